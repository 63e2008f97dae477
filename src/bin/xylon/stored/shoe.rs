//! What SHOE's object types, block formats and checksum mean.

use xylon::packed::Primitive;
use xylon::shoe::{Family, Integer};

pub const MAP_ITEM: i64 = 1;
pub const ITEM: i64 = 2;
pub const ROOT: i64 = 3;
/// In our family, what a block's format gains for each item in a row.
const ROW: i64 = 16;

/// Whether an object of our family has named properties.
pub fn is_map(kind: &Integer) -> bool {
    matches!(kind.as_i64(), Some(0 | MAP_ITEM))
}

/// Whether an object of our family only holds an item, or the root, in property 0.
pub fn is_wrapper(kind: &Integer) -> bool {
    matches!(kind.as_i64(), Some(ITEM | ROOT))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockType {
    /// With the items in a row.
    Numbers(Primitive, usize),
    Null,
    Text,
    Bytes,
    Other,
}

impl BlockType {
    pub fn of(family: &Family, format: &Integer, elsz: i64) -> BlockType {
        use Primitive::*;
        let is_own = *family == Family::XYLON;
        let (class, width) = match format.as_i64() {
            Some(format @ 0..) if is_own => (format % ROW, (format / ROW).max(1)),
            Some(format @ 0..=2) => (format, 1),
            _ => return BlockType::Other,
        };
        let primitive = match (class, elsz) {
            (0, 3..=6) => [U8, U16, U32, U64][elsz as usize - 3],
            (1, 3..=6) => [I8, I16, I32, I64][elsz as usize - 3],
            (2, 5) => F32,
            (2, 6) => F64,
            (3, 3) => Bool,
            (4, 3) => return BlockType::Null,
            (5, 3) => return BlockType::Text,
            (6, 3) => return BlockType::Bytes,
            _ => return BlockType::Other,
        };
        u16::try_from(width)
            .map_or(BlockType::Other, |width| BlockType::Numbers(primitive, width.into()))
    }
}
