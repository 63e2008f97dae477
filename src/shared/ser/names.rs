//! The names of a document, each escaped and stored once, and the check that no map repeats one.

use alloc::string::String;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use crate::error::{Error, Result};
use crate::shared::key;
use crate::shared::lookup::Lookup;
use crate::shared::name::NameRule;
use crate::value::Value;

/// Names are numbered from 0 in the order of their first use.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NameId(u32);

/// A sequence of struct fields. Shapes are numbered from 0, which has no field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ShapeId(u32);

impl NameId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl ShapeId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A `&'static str`, known by where it lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Address(usize, usize);

impl Address {
    #[inline(always)]
    fn of(field: &str) -> Self {
        Address(field.as_ptr().addr(), field.len())
    }
}

/// What a shape becomes with one more field.
#[derive(Clone, Copy, Debug, Default)]
struct Step {
    field: Address,
    shape: ShapeId,
    name: NameId,
}

#[derive(Debug, Default)]
struct Shape {
    /// The step last taken from here, which is nearly always the next one too.
    likely: Step,
    parent: ShapeId,
    last: NameId,
}

#[derive(Debug)]
struct Record {
    start: usize,
    length: u32,
    /// The nesting of the innermost open map that has this key, or 0.
    owner: u32,
    /// Whether this is a field whose name is kept as a path of several steps.
    is_path: bool,
}

impl Record {
    #[inline]
    fn text<'a>(&self, all: &'a str) -> &'a str {
        &all[self.start..][..self.length as usize]
    }
}

#[derive(Debug)]
pub struct Names {
    rule: NameRule,
    text: String,
    records: Vec<Record>,
    lookup: Lookup,
    shapes: Vec<Shape>,
    /// The likely steps from the empty shape, which every struct starts from, by their fields.
    first_steps: [Step; 32],
    steps: HashMap<(ShapeId, Address), Step, RandomState>,
    /// The keys of all open maps, each with its owner before.
    claims: Vec<(NameId, u32)>,
    open_maps: u32,
    scratch: String,
}

impl Names {
    pub(super) fn new(rule: NameRule) -> Self {
        Names {
            rule,
            text: String::new(),
            records: Vec::new(),
            lookup: Lookup::default(),
            shapes: Vec::new(),
            first_steps: [Step::default(); 32],
            steps: HashMap::default(),
            claims: Vec::new(),
            open_maps: 0,
            scratch: String::new(),
        }
    }

    /// The name as it is written in the file.
    #[inline]
    pub(crate) fn text(&self, name: NameId) -> &str {
        self.records[name.index()].text(&self.text)
    }

    #[inline]
    pub(crate) fn is_path(&self, name: NameId) -> bool {
        self.records[name.index()].is_path
    }

    /// The number of a name that is already escaped.
    pub(crate) fn intern(&mut self, name: &str) -> Result<NameId> {
        let (Ok(id), Ok(length)) = (self.records.len().try_into(), name.len().try_into()) else {
            return Err(Error::unrepresentable("too many names, or a name of 4 GiB"));
        };
        let known = |id: u32| self.records[id as usize].text(&self.text).as_bytes();
        if let Some(id) = self.lookup.find_or_expect(name.as_bytes(), id, known) {
            return Ok(NameId(id));
        }
        self.records.push(Record { start: self.text.len(), length, owner: 0, is_path: false });
        self.text.push_str(name);
        Ok(NameId(id))
    }

    /// Adds a field to a struct's shape, if it is the one that came after that shape last time.
    #[inline(always)]
    pub(super) fn likely_field(&mut self, shape: &mut ShapeId, field: &str) -> Option<NameId> {
        let address = Address::of(field);
        let step = *self.likely(*shape, address).filter(|step| step.field == address)?;
        *shape = step.shape;
        Some(step.name)
    }

    #[inline(always)]
    fn likely(&mut self, from: ShapeId, field: Address) -> Option<&mut Step> {
        match from.index() {
            0 => {
                self.first_steps.get_mut((field.0 as u32).wrapping_mul(0x9E37_79B1) as usize >> 27)
            }
            shape => self.shapes.get_mut(shape).map(|shape| &mut shape.likely),
        }
    }

