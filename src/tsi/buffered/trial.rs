//! One read of the type from a [`View`] of the file, and how it ended.

use alloc::vec::Vec;

use super::offer::{Bench, Elements, Log, Node, Offer, Purpose, Step};
use super::reading;
use super::view::View;
use crate::error::{Error, ErrorKind, Result};
use crate::shared::de::Source;
use crate::value::Value;

/// The work of a trial that reads nothing, which is mostly that of making its error.
const LEAST_WORK: u64 = 512;

/// Reads the caller's type. It is the only part of the trials that is compiled for each type.
pub(super) type Attempt<'f, 'a, 'de, S> =
    &'f mut dyn FnMut(Offer<'_, 'a, 'de, S>, Node<<S as Source<'de>>::Node>) -> Result<()>;

pub(super) struct Trials<'f, 'a, 'de, S: Source<'de>> {
    pub(super) bench: Bench<'a, 'de, S>,
    pub(super) root: S::Node,
    pub(super) attempt: Attempt<'f, 'a, 'de, S>,
    /// The log of the latest trial.
    pub(super) log: Log,
}

pub(super) struct Failure {
    pub(super) error: Error,
    /// The positions that lead to the innermost element that the error passed.
    pub(super) place: Vec<u32>,
    /// Whether something in that element was read without a type, and so may be the real cause.
    pub(super) may_be_deeper: bool,
    /// The steps below the root that lead to the probe which the error is about, if it is.
    pub(super) probe: Option<Vec<Step>>,
}

impl Failure {
    pub(super) fn is_like(&self, other: &Failure) -> bool {
        self.place == other.place && self.error.message() == other.error.message()
    }
}

impl<'de, S: Elements<'de>> Trials<'_, '_, 'de, S> {
    /// Reads the type, and says how that failed. It is itself an error to pass a limit.
    pub(super) fn run(&mut self, view: &View) -> Result<Option<Failure>> {
        let error = match self.read(view, Purpose::Learn) {
            Ok(()) => return Ok(None),
            Err(error) if error.kind() == ErrorKind::Limit => return Err(error.without_path()),
            Err(error) => error.without_path(),
        };
        let failed = self.log.failed.get().unwrap_or(0);
        let is_probe =
            |&index: &u32| self.log.steps.get(index as usize).is_some_and(|it| it.is_probe);
        Ok(Some(Failure {
            place: self.way_to(failed).iter().map(|step| step.position).collect(),
            may_be_deeper: self.log.untyped.is_some_and(|untyped| untyped >= failed),
            probe: reading::refused_probe(&error).filter(is_probe).map(|index| self.way_to(index)),
            error,
        }))
    }

    pub(super) fn read(&mut self, view: &View, purpose: Purpose) -> Result<()> {
        self.bench.work.charge(LEAST_WORK)?;
        let mut steps = core::mem::take(&mut self.log.steps);
        steps.clear();
        self.log = Log { steps, ..Log::default() };
        self.bench.uses.iter_mut().for_each(Vec::clear);
        let (bench, log) = (&mut self.bench, &mut self.log);
        let mut offer = Offer { bench, view, log, purpose, key: Value::Null };
        let root = offer.root(self.root);
        (self.attempt)(offer, root)
    }

    /// Whether the type fails on this view just as it did before.
    pub(super) fn repeats(&mut self, view: &View, failure: &Failure) -> Result<bool> {
        Ok(self.run(view)?.is_some_and(|again| again.is_like(failure)))
    }

    /// The step of the element that was in focus in the latest trial.
    pub(super) fn focus(&self) -> Option<Step> {
        self.log.focus.map(|index| self.log.steps[index as usize])
    }

    fn way_to(&self, mut index: u32) -> Vec<Step> {
        let mut way = Vec::new();
        while index != 0 {
            way.push(self.log.steps[index as usize]);
            index = self.log.steps[index as usize].parent;
        }
        way.reverse();
        way
    }
}
