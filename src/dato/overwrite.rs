//! The cheapest way to apply a patch: when every change is the size of what it replaces, the new
//! file is the old one with those bytes overwritten. That keeps all else, whoever wrote the file.
//!
//! The old and the new tree are walked side by side to collect the changes. One walk of the file
//! then checks that no changed bytes are shared with another value.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

use super::View;
use super::de::Decoder;
use super::document::{item_starts, may_refer, referred_data};
use super::wire::{Slot, Walk, code, code_units, scalar_code};
use crate::error::Result;
use crate::limits::Work;
use crate::packed::Numbers;
use crate::shared::cursor::offset_in;
use crate::tree::cursor::{Content, Cursor, Leaf, Place};
use crate::tree::data::{Children, Data, TypedArray};
use crate::tree::file::File;

/// An offset in the file, and the bytes that are to stand there.
pub(super) type NewBytes<'t> = (usize, Cow<'t, [u8]>);

struct Overwrite<'t> {
    at: usize,
    bytes: Cow<'t, [u8]>,
    /// How many more items may turn out to hold these bytes before they count as shared.
    holders: u8,
}

pub(super) struct Overwrites<'f, 'a, 't> {
    file: &'f File<'a, Decoder<'a>>,
    /// The root of the old file.
    old: View<'a>,
    found: Vec<Overwrite<'t>>,
}

impl<'f, 'a, 't> Overwrites<'f, 'a, 't> {
    /// The bytes to overwrite, with their rising offsets, if that is enough to make the file hold
    /// `root`.
    pub(super) fn find(
        file: &'f File<'a, Decoder<'a>>,
        old: View<'a>,
        root: Data<'t>,
    ) -> Result<Option<Vec<NewBytes<'t>>>> {
        let mut overwrites = Overwrites { file, old, found: Vec::new() };
        // A root that is held in the header has nothing around it to keep.
        if old.slot.code <= code::F32 || !overwrites.fit(file.root(), root)? {
            return Ok(None);
        }
        overwrites.found.sort_unstable_by_key(|overwrite| overwrite.at);
        if overwrites.any_is_shared()? {
            return Ok(None);
        }
        Ok(Some(overwrites.found.into_iter().map(|found| (found.at, found.bytes)).collect()))
    }

    /// Collects the overwrites that turn the value at `place` into `new`, and says whether any can.
    fn fit(&mut self, place: Place, new: Data<'t>) -> Result<bool> {
        if new.was() != Some(place) || new.kept().is_some() {
            return Ok(new.kept() == Some(place));
        }
        let old = self.file.with(place, |_, slot| Ok(View { slot, ..self.old }))?;
        let code = old.slot.code;
        if let Some(array) = new.typed_array() {
            let is_alike = match array.is_bytes {
                true => code == code::BYTES,
                false => matches!(code, code::VECTOR | code::VECTOR_ARRAY),
            };
            return Ok(is_alike && self.fit_array(old.as_numbers()?, array));
        }
        Ok(match (new.content()?, code) {
            (Content::Leaf(Leaf::Text(text)), code::STRING8..=code::STRING32) => {
                self.fit_data(old.as_numbers()?, code_units(&text, code).into_owned().into())
            }
            (Content::Leaf(leaf), _) => self.fit_scalar(old.slot, &leaf),
            (Content::Bytes(bytes), code::BYTES) => self.fit_data(old.as_numbers()?, bytes),
            (Content::List(children), code::ARRAY)
            | (Content::Map(children), code::STRING_MAP | code::INT_MAP) => {
                self.fit_children(place, children)?
            }
            _ => false,
        })
    }

    fn fit_children(&mut self, place: Place, mut children: Children<'t>) -> Result<bool> {
        // A wide integer, and null inside `Some`, are stored as maps but have no children.
        let (Content::List(olds) | Content::Map(olds)) = self.file.data(place).content()? else {
            return Ok(false);
        };
        for old in olds {
            let ((old_key, old), new) = (old?, children.next().transpose()?);
            match (old.kept(), new) {
                (Some(old), Some((key, new))) if key == old_key && self.fit(old, new)? => {}
                _ => return Ok(false),
            }
        }
        Ok(children.next().is_none())
    }

    fn fit_scalar(&mut self, slot: Slot, leaf: &Leaf<'_>) -> bool {
        let Some(scalar) = leaf.scalar().filter(|new| scalar_code(new.primitive) == slot.code)
        else {
            return false;
        };
        // A value that is held in its slot is also part of its table.
        let (size, holders) = if slot.code <= code::F32 { (4, 2) } else { (8, 1) };
        let bytes = scalar.bits.to_le_bytes()[..size].to_vec().into();
        self.found.push(Overwrite { at: slot.position(), bytes, holders });
        true
    }

    fn fit_data(&mut self, old: Numbers<'_>, bytes: Cow<'t, [u8]>) -> bool {
        let fits = bytes.len() == old.bytes.len();
        let at = offset_in(self.file.input, old.bytes);
        self.found.push(Overwrite { at, bytes, holders: 1 });
        fits
    }

    fn fit_array(&mut self, old: Numbers<'_>, new: &'t TypedArray<'t>) -> bool {
        let start = offset_in(self.file.input, old.bytes);
        let mut at = start;
        for piece in &new.pieces {
            if offset_in(self.file.input, piece) != at && !piece.is_empty() {
                self.found.push(Overwrite { at, bytes: Cow::Borrowed(piece), holders: 1 });
            }
            at += piece.len();
        }
        (new.primitive, new.width, at - start) == (old.primitive, old.width(), old.bytes.len())
    }

    /// Whether any of the bytes are reached in more than one way, so that another value would
    /// change with them.
    fn any_is_shared(&mut self) -> Result<bool> {
        let (root, mut is_shared, mut references) = (self.old, false, Vec::new());
        let found = |slot: Option<Slot>, item| match slot {
            Some(slot) if slot.code > code::VECTOR_ARRAY => {
                references.extend(Some(View { slot, ..root }).filter(|&view| may_refer(view)));
            }
            _ => is_shared = is_shared || self.is_held_too_often(item),
        };
        let limits = root.settings.limits;
        let work = &mut Work::new(limits, root.file.input.len());
        Walk { file: root.file, limits, work, found }.visit(root.slot, 0)?;
        if is_shared || references.is_empty() {
            return Ok(is_shared);
        }
        let starts = item_starts(root)?;
        Ok(references.into_iter().any(|view| self.is_held_too_often(referred_data(view, &starts))))
    }

    /// Counts an item as a holder of the bytes that it overlaps.
    fn is_held_too_often(&mut self, item: Range<usize>) -> bool {
        let first = self.found.partition_point(|new| new.at + new.bytes.len() <= item.start);
        let mut held = self.found[first..].iter_mut().take_while(|new| new.at < item.end);
        held.any(|new| new.holders.checked_sub(1).map(|left| new.holders = left).is_none())
    }
}
