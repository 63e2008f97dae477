//! From SHOE's data model to serde's. `Decoder` is the format's `Source`.
//!
//! Objects have no size, so the end of one is known only when it has been read. A container
//! remembers the child that it handed out, and on its next step either finds that the child has
//! just been read to its end, or walks over it.
//!
//! `source` decides what a node reads as, and `block` does that for data blocks. `container` steps
//! through objects and lists. `tables` keeps names and dictionary ids, which `search` looks for, and
//! `usual` has the shortcuts.

mod block;
mod container;
mod search;
mod source;
mod tables;
mod tree;
mod usual;

use alloc::string::String;

use tables::Tables;
pub(super) use tree::{ObjectLocation, WirePart};

use super::log::frame::FrameHead;
use super::log::shared::{Lender, OwnedShared};
use super::mapping::object;
use super::wire::{END_OF_FILE, Header, Scanner, Walk, short};
use super::{Family, log};
use crate::error::Result;
use crate::limits::{Limits, Work};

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
}
