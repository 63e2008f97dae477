//! [`Array`], the items of a sequence. It wraps a `Vec` only to have its own `Drop`, since the
//! usual one would overflow the stack on a deeply nested value.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use serde::{Serialize, Serializer};

use super::Value;

/// The items of a [`Value::Array`]: a `Vec<Value>` that is dropped without recursion.
///
/// ```
/// let mut ports = xylon::value::Array::from_iter([80]);
/// ports.push(443.into());
/// assert_eq!(xylon::Value::from(ports), xylon::value!([80, 443]));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Array(Vec<Value>);

impl Array {
    /// An empty array.
    pub const fn new() -> Self {
        Array(Vec::new())
    }
}

impl Drop for Array {
    fn drop(&mut self) {
        super::dismantle(self.0.drain(..));
    }
}

impl Deref for Array {
    type Target = Vec<Value>;

    fn deref(&self) -> &Vec<Value> {
        &self.0
    }
}

impl DerefMut for Array {
    fn deref_mut(&mut self) -> &mut Vec<Value> {
        &mut self.0
    }
}

impl From<Vec<Value>> for Array {
    fn from(items: Vec<Value>) -> Self {
        Array(items)
    }
}

impl From<Array> for Vec<Value> {
    fn from(mut array: Array) -> Self {
        core::mem::take(&mut array.0)
    }
}

impl<T: Into<Value>> FromIterator<T> for Array {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Array(items.into_iter().map(Into::into).collect())
    }
}

impl<T: Into<Value>> Extend<T> for Array {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.0.extend(items.into_iter().map(Into::into));
    }
}

impl IntoIterator for Array {
    type Item = Value;
    type IntoIter = alloc::vec::IntoIter<Value>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from(self).into_iter()
    }
}

impl<'a> IntoIterator for &'a Array {
    type Item = &'a Value;
    type IntoIter = core::slice::Iter<'a, Value>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<'a> IntoIterator for &'a mut Array {
    type Item = &'a mut Value;
    type IntoIter = core::slice::IterMut<'a, Value>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter_mut()
    }
}

impl Serialize for Array {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self)
    }
}
