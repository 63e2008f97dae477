//! The heads of objects and properties, with every default left out.

use alloc::vec::Vec;

use super::{Integer, flags, object_flags};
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
struct Short {
    word: u64,
    length: usize,
}

/// The first number that does not fit two bytes.
const SHORT: u64 = 2048;

impl Short {
    #[inline(always)]
    fn put(&mut self, flag: u8, value: u64, default: u64) {
        if value != default {
            let (bytes, length) =
                if value < 240 { (value, 1) } else { (0xF0 | value & 7 | value >> 3 << 8, 2) };
            self.word |= u64::from(flag) | bytes << (8 * self.length);
            self.length += length;
        }
    }
}

/// [`property`], faster.
#[inline(always)]
pub(crate) fn small_property(out: &mut Vec<u8>, kind: u8, id: u64) {
    if id >= SHORT {
        return property(out, kind, &Integer::new(id as i64));
    }
    let mut head = Short { word: kind.into(), length: 1 };
    head.put(flags::ID, id, 0);
    push_short(out, head.word.to_le_bytes(), head.length);
}

/// [`block`] without padding, faster. Up to eight bytes of data can come along in `tail`.
#[inline(always)]
pub(crate) fn small_block(
    out: &mut Vec<u8>,
    id: u64,
    format: u32,
    elsz: u8,
    count: u64,
    tail: (u64, usize),
) {
    if (id | u64::from(format) | count) >= SHORT {
        return long_block(out, id, format, elsz, count, tail);
    }
    let mut head = Short { word: 0, length: 1 };
    head.put(flags::ID, id, 0);
    head.put(flags::FORMAT, format.into(), 0);
    head.put(flags::ELSZ, elsz.into(), 3);
    head.put(flags::COUNT, count, 1);
    let start = out.len();
    out.extend_from_slice(&[0; 16]);
    out[start..][..8].copy_from_slice(&head.word.to_le_bytes());
    out[start + head.length..][..8].copy_from_slice(&tail.0.to_le_bytes());
    out.truncate(start + head.length + tail.1);
}

#[inline(never)]
fn long_block(out: &mut Vec<u8>, id: u64, format: u32, elsz: u8, count: u64, tail: (u64, usize)) {
    block(out, &Integer::new(id as i64), &Integer::new(format.into()), elsz.into(), count, false);
    push_short(out, tail.0.to_le_bytes(), tail.1);
}
