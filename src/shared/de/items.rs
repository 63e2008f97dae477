//! Reading a sequence that is not a run, one node at a time. An error gains the item's position in
//! the file, and its index in the path.
//!
//! The small `SeqAccess` types for special cases are here too.

use alloc::vec::Vec;
use core::fmt;

use serde::de::value::{BorrowedBytesDeserializer, U64Deserializer};
use serde::de::{DeserializeSeed, SeqAccess, Visitor};

use super::{Handle, Reader, Shortcuts, Source, Usual, Visit};
use crate::error::{Error, ErrorKind, Result};

/// The error for a sequence that goes on after the visitor has `taken` all that it wants.
#[cold]
pub(super) fn leftover(taken: usize) -> Error {
    Error::new(ErrorKind::InvalidLength, format_args!("too many elements: expected {taken}"))
}

/// The `SeqAccess` of a sequence that is not a run.
pub(super) struct Items<'a, 'de, S: Source<'de>> {
    reader: &'a mut Reader<'de, S>,
    seq: &'a mut S::Seq,
    current: Option<S::Node>,
    /// The number of steps taken, the one that found the end included.
    steps: usize,
}

impl<'a, 'de, S: Shortcuts<'de>> Items<'a, 'de, S> {
    #[inline]
    pub(super) fn visit<V: Visitor<'de>>(
        reader: &'a mut Reader<'de, S>,
        seq: &'a mut S::Seq,
        visitor: V,
    ) -> Result<V::Value> {
        reader.context.depth.enter()?;
        let mut items = Items { reader, seq, current: None, steps: 0 };
        let value = visitor.visit_seq(&mut items);
        items.reader.context.depth.leave();
        // A visitor such as a tuple's stops without asking for the end, so items may be left over.
        if value.is_ok() && (items.steps == 0 || items.current.is_some()) {
            items.check_end()?;
        }
        value
    }

    #[inline(never)]
    fn step(&mut self) -> Result<()> {
        self.steps += 1;
        match self.reader.source.usual_item(self.seq) {
            Usual::Next(item) => self.current = Some(item),
            Usual::End => self.current = None,
            Usual::Other => return self.other_step(),
        }
        Ok(())
    }

    /// Takes the step that the shortcut has declined.
    #[cold]
    #[inline(never)]
    fn other_step(&mut self) -> Result<()> {
        self.current = self.reader.source.next_item(self.seq)?;
        Ok(())
    }

    #[inline(never)]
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

impl<'de, S: Shortcuts<'de>> SeqAccess<'de> for Items<'_, 'de, S> {
    type Error = Error;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        self.step()?;
        let Some(node) = &self.current else { return Ok(None) };
        match seed.deserialize(Visit { reader: self.reader, node }) {
            Ok(item) => Ok(Some(item)),
            Err(error) => Err(self.in_current(error)),
        }
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.reader.source.items_left(self.seq)
    }
}

/// An empty sequence. It is a type of its own so that the compiler can drop the visitor's loop.
pub(super) struct NoItems;

impl<'de> SeqAccess<'de> for NoItems {
    type Error = Error;

    #[inline]
    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, _: T) -> Result<Option<T::Value>> {
        Ok(None)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(0)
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
