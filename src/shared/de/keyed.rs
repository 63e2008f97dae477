//! The `MapAccess` of a map. Its keys keep their kind, and one that comes twice is refused, since
//! the map would keep only the last value.

use core::cell::Cell;

use serde::de::{DeserializeSeed, MapAccess, Visitor};

use super::entries::{Entries, Place};
use super::key::{self, TextKey};
use super::seen::SeenKeys;
use super::{Name, Reader, Shortcuts, Source, Text, Want};
use crate::error::{Error, Result};

pub(super) struct Keyed<'a, 'de, S: Source<'de>> {
    entries: Entries<'a, 'de, S>,
    seen: &'a mut SeenKeys<'de>,
}

impl<'de, S: Shortcuts<'de>> Keyed<'_, 'de, S> {
    /// This is not inlined, because `SeenKeys` is large and would be part of the caller's stack
    /// frame even when that reads something other than a map.
    #[inline(never)]
    pub(super) fn visit<V: Visitor<'de>>(
        reader: &mut Reader<'de, S>,
        map: &mut S::Map,
        visitor: V,
    ) -> Result<V::Value> {
        reader.context.depth.enter()?;
        let mut keyed =
            Keyed { entries: Entries::new(reader, map), seen: &mut SeenKeys::default() };
        let value = visitor.visit_map(&mut keyed);
        keyed.entries.finish(value, Entries::step)
    }

    /// Reads a key that the shortcut has declined, and says whether it is new.
    #[inline(never)]
    fn other_key<K: DeserializeSeed<'de>>(
        &mut self,
        key: S::Key,
        seed: K,
    ) -> Result<(K::Value, bool)> {
        let Reader { source, context, .. } = &mut *self.entries.reader;
        let asked = Cell::new(Want::Any);
        let text = match source.name(key)? {
            Name::Lent(text) => Text::Borrowed(text),
            Name::Local(text) => Text::Transient(text),
            name => {
                let value = key::resolve(name, S::NAMES, context)?;
                let key = key::deserialize_in_map(&value, context, &asked, seed)?;
                return Ok((key, self.seen.insert_value(&value, asked.get())));
            }
        };
        let key = seed.deserialize(TextKey::new(text, context).noting(&asked))?;
        Ok((key, self.seen.insert_text(text, asked.get(), S::KEYS_MAY_REPEAT)))
    }

    #[cold]
    #[inline(never)]
    fn repeated(&mut self, key: S::Key, node: S::Node) -> Error {
        let reader = &mut *self.entries.reader;
        let error = reader.key_value(key).map(|key| Error::duplicate(key.as_label()));
        reader.source.locate(node, error.unwrap_or_else(|error| error))
    }
}

impl<'de, S: Shortcuts<'de>> MapAccess<'de> for Keyed<'_, 'de, S> {
    type Error = Error;

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        self.entries.step()?;
        let Entries { reader, place: Place::At((key, _)), .. } = &self.entries else {
            return Ok(None);
        };
        let (key, is_new) = match reader.source.plain_name(key) {
            Some(text) => {
                let asked = Cell::new(Want::Any);
                let key = seed.deserialize(TextKey::new(text, &reader.context).noting(&asked))?;
                (key, self.seen.insert_text(text, asked.get(), S::KEYS_MAY_REPEAT))
            }
            None => self.other_key(*key, seed)?,
        };
        match self.entries.place {
            Place::At((name, node)) if !is_new => Err(self.repeated(name, node)),
            _ => Ok(Some(key)),
        }
    }

    #[inline]
    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.entries.value(seed)
    }
}
