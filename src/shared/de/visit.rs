//! The deserializer of one node.

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use serde::de::value::SeqDeserializer;
use serde::de::{Deserializer, Error as _, Expected, Unexpected, Visitor};

use super::entries::{Entries, Variant};
use super::items::{ByteCollector, HandleAccess, Items, NoItems};
use super::key::TextKey;
use super::{Item, Listing, Presence, Run, Shortcuts, Source, Visit, Want};
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::mark;
use crate::shared::scalar::{FromScalar, Scalar, deserialize_scalars};
use crate::value::Value;

impl<'de, S: Source<'de>> Item<'de, S> {
    #[cold]
    #[inline(never)]
    fn mismatch(self, expected: &dyn Expected) -> Error {
        struct Refuse<'a>(&'a dyn Expected);

        impl Visitor<'_> for Refuse<'_> {
            type Value = core::convert::Infallible;

            fn expecting(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                Expected::fmt(self.0, f)
            }
        }

        let found = match &self {
            Item::Run(_) | Item::Seq(_) => Unexpected::Seq,
            Item::Map(_) => Unexpected::Map,
            Item::Some(_) => Unexpected::Option,
            _ => {
                let Err(error) = self.visit_leaf(Refuse(expected));
                return error;
            }
        };
        Error::invalid_type(found, expected)
    }

    fn visit_leaf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Item::Null => visitor.visit_unit(),
            Item::Scalar(scalar) => scalar.visit(visitor),
            Item::Text(Cow::Borrowed(text)) => visitor.visit_borrowed_str(text),
            Item::Text(Cow::Owned(text)) => visitor.visit_string(text),
            Item::Bytes(Cow::Borrowed(bytes)) => visitor.visit_borrowed_bytes(bytes),
            Item::Bytes(Cow::Owned(bytes)) => visitor.visit_byte_buf(bytes),
            Item::Other(value) => match *value {
                Value::Number(number) => number.visit(visitor),
                _ => Err(Error::invalid_type(Unexpected::Map, &visitor)),
            },
            container => Err(container.mismatch(&visitor)),
        }
    }
}

