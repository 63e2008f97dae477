//! Finding a key that a map has twice.
//!
//! Keys are compared as the type took them, not as the file spells them: `"1"` and `"01"` are two
//! keys to a `BTreeMap<String, _>`, but one to a `BTreeMap<u32, _>`, which would lose an entry.

use alloc::string::{String, ToString};

use smallvec::SmallVec;

use super::Want;
use crate::packed::Primitive;
use crate::shared::key;
use crate::shared::lookup::Lookup;
use crate::shared::name::parse_digits;
use crate::value::{Number, Value};

/// Starts the record of a key that was not taken as text. UTF-8 never has this byte.
const NOT_TEXT: u8 = 0xFF;

/// The keys of one map so far. A small map's need no allocation.
#[derive(Default)]
pub(super) struct SeenKeys {
    bytes: SmallVec<[u8; 256]>,
    /// Where each key starts.
    starts: SmallVec<[usize; 12]>,
    lookup: Lookup,
}

impl SeenKeys {
    /// Adds a text key that the type has `asked` for, and says whether it is new. Unless names
    /// `may_repeat` in the format, only text that has another spelling is remembered.
    #[inline]
    pub(super) fn insert_text(&mut self, text: &str, asked: Want, may_repeat: bool) -> bool {
        match asked {
            Want::Scalar(wanted) => self.insert_parsed(text, wanted),
            _ if may_repeat || could_be_scalar(text) => self.insert(text.as_bytes()),
            _ => true,
        }
    }

    /// Adds a key of any kind that the type has `asked` for, and says whether it is new.
    pub(super) fn insert_value(&mut self, key: &Value, asked: Want) -> bool {
        let is_converted = matches!(asked, Want::Text | Want::Scalar(_) | Want::Enum([_, ..]));
        match key {
            Value::String(text) => self.insert_text(text, asked, true),
            Value::Number(_) | Value::Bool(_) if is_converted => match key.as_u64() {
                Some(number) => self.insert_text(itoa::Buffer::new().format(number), asked, true),
                None => self.insert_text(&key.to_string(), asked, true),
            },
            Value::Bytes(bytes) if asked == Want::Text || asked == Want::Bytes => {
                self.insert(bytes)
            }
            _ => {
                let mut name = String::new();
                key::spell(key, &mut name);
                self.insert(&[&[NOT_TEXT], name.as_bytes()].concat())
            }
        }
    }

    /// Adds text that was parsed, in one spelling for each value.
    fn insert_parsed(&mut self, text: &str, wanted: Primitive) -> bool {
        let number = match wanted {
            Primitive::F32 => text.parse().ok().map(|wide: f64| Number::F32(wide as f32)),
            Primitive::F64 => text.parse().ok().map(Number::F64),
            _ if parse_digits(text).is_some() => None,
            _ => Number::parse_integer(text),
        };
        match number {
            Some(number) => self.insert(number.to_string().as_bytes()),
            None => self.insert(text.as_bytes()),
        }
    }

    #[inline(never)]
    fn insert(&mut self, name: &[u8]) -> bool {
        let (bytes, starts) = (&self.bytes[..], &self.starts[..]);
        let Ok(count) = starts.len().try_into() else { return true };
        let known = |id: u32| {
            &bytes[starts[id as usize]..starts.get(id as usize + 1).map_or(bytes.len(), |&end| end)]
        };
        let is_new = self.lookup.find_or_expect(name, count, known).is_none();
        if is_new {
            self.starts.push(self.bytes.len());
            self.bytes.extend_from_slice(name);
        }
        is_new
    }
}

/// Whether a key that is a number or a bool could read as this text.
#[inline]
fn could_be_scalar(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9' | b'-', ..] | b"true" | b"false" | b"inf" | b"NaN")
}
