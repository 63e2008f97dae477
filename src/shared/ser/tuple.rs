//! The serializer of a tuple, array or tuple struct.
//!
//! Points and colours are short tuples of numbers of one type. Such a tuple is held back in a
//! [`Row`] until it ends, and is then written in one step. Nothing in a row is indexed by a
//! variable, so once the code here is inlined into a tuple's `serialize`, the compiler folds the
//! row away and only the stores of the numbers are left. That is the reason for every
//! `#[inline(always)]` in this file.

use core::mem::needs_drop;

use serde::ser::{Serialize, SerializeTuple, SerializeTupleStruct, Serializer};

use super::emit::Role;
use super::gather::may_mix;
use super::sink::write_item;
use super::{Aspect, Emit, Origin, Shortcuts, Writer, forward_serializer};
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::Scalar;

/// The most numbers that a [`Row`] holds.
const ROW: usize = 4;

/// The first members of a tuple, while they are numbers of one type.
#[derive(Clone, Copy, Debug)]
struct Row {
    primitive: Primitive,
    /// The numbers are the last `count` of these. Each new one shifts the others down, so that no
    /// index depends on `count`.
    bits: [u64; ROW],
    count: usize,
}

impl Row {
    const EMPTY: Row = Row { primitive: Primitive::U8, bits: [0; ROW], count: 0 };

    /// Takes one more number, if it fits.
    #[inline(always)]
    fn push(&mut self, Scalar { primitive, bits }: Scalar) -> bool {
        let fits = match self.count {
            0 => primitive != Primitive::Bool,
            count => count < ROW && primitive == self.primitive,
        };
        if fits {
            let [_, a, b, c] = self.bits;
            *self = Row { primitive, bits: [a, b, c, bits], count: self.count + 1 };
        }
        fits
    }

    /// The numbers as little-endian bytes, which are written to `buffer`.
    #[inline(always)]
    fn numbers<'a>(&self, buffer: &'a mut [u8; 8 * ROW]) -> Numbers<'a> {
        let size = self.primitive.size();
        for (place, bits) in self.bits.iter().enumerate() {
            buffer[place * size..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
        }
        Numbers::flat(self.primitive, &buffer[(ROW - self.count) * size..ROW * size])
    }

    fn scalars(&self) -> impl Iterator<Item = Scalar> {
        self.bits[ROW - self.count..].iter().map(|&bits| Scalar { primitive: self.primitive, bits })
    }
}

#[derive(Debug)]
pub struct Tuple<'a, S: Shortcuts> {
    pub(super) writer: &'a mut Writer<S>,
    index: usize,
    /// The tuple's role and its numbers so far, while the sink has not been told of the tuple.
    held: Option<(Role, Row)>,
}

impl<S: Shortcuts> Writer<S> {
    /// Starts a tuple that has been held back, and writes what it has had. `next` is the type of
    /// the next member, if that is a scalar.
    #[cold]
    #[inline(never)]
    fn release(&mut self, role: Role, row: Row, next: Option<Primitive>) -> Result<()> {
        let is_mixed = row.count > 0 && next.is_some_and(|next| !may_mix(row.primitive, next));
        if is_mixed && self.gather.is_idle() {
            self.enter(role)?;
            self.sink.begin_seq()?;
            return row.scalars().try_for_each(|scalar| write_item(&mut self.sink, scalar));
        }
        self.begin_items(role, Origin::Tuple)?;
        row.scalars().try_for_each(|scalar| self.gather.any_scalar(&mut self.sink, scalar))
    }

    /// Writes a whole tuple of numbers that is not simply one more row of a run.
    #[inline(never)]
    fn whole_tuple(&mut self, role: Role, numbers: Numbers<'_>) -> Result<()> {
        let written = match role == Role::Item && !self.gather.is_idle() || numbers.is_empty() {
            true => self.gather_tuple(role, numbers),
            false => self.begin(role).and_then(|()| self.sink.run(numbers, Origin::Tuple)),
        };
        written.map_err(|error| self.fail(error))
    }

