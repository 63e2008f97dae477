//! BNL's bytes.

pub(super) mod layout;
mod read;
mod warning;
mod write;

use core::fmt;

pub(super) use read::{File, RawNode};
pub use warning::{Warning, WarningKind};
pub(super) use write::{Key, Output, SHORT_KEY};

use crate::packed::Primitive;

pub(crate) const SIGNATURE: &[u8] = b"%bnl";
pub(super) const VERSION: u32 = 0x0100_0000;
/// The size of the header and of a node's head, and what keys and contents are padded to.
const UNIT: usize = 16;

/// The two ways in which keys and contents are padded. A file does not say which it uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Padding {
    /// With 1 to 16 zero bytes, as the author's library writes and reads.
    #[default]
    Author,
    /// With 0 to 15 zero bytes, as the specification says.
    Spec,
}

impl Padding {
    /// The zero bytes that follow a key or content of this length.
    #[inline]
    pub const fn after(self, length: usize) -> usize {
        match self {
            Padding::Author => UNIT - length % UNIT,
            Padding::Spec => length.wrapping_neg() % UNIT,
        }
    }
}

/// A node's type code. It is only a label: any code is read and written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(pub u32);

/// The item types, each with the code before that of its `VEC1`, and its letter.
const VECTORS: [(Primitive, u32, char); 6] = [
    (Primitive::U8, 0x10, 'B'),
    (Primitive::I16, 0x20, 'S'),
    (Primitive::I32, 0x40, 'I'),
    (Primitive::F32, 0x49, 'F'),
    (Primitive::I64, 0x80, 'L'),
    (Primitive::F64, 0x89, 'D'),
];

impl Type {
    /// Raw bytes.
    pub const ANY: Type = Type(0);
    /// UTF-8 text.
    pub const STRING: Type = Type(1);

    /// The `VEC` type for rows of 1 to 4 items. Bytes are unsigned in BNL and the other integers
    /// signed, so an integer gets the type of its size, and a bool that of a byte.
    #[inline]
    pub fn vector(primitive: Primitive, width: usize) -> Option<Type> {
        let is_like = |stored: Primitive| {
            stored.size() == primitive.size() && stored.is_float() == primitive.is_float()
        };
        let (_, base, _) = VECTORS.into_iter().find(|vector| is_like(vector.0))?;
        (1..=4).contains(&width).then(|| Type(base + width as u32))
    }

    /// The item type and the items in a row, if this is one of the 24 `VEC` types.
    #[inline]
    pub fn as_vector(self) -> Option<(Primitive, usize)> {
        self.row().map(|(primitive, width, _)| (primitive, width))
    }

    /// Whether the specification has this type.
    #[inline]
    pub fn is_known(self) -> bool {
        self.0 <= 1 || self.row().is_some()
    }

    #[inline]
    fn row(self) -> Option<(Primitive, usize, char)> {
        /// The place in `VECTORS` and the width of each code, if it has one.
        static ROWS: [Option<(u8, u8)>; 256] = {
            let (mut rows, mut at) = ([None; 256], 0);
            while at < 4 * VECTORS.len() {
                let (place, width) = (at / 4, at % 4 + 1);
                rows[VECTORS[place].1 as usize + width] = Some((place as u8, width as u8));
                at += 1;
            }
            rows
        };
        let (place, width) = (*ROWS.get(self.0 as usize)?)?;
        let &(primitive, _, letter) = VECTORS.get(usize::from(place))?;
        Some((primitive, width.into(), letter))
    }
}

/// The specification's name, such as `VEC3F`, or the code in hex.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (*self, self.row()) {
            (Type::ANY, _) => f.write_str("ANY"),
            (Type::STRING, _) => f.write_str("STRING"),
            (_, Some((_, width, letter))) => write!(f, "VEC{width}{letter}"),
            (Type(code), None) => write!(f, "{code:#04X}"),
        }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
