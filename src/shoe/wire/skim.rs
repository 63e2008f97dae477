//! Finding the end of a top-level object whose bytes arrive in pieces.
//!
//! Unlike a [`Walk`](super::Walk) it does not recurse, so it can stop where the bytes run out and
//! go on from there. Each byte is looked at once, however small the pieces are.

use smallvec::SmallVec;

use super::{Body, END_OF_LIST, END_OF_REFS, Fault, Scanner, flags};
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
    /// For each open object, what follows it.
    open: SmallVec<[Expect; 16]>,
}

impl Skim {
    /// For bytes that start after the head of a top-level object.
    pub(crate) fn after_head() -> Self {
        Skim { at: 0, expect: Expect::Properties, open: [Expect::Properties].into_iter().collect() }
    }

    /// The length of the object at the start of `bytes`, or `None` if it goes on after them. In that
    /// case the next call must be given the same bytes and more; otherwise it starts a new object.
    pub(crate) fn object(&mut self, bytes: &[u8], limits: Limits) -> Result<Option<usize>> {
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

/// Passes the blocks that most properties are: with an id, and with numbers of one byte each.
#[inline]
fn after_short_blocks(bytes: &[u8], mut at: usize) -> usize {
    const BYTES: u8 = flags::ID | flags::FORMAT | flags::COUNT;
    const BYTE: u8 = flags::ID;
    const FORMATTED_BYTE: u8 = flags::ID | flags::FORMAT;
    const NUMBER: u8 = flags::ID | flags::ELSZ;
    const FORMATTED_NUMBER: u8 = NUMBER | flags::FORMAT;
    while let Some(head) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        let length = match *head {
            [BYTES, ..0xF0, ..0xF0, count @ ..0xF0] => 4 + usize::from(count),
            [NUMBER, ..0xF0, elsz @ 3..=7, _] => 3 + (1 << (elsz - 3)),
            [BYTE, ..0xF0, ..] => 3,
            [FORMATTED_BYTE, ..0xF0, ..0xF0, _] => 4,
            [FORMATTED_NUMBER, ..0xF0, ..0xF0, elsz @ 3..=7] => 4 + (1 << (elsz - 3)),
            _ => break,
        };
        if length > bytes.len() - at {
            break;
        }
        at += length;
    }
    at
}
