//! From SHOE's data model to serde's. `Decoder` is the format's `Source`.
//!
//! Objects have no size, so the end of one is known only when it has been read. A container
//! remembers the child that it handed out, and on its next step either finds that the child has
//! just been read to its end, or walks over it.
//!
//! This file decides what a node reads as. `block` does that for data blocks, `container` steps
//! through objects and lists, `tables` keeps names and dictionary ids, and `usual` has the
//! shortcuts.

mod block;
mod container;
mod tables;
mod tree;
mod usual;

use alloc::string::{String, ToString};

use container::{List, Map, tag};
use tables::Tables;
pub(super) use tree::{ObjectLocation, WirePart};

use super::log::frame::FrameHead;
use super::log::shared::{Lender, OwnedShared};
use super::mapping::{NAMES, REF_KEY, format, object};
use super::wire::{END_OF_FILE, END_OF_LIST, END_OF_REFS, Header, Scanner, Walk, short};
use super::{Family, Integer, log};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};
use crate::shared::de::{Item, Name, Presence, Source, Want};
use crate::shared::name::NameRule;

/// What a [`Node`] points at.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Block,
    /// A block that the family says holds characters.
    Characters,
    /// One element of a block of integers below a byte or of 128 bits; `count` is its index.
    Element,
    /// An object that is a property's whole content. SHOE makes it equal to a list of one.
    Object,
    /// An object that is already known to be an item, and so is not a list of one.
    Item,
    Objects,
    Ref,
    Refs,
    /// An object's type. `count` is 1 if the file stores it, and 0 if it is the default.
    Type,
    /// An object's or a reference's dictionary id.
    Id,
    /// The format, element size or length of an opaque block: one whose elements mean nothing to
    /// us. `count` is the number, and `elsz` says how wide it is.
    OpaqueNumber,
    /// The data of such a block.
    OpaqueData,
    /// All the top-level objects.
    Root,
}

/// A value in the file. It is a flat struct and not an enum, so some kinds give the fields another
/// meaning, as [`Kind`] says.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    kind: Kind,
    /// How many objects are around this one, or around those in this list.
    nesting: u8,
    /// A block's element size and format. One that is too large is the type's maximum.
    elsz: u8,
    format: u32,
    /// The offset of the data, the object or the list's first item.
    at: usize,
    /// The number of a block's elements. For an object or a list, see [`Node::top_level`].
    count: usize,
}

impl Node {
    #[inline]
    fn new(kind: Kind, at: usize, nesting: u8) -> Self {
        Node { kind, nesting, elsz: 0, format: 0, at, count: 0 }
    }

    /// An object or a list, inside the top-level object at the offset `top_level`.
    #[inline]
    fn container(kind: Kind, at: usize, nesting: u8, top_level: usize) -> Self {
        Node { count: top_level, ..Node::new(kind, at, nesting) }
    }

    /// The offset of the top-level object that defines the names in this object or list.
    #[inline]
    fn top_level(self) -> usize {
        self.count
    }
}

#[derive(Clone, Copy)]
pub enum Key<'de> {
    /// A name with no escape in it.
    Plain(&'de str),
    Escaped(&'de str),
    /// A property with no name, whose key is its id in decimal. This is the offset of its first
    /// byte.
    Number(usize),
}

/// Whether the file is of our own family, in a form that is cheap to compare.
#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    Own,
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
    /// Whether the root has been taken to be the only top-level object, and not a list of them.
    root_is_object: bool,
    /// The [`tag`] of the last container that was read to its end, and the offset after it.
    closed: (usize, usize),
    tables: Tables<'de>,
    /// The text of the last [`Key::Number`] that was asked for.
    digits: String,
}

impl<'de> Decoder<'de> {
    #[inline]
    fn new(input: &'de [u8], header: Header, body: usize, limits: Limits) -> Self {
        let dialect = if header.family == Family::XYLON { Dialect::Own } else { Dialect::Other };
        let (work, tables) = (Work::new(limits, input.len()), Tables::default());
        Decoder {
            input,
            header,
            dialect,
            limits,
            work,
            body,
            root_is_object: false,
            closed: (usize::MAX, 0),
            tables,
            digits: String::new(),
        }
    }

