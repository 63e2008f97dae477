//! The private protocol by which a type asks our serializers for more than serde can say.
//!
//! A mark is a reserved type name. It is used only when the other side's error type is ours, so no
//! other crate's format ever sees one. Serde's buffers share the error type, so every mark must
//! also make sense when it is ignored.

use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};

const PREFIX: &str = "$$xylon::";

/// The newtype that `Value` asks for, to be given bytes where a format blurs them with a sequence.
pub(crate) const VALUE: &str = "$$xylon::Value";

/// The names under which `packed` passes little-endian bytes, in the order of [`Primitive::ALL`].
const PACKED: [&str; 11] = [
    "$$xylon::bool",
    "$$xylon::u8",
    "$$xylon::i8",
    "$$xylon::u16",
    "$$xylon::i16",
    "$$xylon::u32",
    "$$xylon::i32",
    "$$xylon::u64",
    "$$xylon::i64",
    "$$xylon::f32",
    "$$xylon::f64",
];

#[inline]
pub(crate) fn is_ours<E>() -> bool {
    typeid::of::<E>() == typeid::of::<Error>()
}

#[inline]
pub(crate) fn is_mark(name: &str) -> bool {
    name.starts_with(PREFIX)
}

pub(crate) fn packed_name(primitive: Primitive) -> &'static str {
    PACKED[primitive as usize]
}

#[inline]
pub(crate) fn packed_type(name: &str) -> Option<Primitive> {
    if !is_mark(name) {
        return None;
    }
    Primitive::ALL.into_iter().find(|&primitive| packed_name(primitive) == name)
}

pub(crate) fn packed_numbers(
    primitive: Primitive,
    width: u32,
    bytes: &[u8],
) -> Result<Numbers<'_>> {
    Numbers::from_le_bytes(primitive, width as usize, bytes)
        .ok_or_else(|| Error::unrepresentable("packed data is not a whole number of rows"))
}
