//! From SHOE's data model to serde's.
//!
//! Objects have no size, so the end of one is known only when it has been read. A container
//! remembers the child that it handed out, and on its next step either finds that the child has just
//! been read to its end, or walks over it.

mod block;
mod container;
mod tables;
mod usual;

use alloc::borrow::Cow;
use alloc::string::{String, ToString};

use container::{List, Map};
use tables::Tables;

use super::mapping::{NAMES, REF_KEY, block_type, format, object};
use super::wire::{END_OF_FILE, END_OF_LIST, END_OF_REFS, Header, Scanner, Walk};
use super::{Family, Integer};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};
use crate::packed::Primitive;
use crate::shared::cursor::utf8;
use crate::shared::de::{Item, Listing, Name, Presence, Shortcuts, Source, Usual, Want};
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Block,
    /// A block that the family says holds characters.
    Characters,
    /// One element of a block whose size is no primitive's; `count` is its index.
    Element,
    Object,
    /// An object that is already known to be an item, and so is not a list of one.
    Item,
    Objects,
    Ref,
    Refs,
    /// An object's type.
    Type,
    /// An object's or a reference's dictionary id.
    Id,
    /// All the top-level objects.
    Root,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    kind: Kind,
    /// How many objects are around this one, or around those in this list.
    nesting: u8,
    /// These two saturate.
    elsz: u8,
    format: u32,
    /// The offset of the data, the object or the list's first item.
    at: usize,
    count: usize,
}

impl Node {
    #[inline(always)]
    fn new(kind: Kind, at: usize, nesting: u8) -> Self {
        Node { kind, nesting, elsz: 0, format: 0, at, count: 0 }
    }
}

