//! UTF-16 names and text, and what they may hold.
//!
//! Text must be valid UTF-16 with no NUL. A name must also not be empty, nor hold a colon or a
//! control character. `encoding_rs` does the conversions, and ASCII has faster paths that need no
//! buffer.

use alloc::string::String;
use alloc::vec::Vec;

use encoding_rs::mem;

use super::grammar::broken;
use crate::error::{Error, ErrorKind, Result};

/// The most bytes of UTF-8 that one UTF-16 code unit can need.
const MAX_UTF8_PER_UNIT: usize = 3;

#[inline]
fn is_surrogate(unit: u16) -> bool {
    unit & 0xF800 == 0xD800
}

/// Whether the code unit with this high byte is the first of a surrogate pair.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn is_high_surrogate(high_byte: u8) -> bool {
    high_byte & 0xFC == 0xD8
}

pub(crate) fn is_forbidden_in_name(character: char) -> bool {
    character == ':' || character.is_control()
}

pub(super) fn check_name(name: &str) -> Result<()> {
    match name.chars().find(|&character| is_forbidden_in_name(character)) {
        _ if name.is_empty() => Err(broken("an element's name is empty")),
        Some(':') => Err(broken("an element's name holds a colon")),
        Some(_) => Err(broken("an element's name holds a control character")),
        None => Ok(()),
    }
}

/// Converts between UTF-8 and UTF-16LE, in buffers that are reused.
#[derive(Debug, Default)]
pub(crate) struct Utf16 {
    units: Vec<u16>,
    utf8: Vec<u8>,
}

impl Utf16 {
    #[inline]
    pub(crate) fn encode(&mut self, text: &str) -> &[u8] {
        if self.units.len() < text.len() {
            self.units.resize(text.len(), 0);
        }
        let count = mem::convert_str_to_utf16(text, &mut self.units);
        let units = &mut self.units[..count];
        units.iter_mut().for_each(|unit| *unit = unit.to_le());
        bytemuck::cast_slice(units)
    }

    /// Decodes whole code units, none of which may be zero.
    pub(crate) fn decode(&mut self, bytes: &[u8]) -> Result<&str> {
        self.units.clear();
        self.units.extend(bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit)));
        // A fold with no early exit can be vectorised. The exact check runs only if it finds
        // something.
        let unusual = |found, &unit: &u16| found | (unit == 0) | is_surrogate(unit);
        if self.units.iter().fold(false, unusual) {
            self.check_units()?;
        }
        let most = self.units.len().saturating_mul(MAX_UTF8_PER_UNIT);
        if self.utf8.len() < most {
            self.utf8.resize(most, 0);
        }
        let length = mem::convert_utf16_to_utf8(&self.units, &mut self.utf8);
        crate::shared::cursor::utf8(&self.utf8[..length], 0)
    }

    /// [`decode`](Self::decode), in one step for ASCII.
    #[inline]
    pub(crate) fn decode_owned(&mut self, bytes: &[u8]) -> Result<String> {
        let units = bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit));
        // Subtracting one wraps a zero unit around, so one test finds both NUL and what is not
        // ASCII.
        if units.clone().fold(0, |all, unit| all | unit | unit.wrapping_sub(1)) < 0x80
            && let Ok(ascii) = String::from_utf8(units.map(|unit| unit as u8).collect())
        {
            return Ok(ascii);
        }
        self.decode(bytes).map(String::from)
    }

    fn check_units(&self) -> Result<()> {
        if self.units.contains(&0) {
            return Err(broken("text holds a zero character"));
        }
        if mem::utf16_valid_up_to(&self.units) < self.units.len() {
            return Err(Error::new(ErrorKind::Encoding, "invalid text: expected UTF-16"));
        }
        Ok(())
    }

    /// Checks and decodes a name, with no buffer if it is ASCII.
    #[inline]
    pub(crate) fn append_name(encoded: &[u8], out: &mut String) -> Result<()> {
        let units = encoded.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit));
        let is_usual = |unit: u16| matches!(unit, 0x20..0x7F) && unit != u16::from(b':');
        if encoded.is_empty() || !units.clone().all(is_usual) {
            return Utf16::append_any_name(encoded, out);
        }
        // The mask shows the compiler that each character takes one byte.
        out.extend(units.map(|unit| char::from(unit as u8 & 0x7F)));
        Ok(())
    }

    #[inline(never)]
    fn append_any_name(encoded: &[u8], out: &mut String) -> Result<()> {
        Utf16::default().decode_name(encoded).map(|name| out.push_str(name))
    }

    pub(crate) fn decode_name(&mut self, bytes: &[u8]) -> Result<&str> {
        let name = self.decode(bytes)?;
        check_name(name).map(|()| name)
    }
}
