//! A quick way through the usual parts of a document. It passes only what the parser would accept,
//! and stops at anything else, so it has no errors.

use super::grammar::{Grammar, is_valid_data};
use super::{CLOSE, Parser, Type};
use crate::shared::cursor::{Cursor, offset_in};

/// A parser's state, small enough to stay in registers.
pub(crate) struct Scout<'a> {
    input: &'a [u8],
    rest: &'a [u8],
    grammar: Grammar,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Opened {
    /// The element has one short value, and has been closed again.
    Leaf,
    Other,
}

impl<'a> Parser<Cursor<'a>> {
    /// `None` for a later version of the format, which may have parts to skip anywhere.
    #[inline(always)]
    pub(crate) fn scout(&self) -> Option<Scout<'a>> {
        let scout =
            Scout { input: self.input.input, rest: self.input.rest(), grammar: self.grammar };
        Some(scout).filter(|_| self.minor_version == 0)
    }

    #[inline(always)]
    pub(crate) fn catch_up(&mut self, scout: Scout<'a>) {
        (self.input.at, self.grammar) = (offset_in(scout.input, scout.rest), scout.grammar);
    }
}

impl Scout<'_> {
    /// Passes a close marker, if one is next.
    #[inline(always)]
    pub(crate) fn close(&mut self) -> bool {
        let [CLOSE, rest @ ..] = self.rest else { return false };
        let closes = self.grammar.try_close();
        self.rest = if closes { rest } else { self.rest };
        closes
    }

    /// Opens an element if the next bytes are `head`, which the parser has read before as a marker,
    /// a size and a name. Gives the offset of its content.
    #[inline(always)]
    pub(crate) fn open(&mut self, head: &[u8]) -> Option<(usize, Opened)> {
        let (next, content) = self.rest.split_at_checked(head.len())?;
        if !is_same_head(next, head) || !self.grammar.try_open() {
            return None;
        }
        let rest = after_leaf(content).filter(|_| self.grammar.try_close());
        self.rest = rest.unwrap_or(content);
        Some((offset_in(self.input, content), rest.map_or(Opened::Other, |_| Opened::Leaf)))
    }
}

#[inline(always)]
fn after_leaf(content: &[u8]) -> Option<&[u8]> {
    let [marker, size @ ..0x80, ref rest @ ..] = *content else { return None };
    let (kind, size) = (Type::from_marker(marker)?, usize::from(size));
    let (data, [CLOSE, rest @ ..]) = rest.split_at_checked(size)? else { return None };
    (size & (kind.item_size() - 1) == 0 && is_valid_data(kind, data)).then_some(rest)
}

/// Compares two heads of one length without a call to `memcmp`.
#[inline(always)]
fn is_same_head(a: &[u8], b: &[u8]) -> bool {
    #[inline(always)]
    fn same_ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
        a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
    }
    match b.len() {
        4..8 => same_ends::<4>(a, b),
        8..16 => same_ends::<8>(a, b),
        16..32 => same_ends::<16>(a, b),
        32..64 => same_ends::<32>(a, b),
        _ => a == b,
    }
}
