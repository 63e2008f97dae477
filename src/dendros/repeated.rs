//! Writes a list as repeated siblings, as other Dendros programs do.
//!
//! An empty list leaves no element, so the field needs `default` too. Every other format sees an
//! ordinary sequence.
//!
//! ```
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Track {
//!     #[serde(default, with = "xylon::dendros::repeated")]
//!     tag: Vec<String>,
//! }
//!
//! let bytes = xylon::dendros::to_bytes(&Track { tag: vec!["live".into(), "mono".into()] })?;
//! assert_eq!(xylon::dendros::Document::from_bytes(&bytes)?.root.children().len(), 2);
//! assert_eq!(xylon::dendros::from_bytes::<Track>(&bytes)?.tag, ["live", "mono"]);
//! # Ok::<(), xylon::Error>(())
//! ```

use alloc::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::shared::mark;
use crate::value::Value;

/// The reserved type name by which Dendros's encoder and decoder recognise such a field.
pub(super) const MARK: &str = "$$xylon::dendros::repeated";

/// Serializes each item as an element of its own, named after the field.
pub fn serialize<T: Serialize, S: Serializer>(
    items: &[T],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    mark::serialize(MARK, items, serializer)
}

/// Deserializes each element with the field's name as one item, even when there is only one.
pub fn deserialize<'de, T, D>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    T: Deserialize<'de>,
    D: Deserializer<'de>,
{
    mark::deserialize(MARK, deserializer, |value| {
        let one = |value| T::deserialize(value).map(|item| alloc::vec![item]);
        match value {
            Value::Array(_) => {
                Vec::deserialize(value.clone()).or_else(|error| one(value).map_err(|_| error))
            }
            _ => one(value),
        }
    })
}
