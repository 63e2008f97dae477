//! The names and constants of the mapping between serde and BNL, which writing, reading and
//! editing share. `docs/bnl.md` describes the mapping.

use crate::shared::name::NameRule;

/// What stands between the steps of a node's key.
pub(super) const SEPARATOR: char = '/';

/// Which keys are steps as they are.
pub(super) const NAMES: NameRule =
    NameRule { allows_empty: false, forbids: Some(|c| matches!(c.value, SEPARATOR | '\0')) };

/// The most numbers in a row: BNL's widest type has four.
pub(super) const MAX_ROW: usize = 4;
