//! `Ref`, the Rust type of a reference that is not followed.
//!
//! To serde it is a struct with the one field `$ref`. The decoder knows it by that field, and so
//! does the encoder when it writes another family.

use core::fmt;

use serde::de::{self, Deserialize, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::Integer;
use super::mapping::REF_KEY;

/// A reference that is not followed: the dictionary id of the object that it points to.
///
/// To every other format, and to untyped reads, it is `{"$ref": id}`.
///
/// ```
/// use xylon::shoe::{self, Content, Document, Family, Object, Ref};
///
/// #[derive(serde::Deserialize)]
/// struct Link {
///     #[serde(rename = "2")]
///     target: Ref,
/// }
///
/// let link = Object::new(0).with(2, Content::Ref(7.into()));
/// let bytes = Document::new(Family::GENERIC, [link]).to_bytes()?;
/// assert_eq!(shoe::from_bytes::<Link>(&bytes)?.target, Ref(7));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ref(pub i64);

impl From<Ref> for Integer {
    fn from(reference: Ref) -> Self {
        Integer::new(reference.0)
    }
}

impl Serialize for Ref {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut reference = serializer.serialize_struct("Ref", 1)?;
        reference.serialize_field(REF_KEY, &self.0)?;
        reference.end()
    }
}

impl<'de> Deserialize<'de> for Ref {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("Ref", &[REF_KEY], RefVisitor)
    }
}

struct RefVisitor;

impl<'de> Visitor<'de> for RefVisitor {
    type Value = Ref;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a reference")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Ref, A::Error> {
        if entries.next_key::<alloc::string::String>()?.as_deref() == Some(REF_KEY) {
            let id = entries.next_value()?;
            if entries.next_key::<IgnoredAny>()?.is_none() {
                return Ok(Ref(id));
            }
        }
        Err(de::Error::invalid_type(de::Unexpected::Map, &self))
    }
}
