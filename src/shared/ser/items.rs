//! The serializer of a sequence. Its start, its items and its end all go through `gather.rs`, which
//! holds them back while they may be a run.

use serde::ser::{Serialize, SerializeSeq};

use super::emit::Role;
use super::{Emit, Origin, Shortcuts, Writer};
use crate::error::{Error, Result};

#[derive(Debug)]
pub struct Items<'a, S: Shortcuts> {
    writer: &'a mut Writer<S>,
    index: usize,
}

impl<S: Shortcuts> Writer<S> {
    /// Starts a sequence or a tuple. The role must not be `Digits`; `Emit::settled` sees to that.
    #[inline]
    pub(super) fn begin_items(&mut self, role: Role, origin: Origin) -> Result<()> {
        self.depth.enter()?;
        match role {
            Role::Item => self.gather.begin_item(&mut self.sink, origin),
            _ => self.gather.begin(&mut self.sink, origin),
        }
    }

    #[inline(never)]
    fn begin_seq(&mut self, role: Role, length: usize) -> Result<()> {
        let role = Emit::new(self, role).settled()?.role;
        self.begin_items(role, Origin::Sequence)?;
        self.gather.announce(length);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn empty_seq(&mut self, role: Role) -> Result<()> {
        self.begin(role)?;
        self.depth.check(1)?;
        self.sink.empty_seq()
    }

    #[inline(never)]
    pub(super) fn end_items(&mut self) -> Result<()> {
        let ended = self.gather.end(&mut self.sink);
        self.leave(ended)
    }
}

impl<'a, S: Shortcuts> Items<'a, S> {
    #[inline]
    pub(super) fn new(emit: Emit<'a, S>, length: Option<usize>) -> Result<Self> {
        emit.writer.begin_seq(emit.role, length.unwrap_or(0))?;
        Ok(Items { writer: emit.writer, index: 0 })
    }

    /// Writes the next item.
    #[inline]
    pub(crate) fn item(&mut self, write: impl FnOnce(Emit<'_, S>) -> Result<()>) -> Result<()> {
        let written = write(Emit::new(self.writer, Role::Item));
        written.map_err(|error| self.writer.fail_in_item(self.index, error))?;
        self.index += 1;
        Ok(())
    }
}

impl<S: Shortcuts> SerializeSeq for Items<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline]
    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
        self.item(|emit| item.serialize(emit))
    }

    #[inline]
    fn end(self) -> Result<()> {
        self.writer.end_items()
    }
}
