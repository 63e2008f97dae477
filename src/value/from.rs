//! Conversions from plain Rust values into [`Value`] and [`Number`].
//!
//! A number keeps its width, and `usize` and `isize` count as 64 bits on every target.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Array, Map, Number, Value};

macro_rules! from_numbers {
    ($($plain:ty => $variant:ident),*) => {$(
        impl From<$plain> for Number {
            fn from(number: $plain) -> Self {
                Number::$variant(number as _)
            }
        }

        impl From<$plain> for Value {
            fn from(number: $plain) -> Self {
                Value::Number(number.into())
            }
        }
    )*};
}

from_numbers!(
    u8 => U8, u16 => U16, u32 => U32, u64 => U64, u128 => U128, usize => U64,
    i8 => I8, i16 => I16, i32 => I32, i64 => I64, i128 => I128, isize => I64,
    f32 => F32, f64 => F64
);

macro_rules! from_plain {
    ($($plain:ty => $variant:ident),*) => {$(
        impl From<$plain> for Value {
            fn from(value: $plain) -> Self {
                Value::$variant(value.into())
            }
        }
    )*};
}

from_plain!(
    bool => Bool, Number => Number, Array => Array, Map => Map,
    char => String, &str => String, String => String, &String => String, Cow<'_, str> => String
);

impl From<()> for Value {
    fn from((): ()) -> Self {
        Value::Null
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Value::Null, |value| value.into().wrapped())
    }
}

/// Gives an array, for `Vec<u8>` too; [`Value::Bytes`] is made by name.
impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Clone + Into<Value>> From<&[T]> for Value {
    fn from(items: &[T]) -> Self {
        items.iter().cloned().collect()
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Value::Array(items.into_iter().collect())
    }
}

impl<K: Into<Value>, V: Into<Value>> FromIterator<(K, V)> for Value {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Value::Map(entries.into_iter().collect())
    }
}
