//! Walks over any [`Data`]: finding a child, measuring, and turning it into a `Value`.
//!
//! The recursive ones take a [`Depth`] by value and pass [`inside`] of it to the children, so no
//! level has to be left again.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::cursor::{Content, Found, Leaf};
use super::data::{Children, Data};
use super::key::Key;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Depth, Work};
use crate::pointer::{self, Pointer};
use crate::value::{Map, Value};

/// The depth that is left inside a list or a map.
pub(crate) fn inside(mut depth: Depth) -> Result<Depth> {
    depth.enter().map(|()| depth)
}

/// The child that a step of a pointer names.
pub(crate) fn child<'t>(data: Data<'t>, step: &str) -> Result<Option<(Key<'t>, Data<'t>)>> {
    if let Data::Stored(cursor, place) = data {
        match cursor.find(place, step)? {
            Found::Child(key, place) => return Ok(Some((key, Data::Stored(cursor, place)))),
            Found::Absent => return Ok(None),
            Found::Unknown => {}
        }
    }
    match data.content()? {
        Content::Map(entries) => best_match(entries, step),
        other => pointer::position(step).and_then(|at| Children::of(other).nth(at)).transpose(),
    }
}

/// The first entry whose key is the text of `step`, or else the first whose key prints as it.
pub(super) fn best_match<'t, T>(
    entries: impl Iterator<Item = Result<(Key<'t>, T)>>,
    step: &str,
) -> Result<Option<(Key<'t>, T)>> {
    let mut other = None;
    for entry in entries {
        let (key, found) = entry?;
        match key.as_str() {
            Some(text) if text == step => return Ok(Some((key, found))),
            None if other.is_none() && key.step() == step => other = Some((key, found)),
            _ => {}
        }
    }
    Ok(other)
}

/// The error for a step that leads nowhere. It says what the parent has instead.
#[cold]
pub(super) fn missing(parent: Data<'_>, path: &Pointer, step: &str) -> Error {
    let name = if path.is_root() { "the root".into() } else { format!("`{path}`") };
    match describe(parent) {
        Ok(has) => {
            let message = format_args!("nothing at `{}`: {name} {has}", path.join(step));
            Error::new(ErrorKind::NotFound, message)
        }
        Err(error) => error,
    }
}

/// What a value has, as the end of a sentence: "has 3 items, counted from 0".
fn describe(parent: Data<'_>) -> Result<String> {
    const LISTED_KEYS: usize = 8;
    const LISTED_CHARACTERS: usize = 24;
    let mut entries = match parent.content()? {
        Content::Leaf(_) => return Ok("is neither an array nor a map".into()),
        Content::Map(entries) => entries,
        list => {
            let count = Children::of(list).total()?;
            return Ok(format!("has {count} item{}, counted from 0", plural(count)));
        }
    };
    let abridged = |key: String| match key.char_indices().nth(LISTED_CHARACTERS) {
        Some((end, _)) => format!("{}…", &key[..end]),
        None => key,
    };
    let keys = entries.by_ref().take(LISTED_KEYS).map(|entry| Ok(abridged(entry?.0.to_string())));
    let keys = keys.collect::<Result<Vec<_>>>()?;
    Ok(match (keys.is_empty(), entries.total()?) {
        (true, _) => "is an empty map".into(),
        (_, 0) => format!("has {}", keys.join(", ")),
        (_, more) => format!("has {} and {more} more", keys.join(", ")),
    })
}

fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

/// Reads all of a value, checks its depth, and gives about the work that a copy of it would be.
pub(super) fn measure(data: Data<'_>, depth: Depth) -> Result<u64> {
    let size = match data.content()? {
        Content::Leaf(Leaf::Text(text)) => text.len() as u64,
        Content::Leaf(_) => 0,
        Content::Bytes(bytes) => bytes.len() as u64,
        Content::Run(numbers) => numbers.bytes.len() as u64,
        Content::List(mut children) | Content::Map(mut children) => {
            let depth = inside(depth).map_err(|error| data.locate(error))?;
            children.try_fold(0u64, |sum, child| {
                let (key, child) = child?;
                let size = measure(child, depth).map_err(|error| key.around(error))?;
                Ok::<_, Error>(sum.saturating_add(size + key.as_str().map_or(0, str::len) as u64))
            })?
        }
    };
    // The cap leaves room for the caller to add a key's length without overflow.
    Ok(size.saturating_add(Work::NODE).min(u64::MAX / 2))
}

/// Copies a value into a `Value`. It fails on a repeated key, and on what serde cannot read.
pub(crate) fn to_value(data: Data<'_>, depth: Depth) -> Result<Value> {
    build(data, depth).map_err(|error| data.locate(error))
}

fn build(data: Data<'_>, depth: Depth) -> Result<Value> {
    let below = |key: &Key<'_>, child| to_value(child, inside(depth)?).map_err(|e| key.around(e));
    match data.content()? {
        Content::Leaf(leaf) => leaf.to_value(),
        Content::Bytes(bytes) => Ok(Value::Bytes(bytes.into_owned())),
        Content::Run(numbers) => Ok(numbers.to_value()),
        Content::List(items) => items.map(|item| item.and_then(|(k, v)| below(&k, v))).collect(),
        Content::Map(entries) => {
            let mut map = Map::new();
            for entry in entries {
                let (key, child) = entry?;
                if map.insert(key.to_value()?, below(&key, child)?).is_some() {
                    return Err(child.locate(Error::duplicate(key)));
                }
            }
            Ok(map.into())
        }
    }
}
