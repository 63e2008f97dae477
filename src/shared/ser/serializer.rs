//! The `serde::Serializer` of one value. It writes a leaf at once, and for a container gives the
//! serializer of its items or entries.

use serde::ser::{Serialize, SerializeSeq, Serializer};

use super::emit::{Around, Spot};
use super::entries::{Role, State};
use super::{
    Emit, Entries, Fields, Items, Origin, Sink, Tuple, Variant, Writer, serializer_basics,
};
use crate::error::Result;
use crate::shared::mark;

impl<'a, S: Sink, const ITEM: bool> Emit<'a, S, ITEM> {
    #[inline]
    fn items(self, origin: Origin) -> Result<Items<'a, S>> {
        let Writer { gather, sink, depth, .. } = self.writer;
        depth.enter()?;
        if ITEM { gather.begin_item(sink, origin) } else { gather.begin(sink, origin) }?;
        Ok(Items { writer: self.writer, index: 0 })
    }

    #[inline(always)]
    fn fields(self, name: &'static str) -> Result<Fields<'a, S>> {
        let role = Role::Struct { outer: self.writer.shape };
        Self::begin_struct(self.writer, name)?;
        Ok(Fields { writer: self.writer, role })
    }

    #[inline]
    fn wrapped<T: Serialize + ?Sized>(self, around: Around, value: &T) -> Result<()> {
        self.writer.depth.wrap()?;
        value.serialize(Emit::<S, ITEM> { writer: self.writer, around })?;
        self.writer.depth.unwrap();
        Ok(())
    }
}

impl<'a, S: Sink, const ITEM: bool> Serializer for Emit<'a, S, ITEM> {
    serializer_basics!(S);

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
            Around::Field if self.writer.settings.omit_none => {
                let Writer { names, sink, shape, .. } = self.writer;
                sink.retract(names.retract(shape));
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
        let written = value.serialize(Emit::<S, false>::new(writer));
        writer.end_variant(variant, written)
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Result<Items<'a, S>> {
        let items = self.items(Origin::Sequence)?;
        items.writer.gather.announce(length);
        Ok(items)
    }

    /// As serde's own, with a short way for no items.
    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result<()> {
        let mut items = items.into_iter();
        let (least, most) = items.size_hint();
        let Some(mut item) = items.next() else { return Self::empty_seq(self.writer) };
        let mut sequence = self.serialize_seq(most.filter(|&most| most == least))?;
        loop {
            sequence.serialize_element(&{ item })?;
            let Some(next) = items.next() else { return sequence.end() };
            item = next;
        }
    }

    #[inline(always)]
    fn serialize_tuple(self, length: usize) -> Result<Tuple<'a, S>> {
        Tuple::new(self.writer, Spot::of(ITEM), length)
    }

    #[inline(always)]
    fn serialize_tuple_struct(self, _: &str, length: usize) -> Result<Tuple<'a, S>> {
        self.serialize_tuple(length)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Self::SerializeTupleVariant> {
        Ok(Variant { name, content: self.variant(name)?.items(Origin::Tuple)? })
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

    #[inline(always)]
    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Fields<'a, S>> {
        match name == mark::JSON_NUMBER {
            true => Ok(Fields { writer: self.writer, role: Role::JsonNumber(Spot::of(ITEM)) }),
            false => self.fields(name),
        }
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant> {
        Ok(Variant { name, content: self.variant(name)?.fields(name)? })
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.writer.is_human_readable()
    }
}
