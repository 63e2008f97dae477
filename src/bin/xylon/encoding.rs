//! The encodings of text input.

use std::borrow::Cow;

use xylon::ErrorKind;

use crate::problem::Problem;

/// Makes a UTF-16 code unit of its two bytes.
pub type ByteOrder = fn([u8; 2]) -> u16;

/// Decodes UTF-8 or UTF-16, without its byte order mark. With no mark, UTF-16 is known by the zero
/// half of its first character.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Problem> {
    let (units, unit): (_, ByteOrder) = match bytes {
        [0xFF, 0xFE, rest @ ..] => (rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => (rest, u16::from_be_bytes),
        [1..=255, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => (bytes, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => {
            return str::from_utf8(rest).map(Cow::Borrowed).map_err(|error| {
                Problem::new(ErrorKind::Encoding, "the text is not valid UTF-8")
                    .in_text(&String::from_utf8_lossy(rest), error.valid_up_to())
            });
        }
    };
    let invalid = |text: &str| {
        Problem::new(ErrorKind::Encoding, "the text is not valid UTF-16").in_text(text, text.len())
    };
    let (pairs, odd) = units.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| invalid(&text))?);
    }
    if odd.is_empty() { Ok(text.into()) } else { Err(invalid(&text)) }
}
