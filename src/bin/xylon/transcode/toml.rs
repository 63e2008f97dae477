//! Reading and writing TOML, which is held in memory whole.

use std::cell::Cell;

use serde::Serialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use xylon::ErrorKind;

use super::item::{Flow, Item, Leaf, Stop, Take};
use super::trail::{Trail, stopped};
use crate::problem::Problem;

/// The key under which `--lossy` puts a document that is not a table.
const ROOT_KEY: &str = "value";
/// The most bytes that a character of a key may take when it is escaped: `\u0000`.
const ESCAPE_SIZE: usize = 6;

/// Walks the parser's own tree, since through serde a date and a map cannot be told apart.
pub fn read(source: &str, trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
    let table = DeTable::parse(source).map_err(|error| {
        let problem = Problem::malformed(error.message().trim_end());
        match error.span() {
            Some(span) => problem.in_text(source, span.start),
            None => problem,
        }
    })?;
    let root = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
    let offset = Cell::new(0);
    item(&root, &offset, trail, take).map_err(|Stop| stopped().in_text(source, offset.get()))
}

fn item(value: &Spanned<DeValue<'_>>, offset: &Cell<usize>, trail: &Trail, take: Take<'_>) -> Flow {
    offset.set(value.span().start);
    let too_large = || trail.fail(Problem::new(ErrorKind::InvalidValue, "a number is too large"));
    let leaf = match value.get_ref() {
        DeValue::String(text) => Leaf::Text(text),
        DeValue::Boolean(value) => Leaf::Bool(*value),
        DeValue::Datetime(date) => return take(Item::Leaf(Leaf::Text(&date.to_string()))),
        DeValue::Integer(integer) => {
            let parsed = i64::from_str_radix(integer.as_str(), integer.radix());
            Leaf::Number(parsed.map_err(|_| too_large())?.into())
        }
        DeValue::Float(float) => {
            let fits = |parsed: &f64| !parsed.is_infinite() || float.as_str().ends_with("inf");
            Leaf::Number(float.as_str().parse().ok().filter(fits).ok_or_else(too_large)?.into())
        }
        DeValue::Array(items) => {
            let hand_over = |child, take: Take<'_>| item(child, offset, trail, take);
            return take(Item::Seq(&mut super::item::children(items.iter(), hand_over)));
        }
        DeValue::Table(table) => {
            let parts = table.iter().flat_map(|(key, value)| [(key, None), (key, Some(value))]);
            return take(Item::Map(&mut super::item::children(parts, |part, take| match part {
                (key, None) => take(Item::Leaf(Leaf::Text(key.get_ref()))),
                (_, Some(value)) => item(value, offset, trail, take),
            })));
        }
    };
    take(Item::Leaf(leaf))
}

pub fn write(data: &impl Serialize, trail: &Trail) -> Result<Vec<u8>, Problem> {
    let root = match toml::Value::try_from(data).map_err(Problem::unrepresentable)? {
        table @ toml::Value::Table(_) => table,
        other => toml::Value::Table([(ROOT_KEY.into(), other)].into_iter().collect()),
    };
    trail.afford(header_bytes(&root, 0), "TOML repeats keys in its tables' headers")?;
    Ok(toml::to_string(&root).map_err(Problem::unrepresentable)?.into())
}

/// About the most bytes that the table headers in `value` take together. Each spells its table's
/// whole path, so they can be far larger than the data. `path` is the length of the path so far.
fn header_bytes(value: &toml::Value, path: usize) -> usize {
    let size = |c: char| if c.is_control() { ESCAPE_SIZE } else { c.len_utf8() };
    let below = |key: &str| path + 1 + key.chars().map(size).sum::<usize>();
    match value {
        toml::Value::Table(table) => {
            let children = table.iter().map(|(key, child)| header_bytes(child, below(key)));
            children.fold(path, usize::saturating_add)
        }
        // Any other array is written inline.
        toml::Value::Array(items) if items.iter().all(toml::Value::is_table) => {
            items.iter().map(|item| header_bytes(item, path)).fold(0, usize::saturating_add)
        }
        _ => 0,
    }
}
