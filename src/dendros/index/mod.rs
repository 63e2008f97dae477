//! A flat index of a document, with 16 bytes for each element.
//!
//! Siblings of one name, called *twins* here, are a list and need not be adjacent. So the first of
//! them cannot be read without a look at all the rest, and the whole document is indexed first.
//!
//! Elements are numbered in file order. An element's first child is thus the next entry, and its
//! next sibling is the first entry that is not inside it.

mod build;
mod names;

use alloc::vec::Vec;

pub(super) use names::NameTable;

use super::mapping::ListHint;

/// What an element holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ContentKind {
    Empty,
    /// Values, and the hint that follows them.
    Values(Option<ListHint>),
    /// Two or more values of one type and size, each with a head of [`ROW_HEAD`] bytes.
    Rows,
    /// Children with names.
    Entries,
    /// Children that are all named `_`.
    Items,
    /// The one child `$$some`.
    Some,
    /// The one child `$$int`.
    Int,
    /// The one child `$$text`.
    Text,
}

/// The bytes of a marker and of a size below 128.
pub(super) const ROW_HEAD: usize = 2;

impl ContentKind {
    #[inline]
    fn has_children(self) -> bool {
        !matches!(self, ContentKind::Empty | ContentKind::Values(_) | ContentKind::Rows)
    }
}

/// How an element stands to its siblings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kin {
    /// No other has its name.
    Alone,
    FirstTwin,
    MiddleTwin,
    /// Also the child `$$map`, so that it is passed over like a later twin.
    LastTwin,
}

/// One element's entry in the index.
#[derive(Clone, Copy, Debug)]
pub(super) struct IndexedElement {
    /// The offset of what follows the name, in 40 bits.
    content_low: u32,
    content_high: u8,
    /// The number of its name in [`NameTable`].
    pub(super) name: u32,
    /// With children, the first element that is not inside this one. Otherwise the number of
    /// values, not counting a hint.
    extent: u32,
    pub(super) holds: ContentKind,
    pub(super) kin: Kin,
    /// The number of children, if they are items and fewer than [`MANY_ITEMS`].
    items: u8,
}

/// In place of a number of items that does not fit a byte, and is in `Index::long_lists`.
const MANY_ITEMS: u8 = u8::MAX;
/// The longest input whose offsets an [`IndexedElement`] can hold.
const MAX_INPUT: u64 = 1 << 40;

impl IndexedElement {
    /// An element that has one value if it `is_leaf`, and otherwise nothing so far.
    #[inline]
    fn new(name: u32, content: usize, is_leaf: bool) -> Self {
        IndexedElement {
            content_low: content as u32,
            content_high: (content as u64 >> 32) as u8,
            name,
            extent: is_leaf.into(),
            holds: if is_leaf { ContentKind::Values(None) } else { ContentKind::Empty },
            kin: Kin::Alone,
            items: 0,
        }
    }

    /// The offset of what follows the name.
    #[inline]
    pub(super) fn content(&self) -> usize {
        (u64::from(self.content_high) << 32 | u64::from(self.content_low)) as usize
    }

    /// The number of values, not counting a hint, of an element that has no children.
    #[inline]
    pub(super) fn values(&self) -> usize {
        self.extent as usize
    }

    /// Whether it holds one value, and no hint.
    #[inline]
    pub(super) fn has_only_a_value(&self) -> bool {
        self.extent == 1 && matches!(self.holds, ContentKind::Values(None))
    }

    /// The first element that is not inside this one, whose own number is `id`.
    #[inline]
    pub(super) fn end(&self, id: u32) -> u32 {
        if self.holds.has_children() { self.extent } else { id + 1 }
    }
}

/// Pairs of an element's number and a value for it. It holds what few elements need, so that an
/// entry of the index need have no room for that.
#[derive(Default)]
struct SideTable(Vec<(u32, u32)>);

impl SideTable {
    /// The pairs must have been sorted.
    fn get(&self, id: u32) -> Option<u32> {
        self.0.binary_search_by_key(&id, |pair| pair.0).ok().map(|at| self.0[at].1)
    }
}

#[derive(Default)]
pub(super) struct Index<'de> {
    /// In file order, the root first.
    elements: Vec<IndexedElement>,
    pub(super) names: NameTable<'de>,
    /// The next twin of each element whose next sibling is not that twin.
    distant_twins: SideTable,
    /// The number of items of each element that has many.
    long_lists: SideTable,
}

impl Index<'_> {
    #[inline]
    pub(super) fn element(&self, id: u32) -> &IndexedElement {
        &self.elements[id as usize]
    }

    /// The next sibling of the same name.
    pub(super) fn twin(&self, id: u32) -> Option<u32> {
        let element = self.element(id);
        match (element.kin, element.end(id)) {
            (Kin::Alone | Kin::LastTwin, _) => None,
            (_, next) if self.element(next).name == element.name => Some(next),
            _ => self.distant_twins.get(id),
        }
    }

    /// The number of children of an element whose content is [`ContentKind::Items`].
    #[inline]
    pub(super) fn items(&self, id: u32) -> u32 {
        match self.element(id).items {
            MANY_ITEMS => self.long_lists.get(id).unwrap_or(0),
            few => few.into(),
        }
    }
}
