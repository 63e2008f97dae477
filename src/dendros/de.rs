//! From Dendros's data model to serde's.

mod tree;

use alloc::borrow::Cow;

use super::index::{Element, Index, Meaning, Shape};
use super::mapping::{ListHint, NAMES};
use super::repeated;
use super::wire::{Parser, Type, read_value};
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::{Cursor, offset_in, utf8};
use crate::shared::de::{
    Grouping, Item, Listing, Name, Presence, Run, Shortcuts, Source, Text, Usual, Want,
};
use crate::shared::key;
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;

#[derive(Clone, Copy)]
pub enum Node {
    Element(u32),
    /// An entry: the first of the siblings of one name.
    Group(u32),
    /// An entry that is known to be a list, however many siblings it has.
    Repeated(u32),
    /// One of several values, by its offset.
    Value(usize),
}

pub enum List {
    /// Siblings of one name from this one on; 0 is the end.
    Twins(u32),
    Items {
        next: u32,
        left: usize,
    },
    Values {
        next: usize,
        left: usize,
    },
}

pub struct Children {
    next: u32,
    end: u32,
}

pub struct Decoder<'de> {
    index: Index<'de>,
    parser: Parser<Cursor<'de>>,
}

impl<'de> Decoder<'de> {
    pub(super) fn new(mut parser: Parser<Cursor<'de>>) -> Result<(Self, Node)> {
        Ok((Decoder { index: Index::build(&mut parser)?, parser }, Node::Element(0)))
    }

    #[inline(always)]
    fn element(&self, id: u32) -> Element {
        self.index.elements[id as usize]
    }

    #[inline(always)]
    fn cursor(&self, at: usize) -> Cursor<'de> {
        Cursor::new(self.parser.input.input, at)
    }

    /// The element that a node is, if it is just one.
    #[inline(always)]
    fn single(&self, node: Node) -> Option<(u32, Element)> {
        match node {
            Node::Element(id) => Some((id, self.element(id))),
            Node::Group(id) => {
                Some((id, self.element(id))).filter(|(_, element)| element.twin == 0)
            }
            Node::Repeated(_) | Node::Value(_) => None,
        }
    }

    /// Where the value of a node starts, if it has just one and no hint.
    #[inline(always)]
    fn only_value(&self, node: Node) -> Option<Cursor<'de>> {
        let (_, element) = self.single(node)?;
        element.has_only_a_value().then(|| self.cursor(element.content))
    }

    fn read_element(&mut self, id: u32, element: Element, want: Want) -> Result<Item<'de, Self>> {
        let values = |left| Item::Seq(List::Values { next: element.content, left });
        Ok(match element.shape {
            Shape::Empty if want.is_seq() || want == Want::Bytes => values(0),
            Shape::Empty if !want.is_map() => Item::Null,
            Shape::Empty | Shape::Entries => Item::Map(Children { next: id + 1, end: element.end }),
            Shape::Items => Item::Seq(List::Items { next: id + 1, left: element.count }),
            Shape::Values(hint) if element.count == 1 => {
                self.read_only_value(element.content, hint, want)?
            }
            Shape::Values(_) | Shape::Rows => values(element.count),
            Shape::Some => Item::Some(Node::Element(id + 1)),
            Shape::Int => {
                match self.read_value(self.element(id + 1).content, Want::Text, Grouping::Exact)? {
                    Item::Text(digits) => Item::number(key::parse_wide(&digits)?),
                    _ => Item::number(key::parse_wide("")?),
                }
            }
            Shape::Text => {
                let (_, bytes) = read_value(&mut self.cursor(self.element(id + 1).content))?;
                Item::Text(Cow::Borrowed(utf8(bytes, offset_in(self.parser.input.input, bytes))?))
            }
        })
    }

    fn read_only_value(
        &mut self,
        at: usize,
        hint: Option<ListHint>,
        want: Want,
    ) -> Result<Item<'de, Self>> {
        let (kind, data) = read_value(&mut self.cursor(at))?;
        let list = Item::Seq(List::Values { next: at, left: 1 });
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
            (_, text) => return Ok(Item::Text(Cow::Owned(self.index.utf16.decode_owned(text)?))),
        };
        Ok(match Scalar::split(primitive, data) {
            Some((scalar, [])) if !want.is_seq() && want != Want::Bytes => Item::Scalar(scalar),
            _ => numbers(Numbers::flat(primitive, data), want, grouping),
        })
    }
}

