//! Floats, and the [`Separators`] in them.
//!
//! People write `1.5`, `1,5` and `1 000,5`. Such text is first normalized to Rust's own spelling,
//! with the separators from the options or else with guessed ones, and is then parsed by `core`.
//! Writing goes the other way: it makes Rust's spelling, and then puts the separators in.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use core::fmt::Write;

use crate::error::Result;
use crate::value::Number;

/// The digits between two thousands marks.
const GROUP: usize = 3;
/// A tenth of `f64::MAX` after that has been rounded up to 15 digits.
const TENTH_OF_ROUNDED_MAX: f64 = 1.797_693_134_862_32e307;

/// The decimal mark and the thousands mark in floats and currency.
///
/// ```
/// use xylon::tsi::{Options, Separators};
///
/// let text = "treestructinfo \"2.0\"\nattr 0 \"1,234\"\nend tree";
/// assert_eq!(xylon::tsi::from_str::<Vec<f64>>(text)?, [1.234]);
///
/// let english = Options::new().separators(Separators::new('.', Some(',')).unwrap());
/// assert_eq!(english.from_str::<Vec<f64>>(text)?, [1234.0]);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Separators {
    pub(crate) decimal: char,
    pub(crate) thousands: Option<char>,
}

impl Separators {
    /// What is written unless the options name others.
    pub(crate) const PLAIN: Separators = Separators { decimal: '.', thousands: None };
    const COMMA: Separators = Separators { decimal: ',', thousands: None };
    const GROUPED: Separators = Separators { decimal: '.', thousands: Some(',') };

    /// The decimal mark, and the mark that may stand between groups of three digits. A thousands
    /// mark equal to the decimal one is ignored.
    ///
    /// `None` if either is an ASCII digit, letter, sign or control character, with which a number
    /// would not read back.
    pub const fn new(decimal: char, thousands: Option<char>) -> Option<Self> {
        match thousands {
            _ if !can_separate(decimal) => None,
            Some(mark) if !can_separate(mark) => None,
            Some(mark) if mark == decimal => Some(Separators { decimal, thousands: None }),
            _ => Some(Separators { decimal, thousands }),
        }
    }

    /// Whether some line of the text has a number that a [guess](Self::guess) would read otherwise.
    pub(crate) fn change_meaning_of(self, text: &str) -> bool {
        text.lines().any(|line| {
            let number = line.trim_matches(|c: char| !c.is_ascii_digit());
            let guessed = normalize(number, None);
            guessed.is_some() && guessed != normalize(number, Some(self))
        })
    }

    /// Guesses the separators of a number. Its last `,` or `.` is the decimal mark, unless that
    /// character is repeated. The first other character that could separate thousands is taken to
    /// do so.
    pub(crate) fn guess(text: &str) -> Separators {
        let last = text.rfind([',', '.']).and_then(|at| text[at..].chars().next()).unwrap_or('.');
        let decimal = match (text.matches(last).count(), last) {
            (2.., '.') => ',',
            (2.., _) => '.',
            _ => last,
        };
        let thousands = text
            .chars()
            .find(|&c| c != decimal && matches!(c, ',' | '.' | ' ' | '\'' | '\u{A0}' | '\u{202F}'));
        Separators { decimal, thousands }
    }
}

const fn can_separate(mark: char) -> bool {
    !(mark.is_ascii_alphanumeric() || mark.is_ascii_control() || matches!(mark, '+' | '-'))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Notation {
    /// The shortest digits, with an exponent only for a very large or small number.
    General,
    /// Always with an exponent, as `1.5E3`.
    Exponent,
    /// Never with an exponent, and with thousands marks.
    Grouped,
    /// As `General`, with a comma unless the options name the marks.
    DecimalComma,
}

/// The same number with `.` as its decimal mark and no groups, if the groups are of three digits.
pub(super) fn normalize(text: &str, separators: Option<Separators>) -> Option<Cow<'_, str>> {
    let Separators { decimal, thousands } = separators.unwrap_or_else(|| Separators::guess(text));
    if decimal == '.' && thousands.is_none_or(|mark| !text.contains(mark)) {
        return Some(text.into());
    }
    let (whole, fraction) =
        text.split_once(decimal).map_or((text, None), |(whole, fraction)| (whole, Some(fraction)));
    let mut groups = whole.split(|c| Some(c) == thousands);
    let mut plain = String::from(groups.next()?);
    let first = plain.trim_start_matches(['+', '-']).len();
    for group in groups {
        let fits = (1..=GROUP).contains(&first)
            && group.len() == GROUP
            && group.bytes().all(|byte| byte.is_ascii_digit());
        plain.push_str(fits.then_some(group)?);
    }
    if plain.contains('.') {
        return None;
    }
    plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
    Some(plain.into())
}

