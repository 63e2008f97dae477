//! [`Number`]: an integer or a float of any width, with its conversions and its equality.
//!
//! Most methods are one expression for all integers and another for both floats, which `by_class!`
//! expands into a `match`.

use core::fmt;
use core::hash::Hasher;

use serde::de::Visitor;

/// An integer or a float that remembers its width, so that an `i32` is written back as one.
///
/// `==` ignores the width, but never equates an integer with a float, nor `0.0` with `-0.0`.
/// NaN equals NaN. An `f32` equals both the `f64` that it widens to and the `f64` with the same
/// shortest decimal, because a text format keeps only the digits. So `==` is not transitive across
/// the two widths: `0.1f32` equals `0.1f64` and `0.1f32 as f64`, which differ from each other.
/// As the key of a [`Map`](super::Map), a float counts by its exact value alone.
///
/// ```
/// use xylon::value::Number;
///
/// assert_eq!(Number::U8(7), Number::I64(7));
/// assert_ne!(Number::U8(7), Number::F64(7.0));
/// assert_eq!(Number::I8(-1).as_u64(), None);
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Number {
    U8(u8),
    U16(u16),
    U32(u32),
    U64(u64),
    U128(u128),
    I8(i8),
    I16(i16),
    I32(i32),
    I64(i64),
    I128(i128),
    F32(f32),
    F64(f64),
}

/// Evaluates one expression for every integer variant and another for every float variant.
macro_rules! by_class {
    ($number:expr, $n:ident => $integer:expr, $x:pat => $float:expr) => {
        match $number {
            Number::U8($n) => $integer,
            Number::U16($n) => $integer,
            Number::U32($n) => $integer,
            Number::U64($n) => $integer,
            Number::U128($n) => $integer,
            Number::I8($n) => $integer,
            Number::I16($n) => $integer,
            Number::I32($n) => $integer,
            Number::I64($n) => $integer,
            Number::I128($n) => $integer,
            Number::F32($x) => $float,
            Number::F64($x) => $float,
        }
    };
}

// `by_class!` expands a conversion for every variant, including those that need none.
#[allow(clippy::useless_conversion, clippy::unnecessary_fallible_conversions)]
impl Number {
    /// Whether this is an `f32` or an `f64`.
    pub fn is_float(self) -> bool {
        matches!(self, Number::F32(_) | Number::F64(_))
    }

    /// The integer, if this is one and it fits.
    pub fn as_i64(self) -> Option<i64> {
        by_class!(self, n => n.try_into().ok(), _ => None)
    }

    /// The integer, if this is one and it fits.
    pub fn as_u64(self) -> Option<u64> {
        by_class!(self, n => n.try_into().ok(), _ => None)
    }

    /// The integer, if this is one and it fits.
    pub fn as_i128(self) -> Option<i128> {
        by_class!(self, n => n.try_into().ok(), _ => None)
    }

    /// The integer, if this is one and it fits.
    pub fn as_u128(self) -> Option<u128> {
        by_class!(self, n => n.try_into().ok(), _ => None)
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        by_class!(self, n => n as f64, x => x.into())
    }

    /// The same number in the type of `model`, if it fits. A float is rounded to a narrower
    /// float, and an integer becomes a float only if that is exact.
    ///
    /// ```
    /// use xylon::value::Number;
    ///
    /// assert!(matches!(Number::I64(7).with_type_of(Number::U8(0)), Some(Number::U8(7))));
    /// assert!(Number::I64(300).with_type_of(Number::U8(0)).is_none());
    /// ```
    pub fn with_type_of(self, model: Number) -> Option<Number> {
        fn fit<T: TryFrom<i128> + TryFrom<u128> + Into<Number>>(n: Number, _: T) -> Option<Number> {
            match n.as_i128() {
                Some(signed) => T::try_from(signed).ok().map(T::into),
                None => T::try_from(n.as_u128()?).ok().map(T::into),
            }
        }
        let wide = self.to_f64();
        let float = match model {
            Number::F32(_) => Number::F32(narrow(wide)?),
            _ => Number::F64(wide),
        };
        let exact = self.is_float() || self.equals_exactly(float.to_f64());
        by_class!(model, n => fit(self, n), _ => exact.then_some(float))
    }

