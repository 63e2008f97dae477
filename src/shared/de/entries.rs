//! Walking a map, a struct or a variant, and adding the key to the path of an error.

use core::cell::Cell;
use core::marker::PhantomData;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, MapAccess, VariantAccess, Visitor,
};

use super::key::{self, TextKey};
use super::seen::SeenKeys;
use super::{Name, Reader, Shortcuts, Source, Usual, Visit, Want};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Value;

type Entry<'de, S> = (<S as Source<'de>>::Key, <S as Source<'de>>::Node);

impl<'de, S: Shortcuts<'de>> Reader<'de, S> {
    fn key_value(&mut self, key: S::Key) -> Result<Value> {
        key::resolve(self.source.name(key)?, S::NAMES, &self.context)
    }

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
    #[inline(always)]
    fn read_field<K: DeserializeSeed<'de>>(&mut self, key: &S::Key, seed: K) -> Result<K::Value> {
        if let Some(text) = self.source.plain_name(*key) {
            return seed.deserialize(TextKey::of(text, &self.context));
        }
        self.read_other_field(key, seed)
    }

    #[inline(never)]
    fn read_other_field<K: DeserializeSeed<'de>>(
        &mut self,
        key: &S::Key,
        seed: K,
    ) -> Result<K::Value> {
        key::deserialize_field(self.source.name(*key)?, S::NAMES, &self.context, seed)
    }

    /// Reads the key of a map's entry, and refuses one that has been `seen`: the map would keep
    /// only the last value.
    #[inline]
    fn read_map_key<K: DeserializeSeed<'de>>(
        &mut self,
        entry: &Entry<'de, S>,
        seen: &mut SeenKeys,
        seed: K,
    ) -> Result<K::Value> {
        let Some(text) = self.source.plain_name(entry.0) else {
            return self.read_other_map_key(entry, seen, seed);
        };
        let asked = Cell::new(Want::Any);
        let key = seed.deserialize(TextKey::of(text, &self.context).noting(&asked))?;
        let is_new = seen.insert_text(text.0, asked.get(), S::KEYS_MAY_REPEAT);
        if is_new { Ok(key) } else { Err(self.repeated(entry)) }
    }

    #[inline(never)]
    fn read_other_map_key<K: DeserializeSeed<'de>>(
        &mut self,
        entry: &Entry<'de, S>,
        seen: &mut SeenKeys,
        seed: K,
    ) -> Result<K::Value> {
        let (context, asked) = (&self.context, Cell::new(Want::Any));
        let (key, is_new) = match self.source.name(entry.0)? {
            name @ (Name::Lent(text) | Name::Local(text)) => {
                let lent = if let Name::Lent(lent) = name { Some(lent) } else { None };
                let key = seed.deserialize(TextKey::of((text, lent), context).noting(&asked))?;
                (key, seen.insert_text(text, asked.get(), S::KEYS_MAY_REPEAT))
            }
            name => {
                let value = key::resolve(name, S::NAMES, context)?;
                let key = key::deserialize_in_map(&value, context, &asked, seed)?;
                (key, seen.insert_value(&value, asked.get()))
            }
        };
        if is_new { Ok(key) } else { Err(self.repeated(entry)) }
    }

    #[cold]
    #[inline(never)]
    fn repeated(&mut self, &(key, node): &Entry<'de, S>) -> Error {
        let error = self.key_value(key).map(|key| Error::duplicate(key.as_label()));
        self.source.locate(node, error.unwrap_or_else(|error| error))
    }

    #[inline(always)]
    fn read_entry<T>(
        &mut self,
        entry: &Entry<'de, S>,
        read: impl FnOnce(Visit<'_, 'de, S>) -> Result<T>,
    ) -> Result<T> {
        read(Visit { reader: self, node: &entry.1 }).map_err(|error| self.in_entry(entry, error))
    }
}

/// Where a walk over entries stands.
#[derive(Clone, Copy)]
enum Place<E> {
    Start,
    At(E),
    End,
}

