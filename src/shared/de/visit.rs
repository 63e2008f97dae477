//! The deserializer of one node: the `deserialize_*` methods of [`Visit`].
//!
//! Each method tries the format's shortcut for what it wants, and otherwise calls `read`.
//!
//! The results are matched with `ref` and `ref mut`, and without `?`, so that a sequence or a map
//! is walked where `read` has left it. Moving it would stall the processor, which cannot forward
//! several small stores to one wide load.

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use serde::de::value::SeqDeserializer;
use serde::de::{Deserializer, Error as _, Expected, Unexpected, Visitor};

use super::element::{MemberList, Members};
use super::fields::Fields;
use super::items::{ByteCollector, HandleAccess, Items, NoItems};
use super::key::TextKey;
use super::keyed::Keyed;
use super::rows::Rows;
use super::variant::Variant;
use super::{Item, Listing, Presence, Reader, Run, Shortcuts, Source, Text, Visit, Want};
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::mark;
use crate::shared::scalar::{FromScalar, Scalar, deserialize_scalars};
use crate::value::Value;

impl<'de, S: Source<'de>> Item<'de, S> {
    /// The error for an item of the wrong type. A leaf is given to a visitor that refuses
    /// everything, so that serde words the message.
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

    /// Hands an item that has no children to a visitor. Any other is an error.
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
                _ => visitor.visit_unit(),
            },
            container => Err(container.mismatch(&visitor)),
        }
    }
}

/// These methods are not generic over a visitor, so they are compiled once for each format.
impl<'de, S: Shortcuts<'de>> Visit<'_, 'de, S> {
    #[inline(never)]
    fn read(&mut self, want: Want) -> Result<Item<'de, S>> {
        self.reader.source.read(*self.node, want)
    }

    /// Reads a tuple of this length, or any sequence.
    #[inline(never)]
    fn read_seq(&mut self, length: Option<usize>) -> Result<Item<'de, S>> {
        match self.reader.source.usual_seq(*self.node) {
            Some(Listing::Items(seq)) => Ok(Item::Seq(seq)),
            Some(Listing::Run(run)) => Ok(Item::Run(run)),
            None => self.read_other_seq(length.map_or(Want::Seq, Want::Tuple)),
        }
    }

    #[inline(never)]
    fn read_other_seq(&mut self, want: Want) -> Result<Item<'de, S>> {
        Ok(match self.read(want)? {
            Item::Bytes(Cow::Borrowed(bytes)) => Item::Run(Run::of_bytes(bytes)),
            item => item,
        })
    }

    /// Reads what is likely to be a map.
    #[inline(never)]
    fn read_map(&mut self, want: Want) -> Result<Item<'de, S>> {
        match self.reader.source.usual_map(*self.node, want) {
            Some(map) => Ok(Item::Map(map)),
            None => self.read(want),
        }
    }

    /// Reads a variant, which is its name or a map of one entry.
    #[inline(never)]
    fn read_variant(&mut self, variants: &'static [&'static str]) -> Result<Item<'de, S>> {
        if let Some(name) = self.reader.source.text(*self.node) {
            return Ok(Item::Text(name));
        }
        let mut item = self.read_map(Want::Enum(variants));
        if let Ok(Item::Scalar(number)) = item {
            item = Ok(Item::Text(number.to_value().to_string().into()));
        }
        item
    }

    /// Takes an item that is not a map as the numbers that fill a struct of `count` fields, in
    /// order. Those of a sequence are collected in `scalars`. Anything but exactly `count` numbers
    /// is an error.
    #[cold]
    #[inline(never)]
    fn members<'s>(
        &mut self,
        item: Result<Item<'de, S>>,
        count: usize,
        scalars: &'s mut Vec<Scalar>,
        expected: &dyn Expected,
    ) -> Result<MemberList<'s, 'de>> {
        let Reader { source, context, .. } = &mut *self.reader;
        let mut seq = match item? {
            Item::Run(run) if run.len() == count => {
                return context.depth.check(run.levels()).map(|()| MemberList::Run(run));
            }
            Item::Seq(seq) => seq,
            other => return Err(other.mismatch(expected)),
        };
        let refusal = || Error::invalid_type(Unexpected::Seq, expected);
        while let Some(item) = source.next_item(&mut seq)? {
            match source.read(item, Want::Any)? {
                Item::Scalar(scalar) if scalars.len() < count => scalars.push(scalar),
                _ => return Err(refusal()),
            }
        }
        if scalars.is_empty() || scalars.len() < count {
            return Err(refusal());
        }
        context.depth.check(1).map(|()| MemberList::Scalars(scalars))
    }
}

/// The error for an item that is not what was `expected`, or the one that reading it gave.
#[cold]
#[inline(never)]
fn refuse<'de, S: Source<'de>>(item: Result<Item<'de, S>>, expected: &dyn Expected) -> Error {
    item.map_or_else(|error| error, |item| item.mismatch(expected))
}

