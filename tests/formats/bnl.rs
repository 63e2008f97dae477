use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;
use xylon::bnl::{self, Document, Node, Options, Padding, Type};
use xylon::{ErrorKind, Value, value};

use crate::common::{data, json, stems};

fn file(nodes: impl IntoIterator<Item = Node<'static>>) -> Vec<u8> {
    let mut document = Document::new();
    nodes.into_iter().for_each(|node| assert!(document.insert(node).is_none()));
    document.to_bytes().unwrap()
}

#[test]
fn the_authors_files_read_to_their_json_and_are_written_back_in_both_paddings() {
    for stem in stems("bnl", ".json") {
        let (author, spec) = (data(&format!("{stem}.bnl")), data(&format!("{stem}.spec.bnl")));
        for (bytes, padding) in [(&author, Padding::Author), (&spec, Padding::Spec)] {
            let mut document = Document::from_bytes(bytes).unwrap();
            let shown = document.nodes().iter().map(|node| {
                let numbers = node.as_numbers().map(|numbers| json!(numbers.values().collect::<Vec<_>>()));
                let content = numbers.or(node.as_str().map(Into::into)).unwrap_or(json!(node.content));
                json!({ "key": node.key, "index": node.index, "type": node.kind.to_string(), "data": content })
            });
            assert_eq!(
                shown.collect::<serde_json::Value>(),
                json(&format!("{stem}.json")),
                "{stem}"
            );
            assert!(
                (document.padding() == padding || author == spec) && !document.is_ambiguous(),
                "{stem}"
            );
            assert_eq!(&document.to_bytes().unwrap(), bytes);
            document.set_padding(Padding::Spec);
            assert_eq!(document.to_bytes().unwrap(), spec);
            assert_eq!(
                bnl::from_bytes::<Value>(bytes).unwrap(),
                bnl::from_bytes::<Value>(&author).unwrap()
            );
        }
    }
}

#[test]
fn a_mesh_reads_into_its_natural_struct_and_is_written_as_the_author_writes_it() {
    #[derive(Serialize, Deserialize)]
    struct Mesh<I> {
        name: String,
        positions: Vec<[f32; 3]>,
        normals: Vec<(f32, f32, f32)>,
        #[serde(with = "xylon::packed")]
        uvs: Vec<[f32; 2]>,
        indices: Vec<I>,
    }
    let bytes = data("bnl/mesh.bnl");
    let mesh: Mesh<[u32; 3]> = bnl::from_bytes(&bytes).unwrap();
    assert_eq!(
        (&*mesh.name, mesh.positions[1], mesh.indices[11]),
        ("unit cube", [0.5, 0.5, -0.5], [20, 22, 23])
    );
    assert_eq!(bnl::to_bytes(&mesh).unwrap(), bytes);
    assert_eq!(
        Options::new().padding(Padding::Spec).to_bytes(&mesh).unwrap(),
        data("bnl/mesh.spec.bnl")
    );
    assert_eq!(bnl::from_bytes::<Mesh<u32>>(&bytes).unwrap().indices, mesh.indices.concat());
}

#[test]
fn indices_read_as_a_list_or_a_map() {
    let trees: Value = bnl::from_bytes(&data("bnl/repeated_keys.bnl")).unwrap();
    assert_eq!(
        trees,
        value!({ "name": ["oak", "birch", "larch"], "height": [12.5, 13.5, 14.5], "mixed": [7, "seven"] })
    );
    let bytes = data("bnl/sparse_indices.bnl");
    let expected = value!({ "slot": { 5: 0, 0: 1, 1000: 2, 2: 3, 2147483647: 4 }, "lone": { 3: "no 0, 1 or 2" }, "below": { -1: 1 } });
    assert_eq!(bnl::from_bytes::<Value>(&bytes).unwrap(), expected);
    assert_eq!(bnl::from_bytes::<BTreeMap<&str, Vec<Value>>>(&bytes).unwrap_err().path(), "slot");

    let shuffled = file([
        Node::text("a", 2, "z"),
        Node::text("a", 0, "x"),
        Node::text("a", 1, "y"),
        Node::text("b", 0, "only"),
    ]);
    let lists: BTreeMap<&str, Vec<&str>> = bnl::from_bytes(&shuffled).unwrap();
    assert_eq!(lists, [("a", vec!["x", "y", "z"]), ("b", vec!["only"])].into());
}

#[test]
fn an_unhinted_integer_keeps_its_bits_in_a_field_of_its_width() {
    let bytes = file([Node::numbers("", 0, &[-1i32, 2]).unwrap()]);
    assert_eq!(bnl::from_bytes::<Vec<u32>>(&bytes).unwrap(), [u32::MAX, 2]);
    assert_eq!(bnl::from_bytes::<Vec<i64>>(&bytes).unwrap(), [-1, 2]);
    assert!(bnl::from_bytes::<Vec<u64>>(&bytes).is_err());
    assert_eq!(
        *Document::from_bytes(&bytes).unwrap().nodes()[0].to_cow::<u32>().unwrap(),
        [u32::MAX, 2]
    );
    assert!(bnl::from_bytes::<bool>(&file([Node::numbers("", 0, &[1i32]).unwrap()])).unwrap());
}

