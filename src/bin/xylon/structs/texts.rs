//! The text at one position, and what it plainly means if it comes from TreeStructInfo.
//!
//! There every value is text, and many have several readings: `120,80` is a point or a float. Each
//! text *allows* the readings that the library would accept, and *suggests* at most one. A position
//! gets a reading that all its texts allow and one of them suggests. Otherwise it is a `String`,
//! which loses nothing.

use std::collections::BTreeSet;

use serde::de::DeserializeOwned;
use xylon::tsi::{self, Currency};
use xylon::value::Number;

use super::numbers::SeenNumbers;

/// The most different words that may be the variants of an enum, and the longest one.
pub const MAX_WORDS: usize = 32;
const MAX_WORD: usize = 64;
/// The significant digits that tell any two `f64`s apart.
const MAX_FLOAT_DIGITS: usize = 17;
/// A line with more spaces is taken for prose, and not for an item of a list.
const MAX_SPACES_IN_ITEM: usize = 3;
/// An amount with any other symbol may as well be a length or a weight.
const CURRENCY_SYMBOLS: [&str; 12] =
    ["$", "€", "£", "¥", "₽", "₹", "zł", "Kč", "USD", "EUR", "GBP", "PLN"];

/// What a text may mean. When several fit, the first is preferred.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reading {
    Bool,
    Integer,
    Point,
    Float,
    Currency,
    Buffer,
    IntegerLines,
    Lines,
}

/// What is known of the texts at one position.
#[derive(Default)]
pub struct SeenTexts {
    /// The different texts, as long as they are a few words that could each name a variant.
    pub words: Option<BTreeSet<String>>,
    /// The readings that every text allows.
    allowed: Vec<Reading>,
    /// The readings that some text suggests, each with the module in `xylon::tsi::with` that spells
    /// values as the first such text did.
    suggested: Vec<(Reading, Option<&'static str>)>,
    /// The texts that are integers or floats.
    pub numbers: SeenNumbers,
}

/// Whether text looks like the name of a Rust variant.
pub fn is_word(text: &str) -> bool {
    text.len() <= MAX_WORD
        && text.starts_with(|first: char| first.is_ascii_uppercase())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

impl SeenTexts {
    /// Text that is only text.
    pub fn of(text: &str) -> SeenTexts {
        SeenTexts { words: is_word(text).then(|| [text.into()].into()), ..SeenTexts::default() }
    }

    /// The value of a TreeStructInfo attribute.
    pub fn of_attribute(text: &str) -> SeenTexts {
        let mut texts = SeenTexts::of(text);
        if text.contains('\n') {
            texts.read_lines(text);
            return texts;
        }
        texts.allowed.push(Reading::Lines);
        if is_buffer(text) {
            texts.allowed.push(Reading::Buffer);
        }
        let bools =
            [("yes", "no", Some("yes_no")), ("on", "off", Some("on_off")), ("true", "false", None)];
        let is_one_of = |yes, no| text.eq_ignore_ascii_case(yes) || text.eq_ignore_ascii_case(no);
        // A read without a type takes `True` and `False` for bools, so they can only be here as
        // text that a hint has marked. They suggest nothing, and nor does a plainly spelled number.
        if let Some(&(.., with)) = bools.iter().find(|(yes, no, _)| is_one_of(yes, no)) {
            texts.offer(Reading::Bool, !matches!(text, "True" | "False"), with);
        } else if may_be_numeric(text) {
            texts.read_digits(text);
        }
        texts
    }

    /// Allows a reading, and suggests it too if `is_suggested` and this text has suggested none
    /// yet.
    fn offer(&mut self, reading: Reading, is_suggested: bool, with: Option<&'static str>) {
        self.allowed.push(reading);
        self.suggested
            .extend((is_suggested && self.suggested.is_empty()).then_some((reading, with)));
    }

    fn read_digits(&mut self, text: &str) {
        let unsigned = text.trim_start_matches(['+', '-']);
        // Zeros in front belong to codes, dates and times.
        if matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..]) || text.trim() != text {
            return;
        }
        let signed = text.starts_with('+').then_some("signed");
        if let Ok(integer) = read::<i128>(text) {
            let bases = [("0x", "hex"), ("0o", "octal"), ("0b", "binary")];
            let base = bases.iter().find(|(prefix, _)| unsigned.to_lowercase().starts_with(prefix));
            let with = base.map(|&(_, module)| module).or(signed);
            self.offer(Reading::Integer, with.is_some(), with);
            self.allowed.push(Reading::IntegerLines);
            self.allowed.extend(base.is_none().then_some(Reading::Float));
            self.numbers = SeenNumbers::without_width(Number::I128(integer));
            return;
        }
        let float = read::<f64>(text).ok().filter(|_| has_one_decimal_mark(text));
        if float.is_some_and(|float| !holds_digits(float, text)) || is_thousands(unsigned) {
            return;
        }
        if let Ok((x, _)) = read::<(i32, i32)>(text) {
            // `120,80` is more likely a point, and `1,5` or `3,05` a float with a decimal comma.
            let y = text.rsplit(',').next().unwrap_or("");
            let is_fraction = y.starts_with('0') && y.len() > 1;
            let is_large = x != 0 && (y.len() > 2 || (x.unsigned_abs() >= 100 && y.len() > 1));
            if !is_fraction || float.is_none() {
                self.offer(Reading::Point, is_large || float.is_none(), None);
            }
        }
        if let Some(float) = float {
            let with = match text.rfind([',', '.']).map(|mark| text.split_at(mark)) {
                Some((_, fraction)) if fraction.starts_with(',') => Some("decimal_comma"),
                Some((whole, _)) if whole.contains(',') => Some("grouped"),
                Some((_, fraction)) if fraction.contains(['e', 'E']) => Some("exponent"),
                _ => signed,
            };
            self.offer(Reading::Float, format!("{float:?}") != text, with);
            self.numbers = SeenNumbers::without_width(Number::F64(float));
        } else if read::<Currency>(text).is_ok_and(|it| CURRENCY_SYMBOLS.contains(&&*it.symbol)) {
            self.offer(Reading::Currency, true, None);
        }
    }

