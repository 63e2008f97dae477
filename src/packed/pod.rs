//! [`As`]: slices of an application's own plain types, stored as rows of numbers.
//!
//! Our formats get the slice's bytes under a [mark], in one call. The mark names the number type,
//! and the other arguments of that call carry the row's width and the alignment. The visitor here
//! also serves [`deserialize`](super::deserialize), whose values are their own rows.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use bytemuck::Pod;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use serde::ser::{Serialize, Serializer};

use super::container::PodContainer;
use super::element::{self, Element, Plain};
use crate::shared::mark;

/// Stores a `Vec`, `Box<[T]>` or `Cow<[T]>` of any [`Pod`] type as rows of the type `Row`:
/// `#[serde(with = "xylon::packed::As::<[f32; 3]>")]`.
///
/// The data is copied in one piece, and a `Cow` borrows it when it is aligned in memory. DATO and
/// SHOE place it at a multiple of the type's alignment, up to 64, and BNL at a multiple of 16.
/// Every other serde format sees an ordinary sequence of rows.
///
/// A value may take several rows. A 4×4 matrix can be four rows of `[f32; 4]`, one of `[f32; 16]`
/// or sixteen of `f32`.
///
/// ```
/// use xylon::{Value, dato, value};
///
/// #[derive(Clone, Copy, Debug, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
/// #[repr(C)]
/// struct Vertex {
///     position: [f32; 3],
///     uv: [f32; 2],
/// }
///
/// #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
/// struct Mesh {
///     #[serde(with = "xylon::packed::As::<[f32; 5]>")]
///     vertices: Vec<Vertex>,
/// }
///
/// let mesh = Mesh { vertices: vec![Vertex { position: [1.0, 2.0, 3.0], uv: [0.0, 0.5] }] };
/// let bytes = dato::to_bytes(&mesh)?;
/// assert_eq!(dato::from_bytes::<Mesh>(&bytes)?, mesh);
/// let stored = dato::from_bytes::<Value>(&bytes)?;
/// assert_eq!(stored, value!({ "vertices": [[1.0, 2.0, 3.0, 0.0, 0.5]] }));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// A type that is not a whole number of rows does not compile:
///
/// ```compile_fail,E0080
/// #[derive(serde::Serialize)]
/// struct Mesh(#[serde(with = "xylon::packed::As::<[f32; 3]>")] Vec<[f32; 4]>);
///
/// xylon::to_value(&Mesh(Vec::new()));
/// ```
///
/// Only the size is checked. If the fields are not all of the row's number type, choose a row of
/// unsigned integers, whose bits every format keeps. A big-endian machine reverses the bytes of
/// each number in a row, so it reads the same values if every field has that number's size.
#[derive(Debug)]
pub struct As<Row>(PhantomData<Row>);

impl<Row: Element> As<Row> {
    /// Serializes a slice as rows.
    ///
    /// # Errors
    ///
    /// If the serializer fails.
    pub fn serialize<T: Pod, S: Serializer>(
        values: &[T],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        element::assert_whole_rows::<Row, T>();
        if !element::in_bulk::<Row, S::Error>() {
            // `T` may be less aligned than a row, so each row is copied out.
            let rows = bytemuck::cast_slice::<T, u8>(values).chunks_exact(size_of::<Row>());
            return serializer
                .collect_seq(rows.map(|row| Owned(bytemuck::pod_read_unaligned::<Row>(row))));
        }
        serializer.serialize_newtype_variant(
            mark::packed_name(Row::PRIMITIVE),
            Row::WIDTH as u32,
            mark::alignment_name(align_of::<T>()),
            serde_bytes::Bytes::new(&element::encode_as::<Row, T>(values)),
        )
    }

    /// Deserializes a `Vec`, a boxed slice or a `Cow` from rows. Rows of another numeric type are
    /// converted number by number.
    ///
    /// # Errors
    ///
    /// If the input is not a sequence of such rows, or they do not make a whole number of values.
    pub fn deserialize<'de, C: PodContainer<'de>, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<C, D::Error> {
        deserialize_rows::<Row, C::Item, D>(deserializer).map(C::from_values)
    }
}

/// A row that serializes as an ordinary serde value.
struct Owned<Row>(Row);

impl<Row: Element> Serialize for Owned<Row> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Plain(&self.0).serialize(serializer)
    }
}

/// Reads a sequence of `Row`s as values of `T`, which may be `Row` itself.
pub(super) fn deserialize_rows<'de, Row: Element, T: Pod, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Cow<'de, [T]>, D::Error> {
    element::assert_whole_rows::<Row, T>();
    let visitor = RowsVisitor::<Row, T>(PhantomData);
    if element::in_bulk::<Row, D::Error>() {
        let name = mark::packed_name(Row::PRIMITIVE);
        deserializer.deserialize_tuple_struct(name, Row::WIDTH, visitor)
    } else {
        deserializer.deserialize_seq(visitor)
    }
}

/// The most bytes that are reserved for a size hint, which may come from an untrusted file.
const MAX_RESERVED_BYTES: usize = 1 << 20;

struct RowsVisitor<Row, T>(PhantomData<(Row, T)>);

impl<Row, T> RowsVisitor<Row, T> {
    const ROWS_IN_VALUE: usize = size_of::<T>() / size_of::<Row>();

    #[cold]
    fn partial_value<E: de::Error>(rows: usize) -> E {
        let expected = alloc::format!("a multiple of {} rows", Self::ROWS_IN_VALUE);
        E::invalid_length(rows, &expected.as_str())
    }
}

impl<'de, Row: Element, T: Pod> Visitor<'de> for RowsVisitor<Row, T> {
    type Value = Cow<'de, [T]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a sequence of {}", core::any::type_name::<Row>())
    }

    fn visit_borrowed_bytes<E: de::Error>(self, bytes: &'de [u8]) -> Result<Self::Value, E> {
        // From another crate's format these are a byte string, not our rows' memory.
        if !element::in_bulk::<Row, E>() {
            return self.visit_bytes(bytes);
        }
        if !bytes.len().is_multiple_of(size_of::<T>()) {
            return Err(Self::partial_value(bytes.len() / size_of::<Row>()));
        }
        Ok(element::decode::<Row, T>(bytes))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<Self::Value, A::Error> {
        let announced = rows.size_hint().unwrap_or(0) / Self::ROWS_IN_VALUE;
        let mut values = Vec::with_capacity(announced.min(MAX_RESERVED_BYTES / size_of::<T>()));
        loop {
            let mut value = T::zeroed();
            let places = bytemuck::bytes_of_mut(&mut value).chunks_exact_mut(size_of::<Row>());
            for (index, place) in places.enumerate() {
                match rows.next_element::<Plain<Row>>()? {
                    Some(Plain(row)) => place.copy_from_slice(bytemuck::bytes_of(&row)),
                    None if index == 0 => return Ok(values.into()),
                    None => {
                        return Err(Self::partial_value(
                            values.len() * Self::ROWS_IN_VALUE + index,
                        ));
                    }
                }
            }
            values.push(value);
        }
    }
}
