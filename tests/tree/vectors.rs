//! Law 6 on files that other programs wrote.

use std::fs;
use std::path::{Path, PathBuf};

use xylon::tree::{Kind, Node};
use xylon::{Format, Patch, Pointer, Tree, Value, tsi};

use crate::common::data_path;
use crate::support::{all_nodes, census};

/// The most places that are tried in one file, and the most nodes that may be compared for them.
const PLACES: usize = 16;
const NODES: usize = 4000;

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Another value of the same type, which every format can hold where it holds the old one.
fn other_value(node: &Node<'_, '_>) -> Option<Value> {
    match node.kind() {
        Kind::Bool => node.as_bool().map(|old| (!old).into()),
        Kind::Text => Some(format!("{}.", node.as_str()?.replace(|_| true, "x")).into()),
        Kind::Number if node.as_number()?.is_float() => Some(12.5.into()),
        Kind::Number => Some(u8::from(node.as_number()?.as_i64() == Some(0)).into()),
        _ => None,
    }
}

/// In another SHOE family these keys stand for how an object is stored, and not for its data.
fn is_structure(pointer: &Pointer) -> bool {
    pointer.steps().any(|step| step.starts_with('$'))
}

fn comments(bytes: &[u8]) -> Vec<String> {
    fn collect(element: &tsi::Element, found: &mut Vec<String>) {
        let lines = [element.comment(), element.definition_comment()];
        found.extend(
            lines
                .iter()
                .flat_map(|it| it.lines())
                .filter(|line| !line.contains("@xylon"))
                .map(String::from),
        );
        element.children().iter().for_each(|child| collect(child, found));
    }
    let mut found = Vec::new();
    tsi::Document::from_bytes(bytes)
        .iter()
        .for_each(|document| collect(document.root(), &mut found));
    found
}

/// Changes a leaf and changes it back. Gives the number of leaves.
fn check(path: &Path) -> usize {
    let bytes = fs::read(path).unwrap();
    // Some files are damaged on purpose, or need options.
    let Some(tree) = Tree::from_bytes(&bytes).ok().filter(|tree| tree.validate().is_ok()) else {
        return 0;
    };
    let (before, nodes) = (census(tree.root().unwrap()), all_nodes(tree.root().unwrap()));
    let is_first = |node: &Node<'_, '_>| {
        tree.require(node.pointer()).is_ok_and(|first| first.span().ok() == node.span().ok())
    };
    let (mut tried, places) = (0, (NODES / nodes.len()).clamp(2, PLACES));
    for node in nodes.iter().step_by(nodes.len() / places + 1).filter(|node| is_first(node)) {
        let (pointer, label) = (node.pointer(), format!("{} {}", path.display(), node.pointer()));
        let Ok(old) = node.deserialize::<Value>() else { continue };
        assert_eq!(
            tree.patch(Patch::new().set(&pointer, &old).unwrap()).unwrap(),
            bytes,
            "{label}"
        );

        let Some(new) = other_value(node).filter(|new| *new != old && !is_structure(&pointer))
        else {
            continue;
        };
        let changed = tree.patch(Patch::new().set(&pointer, &new).unwrap());
        let changed = changed.unwrap_or_else(|error| panic!("{label}: {error}"));
        let changed_tree = Tree::from_bytes(&changed).unwrap();
        let after = census(changed_tree.root().unwrap());
        let differing: Vec<_> = before.iter().zip(&after).filter(|(old, new)| old != new).collect();
        assert_eq!((after.len(), differing.len()), (before.len(), 1), "{label}: {differing:?}");
        assert_eq!(differing[0].1.0, pointer.as_str(), "{label}");
        assert_eq!(comments(&changed), comments(&bytes), "{label}");

        let restored = changed_tree.patch(Patch::new().set(&pointer, &old).unwrap()).unwrap();
        if !matches!(tree.format(), Format::Tsi | Format::TsiBinary) || node.kind() != Kind::Text {
            assert_eq!(
                census(Tree::from_bytes(&restored).unwrap().root().unwrap()),
                before,
                "{label}"
            );
        }
        if tree.format() == Format::Dendros && node.kind() == Kind::Bool {
            assert_eq!(restored, bytes, "{label}");
        }
        tried += 1;
    }
    tried
}

#[test]
fn one_changed_leaf_is_the_only_change_in_the_authors_files() {
    for format in ["dato", "dendros", "shoe", "bnl", "tsi"] {
        let tried: usize = files(&data_path(format)).iter().map(|path| check(path)).sum();
        assert!(tried > 10, "only {tried} leaves of {format} were changed");
    }
}

#[test]
#[ignore = "needs XYLON_CORPUS"]
fn one_changed_leaf_is_the_only_change_in_the_whole_corpus() {
    let corpus = PathBuf::from(std::env::var_os("XYLON_CORPUS").unwrap());
    let paths = [files(&corpus.join("../vectors")), files(&corpus.join("tsi"))].concat();
    assert!(paths.iter().map(|path| check(path)).sum::<usize>() > 300);
}
