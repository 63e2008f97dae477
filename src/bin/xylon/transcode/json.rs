//! Reading JSON, with integers of up to 128 bits.

use std::cell::Cell;

use xylon::value::Number;

use super::deserializer::Reading;
use super::{Take, Trail};
use crate::problem::Problem;
use crate::text;

/// 2^63. No integer nearer to zero is too wide for serde_json.
const WIDE: f64 = 9_223_372_036_854_775_808.0;

pub fn read(json: &str, trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
    // serde_json rounds an integer past 64 bits to a float, so large floats are looked up again.
    let rest = Cell::new(json);
    let refine = |float: f64| {
        let literal = (float.abs() >= WIDE).then(|| next_large(&rest)).flatten().unwrap_or("");
        let exact =
            literal.parse().map(Number::I128).or_else(|_| literal.parse().map(Number::U128));
        exact.unwrap_or(Number::F64(float))
    };
    let mut from = serde_json::Deserializer::from_str(json);
    from.disable_recursion_limit();
    let reading = Reading { trail, bytes: json.as_bytes(), refine: &refine };
    reading.read(&mut from, take).and_then(|()| from.end()).map_err(|error| {
        let (line, column, message) = (error.line(), error.column(), error.to_string());
        let place = format!(" at line {line} column {column}");
        let offset = text::line(json, line).0 + column.saturating_sub(1);
        Problem::malformed(message.trim_end_matches(&place)).in_text(json, offset)
    })
}

/// Passes the next literal that serde_json gives as a large float.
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
