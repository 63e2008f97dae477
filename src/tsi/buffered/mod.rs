//! Reading every spelling inside `flatten` and tagged enums.
//!
//! There serde first copies the data into a buffer, without saying which types it is for. An
//! attribute is only text, so the decoder has to guess, and offers `"0,5"` as text and `"2024"` as
//! a number. When a read fails for such a guess, the type is asked what it needs. That is done in
//! *trials*, each of which deserializes the type once more:
//!
//! 1. Buffered elements are offered as *probes*: values that a type refuses, with an error that
//!    tells what it expected. Each trial gives one answer, which holds for a whole [class](classes)
//!    of elements. So the number of trials depends on the type and not on the size of the file.
//! 2. An error that names no probe is traced to its element by a [search]. If no other [reading] of
//!    that element helps, the error is real, and is reported with that element's line and path.
//!
//! Most trials read a cut-down [view] of the file, and all count against the work limit. A read
//! that succeeds at once never comes here, unless separators are set and could matter.

mod classes;
mod offer;
mod reading;
mod search;
mod state;
mod trial;
mod view;

use alloc::vec::Vec;

use classes::{ClassId, Classes};
use offer::{Node, Offer};
use reading::Reading;
pub(super) use reading::{missing_field, unpack};
use serde::Deserialize;
pub(super) use state::{Elements, Use};
use state::{Purpose, TrialLog, TrialState, Visit};
use trial::{Attempt, Failure, Trials};
use view::{Change, Cut, TrialView};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::shared::Settings;
use crate::shared::de::{Reader, Want};

/// The factor by which [`TrialView::ahead`] grows after a trial that has learned nothing.
const AHEAD_GROWTH: u32 = 4;

/// Reads the file again by trials, and gives `first` back if they have nothing better. `first` is a
/// read that failed, or one in which a `with` module may have parsed a number without the
/// separators.
pub(super) fn read_again<'de, T: Deserialize<'de>, S: Elements<'de>>(
    source: &mut S,
    root: S::Node,
    settings: Settings,
    first: Result<T>,
) -> Result<T> {
    let mut value = None;
    let again = {
        let mut attempt = attempt(&mut value, settings);
        let mut trials = Trials::new(source, root, settings, &mut attempt);
        match &first {
            Ok(_) => trials.read_with_separators(),
            Err(error) => trials.read_after(error),
        }
    };
    match again {
        None => first,
        Some(outcome) => outcome.and_then(|()| value.map_or(first, Ok)),
    }
}

/// Lists what a type does with each element that it reaches, which is how a `Document` finds
/// unknown keys. The type must be able to read the file.
pub(super) fn survey<'de, T: Deserialize<'de>, S: Elements<'de>>(
    source: &mut S,
    root: S::Node,
    settings: Settings,
) -> Result<Vec<(S::Node, Use)>> {
    let mut value = None::<T>;
    let mut attempt = attempt(&mut value, settings);
    let mut trials = Trials::new(source, root, settings, &mut attempt);
    trials.state.uses = Some(Vec::new());
    if trials.settle(true)?.is_some() {
        trials.settle(false)?;
    }
    Ok(trials.state.uses.take().unwrap_or_default())
}

/// Makes the function that a trial calls to read a `T`. That leaves the `T` in `value`, so that the
/// trials themselves need not be generic over it.
fn attempt<'a, 'de, T: Deserialize<'de>, S: Elements<'de>>(
    value: &mut Option<T>,
    settings: Settings,
) -> impl FnMut(Offer<'_, 'a, 'de, S>, Node<S::Node>) -> Result<()> {
    move |offer, root| {
        *value = None;
        *value = Some(Reader::new(offer, root, settings).with_root(|it| T::deserialize(it))?);
        Ok(())
    }
}

/// An error that no reading mends. If its element is inside a buffer, where the error has no
/// position of its own, this has the positions that lead there.
struct Blame(Error, Option<Vec<u32>>);

