//! The [`Source`] of TreeStructInfo: from the index of a file to serde's data model.
//!
//! A node is a sequence if its children are numbered, and otherwise a map. An attribute is only
//! text, so what it is read as depends on what the type asks for; that is in `attr`. The directives
//! in an element's comment settle what would be ambiguous, such as null or bytes.

mod attr;
mod elements;
mod shortcuts;
mod tree;

use alloc::string::String;
use alloc::vec::Vec;

use serde::Deserialize;

use super::Separators;
use super::buffered;
use super::directives::{ContentKind, Directives, Naming};
use super::mapping::{NAMES, ROOT_VALUE};
use super::typed::buffer;
use super::wire::{IndexedTree, Kind, Span};
use super::with::Effect;
use crate::error::{Error, ErrorKind, Result};
use crate::shared::Settings;
use crate::shared::de::{Item, Name, Presence, Source, Want};
use crate::shared::name::{NameRule, RESERVED, is_plain, parse_digits};

/// Which part of an element a [`Node`] stands for, or how a `with` module wants it read.
#[derive(Clone, Copy)]
enum Aspect {
    Whole,
    /// What is inside this many of a null attribute's `Some`s.
    InSome(u32),
    /// One line of an attribute, or one coordinate of a point.
    Piece(Span),
    /// One byte of a hex attribute that is read as a sequence.
    Byte(u8),
    /// The whole element, for a [`Currency`](super::Currency).
    Currency,
    /// The whole element, for a field with a `with::buffer_*` module.
    Buffer,
}

/// A value that has not been read yet. It may be an attribute as well as a node of the format.
#[derive(Clone, Copy)]
pub struct Node {
    pub(super) id: u32,
    aspect: Aspect,
}

impl Node {
    #[inline]
    pub(super) fn whole(id: u32) -> Self {
        Node { id, aspect: Aspect::Whole }
    }
}

#[derive(Clone, Copy)]
pub enum Key {
    /// The name of the element with this id.
    Element(u32),
    /// The field that a point's coordinate goes to.
    Field(&'static str),
}

/// A position in a sequence or a map. It follows either the links between siblings, which needs no
/// allocation, or a list that was made beforehand.
pub struct Children {
    /// The id of the next sibling, or 0.
    next: u32,
    /// The nodes that are left, from last to first: sorted items, or the pieces of an attribute.
    listed: Vec<Node>,
    /// The attribute whose pieces are listed, or 0.
    attr: u32,
    /// How many children have been asked for.
    taken: usize,
    /// The keys for the two coordinates, when a point is read as a struct.
    fields: &'static [&'static str],
}

impl Children {
    fn chain(next: u32) -> Self {
        Children { next, listed: Vec::new(), attr: 0, taken: 0, fields: &[] }
    }

    fn pieces(attr: u32, pieces: impl DoubleEndedIterator<Item = Span>) -> Self {
        let listed =
            pieces.rev().map(|span| Node { id: attr, aspect: Aspect::Piece(span) }).collect();
        Children { listed, attr, ..Children::chain(0) }
    }
}

/// What it takes for numbered children to be a list.
#[derive(Clone, Copy, PartialEq)]
enum Numbering {
    /// The type asks for a list, so gaps are fine.
    Loose,
    /// The type has not asked for a list, so they must have no gap from 0 up, and no `key`
    /// directive.
    Dense,
}

pub struct Decoder<'de> {
    pub(super) tree: IndexedTree<'de>,
    separators: Option<Separators>,
    /// The latest attribute whose first line was asked for as a `u8`, and its bytes if it turned
    /// out to be hex. `next_item` then gives those bytes in place of the lines.
    buffer: (u32, Option<Vec<u8>>),
    /// The element whose directives were parsed last, and what they say. Each line of an attribute
    /// is read by itself, and parsing the comment again for each would take quadratic time.
    last_content: (u32, Option<ContentKind>),
    /// Whether a read without a type has given text that is one number under the options'
    /// separators and another without them. If it went into one of serde's buffers, a `with` module
    /// would parse it wrongly, so even a read that succeeds is reconsidered.
    needs_separators: bool,
    /// Holds the name that `name` last had to put together.
    key: String,
}

impl<'de> Decoder<'de> {
    /// A decoder and its root: the tree, or its only element if that is named [`ROOT_VALUE`].
    pub(super) fn new(tree: IndexedTree<'de>, separators: Option<Separators>) -> (Self, Node) {
        let first = tree.entry(tree.entry(0).first);
        let is_wrapped = tree.entry(0).first != 0
            && first.next == 0
            && tree.bytes(first.name) == ROOT_VALUE.as_bytes();
        let root = Node::whole(if is_wrapped { tree.entry(0).first } else { 0 });
        let (buffer, last_content) = ((0, None), (0, None));
        let (needs_separators, key) = (false, String::new());
        (Decoder { tree, separators, buffer, last_content, needs_separators, key }, root)
    }