#[derive(Clone, Copy)]
pub enum Key<'de> {
    Plain(&'de str),
    Escaped(&'de str),
    /// A property that goes by its id, by the offset of its first byte.
    Number(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Own,
    DataDesk,
    Other,
}

pub struct Decoder<'de> {
    input: &'de [u8],
    header: Header,
    dialect: Dialect,
    limits: Limits,
    work: Work,
    /// The offset of the first top-level object.
    body: usize,
    /// The top-level list and its only item, once the root has been taken to be that item.
    only: Option<(List, Node)>,
    /// The last container that was read to its end, and the offset after it.
    closed: (usize, usize),
    tables: Tables<'de>,
    digits: String,
}

impl<'de> Decoder<'de> {
    fn new(input: &'de [u8], header: Header, body: usize, limits: Limits) -> Self {
        let dialect = match &header.family {
            family if *family == Family::XYLON => Dialect::Own,
            family if *family == Family::DATA_DESK => Dialect::DataDesk,
            _ => Dialect::Other,
        };
        let (work, tables) = (Work::new(limits, input.len()), Tables::default());
        Decoder {
            input,
            header,
            dialect,
            limits,
            work,
            body,
            only: None,
            closed: (usize::MAX, 0),
            tables,
            digits: String::new(),
        }
    }

    /// Verifies our checksum first, so that damage is reported as that.
    pub(super) fn of_file(input: &'de [u8], limits: Limits) -> Result<(Self, Node)> {
        let (header, body) = Header::read(input)?;
        if header.has_crc32() {
            let mut walk = Walk::new(Scanner::new(input, body), limits, |_| Ok(()));
            walk.objects(0, END_OF_FILE)?;
            header.read_trailer(walk.scanner, || crc32fast::hash(&input[body..walk.scanner.at]))?;
        }
        Ok((Decoder::new(input, header, body, limits), Node::new(Kind::Root, body, 0)))
    }

    /// For an input that is one top-level object.
    pub(super) fn of_record(
        input: &'de [u8],
        family: Family,
        limits: Limits,
    ) -> Result<(Self, Node)> {
        let header = Header { family, variations: alloc::vec::Vec::new(), has_checksum: false };
        let mut decoder = Decoder::new(input, header, 0, limits);
        let record = decoder.only_object()?;
        Ok((decoder, record))
    }

    pub(super) fn header(&self) -> &Header {
        &self.header
    }

    #[inline(always)]
    fn scanner(&self, at: usize) -> Scanner<'de> {
        Scanner::new(self.input, at)
    }

    /// The type of an object, if the file is of our family and the type is a small one.
    #[inline(always)]
    fn own_type(&self, at: usize, nesting: u8) -> Option<u8> {
        let kind =
            self.scanner(at).object(nesting).ok().filter(|_| self.dialect == Dialect::Own)?.kind;
        kind.small()?.try_into().ok()
    }

    fn only_object(&mut self) -> Result<Node> {
        if let Some((_, node)) = self.only {
            return Ok(node);
        }
        let mut top = List::objects(self.body, 0, END_OF_FILE);
        let node = self.next_in_list(&mut top)?;
        let node = node.ok_or_else(|| {
            Error::new(ErrorKind::InvalidLength, "the file has no object: expected one")
        })?;
        self.only = Some((top, node));
        Ok(node)
    }

    /// Whether the list that starts at `at` has exactly one object.
    fn has_one(&mut self, at: usize, nesting: u8, terminator: u8) -> Result<bool> {
        if self.scanner(at).ends(terminator)? {
            return Ok(false);
        }
        let end = self.pass(Node::new(Kind::Object, at, nesting), tables::Record::Nothing)?;
        Ok(self.scanner(end).ends(terminator)?)
    }

    fn read_root(&mut self, want: Want) -> Result<Item<'de, Self>> {
        let is_list = match self.own_type(self.body, 0) {
            _ if self.scanner(self.body).ends(END_OF_FILE)? => true,
            Some(object::ROOT) if !want.is_untyped() => {
                let content = self.unwrap(Node::new(Kind::Object, self.body, 0))?.0;
                want.is_seq()
                    && !self.is_list(content)
                    && !self.has_one(self.body, 0, END_OF_FILE)?
            }
            Some(object::MAP_ITEM | object::ITEM) if want.is_untyped() => true,
            _ if want.is_untyped() => !self.has_one(self.body, 0, END_OF_FILE)?,
            _ => want.is_seq(),
        };
        if is_list {
            return Ok(Item::Seq(List::objects(self.body, 0, END_OF_FILE)));
        }
        let node = self.only_object()?;
        self.read(node, want)
    }

    fn is_list(&self, node: Node) -> bool {
        node.kind != Kind::Block
            || (node.format != format::TEXT && (node.count != 1 || node.format > format::BOOL))
    }

    /// In our family, a list of one object that is no item is just that object.
    fn without_needless_list(&mut self, node: Node) -> Result<Node> {
        let is_object = node.kind == Kind::Objects
            && matches!(self.own_type(node.at, node.nesting), Some(object::MAP | object::SOME))
            && self.has_one(node.at, node.nesting, END_OF_LIST)?;
        Ok(if is_object { Node { kind: Kind::Object, ..node } } else { node })
    }

    fn read_object(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let may_be_list = node.kind == Kind::Object;
        match self.own_type(node.at, node.nesting) {
            Some(object::MAP_ITEM) if may_be_list && (want.is_seq() || want.is_untyped()) => {
                Ok(Item::Seq(List::One(Some(Node { kind: Kind::Item, ..node }))))
            }
            Some(object::ITEM | object::ROOT) => {
                Ok(Item::Seq(List::One(Some(self.unwrap(node)?.0))))
            }
            Some(object::SOME) => Ok(Item::Some(self.unwrap(node)?.0)),
            Some(object::MAP | object::MAP_ITEM) => self.open_map(node, want).map(Item::Map),
            _ if self.dialect == Dialect::Own => {
                let kind = Integer::from(self.scanner(node.at).object(node.nesting)?.kind);
                Err(crate::shared::key::unknown_escape(&alloc::format!("object type {kind}")))
            }
            _ if may_be_list && want.is_seq() => {
                Ok(Item::Seq(List::One(Some(Node { kind: Kind::Item, ..node }))))
            }
            _ => self.open_map(node, want).map(Item::Map),
        }
    }

    fn read_integer(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let integer = Integer::from(self.scanner(node.at).int_if(node.count == 1, 0)?);
        let name = self.header.family.type_name(&integer).filter(|_| node.kind == Kind::Type);
        Ok(match (name, want, integer.to_number()) {
            (Some(name), Want::Enum(variants), _) if variants.contains(&name) => {
                Item::Text(name.into())
            }
            (Some(name), Want::Text, _) => Item::Text(name.into()),
            (_, _, Some(number)) if want != Want::Text => Item::number(number),
            _ => Item::Text(integer.to_string().into()),
        })
    }
}

