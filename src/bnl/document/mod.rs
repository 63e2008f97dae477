//! [`Document`]: a BNL file as its list of nodes, with nothing interpreted.
//!
//! A hash table finds a node by its key and index. `edit.rs` changes single nodes, and `set.rs`
//! puts a whole serde value at a path.

mod catalog;
mod edit;
mod hint_list;
mod node;
mod set;

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::hash::BuildHasher;

use catalog::Catalog;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hint_list::HintList;
pub use node::Node;

use super::wire::{File, Output, Padding, RawNode, VERSION};
use super::{Options, hints};
use crate::error::Result;
use crate::limits::Limits;
use crate::shared::cursor::{offset_in, utf8};
use crate::shared::outlet::{InMemory, Outlet};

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
    limits: Limits,
    /// The sorted index that `set` builds on its first call. Any change that it cannot follow drops
    /// it.
    catalog: Option<Box<Catalog>>,
}

impl Options {
    /// [`Document::from_bytes`] with these options.
    ///
    /// # Errors
    ///
    /// If the input is not a valid file, or has a key that is deeper than a `max_depth` that these
    /// options have changed.
    pub fn document<'a>(&self, input: &'a [u8]) -> Result<Document<'a>> {
        Document::of_file(
            File::open(input, self.padding)?,
            self.padding.is_none(),
            self.settings.limits,
        )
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
            limits: Limits::new(),
            catalog: None,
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

    pub(super) fn of_file(file: File<'a>, guessed: bool, limits: Limits) -> Result<Self> {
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
            Document { nodes, version, reserved, padding, is_ambiguous, limits, ..Document::new() };
        document.reindex();
        // Nothing here recurses, so keys of any depth are safe unless the caller has a rule.
        if limits.depth != Limits::new().depth {
            document.check_depth()?;
        }
        Ok(document)
    }

    /// Writes the file. One that was read and not changed comes out byte for byte.
    ///
    /// # Errors
    ///
    /// If there is no node, or one has 2 GiB or more.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.write(InMemory)
    }

    /// Writes the same bytes as [`to_bytes`](Self::to_bytes) node by node, without a copy of the
    /// file in memory. See [`to_seekable`](crate::bnl::to_seekable).
    ///
    /// # Errors
    ///
    /// As `to_bytes`, or if the writer fails.
    #[cfg(feature = "std")]
    pub fn to_seekable(&self, writer: impl std::io::Write + std::io::Seek) -> Result<()> {
        self.write(crate::shared::outlet::Stream::new(writer)).map(drop)
    }

    fn write(&self, outlet: impl Outlet) -> Result<Vec<u8>> {
        let mut output = Output::new(self.padding, self.version, self.reserved, outlet);
        for node in self.tidy_nodes() {
            let Node { key, index, kind, content } = &*node;
            let node = RawNode { kind: *kind, index: *index, key: key.as_bytes(), content };
            output.node(node).map_err(|error| error.in_key(key))?;
        }
        output.finish()
    }

    /// The nodes, without the records of any hints that `set` has removed.
    fn tidy_nodes(&self) -> impl Iterator<Item = Cow<'_, Node<'a>>> {
        let has_removed = self.catalog.as_ref().is_some_and(|catalog| catalog.hints.has_removed());
        self.nodes.iter().map(move |node| match has_removed && node.id() == (hints::KEY, 0) {
            true => {
                let content = HintList::without_removed(&node.content).writer.bytes;
                Cow::Owned(Node::bytes(hints::KEY, 0, content))
            }
            false => Cow::Borrowed(node),
        })
    }

    /// Drops what `set` keeps between calls, before a change that would put it out of step.
    fn forget_catalog(&mut self) {
        if self.catalog.take().is_some_and(|catalog| catalog.hints.has_removed())
            && let Some(at) = self.position(hints::KEY, 0)
        {
            let content = &mut self.nodes[at].content;
            *content = HintList::without_removed(content).writer.bytes.into();
        }
    }

    fn check_depth(&self) -> Result<()> {
        self.nodes.iter().try_for_each(|Node { key, .. }| {
            self.limits.check_wire_depth(key.split('/').count()).map_err(|error| error.in_key(key))
        })
    }

    /// Changes the limits that [`set`](Self::set) keeps to. They start as those that the document
    /// was read with, or the default ones.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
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

    /// The same document, owning its keys and contents.
    pub fn into_owned(self) -> Document<'static> {
        let Document { version, reserved, padding, is_ambiguous, limits, .. } = self;
        let Document { nodes, table, hasher, catalog, .. } = self;
        let nodes = nodes.into_iter().map(Node::into_owned).collect();
        Document { nodes, table, hasher, version, reserved, padding, is_ambiguous, limits, catalog }
    }

    fn position(&self, key: &str, index: i32) -> Option<usize> {
        self.table
            .find(self.hasher.hash_one((key, index)), |&at| self.nodes[at].id() == (key, index))
            .copied()
    }

    /// Adds the node at position `at` to the table, unless an earlier one has its key and index.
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
        self.tidy_nodes().eq(other.tidy_nodes())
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
