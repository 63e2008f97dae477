//! One trial: a read of the type from a [`TrialView`] of the file, and how it ended.
//!
//! [`Trials`] has its basic methods here. Those that decide which trial to run next are in `mod.rs`
//! and `search.rs`.

use alloc::vec::Vec;

use super::offer::{Node, Offer};
use super::reading;
use super::state::{Elements, Purpose, TrialLog, TrialState, Visit};
use super::view::TrialView;
use crate::error::{Error, ErrorKind, Result};
use crate::shared::de::Source;
use crate::value::Value;

/// The work of a trial that reads nothing, which is mostly that of making its error.
const LEAST_WORK: u64 = 512;

/// Reads the caller's type. It is the only part of the trials that is compiled for each type.
pub(super) type Attempt<'f, 'a, 'de, S> =
    &'f mut dyn FnMut(Offer<'_, 'a, 'de, S>, Node<<S as Source<'de>>::Node>) -> Result<()>;

/// Runs trials of one type on one file.
pub(super) struct Trials<'f, 'a, 'de, S: Source<'de>> {
    pub(super) state: TrialState<'a, 'de, S>,
    pub(super) root: S::Node,
    pub(super) attempt: Attempt<'f, 'a, 'de, S>,
    /// The log of the latest trial.
    pub(super) log: TrialLog,
}

/// An error of a trial, with what the log tells about where it came from.
pub(super) struct Failure {
    pub(super) error: Error,
    /// The positions that lead to the innermost element that the error passed.
    pub(super) place: Vec<u32>,
    /// Whether something in that element was read without a type, and so may be the real cause.
    pub(super) may_be_deeper: bool,
    /// If the error is about a probe, the visits below the root that lead to it.
    pub(super) probe: Option<Vec<Visit>>,
}

impl Failure {
    /// Whether both have the same message about the same element.
    pub(super) fn is_like(&self, other: &Failure) -> bool {
        self.place == other.place && self.error.message() == other.error.message()
    }
}

impl<'de, S: Elements<'de>> Trials<'_, '_, 'de, S> {
    /// Runs a trial, and gives its failure if it has one. Only passing a limit is an `Err`, since
    /// that ends all trials.
    pub(super) fn run(&mut self, view: &TrialView) -> Result<Option<Failure>> {
        let error = match self.read(view, Purpose::Learn) {
            Ok(()) => return Ok(None),
            Err(error) if error.kind() == ErrorKind::Limit => return Err(error.without_path()),
            Err(error) => error.without_path(),
        };
        let failed = self.log.failed.get().unwrap_or(0);
        let is_probe =
            |&index: &u32| self.log.visits.get(index as usize).is_some_and(|it| it.is_probe);
        Ok(Some(Failure {
            place: self.way_to(failed).iter().map(|visit| visit.position).collect(),
            may_be_deeper: self.log.untyped.is_some_and(|untyped| untyped >= failed),
            probe: reading::refused_probe(&error).filter(is_probe).map(|index| self.way_to(index)),
            error,
        }))
    }

    /// Reads the type once, with a fresh log.
    pub(super) fn read(&mut self, view: &TrialView, purpose: Purpose) -> Result<()> {
        self.state.work.charge(LEAST_WORK)?;
        let mut visits = core::mem::take(&mut self.log.visits);
        visits.clear();
        self.log = TrialLog { visits, ..TrialLog::default() };
        self.state.uses.iter_mut().for_each(Vec::clear);
        let (state, log) = (&mut self.state, &mut self.log);
        let mut offer = Offer { state, view, log, purpose, key: Value::Null };
        let root = offer.root(self.root);
        (self.attempt)(offer, root)
    }

    /// Whether the type fails on this view just as it did before.
    pub(super) fn repeats(&mut self, view: &TrialView, failure: &Failure) -> Result<bool> {
        Ok(self.run(view)?.is_some_and(|again| again.is_like(failure)))
    }

    /// The visit of the element that was in focus in the latest trial.
    pub(super) fn focus(&self) -> Option<Visit> {
        self.log.focus.map(|index| self.log.visits[index as usize])
    }

    /// The visits from a child of the root down to the visit at `index`.
    fn way_to(&self, mut index: u32) -> Vec<Visit> {
        let mut way = Vec::new();
        while index != 0 {
            way.push(self.log.visits[index as usize]);
            index = self.log.visits[index as usize].parent;
        }
        way.reverse();
        way
    }
}
