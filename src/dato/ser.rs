//! From serde's data model to DATO's.

use alloc::vec::Vec;
use core::ops::Range;

use super::Options;
use super::mapping::{MAX_ROW, NAMES};
use super::wire::{Output, Stored, code};
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::name::{NameRule, parse_digits};
use crate::shared::outlet::{InMemory, Outlet};
use crate::shared::scalar::{FromScalar, Scalar};
use crate::shared::ser::{KeyKind, MapKind, NameId, Names, Origin, ShapeId, Sink};

#[derive(Clone, Copy, Debug)]
struct Key {
    name: NameId,
    /// The key in an int map, if it can be one.
    number: Option<u32>,
}

/// How the entries of a map go into its table.
#[derive(Clone, Debug)]
struct Plan {
    code: u8,
    /// The part of `Encoder::order` that is this map's.
    order: Range<usize>,
}

#[derive(Debug)]
pub struct Encoder<O = InMemory> {
    pub(super) output: Output<O>,
    options: Options,
    /// The values of all open containers, which wait for their tables.
    values: Vec<Stored>,
    /// The keys of all open maps. A struct needs none, since its shape has them.
    keys: Vec<Key>,
    /// The first value of each open sequence and map.
    open: Vec<usize>,
    /// Where each name is stored, or 0.
    key_offsets: Vec<u32>,
    /// The plan for each shape of struct, so that it is sorted once.
    plans: Vec<Option<Plan>>,
    /// Keys as the table has them, each with the position of its entry.
    order: Vec<(u32, u32)>,
}

impl Options {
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
            values: Vec::new(),
            keys: Vec::new(),
            open: Vec::new(),
            key_offsets: Vec::new(),
            plans: Vec::new(),
            order: Vec::new(),
        }
    }

    /// Takes the outermost value, and drops whatever a failure left open.
    pub(super) fn take_root(&mut self) -> Stored {
        self.open.clear();
        self.keys.clear();
        self.values.drain(..).next().unwrap_or_default()
    }

    pub(super) fn key_offset(&mut self, names: &Names, name: NameId) -> Result<u32> {
        if self.key_offsets.len() <= name.index() {
            self.key_offsets.resize(name.index() + 1, 0);
        }
        if self.key_offsets[name.index()] == 0 {
            self.key_offsets[name.index()] = self.output.key(names.text(name).as_bytes())?;
        }
        Ok(self.key_offsets[name.index()])
    }

    #[inline(always)]
    fn push(&mut self, value: Stored) -> Result<()> {
        self.values.push(value);
        Ok(())
    }

    /// Closes the innermost sequence or map, and gives the number of its values.
    #[inline]
    fn close(&mut self) -> usize {
        self.open.pop().map_or(0, |first| self.values.len().saturating_sub(first))
    }

    /// Takes the last `count` keys, stores those that are new and settles their order.
    fn plan(&mut self, names: &Names, count: usize) -> Result<Plan> {
        let (first, start) = (self.keys.len().saturating_sub(count), self.order.len());
        let is_int_map = count > 0 && self.keys[first..].iter().all(|key| key.number.is_some());
        for at in first..self.keys.len() {
            let word = match self.keys[at] {
                Key { number: Some(number), .. } if is_int_map => number,
                Key { name, .. } => self.key_offset(names, name)?,
            };
            self.order.push((word, (at - first) as u32));
        }
        let (order, keys) = (&mut self.order[start..], &self.keys[first..]);
        match (self.options.layout.sorted, is_int_map) {
            (false, _) => {}
            (true, true) => order.sort_unstable(),
            (true, false) => {
                order.sort_unstable_by_key(|&(_, at)| names.text(keys[at as usize].name))
            }
        }
        self.keys.truncate(first);
        let code = if is_int_map { code::INT_MAP } else { code::STRING_MAP };
        Ok(Plan { code, order: start..self.order.len() })
    }

    #[inline(never)]
    fn end_new_struct(&mut self, names: &Names, shape: ShapeId) -> Result<()> {
        let (first, numeric_fields) = (self.keys.len(), self.options.numeric_fields);
        let number =
            |name| numeric_fields.then(|| parse_digits(names.text(name))?.try_into().ok())?;
        self.keys.extend(names.fields(shape).map(|name| Key { name, number: number(name) }));
        self.keys[first..].reverse();
        let plan = self.plan(names, self.keys.len() - first)?;
        self.plans.resize(self.plans.len().max(shape.index() + 1), None);
        self.plans[shape.index()] = Some(plan.clone());
        self.map(plan)
    }

    #[inline(never)]
    fn end_keyed_map(&mut self, names: &Names) -> Result<()> {
        let count = self.close();
        let plan = self.plan(names, count)?;
        self.map(plan.clone())?;
        self.order.truncate(plan.order.start);
        Ok(())
    }

    /// Replaces the last values with their map. Many structs are tiny, and a copy of the code for
    /// each such size halves the time.
    #[inline(always)]
    fn map(&mut self, Plan { code, order }: Plan) -> Result<()> {
        match order.len() {
            1 => self.map_of(code, order.start, 1),
            2 => self.map_of(code, order.start, 2),
            3 => self.map_of(code, order.start, 3),
            count => self.map_of(code, order.start, count),
        }
    }

    #[inline(always)]
    fn map_of(&mut self, code: u8, order: usize, count: usize) -> Result<()> {
        let order = &self.order[order..][..count];
        // Values are missing only if an error was ignored, and then there will be no file.
        let Some(first) = self.values.len().checked_sub(count) else { return Ok(()) };
        let values = &self.values[first..];
        let entries = order.iter().map(|&(key, at)| (key, values[at as usize]));
        let map = self.output.map(code, entries, |_| false)?;
        self.values.truncate(first);
        self.push(map)
    }
}

