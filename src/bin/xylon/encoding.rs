//! The encodings of text input: UTF-8, and UTF-16 in either byte order.
//!
//! This is for the text forms of other programs, such as JSON. The library decodes TreeStructInfo
//! and XML by itself.

use std::borrow::Cow;

use xylon::ErrorKind;

use crate::problem::Problem;

pub const BYTE_ORDER_MARK: &str = "\u{FEFF}";

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// The encoding of some text, and the size of its byte order mark. With no mark, UTF-16 is
    /// known by the zero half of its first character.
    pub fn of(bytes: &[u8]) -> (Encoding, usize) {
        match bytes {
            [0xFF, 0xFE, ..] => (Encoding::Utf16Le, 2),
            [0xFE, 0xFF, ..] => (Encoding::Utf16Be, 2),
            [1..=255, 0, ..] => (Encoding::Utf16Le, 0),
            [0, 1..=255, ..] => (Encoding::Utf16Be, 0),
            _ if bytes.starts_with(BYTE_ORDER_MARK.as_bytes()) => {
                (Encoding::Utf8, BYTE_ORDER_MARK.len())
            }
            _ => (Encoding::Utf8, 0),
        }
    }

    /// Converts UTF-8 to this encoding.
    pub fn encode(self, utf8: Vec<u8>) -> Vec<u8> {
        let order = match self {
            Encoding::Utf8 => return utf8,
            Encoding::Utf16Le => u16::to_le_bytes,
            Encoding::Utf16Be => u16::to_be_bytes,
        };
        String::from_utf8_lossy(&utf8).encode_utf16().flat_map(order).collect()
    }
}

/// Decodes UTF-8 or UTF-16, without its byte order mark.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Problem> {
    let (encoding, mark) = Encoding::of(bytes);
    let unit = match encoding {
        Encoding::Utf8 => return utf8(&bytes[mark..], 1).map(Cow::Borrowed),
        Encoding::Utf16Le => u16::from_le_bytes,
        Encoding::Utf16Be => u16::from_be_bytes,
    };
    let invalid = |text: &str| {
        Problem::new(ErrorKind::Encoding, "the text is not valid UTF-16").in_text(text, text.len())
    };
    let (pairs, odd) = bytes[mark..].as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| invalid(&text))?);
    }
    if odd.is_empty() { Ok(text.into()) } else { Err(invalid(&text)) }
}

/// Checks text that starts on the line with this number.
pub fn utf8(bytes: &[u8], first_line: usize) -> Result<&str, Problem> {
    str::from_utf8(bytes).map_err(|error| {
        let problem = Problem::new(ErrorKind::Encoding, "the text is not valid UTF-8");
        problem.in_lines(&String::from_utf8_lossy(bytes), first_line, error.valid_up_to())
    })
}
