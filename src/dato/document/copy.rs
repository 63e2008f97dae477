//! Copying from a view into a builder.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::view::{Part, alignment_at};
use super::{Builder, Key, Ref, View};
use crate::dato::wire::{Stored, Walk, code};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::packed::Numbers;
use crate::pointer;

impl Builder {
    /// Copies a value with its exact types, keys and shared references.
    ///
    /// A file does not record how long an application's data is, nor how a byte array was aligned.
    /// The data is taken to run up to the next item, and both keep the alignment that they had, up
    /// to 64.
    ///
    /// # Errors
    ///
    /// If the value is damaged, passes a limit or does not fit this builder's configuration.
    pub fn copy(&mut self, view: View<'_>) -> Result<Ref> {
        Copier::new(self, view).value(view, 0)
    }

    /// As [`copy`](Self::copy), with `replacement` at a JSON Pointer. The last step may name a new
    /// key of a map. Other users of a shared container on the way keep the old content.
    ///
    /// ```
    /// use xylon::dato::{self, Builder, View};
    /// use xylon::{Value, value};
    ///
    /// let old = dato::to_bytes(&value!({ "mesh": { "name": "cube", "sides": 6 } }))?;
    /// let mut builder = Builder::new();
    /// let name = builder.string8("box")?;
    /// let root = builder.copy_with(View::from_bytes(&old)?, "/mesh/name", name)?;
    /// let new: Value = dato::from_bytes(&builder.finish(root)?)?;
    /// assert_eq!(new, value!({ "mesh": { "name": "box", "sides": 6 } }));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As `copy`, or unless the pointer leads through arrays and maps.
    pub fn copy_with(&mut self, view: View<'_>, pointer: &str, replacement: Ref) -> Result<Ref> {
        let steps: Vec<_> = pointer::lenient_steps(pointer)?.collect();
        Copier::new(self, view).replace(view, &steps, replacement, 0)
    }
}

struct Copier<'b, 'a> {
    builder: &'b mut Builder,
    root: View<'a>,
    copies: HashMap<Stored, Ref, RandomState>,
    /// Where each item starts, in order; found when an application's type first needs it.
    starts: Vec<usize>,
    work: Work,
}

impl<'b, 'a> Copier<'b, 'a> {
    fn new(builder: &'b mut Builder, root: View<'a>) -> Self {
        let work = Work::new(root.settings.limits, root.file.input.len());
        Copier { builder, root, copies: HashMap::default(), starts: Vec::new(), work }
    }

    fn value(&mut self, view: View<'a>, depth: usize) -> Result<Ref> {
        let source = Stored { code: view.slot.code, word: view.slot.word };
        match view.part {
            Part::Whole if source.code <= code::F32 => return Ok(Ref::new(source)),
            Part::Whole => {}
            Part::Row(row) => return self.builder.output().vector(row).map(Ref::new),
            Part::Number(_) => return self.builder.number(view.as_number()?),
        }
        if let Some(copy) = self.copies.get(&source) {
            return Ok(*copy);
        }
        let copy = match source.code {
            code::I64..=code::F64 => self.builder.number(view.as_number()?)?,
            code::ARRAY..=code::INT_MAP => {
                let children = self.children(view, depth, None)?;
                self.container(source.code, children)?
            }
            code::STRING8..=code::VECTOR_ARRAY => Ref::new(self.numbers(view, view.as_numbers()?)?),
            _ if view.offset() > view.file.input.len() => {
                return Ok(Ref::raw(source.code, view.raw_slot()));
            }
            _ => self.application(view)?,
        };
        self.copies.insert(source, copy);
        Ok(copy)
    }

    fn numbers(&mut self, view: View<'a>, numbers: Numbers<'_>) -> Result<Stored> {
        self.work.charge(numbers.bytes.len() as u64).map_err(|error| error.at(view.offset()))?;
        let output = self.builder.output();
        match view.slot.code {
            code::BYTES => output.byte_array(numbers.bytes, view.bytes_alignment()?.into()),
            code::VECTOR => output.vector(numbers),
            code::VECTOR_ARRAY => {
                // The size of a type is a multiple of its alignment, so no more can matter.
                let start = crate::shared::cursor::offset_in(view.file.input, numbers.bytes);
                let alignment = alignment_at(start | numbers.bytes.len());
                output.aligned_vector_array(numbers, alignment.into())
            }
            _ => output.string(numbers),
        }
    }

