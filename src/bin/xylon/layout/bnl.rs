//! The layout of BNL. Its nodes are flat; the tree comes from the slashes in their keys.

use std::collections::HashMap;

use xylon::bnl::{Node, Padding, Type};

use super::{Id, Layout, ROOT, Role, Scope, Tape, preview};
use crate::input::Input;
use crate::problem::Problem;
use crate::text::count;

pub fn scan(input: Input<'_>, layout: &mut Layout) -> Result<(), Problem> {
    let padding = match input.flags.bnl().document(input.bytes) {
        Ok(document) => document.padding(),
        Err(_) => input.flags.input_padding.map_or_else(|| likelier_padding(input), Into::into),
    };
    walk(input, padding, layout)
}

/// The padding under which more nodes of a damaged file make sense.
fn likelier_padding(input: Input<'_>) -> Padding {
    let reach = |padding| {
        let mut layout = Layout::new(Scope::NOTHING);
        let is_whole = walk(input, padding, &mut layout).is_ok();
        (is_whole, layout.totals[Role::Name as usize])
    };
    if reach(Padding::Spec) > reach(Padding::Author) { Padding::Spec } else { Padding::Author }
}

fn walk(input: Input<'_>, padding: Padding, layout: &mut Layout) -> Result<(), Problem> {
    let mut tape = Tape::new(input.bytes, layout);
    tape.signature(b"%bnl")?;
    let version = tape.u32()?;
    tape.mark(ROOT, Role::Structure, || format!("version {version:#010x}"));
    let nodes = tape.u32()? as usize;
    tape.mark(ROOT, Role::Structure, || count(nodes, "node"));
    tape.u32()?;
    tape.mark(ROOT, Role::Structure, || "reserved".into());
    let dialect = if padding == Padding::Spec { "spec" } else { "author" };
    tape.layout.describe(
        ROOT,
        format_args!("BNL, {}, {dialect} padding", count(nodes, "node")),
        String::new,
    );

    let mut paths = HashMap::new();
    for _ in 0..nodes {
        let (kind, index) = (Type(tape.u32()?), tape.u32()? as i32);
        let (key_size, size) = (tape.u32()? as usize, tape.u32()? as usize);
        let key = input.bytes[tape.at..].get(..key_size).unwrap_or_default();
        let parent = path(key, input.flags.bounds.max_depth as usize, &mut paths, tape.layout);
        let id = Id { depth: 1, ..tape.layout.add_item(parent, index) };
        tape.mark(id, Role::Structure, || {
            format!("node: {kind}, index {index}, {}", count(size, "byte"))
        });

        let id = Id { depth: 2, ..id };
        tape.take(key_size)?;
        tape.mark(id, Role::Name, || format!("key {}", preview::utf8(key)));
        tape.take(padding.after(key_size))?;
        tape.mark(id, Role::Padding, || "padding".into());
        let node = Node { key: "".into(), index, kind, content: tape.take(size)?.into() };
        let shown = || match node.as_numbers() {
            Some(numbers) => preview::numbers(numbers),
            None if kind == Type::STRING => preview::utf8(&node.content),
            None => preview::bytes(&node.content),
        };
        tape.mark(id, Role::Data, shown);
        let shape = node.as_numbers().map(|numbers| format!(" {}", preview::shape(numbers)));
        tape.layout.describe(id, format_args!("{kind}{}", shape.unwrap_or_default()), shown);
        tape.take(padding.after(size))?;
        tape.mark(id, Role::Padding, || "padding".into());
    }
    Ok(())
}

/// The place in the tree for a key. What lies past `depth` slashes is one name.
fn path<'a>(
    key: &'a [u8],
    depth: usize,
    known: &mut HashMap<&'a [u8], Id>,
    layout: &mut Layout,
) -> Id {
    let (mut id, mut start) = (ROOT, 0);
    for name in key.splitn(depth, |&byte| byte == b'/') {
        let add = || layout.add(id, &String::from_utf8_lossy(name));
        id = *known.entry(&key[..start + name.len()]).or_insert_with(add);
        start += name.len() + 1;
        if id.is_folded {
            break;
        }
    }
    id
}