impl<'de, S: Shortcuts<'de>> Visit<'_, 'de, S> {
    /// Keeps a format's whole `read` out of each caller, where speed does not ask for it.
    #[inline(never)]
    fn read(&mut self, want: Want) -> Result<Item<'de, S>> {
        self.reader.source.read(*self.node, want)
    }

    #[inline(always)]
    fn scalar<T: FromScalar, V: Visitor<'de>>(
        self,
        visitor: V,
        visit: impl FnOnce(V, T) -> Result<V::Value>,
    ) -> Result<V::Value> {
        match self.reader.source.scalar(*self.node, T::PRIMITIVE).and_then(T::from_scalar) {
            Some(value) => visit(visitor, value),
            None => self.leaf(Want::Scalar(T::PRIMITIVE), visitor),
        }
    }

    #[inline(never)]
    fn leaf<V: Visitor<'de>>(mut self, want: Want, visitor: V) -> Result<V::Value> {
        match (self.read(want)?, want) {
            (Item::Scalar(scalar), Want::Scalar(wanted)) => scalar.visit_as(wanted, visitor),
            (item, _) => item.visit_leaf(visitor),
        }
    }

    fn any<V: Visitor<'de>>(mut self, want: Want, visitor: V) -> Result<V::Value> {
        match self.read(want)? {
            Item::Run(run) => run.visit(&self.reader.context, visitor),
            Item::Seq(seq) => Items::visit(self.reader, seq, visitor),
            Item::Map(map) => Entries::visit_map(self.reader, map, visitor),
            Item::Some(node) => {
                self.reader.context.depth.enter()?;
                let value = visitor.visit_some(Visit { reader: self.reader, node: &node });
                self.reader.context.depth.leave();
                value
            }
            Item::Other(value) if value.as_map().is_some() => value.deserialize_map(visitor),
            Item::Scalar(key) if self.reader.source.is_key() && mark::is_buffer::<V::Value>() => {
                visit_buffered_key(key, visitor)
            }
            leaf => leaf.visit_leaf(visitor),
        }
    }

    #[inline]
    fn seq<V: Visitor<'de>>(mut self, want: Want, visitor: V) -> Result<V::Value> {
        match self.reader.source.usual_seq(*self.node) {
            Some(Listing::Empty) => {
                self.reader.context.depth.check(1)?;
                visitor.visit_seq(NoItems)
            }
            Some(Listing::Items(seq)) => Items::visit(self.reader, seq, visitor),
            Some(Listing::Run(run)) => run.visit(&self.reader.context, visitor),
            None => self.read(want).and_then(|item| self.other_seq(item, visitor)),
        }
    }

    #[inline(never)]
    fn other_struct<V: Visitor<'de>>(
        mut self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.read(Want::Struct(fields))? {
            Item::Map(map) => Entries::visit_struct(self.reader, map, fields, visitor),
            // Another program's vector, read into the likes of `struct Point { x, y }`.
            Item::Run(run) if run.len() == fields.len() => run.visit(&self.reader.context, visitor),
            Item::Seq(seq) => match self.count_scalars(seq)? == Some(fields.len()) {
                true => self.read(Want::Struct(fields)).and_then(|it| self.other_seq(it, visitor)),
                false => Err(Error::invalid_type(Unexpected::Seq, &visitor)),
            },
            other => Err(other.mismatch(&visitor)),
        }
    }

    /// The length of a sequence, if it has items and they are all numbers or bools, as a run's are.
    #[inline(never)]
    fn count_scalars(&mut self, mut seq: S::Seq) -> Result<Option<usize>> {
        let mut count = 0;
        while let Some(item) = self.reader.source.next_item(&mut seq)? {
            let Item::Scalar(_) = self.reader.source.read(item, Want::Any)? else {
                return Ok(None);
            };
            count += 1;
        }
        Ok(Some(count).filter(|&count| count > 0))
    }

    #[inline(never)]
    fn other_seq<V: Visitor<'de>>(self, item: Item<'de, S>, visitor: V) -> Result<V::Value> {
        let run = match item {
            Item::Seq(seq) => return Items::visit(self.reader, seq, visitor),
            Item::Run(run) => run,
            Item::Bytes(Cow::Borrowed(bytes)) => Run::of_bytes(bytes),
            Item::Bytes(Cow::Owned(bytes)) => return visit_owned_bytes(bytes, visitor),
            other => return Err(other.mismatch(&visitor)),
        };
        run.visit(&self.reader.context, visitor)
    }

    /// Reads `node` inside a `Some` or a newtype.
    #[inline]
    fn wrapped<T>(
        self,
        node: S::Node,
        read: impl FnOnce(Visit<'_, 'de, S>) -> Result<T>,
    ) -> Result<T> {
        self.reader.context.depth.wrap()?;
        let value = read(Visit { reader: self.reader, node: &node });
        self.reader.context.depth.unwrap();
        value
    }

    /// A marked type is told through `visit_some` that it has reached a format, and through
    /// `visit_newtype_struct` that it has reached one of serde's buffers.
    fn marked<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value> {
        if let Some(handle) = self.reader.source.handle(*self.node, name) {
            return visitor.visit_seq(HandleAccess::new(handle?));
        }
        let node = self.reader.source.marked(*self.node, name);
        self.wrapped(node, |inner| visitor.visit_some(inner))
    }
}

/// Hands a key to one of serde's buffers. A struct that is read from the buffer later takes an
/// integer key for its flattened map only if that is a `u8` or a `u64`.
fn visit_buffered_key<'de, V: Visitor<'de>>(key: Scalar, visitor: V) -> Result<V::Value> {
    match key.primitive.is_integer() && key.primitive != Primitive::U8 && !key.is_negative() {
        true => visitor.visit_u64(key.bits),
        false => key.visit(visitor),
    }
}

