//! Finding the end of a top-level object whose bytes arrive in pieces.
//!
//! Unlike a [`Walk`](super::Walk) it does not recurse, so it can stop where the bytes run out and
//! go on from there. Each byte is looked at once, however small the pieces are.

use core::ops::RangeInclusive;

use smallvec::SmallVec;

use super::{
    BYTE_ELSZ, Body, END_OF_LIST, END_OF_REFS, Fault, Scanner, end_of_object, flags, short,
};
use crate::error::Result;
use crate::limits::Limits;

/// What the next byte belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Expect {
    /// The head of the top-level object, or of one that is a property's whole content.
    #[default]
    Object,
    Properties,
    Objects,
    Refs,
}

/// How far an object has been checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Skim {
    at: usize,
    expect: Expect,
    /// For each open object, what to expect once it has ended.
    open: SmallVec<[Expect; 16]>,
}

impl Skim {
    /// For bytes that start after the head of a top-level object.
    pub(crate) fn after_head() -> Self {
        Skim { at: 0, expect: Expect::Properties, open: [Expect::Properties].into_iter().collect() }
    }

    /// The length of the object at the start of `bytes`, or `None` if it goes on after them. In
    /// that case the next call must be given the same bytes and more; otherwise it starts a new
    /// object.
    pub(crate) fn object(&mut self, bytes: &[u8], limits: Limits) -> Result<Option<usize>> {
        // Most records have nothing but short blocks, and need no note of what is open.
        if self.at == 0
            && self.open.is_empty()
            && let Some((_, head)) = short::word(bytes, 0).and_then(|word| short::object(word, 0))
        {
            let end = after_short_blocks(bytes, head);
            if bytes.get(end) == Some(&end_of_object(0)) {
                return Ok(Some(end + 1));
            }
            (self.at, self.expect) = (end, Expect::Properties);
            self.open.push(Expect::Properties);
        }
        loop {
            if self.expect == Expect::Properties {
                self.at = after_short_blocks(bytes, self.at);
            }
            let mut scanner = Scanner::new(bytes, self.at);
            if self.expect == Expect::Object
                || (self.expect == Expect::Objects
                    && scanner.peek().is_ok_and(|next| next != END_OF_LIST))
            {
                limits.check_wire_depth(self.open.len() + 1).map_err(|error| error.at(self.at))?;
            }
            match self.step(&mut scanner) {
                Ok(expect) => (self.at, self.expect) = (scanner.at, expect),
                Err(Fault::Short(_)) => return Ok(None),
                Err(fault) => return Err(fault.into()),
            }
            if self.open.is_empty() {
                self.expect = Expect::Object;
                return Ok(Some(core::mem::take(&mut self.at)));
            }
        }
    }

    /// Where the part that is cut short starts.
    pub(crate) fn reached(&self) -> usize {
        self.at
    }

    /// Passes one head, id or terminator. If it fails, nothing has changed but the scanner.
    #[inline]
    fn step(&mut self, scanner: &mut Scanner<'_>) -> Result<Expect, Fault> {
        let depth = self.open.len() as u8;
        Ok(match self.expect {
            Expect::Properties => match scanner.checked_property(depth.wrapping_sub(1))? {
                None => self.open.pop().unwrap_or_default(),
                Some((_, Body::Block(_) | Body::Ref(_))) => Expect::Properties,
                Some((_, Body::Object)) => Expect::Object,
                Some((_, Body::Objects)) => Expect::Objects,
                Some((_, Body::Refs)) => Expect::Refs,
            },
            Expect::Objects if scanner.ends(END_OF_LIST)? => Expect::Properties,
            Expect::Object | Expect::Objects => {
                scanner.object(depth)?;
                let is_item = self.expect == Expect::Objects;
                self.open.push(if is_item { Expect::Objects } else { Expect::Properties });
                Expect::Properties
            }
            Expect::Refs if scanner.ends(END_OF_REFS)? => Expect::Properties,
            Expect::Refs => scanner.id().map(|_| Expect::Refs)?,
        })
    }
}

/// Passes any short blocks from `at` on, and gives the offset after them. A block is short if it
/// has no padding, elements of 8 to 128 bits and only numbers below 128 in its head, as most do.
#[inline]
fn after_short_blocks(bytes: &[u8], at: usize) -> usize {
    /// The flags of a block of text. Its head is then these, the id, the format and the count.
    const TEXT: u8 = flags::ID | flags::FORMAT | flags::COUNT;
    const PARTS: u8 = TEXT | flags::ELSZ;
    /// The top bit of each of four bytes. An integer whose first byte lacks it is that one byte.
    const LARGE: u32 = 0x8080_8080;
    const SIZES: RangeInclusive<u8> = BYTE_ELSZ..=7;
    let mut rest = bytes.get(at..).unwrap_or_default();
    while let Some(&[first, a, b, c, d]) = rest.first_chunk() {
        let parts = u32::from_le_bytes([a, b, c, d]);
        // Text gets a case of its own because names are text too, which makes it the most common
        // block.
        let length = if first == TEXT && parts << 8 & LARGE == 0 {
            4 + usize::from(c)
        } else if first & !PARTS == 0 {
            // Each part that is present takes one byte, so the flags say where each one is.
            let has = |flag: u8| u32::from(first & flag != 0);
            let elsz_at = has(flags::ID) + has(flags::FORMAT);
            let count_at = elsz_at + has(flags::ELSZ);
            let head = count_at + has(flags::COUNT);
            let part = |flag, at: u32, default| {
                if has(flag) == 1 { (parts >> (8 * at)) as u8 } else { default }
            };
            let (elsz, count) =
                (part(flags::ELSZ, elsz_at, BYTE_ELSZ), part(flags::COUNT, count_at, 1));
            if u64::from(parts & LARGE) & ((1 << (8 * head)) - 1) != 0 || !SIZES.contains(&elsz) {
                break;
            }
            1 + head as usize + (usize::from(count) << (elsz - BYTE_ELSZ))
        } else {
            break;
        };
        let Some(after) = rest.get(length..) else { break };
        rest = after;
    }
    bytes.len() - rest.len()
}
