//! A document from its bytes.

use alloc::string::String;
use alloc::vec::Vec;

use super::place::{Lines, Place};
use super::{Document, Element};
use crate::error::Result;
use crate::tsi::wire::{Entry, Input, Kind, Span, Tree};
use crate::tsi::{Form, Options};

impl Document {
    pub(in crate::tsi) fn parse(input: &[u8], options: &Options) -> Result<Self> {
        let (tree, storage) = Tree::read(input, options.encoding, options.settings.limits)?;
        let form = if matches!(tree.input, Input::Text(_)) { Form::Text } else { Form::Binary };
        let (root, trailer) = (element(&tree, 0)?, tree.text(tree.trailer)?.into());
        Ok(Document {
            root,
            trailer,
            options: options.clone().form(form).tree_name(""),
            storage,
            warnings: tree.warnings()?,
        })
    }
}

fn lines(tree: &Tree<'_>, entry: &Entry) -> Result<Option<Lines>> {
    let Input::Text(_) = tree.input else { return Ok(None) };
    let (start, text) = (entry.lead.end, |span| tree.text(span).map(String::from));
    let name = Span { start: entry.name.start - start, end: entry.name.end - start }.range();
    Ok(Some(Lines {
        lead: text(entry.lead)?,
        head: text(Span { start, end: entry.head_end })?,
        name,
        tail: text(entry.tail)?,
    }))
}

fn element(tree: &Tree<'_>, id: u32) -> Result<Element> {
    let (entry, body, [comment, definition_comment]) =
        (tree.entry(id), tree.body(id), tree.comments(id)?);
    let is_defined = entry.body != id;
    let mut children = Vec::with_capacity(tree.children(id).count());
    for child in tree.children(id) {
        children.push(element(tree, child)?);
    }
    Ok(Element {
        name: tree.text(entry.name)?.into(),
        value: if body.kind == Kind::Attr { Some(tree.value(body)?.into()) } else { None },
        children,
        is_ref: entry.is_ref,
        declaration: Place { comment: comment.into(), lines: lines(tree, entry)? },
        definition: Place {
            comment: definition_comment.into(),
            lines: if is_defined { lines(tree, body)? } else { None },
        },
        rank: is_defined.then_some(entry.body),
    })
}
