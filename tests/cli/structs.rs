//! `xylon structs`. The files in `generated/` are its output, which this program also compiles.

#[rustfmt::skip]
#[path = "generated/album.rs"]
mod album;
#[rustfmt::skip]
#[path = "generated/awkward.rs"]
mod awkward;
#[rustfmt::skip]
#[path = "generated/data_desk.rs"]
mod data_desk;
#[rustfmt::skip]
#[path = "generated/mesh.rs"]
mod mesh;
#[rustfmt::skip]
#[path = "generated/settings.rs"]
mod settings;

use std::collections::BTreeMap;

use serde::Serialize;
use xylon::{Format, bnl, dato, dendros, shoe, tsi};

use crate::harness::*;

fn structs(input: impl AsRef<[u8]>) -> String {
    feed("structs -", input).text()
}

/// The source with each run of spaces and line ends as one space.
fn one_line(source: &str) -> String {
    source.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_types(input: impl AsRef<[u8]>, parts: &[&str]) {
    assert_has(&one_line(&structs(input)), parts);
}

#[test]
fn a_mesh_has_its_stored_types_and_is_written_back_as_it_was() {
    let bytes = sample("mesh.bnl");
    assert_eq!(feed("structs - --name Mesh", &bytes).text(), include_str!("generated/mesh.rs"));
    assert_eq!(bnl::to_bytes(&bnl::from_bytes::<mesh::Mesh>(&bytes).unwrap()).unwrap(), bytes);
}

#[test]
fn repeated_siblings_are_a_list_however_many_there_are() {
    let bytes = sample("repeated.dendros");
    assert_eq!(feed("structs - --name Album", &bytes).text(), include_str!("generated/album.rs"));
    let album: album::Album = dendros::from_bytes(&bytes).unwrap();
    assert_eq!(album.track.iter().map(|track| track.tag.len()).collect::<Vec<_>>(), [2, 1, 0]);
    let written = dendros::Document::from_bytes(&dendros::to_bytes(&album).unwrap()).unwrap();
    assert_eq!((written.root.name.as_str(), written.root.children().len()), ("album", 4));
}

#[test]
fn shoe_objects_keep_their_types_ids_and_references() {
    let bytes = sample("data_desk.sho");
    assert_eq!(structs(&bytes), include_str!("generated/data_desk.rs"));
    let root: data_desk::Root = shoe::from_bytes(&bytes).unwrap();
    let written = shoe::Options::new().family(shoe::Family::DATA_DESK).to_bytes(&root).unwrap();
    assert_eq!(feed("convert", written).json(), feed("convert", bytes).json());
}

#[test]
fn a_shoe_block_of_an_unknown_format_is_a_value() {
    assert_types(sample("blocks.sho"), &["pub field_300: xylon::Value,"]);
}

const SETTINGS: &str = r#"treestructinfo "2.0"
  attr Opacity "0,95"
  attr Position "120,80"
  attr Accent "0xF2A541"
  attr Gapless "On"
  attr Shuffle "No"
  attr Offset "+3"
  attr Price "7.25 $"
  attr Zip "01234"
  attr Address "192.168.100.200"
  attr Folders "Music"
               "Podcasts"
  attr Token "00A1B2C3D4E5F607"
             "18293A4B"
end tree
"#;

#[test]
fn text_gets_the_type_that_it_means_and_is_spelled_the_same_again() {
    assert_eq!(structs(SETTINGS), include_str!("generated/settings.rs"));
    let settings: settings::Root = tsi::from_str(SETTINGS).unwrap();
    assert_eq!((settings.opacity, settings.accent, settings.gapless), (0.95, 0xF2A541, true));
    let written = tsi::to_string(&settings).unwrap();
    let statements = written.lines().filter(|line| !line.contains("::"));
    assert_eq!(statements.collect::<Vec<_>>(), SETTINGS.lines().collect::<Vec<_>>());
}

#[test]
fn text_that_means_several_things_stays_text() {
    let text = |values: &[&str]| {
        let items = values.iter().enumerate().map(|(at, value)| format!("attr {at} \"{value}\"\n"));
        format!("treestructinfo \"2.0\"\n{}end tree\n", items.collect::<String>())
    };
    let cases: [(&[&str], &str); 9] = [
        (&["1", "0x10"], "u32"),
        (&["0.5", "12345678901234567890.5"], "String"),
        (&["0,5", "1,000"], "String"),
        (&["0,005", "1.10", "0.30000000000000004"], "f64"),
        (&["1", "0,5"], "f64"),
        (&["True", "off"], "bool"),
        (&["1,5", "640,480"], "xylon::tsi::Point"),
        (&["NO", "SE"], "String"),
        (&["1", "auto", "True"], "String"),
    ];
    for (values, item) in cases {
        assert_eq!(structs(text(values)), format!("pub type Root = Vec<{item}>;\n"), "{values:?}");
    }
}

const AWKWARD: &str = r#"{
    "": 1, "_": 2, "type": 3, "self": 4, "Self": 5, "crate": 6, "1st": 7, "fooBar": 8, "foo_bar": 9,
    "foo-bar": 10, "\"] */ }\n//": 11, "żółw": 12, "語": 13, "\u202e": 14, "a/b": 15, "$$x": 16,
    "string": {"a": true}, "option": {"b": true}, "root": {"c": true}, "gen": {"Self": {"d": true}}
}"#;

