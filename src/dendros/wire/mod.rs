//! Dendros's bytes, with nothing of serde.
//!
//! After its header, a file is a series of *components*, each of which starts with a marker byte:
//!
//! ```text
//! 7B      size  name     opens an element; the name is UTF-16
//! 81..8C  size  data     a value; the marker gives the type of its items
//! 7D                     closes the innermost open element
//! ```
//!
//! `read` and `write` decode and encode them, and `grammar` has the rules for their order. `scout`
//! is a faster parser for the common cases, `text` converts UTF-16, `extent` finds where parts end,
//! and `layout` describes a file's bytes.

mod extent;
mod grammar;
pub(super) mod layout;
mod read;
mod scout;
mod text;
mod warning;
mod write;

pub(super) use extent::{content_end, minor_version, name_in, pass_component};
pub(super) use grammar::check_data;
pub(super) use read::{Input, Parser, Token, read_value};
pub(super) use scout::{Opened, Scout};
#[cfg(feature = "std")]
pub(super) use text::is_high_surrogate;
pub(super) use text::{Utf16, is_forbidden_in_name};
pub use warning::Warning;
pub(super) use write::{
    Emitter, SCALAR_ROOM, ShortOpen, close, header, last_scalar, open, rows, try_ascii_value,
    try_open_ascii, value, value_head,
};

use crate::packed::Primitive;

/// "ξυλον" in UTF-8.
pub(crate) const SIGNATURE: &[u8] = b"\xCE\xBE\xCF\x85\xCE\xBB\xCE\xBF\xCE\xBD";
const MAJOR_VERSION: u8 = 2;
/// Ends the header, to show when a transfer has changed line ends or the top bit.
const GUARD: [u8; 4] = [0x0D, 0x0A, 0xFF, 0x0A];
/// The signature, the two numbers of the version, and the guard.
pub(crate) const HEADER_SIZE: usize = SIGNATURE.len() + 2 + GUARD.len();

pub(super) const OPEN: u8 = 0x7B;
pub(super) const CLOSE: u8 = 0x7D;
/// Any marker from this one on starts a value, though version 2.0 does not define them all.
const ANY_VALUE_MARKER: u8 = 0x80;
/// The marker of the first `Primitive`.
const FIRST_MARKER: u8 = 0x81;
const TEXT_MARKER: u8 = 0x8C;

/// A size is stored seven bits to a byte, and this bit says that another byte follows.
const CONTINUES: u8 = 0x80;
const SIZE_BITS: u32 = 7;

/// The type of a value's items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// Bools or numbers.
    Primitive(Primitive),
    /// UTF-16 code units.
    Text,
}

impl Type {
    /// The byte that starts a value of this type. The markers are in the order of `Primitive`.
    #[inline]
    pub(super) fn marker(self) -> u8 {
        match self {
            Type::Primitive(primitive) => FIRST_MARKER + primitive as u8,
            Type::Text => TEXT_MARKER,
        }
    }

    #[inline]
    fn from_marker(marker: u8) -> Option<Type> {
        match Primitive::ALL.get(usize::from(marker.wrapping_sub(FIRST_MARKER))) {
            Some(&primitive) => Some(Type::Primitive(primitive)),
            None => (marker == TEXT_MARKER).then_some(Type::Text),
        }
    }

    #[inline]
    pub(super) fn item_size(self) -> usize {
        match self {
            Type::Primitive(primitive) => primitive.size(),
            Type::Text => 2,
        }
    }
}
