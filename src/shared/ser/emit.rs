//! The serializer of one value.

use serde::ser::{Serialize, Serializer};

use super::compound::State;
use super::{Entries, Fields, Items, KeyKind, MapKind, NameId, Origin, ShapeId, Sink, Writer};
use crate::error::{Error, Result};
use crate::packed::Numbers;
use crate::shared::mark;
use crate::shared::scalar::Scalar;
use crate::value::{Number, Value};

/// What stands between a value and its container.
#[derive(Clone, Copy, Debug)]
pub(super) enum Around {
    /// Nothing, and the container is a struct: `None` may be left out.
    Field(NameId),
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
    fn somes(&self) -> u32 {
        if let Around::Somes(count) = self.around { count } else { 0 }
    }

    /// Makes way for a value that cannot be part of a run.
    #[inline]
    fn begin(self) -> Result<&'a mut Writer<S>> {
        if ITEM {
            self.writer.gather.item(&mut self.writer.sink)?;
        }
        Ok(self.writer)
    }

    #[inline(always)]
    fn scalar(self, scalar: Scalar) -> Result<()> {
        let Writer { gather, sink, .. } = self.writer;
        if ITEM { gather.scalar(sink, scalar) } else { sink.scalar(scalar) }
    }

    fn wide(self, number: Number) -> Result<()> {
        if let Some(scalar) = Scalar::from_number(number) {
            return self.scalar(scalar);
        }
        let writer = self.begin()?;
        writer.sink.wide(&mut writer.names, number)
    }

    #[inline]
    fn wrapped<T: Serialize + ?Sized>(self, around: Around, value: &T) -> Result<()> {
        self.writer.depth.wrap()?;
        value.serialize(Emit::<S, ITEM> { writer: self.writer, around })?;
        self.writer.depth.unwrap();
        Ok(())
    }

    #[inline]
    fn items(self, origin: Origin, variant: Option<&'static str>) -> Result<Items<'a, S>> {
        let Writer { gather, sink, depth, .. } = self.writer;
        depth.enter()?;
        if ITEM { gather.begin_item(sink, origin) } else { gather.begin(sink, origin) }?;
        Ok(Items { writer: self.writer, index: 0, variant })
    }

    #[inline]
    pub(super) fn map(self, kind: MapKind) -> Result<&'a mut Writer<S>> {
        let writer = self.begin()?;
        writer.depth.enter()?;
        writer.sink.begin_map(kind)?;
        Ok(writer)
    }

    /// Opens the map of one entry that holds a variant's content.
    fn variant(self, variant: &'static str) -> Result<Emit<'a, S, false>> {
        let writer = self.map(MapKind::Wrapper)?;
        let name = writer.names.field(&mut ShapeId::default(), variant, S::PATH_SEPARATOR)?;
        writer.sink.key(&writer.names, name, KeyKind::Text)?;
        Ok(Emit::new(writer))
    }
}

/// `ITEM` at run time, for a map that may yet turn out to be one of serde_json's numbers.
#[derive(Clone, Copy, Debug)]
pub(super) enum Spot {
    Item,
    Other,
}

impl Spot {
    fn of(is_item: bool) -> Spot {
        if is_item { Spot::Item } else { Spot::Other }
    }
}

impl<S: Sink> Writer<S> {
    #[cold]
    pub(super) fn json_number(&mut self, spot: Spot, digits: Result<Value>) -> Result<()> {
        let written = digits.and_then(|digits| match (spot, Number::from_json(&digits)?) {
            (Spot::Item, number) => Emit::<S, true>::new(self).wide(number),
            (Spot::Other, number) => Emit::<S, false>::new(self).wide(number),
        });
        written.map_err(|error| self.fail(error))
    }

    pub(super) fn end_variant(&mut self) -> Result<()> {
        self.depth.leave();
        self.sink.end_map(&self.names, None)
    }

    fn packed_run(&mut self, run: Numbers<'_>) -> Result<()> {
        self.depth.check(if run.width() > 1 && !run.is_empty() { 2 } else { 1 })?;
        match run.width() <= S::MAX_ROW {
            true => self.sink.run(run, Origin::Packed),
            false => self.sink.run_as_items(run),
        }
    }
}

