//! DATO's bytes, with nothing of serde.
//!
//! A value is known by a type code and a *slot* of 32 bits. The slot holds the value itself if that
//! fits, and otherwise a reference to an *item* elsewhere in the file. The header has the root's
//! slot. An array or a map is a *table*: a count, a map's keys, the slots, and their type codes. A
//! string map's keys are offsets of strings that many maps can share.
//!
//! The type codes are in an order that the code relies on for ranges: those held in a slot come
//! first, up to `F32`, and any past `VECTOR_ARRAY` is reserved or an application's.

pub(super) mod layout;
mod read;
mod walk;
mod warning;
mod write;

pub use read::Slot;
pub(super) use read::{File, Table};
pub(super) use walk::Walk;
pub use warning::{Warning, WarningKind};
pub(super) use write::{MAX_ALIGNMENT, Output, Stored, code_units};

use crate::packed::Primitive;

pub(crate) const PREFIX: &[u8] = b"DATO";

// The bits of the header's flags.
const ALIGNED: u8 = 1;
const SORTED: u8 = 2;

/// The size of a slot, and of a key in a table.
pub(super) const WORD: usize = 4;
/// The bytes that a table has for each item of an array: a slot and a type code.
const ITEM_SIZE: usize = WORD + 1;
/// The bytes that a table has for each entry of a map: a key as well.
const ENTRY_SIZE: usize = WORD + ITEM_SIZE;

const FIRST_APPLICATION_CODE: u8 = 128;

/// A vector's item types, by their code.
const SUBTYPES: [Primitive; 10] = {
    use Primitive::*;
    [I8, U8, I16, U16, I32, U32, I64, U64, F32, F64]
};

/// One way to write a size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SizeEncoding {
    /// One byte.
    U8,
    /// Two bytes.
    U16,
    /// Four bytes.
    U32,
    /// One byte below 255, else 255 and four bytes.
    Variable,
}

/// How each kind of size is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sizes {
    /// The length of a key.
    pub key: SizeEncoding,
    /// The entries in a map.
    pub map: SizeEncoding,
    /// The items in an array.
    pub array: SizeEncoding,
    /// The length of a string, a byte array or a vector array.
    pub typed_array: SizeEncoding,
}

/// A configuration byte, and the size encodings that it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Config {
    byte: u8,
    sizes: Sizes,
}

impl Config {
    /// Every size takes four bytes.
    pub const ZERO: Config = Config::standard(0, SizeEncoding::U32, SizeEncoding::U32);
    /// The sizes of strings, byte arrays and vector arrays are variable.
    pub const ONE: Config = Config::standard(1, SizeEncoding::U32, SizeEncoding::Variable);
    /// Every size but a key's is variable.
    pub const TWO: Config = Config::standard(2, SizeEncoding::Variable, SizeEncoding::Variable);

    const fn standard(byte: u8, table: SizeEncoding, typed_array: SizeEncoding) -> Config {
        Config {
            byte,
            sizes: Sizes { key: SizeEncoding::U32, map: table, array: table, typed_array },
        }
    }

    /// An application's own configuration. `None` unless `byte` is 128 or more, the range that the
    /// specification leaves to applications.
    pub const fn custom(byte: u8, sizes: Sizes) -> Option<Config> {
        if byte >= 128 { Some(Config { byte, sizes }) } else { None }
    }

    /// The byte in the file's header.
    pub const fn byte(self) -> u8 {
        self.byte
    }

    /// What the byte stands for.
    pub const fn sizes(self) -> Sizes {
        self.sizes
    }
}

/// What a file's header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(8))] // So that it is copied as one word.
pub(super) struct Layout {
    pub(super) config: Config,
    pub(super) aligned: bool,
    pub(super) sorted: bool,
}

impl Layout {
    /// Packs the layout into one word of a `View`'s handle.
    pub(super) fn to_word(self) -> u64 {
        let Sizes { key, map, array, typed_array } = self.config.sizes;
        let [a, b, c, d] = [key, map, array, typed_array].map(|encoding| encoding as u8);
        u64::from_le_bytes([
            a,
            b,
            c,
            d,
            self.config.byte,
            self.aligned.into(),
            self.sorted.into(),
            0,
        ])
    }

    pub(super) fn from_word(word: u64) -> Layout {
        use SizeEncoding::*;
        let [a, b, c, d, byte, aligned, sorted, _] = word.to_le_bytes();
        let [key, map, array, typed_array] =
            [a, b, c, d].map(|code| [U8, U16, U32, Variable][usize::from(code & 3)]);
        let config = Config { byte, sizes: Sizes { key, map, array, typed_array } };
        Layout { config, aligned: aligned != 0, sorted: sorted != 0 }
    }
}

macro_rules! types {
    ($($(#[$doc:meta])* $variant:ident = $constant:ident = $code:literal,)*) => {
        /// The type that a value is stored as.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Type {
            $($(#[$doc])* $variant,)*
            /// A code that the specification reserves: 17 to 127.
            Reserved(u8),
            /// A code that the specification leaves to applications: 128 or more.
            Application(u8),
        }

        /// The type bytes.
        pub(super) mod code {
            $(pub(crate) const $constant: u8 = $code;)*
        }

        impl Type {
            pub(super) fn from_code(code: u8) -> Type {
                match code {
                    $($code => Type::$variant,)*
                    FIRST_APPLICATION_CODE.. => Type::Application(code),
                    _ => Type::Reserved(code),
                }
            }
        }
    };
}

types! {
    /// Null.
    Null = NULL = 0,
    /// A bool.
    Bool = BOOL = 1,
    /// An `i32`.
    I32 = I32 = 2,
    /// A `u32`.
    U32 = U32 = 3,
    /// An `f32`.
    F32 = F32 = 4,
    /// An `i64`.
    I64 = I64 = 5,
    /// A `u64`.
    U64 = U64 = 6,
    /// An `f64`.
    F64 = F64 = 7,
    /// Values of any types.
    Array = ARRAY = 8,
    /// Entries with text keys.
    StringMap = STRING_MAP = 9,
    /// Entries with `u32` keys.
    IntMap = INT_MAP = 10,
    /// UTF-8 text.
    String8 = STRING8 = 11,
    /// UTF-16 text.
    String16 = STRING16 = 12,
    /// UTF-32 text.
    String32 = STRING32 = 13,
    /// A byte array.
    Bytes = BYTES = 14,
    /// Up to 255 numbers of one type.
    Vector = VECTOR = 15,
    /// Any number of vectors of one type and size.
    VectorArray = VECTOR_ARRAY = 16,
}

/// Whether a slot of this type holds a reference, not the value itself.
#[inline]
fn is_reference(code: u8) -> bool {
    code > code::F32
}

/// The type for a lone scalar. Integers narrower than 32 bits are widened.
#[inline(always)] // Writers pass a constant, and the `match` then folds away.
pub(super) fn scalar_code(primitive: Primitive) -> u8 {
    match primitive {
        Primitive::Bool => code::BOOL,
        Primitive::I8 | Primitive::I16 | Primitive::I32 => code::I32,
        Primitive::U8 | Primitive::U16 | Primitive::U32 => code::U32,
        Primitive::F32 => code::F32,
        Primitive::I64 => code::I64,
        Primitive::U64 => code::U64,
        Primitive::F64 => code::F64,
    }
}
