//! Integer keys as the indices of nodes, for `Options::integer_keys`.
//!
//! A reader takes sparse indices for a map with integer keys without being told. A hint is needed
//! in three cases: for indices that look like a list's, for index 0 beside names, and for a
//! container, whose key can only be a step of digits.

use crate::bnl::hints::Hint;
use crate::error::{Error, Result};
use crate::shared::key;
use crate::shared::name::parse_digits;

/// What the keys of one open map have been so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MapKeys {
    /// How many containers are open, this map included.
    pub(super) level: usize,
    /// The number of steps in the map's own path.
    depth: u32,
    /// How many keys have become indices.
    indices: i64,
    highest: i32,
    lowest: i32,
    has_zero: bool,
    has_names: bool,
    /// Whether a name has been digits, which an index could not be told from.
    has_digits: bool,
    is_hinted: bool,
}

impl MapKeys {
    pub(super) fn new(level: usize, depth: u32) -> Self {
        MapKeys { level, depth, ..MapKeys::default() }
    }

    /// Takes the next key as the file would spell it, and gives the index to write instead, if any.
    pub(super) fn add(&mut self, name: &str) -> Result<Option<i32>> {
        let index = key::parse_integer(name).and_then(|index| i32::try_from(index).ok());
        if let Some(index) = index.filter(|_| !self.has_digits) {
            self.indices += 1;
            (self.highest, self.lowest) = (self.highest.max(index), self.lowest.min(index));
            self.has_zero |= index == 0;
            return Ok(Some(index));
        }
        self.has_names = true;
        self.has_digits |= parse_digits(name).is_some_and(|number| i32::try_from(number).is_ok());
        if self.has_digits && self.indices > 0 {
            return Err(Error::unrepresentable(format_args!(
                "the text key `{name}` cannot follow integer keys that are written as BNL's indices"
            )));
        }
        Ok(None)
    }

    /// The hint for the next node, after a key has been added.
    pub(super) fn hint_for_key(&mut self) -> Option<Hint> {
        (self.has_zero && self.has_names).then(|| self.hint_for_container())?
    }

    /// The hint for the next node, when a container begins under an index.
    pub(super) fn hint_for_container(&mut self) -> Option<Hint> {
        let is_first = !core::mem::replace(&mut self.is_hinted, true);
        is_first.then_some(Hint::IntegerKeys { depth: self.depth })
    }

    /// The hints to add to the last node when the map ends. A map that has had a container under an
    /// index has its hint already.
    pub(super) fn last_hints(&self, has_branch: bool) -> impl Iterator<Item = Hint> + use<> {
        let is_like_list = self.has_zero
            && !self.has_names
            && (self.lowest, i64::from(self.highest)) == (0, self.indices - 1);
        let map = (is_like_list && !self.is_hinted).then_some(Hint::Map { depth: self.depth });
        let item = (is_like_list && self.indices == 1 && !has_branch).then_some(Hint::Item);
        map.into_iter().chain(item)
    }
}
