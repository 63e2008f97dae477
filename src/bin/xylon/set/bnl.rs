//! Changing one value in BNL.

use xylon::Value;
use xylon::bnl::{self, Document, Node, Type};

use super::Change;
use super::fit::Packed;
use crate::pointer::{self, Step};
use crate::problem::Problem;
use crate::stored::probe;

/// The key of the node that holds our hints.
const HINTS: &str = "$$hints";

pub fn edit(change: &Change<'_>) -> Result<Vec<u8>, Problem> {
    let mut document = change.input.flags.bnl().document(change.input.bytes)?;
    let (key, item, depth) = locate(&document, change)?;
    let new = change.at(depth);

    // Another program's node keeps its type, and its file gains no hints, if the value allows.
    if document.get(HINTS, 0).is_none()
        && let Some(node) = document.get(&key, item.unwrap_or(0)).and_then(|node| refill(node, new))
    {
        let mut patched = document.clone();
        patched.insert(node);
        let bytes = patched.to_bytes()?;
        if change.is_made_in(&bytes)? {
            return Ok(bytes);
        }
    }
    match item {
        Some(index) => document.set_item(&key, index, new)?,
        None => document.set(&key, new)?,
    }
    Ok(document.to_bytes()?)
}

fn refill<'a>(node: &Node<'a>, new: &Value) -> Option<Node<'a>> {
    let content = match (new, node.kind.as_vector()) {
        (Value::String(text), _) if node.kind == Type::STRING => text.as_bytes().into(),
        (Value::Bytes(bytes), _) => bytes.clone(),
        (_, vector) => Packed::new(new, vector?.0)?.bytes,
    };
    Some(Node {
        key: node.key.clone(),
        index: node.index,
        kind: node.kind,
        content: content.into(),
    })
}

fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}/{name}") }
}

/// The key and the item that cover the change, and how many steps lead there.
fn locate(
    document: &Document<'_>,
    change: &Change<'_>,
) -> Result<(String, Option<i32>, usize), Problem> {
    let nodes = || document.nodes().iter().filter(|node| node.key != HINTS);
    let is_used = |path: &str| {
        let rests = nodes().filter_map(|node| node.key.strip_prefix(path));
        rests.into_iter().any(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    let mut path = String::new();
    for (depth, step) in change.steps.iter().enumerate() {
        let (number, name) = match step {
            Step::Index(index) => (i32::try_from(*index).ok(), index.to_string()),
            Step::Key(key) => {
                let probe = bnl::to_bytes(&probe(key))?;
                let name =
                    Document::from_bytes(&probe)?.nodes().first().map(|node| node.key.to_string());
                (pointer::label(key).parse().ok(), name.unwrap_or_default())
            }
        };
        let below = join(&path, &name);
        let numbered = number.map(|number| join(&path, &number.to_string()));
        if let Some(used) = [below.clone()].into_iter().chain(numbered).find(|path| is_used(path)) {
            if matches!(step, Step::Index(_)) && depth + 1 == change.steps.len() {
                return Ok((path, number, depth + 1));
            }
            path = used;
            continue;
        }
        let own: Vec<_> = nodes().filter(|node| node.key == path).map(|node| node.index).collect();
        let has_children =
            nodes().any(|node| node.key != path && node.key.starts_with(&join(&path, "")));
        match (&own[..], number) {
            // One node holds all that is here: a run, a list of one or an empty map.
            ([0], _) if !has_children => return Ok((path, None, depth)),
            ([_, ..], Some(_)) => return Ok((path, number, depth + 1)),
            _ => path = below,
        }
    }
    Ok((path, None, change.steps.len()))
}
