//! `bnl::Document::set` and `set_item`.

use xylon::bnl::{self, Document, Node};
use xylon::{ErrorKind, Limits, Value, value};

use crate::common::Random;

fn document(value: &Value) -> Document<'static> {
    Document::from_bytes(&bnl::to_bytes(value).unwrap()).unwrap().into_owned()
}

fn untyped(document: &Document<'_>) -> Value {
    bnl::from_bytes(&document.to_bytes().unwrap()).unwrap()
}

#[test]
fn a_list_stays_a_list_whatever_its_item_becomes() {
    let items = [value!(5), value!("a"), value!(null), value!({}), value!([]), value!([1, 2])];
    let items = [&items[..], &[value!({ "x": 1 }), value!(["a"]), value!([true, "b"])]].concat();
    for (old, new) in items.iter().flat_map(|old| items.iter().map(move |new| (old, new))) {
        // The text keeps numbers from becoming a run, which is one node.
        let mut pair = document(&value!({ "l": [(old.clone()), "end"] }));
        let mut by_path = pair.clone();
        pair.set_item("l", 0, new).unwrap();
        by_path.set("l/0", new).unwrap();
        by_path.set("l/1", "end").unwrap();
        assert_eq!(untyped(&pair), value!({ "l": [(new.clone()), "end"] }), "{old}");
        assert_eq!(untyped(&by_path), untyped(&pair), "{old}");

        for start in [value!({ "l": [{ "x": 1 }] }), value!({ "l": [] }), value!({})] {
            let mut one = document(&start);
            for item in [old, new] {
                one.set_item("l", 0, item).unwrap();
                assert_eq!(untyped(&one), value!({ "l": [(item.clone())] }), "{start} {old}");
            }
        }
    }
    let mut root = document(&value!([{ "x": 1 }]));
    root.set_item("", 0, &5).unwrap();
    assert_eq!(untyped(&root), value!([5]));
}

#[test]
fn a_map_stays_a_map() {
    let mut numbered = document(&value!({ "m": { "0": { "x": 1 }, "1": 2 }, "empty": {} }));
    numbered.set_item("m", 0, &5).unwrap();
    numbered.set_item("m", 1, &6).unwrap();
    numbered.set("empty/a", &7).unwrap();
    assert_eq!(untyped(&numbered), value!({ "m": { "0": 5, "1": 6 }, "empty": { "a": 7 } }));
}

#[test]
fn nodes_that_are_set_by_index_need_no_hints() {
    let mut levels = Document::new();
    for level in 0..3 {
        levels.set_item("lod", level, &[1.0f32, 2.0]).unwrap();
    }
    assert_eq!(levels.nodes().iter().map(|node| node.index).collect::<Vec<_>>(), [0, 1, 2]);

    let mut lone = Document::new();
    lone.insert(Node::text("name", 0, "old"));
    lone.set_item("name", 0, "new").unwrap();
    assert_eq!(lone.nodes(), [Node::text("name", 0, "new")]);
}

#[test]
fn many_changes_in_a_row_give_what_the_same_changes_give_a_value() {
    let values = [value!(1), value!(-1), value!(true), value!({}), value!(["a"]), value!([7])];
    let values = [&values[..], &[value!({ "0": false, "b": [null, -2] })]].concat();
    let mut expected: Value = (0..60).map(|at| (format!("k{at}"), true)).collect();
    let (mut edited, mut random) = (document(&expected), Random(3));
    for _ in 0..600 {
        let (key, value) = (format!("k{}", random.below(80)), &values[random.below(values.len())]);
        if random.below(20) == 0 {
            edited.retain(|node| node.key.split('/').next() != Some(&key));
            expected.as_map_mut().unwrap().remove(&key);
            edited.insert(Node::text(key.clone(), 0, "text"));
            expected[key.as_str()] = "text".into();
        } else {
            edited.set(&key, value).unwrap();
            expected[key.as_str()] = value.clone();
        }
        assert_eq!(untyped(&edited).to_string(), expected.to_string());
        assert_eq!(Document::from_bytes(&edited.to_bytes().unwrap()).unwrap(), edited);
        assert!(edited.nodes().iter().all(|node| edited.get(&node.key, node.index) == Some(node)));
    }
    let hints = |document: &Document<'_>| {
        let bytes = document.to_bytes().unwrap();
        Document::from_bytes(&bytes).unwrap().get("$$hints", 0).unwrap().content.len()
    };
    assert!(hints(&edited) < hints(&document(&expected)) * 5 / 4, "removed hints are left out");
}

#[test]
fn a_document_keeps_to_the_limits_that_it_was_read_with() {
    let nested = |depth| (0..depth).fold(value!(1), |inner, _| Value::from_iter([("a", inner)]));
    let options = |depth| bnl::Options::new().limits(Limits::new().max_depth(depth));
    let bytes = bnl::to_bytes(&nested(8)).unwrap();
    assert_eq!(options(2).document(&bytes).unwrap_err().kind(), ErrorKind::Limit);

    let mut strict = options(8).document(&bytes).unwrap();
    assert_eq!(strict.set("b", &nested(9)).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(strict.set(&["b"; 20].join("/"), &1).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(strict.to_bytes().unwrap(), bytes);

    strict.set_limits(Limits::new().max_depth(200));
    strict.set("b", &nested(150)).unwrap();
    let read: Value = options(200).from_bytes(&strict.to_bytes().unwrap()).unwrap();
    assert_eq!(read["b"], nested(150));
}

#[test]
fn two_nodes_for_one_item_are_both_named() {
    let mut both = Document::new();
    both.insert(Node::text("lod", 3, "a"));
    both.insert(Node::text("lod/3", 0, "b"));
    let error = bnl::from_bytes::<Value>(&both.to_bytes().unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::DuplicateKey);
    assert!(error.message().contains("`lod` with index 3 and `lod/3` with index 0"), "{error}");
}
