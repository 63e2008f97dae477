//! Writing BNL's header and nodes.

use alloc::vec::Vec;

use super::{Padding, RawNode, SIGNATURE, UNIT};
use crate::error::{Error, Result};
use crate::shared::cursor::{push_bulk, push_short};
use crate::shared::outlet::{InMemory, Outlet};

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
        let mut bytes = Vec::with_capacity(512);
        bytes.extend_from_slice(SIGNATURE);
        bytes.extend([version, 0, reserved].into_iter().flat_map(u32::to_le_bytes));
        self.outlet.begin(&mut bytes);
        (self.bytes, self.count) = (bytes, 0);
    }

    #[inline(always)]
    fn part(&mut self, part: &[u8]) {
        match part.len() {
            0 => {}
            4 => self.bytes.extend_from_slice(&part[..4]),
            8 => self.bytes.extend_from_slice(&part[..8]),
            _ if self.outlet.bypass(&mut self.bytes, part) => {}
            _ => push_bulk(&mut self.bytes, part),
        }
        push_short(&mut self.bytes, [0; UNIT], self.padding.after(part.len()));
    }

    #[inline(always)]
    pub(crate) fn node(&mut self, node: RawNode<'_>) -> Result<()> {
        let (Ok(key), Ok(content)) = (node.key.len().try_into(), node.content.len().try_into())
        else {
            return Err(too_large());
        };
        let head = [node.kind.0 as i32, node.index, key, content].map(i32::to_le_bytes);
        self.bytes.extend_from_slice(head.as_flattened());
        self.part(node.key);
        self.part(node.content);
        self.count += 1;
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
