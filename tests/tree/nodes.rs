//! Looking into a file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon::tree::{Key, Kind};
use xylon::{ErrorKind, Limits, Pointer, Position, Tree, Value, bnl, dato, shoe, tsi, value};

use crate::common::{Change, Codec, data};
use crate::support::{all_nodes, open};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Host<'a> {
    name: std::borrow::Cow<'a, str>,
    port: u16,
}

fn sample() -> Value {
    value!({
        "hosts": [{ "name": "alpha", "port": 80u16 }, { "name": "beta", "port": 443u16 }],
        "a/b": { "~": true },
        "ids": { 7u32: "seven" },
        "weights": [0.5f32, 1.5f32, 2.5f32],
        "nothing": null,
    })
}

#[test]
fn pointers_parse_and_print_as_the_rfc_says() {
    // The examples of RFC 6901, section 5.
    for (text, steps) in [
        ("", &[][..]),
        ("/foo/0", &["foo", "0"]),
        ("/", &[""]),
        ("/a~1b", &["a/b"]),
        ("/m~0n", &["m~n"]),
        ("/~01", &["~1"]),
    ] {
        let pointer: Pointer = text.parse().unwrap();
        assert_eq!(pointer.steps().collect::<Vec<_>>(), steps);
        assert_eq!(steps.iter().collect::<Pointer>().to_string(), text);
    }
    assert!("foo".parse::<Pointer>().is_err() && "/a~2".parse::<Pointer>().is_err());
    assert_eq!(value!({ "a~2": 1 }).pointer("/a~2"), Some(&value!(1)));
}

#[test]
fn every_form_has_the_same_nodes() {
    for codec in Codec::forms() {
        let bytes = codec.write(&sample()).unwrap();
        let tree = Tree::from_bytes(&bytes).unwrap();
        let node = |pointer: &str| tree.require(pointer).unwrap();
        assert_eq!(
            node("/hosts/1").deserialize::<Host>().unwrap(),
            Host { name: "beta".into(), port: 443 }
        );
        assert_eq!(node("/hosts/0/name").as_str(), Some("alpha"));
        assert_eq!(node("/a~1b/~0").as_bool(), Some(true));
        assert_eq!(node("/ids/7").key(), Some(&Key::Other(7.into())));
        assert_eq!(node("/weights/1").deserialize::<f64>().unwrap(), 1.5);
        assert_eq!([node("/nothing").kind(), node("/weights").kind()], [Kind::Null, Kind::List]);
        for absent in ["/hosts/2", "/hosts/01", "/hosts/-", "/ids/8", "/nothing/x", "/zz"] {
            assert!(tree.get(absent).unwrap().is_none(), "{codec:?} {absent}");
        }
        let error = tree.require("/hosts/0/host").unwrap_err();
        assert_eq!(error.message(), "nothing at `/hosts/0/host`: `/hosts/0` has name, port");
        assert_eq!(tree.get("hosts").unwrap_err().kind(), ErrorKind::InvalidValue);
        for node in all_nodes(tree.root().unwrap()) {
            assert_eq!(sample().pointer(&node.pointer()), Some(&node.deserialize().unwrap()));
            assert!(node.span().unwrap().end <= bytes.len() && node.position().is_some());
        }
    }
}

#[test]
fn the_pointer_of_an_error_finds_its_node() {
    #[derive(Debug, Deserialize)]
    struct Small {
        #[serde(rename = "port")]
        _port: u8,
    }
    for codec in Codec::forms() {
        let bytes =
            codec.write(&value!({ "a.b/c": [{ "port": 1u16 }, { "port": 443u16 }] })).unwrap();
        let error = codec.read::<BTreeMap<String, Vec<Small>>>(&bytes).unwrap_err();
        assert_eq!(error.pointer(), "/a.b~1c/1/port");
        let tree = open(&codec, &bytes);
        assert_eq!(tree.require(error.pointer()).unwrap().position(), error.position());
        let inner = tree.require("/a.b~1c/1").unwrap().deserialize::<Small>().unwrap_err();
        assert_eq!((inner.pointer(), inner.position()), (error.pointer(), error.position()));
    }
}

#[test]
fn numbers_are_lent_and_spans_hold_their_bytes() {
    let wanted: Vec<u8> = [0.5f32, 1.5, 2.5].iter().flat_map(|x| x.to_le_bytes()).collect();
    for codec in Codec::forms().iter().filter(|codec| !matches!(codec, Codec::Tsi(_))) {
        let bytes = codec.write(&sample()).unwrap();
        let tree = open(codec, &bytes);
        let numbers = tree.require("/weights").unwrap().as_numbers().unwrap();
        assert!(
            numbers.as_bytes() == wanted
                && bytes.as_ptr_range().contains(&numbers.as_bytes().as_ptr())
        );
        assert_eq!(bytes[tree.require("/weights/2").unwrap().span().unwrap()], wanted[8..]);
    }
}

