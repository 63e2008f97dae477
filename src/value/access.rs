//! Finding a part of a [`Value`]: `get`, `value[index]` and JSON Pointers.
//!
//! [`Index`] is the public name for what can index a value. Its methods are in [`Step`], which
//! cannot be named outside the crate, so they can change.

use alloc::string::{String, ToString};
use core::ops;

use super::{Map, Number, Value};
use crate::pointer;

/// What can index a [`Value`]: text and `Value`s as map keys, and `usize` as an array's position
/// or a map's integer key.
///
/// This trait is sealed. Its supertraits and their items are not part of the API.
pub trait Index: Step {}

pub trait Step {
    #[doc(hidden)]
    fn find<'v>(&self, value: &'v Value) -> Option<&'v Value>;
    #[doc(hidden)]
    fn find_mut<'v>(&self, value: &'v mut Value) -> Option<&'v mut Value>;
    #[doc(hidden)]
    fn to_key(&self) -> Value;
}

impl Step for usize {
    fn find<'v>(&self, value: &'v Value) -> Option<&'v Value> {
        match value {
            Value::Array(items) => items.get(*self),
            _ => value.as_map()?.get(&self.to_key()),
        }
    }

    fn find_mut<'v>(&self, value: &'v mut Value) -> Option<&'v mut Value> {
        match value {
            Value::Array(items) => items.get_mut(*self),
            _ => value.as_map_mut()?.get_mut(&self.to_key()),
        }
    }

    fn to_key(&self) -> Value {
        Value::from(*self)
    }
}

macro_rules! map_keys {
    ($($key:ty => |$this:ident| $owned:expr),*) => {$(
        impl Step for $key {
            fn find<'v>(&self, value: &'v Value) -> Option<&'v Value> {
                value.as_map()?.get(self)
            }

            fn find_mut<'v>(&self, value: &'v mut Value) -> Option<&'v mut Value> {
                value.as_map_mut()?.get_mut(self)
            }

            fn to_key(&self) -> Value {
                let $this = self;
                $owned
            }
        }

        impl Index for $key {}
    )*};
}

map_keys!(str => |key| key.into(), String => |key| key.into(), Value => |key| key.clone());

impl<T: Step + ?Sized> Step for &T {
    fn find<'v>(&self, value: &'v Value) -> Option<&'v Value> {
        (**self).find(value)
    }

    fn find_mut<'v>(&self, value: &'v mut Value) -> Option<&'v mut Value> {
        (**self).find_mut(value)
    }

    fn to_key(&self) -> Value {
        (**self).to_key()
    }
}

impl Index for usize {}
impl<T: Index + ?Sized> Index for &T {}

impl Value {
    /// The item or entry at `index`.
    ///
    /// ```
    /// let value = xylon::value!({ "ports": [80, 443] });
    /// assert_eq!(value.get("ports").and_then(|ports| ports.get(1)), Some(&443.into()));
    /// assert_eq!(value.get("host"), None);
    /// ```
    pub fn get(&self, index: impl Index) -> Option<&Value> {
        index.find(self)
    }

    /// The item or entry at `index`, to change.
    pub fn get_mut(&mut self, index: impl Index) -> Option<&mut Value> {
        index.find_mut(self)
    }

    /// The value at a JSON Pointer (RFC 6901), such as `/servers/2/port`. A step that matches no
    /// text key is tried against the other keys as they print.
    ///
    /// ```
    /// let value = xylon::value!({ "servers": [{ 443: "https" }] });
    /// assert_eq!(value.pointer("/servers/0/443").unwrap(), "https");
    /// assert_eq!(value.pointer("/servers/1"), None);
    /// ```
    pub fn pointer(&self, pointer: &str) -> Option<&Value> {
        pointer::lenient_steps(pointer).ok()?.try_fold(self, |value, step| match value {
            Value::Array(items) => items.get(pointer::position(&step)?),
            _ => value.get(step_key(value.as_map()?, &step)),
        })
    }

    /// The value at a JSON Pointer, to change.
    pub fn pointer_mut(&mut self, pointer: &str) -> Option<&mut Value> {
        pointer::lenient_steps(pointer).ok()?.try_fold(self, |value, step| match value {
            Value::Array(items) => items.get_mut(pointer::position(&step)?),
            _ => value.get_mut(step_key(value.as_map()?, &step)),
        })
    }
}

/// The key that a step names: text if the map has it, else another key that prints as the step.
fn step_key(map: &Map, step: &str) -> Value {
    if map.contains_key(step) {
        return step.into();
    }
    let prints_so = |key: &&Value| key.as_str().is_none() && key.to_string().as_str() == step;
    let other = || map.keys().find(prints_so).cloned();
    Number::parse_integer(step).map(Value::from).or_else(other).unwrap_or_else(|| step.into())
}

/// Gives null for what is absent.
impl<I: Index> ops::Index<I> for Value {
    type Output = Value;

    fn index(&self, index: I) -> &Value {
        static NULL: Value = Value::Null;
        self.get(index).unwrap_or(&NULL)
    }
}

/// Adds an absent key as null, and turns null into a map to do so.
///
/// # Panics
///
/// Like a slice, if an array has no such position; and if the value is neither an array, a map nor
/// null. [`Value::get_mut`] never panics.
impl<I: Index> ops::IndexMut<I> for Value {
    #[allow(clippy::panic)]
    fn index_mut(&mut self, index: I) -> &mut Value {
        if self.is_null() {
            *self = Value::Map(Map::new());
        }
        match self {
            Value::Map(map) => map.entry(index.to_key()).or_default(),
            _ => index.find_mut(self).unwrap_or_else(|| panic!("no element {}", index.to_key())),
        }
    }
}
