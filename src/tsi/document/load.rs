//! Making a document from the bytes of a file.
//!
//! The file is parsed into the same index that the decoder uses. Each entry is then copied into an
//! [`Element`], with its lines if the file is text.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::Document;
use super::children::ChildList;
use super::element::{Definition, Element, Origin};
use super::place::{Lines, Place};
use crate::error::Result;
use crate::tsi::wire::{Entry, IndexedTree, Input, Kind, Span};
use crate::tsi::{Form, Options};

impl Document {
    pub(in crate::tsi) fn parse(input: &[u8], options: &Options) -> Result<Self> {
        let (tree, storage) = IndexedTree::read(input, options.encoding, options.settings.limits)?;
        let form = if matches!(tree.input, Input::Text(_)) { Form::Text } else { Form::Binary };
        let (root, trailer) = (element(&tree, 0)?, tree.text(tree.trailer)?.into());
        Ok(Document {
            root,
            trailer,
            options: options.clone().form(form).tree_name(""),
            storage,
            warnings: tree.warnings()?,
            #[cfg(feature = "schemars")]
            schema: None,
        })
    }

    /// Replaces the elements with those of `text`, which this document was printed as earlier.
    pub(super) fn reload(&mut self, text: &str) -> Result<()> {
        let tree = IndexedTree::parse(Input::Text(text.into()), self.options.settings.limits)?;
        // The old elements go first, so that both are not in memory at once.
        self.root = Element::node("");
        (self.root, self.trailer) = (element(&tree, 0)?, tree.text(tree.trailer)?.into());
        Ok(())
    }
}

/// The lines of an entry. `None` in the binary form.
fn lines(tree: &IndexedTree<'_>, entry: &Entry) -> Result<Option<Lines>> {
    let Input::Text(_) = tree.input else { return Ok(None) };
    let start = entry.lead.end;
    let name = Span { start: entry.name.start - start, end: entry.name.end - start }.range();
    let head = tree.text(Span { start, end: entry.head_end })?;
    Ok(Lines::new([tree.text(entry.lead)?, head, tree.text(entry.tail)?], name))
}

fn element(tree: &IndexedTree<'_>, id: u32) -> Result<Element> {
    let (entry, body, [comment, definition_comment]) =
        (tree.entry(id), tree.body(id), tree.comments(id)?);
    let is_defined = entry.body != id;
    let mut children = Vec::with_capacity(tree.children(id).count());
    for child in tree.children(id) {
        children.push(element(tree, child)?);
    }
    let definition = Definition {
        place: Place {
            comment: definition_comment.into(),
            lines: if is_defined { lines(tree, &body)? } else { None },
        },
        rank: is_defined.then_some(entry.body),
    };
    Ok(Element {
        name: tree.text(entry.name)?.into(),
        value: if body.kind == Kind::Attr { Some(tree.value(&body)?.into()) } else { None },
        children: ChildList::new(children),
        is_ref: entry.is_ref,
        origin: Origin::Given,
        declaration: Place { comment: comment.into(), lines: lines(tree, &entry)? },
        definition: (is_defined || !definition.place.comment.is_empty())
            .then(|| Box::new(definition)),
    })
}
