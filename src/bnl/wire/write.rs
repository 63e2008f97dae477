//! Writing BNL's header and nodes.
//!
//! Nodes are only appended, and the count in the header is filled in at the end. So the file can go
//! to an [`Outlet`] as it is made.

use alloc::vec::Vec;

use super::{Padding, RawNode, SIGNATURE, Type, UNIT};
use crate::error::{Error, Result};
use crate::shared::append::{append, put};
use crate::shared::cursor::{push_bulk, push_short};
use crate::shared::outlet::{InMemory, Outlet};

/// How many bytes to allocate at the start.
const FIRST_CAPACITY: usize = 1024;
/// A key shorter than this is written with one copy of this fixed size, if its buffer is that long.
pub(crate) const SHORT_KEY: usize = 64;

/// A node's key: the first `length` bytes of a buffer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key<'a> {
    pub(crate) buffer: &'a [u8],
    pub(crate) length: usize,
}

/// A file being written.
#[derive(Debug)]
pub(crate) struct Output<O = InMemory> {
    /// The end of the file so far, which the outlet has not taken yet.
    bytes: Vec<u8>,
    outlet: O,
    pub(crate) padding: Padding,
    pub(crate) count: usize,
}

#[cold]
fn too_large() -> Error {
    Error::unrepresentable("a BNL node's key or content cannot be 2 GiB or more")
}

impl<O: Outlet> Output<O> {
    pub(crate) fn new(padding: Padding, version: u32, reserved: u32, outlet: O) -> Self {
        let mut output = Output { bytes: Vec::new(), outlet, padding, count: 0 };
        output.restart(version, reserved);
        output
    }

    /// Drops what has been written, and starts a file.
    pub(crate) fn restart(&mut self, version: u32, reserved: u32) {
        let mut bytes = Vec::with_capacity(FIRST_CAPACITY);
        bytes.extend_from_slice(SIGNATURE);
        bytes.extend([version, 0, reserved].into_iter().flat_map(u32::to_le_bytes));
        self.outlet.begin(&mut bytes);
        (self.bytes, self.count) = (bytes, 0);
    }

    /// Says about how long the file will be.
    pub(crate) fn expect(&mut self, size: usize) {
        self.outlet.expect(&mut self.bytes, size);
    }

    #[inline]
    fn data(&mut self, data: &[u8]) {
        if !self.outlet.bypass(&mut self.bytes, data) {
            push_bulk(&mut self.bytes, data);
        }
    }

    #[inline]
    fn part(&mut self, part: &[u8]) {
        self.data(part);
        push_short(&mut self.bytes, [0; UNIT], self.padding.after(part.len()));
    }

    /// Writes all of a node but its content.
    // Inlined because passing its arguments would cost as much as its work.
    #[inline(always)]
    fn begin(&mut self, kind: Type, index: i32, key: Key<'_>, content: usize) -> Result<()> {
        let (Ok(key_length), Ok(content)) = (key.length.try_into(), content.try_into()) else {
            return Err(too_large());
        };
        let head: [u8; UNIT] =
            bytemuck::cast([kind.0 as i32, index, key_length, content].map(i32::to_le_bytes));
        match key.buffer.first_chunk::<SHORT_KEY>() {
            Some(short) if key.length < SHORT_KEY => {
                let padding = self.padding.after(key.length);
                append::<{ 2 * UNIT + SHORT_KEY }>(&mut self.bytes, |room| {
                    put(room, 0, head);
                    put(room, UNIT, *short);
                    put(room, UNIT + key.length, [0; UNIT]);
                    UNIT + key.length + padding
                });
            }
            _ => self.begin_long(head, &key.buffer[..key.length]),
        }
        self.count += 1;
        Ok(())
    }

    #[inline(never)]
    fn begin_long(&mut self, head: [u8; UNIT], key: &[u8]) {
        self.bytes.extend_from_slice(&head);
        self.part(key);
    }

    pub(crate) fn node(
        &mut self,
        RawNode { kind, index, key, content }: RawNode<'_>,
    ) -> Result<()> {
        self.node_at(kind, index, Key { buffer: key, length: key.len() }, content)
    }

    #[inline]
    pub(crate) fn node_at(
        &mut self,
        kind: Type,
        index: i32,
        key: Key<'_>,
        content: &[u8],
    ) -> Result<()> {
        self.begin(kind, index, key, content.len())?;
        self.part(content);
        self.outlet.drain(&mut self.bytes)
    }

    /// A node whose content is `parts`, one after another.
    pub(crate) fn node_in_parts(
        &mut self,
        kind: Type,
        index: i32,
        key: &[u8],
        parts: &[impl AsRef<[u8]>],
    ) -> Result<()> {
        let size = parts.iter().map(|part| part.as_ref().len()).sum();
        self.begin(kind, index, Key { buffer: key, length: key.len() }, size)?;
        for part in parts {
            self.data(part.as_ref());
            self.outlet.drain(&mut self.bytes)?;
        }
        push_short(&mut self.bytes, [0; UNIT], self.padding.after(size));
        Ok(())
    }

    /// As `node_at`, for content of 1 to 8 bytes. The rest of `bits` must be zero.
    #[inline]
    pub(crate) fn number_at(
        &mut self,
        kind: Type,
        index: i32,
        key: Key<'_>,
        bits: u64,
        size: usize,
    ) -> Result<()> {
        self.begin(kind, index, key, size)?;
        self.bytes.extend_from_slice(&u128::from(bits).to_le_bytes());
        self.outlet.drain(&mut self.bytes)
    }

    pub(crate) fn finish(&mut self) -> Result<Vec<u8>> {
        let count = i32::try_from(self.count).ok().filter(|&count| count > 0);
        let count =
            count.ok_or_else(|| Error::unrepresentable("a BNL file has 1 to 2^31 - 1 nodes"))?;
        self.outlet.header(&mut self.bytes)[8..12].copy_from_slice(&count.to_le_bytes());
        self.outlet.finish(&mut self.bytes)
    }
}
