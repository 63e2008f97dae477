//! Closing a document that was cut short.
//!
//! Elements store no size. So a document that ends after any whole value or element becomes valid
//! again when a close marker is added for each element that is still open.

use alloc::vec::Vec;
use core::ops::Range;

use super::Options;
use super::wire::{CLOSE, Input, Parser, Token};
use crate::error::{ErrorKind, Result};
use crate::shared::cursor::Cursor;

/// What [`salvage`] keeps of the root's last child, in which the document was cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// Its whole elements and values. A struct may then lack fields, and a list items.
    Parts,
    /// Nothing, so that every child of the root is whole.
    WholeChildren,
}

/// What [`salvage`] made of a document.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvage {
    /// A valid document.
    pub bytes: Vec<u8>,
    /// The bytes at the end of the input that were dropped. The range may be empty.
    pub lost: Range<usize>,
    /// How many elements had to be closed, which is 0 only if the input was intact.
    pub closed: usize,
}

/// Closes a document that was cut short, after its last whole element or value. An intact one comes
/// back as it is.
///
/// ```
/// use xylon::dendros::{self, Keep};
/// use xylon::value;
///
/// let bytes = dendros::to_bytes(&value!({ "name": "probe", "note": "never finished" }))?;
/// let found = dendros::salvage(&bytes[..bytes.len() - 9], Keep::Parts)?;
/// assert_eq!(dendros::from_bytes::<xylon::Value>(&found.bytes)?, value!({ "name": "probe" }));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// If the document is damaged in another way, or nothing in it is whole.
pub fn salvage(input: &[u8], keep: Keep) -> Result<Salvage> {
    Options::new().salvage(input, keep)
}

/// An offset at which the document can be cut and closed.
#[derive(Clone, Copy)]
struct CutPoint {
    offset: usize,
    /// The number of elements that are open there.
    depth: usize,
}

impl Options {
    /// [`salvage`] with these options.
    ///
    /// # Errors
    ///
    /// As [`salvage`].
    pub fn salvage(&self, input: &[u8], keep: Keep) -> Result<Salvage> {
        let mut parser = Parser::open(Cursor::new(input, 0), self.settings.limits)?;
        let mut last = None;
        let CutPoint { offset, depth } = match find_cut_point(&mut parser, keep, &mut last) {
            Ok(()) => CutPoint { offset: input.len(), depth: 0 },
            Err(error) if error.kind() == ErrorKind::Truncated => last.ok_or(error)?,
            Err(error) => return Err(error),
        };
        let mut bytes = input[..offset].to_vec();
        bytes.resize(offset + depth, CLOSE);
        // The parser has not looked into names, text and bools.
        self.check(&bytes)?;
        Ok(Salvage { bytes, lost: offset..input.len(), closed: depth })
    }
}

/// Passes as much of the document as it can, and leaves the last cut point in `last`. There is none
/// right after an element's name, since the element would then read as a null that was never
/// written.
fn find_cut_point(
    parser: &mut Parser<Cursor<'_>>,
    keep: Keep,
    last: &mut Option<CutPoint>,
) -> Result<()> {
    let mut depth = 0;
    while let Some(token) = parser.next()? {
        match token {
            Token::Open(size) => {
                parser.input.advance(size);
                depth += 1;
                continue;
            }
            Token::Value(_, size) => parser.input.pass(size)?,
            Token::Close | Token::Discard => depth -= 1,
        }
        if depth <= 1 || keep == Keep::Parts {
            *last = Some(CutPoint { offset: parser.input.at, depth });
        }
    }
    parser.finish()
}
