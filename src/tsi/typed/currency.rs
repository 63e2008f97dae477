use alloc::string::{String, ToString};
use core::fmt;
use core::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::float::{Separators, normalize};
use crate::error::{Error, Result};
use crate::tsi::with::{self, Spelling};

/// An amount of money, exact to four places, with its symbol. Other formats see its text.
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
    /// Takes the symbol before or after the amount.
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
        let (before, after) = (text[..start].trim(), text[end..].trim());
        let negative = before.starts_with('-') || before.ends_with('-');
        let before = before
            .strip_prefix(['+', '-'])
            .or(before.strip_suffix(['+', '-']))
            .unwrap_or(before)
            .trim();
        let symbol =
            if before.is_empty() { after } else { Some(before).filter(|_| after.is_empty())? };
        let plain = normalize(&text[start..end], separators)
            .filter(|_| !text[..start].ends_with(['.', ',']))?;
        let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
        let digits = alloc::format!("{}{whole}{fraction:0<4}", if negative { "-" } else { "" });
        Some(Currency {
            ten_thousandths: digits.parse().ok().filter(|_| fraction.len() <= 4)?,
            symbol: symbol.into(),
        })
    }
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
        let (fraction, places) = if magnitude % 100 == 0 {
            (magnitude % 10_000 / 100, 2)
        } else {
            (magnitude % 10_000, 4)
        };
        write!(f, "{sign}{}.{fraction:0places$}", magnitude / 10_000)?;
        if self.symbol.is_empty() { Ok(()) } else { write!(f, " {}", self.symbol) }
    }
}

impl Serialize for Currency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.to_string();
        if !text.parse().is_ok_and(|read: Currency| read == *self) {
            return Err(ser::Error::custom(
                "a currency symbol cannot hold a digit, nor start or end with a space",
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
