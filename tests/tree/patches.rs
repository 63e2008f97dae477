//! What a patch does to stored types, and when it is refused.

use std::collections::BTreeMap;

use serde::Serialize;
use xylon::{ErrorKind, Limits, Patch, Tree, Value, dendros, shoe, value};

use crate::common::{Change, Codec, data};
use crate::support::{census, open, patch, patched, type_at};

#[derive(Serialize)]
struct Mesh {
    count: i32,
    scale: f32,
    position: [f32; 3],
    indices: Vec<u8>,
    uvs: Vec<[f32; 2]>,
    #[serde(with = "serde_bytes")]
    blob: Vec<u8>,
    parts: Vec<Part>,
    by_id: BTreeMap<u32, String>,
}

#[derive(Serialize)]
struct Part {
    weight: f32,
    sides: Vec<i16>,
}

fn mesh() -> Mesh {
    Mesh {
        count: -70_000,
        scale: 0.1,
        position: [1.0, 2.0, 3.0],
        indices: vec![0, 1, 2],
        uvs: vec![[0.0, 0.1], [1.0, 1.1]],
        blob: vec![9, 8],
        parts: vec![
            Part { weight: 0.5, sides: vec![1, 2] },
            Part { weight: 2.0, sides: vec![3, 4] },
        ],
        by_id: [(7, "seven".into())].into(),
    }
}

fn typed_forms() -> impl Iterator<Item = Codec> {
    Codec::forms().into_iter().filter(|codec| !matches!(codec, Codec::Tsi(_)))
}

fn set(pointer: &str, json: &str) -> Patch {
    let value: serde_json::Value = serde_json::from_str(json).unwrap();
    Patch::new().set(pointer, value).unwrap().clone()
}

#[test]
fn a_patched_file_is_the_file_of_the_changed_struct() {
    type Change = fn(&mut Mesh);
    let changes: [(&str, &str, Change); 8] = [
        ("/count", "-80000", |mesh| mesh.count = -80_000),
        ("/scale", "2", |mesh| mesh.scale = 2.0),
        ("/position", "[0, 0.123456789, 5]", |mesh| mesh.position = [0.0, 0.123_456_79, 5.0]),
        ("/uvs/-", "[2, 2.5]", |mesh| mesh.uvs.push([2.0, 2.5])),
        ("/uvs/1/0", "0.3", |mesh| mesh.uvs[1][0] = 0.3),
        ("/blob", "[1, 2, 3]", |mesh| mesh.blob = vec![1, 2, 3]),
        ("/by_id/9", "\"nine\"", |mesh| drop(mesh.by_id.insert(9, "nine".into()))),
        ("/parts/-", r#"{"weight": 1, "sides": [5, 6, 7]}"#, |mesh| {
            mesh.parts.push(Part { weight: 1.0, sides: vec![5, 6, 7] })
        }),
    ];
    for codec in typed_forms() {
        for (pointer, json, change) in changes {
            let mut expected = mesh();
            change(&mut expected);
            let (expected, found) = (
                codec.write(&expected).unwrap(),
                patched(&codec, &mesh(), &set(pointer, json)).unwrap(),
            );
            let lines = |bytes| census(open(&codec, bytes).root().unwrap());
            assert_eq!(lines(&found), lines(&expected), "{codec:?} {pointer}");
            if matches!(codec, Codec::Shoe(_) | Codec::Dendros(_)) {
                assert_eq!(found, expected, "{codec:?} {pointer}");
            }
        }
    }
}

#[test]
fn a_trip_through_json_changes_only_what_was_changed() {
    for codec in Codec::forms() {
        let bytes = codec.write(&mesh()).unwrap();
        let tree = open(&codec, &bytes);
        let text = serde_json::to_string(&tree.root().unwrap()).unwrap().replace("2.0", "2");
        assert_eq!(tree.patch(&set("", &text)).unwrap(), bytes, "{codec:?}");
        let edited = tree.patch(&set("", &text.replace("seven", "sept"))).unwrap();
        assert_eq!(edited, tree.patch(&set("/by_id/7", "\"sept\"")).unwrap(), "{codec:?}");
    }
}

#[test]
fn a_typed_array_widens_for_an_integer_and_gives_way_to_anything_else() {
    for codec in typed_forms() {
        let after = |pointer, json| patched(&codec, &mesh(), &set(pointer, json)).unwrap();
        // BNL has no unsigned types.
        let is_bnl = matches!(codec, Codec::Bnl(_));
        let (wider, signed) =
            if is_bnl { ("i16 array", "i8 array") } else { ("u16 array", "i16 array") };
        assert_eq!(type_at(&after("/indices/1", "300"), "/indices"), wider);
        assert_eq!(type_at(&after("/indices/1", "-1"), "/indices"), signed);
        assert_eq!(type_at(&after("/parts/0/sides/-", "70000"), "/parts/0/sides"), "i32 array");
        assert_eq!(type_at(&after("/parts/0/sides", "[]"), "/parts/0/sides"), "i16 array");
        let mixed = after("/position/1", "\"up\"");
        assert_eq!([type_at(&mixed, "/position"), type_at(&mixed, "/position/0")], ["list", "f32"]);
    }
}

