//! The names and constants of the mapping between serde and TreeStructInfo, which writing,
//! reading and editing share. `docs/tsi.md` describes the mapping.

use super::wire::is_forbidden_in_name;
use crate::shared::name::NameRule;

/// The name of the tree's only element, when the root value is neither a map nor a sequence with
/// items.
pub(super) const ROOT_VALUE: &str = "$$value";

/// Which keys can be element names without an escape. The text form would trim a space at either
/// end.
pub(super) const NAMES: NameRule = NameRule {
    allows_empty: false,
    forbids: Some(|c| {
        is_forbidden_in_name(c.value) || (c.value == ' ' && (c.is_first || c.is_last))
    }),
};
