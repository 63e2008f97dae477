//! Reading BNL: the format's [`Source`].
//!
//! The whole file is [indexed](super::index) first, and the deserializer then walks that index. An
//! entry with children is a *branch*, which reads as a list or a map. One with only a BNL node is a
//! *leaf*. An entry may have both, as when a file has the keys `a` and `a/b`: its *own node* then
//! counts as one more child.

mod shortcuts;
mod tree;

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::hints::Hint;
use super::index::{Entry, Index, Order, Spelling};
use super::mapping::{NAMES, SEPARATOR};
use super::wire::{File, Padding, RawNode, Type};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::{has_byte, offset_in, utf8};
use crate::shared::de::{Grouping, Item, Name, Presence, Run, Shortcuts, Source, Typing, Want};
use crate::shared::key;
use crate::shared::name::{INT, NameRule, SOME};
use crate::shared::slots::slot_of;

/// A value in the file, by the number of its entry in the index.
#[derive(Clone, Copy)]
pub enum Node {
    /// The entry with all that is below it.
    Entry(u32),
    /// Only the node that has exactly this entry's path, as one of the entry's children.
    Own(u32),
}

#[derive(Clone, Copy)]
#[repr(u8)] // With a tag of its own, testing it takes one instruction.
pub enum Key<'de> {
    /// A step of a key that has no escape.
    Plain(&'de str),
    /// A step that may hold an escape.
    Escaped(&'de str),
    Index(i32),
}

/// A position among the children of an entry.
pub struct Children<'de> {
    /// The entry's own node, which comes before them.
    own: Option<(Key<'de>, Node)>,
    /// The entry of the next child, or 0 at the end.
    next: u32,
    left: usize,
    /// A list's remaining items from last to first. It is empty unless the file has them out of
    /// order.
    reordered: Vec<u32>,
    /// Whether a step of digits is an integer key.
    integer_keys: bool,
}

impl<'de> Children<'de> {
    #[inline]
    fn of(entry: &Entry, own: Option<(Key<'de>, Node)>) -> Self {
        let left = entry.count as usize + usize::from(own.is_some());
        let integer_keys = entry.has_integer_keys;
        Children { own, next: entry.first, left, reordered: Vec::new(), integer_keys }
    }
}

/// [`Decoder::pathless`] has `2^PATHLESS_BITS` slots.
const PATHLESS_BITS: u32 = 6;

pub struct Decoder<'de> {
    pub(super) index: Index<'de>,
    /// A cache of the struct types that have no `/` in any field's name, so that each is checked
    /// only once. A type is known by the address and length of its list of fields.
    pathless: [usize; 1 << PATHLESS_BITS],
    /// Whether a field with a `/` in its name has moved entries of the index.
    has_hoisted: bool,
}

impl<'de> Decoder<'de> {
    #[inline]
    pub(super) fn new(file: File<'de>, limits: Limits) -> Result<(Self, Node)> {
        let mut index = Index::new(file);
        index.build(limits)?;
        Ok((
            Decoder { index, pathless: [0; 1 << PATHLESS_BITS], has_hoisted: false },
            Node::Entry(0),
        ))
    }

    pub(super) fn padding(&self) -> Padding {
        self.index.file.padding
    }

    #[inline]
    pub(super) fn entry(&self, id: u32) -> &Entry {
        self.index.entry(id)
    }

    /// The entry and its BNL node, if the value is just that node and not a list or a map.
    #[inline(always)] // Each caller needs only a part of the node.
    pub(super) fn leaf(&self, node: Node) -> Option<(&Entry, RawNode<'de>)> {
        let entry = match node {
            Node::Own(id) => self.entry(id),
            Node::Entry(id) => {
                Some(self.entry(id)).filter(|entry| entry.count == 0 && !entry.has(Hint::Item))?
            }
        };
        Some((entry, self.index.file.node(entry.node).filter(|_| entry.node != 0)?))
    }

    /// The entry `first` and its later siblings, without the hidden ones.
    pub(super) fn visible(&self, first: u32) -> impl Iterator<Item = u32> + Clone {
        let chain = core::iter::successors(Some(first), |&id| Some(self.entry(id).next));
        chain.take_while(|&id| id != 0).filter(|&id| !self.entry(id).is_hidden)
    }

    /// Where a value starts. A branch has no bytes of its own, so that is its first node.
    pub(super) fn first_node(&self, node: Node) -> usize {
        let (Node::Entry(id) | Node::Own(id)) = node;
        self.index.first_node(id)
    }

    /// Moves to the next child that is not hidden.
    #[inline]
    fn next_child(&self, children: &mut Children<'de>) -> Option<(u32, &Entry)> {
        children.left = children.left.saturating_sub(1);
        while children.next != 0 {
            let (id, entry) = (children.next, self.entry(children.next));
            children.next = entry.next;
            if !entry.is_hidden {
                return Some((id, entry));
            }
        }
        None
    }

    /// The only child of an entry, if it is named as the escape `name`.
    #[inline]
    fn escape(&self, id: u32, name: &str) -> Option<u32> {
        let entry = self.entry(id);
        Some(entry.first).filter(|&child| {
            entry.count == 1 && entry.node == 0 && self.index.name(self.entry(child)) == Some(name)
        })
    }

    /// The children of an entry, starting with its own node if it has one.
    #[inline]
    fn children(&self, id: u32) -> Result<Children<'de>> {
        let entry = self.entry(id);
        let own = if entry.node == 0 { None } else { Some((self.own_key(entry)?, Node::Own(id))) };
        Ok(Children::of(entry, own))
    }

    /// The key of an entry's own node among its children. It is item 0 if they are numbered and no
    /// other has that number, and otherwise it has the empty name.
    fn own_key(&self, entry: &Entry) -> Result<Key<'de>> {
        let mut children = self.visible(entry.first).map(|child| self.entry(child));
        if (entry.order != Order::Mixed || entry.has_indices || entry.has_integer_keys)
            && !children.clone().any(|child| child.number() == Some(0))
        {
            return Ok(Key::Index(0));
        }
        if children.any(|child| self.index.name(child) == Some("")) {
            Err(Error::duplicate(""))
        } else {
            Ok(Key::Plain(""))
        }
    }

    /// Puts children in the order of their numbers, and says whether those are 0, 1, 2 and so on.
    fn make_list(&self, entry: &Entry, children: &mut Children<'de>) -> bool {
        let start = match children.own {
            _ if entry.order == Order::Mixed || entry.is_map => return false,
            Some((Key::Plain(_), _)) => return false,
            own => i64::from(own.is_some()),
        };
        let (mut first, mut last, mut reordered) = (entry.first, entry.last, Vec::new());
        if entry.order == Order::Numbers {
            reordered.extend(self.visible(entry.first));
            reordered.sort_unstable_by_key(|&id| core::cmp::Reverse(self.entry(id).number()));
            (first, last) = (reordered[reordered.len() - 1], reordered[0]);
        }
        let number = |id| self.entry(id).number().map(i64::from);
        let is_dense = entry.count == 0
            || (number(first) == Some(start) && number(last) == Some(children.left as i64 - 1));
        if is_dense {
            children.reordered = reordered;
        }
        is_dense
    }

    /// For each field with a name such as `mesh/verts`, moves the entry at that path up among the
    /// children of `id`, where the struct will find it. Deeper paths go first, so that moving a
    /// shorter one cannot take them away.
    #[inline]
    fn hoist_paths(&mut self, id: u32, fields: &'static [&'static str]) {
        let (slot, address) = pathless_slot(fields);
        if self.pathless[slot] == address {
            return;
        }
        if !fields.iter().any(|field| has_byte(field, SEPARATOR as u8)) {
            self.pathless[slot] = address;
            return;
        }
        let mut paths: Vec<_> = fields
            .iter()
            .map(|field| (field.matches(SEPARATOR).count(), field))
            .filter(|path| path.0 > 0)
            .collect();
        paths.sort_unstable();
        for (steps, path) in paths.into_iter().rev() {
            if let Some(found) = self.index.descend(id, path) {
                self.index.hoist(found, steps);
                self.has_hoisted = true;
            }
        }
    }

    fn read_branch(&mut self, id: u32, want: Want) -> Result<Item<'de, Self>> {
        if let Some(inner) = self.escape(id, SOME) {
            return Ok(Item::Some(Node::Entry(inner)));
        }
        if let Some(digits) = self.escape(id, INT) {
            return Ok(Item::number(key::parse_wide(
                &self.text(Node::Entry(digits)).unwrap_or_default(),
            )?));
        }
        let (entry, mut children) = (self.entry(id), self.children(id)?);
        let as_list = want.is_seq()
            || want.is_untyped()
            || want == Want::Bytes
            || (entry.order != Order::Mixed && children.left > 0 && want.is_struct_of_names());
        if as_list && self.make_list(entry, &mut children) {
            return Ok(Item::Seq(children));
        }
        if want.is_seq() && entry.order != Order::Mixed && !entry.is_map {
            let message = "invalid type: indices that are sparse or negative, expected a sequence; read them as a map";
            return Err(Error::new(ErrorKind::InvalidType, message));
        }
        Ok(Item::Map(children))
    }

    /// Reads one BNL node. It may have several readings, such as a value or a list of that one
    /// value, and `want` and the hints choose among them.
    fn read_leaf(
        &self,
        id: u32,
        entry: &Entry,
        node: RawNode<'de>,
        want: Want,
    ) -> Result<Item<'de, Self>> {
        let own = |own: Option<_>| Children {
            own,
            next: 0,
            left: own.iter().len(),
            reordered: Vec::new(),
            integer_keys: false,
        };
        let alone = || own(Some((Key::Index(0), Node::Own(id))));
        let is_blank = node.kind == Type::ANY && node.content.is_empty();
        Ok(match self.index.row_type(entry, node) {
            _ if is_blank && (want.is_map() || entry.has(Hint::EmptyMap)) => Item::Map(own(None)),
            _ if want == Want::Map && node.index == 0 && !entry.has(Hint::List) => {
                Item::Map(alone())
            }
            Some((stored, width)) => read_vector(entry, node, stored, width, want)?,
            None if node.kind == Type::STRING && want == Want::Seq => Item::Seq(alone()),
            None if node.kind == Type::STRING && want != Want::Bytes => Item::Text(Cow::Borrowed(
                utf8(node.content, offset_in(self.index.file.input, node.content))?,
            )),
            None if want.is_seq() => Item::Run(Run::new(
                Numbers::flat(Primitive::U8, node.content),
                Grouping::MaybeOneRow,
            )),
            None if is_blank && want != Want::Bytes && !entry.has(Hint::Bytes) => Item::Null,
            None => Item::Bytes(Cow::Borrowed(node.content)),
        })
    }
}

