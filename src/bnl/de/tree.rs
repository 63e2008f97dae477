//! BNL's half of the tree layer: where a value's bytes lie, and how a `Node` is packed into a
//! `Place`.

use alloc::vec;
use core::ops::Range;

use super::{Decoder, Node};
use crate::bnl::Options;
use crate::bnl::hints::Hint;
use crate::error::Result;
use crate::shared::cursor::offset_in;
use crate::tree::cursor::{Place, Variety};
use crate::tree::file::{File, Stored};

impl Options {
    pub(crate) fn file<'a>(&self, input: &'a [u8]) -> Result<File<'a, Decoder<'a>>> {
        File::new(input, self.source(input)?, self.clone(), self.settings)
    }
}

impl Decoder<'_> {
    /// The bytes of the node that has exactly an entry's path, without the padding at their end.
    fn own_span(&self, id: u32) -> Option<Range<usize>> {
        let (entry, node) = self.leaf(Node::Own(id))?;
        Some(entry.node..offset_in(self.index.file.input, node.content) + node.content.len())
    }
}

impl<'a> Stored<'a> for Decoder<'a> {
    type Options = Options;

    fn pack(node: Node) -> Place {
        let (Node::Entry(id) | Node::Own(id)) = node;
        Place([id.into(), matches!(node, Node::Own(_)).into(), 0])
    }

    fn unpack(Place([id, is_own, _]): Place) -> Node {
        if is_own == 0 { Node::Entry(id as u32) } else { Node::Own(id as u32) }
    }

    fn span(file: &File<'a, Self>, place: Place) -> Result<Range<usize>> {
        file.with(place, |decoder, node| {
            let (Node::Entry(id) | Node::Own(id)) = node;
            let (mut pending, mut whole) = (vec![id], None::<Range<usize>>);
            while let Some(id) = pending.pop() {
                if let Some(own) = decoder.own_span(id) {
                    let Range { start, end } = whole.unwrap_or(own.clone());
                    whole = Some(start.min(own.start)..end.max(own.end));
                }
                if let Node::Entry(_) = node {
                    pending.extend(decoder.visible(decoder.entry(id).first));
                }
            }
            Ok(whole.unwrap_or(0..file.input.len()))
        })
    }

    /// Builds the index again if a typed read has moved its entries for a field named with a path.
    fn restore(&mut self, limits: crate::Limits) -> Result<()> {
        if self.has_hoisted {
            *self = Decoder::new(self.index.file, limits)?.0;
        }
        Ok(())
    }

    fn variety(&mut self, node: Node) -> Variety {
        let is_one_row = self.leaf(node).is_some_and(|(entry, node)| {
            let is_row = |(primitive, width): (crate::packed::Primitive, usize)| {
                width > 1 && node.content.len() == width * primitive.size()
            };
            node.kind.as_vector().is_some_and(is_row) && !entry.has(Hint::List)
        });
        if is_one_row { Variety::Vector } else { Variety::Plain }
    }
}