#[test]
fn moved_and_copied_values_keep_their_types() {
    let moves = patch(
        r#"[{"op": "copy", "from": "/position", "path": "/parts/0/at"},
            {"op": "move", "from": "/count", "path": "/parts/-"},
            {"op": "move", "from": "/uvs/1/1", "path": "/scale"}]"#,
    );
    for codec in typed_forms() {
        let (before, after) =
            (codec.write(&mesh()).unwrap(), patched(&codec, &mesh(), &moves).unwrap());
        assert_eq!(type_at(&after, "/parts/0/at"), type_at(&before, "/position"), "{codec:?}");
        assert_eq!([type_at(&after, "/parts/2"), type_at(&after, "/scale")], ["i32", "f32"]);
    }
}

#[test]
fn a_refused_patch_says_where() {
    for codec in Codec::forms() {
        let error = |json: &str| patched(&codec, &mesh(), &patch(json)).unwrap_err();
        let failed = error(
            r#"[{"op": "remove", "path": "/scale"}, {"op": "test", "path": "/count", "value": 1}]"#,
        );
        assert_eq!(
            (failed.message(), failed.pointer().as_str()),
            ("a test failed: expected 1, found -70000", "/count")
        );
        let absent = error(r#"[{"op": "add", "path": "/parts/3", "value": 1}]"#);
        assert_eq!(absent.message(), "nothing at `/parts/3`: `/parts` has 2 items, counted from 0");
        assert_eq!(
            error(r#"[{"op": "move", "from": "/parts", "path": "/parts/0"}]"#).kind(),
            ErrorKind::InvalidValue
        );
    }
}

#[test]
fn copies_cannot_grow_or_deepen_a_file_past_the_limits() {
    let (mut doubling, mut deepening) = (Patch::new(), Patch::new());
    for _ in 0..200 {
        doubling.copy_to("", "/-").unwrap();
        deepening.insert("/0", [(); 0]).unwrap().move_to("/1", "/0/0").unwrap();
    }
    for codec in Codec::forms() {
        let codec = codec.change(Change::Limits(Limits::new().min_work(1 << 20)));
        let bytes = codec.write(&["x"]).unwrap();
        for patch in [&doubling, &deepening] {
            let error = open(&codec, &bytes).patch(patch).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Limit, "{codec:?}");
        }
    }
}

#[test]
fn a_patch_survives_serde_and_ignores_unknown_members() {
    let mut built = Patch::new();
    built.set("/a", 1).unwrap().set("/b/0", ()).unwrap().move_to("/c", "/d").unwrap();
    let json = r#"[{"op":"add","path":"/a","value":1},{"op":"replace","path":"/b/0","value":null},{"op":"move","from":"/c","path":"/d"}]"#;
    assert_eq!(serde_json::to_string(&built).unwrap(), json);
    assert_eq!(patch(&json.replace("{\"op", "{\"note\":7,\"op")), built);
    for codec in Codec::forms() {
        assert_eq!(codec.convert::<Patch>(&built).unwrap(), built);
    }
}

#[test]
fn dendros_keeps_siblings_where_they_stand() {
    fn names(element: &dendros::Element) -> Vec<&str> {
        element.children().iter().map(|child| child.name.as_str()).collect()
    }
    let item =
        |name: &str, text: &str| dendros::Element::with_values(name, [dendros::Data::text(text)]);
    let children = [item("tag", "a"), item("title", "t"), item("tag", "b"), item("tag", "c")];
    let bytes = dendros::Document::new(dendros::Element::with_children("album", children))
        .to_bytes()
        .unwrap();
    let after = |json| {
        let bytes = Tree::from_bytes(&bytes).unwrap().patch(&patch(json)).unwrap();
        dendros::Document::from_bytes(&bytes).unwrap().root
    };
    let added = after(
        r#"[{"op": "add", "path": "/tag/1", "value": "x"}, {"op": "add", "path": "/year", "value": 1}]"#,
    );
    assert_eq!(
        (added.name.as_str(), names(&added)),
        ("album", vec!["tag", "tag", "title", "tag", "tag", "year"])
    );
    assert_eq!(names(&after(r#"[{"op": "remove", "path": "/tag/1"}]"#)), ["tag", "title", "tag"]);
}

#[test]
fn dendros_keeps_what_a_later_version_added() {
    let bytes = data("dendros/minor_1.dendros");
    let tree = Tree::from_bytes(&bytes).unwrap();
    let added = tree.patch(&set("/added", "true")).unwrap();
    let skipped = |bytes| dendros::Document::from_bytes(bytes).unwrap().skipped;
    assert!(skipped(&added) == skipped(&bytes) && skipped(&bytes) > 0);
    assert_eq!(
        Tree::from_bytes(&added).unwrap().patch(Patch::new().remove("/added").unwrap()).unwrap(),
        bytes
    );
}

#[test]
fn shoe_defines_a_name_again_when_its_first_use_goes() {
    let codec = Codec::Shoe(shoe::Options::new().checksum(true));
    let hosts = value!([{ "name": "a", "port": 1 }, { "port": 2, "name": "b" }]);
    let found = patched(&codec, &hosts, Patch::new().remove("/0").unwrap()).unwrap();
    assert_eq!(found, codec.write(&value!([{ "port": 2, "name": "b" }])).unwrap());
}

#[test]
fn shoe_records_stay_records_and_packed_data_stays_aligned() {
    #[derive(Serialize, serde::Deserialize)]
    struct Record<'a> {
        name: String,
        #[serde(borrow, with = "xylon::packed")]
        data: std::borrow::Cow<'a, [f64]>,
    }
    let mut writer = shoe::Options::new().writer(Vec::new());
    for name in ["a", "b"] {
        writer.serialize(&Record { name: name.into(), data: vec![1.0, 2.0].into() }).unwrap();
    }
    let bytes = writer.finish().unwrap();
    for name in ["", "xx", "xxx", "xxxx"] {
        let mut changes = Patch::new();
        changes
            .set("/0/name", name)
            .unwrap()
            .copy_to("/1/data", "/0/more")
            .unwrap()
            .set("/1/data/-", 3)
            .unwrap();
        let found = Tree::from_bytes(&bytes).unwrap().patch(&changes).unwrap();
        assert_eq!(shoe::Document::from_bytes(&found).unwrap().objects.len(), 2);
        let tree = Tree::from_bytes(&found).unwrap();
        for pointer in ["/0/data", "/0/more", "/1/data"] {
            assert_eq!(tree.require(pointer).unwrap().span().unwrap().start % 8, 0, "{pointer}");
        }
    }
}

#[test]
fn another_shoe_family_keeps_its_ids_references_and_character_codes() {
    use shoe::{Block, Content, Document, Family, Object};
    let mut old =
        Object::new(2).with(8, Block::numbers(b"Caf\xE9")).with(0, Content::Refs(vec![7.into()]));
    old.id = Some(7.into());
    let bytes = Document::new(Family::DATA_DESK, [old.clone()]).to_bytes().unwrap();
    let tree = Tree::from_bytes(&bytes).unwrap();
    let mut changes = set("/Name", "\"Caf\u{E9}s\"");
    changes.set("/Arg0/-", value!({ "$ref": 9 })).unwrap();
    let new = Object { id: old.id, ..Object::new(2) }
        .with(8, Block::numbers(b"Caf\xE9s"))
        .with(0, Content::Refs(vec![7.into(), 9.into()]));
    assert_eq!(Document::from_bytes(&tree.patch(&changes).unwrap()).unwrap().objects, [new]);
    let refused = tree.patch(&set("/Locked", "null")).unwrap_err();
    assert_eq!(
        (refused.kind(), refused.pointer().as_str()),
        (ErrorKind::Unrepresentable, "/Locked")
    );
}

#[test]
fn many_operations_on_one_container_are_each_applied() {
    let old: BTreeMap<String, Vec<u32>> = (0..300).map(|n| (format!("k{n}"), vec![n; 2])).collect();
    let (mut changes, mut expected) = (Patch::new(), xylon::to_value(&old).unwrap());
    for n in (0..300).map(|n| n * 7 % 300) {
        let (from, to) = (format!("/k{n}"), format!("/r{n}"));
        let entries = expected.as_map_mut().unwrap();
        let mut value: Value = entries.remove(&from[1..]).unwrap();
        if n % 3 == 0 {
            changes.remove(from).unwrap();
            continue;
        }
        changes.move_to(from, &to).unwrap().insert(format!("{to}/1"), 5).unwrap();
        value.as_array_mut().unwrap().insert(1, 5.into());
        entries.insert(&to[1..], value);
    }
    for codec in Codec::forms() {
        assert_eq!(
            codec.read::<Value>(&patched(&codec, &old, &changes).unwrap()).unwrap(),
            expected
        );
    }
}