/// A struct type's slot in `Decoder::pathless`, and the word that stands for the type there.
#[inline]
fn pathless_slot(fields: &[&str]) -> (usize, usize) {
    let address = fields.as_ptr().addr() ^ fields.len().rotate_right(16);
    (slot_of(address as u64, PATHLESS_BITS), address)
}

/// The type that a node's hints give its items, if they fit.
#[inline]
fn hinted(entry: &Entry, stored: Primitive, content: &[u8]) -> Option<Primitive> {
    use Primitive::*;
    let log = usize::from(stored.size_log2());
    match stored {
        U8 if entry.has(Hint::Bool) && content.iter().all(|&byte| byte <= 1) => Some(Bool),
        F32 | F64 => None,
        _ if entry.has(Hint::Signed) => Some([I8, I16, I32, I64][log]),
        _ if entry.has(Hint::Unsigned) => Some([U8, U16, U32, U64][log]),
        _ => None,
    }
}

/// Reads a `VEC` node, as a scalar if it has one number and that is wanted, and otherwise as a run.
fn read_vector<'de>(
    entry: &Entry,
    node: RawNode<'de>,
    stored: Primitive,
    width: usize,
    want: Want,
) -> Result<Item<'de, Decoder<'de>>> {
    let hinted = hinted(entry, stored, node.content);
    let typing = if hinted.is_some() { Typing::Exact } else { Typing::Label };
    let Some(numbers) = Numbers::from_le_bytes(hinted.unwrap_or(stored), width, node.content)
    else {
        let message = format_args!(
            "a {} node has {} bytes, which is not whole rows",
            node.kind,
            node.content.len()
        );
        return match want {
            Want::Bytes => Ok(Item::Bytes(Cow::Borrowed(node.content))),
            _ => Err(Error::new(ErrorKind::Malformed, message)),
        };
    };
    let is_lone = numbers.row_size() == node.content.len();
    let (numbers, grouping) = match (numbers.first().filter(|_| is_lone && width == 1), want) {
        (Some(scalar), Want::Scalar(wanted)) if hinted.is_none() => {
            return Ok(Item::Scalar(scalar.relabelled(wanted)));
        }
        (Some(scalar), Want::Any | Want::Value) if !entry.has(Hint::List) => {
            return Ok(Item::Scalar(scalar));
        }
        (Some(scalar), Want::Scalar(_) | Want::Text | Want::Unit | Want::Enum(_)) => {
            return Ok(Item::Scalar(scalar));
        }
        _ if width == 1 || (is_lone && !entry.has(Hint::List)) => {
            (numbers.flattened(), Grouping::MaybeOneRow)
        }
        _ => (numbers, Grouping::MaybeFlat),
    };
    Ok(Item::Run(Run { typing, ..Run::new(numbers, grouping) }))
}