    fn read_lines(&mut self, text: &str) {
        let is_padded = |line: &str| line.len() > 1 && line.starts_with('0');
        if text.split('\n').all(is_buffer) {
            let first = text.split('\n').next().unwrap_or("");
            let modules =
                [(16, "buffer_8"), (32, "buffer_16"), (64, "buffer_32"), (128, "buffer_64")];
            let with = modules.iter().find(|(digits, _)| *digits == first.len());
            self.offer(Reading::Buffer, with.is_some(), with.map(|&(_, module)| module));
        }
        if read::<Vec<i64>>(text).is_ok() && !text.split('\n').any(is_padded) {
            self.offer(Reading::IntegerLines, true, Some("lines"));
        }
        let is_prose = |line: &str| {
            line.is_empty()
                || line.ends_with(['.', ',', '!', '?'])
                || line.matches(' ').count() > MAX_SPACES_IN_ITEM
        };
        if !text.contains('\r') {
            self.offer(Reading::Lines, !text.split('\n').any(is_prose), Some("lines"));
        }
    }

    pub fn merge(&mut self, other: SeenTexts) {
        self.words = self.words.take().zip(other.words).map(|(mut words, others)| {
            words.extend(others);
            words
        });
        self.words.take_if(|words| words.len() > MAX_WORDS);
        self.allowed.retain(|reading| other.allowed.contains(reading));
        for suggestion in other.suggested {
            if self.suggested.iter().all(|(reading, _)| *reading != suggestion.0) {
                self.suggested.push(suggestion);
            }
        }
        self.numbers.merge(other.numbers);
    }

    /// What all the texts mean, and the module in `xylon::tsi::with` that spells it so.
    pub fn reading(&self) -> Option<(Reading, Option<&'static str>)> {
        self.suggested.iter().copied().filter(|(reading, _)| self.allowed.contains(reading)).min()
    }
}

/// Reads text as the library would read an attribute. This goes through a file of its own, since an
/// error in the real one would cost a count of all the lines before it.
fn read<T: DeserializeOwned>(text: &str) -> xylon::Result<T> {
    tsi::from_bytes(&tsi::to_binary(text)?)
}

/// A cheap test that spares most text the attempts to read it as a number. It allows as many
/// letters as a currency's code has.
fn may_be_numeric(text: &str) -> bool {
    let is_foreign = |c: &char| c.is_alphabetic() && !c.is_ascii_hexdigit();
    text.len() <= MAX_WORD
        && text.contains(|c: char| c.is_ascii_digit())
        && text.chars().filter(is_foreign).count() <= "PLN".len()
}

/// Whether the last `.` or `,` is the only one of its kind. Without this test `192.168.100.200`
/// would be a number, since the library takes its dots for separators of thousands.
fn has_one_decimal_mark(text: &str) -> bool {
    let last = text.chars().rfind(|c| matches!(c, ',' | '.'));
    last.is_some_and(|mark| text.matches(mark).count() == 1)
}

/// Whether a float has all the significant digits of the text that it was read from.
fn holds_digits(float: f64, text: &str) -> bool {
    let mantissa = text.split(['e', 'E']).next().unwrap_or("");
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    let digits = digits.trim_matches('0');
    let printed = format!("{:.*e}", digits.len().saturating_sub(1), float.abs());
    digits.len() <= MAX_FLOAT_DIGITS && printed.replace('.', "").starts_with(digits)
}

/// Whether this is like `1,000`, which is no point and may be a thousand as well as one.
fn is_thousands(unsigned: &str) -> bool {
    unsigned.split_once(',').is_some_and(|(whole, rest)| {
        let is_digits = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit());
        matches!((whole.as_bytes(), rest.as_bytes()), ([b'1'..=b'9', ..], [b'0', _, _]))
            && whole.len() <= rest.len()
            && is_digits(whole)
            && is_digits(rest)
    })
}

fn is_buffer(line: &str) -> bool {
    line.len().is_multiple_of(2) && line.bytes().all(|byte| byte.is_ascii_hexdigit())
}