/// Whether a number that overflows is no larger than `f64::MAX` as the author's library writes it:
/// in 15 digits, which round up past the range. Neither fits an `f64`, so their tenths are
/// compared.
fn is_rounded_max(plain: &str) -> bool {
    let tenth = || {
        let (digits, exponent) = plain.split_once(['e', 'E'])?;
        alloc::format!("{digits}e{}", exponent.parse::<i32>().ok()?.checked_sub(1)?)
            .parse::<f64>()
            .ok()
    };
    tenth().is_some_and(|tenth| tenth.abs() <= TENTH_OF_ROUNDED_MAX)
}

/// Parses a float. If its digits overflowed to infinity, it also gives their normalized text.
fn parse_as<T: core::str::FromStr + Into<f64> + Copy>(
    text: &str,
    separators: Option<Separators>,
) -> Result<(T, Option<Cow<'_, str>>)> {
    let plain = match separators {
        None if text.parse::<T>().is_ok() => Some(text.into()),
        _ => normalize(text.trim_ascii(), separators),
    };
    let Some((value, plain)) = plain.and_then(|plain| Some((plain.parse::<T>().ok()?, plain)))
    else {
        return Err(super::misspelled(text, &expected(separators)));
    };
    let overflows = value.into().is_infinite() && plain.contains(|c: char| c.is_ascii_digit());
    Ok((value, overflows.then_some(plain)))
}

fn expected(separators: Option<Separators>) -> String {
    match separators {
        None => "a float such as 1.5, 1,5, 1 000.5, 1.5E3, Inf, -Inf or Nan".into(),
        Some(Separators { decimal, .. }) => {
            alloc::format!("a float such as 1{decimal}5, 1{decimal}5E3, Inf, -Inf or Nan")
        }
    }
}

pub(crate) fn parse(text: &str, separators: Option<Separators>) -> Result<f64> {
    match parse_as::<f64>(text, separators)? {
        (value, None) => Ok(value),
        (value, Some(plain)) if is_rounded_max(&plain) => {
            Ok(if value < 0.0 { f64::MIN } else { f64::MAX })
        }
        _ => Err(super::misspelled(text, "a float in the range of f64")),
    }
}

pub(crate) fn parse_f32(text: &str, separators: Option<Separators>) -> Result<f32> {
    match parse_as::<f32>(text, separators)? {
        (value, None) => Ok(value),
        _ => Err(super::misspelled(text, "a float in the range of f32")),
    }
}

/// Appends the shortest digits that give the number back.
#[inline]
pub(crate) fn write(
    number: Number,
    notation: Notation,
    separators: Option<Separators>,
    out: &mut String,
) {
    let (wide, start) = (number.to_f64(), out.len());
    let _ = match (notation, number) {
        _ if wide.is_nan() => return out.push_str("Nan"),
        _ if wide.is_infinite() => return out.push_str(if wide < 0.0 { "-Inf" } else { "Inf" }),
        (Notation::DecimalComma, _) => {
            return write(number, Notation::General, separators.or(Some(Separators::COMMA)), out);
        }
        (Notation::General, Number::F32(narrow)) => return general(narrow, separators, out),
        (Notation::General, _) => out.write_str(zmij::Buffer::new().format_finite(wide)),
        (Notation::Exponent, Number::F32(narrow)) => write!(out, "{narrow:E}"),
        (Notation::Exponent, _) => write!(out, "{wide:E}"),
        (Notation::Grouped, Number::F32(narrow)) => write!(out, "{narrow}"),
        (Notation::Grouped, _) => write!(out, "{wide}"),
    };
    if notation == Notation::Grouped {
        let (plain, marks) = (out.split_off(start), separators.unwrap_or(Separators::GROUPED));
        group(&plain, marks, out);
    } else if let Some(separators) = separators {
        let plain = out.split_off(start);
        out.extend(plain.chars().map(|c| if c == '.' { separators.decimal } else { c }));
    }
}

/// Writes an `f32`'s shortest digits in the layout that an `f64` would have. A read without a type
/// parses an `f64`, and recognises only that layout as a plain spelling.
fn general(narrow: f32, separators: Option<Separators>, out: &mut String) {
    write(Number::F64(digits_of(narrow)), Notation::General, separators, out);
}

/// The `f64` that an `f32`'s shortest digits stand for.
pub(crate) fn digits_of(narrow: f32) -> f64 {
    zmij::Buffer::new().format(narrow).parse().unwrap_or(narrow.into())
}

/// Appends a number with thousands marks. It always gets a fraction, so that a lone thousands mark
/// is never taken for the decimal one.
fn group(plain: &str, separators: Separators, out: &mut String) {
    let (whole, fraction) = plain.split_once('.').unwrap_or((plain, "0"));
    for (at, digit) in whole.char_indices() {
        out.push(digit);
        let left = whole.len() - at - 1;
        out.extend(
            separators.thousands.filter(|_| digit != '-' && left > 0 && left.is_multiple_of(GROUP)),
        );
    }
    out.push_str(&(separators.decimal.to_string() + fraction));
}
