//! Checked reading from a byte slice, for the binary formats' `wire` modules. A read past the end
//! is an error with its offset, never a panic.
//!
//! The small routines that check UTF-8, search for a byte and append bytes are here too.

use alloc::vec::Vec;

use crate::error::{Error, ErrorKind, Result};

/// A position in the input. Each read names what it expects, for the error if the input ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<'a> {
    pub(crate) input: &'a [u8],
    pub(crate) at: usize,
}

impl<'a> Cursor<'a> {
    #[inline]
    pub(crate) fn new(input: &'a [u8], at: usize) -> Self {
        Cursor { input, at }
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.input.get(self.at..).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn peek(&self, what: &str) -> Result<u8> {
        self.input.get(self.at).copied().ok_or_else(|| Error::truncated(self.at, what))
    }

    #[inline]
    pub(crate) fn byte(&mut self, what: &str) -> Result<u8> {
        let byte = self.peek(what)?;
        self.at += 1;
        Ok(byte)
    }

    /// Lengths are `u64`, so that one from a file cannot wrap on a 32-bit target.
    #[inline]
    pub(crate) fn take(&mut self, length: u64, what: &str) -> Result<&'a [u8]> {
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        let bytes = self.input.get(self.at..).and_then(|rest| rest.get(..length));
        let bytes = bytes.ok_or_else(|| Error::truncated(self.at, what))?;
        self.at += length;
        Ok(bytes)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self, what: &str) -> Result<[u8; N]> {
        let bytes = self.rest().first_chunk().ok_or_else(|| Error::truncated(self.at, what))?;
        self.at += N;
        Ok(*bytes)
    }

    #[inline]
    pub(crate) fn u32(&mut self, what: &str) -> Result<u32> {
        self.array(what).map(u32::from_le_bytes)
    }

    /// Reads the bytes that start every file of a format.
    pub(crate) fn signature(&mut self, signature: &[u8], format: &str) -> Result<()> {
        if self.rest().iter().zip(signature).any(|(found, expected)| found != expected) {
            let found = self.rest().get(..signature.len()).unwrap_or(self.rest());
            let message = format_args!(
                "not a {format} file: expected it to start with `{}`, found `{}`",
                signature.escape_ascii(),
                found.escape_ascii()
            );
            return Err(Error::new(ErrorKind::WrongFormat, message).at(self.at));
        }
        self.take(signature.len() as u64, "the format's signature").map(drop)
    }

    /// Checks that no input is left.
    pub(crate) fn finish(&self) -> Result<()> {
        if self.rest().is_empty() { Ok(()) } else { Err(Error::trailing(self.at)) }
    }
}

/// Checks text that starts at `offset` in the input.
#[inline]
pub(crate) fn utf8(bytes: &[u8], offset: usize) -> Result<&str> {
    simdutf8::basic::from_utf8(bytes).map_err(|_| not_utf8(bytes, offset))
}

/// [`utf8`] for a caller that needs no error.
#[inline]
pub(crate) fn try_utf8(bytes: &[u8]) -> Option<&str> {
    simdutf8::basic::from_utf8(bytes).ok()
}

#[cold]
fn not_utf8(bytes: &[u8], offset: usize) -> Error {
    let valid = core::str::from_utf8(bytes).map_or_else(|error| error.valid_up_to(), str::len);
    Error::new(ErrorKind::Encoding, "invalid text: expected UTF-8").at(offset + valid)
}

/// Where `part`, which was cut from `whole`, starts in it.
#[inline]
pub(crate) fn offset_in(whole: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr().wrapping_sub(whole.as_ptr().addr())
}

/// Appends up to `N` bytes as one fixed-size copy, which is cheaper than a call to `memcpy`.
#[inline]
pub(crate) fn push_short<const N: usize>(out: &mut Vec<u8>, bytes: [u8; N], length: usize) {
    let end = out.len() + length;
    out.extend_from_slice(&bytes);
    out.truncate(end);
}

/// Appends data that may be large, with room to spare for the little that usually follows, so that
/// the buffer is not moved again for it.
#[inline]
pub(crate) fn push_bulk(out: &mut Vec<u8>, data: &[u8]) {
    if out.capacity() - out.len() < data.len() {
        out.reserve(data.len().saturating_add(data.len() / 64 + 256));
    }
    out.extend_from_slice(data);
}

/// Compares eight bytes with `byte` at once. The result is 0 if none is equal. Otherwise its lowest
/// set bit lies in the first equal byte; higher bits mean nothing.
#[inline]
fn matches(word: &[u8; 8], byte: u8) -> u64 {
    const ONES: u64 = u64::MAX / 255;
    let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(byte));
    differences.wrapping_sub(ONES) & !differences & (ONES << 7)
}

/// Whether text has a byte. Names and most values are short, and for those a word at a time beats
/// both a loop over bytes and a call to `memchr`.
#[inline]
pub(crate) fn has_byte(text: &str, byte: u8) -> bool {
    let Some(last) = text.as_bytes().last_chunk() else {
        return match (text.as_bytes().first_chunk(), text.as_bytes().last_chunk()) {
            (Some(&[a, b, c, d]), Some(&[e, f, g, h])) => {
                matches(&[a, b, c, d, e, f, g, h], byte) != 0
            }
            _ => text.bytes().any(|other| other == byte),
        };
    };
    let words = text.as_bytes().as_chunks().0.iter();
    words.fold(matches(last, byte), |found, word| found | matches(word, byte)) != 0
}

/// The index of the first `byte` in `bytes[..length]`, or `length` if there is none. It reads eight
/// bytes at a time, even past `length`, so pass the rest of the input and not only the part to
/// search.
#[inline]
pub(crate) fn find_byte(bytes: &[u8], length: usize, byte: u8) -> usize {
    let mut at = 0;
    while at < length {
        let Some(word) = bytes[at..].first_chunk() else {
            return (at..length).find(|&at| bytes[at] == byte).unwrap_or(length);
        };
        if let found @ 1.. = matches(word, byte) {
            return length.min(at + found.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    length
}
