//! Walking sequences, maps and variants, and adding each step to the path of an error.

use alloc::vec::Vec;
use core::fmt;
use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use serde::de::value::{BorrowedBytesDeserializer, U64Deserializer};
use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess,
    Visitor,
};
use smallvec::SmallVec;

use super::key::{self, KeyUse, TextKey};
use super::{Handle, Name, Reader, Source, Visit};
use crate::error::{Error, ErrorKind, Result};
use crate::value::Value;

#[cold]
pub(super) fn leftover(taken: usize) -> Error {
    Error::new(ErrorKind::InvalidLength, format_args!("too many elements: expected {taken}"))
}

type Entry<'de, S> = (<S as Source<'de>>::Key, <S as Source<'de>>::Node);

impl<'de, S: Source<'de>> Reader<'de, S> {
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

    #[inline]
    fn read_key<K: DeserializeSeed<'de>>(
        &mut self,
        key: S::Key,
        usage: KeyUse,
        seed: K,
    ) -> Result<K::Value> {
        if let Some(text) = self.source.plain_name(key) {
            return seed.deserialize(TextKey::of(text, &self.context));
        }
        self.read_other_key(key, usage, seed)
    }

    #[inline(never)]
    fn read_other_key<K: DeserializeSeed<'de>>(
        &mut self,
        key: S::Key,
        usage: KeyUse,
        seed: K,
    ) -> Result<K::Value> {
        key::deserialize(self.source.name(key)?, S::NAMES, &self.context, usage, seed)
    }

    #[inline]
    fn read_entry<T>(
        &mut self,
        entry: &Entry<'de, S>,
        read: impl FnOnce(Visit<'_, 'de, S>) -> Result<T>,
    ) -> Result<T> {
        read(Visit { reader: self, node: &entry.1 }).map_err(|error| self.in_entry(entry, error))
    }
}

pub(super) struct Items<'a, 'de, S: Source<'de>> {
    reader: &'a mut Reader<'de, S>,
    seq: S::Seq,
    current: Option<S::Node>,
    /// The number of steps taken, the one that found the end included.
    steps: usize,
}

impl<'a, 'de, S: Source<'de>> Items<'a, 'de, S> {
    #[inline]
    pub(super) fn visit<V: Visitor<'de>>(
        reader: &'a mut Reader<'de, S>,
        seq: S::Seq,
        visitor: V,
    ) -> Result<V::Value> {
        reader.context.depth.enter()?;
        let mut items = Items { reader, seq, current: None, steps: 0 };
        let value = visitor.visit_seq(&mut items);
        items.reader.context.depth.leave();
        if value.is_ok() && (items.steps == 0 || items.current.is_some()) {
            items.check_end()?;
        }
        value
    }

    /// One copy a format, whatever the type being read.
    #[inline(never)]
    fn step(&mut self) -> Result<()> {
        self.steps += 1;
        match self.reader.source.usual_item(&mut self.seq) {
            Some(item) => self.current = item,
            None => self.current = self.reader.source.next_item(&mut self.seq)?,
        }
        Ok(())
    }

    fn check_end(&mut self) -> Result<()> {
        self.step()?;
        if self.current.is_some() { Err(leftover(self.steps - 1)) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn in_current(&self, error: Error) -> Error {
        self.current
            .into_iter()
            .fold(error, |error, node| self.reader.source.locate(node, error))
            .in_item(self.steps - 1)
    }
}

impl<'de, S: Source<'de>> SeqAccess<'de> for Items<'_, 'de, S> {
    type Error = Error;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.step()?;
        let Some(node) = &self.current else { return Ok(None) };
        seed.deserialize(Visit { reader: self.reader, node })
            .map(Some)
            .map_err(|error| self.in_current(error))
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.reader.source.items_left(&self.seq)
    }
}

/// What differs between reading a struct and reading a map.
pub(super) trait Policy<'de, S: Source<'de>> {
    const KEYS: KeyUse;

    /// Looks at the entry that is about to be read, and may put another in its place.
    fn review(
        &mut self,
        reader: &mut Reader<'de, S>,
        map: &mut S::Map,
        entry: &mut Entry<'de, S>,
    ) -> Result<()>;

