//! Reading a run: a tight loop over its bytes, with an exact size hint.

use alloc::string::ToString;

use serde::de::value::StringDeserializer;
use serde::de::{DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::Context;
use super::access::leftover;
use crate::error::{Error, ErrorKind, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::{FromScalar, Scalar, deserialize_scalars};

/// How far the rows that a type asks for may differ from the stored ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grouping {
    Exact,
    /// A flat run may also be a list of one row, since the format does not tell the two apart.
    MaybeOneRow,
    /// Rows may also be read as one flat sequence.
    MaybeFlat,
    /// The format has no rows, so a flat run is cut into whatever tuples are asked for.
    Free,
}

/// How far the stored type is to be believed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Typing {
    Exact,
    /// The format has no bool, so 0 and 1 may stand for one.
    Bools,
    /// See [`Scalar::relabelled`].
    Label,
}

#[derive(Clone, Copy, Debug)]
pub struct Run<'de> {
    pub(crate) numbers: Numbers<'de>,
    pub(crate) grouping: Grouping,
    pub(crate) typing: Typing,
    /// The bytes that follow each row but the last, in a format that gives each row a head.
    pub(crate) gap: u8,
}

impl<'de> Run<'de> {
    #[inline]
    pub(crate) fn new(numbers: Numbers<'de>, grouping: Grouping) -> Self {
        Run { numbers, grouping, typing: Typing::Exact, gap: 0 }
    }

    pub(super) fn of_bytes(bytes: &'de [u8]) -> Self {
        Run::new(Numbers::flat(Primitive::U8, bytes), Grouping::Exact)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        match usize::from(self.gap) {
            0 => self.numbers.len(),
            gap => (self.numbers.bytes.len() + gap) / (self.numbers.row_size() + gap),
        }
    }

    /// The bytes, if they can be taken as they are for rows of this type and width.
    pub(super) fn in_bulk(&self, primitive: Primitive, width: usize) -> Option<&'de [u8]> {
        let stored = Some(self.numbers).filter(|_| self.gap == 0)?;
        let relabels = self.typing == Typing::Label
            && (primitive.is_integer() && stored.primitive.is_integer())
            && primitive.size() == stored.primitive.size();
        let regroups = match self.grouping {
            Grouping::Exact => false,
            Grouping::MaybeOneRow => stored.count() == width,
            Grouping::MaybeFlat => width == 1,
            Grouping::Free => stored.count().is_multiple_of(width),
        };
        ((stored.primitive == primitive || relabels) && (stored.width() == width || regroups))
            .then_some(stored.bytes)
    }

    #[inline]
    pub(super) fn visit<V: Visitor<'de>>(self, context: &Context, visitor: V) -> Result<V::Value> {
        context.depth.check(if self.numbers.width() > 1 && !self.numbers.is_empty() {
            2
        } else {
            1
        })?;
        Access { run: self, index: 0, context }.visit(visitor)
    }
}

/// The part of a run that has not been read. A mutable reference deserializes its next element.
struct Access<'a, 'de> {
    run: Run<'de>,
    index: usize,
    context: &'a Context,
}

