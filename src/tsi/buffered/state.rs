//! x

use alloc::vec::Vec;
use core::cell::Cell;

use foldhash::fast::RandomState;

use super::classes::{ClassId, Classes};
use super::view::Bearing;
use crate::error::Error;
use crate::limits::Work;
use crate::shared::de::{Source, Want};
use crate::tsi::typed::Separators;

/// What the trials need of the decoder, beyond reading it.
pub(in crate::tsi) trait Elements<'de>: Source<'de> {
    fn is_attr(&self, node: Self::Node) -> bool;
    /// The work of reading an element without what is inside its children, in bytes.
    fn work_of(&self, node: Self::Node) -> u64;
    fn input_length(&self) -> usize;
    fn separators(&self) -> Option<Separators>;
}

/// What a type did with an element.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::tsi) enum Use {
    /// It asked to pass over it.
    Skipped,
    /// It did not refuse a probe in its place, so it drops the element or takes anything there.
    Unanswered,
    Read(Want),
}

/// An element that a trial has reached.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    /// The index of the parent's visit. The root is visit 0.
    pub(super) parent: u32,
    pub(super) position: u32,
    /// The hash of the positions that lead here, which is the same in every trial.
    pub(super) path: u64,
    pub(super) class: ClassId,
    /// The class that `class` was looked up in.
    pub(super) owner: ClassId,
    pub(super) bearing: Bearing,
    pub(super) has_name: bool,
    pub(super) is_attr: bool,
    pub(super) is_probe: bool,
}

/// What happened in one trial.
#[derive(Default)]
pub(super) struct TrialLog {
    pub(super) visits: Vec<Visit>,
    /// The innermost visit that an error passed. One from a buffer passes only the buffer's owner.
    pub(super) failed: Cell<Option<u32>>,
    /// The last visit that was read without a type.
    pub(super) untyped: Option<u32>,
    pub(super) focus: Option<u32>,
    /// How many children of the focus were passed, whether shown or not.
    pub(super) children: u32,
    /// The position of the child of the focus that has the last of the names shown.
    pub(super) named: Option<u32>,
    /// How many children were cut, and whether any comes after one on the way to the focus.
    pub(super) cut: u32,
    pub(super) has_cut_ahead: bool,
}

/// What lasts from one trial to the next.
pub(super) struct TrialState<'a, 'de, S: Source<'de>> {
    pub(super) source: &'a mut S,
    pub(super) classes: Classes,
    pub(super) work: Work,
    pub(super) hasher: RandomState,
    /// Collects each element's use, if it is `Some`.
    pub(super) uses: Option<Vec<(S::Node, Use)>>,
}

/// Whether a trial's errors are for the caller.
pub(super) enum Purpose {
    /// They are only compared, so no time goes into their positions.
    Learn,
    /// They get their position. Reading the focus fails with this error, if there is one.
    Report(Option<Error>),
}