    #[inline(never)]
    fn gather_tuple(&mut self, role: Role, numbers: Numbers<'_>) -> Result<()> {
        self.begin_items(role, Origin::Tuple)?;
        numbers.scalars().try_for_each(|scalar| self.gather.any_scalar(&mut self.sink, scalar))?;
        self.end_items()?;
        self.gather.expect_rows_like(numbers);
        Ok(())
    }
}

impl<'a, S: Shortcuts> Tuple<'a, S> {
    #[inline(always)]
    pub(super) fn new(emit: Emit<'a, S>, length: usize) -> Result<Self> {
        let Emit { writer, role, .. } = emit.settled()?;
        writer.depth.check(1)?;
        let mut tuple = Tuple { writer, index: 0, held: Some((role, Row::EMPTY)) };
        if length > ROW.min(S::MAX_ROW) {
            tuple.release(None)?;
            if S::TAKES_ASPECTS {
                tuple.writer.sink.aspect(Aspect::Tuple);
            }
        }
        Ok(tuple)
    }

    /// Starts the tuple if it has been held back, and gives the serializer of the next member.
    #[inline(always)]
    fn release(&mut self, next: Option<Primitive>) -> Result<Emit<'_, S>> {
        if let Some((role, row)) = self.held.take() {
            self.writer.release(role, row, next)?;
        }
        Ok(Emit::new(self.writer, Role::Item))
    }

    #[inline(always)]
    pub(super) fn member<T: Serialize + ?Sized>(&mut self, member: &T) -> Result<()> {
        // A type that owns memory is no plain number, and need not be compiled for `Member` too.
        let written = if const { needs_drop::<T>() || S::MAX_ROW == 0 } {
            self.release(None).and_then(|emit| member.serialize(emit))
        } else {
            member.serialize(Member(self))
        };
        written.map_err(|error| self.writer.fail_in_item(self.index, error))?;
        self.index += 1;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn finish(&mut self) -> Result<()> {
        let Some((role, row)) = self.held else { return self.writer.end_items() };
        let Writer { gather, sink, .. } = self.writer;
        let is_written = match role {
            Role::Item => gather.try_row(row.numbers(&mut [0; _])),
            _ => row.count > 0 && sink.try_tuple(row.numbers(&mut [0; _])),
        };
        if is_written { Ok(()) } else { self.writer.whole_tuple(role, row.numbers(&mut [0; _])) }
    }
}

impl<S: Shortcuts> SerializeTuple for Tuple<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline(always)]
    fn serialize_element<T: Serialize + ?Sized>(&mut self, member: &T) -> Result<()> {
        self.member(member)
    }

    #[inline(always)]
    fn end(mut self) -> Result<()> {
        self.finish()
    }
}

impl<S: Shortcuts> SerializeTupleStruct for Tuple<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, member: &T) -> Result<()> {
        self.member(member)
    }

    #[inline(always)]
    fn end(mut self) -> Result<()> {
        self.finish()
    }
}

/// The serializer of one member of a tuple.
struct Member<'a, 'w, S: Shortcuts>(&'a mut Tuple<'w, S>);

impl<'a, S: Shortcuts> Member<'a, '_, S> {
    #[inline(always)]
    fn scalar(self, scalar: Scalar) -> Result<()> {
        if self.0.held.as_mut().is_some_and(|(_, row)| row.push(scalar)) {
            return Ok(());
        }
        let Writer { gather, sink, .. } = self.0.release(Some(scalar.primitive))?.writer;
        gather.scalar(sink, scalar)
    }

    #[inline]
    fn emit(self) -> Result<Emit<'a, S>> {
        self.0.release(None)
    }

    #[inline]
    fn whole(self, write: impl FnOnce(Emit<'_, S>) -> Result<()>) -> Result<()> {
        write(self.emit()?)
    }
}

impl<'a, S: Shortcuts> Serializer for Member<'a, '_, S> {
    forward_serializer!(S);

    fn is_human_readable(&self) -> bool {
        self.0.writer.is_human_readable()
    }
}
