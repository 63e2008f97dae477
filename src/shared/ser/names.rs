//! The names of a document, each escaped and stored once, and the check that no map repeats one.
//!
//! Most documents have few names, and short ones. So a name's record holds its first bytes itself,
//! and the first names are found through a small table that needs no allocation and no real hash.
//! Names for which that table has no room go to a [`Lookup`], which is safe against hostile keys.
//!
//! Repeated keys are found without a set for each map. A map *claims* each of its keys, by writing
//! its own depth in the name's record as the `owner`. A key that already has that owner is a
//! repeat. When the map ends, the earlier owners are put back.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Ordering;

use crate::error::{Error, Result};
use crate::shared::append::has_room;
use crate::shared::lookup::Lookup;
use crate::shared::name::{NameRule, RESERVED};
use crate::shared::slots::slot_of;

/// How many of a name's first bytes are stored in its record.
const PREFIX: usize = 16;
/// How many names the small table takes. The rest of its 256 slots stay empty, to end searches.
const MAX_TABLED: usize = 192;
/// How many slots of the small table a name may be in.
const PROBES: u8 = 4;
/// How many names to allocate room for at the start.
const FIRST_CAPACITY: usize = 16;
/// Past either size, names are not kept for the next document or record.
const MAX_KEPT_NAMES: usize = 4096;
const MAX_KEPT_BYTES: usize = 1 << 20;

/// Names are numbered from 0 in the order of their first use.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NameId(u32);

impl NameId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a name is known to stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Meaning {
    /// It is an escape, or has not been checked.
    Unknown,
    /// The key with the same text.
    Itself,
    /// A field whose name the format keeps as a path of several steps.
    Path,
}

#[derive(Debug)]
struct Record<N> {
    /// The first bytes, padded with zeros.
    prefix: [u8; PREFIX],
    length: u32,
    /// The depth, counted in maps from 1, of the innermost open map that has this key. It is 0 if
    /// none has.
    owner: u32,
    /// Where the whole text is in `Names::long`, if it is longer than the prefix.
    start: usize,
    /// The number of the field list that has only this name, or 0. See `FieldLists::add`.
    single: u32,
    meaning: Meaning,
    note: N,
}

impl<N> Record<N> {
    #[inline]
    fn starts_as(&self, prefix: u128, length: usize) -> bool {
        u128::from_le_bytes(self.prefix) == prefix && self.length as usize == length
    }

    #[inline]
    fn bytes<'a>(&'a self, long: &'a [u8]) -> &'a [u8] {
        let length = self.length as usize;
        self.prefix.get(..length).unwrap_or_else(|| &long[self.start..][..length])
    }
}

/// The names that are not in the small table.
#[derive(Debug, Default)]
struct Overflow {
    lookup: Lookup,
    names: Vec<NameId>,
}

/// The names of a document. `N` is a note that the format keeps with each, such as where it has
/// stored the name.
#[derive(Debug)]
pub struct Names<N> {
    rule: NameRule,
    records: Vec<Record<N>>,
    /// The text of the long names, end to end.
    long: Vec<u8>,
    /// The small table. A slot holds a name's number plus one, or 0.
    slots: [u8; 256],
    overflow: Option<Box<Overflow>>,
    /// The keys of all open maps, each with the owner that it had before.
    claims: Vec<(NameId, u32)>,
    open_maps: u32,
}

/// The slots of the small table that a name may be in.
#[inline]
fn slots_for(prefix: u128, length: usize) -> impl Iterator<Item = usize> {
    let folded = (prefix as u64 ^ ((prefix >> 64) as u64) << 1).wrapping_add(length as u64);
    let home = slot_of(folded, u8::BITS) as u8;
    (0..PROBES).map(move |probe| home.wrapping_add(probe).into())
}

