//! What a patch keeps of a DATO file.

use std::io::Cursor;

use glam::Mat4;
use serde::Serialize;
use xylon::dato::{self, Builder, Config, Options, Ref, Type, View};
use xylon::{ErrorKind, Patch, Tree, Value, value};

use crate::common::data;

fn patch(operations: Value) -> Patch {
    xylon::from_value(operations).unwrap()
}

/// Patches in memory and to a writer, which must agree.
fn try_patched(bytes: &[u8], operations: Value) -> xylon::Result<Vec<u8>> {
    let (tree, patch) = (Tree::from_bytes(bytes)?, patch(operations));
    let streamed = tree.patch_to(&patch, Cursor::new(Vec::new()), |file| Ok(file.into_inner()));
    tree.patch(&patch).inspect(|new| assert!(*new == streamed.unwrap()))
}

fn patched(bytes: &[u8], operations: Value) -> Vec<u8> {
    try_patched(bytes, operations).unwrap()
}

fn set(bytes: &[u8], path: &str, value: Value) -> Vec<u8> {
    patched(bytes, value!([{ "op": "replace", "path": path, "value": value }]))
}

fn at<'a>(bytes: &'a [u8], pointer: &str) -> View<'a> {
    View::from_bytes(bytes).unwrap().pointer(pointer).unwrap().unwrap()
}

fn differing(old: &[u8], new: &[u8]) -> usize {
    assert_eq!(old.len(), new.len());
    old.iter().zip(new).filter(|(old, new)| old != new).count()
}

#[test]
fn a_change_of_the_same_size_overwrites_only_its_bytes() {
    let old = data("dato/unicode.dato");
    let (key, _) = at(&old, "")
        .entries()
        .unwrap()
        .map(Result::unwrap)
        .find(|(_, value)| value.stored_type() == Type::String16)
        .unwrap();
    let text = at(&old, &format!("/{key}")).to_text().unwrap();
    let units = text.encode_utf16().count();
    let new = set(&old, &format!("/{key}"), "#".repeat(units).into());
    assert!((units..=2 * units).contains(&differing(&old, &new)));

    let old =
        dato::to_bytes(&value!({ "n": 1u8, "rows": [[1u16, 2u16], [3u16, 4u16]], "wide": 5u64 }))
            .unwrap();
    for path in ["/n", "/rows/1/0", "/wide"] {
        assert_eq!(differing(&old, &set(&old, path, value!(9))), 1, "{path}");
    }
}

#[test]
fn our_own_file_comes_out_as_serializing_would_write_it() {
    #[derive(Serialize)]
    struct Node {
        name: &'static str,
        place: [f32; 3],
        weight: f64,
        children: Vec<Node>,
    }
    let node = |name, children| Node { name, place: [1.0, 2.0, 3.0], weight: 0.5, children };
    for options in [Options::new(), Options::new().config(Config::TWO).aligned(false).sorted(false)]
    {
        let file = |names: &[&'static str]| {
            let children = names.iter().map(|name| node(name, vec![])).collect();
            options.to_bytes(&node("root", children)).unwrap()
        };
        let old = file(&["a", "b", "c"]);
        assert_eq!(
            set(&old, "/children/0/name", value!("a longer one")),
            file(&["a longer one", "b", "c"])
        );
        assert_eq!(
            patched(&old, value!([{ "op": "remove", "path": "/children/1" }])),
            file(&["a", "c"])
        );
    }
}

#[test]
fn a_new_value_takes_the_stored_form_of_the_old() {
    let mut builder = Builder::new();
    let entries = [
        ("text", builder.string32("a").unwrap()),
        ("vector", builder.vector(&[1u8, 2]).unwrap()),
        ("rows", builder.vector_array::<[f32; 3]>(&[]).unwrap()),
        ("map", builder.int_map([(1, Ref::NULL)]).unwrap()),
    ];
    let root = builder.string_map(entries).unwrap();
    let new = patched(
        &builder.finish(root).unwrap(),
        value!([
            { "op": "replace", "path": "/text", "value": "longer" },
            { "op": "add", "path": "/vector/-", "value": 3 },
            { "op": "add", "path": "/rows/-", "value": [1, 2, 3] },
            { "op": "add", "path": "/map/7", "value": true },
            { "op": "remove", "path": "/map/1" },
        ]),
    );
    assert_eq!(at(&new, "/text").stored_type(), Type::String32);
    assert_eq!(at(&new, "/vector").stored_type(), Type::Vector);
    assert_eq!(*at(&new, "/vector").as_numbers().unwrap().to_cow::<u8>().unwrap(), [1, 2, 3]);
    assert_eq!(
        *at(&new, "/rows").as_numbers().unwrap().to_cow::<[f32; 3]>().unwrap(),
        [[1.0, 2.0, 3.0]]
    );
    assert!(at(&new, "/map").get_int(7).unwrap().unwrap().as_bool().unwrap());
}

