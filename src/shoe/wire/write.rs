//! The heads of objects and properties, with every default left out.

use alloc::vec::Vec;
use core::num::NonZeroU8;

use super::{END_OF_LIST, Integer, flags, object_flags};
use crate::shared::cursor::push_short;

pub(crate) fn object(out: &mut Vec<u8>, nesting: u8, kind: &Integer, id: Option<&Integer>) {
    let kind = Some(kind).filter(|kind| kind.as_i64() != Some(0));
    let present = kind.map_or(0, |_| object_flags::TYPE) | id.map_or(0, |_| object_flags::ID);
    out.push(object_flags::OBJECT | present | nesting << 4);
    kind.into_iter().chain(id).for_each(|integer| integer.write(out));
}

/// [`object`] for a type below 240 and no id.
#[inline(always)]
pub(crate) fn small_object(out: &mut Vec<u8>, nesting: u8, kind: u8) {
    let first = object_flags::OBJECT | nesting << 4;
    if kind == 0 {
        out.push(first)
    } else {
        out.extend_from_slice(&[first | object_flags::TYPE, kind])
    }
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
    let parts = [
        (flags::FORMAT, format, 0),
        (flags::ELSZ, &elsz.into(), 3),
        (flags::COUNT, &count.into(), 1),
    ];
    let parts = parts.into_iter().filter(|(_, value, default)| value.as_i64() != Some(*default));
    let first =
        parts.clone().fold(if padded { flags::PADDING } else { 0 }, |first, part| first | part.0);
    property(out, first, id);
    parts.for_each(|part| part.1.write(out));
}

pub(crate) fn padding(out: &mut Vec<u8>, size: usize) {
    Integer::from(size as u64).write(out);
    out.resize(out.len() + size, 0);
}

/// A head of up to eight bytes, built in a register.
#[derive(Clone, Copy, Debug)]
struct Short {
    word: u64,
    length: u32,
}

/// The first number that does not fit two bytes.
const SHORT: u64 = 2048;

impl Short {
    #[inline(always)]
    fn put(mut self, flag: u8, value: u64, default: u64) -> Self {
        if value != default {
            let (bytes, length) =
                if value < 240 { (value, 1) } else { (0xF0 | value & 7 | value >> 3 << 8, 2) };
            self.word |= u64::from(flag) | bytes << (8 * self.length);
            self.length += length;
        }
        self
    }
}

/// A property's id, with the start of its head if that is short. The methods are faster forms of
/// [`property`] and of [`block`] without padding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Id {
    word: u32,
    length: NonZeroU8,
    number: u64,
}

impl Default for Id {
    #[inline(always)]
    fn default() -> Self {
        Id::new(0)
    }
}

impl From<Id> for Integer {
    fn from(id: Id) -> Self {
        id.number.into()
    }
}

impl Id {
    #[inline(always)]
    pub(crate) fn new(number: u64) -> Self {
        let Short { word, length } = Short { word: 0, length: 1 }.put(flags::ID, number, 0);
        Id { word: word as u32, length: NonZeroU8::MIN.saturating_add(length as u8 - 1), number }
    }

    #[inline(always)]
    fn head(self) -> Option<Short> {
        (self.number < SHORT)
            .then_some(Short { word: self.word.into(), length: self.length.get().into() })
    }

    #[inline(always)]
    pub(crate) fn property(self, out: &mut Vec<u8>, kind: u8) {
        let Some(head) = self.head() else { return long_property(out, kind, self.number) };
        push_short(out, (head.word | u64::from(kind)).to_le_bytes(), head.length as usize);
    }

    /// Up to eight bytes of data can come along in `tail`.
    #[inline(always)]
    pub(crate) fn block(self, out: &mut Vec<u8>, format: u32, elsz: u8, count: u64, tail: Tail) {
        let Some(head) = self.head().filter(|_| (u64::from(format) | count) < SHORT) else {
            return long_block(out, self.number, format, elsz, count, tail);
        };
        let head = head.put(flags::FORMAT, format.into(), 0).put(flags::ELSZ, elsz.into(), 3);
        let head = head.put(flags::COUNT, count, 1);
        let whole = u128::from(head.word) | u128::from(tail.0) << (8 * head.length);
        push_short(out, whole.to_le_bytes(), head.length as usize + tail.1);
    }

    /// Writes a block of one unsigned number in the fewest bytes, if that takes only one store.
    #[inline(always)]
    pub(crate) fn try_unsigned(self, out: &mut Vec<u8>, number: u32) -> bool {
        let number = u64::from(number);
        match number {
            ..0x100 => self.try_word(out, 0, (number, 1)),
            0x100..0x1_0000 => self.try_word(out, flags::ELSZ, (4 | number << 8, 3)),
            _ => self.try_word(out, flags::ELSZ, (5 | number << 8, 5)),
        }
    }

    /// Writes a list of no objects, if that takes only one store.
    #[inline(always)]
    pub(crate) fn try_empty_list(self, out: &mut Vec<u8>) -> bool {
        self.try_word(out, flags::OBJECTS, (END_OF_LIST.into(), 1))
    }

    /// This never grows the buffer, so that a caller need not prepare for a call.
    #[inline(always)]
    fn try_word(self, out: &mut Vec<u8>, flags: u8, rest: Tail) -> bool {
        let Some(head) = self.head().filter(|_| out.capacity() - out.len() >= 8) else {
            return false;
        };
        let word = head.word | u64::from(flags) | rest.0 << (8 * head.length);
        push_short(out, word.to_le_bytes(), head.length as usize + rest.1);
        true
    }
}

/// Little-endian bytes, and how many of them count.
pub(crate) type Tail = (u64, usize);

#[inline(never)]
fn long_property(out: &mut Vec<u8>, kind: u8, id: u64) {
    property(out, kind, &Integer::new(id as i64));
}

#[inline(never)]
fn long_block(out: &mut Vec<u8>, id: u64, format: u32, elsz: u8, count: u64, tail: Tail) {
    block(out, &Integer::new(id as i64), &Integer::new(format.into()), elsz.into(), count, false);
    push_short(out, tail.0.to_le_bytes(), tail.1);
}