#[test]
fn any_key_gets_a_name_of_its_own() {
    assert_eq!(structs(AWKWARD), include_str!("generated/awkward.rs"));
    let root: awkward::Root = serde_json::from_str(AWKWARD).unwrap();
    assert_eq!(serde_json::to_value(&root).unwrap(), json(AWKWARD));
    for format in Format::ALL {
        assert_eq!(
            format.from_bytes::<awkward::Root>(&encode(AWKWARD, format.name())).unwrap(),
            root
        );
    }
    for name in ["scene", "Vec", "A B", ""] {
        Folder::new().run_with(&["structs", "-", "--name", name], b"1").fails(2, &["Scene"]);
    }
}

#[test]
fn items_and_files_are_merged() {
    assert_types(
        r#"[{"id": 1, "note": null, "size": 1}, {"id": 2, "note": "x", "size": 1.5, "extra": true}]"#,
        &["pub id: i64, pub note: Option<String>, pub size: f64,", "pub extra: Option<bool>,"],
    );
    let folder = Folder::new();
    folder.write("a", dendros::to_bytes(&xylon::value!({ "n": 200u8, "x": 1.5f32 })).unwrap());
    folder.write("b", dendros::to_bytes(&xylon::value!({ "n": -1i8 })).unwrap());
    assert_has(&folder.run("structs a b").text(), &["pub n: i16,", "pub x: Option<f32>,"]);
}

#[test]
fn numbers_get_a_type_that_holds_each_exactly() {
    let cases = [
        ("[1, 18446744073709551615]", "u64"),
        ("[-1, 18446744073709551615]", "i128"),
        ("[0.5, 9007199254740993]", "xylon::Value"),
        ("[[1, 2], [3, 4], [5, 6], [7, 8.5]]", "[f64; 2]"),
        ("[[1, 2], [3]]", "Vec<i64>"),
    ];
    for (data, item) in cases {
        assert_eq!(structs(data), format!("pub type Root = Vec<{item}>;\n"));
    }
}

#[test]
fn one_shape_is_one_type_and_a_tree_is_recursive() {
    assert_types(
        r#"{"from": {"x": 1, "y": 2}, "to": {"x": 3, "y": 4}, "size": {"x": "a", "y": "b"}}"#,
        &["pub from: RootFrom, pub to: RootFrom, pub size: Size,"],
    );
    assert_types(
        r#"{"home_address": {"city": "a"}, "work_address": {"city": "b"}}"#,
        &["pub home_address: Address, pub work_address: Address,"],
    );
    let tree = r#"{"name": "a", "kids": [{"name": "b", "kids": [{"name": "c", "kids": []}]}]}"#;
    let list = r#"{"value": 1, "next": {"value": 2, "next": {"value": 3}}}"#;
    for form in OURS.into_iter().chain(["json"]) {
        assert_types(encode(tree, form), &["pub kids: Vec<Root>,"]);
        assert_types(encode(list, form), &["pub next: Option<Box<Root>>,"]);
    }
    assert_types(r#"{"id": 1, "name": "a", "owner": {"id": 2, "name": "b"}}"#, &["owner: Owner,"]);
}

#[test]
fn like_entries_under_ids_are_a_map() {
    assert_types(
        r#"{"users": {"17": {"name": "a"}, "23": {"name": "b", "age": 3}}, "line1": "", "line2": ""}"#,
        &["pub users: BTreeMap<String, User>, pub line1: String,", "pub age: Option<i64>,"],
    );
    let section = |name| format!(r#""{name}": {{"enabled": true, "{name}_level": 1}}"#);
    let sections = ('a'..='j').map(section).collect::<Vec<_>>().join(",");
    assert_types(format!("{{{sections}}}"), &["pub a: A, pub b: B,"]);
    let int_map = dato::to_bytes(&BTreeMap::from([(7u32, "x")])).unwrap();
    assert_types(int_map, &["pub type Root = BTreeMap<u32, String>;"]);
    let entries: Vec<_> = (0..3000).map(|n| format!(r#""{}x{n}y":{n}"#, n % 7)).collect();
    assert_types(format!("{{{}}}", entries.join(",")), &["pub type Root = BTreeMap<String, i64>;"]);
}

#[test]
fn mixed_data_is_an_enum_where_that_is_sure() {
    #[derive(Serialize)]
    enum Shape {
        Dot,
        Circle(f32),
        Label { text: &'static str },
    }
    let shapes = [Shape::Dot, Shape::Circle(0.5), Shape::Label { text: "a" }];
    assert_types(dato::to_bytes(&shapes).unwrap(), &["{ Dot, Circle(f32), Label(Label), }"]);
    assert_types(
        r#"[{"type": "key_down", "code": 1}, {"type": "click", "x": 1.5}]"#,
        &[r#"tag = "type", rename_all = "snake_case""#, "KeyDown { code: i64 },"],
    );
    assert_types(r#"[{"type": "a", "n": 1}, {"type": "b", "n": 2}]"#, &["pub r#type: String,"]);
    assert_types(r#"[1, "a", null]"#, &["Vec<Option<NumberOrText>>", "#[serde(untagged)]"]);
    // Serde cannot buffer an integer of 128 bits, which an untagged enum would need.
    assert_types(r#"[[0.5, 1180591620717411303424], "a"]"#, &["Root = Vec<xylon::Value>;"]);
    let bytes_or_text = xylon::value!([xylon::Value::Bytes(vec![97]), "a"]);
    assert_types(dato::to_bytes(&bytes_or_text).unwrap(), &["Vec<xylon::Value>"]);
}

#[test]
fn what_no_type_reads_is_an_error_with_its_place() {
    feed("structs -", sample("app_type.dato")).fails(1, &["`custom`", "type 200", "xylon inspect"]);
    let twice = "treestructinfo \"2.0\"\nattr a \"1\"\nattr a \"2\"\nend tree\n";
    feed("structs -", twice).fails(1, &["duplicate key `a`", "line 3"]);
    feed("structs -", "{\"a\": }").fails(1, &["line 1"]);
}
