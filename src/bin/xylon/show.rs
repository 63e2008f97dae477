//! A value of a tree on one line, as `diff` and the form `flat` print it. Unlike JSON, this has a
//! way to write everything that a valid file can hold.

use std::fmt::Write;

use xylon::Value;
use xylon::tree::{Kind, Node};

use crate::text::clean;

/// Once a line has this many bytes, the rest of a list or a map is left out.
const ROOM: usize = 200;

pub fn one_line(node: &Node<'_, '_>) -> xylon::Result<String> {
    let mut line = String::new();
    push(node, &mut line).map(|()| clean(&line))
}

fn push(node: &Node<'_, '_>, line: &mut String) -> xylon::Result<()> {
    let (open, close) = match node.kind() {
        Kind::List => ('[', ']'),
        Kind::Map => ('{', '}'),
        _ => return push_leaf(node, line),
    };
    line.push(open);
    for (index, child) in node.children().enumerate() {
        line.push_str(if index == 0 { "" } else { ", " });
        if line.len() >= ROOM {
            line.push('…');
            break;
        }
        let child = child?;
        if let Some(key) = child.key().filter(|_| node.kind() == Kind::Map) {
            let _ = match key.as_str() {
                Some(text) => write!(line, "{}: ", Value::from(text)),
                None => write!(line, "{key}: "),
            };
        }
        push(&child, line)?;
    }
    line.push(close);
    Ok(())
}

fn push_leaf(node: &Node<'_, '_>, line: &mut String) -> xylon::Result<()> {
    let _ = match (node.as_number(), node.as_opaque()) {
        (Some(number), _) => write!(line, "{}", Value::from(number)),
        (_, Some(bytes)) => write!(line, "opaque {}", Value::Bytes(bytes.into())),
        _ => write!(line, "{}", node.deserialize::<Value>()?),
    };
    Ok(())
}
