//! What comes before and after a file's objects.
//!
//! The header is the signature, a byte of flags, and then the version, the family and the list of
//! variations, each only if its flag is set. The trailer is the checksum, if the flags declare one.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Fault, Integer, SIGNATURE, Scanner};
use crate::error::{Error, ErrorKind, Result};
use crate::shared::cursor::Cursor;
use crate::shoe::Family;

// The bits of the file's flags. Each says that the file has that part.
const VERSION: u8 = 1;
const FAMILY: u8 = 2;
const VARIATIONS: u8 = 4;
const CHECKSUM: u8 = 8;
const RESERVED: u8 = 0xF0;

// The bits of a variation's first byte. Without them its id is 0 and its value is 1.
const VARIATION_ID: u8 = 2;
const VARIATION_VALUE: u8 = 4;
const END_OF_VARIATIONS: u8 = 3;

/// The bytes of [`Header::log`], in which the family is at `LOG_FAMILY`.
pub(crate) const LOG_HEADER: &[u8; 13] = b"Shoe\x06\xF8\x79\x78\x02\xF8LG\x03";
const LOG_FAMILY: Range<usize> = 5..8;

/// A declared departure from a family's usual form.
///
/// ```
/// use xylon::shoe::{Document, Options, Variation};
///
/// let bytes = Options::new().checksum(true).to_bytes("text")?;
/// assert_eq!(Document::from_bytes(&bytes)?.variations, [Variation::CRC32]);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variation {
    /// What varies.
    pub id: Integer,
    /// How it varies.
    pub value: Integer,
}

impl Variation {
    /// In [`Family::XYLON`], says that the checksum is a CRC-32.
    pub const CRC32: Variation = Variation { id: Integer::new(0), value: Integer::new(1) };
    /// In [`Family::XYLON`], says that the file is a log: each record has its own checksum, and
    /// records share their names. The id's bytes spell `LG`.
    pub const LOG: Variation = Variation { id: Integer::new(0x474C), value: Integer::new(1) };
}

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub(crate) family: Family,
    pub(crate) variations: Vec<Variation>,
    pub(crate) has_checksum: bool,
}

impl Header {
    /// The header of an ordinary file of our family, with no checksum.
    pub(crate) fn plain() -> Header {
        Header { family: Family::XYLON, variations: Vec::new(), has_checksum: false }
    }

    /// The header of a new log.
    pub(crate) fn log() -> Header {
        Header { variations: alloc::vec![Variation::LOG], ..Header::plain() }
    }

    /// The header, and the offset of the first object.
    pub(crate) fn read(input: &[u8]) -> Result<(Header, usize)> {
        Header::read_in_parts(input, |_| {})
    }

    /// As [`read`](Self::read), but also calls `passed` with the offset after the family, and then
    /// with the offset after each variation.
    pub(super) fn read_in_parts(
        input: &[u8],
        mut passed: impl FnMut(usize),
    ) -> Result<(Header, usize)> {
        Cursor::new(input, 0).signature(SIGNATURE, "SHOE")?;
        let mut scanner = Scanner::new(input, SIGNATURE.len());
        let flags = scanner.byte()?;
        if flags & RESERVED != 0 {
            return Err(Error::malformed(SIGNATURE.len(), "the file's flags have bits 4 to 7 set"));
        }
        if is_log_with_changed_family(input) {
            return Err(damaged_log());
        }
        let version = Integer::from(scanner.int_if(flags & VERSION != 0, 0)?);
        if version != Integer::new(0) {
            let message = format_args!("SHOE level 1 version {version}: expected version 0");
            return Err(Error::new(ErrorKind::Unsupported, message).at(SIGNATURE.len() + 1));
        }
        let family = Family(scanner.int_if(flags & FAMILY != 0, 0)?.into());
        passed(scanner.at);
        let mut variations = Vec::new();
        while flags & VARIATIONS != 0 && !scanner.ends(END_OF_VARIATIONS)? {
            let first = scanner.byte()?;
            if first & !(VARIATION_ID | VARIATION_VALUE) != 0 {
                return Err(Fault::Broken(
                    scanner.at - 1,
                    &"expected a variation, or the end of their list",
                )
                .into());
            }
            let id = scanner.int_if(first & VARIATION_ID != 0, 0)?.into();
            variations.push(Variation {
                id,
                value: scanner.int_if(first & VARIATION_VALUE != 0, 1)?.into(),
            });
            passed(scanner.at);
        }
        let header = Header { family, variations, has_checksum: flags & CHECKSUM != 0 };
        if header.has_checksum && header.is_log() {
            return Err(damaged_log());
        }
        Ok((header, scanner.at))
    }

    #[inline]
    pub(crate) fn is_log(&self) -> bool {
        self.variations.contains(&Variation::LOG) && self.family == Family::XYLON
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let flag = |flag, set: bool| if set { flag } else { 0 };
        let (has_family, has_variations) =
            (self.family != Family::GENERIC, !self.variations.is_empty());
        out.extend_from_slice(SIGNATURE);
        out.push(
            flag(FAMILY, has_family)
                | flag(VARIATIONS, has_variations)
                | flag(CHECKSUM, self.has_checksum),
        );
        if has_family {
            self.family.0.write(out);
        }
        for Variation { id, value } in &self.variations {
            let (has_id, has_value) = (id.as_i64() != Some(0), value.as_i64() != Some(1));
            out.push(flag(VARIATION_ID, has_id) | flag(VARIATION_VALUE, has_value));
            has_id
                .then_some(id)
                .into_iter()
                .chain(has_value.then_some(value))
                .for_each(|int| int.write(out));
        }
        out.extend(has_variations.then_some(END_OF_VARIATIONS));
    }

    /// Whether the checksum is one that we can compute.
    pub(crate) fn has_crc32(&self) -> bool {
        self.has_checksum
            && self.family == Family::XYLON
            && self.variations.contains(&Variation::CRC32)
    }

    /// Reads what follows the objects' terminator, and verifies it if it is our checksum.
    pub(crate) fn read_trailer(
        &self,
        mut scanner: Scanner<'_>,
        crc32: impl FnOnce() -> u32,
    ) -> Result<Option<Integer>> {
        let at = scanner.at;
        let checksum = if self.has_checksum { Some(Integer::from(scanner.int()?)) } else { None };
        Cursor::new(scanner.input, scanner.at).finish()?;
        if self.has_crc32() && checksum != Some(crc32().into()) {
            return Err(Error::new(
                ErrorKind::Checksum,
                "the CRC-32 does not match: the file is damaged",
            )
            .at(at));
        }
        Ok(checksum)
    }
}

/// Whether this is a log's header with one byte of its family changed. No checksum covers a header,
/// so such a log would otherwise read as another family's numbered properties, with no error.
#[inline]
fn is_log_with_changed_family(input: &[u8]) -> bool {
    let differences = |range: Range<usize>| range.filter(|&at| input[at] != LOG_HEADER[at]).count();
    input.get(LOG_FAMILY.end..LOG_HEADER.len()) == Some(&LOG_HEADER[LOG_FAMILY.end..])
        && differences(0..LOG_FAMILY.start) == 0
        && differences(LOG_FAMILY) == 1
}

#[cold]
fn damaged_log() -> Error {
    let message = "the header of the log is damaged: expected our family and no checksum";
    Error::malformed(SIGNATURE.len(), message)
}
