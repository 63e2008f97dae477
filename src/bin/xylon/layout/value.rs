//! The tree of a format that is not ours.

use xylon::Value;

use super::{Id, Layout, ROOT, preview};
use crate::pointer::label;
use crate::text::count;

pub fn scan(value: &Value, layout: &mut Layout) {
    let root = layout.add(ROOT, "root");
    describe(value, root, layout);
}

fn describe(value: &Value, id: Id, layout: &mut Layout) {
    match value {
        _ if id.is_folded => {}
        Value::Array(items) => {
            layout.describe(id, format_args!("array, {}", count(items.len(), "item")), String::new);
            for (index, item) in items.iter().enumerate() {
                describe(item, layout.add_item(id, index), layout);
            }
        }
        Value::Map(map) => {
            layout.describe(id, format_args!("map, {}", count(map.len(), "entry")), String::new);
            for (key, item) in map {
                describe(item, layout.add(id, &label(key)), layout);
            }
        }
        Value::String(text) => layout.describe(id, "string", || preview::text(text)),
        Value::Bytes(bytes) => layout.describe(id, "bytes", || preview::bytes(bytes)),
        Value::Number(number) => {
            let kind = if number.is_float() { "float" } else { "integer" };
            layout.describe(id, kind, || number.to_string());
        }
        Value::Bool(value) => layout.describe(id, "bool", || value.to_string()),
        _ => layout.describe(id, "null", String::new),
    }
}
