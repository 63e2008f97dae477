//! The serializer of a struct.
//!
//! A field takes the first of three paths that applies: it is the one that `field_lists.rs` has
//! predicted, it has followed the same fields before, or it is new and its name is looked up.

use serde::ser::{Serialize, SerializeStruct};

use super::emit::Role;
use super::field_lists::FieldCursor;
use super::{Aspect, Emit, MapKind, Shortcuts, Writer};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// A struct, with the cursor of the one around it.
    Struct { outer: FieldCursor },
    /// A serde_json number. A struct's name is a constant, so the compiler drops this case.
    JsonNumber(Role),
}

#[derive(Debug)]
pub struct Fields<'a, S: Shortcuts> {
    pub(super) writer: &'a mut Writer<S>,
    kind: Kind,
}

impl<S: Shortcuts> Writer<S> {
    #[inline(never)]
    fn begin_struct(&mut self, role: Role, name: &'static str) -> Result<()> {
        self.depth.enter()?;
        self.field_lists.open();
        if self.try_open_struct(role) { Ok(()) } else { self.open_struct(role, Some(name)) }
    }

    // Inlined because, for most structs, this is all the work of starting one.
    #[inline(always)]
    pub(super) fn try_open_struct(&mut self, role: Role) -> bool {
        match role {
            Role::Field | Role::Entry | Role::Other => self.sink.try_begin_struct(false),
            Role::Item => self.gather.is_idle() && self.sink.try_begin_struct(true),
            Role::Digits => false,
        }
    }

    /// Gives the sink the start of a struct, or without a name that of a variant.
    #[inline(never)]
    pub(super) fn open_struct(&mut self, role: Role, name: Option<&'static str>) -> Result<()> {
        self.begin(role)?;
        self.sink.begin_struct(name.map_or(MapKind::Map, MapKind::Struct))
    }

    /// Writes a field. The predicted case is part of the struct's own code, and all others are in a
    /// function that every field of that type shares.
    #[inline(always)] // The name is then a constant, and the usual field needs no call.
    fn field<T: Serialize + ?Sized>(&mut self, field: &'static str, value: &T) -> Result<()> {
        match self.field_lists.predicted(field) {
            Some((name, after)) if self.sink.try_field(&mut self.names, name) => {
                self.field_lists.advance(after);
                value.serialize(Emit::new(self, Role::Field))
            }
            _ => self.any_field(field, value),
        }
    }

    /// Writes a field that was not predicted, or that the sink's shortcut has declined.
    #[inline(never)]
    fn any_field<T: Serialize + ?Sized>(&mut self, field: &'static str, value: &T) -> Result<()> {
        self.begin_field(field)?;
        value.serialize(Emit::new(self, Role::Field))
    }

    #[inline(never)]
    fn begin_field(&mut self, field: &'static str) -> Result<()> {
        match self.field_lists.add_known(field) {
            Some(name) => self.sink.field(&mut self.names, name),
            None => self.begin_new_field(field),
        }
    }

    /// Starts a field that `add_known` has not found. Every field of a small document comes this
    /// way, so it is not marked cold.
    #[inline(never)]
    fn begin_new_field(&mut self, field: &'static str) -> Result<()> {
        let known = self.names.count();
        let name = self.names.of_field(field, S::PATH_SEPARATOR)?;
        self.field_lists.add(field, name, self.names.single(name), name.index() >= known)?;
        self.sink.field(&mut self.names, name)
    }

    /// Takes back the field that has just been started, because it is `None` and `omit_none` is
    /// set.
    #[cold]
    pub(super) fn omit_field(&mut self) {
        self.sink.retract(&mut self.names, self.field_lists.retract());
    }

    #[inline(never)]
    fn end_struct(&mut self, outer: FieldCursor) -> Result<()> {
        let ended = self.sink.end_struct(&mut self.names, self.field_lists.close(outer));
        self.leave(ended)
    }
}

impl<'a, S: Shortcuts> Fields<'a, S> {
    #[inline]
    pub(super) fn new(writer: &'a mut Writer<S>, role: Role, name: &'static str) -> Result<Self> {
        let outer = writer.field_lists.cursor();
        writer.begin_struct(role, name)?;
        Ok(Fields { writer, kind: Kind::Struct { outer } })
    }

    #[inline]
    pub(super) fn json_number(emit: Emit<'a, S>) -> Self {
        Fields { writer: emit.writer, kind: Kind::JsonNumber(emit.role) }
    }

    #[inline]
    pub(super) fn finish(&mut self) -> Result<()> {
        match self.kind {
            Kind::Struct { outer } => self.writer.end_struct(outer),
            Kind::JsonNumber(_) => self.writer.end_json_number(),
        }
    }
}

/// Whether a field of this type is an enum's tag. No struct has a field of the unsized type `str`,
/// which is how serde passes an internal tag. An adjacent tag has a private type of serde's.
#[inline]
fn is_tag<T: ?Sized>() -> bool {
    let name = core::any::type_name::<T>();
    name == "str" || name.ends_with("::AdjacentlyTaggedEnumVariant")
}

impl<S: Shortcuts> SerializeStruct for Fields<'_, S> {
    type Ok = ();
    type Error = Error;

    // Inlined so that `kind` is a constant, and the code for a serde_json number is dropped.
    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, v: &T) -> Result<()> {
        match self.kind {
            Kind::Struct { .. } => {
                if S::TAKES_ASPECTS && is_tag::<T>() {
                    self.writer.sink.aspect(Aspect::Tag);
                }
                self.writer.field(key, v).map_err(|error| self.writer.fail_in_key(key, error))
            }
            Kind::JsonNumber(role) => self.writer.try_digits(role, |emit| v.serialize(emit)),
        }
    }

    #[inline]
    fn end(mut self) -> Result<()> {
        self.finish()
    }
}