/// The entries of a map or, with [`Fields`] as `P`, of a struct.
pub(super) struct Entries<'a, 'de, S: Shortcuts<'de>, P> {
    reader: &'a mut Reader<'de, S>,
    map: S::Map,
    policy: P,
    place: Place<Entry<'de, S>>,
}

pub(super) struct Fields<E> {
    names: &'static [&'static str],
    /// An entry that has given its turn to the next.
    held_back: Option<E>,
}

type StructEntries<'a, 'de, S> = Entries<'a, 'de, S, Fields<Entry<'de, S>>>;
type MapEntries<'a, 'de, S> = Entries<'a, 'de, S, SeenKeys>;

impl<'de, S: Shortcuts<'de>, P> Entries<'_, 'de, S, P> {
    #[inline(always)]
    fn visit<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value>
    where
        for<'s> &'s mut Self: MapAccess<'de, Error = Error>,
        Self: Step,
    {
        self.reader.context.depth.enter()?;
        let value = visitor.visit_map(&mut *self);
        self.reader.context.depth.leave();
        if value.is_ok() && matches!(self.place, Place::End) {
            return value;
        }
        match value {
            Ok(value) => self.check_end().map(|()| value),
            Err(error) => Err(self.at_current(error)),
        }
    }

    #[inline(never)]
    fn next_in_file(&mut self) -> Result<()> {
        self.place = Place::Start;
        self.place = self.reader.source.next_entry(&mut self.map)?.map_or(Place::End, Place::At);
        Ok(())
    }

    #[inline(always)]
    fn advance(&mut self) -> Result<()> {
        match self.reader.source.usual_entry(&mut self.map) {
            Usual::Next(entry) => self.place = Place::At(entry),
            Usual::End => self.place = Place::End,
            Usual::Other => self.next_in_file()?,
        }
        Ok(())
    }

    #[cold]
    fn check_end(&mut self) -> Result<()>
    where
        Self: Step,
    {
        self.step()?;
        let Place::At(entry) = &self.place else { return Ok(()) };
        let error = Error::new(ErrorKind::InvalidLength, "too many entries: expected no more");
        Err(self.reader.in_entry(entry, error))
    }

    /// A visitor that gives up before the end does so over the entry that it saw last.
    #[cold]
    fn at_current(&self, error: Error) -> Error {
        match self.place {
            Place::At((_, node)) => self.reader.source.locate(node, error),
            Place::Start | Place::End => error,
        }
    }

    #[inline(always)]
    fn value<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let Place::At(entry) = &self.place else { return Err(no_key()) };
        let value = seed.deserialize(Visit { reader: self.reader, node: &entry.1 });
        value.map_err(|error| self.reader.in_entry(entry, error))
    }
}

trait Step {
    /// Moves to the next entry that the visitor is to see.
    fn step(&mut self) -> Result<()>;
}

impl<'de, S: Shortcuts<'de>> StructEntries<'_, 'de, S> {
    /// A derived struct refuses a repeated field by itself.
    #[inline]
    pub(super) fn visit_struct<V: Visitor<'de>>(
        reader: &mut Reader<'de, S>,
        map: S::Map,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let policy = Fields { names, held_back: None };
        Entries { reader, map, policy, place: Place::Start }.visit(visitor)
    }

    /// Takes the first step in a struct of two fields, which may be an adjacently tagged enum. That
    /// is given its tag first, so that its content need not be buffered.
    #[inline(never)]
    fn start_with_tag(&mut self, content: &str) -> Result<()> {
        self.advance()?;
        let Place::At(first) = self.place else { return Ok(()) };
        let is_content = match self.reader.source.plain_name(first.0) {
            Some((name, _)) => name == content,
            None => self.reader.key_value(first.0).is_ok_and(|key| key == content),
        };
        if is_content && let Some(next) = self.reader.source.next_entry(&mut self.map)? {
            (self.place, self.policy.held_back) = (Place::At(next), Some(first));
        }
        Ok(())
    }

    #[inline(always)]
    fn field<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let Place::At((key, _)) = &self.place else { return Ok(None) };
        self.reader.read_field(key, seed).map(Some)
    }

    #[cold]
    fn release(&mut self) {
        self.place = self.policy.held_back.take().map_or(Place::End, Place::At);
    }
}