#[test]
fn a_change_inside_a_shared_value_leaves_its_other_users_shared_and_alone() {
    let old = data("dato/shared.dato");
    for label in ["slate", "a longer label"] {
        let new = set(&old, "/first/label", label.into());
        assert_eq!(at(&new, "/first/label").as_str().unwrap(), label);
        assert_eq!(at(&new, "/second/label").as_str().unwrap(), "brick");
        assert_eq!(at(&new, "/second").offset(), at(&new, "/list/2").offset());
    }
}

#[test]
fn data_stays_aligned_when_it_moves() {
    #[derive(Serialize)]
    struct Bones(#[serde(with = "xylon::packed::As::<[f32; 4]>")] Vec<Mat4>);

    let mut builder = Builder::new();
    let items = [
        builder.string8("").unwrap(),
        builder.serialize(&Bones(vec![Mat4::IDENTITY])).unwrap(),
        builder.bytes(b"a page", 4096).unwrap(),
    ];
    let root = builder.array(items).unwrap();
    let mut bytes = builder.finish(root).unwrap();
    for length in (0..40).chain([5000, 0]) {
        bytes = set(&bytes, "/0", "x".repeat(length).into());
        bytes = set(&bytes, "/2", Value::Bytes(vec![7; length]));
        let offset = |path| {
            at(&bytes, path).as_numbers().unwrap().as_bytes().as_ptr().addr()
                - bytes.as_ptr().addr()
        };
        assert_eq!((offset("/1") % 16, offset("/2") % 4096), (0, 0));
        assert!(bytes.len() < 14_000);
    }
}

#[test]
fn what_is_removed_leaves_the_file() {
    let old = dato::to_bytes(&value!({ "keep": 1, "password": "swordfish" })).unwrap();
    let new = patched(&old, value!([{ "op": "remove", "path": "/password" }]));
    assert_eq!(new, dato::to_bytes(&value!({ "keep": 1 })).unwrap());
}

#[test]
fn an_applications_slots_and_all_that_they_may_refer_to_stay() {
    for word in (0..120).chain([u32::MAX]) {
        let mut builder = Builder::new();
        let name = builder.string8("old").unwrap();
        let blob = builder.application(201, b"its own data", 8).unwrap();
        let inline = builder.application_inline(200, word).unwrap();
        let inner = builder.array([blob, inline]).unwrap();
        let root = builder
            .string_map([("name", name), ("blob", blob), ("inline", inline), ("inner", inner)])
            .unwrap();
        let old = builder.finish(root).unwrap();
        for operations in [
            value!([{ "op": "replace", "path": "/name", "value": "new" }]),
            value!([{ "op": "replace", "path": "/name", "value": "a longer one" }]),
            value!([{ "op": "remove", "path": "/name" }, { "op": "add", "path": "/inner/-", "value": 0.5 }]),
        ] {
            let new = patched(&old, operations);
            let original = at(&old, "/blob").offset();
            assert!(new[original..].starts_with(b"its own data"));
            for (blob, inline) in [("/blob", "/inline"), ("/inner/0", "/inner/1")] {
                assert_eq!(at(&new, inline).raw_slot(), word);
                assert!(new[at(&new, blob).offset()..].starts_with(b"its own data"));
                assert_eq!(at(&new, blob).offset() % 8, 0);
            }
        }
    }
}

#[test]
fn a_slot_that_may_be_a_reference_cannot_leave_its_table_but_can_be_removed() {
    let old = data("dato/app_type.dato");
    let add = value!({ "op": "add", "path": "/list", "value": [] });
    for to in ["", "/list/-"] {
        let operations = value!([add.clone(), { "op": "move", "from": "/custom", "path": to }]);
        assert_eq!(try_patched(&old, operations).unwrap_err().kind(), ErrorKind::Unsupported);
    }
    let new = patched(&old, value!([{ "op": "move", "from": "/custom", "path": "/renamed" }]));
    assert_eq!(new[at(&new, "/renamed").offset()..][..8], old[40..48]);
    let new = patched(&old, value!([{ "op": "remove", "path": "/custom" }]));
    assert_eq!(dato::from_bytes::<Value>(&new).unwrap(), value!({ "before": 1, "after": "end" }));
}

#[test]
fn a_diff_sees_the_data_that_an_applications_slot_refers_to() {
    let old = data("dato/app_type.dato");
    let (longer, mut other) = (set(&old, "/after", value!("the very end")), old.clone());
    other[47] ^= 1;
    let changes = |new: &[u8]| {
        let (old, new) = (Tree::from_bytes(&old).unwrap(), Tree::from_bytes(new).unwrap());
        old.changes(&new, Default::default()).unwrap().len()
    };
    assert_eq!((changes(&old), changes(&longer), changes(&other)), (0, 1, 1));
}

#[test]
fn a_file_that_does_not_read_back_right_is_an_error() {
    let old = dato::to_bytes(&vec![1u8; 100]).unwrap();
    let damage = |file: Cursor<Vec<u8>>| {
        let mut bytes = file.into_inner();
        bytes[50] = 0;
        Ok(bytes)
    };
    for patch in [Patch::new(), patch(value!([{ "op": "remove", "path": "/0" }]))] {
        let tree = Tree::from_bytes(&old).unwrap();
        assert!(tree.patch_to(&patch, Cursor::new(Vec::new()), damage).is_err());
    }
}
