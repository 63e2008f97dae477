//! From Dendros's data model to serde's. `Decoder` is the format's `Source`.
//!
//! The whole document is [indexed](super::index) first. A node is then an element of the index, or
//! one of an element's values. Siblings of one name, called *twins*, are one entry of their
//! parent's map and read as a list. The wanted type settles what the file leaves open, such as
//! whether a lone value is a list of one.

mod shortcuts;
mod tree;

use alloc::borrow::Cow;

use super::index::{ContentKind, Index, IndexedElement, Kin};
use super::mapping::{ListHint, NAMES};
use super::repeated;
use super::wire::{Parser, Type, Utf16, read_value};
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::{Cursor, offset_in, utf8};
use crate::shared::de::{Grouping, Item, Name, Presence, Run, Source, Want};
use crate::shared::key;
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;

#[derive(Clone, Copy)]
pub enum Node {
    /// One element, by its number in the index, whatever twins it has.
    Element(u32),
    /// An entry of a map: an element together with its twins, if it has any.
    Group(u32),
    /// An entry whose field has the attribute [`repeated`]. It is a list even if it has no twins.
    Repeated(u32),
    /// One of several values, by its offset.
    Value(usize),
}

/// A position in a sequence.
pub enum List {
    /// Siblings of one name, from this one on.
    Twins(Option<u32>),
    /// Children named `_`.
    Items { next: u32, left: u32 },
    /// An element's values from the offset `next` on. `are_rows` if its content is
    /// [`ContentKind::Rows`].
    Values { next: usize, left: usize, are_rows: bool },
}

/// A position among the children of an element.
pub struct Children {
    next: u32,
    end: u32,
}

impl Children {
    #[inline]
    fn of(id: u32, element: &IndexedElement) -> Self {
        Children { next: id + 1, end: element.end(id) }
    }
}

pub struct Decoder<'de> {
    index: Index<'de>,
    parser: Parser<Cursor<'de>>,
    utf16: Utf16,
}

impl<'de> Decoder<'de> {
    #[inline]
    pub(super) fn new(mut parser: Parser<Cursor<'de>>) -> Result<(Self, Node)> {
        let index = Index::build(&mut parser)?;
        Ok((Decoder { index, parser, utf16: Utf16::default() }, Node::Element(0)))
    }

    #[inline]
    fn element(&self, id: u32) -> &IndexedElement {
        self.index.element(id)
    }

    #[inline]
    fn cursor(&self, at: usize) -> Cursor<'de> {
        Cursor::new(self.parser.input.input, at)
    }

    /// The element that a node is, if it is just one.
    #[inline]
    fn single(&self, node: Node) -> Option<(u32, &IndexedElement)> {
        match node {
            Node::Element(id) => Some((id, self.element(id))),
            Node::Group(id) => {
                Some((id, self.element(id))).filter(|(_, element)| element.kin == Kin::Alone)
            }
            Node::Repeated(_) | Node::Value(_) => None,
        }
    }

    /// Whether an element that is read as repeated siblings is their whole list, and not its only
    /// item: it is alone, and holds items or the empty list. A patch leaves such an element, and
    /// `Encoder::end_siblings` never writes an item so.
    fn is_whole_list(&self, id: u32) -> bool {
        let element = self.element(id);
        element.kin == Kin::Alone
            && (element.holds == ContentKind::Items || self.is_empty_list(Node::Element(id)))
    }

    /// Where a value starts, or the content of an element or of the first of several.
    pub(super) fn start_of(&self, node: Node) -> usize {
        match node {
            Node::Element(id) | Node::Group(id) | Node::Repeated(id) => self.element(id).content(),
            Node::Value(at) => at,
        }
    }

    #[inline]
    fn items(&self, id: u32) -> List {
        List::Items { next: id + 1, left: self.index.items(id) }
    }

    /// A step in [`List::Items`].
    #[inline]
    fn next_child(&self, next: &mut u32, left: &mut u32) -> Option<Node> {
        *left = left.checked_sub(1)?;
        Some(Node::Element(core::mem::replace(next, self.element(*next).end(*next))))
    }

    /// The name's number and the node of the next entry. Later twins are passed over, since they
    /// belong to the entry of the first.
    #[inline]
    fn next_group(&self, children: &mut Children) -> Option<(u32, Node)> {
        while children.next < children.end {
            let (id, element) = (children.next, self.element(children.next));
            children.next = element.end(id);
            if let Kin::Alone | Kin::FirstTwin = element.kin {
                return Some((element.name, Node::Group(id)));
            }
        }
        None
    }

    fn read_element(&mut self, id: u32, want: Want) -> Result<Item<'de, Self>> {
        let element = *self.element(id);
        let (next, left) = (element.content(), element.values());
        let values = |are_rows| Item::Seq(List::Values { next, left, are_rows });
        Ok(match element.holds {
            ContentKind::Empty if want.is_seq() || want == Want::Bytes => values(false),
            ContentKind::Empty if !want.is_map() => Item::Null,
            ContentKind::Empty | ContentKind::Entries => Item::Map(Children::of(id, &element)),
            ContentKind::Items => Item::Seq(self.items(id)),
            ContentKind::Values(hint) if left == 1 => {
                return self.read_only_value(next, hint, want);
            }
            ContentKind::Values(_) => values(false),
            ContentKind::Rows => values(true),
            ContentKind::Some => Item::Some(Node::Element(id + 1)),
            ContentKind::Int => {
                match self.read_value(
                    self.element(id + 1).content(),
                    Want::Text,
                    Grouping::Exact,
                )? {
                    Item::Text(digits) => Item::number(key::parse_wide(&digits)?),
                    // Anything but text fails as digits that are not valid.
                    _ => Item::number(key::parse_wide("")?),
                }
            }
            ContentKind::Text => {
                let (_, bytes) = read_value(&mut self.cursor(self.element(id + 1).content()))?;
                Item::Text(Cow::Borrowed(utf8(bytes, offset_in(self.parser.input.input, bytes))?))
            }
        })
    }

    /// Reads an element's only value, which the type or a hint may make a list of one.
    fn read_only_value(
        &mut self,
        at: usize,
        hint: Option<ListHint>,
        want: Want,
    ) -> Result<Item<'de, Self>> {
        if hint.is_none() && !want.is_seq() {
            return self.read_value(at, want, Grouping::MaybeOneRow);
        }
        let (kind, data) = read_value(&mut self.cursor(at))?;
        let list = Item::Seq(List::Values { next: at, left: 1, are_rows: false });
        let may_be_list = want.is_seq() || want.is_untyped();
        match (hint, kind) {
            (_, Type::Text) if want.is_seq() => Ok(list),
            (Some(ListHint::OneItem), Type::Text) if may_be_list => Ok(list),
            (Some(ListHint::OneRow), Type::Primitive(_))
                if may_be_list && data.len() > kind.item_size() =>
            {
                Ok(list)
            }
            (Some(ListHint::OneItem), Type::Primitive(primitive)) if want.is_untyped() => {
                Ok(numbers(Numbers::flat(primitive, data), want, Grouping::Exact))
            }
            _ => self.read_value(at, want, Grouping::MaybeOneRow),
        }
    }

    fn read_value(&mut self, at: usize, want: Want, grouping: Grouping) -> Result<Item<'de, Self>> {
        let (primitive, data) = match read_value(&mut self.cursor(at))? {
            (Type::Primitive(primitive), data) => (primitive, data),
            (_, text) => return Ok(Item::Text(Cow::Owned(self.utf16.decode_owned(text)?))),
        };
        Ok(match Scalar::split(primitive, data) {
            Some((scalar, [])) if !want.is_seq() && want != Want::Bytes => Item::Scalar(scalar),
            _ => numbers(Numbers::flat(primitive, data), want, grouping),
        })
    }
}

