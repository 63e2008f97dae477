//! The names and constants of the mapping between serde and DATO, which writing, reading and
//! editing share. `docs/dato.md` describes the mapping.

use crate::shared::name::NameRule;

/// DATO forbids no key, so only our own reserved names are escaped.
pub(super) const NAMES: NameRule = NameRule::ANY;

/// The most numbers in a row: a vector's length is one byte.
pub(super) const MAX_ROW: usize = u8::MAX as usize;
