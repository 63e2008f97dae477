//! Decoding integers and the heads of objects and properties.
//!
//! A `Scanner` is an offset in the input, and knows nothing of what is open around it. It reads any
//! head in constant time, which salvage relies on when it tries one at every offset. Only
//! `checked_property` takes longer, to check a block's padding.

use super::integer::{Repr, prefix};
use super::{BYTE_ELSZ, Int, data_size, end_of_object, flags, object_flags};
use crate::error::Error;

/// Why bytes are not what was expected. It costs nothing to make, because salvage makes one at
/// nearly every offset.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    /// The input ends before the end of what starts at this offset.
    Short(usize),
    /// The bytes at this offset break this rule. The double reference keeps a `Fault` small.
    Broken(usize, &'static &'static str),
}

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Error {
        match fault {
            Fault::Short(at) => Error::truncated(at, "the rest of an object or a list"),
            Fault::Broken(at, rule) => Error::malformed(at, rule),
        }
    }
}

type Result<T> = core::result::Result<T, Fault>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct ObjectHead<'a> {
    pub(crate) kind: Int<'a>,
    pub(crate) id: Option<Int<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RawBlock<'a> {
    pub(crate) format: Int<'a>,
    pub(crate) elsz: u64,
    pub(crate) count: u64,
    /// Not yet checked to be zero; see [`Scanner::checked_property`].
    pub(crate) padding: &'a [u8],
    pub(crate) data: &'a [u8],
}

