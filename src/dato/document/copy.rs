//! Copying values from one file into another, item by item.
//!
//! Children are copied in the order in which they lie in the file. The input is then read from
//! front to back, and a file that we wrote comes out as it was.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::application::{item_starts, may_refer, needs_its_table, referred_data};
use super::assemble::{Assembler, Ready, Ref};
use super::view::Part;
use super::{Key, View};
use crate::dato::wire::{Stored, code};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::pointer;
use crate::shared::outlet::Outlet;

/// Where each item has been copied to, so that a shared one stays shared.
#[derive(Default)]
struct CopiedItems {
    /// The items that came in rising order of their old offsets, each with its new one. Nearly all
    /// do, and a sorted list takes far less time and memory than the hash map for the `others`.
    rising: Vec<(Stored, u32)>,
    others: HashMap<Stored, u32, RandomState>,
}

impl CopiedItems {
    /// Whether an item lies after all that have been copied, and so is not among them.
    fn is_beyond(&self, item: Stored) -> bool {
        self.rising.last().is_none_or(|(last, _)| last.word < item.word)
    }

    fn get(&self, item: Stored) -> Option<u32> {
        if self.is_beyond(item) {
            return None;
        }
        let at = self.rising.partition_point(|(other, _)| other.word < item.word);
        let found = self.rising.get(at).filter(|(other, _)| *other == item);
        found.map(|&(_, offset)| offset).or_else(|| self.others.get(&item).copied())
    }

    fn insert(&mut self, item: Stored, offset: u32) {
        if self.is_beyond(item) {
            self.rising.push((item, offset));
        } else {
            self.others.insert(item, offset);
        }
    }
}

pub(in crate::dato) struct Copier<'a> {
    root: View<'a>,
    copies: CopiedItems,
    /// The highest offset of a key that has been copied.
    last_key: u32,
    /// Where each item starts, found when an application's type first needs it.
    starts: Option<Vec<usize>>,
    work: Work,
}

/// The children of an array or a map, with their keys.
type Children<'k> = Vec<(Key<'k>, Ref)>;

impl<'a> Copier<'a> {
    pub(in crate::dato) fn new(root: View<'a>) -> Self {
        let work = Work::new(root.settings.limits, root.file.input.len());
        Copier { root, copies: CopiedItems::default(), last_key: 0, starts: None, work }
    }

    /// Copies a value with all that is below it, unless it has been copied before.
    pub(in crate::dato) fn value<O: Outlet>(
        &mut self,
        out: &mut Assembler<O>,
        view: View<'a>,
        depth: usize,
    ) -> Result<Ref> {
        let item = Stored { code: view.slot.code, word: view.slot.word };
        match view.part {
            Part::Whole if item.code <= code::F32 => return Ok(Ref::new(item)),
            Part::Whole => {}
            Part::Row(row) => return out.output().vector(row).map(Ref::new),
            Part::Number(number) => {
                return Ok(number.first().map_or(Ref::NULL, |n| Ref::new(out.output().scalar(n))));
            }
        }
        if let Some(word) = self.copies.get(item) {
            return Ok(Ref::new(Stored { word, ..item }));
        }
        let copy = match item.code {
            code::I64..=code::F64 => Ref::new(out.output().scalar(view.file.scalar(view.slot)?)),
            code::ARRAY..=code::INT_MAP => self.container(out, view, depth, None)?,
            code::STRING8..=code::VECTOR_ARRAY => Ref::new(self.numbers(out, view)?),
            _ if may_refer(view) => return Err(needs_its_table(view)),
            _ => return Ok(Ref::raw(item.code, view.raw_slot())),
        };
        self.copies.insert(item, copy.stored.word);
        Ok(copy)
    }

    fn charge(&mut self, cost: usize, view: View<'a>) -> Result<()> {
        self.work.charge(cost as u64).map_err(|error| error.at(view.offset()))
    }

    fn numbers<O: Outlet>(&mut self, out: &mut Assembler<O>, view: View<'a>) -> Result<Stored> {
        let (numbers, output) = (view.as_numbers()?, out.output());
        self.charge(numbers.bytes.len(), view)?;
        match view.slot.code {
            code::BYTES => output.byte_array(numbers.bytes, view.alignment_to_keep()?),
            code::VECTOR => output.vector(numbers),
            code::VECTOR_ARRAY => {
                output.vector_array_of(numbers, &[numbers.bytes], view.alignment_to_keep()?)
            }
            _ => output.string(numbers),
        }
    }

