//! The rules of validity that reading and writing share. Callers add the position.

use super::Type;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::packed::Primitive;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Last {
    Header,
    Name,
    Value,
    Close,
}

/// Which components may follow which.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grammar {
    pub(super) depth: usize,
    last: Last,
    limits: Limits,
}

#[cold]
pub(super) fn broken(rule: &str) -> Error {
    Error::new(ErrorKind::Malformed, rule)
}

impl Grammar {
    pub(super) fn new(limits: Limits) -> Self {
        Grammar { depth: 0, last: Last::Header, limits }
    }

    #[inline]
    pub(super) fn is_complete(&self) -> bool {
        self.depth == 0 && self.last == Last::Close
    }

    #[inline]
    pub(super) fn try_open(&mut self) -> bool {
        let may_open = self.last != Last::Value
            && !self.is_complete()
            && self.limits.allows_wire_depth(self.depth + 1);
        if may_open {
            (self.depth, self.last) = (self.depth + 1, Last::Name);
        }
        may_open
    }

    #[inline]
    pub(super) fn open(&mut self) -> Result<()> {
        if self.try_open() {
            return Ok(());
        }
        match self.last {
            Last::Value => {
                Err(broken("an element follows a value: expected values or elements, not both"))
            }
            _ if self.is_complete() => {
                Err(broken("a second root element: expected the end of the document"))
            }
            _ => Err(self.limits.too_deep()),
        }
    }

    /// `item_size` is a power of two.
    #[inline]
    pub(super) fn value(&mut self, item_size: usize, size: u64) -> Result<()> {
        match self.last {
            Last::Header => Err(broken("a value follows the header: expected the root element")),
            Last::Close => {
                Err(broken("a value follows an element: expected values or elements, not both"))
            }
            _ if size & (item_size as u64 - 1) != 0 => {
                Err(broken("a value's size is not a whole number of its items"))
            }
            _ => {
                self.last = Last::Value;
                Ok(())
            }
        }
    }

    #[inline]
    pub(super) fn try_close(&mut self) -> bool {
        let Some(depth) = self.depth.checked_sub(1) else { return false };
        (self.depth, self.last) = (depth, Last::Close);
        true
    }

    #[inline]
    pub(super) fn close(&mut self) -> Result<()> {
        if self.try_close() { Ok(()) } else { Err(broken("a close marker with no open element")) }
    }
}

#[inline]
pub(super) fn is_valid_data(kind: Type, data: &[u8]) -> bool {
    kind != Type::Primitive(Primitive::Bool) || data.iter().all(|&byte| byte <= 1)
}

/// Checks the items of a value of bools or numbers.
#[inline]
pub(crate) fn check_data(kind: Type, data: &[u8]) -> Result<()> {
    if is_valid_data(kind, data) { Ok(()) } else { Err(broken("a bool is neither 0 nor 1")) }
}
