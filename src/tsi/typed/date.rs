//! Dates and times, spelled by a mask such as `dd.mm.yyyy`.
//!
//! A mask is split into [`Token`]s each time that it is used, so that making one can be `const`.
//! Formatting and parsing both follow those tokens.

use alloc::string::String;
use core::fmt::Write;

use jiff::civil;

use crate::error::Result;

/// The earliest year that two digits are read as.
const FIRST_SHORT_YEAR: i32 = 1969;
/// The year of a date whose mask has none.
const DEFAULT_YEAR: i32 = 1970;
const NANOS_IN_MILLISECOND: i32 = 1_000_000;
/// The part of a mask that selects twelve hours.
const AM_PM: &str = "am/pm";

/// The words in dates, in some language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateNames<'a> {
    /// For `mmm`, from January.
    pub short_months: [&'a str; 12],
    /// For `mmmm`.
    pub long_months: [&'a str; 12],
    /// For `ddd`, from Sunday.
    pub short_days: [&'a str; 7],
    /// For `dddd`.
    pub long_days: [&'a str; 7],
    /// For `am/pm`.
    pub am_pm: [&'a str; 2],
}

impl DateNames<'static> {
    /// The default.
    pub const ENGLISH: Self = DateNames {
        short_months: [
            "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec",
        ],
        long_months: [
            "January",
            "February",
            "March",
            "April",
            "May",
            "June",
            "July",
            "August",
            "September",
            "October",
            "November",
            "December",
        ],
        short_days: ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"],
        long_days: ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"],
        am_pm: ["AM", "PM"],
    };
}

/// How a date or time is spelled, in the masks of the author's library.
///
/// `y m d h n s z` are year, month, day, hour, minute, second and millisecond; repeating a letter
/// pads with zeros. `mmm`, `mmmm`, `ddd` and `dddd` are names, `am/pm` selects twelve hours, and
/// text in single or double quotes is literal. `yy` reads as 1969 to 2068. What a mask leaves out
/// reads as in 1970-01-01 00:00.
///
/// ```
/// use xylon::tsi::DateMask;
///
/// let mask = DateMask::new("dddd, d mmm yyyy (hh:nn am/pm)");
/// let moment = mask.parse("Monday, 24 Oct 2011 (07:20 PM)")?;
/// assert_eq!(moment, jiff::civil::datetime(2011, 10, 24, 19, 20, 0, 0));
/// assert_eq!(DateMask::new("dd.mm.yy").format(moment), "24.10.11");
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateMask<'a> {
    mask: &'a str,
    names: &'a DateNames<'a>,
    separators: Option<(char, char)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Millisecond,
    Weekday,
    /// The half of the day: 0 before noon, and 1 from noon on.
    Half,
}

#[derive(Clone, Copy)]
enum Token<'a> {
    Literal(&'a str),
    Separator(char),
    /// A field in digits, and the width that it is padded to.
    Number(Field, usize),
    /// A field as one of these names, and the value that the first of them stands for.
    Name(Field, &'a [&'a str], i32),
}

impl<'a> DateMask<'a> {
    /// A mask with English names, whose separators stand for themselves.
    pub const fn new(mask: &'a str) -> Self {
        DateMask { mask, names: &DateNames::ENGLISH, separators: None }
    }

    /// Sets the names of months and days.
    #[must_use]
    pub const fn names(mut self, names: &'a DateNames<'a>) -> Self {
        self.names = names;
        self
    }

    /// Makes each `.`, `-` and `/` of the mask stand for `date`, and each `:` for `time`, as the
    /// author's library does.
    #[must_use]
    pub const fn separators(mut self, date: char, time: char) -> Self {
        self.separators = Some((date, time));
        self
    }

    fn tokens(&self) -> impl Iterator<Item = Token<'a>> + Clone {
        let (mut rest, DateMask { names, separators, .. }) = (self.mask, *self);
        core::iter::from_fn(move || {
            let first = rest.chars().next()?;
            let run = rest.chars().take_while(|c| c.eq_ignore_ascii_case(&first)).count();
            let (token, length) = match (first.to_ascii_lowercase(), run, separators) {
                ('"' | '\'', _, _) => {
                    let literal = rest[1..].split(first).next().unwrap_or("");
                    (Token::Literal(literal), rest.len().min(literal.len() + 2))
                }
                ('a', _, _)
                    if rest
                        .get(..AM_PM.len())
                        .is_some_and(|word| word.eq_ignore_ascii_case(AM_PM)) =>
                {
                    (Token::Name(Field::Half, &names.am_pm, 0), AM_PM.len())
                }
                ('m', 3, _) => (Token::Name(Field::Month, &names.short_months, 1), run),
                ('m', 4.., _) => (Token::Name(Field::Month, &names.long_months, 1), run),
                ('d', 3, _) => (Token::Name(Field::Weekday, &names.short_days, 0), run),
                ('d', 4.., _) => (Token::Name(Field::Weekday, &names.long_days, 0), run),
                ('y', _, _) => (Token::Number(Field::Year, if run > 2 { 4 } else { 2 }), run),
                ('m', _, _) => (Token::Number(Field::Month, run), run),
                ('d', _, _) => (Token::Number(Field::Day, run), run),
                ('h', _, _) => (Token::Number(Field::Hour, run.min(2)), run),
                ('n', _, _) => (Token::Number(Field::Minute, run.min(2)), run),
                ('s', _, _) => (Token::Number(Field::Second, run.min(2)), run),
                ('z', _, _) => {
                    (Token::Number(Field::Millisecond, if run > 1 { 3 } else { 1 }), run)
                }
                ('.' | '-' | '/', _, Some((separator, _))) | (':', _, Some((_, separator))) => {
                    (Token::Separator(separator), 1)
                }
                _ => (Token::Separator(first), first.len_utf8()),
            };
            rest = &rest[length..];
            Some(token)
        })
    }

    /// Spells a date and time. What the mask has no place for is left out.
    pub fn format(&self, moment: civil::DateTime) -> String {
        let has_halves = self.tokens().any(|token| matches!(token, Token::Name(Field::Half, ..)));
        let value = |field| match field {
            Field::Year => i32::from(moment.year()),
            Field::Month => moment.month().into(),
            Field::Day => moment.day().into(),
            Field::Hour if has_halves => i32::from(moment.hour() + 11) % 12 + 1,
            Field::Hour => moment.hour().into(),
            Field::Minute => moment.minute().into(),
            Field::Second => moment.second().into(),
            Field::Millisecond => moment.millisecond().into(),
            Field::Weekday => moment.weekday().to_sunday_zero_offset().into(),
            Field::Half => (moment.hour() >= 12).into(),
        };
        let mut text = String::new();
        for token in self.tokens() {
            let _ = match token {
                Token::Literal(literal) => text.write_str(literal),
                Token::Separator(separator) => text.write_char(separator),
                Token::Number(Field::Year, 2) => {
                    write!(text, "{:02}", value(Field::Year).rem_euclid(100))
                }
                Token::Number(field, width) if value(field) < 0 => {
                    write!(text, "-{:0width$}", -value(field))
                }
                Token::Number(field, width) => write!(text, "{:0width$}", value(field)),
                Token::Name(field, names, first) => {
                    text.write_str(names[(value(field) - first) as usize])
                }
            };
        }
        text
    }

    /// Reads a date and time. Names match in any case.
    ///
    /// # Errors
    ///
    /// If the text does not fit the mask, is no real date, or names the wrong day of the week.
    pub fn parse(&self, text: &str) -> Result<civil::DateTime> {
        self.try_parse(text.trim()).ok_or_else(|| {
            let example = self.format(civil::datetime(2021, 3, 9, 18, 5, 7, 42_000_000));
            super::misspelled(text, &alloc::format!("a real date or time such as {example:?}"))
        })
    }

    fn try_parse(&self, mut text: &str) -> Option<civil::DateTime> {
        let mut fields = [None; Field::Half as usize + 1];
        for token in self.tokens() {
            text = match token {
                Token::Literal(literal) => text.strip_prefix(literal)?,
                Token::Separator(separator) => text.strip_prefix(separator)?,
                Token::Number(field, width) => {
                    // Only a year of four digits can be negative.
                    let sign = usize::from(width == 4 && text.starts_with('-'));
                    let most = if field == Field::Millisecond { 3 } else { width.max(2) };
                    let digits =
                        text.bytes().skip(sign).take(most).take_while(u8::is_ascii_digit).count();
                    let (number, rest) = text.split_at(sign + digits);
                    let number: i32 =
                        number.parse().ok().filter(|_| field != Field::Year || digits == width)?;
                    let is_short_year = (field, width) == (Field::Year, 2);
                    fields[field as usize] = Some(if is_short_year {
                        FIRST_SHORT_YEAR + (number - FIRST_SHORT_YEAR).rem_euclid(100)
                    } else {
                        number
                    });
                    rest
                }
                Token::Name(field, names, first) => {
                    let starts = |name: &str| {
                        text.get(..name.len())
                            .is_some_and(|word| word.to_lowercase() == name.to_lowercase())
                    };
                    // One name may be the start of another, so the longest match wins.
                    let (value, name) = (first..)
                        .zip(names)
                        .filter(|(_, name)| starts(name))
                        .max_by_key(|(_, name)| name.len())?;
                    fields[field as usize] = Some(value);
                    &text[name.len()..]
                }
            };
        }
        let [year, month, day, hour, minute, second, millisecond, weekday, half] = fields;
        let small = |value: Option<i32>, default| value.unwrap_or(default).try_into().ok();
        let hour = match half {
            Some(half) => Some(hour.filter(|hour| (1..=12).contains(hour))? % 12 + 12 * half),
            None => hour,
        };
        let date = civil::Date::new(
            year.unwrap_or(DEFAULT_YEAR).try_into().ok()?,
            small(month, 1)?,
            small(day, 1)?,
        )
        .ok()?;
        let time = civil::Time::new(
            small(hour, 0)?,
            small(minute, 0)?,
            small(second, 0)?,
            millisecond.unwrap_or(0) * NANOS_IN_MILLISECOND,
        );
        let is_whole_date = year.and(month).and(day).is_some();
        let wrong_day = weekday.is_some_and(|named| {
            is_whole_date && named != i32::from(date.weekday().to_sunday_zero_offset())
        });
        (text.is_empty() && !wrong_day).then_some(date.to_datetime(time.ok()?))
    }
}

/// Gives a [`DateMask`] a name that [`with::Masked`](crate::tsi::with::Masked) can take.
pub trait DateFormat {
    /// The mask.
    const MASK: DateMask<'static>;
}
