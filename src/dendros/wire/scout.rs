//! A quick way through the usual parts of a document. It passes only what the parser would accept,
//! and stops at anything else, so it has no errors.

use super::grammar::{Grammar, is_valid_data};
use super::{CLOSE, OPEN, Parser, Type};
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
    #[inline]
    pub(crate) fn scout(&self) -> Option<Scout<'a>> {
        let scout =
            Scout { input: self.input.input, rest: self.input.rest(), grammar: self.grammar };
        Some(scout).filter(|_| self.minor_version == 0)
    }

    /// Goes on from where a scout has stopped.
    #[inline]
    pub(crate) fn catch_up(&mut self, scout: Scout<'a>) {
        (self.input.at, self.grammar) = (offset_in(scout.input, scout.rest), scout.grammar);
    }
}

impl<'a> Scout<'a> {
    /// Passes a close marker, if one is next.
    #[inline]
    pub(crate) fn close(&mut self) -> bool {
        let [CLOSE, rest @ ..] = self.rest else { return false };
        let closes = self.grammar.try_close();
        self.rest = if closes { rest } else { self.rest };
        closes
    }

    /// Opens an element, if one with a short name is next, and gives that name unchecked.
    #[inline]
    pub(crate) fn open(&mut self) -> Option<(&'a [u8], Opened)> {
        let [OPEN, size @ ..0x80, ref rest @ ..] = *self.rest else { return None };
        let (name, content) = rest.split_at_checked(size.into())?;
        if !size.is_multiple_of(2) || !self.grammar.try_open() {
            return None;
        }
        let rest = after_leaf(content).filter(|_| self.grammar.try_close());
        self.rest = rest.unwrap_or(content);
        Some((name, rest.map_or(Opened::Other, |_| Opened::Leaf)))
    }
}

/// What follows an element whose `content` is one short value.
#[inline]
fn after_leaf(content: &[u8]) -> Option<&[u8]> {
    let [marker, size @ ..0x80, ref rest @ ..] = *content else { return None };
    let (kind, size) = (Type::from_marker(marker)?, usize::from(size));
    let (data, [CLOSE, rest @ ..]) = rest.split_at_checked(size)? else { return None };
    (size & (kind.item_size() - 1) == 0 && is_valid_data(kind, data)).then_some(rest)
}
