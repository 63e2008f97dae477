//! Passing over whole objects that are in memory.
//!
//! A walk checks the structure and the depth, and reports each block and each object that has a
//! dictionary id to a callback. It serves to skip a value, to find names that are defined further
//! on, and to build the dictionary.

use super::{Body, END_OF_LIST, END_OF_REFS, Int, RawBlock, Scanner};
use crate::error::Result;
use crate::limits::Limits;

/// What a [`Walk`] reports.
pub(crate) enum Seen<'a> {
    /// An object with a dictionary id, with its offset and nesting.
    Labelled(Int<'a>, usize, u8),
    /// A block, with its property's id.
    Block(Int<'a>, RawBlock<'a>),
}

/// Passes over objects and lists, checking their structure.
pub(crate) struct Walk<'a, F> {
    pub(crate) scanner: Scanner<'a>,
    limits: Limits,
    depth: usize,
    report: F,
}

impl<'a, F: FnMut(Seen<'a>) -> Result<()>> Walk<'a, F> {
    pub(crate) fn new(scanner: Scanner<'a>, limits: Limits, report: F) -> Self {
        Walk { scanner, limits, depth: 0, report }
    }

    pub(crate) fn object(&mut self, nesting: u8) -> Result<()> {
        let at = self.scanner.at;
        self.depth += 1;
        self.limits.check_wire_depth(self.depth).map_err(|error| error.at(at))?;
        if let Some(id) = self.scanner.object(nesting)?.id {
            (self.report)(Seen::Labelled(id, at, nesting))?;
        }
        while let Some((id, body)) = self.scanner.checked_property(nesting)? {
            self.property(id, body, nesting)?;
        }
        self.depth -= 1;
        Ok(())
    }

    /// Passes the rest of a property of an object at `nesting`, once its head has been read.
    #[inline]
    pub(crate) fn property(&mut self, id: Int<'a>, body: Body<'a>, nesting: u8) -> Result<()> {
        match body {
            Body::Block(block) => (self.report)(Seen::Block(id, block)),
            Body::Ref(_) => Ok(()),
            Body::Object => self.object(nesting.wrapping_add(1)),
            Body::Objects => self.objects(nesting.wrapping_add(1), END_OF_LIST),
            Body::Refs => self.refs(),
        }
    }

    pub(crate) fn objects(&mut self, nesting: u8, terminator: u8) -> Result<()> {
        while !self.scanner.ends(terminator)? {
            self.object(nesting)?;
        }
        Ok(())
    }

    pub(crate) fn refs(&mut self) -> Result<()> {
        while !self.scanner.ends(END_OF_REFS)? {
            self.scanner.id()?;
        }
        Ok(())
    }
}
