//! Items from a file in any form.
//!
//! A form with a suitable serde deserializer goes through `deserializer.rs`. CBOR, TOML and YAML
//! have readers of their own, and both XML forms are converted to Dendros first.

use std::collections::HashSet;
use std::io::Cursor;

use xylon::value::Number;
use xylon::{ErrorKind, tsi};

use super::deserializer::ReadContext;
use super::item::Take;
use super::json::{Json, Lines};
use super::trail::Trail;
use super::{cbor, toml, yaml};
use crate::flags::Loss;
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::{encoding, progress};

fn expect_end(bytes: &[u8], at: usize) -> Result<(), Problem> {
    if at == bytes.len() {
        return Ok(());
    }
    Err(Problem::new(ErrorKind::TrailingBytes, "more follows the end of the document").at_byte(at))
}

pub fn file(input: Input<'_>, trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
    let Input { bytes, form, flags } = input;
    let reading = ReadContext { trail, bytes, refine: &Number::F64 };
    progress::restart();
    macro_rules! read_with {
        ($options:expr) => {{
            let mut from = $options.deserializer(bytes)?;
            reading.read(&mut from, take)?;
            Ok(from.end()?)
        }};
    }
    let copy = |bytes: &[u8], form, take: Take<'_>| {
        file(Input { bytes, form, flags }, trail, take).map_err(Problem::without_position)
    };
    match form {
        Form::Dato => read_with!(flags.dato()),
        Form::Dendros => read_with!(flags.dendros()),
        Form::Shoe => read_with!(flags.shoe()),
        Form::Bnl => read_with!(flags.bnl()),
        Form::Tsi | Form::TsiBinary => {
            if trail.loss == Loss::Allowed {
                let mut document = flags.tsi().document(bytes)?;
                if drop_repeats(document.root_mut())? {
                    return copy(&document.to_binary()?, Form::TsiBinary, take);
                }
            }
            read_with!(flags.tsi())
        }
        Form::DendrosXml | Form::Xml => copy(&input.dendros_bytes()?, Form::Dendros, take),
        Form::Json => Json { text: &encoding::decode(bytes)?, line: None }.read(trail, take),
        Form::Jsonl => Lines::new(bytes)?.read(trail, take),
        Form::Yaml => yaml::read(&encoding::decode(bytes)?, trail, take),
        Form::Toml => toml::read(&encoding::decode(bytes)?, trail, take),
        Form::Cbor => expect_end(bytes, cbor::read(bytes, trail, take)?),
        Form::Msgpack => msgpack(reading, take),
        Form::Flat => Err(Problem::flat_input()),
    }
}

/// Keeps the first child of each name in every node, and says whether any was dropped.
fn drop_repeats(node: &mut tsi::Element) -> Result<bool, Problem> {
    let mut seen = HashSet::new();
    let is_first: Vec<_> = node.children().iter().map(|child| seen.insert(child.name())).collect();
    let mut dropped = is_first.contains(&false);
    if dropped {
        // Taking all from the end and putting some back is linear; taking some out would not be.
        let all: Vec<_> =
            (0..is_first.len()).rev().filter_map(|last| node.remove_child(last)).collect();
        for (child, _) in all.into_iter().rev().zip(is_first).filter(|(_, is_first)| *is_first) {
            node.insert_child(usize::MAX, child)?;
        }
    }
    for child in node.children_mut() {
        dropped |= drop_repeats(child)?;
    }
    Ok(dropped)
}

fn msgpack(reading: ReadContext<'_>, take: Take<'_>) -> Result<(), Problem> {
    use rmp_serde::decode::Error::{InvalidDataRead, InvalidMarkerRead};

    let mut from = rmp_serde::Deserializer::new(Cursor::new(reading.bytes));
    from.set_max_depth(u16::MAX.into());
    let read = reading.read(&mut from, take);
    let at = from.position() as usize;
    read.map_err(|error| match error {
        InvalidDataRead(_) | InvalidMarkerRead(_) => {
            Problem::new(ErrorKind::Truncated, "the input ends too early").at_byte(at)
        }
        error => Problem::malformed(error).at_byte(at),
    })?;
    expect_end(reading.bytes, at)
}