impl<'de> Source<'de> for Decoder<'de> {
    type Node = Node;
    type Key = Key<'de>;
    type Seq = Children<'de>;
    type Map = Children<'de>;

    const NAMES: NameRule = NAMES;
    const KEYS_MAY_REPEAT: bool = false;

    fn read(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let (Node::Entry(id) | Node::Own(id)) = node;
        if let (Node::Entry(_), Want::Struct(fields)) = (node, want) {
            self.hoist_paths(id, fields);
        }
        let wants_leaf =
            matches!(want, Want::Scalar(_) | Want::Text | Want::Unit) && self.entry(id).count == 0;
        match self.leaf(if wants_leaf { Node::Own(id) } else { node }) {
            Some((entry, node)) => self.read_leaf(id, entry, node, want),
            None => self.read_branch(id, want),
        }
    }

    #[inline]
    fn presence(&mut self, node: Node) -> Result<Presence<Node>> {
        Ok(match (self.leaf(node), node) {
            (Some((entry, RawNode { kind: Type::ANY, content: [], .. })), _)
                if !entry.has(Hint::Bytes) && !entry.has(Hint::EmptyMap) =>
            {
                Presence::None
            }
            (None, Node::Entry(id)) => {
                Presence::Some(self.escape(id, SOME).map_or(node, Node::Entry))
            }
            _ => Presence::Some(node),
        })
    }

    fn next_item(&mut self, list: &mut Children<'de>) -> Result<Option<Node>> {
        if let Some((_, own)) = list.own.take() {
            list.left -= 1;
            return Ok(Some(own));
        }
        if let Some(id) = list.reordered.pop() {
            (list.next, list.left) = (0, list.left - 1);
            return Ok(Some(Node::Entry(id)));
        }
        Ok(self.next_child(list).map(|(id, _)| Node::Entry(id)))
    }

    fn next_entry(&mut self, map: &mut Children<'de>) -> Result<Option<(Key<'de>, Node)>> {
        if map.own.is_some() {
            map.left -= 1;
            return Ok(map.own.take());
        }
        let Some((id, entry)) = self.next_child(map) else { return Ok(None) };
        let step = if map.integer_keys { self.index.name(entry) } else { self.index.step(id) };
        let key = match step {
            Some(step) if entry.spelling == Spelling::Escaped => Key::Escaped(step),
            Some(step) => Key::Plain(step),
            None => Key::Index(entry.number().unwrap_or(0)),
        };
        Ok(Some((key, Node::Entry(id))))
    }

    fn name(&mut self, key: Key<'de>) -> Result<Name<'de, '_>> {
        Ok(match key {
            Key::Plain(step) => Name::Lent(step),
            Key::Escaped(step) => Name::Escaped(step),
            Key::Index(index) => Name::Signed(index),
        })
    }

    fn locate(&self, node: Node, error: Error) -> Error {
        error.at(self.first_node(node))
    }
}
