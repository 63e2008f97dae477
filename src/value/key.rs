//! A map's keys, as they are stored and as they are looked for.
//!
//! `Value` is neither `Eq` nor `Hash`, so [`StoredKey`] wraps it with the equality of keys.
//! [`Lookup`] hashes in the same way, and lets a `&str` find a text key without a `Value` being
//! built.

use alloc::string::String;
use core::hash::{Hash, Hasher};

use indexmap::Equivalent;

use super::{Value, compare};

#[derive(Clone, Debug)]
pub(super) struct StoredKey(pub(super) Value);

impl PartialEq for StoredKey {
    fn eq(&self, other: &StoredKey) -> bool {
        Lookup::from(&self.0).0.equivalent(other)
    }
}

impl Eq for StoredKey {}

impl Hash for StoredKey {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Lookup::from(&self.0).0.hash(state);
    }
}

/// A key to look for in a [`Map`](super::Map): made from a `&str`, a `&String` or a `&Value`.
#[derive(Clone, Copy, Debug)]
pub struct Lookup<'a>(pub(super) Borrowed<'a>);

#[derive(Clone, Copy, Debug)]
pub(super) enum Borrowed<'a> {
    Text(&'a str),
    Other(&'a Value),
}

impl<'a> From<&'a str> for Lookup<'a> {
    fn from(text: &'a str) -> Self {
        Lookup(Borrowed::Text(text))
    }
}

impl<'a> From<&'a String> for Lookup<'a> {
    fn from(text: &'a String) -> Self {
        Lookup(Borrowed::Text(text))
    }
}

impl<'a> From<&'a Value> for Lookup<'a> {
    fn from(key: &'a Value) -> Self {
        Lookup(key.as_str().map_or(Borrowed::Other(key), Borrowed::Text))
    }
}

impl Hash for Borrowed<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Borrowed::Text(text) => text.hash(state),
            Borrowed::Other(key) => compare::hash(key, state),
        }
    }
}

impl Equivalent<StoredKey> for Borrowed<'_> {
    fn equivalent(&self, stored: &StoredKey) -> bool {
        match self {
            Borrowed::Text(text) => stored.0.as_str() == Some(text),
            Borrowed::Other(key) => compare::is_same_key(&stored.0, key),
        }
    }
}
