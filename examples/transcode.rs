//! Converts a file between JSON and any format, with no value in between.
//!
//! ```text
//! cargo run --example transcode -- in.json out.dato
//! cargo run --example transcode -- out.dato back.json
//! ```

use std::error::Error;
use std::path::Path;

use serde::Deserializer;
use serde_transcode::Transcoder;
use xylon::{Format, bnl, dato, dendros, shoe, tsi};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// `None` is JSON.
fn write<'de>(from: impl Deserializer<'de>, to: Option<Format>) -> Result<Vec<u8>> {
    let value = Transcoder::new(from);
    Ok(match to {
        Some(format) => format.to_bytes(&value)?,
        None => serde_json::to_vec_pretty(&value)?,
    })
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &arguments[..] else { return Err("usage: transcode IN OUT".into()) };
    let bytes = std::fs::read(input)?;
    let to = Path::new(output)
        .extension()
        .and_then(|extension| Format::from_extension(extension.to_str()?));

    macro_rules! convert {
        ($deserializer:expr) => {{
            let mut deserializer = $deserializer;
            let converted = write(&mut deserializer, to)?;
            deserializer.end()?;
            converted
        }};
    }
    let converted = match Format::detect(&bytes) {
        Some(Format::Dato) => convert!(dato::Deserializer::from_bytes(&bytes)?),
        Some(Format::Dendros) => convert!(dendros::Deserializer::from_bytes(&bytes)?),
        Some(Format::Shoe) => convert!(shoe::Deserializer::from_bytes(&bytes)?),
        Some(Format::Bnl) => convert!(bnl::Deserializer::from_bytes(&bytes)?),
        Some(Format::Tsi | Format::TsiBinary) => convert!(tsi::Deserializer::from_bytes(&bytes)?),
        _ => convert!(serde_json::Deserializer::from_slice(&bytes)),
    };
    Ok(std::fs::write(output, converted)?)
}
