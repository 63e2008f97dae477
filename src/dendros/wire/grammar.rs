//! The rules of validity that reading and writing share.
//!
//! A document has one root, and an element holds values or elements but not both. To check that, it
//! is enough to know the depth and the kind of the last component. The errors made here have no
//! position, which the callers add.

use super::Type;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::packed::Primitive;

/// The kind of the last component.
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

    /// How many elements may be opened here, one inside the other. `None` after a value.
    #[inline]
    pub(super) fn room(&self) -> Option<usize> {
        let deepest = usize::try_from(self.limits.max_wire_depth()).unwrap_or(usize::MAX);
        (self.last != Last::Value).then(|| deepest.saturating_sub(self.depth))
    }

    /// Takes up the state after components that have been checked elsewhere, the last of them a
    /// close marker or else a name.
    #[inline]
    pub(super) fn move_to(&mut self, depth: usize, has_closed: bool) {
        (self.depth, self.last) = (depth, if has_closed { Last::Close } else { Last::Name });
    }

    #[inline]
    pub(super) fn open(&mut self) -> Result<()> {
        match self.room() {
            None => {
                Err(broken("an element follows a value: expected values or elements, not both"))
            }
            _ if self.is_complete() => {
                Err(broken("a second root element: expected the end of the document"))
            }
            Some(0) => Err(self.limits.too_deep()),
            Some(_) => {
                self.move_to(self.depth + 1, false);
                Ok(())
            }
        }
    }

    /// Checks that a value of `size` bytes may come next. `item_size` is a power of two.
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
    pub(super) fn close(&mut self) -> Result<()> {
        let depth = self.depth.checked_sub(1);
        self.move_to(depth.ok_or_else(|| broken("a close marker with no open element"))?, true);
        Ok(())
    }
}

/// Checks the items of a value of bools or numbers.
#[inline]
pub(crate) fn check_data(kind: Type, data: &[u8]) -> Result<()> {
    let is_valid = kind != Type::Primitive(Primitive::Bool) || data.iter().all(|&byte| byte <= 1);
    if is_valid { Ok(()) } else { Err(broken("a bool is neither 0 nor 1")) }
}