    /// An entry that `review` has held back.
    #[inline(always)]
    fn deferred(&mut self) -> Option<Entry<'de, S>> {
        None
    }
}

/// A derived struct refuses a repeated field by itself. But one of two fields may be an adjacently
/// tagged enum, which is given its tag first so that its content need not be buffered.
pub(super) enum AsStruct<E> {
    InOrder,
    SecondLast(&'static str),
    Deferred(E),
}

impl<'de, S: Source<'de>> Policy<'de, S> for AsStruct<Entry<'de, S>> {
    const KEYS: KeyUse = KeyUse::Field;

    #[inline(always)]
    fn review(
        &mut self,
        reader: &mut Reader<'de, S>,
        map: &mut S::Map,
        entry: &mut Entry<'de, S>,
    ) -> Result<()> {
        let AsStruct::SecondLast(second) = *self else { return Ok(()) };
        *self = AsStruct::InOrder;
        let is_second = match reader.source.plain_name(entry.0) {
            Some((name, _)) => name == second,
            None => reader.key_value(entry.0).is_ok_and(|key| key == second),
        };
        if is_second && let Some(next) = reader.source.next_entry(map)? {
            *self = AsStruct::Deferred(core::mem::replace(entry, next));
        }
        Ok(())
    }

    #[inline(always)]
    fn deferred(&mut self) -> Option<Entry<'de, S>> {
        let AsStruct::Deferred(entry) = *self else { return None };
        *self = AsStruct::InOrder;
        Some(entry)
    }
}

/// A map would keep only the last of a repeated key, so the keys so far are kept by their hashes.
pub(super) struct AsMap<K> {
    hasher: RandomState,
    few: SmallVec<[(u64, K); FEW_KEYS]>,
    many: HashTable<(u64, K)>,
}

const FEW_KEYS: usize = 12;

impl<'de, S: Source<'de>> Policy<'de, S> for AsMap<S::Key> {
    const KEYS: KeyUse = KeyUse::Map;

    fn review(
        &mut self,
        reader: &mut Reader<'de, S>,
        _: &mut S::Map,
        &mut (key, node): &mut Entry<'de, S>,
    ) -> Result<()> {
        if !S::KEYS_MAY_REPEAT {
            return Ok(());
        }
        let hash = match reader.source.name(key)? {
            Name::Lent(text) | Name::Local(text) | Name::Escaped(text) => {
                self.hasher.hash_one(text)
            }
            Name::Unsigned(number) => self.hasher.hash_one(number),
            Name::Signed(number) => self.hasher.hash_one(number),
            Name::Value(_) => return Ok(()),
        };
        for &(_, earlier) in
            self.few.iter().chain(self.many.iter_hash(hash)).filter(|seen| seen.0 == hash)
        {
            let key = reader.key_value(key)?;
            if key == reader.key_value(earlier)? {
                return Err(reader.source.locate(node, Error::duplicate(key.as_label())));
            }
        }
        if self.few.len() < FEW_KEYS {
            self.few.push((hash, key));
        } else {
            self.many.insert_unique(hash, (hash, key), |seen| seen.0);
        }
        Ok(())
    }
}

pub(super) struct Entries<'a, 'de, S: Source<'de>, P> {
    reader: &'a mut Reader<'de, S>,
    map: S::Map,
    policy: P,
    current: Option<Entry<'de, S>>,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    BetweenEntries,
    /// The key of `current` has been read, and its value has not.
    AfterKey,
    Ended,
}

impl<'a, 'de, S: Source<'de>> Entries<'a, 'de, S, ()> {
    #[inline]
    pub(super) fn visit_struct<V: Visitor<'de>>(
        reader: &'a mut Reader<'de, S>,
        map: S::Map,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let policy = match fields {
            [_, second] => AsStruct::SecondLast(second),
            _ => AsStruct::InOrder,
        };
        Entries { reader, map, policy, current: None, stage: Stage::BetweenEntries }.visit(visitor)
    }

    pub(super) fn visit_map<V: Visitor<'de>>(
        reader: &'a mut Reader<'de, S>,
        map: S::Map,
        visitor: V,
    ) -> Result<V::Value> {
        let policy =
            AsMap { hasher: RandomState::default(), few: SmallVec::new(), many: HashTable::new() };
        Entries { reader, map, policy, current: None, stage: Stage::BetweenEntries }.visit(visitor)
    }
}

