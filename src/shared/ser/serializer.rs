//! The `serde::Serializer` of one value. It writes a leaf at once, and for a container gives the
//! serializer of its items or entries.

use serde::ser::{Serialize, SerializeSeq, Serializer};

use super::emit::Role;
use super::field_lists::VariantSlot;
use super::variant::OpenVariant;
use super::{Emit, Entries, Fields, Items, Origin, Shortcuts, Tuple, Variant, serializer_basics};
use crate::error::Result;
use crate::shared::mark;

impl<S: Shortcuts> Emit<'_, S> {
    /// Writes the value inside a `Some` or a newtype.
    #[inline]
    fn wrapped<T: Serialize + ?Sized>(self, value: &T) -> Result<()> {
        self.writer.depth.wrap()?;
        value.serialize(Emit { writer: &mut *self.writer, ..self })?;
        self.writer.depth.unwrap();
        Ok(())
    }

    /// The serializer of something that is inside the value, and so not a whole field or entry.
    #[inline]
    fn inner(mut self) -> Self {
        if let Role::Field | Role::Entry = self.role {
            self.role = Role::Other;
        }
        self
    }
}

impl<'a, S: Shortcuts> Serializer for Emit<'a, S> {
    serializer_basics!(S);

    fn serialize_u128(self, value: u128) -> Result<()> {
        self.number(value.into())
    }

    fn serialize_i128(self, value: i128) -> Result<()> {
        self.number(value.into())
    }

    fn serialize_char(self, value: char) -> Result<()> {
        self.text(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Result<()> {
        self.text(value)
    }

    fn serialize_bytes(self, value: &[u8]) -> Result<()> {
        if let Some((primitive, width, alignment)) = self.writer.packed.take() {
            let run = mark::packed_numbers(primitive, width, value)?;
            return match alignment {
                Some(alignment) => self.pod_run(run, alignment.into()),
                None => self.run(run, Origin::Packed),
            };
        }
        self.writer.begin(self.role)?;
        self.writer.sink.bytes(value)
    }

    #[inline]
    fn serialize_none(self) -> Result<()> {
        if self.role == Role::Field && self.writer.settings.omit_none {
            self.writer.omit_field();
            return Ok(());
        }
        self.null()
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<()> {
        Emit { somes: self.somes.saturating_add(1), ..self.inner() }.wrapped(value)
    }

    #[inline]
    fn serialize_unit(self) -> Result<()> {
        self.null()
    }

    #[inline]
    fn serialize_unit_struct(self, _: &'static str) -> Result<()> {
        self.null()
    }

    #[inline]
    fn serialize_unit_variant(self, _: &str, _: u32, variant: &'static str) -> Result<()> {
        self.text(variant)
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result<()> {
        if !mark::is_mark(name) {
            return self.inner().wrapped(value);
        }
        let Emit { writer, role, somes } = self.settled()?;
        writer.sink.begin_mark(name, matches!(role, Role::Field | Role::Entry));
        Emit { writer: &mut *writer, role, somes }.wrapped(value)?;
        writer.sink.end_mark(name);
        Ok(())
    }

    #[inline]
    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<()> {
        // `packed` passes the number type as the enum's name, the row width as the variant's index,
        // and any alignment as the variant's name. The value is the bytes.
        if let Some(primitive) = mark::packed_type(name) {
            self.writer.packed = Some((primitive, index, variant.parse().ok()));
            return value.serialize(self);
        }
        let (open, content) = OpenVariant::begin(self, VariantSlot::new(name, index), variant)?;
        let written = value.serialize(Emit { writer: &mut *content.writer, ..content });
        open.end(content.writer, written)
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Result<Items<'a, S>> {
        Items::new(self, length)
    }

    /// As serde's own, but an empty sequence takes one call.
    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result<()> {
        let mut items = items.into_iter();
        let (least, most) = items.size_hint();
        let Some(mut item) = items.next() else { return self.writer.empty_seq(self.role) };
        let mut sequence = self.serialize_seq(most.filter(|&most| most == least))?;
        loop {
            sequence.serialize_element(&{ item })?;
            let Some(next) = items.next() else { return sequence.end() };
            item = next;
        }
    }

    // The three tuple methods are inlined so that a short tuple stays in registers. See `tuple.rs`.
    #[inline(always)]
    fn serialize_tuple(self, length: usize) -> Result<Tuple<'a, S>> {
        Tuple::new(self, length)
    }

    #[inline(always)]
    fn serialize_tuple_struct(self, _: &str, length: usize) -> Result<Tuple<'a, S>> {
        Tuple::new(self, length)
    }

    #[inline(always)]
    fn serialize_tuple_variant(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        length: usize,
    ) -> Result<Self::SerializeTupleVariant> {
        let (open, content) = OpenVariant::begin(self, VariantSlot::new(name, index), variant)?;
        Ok(Variant { open, content: Tuple::new(content, length)? })
    }

    #[inline]
    fn serialize_map(self, length: Option<usize>) -> Result<Entries<'a, S>> {
        Entries::new(self, length)
    }

    // Inlined so that the names are compared at compile time, which drops the code for serde_json's
    // numbers from every other struct.
    #[inline(always)]
    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Fields<'a, S>> {
        match name == mark::JSON_NUMBER {
            true => self.settled().map(Fields::json_number),
            false => Fields::new(self.writer, self.role, name),
        }
    }

    #[inline]
    fn serialize_struct_variant(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self::SerializeStructVariant> {
        let (open, content) = OpenVariant::begin(self, VariantSlot::new(name, index), variant)?;
        Ok(Variant { open, content: Fields::new(content.writer, content.role, variant)? })
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.writer.is_human_readable()
    }
}
