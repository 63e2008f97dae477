//! The private protocol by which a type asks our serializers for more than serde can say.
//!
//! A *mark* is a reserved name that starts with `$$xylon::`, and is passed where serde expects the
//! name of a type. It is used only when the other side's error type is ours, so no other crate's
//! format ever sees one. Serde's buffers share the error type, so every mark must also make sense
//! when it is ignored.

use core::fmt;
use core::marker::PhantomData;

use serde::de::{self, Deserialize, Deserializer, Visitor};
use serde::ser::{Serialize, Serializer};

use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::value::Value;

const PREFIX: &str = "$$xylon::";

/// The newtype that `Value` asks for, to be given bytes where a format blurs them with a sequence.
pub(crate) const VALUE: &str = "$$xylon::Value";

/// Serde_json's own mark. When any crate in a build turns on its `arbitrary_precision`, it passes a
/// number as a struct of this name, or as a map with this one key, that holds the digits.
pub(crate) const JSON_NUMBER: &str = "$serde_json::private::Number";

/// Whether `text` could be the digits that serde_json passes under [`JSON_NUMBER`].
pub(crate) fn is_json_number(text: &str) -> bool {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    unsigned.starts_with(|first: char| first.is_ascii_digit()) && text.parse::<f64>().is_ok()
}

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

/// The variant names by which `packed::As` passes its type's alignment: each power of two in turn.
const ALIGNMENTS: [&str; 7] = ["1", "2", "4", "8", "16", "32", "64"];

pub(crate) fn alignment_name(alignment: usize) -> &'static str {
    ALIGNMENTS[(alignment.trailing_zeros() as usize).min(ALIGNMENTS.len() - 1)]
}

/// Whether a serializer or deserializer with the error type `E` is one of ours, or one of serde's
/// buffers in front of ours.
#[inline]
pub(crate) fn is_ours<E>() -> bool {
    typeid::of::<E>() == typeid::of::<Error>()
}

/// Whether a visitor that makes a `T` fills one of serde's buffers, as `flatten` and untagged and
/// tagged enums do. Those types are private to serde, so only their names can tell.
pub(crate) fn is_buffer<T>() -> bool {
    let name = core::any::type_name::<T>();
    name.starts_with("serde") && name.contains("::content::")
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

/// Writes a value under a mark, or plainly for another crate's format.
pub(crate) fn serialize<T, S>(
    mark: &'static str,
    value: &T,
    serializer: S,
) -> Result<S::Ok, S::Error>
where
    T: Serialize + ?Sized,
    S: Serializer,
{
    match is_ours::<S::Error>() {
        true => serializer.serialize_newtype_struct(mark, value),
        false => value.serialize(serializer),
    }
}

/// Reads a value under a mark. If serde has buffered it, the format is out of reach, and `buffered`
/// has to make sense of what an untyped read gave.
pub(crate) fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    mark: &'static str,
    deserializer: D,
    buffered: impl FnOnce(Value) -> Result<T>,
) -> Result<T, D::Error> {
    struct Marked<T, F>(F, PhantomData<T>);

    impl<'de, T: Deserialize<'de>, F: FnOnce(Value) -> Result<T>> Visitor<'de> for Marked<T, F> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("any value")
        }

        fn visit_some<D: Deserializer<'de>>(self, direct: D) -> Result<T, D::Error> {
            T::deserialize(direct)
        }

        fn visit_newtype_struct<D: Deserializer<'de>>(self, buffer: D) -> Result<T, D::Error> {
            self.0(Value::deserialize(buffer)?).map_err(de::Error::custom)
        }
    }

    match is_ours::<D::Error>() {
        true => deserializer.deserialize_newtype_struct(mark, Marked(buffered, PhantomData)),
        false => T::deserialize(deserializer),
    }
}
