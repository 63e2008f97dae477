//! What the tests of the tree layer share.

use serde::Serialize;
use xylon::tree::{Kind, Node};
use xylon::{Patch, Result, Tree, Value};

use crate::common::Codec;

pub fn open<'a>(codec: &Codec, bytes: &'a [u8]) -> Tree<'a> {
    let tree = match codec {
        Codec::Dato(options) => options.tree(bytes),
        Codec::Dendros(options) => options.tree(bytes),
        Codec::Shoe(options) => options.tree(bytes),
        Codec::Bnl(options) => options.tree(bytes),
        Codec::Tsi(options) => options.tree(bytes),
    };
    tree.unwrap_or_else(|error| panic!("{codec:?}: {error}"))
}

/// A patch from its JSON.
pub fn patch(json: &str) -> Patch {
    serde_json::from_str(json).unwrap()
}

/// Writes a value, and patches that file.
pub fn patched(codec: &Codec, value: &impl Serialize, patch: &Patch) -> Result<Vec<u8>> {
    open(codec, &codec.write(value)?).patch(patch)
}

pub fn type_at(bytes: &[u8], pointer: &str) -> String {
    Tree::from_bytes(bytes).unwrap().require(pointer).unwrap().stored_type().to_string()
}

/// A node and all below it, parents first.
pub fn all_nodes<'t, 'a>(node: Node<'t, 'a>) -> Vec<Node<'t, 'a>> {
    let below = node.children().flat_map(|child| all_nodes(child.unwrap()));
    below.fold(vec![node], |mut nodes, node| {
        nodes.push(node);
        nodes
    })
}

/// A line for each node, with its pointer, its stored type and, for a leaf, its value.
pub fn census(node: Node<'_, '_>) -> Vec<(String, String)> {
    let describe = |node: &Node<'_, '_>| match node.kind() {
        Kind::List | Kind::Map | Kind::Bytes => node.stored_type().to_string(),
        Kind::Opaque => format!("{:?}", node.as_opaque()),
        _ => format!("{} {}", node.stored_type(), node.deserialize::<Value>().unwrap()),
    };
    all_nodes(node).iter().map(|node| (node.pointer().to_string(), describe(node))).collect()
}

/// The value with all bytes as lists, since Dendros stores the two alike.
pub fn without_bytes(value: &Value) -> Value {
    match value {
        Value::Bytes(bytes) => bytes.iter().copied().collect(),
        Value::Array(items) => items.iter().map(without_bytes).collect(),
        Value::Map(map) => {
            map.iter().map(|(key, value)| (key.clone(), without_bytes(value))).collect()
        }
        other => other.clone(),
    }
}
