//! From serde's data model to DATO's.

use alloc::vec::Vec;
use core::ops::Range;

use super::Options;
use super::wire::{Output, Stored, code};
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::name::{NameRule, parse_digits};
use crate::shared::scalar::{FromScalar, Scalar};
use crate::shared::ser::{KeyKind, MapKind, NameId, Names, Origin, ShapeId, Sink};

#[derive(Clone, Copy, Debug, Default)]
struct Key {
    name: NameId,
    /// The key in an int map, if it can be one.
    number: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    key: Key,
    value: Stored,
}

/// How the entries of a map go into its table.
#[derive(Clone, Debug)]
struct Plan {
    code: u8,
    /// The part of `Encoder::order` that is this map's.
    order: Range<usize>,
}

#[derive(Debug)]
pub struct Encoder {
    pub(super) output: Output,
    options: Options,
    /// The key of the next value.
    key: Key,
    /// The values of all open containers, which wait for their tables.
    entries: Vec<Entry>,
    /// Each open container's first entry, and its own key.
    open: Vec<(usize, Key)>,
    /// Where each name is stored, or 0.
    key_offsets: Vec<u32>,
    /// The plan for each shape of struct, so that it is sorted once.
    plans: Vec<Option<Plan>>,
    /// Keys as the table has them, each with the position of its entry.
    order: Vec<(u32, u32)>,
}

impl Encoder {
    pub(super) fn new(options: Options) -> Self {
        Encoder {
            output: Output::new(&options.prefix, options.layout),
            options,
            key: Key::default(),
            entries: Vec::new(),
            open: Vec::new(),
            key_offsets: Vec::new(),
            plans: Vec::new(),
            order: Vec::new(),
        }
    }

    /// Takes the outermost value, and drops whatever a failure left open.
    pub(super) fn take_root(&mut self) -> Stored {
        self.open.clear();
        self.entries.drain(..).next().map_or(Stored::default(), |root| root.value)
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
        self.entries.push(Entry { key: self.key, value });
        Ok(())
    }

    #[inline]
    fn begin(&mut self) -> Result<()> {
        self.open.push((self.entries.len(), self.key));
        Ok(())
    }

    /// Closes the innermost container, and gives its first entry.
    #[inline]
    fn close(&mut self) -> usize {
        let first;
        (first, self.key) = self.open.pop().unwrap_or_default();
        first
    }

    #[inline(never)]
    fn plan(&mut self, names: &Names, first: usize, shape: Option<ShapeId>) -> Result<Plan> {
        let numeric_fields = shape.is_some() && self.options.numeric_fields;
        let number = |key: Key| match numeric_fields {
            true => parse_digits(names.text(key.name))?.try_into().ok(),
            false => key.number,
        };
        let entries = first..self.entries.len();
        let is_int_map = !entries.is_empty()
            && self.entries[first..].iter().all(|entry| number(entry.key).is_some());
        let start = self.order.len();
        for at in entries {
            let key = self.entries[at].key;
            let word = match number(key) {
                Some(number) if is_int_map => number,
                _ => self.key_offset(names, key.name)?,
            };
            self.order.push((word, (at - first) as u32));
        }
        let (order, entries) = (&mut self.order[start..], &self.entries[first..]);
        match (self.options.layout.sorted, is_int_map) {
            (false, _) => {}
            (true, true) => order.sort_unstable(),
            (true, false) => {
                order.sort_unstable_by_key(|&(_, at)| names.text(entries[at as usize].key.name))
            }
        }
        let code = if is_int_map { code::INT_MAP } else { code::STRING_MAP };
        let plan = Plan { code, order: start..self.order.len() };
        if let Some(shape) = shape {
            self.plans.resize(self.plans.len().max(shape.index() + 1), None);
            self.plans[shape.index()] = Some(plan.clone());
        }
        Ok(plan)
    }
}

impl Sink for Encoder {
    const NAMES: NameRule = NameRule::ANY;
    const MAX_ROW: usize = 255;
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
        self.begin()
    }

    #[inline]
    fn item(&mut self) -> Result<()> {
        Ok(())
    }

    fn end_seq(&mut self) -> Result<()> {
        let first = self.close();
        let items = self.entries[first..].iter().map(|entry| (0, entry.value));
        let array = self.output.table(code::ARRAY, items, |_| false)?;
        self.entries.truncate(first);
        self.push(array)
    }

    #[inline]
    fn begin_map(&mut self, _: MapKind) -> Result<()> {
        self.begin()
    }

    #[inline]
    fn key(&mut self, _: &Names, name: NameId, kind: KeyKind) -> Result<()> {
        self.key =
            Key { name, number: if let KeyKind::Unsigned(n) = kind { Some(n) } else { None } };
        Ok(())
    }

    fn end_map(&mut self, names: &Names, shape: Option<ShapeId>) -> Result<()> {
        let first = self.close();
        let plan = match shape.and_then(|shape| self.plans.get(shape.index())) {
            Some(Some(plan)) => plan.clone(),
            _ => self.plan(names, first, shape)?,
        };
        let entries = &self.entries[first..];
        let value =
            |at: u32| entries.get(at as usize).map_or(Stored::default(), |entry| entry.value);
        let ordered = self.order[plan.order.clone()].iter().map(|&(key, at)| (key, value(at)));
        let map = self.output.table(plan.code, ordered, |_| false)?;
        if shape.is_none() {
            self.order.truncate(plan.order.start);
        }
        self.entries.truncate(first);
        self.push(map)
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        let root = self.take_root();
        self.output.finish(root)
    }

    fn reset(&mut self) {
        self.take_root();
        self.output = Output::new(&self.options.prefix, self.options.layout);
        self.key_offsets.clear();
        self.plans.clear();
        self.order.clear();
    }
}
