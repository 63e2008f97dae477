//! `Deserialize` for `Value` and its parts: building a `Value` from any format. Reading a type out
//! of a `Value` is in `source.rs`.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Unexpected, Visitor};

use super::{Array, Map, Number, Value};
use crate::shared::mark;

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
        // The mark asks our formats for bytes where they could also give a sequence of `u8`.
        if mark::is_ours::<D::Error>() {
            deserializer.deserialize_newtype_struct(mark::VALUE, ValueVisitor)
        } else {
            deserializer.deserialize_any(ValueVisitor)
        }
    }
}

impl<'de> Deserialize<'de> for Map {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Map, D::Error> {
        match deserializer.deserialize_map(ValueVisitor)? {
            Value::Map(map) => Ok(map),
            other => Err(mismatch(&other, "a map")),
        }
    }
}

impl<'de> Deserialize<'de> for Array {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Array, D::Error> {
        Vec::deserialize(deserializer).map(Array::from)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Number, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::Number(number) => Ok(number),
            other => Err(mismatch(&other, "a number")),
        }
    }
}

fn mismatch<E: de::Error>(found: &Value, expected: &str) -> E {
    let found = match found {
        Value::Null => Unexpected::Unit,
        Value::Bool(value) => Unexpected::Bool(*value),
        Value::Number(_) => Unexpected::Other("number"),
        Value::String(text) => Unexpected::Str(text),
        Value::Bytes(bytes) => Unexpected::Bytes(bytes),
        Value::Array(_) => Unexpected::Seq,
        Value::Map(_) => Unexpected::Map,
        Value::SomeNull(_) => Unexpected::Option,
    };
    E::invalid_type(found, &expected)
}

/// The most items that are reserved for a size hint. The hint may come from the file, and each of
/// many nested sequences may claim all of the input.
const MAX_RESERVED_ITEMS: usize = 4096;

struct ValueVisitor;

macro_rules! visit_primitives {
    ($($method:ident($plain:ty))*) => {$(
        fn $method<E>(self, value: $plain) -> Result<Value, E> {
            Ok(value.into())
        }
    )*};
}

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    visit_primitives! {
        visit_bool(bool) visit_f32(f32) visit_f64(f64) visit_str(&str) visit_string(String)
        visit_u8(u8) visit_u16(u16) visit_u32(u32) visit_u64(u64) visit_u128(u128)
        visit_i8(i8) visit_i16(i16) visit_i32(i32) visit_i64(i64) visit_i128(i128)
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Value, E> {
        Ok(Value::Bytes(bytes.into()))
    }

    fn visit_byte_buf<E>(self, bytes: Vec<u8>) -> Result<Value, E> {
        Ok(Value::Bytes(bytes))
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        Value::deserialize(inner).map(Value::wrapped)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Value, D::Error> {
        inner.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut items = Vec::with_capacity(access.size_hint().unwrap_or(0).min(MAX_RESERVED_ITEMS));
        while let Some(item) = access.next_element()? {
            items.push(item);
        }
        Ok(Value::Array(items.into()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut map = Map::new();
        // Another crate's map may really be a number from serde_json. See `Passed`.
        let mut next_key = match mark::is_ours::<A::Error>() {
            true => access.next_key()?,
            false => match access.next_key::<Passed>()? {
                Some(Passed::Borrowed(mark::JSON_NUMBER)) => {
                    let value = access.next_value::<Passed>()?;
                    let next_key = access.next_key()?;
                    if let (Passed::Owned(digits), None) = (&value, &next_key)
                        && mark::is_json_number(digits)
                    {
                        let number = Number::from_json(&value.into());
                        return number.map(Value::from).map_err(de::Error::custom);
                    }
                    map.insert(mark::JSON_NUMBER, value);
                    next_key
                }
                first_key => first_key.map(Value::from),
            },
        };
        while let Some(key) = next_key {
            map.insert_new(key, access.next_value()?).map_err(duplicate)?;
            next_key = access.next_key()?;
        }
        Ok(Value::Map(map))
    }
}

#[cold]
fn duplicate<E: de::Error>(key: Value) -> E {
    E::custom(format_args!("duplicate key `{}`", key.as_label()))
}

/// A value, and how it was handed over if it is text.
///
/// With `arbitrary_precision`, serde_json passes a number as a map whose one key is borrowed and
/// whose digits are not. A real map's key and plain text are both borrowed or both not, so a map
/// that merely looks like such a number stays a map.
enum Passed<'de> {
    Borrowed(&'de str),
    Owned(String),
    Other(Value),
}

impl From<Passed<'_>> for Value {
    fn from(passed: Passed<'_>) -> Value {
        match passed {
            Passed::Borrowed(text) => text.into(),
            Passed::Owned(text) => text.into(),
            Passed::Other(value) => value,
        }
    }
}

impl<'de> Deserialize<'de> for Passed<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(PassedVisitor)
    }
}

struct PassedVisitor;

/// Defines visitor methods that leave the work to [`ValueVisitor`].
macro_rules! visit_as_value {
    ($($method:ident($($argument:ident: $plain:ty)?))*) => {$(
        fn $method<E: de::Error>(self $(, $argument: $plain)?) -> Result<Passed<'de>, E> {
            ValueVisitor.$method($($argument)?).map(Passed::Other)
        }
    )*};
}

impl<'de> Visitor<'de> for PassedVisitor {
    type Value = Passed<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ValueVisitor.expecting(f)
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Passed<'de>, E> {
        Ok(Passed::Borrowed(text))
    }

    fn visit_string<E>(self, text: String) -> Result<Passed<'de>, E> {
        Ok(Passed::Owned(text))
    }

    fn visit_str<E>(self, text: &str) -> Result<Passed<'de>, E> {
        Ok(Passed::Owned(text.into()))
    }

    visit_as_value! {
        visit_unit() visit_none() visit_bool(v: bool) visit_f32(v: f32) visit_f64(v: f64)
        visit_u8(v: u8) visit_u16(v: u16) visit_u32(v: u32) visit_u64(v: u64) visit_u128(v: u128)
        visit_i8(v: i8) visit_i16(v: i16) visit_i32(v: i32) visit_i64(v: i64) visit_i128(v: i128)
        visit_bytes(v: &[u8]) visit_byte_buf(v: Vec<u8>)
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<Passed<'de>, D::Error> {
        ValueVisitor.visit_some(inner).map(Passed::Other)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<Passed<'de>, D::Error> {
        ValueVisitor.visit_newtype_struct(inner).map(Passed::Other)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, access: A) -> Result<Passed<'de>, A::Error> {
        ValueVisitor.visit_seq(access).map(Passed::Other)
    }

    fn visit_map<A: MapAccess<'de>>(self, access: A) -> Result<Passed<'de>, A::Error> {
        ValueVisitor.visit_map(access).map(Passed::Other)
    }
}
