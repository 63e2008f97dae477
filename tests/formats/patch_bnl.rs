//! What a patch keeps of a BNL file.

use std::io::Cursor;

use xylon::bnl::{self, Document, Node, Options, Padding, Type};
use xylon::{Format, Patch, Tree, Value, value};

use crate::common::arbitrary::{AnyValue, check};
use crate::common::{data, stems};

/// Patches in memory and to a writer, which must agree.
fn patched(bytes: &[u8], operations: Value) -> Vec<u8> {
    let (tree, patch) = (Tree::from_bytes(bytes).unwrap(), xylon::from_value(operations).unwrap());
    let streamed = tree.patch_to(&patch, Cursor::new(Vec::new()), |file| Ok(file.into_inner()));
    tree.patch(&patch).inspect(|new| assert!(*new == streamed.unwrap())).unwrap()
}

fn file<const N: usize>(nodes: [Node<'static>; N]) -> Vec<u8> {
    let mut document = Document::new();
    nodes.into_iter().for_each(|node| drop(document.insert(node)));
    document.to_bytes().unwrap()
}

fn nodes(bytes: &[u8]) -> Vec<Node<'_>> {
    Document::from_bytes(bytes).unwrap().nodes().to_vec()
}

#[test]
fn our_own_file_comes_out_as_serializing_would_write_it_with_all_hints() {
    let item = |name: &str| value!({ "0": name, "shown": true, "low": (-1i16), "one": [7u8], "lone": ["x"], "none": {} });
    for options in [Options::new(), Options::new().padding(Padding::Spec)] {
        let file =
            |list: Value| options.to_bytes(&value!({ "list": list, "end": u32::MAX })).unwrap();
        let old = file(value!([item("a"), "leaf", item("b")]));
        for (operation, expected) in [
            (value!({ "op": "remove", "path": "/list/0" }), value!(["leaf", item("b")])),
            (value!({ "op": "replace", "path": "/list", "value": ["leaf"] }), value!(["leaf"])),
            (value!({ "op": "replace", "path": "/list", "value": [] }), value!([])),
            (
                value!({ "op": "add", "path": "/list/0", "value": item("c") }),
                value!([item("c"), item("a"), "leaf", item("b")]),
            ),
            (
                value!({ "op": "move", "from": "/list/2", "path": "/list/0" }),
                value!([item("b"), item("a"), "leaf"]),
            ),
            (
                value!({ "op": "copy", "from": "/list/0", "path": "/list/-" }),
                value!([item("a"), "leaf", item("b"), item("a")]),
            ),
        ] {
            assert_eq!(nodes(&patched(&old, value!([operation]))), nodes(&file(expected)));
        }
    }
}

#[test]
fn any_value_can_become_any_other_and_be_moved() {
    fn property(AnyValue(old): AnyValue, AnyValue(new): AnyValue, integer_keys: bool) -> bool {
        let options = Options::new().integer_keys(integer_keys);
        let Ok(bytes) = options.to_bytes(&value!({ "a": [old.clone(), old.clone()] })) else {
            return integer_keys;
        };
        let operations = value!([
            { "op": "replace", "path": "/a/1", "value": new.clone(), "exact": true },
            { "op": "move", "from": "/a/0", "path": "/b" },
        ]);
        let result = patched(&bytes, operations);
        bnl::from_bytes::<Value>(&result).unwrap() == value!({ "a": [new], "b": old })
    }
    check(1500, property as fn(_, _, _) -> _);
}

#[test]
fn the_authors_files_keep_every_other_node_in_its_place() {
    for stem in stems("bnl", ".json") {
        for name in [format!("{stem}.bnl"), format!("{stem}.spec.bnl")] {
            let old = data(&name);
            let new = patched(&old, value!([{ "op": "add", "path": "/added", "value": "x" }]));
            let mut left = nodes(&new);
            left.retain(|node| node.key != "added");
            assert_eq!(left, nodes(&old), "{name}");
        }
    }
}

#[test]
fn interleaved_nodes_keep_their_order_when_items_are_renumbered() {
    let text = |key: &'static str, index, text: &'static str| Node::text(key, index, text);
    let old = file([
        text("name", 0, "a"),
        text("path/0", 0, "A"),
        text("name", 1, "b"),
        text("path/1", 0, "B"),
        text("name", 2, "c"),
        text("path/2", 0, "C"),
    ]);
    let new = patched(
        &old,
        value!([{ "op": "remove", "path": "/name/0" }, { "op": "remove", "path": "/path/0" }]),
    );
    let expected = [
        text("name", 0, "b"),
        text("path/0", 0, "B"),
        text("name", 1, "c"),
        text("path/1", 0, "C"),
    ];
    assert_eq!(nodes(&new), expected);
}

