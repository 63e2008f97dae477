//! Law 6 and the law of `diff`, on random data in our own files.

use xylon::tree::{Comparison, Kind, Operation};
use xylon::{Format, Patch, Pointer, Tree, Value};

use crate::common::Codec;
use crate::common::arbitrary::{AnyValue, Everything, check};
use crate::support::{all_nodes, census, open, without_bytes};

/// Forms that differ in how a patch is written.
fn codecs() -> impl Iterator<Item = Codec> {
    let unusual = Codec::all().into_iter().skip(Codec::forms().len()).step_by(3);
    Codec::forms().into_iter().chain(unusual)
}

fn pick<T>(items: &[T], choice: u16) -> &T {
    &items[usize::from(choice) % items.len()]
}

fn pointers(tree: &Tree<'_>) -> Vec<Pointer> {
    all_nodes(tree.root().unwrap()).iter().map(|node| node.pointer()).collect()
}

#[test]
fn a_diff_makes_one_file_read_as_the_other() {
    fn property(AnyValue(a): AnyValue, AnyValue(b): AnyValue, AnyValue(shared): AnyValue) {
        let alike = |own: &Value| xylon::value!({ "own": own, "list": [shared, own, shared] });
        for (a, b) in [(a.clone(), b.clone()), (alike(&a), alike(&b))] {
            for codec in Codec::forms() {
                let (old, new) = (codec.write(&a).unwrap(), codec.write(&b).unwrap());
                let (old, expected) = (open(&codec, &old), codec.read::<Value>(&new).unwrap());
                let patch = old.diff(&open(&codec, &new)).unwrap();
                let patched =
                    old.patch(&patch).unwrap_or_else(|e| panic!("{codec:?} {patch:?}: {e}"));
                assert_eq!(codec.read::<Value>(&patched).unwrap(), expected, "{codec:?} {patch:?}");
                assert!(open(&codec, &patched).diff(&open(&codec, &new)).unwrap().is_empty());
            }
        }
    }
    check(250, property as fn(_, _, _));
}

#[test]
fn a_diff_carries_typed_data_from_any_form_to_any_other() {
    fn property(a: Everything, b: Everything, choice: u16) {
        let (forms, other) = (Codec::forms(), choice / 8);
        let (from, to) = (pick(&forms, choice), pick(&forms, other));
        let (old, new) = (from.write(&a).unwrap(), to.write(&b).unwrap());
        let patch = open(from, &old).diff(&open(to, &new)).unwrap();
        let patched: Value = from.read(&open(from, &old).patch(&patch).unwrap()).unwrap();
        assert_eq!(without_bytes(&patched), without_bytes(&to.read(&new).unwrap()), "{from:?}");
    }
    check(150, property as fn(_, _, _));
}

#[test]
fn setting_a_place_to_what_it_holds_gives_the_same_bytes() {
    fn property(AnyValue(value): AnyValue) {
        for codec in codecs() {
            let bytes = codec.write(&value).unwrap();
            let tree = open(&codec, &bytes);
            for pointer in pointers(&tree) {
                let Some(node) = tree.get(&pointer).unwrap() else { continue };
                let same = tree.patch(Patch::new().replace(&pointer, &node).unwrap()).unwrap();
                assert_eq!(same, bytes, "{codec:?} {pointer}");
            }
        }
    }
    check(100, property as fn(_));
}

