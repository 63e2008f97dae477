//! How the file is altered for one trial: which elements are left out, and what is done to one.
//!
//! A view has a *focus*, which is the element that the trial is about. Elements are known by the
//! positions that lead to them, since those are the same in every trial. The file itself is never
//! changed: `offer` applies the view while the type reads.

use alloc::vec::Vec;
use core::ops::Range;

use super::reading::Reading;

/// Where long lists and maps are cut down to their first few children, to make a trial cheap.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Cut {
    #[default]
    Nowhere,
    OutsideFocus,
    Everywhere,
}

/// What is done to the element in focus.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Change {
    /// It is offered this way, whatever its class says.
    Read(Reading),
    /// It gets another name.
    Rename,
    /// It gets a last child of this name, unless it has one.
    Supply(&'static str),
}

/// The children that a node shows: those at these positions, and those with these names.
#[derive(Clone, Default)]
pub(super) struct Shown {
    pub(super) positions: Range<u32>,
    pub(super) names: Vec<&'static str>,
}

/// Where an element lies, seen from the focus.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bearing {
    /// It is the focus or holds it, and is this many levels below the root.
    Toward(u32),
    Inside,
    Outside,
}

#[derive(Clone, Default)]
pub(super) struct TrialView {
    /// Whether elements of an unknown class are offered as probes.
    pub(super) is_probing: bool,
    /// The positions that lead from the root to the element in focus.
    pub(super) focus: Vec<u32>,
    /// For the root and each further node on that way, the children that it shows, if not all.
    pub(super) shown: Vec<Option<Shown>>,
    pub(super) cut: Cut,
    /// How many siblings after an element on the way to the focus are spared by the cut.
    pub(super) ahead: u32,
    /// A change, and the depth of the element on the way to the focus that it is made to.
    pub(super) change: Option<(usize, Change)>,
}

impl TrialView {
    /// The file with nothing left out or changed, and the root in focus.
    pub(super) fn whole(is_probing: bool) -> Self {
        TrialView { is_probing, ..TrialView::default() }
    }

    /// This view with a change to the element in focus.
    pub(super) fn with(&self, change: Change) -> Self {
        TrialView { change: Some((self.focus.len(), change)), ..self.clone() }
    }

    /// Sets the children that the element in focus shows.
    pub(super) fn show(&mut self, shown: Option<Shown>) {
        self.shown.resize(self.focus.len(), None);
        self.shown.push(shown);
    }

    pub(super) fn is_focus(&self, bearing: Bearing) -> bool {
        bearing == Bearing::Toward(self.focus.len() as u32)
    }

    pub(super) fn bearing_of_child(&self, parent: Bearing, position: u32) -> Bearing {
        let Bearing::Toward(depth) = parent else { return parent };
        match self.focus.get(depth as usize) {
            None => Bearing::Inside,
            Some(&way) if way == position => Bearing::Toward(depth + 1),
            Some(_) => Bearing::Outside,
        }
    }

    /// How far a child lies after its sibling on the way to the focus, if it does.
    pub(super) fn distance_ahead(&self, parent: Bearing, position: u32) -> Option<u32> {
        let Bearing::Toward(depth) = parent else { return None };
        position.checked_sub(*self.focus.get(depth as usize)?)
    }

    pub(super) fn shown_by(&self, node: Bearing) -> Option<&Shown> {
        let Bearing::Toward(depth) = node else { return None };
        self.shown.get(depth as usize)?.as_ref()
    }

    pub(super) fn change_to(&self, element: Bearing) -> Option<Change> {
        let (depth, change) = self.change?;
        (element == Bearing::Toward(depth as u32)).then_some(change)
    }

    /// Whether the cut applies to an element with this bearing. It is then left out if it is a
    /// later item of a list or a later value of a map.
    pub(super) fn cuts(&self, element: Bearing) -> bool {
        match element {
            Bearing::Toward(_) => false,
            Bearing::Inside => self.cut == Cut::Everywhere,
            Bearing::Outside => self.cut != Cut::Nowhere,
        }
    }
}
