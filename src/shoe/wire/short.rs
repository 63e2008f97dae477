//! The heads that most files are made of, read with no `Int` and no error. Any other is left to the
//! [`Scanner`](super::Scanner).

use super::{flags, object_flags};

/// The type of the object at the start of `bytes` and the length of its head, if it has no
/// dictionary id and its type takes a byte at most.
#[inline(always)]
pub(crate) fn object(bytes: &[u8], nesting: u8) -> Option<(u8, usize)> {
    let [first, kind] = *bytes.first_chunk()?;
    match first ^ nesting << 4 ^ object_flags::OBJECT {
        0 => Some((0, 1)),
        object_flags::TYPE if kind < 0xF0 => Some((kind, 2)),
        _ => None,
    }
}

/// The head of a property whose numbers take one or two bytes each.
pub(crate) struct Property<'a> {
    /// Enough for the first byte and four numbers.
    bytes: &'a [u8; 9],
    pub(crate) id: usize,
    /// The bytes read so far.
    pub(crate) length: usize,
}

/// A block with no padding, whose elements are 8 to 64 bits.
pub(crate) struct Block {
    pub(crate) format: u32,
    pub(crate) elsz: u8,
    pub(crate) count: usize,
}

impl<'a> Property<'a> {
    /// Reads as far as the id.
    #[inline(always)]
    pub(crate) fn start(bytes: &'a [u8]) -> Option<Self> {
        let mut property = Property { bytes: bytes.first_chunk()?, id: 0, length: 1 };
        property.id = property.number(flags::ID, 0)?;
        Some(property)
    }

    #[inline(always)]
    pub(crate) fn is_object(&self) -> bool {
        self.bytes[0] & !flags::ID == flags::OBJECT
    }

    #[inline(always)]
    pub(crate) fn is_list(&self) -> bool {
        self.bytes[0] & !flags::ID == flags::OBJECTS
    }

    /// Reads the rest of the head, if it is a block's.
    #[inline(always)]
    pub(crate) fn block(&mut self) -> Option<Block> {
        if self.bytes[0] & (flags::OBJECT | flags::PADDING | 3) != 0 {
            return None;
        }
        Some(Block {
            format: self.number(flags::FORMAT, 0)? as u32,
            elsz: self.number(flags::ELSZ, 3).filter(|elsz| (3..=6).contains(elsz))? as u8,
            count: self.number(flags::COUNT, 1)?,
        })
    }

    #[inline(always)]
    fn number(&mut self, flag: u8, default: usize) -> Option<usize> {
        if self.bytes[0] & flag == 0 {
            return Some(default);
        }
        let (value, length) = match *self.bytes.get(self.length)? {
            small @ ..0xF0 => (usize::from(small), 1),
            low @ 0xF0..0xF8 => {
                (usize::from(*self.bytes.get(self.length + 1)?) << 3 | usize::from(low & 7), 2)
            }
            _ => return None,
        };
        self.length += length;
        Some(value)
    }
}
