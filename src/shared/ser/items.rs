//! The serializers of sequences and tuples.

use serde::ser::{Serialize, SerializeSeq, SerializeTuple, SerializeTupleStruct, Serializer};

use super::emit::Spot;
use super::{Emit, Origin, Sink, Writer, forward_serializer};
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::Scalar;

#[derive(Debug)]
pub struct Items<'a, S> {
    pub(super) writer: &'a mut Writer<S>,
    pub(super) index: usize,
}

impl<S: Sink> Writer<S> {
    #[inline(always)]
    fn item<T: Serialize + ?Sized>(&mut self, index: usize, item: &T) -> Result<()> {
        let written = item.serialize(Emit::<S, true>::new(self));
        written.map_err(|error| self.fail_in_item(index, error))
    }

    #[cold]
    fn fail_in_item(&mut self, index: usize, error: Error) -> Error {
        self.fail(error.in_item(index))
    }

    #[inline(never)]
    pub(super) fn end_items(&mut self) -> Result<()> {
        let ended = self.gather.end(&mut self.sink);
        self.leave(ended)
    }
}

impl<S: Sink> SerializeSeq for Items<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline(always)]
    fn serialize_element<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
        self.writer.item(self.index, item)?;
        self.index += 1;
        Ok(())
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        if self.writer.gather.end_row() {
            self.writer.depth.leave();
            return Ok(());
        }
        self.writer.end_items()
    }
}

/// The most numbers that a [`Row`] holds.
const ROW: usize = 4;

/// The first members of a tuple, while they are numbers of one type. Points and colours are such
/// tuples. Nothing here is indexed by a variable, so for a known type all of it folds into the
/// stores of the numbers.
#[derive(Clone, Copy, Debug)]
struct Row {
    primitive: Primitive,
    /// The latest number comes last.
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

    #[inline(always)]
    fn numbers<'a>(&self, buffer: &'a mut [u8; 8 * ROW]) -> Numbers<'a> {
        let size = self.primitive.size();
        for (place, bits) in self.bits.iter().enumerate() {
            buffer[place * size..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
        }
        Numbers::flat(self.primitive, &buffer[(ROW - self.count) * size..ROW * size])
    }
}

#[derive(Debug)]
pub struct Tuple<'a, S> {
    items: Items<'a, S>,
    /// While this is set, the sink has not been told of the tuple.
    held: Option<(Spot, Row)>,
}

impl<S: Sink> Writer<S> {
    /// Starts a tuple that has been held back, and writes what it has had.
    #[cold]
    #[inline(never)]
    fn release(&mut self, spot: Spot, row: Row) -> Result<()> {
        let Writer { gather, sink, .. } = self;
        match spot {
            Spot::Item => gather.begin_item(sink, Origin::Tuple)?,
            Spot::Other => gather.begin(sink, Origin::Tuple)?,
        }
        let mut held = row.bits[ROW - row.count..].iter();
        held.try_for_each(|&bits| gather.scalar(sink, Scalar { primitive: row.primitive, bits }))
    }

    #[inline(never)]
    fn whole_tuple(&mut self, spot: Spot, row: Row) -> Result<()> {
        self.release(spot, row).map_err(|error| self.fail(error))?;
        Items { writer: self, index: 0 }.end()?;
        self.gather.expect_rows_like(row.numbers(&mut [0; _]));
        Ok(())
    }
}

impl<'a, S: Sink> Tuple<'a, S> {
    #[inline(always)]
    pub(super) fn new(writer: &'a mut Writer<S>, spot: Spot, length: usize) -> Result<Self> {
        writer.depth.enter()?;
        let mut tuple = Tuple { items: Items { writer, index: 0 }, held: Some((spot, Row::EMPTY)) };
        if length > ROW.min(S::MAX_ROW) {
            tuple.release()?;
        }
        Ok(tuple)
    }

    #[inline(always)]
    fn release(&mut self) -> Result<Emit<'_, S, true>> {
        if let Some((spot, row)) = self.held.take() {
            self.items.writer.release(spot, row)?;
        }
        Ok(Emit::new(self.items.writer))
    }
}

impl<S: Sink> SerializeTuple for Tuple<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline(always)]
    fn serialize_element<T: Serialize + ?Sized>(&mut self, member: &T) -> Result<()> {
        let written = member.serialize(Member(self));
        written.map_err(|error| self.items.writer.fail_in_item(self.items.index, error))?;
        self.items.index += 1;
        Ok(())
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        let Some((spot, row)) = self.held else { return self.items.end() };
        let writer = self.items.writer;
        match spot {
            Spot::Item if writer.gather.row(row.numbers(&mut [0; _])) => writer.leave(Ok(())),
            Spot::Other if row.count > 0 => {
                let written = writer.sink.run(row.numbers(&mut [0; _]), Origin::Tuple);
                writer.leave(written)
            }
            _ => writer.whole_tuple(spot, row),
        }
    }
}

impl<S: Sink> SerializeTupleStruct for Tuple<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, member: &T) -> Result<()> {
        self.serialize_element(member)
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        SerializeTuple::end(self)
    }
}

/// The serializer of one member of a tuple.
struct Member<'a, 'w, S>(&'a mut Tuple<'w, S>);

impl<'a, S: Sink> Member<'a, '_, S> {
    #[inline(always)]
    fn scalar(self, scalar: Scalar) -> Result<()> {
        match self.0.held.as_mut().is_some_and(|(_, row)| row.push(scalar)) {
            true => Ok(()),
            false => self.0.release()?.scalar(scalar),
        }
    }

    #[inline(always)]
    fn emit(self) -> Result<Emit<'a, S, true>> {
        self.0.release()
    }

    #[inline(always)]
    fn whole(self, write: impl FnOnce(Emit<'_, S, true>) -> Result<()>) -> Result<()> {
        write(self.emit()?)
    }
}

impl<'a, S: Sink> Serializer for Member<'a, '_, S> {
    forward_serializer!(S);

    fn is_human_readable(&self) -> bool {
        self.0.items.writer.is_human_readable()
    }
}
