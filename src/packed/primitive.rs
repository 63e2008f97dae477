//! The types that the items of a typed array can have.

use core::fmt;

/// The type of the items of a typed array.
///
/// ```
/// use xylon::packed::Primitive;
///
/// assert_eq!(Primitive::F32.size(), 4);
/// assert_eq!(Primitive::F32.to_string(), "f32");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Primitive {
    Bool,
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
}

impl Primitive {
    /// Every type, in the order of the variants. The tables below have that order too.
    pub(crate) const ALL: [Primitive; 11] = {
        use Primitive::*;
        [Bool, U8, I8, U16, I16, U32, I32, U64, I64, F32, F64]
    };

    pub(crate) const fn name(self) -> &'static str {
        ["bool", "u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64"][self as usize]
    }

    /// The bytes that one item takes.
    #[inline]
    pub const fn size(self) -> usize {
        1 << self.size_log2()
    }

    /// The base-2 logarithm of [`size`](Self::size), so that dividing by a size is a shift.
    #[inline]
    pub(crate) const fn size_log2(self) -> u8 {
        // The table is behind a reference, or it would be built on the stack at each use.
        const LOGS: &[u8; 11] = &[0, 0, 0, 1, 1, 2, 2, 3, 3, 2, 3];
        LOGS[self as usize]
    }

    #[inline]
    pub(crate) const fn is_float(self) -> bool {
        matches!(self, Primitive::F32 | Primitive::F64)
    }

    #[inline]
    pub(crate) const fn is_integer(self) -> bool {
        !self.is_float() && !matches!(self, Primitive::Bool)
    }

    /// The integer of the same size and the other signedness; any other type stays itself.
    #[inline]
    pub(crate) const fn other_sign(self) -> Primitive {
        use Primitive::*;
        [Bool, I8, U8, I16, U16, I32, U32, I64, U64, F32, F64][self as usize]
    }

    /// Whether this is a signed integer.
    #[inline]
    pub(crate) const fn is_signed(self) -> bool {
        matches!(self, Primitive::I8 | Primitive::I16 | Primitive::I32 | Primitive::I64)
    }
}

/// The name of the Rust type.
impl fmt::Display for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
