//! Finding a key that a map has twice.
//!
//! Keys are compared as the type took them, not as the file spells them: `"1"` and `"01"` are two
//! keys to a `BTreeMap<String, _>`, but one to a `BTreeMap<u32, _>`, which would lose an entry.

use alloc::string::{String, ToString};

use smallvec::SmallVec;

use super::{Text, Want};
use crate::packed::Primitive;
use crate::shared::key;
use crate::shared::lookup::Lookup;
use crate::shared::name::parse_digits;
use crate::shared::slots::fingerprint;
use crate::value::{Number, Value};

/// Starts the record of a key that was not taken as text. UTF-8 never has this byte.
const NOT_TEXT: u8 = 0xFF;

/// How many keys that borrow from the input are kept as they are. Later ones are copied.
const MAX_BORROWED: usize = 64;

/// The keys that one map has had so far. For a small map this neither allocates nor builds a hash
/// table.
#[derive(Default)]
pub(super) struct SeenKeys<'de> {
    /// A bit for each fingerprint, set if a key in `borrowed` has it. A new key whose bit is clear
    /// cannot be one of those, and so is not compared with them.
    filter: [u64; 4],
    borrowed: SmallVec<[&'de str; MAX_BORROWED]>,
    /// The keys that are not in the input as they are, and all that come after one or after
    /// `borrowed` is full.
    copied: Option<CopiedKeys>,
}

/// Keys that are stored end to end in one buffer.
#[derive(Default)]
struct CopiedKeys {
    bytes: SmallVec<[u8; 256]>,
    /// Where each key starts.
    starts: SmallVec<[usize; 12]>,
    lookup: Lookup,
}

impl CopiedKeys {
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

/// The word of the filter that stands for a name, and the bit in it.
#[inline]
fn filter_bit(name: &[u8]) -> (usize, u64) {
    let place = fingerprint(name);
    (usize::from(place / 64), 1 << (place % 64))
}

impl<'de> SeenKeys<'de> {
    /// Adds a text key, which the type has read as `asked`, and says whether it is new. If the
    /// format rules out repeated names (`may_repeat` is false), text is remembered only if a key of
    /// another kind could equal it, as the integer 1 equals `"1"`.
    #[inline]
    pub(super) fn insert_text(
        &mut self,
        text: Text<'de, '_>,
        asked: Want,
        may_repeat: bool,
    ) -> bool {
        match (asked, text) {
            (Want::Scalar(wanted), _) => self.insert_parsed(text.as_str(), wanted),
            _ if !may_repeat && !could_be_scalar(text.as_str()) => true,
            (_, Text::Borrowed(text)) => self.insert_borrowed(text),
            (_, Text::Transient(text)) => self.insert(text.as_bytes()),
        }
    }

    /// Adds a key of any kind that the type has `asked` for, and says whether it is new.
    pub(super) fn insert_value(&mut self, key: &Value, asked: Want) -> bool {
        let is_converted = matches!(asked, Want::Text | Want::Scalar(_) | Want::Enum([_, ..]));
        let insert =
            |seen: &mut Self, text: &str| seen.insert_text(Text::Transient(text), asked, true);
        match key {
            Value::String(text) => insert(self, text),
            Value::Number(_) | Value::Bool(_) if is_converted => match key.as_u64() {
                Some(number) => insert(self, itoa::Buffer::new().format(number)),
                None => insert(self, &key.to_string()),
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

    /// Adds text that the type has parsed as a number or a bool. It is stored as we would print
    /// that value, so that `"01"` and `"1"` collide.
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

    fn insert_borrowed(&mut self, name: &'de str) -> bool {
        let (word, bit) = filter_bit(name.as_bytes());
        if self.borrowed.len() >= MAX_BORROWED || self.copied.is_some() {
            return self.insert(name.as_bytes());
        }
        if self.filter[word] & bit != 0 && self.is_borrowed(name.as_bytes()) {
            return false;
        }
        self.filter[word] |= bit;
        self.borrowed.push(name);
        true
    }

    #[inline(never)]
    fn is_borrowed(&self, name: &[u8]) -> bool {
        self.borrowed.iter().any(|known| known.as_bytes() == name)
    }

    #[inline(never)]
    fn insert(&mut self, name: &[u8]) -> bool {
        let (word, bit) = filter_bit(name);
        !(self.filter[word] & bit != 0 && self.is_borrowed(name))
            && self.copied.get_or_insert_default().insert(name)
    }
}

/// Whether a key that is a number or a bool could read as this text.
#[inline]
fn could_be_scalar(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9' | b'-', ..] | b"true" | b"false" | b"inf" | b"NaN")
}