    /// A decoder for a whole file, and its root. Our checksums are verified first, so that damaged
    /// data is reported as such and not as a value of the wrong type.
    #[inline]
    pub(super) fn of_file(input: &'de [u8], limits: Limits) -> Result<(Self, Node)> {
        let (header, body) = Header::read(input)?;
        if header.has_crc32() {
            let mut walk = Walk::new(Scanner::new(input, body), limits, |_| Ok(()));
            walk.objects(0, END_OF_FILE)?;
            header.read_trailer(walk.scanner, || crc32fast::hash(&input[body..walk.scanner.at]))?;
        }
        let root = Node::container(Kind::Root, body, 0, body);
        let mut decoder = Decoder::new(input, header, body, limits);
        if decoder.header.is_log() {
            decoder.tables.log = Some(log::verify(input, body, limits)?);
        }
        Ok((decoder, root))
    }

    /// For an input that starts with one top-level object. A log's record comes with what its page
    /// shares.
    #[inline]
    pub(super) fn of_record(
        input: &'de [u8],
        family: Family,
        shared: Option<&'de OwnedShared>,
        limits: Limits,
    ) -> Result<(Self, Node)> {
        let header = Header { family, variations: alloc::vec::Vec::new(), has_checksum: false };
        let mut decoder = Decoder::new(input, header, 0, limits);
        decoder.tables.log = shared.map(Lender::Stream);
        let record = match decoder.own_type(0, 0) {
            Some(object::MAP | object::MAP_ITEM) => Node::container(Kind::Item, 0, 0, 0),
            _ => decoder.only_object()?,
        };
        Ok((decoder, record))
    }

    pub(super) fn header(&self) -> &Header {
        &self.header
    }

