//! The file itself, with nothing interpreted.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;
use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use serde::Serialize;

use super::Options;
use super::hints::{self, Hint, HintReader, HintWriter};
use super::wire::{File, Output, Padding, RawNode, Type, VERSION};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};
use crate::packed::{self, Element, Numbers};
use crate::shared::cursor::{offset_in, utf8};
use crate::shared::ser::Writer;

/// A whole BNL file: its nodes in order, borrowed from the input.
///
/// ```
/// use xylon::bnl::{Document, Node};
///
/// let mut document = Document::new();
/// document.insert(Node::text("name", 0, "cube"));
/// document.insert(Node::numbers("uvs", 0, &[[0.0f32, 1.0]])?);
/// let bytes = document.to_bytes()?;
///
/// let document = Document::from_bytes(&bytes)?;
/// let uvs = document.get("uvs", 0).unwrap();
/// assert_eq!(uvs.kind.to_string(), "VEC2F");
/// assert_eq!(*uvs.to_cow::<[f32; 2]>()?, [[0.0, 1.0]]);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone)]
pub struct Document<'a> {
    nodes: Vec<Node<'a>>,
    /// The position of the first node of each key and index.
    table: HashTable<usize>,
    hasher: RandomState,
    version: u32,
    reserved: u32,
    padding: Padding,
    is_ambiguous: bool,
}

/// A named, typed array.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node<'a> {
    /// The name.
    pub key: Cow<'a, str>,
    /// Tells nodes of one key apart.
    pub index: i32,
    /// What the content is.
    pub kind: Type,
    /// Little-endian, without padding.
    pub content: Cow<'a, [u8]>,
}

impl<'a> Node<'a> {
    /// A `STRING` node.
    pub fn text(key: impl Into<Cow<'a, str>>, index: i32, text: impl Into<Cow<'a, str>>) -> Self {
        let content = match text.into() {
            Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Cow::Owned(text) => Cow::Owned(text.into_bytes()),
        };
        Node { key: key.into(), index, kind: Type::STRING, content }
    }

    /// An `ANY` node.
    pub fn bytes(
        key: impl Into<Cow<'a, str>>,
        index: i32,
        bytes: impl Into<Cow<'a, [u8]>>,
    ) -> Self {
        Node { key: key.into(), index, kind: Type::ANY, content: bytes.into() }
    }

    /// A `VEC` node, of rows (`[f32; 3]`) or of single numbers.
    ///
    /// # Errors
    ///
    /// If a row has more than four numbers.
    pub fn numbers<T: Element>(
        key: impl Into<Cow<'a, str>>,
        index: i32,
        rows: &'a [T],
    ) -> Result<Self> {
        let kind = Type::vector(T::PRIMITIVE, T::WIDTH)
            .ok_or_else(|| Error::unrepresentable("a BNL row has 1 to 4 numbers"))?;
        Ok(Node { key: key.into(), index, kind, content: packed::encode(rows) })
    }

    /// The text, if this is a `STRING` node that holds UTF-8.
    pub fn as_str(&self) -> Option<&str> {
        core::str::from_utf8(&self.content).ok().filter(|_| self.kind == Type::STRING)
    }

    /// The numbers in their stored type, if this is a `VEC` node of whole rows.
    pub fn as_numbers(&self) -> Option<Numbers<'_>> {
        let (primitive, width) = self.kind.as_vector()?;
        Numbers::from_le_bytes(primitive, width, &self.content)
    }

    /// The numbers or rows, in place if they are aligned in memory. An integer may be asked for as
    /// signed or as unsigned, and keeps its bits.
    ///
    /// # Errors
    ///
    /// If the node does not hold items or rows of that size and class.
    pub fn to_cow<T: Element>(&self) -> Result<Cow<'_, [T]>> {
        let Some(numbers) = self.as_numbers() else {
            let message = format_args!(
                "invalid type: {} of {} bytes, expected numbers",
                self.kind,
                self.content.len()
            );
            return Err(Error::new(ErrorKind::InvalidType, message).in_key(&self.key));
        };
        let is_alike = Type::vector(T::PRIMITIVE, numbers.width()) == Some(self.kind);
        let numbers =
            if is_alike { Numbers { primitive: T::PRIMITIVE, ..numbers } } else { numbers };
        numbers.to_cow().map_err(|error| error.in_key(&self.key))
    }

    /// The same node, owning its key and content.
    pub fn into_owned(self) -> Node<'static> {
        let Node { key, index, kind, content } = self;
        Node { key: key.into_owned().into(), index, kind, content: content.into_owned().into() }
    }

    fn id(&self) -> (&str, i32) {
        (&self.key, self.index)
    }
}

