//! Encoding the heads of objects and properties, with every default left out.
//!
//! `object`, `property` and `block` take any `Integer`, for documents and patches. The serializer
//! uses `Id`, which has a property's id ready encoded and writes a head with a few fixed-size
//! stores.

use alloc::vec::Vec;

use super::integer::{ONE_BYTE_LIMIT, TWO_BYTE_LIMIT, prefix};
use super::{BYTE_ELSZ, END_OF_LIST, Integer, flags, object_flags};
use crate::shared::append::{append, has_room, put};
use crate::shared::cursor::push_short;

/// The head of an object inside `nesting` others.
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

/// The last part of a padded block's head: the size of the padding, and that many zeros.
pub(crate) fn padding(out: &mut Vec<u8>, size: usize) {
    Integer::from(size as u64).write(out);
    out.resize(out.len() + size, 0);
}

/// Writes a whole block that holds the first `length` bytes of `data`, and says whether it did. It
/// declines if the id takes more than a byte or the buffer would have to grow. The id must not be
/// 0, and the format must be below 240.
#[inline]
pub(crate) fn try_short_block(
    out: &mut Vec<u8>,
    id: u32,
    format: u8,
    data: &[u8; 16],
    length: usize,
) -> bool {
    /// A head of four bytes, and all of `data`.
    const ROOM: usize = 4 + 16;
    let is_short = u64::from(id) < ONE_BYTE && has_room(out, ROOM);
    if is_short {
        append::<ROOM>(out, |room| {
            let has_count = u8::from(length != 1);
            let first = flags::ID | flags::FORMAT | (has_count * flags::COUNT);
            put(room, 0, [first, id as u8, format, length as u8]);
            put(room, 3 + usize::from(has_count), *data);
            3 + usize::from(has_count) + length
        });
    }
    is_short
}

/// The integers below these take one byte, and two.
const ONE_BYTE: u64 = ONE_BYTE_LIMIT as u64;
const TWO_BYTES: u32 = TWO_BYTE_LIMIT as u32;

/// A property's id, encoded once. Its methods are faster forms of [`property`] and [`block`].
///
/// The low seven bytes are the start of a property's head: the byte of flags, and the id unless
/// that is 0. The top byte says how many of them count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Id(u64);

/// The position of an [`Id`]'s top byte.
const LENGTH_SHIFT: u32 = 56;

impl Default for Id {
    #[inline]
    fn default() -> Self {
        Id(1 << LENGTH_SHIFT)
    }
}

/// The most that [`Id::number`] appends before it cuts the buffer back.
pub(crate) const NUMBER_ROOM: usize = 17;
/// The same for [`Id::object`].
pub(crate) const OBJECT_ROOM: usize = 8;
/// The same for [`Id::block`].
const BLOCK_HEAD_ROOM: usize = 10;

impl Id {
    /// The greatest id that fits, which takes a prefix and four bytes.
    pub(crate) const MAX: u32 = i32::MAX as u32;

    #[inline]
    pub(crate) fn new(number: u32) -> Self {
        match u64::from(number) {
            0 => Id::default(),
            small @ ..ONE_BYTE => Id(u64::from(flags::ID) | small << 8 | 2 << LENGTH_SHIFT),
            _ => Id::long(number),
        }
    }

    fn long(number: u32) -> Self {
        if number < TWO_BYTES {
            let [low, high] =
                [u32::from(prefix::TWO_BYTES) | number & 7, number >> 3].map(u64::from);
            return Id(u64::from(flags::ID) | low << 8 | high << 16 | 3 << LENGTH_SHIFT);
        }
        let mut head = Vec::with_capacity(8);
        property(&mut head, 0, &number.min(Id::MAX).into());
        let length = head.len() as u64;
        Id(head.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
            | length << LENGTH_SHIFT)
    }

    #[inline]
    fn length(self) -> usize {
        // The mask changes nothing, but lets the compiler drop the callers' bounds checks.
        (self.0 >> LENGTH_SHIFT) as usize & 7
    }

    #[inline]
    pub(crate) fn property(self, out: &mut Vec<u8>, kind: u8) {
        push_short(out, (self.0 | u64::from(kind)).to_le_bytes(), self.length());
    }

    /// A whole property that holds a list of no objects.
    #[inline]
    pub(crate) fn empty_list(self, out: &mut Vec<u8>) {
        self.with_byte(out, flags::OBJECTS, END_OF_LIST);
    }

    /// A property of one object, and the head of that object, whose type is 0.
    #[inline]
    pub(crate) fn object(self, out: &mut Vec<u8>, nesting: u8) {
        self.with_byte(out, flags::OBJECT, object_flags::OBJECT | nesting << 4);
    }

    #[inline]
    fn with_byte(self, out: &mut Vec<u8>, kind: u8, byte: u8) {
        append::<OBJECT_ROOM>(out, |room| {
            *room = (self.0 | u64::from(kind)).to_le_bytes();
            room[self.length()] = byte;
            self.length() + 1
        });
    }

    /// A whole block of one element of 8 to 64 bits.
    // Most callers pass a constant format and size. Inlining this, `head` and `block` turns the
    // tests on those into constants too.
    #[inline(always)]
    pub(crate) fn number(self, out: &mut Vec<u8>, format: u8, elsz: u8, bits: u64) {
        append::<NUMBER_ROOM>(out, |room| {
            let at = self.head(room, 0, format, elsz);
            put(room, at, bits.to_le_bytes());
            at + (1 << (elsz.wrapping_sub(BYTE_ELSZ) & 3))
        });
    }

    /// Writes a block's head as far as the count, with no branch, and gives its length.
    #[inline(always)]
    fn head(self, room: &mut [u8], first: u8, format: u8, elsz: u8) -> usize {
        let (has_format, has_elsz) = (u8::from(format != 0), u8::from(elsz != BYTE_ELSZ));
        let first = first | (has_format * flags::FORMAT) | (has_elsz * flags::ELSZ);
        put(room, 0, (self.0 | u64::from(first)).to_le_bytes());
        room[self.length()] = format;
        let at = self.length() + usize::from(has_format);
        room[at] = elsz;
        at + usize::from(has_elsz)
    }

    /// The head of a block with no padding.
    #[inline(always)]
    pub(crate) fn block(self, out: &mut Vec<u8>, format: u32, elsz: u8, count: u64) {
        if u64::from(format).max(count) >= ONE_BYTE {
            return self.any_block(out, 0, format, elsz, count);
        }
        append::<BLOCK_HEAD_ROOM>(out, |room| {
            let has_count = u8::from(count != 1);
            let at = self.head(room, has_count * flags::COUNT, format as u8, elsz);
            room[at] = count as u8;
            at + usize::from(has_count)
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