impl<'de> Source<'de> for Decoder<'de> {
    type Node = Node;
    type Key = Key<'de>;
    type Seq = List;
    type Map = Map;

    const NAMES: NameRule = NAMES;
    const KEYS_MAY_REPEAT: bool = true;

    fn read(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let as_list = want.is_seq() || want.is_untyped() || want == Want::Bytes;
        let node = self.without_needless_list(node)?;
        match node.kind {
            Kind::Root => self.read_root(want),
            Kind::Block | Kind::Characters => self.read_block(node, want),
            Kind::Element => Ok(self.read_element(node, want)),
            Kind::Type | Kind::Id => self.read_integer(node, want),
            Kind::Object | Kind::Item => self.read_object(node, want),
            Kind::Objects
                if !as_list
                    && self.dialect != Dialect::Own
                    && self.has_one(node.at, node.nesting, END_OF_LIST)? =>
            {
                self.read_object(Node { kind: Kind::Item, ..node }, want)
            }
            Kind::Objects => Ok(Item::Seq(List::objects(node.at, node.nesting, END_OF_LIST))),
            Kind::Refs => {
                let mut scanner = self.scanner(node.at);
                match !as_list && scanner.id().is_ok() && scanner.ends(END_OF_REFS)? {
                    true => self.read(Node { kind: Kind::Ref, ..node }, want),
                    false => Ok(Item::Seq(List::Refs(node.at))),
                }
            }
            Kind::Ref if want.is_seq() => Ok(Item::Seq(List::One(Some(node)))),
            Kind::Ref if want.is_untyped() || want == Want::Struct(&[REF_KEY]) => {
                Ok(Item::Map(Map::reference(node.at)))
            }
            Kind::Ref => {
                let target = self.follow(node.at)?;
                self.read_object(target, want)
            }
        }
    }

    #[inline]
    fn presence(&mut self, node: Node) -> Result<Presence<Node>> {
        match node.kind {
            Kind::Block if node.format == format::NULL && self.dialect == Dialect::Own => {
                Ok(Presence::None)
            }
            Kind::Block => Ok(Presence::Some(node)),
            _ => self.presence_of_object(node),
        }
    }

    fn next_item(&mut self, list: &mut List) -> Result<Option<Node>> {
        self.next_in_list(list)
    }

    fn next_entry(&mut self, map: &mut Map) -> Result<Option<(Key<'de>, Node)>> {
        self.next_in_map(map)
    }

    fn name(&mut self, key: Key<'de>) -> Result<Name<'de, '_>> {
        match key {
            Key::Plain(text) => Ok(Name::Lent(text)),
            Key::Escaped(text) => Ok(Name::Escaped(text)),
            Key::Number(at) => self.number_name(at),
        }
    }

    fn locate(&self, node: Node, error: Error) -> Error {
        error.at(node.at)
    }

    fn end(&mut self) -> Result<()> {
        let end = match self.only {
            Some((mut top, _)) => match (self.next_in_list(&mut top)?, self.closed) {
                (None, (_, end)) => end,
                (Some(second), _) => {
                    let message = "the file has several top-level objects: expected one; read it as a sequence";
                    return Err(Error::new(ErrorKind::TrailingBytes, message).at(second.at));
                }
            },
            None => self.end_of(Node::new(Kind::Root, self.body, 0))?,
        };
        // Our checksum was verified at the start.
        if self.header.has_crc32() {
            Ok(())
        } else {
            self.header.read_trailer(self.scanner(end), || 0).map(drop)
        }
    }
}