impl<O: Outlet> Sink for Encoder<O> {
    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = MAX_ROW;
    const BOOL_RUNS: bool = false;

    #[inline]
    fn null(&mut self) -> Result<()> {
        self.push(Stored::default())
    }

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

    fn text(&mut self, text: &str) -> Result<()> {
        let value = self.output.string(Numbers::flat(Primitive::U8, text.as_bytes()))?;
        self.push(value)
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let value = self.output.byte_array(bytes, self.options.bytes_alignment.into())?;
        self.push(value)
    }

    #[inline]
    fn run(&mut self, run: Numbers<'_>, origin: Origin) -> Result<()> {
        let value =
            match origin == Origin::Tuple && run.width() == 1 && run.count() <= Self::MAX_ROW {
                true => self.output.vector(run)?,
                false => self.output.vector_array(run)?,
            };
        self.push(value)
    }

    #[inline]
    fn begin_seq(&mut self) -> Result<()> {
        self.open.push(self.values.len());
        Ok(())
    }

    #[inline]
    fn item(&mut self) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn end_seq(&mut self) -> Result<()> {
        let count = self.close();
        let first = self.values.len() - count;
        let array = self.output.array(self.values[first..].iter().copied(), |_| false)?;
        self.values.truncate(first);
        self.push(array)
    }

    #[inline]
    fn empty_seq(&mut self) -> Result<()> {
        let array = self.output.array(core::iter::empty(), |_| false)?;
        self.push(array)
    }

    #[inline]
    fn begin_map(&mut self, kind: MapKind) -> Result<()> {
        if let MapKind::Struct(_) = kind { Ok(()) } else { self.begin_seq() }
    }

    #[inline]
    fn key(&mut self, _: &Names, name: NameId, kind: KeyKind) -> Result<()> {
        match kind {
            KeyKind::Field => {}
            KeyKind::Unsigned(number) => self.keys.push(Key { name, number: Some(number) }),
            KeyKind::Text | KeyKind::Other => self.keys.push(Key { name, number: None }),
        }
        Ok(())
    }

    #[inline(always)]
    fn end_map(&mut self, names: &Names, shape: Option<ShapeId>) -> Result<()> {
        let Some(shape) = shape else { return self.end_keyed_map(names) };
        match self.plans.get(shape.index()) {
            Some(Some(plan)) => self.map(plan.clone()),
            _ => self.end_new_struct(names, shape),
        }
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        let root = self.take_root();
        self.output.finish(root)
    }

    fn reset(&mut self) {
        self.take_root();
        self.output.restart(&self.options.prefix);
        self.key_offsets.clear();
        self.plans.clear();
        self.order.clear();
    }
}
