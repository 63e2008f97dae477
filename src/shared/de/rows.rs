//! Reading a sequence whose items are all runs of one type and length, as quickly as one run of
//! rows. The format supplies the rows, which need not lie side by side.

use serde::de::{DeserializeSeed, SeqAccess, Visitor};

use super::element::{Element, Layout, OF_ROWS};
use super::items::leftover;
use super::{Context, Run};
use crate::error::{Error, Result};

pub(super) struct Rows<'a, I> {
    rows: I,
    index: usize,
    layout: &'a Layout<'a>,
}

impl<'de, I: ExactSizeIterator<Item = &'de [u8]>> Rows<'_, I> {
    /// `first` is the first of the `rows`, as a run of one row.
    #[inline]
    pub(super) fn visit<V: Visitor<'de>>(
        first: &Run<'de>,
        rows: I,
        context: &Context,
        visitor: V,
    ) -> Result<V::Value> {
        context.depth.check(first.levels())?;
        let mut rows = Rows { rows, index: 0, layout: &Layout::of(first, context) };
        let value = visitor.visit_seq(&mut rows)?;
        if rows.rows.len() == 0 { Ok(value) } else { Err(leftover(rows.index)) }
    }
}

impl<'de, I: ExactSizeIterator<Item = &'de [u8]>> SeqAccess<'de> for Rows<'_, I> {
    type Error = Error;

    #[inline(always)] // A call for each row would take most of the time.
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let (Some(rest), index) = (self.rows.next(), self.index) else { return Ok(None) };
        let row = seed.deserialize(Element::<OF_ROWS, false> { rest, layout: self.layout });
        self.index += 1;
        row.map(Some).map_err(|error| error.in_item(index))
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.rows.len())
    }
}
