//! What the trials keep track of.
//!
//! [`TrialState`] lasts through all trials, and holds what has been learned. [`TrialLog`] records
//! one trial, with a [`Visit`] for each element that the type reached.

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
    /// The work of reading an element, in bytes. What is inside its children is not counted.
    fn work_of(&self, node: Self::Node) -> u64;
    fn input_length(&self) -> usize;
    fn separators(&self) -> Option<Separators>;
}

/// What a type did with an element.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::tsi) enum Use {
    /// The type asked to pass over the element.
    Skipped,
    /// The type did not refuse a probe in its place, so it drops the element or takes anything
    /// there.
    Unanswered,
    /// The element was read as this.
    Read(Want),
}

/// An element that a trial has reached.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    /// The index of the parent's visit in the log. The root is visit 0.
    pub(super) parent: u32,
    /// The element's position among its siblings, including those that the view leaves out.
    pub(super) position: u32,
    /// The hash of the positions that lead here, which is the same in every trial.
    pub(super) path: u64,
    pub(super) class: ClassId,
    /// The class that `class` was looked up in.
    pub(super) owner: ClassId,
    pub(super) bearing: Bearing,
    /// Whether it was given as a map's entry, and not as a sequence's item.
    pub(super) has_name: bool,
    pub(super) is_attr: bool,
    pub(super) is_probe: bool,
}

/// What happened in one trial.
#[derive(Default)]
pub(super) struct TrialLog {
    pub(super) visits: Vec<Visit>,
    /// The innermost visit that an error passed while it unwound. An error from inside a buffer
    /// passes only the element that was buffered.
    pub(super) failed: Cell<Option<u32>>,
    /// The last visit that was read without a type.
    pub(super) untyped: Option<u32>,
    /// The visit to the element in focus, if the trial got there.
    pub(super) focus: Option<u32>,
    /// How many children of the focus the trial went past, whether they were shown or not.
    pub(super) children: u32,
    /// The position of the focus's child that has the last name in
    /// [`Shown::names`](super::view::Shown::names).
    pub(super) named: Option<u32>,
    /// How many children the cut left out.
    pub(super) cut: u32,
    /// Whether one of those comes after a sibling on the way to the focus.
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
    /// Errors are only compared, so no time goes into their positions.
    Learn,
    /// Errors get their position. If this holds an error, reading the focus fails with it, which
    /// gives an error from a buffer the position and path of its element.
    Report(Option<Error>),
}