    fn application(&mut self, view: View<'a>) -> Result<Ref> {
        let View { file, slot, settings, .. } = self.root;
        if self.starts.is_empty() {
            let found = |item: core::ops::Range<usize>| self.starts.push(item.start);
            Walk { file, limits: settings.limits, work: &mut self.work, found }.visit(slot, 0)?;
            self.starts.sort_unstable();
        }
        let start = view.offset();
        let next = self.starts.get(self.starts.partition_point(|&other| other <= start));
        let data =
            &file.input[start..next.map_or(file.input.len(), |&next| next.min(file.input.len()))];
        self.work.charge(data.len() as u64)?;
        self.builder.output().raw(view.slot.code, data, alignment_at(start).into()).map(Ref::new)
    }

    /// Copies a container's children, but for one whose slot's position and new value are given.
    fn children(
        &mut self,
        view: View<'a>,
        depth: usize,
        changed: Option<(usize, Ref)>,
    ) -> Result<Vec<(Key<'a>, Ref)>> {
        view.settings
            .limits
            .check_wire_depth(depth + 1)
            .map_err(|error| error.at(view.offset()))?;
        let copy_entry = |entry: Result<(Key<'a>, View<'a>)>| {
            let (key, child) = entry?;
            self.work
                .charge(Work::NODE + key_bytes(&key).len() as u64)
                .map_err(|error| error.at(view.offset()))?;
            match changed {
                Some((at, value)) if at == child.slot.at => Ok((key, value)),
                _ => Ok((key, self.value(child, depth + 1)?)),
            }
        };
        view.entries()?.map(copy_entry).collect()
    }

    fn container(&mut self, code: u8, children: Vec<(Key<'_>, Ref)>) -> Result<Ref> {
        let children = children.into_iter();
        match code {
            code::ARRAY => self.builder.array(children.map(|child| child.1)),
            code::STRING_MAP => {
                self.builder.string_map(children.map(|(key, value)| (key_bytes(&key), value)))
            }
            _ => self.builder.int_map(children.filter_map(|child| match child {
                (Key::Int(key), value) => Some((key, value)),
                _ => None,
            })),
        }
    }

    fn replace(
        &mut self,
        view: View<'a>,
        steps: &[Cow<'_, str>],
        replacement: Ref,
        depth: usize,
    ) -> Result<Ref> {
        let Some((step, rest)) = steps.split_first() else { return Ok(replacement) };
        let name = step.as_bytes();
        let absent = || {
            let message = alloc::format!("no array or map here has `{}`", name.escape_ascii());
            Error::new(ErrorKind::NotFound, message).at(view.offset())
        };
        if !matches!(view.slot.code, code::ARRAY..=code::INT_MAP) {
            return Err(absent());
        }
        view.settings.limits.check_wire_depth(depth + 1)?;
        let children = if let Some(slot) = view.step(step)? {
            let changed = self.replace(View { slot, ..view }, rest, replacement, depth + 1)?;
            self.children(view, depth, Some((slot.at, changed)))?
        } else {
            let key = match (view.slot.code, pointer::position(step).map(u32::try_from), rest) {
                (code::STRING_MAP, _, []) => Key::Bytes(name),
                (code::INT_MAP, Some(Ok(number)), []) => Key::Int(number),
                _ => return Err(absent()),
            };
            let mut children: Vec<(Key<'_>, Ref)> = self.children(view, depth, None)?;
            children.push((key, replacement));
            children
        };
        self.container(view.slot.code, children)
    }
}

fn key_bytes<'a>(key: &Key<'a>) -> &'a [u8] {
    match *key {
        Key::Text(text) => text.as_bytes(),
        Key::Bytes(bytes) => bytes,
        Key::Int(_) | Key::Index(_) => &[],
    }
}
