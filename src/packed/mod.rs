//! Numeric slices in bulk: what `serde_bytes` is to bytes.
//!
//! `#[serde(with = "xylon::packed")]` on a `Vec`, `Box<[T]>` or `Cow<[T]>` of numbers or of
//! `[number; N]` copies the data in one piece and pins its type in the file, even when it is empty.
//! A `Cow` borrows from the input when the data is aligned in memory. Every other serde format
//! sees an ordinary sequence.
//!
//! ```
//! use std::borrow::Cow;
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Mesh<'a> {
//!     #[serde(borrow, with = "xylon::packed")]
//!     positions: Cow<'a, [[f32; 3]]>,
//! }
//!
//! let mesh = Mesh { positions: vec![[0.0, 1.0, 0.5]; 2].into() };
//! let bytes = xylon::dato::to_bytes(&mesh)?;
//! let read: Mesh = xylon::dato::from_bytes(&bytes)?;
//! assert!(matches!(read.positions, Cow::Borrowed([[0.0, 1.0, 0.5], _])));
//! assert_eq!(serde_json::to_string(&read)?, r#"{"positions":[[0.0,1.0,0.5],[0.0,1.0,0.5]]}"#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod container;
mod element;
mod numbers;

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use serde::de::{Deserializer, SeqAccess, Visitor};
use serde::ser::Serializer;

pub use container::Container;
pub use element::Element;
use element::Plain;
pub(crate) use element::encode;
pub use numbers::{Numbers, Primitive};

use crate::shared::mark;

/// Whether `T` goes in bulk when the other side's error type is `E`. No format has rows of one.
fn in_bulk<T: Element, E>() -> bool {
    mark::is_ours::<E>() && !(T::IS_ROW && T::WIDTH == 1)
}

/// Serializes a slice of [`Element`]s.
///
/// # Errors
///
/// If the serializer fails.
pub fn serialize<T: Element, S: Serializer>(
    elements: &[T],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    if !in_bulk::<T, S::Error>() {
        return serializer.collect_seq(elements.iter().map(Plain));
    }
    let (name, bytes) = (mark::packed_name(T::PRIMITIVE), encode(elements));
    serializer.serialize_newtype_variant(name, T::WIDTH as u32, "", serde_bytes::Bytes::new(&bytes))
}

/// Deserializes a `Vec`, a boxed slice or a `Cow` of [`Element`]s. Data of another numeric type is
/// converted item by item.
///
/// # Errors
///
/// If the input is not a sequence of such elements.
pub fn deserialize<'de, C: Container<'de>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<C, D::Error> {
    let visitor = SliceVisitor::<C::Element>(PhantomData);
    let elements = if in_bulk::<C::Element, D::Error>() {
        let (primitive, width) = shape::<C::Element>();
        deserializer.deserialize_tuple_struct(mark::packed_name(primitive), width, visitor)
    } else {
        deserializer.deserialize_seq(visitor)
    };
    elements.map(C::from_cow)
}

fn shape<T: Element>() -> (Primitive, usize) {
    (T::PRIMITIVE, T::WIDTH)
}

struct SliceVisitor<T>(PhantomData<T>);

impl<'de, T: Element> Visitor<'de> for SliceVisitor<T> {
    type Value = Cow<'de, [T]>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a sequence of {}", core::any::type_name::<T>())
    }

    fn visit_borrowed_bytes<E: serde::de::Error>(self, bytes: &'de [u8]) -> Result<Self::Value, E> {
        // From another crate's format these are a byte string, not our elements' memory.
        if in_bulk::<T, E>() { Ok(element::decode(bytes)) } else { self.visit_bytes(bytes) }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let believed = items.size_hint().unwrap_or(0).min((1 << 20) / size_of::<T>());
        let mut elements = Vec::with_capacity(believed);
        while let Some(Plain(element)) = items.next_element()? {
            elements.push(element);
        }
        Ok(elements.into())
    }
}
