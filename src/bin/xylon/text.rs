//! Text input: its encoding, and places in it.

use std::borrow::Cow;

use xylon::{ErrorKind, Position};

use crate::failure::Problem;
use crate::terminal::is_unsafe;

/// The characters of a line that are shown on each side of the caret.
const CONTEXT: usize = 40;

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

/// The line that has this number, counted from 1, and its offset.
pub fn line(text: &str, number: usize) -> (usize, &str) {
    let start = text.split_inclusive('\n').take(number.saturating_sub(1)).map(str::len).sum();
    (start, text[start..].lines().next().unwrap_or(""))
}

/// The line and column of an offset, and that line with a caret below it.
pub fn locate(text: &str, offset: usize) -> (Position, String) {
    let boundary = (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at));
    let (before, after) = text.split_at(boundary.unwrap_or(0));
    let line = before.matches('\n').count() + 1;
    let before = before.rsplit('\n').next().unwrap_or("");
    let after = after.lines().next().unwrap_or("");
    let (column, rest) = (before.chars().count(), after.chars().count());

    let visible = |character| if is_unsafe(character) { ' ' } else { character };
    let left = (column > CONTEXT).then_some('…').into_iter();
    let left: String =
        left.chain(before.chars().skip(column.saturating_sub(CONTEXT)).map(visible)).collect();
    let right = after.chars().take(CONTEXT).map(visible);
    let right: String = right.chain((rest > CONTEXT).then_some('…')).collect();
    let (margin, indent) = (line.to_string().len(), left.chars().count());
    let excerpt = format!("{line} | {left}{right}\n{:margin$} | {:indent$}^", "", "");
    (Position::Text { line: line as u64, column: column as u64 + 1 }, excerpt)
}

/// The offset of the closing quote in what follows a JSON string's opening one.
pub fn string_end(text: &str) -> Option<usize> {
    let mut escaped = false;
    text.bytes().position(|byte| {
        let is_end = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        is_end
    })
}
