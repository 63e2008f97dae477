//! Buffers, which is the specification's word for bytes that are written as lines of hex digits.

use alloc::string::String;
use alloc::vec::Vec;

use crate::error::Result;
use crate::shared::hex;

/// The most bytes that the specification allows in one attribute.
pub(crate) const MAX: usize = 2048;
/// The hex digits on a line, unless a field asks for another width.
pub(crate) const LINE: usize = 64;

/// Appends the bytes that `text` spells. Its digits may be in either case, on lines of any width.
pub(crate) fn parse(text: &str, out: &mut Vec<u8>) -> Result<()> {
    hex::parse(text.chars().filter(|&c| c != '\n'), out)
        .ok_or_else(|| super::misspelled(text, "bytes as pairs of hex digits, such as 00A1FF"))
}

/// Appends bytes as upper-case hex, with LF between the lines.
pub(crate) fn write(bytes: &[u8], digits_a_line: usize, out: &mut String) {
    for (at, nibble) in bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xF]).enumerate() {
        out.extend((at > 0 && at % digits_a_line.max(1) == 0).then_some('\n'));
        out.push(b"0123456789ABCDEF"[usize::from(nibble)].into());
    }
}
