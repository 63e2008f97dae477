//! Finding the element behind an error that names none, by hiding the others.
//!
//! The search starts at the node whose buffer the error came from. It looks for the child without
//! which the error goes away, moves into that child, and repeats.

use alloc::vec::Vec;
use core::ops::Range;

use super::reading::missing_field;
use super::state::Elements;
use super::trial::{Failure, Trials};
use super::view::{Change, Cut, Shown, TrialView};
use crate::error::{ErrorKind, Result};

/// A node with at most this many children may be a tuple or an array. Hiding its first items would
/// give the others the wrong types, so only its last ones are hidden.
const POSITIONAL: u32 = 32;

impl<'de, S: Elements<'de>> Trials<'_, '_, 'de, S> {
    /// A small view that fails in the same way, with the element at fault in focus.
    pub(super) fn search(&mut self, failure: &Failure, is_probing: bool) -> Result<TrialView> {
        let mut view = TrialView { focus: failure.place.clone(), ..TrialView::whole(is_probing) };
        for cut in [Cut::Everywhere, Cut::OutsideFocus] {
            if self.repeats(&TrialView { cut, ..view.clone() }, failure)? {
                view.cut = cut;
                break;
            }
        }
        while let Some(position) = self.guilty_child(&mut view, failure)? {
            view.focus.push(position);
        }
        view.show(None);
        Ok(view)
    }

    /// The child of the focus that the failure comes from, unless the focus itself is at fault. The
    /// view is left showing that child and what must be there beside it.
    fn guilty_child(&mut self, view: &mut TrialView, failure: &Failure) -> Result<Option<u32>> {
        if let Some(field) = missing_field(&failure.error)
            && !self.repeats(&view.with(Change::Supply(field)), failure)?
        {
            return Ok(None);
        }
        // Start with no children, and add each field that the type says is missing. If the failure
        // comes back, the field that was added last is at fault, or the focus itself if none was.
        let mut names = Vec::new();
        loop {
            view.show(Some(Shown { positions: 0..0, names: names.clone() }));
            match self.run(view)? {
                Some(again) if again.is_like(failure) => return Ok(self.log.named),
                Some(other) => {
                    match missing_field(&other.error).filter(|name| !names.contains(name)) {
                        Some(name) => names.push(name),
                        None => break,
                    }
                }
                None => break,
            }
        }
        // The child at fault is not a required field, so find it by bisection.
        let count = self.log.children;
        let show = |view: &mut TrialView, suspects: Range<u32>| {
            let start = if count > POSITIONAL { suspects.start } else { 0 };
            view.show(Some(Shown { positions: start..suspects.end, names: names.clone() }));
        };
        let mut suspects = 0..count;
        while suspects.len() > 1 {
            let middle = suspects.start.midpoint(suspects.end);
            show(view, suspects.start..middle);
            match self.repeats(view, failure)? {
                true => suspects.end = middle,
                false => suspects.start = middle,
            }
        }
        // The error for a tuple that is too short repeats only when all its items are shown. That
        // would blame the last item, so check whether the length is still wrong without it.
        let is_length = |failure: &Failure| failure.error.kind() == ErrorKind::InvalidLength;
        if is_length(failure) && suspects.end == count {
            show(view, 0..suspects.start);
            if self.run(view)?.as_ref().is_some_and(is_length) {
                return Ok(None);
            }
        }
        show(view, suspects.clone());
        Ok((count > 0 && self.repeats(view, failure)?).then_some(suspects.start))
    }
}
