//! A document's hints in a form that can be changed one node at a time.
//!
//! A hint's record stores only how its key differs from that of the record before, so taking one
//! out means writing the rest again. Instead, a removed record gets a code that readers pass over,
//! and the list is written again only when such records have piled up, or when the file is written.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use crate::bnl::hints::{Hint, HintReader, HintWriter, NO_HINT};

/// A node's key and index.
pub(super) type NodeId = (String, i32);

/// The list is written again once one record in this many has been removed.
const TIDY_RATIO: usize = 8;

#[derive(Clone, Debug, Default)]
pub(super) struct HintList {
    /// The records. Between calls of `Document::set`, its bytes are moved into the document's node
    /// of hints.
    pub(super) writer: HintWriter,
    /// Each hint, with the offset of its record.
    by_node: BTreeMap<NodeId, Vec<(Hint, usize)>>,
    records: usize,
    removed: usize,
}

impl HintList {
    /// The hints about a node, in order.
    pub(super) fn of(&self, id: &NodeId) -> impl Iterator<Item = Hint> {
        self.by_node.get(id).into_iter().flatten().map(|&(hint, _)| hint)
    }

    /// The nodes in a range that have hints. Those nodes need not exist.
    pub(super) fn ids(&self, range: core::ops::Range<NodeId>) -> impl Iterator<Item = &NodeId> {
        self.by_node.range(range).map(|(id, _)| id)
    }

    pub(super) fn has_removed(&self) -> bool {
        self.removed > 0
    }

    pub(super) fn push(&mut self, hint: Hint, key: &[u8], index: i32) {
        let offset = self.writer.bytes.len();
        self.writer.push(hint, key, index);
        let id = (String::from_utf8_lossy(key).into(), index);
        self.by_node.entry(id).or_default().push((hint, offset));
        self.records += 1;
    }

    /// Makes `hints` the only ones about a node.
    pub(super) fn set(&mut self, id: &NodeId, hints: &[Hint]) {
        if self.of(id).eq(hints.iter().copied()) {
            return;
        }
        for (_, offset) in self.by_node.remove(id).unwrap_or_default() {
            self.writer.bytes[offset] = NO_HINT;
            self.removed += 1;
        }
        hints.iter().for_each(|&hint| self.push(hint, id.0.as_bytes(), id.1));
        if self.removed * TIDY_RATIO > self.records {
            *self = HintList::without_removed(&self.writer.bytes);
        }
    }

    /// The list that the records in `bytes` make, without the removed ones.
    pub(super) fn without_removed(bytes: &[u8]) -> HintList {
        let (mut list, mut records) = (HintList::default(), HintReader::new(bytes));
        while let Some(hint) = records.hint {
            list.push(hint, &records.key, records.index);
            records.advance();
        }
        list
    }
}
