//! Finding where the parts of a file end, for the tree layer and for patches.
//!
//! These functions are for a file that a parser has already checked. They go by sizes and markers
//! alone, so unlike the parser they also see what a later version has added.

use super::{CLOSE, Input, OPEN, SIGNATURE};
use crate::error::Result;
use crate::shared::cursor::Cursor;

pub(crate) fn minor_version(file: &[u8]) -> u8 {
    file.get(SIGNATURE.len() + 1).copied().unwrap_or(0)
}

/// The UTF-16 name in the start of an element.
pub(crate) fn name_in(head: &[u8]) -> Option<&[u8]> {
    let mut cursor = Cursor::new(head, 1);
    cursor.size().ok().map(|_| cursor.rest())
}

/// Passes a marker, a size and that many bytes: a value, or the start of an element with its name.
pub(crate) fn pass_component(cursor: &mut Cursor<'_>) -> Result<u8> {
    let marker = cursor.byte("an element or a value")?;
    let size = cursor.size()?;
    cursor.take(size, "a name or a value's data").map(|_| marker)
}

/// The offset of the close marker of the element whose content starts at the cursor.
pub(crate) fn content_end(mut cursor: Cursor<'_>) -> Result<usize> {
    let mut open = 0usize;
    loop {
        match cursor.peek("a close marker")? {
            CLOSE if open == 0 => return Ok(cursor.at),
            CLOSE => (open, cursor.at) = (open - 1, cursor.at + 1),
            _ => open += usize::from(pass_component(&mut cursor)? == OPEN),
        }
    }
}
