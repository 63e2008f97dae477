//! The serde side of writing. It settles options, enums, keys and runs once, and drives a format's
//! [`Sink`] with what is left.

mod emit;
mod entries;
mod forward;
mod gather;
mod items;
mod names;
mod serializer;
mod sink;
mod variant;

use alloc::string::String;
use alloc::vec::Vec;

pub(crate) use emit::Emit;
pub(crate) use entries::{Entries, Fields};
pub(crate) use forward::{forward_serializer, serializer_basics};
use gather::Gather;
pub(crate) use items::{Items, Tuple};
pub(crate) use names::{NameId, Names, ShapeId};
pub(crate) use sink::{KeyKind, MapKind, Origin, Sink};
pub(crate) use variant::Variant;

use super::Settings;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Depth;
use crate::packed::Primitive;
use crate::value::Builder;

/// The state of one serializer.
#[derive(Debug)]
pub struct Writer<S> {
    pub(crate) sink: S,
    pub(crate) names: Names,
    gather: Gather,
    depth: Depth,
    settings: Settings,
    /// Turns map keys into values.
    keys: Builder,
    /// The digits of a map that may turn out to be a serde_json number.
    json_digits: String,
    /// The type and width of the bytes that `packed` is about to pass.
    packed: Option<(Primitive, u32)>,
    /// The fields so far of the innermost open struct.
    shape: ShapeId,
    progress: Progress,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Progress {
    Empty,
    Started,
    Failed,
}

impl<S: Sink> Writer<S> {
    pub(crate) fn new(sink: S, settings: Settings) -> Self {
        let depth = Depth::new(settings.limits);
        Writer {
            sink,
            names: Names::new(S::NAMES),
            gather: Gather::default(),
            depth,
            settings,
            keys: Builder::new(depth, settings.human_readable),
            json_digits: String::new(),
            packed: None,
            shape: ShapeId::default(),
            progress: Progress::Empty,
        }
    }

    pub(crate) fn is_human_readable(&self) -> bool {
        self.settings.human_readable
    }

    /// The serializer for the root value.
    pub(crate) fn root(&mut self) -> Result<Emit<'_, S, false>> {
        if self.progress != Progress::Empty {
            return Err(Error::unrepresentable("a document holds one value; call `finish` first"));
        }
        self.progress = Progress::Started;
        Ok(Emit::new(self))
    }

    /// Writes a root value that takes a single call.
    pub(crate) fn write_root(
        &mut self,
        write: impl FnOnce(Emit<'_, S, false>) -> Result<()>,
    ) -> Result<()> {
        let result = write(self.root()?);
        result.map_err(|error| self.fail(error))
    }

    /// Leaves a container whose end the sink has just been told.
    #[inline(always)]
    fn leave(&mut self, ended: Result<()>) -> Result<()> {
        self.depth.leave();
        ended.map_err(|error| self.fail(error))
    }

    /// Remembers a failure, so that a caller who ignores it cannot get half a document.
    #[cold]
    fn fail(&mut self, error: Error) -> Error {
        self.progress = Progress::Failed;
        error
    }

    /// Checks that one whole value was written, and gets ready for the next. The caller sees to the
    /// sink.
    pub(crate) fn end_value(&mut self) -> Result<()> {
        let whole = self.progress == Progress::Started && self.depth.is_at_root();
        self.progress = Progress::Empty;
        self.depth = Depth::new(self.settings.limits);
        self.gather.clear();
        (self.packed, self.shape) = (None, ShapeId::default());
        self.names.close_all_maps();
        match whole {
            true => Ok(()),
            false => Err(Error::new(ErrorKind::Custom, "no whole value has been serialized")),
        }
    }

    /// Drops the names if there are many, so that memory does not grow from one document or record
    /// to the next.
    pub(crate) fn tidy(&mut self) {
        if self.names.is_large() {
            self.names = Names::new(S::NAMES);
            self.sink.forget_names();
        }
    }

    pub(crate) fn finish(&mut self) -> Result<Vec<u8>> {
        let result = self.end_value().and_then(|()| self.sink.finish());
        self.sink.reset();
        self.tidy();
        result
    }
}
