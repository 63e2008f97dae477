//! The order of a map's table.
//!
//! A table is sorted by key, and sorting costs more than the rest of writing a map. So the sorted
//! order is kept as a [`Plan`], and used again. There is one for each list of fields that a struct
//! has had, and a small cache of them for maps that have the same keys as an earlier one.

use alloc::vec::Vec;
use core::ops::Range;

use crate::dato::wire::{Output, code};
use crate::error::Result;
use crate::shared::outlet::Outlet;
use crate::shared::ser::{NameId, Names};
use crate::shared::slots::slot_of;

/// How many entries to allocate room for before a struct's plan is made.
const FIRST_CAPACITY: usize = 32;
/// The cache of the plans of maps has `2^SLOT_BITS` slots.
const SLOT_BITS: u32 = 7;
/// The plan of a map is kept only if the map is small, and while there are few plans.
const MAX_KEPT_KEYS: usize = 256;
const MAX_KEPT_ENTRIES: usize = 1 << 14;

/// Where a name is stored in the file, or 0 before it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeyOffset(u32);

/// Where a name is stored. It is stored now if it is new.
#[inline]
pub(super) fn key_offset(
    output: &mut Output<impl Outlet>,
    names: &mut Names<KeyOffset>,
    name: NameId,
) -> Result<u32> {
    if let KeyOffset(stored @ 1..) = *names.note(name) {
        return Ok(stored);
    }
    let offset = match names.padded(name).and_then(|(padded, n)| output.try_short_key(padded, n)) {
        Some(offset) => offset,
        None => output.key(names.bytes(name))?,
    };
    *names.note(name) = KeyOffset(offset);
    Ok(offset)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    pub(super) name: NameId,
    /// The key in an int map, if it can be one.
    pub(super) number: Option<u32>,
}

/// One row of a map's table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// What the rows are sorted by first: the number, or the start of the name.
    rank: u64,
    /// The key as the table has it: a number, or the offset of a name.
    pub(super) word: u32,
    /// How many entries were given before this one.
    pub(super) position: u32,
    name: NameId,
}

impl Entry {
    /// The entry as an int map has it, and with no position yet.
    #[inline]
    fn of(key: Key) -> Self {
        let word = key.number.unwrap_or(0);
        Entry { rank: word.into(), word, position: 0, name: key.name }
    }
}

/// The rows of one table: a part of `Plans::entries`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Plan {
    start: usize,
    count: u32,
    /// The type of the map, or `code::NULL` if there is no plan yet.
    pub(super) code: u8,
}

impl Plan {
    /// Where its rows are in `Plans::entries`.
    #[inline]
    pub(super) fn entries(self) -> Range<usize> {
        self.start..self.start + self.count as usize
    }
}

#[derive(Debug, Default)]
pub(super) struct Plans {
    entries: Vec<Entry>,
    /// How many of the entries belong to plans that are kept. The next plan overwrites the rest.
    kept: usize,
    /// The plans of structs, by `FieldList::index`.
    of_structs: Vec<Plan>,
    /// The plans of maps, by a hash of their keys. A slot may hold the plan of another map.
    of_maps: Vec<Plan>,
}

impl Plans {
    pub(super) fn clear(&mut self) {
        self.kept = 0;
        self.of_structs.clear();
        self.of_maps.clear();
    }

    #[inline]
    pub(super) fn entries(&self, range: Range<usize>) -> &[Entry] {
        &self.entries[range]
    }

    #[inline]
    pub(super) fn of_struct(&self, index: usize) -> Option<Plan> {
        self.of_structs.get(index).copied().filter(|plan| plan.code != code::NULL)
    }

    /// Starts the plan of a struct with its fields, last first, and says whether they make an int
    /// map.
    #[inline]
    pub(super) fn begin_struct(&mut self, fields: impl Iterator<Item = Key>) -> bool {
        self.entries.truncate(self.kept);
        self.entries.reserve(FIRST_CAPACITY);
        let mut is_int_map = true;
        for key in fields {
            is_int_map &= key.number.is_some();
            self.entries.push(Entry::of(key));
        }
        self.entries[self.kept..].reverse();
        is_int_map
    }

    /// Completes the plan of a struct, given the answer of `begin_struct`, and keeps it.
    #[inline]
    pub(super) fn end_struct(
        &mut self,
        output: &mut Output<impl Outlet>,
        names: &mut Names<KeyOffset>,
        index: usize,
        is_int_map: bool,
    ) -> Result<Plan> {
        let plan = self.complete(output, names, is_int_map)?;
        if self.of_structs.len() <= index {
            self.of_structs.resize(index + 1, Plan::default());
        }
        (self.of_structs[index], self.kept) = (plan, self.entries.len());
        Ok(plan)
    }

    /// The plan of a map. It is valid only until the next plan is made.
    #[inline]
    pub(super) fn of_map(
        &mut self,
        output: &mut Output<impl Outlet>,
        names: &mut Names<KeyOffset>,
        keys: &[Key],
    ) -> Result<Plan> {
        let slot = slot_for(keys);
        if let Some(&plan) = slot.and_then(|slot| self.of_maps.get(slot))
            && self.fits(plan, keys)
        {
            return Ok(plan);
        }
        self.entries.truncate(self.kept);
        self.entries.extend(keys.iter().copied().map(Entry::of));
        let plan = self.complete(output, names, keys.iter().all(|key| key.number.is_some()))?;
        if let Some(slot) = slot.filter(|_| self.kept < MAX_KEPT_ENTRIES) {
            self.of_maps.resize(self.of_maps.len().max(slot + 1), Plan::default());
            (self.of_maps[slot], self.kept) = (plan, self.entries.len());
        }
        Ok(plan)
    }

    /// Whether a plan was made for these keys.
    #[inline]
    fn fits(&self, plan: Plan, keys: &[Key]) -> bool {
        let is_in_place = |entry: &Entry| {
            keys.get(entry.position as usize).is_some_and(|key| key.name == entry.name)
        };
        plan.count as usize == keys.len() && self.entries(plan.entries()).iter().all(is_in_place)
    }

    /// Makes a plan of the entries past `kept`, and stores the keys among them that are new.
    #[inline(never)]
    fn complete(
        &mut self,
        output: &mut Output<impl Outlet>,
        names: &mut Names<KeyOffset>,
        is_int_map: bool,
    ) -> Result<Plan> {
        let entries = &mut self.entries[self.kept..];
        for (position, entry) in entries.iter_mut().enumerate() {
            entry.position = position as u32;
            if !is_int_map {
                entry.word = key_offset(output, names, entry.name)?;
                entry.rank = names.rank(entry.name);
            }
        }
        if output.layout.sorted {
            entries.sort_unstable_by(|a, b| match a.rank == b.rank {
                true => names.compare(a.name, b.name),
                false => a.rank.cmp(&b.rank),
            });
        }
        let code = if is_int_map && !entries.is_empty() { code::INT_MAP } else { code::STRING_MAP };
        Ok(Plan { start: self.kept, count: entries.len() as u32, code })
    }
}

/// The slot in `Plans::of_maps` for a map with these keys, if the plan of such a map is kept.
#[inline]
fn slot_for(keys: &[Key]) -> Option<usize> {
    if keys.len() > MAX_KEPT_KEYS || keys.first()?.number.is_some() {
        return None;
    }
    let hash = keys.iter().fold(1u64, |hash, key| hash.rotate_left(5) ^ key.name.index() as u64);
    Some(slot_of(hash, SLOT_BITS))
}
