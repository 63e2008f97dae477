//! Reading a run: a tight loop over its bytes, with an exact size hint.

use alloc::string::ToString;
use core::cell::Cell;
use core::marker::PhantomData;

use serde::de::value::StringDeserializer;
use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, Error as _, SeqAccess, Unexpected, Visitor,
};

use super::Context;
use super::items::leftover;
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::mark;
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
}

impl<'de> Run<'de> {
    #[inline]
    pub(crate) fn new(numbers: Numbers<'de>, grouping: Grouping) -> Self {
        Run { numbers, grouping, typing: Typing::Exact }
    }

    pub(super) fn of_bytes(bytes: &'de [u8]) -> Self {
        Run::new(Numbers::flat(Primitive::U8, bytes), Grouping::Exact)
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.numbers.len()
    }

    /// The bytes, if they can be taken as they are for rows of this type and width.
    pub(super) fn in_bulk(&self, primitive: Primitive, width: usize) -> Option<&'de [u8]> {
        let stored = self.numbers;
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
        let Run { numbers, grouping, typing } = self;
        let has_rows = numbers.width > 1;
        context.depth.check(if has_rows && !numbers.is_empty() { 2 } else { 1 })?;
        let layout = Layout {
            primitive: numbers.primitive,
            twin: if typing == Typing::Label {
                numbers.primitive.other_sign()
            } else {
                numbers.primitive
            },
            grouping,
            typing,
            has_rows: has_rows.into(),
            size: numbers.row_size().into(),
            total: numbers.bytes.len(),
            context,
        };
        Elements::<false> { rest: numbers.bytes, index: 0, layout: &layout }.visit(visitor)
    }
}

/// What all elements of a run share. Reading the first may regroup the rest.
#[derive(Clone)]
struct Layout<'a> {
    primitive: Primitive,
    /// A second type that may take the bits as they are.
    twin: Primitive,
    grouping: Grouping,
    typing: Typing,
    has_rows: Cell<bool>,
    /// The bytes of one element, and of all.
    size: Cell<usize>,
    total: usize,
    context: &'a Context,
}

/// The unread elements of a run or, if `IN_ROW`, of one of its rows.
struct Elements<'a, 'de, const IN_ROW: bool> {
    rest: &'de [u8],
    index: usize,
    layout: &'a Layout<'a>,
}

impl<'de, const IN_ROW: bool> Elements<'_, 'de, IN_ROW> {
    #[inline(always)]
    fn visit<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(&mut self)?;
        if self.rest.is_empty() { Ok(value) } else { Err(leftover(self.index)) }
    }

    #[inline(always)]
    fn stride(&self) -> usize {
        if IN_ROW { self.layout.primitive.size() } else { self.layout.size.get() }
    }
}

impl<'de, const IN_ROW: bool> SeqAccess<'de> for Elements<'_, 'de, IN_ROW> {
    type Error = Error;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Elements { rest, index, layout } = *self;
        if rest.is_empty() {
            return Ok(None);
        }
        let element = seed
            .deserialize(Element::<IN_ROW> { rest, layout })
            .map_err(|error| error.in_item(index))?;
        (self.rest, self.index) = (rest.get(self.stride()..).unwrap_or_default(), index + 1);
        Ok(Some(element))
    }

    // The default is not inlined into an array's visitor, which would cost a call a number.
    #[inline(always)]
    fn next_element<T: Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        self.next_element_seed(PhantomData)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len().div_ceil(self.stride()))
    }
}

/// The deserializer of the element at the start of `rest`.
#[derive(Clone, Copy)]
struct Element<'a, 'de, const IN_ROW: bool> {
    rest: &'de [u8],
    layout: &'a Layout<'a>,
}

impl<'a, 'de, const IN_ROW: bool> Element<'a, 'de, IN_ROW> {
    #[inline(always)]
    fn is_row(self) -> bool {
        !IN_ROW && self.layout.has_rows.get()
    }

    fn is_first(self) -> bool {
        !IN_ROW && self.rest.len() == self.layout.total
    }

    #[inline(always)]
    fn row(self) -> Elements<'a, 'de, true> {
        let rest = self.rest.get(..self.layout.size.get()).unwrap_or(self.rest);
        Elements { rest, index: 0, layout: self.layout }
    }

    /// Turns a flat run into rows of `length` numbers, or into one row, if the format allows it.
    #[cold]
    fn regroup(self, length: Option<usize>) -> bool {
        let size = match (self.layout.grouping, length) {
            _ if !self.is_first() => return false,
            (Grouping::Free, Some(length @ 1..)) => {
                length.saturating_mul(self.layout.primitive.size())
            }
            (Grouping::Free | Grouping::MaybeOneRow, _) => self.rest.len(),
            _ => return false,
        };
        self.layout.size.set(size.min(self.rest.len()));
        self.layout.has_rows.set(true);
        true
    }

