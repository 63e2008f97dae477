//! The start of a value, in a few characters. None of these looks at more than it shows.

use xylon::packed::Numbers;

use crate::text::{abridge, count};

const CHARACTERS: usize = 48;
const NUMBERS: usize = 8;
const BYTES: usize = 12;

/// Enough bytes for the characters that are shown and one more.
fn head(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(4 * CHARACTERS + 4)]
}

pub fn text(text: &str) -> String {
    format!("\"{}\"", abridge(text, CHARACTERS))
}

pub fn utf8(bytes: &[u8]) -> String {
    text(&String::from_utf8_lossy(head(bytes)))
}

pub fn utf16(bytes: &[u8]) -> String {
    let units: Vec<_> = head(bytes).as_chunks().0.iter().copied().map(u16::from_le_bytes).collect();
    text(&String::from_utf16_lossy(&units))
}

pub fn bytes(bytes: &[u8]) -> String {
    let mut words: Vec<_> = bytes.iter().take(BYTES).map(|byte| format!("{byte:02x}")).collect();
    words.extend((bytes.len() > BYTES).then(|| format!("… {}", count(bytes.len(), "byte"))));
    words.join(" ")
}

pub fn numbers(numbers: Numbers<'_>) -> String {
    let (width, mut values) = (numbers.width(), numbers.values().map(|value| value.to_string()));
    let shown = if width > NUMBERS { 0 } else { numbers.len().min(NUMBERS / width.max(1)) };
    let mut rows: Vec<_> = (0..shown)
        .map(|_| values.by_ref().take(width).collect::<Vec<_>>().join(", "))
        .map(|row| if width > 1 { format!("({row})") } else { row })
        .collect();
    if width > NUMBERS && !numbers.is_empty() {
        rows.push(format!("({}, …)", values.take(NUMBERS).collect::<Vec<_>>().join(", ")));
    }
    let more = numbers.len() - rows.len();
    rows.extend((more > 0).then(|| format!("… {more} more")));
    rows.join(", ")
}

/// A type such as `f32`, `f32[10]` or `f32×3[10]`.
pub fn shape(numbers: Numbers<'_>) -> String {
    match (numbers.primitive(), numbers.width(), numbers.len()) {
        (primitive, 1, 1) => primitive.to_string(),
        (primitive, 1, length) => format!("{primitive}[{length}]"),
        (primitive, width, length) => format!("{primitive}×{width}[{length}]"),
    }
}