/// These methods are compiled again for each visitor, so they are kept small.
impl<'de, S: Shortcuts<'de>> Visit<'_, 'de, S> {
    #[inline]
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
        match self.read_map(want) {
            Ok(Item::Text(Cow::Borrowed(text))) => visitor.visit_borrowed_str(text),
            Ok(Item::Run(ref run)) => run.visit(&self.reader.context, visitor),
            Ok(Item::Seq(ref mut seq)) => Items::visit(self.reader, seq, visitor),
            Ok(Item::Map(ref mut map)) => Keyed::visit(self.reader, map, visitor),
            Ok(Item::Some(ref node)) => {
                self.reader.context.depth.enter()?;
                let value = visitor.visit_some(Visit { reader: self.reader, node });
                self.reader.context.depth.leave();
                value
            }
            Ok(Item::Scalar(key))
                if self.reader.source.is_key() && mark::is_buffer::<V::Value>() =>
            {
                visit_buffered_key(key, visitor)
            }
            Ok(Item::Scalar(scalar)) => scalar.visit(visitor),
            leaf => leaf?.visit_leaf(visitor),
        }
    }

    #[inline]
    fn seq<V: Visitor<'de>>(mut self, length: Option<usize>, visitor: V) -> Result<V::Value> {
        if length.is_none() && self.reader.source.pass_empty_seq(*self.node) {
            self.reader.context.depth.check(1)?;
            return visitor.visit_seq(NoItems);
        }
        match self.read_seq(length) {
            Ok(Item::Seq(ref mut seq)) => self.items(seq, visitor),
            Ok(Item::Run(ref run)) => run.visit(&self.reader.context, visitor),
            Ok(Item::Bytes(bytes)) => visit_owned_bytes(bytes.into_owned(), visitor),
            other => Err(refuse(other, &visitor)),
        }
    }

    #[inline]
    fn items<V: Visitor<'de>>(self, seq: &mut S::Seq, visitor: V) -> Result<V::Value> {
        if const { S::HAS_ROWS }
            && let Some((first, rows)) = self.reader.source.rows(seq)
        {
            return Rows::visit(&first, rows, &self.reader.context, visitor);
        }
        Items::visit(self.reader, seq, visitor)
    }

    /// Reads a struct from an item that is not a map.
    #[cold]
    #[inline(never)]
    fn other_struct<V: Visitor<'de>>(
        mut self,
        item: Result<Item<'de, S>>,
        count: usize,
        visitor: V,
    ) -> Result<V::Value> {
        let mut scalars = Vec::new();
        let members = self.members(item, count, &mut scalars, &visitor)?;
        Members::visit(members, &self.reader.context, visitor)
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

    /// Reads a newtype whose name is a [mark](crate::shared::mark). It calls `visit_some`, where
    /// serde's buffers call `visit_newtype_struct`: that is how the type knows that it has reached
    /// a format.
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
            Item::Seq(mut seq) => Items::visit(self.reader, &mut seq, ByteCollector)?,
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
        self.seq(None, visitor)
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.seq(Some(length), visitor)
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        mut self,
        name: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        // `packed` asks for a tuple struct whose name gives the type of the numbers, and whose
        // length is the width of a row. It is given the bytes themselves if they are stored that
        // way.
        let Some(primitive) = mark::packed_type(name) else {
            return self.deserialize_tuple(length, visitor);
        };
        match self.read_other_seq(Want::Seq) {
            Ok(Item::Run(run)) => match run.in_bulk(primitive, length) {
                Some(bytes) => visitor.visit_borrowed_bytes(bytes),
                None => run.visit(&self.reader.context, visitor),
            },
            Ok(Item::Seq(ref mut seq)) => self.items(seq, visitor),
            Ok(Item::Bytes(bytes)) => visit_owned_bytes(bytes.into_owned(), visitor),
            other => Err(refuse(other, &visitor)),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        match self.read_map(Want::Map) {
            Ok(Item::Map(ref mut map)) => Keyed::visit(self.reader, map, visitor),
            other => Err(refuse(other, &visitor)),
        }
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        mut self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.read_map(Want::Struct(fields)) {
            Ok(Item::Map(ref mut map)) => Fields::visit(self.reader, map, fields, visitor),
            other => self.other_struct(other, fields.len(), visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.read_variant(variants) {
            Ok(Item::Map(ref mut map)) => Variant::visit(self.reader, map, visitor),
            Ok(Item::Text(ref name)) => TextKey::new(Text::Transient(name), &self.reader.context)
                .deserialize_enum("", variants, visitor),
            other => Err(refuse(other, &visitor)),
        }
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.reader.is_human_readable()
    }
}
