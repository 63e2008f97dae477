//! Writing an enum's variant that has content, as a map whose one key is the variant's name.
//!
//! To the sink and to `field_lists.rs` it is a struct of one field, so it shares their fast paths.

use serde::ser::{Serialize, SerializeStruct, SerializeStructVariant, SerializeTupleVariant};

use super::emit::Role;
use super::field_lists::{FieldCursor, VariantSlot};
use super::{Emit, Fields, Shortcuts, Tuple, Writer};
use crate::error::{Error, Result};

/// A variant that has been started.
#[derive(Clone, Copy, Debug)]
pub(super) struct OpenVariant {
    name: &'static str,
    /// The cursor of the struct around it.
    outer: FieldCursor,
}

/// A tuple or struct, inside the map that names its variant.
#[derive(Debug)]
pub struct Variant<C> {
    pub(super) open: OpenVariant,
    pub(super) content: C,
}

impl<S: Shortcuts> Writer<S> {
    #[inline(never)]
    fn begin_variant(
        &mut self,
        role: Role,
        slot: VariantSlot,
        variant: &'static str,
    ) -> Result<()> {
        self.depth.enter()?;
        match self.field_lists.open_known_variant(slot, variant) {
            Some(name) if self.try_open_struct(role) => self.sink.field(&mut self.names, name),
            _ => self.begin_any_variant(role, slot, variant),
        }
    }

    #[inline(never)]
    fn begin_any_variant(
        &mut self,
        role: Role,
        slot: VariantSlot,
        variant: &'static str,
    ) -> Result<()> {
        self.open_struct(role, None)?;
        let name = match self.field_lists.open_known_variant(slot, variant) {
            Some(name) => name,
            None => {
                let name = self.names.of_text(variant, S::PATH_SEPARATOR)?;
                self.field_lists.open_variant(slot, variant, name, self.names.single(name))?;
                name
            }
        };
        self.sink.field(&mut self.names, name)
    }

    #[inline(never)]
    fn end_variant(&mut self, outer: FieldCursor) -> Result<()> {
        let name = self.field_lists.close_variant(outer);
        let ended = name.map_or(Ok(()), |name| self.sink.end_variant(&mut self.names, name));
        self.leave(ended)
    }
}

impl OpenVariant {
    /// Starts a variant, and gives the serializer of its content.
    #[inline]
    pub(super) fn begin<'a, S: Shortcuts>(
        Emit { writer, role, .. }: Emit<'a, S>,
        slot: VariantSlot,
        name: &'static str,
    ) -> Result<(Self, Emit<'a, S>)> {
        let outer = writer.field_lists.cursor();
        writer.begin_variant(role, slot, name)?;
        Ok((OpenVariant { name, outer }, Emit::new(writer, Role::Other)))
    }

    /// Ends a variant whose content has been `written`.
    #[inline]
    pub(super) fn end<S: Shortcuts>(
        self,
        writer: &mut Writer<S>,
        written: Result<()>,
    ) -> Result<()> {
        written.map_err(|error| writer.fail_in_key(self.name, error))?;
        writer.end_variant(self.outer)
    }
}

impl<S: Shortcuts> SerializeTupleVariant for Variant<Tuple<'_, S>> {
    type Ok = ();
    type Error = Error;

    // Both methods are inlined so that a short tuple stays in registers. See `tuple.rs`.
    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, member: &T) -> Result<()> {
        let written = self.content.member(member);
        written.map_err(|error| self.content.writer.fail_in_key(self.open.name, error))
    }

    #[inline(always)]
    fn end(mut self) -> Result<()> {
        let ended = self.content.finish();
        self.open.end(self.content.writer, ended)
    }
}

impl<S: Shortcuts> SerializeStructVariant for Variant<Fields<'_, S>> {
    type Ok = ();
    type Error = Error;

    #[inline]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, v: &T) -> Result<()> {
        let written = self.content.serialize_field(key, v);
        written.map_err(|error| self.content.writer.fail_in_key(self.open.name, error))
    }

    #[inline]
    fn end(mut self) -> Result<()> {
        let ended = self.content.finish();
        self.open.end(self.content.writer, ended)
    }
}