    #[inline]
    pub(super) fn directives(&self, id: u32) -> Result<Directives> {
        if id == 0 || !self.tree.may_have_comment(id) {
            Ok(Directives::default())
        } else {
            self.parse_directives(id)
        }
    }

    #[inline]
    fn content(&mut self, id: u32) -> Result<Option<ContentKind>> {
        if self.last_content.0 != id {
            self.last_content = (id, self.directives(id)?.content);
        }
        Ok(self.last_content.1)
    }

    fn parse_directives(&self, id: u32) -> Result<Directives> {
        let entry = self.tree.entry(id);
        let has_at = |span| memchr::memchr(b'@', self.tree.bytes(span)).is_some();
        if ![entry.lead, entry.tail, self.tree.body(id).lead].into_iter().any(has_at) {
            return Ok(Directives::default());
        }
        let comments = self.tree.comments(id)?;
        Directives::parse(comments.iter().map(|comment| &**comment), self.tree.text(entry.name)?)
    }

    /// If the node is null, how many `Some`s are left around it. An attribute into which someone
    /// has typed a value is not null, whatever its directive says.
    fn null(&self, node: Node, content: Option<ContentKind>) -> Option<u32> {
        let body = self.tree.body(node.id);
        let is_blank = body.kind == Kind::Attr && !body.is_split && body.value.range().is_empty();
        match (content, node.aspect) {
            (Some(ContentKind::Null(depth)), Aspect::InSome(entered)) => Some(depth - entered),
            (Some(ContentKind::Null(depth)), _) if is_blank => Some(depth),
            _ => None,
        }
    }

    fn inside_some(node: Node) -> Node {
        Node {
            aspect: Aspect::InSome(if let Aspect::InSome(entered) = node.aspect {
                entered + 1
            } else {
                1
            }),
            ..node
        }
    }

    /// A node's children in the order of their numbers. `None` if they are not a list by the rule
    /// of `numbering`.
    fn items(&self, id: u32, numbering: Numbering) -> Result<Option<Children>> {
        let dense = numbering == Numbering::Dense;
        let position = |child: u32| parse_digits(self.tree.text(self.tree.entry(child).name).ok()?);
        let (mut count, mut in_order) = (0, true);
        for child in self.tree.children(id) {
            let Some(position) = position(child) else { return Ok(None) };
            if dense && self.directives(child)?.naming.is_some() {
                return Ok(None);
            }
            (count, in_order) = (count + 1, in_order && position == count);
        }
        if in_order {
            return Ok(Some(Children::chain(self.tree.body(id).first)));
        }
        let mut sorted: Vec<_> =
            self.tree.children(id).filter_map(|child| Some((position(child)?, child))).collect();
        sorted.sort_unstable();
        if let Some([_, (position, child)]) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0)
        {
            return if dense {
                Ok(None)
            } else {
                Err(self.locate(Node::whole(*child), Error::duplicate(position)))
            };
        }
        let has_gaps = sorted.last().is_some_and(|last| last.0 >= count);
        // Numbers with a `key` directive are data, which closing the gaps would lose.
        for &(_, child) in sorted.iter().filter(|_| has_gaps) {
            if dense || self.directives(child)?.naming.is_some() {
                return Ok(None);
            }
        }
        let listed = sorted.into_iter().rev().map(|(_, child)| Node::whole(child)).collect();
        Ok(Some(Children { listed, ..Children::chain(0) }))
    }

    /// The bytes of a hex attribute, or of a node of such attributes. `None` for any other node.
    fn bytes(&mut self, id: u32) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        if self.tree.body(id).kind == Kind::Attr {
            return buffer::parse(&self.tree.value(&self.tree.body(id))?, &mut bytes)
                .map(|()| Some(bytes));
        }
        let Some(mut pieces) = self.items(id, Numbering::Loose)? else { return Ok(None) };
        while let Some(piece) = self.next_item(&mut pieces)? {
            let piece = self.tree.body(piece.id);
            if piece.kind == Kind::Node
                || buffer::parse(&self.tree.value(&piece)?, &mut bytes).is_err()
            {
                return Ok(None);
            }
        }
        Ok(Some(bytes))
    }

    fn read_node(
        &self,
        id: u32,
        content: Option<ContentKind>,
        want: Want,
    ) -> Result<Item<'de, Self>> {
        let first = self.tree.body(id).first;
        let items = match want {
            Want::Seq | Want::Tuple(_) | Want::Bytes => self.items(id, Numbering::Loose)?,
            Want::Any | Want::Value if first != 0 || content == Some(ContentKind::List) => {
                self.items(id, Numbering::Dense)?
            }
            _ if (first != 0 || content == Some(ContentKind::List))
                && want.is_struct_of_names() =>
            {
                self.items(id, Numbering::Dense)?
            }
            _ => None,
        };
        Ok(items.map_or(Item::Map(Children::chain(first)), Item::Seq))
    }
}

