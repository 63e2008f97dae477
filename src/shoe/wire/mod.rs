//! Level 1 of SHOE: its bytes, with nothing of serde.
//!
//! A file is a header, a list of objects and perhaps a checksum. An object is a head, its
//! properties and a terminator. A property holds a block of data, objects or references. A *head*
//! is a byte of flags followed by the integers that the flags announce; one that is left out has
//! its default. Objects and lists store no size, so the only way to find their end is to pass over
//! them.
//!
//! - `read` decodes any head, and `short` the common ones faster. `write` encodes them.
//! - `walk` passes over whole objects in memory, and `skim` over bytes that arrive in pieces.
//! - `header` and `integer` read or write those parts, and `layout` describes a file's bytes.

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

/// The element size of a byte, which is the default. An element has `2^elsz` bits.
pub(super) const BYTE_ELSZ: u8 = 3;

/// The byte that ends the top-level objects.
pub(super) const END_OF_FILE: u8 = 0x01;
/// The byte that ends a property's objects.
pub(super) const END_OF_LIST: u8 = 0x2D;
/// The byte that ends a property's references: the integer nan.
pub(super) const END_OF_REFS: u8 = integer::prefix::NAN;

/// The byte that ends an object inside `nesting` others. An object's first and last byte both have
/// the low four bits of its nesting in their high half, as a check on the structure.
#[inline]
pub(super) fn end_of_object(nesting: u8) -> u8 {
    object_flags::END | nesting << 4
}

/// The low four bits of an object's first byte, and of its last.
pub(super) mod object_flags {
    pub(crate) const OBJECT: u8 = 0x02;
    /// A type follows. Without one the type is 0.
    pub(crate) const TYPE: u8 = 0x04;
    /// A dictionary id follows.
    pub(crate) const ID: u8 = 0x08;
    /// The last byte.
    pub(crate) const END: u8 = 0x07;
}

/// The bits of a property's first byte.
pub(super) mod flags {
    /// These bits are zero in every property, and not in an object's first byte or a terminator.
    pub(crate) const ALWAYS_ZERO: u8 = 0x03;
    /// An id follows. Without one the id is 0.
    pub(crate) const ID: u8 = 0x04;

    // The integers that follow in a block's head, in this order. Their defaults are format 0,
    // elements of one byte, one element and no padding.
    pub(crate) const FORMAT: u8 = 0x10;
    pub(crate) const ELSZ: u8 = 0x20;
    pub(crate) const COUNT: u8 = 0x40;
    pub(crate) const PADDING: u8 = 0x80;

    // The whole byte, apart from `ID`, of each kind of property that is not a block.
    pub(crate) const OBJECT: u8 = 0x08;
    pub(crate) const OBJECTS: u8 = 0x28;
    pub(crate) const REF: u8 = 0x18;
    pub(crate) const REFS: u8 = 0x38;
}

/// The number of bytes that `count` elements of `2^elsz` bits take, and how many bits of the last
/// byte they use (0 for all eight). `None` if the number of bits overflows.
#[inline]
pub(super) fn data_size(elsz: u64, count: u64) -> Option<(u64, u32)> {
    let bits = match count {
        0 => 0,
        _ => count.checked_mul(1u64.checked_shl(elsz.try_into().ok()?)?)?,
    };
    Some((bits.div_ceil(8), (bits % 8) as u32))
}
