//! Bools and numbers of up to 64 bits, in a form that fits two registers.

use alloc::vec::Vec;

use serde::de::{Error as _, Expected, Unexpected, Visitor};

use super::cursor::push_short;
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::value::{Number, Value, narrow};

/// A signed integer's bits are sign-extended; a float's are those of its own width.
#[derive(Clone, Copy, Debug)]
pub struct Scalar {
    pub(crate) primitive: Primitive,
    pub(crate) bits: u64,
}

macro_rules! conversions {
    ($($plain:ty => $variant:ident),*) => {
        $(impl From<$plain> for Scalar {
            #[inline]
            fn from(value: $plain) -> Self {
                Scalar { primitive: Primitive::$variant, bits: value as u64 }
            }
        })*

        impl Scalar {
            /// The number, unless it needs more than 64 bits.
            pub(crate) fn from_number(number: Number) -> Option<Scalar> {
                match number.narrowed() {
                    $(Number::$variant(n) => Some(n.into()),)*
                    Number::F32(x) => Some(x.into()),
                    Number::F64(x) => Some(x.into()),
                    Number::U128(_) | Number::I128(_) => None,
                }
            }

            /// The number, with a bool as the byte 0 or 1.
            #[inline]
            pub(crate) fn number(self) -> Number {
                match self.primitive {
                    $(Primitive::$variant => Number::$variant(self.bits as $plain),)*
                    Primitive::F32 => Number::F32(f32::from_bits(self.bits as u32)),
                    Primitive::F64 => Number::F64(f64::from_bits(self.bits)),
                    Primitive::Bool => Number::U8(self.bits as u8),
                }
            }

            /// Reads the little-endian scalar at the start of `bytes`, and gives the rest.
            #[inline(always)] // With `primitive` a constant, this is one load.
            pub(crate) fn split(primitive: Primitive, bytes: &[u8]) -> Option<(Scalar, &[u8])> {
                fn cut<const N: usize, T: Into<Scalar>>(
                    bytes: &[u8],
                    decode: impl FnOnce([u8; N]) -> T,
                ) -> Option<(Scalar, &[u8])> {
                    bytes.split_first_chunk().map(|(head, rest)| (decode(*head).into(), rest))
                }
                match primitive {
                    $(Primitive::$variant => cut(bytes, <$plain>::from_le_bytes),)*
                    Primitive::F32 => cut(bytes, f32::from_le_bytes),
                    Primitive::F64 => cut(bytes, f64::from_le_bytes),
                    Primitive::Bool => cut(bytes, |[byte]| byte != 0),
                }
            }
        }
    };
}

conversions!(u8 => U8, u16 => U16, u32 => U32, u64 => U64, i8 => I8, i16 => I16, i32 => I32, i64 => I64);

impl From<bool> for Scalar {
    #[inline]
    fn from(value: bool) -> Self {
        Scalar { primitive: Primitive::Bool, bits: value.into() }
    }
}

impl From<f32> for Scalar {
    #[inline]
    fn from(value: f32) -> Self {
        Scalar { primitive: Primitive::F32, bits: value.to_bits().into() }
    }
}

impl From<f64> for Scalar {
    #[inline]
    fn from(value: f64) -> Self {
        Scalar { primitive: Primitive::F64, bits: value.to_bits() }
    }
}

