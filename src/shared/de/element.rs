//! Reading a run: a tight loop over its bytes, with an exact size hint.
//!
//! This is the one part of reading that is inlined into each type's code, since a call for each
//! number would take most of the time. Every `#[inline(always)]` here is a link in the chain from
//! the loop of a `Vec` to the load of one number; without it the state of the loop goes to memory.

use alloc::string::ToString;
use core::cell::Cell;
use core::marker::PhantomData;

use serde::de::value::StrDeserializer;
use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, Error as _, Expected, SeqAccess, Unexpected,
    Visitor,
};

use super::items::leftover;
use super::{Context, Grouping, Run, Typing};
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::mark;
use crate::shared::scalar::{FromScalar, Scalar, deserialize_scalars};

// The walks over numbers. Each has element types of its own, and so its own copy of the code of a
// row such as `[f32; 3]`: the compiler inlines that into a loop only if it has one caller.
const OF_RUN: u8 = 0;
const OF_MEMBERS: u8 = 1;
pub(super) const OF_ROWS: u8 = 2;

impl<'de> Run<'de> {
    #[inline]
    pub(super) fn visit<V: Visitor<'de>>(&self, context: &Context, visitor: V) -> Result<V::Value> {
        context.depth.check(self.levels())?;
        let layout = Layout::of(self, context);
        Elements::<OF_RUN, false> { rest: self.numbers.bytes, index: 0, layout: &layout }
            .visit(visitor)
    }

    /// The levels of nesting that the run counts as.
    #[inline]
    pub(super) fn levels(&self) -> u32 {
        if self.numbers.width > 1 && !self.numbers.is_empty() { 2 } else { 1 }
    }
}

/// What all elements of a run share. Reading the first may regroup the rest.
#[derive(Clone)]
pub(super) struct Layout<'a> {
    primitive: Primitive,
    /// A second type that may take the bits as they are.
    twin: Primitive,
    grouping: Grouping,
    typing: Typing,
    has_rows: Cell<bool>,
    /// The bytes of one element.
    size: Cell<usize>,
    /// The bytes of all elements.
    total: usize,
    /// The bits of a number that has no bytes in the input: a member that was a sequence's item.
    lone_bits: u64,
    context: &'a Context,
}

impl<'a> Layout<'a> {
    #[inline]
    pub(super) fn of(&Run { numbers, grouping, typing }: &Run<'_>, context: &'a Context) -> Self {
        let primitive = numbers.primitive;
        Layout {
            primitive,
            twin: if typing == Typing::Label { primitive.other_sign() } else { primitive },
            grouping,
            typing,
            has_rows: (numbers.width > 1).into(),
            size: numbers.row_size().into(),
            total: numbers.bytes.len(),
            lone_bits: 0,
            context,
        }
    }
}

/// The unread elements of a run or, if `IN_ROW`, of one of its rows.
struct Elements<'a, 'de, const WALK: u8, const IN_ROW: bool> {
    rest: &'de [u8],
    index: usize,
    layout: &'a Layout<'a>,
}

impl<'de, const WALK: u8, const IN_ROW: bool> Elements<'_, 'de, WALK, IN_ROW> {
    #[inline(always)]
    fn visit<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value> {
        let value = visitor.visit_seq(&mut self)?;
        if self.rest.is_empty() { Ok(value) } else { Err(leftover(self.index)) }
    }

    #[inline]
    fn stride(&self) -> usize {
        if IN_ROW { self.layout.primitive.size() } else { self.layout.size.get() }
    }
}

impl<'de, const WALK: u8, const IN_ROW: bool> SeqAccess<'de> for Elements<'_, 'de, WALK, IN_ROW> {
    type Error = Error;

    #[inline(always)]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Elements { rest, index, layout } = *self;
        if rest.is_empty() {
            return Ok(None);
        }
        let element = seed
            .deserialize(Element::<WALK, IN_ROW> { rest, layout })
            .map_err(|error| error.in_item(index))?;
        (self.rest, self.index) = (rest.get(self.stride()..).unwrap_or_default(), index + 1);
        Ok(Some(element))
    }

    #[inline(always)]
    fn next_element<T: Deserialize<'de>>(&mut self) -> Result<Option<T>> {
        self.next_element_seed(PhantomData)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len().div_ceil(self.stride()))
    }
}

/// Numbers that fill a struct in the order of its fields, as another program's vector fills
/// `Point { x, y }`. That is rare, so all such numbers share this one `SeqAccess`, which inlines
/// nothing: each struct's `visit_seq` is then compiled once, and is small.
pub(super) struct Members<'a, 'de> {
    numbers: MemberList<'a, 'de>,
    index: usize,
    context: &'a Context,
}

