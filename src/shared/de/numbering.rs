//! Numbering the distinct names of a file, for formats that spell a name each time it is used.
//!
//! Most files use a few names again and again, so a small cache finds nearly all of them. Behind it
//! stands a plain search while the names are few, and then a hash table. A small file thus hashes
//! nothing and allocates nothing.

use super::seldom;
use crate::shared::lookup::Lookup;
use crate::shared::slots::{fingerprint, is_same};

/// Up to this many names are compared one by one.
const FEW: u32 = 32;

/// An index of distinct names, which its owner keeps and numbers from 0.
pub(crate) struct Numbering {
    /// For each fingerprint, the last two names that had it: their numbers plus one, or 0.
    recent: [[u16; 2]; 256],
    lookup: Option<Lookup>,
}

impl Default for Numbering {
    #[inline]
    fn default() -> Self {
        Numbering { recent: [[0; 2]; 256], lookup: None }
    }
}

impl Numbering {
    /// The number of `name` among the `count` names that `known` gives. If it has none, the owner
    /// must add it as number `count`, or else stop using the index.
    #[inline(always)] // A call for each name would cost as much as finding it.
    pub(crate) fn find_or_expect<'a>(
        &mut self,
        name: &[u8],
        count: u32,
        known: impl Fn(u32) -> &'a [u8],
    ) -> Option<u32> {
        let slot = usize::from(fingerprint(name));
        match u32::from(self.recent[slot][0]).checked_sub(1) {
            Some(id) if is_same(name, known(id)) => Some(id),
            _ => {
                seldom();
                self.search(slot, name, count, known)
            }
        }
    }

    #[inline(never)]
    fn search<'a>(
        &mut self,
        slot: usize,
        name: &[u8],
        count: u32,
        known: impl Fn(u32) -> &'a [u8],
    ) -> Option<u32> {
        let [last, earlier] = self.recent[slot];
        let found = match u32::from(earlier).checked_sub(1) {
            Some(id) if known(id) == name => return Some(id),
            _ if count > FEW => {
                self.lookup.get_or_insert_default().find_or_expect(name, count, known)
            }
            Some(_) => (0..count).find(|&id| known(id) == name),
            // No name with this fingerprint has left the cache, so this one is new.
            None => None,
        };
        if let Ok(cached) = (found.unwrap_or(count) + 1).try_into() {
            self.recent[slot] = [cached, last];
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use alloc::format;
    use alloc::string::String;
    use alloc::vec::Vec;

    use super::*;

    fn check(names: impl Iterator<Item = String>) {
        let (mut numbering, mut known) = (Numbering::default(), Vec::<String>::new());
        let mut numbers = alloc::collections::BTreeMap::new();
        for name in names {
            let count = known.len() as u32;
            let found = numbering
                .find_or_expect(name.as_bytes(), count, |id| known[id as usize].as_bytes());
            assert_eq!(found, numbers.get(&name).copied(), "{name}");
            if found.is_none() {
                numbers.insert(name.clone(), count);
                known.push(name);
            }
        }
    }

    #[test]
    fn names_that_differ_in_any_one_place_have_numbers_of_their_own() {
        for length in 1..40 {
            let name = |at: usize| (0..length).map(|i| if i == at { 'b' } else { 'a' }).collect();
            check((0..=length).chain((0..=length).rev()).map(name));
        }
    }

    #[test]
    fn a_name_is_found_again_however_many_there_are() {
        check((0..3000).map(|n| format!("{}", n * n % 211)));
        check((0..70_000).chain((0..70_001).step_by(7)).map(|n| format!("{n}")));
    }
}