#[test]
fn a_replacement_changes_nothing_outside_its_place() {
    fn property(AnyValue(old): AnyValue, AnyValue(new): AnyValue, choice: u16) {
        for codec in codecs() {
            let bytes = codec.write(&xylon::value!({ "a": old, "z": [old, 1u8] })).unwrap();
            let tree = open(&codec, &bytes);
            let pointer = pick(&pointers(&tree), choice).clone();
            let Some(node) = tree.get(&pointer).unwrap() else { continue };
            // An item that does not fit a typed array changes the type of all of it.
            let mut around = all_nodes(tree.root().unwrap()).into_iter();
            let array = around.find(|it| {
                (it.kind() == Kind::Bytes || it.as_numbers().is_some())
                    && pointer.is_within(&it.pointer())
            });
            let place = array.unwrap_or(node).pointer();
            let outside = |tree: &Tree<'_>| {
                let mut lines = census(tree.root().unwrap());
                lines.retain(|(at, _)| !at.parse::<Pointer>().unwrap().is_within(&place));
                // Values of one type in a Dendros element are an array, whatever they were before.
                if tree.format() == Format::Dendros {
                    lines.retain(|(at, _)| !place.is_within(&at.parse().unwrap()));
                }
                // The binary form of TreeStructInfo has attributes before nodes.
                if tree.format() == Format::TsiBinary {
                    lines.sort();
                }
                lines
            };
            let patched = tree.patch(Patch::new().replace(&pointer, &new).unwrap());
            let patched = patched.unwrap_or_else(|error| panic!("{codec:?} {pointer}: {error}"));
            assert_eq!(outside(&open(&codec, &patched)), outside(&tree), "{codec:?} {pointer}");
        }
    }
    check(120, property as fn(_, _, _));
}

#[test]
fn moves_copies_and_removals_do_to_a_file_what_they_do_to_a_value() {
    fn property(AnyValue(a): AnyValue, AnyValue(b): AnyValue, choices: Vec<(u8, u16, u16)>) {
        for codec in codecs() {
            let bytes = codec.write(&xylon::value!({ "a": a, "b": [b, a], "c": {} })).unwrap();
            let (mut value, mut patch) = (codec.read::<Value>(&bytes).unwrap(), Patch::new());
            for &(kind, from, to) in &choices {
                let so_far = xylon::shoe::to_bytes(&value).unwrap();
                let so_far = Tree::from_bytes(&so_far).unwrap();
                let (places, from) = (pointers(&so_far), from);
                let (from, mut path) = (pick(&places, from).clone(), pick(&places, to).clone());
                match so_far.require(&path).map(|node| node.kind()) {
                    Ok(Kind::List) if kind & 4 != 0 => path.push("-"),
                    Ok(Kind::Map) if kind & 4 != 0 => path.push("new"),
                    _ => {}
                }
                let operation = match kind % 3 {
                    0 => Operation::Move { from, path },
                    1 => Operation::Copy { from, path },
                    _ => Operation::Remove { path: from },
                };
                if Patch::from_iter([operation.clone()]).apply(&mut value).is_ok() {
                    patch.push(operation);
                }
            }
            let patched = open(&codec, &bytes).patch(&patch);
            let patched = patched.unwrap_or_else(|error| panic!("{codec:?} {patch:?}: {error}"));
            let read = codec.read::<Value>(&patched).unwrap();
            assert_eq!(without_bytes(&read), without_bytes(&value), "{codec:?} {patch:?}");
        }
    }
    check(80, property as fn(_, _, _));
}

#[test]
fn converting_and_serializing_keep_the_data() {
    fn property(AnyValue(value): AnyValue) {
        for codec in Codec::forms() {
            let bytes = codec.write(&value).unwrap();
            let (tree, read) = (open(&codec, &bytes), codec.read::<Value>(&bytes).unwrap());
            assert_eq!(xylon::to_value(&tree.root().unwrap()).unwrap(), read, "{codec:?}");
            for &format in Format::ALL {
                let converted = tree.convert(format).unwrap();
                let again = format.from_bytes::<Value>(&converted).unwrap();
                assert_eq!(without_bytes(&again), without_bytes(&read), "{codec:?} {format}");
                let converted = Tree::from_bytes(&converted).unwrap();
                assert!(tree.changes(&converted, Comparison::Loose).unwrap().is_empty());
            }
        }
    }
    check(200, property as fn(_));
}
