//! What can be known about a slot of an application's type.
//!
//! A file does not say whether such a slot is a value or a reference, nor how long the data behind
//! a reference is. So a slot is never interpreted. Whatever changes a file keeps both the slot's
//! bits and the most data that they could refer to, which is right under either reading.

use alloc::vec::Vec;
use core::ops::Range;

use super::View;
use crate::dato::wire::{Slot, WORD, Walk, code};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;

/// The offset that a slot's reference counts back from, which is where its table's entries start.
/// The root has none: it is in no table, and its reference counts from the start of the file.
fn origin(view: View<'_>) -> Option<u64> {
    let (target, word) = (u64::from(view.slot.word), u64::from(view.raw_slot()));
    let is_root = target == word && (view.slot.at as u64) < target + word;
    (!is_root).then_some(target + word)
}

/// Whether a slot has an unknown type and could be a reference: one that leads back from its table,
/// or from the header to the rest of the file.
pub(in crate::dato) fn may_refer(view: View<'_>) -> bool {
    let Slot { code, word: target, at } = view.slot;
    code > code::VECTOR_ARRAY
        && match origin(view) {
            Some(origin) => u64::from(target) < origin && origin <= at as u64,
            None => (at + WORD..=view.file.input.len()).contains(&view.offset()),
        }
}

/// Where each item of a standard type below a value starts, in order.
pub(in crate::dato) fn item_starts(
    View { file, slot, settings, .. }: View<'_>,
) -> Result<Vec<usize>> {
    let mut starts = Vec::new();
    let found = |slot: Option<Slot>, item: Range<usize>| {
        let is_item = |slot: Slot| (code::I64..=code::VECTOR_ARRAY).contains(&slot.code);
        starts.extend(slot.is_none_or(is_item).then_some(item.start));
    };
    let work = &mut Work::new(settings.limits, file.input.len());
    Walk { file, limits: settings.limits, work, found }.visit(slot, 0)?;
    starts.sort_unstable();
    starts.dedup();
    Ok(starts)
}

/// The most bytes that a slot could refer to: from its target up to the next item. There are none
/// if the target is part of the slot's own table.
pub(in crate::dato) fn referred_data(view: View<'_>, starts: &[usize]) -> Range<usize> {
    let target = view.offset();
    let next = starts.get(starts.partition_point(|&start| start <= target));
    match (next, origin(view)) {
        _ if !may_refer(view) => 0..0,
        (Some(&next), Some(origin)) if (next as u64) < origin => target..next,
        (_, Some(_)) => 0..0,
        (_, None) => target..view.file.input.len(),
    }
}

#[cold]
pub(in crate::dato) fn needs_its_table(view: View<'_>) -> Error {
    let message = format_args!(
        "the slot of type {} may be a value or a reference, so it cannot leave its array or map",
        view.slot.code
    );
    Error::new(ErrorKind::Unsupported, message).at(view.slot.at)
}