impl<'a> Document<'a> {
    /// A document with no nodes. It needs one before it can be written.
    pub fn new() -> Self {
        Document {
            nodes: Vec::new(),
            table: HashTable::new(),
            hasher: RandomState::default(),
            version: VERSION,
            reserved: 0,
            padding: Padding::Author,
            is_ambiguous: false,
        }
    }

    /// Reads a file in either padding.
    ///
    /// # Errors
    ///
    /// If the input is not a valid file.
    pub fn from_bytes(input: &'a [u8]) -> Result<Self> {
        Options::new().document(input)
    }

    pub(super) fn of_file(file: File<'a>, guessed: bool) -> Result<Self> {
        let node = |(_, RawNode { kind, index, key, content })| {
            Ok(Node {
                key: utf8(key, offset_in(file.input, key))?.into(),
                index,
                kind,
                content: Cow::Borrowed(content),
            })
        };
        let File { version, reserved, padding, .. } = file;
        let nodes = file.nodes().map(node).collect::<Result<_>>()?;
        let is_ambiguous = guessed && file.is_ambiguous();
        let mut document =
            Document { nodes, version, reserved, padding, is_ambiguous, ..Document::new() };
        document.reindex();
        Ok(document)
    }

    /// Writes the file. One that was read and not changed comes out byte for byte.
    ///
    /// # Errors
    ///
    /// If there is no node, or one has 2 GiB or more.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut output = Output::new(self.padding, self.version, self.reserved);
        for Node { key, index, kind, content } in &self.nodes {
            let node = RawNode { kind: *kind, index: *index, key: key.as_bytes(), content };
            output.node(node).map_err(|error| error.in_key(key))?;
        }
        output.finish()
    }

    /// The padding that the file had, and that writing uses.
    pub fn padding(&self) -> Padding {
        self.padding
    }

    /// Changes the padding that writing uses.
    pub fn set_padding(&mut self, padding: Padding) {
        self.padding = padding;
    }

    /// Whether both paddings fit the file, with different contents. The author's was taken;
    /// [`Options::padding`] gives the other.
    pub fn is_ambiguous(&self) -> bool {
        self.is_ambiguous
    }

    /// All nodes in order, any repeated key and index included.
    pub fn nodes(&self) -> &[Node<'a>] {
        &self.nodes
    }

    /// The first node with this key and index.
    pub fn get(&self, key: &str, index: i32) -> Option<&Node<'a>> {
        self.position(key, index).map(|at| &self.nodes[at])
    }

    /// Puts a node in place of the one with its key and index, and returns that; or adds it at the
    /// end.
    pub fn insert(&mut self, node: Node<'a>) -> Option<Node<'a>> {
        if let Some(at) = self.position(&node.key, node.index) {
            return Some(core::mem::replace(&mut self.nodes[at], node));
        }
        self.nodes.push(node);
        self.index(self.nodes.len() - 1);
        None
    }

    /// Removes the first node with this key and index, in time linear in the number of nodes.
    pub fn remove(&mut self, key: &str, index: i32) -> Option<Node<'a>> {
        let node = self.nodes.remove(self.position(key, index)?);
        self.reindex();
        Some(node)
    }

    /// Keeps only the nodes for which `keep` is true.
    pub fn retain(&mut self, keep: impl FnMut(&Node<'a>) -> bool) {
        self.nodes.retain(keep);
        self.reindex();
    }

    /// Puts a serde value at the path `key`, or as item `item` of the list there, in place of all
    /// that was at or below it. The file's hints are kept in step.
    ///
    /// # Errors
    ///
    /// As [`to_bytes`](super::to_bytes); the document is then unchanged.
    pub fn set<T: Serialize + ?Sized>(
        &mut self,
        key: &str,
        item: Option<i32>,
        value: &T,
    ) -> Result<()> {
        let below = item.map_or(key.into(), |item| {
            alloc::format!("{key}{}{item}", if key.is_empty() { "" } else { "/" })
        });
        let is_replaced = |other: &[u8], index: i32| {
            let is_below = other
                .strip_prefix(below.as_bytes())
                .is_some_and(|rest| matches!(rest, [] | [b'/', ..]));
            is_below || below.is_empty() || (other == key.as_bytes() && item == Some(index))
        };
        let depth = if key.is_empty() { 0 } else { key.split('/').count() as u32 };
        let mut hints = HintWriter::default();
        let mut inherited = Vec::new();
        self.each_hint(|hint, other, index| match hint {
            _ if !is_replaced(other, index) => hints.push(hint, other, index),
            Hint::Item if other == key.as_bytes() && item.is_some() => {
                hints.push(hint, other, index)
            }
            Hint::Map { depth: above } if above < depth + u32::from(item.is_some()) => {
                inherited.push(hint)
            }
            Hint::Joined { depth: above, .. } if above <= depth => inherited.push(hint),
            _ => {}
        })?;

        let options = Options::new().padding(Padding::Author);
        let mut writer = Writer::new(options.sink(), options.settings);
        writer.sink.start_at(key, depth, item, inherited);
        writer.write_root(|root| value.serialize(root))?;
        let bytes = writer.finish()?;
        let part = options.document(&bytes)?;
        part.each_hint(|hint, key, index| hints.push(hint, key, index))?;

        let is_old = |node: &Node<'_>| {
            node.key == hints::KEY || is_replaced(node.key.as_bytes(), node.index)
        };
        let place = self.nodes.iter().position(is_old).unwrap_or(self.nodes.len());
        self.nodes.retain(|node| !is_old(node));
        let new = part.nodes.into_iter().filter(|node| node.key != hints::KEY);
        self.nodes.splice(place..place, new.map(|node| -> Node<'a> { node.into_owned() }));
        self.nodes
            .extend((!hints.bytes.is_empty()).then(|| Node::bytes(hints::KEY, 0, hints.bytes)));
        self.reindex();
        Ok(())
    }

    fn each_hint(&self, mut visit: impl FnMut(Hint, &[u8], i32)) -> Result<()> {
        let size = self.nodes.iter().map(|node| node.key.len() + node.content.len()).sum();
        let mut work = Work::new(Limits::new(), size);
        let mut hints = HintReader::new(self.get(hints::KEY, 0).map_or(&[], |node| &node.content));
        while let Some(hint) = hints.hint {
            work.charge(hints.key.len() as u64)?;
            visit(hint, &hints.key, hints.index);
            hints.advance();
        }
        Ok(())
    }

    fn position(&self, key: &str, index: i32) -> Option<usize> {
        self.table
            .find(self.hasher.hash_one((key, index)), |&at| self.nodes[at].id() == (key, index))
            .copied()
    }

    fn index(&mut self, at: usize) {
        let Document { nodes, table, hasher, .. } = self;
        let hash = |&at: &usize| hasher.hash_one(nodes[at].id());
        table.entry(hash(&at), |&other| nodes[other].id() == nodes[at].id(), hash).or_insert(at);
    }

    fn reindex(&mut self) {
        self.table = HashTable::with_capacity(self.nodes.len());
        (0..self.nodes.len()).for_each(|at| self.index(at));
    }
}

impl Default for Document<'_> {
    fn default() -> Self {
        Document::new()
    }
}

/// Compares the nodes, whatever the padding.
impl PartialEq for Document<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes
    }
}

impl Eq for Document<'_> {}

impl fmt::Debug for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document")
            .field("padding", &self.padding)
            .field("nodes", &self.nodes)
            .finish_non_exhaustive()
    }
}