    /// Whether an integer has the very value of `float`, which it was rounded to.
    fn equals_exactly(self, float: f64) -> bool {
        // A cast saturates, which would make 2^128 look like `u128::MAX`. That number is odd, so no
        // float of its size equals it.
        match self.as_u128() {
            Some(unsigned) => unsigned != u128::MAX && unsigned == float as u128,
            None => self.as_i128() == Some(float as i128),
        }
    }

    /// A 128-bit integer as a 64-bit one if it fits.
    pub(crate) fn narrowed(self) -> Number {
        let (signed, unsigned) = (Number::I64(0), Number::U64(0));
        match self {
            Number::I128(_) => self.with_type_of(signed).or_else(|| self.with_type_of(unsigned)),
            Number::U128(_) => self.with_type_of(unsigned),
            _ => None,
        }
        .unwrap_or(self)
    }

    /// Parses a decimal integer into the first of `u64`, `i64`, `u128` and `i128` that holds it.
    pub(crate) fn parse_integer(text: &str) -> Option<Number> {
        (text.parse().map(Number::U64).or_else(|_| text.parse().map(Number::I64)))
            .or_else(|_| text.parse().map(Number::U128))
            .or_else(|_| text.parse().map(Number::I128))
            .ok()
    }

    /// Parses the digits that serde_json passes under its mark.
    pub(crate) fn from_json(digits: &super::Value) -> crate::Result<Number> {
        let text = digits.as_str().unwrap_or("");
        let float = || text.parse().ok().filter(|x: &f64| x.is_finite()).map(Number::F64);
        let number = Number::parse_integer(text).or_else(float);
        number
            .ok_or_else(|| crate::Error::unrepresentable(format_args!("{digits} is out of range")))
    }

    /// Passes the number to a visitor in its own type. A 128-bit integer is narrowed if it fits,
    /// since many visitors refuse that width.
    pub(crate) fn visit<'de, V, E>(self, visitor: V) -> Result<V::Value, E>
    where
        V: Visitor<'de>,
        E: serde::de::Error,
    {
        match if let Number::U128(_) | Number::I128(_) = self { self.narrowed() } else { self } {
            Number::U8(n) => visitor.visit_u8(n),
            Number::U16(n) => visitor.visit_u16(n),
            Number::U32(n) => visitor.visit_u32(n),
            Number::U64(n) => visitor.visit_u64(n),
            Number::U128(n) => visitor.visit_u128(n),
            Number::I8(n) => visitor.visit_i8(n),
            Number::I16(n) => visitor.visit_i16(n),
            Number::I32(n) => visitor.visit_i32(n),
            Number::I64(n) => visitor.visit_i64(n),
            Number::I128(n) => visitor.visit_i128(n),
            Number::F32(x) => visitor.visit_f32(x),
            Number::F64(x) => visitor.visit_f64(x),
        }
    }

    /// Compares as map keys, where a float counts by its exact value. Unlike `==`, this is
    /// transitive, and agrees with [`Number::hash`].
    pub(super) fn is_same_key(self, other: Number) -> bool {
        let widened = |n: Number| if n.is_float() { Number::F64(n.to_f64()) } else { n };
        widened(self) == widened(other)
    }

    /// Hashes as a map key.
    pub(super) fn hash<H: Hasher>(self, state: &mut H) {
        match self.to_f64() {
            x if self.is_float() => state.write_u64(if x.is_nan() { 0 } else { x.to_bits() }),
            _ => state.write_u128(by_class!(self, n => n as u128, _ => 0)),
        }
    }
}

/// Rounds to `f32`, unless a finite value would overflow.
pub(crate) fn narrow(wide: f64) -> Option<f32> {
    let narrow = wide as f32;
    (narrow.is_finite() || !wide.is_finite()).then_some(narrow)
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        let same = |a: f64, b: f64| a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
        match (*self, *other) {
            (Number::F32(narrow), Number::F64(wide)) | (Number::F64(wide), Number::F32(narrow)) => {
                same(narrow.into(), wide)
                    || zmij::Buffer::new().format(narrow).parse().is_ok_and(|x| same(x, wide))
            }
            (a, b) if a.is_float() && b.is_float() => same(a.to_f64(), b.to_f64()),
            (a, b) => a.as_i128() == b.as_i128() && a.as_u128() == b.as_u128(),
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        by_class!(
            *self,
            n => f.pad(itoa::Buffer::new().format(n)),
            x => f.pad(zmij::Buffer::new().format(x))
        )
    }
}

impl serde::Serialize for Number {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        by_class!(self, n => n.serialize(serializer), x => x.serialize(serializer))
    }
}
