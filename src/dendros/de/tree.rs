//! Dendros's half of the tree layer.
//!
//! It packs a node into a `Place` and back, finds the bytes that a node covers, and tells how a
//! list is stored, so that a patch can keep it that way.

use alloc::vec::Vec;
use core::ops::Range;

use super::{Decoder, Node};
use crate::dendros::Options;
use crate::dendros::index::ContentKind;
use crate::dendros::wire::{content_end, read_value};
use crate::error::Result;
use crate::tree::cursor::{Place, Variety};
use crate::tree::file::{File, Stored};

impl Options {
    pub(crate) fn file<'a>(&self, input: &'a [u8]) -> Result<File<'a, Decoder<'a>>> {
        File::new(input, self.source(input)?, self.clone(), self.settings)
    }
}

impl Decoder<'_> {
    /// Where the content of each child element starts, in the file's order.
    pub(in crate::dendros) fn children_of(&self, node: Node) -> Vec<usize> {
        let Some((id, parent)) = self.single(node) else { return Vec::new() };
        let inside = |child: u32| Some(child).filter(|&child| child < parent.end(id));
        let next = |&child: &u32| inside(self.element(child).end(child));
        let children = core::iter::successors(inside(id + 1), next);
        children.map(|child| self.element(child).content()).collect()
    }

    /// The bytes of a value, or those between an element's name and its close marker. For twins
    /// they run from the first one's name to the last one's close marker.
    pub(in crate::dendros) fn extent(&self, node: Node) -> Result<Range<usize>> {
        let start = self.start_of(node);
        let mut cursor = self.cursor(start);
        match node {
            Node::Value(_) => drop(read_value(&mut cursor)?),
            Node::Element(_) => cursor.at = content_end(cursor)?,
            Node::Group(mut last) | Node::Repeated(mut last) => {
                while let Some(twin) = self.index.twin(last) {
                    last = twin;
                }
                cursor.at = content_end(self.cursor(self.element(last).content()))?;
            }
        }
        Ok(start..cursor.at)
    }
}

// The first word of a `Place`, which says what kind of node the second one is.
const ELEMENT: u64 = 0;
const GROUP: u64 = 1;
const VALUE: u64 = 2;

impl<'a> Stored<'a> for Decoder<'a> {
    type Options = Options;

    fn pack(node: Node) -> Place {
        Place(match node {
            Node::Element(id) => [ELEMENT, id.into(), 0],
            Node::Group(id) | Node::Repeated(id) => [GROUP, id.into(), 0],
            Node::Value(at) => [VALUE, at as u64, 0],
        })
    }

    fn unpack(Place([variant, number, _]): Place) -> Node {
        match variant {
            ELEMENT => Node::Element(number as u32),
            GROUP => Node::Group(number as u32),
            _ => Node::Value(number as usize),
        }
    }

    fn span(file: &File<'a, Self>, place: Place) -> Result<Range<usize>> {
        file.with(place, |decoder, node| decoder.extent(node))
    }

    /// Each row of an array is a value of its own, so a list of values may be one typed array.
    fn variety(&mut self, node: Node) -> Variety {
        let is_list = |hint: Option<_>, count| hint.is_some() || count > 1;
        match (node, self.single(node).map(|(_, element)| (element.holds, element.values()))) {
            (Node::Value(_), _) => Variety::Plain,
            (_, None) => Variety::Siblings,
            (_, Some((ContentKind::Rows, _))) => Variety::Values,
            (_, Some((ContentKind::Values(hint), count))) if is_list(hint, count) => {
                Variety::Values
            }
            _ => Variety::Plain,
        }
    }
}