impl<'de> Source<'de> for Decoder<'de> {
    type Node = Node;
    type Key = Key;
    type Seq = Children;
    type Map = Children;

    const NAMES: NameRule = NAMES;
    const KEYS_MAY_REPEAT: bool = true;

    fn read(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let content = match node.aspect {
            Aspect::Byte(byte) => return Ok(Item::Scalar(byte.into())),
            _ => self.content(node.id)?,
        };
        if let Some(somes) = self.null(node, content) {
            return Ok(if somes == 0 {
                Item::Null
            } else {
                Item::Some(Decoder::inside_some(node))
            });
        }
        let has_bytes_hint = content == Some(ContentKind::Bytes);
        let is_buffer = match node.aspect {
            Aspect::Buffer => has_bytes_hint || self.tree.body(node.id).kind == Kind::Attr,
            Aspect::Whole => has_bytes_hint,
            _ => false,
        };
        // Hex under a `bytes` hint is never a number or text, though it may look like one.
        if is_buffer
            && (has_bytes_hint || want.is_untyped() || want.is_seq() || want == Want::Bytes)
            && let Ok(Some(bytes)) = self.bytes(node.id)
        {
            return Ok(Item::Bytes(bytes.into()));
        }
        match self.tree.body(node.id).kind {
            Kind::Node => self.read_node(node.id, content, want),
            Kind::Attr => self.read_attr(node, content, want),
        }
    }

    fn presence(&mut self, node: Node) -> Result<Presence<Node>> {
        let content = self.content(node.id)?;
        Ok(match self.null(node, content) {
            Some(0) => Presence::None,
            Some(_) => Presence::Some(Decoder::inside_some(node)),
            None => Presence::Some(node),
        })
    }

    #[inline]
    fn next_item(&mut self, list: &mut Children) -> Result<Option<Node>> {
        list.taken += 1;
        if list.next != 0 {
            let id = list.next;
            list.next = self.tree.entry(id).next;
            return Ok(Some(Node::whole(id)));
        }
        Ok(match &self.buffer {
            (id, Some(bytes)) if *id == list.attr => {
                bytes.get(list.taken - 1).map(|&byte| Node { id: *id, aspect: Aspect::Byte(byte) })
            }
            _ => list.listed.pop(),
        })
    }

    #[inline]
    fn next_entry(&mut self, map: &mut Children) -> Result<Option<(Key, Node)>> {
        let field = map.fields.get(map.taken).copied();
        Ok(self.next_item(map)?.map(|node| (field.map_or(Key::Element(node.id), Key::Field), node)))
    }

    #[inline]
    fn name(&mut self, key: Key) -> Result<Name<'de, '_>> {
        let id = match key {
            Key::Element(id) => id,
            Key::Field(field) => return Ok(Name::Lent(field)),
        };
        let span = self.tree.entry(id).name;
        if self.directives(id)?.naming == Some(Naming::Typed) {
            self.key = [RESERVED, self.tree.text(span)?].concat();
            return Ok(Name::Escaped(&self.key));
        }
        match self.tree.lend(span) {
            Some(name) => Ok(Name::of_input(name)),
            None => self
                .tree
                .text(span)
                .map(|name| if is_plain(name) { Name::Local(name) } else { Name::Escaped(name) }),
        }
    }

    fn locate(&self, node: Node, error: Error) -> Error {
        let body = self.tree.body(node.id);
        let is_about_name =
            matches!(error.kind(), ErrorKind::UnknownField | ErrorKind::DuplicateKey);
        let offset = match (node.aspect, body.kind) {
            (Aspect::Piece(span), _) => span.start,
            _ if node.id == 0 => body.lead.end,
            _ if is_about_name => self.tree.entry(node.id).name.start,
            (_, Kind::Attr) => body.value.start,
            _ => body.name.start,
        };
        let number = parse_digits(self.tree.bytes(self.tree.entry(node.id).name));
        let number = number.filter(|_| !matches!(node.aspect, Aspect::Piece(_) | Aspect::Byte(_)));
        self.tree.locate(offset, error).item_numbered(number)
    }

    #[inline]
    fn reconsider<T: Deserialize<'de>>(
        &mut self,
        root: Node,
        settings: Settings,
        outcome: Result<T>,
    ) -> Result<T> {
        if outcome.is_ok() && !self.needs_separators {
            return outcome;
        }
        buffered::read_again(self, root, settings, outcome)
    }

    fn marked(&mut self, node: Node, mark: &'static str) -> Node {
        match (node.aspect, Effect::of(mark)) {
            (Aspect::Whole, Effect::Currency) => Node { aspect: Aspect::Currency, ..node },
            (Aspect::Whole, Effect::Buffer(_)) => Node { aspect: Aspect::Buffer, ..node },
            _ => node,
        }
    }
}
