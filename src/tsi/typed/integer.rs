//! Integers in decimal, hex, octal and binary.
//!
//! Parsing also gives the [`Style`] that was found, so that a new value can be written like the
//! old.

use alloc::string::String;
use core::fmt::Write;

use crate::error::Result;
use crate::value::Number;

/// The widest padding that is kept from an old value: the digits of a `u128` in binary.
const MAX_WIDTH: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Base {
    Decimal,
    Hex,
    LowerHex,
    Octal,
    Binary,
}

/// How an integer is spelled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Style {
    base: Base,
    has_plus: bool,
    /// The fewest digits. A shorter number is padded with zeros.
    width: usize,
}

impl Style {
    pub(crate) const PLAIN: Style = Style::of(Base::Decimal);
    pub(crate) const SIGNED: Style = Style { has_plus: true, ..Style::PLAIN };

    /// The default style of a base, which pads to as many digits as the author's library does.
    pub(crate) const fn of(base: Base) -> Style {
        let width = match base {
            Base::Decimal => 1,
            Base::Binary => 4,
            _ => 2,
        };
        Style { base, has_plus: false, width }
    }

    pub(crate) fn write(self, number: Number, out: &mut String) {
        let negative = number.as_i128().filter(|&number| number < 0);
        let (magnitude, width) =
            (negative.map_or(number.as_u128().unwrap_or(0), i128::unsigned_abs), self.width);
        out.extend(negative.map(|_| '-').or((self.has_plus && magnitude > 0).then_some('+')));
        let _ = match self.base {
            Base::Decimal => write!(out, "{magnitude:0width$}"),
            Base::Hex => write!(out, "0x{magnitude:0width$X}"),
            Base::LowerHex => write!(out, "0x{magnitude:0width$x}"),
            Base::Octal => write!(out, "0o{magnitude:0width$o}"),
            Base::Binary => write!(out, "0b{magnitude:0width$b}"),
        };
    }
}

pub(crate) fn parse(text: &str) -> Result<(Number, Style)> {
    let signed = text.trim_ascii();
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let (base, radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x" | "0X", digits)) if digits.contains(|c: char| c.is_ascii_lowercase()) => {
            (Base::LowerHex, 16, digits)
        }
        Some(("0x" | "0X", digits)) => (Base::Hex, 16, digits),
        Some(("0o" | "0O", digits)) => (Base::Octal, 8, digits),
        Some(("0b" | "0B", digits)) => (Base::Binary, 2, digits),
        _ => (Base::Decimal, 10, unsigned),
    };
    // `from_str_radix` would accept a second sign.
    let magnitude = u128::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
    let number = match signed.starts_with('-') {
        true => {
            magnitude.and_then(|magnitude| 0i128.checked_sub_unsigned(magnitude)).map(Number::I128)
        }
        false => magnitude.map(Number::U128),
    };
    let number = number.ok_or_else(|| {
        super::misspelled(text, "an integer such as 42, -42, 0x2A, 0o52 or 0b101010")
    })?;
    let is_padded = base != Base::Decimal || (digits.len() > 1 && digits.starts_with('0'));
    let width = if is_padded { digits.len().min(MAX_WIDTH) } else { 1 };
    Ok((number.narrowed(), Style { base, has_plus: signed.starts_with('+'), width }))
}
