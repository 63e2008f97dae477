//! The framing of a log's records: a head that gives each one's length and checksum.
//!
//! To level 1 the head is only the start of an object whose type is a large integer:
//!
//! ```text
//! 06 FA  checksum (4)  flags  check  length (2)
//! 06 FB  checksum (4)  flags  check  length (10)     for a record of 64 KiB or more
//! ```
//!
//! The check byte guards the flags and the length. It is what tells a record that is cut short from
//! one whose length is damaged, without waiting for bytes that may never come.

use alloc::vec::Vec;

use crate::error::{Error, ErrorKind};
use crate::shoe::mapping::object;

/// The first byte of a top-level object that has a type.
pub(crate) const FIRST_BYTE: u8 = 0x06;
/// The bytes that announce an integer of 64 and of 128 bits.
const SHORT_TYPE: u8 = 0xFA;
const LONG_TYPE: u8 = 0xFB;
pub(crate) const SHORT_HEAD: usize = 10;
pub(crate) const LONG_HEAD: usize = 18;

/// Padded data starts at a multiple of this. It is also what the long head adds to the short one,
/// so the choice between them can wait until a record is written.
pub(crate) const ALIGNMENT: usize = LONG_HEAD - SHORT_HEAD;

const CHECKSUM_AT: usize = 2;
/// The checksum covers the record from here to its end.
const FLAGS_AT: usize = 6;
const CHECK_AT: usize = 7;
const LENGTH_AT: usize = 8;

/// The bits of the flags that hold the record's ordinary object type.
const KIND: u8 = 3;
/// The record defines a shared name or text.
const SHARES: u8 = 4;
/// The head has the long form.
const LONG: u8 = 8;

/// The length of the head that an item has in an ordinary file: its first byte and its type.
const ITEM_HEAD: usize = 2;

/// What a record's head says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrameHead {
    flags: u8,
    checksum: u32,
    /// The length of the whole record, with its head.
    pub(crate) length: u64,
}

/// Why the bytes at some offset are no record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    /// They are the start of one, as far as can be told.
    Short,
    /// The head is not valid.
    Head,
    /// The head is valid, but the checksum does not hold at this offset.
    Checksum,
}

impl Flaw {
    #[cold]
    pub(crate) fn at(self, offset: u64) -> Error {
        let (kind, message) = match self {
            Flaw::Short => {
                (ErrorKind::Truncated, "the log is not closed: expected a whole record or its end")
            }
            Flaw::Head => {
                (ErrorKind::Malformed, "the log is damaged: expected the head of a record")
            }
            Flaw::Checksum => {
                (ErrorKind::Checksum, "the log is damaged: the CRC-32 does not match the record")
            }
        };
        Error::new(kind, message).at_stream(offset)
    }
}

/// The check byte of a head: the complement of the sum of its flags and its length's bytes.
#[inline]
fn check_byte(flags: u8, length: &[u8]) -> u8 {
    !length.iter().fold(flags, |sum, &byte| sum.wrapping_add(byte))
}

impl FrameHead {
    /// Reads the head at the start of `bytes`.
    #[inline]
    pub(crate) fn read(bytes: &[u8]) -> Result<FrameHead, Flaw> {
        let (head_length, form) = match bytes {
            [FIRST_BYTE, SHORT_TYPE, ..] => (SHORT_HEAD, 0),
            [FIRST_BYTE, LONG_TYPE, ..] => (LONG_HEAD, LONG),
            [] | [FIRST_BYTE] => return Err(Flaw::Short),
            _ => return Err(Flaw::Head),
        };
        let head = bytes.first_chunk::<{ FLAGS_AT + 1 }>().ok_or(Flaw::Short)?;
        let [_, _, checksum @ .., flags] = *head;
        if !matches!((flags & !SHARES) ^ form, object::MAP_ITEM | object::ITEM) {
            return Err(Flaw::Head);
        }
        let (length, check) = match *bytes.get(LENGTH_AT..head_length).ok_or(Flaw::Short)? {
            [low, high] => {
                (u16::from_le_bytes([low, high]).into(), check_byte(flags, &[low, high]))
            }
            [a, b, c, d, e, f, g, h, 0, 0] => {
                let length = [a, b, c, d, e, f, g, h];
                (u64::from_le_bytes(length), check_byte(flags, &length))
            }
            _ => return Err(Flaw::Head),
        };
        if check != bytes[CHECK_AT] || length <= head_length as u64 {
            return Err(Flaw::Head);
        }
        Ok(FrameHead { flags, checksum: u32::from_le_bytes(checksum), length })
    }

