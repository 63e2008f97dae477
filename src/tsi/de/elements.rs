//! The decoder's side of [`Elements`]: what the trials in `buffered` need beyond a `Source`.
//!
//! Trials read a file many times, so each element has a cost that counts against the work limit.

use super::{Aspect, Decoder, Node};
use crate::tsi::buffered::Elements;
use crate::tsi::typed::Separators;
use crate::tsi::wire::Kind;

/// The work of reading an element, apart from its text.
const ELEMENT_WORK: usize = 16;

impl<'de> Elements<'de> for Decoder<'de> {
    fn is_attr(&self, node: Node) -> bool {
        self.tree.body(node.id).kind == Kind::Attr
    }

    fn work_of(&self, node: Node) -> u64 {
        let (entry, body) = (self.tree.entry(node.id), self.tree.body(node.id));
        let length = match node.aspect {
            Aspect::Piece(span) => span.range().len(),
            Aspect::Byte(_) => 0,
            _ => {
                let value = if body.is_split { body.head_end - body.value.start } else { 0 };
                let spans = [entry.lead, entry.tail, body.lead, body.value];
                let text: usize = spans.iter().map(|span| span.range().len()).sum();
                text + value as usize + self.tree.children(node.id).count()
            }
        };
        (ELEMENT_WORK + length) as u64
    }

    fn input_length(&self) -> usize {
        self.tree.input.bytes().len()
    }

    fn separators(&self) -> Option<Separators> {
        self.separators
    }
}
