//! A fast parser for the common parts of a document, which the index uses beside `Parser`.
//!
//! A `Scout` knows close markers, elements whose name has a one-byte size, and *leaves*: elements
//! that hold just one value with a one-byte size. It passes only what the parser would accept, and
//! stops at anything else, so it has no errors. The parser then goes on from there.

use super::{CLOSE, CONTINUES, OPEN, Parser, Type};
use crate::packed::Primitive;
use crate::shared::cursor::{Cursor, offset_in};
use crate::shared::slots::is_same;

/// A parser's state inside the root element, small enough to stay in registers.
pub(crate) struct Scout<'a> {
    rest: &'a [u8],
    /// How many more levels of elements the depth limit allows.
    room: usize,
    /// What `room` is directly inside the root. The two together give the depth.
    room_in_root: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Opened {
    /// The element has one short value, and has been closed again.
    Leaf,
    /// The element is still open.
    Other,
}

impl<'a> Parser<Cursor<'a>> {
    /// `None` outside the root, after a value, and in a later version of the format, which may have
    /// parts to skip anywhere.
    #[inline]
    pub(crate) fn scout(&self) -> Option<Scout<'a>> {
        let room = self.grammar.room().filter(|_| self.minor_version == 0)?;
        let room_in_root = room + self.grammar.depth.checked_sub(1)?;
        Some(Scout { rest: self.input.rest(), room, room_in_root })
    }

    /// Goes on from where a scout has stopped: after a close marker if the open element
    /// `has_children`, and otherwise after its name.
    #[inline]
    pub(crate) fn catch_up(&mut self, scout: Scout<'a>, has_children: bool) {
        self.input.at = offset_in(self.input.input, scout.rest);
        self.grammar.move_to(1 + scout.room_in_root - scout.room, has_children);
    }
}

impl<'a> Scout<'a> {
    /// Passes a close marker, if one is next and is not the root's.
    #[inline]
    pub(crate) fn close(&mut self) -> bool {
        let ([CLOSE, rest @ ..], true) = (self.rest, self.room < self.room_in_root) else {
            return false;
        };
        (self.rest, self.room) = (rest, self.room + 1);
        true
    }

    /// Passes a whole leaf, if one is next and has this name, which is known to be valid. Gives the
    /// input from its content on.
    #[inline]
    pub(crate) fn leaf(&mut self, name: &[u8]) -> Option<&'a [u8]> {
        let [OPEN, size @ ..CONTINUES, ref rest @ ..] = *self.rest else { return None };
        let (found, content) = rest.split_at_checked(size.into())?;
        if !is_same(found, name) || self.room == 0 {
            return None;
        }
        self.rest = after_leaf(content)?;
        Some(content)
    }

    /// Opens an element, if one with a short name is next, and gives that name unchecked.
    #[inline]
    pub(crate) fn open(&mut self) -> Option<(&'a [u8], Opened)> {
        let [OPEN, size, ref rest @ ..] = *self.rest else { return None };
        if !is_short(size, Type::Text.item_size()) || self.room == 0 {
            return None;
        }
        let (name, content) = rest.split_at_checked(size.into())?;
        if let Some(rest) = after_leaf(content) {
            self.rest = rest;
            return Some((name, Opened::Leaf));
        }
        (self.rest, self.room) = (content, self.room - 1);
        Some((name, Opened::Other))
    }
}

/// Whether a size is complete in this one byte, and is a multiple of `item_size`, a power of two.
#[inline]
fn is_short(size: u8, item_size: usize) -> bool {
    size & (CONTINUES | (item_size as u8 - 1)) == 0
}

/// If `content` is one valid short value and a close marker, the input after them.
#[inline(always)] // A call would take the registers of the loops that use it.
fn after_leaf(content: &[u8]) -> Option<&[u8]> {
    /// The size of an item of each type, in the order of their markers.
    const ITEM_SIZES: [u8; Primitive::ALL.len() + 1] = {
        // The last entry is that of text, and keeps the size of a UTF-16 code unit.
        let (mut sizes, mut at) = ([2; Primitive::ALL.len() + 1], 0);
        while at < Primitive::ALL.len() {
            sizes[at] = Primitive::ALL[at].size() as u8;
            at += 1;
        }
        sizes
    };
    let [marker, size, ref rest @ ..] = *content else { return None };
    let kind = marker.wrapping_sub(Type::Primitive(Primitive::Bool).marker());
    let item_size = *ITEM_SIZES.get(usize::from(kind))?;
    let (data, [CLOSE, rest @ ..]) = rest.split_at_checked(size.into())? else { return None };
    // Bools must be checked, so a value of several is left to the parser.
    let is_valid = kind != Primitive::Bool as u8 || matches!(data, [] | [0 | 1]);
    (is_short(size, item_size.into()) && is_valid).then_some(rest)
}
