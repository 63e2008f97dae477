//! [`Currency`]: an amount of money with its symbol.
//!
//! The amount is what lies between the first digit and the last. It is parsed as an integer, so it
//! is never rounded. The text on either side holds the sign and the symbol.

use alloc::string::{String, ToString};
use core::fmt;
use core::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::float::{Separators, normalize};
use crate::error::{Error, Result};
use crate::tsi::with::{self, Spelling};

/// The decimal places that an amount has.
const PLACES: usize = 4;
/// A whole unit of money and a hundredth of one, in ten-thousandths.
const UNIT: u64 = 10_000;
const CENT: u64 = 100;

/// An amount of money, exact to four places, with its symbol. Other formats see its text.
///
/// A minus may stand on either side of the amount or of the symbol, and `($3.04)` is negative too.
///
/// ```
/// let price: xylon::tsi::Currency = "-12 345,68 zł".parse()?;
/// assert_eq!((price.ten_thousandths, price.symbol.as_str()), (-123_456_800, "zł"));
/// assert_eq!(price.to_string(), "-12345.68 zł");
/// assert_eq!("$7.0625".parse::<xylon::tsi::Currency>()?.to_string(), "7.0625 $");
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Currency {
    /// The amount times 10,000.
    pub ten_thousandths: i64,
    /// Such as `$` or `zł`. It may be empty, and holds no digit.
    pub symbol: String,
}

impl Currency {
    /// Reads an amount whose symbol stands before or after it.
    pub(crate) fn parse(text: &str, separators: Option<Separators>) -> Result<Currency> {
        Currency::try_parse(text, separators).ok_or_else(|| {
            super::misspelled(
                text,
                "an amount of up to four places with its symbol, such as 4,18 zł or -$3.04",
            )
        })
    }

    fn try_parse(text: &str, separators: Option<Separators>) -> Option<Currency> {
        let (start, end) = (
            text.find(|c: char| c.is_ascii_digit())?,
            text.rfind(|c: char| c.is_ascii_digit())? + 1,
        );
        let (negative, before, after) = take_sign(text[..start].trim(), text[end..].trim())?;
        let symbol =
            if before.is_empty() { after } else { Some(before).filter(|_| after.is_empty())? };
        let plain = normalize(&text[start..end], separators)
            .filter(|_| !text[..start].ends_with(['.', ',']))?;
        let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
        let digits =
            alloc::format!("{}{whole}{fraction:0<PLACES$}", if negative { "-" } else { "" });
        Some(Currency {
            ten_thousandths: digits.parse().ok().filter(|_| fraction.len() <= PLACES)?,
            symbol: symbol.into(),
        })
    }
}

/// Whether an amount is negative, and the text before and after it without the sign. The sign may
/// stand on either side of the amount or of the symbol, or be brackets around both. `None` if there
/// are two.
fn take_sign<'a>(mut before: &'a str, mut after: &'a str) -> Option<(bool, &'a str, &'a str)> {
    const SIGNS: [char; 3] = ['+', '-', '\u{2212}'];
    let mut negative = None;
    if let (Some(opened), Some(closed)) = (before.strip_prefix('('), after.strip_suffix(')')) {
        (negative, before, after) = (Some(true), opened.trim(), closed.trim());
    }
    for side in [&mut before, &mut after] {
        // In `100,-` the dash stands for no cents.
        let is_no_cents = side.ends_with(",-") || *side == ".-";
        let strip = |text: &'a str| {
            text.strip_prefix(SIGNS).or(text.strip_suffix(SIGNS).filter(|_| !is_no_cents))
        };
        while let Some(rest) = strip(side) {
            if negative.replace(!side.starts_with('+') && !side.ends_with('+')).is_some() {
                return None;
            }
            *side = rest.trim();
        }
    }
    Some((negative == Some(true), before, after))
}

impl FromStr for Currency {
    type Err = Error;

    fn from_str(text: &str) -> Result<Currency> {
        Currency::parse(text, None)
    }
}

/// With two places, or four if they are needed.
impl fmt::Display for Currency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, magnitude) =
            (if self.ten_thousandths < 0 { "-" } else { "" }, self.ten_thousandths.unsigned_abs());
        let (fraction, places) = if magnitude.is_multiple_of(CENT) {
            (magnitude % UNIT / CENT, 2)
        } else {
            (magnitude % UNIT, PLACES)
        };
        write!(f, "{sign}{}.{fraction:0places$}", magnitude / UNIT)?;
        if self.symbol.is_empty() { Ok(()) } else { write!(f, " {}", self.symbol) }
    }
}

impl Serialize for Currency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.to_string();
        if !text.parse().is_ok_and(|read: Currency| read == *self) {
            return Err(ser::Error::custom(
                "a currency symbol cannot hold a digit, nor start or end with a space or a sign",
            ));
        }
        with::serialize(Spelling::CURRENCY, &text, serializer)
    }
}

impl<'de> Deserialize<'de> for Currency {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        with::deserialize::<String, D>(Spelling::CURRENCY, deserializer)?
            .parse()
            .map_err(de::Error::custom)
    }
}