    /// Adds any field to a struct's shape.
    pub(super) fn field(
        &mut self,
        shape: &mut ShapeId,
        field: &'static str,
        separator: Option<char>,
    ) -> Result<NameId> {
        if let Some(name) = self.likely_field(shape, field) {
            return Ok(name);
        }
        let address = Address::of(field);
        let step = match self.steps.get(&(*shape, address)) {
            Some(step) => *step,
            None => self.new_step(*shape, address, field, separator)?,
        };
        if let Some(likely) = self.likely(*shape, address) {
            *likely = step;
        }
        *shape = step.shape;
        Ok(step.name)
    }

    /// Takes the last field off a shape.
    pub(super) fn retract(&self, shape: &mut ShapeId) -> NameId {
        let last;
        (*shape, last) = self.last_field(*shape).unwrap_or_default();
        last
    }

    fn last_field(&self, shape: ShapeId) -> Option<(ShapeId, NameId)> {
        let known = self.shapes.get(shape.index()).filter(|_| shape != ShapeId::default());
        known.map(|shape| (shape.parent, shape.last))
    }

    /// The fields of a shape, last first.
    pub(crate) fn fields(&self, shape: ShapeId) -> impl Iterator<Item = NameId> {
        core::iter::successors(self.last_field(shape), |&(parent, _)| self.last_field(parent))
            .map(|(_, name)| name)
    }

    #[cold]
    fn new_step(
        &mut self,
        from: ShapeId,
        address: Address,
        field: &str,
        separator: Option<char>,
    ) -> Result<Step> {
        if self.shapes.is_empty() {
            self.shapes.reserve(32);
            self.shapes.push(Shape::default());
            self.steps.reserve(24);
            self.records.reserve(24);
            self.text.reserve(256);
        }
        let rule = self.rule;
        let is_path = separator.is_some_and(|separator| {
            field.contains(separator)
                && field.split(separator).all(|step| rule.escape(step) == step)
        });
        let known = self.records.len();
        let name = self.intern(&if is_path { field.into() } else { rule.escape(field) })?;
        self.records[name.index()].is_path = is_path;
        if name.index() < known && self.fields(from).any(|earlier| earlier == name) {
            return Err(Error::duplicate(field));
        }
        let id = self.shapes.len().try_into();
        let shape = ShapeId(id.map_err(|_| Error::unrepresentable("too many kinds of struct"))?);
        self.shapes.push(Shape { likely: Step::default(), parent: from, last: name });
        let step = Step { field: address, shape, name };
        self.steps.insert((from, address), step);
        Ok(step)
    }

    /// Starts a map, and gives what `close_map` needs.
    pub(super) fn open_map(&mut self) -> usize {
        self.open_maps += 1;
        self.claims.len()
    }

    /// Adds a key to the innermost open map.
    pub(super) fn key(&mut self, key: &Value) -> Result<NameId> {
        let name = match key {
            Value::String(text) => self.intern(&self.rule.escape(text))?,
            _ => {
                let mut spelled = core::mem::take(&mut self.scratch);
                spelled.clear();
                key::spell(key, &mut spelled);
                let name = self.intern(&spelled);
                self.scratch = spelled;
                name?
            }
        };
        let owner = core::mem::replace(&mut self.records[name.index()].owner, self.open_maps);
        if owner == self.open_maps {
            return Err(Error::duplicate(key.as_label()));
        }
        self.claims.push((name, owner));
        Ok(name)
    }

    pub(super) fn close_map(&mut self, first_claim: usize) {
        self.open_maps -= 1;
        self.release(first_claim);
    }

    fn release(&mut self, first_claim: usize) {
        for (name, owner) in self.claims.drain(first_claim..).rev() {
            self.records[name.index()].owner = owner;
        }
    }

    /// A key as error messages show it.
    #[cold]
    pub(crate) fn label(&self, name: NameId) -> String {
        let text = self.text(name);
        text.strip_prefix("$$").map_or_else(|| self.rule.unescape(text).into(), String::from)
    }

    pub(super) fn close_all_maps(&mut self) {
        self.open_maps = 0;
        self.release(0);
    }

    pub(super) fn is_large(&self) -> bool {
        self.records.len().max(self.shapes.len()) > 4096 || self.text.len() > 1 << 20
    }
}
