//! From serde's data model to DATO's.
//!
//! A container's table comes after its children, so values wait on a stack until their container
//! ends. A map's table is sorted by key. The order is worked out once, as a [`Plan`], for each list
//! of fields that structs have, and for each list of keys that small maps keep having.

use alloc::vec::Vec;

use super::Options;
use super::mapping::{MAX_ROW, NAMES};
use super::wire::{Output, Stored, code};
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::key;
use crate::shared::name::{NameRule, parse_digits};
use crate::shared::outlet::{InMemory, Outlet};
use crate::shared::scalar::{FromScalar, Scalar};
use crate::shared::ser::{
    FieldList, KeyKind, MapKind, NameId, Names, Origin, SPREAD, Shortcuts, Sink, write_as_items,
};

/// The values that there is room for from the start.
const FIRST_CAPACITY: usize = 32;
/// The slots for the plans of maps, as a power of two.
const MAP_PLAN_BITS: u32 = 7;
/// The plan of a map is kept only if the map is small, and while there are few plans.
const MAX_PLANNED_KEYS: usize = 256;
const MAX_PLANNED_ENTRIES: usize = 1 << 14;

/// Where a name is stored in the file, or 0 before it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeyOffset(u32);

#[derive(Clone, Copy, Debug)]
struct Key {
    name: NameId,
    /// The key in an int map, if it can be one.
    number: Option<u32>,
}

/// One row of a map's table.
#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The key as the table has it: a number, or the offset of a name.
    word: u32,
    /// How many entries were given before this one.
    position: u32,
    name: NameId,
}

/// How the entries of a map go into its table: a part of `Encoder::entries`.
#[derive(Clone, Copy, Debug, Default)]
struct Plan {
    start: usize,
    count: u32,
    /// The type of the map, or `code::NULL` if there is no plan yet.
    code: u8,
}

#[derive(Debug)]
pub struct Encoder<O = InMemory> {
    pub(super) output: Output<O>,
    options: Options,
    /// The values of all open containers. Below those of a sequence or map is an entry whose word
    /// is the `first` of the one around it. A struct needs none, since its plan has a count.
    values: Vec<Stored>,
    /// Where the values of the innermost open sequence or map start.
    first: usize,
    /// The keys of all open maps.
    keys: Vec<Key>,
    /// By the index of the list of fields.
    struct_plans: Vec<Plan>,
    /// By a hash of the keys. A slot may hold the plan of another map.
    map_plans: Vec<Plan>,
    entries: Vec<Entry>,
}

impl Options {
    #[inline]
    pub(super) fn sink(&self) -> Encoder {
        self.sink_into(InMemory)
    }

    pub(super) fn sink_into<O: Outlet>(&self, outlet: O) -> Encoder<O> {
        Encoder::new(self.clone(), outlet)
    }
}

