//! The numbers at one position, and the narrowest Rust type that holds them all.
//!
//! Where a file stores a number's width, the Rust type follows the stored types. Where it does not,
//! the type follows the values, and has at least 64 bits.

use xylon::packed::{self, Primitive};
use xylon::value::Number;

/// The integers from `low` to `high`. Zero is always among them.
#[derive(Clone, Copy, Default, PartialEq)]
struct Interval {
    low: i128,
    high: u128,
}

impl Interval {
    const fn unsigned(bits: u32) -> Interval {
        Interval { low: 0, high: u128::MAX >> (128 - bits) }
    }

    const fn signed(bits: u32) -> Interval {
        Interval { low: i128::MIN >> (128 - bits), high: u128::MAX >> (129 - bits) }
    }

    fn union(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn holds(self, other: Interval) -> bool {
        self.union(other) == self
    }
}

/// The types that a file stores, narrowest first.
const STORED: [(Primitive, &str, Interval); 8] = [
    (Primitive::U8, "u8", Interval::unsigned(8)),
    (Primitive::I8, "i8", Interval::signed(8)),
    (Primitive::U16, "u16", Interval::unsigned(16)),
    (Primitive::I16, "i16", Interval::signed(16)),
    (Primitive::U32, "u32", Interval::unsigned(32)),
    (Primitive::I32, "i32", Interval::signed(32)),
    (Primitive::U64, "u64", Interval::unsigned(64)),
    (Primitive::I64, "i64", Interval::signed(64)),
];

/// The types for integers whose width is not known. A few small values do not show that the next
/// will be small, or positive.
const UNSIZED: [(&str, Interval); 4] = [
    ("i64", Interval::signed(64)),
    ("u64", Interval::unsigned(64)),
    ("i128", Interval::signed(128)),
    ("u128", Interval::unsigned(128)),
];

/// What is known of the numbers at one position.
#[derive(Clone, Copy, Default)]
pub struct SeenNumbers {
    /// The range of the integers.
    values: Interval,
    /// What the stored integer types could hold.
    types: Interval,
    has_f32: bool,
    has_f64: bool,
    /// Whether a number was stored with no width of its own.
    is_unsized: bool,
}

impl SeenNumbers {
    /// One number that is stored in its type.
    pub fn sized(number: Number) -> SeenNumbers {
        let primitive = match number {
            Number::U8(_) => Primitive::U8,
            Number::I8(_) => Primitive::I8,
            Number::U16(_) => Primitive::U16,
            Number::I16(_) => Primitive::I16,
            Number::U32(_) => Primitive::U32,
            Number::I32(_) => Primitive::I32,
            Number::U64(_) => Primitive::U64,
            Number::I64(_) => Primitive::I64,
            Number::F32(_) => Primitive::F32,
            Number::F64(_) => Primitive::F64,
            _ => return SeenNumbers::without_width(number),
        };
        SeenNumbers {
            values: SeenNumbers::without_width(number).values,
            ..SeenNumbers::of_type(primitive)
        }
    }

    pub fn without_width(number: Number) -> SeenNumbers {
        let values = match number.is_float() {
            true => Interval::default(),
            false => Interval {
                low: number.as_i128().map_or(0, |value| value.min(0)),
                high: number.as_u128().unwrap_or(0),
            },
        };
        SeenNumbers {
            values,
            has_f64: number.is_float(),
            is_unsized: true,
            ..SeenNumbers::default()
        }
    }

    /// The numbers of a typed array. Only 64-bit integers are read one by one. For narrower ones
    /// the type's whole range will do, since any mix of those fits an `i64`.
    pub fn of_array(array: packed::Numbers<'_>) -> SeenNumbers {
        let mut numbers = SeenNumbers::of_type(array.primitive());
        if matches!(array.primitive(), Primitive::U64 | Primitive::I64) {
            numbers.values = Interval::default();
            let values = array.values().filter_map(|value| value.as_number());
            values.for_each(|number| numbers.merge(SeenNumbers::sized(number)));
        }
        numbers
    }

    pub fn of_type(primitive: Primitive) -> SeenNumbers {
        let stored = STORED.iter().find(|(known, ..)| *known == primitive);
        let types = stored.map_or(Interval::default(), |&(.., interval)| interval);
        let (has_f32, has_f64) = (primitive == Primitive::F32, primitive == Primitive::F64);
        SeenNumbers { values: types, types, has_f32, has_f64, is_unsized: false }
    }

    /// The same numbers from a format in which their width means nothing.
    pub fn forget_width(self) -> SeenNumbers {
        SeenNumbers { is_unsized: true, ..self }
    }

    pub fn merge(&mut self, other: SeenNumbers) {
        (self.values, self.types) =
            (self.values.union(other.values), self.types.union(other.types));
        self.has_f32 |= other.has_f32;
        self.has_f64 |= other.has_f64;
        self.is_unsized |= other.is_unsized;
    }

    pub fn is_sized(self) -> bool {
        !self.is_unsized
    }

    /// Whether reading them takes 128 bits.
    pub fn is_wide(self) -> bool {
        let narrow = Interval::signed(64).union(Interval::unsigned(64));
        !narrow.holds(self.values) || self.rust_type().is_some_and(|name| name.ends_with("128"))
    }

    /// `None` if no type holds each of them exactly.
    pub fn rust_type(self) -> Option<&'static str> {
        let is_exact_in = |digits: u32, interval| Interval::signed(digits + 1).holds(interval);
        if self.has_f32 || self.has_f64 {
            let is_narrow = !self.has_f64 && self.is_sized();
            return match is_narrow && is_exact_in(f32::MANTISSA_DIGITS, self.types) {
                true => Some("f32"),
                false => is_exact_in(f64::MANTISSA_DIGITS, self.values).then_some("f64"),
            };
        }
        let stored =
            STORED.iter().find(|(.., interval)| self.is_sized() && interval.holds(self.types));
        let by_value = || UNSIZED.iter().find(|(_, interval)| interval.holds(self.values));
        stored.map(|&(_, name, _)| name).or_else(|| by_value().map(|&(name, _)| name))
    }

    /// As [`rust_type`](Self::rust_type), for integers such as `0xFF` that are patterns of bits.
    pub fn bits_type(self) -> Option<&'static str> {
        let types = [("u32", Interval::unsigned(32)), ("u64", Interval::unsigned(64))];
        let is_integer = !self.has_f32 && !self.has_f64;
        let unsigned = types.iter().find(|(_, interval)| is_integer && interval.holds(self.values));
        unsigned.map(|&(name, _)| name).or(self.rust_type())
    }
}
