//! The serializer of an enum variant's members or fields.

use serde::ser::{
    Serialize, SerializeSeq, SerializeStruct, SerializeStructVariant, SerializeTupleVariant,
};

use super::{Fields, Items, Sink, Writer};
use crate::error::{Error, Result};

/// A sequence or struct, inside the map of one entry that names the variant.
#[derive(Debug)]
pub struct Variant<C> {
    pub(super) name: &'static str,
    pub(super) content: C,
}

impl<S: Sink> Writer<S> {
    /// Closes the map around a variant whose content has been `written`.
    pub(super) fn end_variant(&mut self, name: &str, written: Result<()>) -> Result<()> {
        written.map_err(|error| error.in_key(name))?;
        let ended = self.sink.end_map(&self.names, None);
        self.leave(ended)
    }
}

impl<S: Sink> SerializeTupleVariant for Variant<Items<'_, S>> {
    type Ok = ();
    type Error = Error;

    #[inline]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, member: &T) -> Result<()> {
        self.content.serialize_element(member).map_err(|error| error.in_key(self.name))
    }

    fn end(self) -> Result<()> {
        let ended = self.content.writer.end_items();
        self.content.writer.end_variant(self.name, ended)
    }
}

impl<S: Sink> SerializeStructVariant for Variant<Fields<'_, S>> {
    type Ok = ();
    type Error = Error;

    #[inline]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, v: &T) -> Result<()> {
        self.content.serialize_field(key, v).map_err(|error| error.in_key(self.name))
    }

    fn end(self) -> Result<()> {
        let Fields { writer, role } = self.content;
        let ended = Fields { writer: &mut *writer, role }.end();
        writer.end_variant(self.name, ended)
    }
}
