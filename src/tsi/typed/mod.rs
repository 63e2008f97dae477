//! The specification's typed values, to and from the text of an attribute.
//!
//! Each type has several spellings, and its module reads them all. The *plain* spelling is the one
//! that the serializer writes by default, and the only one that [`plain`] recognises without a
//! type.

pub(super) mod boolean;
pub(super) mod buffer;
mod currency;
#[cfg(feature = "jiff")]
pub(super) mod date;
pub(super) mod float;
pub(super) mod integer;
mod point;

pub use currency::Currency;
pub use float::Separators;
pub use point::Point;
pub(super) use point::{split_point, takes_point};

use crate::error::{Error, ErrorKind};
use crate::value::{Number, Value};

/// The value that stands for a list of one empty line, since `""` is the empty list.
pub(super) const BLANK_LINE: &str = "\t";

/// The length of the longest plain number, which is `i128::MIN`.
const LONGEST_NUMBER: usize = 40;

#[cold]
fn misspelled(text: &str, expected: &str) -> Error {
    Error::new(ErrorKind::InvalidValue, format_args!("invalid value {text:?}, expected {expected}"))
}

/// The bool or the number that text is to a read without a type. `None` if it is just text. Only
/// plain spellings count, so that writing the value gives the same text again.
#[inline]
pub(super) fn plain(text: &str, separators: Option<Separators>) -> Option<Value> {
    match text.as_bytes() {
        b"True" => Some(true.into()),
        b"False" => Some(false.into()),
        [b'0'..=b'9' | b'-', ..] | b"Inf" | b"Nan" if text.len() <= LONGEST_NUMBER => {
            plain_number(text, separators).map(Value::from)
        }
        _ => None,
    }
}

fn plain_number(text: &str, separators: Option<Separators>) -> Option<Number> {
    if let Some(integer) = Number::parse_integer(text) {
        return Some(integer)
            .filter(|_| text == "0" || !text.trim_start_matches('-').starts_with('0'));
    }
    let float = Number::F64(float::parse(text, separators.or(Some(Separators::PLAIN))).ok()?);
    let mut spelled = alloc::string::String::new();
    float::write(float, float::Notation::General, separators, &mut spelled);
    Some(float).filter(|_| spelled == text)
}
