//! What a patch needs to know of the old file: how a value is spelled there, and the nodes and
//! hints of one that is kept.

use super::de::{Decoder, Node};
use super::hints::Hint;
use super::index::Entry;
use super::mapping::{NAMES, has_top_bit};
use super::plan::{Link, Plan};
use super::wire::RawNode;
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::tree::Key;
use crate::value::Value;

/// A value of the old file.
pub(super) struct Old<'a> {
    id: Node,
    /// The entry of its container. `link` says how it is named there.
    parent: Option<u32>,
    pub(super) link: Link<'a>,
    entry: Entry,
    /// Its node, if it is a single one.
    pub(super) node: Option<RawNode<'a>>,
    /// The offset of its first node.
    pub(super) start: usize,
    /// Whether it has entries whose integer keys are nodes' indices.
    pub(super) has_indices: bool,
    pub(super) is_hinted_map: bool,
}

fn link_of<'a>(source: &Decoder<'a>, id: u32) -> Link<'a> {
    let index = Link::Index(source.entry(id).number().unwrap_or(0));
    source.index.step(id).map_or(index, |step| Link::Step(step.into()))
}

impl<'a> Old<'a> {
    pub(super) fn of(source: &Decoder<'a>, id: Node) -> Self {
        let (Node::Entry(at) | Node::Own(at)) = id;
        let (entry, node) = (*source.entry(at), source.leaf(id).map(|(_, node)| node));
        let (parent, link) = match id {
            Node::Entry(0) => (None, Link::Root),
            Node::Entry(_) => (Some(entry.parent), link_of(source, at)),
            Node::Own(_) => (Some(at), Link::Index(0)),
        };
        let is_container = node.is_none();
        let is_own_key = entry.is_map && entry.node != 0;
        Old {
            id,
            parent,
            link,
            entry,
            node,
            start: source.first_node(id),
            has_indices: is_container
                && (entry.has_indices || entry.has_integer_keys || is_own_key),
            is_hinted_map: is_container && entry.is_map,
        }
    }

    pub(super) fn is_child_of(&self, container: Option<&Old<'_>>) -> bool {
        matches!(container, Some(Old { id: Node::Entry(at), .. }) if self.parent == Some(*at))
    }

    /// Whether `key` is what its link reads as.
    pub(super) fn is_named(&self, key: &Key<'_>) -> bool {
        let is_spelled = |step: &str| key.spelled(NAMES).is_ok_and(|spelled| spelled == step);
        match (key, &self.link) {
            (Key::Text(text), Link::Step(step)) => NAMES.unescape(step) == *text,
            (Key::Text(text), _) => text.is_empty() && matches!(self.id, Node::Own(_)),
            (_, Link::Step(step)) if self.number().is_none() => is_spelled(step),
            (Key::Other(Value::Number(key)), _) => {
                self.number().is_some_and(|number| key.as_i64() == Some(number.into()))
            }
            _ => false,
        }
    }

    /// Its position in a list, or its integer key.
    pub(super) fn number(&self) -> Option<i32> {
        match self.link {
            Link::Root => None,
            Link::Index(index) => Some(index),
            _ => self.entry.number(),
        }
    }

    /// Whether it is a node whose number is the last step of its key, and not its index.
    pub(super) fn is_numbered_by_key(&self) -> bool {
        self.node.is_some() && matches!(self.link, Link::Step(_)) && self.number().is_some()
    }

    /// Whether it is one row of two or more numbers, as a tuple is written.
    pub(super) fn is_one_row(&self) -> bool {
        let is_row = |node: RawNode<'_>| match node.kind.as_vector() {
            Some((primitive, width @ 2..)) => node.content.len() == width * primitive.size(),
            _ => false,
        };
        self.node.is_some_and(is_row) && !self.entry.has(Hint::List)
    }

    /// The type of its numbers, unless a hint says more about them than the node's type does.
    pub(super) fn unhinted_type(&self) -> Option<Primitive> {
        let is_hinted = Hint::SIMPLE[..Hint::OF_TYPE].iter().any(|&hint| self.entry.has(hint));
        Some(self.node.filter(|_| !is_hinted)?.kind.as_vector()?.0)
    }

    /// Whether it holds integers of this type whose value depends on a sign that no hint gives.
    pub(super) fn leaves_sign_open(&self, primitive: Primitive) -> bool {
        self.unhinted_type() == Some(primitive)
            && self.node.is_some_and(|node| has_top_bit(Numbers::flat(primitive, node.content)))
    }
}

/// Plans all nodes and hints of an old value, and says whether it is a single node.
pub(super) fn keep<'t>(
    plan: &mut Plan<'t>,
    source: &Decoder<'_>,
    id: Node,
    link: &Link<'_>,
    stays: bool,
) -> Result<bool> {
    let (Node::Entry(at) | Node::Own(at), first) = (id, plan.next());
    let entry = source.entry(at);
    if source.leaf(id).is_some() {
        source.index.content_hints(entry).for_each(|hint| plan.hint(first, hint));
        return plan.old_node(link, entry.node, stays).map(|()| true);
    }
    let (outer, mut zero) = (plan.enter(link), first);
    if entry.node != 0 {
        keep(plan, source, Node::Own(at), &Link::Index(0), stays)?;
    }
    for child in source.visible(entry.first) {
        if source.entry(child).number() == Some(0) {
            zero = plan.next();
        }
        keep(plan, source, Node::Entry(child), &link_of(source, child), stays)?;
    }
    if entry.has_integer_keys {
        plan.hint(first, Hint::IntegerKeys { depth: plan.depth });
    } else if entry.is_map {
        plan.hint(zero, Hint::Map { depth: plan.depth });
    }
    if entry.has(Hint::Item) {
        plan.hint(first, Hint::Item);
    }
    plan.leave(outer);
    Ok(false)
}