macro_rules! serialize_scalars {
    ($($method:ident($plain:ty))*) => {$(
        #[inline]
        fn $method(self, value: $plain) -> Result<()> {
            self.scalar(value.into())
        }
    )*};
}

impl<'a, S: Sink, const ITEM: bool> Serializer for Emit<'a, S, ITEM> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Items<'a, S>;
    type SerializeTuple = Items<'a, S>;
    type SerializeTupleStruct = Items<'a, S>;
    type SerializeTupleVariant = Items<'a, S>;
    type SerializeMap = Entries<'a, S>;
    type SerializeStruct = Fields<'a, S>;
    type SerializeStructVariant = Fields<'a, S>;

    serialize_scalars! {
        serialize_bool(bool) serialize_f32(f32) serialize_f64(f64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
    }

    fn serialize_u128(self, value: u128) -> Result<()> {
        self.wide(value.into())
    }

    fn serialize_i128(self, value: i128) -> Result<()> {
        self.wide(value.into())
    }

    fn serialize_char(self, value: char) -> Result<()> {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Result<()> {
        self.begin()?.sink.text(value)
    }

    fn serialize_bytes(self, value: &[u8]) -> Result<()> {
        let writer = self.begin()?;
        match writer.packed.take() {
            Some((primitive, width)) => {
                writer.packed_run(mark::packed_numbers(primitive, width, value)?)
            }
            None => writer.sink.bytes(value),
        }
    }

    #[inline]
    fn serialize_none(self) -> Result<()> {
        match self.around {
            Around::Field(name) if self.writer.settings.omit_none => {
                self.writer.sink.retract(name);
                self.writer.omitted = true;
                Ok(())
            }
            _ => self.serialize_unit(),
        }
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<()> {
        let somes = self.somes().saturating_add(1);
        self.wrapped(Around::Somes(somes), value)
    }

    #[inline]
    fn serialize_unit(self) -> Result<()> {
        let somes = self.somes();
        let writer = self.begin()?;
        if somes == 0 {
            return writer.sink.null();
        }
        writer.depth.check(somes)?;
        writer.sink.some_null(&mut writer.names, somes)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<()> {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, _: &str, _: u32, variant: &'static str) -> Result<()> {
        self.serialize_str(variant)
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result<()> {
        let somes = self.somes();
        if !mark::is_mark(name) {
            return self.wrapped(Around::Somes(somes), value);
        }
        self.writer.sink.begin_mark(name, !matches!(self.around, Around::Somes(_)));
        Emit::<S, ITEM>::new(self.writer).wrapped(self.around, value)?;
        self.writer.sink.end_mark(name);
        Ok(())
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<()> {
        if let Some(primitive) = mark::packed_type(name) {
            self.writer.packed = Some((primitive, index));
            return value.serialize(self);
        }
        let writer = self.variant(variant)?.writer;
        value.serialize(Emit::<S, false>::new(writer)).map_err(|error| error.in_key(variant))?;
        writer.end_variant()
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Result<Items<'a, S>> {
        if length == Some(0) {
            let writer = self.begin()?;
            writer.depth.enter().and_then(|()| writer.sink.begin_seq())?;
            return Ok(Items { writer, index: 0, variant: None });
        }
        let items = self.items(Origin::Sequence, None)?;
        items.writer.gather.announce(length);
        Ok(items)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Items<'a, S>> {
        self.items(Origin::Tuple, None)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Items<'a, S>> {
        self.items(Origin::Tuple, None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Items<'a, S>> {
        self.variant(variant)?.items(Origin::Tuple, Some(variant))
    }

    #[inline]
    fn serialize_map(self, length: Option<usize>) -> Result<Entries<'a, S>> {
        let mut entries =
            Entries { writer: self.writer, state: State::Undecided(Spot::of(ITEM)), name: None };
        if length.is_some() {
            entries.open()?;
        }
        Ok(entries)
    }

    #[inline]
    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Fields<'a, S>> {
        let number = (name == mark::JSON_NUMBER).then_some(Spot::of(ITEM));
        let writer = if number.is_some() { self.writer } else { self.map(MapKind::Struct(name))? };
        Ok(Fields { writer, shape: ShapeId::default(), variant: None, number })
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Fields<'a, S>> {
        let fields = self.variant(variant)?.serialize_struct(variant, length)?;
        Ok(Fields { variant: Some(variant), ..fields })
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.writer.is_human_readable()
    }
}
