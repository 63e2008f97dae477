//! The names and constants of the mapping between serde and TreeStructInfo, which writing,
//! reading and editing share. `docs/tsi.md` describes the mapping.

use super::wire::is_forbidden_in_name;
use crate::shared::name::NameRule;

/// The only element of a tree that stands for something other than a map or a list with items.
pub(super) const ROOT_VALUE: &str = "$$value";

/// Which keys are element names as they are. The text form would trim an outer space.
pub(super) const NAMES: NameRule = NameRule {
    allows_empty: false,
    forbids: Some(|c| {
        is_forbidden_in_name(c.value) || (c.value == ' ' && (c.is_first || c.is_last))
    }),
};
