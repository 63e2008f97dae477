//! [`Map`] and its iterators: an `IndexMap` whose keys are any values. It is boxed to keep `Value`
//! small, and is dropped without recursion.

use alloc::boxed::Box;
use core::fmt;
use core::iter::FusedIterator;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::key::{Lookup, StoredKey};
use super::{Entry, Value};

/// The entries of a [`Value::Map`], in the order they were inserted. A key can be any value.
///
/// ```
/// let mut map = xylon::value::Map::new();
/// map.insert("name", "edge");
/// map.insert(80u16, true);
/// assert_eq!(map.get("name").and_then(|name| name.as_str()), Some("edge"));
/// assert_eq!(map.get(&xylon::value!(80)), Some(&xylon::value!(true)));
/// ```
#[derive(Clone, Default)]
pub struct Map(Box<IndexMap<StoredKey, Value, RandomState>>);

impl Map {
    /// An empty map.
    pub fn new() -> Self {
        Map::default()
    }

    /// An empty map with room for `capacity` entries.
    pub fn with_capacity(capacity: usize) -> Self {
        Map(Box::new(IndexMap::with_capacity_and_hasher(capacity, RandomState::default())))
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The value under `key`, which is a `&str`, a `&String` or a `&Value`.
    pub fn get<'k>(&self, key: impl Into<Lookup<'k>>) -> Option<&Value> {
        self.0.get(&key.into().0)
    }

    /// The value under `key`, to change.
    pub fn get_mut<'k>(&mut self, key: impl Into<Lookup<'k>>) -> Option<&mut Value> {
        self.0.get_mut(&key.into().0)
    }

    /// Whether there is an entry under `key`.
    pub fn contains_key<'k>(&self, key: impl Into<Lookup<'k>>) -> bool {
        self.get(key).is_some()
    }

    /// Adds an entry at the end, or replaces the value of an existing one and returns the old.
    pub fn insert(&mut self, key: impl Into<Value>, value: impl Into<Value>) -> Option<Value> {
        self.0.insert(StoredKey(key.into()), value.into())
    }

    /// The place of `key` in the map, to look at, fill or change with one look-up.
    ///
    /// ```
    /// let mut counts = xylon::value::Map::new();
    /// for word in ["a", "b", "a"] {
    ///     let count = counts.entry(word).or_insert(0);
    ///     *count = (count.as_u64().unwrap() + 1).into();
    /// }
    /// assert_eq!(xylon::Value::from(counts), xylon::value!({ "a": 2, "b": 1 }));
    /// ```
    pub fn entry(&mut self, key: impl Into<Value>) -> Entry<'_> {
        Entry::new(self.0.entry(StoredKey(key.into())))
    }

    /// Removes all entries, and keeps the room that they took.
    pub fn clear(&mut self) {
        super::dismantle(self.0.drain(..).flat_map(|(key, value)| [key.0, value]));
    }

    /// Removes an entry and keeps the order of the rest, in time linear in their number.
    pub fn remove<'k>(&mut self, key: impl Into<Lookup<'k>>) -> Option<Value> {
        self.0.shift_remove(&key.into().0)
    }

    /// Keeps only the entries for which `keep` is true.
    pub fn retain(&mut self, mut keep: impl FnMut(&Value, &mut Value) -> bool) {
        self.0.retain(|key, value| keep(&key.0, value));
    }

    /// The entries, in order.
    pub fn iter(&self) -> Iter<'_> {
        Iter(self.0.iter())
    }

    /// The entries, in order, with values to change.
    pub fn iter_mut(&mut self) -> IterMut<'_> {
        IterMut(self.0.iter_mut())
    }

    /// The keys, in order.
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator {
        self.0.keys().map(|key| &key.0)
    }

    /// The values, in order.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator {
        self.0.values()
    }

    /// The values to change, in order.
    pub fn values_mut(
        &mut self,
    ) -> impl DoubleEndedIterator<Item = &mut Value> + ExactSizeIterator {
        self.0.values_mut()
    }

    pub(super) fn entry_at(&self, index: usize) -> Option<(&Value, &Value)> {
        self.0.get_index(index).map(|(key, value)| (&key.0, value))
    }

    /// Adds an entry. If the key is there already, the map is left as it is, and the error is that
    /// key.
    pub(super) fn insert_new(&mut self, key: Value, value: Value) -> Result<(), Value> {
        match self.0.entry(StoredKey(key)) {
            indexmap::map::Entry::Occupied(entry) => Err(entry.key().0.clone()),
            indexmap::map::Entry::Vacant(entry) => {
                entry.insert(value);
                Ok(())
            }
        }
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        self.clear();
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Map) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl fmt::Debug for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<K: Into<Value>, V: Into<Value>> Extend<(K, V)> for Map {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        self.0
            .extend(entries.into_iter().map(|(key, value)| (StoredKey(key.into()), value.into())));
    }
}

impl<K: Into<Value>, V: Into<Value>> FromIterator<(K, V)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Map::new();
        map.extend(entries);
        map
    }
}

/// The entries of a [`Map`], borrowed.
#[derive(Clone, Debug)]
pub struct Iter<'a>(indexmap::map::Iter<'a, StoredKey, Value>);

/// The entries of a [`Map`], with values to change.
#[derive(Debug)]
pub struct IterMut<'a>(indexmap::map::IterMut<'a, StoredKey, Value>);

/// The entries of a [`Map`], owned.
#[derive(Debug)]
pub struct IntoIter(indexmap::map::IntoIter<StoredKey, Value>);

/// Implements the iterator traits for one of the three iterators. Every `impl` declares `'a`,
/// though the owning iterator has no use for it.
macro_rules! entry_iterator {
    ($map:ty => $iterator:ty, $item:ty, |$this:ident| $start:expr, |$key:ident| $unwrap:expr) => {
        #[allow(clippy::extra_unused_lifetimes)]
        impl<'a> Iterator for $iterator {
            type Item = $item;

            fn next(&mut self) -> Option<$item> {
                self.0.next().map(|($key, value)| ($unwrap, value))
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        #[allow(clippy::extra_unused_lifetimes)]
        impl<'a> DoubleEndedIterator for $iterator {
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back().map(|($key, value)| ($unwrap, value))
            }
        }

        #[allow(clippy::extra_unused_lifetimes)]
        impl<'a> ExactSizeIterator for $iterator {}

        #[allow(clippy::extra_unused_lifetimes)]
        impl<'a> FusedIterator for $iterator {}

        #[allow(clippy::extra_unused_lifetimes, unused_mut)]
        impl<'a> IntoIterator for $map {
            type Item = $item;
            type IntoIter = $iterator;

            fn into_iter(self) -> $iterator {
                let mut $this = self;
                $start
            }
        }
    };
}

entry_iterator!(&'a Map => Iter<'a>, (&'a Value, &'a Value), |map| map.iter(), |key| &key.0);
entry_iterator!(
    &'a mut Map => IterMut<'a>, (&'a Value, &'a mut Value), |map| map.iter_mut(), |key| &key.0
);
entry_iterator!(
    Map => IntoIter, (Value, Value),
    |map| IntoIter(core::mem::take(&mut *map.0).into_iter()), |key| key.0
);
