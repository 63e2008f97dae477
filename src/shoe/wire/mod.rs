//! Level 1: SHOE's bytes.

mod header;
mod ids;
mod integer;
pub(super) mod layout;
mod read;
pub(super) mod short;
mod skim;
mod walk;
pub(super) mod write;

pub use header::Variation;
pub(super) use header::{Header, LOG_HEADER};
pub(super) use integer::Int;
pub use integer::Integer;
pub(super) use read::{Body, Fault, RawBlock, Scanner};
pub(super) use skim::Skim;
pub(super) use walk::{Seen, Walk};

pub(crate) const SIGNATURE: &[u8] = b"Shoe";

/// The byte that ends the top-level objects.
pub(super) const END_OF_FILE: u8 = 0x01;
/// The byte that ends a property's objects.
pub(super) const END_OF_LIST: u8 = 0x2D;
/// The byte that ends a property's references: the integer nan.
pub(super) const END_OF_REFS: u8 = 0xFF;

/// The byte that ends the properties of an object inside this many others.
#[inline]
pub(super) fn end_of_object(nesting: u8) -> u8 {
    0x07 | nesting << 4
}

/// The bits of an object's first byte, below the nesting check.
mod object_flags {
    pub(super) const OBJECT: u8 = 0x02;
    pub(super) const TYPE: u8 = 0x04;
    pub(super) const ID: u8 = 0x08;
}

/// The bits of a property's first byte.
pub(super) mod flags {
    pub(crate) const ID: u8 = 0x04;
    pub(crate) const FORMAT: u8 = 0x10;
    pub(crate) const ELSZ: u8 = 0x20;
    pub(crate) const COUNT: u8 = 0x40;
    pub(crate) const PADDING: u8 = 0x80;

    pub(crate) const OBJECT: u8 = 0x08;
    pub(crate) const OBJECTS: u8 = 0x28;
    pub(crate) const REF: u8 = 0x18;
    pub(crate) const REFS: u8 = 0x38;
}

/// The bytes that `count` elements of `2^elsz` bits take, and the bits used of the last (0 for all).
#[inline]
pub(super) fn data_size(elsz: u64, count: u64) -> Option<(u64, u32)> {
    let bits = match count {
        0 => 0,
        _ => count.checked_mul(1u64.checked_shl(elsz.try_into().ok()?)?)?,
    };
    Some((bits.div_ceil(8), (bits % 8) as u32))
}
