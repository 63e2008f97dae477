//! What must hold for the tree layer, on a file of any format.

use xylon::tree::{Comparison, Node, Operation};
use xylon::{Format, Patch, Pointer, Tree, Value, bnl, dato, dendros, shoe, tsi, value};

use super::guess::Random;
use super::{LIMITS, without_bytes};

/// The most nodes of a file that are looked at.
const NODES: usize = 60;

fn open(bytes: &[u8]) -> xylon::Result<Tree<'_>> {
    match Format::detect(bytes) {
        Some(Format::Dato) => dato::Options::new().limits(LIMITS).tree(bytes),
        Some(Format::Dendros) => dendros::Options::new().limits(LIMITS).tree(bytes),
        Some(Format::Shoe) => shoe::Options::new().limits(LIMITS).tree(bytes),
        Some(Format::Bnl) => bnl::Options::new().limits(LIMITS).tree(bytes),
        _ => tsi::Options::new().limits(LIMITS).tree(bytes),
    }
}

/// The pointers of the first nodes, breadth first. Each span must lie inside the file.
fn pointers(root: Node<'_, '_>, size: usize) -> Vec<Pointer> {
    let (mut nodes, mut next) = (vec![root], 0);
    while let Some(node) = nodes.get(next) {
        assert!(node.span().map_or(true, |span| span.start <= span.end && span.end <= size));
        let children: Vec<_> = node.children().flatten().take(NODES - nodes.len()).collect();
        nodes.extend(children);
        next += 1;
    }
    nodes.iter().map(Node::pointer).collect()
}

/// Looks into a file and patches it. A patch may be refused, but if it is not, it does to the file
/// what it does to the file's data.
pub fn tree(bytes: &[u8]) {
    let Ok(tree) = open(bytes) else { return };
    let Ok(root) = tree.root() else { return };
    let data = root.deserialize::<Value>().ok().filter(|_| tree.validate().is_ok());
    let places = pointers(root, bytes.len());
    let mut random =
        Random(bytes.iter().fold(0, |seed, &byte| seed.rotate_left(5) ^ u64::from(byte)));
    let [from, path] = [(); 2].map(|()| places[random.below(places.len())].clone());
    let format = Format::ALL[random.below(Format::ALL.len())];
    if let (Ok(converted), Some(data)) = (tree.convert(format), &data) {
        assert_eq!(without_bytes(&format.from_bytes(&converted).unwrap()), without_bytes(data));
    }
    let new = [value!("x"), value!({ "k": ["a", null] }), value!([])][random.below(3)].clone();
    let operation = match random.below(5) {
        0 => Operation::Remove { path },
        1 => Operation::Move { from, path },
        2 => Operation::Copy { from, path },
        3 => Operation::Add { path: path.join(0), value: new },
        _ => Operation::Replace { path, value: new },
    };
    let patch = Patch::from_iter([operation]);
    let Ok(patched) = tree.patch(&patch) else { return };
    let patched = open(&patched).unwrap();
    let _ = tree.changes(&patched, Comparison::Types);
    let read = patched.root().and_then(|root| root.deserialize::<Value>());
    if let (Some(mut data), Ok(read)) = (data, read) {
        patch.apply(&mut data).unwrap();
        assert_eq!(without_bytes(&read), without_bytes(&data), "{patch:?}");
    }
}
