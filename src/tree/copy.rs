//! Copying a tree into another format's sink, with its stored types.
//!
//! Serde would lose some of them on the way: it cannot say that a list of numbers is plain, nor
//! that an integer is to keep its width.

use serde::ser::{SerializeMap, SerializeSeq, Serializer};

use super::cursor::{Content, Leaf, Variety};
use super::data::{Children, Data};
use super::settle::gather;
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::Scalar;
use crate::shared::ser::{Emit, Origin, Shortcuts};

/// Writes a value. The writer keeps to the limits on depth and on repeated keys.
pub(crate) fn copy<S: Shortcuts>(data: Data<'_>, out: Emit<'_, S>) -> Result<()> {
    let written = match data.content()? {
        Content::Leaf(leaf) => copy_leaf(data, leaf, out),
        Content::Bytes(bytes) => out.serialize_bytes(&bytes),
        Content::Run(run) if data.variety() == Variety::Vector => out.run(run, Origin::Tuple),
        Content::Run(run) => copy_run(run, out),
        Content::List(items) => copy_list(data, items, out),
        Content::Map(entries) => copy_map(entries, out),
    };
    written.map_err(|error| data.locate(error))
}

fn copy_leaf<S: Shortcuts>(data: Data<'_>, leaf: Leaf<'_>, out: Emit<'_, S>) -> Result<()> {
    match leaf {
        Leaf::Null(somes) => out.null_in(somes),
        Leaf::Bool(value) => out.scalar(value.into()),
        Leaf::Number(number) => match Scalar::from_number(number) {
            Some(scalar) if data.variety() != Variety::Unsized => out.exact_scalar(scalar),
            _ => out.number(number),
        },
        Leaf::Text(text) => out.text(&text),
        Leaf::Opaque(opaque) => Err(opaque.error()),
    }
}

/// Bools go an item at a time. Not every format has arrays of them, and Dendros would take an empty
/// one for a list of no type.
fn copy_run<S: Shortcuts>(run: Numbers<'_>, out: Emit<'_, S>) -> Result<()> {
    match run.primitive {
        Primitive::Bool => copy_items(Children::Run(run, 0), out),
        _ => out.run(run, Origin::Packed),
    }
}

/// The values of one Dendros element become a typed array if they can. Any other list stays plain.
fn copy_list<S: Shortcuts>(list: Data<'_>, items: Children<'_>, out: Emit<'_, S>) -> Result<()> {
    let rows = (list.variety() == Variety::Values).then(|| gather(list.children()?, S::MAX_ROW));
    match rows.transpose()?.flatten() {
        Some(rows) => {
            let (primitive, width) = (rows.primitive, rows.width as u32);
            copy_run(Numbers { primitive, width, bytes: &rows.joined() }, out)
        }
        None => copy_items(items, out),
    }
}

fn copy_items<S: Shortcuts>(items: Children<'_>, out: Emit<'_, S>) -> Result<()> {
    let mut list = out.serialize_seq(None)?;
    for item in items {
        let (_, item) = item?;
        list.item(|out| copy(item, out))?;
    }
    list.end()
}

fn copy_map<S: Shortcuts>(entries: Children<'_>, out: Emit<'_, S>) -> Result<()> {
    // The length is a dummy. In a map of unknown length, the first key might be taken for the one
    // that marks a number of serde_json's.
    let mut map = out.serialize_map(Some(0))?;
    for entry in entries {
        let (key, value) = entry?;
        let written = match key.as_str() {
            Some(text) => map.text_key(text),
            None => key.to_value().and_then(|key| map.serialize_key(&key)),
        };
        written.map_err(|error| value.locate(error))?;
        map.value(|out| copy(value, out))?;
    }
    map.end()
}