impl<'de, S: Source<'de>, P: Policy<'de, S>> Entries<'_, 'de, S, P> {
    #[inline]
    fn visit<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        self.reader.context.depth.enter()?;
        let value = visitor.visit_map(&mut *self);
        self.reader.context.depth.leave();
        if value.is_ok() && self.stage == Stage::Ended {
            return value;
        }
        match value {
            Ok(value) => self.check_end().map(|()| value),
            Err(error) => Err(self.at_current(error)),
        }
    }

    /// One copy a format, whatever the type being read.
    #[inline(never)]
    fn step(&mut self) -> Result<()> {
        let source = &mut self.reader.source;
        if let Some(entry) = self.policy.deferred() {
            self.current = Some(entry);
        } else if let Some(entry) = source.usual_entry(&mut self.map) {
            self.current = entry;
        } else {
            self.stage = Stage::BetweenEntries;
            self.current = source.next_entry(&mut self.map)?;
        }
        self.stage = if self.current.is_some() { Stage::AfterKey } else { Stage::Ended };
        self.current
            .as_mut()
            .map_or(Ok(()), |entry| self.policy.review(self.reader, &mut self.map, entry))
    }

    #[cold]
    fn check_end(&mut self) -> Result<()> {
        self.step()?;
        let Some(entry) = &self.current else { return Ok(()) };
        let error = Error::new(ErrorKind::InvalidLength, "too many entries: expected no more");
        Err(self.reader.in_entry(entry, error))
    }

    /// An error between a key and its value is about that key.
    #[cold]
    fn at_current(&self, error: Error) -> Error {
        match self.current {
            Some((_, node)) if self.stage == Stage::AfterKey => {
                self.reader.source.locate(node, error)
            }
            _ => error,
        }
    }
}

impl<'de, S: Source<'de>, P: Policy<'de, S>> MapAccess<'de> for Entries<'_, 'de, S, P> {
    type Error = Error;

    #[inline]
    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        self.step()?;
        let Some((key, _)) = self.current else { return Ok(None) };
        self.reader.read_key(key, P::KEYS, seed).map(Some)
    }

    #[inline]
    fn next_value_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<T::Value> {
        let Some(entry) = &self.current else { return Err(no_key()) };
        self.stage = Stage::BetweenEntries;
        self.reader.read_entry(entry, |value| seed.deserialize(value))
    }
}

#[cold]
fn no_key() -> Error {
    Error::new(ErrorKind::Custom, "a value was read before its key")
}

/// The one entry of a variant that has content.
pub(super) struct Variant<'a, 'de, S: Source<'de>> {
    reader: &'a mut Reader<'de, S>,
    entry: Entry<'de, S>,
}

impl<'de, S: Source<'de>> Variant<'_, 'de, S> {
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

impl<'de, S: Source<'de>> EnumAccess<'de> for Variant<'_, 'de, S> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self)> {
        Ok((self.reader.read_key(self.entry.0, KeyUse::Field, seed)?, self))
    }
}

impl<'de, S: Source<'de>> VariantAccess<'de> for Variant<'_, 'de, S> {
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

/// Passes a [`Handle`] through serde: its input, then each word of its state.
pub(super) struct HandleAccess<'de> {
    input: Option<&'de [u8]>,
    state: core::array::IntoIter<u64, { Handle::WORDS }>,
}

impl<'de> HandleAccess<'de> {
    pub(super) fn new(handle: Handle<'de>) -> Self {
        HandleAccess { input: Some(handle.input), state: handle.state.into_iter() }
    }
}

impl<'de> SeqAccess<'de> for HandleAccess<'de> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        match self.input.take() {
            Some(input) => seed.deserialize(BorrowedBytesDeserializer::new(input)).map(Some),
            None => self
                .state
                .next()
                .map(|word| seed.deserialize(U64Deserializer::new(word)))
                .transpose(),
        }
    }
}

/// Reads a sequence as bytes.
pub(super) struct ByteCollector;

impl<'de> Visitor<'de> for ByteCollector {
    type Value = Vec<u8>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bytes")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<u8>, A::Error> {
        core::iter::from_fn(|| items.next_element::<u8>().transpose()).collect()
    }
}
