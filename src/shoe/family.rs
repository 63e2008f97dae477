//! Format families, which are SHOE's level 2: what the numbers in a file mean.
//!
//! This file has the type that identifies a family, and the names that Data Desk (family 1) gives
//! to its properties and object types. The numbers of our own family are in `mapping`.

use super::Integer;

/// A format family, which says what a file's object types, property ids and block formats mean.
///
/// ```
/// use xylon::shoe::{self, Document, Family};
///
/// let document = Document::from_bytes(&shoe::to_bytes("text")?)?;
/// assert_eq!(document.family, Family::XYLON);
/// assert_eq!(Family::DATA_DESK.property_name(&8.into()), Some("Name"));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Family(pub Integer);

impl Family {
    /// Family 0, which has no meaning beyond the structure.
    pub const GENERIC: Family = Family::new(0);
    /// Family 1, that of Data Desk's files.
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

    /// The number that a field's or variant's name stands for. In Data Desk's family that is its
    /// index in `names`, if it is there. Otherwise the name must be a decimal number.
    pub(super) fn number_of(&self, names: &[&str], name: &str) -> Option<Integer> {
        let named =
            names.iter().position(|&known| known == name).filter(|_| *self == Family::DATA_DESK);
        named
            .map(|number| Integer::new(number as i64))
            .or_else(|| name.parse::<i128>().ok().map(Integer::from))
    }
}

/// The names of Data Desk's properties, indexed by id.
pub(super) const DATA_DESK_PROPERTIES: [&str; 14] = [
    "Arg0", "Arg1", "Arg2", "Arg3", "Arg4", "Arg5", "Arg6", "Arg7", "Name", "Comment", "WindRect",
    "Selector", "Variance", "Locked",
];

/// The names of Data Desk's object types, indexed by type.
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

/// Whether a Data Desk property holds characters: `Name`, and `Arg0` of `Edittext` and
/// `TextVector`.
pub(super) fn is_data_desk_text(object_type: i64, property: i64) -> bool {
    const ARG0: i64 = 0;
    const NAME: i64 = 8;
    const EDITTEXT: i64 = 1;
    const TEXT_VECTOR: i64 = 4;
    matches!((object_type, property), (_, NAME) | (EDITTEXT | TEXT_VECTOR, ARG0))
}
