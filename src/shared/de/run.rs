//! A run: numbers of one type that lie side by side in the input, flat or in rows.
//!
//! `element.rs` hands them to serde.

use crate::packed::{Numbers, Primitive};

/// How far the rows that a type asks for may differ from the stored ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grouping {
    /// The rows must be as they are stored.
    Exact,
    /// A flat run may also be a list of one row, since the format does not tell the two apart.
    MaybeOneRow,
    /// Rows may also be read as one flat sequence.
    MaybeFlat,
    /// The format has no rows, so a flat run is cut into whatever tuples are asked for.
    Free,
}

/// Which other types the numbers may be read as, in a format that has fewer types than Rust.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Typing {
    /// The stored type is the true one, so only conversions that keep the value apply.
    Exact,
    /// The format has one form for bytes and for `u8`s, and a `Value` takes a row of them as bytes.
    Bytes,
    /// The format has no bool, so 0 and 1 may stand for one.
    Bools,
    /// Only the width counts: an integer keeps its bits as one of the other signedness, and 0 and 1
    /// may stand for a bool.
    Label,
}

/// Numbers as the file has them, and how freely a type may read them.
#[derive(Clone, Copy, Debug)]
pub struct Run<'de> {
    pub(crate) numbers: Numbers<'de>,
    pub(crate) grouping: Grouping,
    pub(crate) typing: Typing,
}

impl<'de> Run<'de> {
    #[inline]
    pub(crate) fn new(numbers: Numbers<'de>, grouping: Grouping) -> Self {
        Run { numbers, grouping, typing: Typing::Exact }
    }

    pub(super) fn of_bytes(bytes: &'de [u8]) -> Self {
        Run::new(Numbers::flat(Primitive::U8, bytes), Grouping::Exact)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.numbers.len()
    }

    /// The bytes, if they can be taken as they are for rows of this type and width.
    pub(super) fn in_bulk(&self, primitive: Primitive, width: usize) -> Option<&'de [u8]> {
        let stored = self.numbers;
        let relabels = self.typing == Typing::Label
            && (primitive.is_integer() && stored.primitive.is_integer())
            && primitive.size() == stored.primitive.size();
        let regroups = match self.grouping {
            Grouping::Exact => false,
            Grouping::MaybeOneRow => stored.count() == width,
            Grouping::MaybeFlat => width == 1,
            Grouping::Free => stored.count().is_multiple_of(width),
        };
        ((stored.primitive == primitive || relabels) && (stored.width() == width || regroups))
            .then_some(stored.bytes)
    }
}
