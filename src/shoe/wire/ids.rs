//! A set of property ids or dictionary ids.
//!
//! Ids usually count up from zero, so those are kept in a bit set. Any other goes in a hash set.

use foldhash::fast::RandomState;
use hashbrown::HashSet;
use smallvec::SmallVec;

use super::{Int, Integer};

const WORD_BITS: u64 = u64::BITS as u64;

#[derive(Default)]
pub(super) struct IdSet {
    /// Grows by at most one word for an id, so that one large id cannot make it large.
    bits: SmallVec<[u64; 2]>,
    others: Option<HashSet<Integer, RandomState>>,
}

/// The word and the bit that would stand for an id.
fn bit_of(id: Int<'_>) -> Option<(usize, u64)> {
    let id = u64::try_from(id.small()?).ok()?;
    Some(((id / WORD_BITS).try_into().ok()?, 1 << (id % WORD_BITS)))
}

impl IdSet {
    pub(super) fn contains(&self, id: Int<'_>) -> bool {
        bit_of(id).is_some_and(|(word, bit)| self.bits.get(word).is_some_and(|set| set & bit != 0))
            || self.others.as_ref().is_some_and(|others| others.contains(&Integer::from(id)))
    }

    /// Adds an id, and says whether it is new.
    pub(super) fn insert(&mut self, id: Int<'_>) -> bool {
        if self.contains(id) {
            return false;
        }
        match bit_of(id).filter(|&(word, _)| word <= self.bits.len()) {
            Some((word, bit)) if word == self.bits.len() => self.bits.push(bit),
            Some((word, bit)) => self.bits[word] |= bit,
            None => _ = self.others.get_or_insert_default().insert(id.into()),
        }
        true
    }
}
