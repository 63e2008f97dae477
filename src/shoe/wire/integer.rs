//! SHOE's integers, which have any size and may also be inf or nan.
//!
//! `Integer` owns its bytes, and `Int` borrows them from the input. Neither allocates for a value
//! that fits an `i64`. `prefix` describes the encoding, which `Scanner::int` decodes.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use super::BYTE_ELSZ;
use crate::value::Number;

/// The first byte of an encoded integer. A byte below `TWO_BYTES` is the integer itself.
pub(super) mod prefix {
    /// This and the next seven hold the integer's low three bits. One more byte holds the rest.
    pub(crate) const TWO_BYTES: u8 = 0xF0;
    /// From this to `LAST_SIZED`, they come before a signed integer of 2, 4, 8, 16 or 32 bytes.
    pub(crate) const SIZED: u8 = 0xF8;
    pub(crate) const LAST_SIZED: u8 = 0xFC;
    /// An integer `n` follows, and then a signed integer of `2^n` bits.
    pub(crate) const SIZE_FOLLOWS: u8 = 0xFD;
    pub(crate) const INFINITY: u8 = 0xFE;
    pub(crate) const NAN: u8 = 0xFF;
}

/// The integers from 0 to below these limits fit one byte, and two bytes.
pub(super) const ONE_BYTE_LIMIT: i64 = prefix::TWO_BYTES as i64;
pub(super) const TWO_BYTE_LIMIT: i64 = 1 << 11;
/// The bytes that hold any `u128` in two's complement: its own, and a zero for the sign.
const U128_WITH_SIGN: usize = 17;
/// The size in bytes of the largest integer that is displayed in decimal.
const MAX_DECIMAL_SIZE: usize = 128;

/// SHOE's integer: of any size, or inf, or nan.
///
/// ```
/// use xylon::shoe::Integer;
///
/// let mut bytes = [0; 17];
/// bytes[16] = 1;
/// assert_eq!(Integer::from_le_bytes(&bytes).to_string(), "340282366920938463463374607431768211456");
/// assert_eq!(Integer::from_le_bytes(&[0xFF, 0xFF]), Integer::new(-1));
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Integer(Repr<Box<[u8]>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Repr<B> {
    Small(i64),
    /// Two's complement, least significant byte first.
    Big(B),
    Infinity,
    Nan,
}

/// An integer as it lies in the input. A big one may have needless sign bytes.
pub(crate) type Int<'a> = Repr<&'a [u8]>;

impl<'a> Int<'a> {
    /// The integer with this two's complement, without the high bytes that only repeat its sign. It
    /// takes time linear in the number of those.
    pub(super) fn trimmed(mut bytes: &'a [u8]) -> Self {
        while let [.., next, last] = *bytes
            && last == sign_byte(next)
        {
            bytes = &bytes[..bytes.len() - 1];
        }
        let mut word = [bytes.last().map_or(0, |&last| sign_byte(last)); 8];
        let Some(low) = word.get_mut(..bytes.len()) else { return Repr::Big(bytes) };
        low.copy_from_slice(bytes);
        Repr::Small(i64::from_le_bytes(word))
    }

    #[inline]
    pub(crate) fn small(self) -> Option<i64> {
        if let Repr::Small(small) = self { Some(small) } else { None }
    }

    pub(crate) const fn of(small: i64) -> Self {
        Repr::Small(small)
    }
}

/// The byte that extends this one's sign: `FF` if its top bit is set, and otherwise 0.
fn sign_byte(byte: u8) -> u8 {
    ((byte as i8) >> 7) as u8
}

impl From<Int<'_>> for Integer {
    fn from(int: Int<'_>) -> Self {
        Integer(match if let Repr::Big(bytes) = int { Int::trimmed(bytes) } else { int } {
            Repr::Small(small) => Repr::Small(small),
            Repr::Big(bytes) => Repr::Big(bytes.into()),
            Repr::Infinity => Repr::Infinity,
            Repr::Nan => Repr::Nan,
        })
    }
}

impl Integer {
    /// Infinity.
    pub const INFINITY: Integer = Integer(Repr::Infinity);
    /// Not a number.
    pub const NAN: Integer = Integer(Repr::Nan);

    /// An integer that fits 64 bits.
    pub const fn new(value: i64) -> Self {
        Integer(Repr::Small(value))
    }

    /// An integer of any size from its two's complement, least significant byte first.
    pub fn from_le_bytes(bytes: &[u8]) -> Self {
        Int::Big(bytes).into()
    }

    /// The two's complement, least significant byte first; `None` for inf and nan.
    pub fn to_le_bytes(&self) -> Option<Vec<u8>> {
        match &self.0 {
            Repr::Small(small) => Some(small.to_le_bytes().into()),
            Repr::Big(bytes) => Some(bytes.to_vec()),
            Repr::Infinity | Repr::Nan => None,
        }
    }

