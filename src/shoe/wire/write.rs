//! The heads of objects and properties, with every default left out.

use alloc::vec::Vec;

use super::{END_OF_LIST, Integer, flags, object_flags};
use crate::shared::append::{append, put};
use crate::shared::cursor::push_short;

pub(crate) fn object(out: &mut Vec<u8>, nesting: u8, kind: &Integer, id: Option<&Integer>) {
    let kind = Some(kind).filter(|kind| kind.as_i64() != Some(0));
    let present = kind.map_or(0, |_| object_flags::TYPE) | id.map_or(0, |_| object_flags::ID);
    out.push(object_flags::OBJECT | present | nesting << 4);
    kind.into_iter().chain(id).for_each(|integer| integer.write(out));
}

/// [`object`] for a type of one byte and no id.
#[inline]
pub(crate) fn small_object(out: &mut Vec<u8>, nesting: u8, kind: u8) {
    let has_type = if kind == 0 { 0 } else { object_flags::TYPE };
    let first = object_flags::OBJECT | has_type | nesting << 4;
    push_short(out, [first, kind], 1 + usize::from(kind != 0));
}

/// The start of a property of any kind.
pub(crate) fn property(out: &mut Vec<u8>, kind: u8, id: &Integer) {
    if id.as_i64() == Some(0) {
        return out.push(kind);
    }
    out.push(kind | flags::ID);
    id.write(out);
}

/// A block's head. If it is `padded`, [`padding`] comes next.
pub(crate) fn block(
    out: &mut Vec<u8>,
    id: &Integer,
    format: &Integer,
    elsz: u64,
    count: u64,
    padded: bool,
) {
    let start = out.len();
    property(out, if padded { flags::PADDING } else { 0 }, id);
    block_parts(out, start, format, elsz, count);
}

/// Completes the head that starts at `start` and has its id.
fn block_parts(out: &mut Vec<u8>, start: usize, format: &Integer, elsz: u64, count: u64) {
    let parts = [
        (flags::FORMAT, format, 0),
        (flags::ELSZ, &elsz.into(), BYTE_ELSZ.into()),
        (flags::COUNT, &count.into(), 1),
    ];
    for (flag, value, default) in parts {
        if value.as_i64() != Some(default) {
            out[start] |= flag;
            value.write(out);
        }
    }
}

pub(crate) fn padding(out: &mut Vec<u8>, size: usize) {
    Integer::from(size as u64).write(out);
    out.resize(out.len() + size, 0);
}

/// The integers below this take one byte.
const ONE_BYTE: u64 = 240;
/// The `elsz` of bytes, which is the default.
pub(crate) const BYTE_ELSZ: u8 = 3;

/// A property's id, encoded once. Its methods are faster forms of [`property`] and [`block`].
///
/// The low seven bytes are the start of a property's head: the byte of flags, and the id unless
/// that is 0. The top byte says how many of them count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Id(u64);

impl Default for Id {
    #[inline]
    fn default() -> Self {
        Id(1 << 56)
    }
}

/// The rest of a block's head, while it is put together in the room for the whole head.
struct Head<'a> {
    room: &'a mut [u8; 24],
    length: usize,
    flags: u8,
}

impl Head<'_> {
    /// Adds a number of one byte, unless it is the default. This has no branch to mispredict.
    #[inline]
    fn part(&mut self, flag: u8, value: u8, default: u8) {
        self.room[self.length] = value;
        self.length += usize::from(value != default);
        self.flags |= if value != default { flag } else { 0 };
    }
}

impl Id {
    /// The greatest id that fits, which takes a prefix and four bytes.
    pub(crate) const MAX: u32 = i32::MAX as u32;

    #[inline]
    pub(crate) fn new(number: u32) -> Self {
        match u64::from(number) {
            0 => Id::default(),
            small @ ..ONE_BYTE => Id(u64::from(flags::ID) | small << 8 | 2 << 56),
            _ => Id::long(number),
        }
    }

    fn long(number: u32) -> Self {
        let mut head = Vec::with_capacity(8);
        property(&mut head, 0, &number.min(Id::MAX).into());
        let length = head.len() as u64;
        Id(head.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)) | length << 56)
    }

    #[inline]
    fn length(self) -> usize {
        (self.0 >> 56) as usize & 7
    }

    #[inline]
    pub(crate) fn property(self, out: &mut Vec<u8>, kind: u8) {
        push_short(out, (self.0 | u64::from(kind)).to_le_bytes(), self.length());
    }

    /// A whole property that holds a list of no objects.
    #[inline]
    pub(crate) fn empty_list(self, out: &mut Vec<u8>) {
        append::<8>(out, |room| {
            *room = (self.0 | u64::from(flags::OBJECTS)).to_le_bytes();
            room[self.length()] = END_OF_LIST;
            self.length() + 1
        });
    }

    /// A whole block of one element of 8 to 64 bits.
    // The format and element size are constants at most calls, and most of this then falls away.
    #[inline(always)]
    pub(crate) fn number(self, out: &mut Vec<u8>, format: u8, elsz: u8, bits: u64) {
        append(out, |room| {
            put(room, 0, self.0.to_le_bytes());
            let mut head = Head { room, length: self.length(), flags: self.0 as u8 };
            head.part(flags::FORMAT, format, 0);
            head.part(flags::ELSZ, elsz, BYTE_ELSZ);
            head.room[0] = head.flags;
            put(head.room, head.length, bits.to_le_bytes());
            head.length + (1 << (elsz.wrapping_sub(BYTE_ELSZ) & 3))
        });
    }

    /// The head of a block with no padding.
    #[inline]
    pub(crate) fn block(self, out: &mut Vec<u8>, format: u32, elsz: u8, count: u64) {
        if u64::from(format).max(count) >= ONE_BYTE {
            return self.any_block(out, 0, format, elsz, count);
        }
        append(out, |room| {
            put(room, 0, self.0.to_le_bytes());
            let mut head = Head { room, length: self.length(), flags: self.0 as u8 };
            head.part(flags::FORMAT, format as u8, 0);
            head.part(flags::ELSZ, elsz, BYTE_ELSZ);
            head.part(flags::COUNT, count as u8, 1);
            head.room[0] = head.flags;
            head.length
        });
    }

    /// The head of a block. [`padding`] comes next.
    pub(crate) fn padded_block(self, out: &mut Vec<u8>, format: u32, elsz: u8, count: u64) {
        self.any_block(out, flags::PADDING, format, elsz, count);
    }

    #[inline(never)]
    fn any_block(self, out: &mut Vec<u8>, first: u8, format: u32, elsz: u8, count: u64) {
        let start = out.len();
        self.property(out, first);
        block_parts(out, start, &Integer::new(format.into()), elsz.into(), count);
    }
}
