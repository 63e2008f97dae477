//! The bytes that a stream's decoder has been given and has not yet used.
//!
//! Consuming bytes only moves an index, so a record stays in place and can be lent from until more
//! bytes are added. Only then are the consumed ones dropped.

use alloc::vec::Vec;

/// The size that the buffer has at least, once `fill` has had to grow it.
const LEAST_ROOM: usize = 64 << 10;

#[derive(Debug, Default)]
pub(super) struct Buffer {
    /// The bytes past `filled` are room, kept so that it need not be zeroed for each read.
    bytes: Vec<u8>,
    /// The unread bytes are `next..filled`.
    next: usize,
    filled: usize,
    /// The stream offset of `bytes[0]`.
    base: u64,
}

impl Buffer {
    /// The stream offset of the first unread byte.
    #[inline]
    pub(super) fn offset(&self) -> u64 {
        self.base + self.next as u64
    }

    /// The stream offset after the last unread byte.
    pub(super) fn end(&self) -> u64 {
        self.base + self.filled as u64
    }

    #[inline]
    pub(super) fn unread(&self) -> &[u8] {
        &self.bytes[self.next..self.filled]
    }

    #[inline]
    pub(super) fn consume(&mut self, count: usize) {
        self.next += count;
    }

    /// The `count` bytes that were consumed last, and the unread ones after them.
    #[inline]
    pub(super) fn since(&self, count: usize) -> &[u8] {
        &self.bytes[self.next - count..self.filled]
    }

    /// Drops the unread bytes. The next ones given are those at `offset`.
    pub(super) fn restart(&mut self, offset: u64) {
        (self.base, self.next, self.filled) = (offset, 0, 0);
    }

    /// Drops the consumed bytes, once they outnumber those that would have to be moved.
    fn compact(&mut self) {
        if self.next >= self.filled - self.next {
            self.bytes.copy_within(self.next..self.filled, 0);
            (self.base, self.filled, self.next) = (self.offset(), self.filled - self.next, 0);
        }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        self.compact();
        self.bytes.truncate(self.filled);
        self.bytes.extend_from_slice(bytes);
        self.filled = self.bytes.len();
    }

    /// Lets `read` put bytes after the unread ones, and gives their number. The buffer grows only
    /// as data arrives, never by a length that the data states.
    pub(super) fn fill<E>(
        &mut self,
        read: impl FnOnce(&mut [u8]) -> Result<usize, E>,
    ) -> Result<usize, E> {
        self.compact();
        if self.filled == self.bytes.len() {
            self.bytes.resize(self.filled.saturating_mul(2).max(LEAST_ROOM), 0);
        }
        let count = read(&mut self.bytes[self.filled..])?;
        self.filled += count;
        Ok(count)
    }
}
