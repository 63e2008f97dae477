//! The tree that a file's keys spell, as a flat index.
//!
//! A BNL file is a flat list of nodes with keys such as `mesh/uvs`, whose parts are called *steps*.
//! The index has an [`Entry`] of 40 bytes for each distinct path, here `mesh` and `mesh/uvs`. A
//! node whose index is not 0 is a further child, labelled with that number. Entries refer to each
//! other by their positions in one list, and the root is entry 0.
//!
//! Nodes may come in any order, so nothing can be read before all have been seen. A small file's
//! index needs no allocation.

mod build;
mod search;

use alloc::collections::BTreeMap;

use smallvec::SmallVec;

use super::hints::Hint;
use super::wire::{File, RawNode};
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::try_utf8;

/// How the file spells an entry's label. A step of digits and a node's index are the same thing to
/// a search, but not to a map, whose key is text for the one and an integer for the other.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Spelling {
    /// A step with no escape.
    Plain,
    /// A step that may hold an escape.
    Escaped,
    /// A step that is a number.
    Digits,
    /// No step, but a node's index.
    #[default]
    Index,
}

/// How the children of an entry are labelled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Order {
    /// With rising numbers.
    #[default]
    Rising,
    /// With numbers in any order.
    Numbers,
    /// At least one has a name.
    Mixed,
}

/// One path of the tree.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    /// The offset of the node that has exactly this path, or 0.
    pub(super) node: usize,
    /// The place of its name in [`Index::names`], or the bits of its number.
    label: u32,
    pub(super) spelling: Spelling,
    pub(super) parent: u32,
    /// Its first and last child and its next sibling. The root is nobody's child, so 0 is none.
    pub(super) first: u32,
    pub(super) last: u32,
    pub(super) next: u32,
    /// The number of its children that are not hidden.
    pub(super) count: u32,
    pub(super) order: Order,
    /// Whether a node has its path as the key, and an index other than 0.
    pub(super) has_indices: bool,
    /// Whether its children are in the hash table.
    is_hashed: bool,
    /// Whether `hoist` has moved it, or all that was below it, elsewhere.
    pub(super) is_hidden: bool,
    /// The hints about the node, as bits by their codes.
    hints: u8,
    /// Whether a hint says that it is a map, though its children may look like a list's.
    pub(super) is_map: bool,
    /// Whether a step of digits below it is an integer key.
    pub(super) has_integer_keys: bool,
}

impl Entry {
    /// Its step of digits, or its node's index.
    #[inline]
    pub(super) fn number(&self) -> Option<i32> {
        matches!(self.spelling, Spelling::Digits | Spelling::Index).then_some(self.label as i32)
    }

    #[inline]
    pub(super) fn has_hints(&self) -> bool {
        self.hints != 0
    }

    #[inline]
    pub(super) fn has(&self, hint: Hint) -> bool {
        self.hints & hint.bit() != 0
    }
}

/// A distinct step that is not digits. Its UTF-8 and its escapes are checked once for the whole
/// file.
#[derive(Clone, Copy)]
struct Name<'a> {
    text: &'a str,
    spelling: Spelling,
    /// While the index is built, the last entry that was given this name.
    last_use: u32,
}

/// How many entries, and how many names, fit without an allocation.
const INLINE: usize = 32;

pub(super) struct Index<'a> {
    pub(super) file: File<'a>,
    /// The root first. An entry comes after its parent, unless that has been hoisted.
    pub(super) entries: SmallVec<[Entry; INLINE]>,
    names: SmallVec<[Name<'a>; INLINE]>,
    /// The children of the entries that have many and have needed a search.
    hashed: Option<search::Table>,
    /// The widths that `Hint::Rows` gives, by the offsets of their nodes.
    widths: BTreeMap<usize, u32>,
}

impl<'a> Index<'a> {
    #[inline]
    pub(super) fn new(file: File<'a>) -> Self {
        let (entries, names) = (SmallVec::new(), SmallVec::new());
        Index { file, entries, names, hashed: None, widths: BTreeMap::new() }
    }

    #[inline]
    pub(super) fn entry(&self, id: u32) -> &Entry {
        &self.entries[id as usize]
    }

    /// An entry's name, or `None` if its label is a number.
    #[inline]
    pub(super) fn name(&self, entry: &Entry) -> Option<&'a str> {
        entry.number().is_none().then(|| self.names[entry.label as usize].text)
    }

    /// An entry's step as the key spells it, digits included. `None` if its label is a node's
    /// index.
    pub(super) fn step(&self, id: u32) -> Option<&'a str> {
        match self.entry(id).spelling {
            Spelling::Digits => self.last_steps(id, 1),
            _ => self.name(self.entry(id)),
        }
    }

    /// The offset of an entry's own node or, if it has none, of the first one below it.
    pub(super) fn first_node(&self, mut id: u32) -> usize {
        while self.entry(id).node == 0 && self.entry(id).first != 0 {
            id = self.entry(id).first;
        }
        self.entry(id).node
    }

    /// The last `count` steps of the path to an entry, cut from the key of a node that has them.
    fn last_steps(&self, id: u32, count: usize) -> Option<&'a str> {
        // `whole` becomes the length of the entry's path, and `wanted` that of its last steps. Each
        // counts a separator after every step.
        let (mut whole, mut wanted, mut steps, mut above) = (0, 0, 0, id);
        while above != 0 {
            let entry = self.entry(above);
            let digits = || entry.label.checked_ilog10().map_or(1, |log| log as usize + 1);
            whole += self.name(entry).map_or_else(digits, str::len) + 1;
            (steps, above) = (steps + 1, entry.parent);
            if steps == count {
                wanted = whole;
            }
        }
        // Its own node may have the last step as its index, but a child's cannot.
        let below = Some(self.entry(id).first).filter(|&first| first != 0).unwrap_or(id);
        let key = self.file.node(self.first_node(below))?.key;
        try_utf8(key.get(whole - wanted..whole.checked_sub(1)?)?)
    }

    /// The hints about what an entry's node holds.
    pub(super) fn content_hints(&self, entry: &Entry) -> impl Iterator<Item = Hint> {
        let rows = self.widths.get(&entry.node).map(|&width| Hint::Rows { width });
        let (of_type, others) = Hint::SIMPLE.split_at(Hint::OF_TYPE);
        let all = of_type.iter().copied().chain(rows).chain(others.iter().copied());
        all.filter(|&hint| hint.is_about_content() && entry.has(hint))
    }

    /// The type of a node's numbers and how many make a row, by its type and its hint.
    #[inline]
    pub(super) fn row_type(&self, entry: &Entry, node: RawNode<'_>) -> Option<(Primitive, usize)> {
        let (primitive, stored) = node.kind.as_vector()?;
        let hinted = self.widths.get(&entry.node).map(|&width| width as usize).filter(|&width| {
            stored == 1 && Numbers::from_le_bytes(primitive, width, node.content).is_some()
        });
        Some((primitive, hinted.unwrap_or(stored)))
    }
}