impl<'a, 'de> Access<'a, 'de> {
    #[inline(always)]
    fn visit<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(&mut self)?;
        if self.run.numbers.is_empty() { Ok(value) } else { Err(leftover(self.index)) }
    }

    #[inline(always)]
    fn take(&mut self, size: usize) -> &'de [u8] {
        let bytes = &mut self.run.numbers.bytes;
        let (taken, rest) = bytes.split_at(size.min(bytes.len()));
        *bytes = rest.get(self.run.gap.into()..).unwrap_or_default();
        taken
    }

    #[inline(always)]
    fn row(&mut self, size: usize) -> Access<'a, 'de> {
        let numbers = Numbers::flat(self.run.numbers.primitive, self.take(size));
        let run = Run { numbers, grouping: Grouping::Exact, typing: self.run.typing, gap: 0 };
        Access { run, index: 0, context: self.context }
    }

    /// The size of the next element, if it can be read as a row of `length` numbers or of any length.
    #[inline(always)]
    fn row_size(&self, length: Option<usize>) -> Option<usize> {
        let numbers = self.run.numbers;
        match (self.run.grouping, length) {
            _ if numbers.width() > 1 => Some(numbers.row_size()),
            (Grouping::Free, Some(length @ 1..)) => {
                Some(length.saturating_mul(numbers.primitive.size()))
            }
            (Grouping::Free | Grouping::MaybeOneRow, _) if self.index == 0 => {
                Some(numbers.bytes.len())
            }
            _ => None,
        }
    }

    fn next_scalar(&mut self) -> Result<Scalar> {
        let primitive = self.run.numbers.primitive;
        let scalar = Numbers::flat(primitive, self.take(primitive.size())).first();
        scalar.ok_or_else(|| Error::new(ErrorKind::InvalidLength, "expected one more number"))
    }

    #[inline(always)]
    fn scalar<T: FromScalar, V: Visitor<'de>>(
        &mut self,
        visitor: V,
        visit: impl FnOnce(V, T) -> Result<V::Value>,
    ) -> Result<V::Value> {
        let numbers = self.run.numbers;
        if numbers.primitive == T::PRIMITIVE
            && numbers.width == 1
            && let Some((scalar, rest)) = Scalar::split(T::PRIMITIVE, numbers.bytes)
            && let Some(value) = T::from_scalar(scalar)
        {
            self.run.numbers.bytes = rest;
            return visit(visitor, value);
        }
        // The slow path works on a copy, which lets the fast one keep its state in registers.
        let mut copy = Access { ..*self };
        let value = copy.convert(T::PRIMITIVE, visitor);
        (self.run.numbers.bytes, self.run.numbers.width) =
            (copy.run.numbers.bytes, copy.run.numbers.width);
        value
    }

    #[inline(never)]
    fn convert<V: Visitor<'de>>(&mut self, wanted: Primitive, visitor: V) -> Result<V::Value> {
        if self.run.grouping == Grouping::MaybeFlat && self.index == 0 {
            self.run.numbers = self.run.numbers.flattened();
        }
        if self.run.numbers.width() > 1 {
            return self.deserialize_any(visitor);
        }
        match (self.next_scalar()?, self.run.typing) {
            (scalar, Typing::Label) => scalar.relabelled(wanted).visit_as(wanted, visitor),
            (scalar, Typing::Bools) if wanted == Primitive::Bool => {
                scalar.relabelled(wanted).visit(visitor)
            }
            (scalar, _) => scalar.visit_as(wanted, visitor),
        }
    }

    #[inline(always)]
    fn seq<V: Visitor<'de>>(&mut self, length: Option<usize>, visitor: V) -> Result<V::Value> {
        match self.row_size(length) {
            Some(size) => self.row(size).visit(visitor),
            None => Access { ..*self }.next_scalar()?.visit(visitor),
        }
    }

    fn wrapped<T>(&mut self, read: impl FnOnce(&mut Access<'_, 'de>) -> Result<T>) -> Result<T> {
        let mut context = *self.context;
        context.depth.wrap()?;
        let mut inner = Access { run: self.run, index: self.index, context: &context };
        let value = read(&mut inner);
        self.run = inner.run;
        value
    }
}

impl<'de> SeqAccess<'de> for Access<'_, 'de> {
    type Error = Error;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let before = self.run.numbers.bytes.len();
        if before == 0 {
            return Ok(None);
        }
        let index = self.index;
        let element = seed.deserialize(&mut *self).map_err(|error| error.in_item(index))?;
        if self.run.numbers.bytes.len() == before {
            self.take(self.run.numbers.row_size());
        }
        self.index += 1;
        Ok(Some(element))
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.run.len())
    }
}

impl<'de> Deserializer<'de> for &mut Access<'_, 'de> {
    type Error = Error;

    deserialize_scalars!();

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.run.numbers.width() {
            1 => self.next_scalar()?.visit(visitor),
            _ => self.row(self.run.numbers.row_size()).visit(visitor),
        }
    }

    #[inline(always)]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.seq(None, visitor)
    }

    #[inline(always)]
    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.seq(Some(length), visitor)
    }

    #[inline(always)]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.seq(Some(length).filter(|_| !crate::shared::mark::is_mark(name)), visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        self.seq(Some(fields.len()), visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.row_size(None) {
            Some(size) if self.run.numbers.primitive == Primitive::U8 => {
                visitor.visit_borrowed_bytes(self.take(size))
            }
            _ => self.seq(None, visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.wrapped(|element| visitor.visit_some(element))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value> {
        match name {
            crate::shared::mark::VALUE => self.deserialize_any(visitor),
            _ => self.wrapped(|element| visitor.visit_newtype_struct(element)),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.run.numbers.width() {
            1 => visitor
                .visit_enum(StringDeserializer::new(self.next_scalar()?.to_value().to_string())),
            _ => self.deserialize_any(visitor),
        }
    }

    fn is_human_readable(&self) -> bool {
        self.context.settings.human_readable
    }

    serde::forward_to_deserialize_any! {
        char str string unit unit_struct map identifier ignored_any
    }
}