#[test]
fn another_programs_nodes_keep_their_types_and_gain_no_hints() {
    let blob = |bytes: &'static [u8]| Node { kind: Type(0x77), ..Node::bytes("blob", 0, bytes) };
    let bits = |bits: &'static [i32]| Node::numbers("bits", 0, bits).unwrap();
    let row = |row: &'static [[f32; 3]]| Node::numbers("row", 0, row).unwrap();
    let lod = |index, name: &'static str| Node::text("lod", index, name);
    let old =
        file([blob(b"ab"), bits(&[-1, 2]), row(&[[1.0, 2.0, 3.0]]), lod(0, "near"), lod(9, "far")]);
    let operations = value!([
        { "op": "add", "path": "/blob/-", "value": 99 },
        { "op": "replace", "path": "/bits/1", "value": (-3) },
        { "op": "replace", "path": "/row/2", "value": 0 },
        { "op": "add", "path": "/lod/4", "value": "middle" },
    ]);
    let lods = [lod(0, "near"), lod(9, "far"), lod(4, "middle")];
    let expected = [blob(b"abc"), bits(&[-1, -3]), row(&[[1.0, 2.0, 0.0]])];
    assert_eq!(nodes(&patched(&old, operations)), [expected, lods].concat());
}

#[test]
fn indices_that_come_to_look_like_a_list_stay_a_map() {
    let old = file([Node::text("m", 0, "a"), Node::text("m", 1, "b"), Node::text("m", 5, "c")]);
    let one = patched(&old, value!([{ "op": "remove", "path": "/m/5" }]));
    assert_eq!(bnl::from_bytes::<Value>(&one).unwrap(), value!({ "m": { 0: "a", 1: "b" } }));
    let two = patched(&one, value!([{ "op": "remove", "path": "/m/1" }]));
    assert_eq!(bnl::from_bytes::<Value>(&two).unwrap(), value!({ "m": { 0: "a" } }));
}

#[test]
fn a_field_that_is_a_path_and_wide_rows_keep_their_spelling() {
    #[derive(serde::Serialize)]
    struct Mesh {
        #[serde(rename = "mesh/verts", with = "xylon::packed::As::<[u8; 5]>")]
        verts: Vec<[u8; 5]>,
        name: &'static str,
    }
    let file = |verts, name| bnl::to_bytes(&[Mesh { verts, name }]).unwrap();
    let old = file(vec![[1; 5], [2; 5]], "old");
    let new = patched(&old, value!([{ "op": "remove", "path": "/0/mesh~1verts/0" }]));
    assert_eq!(nodes(&new), nodes(&file(vec![[2; 5]], "old")));
    let new = patched(&old, value!([{ "op": "replace", "path": "/0/name", "value": "new" }]));
    assert_eq!(nodes(&new), nodes(&file(vec![[1; 5], [2; 5]], "new")));
}

#[test]
fn a_later_versions_hint_stays_with_a_node_that_is_not_touched() {
    let hints = |records: &'static [u8]| Node::bytes("$$hints", 0, records);
    let (a, b) = (Node::text("a", 0, ""), |text: &'static str| Node::text("b", 0, text));
    let old = file([a.clone(), b("old"), hints(b"\x63\x05\0\0\x01a\x63\x06\0\0\x01b")]);
    let new = patched(&old, value!([{ "op": "replace", "path": "/b", "value": "new" }]));
    assert_eq!(nodes(&new), [a, b("new"), hints(b"\x63\x05\0\0\x01a")]);
}

#[test]
fn an_empty_arrays_type_survives_dato_and_being_emptied() {
    let empty = file([Node::numbers::<[f32; 3]>("points", 0, &[]).unwrap()]);
    let dato = Tree::from_bytes(&empty).unwrap().convert(Format::Dato).unwrap();
    assert_eq!(Tree::from_bytes(&dato).unwrap().convert(Format::Bnl).unwrap(), empty);

    let full = file([Node::numbers("points", 0, &[[1f32; 3]; 2]).unwrap()]);
    let emptied =
        Tree::from_bytes(&full).unwrap().patch(Patch::new().set("/points", value!([])).unwrap());
    assert_eq!(emptied.unwrap(), empty);
}

#[test]
fn unsigned_integers_keep_their_type_when_they_pass_the_signed_range() {
    let file = |one: u16, many: [u32; 5]| bnl::to_bytes(&(one, many)).unwrap();
    let operations = value!([
        { "op": "replace", "path": "/0", "value": 40_000 },
        { "op": "replace", "path": "/1/2", "value": u32::MAX },
    ]);
    assert_eq!(patched(&file(1, [1; 5]), operations), file(40_000, [1, 1, u32::MAX, 1, 1]));
}

#[test]
fn an_index_can_become_a_container_beside_steps_of_digits() {
    let old = file([Node::text("m/2/name", 0, "a"), Node::text("m", 5, "b")]);
    let new = patched(&old, value!([{ "op": "replace", "path": "/m/5", "value": ["c", "d"] }]));
    let expected = value!({ "m": { "2": { "name": "a" }, 5: ["c", "d"] } });
    assert_eq!(bnl::from_bytes::<Value>(&new).unwrap(), expected);
}
