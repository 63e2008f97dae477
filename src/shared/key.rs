//! The names that stand for keys that aren't text: `$$`, then a notation that uses only characters
//! which every format allows. `docs/mapping.md` gives the grammar.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Write;

use super::name::{RESERVED, parse_hex_pair};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Depth;
use crate::value::{Map, Number, Value};

/// Appends the name for `key`, whose depth the caller has already bounded.
pub(crate) fn spell(key: &Value, out: &mut String) {
    out.push_str(RESERVED);
    write(key, out);
}

fn write(value: &Value, out: &mut String) {
    // Writing to a `String` cannot fail.
    let _ = match value {
        Value::Number(Number::F32(x)) if x.is_nan() => write!(out, "nan{:X}f32", x.to_bits()),
        Value::Number(Number::F64(x)) if x.is_nan() => write!(out, "nan{:X}", x.to_bits()),
        Value::Number(number @ Number::F32(_)) => write!(out, "{number}f32"),
        Value::Number(number) => write!(out, "{number}"),
        Value::Null => write!(out, "null"),
        Value::Bool(value) => write!(out, "{value}"),
        Value::SomeNull(depth) => write!(out, "some{depth}"),
        Value::String(text) => {
            enclose(out, ['\'', '\''], "", text.bytes(), |byte, out| match byte {
                b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'-' | b'.' => {
                    out.push(byte.into())
                }
                _ => write!(out, "%{byte:02X}").unwrap_or(()),
            })
        }
        Value::Bytes(bytes) => {
            enclose(out, ['<', '>'], "", bytes, |byte, out| write!(out, "{byte:02X}").unwrap_or(()))
        }
        Value::Array(items) => enclose(out, ['[', ']'], ",", items, write),
        Value::Map(map) => enclose(out, ['{', '}'], ",", map, |(key, value), out| {
            write(key, out);
            out.push('=');
            write(value, out);
        }),
    };
}

fn enclose<T>(
    out: &mut String,
    [open, close]: [char; 2],
    separator: &str,
    parts: impl IntoIterator<Item = T>,
    mut write: impl FnMut(T, &mut String),
) -> core::fmt::Result {
    out.push(open);
    for (index, part) in parts.into_iter().enumerate() {
        out.push_str(if index == 0 { "" } else { separator });
        write(part, out);
    }
    out.write_char(close)
}

/// The key that a name starting with `$$` stands for.
pub(crate) fn parse(name: &str, depth: Depth) -> Result<Value> {
    let mut parser = Parser { rest: name.strip_prefix(RESERVED).unwrap_or(name), depth };
    match parser.value() {
        Ok(key) if parser.rest.is_empty() && key.as_str().is_none() => Ok(key),
        Err(Stop::Limit(error)) => Err(error),
        _ => Err(unknown_escape(name)),
    }
}

/// The integer key that a name stands for, if it is one that fits `i64`.
pub(crate) fn parse_integer(name: &str) -> Option<i64> {
    name.strip_prefix(RESERVED)?.parse().ok()
}

#[cold]
pub(crate) fn unknown_escape(name: &str) -> Error {
    let message = format_args!("unknown escape `{name}`; a later xylon may have written it");
    Error::new(ErrorKind::Unsupported, message)
}

/// The integer that an `$$int` escape holds.
pub(crate) fn parse_wide(digits: &str) -> Result<Number> {
    Number::parse_integer(digits).ok_or_else(|| {
        Error::new(ErrorKind::Malformed, "expected an integer of up to 128 bits in `$$int`")
    })
}

/// Why parsing failed. Bad syntax needs no details, since it is reported as an unknown escape.
enum Stop {
    Syntax,
    Limit(Error),
}

struct Parser<'a> {
    rest: &'a str,
    depth: Depth,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: char) -> Result<(), Stop> {
        if self.eat(symbol) { Ok(()) } else { Err(Stop::Syntax) }
    }

    fn until(&mut self, close: char) -> Result<&'a str, Stop> {
        let (inside, rest) = self.rest.split_once(close).ok_or(Stop::Syntax)?;
        self.rest = rest;
        Ok(inside)
    }

    fn list<T>(
        &mut self,
        close: char,
        element: impl Fn(&mut Self) -> Result<T, Stop>,
    ) -> Result<Vec<T>, Stop> {
        self.depth.enter().map_err(Stop::Limit)?;
        let mut elements = Vec::new();
        while !self.eat(close) {
            if !elements.is_empty() {
                self.expect(',')?;
            }
            elements.push(element(self)?);
        }
        self.depth.leave();
        Ok(elements)
    }

    fn value(&mut self) -> Result<Value, Stop> {
        if self.eat('[') {
            return self.list(']', Self::value).map(Value::from);
        }
        if self.eat('{') {
            let entries = self.list('}', |parser| {
                let key = parser.value()?;
                parser.expect('=')?;
                Ok((key, parser.value()?))
            })?;
            let count = entries.len();
            let map = Map::from_iter(entries);
            return if map.len() == count { Ok(map.into()) } else { Err(Stop::Syntax) };
        }
        let value = if self.eat('\'') {
            parse_text(self.until('\'')?).map(Value::String)
        } else if self.eat('<') {
            let hex = self.until('>')?;
            let pairs = (0..hex.len()).step_by(2).map(|at| parse_hex_pair(hex.get(at..at + 2)?));
            pairs.collect::<Option<_>>().map(Value::Bytes)
        } else {
            let end = self.rest.find([',', '=', ']', '}']).unwrap_or(self.rest.len());
            let (word, rest) = self.rest.split_at(end);
            self.rest = rest;
            parse_word(word)
        };
        if let Some(Value::SomeNull(depth)) = value {
            self.depth.check(depth.get()).map_err(Stop::Limit)?;
        }
        value.ok_or(Stop::Syntax)
    }
}

fn parse_text(escaped: &str) -> Option<String> {
    let mut pieces = escaped.split('%');
    let mut bytes = Vec::from(pieces.next()?);
    for piece in pieces {
        let (code, plain) = piece.split_at_checked(2)?;
        bytes.push(parse_hex_pair(code)?);
        bytes.extend(plain.bytes());
    }
    String::from_utf8(bytes).ok()
}

/// Parses a key that has no brackets or quotes: null, a bool or a number.
fn parse_word(word: &str) -> Option<Value> {
    if let Some(integer) = Number::parse_integer(word) {
        return Some(integer.into());
    }
    if let Some(depth) = word.strip_prefix("some") {
        return depth.parse().ok().map(Value::SomeNull);
    }
    Some(match (word, word.strip_suffix("f32")) {
        ("null", _) => Value::Null,
        ("true" | "false", _) => (word == "true").into(),
        (_, Some(float)) => match float.strip_prefix("nan") {
            Some(bits) => f32::from_bits(u32::from_str_radix(bits, 16).ok()?).into(),
            None => float.parse::<f32>().ok()?.into(),
        },
        (float, None) => match float.strip_prefix("nan") {
            Some(bits) => f64::from_bits(u64::from_str_radix(bits, 16).ok()?).into(),
            None => float.parse::<f64>().ok()?.into(),
        },
    })
}
