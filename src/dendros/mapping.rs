//! The names and constants of the mapping between serde and Dendros, which writing, reading and
//! editing share. `docs/dendros.md` describes the mapping.

use super::wire::{Type, is_forbidden_in_name};
use crate::packed::Primitive;
use crate::shared::name::NameRule;

/// The name of each item of a sequence.
pub(super) const ITEM: &str = "_";
/// The only child of an empty map, which would otherwise be null.
pub(super) const EMPTY_MAP: &str = "$$map";
/// The only child of text that holds NUL. Its value is the text's UTF-8.
pub(super) const TEXT: &str = "$$text";
/// The type of the empty value that stands for an empty sequence of no known type.
pub(super) const EMPTY_LIST: Type = Type::Primitive(Primitive::Bool);

/// Which keys are element names as they are. `_` alone is taken by [`ITEM`].
pub(super) const NAMES: NameRule = NameRule {
    allows_empty: false,
    forbids: Some(|c| is_forbidden_in_name(c.value) || (c.value == '_' && c.is_first && c.is_last)),
};

/// An empty last value which says that the one before it is a list of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ListHint {
    /// One string, bool or number.
    OneItem,
    /// One row of numbers, which would otherwise read as a flat list of them.
    OneRow,
}

impl ListHint {
    /// The type of the empty value that spells this hint after a value of the type `data`. The two
    /// types always differ.
    pub(super) fn after(self, data: Type) -> Type {
        let usual = Type::Primitive(if self == ListHint::OneItem {
            Primitive::Bool
        } else {
            Primitive::I8
        });
        if usual == data { Type::Primitive(Primitive::U8) } else { usual }
    }

    /// The hint that an empty value of the type `hint` spells after values of the type `data`, if
    /// any.
    pub(super) fn of(hint: Type, data: Type) -> Option<ListHint> {
        [ListHint::OneItem, ListHint::OneRow]
            .into_iter()
            .find(|candidate| candidate.after(data) == hint)
    }
}

/// A row is a value of its own, so it may have any length.
pub(super) const MAX_ROW: usize = usize::MAX;
