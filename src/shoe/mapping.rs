//! The names and constants of the mapping between serde and SHOE, which writing, reading and
//! editing share. `docs/shoe.md` describes the mapping.

use super::wire::BYTE_ELSZ;
use crate::packed::{Numbers, Primitive};
use crate::shared::name::NameRule;

/// The keys under which another family's object shows its type and dictionary id, and a reference
/// its target.
pub(super) const TYPE_KEY: &str = "$type";
pub(super) const ID_KEY: &str = "$id";
pub(super) const REF_KEY: &str = "$ref";

/// Another family's block that holds no known type of number reads as a map. These are the keys of
/// its format, element size, number of elements and data.
pub(super) const BLOCK_KEYS: [&str; 4] = ["$format", "$elsz", "$n", "$data"];

/// SHOE forbids no character in a name, and allows the empty name.
pub(super) const NAMES: NameRule = NameRule::ANY;

/// The most numbers in a row.
pub(super) const MAX_ROW: usize = 255;

/// The element size of a 128-bit integer. An element has `2^elsz` bits.
pub(super) const WIDE_ELSZ: u8 = 7;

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

    /// What a type is called when a file is inspected.
    pub(crate) fn name(kind: u8) -> Option<&'static str> {
        ["map", "map item", "item", "root", "some"].get(usize::from(kind)).copied()
    }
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
    /// The step between row widths: rows of `w` numbers have the number's format plus `w * ROW`. A
    /// list of one number or bool counts as width 1, which tells it from a lone value.
    pub(crate) const ROW: u32 = 16;
}

/// The block format and element size of a primitive.
#[inline]
pub(super) fn block_type(primitive: Primitive) -> (u32, u8) {
    let format = match primitive {
        Primitive::Bool => format::BOOL,
        _ if primitive.is_float() => format::FLOAT,
        _ if primitive.is_signed() => format::SIGNED,
        _ => format::UNSIGNED,
    };
    (format, primitive.size_log2() + BYTE_ELSZ)
}

/// The primitive that a block of this format and element size holds.
#[inline]
pub(super) fn primitive_of(format: u32, elsz: u8) -> Option<Primitive> {
    use Primitive::*;
    // Indexed by block format, then by element size from 8 to 64 bits.
    const TABLE: [[Option<Primitive>; 4]; 4] = [
        [Some(U8), Some(U16), Some(U32), Some(U64)],
        [Some(I8), Some(I16), Some(I32), Some(I64)],
        [None, None, Some(F32), Some(F64)],
        [Some(Bool), None, None, None],
    ];
    *TABLE.get(format as usize)?.get(usize::from(elsz.wrapping_sub(BYTE_ELSZ)))?
}

/// The block format of a typed array in our family, which also has the width of its rows.
#[inline]
pub(super) fn run_format(run: Numbers<'_>) -> u32 {
    let (format, _) = block_type(run.primitive);
    if run.width > 1 || run.count() == 1 { format + run.width * format::ROW } else { format }
}
