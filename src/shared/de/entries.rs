//! A walk over the entries of a map, which adds the key to the path of an error.
//!
//! Structs (`fields.rs`), maps (`keyed.rs`) and variants (`variant.rs`) all read through it.

use alloc::string::String;

use serde::de::DeserializeSeed;

use super::key::{self, TextKey};
use super::{Context, Reader, Shortcuts, Source, Text, Usual, Visit, seldom};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Value;

pub(super) type Entry<'de, S> = (<S as Source<'de>>::Key, <S as Source<'de>>::Node);

/// Where a walk over entries stands.
#[derive(Clone, Copy)]
#[repr(u8)] // With a tag of its own, testing it takes one instruction.
pub(super) enum Place<E> {
    Start,
    At(E),
    End,
}

pub(super) struct Entries<'a, 'de, S: Source<'de>> {
    pub(super) reader: &'a mut Reader<'de, S>,
    pub(super) map: &'a mut S::Map,
    pub(super) place: Place<Entry<'de, S>>,
}

impl<'de, S: Shortcuts<'de>> Reader<'de, S> {
    /// The key as a `Value`, with its escapes undone.
    pub(super) fn key_value(&mut self, key: S::Key) -> Result<Value> {
        key::resolve(self.source.name(key)?, S::NAMES, &self.context)
    }

    /// Gives an error the position of an entry, and adds the entry's key to its path.
    #[cold]
    #[inline(never)]
    fn in_entry(&mut self, &(key, node): &Entry<'de, S>, error: Error) -> Error {
        let error = self.source.locate(node, error);
        match self.key_value(key) {
            Ok(key) => error.in_key(key.as_label()),
            Err(_) => error,
        }
    }

    /// Reads the name of a field or a variant.
    #[inline]
    pub(super) fn read_name<K: DeserializeSeed<'de>>(
        &mut self,
        key: &S::Key,
        seed: K,
    ) -> Result<K::Value> {
        let Reader { source, context, name: buffer, .. } = self;
        let name = match source.plain_name(key) {
            Some(name) => name,
            None => other_name(source, key, context, buffer)?,
        };
        seed.deserialize(TextKey::new(name, context))
    }
}

/// The name of a field or a variant when the `plain_name` shortcut has declined.
#[inline(never)]
fn other_name<'de, 's, S: Source<'de>>(
    source: &'s mut S,
    key: &S::Key,
    context: &Context,
    buffer: &'s mut String,
) -> Result<Text<'de, 's>> {
    key::field_name(source.name(*key)?, S::NAMES, context, buffer)
}

impl<'a, 'de, S: Shortcuts<'de>> Entries<'a, 'de, S> {
    #[inline]
    pub(super) fn new(reader: &'a mut Reader<'de, S>, map: &'a mut S::Map) -> Self {
        Entries { reader, map, place: Place::Start }
    }

    /// Moves to the next entry in the file. It tries `usual_entry`, `new_entry` and `next_entry` in
    /// turn. Each is in a function of its own, so that the first and commonest need save no
    /// registers.
    #[inline(never)]
    pub(super) fn step(&mut self) -> Result<()> {
        self.step_in_line()
    }

    /// As `step`, for the one place in a struct's code that every field passes through.
    #[inline(always)]
    pub(super) fn step_in_line(&mut self) -> Result<()> {
        match self.reader.source.usual_entry(self.map) {
            Usual::Next(entry) => self.place = Place::At(entry),
            Usual::End => self.place = Place::End,
            Usual::Other => {
                seldom();
                return self.step_to_new();
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn step_to_new(&mut self) -> Result<()> {
        let Some(entry) = self.reader.source.new_entry(self.map) else { return self.other_step() };
        self.place = Place::At(entry);
        Ok(())
    }

    #[inline(never)]
    fn other_step(&mut self) -> Result<()> {
        self.place = Place::Start;
        self.place = self.reader.source.next_entry(self.map)?.map_or(Place::End, Place::At);
        Ok(())
    }

    /// Calls `read` with the deserializer of the current entry's value.
    #[inline]
    pub(super) fn with_value<T>(
        &mut self,
        read: impl FnOnce(Visit<'_, 'de, S>) -> Result<T>,
    ) -> Result<T> {
        let Place::At(entry) = &self.place else { return Err(no_key()) };
        let value = read(Visit { reader: self.reader, node: &entry.1 });
        value.map_err(|error| self.reader.in_entry(entry, error))
    }

    #[inline]
    pub(super) fn value<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.with_value(|value| seed.deserialize(value))
    }

    /// Ends a walk, given the visitor's result. If the visitor stopped before the end, `step` moves
    /// to the entry that it would have seen next, and it is an error if there is one.
    #[inline]
    pub(super) fn finish<T>(
        &mut self,
        value: Result<T>,
        step: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<T> {
        self.reader.context.depth.leave();
        if matches!(self.place, Place::End) {
            return value;
        }
        let value = value.map_err(|error| self.at_current(error))?;
        step(self).and_then(|()| self.check_end()).map(|()| value)
    }

    #[cold]
    #[inline(never)]
    fn check_end(&mut self) -> Result<()> {
        let Place::At(entry) = &self.place else { return Ok(()) };
        let error = Error::new(ErrorKind::InvalidLength, "too many entries: expected no more");
        Err(self.reader.in_entry(entry, error))
    }

    /// Gives a visitor's error, such as an unknown field, the position of the entry that it saw
    /// last.
    #[cold]
    #[inline(never)]
    fn at_current(&self, error: Error) -> Error {
        match self.place {
            Place::At((_, node)) => self.reader.source.locate(node, error),
            Place::Start | Place::End => error,
        }
    }
}

#[cold]
fn no_key() -> Error {
    Error::new(ErrorKind::Custom, "a value was read before its key")
}