impl<'de, S: Shortcuts<'de>> Step for StructEntries<'_, 'de, S> {
    #[inline(always)]
    fn step(&mut self) -> Result<()> {
        if self.policy.held_back.is_none() {
            return self.advance();
        }
        self.release();
        Ok(())
    }
}

impl<'de, S: Shortcuts<'de>> MapAccess<'de> for &mut StructEntries<'_, 'de, S> {
    type Error = Error;

    /// Derived structs come this way, and adjacently tagged enums come with a seed.
    #[inline(always)]
    fn next_key<K: Deserialize<'de>>(&mut self) -> Result<Option<K>> {
        self.step()?;
        self.field(PhantomData)
    }

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        match (&self.place, self.policy.names) {
            (Place::Start, [_, content]) => self.start_with_tag(content)?,
            _ => self.step()?,
        }
        self.field(seed)
    }

    #[inline]
    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.value(seed)
    }

    #[inline(always)]
    fn next_value<T: Deserialize<'de>>(&mut self) -> Result<T> {
        self.value(PhantomData)
    }
}

impl<'de, S: Shortcuts<'de>> MapEntries<'_, 'de, S> {
    pub(super) fn visit_map<V: Visitor<'de>>(
        reader: &mut Reader<'de, S>,
        map: S::Map,
        visitor: V,
    ) -> Result<V::Value> {
        Entries { reader, map, policy: SeenKeys::default(), place: Place::Start }.visit(visitor)
    }
}

impl<'de, S: Shortcuts<'de>> Step for MapEntries<'_, 'de, S> {
    #[inline(never)]
    fn step(&mut self) -> Result<()> {
        self.advance()
    }
}

impl<'de, S: Shortcuts<'de>> MapAccess<'de> for &mut MapEntries<'_, 'de, S> {
    type Error = Error;

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        self.step()?;
        let Place::At(entry) = &self.place else { return Ok(None) };
        self.reader.read_map_key(entry, &mut self.policy, seed).map(Some)
    }

    #[inline]
    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.value(seed)
    }
}

#[cold]
fn no_key() -> Error {
    Error::new(ErrorKind::Custom, "a value was read before its key")
}

/// The one entry of a variant that has content.
pub(super) struct Variant<'a, 'de, S: Shortcuts<'de>> {
    reader: &'a mut Reader<'de, S>,
    entry: Entry<'de, S>,
}

impl<'de, S: Shortcuts<'de>> Variant<'_, 'de, S> {
    pub(super) fn visit<V: Visitor<'de>>(
        reader: &mut Reader<'de, S>,
        mut map: S::Map,
        visitor: V,
    ) -> Result<V::Value> {
        let not_one = || {
            Error::new(ErrorKind::InvalidLength, "expected a map of one entry: an enum's variant")
        };
        let entry = reader.source.next_entry(&mut map)?.ok_or_else(not_one)?;
        reader.context.depth.enter()?;
        let value = visitor.visit_enum(Variant { reader, entry });
        reader.context.depth.leave();
        if value.is_ok() && reader.source.next_entry(&mut map)?.is_some() {
            return Err(not_one());
        }
        value
    }
}

impl<'de, S: Shortcuts<'de>> EnumAccess<'de> for Variant<'_, 'de, S> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self)> {
        Ok((self.reader.read_field(&self.entry.0, seed)?, self))
    }
}

impl<'de, S: Shortcuts<'de>> VariantAccess<'de> for Variant<'_, 'de, S> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        self.reader.read_entry(&self.entry, |content| <()>::deserialize(content))
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        self.reader.read_entry(&self.entry, |content| seed.deserialize(content))
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.reader.read_entry(&self.entry, |content| content.deserialize_tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.reader
            .read_entry(&self.entry, |content| content.deserialize_struct("", fields, visitor))
    }
}