impl<O: Outlet> Encoder<O> {
    fn new(options: Options, outlet: O) -> Self {
        Encoder {
            output: Output::new(&options.prefix, options.layout, outlet),
            options,
            values: Vec::with_capacity(FIRST_CAPACITY),
            first: 0,
            keys: Vec::new(),
            struct_plans: Vec::new(),
            map_plans: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// Takes the outermost value, and drops whatever a failure left open.
    pub(super) fn take_root(&mut self) -> Stored {
        let root = self.values.first().copied().unwrap_or_default();
        self.values.clear();
        self.keys.clear();
        self.first = 0;
        root
    }

    /// Where a name is stored. It is stored now if it is new.
    #[inline]
    pub(super) fn key_offset(&mut self, names: &mut Names<KeyOffset>, name: NameId) -> Result<u32> {
        if names.note(name).0 == 0 {
            names.note(name).0 = self.output.key(names.bytes(name))?;
        }
        Ok(names.note(name).0)
    }

    #[inline]
    fn push(&mut self, value: Stored) -> Result<()> {
        self.values.push(value);
        Ok(())
    }

    /// The values of the innermost open sequence or map.
    #[inline]
    fn open_count(&self) -> usize {
        self.values.len().saturating_sub(self.first)
    }

    /// Replaces the innermost open sequence or map with its table.
    #[inline]
    fn close(&mut self, table: Stored) {
        self.values.truncate(self.first);
        if let Some(below) = self.values.last_mut() {
            self.first = core::mem::replace(below, table).word as usize;
        }
    }

    /// Stores those of the keys from `first` on that are new, and settles their order.
    #[inline(never)]
    fn plan(&mut self, names: &mut Names<KeyOffset>, first: usize) -> Result<Plan> {
        let (start, count) = (self.entries.len(), self.keys.len() - first);
        let is_int_map = count > 0 && self.keys[first..].iter().all(|key| key.number.is_some());
        self.entries.reserve(count.max(FIRST_CAPACITY));
        for position in 0..count {
            let Key { name, number } = self.keys[first + position];
            let word = match number {
                Some(number) if is_int_map => number,
                _ => self.key_offset(names, name)?,
            };
            self.entries.push(Entry { word, position: position as u32, name });
        }
        if self.options.layout.sorted {
            self.entries[start..].sort_unstable_by(|a, b| match is_int_map {
                true => a.word.cmp(&b.word),
                false => names.compare(a.name, b.name),
            });
        }
        let code = if is_int_map { code::INT_MAP } else { code::STRING_MAP };
        Ok(Plan { start, count: count as u32, code })
    }

    #[inline(never)]
    fn plan_struct(&mut self, names: &mut Names<KeyOffset>, fields: FieldList<'_>) -> Result<Plan> {
        let first = self.keys.len();
        fields.names().try_for_each(|name| self.key(names, name, KeyKind::Field))?;
        self.keys[first..].reverse();
        let plan = self.plan(names, first)?;
        self.keys.truncate(first);
        if self.struct_plans.len() <= fields.index() {
            self.struct_plans.resize(fields.index() + 1, Plan::default());
        }
        self.struct_plans[fields.index()] = plan;
        Ok(plan)
    }

    /// The slot for the plan of the map whose keys start at `first`, if such a plan is kept.
    #[inline]
    fn map_plan_slot(&mut self, first: usize) -> Option<usize> {
        let keys = &self.keys[first..];
        if keys.len() > MAX_PLANNED_KEYS || keys.first()?.number.is_some() {
            return None;
        }
        if self.map_plans.is_empty() {
            self.map_plans.resize(1 << MAP_PLAN_BITS, Plan::default());
        }
        let add = |hash: u64, key: &Key| (hash + 1 + key.name.index() as u64).wrapping_mul(SPREAD);
        Some(
            (keys.iter().fold(0, |hash, key| add(hash >> 1, key)) >> (64 - MAP_PLAN_BITS)) as usize,
        )
    }

    /// Whether a plan was made for the keys from `first` on.
    #[inline]
    fn fits(&self, plan: Plan, first: usize) -> bool {
        let (keys, entries) = (&self.keys[first..], &self.entries[plan.start..]);
        let is_in_place = |entry: &Entry| {
            keys.get(entry.position as usize).is_some_and(|key| key.name == entry.name)
        };
        plan.count as usize == keys.len() && entries[..keys.len()].iter().all(is_in_place)
    }

    /// Writes the table of the map whose values start at `first`.
    #[inline]
    fn table(&mut self, plan: Plan, first: usize) -> Result<Stored> {
        let entries = &self.entries[plan.start..][..plan.count as usize];
        let values = self.values.get(first..).unwrap_or_default();
        // Values are missing only if an error was ignored, and then there will be no file.
        let value =
            |entry: &Entry| values.get(entry.position as usize).copied().unwrap_or_default();
        self.output
            .map(plan.code, entries.iter().map(|entry| (entry.word, value(entry))), |_| false)
    }
}

impl<O: Outlet> Sink for Encoder<O> {
    type Note = KeyOffset;

    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = MAX_ROW;
    const BOOL_RUNS: bool = false;

    #[inline]
    fn null(&mut self) -> Result<()> {
        self.push(Stored::default())
    }

    // With the scalar's type known, only the code for that type is left.
    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        let narrowed = match scalar.primitive {
            Primitive::U64 if self.options.narrow_integers => {
                u32::from_scalar(scalar).map(Scalar::from)
            }
            Primitive::I64 if self.options.narrow_integers => {
                i32::from_scalar(scalar).map(Scalar::from)
            }
            _ => None,
        };
        let value = match narrowed {
            Some(narrowed) => self.output.scalar(narrowed),
            None => self.output.scalar(scalar),
        };
        self.push(value)
    }

    #[inline(never)]
    fn text(&mut self, text: &str) -> Result<()> {
        let value = self.output.string(Numbers::flat(Primitive::U8, text.as_bytes()))?;
        self.push(value)
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let value = self.output.byte_array(bytes, self.options.bytes_alignment.into())?;
        self.push(value)
    }

    #[inline(never)]
    fn run(&mut self, run: Numbers<'_>, origin: Origin) -> Result<()> {
        let value =
            match origin == Origin::Tuple && run.width() == 1 && run.count() <= Self::MAX_ROW {
                true => self.output.vector(run)?,
                false => self.output.vector_array(run)?,
            };
        self.push(value)
    }

    fn pod_run(&mut self, run: Numbers<'_>, alignment: usize) -> Result<()> {
        if run.width() > MAX_ROW {
            return write_as_items(self, run);
        }
        let value = self.output.vector_array_of(run, &[run.bytes], alignment)?;
        self.push(value)
    }

    #[inline]
    fn begin_seq(&mut self) -> Result<()> {
        // A count past 32 bits is cut, but then the file is too large anyway.
        self.values.push(Stored { code: code::NULL, word: self.first as u32 });
        self.first = self.values.len();
        Ok(())
    }

    #[inline]
    fn item(&mut self) -> Result<()> {
        Ok(())
    }

    #[inline(never)]
    fn end_seq(&mut self) -> Result<()> {
        let items = self.values.get(self.first..).unwrap_or_default();
        let array = self.output.array(items.iter().copied(), |_| false)?;
        self.close(array);
        Ok(())
    }

    #[inline]
    fn begin_map(&mut self, _: MapKind) -> Result<()> {
        self.begin_seq()
    }

    #[inline]
    fn key(&mut self, names: &mut Names<KeyOffset>, name: NameId, kind: KeyKind) -> Result<()> {
        let number = match kind {
            KeyKind::Unsigned(number) => Some(number),
            KeyKind::Field if self.options.numeric_fields => {
                parse_digits(names.bytes(name)).and_then(|number| number.try_into().ok())
            }
            KeyKind::Other if self.options.integer_keys => {
                key::parse_integer(names.text(name)).and_then(|number| number.try_into().ok())
            }
            _ => None,
        };
        if self.keys.capacity() == 0 {
            self.keys = Vec::with_capacity(FIRST_CAPACITY);
        }
        self.keys.push(Key { name, number });
        Ok(())
    }

    /// A struct's keys are not looked at until it ends, so there is nothing to take back.
    fn retract(&mut self, _: &mut Names<KeyOffset>, _: NameId) {}

    #[inline(never)]
    fn end_map(&mut self, names: &mut Names<KeyOffset>) -> Result<()> {
        let (first_key, mut kept) =
            (self.keys.len().saturating_sub(self.open_count()), self.entries.len());
        let slot = self.map_plan_slot(first_key);
        let plan = match slot.map(|slot| self.map_plans[slot]) {
            Some(plan) if self.fits(plan, first_key) => plan,
            _ => self.plan(names, first_key)?,
        };
        if let Some(slot) = slot.filter(|_| kept < MAX_PLANNED_ENTRIES) {
            (self.map_plans[slot], kept) = (plan, self.entries.len());
        }
        let map = self.table(plan, self.first)?;
        self.entries.truncate(kept);
        self.keys.truncate(first_key);
        self.close(map);
        Ok(())
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        let root = self.take_root();
        self.output.finish(root)
    }

    fn reset(&mut self, names: &mut Names<KeyOffset>) {
        self.take_root();
        self.output.restart(&self.options.prefix);
        names.clear_notes();
        self.struct_plans.clear();
        self.map_plans.clear();
        self.entries.clear();
    }
}

impl<O: Outlet> Shortcuts for Encoder<O> {
    #[inline]
    fn empty_seq(&mut self) -> Result<()> {
        let array = self.output.array(core::iter::empty(), |_| false)?;
        self.push(array)
    }

    #[inline]
    fn begin_struct(&mut self, _: &'static str) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn field(&mut self, _: &mut Names<KeyOffset>, _: NameId) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn end_struct(&mut self, names: &mut Names<KeyOffset>, fields: FieldList<'_>) -> Result<()> {
        let plan = match self.struct_plans.get(fields.index()) {
            Some(&plan) if plan.code != code::NULL => plan,
            _ => self.plan_struct(names, fields)?,
        };
        let first = self.values.len().saturating_sub(plan.count as usize);
        let map = self.table(plan, first)?;
        self.values.truncate(first);
        self.push(map)
    }

    #[inline]
    fn begin_variant(&mut self, _: &mut Names<KeyOffset>, _: NameId) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn end_variant(&mut self, names: &mut Names<KeyOffset>, name: NameId) -> Result<()> {
        let key = self.key_offset(names, name)?;
        if let Some(content) = self.values.last_mut() {
            *content =
                self.output.map(code::STRING_MAP, [(key, *content)].into_iter(), |_| false)?;
        }
        Ok(())
    }
}
