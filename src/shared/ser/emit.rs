//! [`Emit`], which stands for one value that is about to be written. `serializer.rs` makes it a
//! `serde::Serializer`.

use alloc::string::String;
use core::fmt::{Display, Write};

use super::{KeyKind, MapKind, Origin, ShapeId, Sink, Writer};
use crate::error::Result;
use crate::packed::Numbers;
use crate::shared::scalar::Scalar;
use crate::value::{Number, Value};

/// What stands between a value and its container.
#[derive(Clone, Copy, Debug)]
pub(super) enum Around {
    /// Nothing, and the container is a struct: `None` may be left out.
    Field,
    /// Nothing, and the container is a map.
    Entry,
    /// This many `Some`s.
    Somes(u32),
}

/// `ITEM` says that the value is an item of a sequence, and so may belong to a run.
#[derive(Debug)]
pub struct Emit<'a, S, const ITEM: bool> {
    pub(super) writer: &'a mut Writer<S>,
    pub(super) around: Around,
}

impl<'a, S: Sink, const ITEM: bool> Emit<'a, S, ITEM> {
    #[inline]
    pub(super) fn new(writer: &'a mut Writer<S>) -> Self {
        Emit { writer, around: Around::Somes(0) }
    }

    #[inline]
    pub(super) fn somes(&self) -> u32 {
        if let Around::Somes(count) = self.around { count } else { 0 }
    }

    /// Makes way for a value that cannot be part of a run.
    #[inline]
    pub(super) fn begin(self) -> Result<&'a mut Writer<S>> {
        if ITEM {
            self.writer.gather.item(&mut self.writer.sink)?;
        }
        Ok(self.writer)
    }

    #[inline(always)]
    pub(crate) fn scalar(self, scalar: Scalar) -> Result<()> {
        let Writer { gather, sink, .. } = self.writer;
        if ITEM { gather.scalar(sink, scalar) } else { sink.scalar(scalar) }
    }

    pub(super) fn wide(self, number: Number) -> Result<()> {
        if let Some(scalar) = Scalar::from_number(number) {
            return self.scalar(scalar);
        }
        let writer = self.begin()?;
        writer.sink.wide(&mut writer.names, number)
    }

    #[inline(never)]
    pub(super) fn empty_seq(writer: &mut Writer<S>) -> Result<()> {
        Emit::<S, ITEM>::new(writer).begin()?.depth.check(1)?;
        writer.sink.empty_seq()
    }

    #[inline(never)]
    pub(super) fn begin_struct(writer: &mut Writer<S>, name: &'static str) -> Result<()> {
        writer.shape = ShapeId::default();
        Emit::<S, ITEM>::new(writer).map(MapKind::Struct(name)).map(drop)
    }

    #[inline]
    pub(super) fn map(self, kind: MapKind) -> Result<&'a mut Writer<S>> {
        let writer = self.begin()?;
        writer.depth.enter()?;
        writer.sink.begin_map(kind)?;
        Ok(writer)
    }

    /// Opens the map of one entry that holds a variant's content.
    pub(super) fn variant(self, variant: &'static str) -> Result<Emit<'a, S, false>> {
        let writer = self.map(MapKind::Wrapper)?;
        let name = writer.names.field(&mut ShapeId::default(), variant, S::PATH_SEPARATOR)?;
        writer.sink.key(&writer.names, name, KeyKind::Text)?;
        Ok(Emit::new(writer))
    }
}

/// `ITEM` at run time, for a value whose start is put off.
#[derive(Clone, Copy, Debug)]
pub(super) enum Spot {
    Item,
    Other,
}

impl Spot {
    pub(super) fn of(is_item: bool) -> Spot {
        if is_item { Spot::Item } else { Spot::Other }
    }
}

impl<S: Sink> Writer<S> {
    #[cold]
    pub(super) fn json_number(&mut self, spot: Spot, digits: &dyn Display) -> Result<()> {
        let mut text = String::new();
        let digits = write!(text, "{digits}").map_or(Value::Null, |()| text.into());
        let written = Number::from_json(&digits).and_then(|number| match spot {
            Spot::Item => Emit::<S, true>::new(self).wide(number),
            Spot::Other => Emit::<S, false>::new(self).wide(number),
        });
        written.map_err(|error| self.fail(error))
    }

    pub(super) fn packed_run(&mut self, run: Numbers<'_>) -> Result<()> {
        self.depth.check(if run.width() > 1 && !run.is_empty() { 2 } else { 1 })?;
        match run.width() <= S::MAX_ROW {
            true => self.sink.run(run, Origin::Packed),
            false => self.sink.run_as_items(run),
        }
    }
}