/// The first bytes of a name as a little-endian number, read with overlapping loads and no loop.
#[inline]
fn prefix_of(name: &[u8]) -> u128 {
    let length = name.len();
    if let Some(whole) = name.first_chunk() {
        u128::from_le_bytes(*whole)
    } else if let (Some(first), Some(last)) = (name.first_chunk(), name.last_chunk()) {
        let high = u64::from_le_bytes(*last) >> 8 >> (8 * (PREFIX - 1 - length));
        u128::from(u64::from_le_bytes(*first)) | u128::from(high) << 64
    } else if let (Some(first), Some(last)) = (name.first_chunk(), name.last_chunk()) {
        let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(*half)));
        (first | last << (8 * (length - 4))).into()
    } else {
        let byte = |at: usize| name.get(at).map_or(0, |&byte| u32::from(byte) << (8 * at));
        (byte(0) | byte(1) | byte(2)).into()
    }
}

impl<N: Copy + Default> Names<N> {
    #[inline]
    pub(super) fn new(rule: NameRule) -> Self {
        Names {
            rule,
            records: Vec::with_capacity(FIRST_CAPACITY),
            long: Vec::new(),
            slots: [0; 256],
            overflow: None,
            claims: Vec::new(),
            open_maps: 0,
        }
    }

    /// The name as it is written in the file.
    #[inline]
    pub(crate) fn bytes(&self, name: NameId) -> &[u8] {
        self.records[name.index()].bytes(&self.long)
    }

    /// As `bytes`, but slower, since it checks the UTF-8 again.
    pub(crate) fn text(&self, name: NameId) -> &str {
        core::str::from_utf8(self.bytes(name)).unwrap_or_default()
    }

    /// The name padded with zeros, and its length, if it is short.
    #[inline]
    pub(crate) fn padded(&self, name: NameId) -> Option<(&[u8; PREFIX], usize)> {
        let Record { prefix, length, .. } = &self.records[name.index()];
        Some((prefix, *length as usize)).filter(|&(_, length)| length <= PREFIX)
    }

    /// The name's first eight bytes, as a number to sort by. Names of equal rank need `compare`.
    #[inline]
    pub(crate) fn rank(&self, name: NameId) -> u64 {
        (u128::from_be_bytes(self.records[name.index()].prefix) >> 64) as u64
    }

    #[inline(never)]
    pub(crate) fn compare(&self, a: NameId, b: NameId) -> Ordering {
        self.bytes(a).cmp(self.bytes(b))
    }

    #[inline]
    pub(crate) fn is_path(&self, name: NameId) -> bool {
        self.records[name.index()].meaning == Meaning::Path
    }

    #[inline]
    pub(crate) fn note(&mut self, name: NameId) -> &mut N {
        &mut self.records[name.index()].note
    }

    #[inline]
    pub(super) fn single(&mut self, name: NameId) -> &mut u32 {
        &mut self.records[name.index()].single
    }

    pub(crate) fn clear_notes(&mut self) {
        self.records.iter_mut().for_each(|record| record.note = N::default());
    }

    /// A key as error messages show it.
    #[cold]
    pub(crate) fn label(&self, name: NameId) -> String {
        let text = self.text(name);
        text.strip_prefix(RESERVED).map_or_else(|| self.rule.unescape(text).into(), String::from)
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        self.records.len()
    }

    #[inline]
    pub(super) fn is_large(&self) -> bool {
        self.records.len() > MAX_KEPT_NAMES || self.long.len() > MAX_KEPT_BYTES
    }

    /// The number of a name that is already escaped.
    pub(crate) fn intern(&mut self, name: &str) -> Result<NameId> {
        self.intern_bytes(name.as_bytes())
    }

    #[inline(never)]
    fn intern_bytes(&mut self, name: &[u8]) -> Result<NameId> {
        self.find_or_add(name)
    }

