//! Dendros's bytes.

mod extent;
mod grammar;
pub(super) mod layout;
mod read;
mod scout;
mod text;
mod warning;
mod write;

pub(super) use extent::{HEADER_SIZE, content_end, minor_version, name_in, pass_component};
pub(super) use grammar::check_data;
pub(super) use read::{Input, Parser, Token, read_value};
pub(super) use scout::{Opened, Scout};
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

pub(super) const OPEN: u8 = 0x7B;
pub(super) const CLOSE: u8 = 0x7D;
const FIRST_MARKER: u8 = 0x81;
const TEXT_MARKER: u8 = 0x8C;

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
    /// The markers run in the order of `Primitive`.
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
