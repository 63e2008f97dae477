use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use crate::value::Number;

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
    /// Takes time linear in the number of needless sign bytes.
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
            Repr::Big(bytes) if bytes.len() == 17 && bytes[16] == 0 => {
                Some(u128::from_le_bytes(*bytes.first_chunk()?).into())
            }
            _ => self.as_i128().map(|value| Number::I128(value).narrowed()),
        }
    }

    /// Appends the shortest form.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let trimmed = match &self.0 {
            Repr::Small(small @ 0..240) => return out.push(*small as u8),
            Repr::Small(small @ 240..2048) => {
                return out.extend([0xF0 | (small & 7) as u8, (small >> 3) as u8]);
            }
            Repr::Small(small @ 2048..0x8000) => {
                return out.extend([0xF8, *small as u8, (small >> 8) as u8]);
            }
            Repr::Small(small) => {
                let bits = 65 - (small ^ (small >> 63)).leading_zeros();
                &small.to_le_bytes()[..bits.div_ceil(8) as usize]
            }
            Repr::Big(bytes) => &bytes[..],
            Repr::Infinity => return out.push(0xFE),
            Repr::Nan => return out.push(0xFF),
        };
        let size = trimmed.len().next_power_of_two().max(2);
        match size.ilog2() as u8 {
            log @ ..=5 => out.push(0xF7 + log),
            log => out.extend([0xFD, log + 3]),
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
        // The last byte stays zero, for the sign.
        let mut bytes = [0; 17];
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
            Repr::Big(bytes) if bytes.len() > 128 => {
                f.write_str("0x")?;
                bytes.iter().rev().try_for_each(|byte| write!(f, "{byte:02X}"))
            }
            Repr::Big(bytes) => write_decimal(bytes.to_vec(), f),
        }
    }
}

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