    fn number(self) -> Scalar {
        let primitive = self.layout.primitive;
        Scalar::split(primitive, self.rest)
            .map_or(Scalar { primitive, bits: 0 }, |(scalar, _)| scalar)
    }

    #[inline(always)]
    fn scalar<T: FromScalar, V: Visitor<'de>>(
        self,
        visitor: V,
        visit: impl FnOnce(V, T) -> Result<V::Value>,
    ) -> Result<V::Value> {
        let Element { rest, layout } = self;
        if (layout.primitive == T::PRIMITIVE
            || (T::PRIMITIVE.is_integer() && layout.twin == T::PRIMITIVE))
            && !self.is_row()
            && let Some((scalar, _)) = Scalar::split(T::PRIMITIVE, rest)
            && let Some(value) = T::from_scalar(scalar)
        {
            return visit(visitor, value);
        }
        Self::convert(rest, layout, T::PRIMITIVE, visitor)
    }

    /// Takes its state in parts, so that the fast path need not put them in memory for it.
    #[inline(never)]
    fn convert<V: Visitor<'de>>(
        rest: &'de [u8],
        layout: &'a Layout<'a>,
        wanted: Primitive,
        visitor: V,
    ) -> Result<V::Value> {
        let element = Self { rest, layout };
        if layout.grouping == Grouping::MaybeFlat && element.is_first() {
            layout.has_rows.set(false);
            layout.size.set(layout.primitive.size());
        }
        match (element.number(), layout.typing) {
            _ if element.is_row() => Err(Error::invalid_type(Unexpected::Seq, &visitor)),
            (scalar, Typing::Label) => scalar.relabelled(wanted).visit_as(wanted, visitor),
            (scalar, Typing::Bools) if wanted == Primitive::Bool => {
                scalar.relabelled(wanted).visit(visitor)
            }
            (scalar, _) => scalar.visit_as(wanted, visitor),
        }
    }

    #[inline(always)]
    fn seq<V: Visitor<'de>>(self, length: Option<usize>, visitor: V) -> Result<V::Value> {
        if self.is_row()
            || (!IN_ROW
                && Element::<false> { rest: self.rest, layout: self.layout }.regroup(length))
        {
            return self.row().visit(visitor);
        }
        Err(self.number().mismatch(&visitor))
    }

    fn wrapped<T>(self, read: impl FnOnce(Element<'_, 'de, IN_ROW>) -> Result<T>) -> Result<T> {
        let mut context = *self.layout.context;
        context.depth.wrap()?;
        let layout = Layout { context: &context, ..self.layout.clone() };
        let value = read(Element { rest: self.rest, layout: &layout });
        self.layout.has_rows.set(layout.has_rows.get());
        self.layout.size.set(layout.size.get());
        value
    }
}

impl<'de, const IN_ROW: bool> Deserializer<'de> for Element<'_, 'de, IN_ROW> {
    type Error = Error;

    deserialize_scalars!();

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.is_row() { self.row().visit(visitor) } else { self.number().visit(visitor) }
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
        self.seq(Some(length).filter(|_| !mark::is_mark(name)), visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        if !self.is_row() && !self.regroup(Some(fields.len())) {
            return Err(self.number().mismatch(&visitor));
        }
        // A short row would leave the last fields to their defaults.
        let row = self.row();
        match row.rest.len() == fields.len() * self.layout.primitive.size() {
            true => row.visit(visitor),
            false => Err(Error::invalid_type(Unexpected::Seq, &visitor)),
        }
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.layout.primitive == Primitive::U8 && (self.is_row() || self.regroup(None)) {
            true => visitor.visit_borrowed_bytes(self.row().rest),
            false => self.seq(None, visitor),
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
            mark::VALUE => self.deserialize_any(visitor),
            _ => self.wrapped(|element| visitor.visit_newtype_struct(element)),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.is_row() {
            true => Err(Error::invalid_type(Unexpected::Seq, &visitor)),
            false => {
                visitor.visit_enum(StringDeserializer::new(self.number().to_value().to_string()))
            }
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        Err(if self.is_row() {
            Error::invalid_type(Unexpected::Seq, &visitor)
        } else {
            self.number().mismatch(&visitor)
        })
    }

    fn is_human_readable(&self) -> bool {
        self.layout.context.settings.human_readable
    }

    serde::forward_to_deserialize_any! {
        char str string unit unit_struct identifier ignored_any
    }
}
