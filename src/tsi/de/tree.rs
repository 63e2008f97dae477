//! TreeStructInfo's half of the tree layer: places, spans and the spelling of a changed value.
//!
//! Writing a patched file is in `edit`.

use core::ops::Range;

use super::{Decoder, Node};
use crate::error::Result;
use crate::tree::cursor::{Leaf, Place, Variety};
use crate::tree::file::{File, Stored};
use crate::tsi::restyle::Meaning;
use crate::tsi::wire::Kind;
use crate::tsi::{Options, typed};
use crate::value::Value;

impl Options {
    pub(crate) fn file<'a>(&self, input: &'a [u8]) -> Result<File<'a, Decoder<'a>>> {
        File::new(input, self.source(input)?, self.clone(), self.settings)
    }
}

/// Reading without a type reaches only whole elements, so a place is an entry of the index.
impl<'a> Stored<'a> for Decoder<'a> {
    type Options = Options;

    fn pack(node: Node) -> Place {
        Place([node.id.into(), 0, 0])
    }

    fn unpack(Place([id, ..]): Place) -> Node {
        Node::whole(id as u32)
    }

    fn span(file: &File<'a, Self>, place: Place) -> Result<Range<usize>> {
        file.with(place, |Decoder { tree, .. }, node| {
            let span = tree.extent(node.id);
            let offset = |at| tree.offset_in_file(at, file.input, file.options.encoding);
            Ok(offset(span.start)?..offset(span.end)?)
        })
    }

    fn variety(&mut self, node: Node) -> Variety {
        match self.tree.body(node.id).kind {
            Kind::Node => Variety::Plain,
            Kind::Attr => Variety::Unsized,
        }
    }

    /// `false` over `Yes` is `No`, and 16 over `0xFF` is `0x10`. A value under a hint or an escape
    /// has no spelling to keep.
    fn respell(&mut self, node: Node, new: &Leaf<'_>) -> Option<Value> {
        if self.directives(node.id).ok()?.content.is_some() {
            return None;
        }
        let meaning = match *new {
            Leaf::Bool(value) => Meaning::Bool(value),
            Leaf::Number(number) if number.is_float() => Meaning::Float(number),
            Leaf::Number(number) => Meaning::Integer(number),
            _ => return None,
        };
        let old = self.tree.value(&self.tree.body(node.id)).ok()?;
        let text = meaning.spell_like(&old, self.separators).or_else(|| {
            let Meaning::Integer(integer) = meaning else { return None };
            Meaning::Float(integer.with_type_of(0f64.into())?).spell_like(&old, self.separators)
        })?;
        Some(typed::plain(&text, self.separators).unwrap_or_else(|| text.into()))
    }
}
