//! The numbers and rows that can be packed, and their way to and from little-endian bytes.
//!
//! On a little-endian target that is only a cast, or one copy if the bytes are not aligned. For
//! other crates' formats, [`Plain`] passes each element as an ordinary serde value.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use bytemuck::Pod;
use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::ser::{Serialize, SerializeTuple, Serializer};

use super::Primitive;
use crate::shared::mark;

/// A number of up to 64 bits, or an array of one or more such numbers.
///
/// This trait is sealed. Its supertraits and their items are not part of the API.
pub trait Element: Sealed {}

pub trait Sealed: Pod {
    #[doc(hidden)]
    const PRIMITIVE: Primitive;
    /// The numbers in one element.
    #[doc(hidden)]
    const WIDTH: usize;
    /// Whether this is an array, which at width 1 cannot be told from the width.
    #[doc(hidden)]
    const IS_ROW: bool;

    #[doc(hidden)]
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error>;
    #[doc(hidden)]
    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error>;
}

macro_rules! elements {
    ($($plain:ty => $variant:ident),*) => {$(
        impl Element for $plain {}

        impl Sealed for $plain {
            const PRIMITIVE: Primitive = Primitive::$variant;
            const WIDTH: usize = 1;
            const IS_ROW: bool = false;

            fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.serialize(serializer)
            }

            fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::deserialize(deserializer)
            }
        }

        impl<const N: usize> Element for [$plain; N] {}

        // Serde's own implementations for arrays stop at 32 items.
        impl<const N: usize> Sealed for [$plain; N] {
            const PRIMITIVE: Primitive = Primitive::$variant;
            const WIDTH: usize = {
                assert!(N > 0 && N <= u32::MAX as usize, "a row needs at least one item");
                N
            };
            const IS_ROW: bool = true;

            fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let mut row = serializer.serialize_tuple(N)?;
                self.iter().try_for_each(|item| row.serialize_element(item))?;
                row.end()
            }

            fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_tuple(N, RowVisitor(PhantomData))
            }
        }
    )*};
}

elements!(
    u8 => U8, i8 => I8, u16 => U16, i16 => I16, u32 => U32, i32 => I32, u64 => U64, i64 => I64,
    f32 => F32, f64 => F64
);

struct RowVisitor<T, const N: usize>(PhantomData<T>);

impl<'de, T: Element + Deserialize<'de>, const N: usize> Visitor<'de> for RowVisitor<T, N> {
    type Value = [T; N];

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "an array of length {N}")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<[T; N], A::Error> {
        let mut row = [T::zeroed(); N];
        for (index, slot) in row.iter_mut().enumerate() {
            *slot = items.next_element()?.ok_or_else(|| de::Error::invalid_length(index, &self))?;
        }
        Ok(row)
    }
}

/// An element as an ordinary serde value.
pub(super) struct Plain<T>(pub(super) T);

impl<T: Element> Serialize for Plain<&T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.write(serializer)
    }
}

impl<'de, T: Element> Deserialize<'de> for Plain<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        T::read(deserializer).map(Plain)
    }
}

/// Whether a slice of `T` is passed as bytes to a format whose error type is `E`. Only our own
/// formats understand that. None of them has rows of one number, so `[T; 1]` goes item by item.
pub(super) fn in_bulk<T: Element, E>() -> bool {
    mark::is_ours::<E>() && !(T::IS_ROW && T::WIDTH == 1)
}

/// Fails to compile unless a `T` is one or more `Row`s long.
pub(super) fn assert_whole_rows<Row, T>() {
    const {
        assert!(
            size_of::<T>() > 0 && size_of::<T>().is_multiple_of(size_of::<Row>()),
            "the size of a packed type must be a whole number of rows"
        );
    }
}

/// Little-endian bytes as values in place, if they are aligned and the target is little-endian.
pub(super) fn borrow<T: Pod>(bytes: &[u8]) -> Option<&[T]> {
    match bytes {
        [] => Some(&[]),
        _ if cfg!(target_endian = "big") => None,
        _ => bytemuck::try_cast_slice(bytes).ok(),
    }
}

/// Little-endian `Row`s as values of `T`: in place if possible.
pub(super) fn decode<Row: Element, T: Pod>(bytes: &[u8]) -> Cow<'_, [T]> {
    borrow(bytes).map(Cow::Borrowed).unwrap_or_else(|| {
        let items = bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned);
        let mut copy: Vec<T> = items.collect();
        swap_if_big_endian::<Row>(bytemuck::cast_slice_mut(&mut copy));
        Cow::Owned(copy)
    })
}

/// Elements as little-endian bytes: in place if possible.
pub(crate) fn encode<T: Element>(elements: &[T]) -> Cow<'_, [u8]> {
    encode_as::<T, T>(elements)
}

/// Values of `T` as little-endian `Row`s: in place if possible.
pub(super) fn encode_as<Row: Element, T: Pod>(values: &[T]) -> Cow<'_, [u8]> {
    let mut bytes = Cow::Borrowed(bytemuck::cast_slice(values));
    if cfg!(target_endian = "big") {
        swap_if_big_endian::<Row>(bytes.to_mut());
    }
    bytes
}

fn swap_if_big_endian<T: Element>(bytes: &mut [u8]) {
    if cfg!(target_endian = "big") {
        bytes.chunks_exact_mut(T::PRIMITIVE.size()).for_each(<[u8]>::reverse);
    }
}
