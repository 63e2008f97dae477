//! Level 2: what the numbers in a file mean.

use super::Integer;

/// A format family, which says what a file's object types, property ids and block formats mean.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Family(pub Integer);

impl Family {
    /// Family 0, which has no meaning beyond the structure.
    pub const GENERIC: Family = Family::new(0);
    /// Family 1.
    pub const DATA_DESK: Family = Family::new(1);
    /// Family 30841, which holds any serde value. It is not registered with the format's owner.
    pub const XYLON: Family = Family::new(30841);

    /// The family with this id.
    pub const fn new(id: i64) -> Self {
        Family(Integer::new(id))
    }

    /// The name that this family gives to a property id, if it is known.
    pub fn property_name(&self, id: &Integer) -> Option<&'static str> {
        self.name_in(&DATA_DESK_PROPERTIES, id)
    }

    /// The name that this family gives to an object type, if it is known.
    pub fn type_name(&self, kind: &Integer) -> Option<&'static str> {
        self.name_in(&DATA_DESK_TYPES, kind)
    }

    fn name_in(&self, names: &[&'static str], number: &Integer) -> Option<&'static str> {
        names
            .get(usize::try_from(number.as_i64()?).ok()?)
            .copied()
            .filter(|_| *self == Family::DATA_DESK)
    }

    /// The number that a field or variant stands for: itself, or its place among `names`.
    pub(super) fn number_of(&self, names: &[&str], name: &str) -> Option<Integer> {
        let named =
            names.iter().position(|&known| known == name).filter(|_| *self == Family::DATA_DESK);
        named
            .map(|number| Integer::new(number as i64))
            .or_else(|| name.parse::<i128>().ok().map(Integer::from))
    }
}

pub(super) const DATA_DESK_PROPERTIES: [&str; 14] = [
    "Arg0", "Arg1", "Arg2", "Arg3", "Arg4", "Arg5", "Arg6", "Arg7", "Name", "Comment", "WindRect",
    "Selector", "Variance", "Locked",
];

pub(super) const DATA_DESK_TYPES: [&str; 10] = [
    "Folder",
    "Edittext",
    "Relation",
    "Variable",
    "TextVector",
    "CmdWithDo",
    "Datatable",
    "Histogram",
    "Barchart",
    "Scatterplot",
];

/// Whether a Data Desk property holds characters: `Name`, and `Arg0` of `Edittext` and `TextVector`.
pub(super) fn is_data_desk_text(object_type: i64, property: i64) -> bool {
    matches!((object_type, property), (_, 8) | (1 | 4, 0))
}
