//! The layout of Dendros, from the events of the library's reader.

use xylon::dendros::{Event, Type};
use xylon::packed::Numbers;

use super::{Layout, ROOT, Role, preview};
use crate::input::Input;
use crate::problem::Problem;
use crate::text::count;

pub fn scan(input: Input<'_>, layout: &mut Layout) -> Result<(), Problem> {
    let bytes = input.bytes;
    let mut reader = input.flags.dendros().reader(bytes)?;
    if let Some([major, minor]) = bytes.get(10..12) {
        let version = format!("version {major}.{minor}");
        layout.describe(ROOT, format_args!("{}, {version}", input.form), String::new);
        layout.field(ROOT, 0..10, Role::Structure, || "signature".into());
        layout.field(ROOT, 10..12, Role::Structure, || version);
        layout.field(ROOT, 12..16, Role::Structure, || "guard against transfer as text".into());
    }
    let (mut open, mut values) = (Vec::new(), 0);
    loop {
        let (start, parent) = (reader.offset() as usize, open.last().copied().unwrap_or(ROOT));
        match reader.next_event()? {
            None => return Ok(()),
            Some(Event::Open(name)) => {
                let (id, shown) = (layout.add(parent, name), preview::text(name));
                let size = 2 * name.encode_utf16().count();
                let end = reader.offset() as usize;
                let head = end.saturating_sub(size);
                layout.field(id, start..head, Role::Structure, || "element".into());
                layout.field(id, head..end, Role::Name, || format!("name {shown}"));
                open.push(id);
                values = 0;
            }
            Some(Event::Value { kind, size }) => {
                let (id, head) = (layout.add_item(parent, values), reader.offset() as usize);
                values += 1;
                let size = size.try_into().unwrap_or(usize::MAX);
                let data = bytes.get(head..).and_then(|rest| rest.get(..size));
                let (name, numbers) = match kind {
                    Type::Primitive(primitive) => (
                        primitive.to_string(),
                        data.and_then(|data| Numbers::from_le_bytes(primitive, 1, data)),
                    ),
                    _ => ("text".into(), None),
                };
                layout.field(id, start..head, Role::Structure, || {
                    format!("{name}, {}", count(size, "byte"))
                });
                let shown = || {
                    numbers.map(preview::numbers).or(data.map(preview::utf16)).unwrap_or_default()
                };
                layout.field(id, head..head + data.map_or(0, <[u8]>::len), Role::Data, shown);
                layout.describe(id, numbers.map_or(name, preview::shape), shown);
            }
            Some(Event::Close | Event::Discard) => {
                let end = reader.offset() as usize;
                layout.field(parent, end.saturating_sub(1)..end, Role::Structure, || {
                    "end of element".into()
                });
                open.pop();
            }
            Some(_) => {}
        }
    }
}
