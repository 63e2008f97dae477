//! A fast way to decode the heads that most files are made of.
//!
//! Eight bytes are loaded as one word, and the head is taken from it with shifts, so there is one
//! bounds check and no `Int` or error to build. Any other head gives `None`, and is left to the
//! [`Scanner`](super::Scanner).

use super::integer::prefix;
use super::{BYTE_ELSZ, flags, object_flags};
use crate::shared::de::seldom;

/// The element size of 64 bits.
const WORD_ELSZ: u8 = 6;

/// The eight bytes at `at`, as a little-endian number. Those past the end of the input are `FF`,
/// which no short head holds.
#[inline]
pub(crate) fn word(input: &[u8], at: usize) -> Option<u64> {
    if let Some(bytes) = input.get(at..)?.first_chunk() {
        return Some(u64::from_le_bytes(*bytes));
    }
    seldom();
    // Loads the last eight bytes instead. Shifting their complement brings in ones from the top.
    let missing_bits = 8 * (at + 8 - input.len()) as u32;
    (!u64::from_le_bytes(*input.last_chunk()?)).checked_shr(missing_bits).map(|word| !word)
}

/// The type of the object that `word` starts with and the length of its head, if it has no
/// dictionary id and its type takes a byte at most.
#[inline]
pub(crate) fn object(word: u64, nesting: u8) -> Option<(u8, usize)> {
    let [first, kind, ..] = word.to_le_bytes();
    match first ^ nesting << 4 ^ object_flags::OBJECT {
        0 => Some((0, 1)),
        object_flags::TYPE if kind < prefix::TWO_BYTES => Some((kind, 2)),
        _ => None,
    }
}

/// The head of a property whose numbers take one or two bytes each.
#[derive(Clone, Copy)]
pub(crate) struct Property {
    flags: u8,
    /// The bytes of the head that have not been read yet.
    rest: u64,
    pub(crate) id: usize,
    /// The number of bytes read so far.
    pub(crate) length: usize,
}

/// A block with no padding, whose elements are 8 to 64 bits.
pub(crate) struct Block {
    pub(crate) format: u32,
    pub(crate) elsz: u8,
    pub(crate) count: usize,
    /// The bytes of its data.
    pub(crate) size: usize,
}

impl Property {
    /// Reads as far as the id.
    #[inline]
    pub(crate) fn start(word: u64) -> Option<Self> {
        let mut property = Property { flags: word as u8, rest: word >> 8, id: 0, length: 1 };
        property.id = property.number(flags::ID, 0)?;
        Some(property)
    }

    #[inline]
    pub(crate) fn is_object(&self) -> bool {
        self.flags & !flags::ID == flags::OBJECT
    }

    #[inline]
    pub(crate) fn is_list(&self) -> bool {
        self.flags & !flags::ID == flags::OBJECTS
    }

    /// Reads the rest of the head, if it is a block's.
    #[inline(always)] // Out of line, the head and the block would pass through memory.
    pub(crate) fn block(&mut self) -> Option<Block> {
        if self.flags & !(flags::ID | flags::FORMAT | flags::ELSZ | flags::COUNT) != 0 {
            return None;
        }
        let (format, mut elsz) = (self.number(flags::FORMAT, 0)? as u32, BYTE_ELSZ);
        if self.flags & flags::ELSZ != 0 {
            elsz = Some(self.byte()).filter(|elsz| (BYTE_ELSZ..=WORD_ELSZ).contains(elsz))?;
        }
        let count = self.number(flags::COUNT, 1)?;
        Some(Block { format, elsz, count, size: count << (elsz - BYTE_ELSZ) })
    }

    #[inline]
    fn byte(&mut self) -> u8 {
        let byte = self.rest as u8;
        (self.rest, self.length) = (self.rest >> 8, self.length + 1);
        byte
    }

    /// The next integer if the head has `flag`, and otherwise `default`.
    #[inline(always)] // With `flag` a constant, this is a handful of instructions.
    fn number(&mut self, flag: u8, default: usize) -> Option<usize> {
        if self.flags & flag == 0 {
            return Some(default);
        }
        match self.byte() {
            small @ ..prefix::TWO_BYTES => Some(small.into()),
            low @ ..prefix::SIZED => {
                seldom();
                Some(usize::from(self.byte()) << 3 | usize::from(low & 7))
            }
            _ => None,
        }
    }
}