    /// The name that stands for a text key, escaped if need be. In a format with paths, a
    /// `separator` is not escaped if every step between separators is a valid name.
    #[inline]
    pub(super) fn of_text(&mut self, text: &str, separator: Option<char>) -> Result<NameId> {
        // Text rarely needs an escape, so it is looked up as it is, and checked only once.
        let name = self.intern(text)?;
        self.checked(name, text, separator)
    }

    /// As `of_text`, but with the search inlined, since a small document spends most of its time
    /// there.
    #[inline(always)]
    pub(super) fn of_field(&mut self, text: &str, separator: Option<char>) -> Result<NameId> {
        let name = self.find_or_add(text.as_bytes())?;
        self.checked(name, text, separator)
    }

    /// Gives `name`, which was found by the unescaped `text`, or else the name of its escaped form.
    #[inline]
    fn checked(&mut self, name: NameId, text: &str, separator: Option<char>) -> Result<NameId> {
        match self.records[name.index()].meaning {
            Meaning::Itself => Ok(name),
            _ => self.escape(name, text, separator),
        }
    }

    /// The name that stands for an integer key of up to 64 bits, as `key::spell` writes it.
    #[inline]
    pub(super) fn of_digits(&mut self, digits: &str) -> Result<NameId> {
        let mut name = [0; 24];
        let name = &mut name[..RESERVED.len() + digits.len()];
        let (start, rest) = name.split_at_mut(RESERVED.len());
        start.copy_from_slice(RESERVED.as_bytes());
        rest.copy_from_slice(digits.as_bytes());
        self.intern_bytes(name)
    }

    #[inline(never)]
    fn escape(&mut self, name: NameId, text: &str, separator: Option<char>) -> Result<NameId> {
        let rule = self.rule;
        let is_path = |separator| {
            text.contains(separator) && text.split(separator).all(|step| rule.escape(step) == step)
        };
        self.records[name.index()].meaning = match rule.escape(text) {
            escaped if escaped == text => Meaning::Itself,
            _ if separator.is_some_and(is_path) => Meaning::Path,
            escaped => return self.intern(&escaped),
        };
        Ok(name)
    }

    // Inlined because a small document spends most of its time here, and a call would add a third.
    #[inline(always)]
    fn find_or_add(&mut self, name: &[u8]) -> Result<NameId> {
        if u32::try_from(self.records.len() | name.len()).is_err() {
            return Err(Error::unrepresentable("too many names, or a name of 4 GiB"));
        }
        let (prefix, mut free) = (prefix_of(name), None);
        for slot in slots_for(prefix, name.len()) {
            // An empty slot wraps to a number that no record has, so one check covers both.
            let id = usize::from(self.slots[slot]).wrapping_sub(1);
            let Some(known) = self.records.get(id) else {
                free = Some(slot).filter(|_| self.records.len() < MAX_TABLED);
                break;
            };
            if known.starts_as(prefix, name.len())
                && (name.len() <= PREFIX || known.bytes(&self.long) == name)
            {
                return Ok(NameId(id as u32));
            }
        }
        if let Some(slot) = free {
            self.slots[slot] = self.records.len() as u8 + 1;
        } else if let Some(known) = self.find_in_overflow(name) {
            return Ok(known);
        }
        Ok(self.add(name, prefix))
    }

    /// If the name is not found, the caller adds it as the next record.
    #[inline(never)]
    fn find_in_overflow(&mut self, name: &[u8]) -> Option<NameId> {
        let Overflow { lookup, names } = &mut **self.overflow.get_or_insert_default();
        let known = |at: u32| self.records[names[at as usize].index()].bytes(&self.long);
        let found = lookup.find_or_expect(name, names.len() as u32, known);
        names.extend(found.is_none().then_some(NameId(self.records.len() as u32)));
        found.map(|at| names[at as usize])
    }