impl Scalar {
    #[inline(always)]
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        push_short(out, self.bits.to_le_bytes(), self.primitive.size());
    }

    #[inline]
    pub(crate) fn is_negative(self) -> bool {
        self.primitive.is_signed() && (self.bits as i64) < 0
    }

    pub(crate) fn to_value(self) -> Value {
        match self.primitive {
            Primitive::Bool => Value::Bool(self.bits != 0),
            _ => Value::Number(self.number()),
        }
    }

    /// Reads data whose type is only a label: an integer keeps its bits in another of its width,
    /// and 0 and 1 are bools.
    #[inline]
    pub(crate) fn relabelled(self, wanted: Primitive) -> Scalar {
        let fits = match wanted {
            Primitive::Bool => self.bits <= 1,
            _ => wanted.is_integer() && wanted.size() == self.primitive.size(),
        };
        match Scalar::split(wanted, &self.bits.to_le_bytes()) {
            Some((relabelled, _)) if fits && self.primitive.is_integer() => relabelled,
            _ => self,
        }
    }

    #[cold]
    pub(crate) fn mismatch(self, expected: &dyn Expected) -> Error {
        let found = match self.primitive {
            Primitive::Bool => Unexpected::Bool(self.bits != 0),
            primitive if primitive.is_float() => Unexpected::Float(self.number().to_f64()),
            _ if self.is_negative() => Unexpected::Signed(self.bits as i64),
            _ => Unexpected::Unsigned(self.bits),
        };
        Error::invalid_type(found, expected)
    }

    /// Hands the scalar to a visitor in its own type.
    pub(crate) fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.primitive {
            Primitive::Bool => visitor.visit_bool(self.bits != 0),
            _ => self.number().visit(visitor),
        }
    }

    /// Hands the scalar to a visitor that asked for `wanted`. Serde's visitors check the range of
    /// an integer themselves, but would let a float overflow.
    pub(crate) fn visit_as<'de, V>(self, wanted: Primitive, visitor: V) -> Result<V::Value>
    where
        V: Visitor<'de>,
    {
        match (self.number(), wanted) {
            (Number::F64(wide), Primitive::F32) => match narrow(wide) {
                Some(narrow) => visitor.visit_f32(narrow),
                None => Err(Error::invalid_value(Unexpected::Float(wide), &visitor)),
            },
            _ => self.visit(visitor),
        }
    }
}

/// A Rust type that a scalar can be taken as, when that needs no rounding.
pub(crate) trait FromScalar: Sized {
    const PRIMITIVE: Primitive;

    fn from_scalar(scalar: Scalar) -> Option<Self>;
}

macro_rules! from_scalar {
    (integers: $($plain:ty => $variant:ident),*) => {$(
        from_scalar!($plain => $variant, |scalar| match scalar.primitive {
            primitive if !primitive.is_integer() => None,
            _ if scalar.is_negative() => (scalar.bits as i64).try_into().ok(),
            _ => scalar.bits.try_into().ok(),
        });
    )*};
    ($plain:ty => $variant:ident, exactly |$bits:ident| $value:expr) => {
        from_scalar!($plain => $variant, |scalar| {
            let $bits = scalar.bits;
            (scalar.primitive == Primitive::$variant).then(|| $value)
        });
    };
    ($plain:ty => $variant:ident, |$scalar:ident| $convert:expr) => {
        impl FromScalar for $plain {
            const PRIMITIVE: Primitive = Primitive::$variant;

            #[inline]
            #[allow(clippy::useless_conversion, clippy::unnecessary_fallible_conversions)]
            fn from_scalar($scalar: Scalar) -> Option<Self> {
                $convert
            }
        }
    };
}

from_scalar!(integers: u8 => U8, u16 => U16, u32 => U32, u64 => U64, u128 => U64);
from_scalar!(integers: i8 => I8, i16 => I16, i32 => I32, i64 => I64, i128 => I64);
from_scalar!(bool => Bool, exactly |bits| bits != 0);
from_scalar!(f32 => F32, exactly |bits| f32::from_bits(bits as u32));
from_scalar!(f64 => F64, exactly |bits| f64::from_bits(bits));

/// Defines `deserialize_bool` and every numeric `deserialize_*` through one generic method,
/// `fn scalar<T: FromScalar, V>(self, visitor: V, visit: impl FnOnce(V, T) -> Result<V::Value>)`.
macro_rules! deserialize_scalars {
    () => {
        $crate::shared::scalar::deserialize_scalars! {
            deserialize_bool visit_bool, deserialize_f32 visit_f32, deserialize_f64 visit_f64,
            deserialize_u8 visit_u8, deserialize_u16 visit_u16, deserialize_u32 visit_u32,
            deserialize_i8 visit_i8, deserialize_i16 visit_i16, deserialize_i32 visit_i32,
            deserialize_u64 visit_u64, deserialize_u128 visit_u128,
            deserialize_i64 visit_i64, deserialize_i128 visit_i128
        }
    };
    ($($method:ident $visit:ident),*) => {$(
        #[inline]
        fn $method<V: serde::de::Visitor<'de>>(self, visitor: V) -> $crate::Result<V::Value> {
            self.scalar(visitor, V::$visit)
        }
    )*};
}

pub(crate) use deserialize_scalars;
