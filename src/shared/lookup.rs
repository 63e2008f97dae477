//! Finding a name among those seen so far.
//!
//! A hash table of a million names outgrows the processor's cache. But large maps tend to be
//! sorted, and a name that is greater than all before it needs no table to be known as new.

use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// The sort orders in which each name of a series has been greater than the one before it. While
/// one of them holds, the series has no name twice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rising {
    by_bytes: bool,
    /// By length and then by bytes, which is the order of numbers written in decimal.
    by_length: bool,
}

impl Rising {
    pub(crate) const START: Rising = Rising { by_bytes: true, by_length: true };

    /// The orders that still hold with `next` after `last`, if any does.
    #[inline]
    pub(crate) fn then(self, last: &[u8], next: &[u8]) -> Option<Rising> {
        let bytes = last.cmp(next);
        let by_bytes = self.by_bytes && bytes.is_lt();
        let by_length = self.by_length && last.len().cmp(&next.len()).then(bytes).is_lt();
        (by_bytes || by_length).then_some(Rising { by_bytes, by_length })
    }
}

/// Up to this many names are compared one by one.
const FEW: u32 = 12;

/// An index of distinct names. It holds only their numbers: the owner keeps the names, and numbers
/// them from 0.
#[derive(Debug)]
pub(crate) struct Lookup {
    /// The number and the hash of each name up to some point. With the hash at hand, growing the
    /// table need not read the names again.
    table: HashTable<(u32, u32)>,
    hasher: RandomState,
    /// The orders in which the later names, which are not in the table, are sorted. It is `None`
    /// until the table is first filled.
    rest: Option<Rising>,
}

impl Default for Lookup {
    #[inline]
    fn default() -> Self {
        Lookup { table: HashTable::new(), hasher: RandomState::default(), rest: None }
    }
}

/// Makes 32 bits of hash fill the 64 that the table looks at.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Lookup {
    /// Finds the number of `name`. The owner has `count` names so far, and `known` gives each by
    /// its number. After `None` the index expects `name` to become number `count`, so the owner
    /// must add it, or else stop using the index.
    #[inline]
    pub(crate) fn find_or_expect<'a>(
        &mut self,
        name: &[u8],
        count: u32,
        known: impl Fn(u32) -> &'a [u8],
    ) -> Option<u32> {
        if count <= FEW {
            return (0..count).find(|&id| known(id) == name);
        }
        let hash = self.hasher.hash_one(name) as u32;
        let same = |&(id, theirs): &(u32, u32)| theirs == hash && known(id) == name;
        if let Some(&(id, _)) = self.table.find(spread(hash), same) {
            return Some(id);
        }
        // A name that continues the sorted series is greater than all of it, and so is new.
        self.rest = self.rest.and_then(|rest| rest.then(known(count - 1), name));
        if self.rest.is_some() {
            return None;
        }
        // Otherwise the series moves into the table, and is searched on the way. A new one starts.
        let (hashed, mut found) = (self.table.len() as u32, None);
        self.table.reserve((count - hashed).max(4 * FEW) as usize, |entry| spread(entry.1));
        for id in hashed..count {
            let entry = (id, self.hasher.hash_one(known(id)) as u32);
            found = if same(&entry) { Some(id) } else { found };
            self.table.insert_unique(spread(entry.1), entry, |entry| spread(entry.1));
        }
        self.rest = Some(Rising::START);
        found
    }
}

#[cfg(test)]
mod tests {
    use alloc::format;
    use alloc::string::String;
    use alloc::vec::Vec;

    use super::*;

    /// Looks each name up as a plain search would, and gives how many had to be hashed.
    fn hashed(names: impl Iterator<Item = String>) -> usize {
        let (mut lookup, mut known) = (Lookup::default(), Vec::<String>::new());
        for name in names {
            let found = lookup.find_or_expect(name.as_bytes(), known.len() as u32, |id| {
                known[id as usize].as_bytes()
            });
            assert_eq!(found.map(|id| id as usize), known.iter().position(|old| *old == name));
            known.extend(found.is_none().then_some(name));
        }
        lookup.table.len()
    }

    #[test]
    fn rising_names_stay_out_of_the_table() {
        assert!(hashed((0..500).map(|n| format!("{n}"))) < 20);
        assert!(hashed((0..500).map(|n| format!("{n:03}{}", "x".repeat(n % 7)))) < 20);
    }

    #[test]
    fn a_name_is_found_wherever_it_came_before() {
        for again in 0..60 {
            hashed((0..60).chain([again, 60, again, 60]).map(|n| format!("{n}")));
        }
        assert_eq!(hashed((0..2000).map(|n| format!("{}", n * n % 211))), 106);
        // Each step rises in one order or the other, but not all in the same one.
        hashed((0..20).map(|n| format!("{n}")).chain(["b", "aa", "b"].map(String::from)));
    }
}