    /// Copies an array or a map. `change` replaces the value under one key, or adds that key.
    fn container<O: Outlet>(
        &mut self,
        out: &mut Assembler<O>,
        view: View<'a>,
        depth: usize,
        change: Option<(Key<'_>, Ref)>,
    ) -> Result<Ref> {
        let limits = view.settings.limits;
        limits.check_wire_depth(depth + 1).map_err(|error| error.at(view.offset()))?;
        let (table, entries) = (view.file.table(view.slot)?, view.entries()?);
        let mut children: Children<'_> = Vec::with_capacity(entries.len() + 1);
        let (mut waiting, mut references, mut change) = (Vec::new(), Vec::new(), change);
        for entry in entries {
            let (key, child) = entry?;
            self.charge(Work::NODE as usize + key_bytes(&key).len(), view)?;
            let value = match change.take_if(|(changed, _)| *changed == key) {
                Some((_, value)) => value,
                None if child.slot.code > code::VECTOR_ARRAY => {
                    references.extend(may_refer(child).then_some(child));
                    Ref::raw(child.slot.code, child.raw_slot())
                }
                None => {
                    waiting.push((child.slot.word, children.len() as u32));
                    Ref::NULL
                }
            };
            children.push((key, value));
        }
        children.extend(change);
        waiting.sort_unstable();
        for (_, index) in waiting {
            let Some(slot) = table.slot(index as usize) else { continue };
            children[index as usize].1 = self.value(out, View { slot, ..view }, depth + 1)?;
        }
        self.store_new_keys(out, view, |_| true)?;
        let ready = ready(out, view.slot.code, &children)?;
        if !references.is_empty() {
            let pieces = self.application_data(&references, view)?;
            out.output().lead_in(
                view.file.input,
                &pieces,
                table.origin,
                ready.code,
                ready.entries.len(),
            )?;
        }
        out.table(ready)
    }

    /// Writes the keys of a map that no earlier map has had, in the order in which the input has
    /// them, so that a copy keeps that order. Keys for which `is_used` is false are left out.
    pub(in crate::dato) fn store_new_keys<O: Outlet>(
        &mut self,
        out: &mut Assembler<O>,
        View { file, slot, .. }: View<'a>,
        is_used: impl Fn(&[u8]) -> bool,
    ) -> Result<()> {
        if slot.code != code::STRING_MAP {
            return Ok(());
        }
        let offsets = file.table(slot)?.keys.iter().map(|&offset| u32::from_le_bytes(offset));
        let mut new: Vec<u32> = offsets.filter(|&offset| offset > self.last_key).collect();
        new.sort_unstable();
        for offset in new {
            self.last_key = offset;
            let key = file.key(offset)?;
            if let (Ok(text), true) = (core::str::from_utf8(key), is_used(key)) {
                out.key(text)?;
            }
        }
        Ok(())
    }

    /// The bytes that a table's slots of an application's types could refer to, in rising order.
    fn application_data(
        &mut self,
        slots: &[View<'a>],
        table: View<'a>,
    ) -> Result<Vec<Range<usize>>> {
        let starts = match &mut self.starts {
            Some(starts) => starts,
            unknown => unknown.insert(item_starts(self.root)?),
        };
        let mut pieces: Vec<_> = slots.iter().map(|&slot| referred_data(slot, starts)).collect();
        pieces.retain(|piece| !piece.is_empty());
        pieces.sort_unstable_by_key(|piece| piece.start);
        pieces.dedup_by_key(|piece| piece.end);
        let distance = pieces.first().map_or(0, |first| table.offset().saturating_sub(first.start));
        self.charge(distance, table).map(|()| pieces)
    }

    /// Copies a value with `replacement` at the end of `steps`.
    pub(super) fn replace<O: Outlet>(
        &mut self,
        out: &mut Assembler<O>,
        view: View<'a>,
        steps: &[Cow<'_, str>],
        replacement: Ref,
        depth: usize,
    ) -> Result<Ref> {
        let Some((step, rest)) = steps.split_first() else { return Ok(replacement) };
        let absent = || {
            let name = step.as_bytes().escape_ascii();
            let message = alloc::format!("no array or map here has `{name}`");
            Error::new(ErrorKind::NotFound, message).at(view.offset())
        };
        let position = pointer::position(step);
        let key = match view.slot.code {
            code::ARRAY => position.map(Key::Index),
            code::STRING_MAP => Some(Key::Text(step)),
            code::INT_MAP => position.and_then(|number| number.try_into().ok()).map(Key::Int),
            _ => None,
        };
        let key = key.ok_or_else(absent)?;
        view.settings.limits.check_wire_depth(depth + 1)?;
        let value = match view.step(step)? {
            Some(slot) => self.replace(out, View { slot, ..view }, rest, replacement, depth + 1)?,
            None if rest.is_empty() && view.slot.code != code::ARRAY => replacement,
            None => return Err(absent()),
        };
        self.container(out, view, depth, Some((key, value)))
    }
}

fn ready<O: Outlet>(out: &mut Assembler<O>, code: u8, children: &Children<'_>) -> Result<Ready> {
    let children = children.iter();
    match code {
        code::ARRAY => Ok(Ready::array(children.map(|child| child.1))),
        code::STRING_MAP => {
            out.string_map(&Vec::from_iter(children.map(|(key, value)| (key_bytes(key), *value))))
        }
        _ => out.int_map(&Vec::from_iter(children.filter_map(|child| match *child {
            (Key::Int(key), value) => Some((key, value)),
            _ => None,
        }))),
    }
}

fn key_bytes<'a>(key: &Key<'a>) -> &'a [u8] {
    match *key {
        Key::Text(text) => text.as_bytes(),
        Key::Bytes(bytes) => bytes,
        Key::Int(_) | Key::Index(_) => &[],
    }
}
