//! The names and constants of the mapping between serde and DATO, which writing, reading and
//! editing share. `docs/dato.md` describes the mapping.

use crate::shared::name::NameRule;

/// Any text is a key as it is.
pub(super) const NAMES: NameRule = NameRule::ANY;

/// The most numbers in a row: a vector's length is one byte.
pub(super) const MAX_ROW: usize = u8::MAX as usize;
