//! Items from a file in any form, or from a `Value`.

use std::collections::HashSet;
use std::io::Cursor;

use serde_saphyr::{Budget, NonFiniteFloatPolicy};
use xylon::dato::View;
use xylon::value::Number;
use xylon::{ErrorKind, Value, tsi};

use super::deserializer::Reading;
use super::{Children, Flow, Item, Leaf, Stop, Take, Trail, cbor, json};
use crate::flags::Loss;
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::{encoding, progress, text};

/// A reader's error when the cause is the trail's to tell.
pub fn stopped() -> Problem {
    Problem::malformed("the input holds no value")
}

pub fn expect_end(bytes: &[u8], at: usize) -> Result<(), Problem> {
    if at == bytes.len() {
        return Ok(());
    }
    Err(Problem::new(ErrorKind::TrailingBytes, "more follows the end of the document").at_byte(at))
}

pub fn file(input: Input<'_>, trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
    let Input { bytes, form, flags } = input;
    let reading = Reading { trail, bytes, refine: &Number::F64 };
    progress::restart();
    macro_rules! read_with {
        ($options:expr) => {{
            let mut from = $options.deserializer(bytes)?;
            reading.read(&mut from, take)?;
            Ok(from.end()?)
        }};
    }
    // An offset in a copy would mean nothing in the file.
    let copy = |bytes: &[u8], form, take: Take<'_>| {
        file(Input { bytes, form, flags }, trail, take)
            .map_err(|problem| problem.placed_like(stopped()))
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
        Form::DendrosXml => copy(&input.dendros_bytes()?, Form::Dendros, take),
        Form::Json => json::read(&encoding::decode(bytes)?, trail, take),
        Form::Yaml => yaml(&encoding::decode(bytes)?, reading, take),
        Form::Toml => value(&toml(&encoding::decode(bytes)?)?, take).map_err(|Stop| stopped()),
        Form::Cbor => cbor::read(bytes, trail, take),
        Form::Msgpack => msgpack(reading, take),
    }
}

pub fn part(view: View<'_>, file: &[u8], trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
    Ok(Reading { trail, bytes: file, refine: &Number::F64 }.read(view, take)?)
}

/// Keeps the first of each name in every node, and says whether any other was there.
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

fn msgpack(reading: Reading<'_>, take: Take<'_>) -> Result<(), Problem> {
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

fn yaml(source: &str, reading: Reading<'_>, take: Take<'_>) -> Result<(), Problem> {
    // The default budget suits a config file, and would refuse large honest data.
    let bounds = reading.trail.bounds;
    let (work, size) = (bounds.work(source.len()), source.len());
    let mut budget = Budget::default();
    budget.max_depth = bounds.max_depth as usize + 1;
    budget.flow_nesting_limit = budget.max_depth.max(budget.flow_nesting_limit);
    (budget.max_events, budget.max_nodes) = (work / 16, work / 64);
    (budget.max_aliases, budget.max_anchors, budget.max_merge_keys) = (size, size, size);
    (budget.max_total_scalar_bytes, budget.max_total_comment_bytes) = (work, work);
    (budget.max_recorded_anchor_events, budget.max_recorded_anchor_bytes) = (work / 256, work);
    budget.enforce_alias_anchor_ratio = false;
    let mut options = serde_saphyr::Options::default();
    options.budget = Some(budget);
    options.alias_limits.max_total_replayed_events = work / 256;
    options.strict_booleans = true;
    options.non_finite_float_policy = NonFiniteFloatPolicy::PassThrough;
    options.with_snippet = false;

    let reading = Reading { bytes: source.as_bytes(), ..reading };
    serde_saphyr::with_deserializer_from_str_with_options(source, options, |from| {
        reading.read(from, take)
    })
    .map_err(|error| {
        let message = error.render_with_formatter(&serde_saphyr::UserMessageFormatter);
        let Some(location) = error.location() else { return Problem::malformed(message) };
        let (start, line) = text::line(source, location.line() as usize);
        let before = line.chars().take((location.column() as usize).saturating_sub(1));
        Problem::malformed(message.split(" at line ").next().unwrap_or(&message))
            .in_text(source, start + before.map(char::len_utf8).sum::<usize>())
    })
}

fn toml(source: &str) -> Result<Value, Problem> {
    fn convert(value: toml::Value) -> Value {
        match value {
            toml::Value::String(text) => text.into(),
            toml::Value::Integer(integer) => integer.into(),
            toml::Value::Float(float) => float.into(),
            toml::Value::Boolean(value) => value.into(),
            toml::Value::Datetime(date) => date.to_string().into(),
            toml::Value::Array(items) => items.into_iter().map(convert).collect(),
            toml::Value::Table(table) => {
                table.into_iter().map(|(key, value)| (key, convert(value))).collect()
            }
        }
    }
    let table = source.parse().map_err(|error: toml::de::Error| {
        let problem = Problem::malformed(error.message().trim_end());
        match error.span() {
            Some(span) => problem.in_text(source, span.start),
            None => problem,
        }
    })?;
    Ok(convert(toml::Value::Table(table)))
}

pub fn value(value: &Value, take: Take<'_>) -> Flow {
    let leaf = match value {
        Value::Array(items) => return take(Item::Seq(&mut Values(items.iter()))),
        Value::Map(map) => {
            return take(Item::Map(&mut Values(map.iter().flat_map(|(key, value)| [key, value]))));
        }
        Value::Bool(value) => Leaf::Bool(*value),
        Value::Number(number) => Leaf::Number(*number),
        Value::String(text) => Leaf::Text(text),
        Value::Bytes(bytes) => Leaf::Bytes(bytes),
        Value::SomeNull(depth) => Leaf::SomeNull(*depth),
        _ => Leaf::Null,
    };
    take(Item::Leaf(leaf))
}

struct Values<I>(I);

impl<'a, I: Iterator<Item = &'a Value>> Children for Values<I> {
    fn next(&mut self, take: Take<'_>) -> Flow<bool> {
        self.0.next().map_or(Ok(false), |next| value(next, take).map(|()| true))
    }
}