/// Whether an element of this shape cannot be a list, so that a list must be of that one element.
fn is_one_thing(shape: Shape) -> bool {
    matches!(shape, Shape::Entries | Shape::Some | Shape::Int | Shape::Text)
}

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
        let twins = |next| Ok(Item::Seq(List::Twins(next)));
        match (node, self.single(node)) {
            (Node::Value(at), _) => self.read_value(at, want, Grouping::Exact),
            (Node::Group(id), Some((_, element)))
                if want == Want::Seq && is_one_thing(element.shape) =>
            {
                twins(id)
            }
            (_, Some((id, element))) => self.read_element(id, element, want),
            (Node::Repeated(id), _)
                if self.element(id).twin == 0 && self.element(id).shape == Shape::Items =>
            {
                self.read_element(id, self.element(id), Want::Seq)
            }
            (Node::Element(id) | Node::Group(id) | Node::Repeated(id), _) => {
                if want.is_seq() || want.is_untyped() || want == Want::Bytes {
                    return twins(id);
                }
                let Element { name, twin, .. } = self.element(id);
                Err(Error::duplicate(self.index.name(name)).at(self.element(twin).content))
            }
        }
    }

    #[inline]
    fn presence(&mut self, node: Node) -> Result<Presence<Node>> {
        Ok(match self.single(node) {
            Some((_, Element { shape: Shape::Empty, .. })) => Presence::None,
            Some((id, Element { shape: Shape::Some, .. })) => Presence::Some(Node::Element(id + 1)),
            _ => Presence::Some(node),
        })
    }

    fn next_item(&mut self, list: &mut List) -> Result<Option<Node>> {
        Ok(match list {
            List::Twins(0) | List::Values { left: 0, .. } => None,
            List::Twins(next) => {
                Some(Node::Element(core::mem::replace(next, self.element(*next).twin)))
            }
            List::Items { .. } => self.usual_item(list).next(),
            List::Values { next, left } => {
                let mut cursor = self.cursor(*next);
                read_value(&mut cursor)?;
                *left -= 1;
                Some(Node::Value(core::mem::replace(next, cursor.at)))
            }
        })
    }

    fn next_entry(&mut self, children: &mut Children) -> Result<Option<(u32, Node)>> {
        Ok(self.usual_entry(children).next())
    }

    #[inline(always)]
    fn name(&mut self, name: u32) -> Result<Name<'de, '_>> {
        Ok(match self.index.names[name as usize].meaning {
            Meaning::Plain => Name::Local(self.index.name(name)),
            _ => Name::Escaped(self.index.name(name)),
        })
    }

    fn locate(&self, node: Node, error: Error) -> Error {
        error.at(match node {
            Node::Element(id) | Node::Group(id) | Node::Repeated(id) => self.element(id).content,
            Node::Value(at) => at,
        })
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

impl<'de> Shortcuts<'de> for Decoder<'de> {
    #[inline(always)]
    fn usual_seq(&mut self, node: Node) -> Option<Listing<'de, List>> {
        let (id, element) = self.single(node)?;
        match element.shape {
            Shape::Items => Some(Listing::Items(List::Items { next: id + 1, left: element.count })),
            _ if element.has_only_a_value() => {
                match read_value(&mut self.cursor(element.content)).ok()? {
                    (Type::Primitive(primitive), data) => Some(Listing::Run(Run::new(
                        Numbers::flat(primitive, data),
                        Grouping::MaybeOneRow,
                    ))),
                    (Type::Text, _) => None,
                }
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn usual_map(&mut self, node: Node, _: Want) -> Option<Children> {
        let (id, element) = self.single(node)?;
        (element.shape == Shape::Entries).then_some(Children { next: id + 1, end: element.end })
    }

    #[inline(always)]
    fn usual_item(&mut self, list: &mut List) -> Usual<Node> {
        match list {
            List::Items { left: 0, .. } => Usual::End,
            List::Items { next, left } => {
                *left -= 1;
                Usual::Next(Node::Element(core::mem::replace(next, self.element(*next).end)))
            }
            List::Twins(_) | List::Values { .. } => Usual::Other,
        }
    }

    #[inline(always)]
    fn usual_entry(&mut self, children: &mut Children) -> Usual<(u32, Node)> {
        while children.next < children.end {
            let (id, element) = (children.next, self.element(children.next));
            children.next = element.end;
            if !element.is_hidden {
                return Usual::Next((element.name, Node::Group(id)));
            }
        }
        Usual::End
    }

    #[inline(always)]
    fn scalar(&mut self, node: Node, wanted: Primitive) -> Option<Scalar> {
        let head = [Type::Primitive(wanted).marker(), wanted.size() as u8];
        Some(Scalar::split(wanted, self.only_value(node)?.rest().strip_prefix(&head)?)?.0)
    }

    #[inline]
    fn text(&mut self, node: Node) -> Option<Cow<'de, str>> {
        let (Type::Text, units) = read_value(&mut self.only_value(node)?).ok()? else {
            return None;
        };
        self.index.utf16.decode_owned(units).ok().map(Cow::Owned)
    }

    #[inline(always)]
    fn plain_name(&self, &key: &u32) -> Option<Text<'de, '_>> {
        (self.index.names[key as usize].meaning == Meaning::Plain)
            .then(|| Text::Transient(self.index.name(key)))
    }

    #[inline]
    fn items_left(&self, list: &List) -> Option<usize> {
        match *list {
            List::Twins(_) => None,
            List::Items { left, .. } | List::Values { left, .. } => Some(left),
        }
    }
}