#[cold]
fn visit_owned_bytes<'de, V: Visitor<'de>>(bytes: Vec<u8>, visitor: V) -> Result<V::Value> {
    SeqDeserializer::new(bytes.into_iter()).deserialize_any(visitor)
}

impl<'de, S: Shortcuts<'de>> Deserializer<'de> for Visit<'_, 'de, S> {
    type Error = Error;

    deserialize_scalars!();

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.any(Want::Any, visitor)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.reader.source.skip(*self.node)?;
        visitor.visit_unit()
    }

    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.reader.source.text(*self.node) {
            Some(Cow::Borrowed(text)) => visitor.visit_borrowed_str(text),
            Some(Cow::Owned(text)) => visitor.visit_string(text),
            None => self.leaf(Want::Text, visitor),
        }
    }

    #[inline]
    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    /// A variant goes by its name, never by its position, so a number is its decimal text.
    fn deserialize_identifier<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        match self.read(Want::Enum(&[]))? {
            Item::Scalar(key) if self.reader.source.is_key() => visit_buffered_key(key, visitor),
            Item::Scalar(scalar) => visitor.visit_string(scalar.to_value().to_string()),
            item => item.visit_leaf(visitor),
        }
    }

    fn deserialize_bytes<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let bytes: Vec<u8> = match self.read(Want::Bytes)? {
            Item::Run(run) => match run.in_bulk(Primitive::U8, 1) {
                Some(bytes) => return visitor.visit_borrowed_bytes(bytes),
                None => run.visit(&self.reader.context, ByteCollector)?,
            },
            Item::Seq(seq) => Items::visit(self.reader, seq, ByteCollector)?,
            item => return item.visit_leaf(visitor),
        };
        if bytes.is_empty() {
            visitor.visit_borrowed_bytes(&[])
        } else {
            visitor.visit_byte_buf(bytes)
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_bytes(visitor)
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.reader.source.presence(*self.node)? {
            Presence::None => visitor.visit_none(),
            Presence::Some(node) => self.wrapped(node, |inner| visitor.visit_some(inner)),
        }
    }

    #[inline]
    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.leaf(Want::Unit, visitor)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        self.deserialize_unit(visitor)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        match name {
            mark::VALUE => self.any(Want::Value, visitor),
            _ if mark::is_mark(name) => self.marked(name, visitor),
            _ => {
                let node = *self.node;
                self.wrapped(node, |inner| visitor.visit_newtype_struct(inner))
            }
        }
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.seq(Want::Seq, visitor)
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.seq(Want::Tuple(length), visitor)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        let Some(primitive) = mark::packed_type(name) else {
            return self.deserialize_tuple(length, visitor);
        };
        let item = self.read(Want::Seq)?;
        let bulk = match item {
            Item::Run(run) => run.in_bulk(primitive, length),
            Item::Bytes(Cow::Borrowed(bytes)) => Run::of_bytes(bytes).in_bulk(primitive, length),
            _ => None,
        };
        match bulk {
            Some(bytes) => visitor.visit_borrowed_bytes(bytes),
            None => self.other_seq(item, visitor),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        match self.read(Want::Map)? {
            Item::Map(map) => Entries::visit_map(self.reader, map, visitor),
            Item::Other(value) if value.as_map().is_some() => value.deserialize_map(visitor),
            other => Err(other.mismatch(&visitor)),
        }
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.reader.source.usual_struct(*self.node, fields) {
            Some(map) => Entries::visit_struct(self.reader, map, fields, visitor),
            None => self.other_struct(fields, visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let name = match self.read(Want::Enum(variants))? {
            Item::Map(map) => return Variant::visit(self.reader, map, visitor),
            Item::Text(name) => name,
            Item::Scalar(scalar) => scalar.to_value().to_string().into(),
            other => return Err(other.mismatch(&visitor)),
        };
        TextKey::local(&name, &self.reader.context).deserialize_enum("", variants, visitor)
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.reader.is_human_readable()
    }
}
