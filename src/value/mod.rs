//! [`Value`], a tree of any data, and the types that it is made of.
//!
//! Use it for a file whose shape is not known in advance. Every format reads into it and writes
//! from it, [`to_value`] and [`from_value`] convert it from and to your own types, and
//! [`value!`](crate::value!) builds one in place.

mod access;
mod array;
mod compare;
mod de;
mod display;
mod entry;
mod from;
mod key;
mod macros;
mod map;
mod number;
mod ser;
mod source;

use alloc::string::String;
use alloc::vec::Vec;
use core::num::NonZeroU32;

pub use access::Index;
pub use array::Array;
pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub use key::Lookup;
pub use map::{IntoIter, Iter, IterMut, Map};
pub use number::Number;
pub(crate) use number::narrow;
pub(crate) use ser::Builder;
pub use ser::to_value;
pub use source::from_value;

/// Any value that the formats can hold.
///
/// ```
/// use xylon::{Value, value};
///
/// let mut config = value!({ "name": "edge", "ports": [80, 443] });
/// config["ports"][0] = 8080.into();
/// assert_eq!(config.pointer("/ports/0"), Some(&Value::from(8080u16)));
/// assert_eq!(config["name"], "edge");
/// assert_eq!(config.to_string(), r#"{"name":"edge","ports":[8080,443]}"#);
/// ```
///
/// `==` ignores the width of numbers (see [`Number`]) and the order of maps. Dropping, cloning,
/// comparing and printing do not recurse into arrays and map values, so depth cannot overflow
/// the stack there.
#[derive(Default)]
#[non_exhaustive]
pub enum Value {
    /// `None`, `()` or a unit struct.
    #[default]
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// An integer or a float, with its width.
    Number(Number),
    /// Text.
    String(String),
    /// Raw bytes.
    Bytes(Vec<u8>),
    /// A sequence.
    Array(Array),
    /// Entries in order, with keys of any kind.
    Map(Map),
    /// Null inside this many `Some`s: 1 is `Some(None)`. Any other `Some(x)` is just `x`.
    SomeNull(NonZeroU32),
}

impl Value {
    /// Whether this is [`Value::Null`].
    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// The bool, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Value::Bool(value) = self { Some(*value) } else { None }
    }

    /// The number, if this is one.
    pub fn as_number(&self) -> Option<Number> {
        if let Value::Number(number) = self { Some(*number) } else { None }
    }

    /// The integer, if this is one and it fits.
    pub fn as_i64(&self) -> Option<i64> {
        self.as_number()?.as_i64()
    }

    /// The integer, if this is one and it fits.
    pub fn as_u64(&self) -> Option<u64> {
        self.as_number()?.as_u64()
    }

    /// The integer, if this is one and it fits.
    pub fn as_i128(&self) -> Option<i128> {
        self.as_number()?.as_i128()
    }

    /// The integer, if this is one and it fits.
    pub fn as_u128(&self) -> Option<u128> {
        self.as_number()?.as_u128()
    }

    /// The nearest `f64`, if this is a number of any type.
    pub fn as_f64(&self) -> Option<f64> {
        Some(self.as_number()?.to_f64())
    }

    /// The text, if this is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Value::String(text) = self { Some(text) } else { None }
    }

    /// The bytes, if this is raw bytes.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Value::Bytes(bytes) = self { Some(bytes) } else { None }
    }

    /// The items, if this is an array.
    pub fn as_array(&self) -> Option<&Vec<Value>> {
        if let Value::Array(items) = self { Some(items) } else { None }
    }

    /// The items to change, if this is an array.
    pub fn as_array_mut(&mut self) -> Option<&mut Vec<Value>> {
        if let Value::Array(items) = self { Some(items) } else { None }
    }

    /// The entries, if this is a map.
    pub fn as_map(&self) -> Option<&Map> {
        if let Value::Map(map) = self { Some(map) } else { None }
    }

    /// The entries to change, if this is a map.
    pub fn as_map_mut(&mut self) -> Option<&mut Map> {
        if let Value::Map(map) = self { Some(map) } else { None }
    }

    /// Takes the value and leaves null in its place.
    pub fn take(&mut self) -> Value {
        core::mem::take(self)
    }

    /// The value that stands for `Some(self)`. Only a null changes, since any other `Some(x)` is
    /// `x`.
    pub(crate) fn wrapped(self) -> Value {
        match self {
            Value::Null => Value::SomeNull(NonZeroU32::MIN),
            Value::SomeNull(depth) => Value::SomeNull(depth.saturating_add(1)),
            other => other,
        }
    }

    fn has_children(&self) -> bool {
        match self {
            Value::Array(items) => !items.is_empty(),
            Value::Map(map) => !map.is_empty(),
            _ => false,
        }
    }

    /// A copy with null in place of each child.
    fn shell(&self) -> Value {
        match self {
            Value::Null => Value::Null,
            Value::Bool(value) => Value::Bool(*value),
            Value::Number(number) => Value::Number(*number),
            Value::String(text) => Value::String(text.clone()),
            Value::Bytes(bytes) => Value::Bytes(bytes.clone()),
            Value::Array(items) => items.iter().map(|_| Value::Null).collect(),
            Value::Map(map) => map.keys().map(|key| (key.clone(), Value::Null)).collect(),
            Value::SomeNull(depth) => Value::SomeNull(*depth),
        }
    }
}

impl Clone for Value {
    fn clone(&self) -> Self {
        // Each container is copied with nulls for children, which are then filled in from a stack,
        // so that deep nesting cannot overflow the call stack.
        let mut copy = Value::Null;
        let mut pending = smallvec::SmallVec::<[_; 4]>::new();
        pending.push((self, &mut copy));
        while let Some((from, to)) = pending.pop() {
            *to = from.shell();
            match (from, to) {
                (Value::Array(from), Value::Array(to)) => pending.extend(from.iter().zip(to)),
                (Value::Map(from), Value::Map(to)) => {
                    pending.extend(from.values().zip(to.values_mut()));
                }
                _ => {}
            }
        }
        drop(pending);
        copy
    }
}

/// Drops values without recursion. Each container is emptied onto a stack before it is dropped, so
/// its own `Drop` finds nothing to do.
fn dismantle(values: impl Iterator<Item = Value>) {
    let mut pending: Vec<Value> = values.filter(Value::has_children).collect();
    while let Some(value) = pending.pop() {
        match value {
            Value::Array(items) => pending.extend(items.into_iter().filter(Value::has_children)),
            Value::Map(map) => {
                pending
                    .extend(map.into_iter().flat_map(<[_; 2]>::from).filter(Value::has_children));
            }
            _ => {}
        }
    }
}