    /// The record at the start of `bytes`, if it is whole and belongs at this offset of its log.
    #[inline]
    pub(crate) fn verify(bytes: &[u8], offset: u64) -> Result<(FrameHead, &[u8]), Flaw> {
        let frame = FrameHead::read(bytes)?;
        let record = frame.record(bytes).ok_or(Flaw::Short)?;
        match frame.written_at(record) == offset as u32 {
            true => Ok((frame, record)),
            false => Err(Flaw::Checksum),
        }
    }

    /// The record that this head starts, if `bytes` has all of it.
    #[inline]
    pub(crate) fn record(self, bytes: &[u8]) -> Option<&[u8]> {
        bytes.get(..usize::try_from(self.length).ok()?)
    }

    /// The low 32 bits of the offset at which the record was written, if it is undamaged.
    ///
    /// The offset is added to the checksum so that a record counts only in its own place. A piece
    /// of a log that lies inside some value is therefore never taken for records.
    #[inline]
    pub(crate) fn written_at(self, record: &[u8]) -> u32 {
        self.checksum.wrapping_sub(crc32fast::hash(&record[FLAGS_AT..]))
    }

    /// The type that the object has in an ordinary file: `MAP_ITEM` or `ITEM`.
    #[inline]
    pub(crate) fn kind(self) -> u8 {
        self.flags & KIND
    }

    /// Whether the record defines a shared name or text.
    #[inline]
    pub(crate) fn shares(self) -> bool {
        self.flags & SHARES != 0
    }

    /// The ordinary type and the length of a head that has already been verified.
    #[inline]
    pub(crate) fn kind_and_head(start: [u8; 8]) -> Option<(u8, usize)> {
        match start {
            [FIRST_BYTE, SHORT_TYPE, .., flags, _] => Some((flags & KIND, SHORT_HEAD)),
            [FIRST_BYTE, LONG_TYPE, .., flags, _] => Some((flags & KIND, LONG_HEAD)),
            _ => None,
        }
    }

    /// Leaves room for a head. An ordinary top-level item is written next, and then [`seal`]ed.
    ///
    /// [`seal`]: FrameHead::seal
    #[inline]
    pub(crate) fn leave_room(out: &mut Vec<u8>) {
        out.extend_from_slice(&[0; SHORT_HEAD - ITEM_HEAD]);
    }

    /// Writes the head of the record that `out` has from `start` on, and that goes at `offset` of
    /// the log.
    #[inline]
    pub(crate) fn seal(out: &mut Vec<u8>, start: usize, offset: u64, shares: bool) {
        // The item's own head lies at the end of the room, so this byte is its type.
        let flags = out[start + SHORT_HEAD - 1] | if shares { SHARES } else { 0 };
        match u16::try_from(out.len() - start) {
            Ok(length) => {
                let [low, high] = length.to_le_bytes();
                let check = check_byte(flags, &[low, high]);
                let head = [FIRST_BYTE, SHORT_TYPE, 0, 0, 0, 0, flags, check, low, high];
                out[start..start + SHORT_HEAD].copy_from_slice(&head);
            }
            Err(_) => write_long_head(out, start, flags | LONG),
        }
        let checksum = crc32fast::hash(&out[start + FLAGS_AT..]).wrapping_add(offset as u32);
        out[start + CHECKSUM_AT..start + FLAGS_AT].copy_from_slice(&checksum.to_le_bytes());
    }
}

#[cold]
fn write_long_head(out: &mut Vec<u8>, start: usize, flags: u8) {
    let length = ((out.len() - start + LONG_HEAD - SHORT_HEAD) as u64).to_le_bytes();
    let head = [FIRST_BYTE, LONG_TYPE, 0, 0, 0, 0, flags, check_byte(flags, &length)];
    out.splice(start..start + SHORT_HEAD, head.into_iter().chain(length).chain([0, 0]));
}

/// `bytes` without the zeros at its end. A crash can leave a file longer than the data that reached
/// the disk, and the rest then reads as zeros. No whole record ends with one.
pub(crate) fn without_zeros(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)]
}

/// Whether `tail`, which is no whole record, is what a crash leaves of one: its start, then nothing
/// or zeros.
pub(crate) fn is_torn(tail: &[u8]) -> bool {
    let written = without_zeros(tail);
    FrameHead::read(written)
        .map_or_else(|flaw| flaw == Flaw::Short, |frame| frame.record(written).is_none())
}