#[test]
fn a_span_in_text_is_in_the_files_own_encoding() {
    let text = "treestructinfo \"2.0\"\n  :: zażółć\n  attr name \"Łódź\"\nend tree\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let with_bom = format!("\u{FEFF}{text}");
    for (bytes, value) in
        [(with_bom.clone().into_bytes(), "Łódź".into()), (utf16(&with_bom), utf16("Łódź"))]
    {
        let tree = Tree::from_bytes(&bytes).unwrap();
        let name = tree.require("/name").unwrap();
        assert_eq!(bytes[name.span().unwrap()], value);
        let error = name.error("is taken");
        assert_eq!(error.position(), Some(Position::Text { line: 3, column: 14 }));
        assert!(format!("{error:#}").ends_with("3 |   attr name \"Łódź\"\n  |              ^"));
    }
}

#[test]
fn a_look_up_in_dato_passes_by_damage_elsewhere() {
    let mut bytes = dato::to_bytes(&value!({ "bad": ["text"], "good": [1, "two"] })).unwrap();
    let table = Tree::from_bytes(&bytes).unwrap().require("/bad").unwrap().span().unwrap();
    bytes[table].fill(0xEE);
    let tree = Tree::from_bytes(&bytes).unwrap();
    assert_eq!(tree.require("/good/1").unwrap().as_str(), Some("two"));
    assert!(tree.get("/other").unwrap().is_none());
    assert_eq!(tree.validate().unwrap_err().pointer(), "/bad");
}

#[test]
fn records_of_a_stream_keep_their_own_names_in_any_order() {
    let mut writer = shoe::Options::new().writer(Vec::new());
    writer.serialize(&value!({ "a": { "b": 1 } })).unwrap();
    writer.serialize(&value!({ "c": { "d": 2 } })).unwrap();
    let bytes = writer.finish().unwrap();
    let tree = Tree::from_bytes(&bytes).unwrap();
    let (first, second) = (tree.require("/0/a").unwrap(), tree.require("/1/c").unwrap());
    assert_eq!(
        xylon::to_value(&(&first, &second, &first)).unwrap(),
        value!([{ "b": 1 }, { "d": 2 }, { "b": 1 }])
    );
    let whole = tree.root().unwrap().deserialize::<BTreeMap<String, Value>>();
    assert_eq!(whole.unwrap_err().kind(), ErrorKind::TrailingBytes);
}

#[test]
fn reading_with_a_type_leaves_the_tree_as_it_was() {
    #[derive(Deserialize)]
    struct Flat {
        #[serde(rename = "mesh/verts")]
        verts: u8,
    }
    let bytes = bnl::to_bytes(&value!({ "mesh": { "verts": 3u8 } })).unwrap();
    let tree = Tree::from_bytes(&bytes).unwrap();
    assert_eq!(tree.root().unwrap().deserialize::<Flat>().unwrap().verts, 3);
    assert!(tree.get("/mesh/verts").unwrap().is_some());
}

#[test]
fn what_serde_cannot_read_is_still_a_node() {
    let bytes = data("dato/app_type.dato");
    let tree = Tree::from_bytes(&bytes).unwrap();
    let nodes = all_nodes(tree.root().unwrap());
    let opaque = nodes.iter().find(|node| node.kind() == Kind::Opaque).unwrap();
    assert_eq!(opaque.deserialize::<Value>().unwrap_err().kind(), ErrorKind::Unsupported);

    let text =
        "treestructinfo \"2.0\"\n attr a \"1\"\n attr a \"2\"\n attr $$new \"3\"\nend tree\n";
    let tree = tsi::Options::new().tree(text.as_bytes()).unwrap();
    let keys: Vec<_> = tree.root().unwrap().children().map(|it| it.unwrap().pointer()).collect();
    assert_eq!(keys, ["/a", "/a", "/$$new"]);
    assert_eq!(tree.require("/a").unwrap().deserialize::<u8>().unwrap(), 1);
    assert!(serde_json::to_string(&tree.root().unwrap()).is_err());
}

#[test]
fn limits_bound_each_call_and_not_the_life_of_a_tree() {
    for codec in Codec::forms() {
        let bytes = codec.write(&sample()).unwrap();
        let tight = codec.change(Change::Limits(Limits::new().min_work(8192).work_factor(0)));
        let tree = open(&tight, &bytes);
        let hosts = tree.require("/hosts").unwrap();
        assert!((0..500).all(|_| hosts.get("/1/port").unwrap().is_some()));
    }
    let mut builder = dato::Builder::new();
    let mut shared = builder.string8("leaf").unwrap();
    for _ in 0..60 {
        shared = builder.array([shared, shared]).unwrap();
    }
    let bytes = builder.finish(shared).unwrap();
    let tree = dato::Options::new().limits(Limits::new().min_work(1 << 16)).tree(&bytes).unwrap();
    assert_eq!(tree.require("/1".repeat(60)).unwrap().as_str(), Some("leaf"));
    assert_eq!(tree.validate().unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(tree.diff(&tree).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(tree.convert(xylon::Format::Shoe).unwrap_err().kind(), ErrorKind::Limit);
}
