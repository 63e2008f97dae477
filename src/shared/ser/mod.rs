//! The serde side of writing, which all formats share.
//!
//! A [`Writer`] holds the state of one document. [`Emit`] is the `serde::Serializer` of one value
//! in it. Together they settle what serde leaves open (options, enums, keys that are not text, and
//! which sequences are runs of numbers), and drive a format's [`Sink`] with what is left.
//!
//! `sink.rs` is the contract and `serializer.rs` has the `serialize_*` methods, so read those
//! first. `gather.rs` finds runs, `names.rs` stores each name once, and `field_lists.rs` predicts a
//! struct's next field. `docs/mapping.md` defines "run" and "row".
//!
//! All values go through the one type `Emit`, so that a user's `Serialize` is compiled once for
//! each format. Work that is done for each container or key is in `#[inline(never)]` methods of
//! `Writer`, so that it is not compiled again for each type either.

mod emit;
mod entries;
mod field_lists;
mod fields;
mod forward;
mod gather;
mod items;
mod json_number;
mod key;
mod names;
mod serializer;
mod sink;
mod tuple;
mod variant;

use alloc::vec::Vec;

pub(crate) use emit::Emit;
pub(crate) use entries::Entries;
pub(crate) use field_lists::FieldList;
use field_lists::FieldLists;
pub(crate) use fields::Fields;
pub(crate) use forward::{forward_serializer, serializer_basics};
use gather::Gather;
pub(crate) use items::Items;
pub(crate) use names::{NameId, Names};
pub(crate) use sink::{
    Aspect, KeyKind, MapKind, Origin, Shortcuts, Sink, write_as_items, write_run,
};
pub(crate) use tuple::Tuple;
pub(crate) use variant::Variant;

use super::Settings;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Depth;
use crate::packed::Primitive;

/// The state of one serializer.
#[derive(Debug)]
pub struct Writer<S: Sink> {
    pub(crate) sink: S,
    pub(crate) names: Names<S::Note>,
    field_lists: FieldLists,
    gather: Gather,
    depth: Depth,
    settings: Settings,
    /// The number type, row width and alignment of the bytes that `packed` is about to pass to
    /// `serialize_bytes`. Only `packed::As` gives an alignment.
    packed: Option<(Primitive, u32, Option<u8>)>,
    json_number: Option<json_number::Candidate>,
    progress: Progress,
}

/// How far the document's one value has come.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Progress {
    Empty,
    Started,
    Failed,
}

impl<S: Shortcuts> Writer<S> {
    #[inline]
    pub(crate) fn new(sink: S, settings: Settings) -> Self {
        Writer {
            names: Names::new(S::NAMES),
            field_lists: FieldLists::new(),
            sink,
            gather: Gather::default(),
            depth: Depth::new(settings.limits),
            settings,
            packed: None,
            json_number: None,
            progress: Progress::Empty,
        }
    }

    pub(crate) fn is_human_readable(&self) -> bool {
        self.settings.human_readable
    }

    /// The serializer for the root value.
    #[inline]
    pub(crate) fn root(&mut self) -> Result<Emit<'_, S>> {
        if self.progress != Progress::Empty {
            return Err(Error::unrepresentable("a document holds one value; call `finish` first"));
        }
        self.progress = Progress::Started;
        Ok(Emit::new(self, emit::Role::Other))
    }

    /// Writes a root value that takes a single call.
    #[inline]
    pub(crate) fn write_root(
        &mut self,
        write: impl FnOnce(Emit<'_, S>) -> Result<()>,
    ) -> Result<()> {
        let result = write(self.root()?);
        result.map_err(|error| self.fail(error))
    }

    /// Leaves a container whose end the sink has just been told.
    #[inline]
    fn leave(&mut self, ended: Result<()>) -> Result<()> {
        self.depth.leave();
        ended.map_err(|error| self.fail(error))
    }

    /// Remembers a failure, so that a caller who ignores it cannot get half a document.
    #[inline]
    fn fail(&mut self, error: Error) -> Error {
        self.progress = Progress::Failed;
        error
    }

    // The next three methods do as `fail`, and also add a step to the error's path.

    #[cold]
    #[inline(never)]
    fn fail_in_key(&mut self, key: &str, error: Error) -> Error {
        self.fail(error.in_key(key))
    }

    #[cold]
    #[inline(never)]
    fn fail_in_name(&mut self, name: NameId, error: Error) -> Error {
        self.fail_in_key(&self.names.label(name), error)
    }

    #[cold]
    #[inline(never)]
    fn fail_in_item(&mut self, index: usize, error: Error) -> Error {
        self.fail(error.in_item(index))
    }

    fn check_whole(&self) -> Result<()> {
        match self.progress == Progress::Started && self.depth.is_at_root() {
            true => Ok(()),
            false => Err(Error::new(ErrorKind::Custom, "no whole value has been serialized")),
        }
    }

    /// Checks that one whole value was written, and gets ready for the next. The caller resets the
    /// sink.
    #[inline]
    pub(crate) fn end_value(&mut self) -> Result<()> {
        let whole = self.check_whole();
        (self.progress, self.packed) = (Progress::Empty, None);
        if whole.is_err() {
            self.abandon_value();
        }
        whole
    }

    /// Closes whatever a failed value has left open.
    #[cold]
    fn abandon_value(&mut self) {
        self.depth = Depth::new(self.settings.limits);
        self.json_number = None;
        self.gather.clear();
        self.field_lists.close_all();
        self.names.close_all_maps();
    }

    /// Drops the names if there are many, so that memory does not grow from one document or record
    /// to the next.
    #[inline]
    pub(crate) fn tidy(&mut self) {
        if self.names.is_large() || self.field_lists.is_large() {
            self.forget_names();
        }
    }

    #[cold]
    fn forget_names(&mut self) {
        (self.names, self.field_lists) = (Names::new(S::NAMES), FieldLists::new());
    }

    /// Takes the document from a writer that will not be used again.
    pub(crate) fn finish_last(&mut self) -> Result<Vec<u8>> {
        self.check_whole()?;
        self.sink.finish()
    }

    /// Takes the document, and gets ready for another.
    pub(crate) fn finish(&mut self) -> Result<Vec<u8>> {
        let result = self.end_value().and_then(|()| self.sink.finish());
        self.sink.reset(&mut self.names);
        self.tidy();
        result
    }
}
