//! Writing DATO: the format's [`Sink`].
//!
//! A container's table comes after its children in the file. So each value is written at once, and
//! its slot waits on a stack until the container ends. `plans.rs` then gives the order of a map's
//! table.

mod plans;

use alloc::vec::Vec;
use core::ops::Range;

use plans::{Key, KeyOffset, Plan, Plans};

use super::Options;
use super::mapping::{MAX_ROW, NAMES};
use super::wire::{Output, Stored, code};
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::append::has_room;
use crate::shared::key;
use crate::shared::name::{NameRule, parse_digits};
use crate::shared::outlet::{InMemory, Outlet};
use crate::shared::scalar::{FromScalar, Scalar};
use crate::shared::ser::{
    FieldList, KeyKind, MapKind, NameId, Names, Origin, Shortcuts, Sink, write_as_items,
};

/// How many values, and how many keys, to allocate room for at first.
const FIRST_CAPACITY: usize = 32;

#[derive(Debug)]
pub struct Encoder<O = InMemory> {
    pub(super) output: Output<O>,
    options: Options,
    /// The stack of the values of all open containers. Under those of a sequence or a map lies a
    /// placeholder, whose word is the `first` of the container around it. A struct needs none,
    /// since its plan says how many values it has.
    values: Vec<Stored>,
    /// Where the values of the innermost open sequence or map start.
    first: usize,
    /// The keys of all open maps.
    keys: Vec<Key>,
    plans: Plans,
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
            plans: Plans::default(),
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
    pub(super) fn key_offset(&mut self, names: &mut Names<KeyOffset>, name: NameId) -> Result<u32> {
        plans::key_offset(&mut self.output, names, name)
    }

    #[inline]
    fn push(&mut self, value: Stored) -> Result<()> {
        self.values.push(value);
        Ok(())
    }

    /// Replaces the innermost open sequence or map with its table.
    #[inline]
    fn close(&mut self, table: Stored) {
        self.values.truncate(self.first);
        if let Some(below) = self.values.last_mut() {
            self.first = core::mem::replace(below, table).word as usize;
        }
    }

    #[inline(never)]
    fn plan_struct(&mut self, names: &mut Names<KeyOffset>, fields: FieldList<'_>) -> Result<Plan> {
        let keys = fields.names().map(|name| table_key(&self.options, names, name, KeyKind::Field));
        let is_int_map = self.plans.begin_struct(keys);
        self.plans.end_struct(&mut self.output, names, fields.index(), is_int_map)
    }

    /// Replaces the last values with the table of their map.
    #[inline]
    fn table(&mut self, plan: Plan) -> Result<()> {
        self.write_table(plan.entries(), plan.code)
    }

    /// As `table`. It takes the plan in parts, which fit in registers.
    #[inline(never)]
    fn write_table(&mut self, entries: Range<usize>, code: u8) -> Result<()> {
        let entries = self.plans.entries(entries);
        // Values are missing only if an error was ignored, and then there will be no file.
        let Some(first) = self.values.len().checked_sub(entries.len()) else { return Ok(()) };
        let values = &self.values[first..];
        let rows = entries.iter().map(|entry| (entry.word, values[entry.position as usize]));
        let map = self.output.map(code, rows, |_| false)?;
        self.values.truncate(first);
        self.push(map)
    }

    /// A 64-bit integer in 32 bits, if it fits and `narrow_integers` is set.
    #[inline]
    fn narrowed(&self, scalar: Scalar) -> Option<Scalar> {
        let narrows = self.options.narrow_integers;
        match scalar.primitive {
            Primitive::U64 if narrows => u32::from_scalar(scalar).map(Scalar::from),
            Primitive::I64 if narrows => i32::from_scalar(scalar).map(Scalar::from),
            _ => None,
        }
    }
}

/// A name as a key of a table, with its number if the options let it be the key of an int map.
#[inline]
fn table_key(options: &Options, names: &Names<KeyOffset>, name: NameId, kind: KeyKind) -> Key {
    let number = match kind {
        KeyKind::Unsigned(number) => Some(number),
        KeyKind::Field if options.numeric_fields => {
            parse_digits(names.bytes(name)).and_then(|number| number.try_into().ok())
        }
        KeyKind::Other if options.integer_keys => {
            key::parse_integer(names.text(name)).and_then(|number| number.try_into().ok())
        }
        _ => None,
    };
    Key { name, number }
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

    #[inline(never)]
    fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        let value = self.output.scalar(self.narrowed(scalar).unwrap_or(scalar));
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
        if self.keys.capacity() == 0 {
            self.keys = Vec::with_capacity(FIRST_CAPACITY);
        }
        self.keys.push(table_key(&self.options, names, name, kind));
        Ok(())
    }

    /// A struct's keys are not looked at until it ends, so there is nothing to take back.
    fn retract(&mut self, _: &mut Names<KeyOffset>, _: NameId) {}

    #[inline(never)]
    fn end_map(&mut self, names: &mut Names<KeyOffset>) -> Result<()> {
        let count = self.values.len().saturating_sub(self.first);
        let first_key = self.keys.len().saturating_sub(count);
        let plan = self.plans.of_map(&mut self.output, names, &self.keys[first_key..])?;
        self.keys.truncate(first_key);
        self.table(plan)?;
        let map = self.values.pop().unwrap_or_default();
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
        self.plans.clear();
    }
}

impl<O: Outlet> Shortcuts for Encoder<O> {
    // Inlined so that the scalar's type is a constant, and only the code for that type is left.
    #[inline(always)]
    fn try_scalar(&mut self, scalar: Scalar) -> bool {
        let is_usual = has_room(&self.values, 1)
            && self.output.has_room_for(scalar)
            && self.narrowed(scalar).is_none();
        if is_usual {
            self.values.push(self.output.scalar(scalar));
        }
        is_usual
    }

    // Inlined so that the type and the number of the members are constants.
    #[inline(always)]
    fn try_tuple(&mut self, numbers: Numbers<'_>) -> bool {
        self.output.try_vector(numbers).map(|vector| self.values.push(vector)).is_some()
    }

    #[inline]
    fn try_text_key(&mut self, _: &mut Names<KeyOffset>, name: NameId) -> bool {
        let is_usual = has_room(&self.keys, 1);
        if is_usual {
            self.keys.push(Key { name, number: None });
        }
        is_usual
    }

    #[inline]
    fn try_field(&mut self, _: &mut Names<KeyOffset>, _: NameId) -> bool {
        true
    }

    #[inline]
    fn empty_seq(&mut self) -> Result<()> {
        let array = self.output.array(core::iter::empty(), |_| false)?;
        self.push(array)
    }

    #[inline]
    fn try_begin_struct(&mut self, _: bool) -> bool {
        true
    }

    #[inline]
    fn begin_struct(&mut self, _: MapKind) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn field(&mut self, _: &mut Names<KeyOffset>, _: NameId) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn end_struct(&mut self, names: &mut Names<KeyOffset>, fields: FieldList<'_>) -> Result<()> {
        match self.plans.of_struct(fields.index()) {
            Some(plan) => self.table(plan),
            None => self.plan_struct(names, fields).and_then(|plan| self.table(plan)),
        }
    }

    #[inline]
    fn end_variant(&mut self, names: &mut Names<KeyOffset>, name: NameId) -> Result<()> {
        let key = plans::key_offset(&mut self.output, names, name)?;
        if let Some(content) = self.values.last_mut() {
            *content =
                self.output.map(code::STRING_MAP, [(key, *content)].into_iter(), |_| false)?;
        }
        Ok(())
    }
}