    #[inline]
    fn add(&mut self, name: &[u8], prefix: u128) -> NameId {
        let id = NameId(self.records.len() as u32);
        let is_plain = self.rule.surely_allows(name);
        self.records.push(Record {
            prefix: prefix.to_le_bytes(),
            length: name.len() as u32,
            owner: 0,
            single: 0,
            start: self.long.len(),
            meaning: if is_plain { Meaning::Itself } else { Meaning::Unknown },
            note: N::default(),
        });
        if name.len() > PREFIX {
            self.long.extend_from_slice(name);
        }
        id
    }

    /// How many keys the open maps have. The caller takes this before a map's first key, and hands
    /// it to `close_map`.
    #[inline]
    pub(super) fn claim_count(&self) -> usize {
        self.claims.len()
    }

    #[inline]
    pub(super) fn open_map(&mut self) {
        self.open_maps += 1;
    }

    /// Adds a key to the innermost open map, and says whether it was new there.
    #[inline]
    pub(super) fn claim(&mut self, name: NameId) -> bool {
        let owner = core::mem::replace(&mut self.records[name.index()].owner, self.open_maps);
        if self.claims.capacity() == 0 {
            self.claims = Vec::with_capacity(FIRST_CAPACITY);
        }
        self.claims.push((name, owner));
        owner != self.open_maps
    }

    /// As `of_text` and `claim` together, for the usual key: short, seen before, and new in this map.
    /// Otherwise it does nothing.
    #[inline]
    pub(super) fn try_claim_text(&mut self, text: &str) -> Option<NameId> {
        if text.len() > PREFIX || !has_room(&self.claims, 1) {
            return None;
        }
        let prefix = prefix_of(text.as_bytes());
        for slot in slots_for(prefix, text.len()).take(2) {
            let id = usize::from(self.slots[slot]).wrapping_sub(1);
            let known = self.records.get_mut(id)?;
            if known.starts_as(prefix, text.len()) {
                if known.meaning != Meaning::Itself || known.owner == self.open_maps {
                    return None;
                }
                let owner = core::mem::replace(&mut known.owner, self.open_maps);
                self.claims.push((NameId(id as u32), owner));
                return Some(NameId(id as u32));
            }
        }
        None
    }

    #[inline]
    pub(super) fn close_map(&mut self, first_claim: usize) {
        self.open_maps = self.open_maps.saturating_sub(1);
        self.release(first_claim);
    }

    pub(super) fn close_all_maps(&mut self) {
        self.open_maps = 0;
        self.release(0);
    }

    /// Gives the keys from `first_claim` on back to their earlier owners.
    #[inline]
    fn release(&mut self, first_claim: usize) {
        for &(name, owner) in self.claims.get(first_claim..).unwrap_or_default().iter().rev() {
            self.records[name.index()].owner = owner;
        }
        self.claims.truncate(first_claim);
    }
}

#[cfg(test)]
mod tests {
    use alloc::format;

    use super::*;

    #[test]
    fn a_prefix_is_the_first_bytes_padded_with_zeros() {
        let text: Vec<u8> = (1..=20).collect();
        for length in 0..=text.len() {
            let mut padded = text[..length].to_vec();
            padded.resize(PREFIX, 0);
            assert_eq!(prefix_of(&text[..length]).to_le_bytes(), *padded);
        }
    }

    #[test]
    fn each_text_has_one_number_however_many_there_are() {
        // These share a prefix, differ only in trailing zeros, and outgrow the small table.
        let alike = (0..40).map(|n| format!("sixteen-byte-head{n:02}"));
        let zeros = (0..20).map(|n| "\0".repeat(n));
        let texts: Vec<_> = alike.chain(zeros).chain((0..600).map(|n| format!("k{n}"))).collect();
        let mut names = Names::<()>::new(NameRule::ANY);
        for (index, text) in texts.iter().enumerate().chain(texts.iter().enumerate().rev()) {
            let found = names.intern(text).ok().map(|name| (name.index(), names.text(name)));
            assert_eq!(found, Some((index, text.as_str())));
        }
    }
}
