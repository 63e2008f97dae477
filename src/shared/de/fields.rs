//! The `MapAccess` of a struct. It does not look for repeated keys, since a derived struct refuses
//! a repeated field by itself.

use core::marker::PhantomData;

use serde::de::{Deserialize, DeserializeSeed, MapAccess, Visitor};

use super::entries::{Entries, Entry, Place};
use super::{Reader, Shortcuts, Source};
use crate::error::{Error, Result};

pub(super) struct Fields<'a, 'de, S: Source<'de>> {
    entries: Entries<'a, 'de, S>,
    names: &'static [&'static str],
    /// An adjacently tagged enum's content, held back until its tag has been visited.
    held_back: Option<Entry<'de, S>>,
}

/// Moves to the entry that was held back, or else to the next in the file.
#[inline]
fn step<'de, S: Shortcuts<'de>>(
    entries: &mut Entries<'_, 'de, S>,
    held_back: &mut Option<Entry<'de, S>>,
) -> Result<()> {
    if held_back.is_none() {
        return entries.step();
    }
    release(entries, held_back);
    Ok(())
}

/// Makes the entry that was held back the current one.
#[cold]
#[inline(never)]
fn release<'de, S: Source<'de>>(
    entries: &mut Entries<'_, 'de, S>,
    held_back: &mut Option<Entry<'de, S>>,
) {
    entries.place = held_back.take().map_or(Place::End, Place::At);
}

impl<'a, 'de, S: Shortcuts<'de>> Fields<'a, 'de, S> {
    #[inline]
    pub(super) fn visit<V: Visitor<'de>>(
        reader: &'a mut Reader<'de, S>,
        map: &'a mut S::Map,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        reader.context.depth.enter()?;
        let mut fields = Fields { entries: Entries::new(reader, map), names, held_back: None };
        let value = visitor.visit_map(&mut fields);
        fields.entries.finish(value, |entries| step(entries, &mut fields.held_back))
    }

    /// Takes the first step in a struct of two fields, which may be an adjacently tagged enum. That
    /// is given its tag first, so that its content need not be buffered.
    #[inline(never)]
    fn start_with_tag(&mut self, content: &str) -> Result<()> {
        self.entries.step()?;
        let Entries { reader, map, place } = &mut self.entries;
        let Place::At(first) = *place else { return Ok(()) };
        let is_content = match reader.source.plain_name(&first.0) {
            Some(name) => name.as_str() == content,
            None => reader.key_value(first.0).is_ok_and(|key| key == content),
        };
        if is_content && let Some(next) = reader.source.next_entry(map)? {
            (*place, self.held_back) = (Place::At(next), Some(first));
        }
        Ok(())
    }

    #[inline]
    fn name<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let Place::At((key, _)) = &self.entries.place else { return Ok(None) };
        self.entries.reader.read_name(key, seed).map(Some)
    }
}

impl<'de, S: Shortcuts<'de>> MapAccess<'de> for Fields<'_, 'de, S> {
    type Error = Error;

    /// Derived structs call this method, and adjacently tagged enums call `next_key_seed`. So only
    /// that one has to look for a tag.
    #[inline]
    fn next_key<K: Deserialize<'de>>(&mut self) -> Result<Option<K>> {
        match self.held_back {
            None => self.entries.step_in_line()?,
            Some(_) => release(&mut self.entries, &mut self.held_back),
        }
        self.name(PhantomData)
    }

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        match (&self.entries.place, self.names) {
            (Place::Start, [_, content]) => self.start_with_tag(content)?,
            _ => step(&mut self.entries, &mut self.held_back)?,
        }
        self.name(seed)
    }

    #[inline]
    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        self.entries.value(seed)
    }
}