pub(super) enum MemberList<'a, 'de> {
    Run(Run<'de>),
    /// The items of a sequence, which may differ in type.
    Scalars(&'a [Scalar]),
}

impl<'a, 'de> Members<'a, 'de> {
    pub(super) fn visit<V: Visitor<'de>>(
        numbers: MemberList<'a, 'de>,
        context: &'a Context,
        visitor: V,
    ) -> Result<V::Value> {
        let mut members = Members { numbers, index: 0, context };
        let value = visitor.visit_seq(&mut members)?;
        if members.left() == 0 { Ok(value) } else { Err(leftover(members.index)) }
    }

    fn left(&self) -> usize {
        match self.numbers {
            MemberList::Run(run) => run.len() - self.index,
            MemberList::Scalars(scalars) => scalars.len() - self.index,
        }
    }

    /// The bytes of the next member, and their layout.
    fn take(&mut self) -> Option<(&'de [u8], Layout<'a>)> {
        let member = match self.numbers {
            MemberList::Run(run) => {
                let bytes = run.numbers.rows().nth(self.index)?.bytes;
                (bytes, Layout::of(&Run { grouping: Grouping::Exact, ..run }, self.context))
            }
            MemberList::Scalars(scalars) => {
                let scalar = *scalars.get(self.index)?;
                let run = Run::new(Numbers::flat(scalar.primitive, &[]), Grouping::Exact);
                (&[][..], Layout { lone_bits: scalar.bits, ..Layout::of(&run, self.context) })
            }
        };
        self.index += 1;
        Some(member)
    }
}

impl<'de> SeqAccess<'de> for Members<'_, 'de> {
    type Error = Error;

    #[inline(never)]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some((rest, layout)) = self.take() else { return Ok(None) };
        match seed.deserialize(Element::<OF_MEMBERS, false> { rest, layout: &layout }) {
            Ok(member) => Ok(Some(member)),
            Err(error) => Err(error.in_item(self.index - 1)),
        }
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left())
    }
}

/// The deserializer of the element at the start of `rest`.
#[derive(Clone, Copy)]
pub(super) struct Element<'a, 'de, const WALK: u8, const IN_ROW: bool> {
    pub(super) rest: &'de [u8],
    pub(super) layout: &'a Layout<'a>,
}

impl<'a, 'de, const WALK: u8, const IN_ROW: bool> Element<'a, 'de, WALK, IN_ROW> {
    #[inline]
    fn is_row(self) -> bool {
        !IN_ROW && (WALK == OF_ROWS || self.layout.has_rows.get())
    }

    fn is_first(self) -> bool {
        WALK == OF_RUN && !IN_ROW && self.rest.len() == self.layout.total
    }

    #[inline]
    fn row(self) -> Elements<'a, 'de, WALK, true> {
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
            .map_or(Scalar { primitive, bits: self.layout.lone_bits }, |(scalar, _)| scalar)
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
            || (WALK == OF_RUN
                && !IN_ROW
                && Element::<OF_RUN, false> { rest: self.rest, layout: self.layout }
                    .regroup(length))
        {
            return self.row().visit(visitor);
        }
        Err(self.number().mismatch(&visitor))
    }

    /// The element as a row of `count` numbers. A shorter one would leave the last fields of a
    /// struct to their defaults.
    #[inline(never)]
    fn members(self, count: usize, expected: &dyn Expected) -> Result<Run<'de>> {
        if !self.is_row() && !self.regroup(Some(count)) {
            return Err(self.number().mismatch(expected));
        }
        let row = Numbers::flat(self.layout.primitive, self.row().rest);
        match row.count() == count {
            true => Ok(Run { typing: self.layout.typing, ..Run::new(row, Grouping::Exact) }),
            false => Err(Error::invalid_type(Unexpected::Seq, expected)),
        }
    }

    fn wrapped<T>(
        self,
        read: impl FnOnce(Element<'_, 'de, WALK, IN_ROW>) -> Result<T>,
    ) -> Result<T> {
        let mut context = *self.layout.context;
        context.depth.wrap()?;
        let layout = Layout { context: &context, ..self.layout.clone() };
        let value = read(Element { rest: self.rest, layout: &layout });
        self.layout.has_rows.set(layout.has_rows.get());
        self.layout.size.set(layout.size.get());
        value
    }
}

impl<'de, const WALK: u8, const IN_ROW: bool> Deserializer<'de> for Element<'_, 'de, WALK, IN_ROW> {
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
        let row = self.members(fields.len(), &visitor)?;
        Members::visit(MemberList::Run(row), self.layout.context, visitor)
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
            mark::VALUE if self.is_row() && self.layout.typing == Typing::Bytes => {
                self.deserialize_bytes(visitor)
            }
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
                visitor.visit_enum(StrDeserializer::new(&self.number().to_value().to_string()))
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