#[test]
fn a_field_can_be_a_path() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Scene {
        #[serde(rename = "mesh/verts")]
        verts: String,
        #[serde(rename = "mesh/uv/0")]
        uv: String,
    }
    let scene = Scene { verts: "v".into(), uv: "u".into() };
    assert_eq!(
        bnl::from_bytes::<Scene>(&file([
            Node::text("mesh/verts", 0, "v"),
            Node::text("mesh/uv/0", 0, "u")
        ]))
        .unwrap(),
        scene
    );
    let bytes = bnl::to_bytes(&scene).unwrap();
    assert_eq!(
        Document::from_bytes(&bytes).unwrap().get("mesh/verts", 0).unwrap().as_str(),
        Some("v")
    );
    assert_eq!(
        bnl::from_bytes::<Value>(&bytes).unwrap(),
        value!({ "mesh/verts": "v", "mesh/uv/0": "u" })
    );
}

#[test]
fn hints_survive_edits_and_are_ignored_when_they_no_longer_fit() {
    let bytes = bnl::to_bytes(
        &value!({ "gone": true, "on": true, "level": false, "big": u32::MAX, "m": { "0": 1 } }),
    )
    .unwrap();
    let mut document = Document::from_bytes(&bytes).unwrap();
    document.remove("gone", 0).unwrap();
    document.insert(Node::numbers("level", 0, &[7u8]).unwrap()).unwrap();
    document.insert(Node {
        key: "odd".into(),
        index: 0,
        kind: Type(0x99),
        content: vec![1, 2, 3].into(),
    });
    let mut expected = value!({ "on": true, "level": 7, "big": u32::MAX, "m": { "0": 1 }, "odd": serde_bytes::Bytes::new(&[1, 2, 3]) });
    let read =
        |document: &Document| bnl::from_bytes::<Value>(&document.to_bytes().unwrap()).unwrap();
    assert_eq!(read(&document), expected);

    document.set("big", &-5).unwrap();
    document.set("m/0", &[true]).unwrap();
    (expected["big"], expected["m"]["0"]) = (value!(-5), value!([true]));
    assert_eq!(read(&document), expected);
}

#[test]
fn when_both_paddings_fit_the_authors_wins_and_says_so() {
    // Under the specification's rule the first content starts 16 bytes early, and its second half
    // is then the head of a node that takes the rest of the file.
    let content = [&[1; 16][..], &[0; 12], &[64, 0, 0, 0]].concat();
    let bytes = file([Node::bytes("0123456789abcdef", 0, content), Node::bytes("k", 0, vec![1])]);
    let (guessed, spec) = (
        Document::from_bytes(&bytes).unwrap(),
        Options::new().padding(Padding::Spec).document(&bytes).unwrap(),
    );
    assert_eq!(
        (guessed.padding(), guessed.is_ambiguous(), &*guessed.nodes()[1].key),
        (Padding::Author, true, "k")
    );
    assert_eq!(spec.nodes()[1].content.len(), 64);
}

#[test]
fn the_header_and_the_padding_are_checked() {
    let changed = |at: usize, byte| {
        let mut bytes = data("bnl/minimal.bnl");
        bytes[at] = byte;
        (
            Document::from_bytes(&bytes).err().map(|error| error.kind()),
            Options::new().padding(Padding::Spec).document(&bytes).is_ok(),
        )
    };
    assert_eq!(changed(7, 2), (Some(ErrorKind::Unsupported), false));
    assert_eq!(changed(8, 0), (Some(ErrorKind::Malformed), false));
    assert_eq!(changed(63, 1), (Some(ErrorKind::Malformed), true));
    assert_eq!(changed(12, 1), (None, true));
    assert!(Document::new().to_bytes().is_err());
}

fn untyped(document: &Document) -> Value {
    bnl::from_bytes(&document.to_bytes().unwrap()).unwrap()
}

fn document_of(value: &impl Serialize) -> Document<'static> {
    Document::from_bytes(&bnl::to_bytes(value).unwrap()).unwrap().into_owned()
}

#[test]
fn a_replaced_or_removed_node_takes_its_hints_along() {
    let edits: [fn(&mut Document); 3] = [
        |_| {},
        |document| assert!(document.remove("x", 0).is_some()),
        |document| document.retain(|node| node.key != "x"),
    ];
    for edit in edits {
        let mut document = document_of(&value!({ "x": u32::MAX, "on": true }));
        edit(&mut document);
        document.insert(Node::numbers("x", 0, &[-5i32]).unwrap());
        assert_eq!(untyped(&document), value!({ "x": -5, "on": true }));
        document.remove("on", 0).unwrap();
        assert_eq!(document.nodes(), [Node::numbers("x", 0, &[-5i32]).unwrap()]);
    }
}

#[test]
fn hints_about_a_path_outlive_its_first_node() {
    let mut document = document_of(&value!({ "m": { "0": { "a": 1, "b": 2 } }, "one": ["x"] }));
    document.insert(Node::text("m/0/a", 0, "new")).unwrap();
    document.insert(Node::text("one", 0, "y")).unwrap();
    assert_eq!(untyped(&document), value!({ "m": { "0": { "a": "new", "b": 2 } }, "one": ["y"] }));
    document.remove("m/0/a", 0).unwrap();
    assert_eq!(untyped(&document), value!({ "m": { "0": { "b": 2 } }, "one": ["y"] }));
    document.remove("m/0/b", 0).unwrap();
    document.set_item("one", 1, &true).unwrap();
    assert_eq!(untyped(&document), value!({ "one": ["y", true] }));
}

#[test]
fn many_sorted_branches_can_each_be_added_to_later() {
    let nodes = ["x", "y"].into_iter().flat_map(|axis| {
        (0..100u8).map(move |at| Node::text(format!("p{at:02}/{axis}"), 0, (at % 10).to_string()))
    });
    let read: BTreeMap<String, BTreeMap<char, char>> = bnl::from_bytes(&file(nodes)).unwrap();
    assert_eq!(read.len(), 100);
    assert_eq!(read["p57"], [('x', '7'), ('y', '7')].into());
}