impl<'f, 'a, 'de, S: Elements<'de>> Trials<'f, 'a, 'de, S> {
    fn new(
        source: &'a mut S,
        root: S::Node,
        settings: Settings,
        attempt: Attempt<'f, 'a, 'de, S>,
    ) -> Self {
        let work = Work::new(settings.limits, source.input_length());
        let (classes, hasher) = (Classes::new(), Default::default());
        let state = TrialState { source, classes, work, hasher, uses: None };
        Trials { state, root, attempt, log: TrialLog::default() }
    }

    /// Runs the trials after a failed read. `None` if the original error should stand, as when
    /// nothing inside the element that failed was read without a type.
    fn read_after(&mut self, error: &Error) -> Option<Result<()>> {
        if error.kind() == ErrorKind::Limit {
            return None;
        }
        self.run(&TrialView::whole(false)).ok()?.filter(|failure| failure.may_be_deeper)?;
        match self.settle(true).and_then(|_| self.conclude()) {
            // The trials ran out of work. They might have mended a wrong type, so for that the
            // limit is reported. Any other error is more useful than the limit.
            Err(limit) if limit.kind() == ErrorKind::Limit => {
                (error.kind() == ErrorKind::InvalidType).then_some(Err(limit))
            }
            outcome => Some(outcome),
        }
    }

    /// Runs the trials after a read that succeeded. `None` if no `with` module is behind a buffer,
    /// so that the first read was right.
    fn read_with_separators(&mut self) -> Option<Result<()>> {
        let settled = self.settle(true);
        let matters = self.state.classes.has(Reading::WithSeparators);
        matters.then(|| settled.and_then(|_| self.conclude()))
    }

    /// Reads the whole file with no probes. If that fails, one more read gives the error its
    /// position and path.
    fn conclude(&mut self) -> Result<()> {
        match self.settle(false)? {
            None => Ok(()),
            Some(Blame(_, None)) => self.read(&TrialView::whole(false), Purpose::Report(None)),
            Some(Blame(error, Some(focus))) => self.read(
                &TrialView { focus, ..TrialView::whole(false) },
                Purpose::Report(Some(error)),
            ),
        }
    }

    /// Runs trials and learns from each failure. Gives `None` once the whole file reads, or the
    /// failure that teaches nothing.
    fn settle(&mut self, is_probing: bool) -> Result<Option<Blame>> {
        let mut view = TrialView::whole(is_probing);
        loop {
            let (failure, was_whole) = (self.run(&view)?, view.cut == Cut::Nowhere);
            // After an answer, the siblings that follow its element are read in growing steps. A
            // list that is sorted by variant is then not read whole once for each variant.
            view.ahead = view.ahead.saturating_mul(AHEAD_GROWTH).max(AHEAD_GROWTH);
            let saves_work = self.log.has_cut_ahead && self.log.cut / AHEAD_GROWTH >= view.ahead;
            if failure.is_some() || !saves_work {
                view = TrialView::whole(is_probing);
            }
            match failure {
                Some(failure @ Failure { probe: Some(_), .. }) => {
                    view = self.take_answer(&failure)?
                }
                // A cut view proves nothing: the cut may have caused a failure, or hidden one.
                _ if !was_whole => {}
                None => return Ok(None),
                Some(failure) if !failure.may_be_deeper => {
                    return Ok(Some(Blame(failure.error, None)));
                }
                Some(failure) => {
                    let probes = self.probes_near_failure();
                    let found = self.search(&failure, is_probing)?;
                    if self.mend(&found, &failure)? {
                        continue;
                    }
                    if probes.is_empty() {
                        let is_deeper = found.focus.len() > failure.place.len();
                        return Ok(Some(Blame(failure.error, is_deeper.then_some(found.focus))));
                    }
                    // Some probe caused this, as in a flattened untagged enum. Go on without them.
                    for class in probes {
                        self.state.classes[class].reading = Reading::Plain;
                    }
                }
            }
        }
    }

    /// The classes that the latest trial offered as probes inside the element that failed.
    fn probes_near_failure(&self) -> Vec<ClassId> {
        let inside = &self.log.visits[self.log.failed.get().unwrap_or(0) as usize..];
        inside.iter().filter(|visit| visit.is_probe).map(|visit| visit.class).collect()
    }

    /// Records what a type said that it expected in place of a probe. Gives a cut view with its
    /// focus on that element, since the next answer is likely to be near it.
    fn take_answer(&mut self, failure: &Failure) -> Result<TrialView> {
        let way = failure.probe.as_deref().unwrap_or_default();
        let focus = way.iter().map(|visit| visit.position).collect();
        let view = TrialView { focus, cut: Cut::Everywhere, ..TrialView::whole(true) };
        for (above, visit) in way.iter().enumerate() {
            if visit.has_name && self.state.classes.may_be_in_map(visit.class, visit.is_attr) {
                self.state.classes[visit.class].was_renamed = true;
                let renamed =
                    TrialView { change: Some((above + 1, Change::Rename)), ..view.clone() };
                // A node that takes a child just as well under another name is a map.
                if self.run(&renamed)?.is_some_and(|again| is_same_answer(&again, failure)) {
                    self.state.classes[visit.owner].rest.get_or_insert(visit.class);
                }
            }
        }
        let class = way.last().map_or(ClassId::ROOT, |visit| visit.class);
        match reading::is_from_tag(&failure.error) {
            true => self.state.classes.make_tag(class),
            false => self.state.classes.note_expected(class, reading::expected(&failure.error)),
        }
        Ok(view)
    }

    /// Looks for a way to offer the element in focus that the type accepts, and records it. Says
    /// whether anything was learned.
    fn mend(&mut self, view: &TrialView, failure: &Failure) -> Result<bool> {
        self.run(view)?;
        let Some(visit) = self.focus() else { return Ok(false) };
        let is_mismatch = failure.error.kind() == ErrorKind::InvalidType;
        let named = Reading::for_expected(reading::expected(&failure.error));
        // The type may be refusing the element's name, as a map with integer keys does.
        if let Reading::As(Want::Scalar(keys)) = named
            && is_mismatch
            && visit.has_name
            && visit.owner != ClassId::OPAQUE
            && self.state.classes[visit.owner].keys.is_none()
            && self.is_about_name(view, failure)?
        {
            self.state.classes[visit.owner].keys = Some(keys);
            return Ok(true);
        }
        if visit.is_probe {
            // The error does not show the probe, so the type hides it, as an untagged enum does.
            self.state.classes[visit.class].reading = Reading::Opaque;
            return Ok(true);
        }
        let readings = if named == Reading::Plain { &Reading::GUESSES[..] } else { &[named] };
        for &reading in readings.iter().filter(|_| is_mismatch) {
            let again = self.run(&view.with(Change::Read(reading)))?;
            if !again.is_some_and(|again| is_refusal_like(&again, failure)) {
                return Ok(self.adopt(visit, reading));
            }
        }
        Ok(false)
    }

    /// Whether the failure quotes the name of the element in focus: under another name the type
    /// expects the same, but the message changes.
    fn is_about_name(&mut self, view: &TrialView, failure: &Failure) -> Result<bool> {
        let again = self.run(&view.with(Change::Rename))?;
        Ok(again.is_some_and(|again| is_refusal_like(&again, failure) && !again.is_like(failure)))
    }

    /// Records a reading for an element's class. If the class already needs another, the class is
    /// split by a sibling that may be a tag, or else this element becomes an exception. Says
    /// whether anything changed.
    fn adopt(&mut self, visit: Visit, reading: Reading) -> bool {
        let classes = &mut self.state.classes;
        let is_undecided =
            !matches!(classes[visit.class].reading, Reading::As(_) | Reading::Struct);
        if classes[visit.class].reading == reading || classes.exceptions.contains_key(&visit.path) {
            return false;
        }
        if is_undecided && visit.class != ClassId::OPAQUE {
            classes[visit.class].reading = reading;
        } else if !classes.split_by_sibling(visit.class) {
            let own = classes.add(ClassId::OPAQUE, "");
            classes[own].reading = reading;
            classes.exceptions.insert(visit.path, own);
        }
        true
    }
}

/// Whether two failures are the same answer about the same element.
fn is_same_answer(a: &Failure, b: &Failure) -> bool {
    let path = |failure: &Failure| failure.probe.as_ref()?.last().map(|visit| visit.path);
    path(a) == path(b) && reading::expected(&a.error) == reading::expected(&b.error)
}

/// Whether `again` refuses something where `first` did, and expects the same in its place.
fn is_refusal_like(again: &Failure, first: &Failure) -> bool {
    (again.error.kind(), &again.place) == (ErrorKind::InvalidType, &first.place)
        && reading::expected(&again.error) == reading::expected(&first.error)
        && again.probe.is_none()
}
