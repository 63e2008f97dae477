//! A file in any form from items.
//!
//! CBOR has a writer of its own, and every other form goes through its serde serializer. This file
//! also deals with a root that the form cannot have, such as a list in TOML.

use xylon::tsi;

use super::item::{Flow, Item, Leaf};
use super::serializer::{Relay, WriteContext};
use super::trail::Trail;
use super::{cbor, toml, xml};
use crate::flags::WriteFlags;
use crate::form::Form;
use crate::problem::Problem;

pub fn write(item: Item<'_>, trail: &Trail, form: Form, flags: &WriteFlags) -> Flow<Vec<u8>> {
    let (writing, mut out) = (WriteContext { trail, form }, Vec::new());
    let mut append = |item: Item<'_>| {
        let bytes = encode(&writing.relay(item), writing, flags);
        let bytes = bytes.map_err(|problem| trail.writer_returned(problem))?;
        if out.is_empty() {
            out = bytes
        } else {
            out.extend(bytes)
        }
        Ok(())
    };
    match (form, item) {
        (Form::Cbor, item) => cbor::write(item, trail, &mut out),
        (Form::Jsonl, Item::Seq(lines)) => trail.items(lines, &mut append),
        // A SHOE file of one top-level object is one line.
        (Form::Jsonl, item) if trail.from != Some(Form::Shoe) => {
            writing.lose(|| "a document that is not a list".into(), "writes it as one line")?;
            append(item)
        }
        (Form::Toml, item @ (Item::Leaf(_) | Item::Seq(_))) => {
            let what = || "a document that is not a map".into();
            writing.lose(what, "puts it under the key `value`")?;
            if let Item::Leaf(Leaf::Null | Leaf::SomeNull(_)) = item {
                Ok(())
            } else {
                append(item)
            }
        }
        (_, item) => append(item),
    }?;
    Ok(out)
}

fn encode(
    data: &Relay<'_, '_>,
    writing: WriteContext<'_>,
    flags: &WriteFlags,
) -> Result<Vec<u8>, Problem> {
    let limits = writing.trail.output_limits();
    Ok(match writing.form {
        Form::Dato => flags.dato(xylon::dato::Options::new().limits(limits)).to_bytes(data)?,
        Form::Dendros => flags.dendros(limits).to_bytes(data)?,
        Form::DendrosXml | Form::Xml => {
            let options = flags.dendros(limits);
            xml::write(options.document(&options.to_bytes(data)?)?, writing.form, flags)?
        }
        Form::Shoe => flags.shoe(limits).to_bytes(data)?,
        Form::Bnl => flags.bnl(limits).to_bytes(data)?,
        Form::Tsi => flags.tsi(limits, tsi::Form::Text).to_bytes(data)?,
        Form::TsiBinary => flags.tsi(limits, tsi::Form::Binary).to_bytes(data)?,
        Form::Yaml => serde_saphyr::to_string(data).map_err(Problem::unrepresentable)?.into(),
        Form::Toml => toml::write(data, writing.trail)?,
        Form::Msgpack => rmp_serde::to_vec(data).map_err(Problem::unrepresentable)?,
        form => {
            let is_pretty = form == Form::Json && !flags.compact;
            let write = if is_pretty { serde_json::to_vec_pretty } else { serde_json::to_vec };
            let mut json = write(data).map_err(Problem::unrepresentable)?;
            json.push(b'\n');
            json
        }
    })
}
