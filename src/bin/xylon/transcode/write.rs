//! A file in any form from items.

use xylon::tsi;

use super::serializer::{Relay, Writing};
use super::{Flow, Item, Leaf, Trail};
use crate::flags::WriteFlags;
use crate::form::Form;
use crate::problem::Problem;

/// The key under which `--lossy` puts a TOML document that is not a table.
const TOML_ROOT: &str = "value";

pub fn write(item: Item<'_>, trail: &Trail, form: Form, flags: &WriteFlags) -> Flow<Vec<u8>> {
    let writing = Writing { trail, form };
    if form == Form::Toml && !matches!(item, Item::Map(_)) {
        writing.lose(|| "a document that is not a map".into(), "puts it under the key `value`")?;
        if let Item::Leaf(Leaf::Null | Leaf::SomeNull(_)) = item {
            return Ok(Vec::new());
        }
    }
    encode(&writing.relay(item), writing, flags).map_err(|problem| trail.writer_returned(problem))
}

fn encode(
    data: &Relay<'_, '_>,
    writing: Writing<'_>,
    flags: &WriteFlags,
) -> Result<Vec<u8>, Problem> {
    let limits = writing.trail.bounds.limits();
    Ok(match writing.form {
        Form::Dato => flags.dato(xylon::dato::Options::new().limits(limits)).to_bytes(data)?,
        Form::Dendros => flags.dendros(limits).to_bytes(data)?,
        Form::DendrosXml => {
            let options = flags.dendros(limits);
            options.document(&options.to_bytes(data)?)?.to_xml()?.into()
        }
        Form::Shoe => flags.shoe(limits).to_bytes(data)?,
        Form::Bnl => flags.bnl(limits).to_bytes(data)?,
        Form::Tsi => flags.tsi(limits, tsi::Form::Text).to_bytes(data)?,
        Form::TsiBinary => flags.tsi(limits, tsi::Form::Binary).to_bytes(data)?,
        Form::Json => {
            let write = if flags.compact { serde_json::to_vec } else { serde_json::to_vec_pretty };
            let mut json = write(data).map_err(Problem::unrepresentable)?;
            json.push(b'\n');
            json
        }
        Form::Yaml => serde_saphyr::to_string(data).map_err(Problem::unrepresentable)?.into(),
        // TOML puts a table's plain values before its tables, so it needs all of the data first.
        Form::Toml => {
            let table = match toml::Value::try_from(data).map_err(Problem::unrepresentable)? {
                toml::Value::Table(table) => table,
                other => [(TOML_ROOT.into(), other)].into_iter().collect(),
            };
            toml::to_string(&table).map_err(Problem::unrepresentable)?.into()
        }
        Form::Cbor => {
            let mut cbor = Vec::new();
            ciborium::into_writer(data, &mut cbor).map_err(Problem::unrepresentable)?;
            cbor
        }
        Form::Msgpack => rmp_serde::to_vec(data).map_err(Problem::unrepresentable)?,
    })
}
