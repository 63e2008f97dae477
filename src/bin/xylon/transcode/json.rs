//! Reading JSON, with integers of up to 128 bits, and JSON Lines.
//!
//! serde_json does the parsing. This file recovers the wide integers that it rounds, and adds
//! advice to the common syntax errors.

use std::cell::Cell;
use std::io::{BufRead, Cursor, Read};

use xylon::ErrorKind;
use xylon::value::Number;

use super::deserializer::ReadContext;
use super::item::{Item, Stop, Take};
use super::trail::{Trail, stopped};
use crate::encoding::{self, Encoding};
use crate::flags::MAX_STREAM;
use crate::problem::Problem;
use crate::{progress, text};

/// 2^63. No integer nearer to zero is too wide for serde_json.
const WIDE: f64 = 9_223_372_036_854_775_808.0;

/// The text of one JSON value.
#[derive(Clone, Copy)]
pub struct Json<'a> {
    pub text: &'a str,
    /// Its line's number, if it is a line of JSON Lines.
    pub line: Option<usize>,
}

impl Json<'_> {
    pub(super) fn read(self, trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
        // serde_json rounds an integer past 64 bits to a float, so large floats are looked up again.
        let rest = Cell::new(self.text);
        let refine = |float: f64| {
            let literal = (float.abs() >= WIDE).then(|| next_large(&rest)).flatten().unwrap_or("");
            let exact =
                literal.parse().map(Number::I128).or_else(|_| literal.parse().map(Number::U128));
            exact.unwrap_or(Number::F64(float))
        };
        let mut from = serde_json::Deserializer::from_str(self.text);
        from.disable_recursion_limit();
        let reading = ReadContext { trail, bytes: self.text.as_bytes(), refine: &refine };
        reading.read(&mut from, take).map_err(|error| {
            // serde_json has no way to get a message without its place.
            let place = format!(" at line {} column {}", error.line(), error.column());
            self.explain(Problem::malformed(error.to_string().trim_end_matches(&place)), &error)
        })?;
        from.end().map_err(|error| {
            let rest = self.text.get(self.offset_of(&error)..).unwrap_or("");
            let starts_value = rest.starts_with(|c: char| "{[\"-tfn".contains(c) || c.is_numeric());
            let message = match (starts_value, self.line) {
                (false, _) => "trailing characters",
                (true, Some(_)) => "a second value: expected a line feed between values",
                (true, None) => "a second value follows; for JSON Lines, use --from jsonl",
            };
            self.explain(Problem::new(ErrorKind::TrailingBytes, message), &error)
        })
    }

    /// Places a syntax error, and names its cause if that is a well-known one.
    fn explain(self, problem: Problem, error: &serde_json::Error) -> Problem {
        let (offset, is_line) = (self.offset_of(error), self.line.is_some());
        let rest = self.text.get(offset..).filter(|_| error.is_syntax()).unwrap_or("");
        let starts_with = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
        let advice = if starts_with(&["NaN", "Infinity"]) {
            "JSON has no NaN or infinity"
        } else if starts_with(&["//", "/*", "#"]) {
            "JSON has no comments"
        } else if is_line && (error.is_eof() || rest == ",") {
            "in JSON Lines each line is one whole value; --from json reads an array"
        } else {
            return self.place(problem, offset);
        };
        self.place(problem.advising(advice), offset)
    }

    fn offset_of(self, error: &serde_json::Error) -> usize {
        text::line(self.text, error.line()).0 + error.column().saturating_sub(1)
    }

    pub fn place(self, problem: Problem, offset: usize) -> Problem {
        problem.in_lines(self.text, self.line.unwrap_or(1), offset)
    }
}

/// Advances `rest` past the next literal that serde_json gives as a large float, and gives that
/// literal. Strings are skipped, since they may hold digits.
fn next_large<'a>(rest: &Cell<&'a str>) -> Option<&'a str> {
    loop {
        let text = rest.get();
        let text = &text[text.find(|c| matches!(c, '"' | '-' | '0'..='9'))?..];
        let length = match text.strip_prefix('"') {
            Some(string) => text::string_end(string)? + 2,
            None => text
                .find(|c| !matches!(c, '0'..='9' | '-' | '+' | '.' | 'e' | 'E'))
                .unwrap_or(text.len()),
        };
        let (token, after) = text.split_at(length);
        rest.set(after);
        let is_narrow = token.parse::<u64>().is_ok() || token.parse::<i64>().is_ok();
        if !is_narrow && token.parse::<f64>().is_ok_and(|float| float.abs() >= WIDE) {
            return Some(token);
        }
    }
}

/// The lines of JSON Lines that are not blank, with one in memory at a time.
pub struct Lines<'a> {
    reader: Box<dyn BufRead + 'a>,
    line: Vec<u8>,
    number: usize,
    offset: usize,
}

impl<'a> Lines<'a> {
    pub fn new(reader: impl BufRead + 'a) -> Result<Self, Problem> {
        let mut reader: Box<dyn BufRead> = Box::new(reader);
        // UTF-16, which Windows PowerShell's `>` writes, is rare enough to be decoded whole.
        if Encoding::of(reader.fill_buf()?).0 != Encoding::Utf8 {
            let mut bytes = Vec::new();
            reader.take(MAX_STREAM).read_to_end(&mut bytes)?;
            reader = Box::new(Cursor::new(encoding::decode(&bytes)?.into_owned()));
        }
        Ok(Lines { reader, line: Vec::new(), number: 0, offset: 0 })
    }

    pub fn next(&mut self) -> Result<Option<Json<'_>>, Problem> {
        loop {
            self.line.clear();
            self.number += 1;
            self.offset +=
                self.reader.by_ref().take(MAX_STREAM).read_until(b'\n', &mut self.line)?;
            progress::reach(self.offset);
            if self.line.is_empty() {
                return Ok(None);
            }
            if !self.content().is_empty() {
                return self.last().map(Some);
            }
        }
    }

    /// The line without its end or a byte order mark. Files that were joined with `cat` may each
    /// bring one.
    fn content(&self) -> &[u8] {
        self.line
            .strip_prefix(encoding::BYTE_ORDER_MARK.as_bytes())
            .unwrap_or(&self.line)
            .trim_ascii_end()
    }

    /// The line that `next` gave last.
    pub fn last(&self) -> Result<Json<'_>, Problem> {
        Ok(Json { text: encoding::utf8(self.content(), self.number)?, line: Some(self.number) })
    }

    /// Hands over all the lines as one list.
    pub(super) fn read(mut self, trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
        let mut failure = None;
        let taken = take(Item::Seq(&mut |take: Take<'_>| {
            let read = self.next().and_then(|line| line.map(|it| it.read(trail, take)).transpose());
            read.map(|line| line.is_some()).map_err(|problem| {
                failure = Some(problem);
                trail.reader_failed()
            })
        }));
        taken.map_err(|Stop| failure.unwrap_or_else(stopped))
    }
}