    #[inline]
    fn scanner(&self, at: usize) -> Scanner<'de> {
        Scanner::new(self.input, at)
    }

    /// The type of an object, if the file is of our family and the type is a small one.
    #[inline]
    fn own_type(&self, at: usize, nesting: u8) -> Option<u8> {
        if self.dialect != Dialect::Own {
            return None;
        }
        match short::word(self.input, at).and_then(|word| self.short_object(word, nesting)) {
            Some((kind, _)) => Some(kind),
            None => self.long_type(at, nesting),
        }
    }

    /// The type of the object that `word` starts with and the length of its head, if that is short
    /// or is the head of a log's record.
    #[inline]
    fn short_object(&self, word: u64, nesting: u8) -> Option<(u8, usize)> {
        short::object(word, nesting).or_else(|| {
            FrameHead::kind_and_head(word.to_le_bytes())
                .filter(|_| nesting == 0 && self.tables.log.is_some())
        })
    }

    #[inline(never)]
    fn long_type(&self, at: usize, nesting: u8) -> Option<u8> {
        self.scanner(at).object(nesting).ok()?.kind.small()?.try_into().ok()
    }

    fn root(&self) -> Node {
        Node::container(Kind::Root, self.body, 0, self.body)
    }

    fn top_level_objects(&self) -> List {
        List::objects(self.root(), END_OF_FILE)
    }

    /// Takes the first top-level object, or the value that it wraps, as the root. `end` checks that
    /// there is no second one.
    fn only_object(&mut self) -> Result<Node> {
        let node = self.next_in_list(&mut self.top_level_objects())?;
        let node = node.ok_or_else(|| {
            Error::new(ErrorKind::InvalidLength, "the file has no object: expected one")
        })?;
        self.root_is_object = true;
        Ok(node)
    }

    /// Whether the list that starts at `at` has exactly one object.
    fn has_one(&mut self, at: usize, nesting: u8, terminator: u8) -> Result<bool> {
        if self.scanner(at).ends(terminator)? {
            return Ok(false);
        }
        let end = self.pass(Node::new(Kind::Object, at, nesting), tables::Collect::Nothing)?;
        Ok(self.scanner(end).ends(terminator)?)
    }

    #[inline(never)]
    fn read_any(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let as_list = want.is_seq() || want.is_untyped() || want == Want::Bytes;
        let node = if want.is_seq() { node } else { self.without_needless_list(node)? };
        match node.kind {
            Kind::Root => self.read_root(want),
            Kind::Block | Kind::Characters => self.read_block(node, want),
            Kind::Element => Ok(self.read_element(node, want)),
            Kind::OpaqueNumber | Kind::OpaqueData => Ok(self.read_opaque_part(node)),
            Kind::Type | Kind::Id => self.read_integer(node, want),
            Kind::Object | Kind::Item => self.read_object(node, want),
            Kind::Objects
                if !as_list
                    && self.dialect != Dialect::Own
                    && self.has_one(node.at, node.nesting, END_OF_LIST)? =>
            {
                self.read_object(Node { kind: Kind::Item, ..node }, want)
            }
            Kind::Objects => Ok(Item::Seq(List::objects(node, END_OF_LIST))),
            Kind::Refs => {
                let mut scanner = self.scanner(node.at);
                match !as_list && scanner.id().is_ok() && scanner.ends(END_OF_REFS)? {
                    true => self.read_any(Node { kind: Kind::Ref, ..node }, want),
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

    /// Reads the file either as the sequence of its top-level objects or as the only one of them.
    fn read_root(&mut self, want: Want) -> Result<Item<'de, Self>> {
        let is_list = match self.own_type(self.body, 0) {
            _ if self.scanner(self.body).ends(END_OF_FILE)? => true,
            // A whole document is its content. It is an item only when a sequence is wanted, the
            // content cannot be one, and more objects follow.
            Some(object::ROOT) if !want.is_untyped() => {
                let content = self.unwrap(self.root())?.0;
                want.is_seq()
                    && !self.is_list(content)
                    && !self.has_one(self.body, 0, END_OF_FILE)?
            }
            Some(object::MAP_ITEM | object::ITEM) if want.is_untyped() => true,
            _ if want.is_untyped() => !self.has_one(self.body, 0, END_OF_FILE)?,
            _ => want.is_seq(),
        };
        if is_list {
            return Ok(Item::Seq(self.top_level_objects()));
        }
        let node = self.only_object()?;
        self.read(node, want)
    }

    /// Whether a node may read as a sequence. Only text and a lone number or bool are ruled out.
    fn is_list(&self, node: Node) -> bool {
        node.kind != Kind::Block
            || (node.format != format::TEXT && (node.count != 1 || node.format > format::BOOL))
    }

    /// In our family, a list of one object that is no item is just that object.
    #[inline]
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

    /// Reads an object's type or a dictionary id. A type reads as its Data Desk name if text is
    /// wanted, or an enum that has such a variant.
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

    #[inline]
    fn read(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        if node.kind == Kind::Block {
            self.read_block(node, want)
        } else {
            self.read_any(node, want)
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

    /// Finds the end of the top-level objects, and checks what follows it.
    fn end(&mut self) -> Result<()> {
        let end = match self.closed {
            (closed, end)
                if closed == tag(Kind::Object, self.body)
                    && self.input.get(end) == Some(&END_OF_FILE) =>
            {
                end + 1
            }
            _ if self.root_is_object => self.end_of_only_object()?,
            _ => self.end_of(self.root())?,
        };
        // Our checksum was verified at the start.
        if self.header.has_crc32() {
            Ok(())
        } else {
            self.header.read_trailer(self.scanner(end), || 0).map(drop)
        }
    }
}

impl<'de> Decoder<'de> {
    /// The offset after the top-level objects, of which there must be no second.
    fn end_of_only_object(&mut self) -> Result<usize> {
        let mut objects = self.top_level_objects();
        self.next_in_list(&mut objects)?;
        let Some(second) = self.next_in_list(&mut objects)? else { return Ok(self.closed.1) };
        let message = "the file has several top-level objects: expected one; read it as a sequence";
        Err(Error::new(ErrorKind::TrailingBytes, message).at(second.at))
    }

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
