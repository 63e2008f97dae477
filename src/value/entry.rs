//! The entry API of a [`Map`](super::Map), as the standard library's maps have it.
//!
//! Each type wraps its counterpart in `indexmap`, so that this crate's API does not depend on that
//! one's version.

use super::Value;
use super::key::StoredKey;

/// The place of a key in a [`Map`](super::Map), from [`Map::entry`](super::Map::entry).
///
/// ```
/// use xylon::value::{Entry, Map};
///
/// let mut map = Map::from_iter([("port", 80)]);
/// let Entry::Occupied(port) = map.entry("port") else { unreachable!() };
/// assert_eq!(port.remove(), 80);
/// assert!(matches!(map.entry("port"), Entry::Vacant(_)));
/// ```
#[derive(Debug)]
pub enum Entry<'a> {
    /// The map does not have the key.
    Vacant(VacantEntry<'a>),
    /// The map has the key.
    Occupied(OccupiedEntry<'a>),
}

/// The place of a key that a map does not have.
#[derive(Debug)]
pub struct VacantEntry<'a>(indexmap::map::VacantEntry<'a, StoredKey, Value>);

/// The place of a key that a map has.
#[derive(Debug)]
pub struct OccupiedEntry<'a>(indexmap::map::OccupiedEntry<'a, StoredKey, Value>);

impl<'a> Entry<'a> {
    pub(super) fn new(entry: indexmap::map::Entry<'a, StoredKey, Value>) -> Self {
        match entry {
            indexmap::map::Entry::Vacant(entry) => Entry::Vacant(VacantEntry(entry)),
            indexmap::map::Entry::Occupied(entry) => Entry::Occupied(OccupiedEntry(entry)),
        }
    }

    /// The key.
    pub fn key(&self) -> &Value {
        match self {
            Entry::Vacant(entry) => entry.key(),
            Entry::Occupied(entry) => entry.key(),
        }
    }

    /// The value, after adding `default` at the end of the map if there was none.
    pub fn or_insert(self, default: impl Into<Value>) -> &'a mut Value {
        self.or_insert_with(|| default)
    }

    /// The value, after adding what `default` makes at the end of the map if there was none.
    pub fn or_insert_with<T: Into<Value>>(self, default: impl FnOnce() -> T) -> &'a mut Value {
        match self {
            Entry::Vacant(entry) => entry.insert(default()),
            Entry::Occupied(entry) => entry.into_mut(),
        }
    }

    /// The value, after adding null at the end of the map if there was none.
    pub fn or_default(self) -> &'a mut Value {
        self.or_insert(Value::Null)
    }

    /// Changes the value, if there is one.
    #[must_use]
    pub fn and_modify(mut self, modify: impl FnOnce(&mut Value)) -> Self {
        if let Entry::Occupied(entry) = &mut self {
            modify(entry.get_mut());
        }
        self
    }
}

impl<'a> VacantEntry<'a> {
    /// The key.
    pub fn key(&self) -> &Value {
        &self.0.key().0
    }

    /// Adds the entry at the end of the map, and gives its value.
    pub fn insert(self, value: impl Into<Value>) -> &'a mut Value {
        self.0.insert(value.into())
    }
}

impl<'a> OccupiedEntry<'a> {
    /// The key, as the map has it.
    pub fn key(&self) -> &Value {
        &self.0.key().0
    }

    /// The value.
    pub fn get(&self) -> &Value {
        self.0.get()
    }

    /// The value, to change.
    pub fn get_mut(&mut self) -> &mut Value {
        self.0.get_mut()
    }

    /// The value, to change, for as long as the map is borrowed.
    pub fn into_mut(self) -> &'a mut Value {
        self.0.into_mut()
    }

    /// Replaces the value, and gives the old one.
    pub fn insert(&mut self, value: impl Into<Value>) -> Value {
        self.0.insert(value.into())
    }

    /// Removes the entry and keeps the order of the rest, in time linear in their number.
    pub fn remove(self) -> Value {
        self.0.shift_remove()
    }
}
