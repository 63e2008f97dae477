//! A sorted index of a document's nodes and hints.
//!
//! It tells `Document::set` what a new value replaces, and which hints the value must take over,
//! without a pass over the whole document.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Node;
use super::hint_list::{HintList, NodeId};
use crate::bnl::hints::Hint;
use crate::shared::name::parse_digits;

/// A document's nodes and hints in the order of their keys, so that all below a path are one range.
#[derive(Clone, Debug, Default)]
pub(super) struct Catalog {
    pub(super) nodes: BTreeSet<NodeId>,
    pub(super) hints: HintList,
}

/// Where a value goes: at `key`, or at a position of the list there.
#[derive(Clone)]
pub(super) struct Target {
    pub(super) key: String,
    pub(super) item: Option<i32>,
}

impl Target {
    pub(super) fn new(key: &str, item: Option<i32>) -> Self {
        Target { key: key.into(), item }
    }

    pub(super) fn depth(&self) -> u32 {
        if self.key.is_empty() { 0 } else { self.key.split('/').count() as u32 }
    }

    /// The key, with the position as its last step.
    pub(super) fn path(&self) -> String {
        match (self.key.as_str(), self.item) {
            (key, None) => key.into(),
            ("", Some(item)) => format!("{item}"),
            (key, Some(item)) => format!("{key}/{item}"),
        }
    }
}

/// The ids whose key is `path`, and those whose key starts with `path/`. The second range ends at
/// `0`, which is the character after `/`.
pub(super) fn ranges_under(path: &str) -> [core::ops::Range<NodeId>; 2] {
    let first = |suffix: &str| (format!("{path}{suffix}"), i32::MIN);
    [first("")..first("\0"), first("/")..first("0")]
}

/// A path that ends in digits, as the key of a list and a position in it.
pub(super) fn as_item(path: &str) -> Option<NodeId> {
    let (list, step) = path.rsplit_once('/').unwrap_or(("", path));
    Some((list.into(), parse_digits(step)?.try_into().ok()?))
}

impl Catalog {
    pub(super) fn add(&mut self, node: &Node<'_>) {
        self.nodes.insert((node.key.as_ref().into(), node.index));
    }

    pub(super) fn nodes_under(&self, path: &str) -> Box<dyn Iterator<Item = &NodeId> + '_> {
        match path {
            "" => Box::new(self.nodes.iter()),
            _ => Box::new(ranges_under(path).into_iter().flat_map(|range| self.nodes.range(range))),
        }
    }

    pub(super) fn has_hint(&self, id: &NodeId, hint: Hint) -> bool {
        self.hints.of(id).any(|known| known == hint)
    }

    /// Whether a node is an item of a list. With the index 0, it may instead be all there is at
    /// its key.
    pub(super) fn is_item(&self, id: &NodeId) -> bool {
        let has_second_item = || {
            self.nodes.contains(&(id.0.clone(), 1))
                || self.nodes_under(&Target::new(&id.0, Some(1)).path()).next().is_some()
        };
        self.nodes.contains(id) && (id.1 != 0 || self.has_hint(id, Hint::Item) || has_second_item())
    }

    /// Respells a target as the document has it now. The key `a/1` and the key `a` with index 1 are
    /// the same place to a reader, but the index would turn a map's text key `"1"` into a number.
    pub(super) fn spelled_as_now(&self, target: Target) -> Target {
        let path = target.path();
        let is_key_of_map = || {
            let is_map = |hint| matches!(hint, Hint::Map { depth } | Hint::IntegerKeys { depth } if depth == target.depth());
            self.nodes_under(&path).any(|id| self.hints.of(id).any(is_map))
        };
        match (target.item, as_item(&path)) {
            (None, Some(id)) if self.is_item(&id) => Target { key: id.0, item: Some(id.1) },
            (Some(0), _) if is_key_of_map() => Target::new(&path, None),
            (Some(1..), _) if self.nodes.contains(&(path.clone(), 0)) => Target::new(&path, None),
            _ => target,
        }
    }

    /// The nodes that a value at `target` replaces, and any others there that have hints.
    pub(super) fn replaced_by(&self, target: &Target) -> BTreeSet<NodeId> {
        let path = target.path();
        let mut ids: BTreeSet<NodeId> = self.nodes_under(&path).cloned().collect();
        ids.extend(
            ranges_under(&path).into_iter().flat_map(|range| self.hints.ids(range)).cloned(),
        );
        ids.extend(target.item.map(|item| (target.key.clone(), item)));
        // An empty map on the way has a node of its own, and is about to be empty no longer.
        let ends = [0].into_iter().chain(path.match_indices('/').map(|(end, _)| end));
        let above = ends.flat_map(|end| {
            let own = Some((path[..end].into(), 0)).filter(|id| !self.is_item(id));
            [own, as_item(&path[..end]).filter(|id| self.is_item(id))]
        });
        ids.extend(above.flatten().filter(|id| self.has_hint(id, Hint::EmptyMap)));
        ids
    }

    /// The hints of the replaced nodes that describe containers above the target. Those containers
    /// stay, so the new value's first node takes the hints over.
    pub(super) fn inherited(&self, replaced: &BTreeSet<NodeId>, target: &Target) -> Vec<Hint> {
        let (depth, is_item) = (target.depth(), u32::from(target.item.is_some()));
        let still_holds = |hint: &Hint| match *hint {
            Hint::Map { depth: at } | Hint::IntegerKeys { depth: at } => at < depth + is_item,
            Hint::Joined { depth: at, .. } => at <= depth,
            _ => false,
        };
        replaced.iter().flat_map(|id| self.hints.of(id)).filter(still_holds).collect()
    }

    /// A list whose only item is one node looks like that item, unless a hint says otherwise.
    pub(super) fn hint_list_of_one(&mut self, key: &str) {
        let first = (key.into(), 0);
        let is_alone = self.nodes_under(key).take(2).eq([&first]);
        let others = self.hints.of(&first).filter(|&hint| hint != Hint::Item);
        let hints: Vec<Hint> = others.chain(is_alone.then_some(Hint::Item)).collect();
        self.hints.set(&first, &hints);
    }
}
