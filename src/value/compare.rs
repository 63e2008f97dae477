//! Equality among values and with plain Rust values, and the hash of a map key.
//!
//! There are two equalities. `==` lets an `f32` equal the `f64` with the same digits, which is not
//! transitive. A map needs one that is, so keys are compared by [`is_same_key`].

use alloc::string::String;
use core::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FixedState;
use smallvec::SmallVec;

use super::{Number, Value};

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        equal(self, other, |a, b| a == b)
    }
}

/// Whether two values are one key of a map. This agrees with [`hash`].
pub(super) fn is_same_key(left: &Value, right: &Value) -> bool {
    equal(left, right, Number::is_same_key)
}

/// Compares without recursion, so that deep nesting cannot overflow the stack.
fn equal(left: &Value, right: &Value, same_number: impl Fn(Number, Number) -> bool) -> bool {
    let mut pending = SmallVec::<[_; 4]>::new();
    pending.push((left, right));
    while let Some(pair) = pending.pop() {
        match pair {
            (Value::Null, Value::Null) => {}
            (Value::Bool(a), Value::Bool(b)) if a == b => {}
            (Value::Number(a), Value::Number(b)) if same_number(*a, *b) => {}
            (Value::String(a), Value::String(b)) if a == b => {}
            (Value::Bytes(a), Value::Bytes(b)) if a == b => {}
            (Value::SomeNull(a), Value::SomeNull(b)) if a == b => {}
            (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
                pending.extend(a.iter().zip(b));
            }
            (Value::Map(a), Value::Map(b)) if a.len() == b.len() => {
                for (key, value) in a {
                    let Some(theirs) = b.get(key) else { return false };
                    pending.push((value, theirs));
                }
            }
            _ => return false,
        }
    }
    true
}

/// Hashes a key. A map's entries are summed, since their order does not count.
pub(super) fn hash<H: Hasher>(key: &Value, state: &mut H) {
    let mut pending = SmallVec::<[_; 4]>::new();
    pending.push(key);
    while let Some(value) = pending.pop() {
        core::mem::discriminant(value).hash(state);
        match value {
            Value::Null => {}
            Value::Bool(value) => value.hash(state),
            Value::Number(number) => number.hash(state),
            Value::String(text) => text.hash(state),
            Value::Bytes(bytes) => bytes.hash(state),
            Value::SomeNull(depth) => depth.hash(state),
            Value::Array(items) => {
                state.write_usize(items.len());
                pending.extend(items);
            }
            Value::Map(map) => {
                let seed = FixedState::with_seed(state.finish());
                let entries = map.iter().map(|(key, value)| {
                    let mut entry = seed.build_hasher();
                    hash(key, &mut entry);
                    hash(value, &mut entry);
                    entry.finish()
                });
                state.write_u64(entries.fold(0, u64::wrapping_add));
            }
        }
    }
}

macro_rules! compare_with {
    ($($plain:ty),* => |$value:ident, $other:ident| $equal:expr) => {$(
        impl PartialEq<$plain> for Value {
            fn eq(&self, $other: &$plain) -> bool {
                let $value = self;
                $equal
            }
        }

        impl PartialEq<Value> for $plain {
            fn eq(&self, value: &Value) -> bool {
                *value == *self
            }
        }
    )*};
}

macro_rules! compare_reference_with {
    ($($plain:ty),*) => {$(
        impl PartialEq<$plain> for &Value {
            fn eq(&self, other: &$plain) -> bool {
                **self == *other
            }
        }
    )*};
}

compare_with!(str, &str, String => |value, text| value.as_str() == Some(AsRef::<str>::as_ref(text)));
compare_with!(bool => |value, other| value.as_bool() == Some(*other));
compare_with!(
    u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64
        => |value, number| value.as_number() == Some((*number).into())
);
compare_reference_with!(
    bool, u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64
);
