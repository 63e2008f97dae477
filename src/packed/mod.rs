//! Numeric slices in bulk: what `serde_bytes` is to bytes.
//!
//! `#[serde(with = "xylon::packed")]` on a `Vec`, `Box<[T]>` or `Cow<[T]>` of numbers or of
//! `[number; N]` copies the data in one piece and pins its type in the file, even when it is empty.
//! A `Cow` borrows from the input when the data is aligned in memory. Every other serde format
//! sees an ordinary sequence. [`As`] does the same for your own types, such as vectors and vertices.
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
mod pod;
mod primitive;

use serde::de::Deserializer;
use serde::ser::Serializer;

pub use container::{Container, PodContainer};
pub use element::Element;
pub(crate) use element::encode;
use element::{Plain, in_bulk};
pub use numbers::Numbers;
pub use pod::As;
pub use primitive::Primitive;

use crate::shared::mark;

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
    // The mark names the number type, and the variant's index carries the width of a row.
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
    pod::deserialize_rows::<C::Element, C::Element, D>(deserializer).map(C::from_cow)
}