/// Whether such an element cannot be a list itself. When a list is wanted, it is then the only
/// item.
fn is_one_thing(holds: ContentKind) -> bool {
    matches!(holds, ContentKind::Entries | ContentKind::Some | ContentKind::Int | ContentKind::Text)
}

/// Numbers as a run. Dendros stores bytes as `u8`, so a `Value` gets those as bytes.
#[inline]
fn numbers<'de>(numbers: Numbers<'de>, want: Want, grouping: Grouping) -> Item<'de, Decoder<'de>> {
    match (numbers.primitive, want) {
        (Primitive::U8, Want::Value) => Item::Bytes(Cow::Borrowed(numbers.bytes)),
        _ => Item::Run(Run::new(numbers, grouping)),
    }
}

impl<'de> Source<'de> for Decoder<'de> {
    type Node = Node;
    type Key = u32;
    type Seq = List;
    type Map = Children;

    const NAMES: NameRule = NAMES;
    const KEYS_MAY_REPEAT: bool = false;

    fn read(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let twins = |next| Ok(Item::Seq(List::Twins(Some(next))));
        match (node, self.single(node)) {
            (Node::Value(at), _) => self.read_value(at, want, Grouping::Exact),
            (Node::Group(id), Some((_, element)))
                if want == Want::Seq && is_one_thing(element.holds) =>
            {
                twins(id)
            }
            (_, Some((id, _))) => self.read_element(id, want),
            (Node::Repeated(id), _) if self.is_whole_list(id) => self.read_element(id, Want::Seq),
            (Node::Element(id) | Node::Group(id) | Node::Repeated(id), _) => {
                if want.is_seq() || want.is_untyped() || want == Want::Bytes {
                    return twins(id);
                }
                let (name, twin) = (self.element(id).name, self.index.twin(id).unwrap_or(id));
                Err(Error::duplicate(self.index.names.text(name)).at(self.element(twin).content()))
            }
        }
    }

    #[inline]
    fn presence(&mut self, node: Node) -> Result<Presence<Node>> {
        Ok(match self.single(node) {
            Some((_, IndexedElement { holds: ContentKind::Empty, .. })) => Presence::None,
            Some((id, IndexedElement { holds: ContentKind::Some, .. })) => {
                Presence::Some(Node::Element(id + 1))
            }
            _ => Presence::Some(node),
        })
    }

    fn next_item(&mut self, list: &mut List) -> Result<Option<Node>> {
        Ok(match list {
            List::Twins(next) => next.inspect(|&id| *next = self.index.twin(id)).map(Node::Element),
            List::Items { next, left } => self.next_child(next, left),
            List::Values { left: 0, .. } => None,
            List::Values { next, left, .. } => {
                let mut cursor = self.cursor(*next);
                read_value(&mut cursor)?;
                *left -= 1;
                Some(Node::Value(core::mem::replace(next, cursor.at)))
            }
        })
    }

    fn next_entry(&mut self, children: &mut Children) -> Result<Option<(u32, Node)>> {
        Ok(self.next_group(children))
    }

    fn name(&mut self, name: u32) -> Result<Name<'de, '_>> {
        let names = &self.index.names;
        Ok(names.plain(name).map_or_else(|| Name::Escaped(names.text(name)), Name::Local))
    }

    fn locate(&self, node: Node, error: Error) -> Error {
        error.at(self.start_of(node))
    }

    fn marked(&mut self, node: Node, mark: &'static str) -> Node {
        match node {
            Node::Group(id) if mark == repeated::MARK => Node::Repeated(id),
            _ => node,
        }
    }

    fn end(&mut self) -> Result<()> {
        self.parser.finish()
    }
}