    /// The value, if it fits.
    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        if let Repr::Small(small) = self.0 { Some(small) } else { None }
    }

    /// The value, if it fits.
    pub fn as_i128(&self) -> Option<i128> {
        let mut bytes = self.to_le_bytes().filter(|bytes| bytes.len() <= 16)?;
        bytes.resize(16, sign_byte(*bytes.last()?));
        Some(i128::from_le_bytes(bytes.try_into().ok()?))
    }

    pub(crate) fn to_number(&self) -> Option<Number> {
        match &self.0 {
            Repr::Big(bytes) if bytes.len() == U128_WITH_SIGN && bytes[16] == 0 => {
                Some(u128::from_le_bytes(*bytes.first_chunk()?).into())
            }
            _ => self.as_i128().map(|value| Number::I128(value).narrowed()),
        }
    }

    /// Appends the shortest form.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let trimmed = match &self.0 {
            Repr::Small(small @ 0..ONE_BYTE_LIMIT) => return out.push(*small as u8),
            Repr::Small(small @ ONE_BYTE_LIMIT..TWO_BYTE_LIMIT) => {
                return out.extend([prefix::TWO_BYTES | (small & 7) as u8, (small >> 3) as u8]);
            }
            Repr::Small(small @ TWO_BYTE_LIMIT..0x8000) => {
                return out.extend([prefix::SIZED, *small as u8, (small >> 8) as u8]);
            }
            Repr::Small(small) => {
                // The bits that differ from the sign, and one for the sign itself.
                let bits = 65 - (small ^ (small >> 63)).leading_zeros();
                &small.to_le_bytes()[..bits.div_ceil(8) as usize]
            }
            Repr::Big(bytes) => &bytes[..],
            Repr::Infinity => return out.push(prefix::INFINITY),
            Repr::Nan => return out.push(prefix::NAN),
        };
        let size = trimmed.len().next_power_of_two().max(2);
        match size.ilog2() as u8 {
            log @ ..=5 => out.push(prefix::SIZED + (log - 1)),
            log => out.extend([prefix::SIZE_FOLLOWS, log + BYTE_ELSZ]),
        }
        out.extend_from_slice(trimmed);
        out.resize(
            out.len() + size - trimmed.len(),
            trimmed.last().map_or(0, |&last| sign_byte(last)),
        );
    }
}

impl Default for Integer {
    fn default() -> Self {
        Integer::new(0)
    }
}

macro_rules! from_integers {
    ($($plain:ty),*) => {$(
        impl From<$plain> for Integer {
            #[inline]
            fn from(value: $plain) -> Self {
                let wide = i128::from(value);
                wide.try_into().map_or_else(|_| Integer::from_le_bytes(&wide.to_le_bytes()), Integer::new)
            }
        }
    )*};
}

from_integers!(u8, u16, u32, u64, i8, i16, i32, i64, i128);

impl From<u128> for Integer {
    fn from(value: u128) -> Self {
        let mut bytes = [0; U128_WITH_SIGN];
        bytes[..16].copy_from_slice(&value.to_le_bytes());
        Integer::from_le_bytes(&bytes)
    }
}

impl From<usize> for Integer {
    fn from(value: usize) -> Self {
        Integer::from(value as u128)
    }
}

impl From<&Integer> for Integer {
    fn from(integer: &Integer) -> Self {
        integer.clone()
    }
}

/// Decimal, `inf` or `nan`. Past 1024 bits it is the two's complement in hex, since decimal would
/// take quadratic time.
impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(small) => small.fmt(f),
            Repr::Infinity => f.pad("inf"),
            Repr::Nan => f.pad("nan"),
            Repr::Big(bytes) if bytes.len() > MAX_DECIMAL_SIZE => {
                f.write_str("0x")?;
                bytes.iter().rev().try_for_each(|byte| write!(f, "{byte:02X}"))
            }
            Repr::Big(bytes) => write_decimal(bytes.to_vec(), f),
        }
    }
}

/// Negates a negative number, and then divides by ten once for each digit.
fn write_decimal(mut bytes: Vec<u8>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if bytes.last().is_some_and(|&last| last >= 0x80) {
        f.write_str("-")?;
        let mut carry = true;
        for byte in &mut bytes {
            (*byte, carry) = (!*byte).overflowing_add(carry.into());
        }
    }
    let mut digits = Vec::new();
    while bytes.iter().any(|&byte| byte != 0) {
        digits.push(bytes.iter_mut().rev().fold(0, |rest, byte| {
            let part = rest << 8 | u32::from(*byte);
            *byte = (part / 10) as u8;
            part % 10
        }));
    }
    digits.iter().rev().try_for_each(|digit| write!(f, "{digit}"))
}

impl fmt::Debug for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
