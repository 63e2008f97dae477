//! The ties to `std::io`: reading and writing a whole document, the buffer through which streams
//! read ([`Feed`]), and the latch that stops a stream after an error ([`Fuse`]).

use alloc::vec::Vec;
use std::io::{Read, Write};

use crate::error::{Error, ErrorKind, Position, Result};
use crate::limits::Limits;

/// Reads to the end, but never more than one byte past the limit on input.
pub(crate) fn read_all(reader: impl Read, limits: Limits) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(limits.input.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits.input {
        return Err(limits.too_long().at_stream(limits.input));
    }
    Ok(bytes)
}

/// Flushes too: a `BufWriter` passed by value would otherwise lose its error when dropped.
pub(crate) fn write_all(mut writer: impl Write, bytes: &[u8]) -> Result<()> {
    writer.write_all(bytes)?;
    Ok(writer.flush()?)
}

/// What a stream reads or writes at a time.
pub(crate) const CHUNK: usize = 64 << 10;

/// A buffer over a reader, which can hold on to one whole record.
pub(crate) struct Feed<R> {
    pub(crate) reader: R,
    buffer: Vec<u8>,
    /// The unread bytes are `buffer[next..filled]`.
    next: usize,
    filled: usize,
    /// The start of the record being held.
    held: Option<usize>,
    /// The stream offset of the start of the buffer.
    base: u64,
    limits: Limits,
}

impl<R: Read> Feed<R> {
    pub(crate) fn new(reader: R, limits: Limits) -> Self {
        Feed { reader, buffer: Vec::new(), next: 0, filled: 0, held: None, base: 0, limits }
    }

    #[inline]
    pub(crate) fn offset(&self) -> u64 {
        self.base + self.next as u64
    }

    /// The unread bytes: at least `wanted`, unless the stream ends first.
    #[inline]
    pub(crate) fn fill(&mut self, wanted: usize) -> Result<&[u8]> {
        if self.filled - self.next < wanted {
            self.refill(wanted).map_err(|error| error.at_stream(self.offset()))?;
        }
        Ok(&self.buffer[self.next..self.filled])
    }

    /// The buffer grows only as data arrives, never from `wanted`, which a file may have dictated.
    #[inline(never)]
    fn refill(&mut self, wanted: usize) -> Result<()> {
        let keep = self.held.unwrap_or(self.next);
        if keep > 0 {
            self.buffer.copy_within(keep..self.filled, 0);
            (self.next, self.filled) = (self.next - keep, self.filled - keep);
            (self.held, self.base) = (self.held.map(|_| 0), self.base + keep as u64);
        }
        while self.filled - self.next < wanted {
            if self.filled as u64 > self.limits.input {
                return Err(self.limits.too_long());
            }
            if self.filled == self.buffer.len() {
                self.buffer.resize(self.filled.saturating_mul(2).max(CHUNK), 0);
            }
            match self.reader.read(&mut self.buffer[self.filled..]) {
                Ok(0) => break,
                Ok(count) => self.filled += count,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Takes bytes that `fill` has shown.
    #[inline]
    pub(crate) fn consume(&mut self, count: usize) -> &[u8] {
        self.next += count;
        &self.buffer[self.next - count..self.next]
    }

    /// Keeps everything from here on, until `release`.
    pub(crate) fn hold(&mut self) {
        self.held = Some(self.next);
    }

    /// The offset and the bytes of what has been consumed since `hold`.
    pub(crate) fn release(&mut self) -> Result<(u64, &[u8])> {
        let start = self.held.take().unwrap_or(self.next);
        let offset = self.base + start as u64;
        if (self.next - start) as u64 > self.limits.input {
            return Err(self.limits.too_long().at_stream(offset));
        }
        Ok((offset, &self.buffer[start..self.next]))
    }
}

/// Makes a stream stop for good once it has lost its place. Later calls fail with the kind and the
/// position of the first error.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fuse(Option<FirstError>);

#[derive(Clone, Copy, Debug)]
struct FirstError {
    kind: ErrorKind,
    io_kind: Option<std::io::ErrorKind>,
    position: Option<Position>,
}

impl Fuse {
    /// Fails if `watch` has seen an error.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |first| Err(first.again()))
    }

    /// Passes a result through, and remembers it if it is the first error.
    #[inline]
    pub(crate) fn watch<T>(&mut self, result: Result<T>) -> Result<T> {
        if let Err(error) = &result {
            let io_kind = error.io_error().map(std::io::Error::kind);
            self.0.get_or_insert(FirstError {
                kind: error.kind(),
                io_kind,
                position: error.position(),
            });
        }
        result
    }
}

impl FirstError {
    #[cold]
    fn again(&self) -> Error {
        let message = "the stream cannot go on after an earlier error";
        let error = match self.io_kind {
            // These two invite the caller to try again, which would never end.
            Some(std::io::ErrorKind::WouldBlock | std::io::ErrorKind::Interrupted) => {
                std::io::Error::other(message).into()
            }
            Some(kind) => std::io::Error::new(kind, message).into(),
            None => Error::new(self.kind, message),
        };
        match self.position {
            Some(Position::Byte(offset)) => error.at_stream(offset),
            _ => error,
        }
    }
}
