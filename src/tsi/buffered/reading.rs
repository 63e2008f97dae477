//! What a buffered value is offered as, and how a type is made to say which it needs.
//!
//! Serde tells a format nothing about the type behind a buffer, except in the text of an error.
//! So this file is the one place that reads such text.

use alloc::format;
use alloc::vec::Vec;

use serde::de::{Error as _, Unexpected};

use crate::error::{Error, ErrorKind, PROBE};
use crate::packed::Primitive;
use crate::reason::Reason;
use crate::shared::de::Want;
use crate::tsi::typed::Separators;
use crate::value::Value;

/// What a `with` module answers to a probe.
const WITH_MODULE: &str = "a value in any TreeStructInfo spelling";
/// The start of the bytes that carry the separators to a `with` module.
const SEPARATORS: &[u8] = b"\xFF<xylon separators>";
/// Stands for the absence of a thousands mark in those bytes. No separator is a control character.
const NO_THOUSANDS: char = '\0';

/// The decoder parses every integer alike, and leaves its range to the type.
const INTEGER: Want = Want::Scalar(Primitive::I64);

/// How an element is offered when serde asks for it without a type.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Reading {
    /// The type has not said what it needs. The element is offered as a probe in a trial that is
    /// probing, and as `Plain` in any other.
    #[default]
    Unknown,
    /// As in any read without a type.
    Plain,
    /// As `Plain`, and nothing inside it is probed: the type takes anything, or hides its errors.
    Opaque,
    /// As the decoder would give it to a type that asked for this.
    As(Want),
    /// As `Plain`, but an attribute that is a point is offered as its two coordinates.
    Struct,
    /// As a pair of the separators and the value, for a `with` module, which parses the value by
    /// itself.
    WithSeparators,
}

impl Reading {
    /// The readings that are tried, in this order, when a type says what it expects in words that
    /// [`for_expected`](Self::for_expected) does not know.
    pub(super) const GUESSES: [Reading; 7] = [
        Reading::As(Want::Text),
        Reading::As(INTEGER),
        Reading::As(Want::Scalar(Primitive::F64)),
        Reading::As(Want::Scalar(Primitive::Bool)),
        Reading::As(Want::Map),
        Reading::As(Want::Seq),
        Reading::As(Want::Bytes),
    ];

    /// The reading for a type that expects this, in the words of serde's own visitors.
    pub(super) fn for_expected(expected: &str) -> Reading {
        let starts = |words: &[&str]| words.iter().any(|word| expected.starts_with(word));
        Reading::As(match expected.strip_prefix("a nonzero ").unwrap_or(expected) {
            "a boolean" => Want::Scalar(Primitive::Bool),
            "f32" => Want::Scalar(Primitive::F32),
            "f64" => Want::Scalar(Primitive::F64),
            "u8" => Want::Scalar(Primitive::U8),
            "u16" | "u32" | "u64" | "usize" | "i8" | "i16" | "i32" | "i64" | "isize" => INTEGER,
            "a string" | "a borrowed string" | "a character" => Want::Text,
            "path string" | "a borrowed path" => Want::Text,
            "string or map" => Want::Enum(&[]),
            "a sequence" => Want::Seq,
            "a map" => Want::Map,
            "unit" => Want::Unit,
            "a tuple of size 1" | "an array of length 1" => Want::Tuple(1),
            // Read as maps, these two do not take a point for their two fields.
            "struct Duration" | "struct SystemTime" => Want::Map,
            WITH_MODULE => return Reading::WithSeparators,
            // The decoder reads all tuples alike, except that a pair also takes a point.
            _ if starts(&["a tuple of", "an array of", "an empty array", "tuple "]) => {
                Want::Tuple(2)
            }
            _ if starts(&["unit struct "]) => Want::Unit,
            _ if starts(&["struct "]) => return Reading::Struct,
            _ if starts(&["any "]) => return Reading::Opaque,
            _ => return Reading::Plain,
        })
    }
}

/// What the type said that it expected, if the error is of the sort that says so.
pub(super) fn expected(error: &Error) -> &str {
    error.message().rsplit_once(", expected ").map_or("", |(_, expected)| expected)
}

/// The field that an error says is absent.
pub(in crate::tsi) fn missing_field(error: &Error) -> Option<&'static str> {
    match error.reason() {
        Some(Reason::MissingField { field }) => Some(field),
        _ => None,
    }
}

/// Whether an expectation names one struct or enum, so that meeting it twice means recursion.
pub(super) fn names_a_type(expected: &str) -> bool {
    expected.starts_with("struct ") || expected.contains(" tagged enum ")
}

/// Whether the type is an enum whose tag and content are the two entries of a node.
pub(super) fn is_adjacently_tagged(expected: &str) -> bool {
    expected.starts_with("adjacently tagged enum ")
}

/// A value that nearly every type refuses: bytes that are not UTF-8. They hold `number`, which the
/// error's message then shows.
pub(super) fn probe(number: u32) -> Vec<u8> {
    [b"\xFF", format!("{PROBE}{number}>").as_bytes()].concat()
}

/// The number of the probe that an error is about.
pub(super) fn refused_probe(error: &Error) -> Option<u32> {
    error.message().split_once(PROBE)?.1.split_once('>')?.0.parse().ok()
}

/// Whether a probe was refused by the tag of an internally tagged enum.
pub(super) fn is_from_tag(error: &Error) -> bool {
    error.kind() == ErrorKind::UnknownVariant
}

/// The first of the two items that [`Reading::WithSeparators`] offers.
pub(super) fn pack_separators(separators: Separators) -> Vec<u8> {
    let marks = format!("{}{}", separators.decimal, separators.thousands.unwrap_or(NO_THOUSANDS));
    [SEPARATORS, marks.as_bytes()].concat()
}

/// A `with` module's half of the exchange: it refuses a probe, and takes the separators off a value
/// that comes with them.
pub(in crate::tsi) fn unpack(value: &Value) -> Result<(Option<Separators>, &Value), Error> {
    if let Some(bytes @ [0xFF, text @ ..]) = value.as_bytes()
        && text.starts_with(PROBE.as_bytes())
    {
        return Err(Error::invalid_type(Unexpected::Bytes(bytes), &WITH_MODULE));
    }
    let packed = || {
        let [marks, inner] = &value.as_array()?[..] else { return None };
        let mut marks = str::from_utf8(marks.as_bytes()?.strip_prefix(SEPARATORS)?).ok()?.chars();
        Some((
            Separators::new(marks.next()?, marks.next().filter(|&mark| mark != NO_THOUSANDS)),
            inner,
        ))
    };
    Ok(packed().unwrap_or((None, value)))
}