/// What a property holds. The scanner has already passed a block or a lone reference. For the other
/// three it stands at the start of the content.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Body<'a> {
    Block(RawBlock<'a>),
    Ref(Int<'a>),
    Object,
    Objects,
    Refs,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scanner<'a> {
    pub(crate) input: &'a [u8],
    pub(crate) at: usize,
}

/// The size of a long integer is itself an integer, and may have a size in turn. Each is the
/// logarithm of the next, so no real file nests them this deep.
const MAX_SIZE_PREFIXES: usize = 16;
/// An integer of more bytes than this is not trimmed of needless sign bytes, which keeps the time
/// constant. It stays `Big` whatever its value, and so is refused as a size.
const MAX_TRIMMED: usize = 64;

impl<'a> Scanner<'a> {
    #[inline]
    pub(crate) fn new(input: &'a [u8], at: usize) -> Self {
        Scanner { input, at }
    }

    #[inline]
    pub(crate) fn peek(&self) -> Result<u8> {
        self.input.get(self.at).copied().ok_or(Fault::Short(self.at))
    }

    #[inline]
    pub(crate) fn byte(&mut self) -> Result<u8> {
        self.peek().inspect(|_| self.at += 1)
    }

    /// Passes the next byte if it is `terminator`.
    #[inline]
    pub(crate) fn ends(&mut self, terminator: u8) -> Result<bool> {
        let ends = self.peek()? == terminator;
        self.at += usize::from(ends);
        Ok(ends)
    }

    #[inline]
    pub(crate) fn take(&mut self, length: u64) -> Result<&'a [u8]> {
        let length = usize::try_from(length).unwrap_or(usize::MAX);
        let bytes = self.input.get(self.at..).and_then(|rest| rest.get(..length));
        bytes.ok_or(Fault::Short(self.at)).inspect(|_| self.at += length)
    }

    #[inline(always)] // Nearly every integer is one byte, which costs less than a call.
    pub(crate) fn int(&mut self) -> Result<Int<'a>> {
        match self.byte()? {
            small @ ..prefix::TWO_BYTES => Ok(Int::of(small.into())),
            low @ ..prefix::SIZED => Ok(Int::of(i64::from(self.byte()?) << 3 | i64::from(low & 7))),
            first => {
                // The call gets a copy, so that `self` can stay in registers.
                let mut copy = *self;
                let int = copy.long_int(first);
                self.at = copy.at;
                int
            }
        }
    }

    #[inline(never)]
    fn long_int(&mut self, first: u8) -> Result<Int<'a>> {
        /// The smallest of the sized forms has `2^4` bits.
        const SMALLEST_LOG: u8 = 4;
        match first {
            prefix::INFINITY => return Ok(Repr::Infinity),
            prefix::NAN => return Ok(Repr::Nan),
            prefix::SIZED..=prefix::LAST_SIZED => {
                return self.sized_int(u64::from(first - prefix::SIZED + SMALLEST_LOG));
            }
            _ => {}
        }
        let mut prefixes = 1;
        while self.ends(prefix::SIZE_FOLLOWS)? {
            prefixes += 1;
            if prefixes > MAX_SIZE_PREFIXES {
                return Err(Fault::Broken(
                    self.at,
                    &"an integer's size is nested more than 16 deep",
                ));
            }
        }
        let mut int = self.int()?;
        for _ in 0..prefixes {
            int = self.sized_int(self.as_size(int)?)?;
        }
        Ok(int)
    }

    /// A signed integer of `2^log` bits.
    fn sized_int(&mut self, log: u64) -> Result<Int<'a>> {
        let bytes = self.take(data_size(log, 1).map_or(u64::MAX, |(bytes, _)| bytes))?;
        Ok(match (bytes, log) {
            // One, two or four bits: shifting them to the top and back extends their sign.
            (&[byte], ..3) => {
                Int::of((((byte << (8 - (1 << log))) as i8) >> (8 - (1 << log))).into())
            }
            _ if bytes.len() > MAX_TRIMMED => Repr::Big(bytes),
            _ => Int::trimmed(bytes),
        })
    }

    #[inline]
    fn as_size(&self, int: Int<'a>) -> Result<u64> {
        let size = int.small().and_then(|small| small.try_into().ok());
        size.ok_or(Fault::Broken(self.at, &"a size is negative, nan or beyond all bounds"))
    }

    #[inline(always)] // As for `int`.
    fn size_if(&mut self, present: bool, default: u64) -> Result<u64> {
        if present { self.int().and_then(|int| self.as_size(int)) } else { Ok(default) }
    }

    #[inline(always)] // As for `int`.
    pub(crate) fn int_if(&mut self, present: bool, default: i64) -> Result<Int<'a>> {
        if present { self.int() } else { Ok(Int::of(default)) }
    }

    /// A dictionary id, which may be any integer but nan.
    pub(crate) fn id(&mut self) -> Result<Int<'a>> {
        match self.int()? {
            Repr::Nan => Err(Fault::Broken(self.at - 1, &"a dictionary id is nan")),
            id => Ok(id),
        }
    }

    /// The head of an object inside `nesting` others.
    #[inline]
    pub(crate) fn object(&mut self, nesting: u8) -> Result<ObjectHead<'a>> {
        let first = self.byte()?;
        if first & !(object_flags::TYPE | object_flags::ID) != object_flags::OBJECT | nesting << 4 {
            return Err(Fault::Broken(
                self.at - 1,
                &"expected an object at this nesting, or the end of the list",
            ));
        }
        let kind = self.int_if(first & object_flags::TYPE != 0, 0)?;
        Ok(ObjectHead {
            kind,
            id: if first & object_flags::ID != 0 { Some(self.id()?) } else { None },
        })
    }

    /// The next property's id and head, with a block's padding checked to be zero. If the object
    /// ends instead, this passes its terminator and gives `None`.
    #[inline(always)] // So that a walk, which needs only sizes, builds no head.
    pub(crate) fn checked_property(&mut self, nesting: u8) -> Result<Option<(Int<'a>, Body<'a>)>> {
        if self.ends(end_of_object(nesting))? {
            return Ok(None);
        }
        let (at, property) = (self.at, self.property()?);
        match property.1 {
            Body::Block(block) if block.padding.iter().any(|&byte| byte != 0) => {
                Err(Fault::Broken(at, &"a block's padding is not zero"))
            }
            _ => Ok(Some(property)),
        }
    }

    #[inline(always)] // As for `checked_property`.
    pub(crate) fn property(&mut self) -> Result<(Int<'a>, Body<'a>)> {
        let (at, first) = (self.at, self.byte()?);
        let id = self.int_if(first & (flags::ID | flags::ALWAYS_ZERO) == flags::ID, 0)?;
        let body = match first & !flags::ID {
            _ if first & (flags::OBJECT | flags::ALWAYS_ZERO) == 0 => {
                Body::Block(self.block(first)?)
            }
            flags::OBJECT => Body::Object,
            flags::OBJECTS => Body::Objects,
            flags::REF => Body::Ref(self.id()?),
            flags::REFS => Body::Refs,
            _ => {
                return Err(Fault::Broken(
                    at,
                    &"expected a property, or the end of the object at this nesting",
                ));
            }
        };
        Ok((id, body))
    }

    #[inline(always)] // As for `checked_property`.
    fn block(&mut self, first: u8) -> Result<RawBlock<'a>> {
        let format = self.int_if(first & flags::FORMAT != 0, 0)?;
        let elsz = self.size_if(first & flags::ELSZ != 0, BYTE_ELSZ.into())?;
        let count = self.size_if(first & flags::COUNT != 0, 1)?;
        let padding = self.size_if(first & flags::PADDING != 0, 0)?;
        let padding = self.take(padding)?;
        let (size, last_bits) = data_size(elsz, count).unwrap_or((u64::MAX, 0));
        let data = self.take(size)?;
        if last_bits != 0 && data.last().is_some_and(|last| last >> last_bits != 0) {
            return Err(Fault::Broken(
                self.at - 1,
                &"the bits after a block's last element are not zero",
            ));
        }
        Ok(RawBlock { format, elsz, count, padding, data })
    }
}
