//! Level 2: what the numbers in a file mean.

use super::Integer;
use crate::packed::Primitive;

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

/// The keys under which another family's object shows its type and dictionary id, and a reference
/// its target.
pub(super) const TYPE_KEY: &str = "$type";
pub(super) const ID_KEY: &str = "$id";
pub(super) const REF_KEY: &str = "$ref";

/// The object types of our family. All but the maps hold their content in property 0.
pub(super) mod object {
    pub(crate) const MAP: u8 = 0;
    /// A map in a list. Items have types of their own, since an object equals a list of one.
    pub(crate) const MAP_ITEM: u8 = 1;
    /// Anything else in a list.
    pub(crate) const ITEM: u8 = 2;
    /// A whole document that is not a map.
    pub(crate) const ROOT: u8 = 3;
    /// `Some` around something null.
    pub(crate) const SOME: u8 = 4;
}

/// Block formats. The first three are Data Desk's, the rest ours.
pub(super) mod format {
    pub(crate) const UNSIGNED: u32 = 0;
    pub(crate) const SIGNED: u32 = 1;
    pub(crate) const FLOAT: u32 = 2;
    pub(crate) const BOOL: u32 = 3;
    pub(crate) const NULL: u32 = 4;
    pub(crate) const TEXT: u32 = 5;
    pub(crate) const BYTES: u32 = 6;
    /// Added to one of the first four once for each item in a row, and once for a list of one.
    pub(crate) const ROW: u32 = 16;
}

/// The block format and element size of a primitive.
#[inline(always)]
pub(super) fn block_type(primitive: Primitive) -> (u32, u8) {
    let format = match primitive {
        Primitive::Bool => format::BOOL,
        _ if primitive.is_float() => format::FLOAT,
        _ if primitive.is_signed() => format::SIGNED,
        _ => format::UNSIGNED,
    };
    (format, primitive.size_log2() + 3)
}

#[inline(always)]
pub(super) fn primitive_of(format: u32, elsz: u8) -> Option<Primitive> {
    use Primitive::*;
    const TABLE: [[Option<Primitive>; 4]; 4] = [
        [Some(U8), Some(U16), Some(U32), Some(U64)],
        [Some(I8), Some(I16), Some(I32), Some(I64)],
        [None, None, Some(F32), Some(F64)],
        [Some(Bool), None, None, None],
    ];
    *TABLE.get(format as usize)?.get(usize::from(elsz.wrapping_sub(3)))?
}