impl<'de> Shortcuts<'de> for Decoder<'de> {
    #[inline(always)]
    fn usual_seq(&mut self, node: Node) -> Option<Listing<'de, List>> {
        self.short_list(node)
    }

    #[inline(always)]
    fn usual_struct(&mut self, node: Node, _: &[&str]) -> Option<Map> {
        self.short_map(node)
    }

    #[inline(always)]
    fn usual_item(&mut self, list: &mut List) -> Usual<Node> {
        self.short_item(list)
    }

    #[inline(always)]
    fn usual_entry(&mut self, map: &mut Map) -> Usual<(Key<'de>, Node)> {
        self.short_entry(map)
    }

    #[inline(always)]
    fn scalar(&mut self, node: Node, wanted: Primitive) -> Option<Scalar> {
        if node.kind != Kind::Block || node.count != 1 || self.dialect != Dialect::Own {
            return None;
        }
        let data = self.input.get(node.at..)?;
        if !wanted.is_integer() {
            let is_wanted = (node.format, node.elsz) == block_type(wanted);
            return Some(Scalar::split(wanted, data).filter(|_| is_wanted)?.0);
        }
        // Eight bytes are nearly always there, and shifting them is cheaper than a branch on size.
        let unused = *[56, 48, 32, 0].get(usize::from(node.elsz.wrapping_sub(3)))?;
        let high = u64::from_le_bytes(*data.first_chunk()?) << unused;
        match node.format {
            format::UNSIGNED => Some((high >> unused).into()),
            format::SIGNED => Some((high as i64 >> unused).into()),
            _ => None,
        }
    }

    #[inline]
    fn text(&mut self, node: Node) -> Option<Cow<'de, str>> {
        let is_text = (node.kind, node.format, node.elsz, self.dialect)
            == (Kind::Block, format::TEXT, 3, Dialect::Own);
        let bytes = self.input.get(node.at..)?.get(..node.count).filter(|_| is_text)?;
        utf8(bytes, 0).ok().map(Cow::Borrowed)
    }

    #[inline(always)]
    fn plain_name<'s>(&'s mut self, key: Key<'de>) -> Option<(&'s str, Option<&'de str>)>
    where
        'de: 's,
    {
        if let Key::Plain(text) = key { Some((text, Some(text))) } else { None }
    }

    fn items_left(&self, list: &List) -> Option<usize> {
        if let List::Elements { block, next } = list { Some(block.count - next) } else { None }
    }
}

impl<'de> Decoder<'de> {
    #[inline(never)]
    fn presence_of_object(&mut self, node: Node) -> Result<Presence<Node>> {
        let node = self.without_needless_list(node)?;
        match (node.kind, self.own_type(node.at, node.nesting)) {
            (Kind::Root, Some(object::ROOT)) => {
                let content = self.only_object()?;
                self.presence(content)
            }
            (Kind::Object | Kind::Item, Some(object::SOME)) => {
                Ok(Presence::Some(self.unwrap(node)?.0))
            }
            _ => Ok(Presence::Some(node)),
        }
    }

    #[inline(never)]
    fn number_name(&mut self, at: usize) -> Result<Name<'de, '_>> {
        self.digits = Integer::from(self.scanner(at).property()?.0).to_string();
        self.work.charge(self.digits.len() as u64)?;
        Ok(Name::Local(&self.digits))
    }
}
