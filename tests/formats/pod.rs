//! `packed::As`, with glam's types and a vertex struct.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Debug;

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, Mat3, Mat4, Quat, UVec3, Vec3, Vec4, vec3};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xylon::packed::As;
use xylon::{ErrorKind, Format, Patch, Tree, Value, bnl, dato, value};

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Vertex {
    position: Vec3,
    normal: Vec3,
}

fn vertices(count: usize) -> Vec<Vertex> {
    (0..count).map(|at| Vertex { position: vec3(at as f32, 0.5, -1.0), normal: Vec3::Y }).collect()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Model {
    #[serde(with = "As::<[f32; 6]>")]
    vertices: Vec<Vertex>,
    #[serde(with = "As::<[f32; 3]>")]
    points: Vec<Vec3>,
    #[serde(with = "As::<[f32; 4]>")]
    turns: Box<[Quat]>,
    #[serde(with = "As::<[f32; 4]>")]
    bones: Vec<Mat4>,
    #[serde(with = "As::<[f32; 16]>")]
    poses: Vec<Mat4>,
    #[serde(with = "As::<f32>")]
    frames: Vec<Mat3>,
    #[serde(with = "As::<[u32; 3]>")]
    faces: Vec<UVec3>,
    #[serde(with = "As::<[f64; 1]>")]
    places: Vec<DVec2>,
    #[serde(with = "As::<[u8; 4]>")]
    colours: Vec<[u8; 8]>,
}

fn model(count: usize) -> Model {
    let matrix = Mat4::from_cols_array(&std::array::from_fn(|at| at as f32));
    Model {
        vertices: vertices(count),
        points: vec![vec3(1.0, 2.0, 3.0); count],
        turns: vec![Quat::from_xyzw(0.5, -0.5, 0.5, 0.5); count].into(),
        bones: vec![matrix; count],
        poses: vec![matrix; count],
        frames: vec![Mat3::IDENTITY; count],
        faces: vec![UVec3::new(0, 1, u32::MAX); count],
        places: vec![DVec2::new(0.25, 8.0); count],
        colours: vec![[0, 1, 2, 3, 252, 253, 254, 255]; count],
    }
}

fn round_trips<T: Debug + PartialEq + Serialize + DeserializeOwned>(value: &T, formats: &[Format]) {
    for format in formats {
        let bytes = format.to_bytes(value).unwrap();
        assert_eq!(&format.from_bytes::<T>(&bytes).unwrap(), value, "{format}");
    }
    assert_eq!(&xylon::from_value::<T>(xylon::to_value(value).unwrap()).unwrap(), value);
    assert_eq!(&serde_json::from_str::<T>(&serde_json::to_string(value).unwrap()).unwrap(), value);
    assert_eq!(
        &rmp_serde::from_slice::<T>(&rmp_serde::to_vec_named(value).unwrap()).unwrap(),
        value
    );
}

#[test]
fn an_engines_types_come_back_in_every_format() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Flattened {
        #[serde(flatten)]
        model: Model,
    }
    for count in [0, 1, 2, 5] {
        round_trips(&model(count), Format::ALL);
        round_trips(&Flattened { model: model(count) }, Format::ALL);
        let bytes = postcard::to_stdvec(&model(count)).unwrap();
        assert_eq!(postcard::from_bytes::<Model>(&bytes).unwrap(), model(count));
    }
}

#[test]
fn other_readers_see_ordinary_rows() {
    let json = serde_json::to_value(model(1)).unwrap();
    assert_eq!(json["vertices"].to_string(), "[[0.0,0.5,-1.0,0.0,1.0,0.0]]");
    assert_eq!(json["bones"][3].to_string(), "[12.0,13.0,14.0,15.0]");
    assert_eq!(json["places"].to_string(), "[[0.25],[8.0]]");
    for count in [1, 2] {
        let expected = serde_json::to_value(model(count)).unwrap();
        for format in [Format::Dato, Format::Bnl, Format::Shoe] {
            let bytes = format.to_bytes(&model(count)).unwrap();
            assert_eq!(
                format.from_bytes::<serde_json::Value>(&bytes).unwrap(),
                expected,
                "{format}"
            );
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct Lent<'a> {
    name: String,
    #[serde(borrow, with = "As::<[f32; 6]>")]
    vertices: Cow<'a, [Vertex]>,
    #[serde(borrow, with = "As::<[f32; 4]>")]
    bones: Cow<'a, [Mat4]>,
}

/// Calls `read` with the bytes at `shift` past a multiple of 16.
fn placed(bytes: &[u8], shift: usize, read: impl FnOnce(&[u8])) {
    let mut room = vec![0; bytes.len() + 32];
    let start = room.as_ptr().addr().wrapping_neg() % 16 + shift;
    room[start..][..bytes.len()].copy_from_slice(bytes);
    read(&room[start..][..bytes.len()]);
}

#[test]
fn the_file_holds_little_endian_rows() {
    let lent = Lent { name: "".into(), vertices: vertices(2).into(), bones: Cow::Borrowed(&[]) };
    let second = [1.0f32, 0.5, -1.0, 0.0, 1.0, 0.0].map(f32::to_le_bytes);
    let bytes = dato::to_bytes(&lent).unwrap();
    let view = dato::View::from_bytes(&bytes).unwrap().get("vertices").unwrap().unwrap();
    // Subtype 8 is `f32`; then come the width and the number of rows.
    assert_eq!(bytes[view.offset()..][..6], [8, 6, 2, 0, 0, 0]);
    assert_eq!(bytes[view.offset() + 6 + 24..][..24], *second.as_flattened());
}

#[test]
fn views_and_nodes_lend_values_of_the_stored_rows_only() {
    let bytes = dato::to_bytes(&model(3)).unwrap();
    let root = dato::View::from_bytes(&bytes).unwrap();
    let points = root.get("points").unwrap().unwrap().as_numbers().unwrap();
    assert_eq!(*points.to_cow_as::<[f32; 3], Vec3>().unwrap(), model(3).points);
    assert_eq!(*points.to_cow_as::<f32, Vec3>().unwrap(), model(3).points);
    assert_eq!(points.to_cow_as::<[u32; 3], UVec3>().unwrap_err().kind(), ErrorKind::InvalidType);
    assert_eq!(points.to_cow_as::<f32, Vec4>().unwrap_err().kind(), ErrorKind::InvalidLength);

    let bytes = bnl::to_bytes(&model(3)).unwrap();
    let document = bnl::Document::from_bytes(&bytes).unwrap();
    let node = |key| document.get(key, 0).unwrap();
    assert_eq!(*node("faces").to_cow_as::<[u32; 3], UVec3>().unwrap(), model(3).faces);
    assert_eq!(*node("bones").to_cow_as::<[f32; 4], Mat4>().unwrap(), model(3).bones);
    assert!(node("points").to_cow_as::<[f32; 6], Vertex>().is_err());
}

#[test]
fn rows_of_another_type_convert_and_a_partial_value_is_an_error() {
    #[derive(Debug, Deserialize)]
    struct Pairs(#[serde(with = "As::<[f32; 3]>")] Vec<Vertex>);

    for format in Format::ALL {
        let read = |rows: Value| format.from_bytes::<Pairs>(&format.to_bytes(&rows).unwrap());
        assert_eq!(read(value!([[0.0, 0.5, -1.0], [0.0, 1.0, 0.0]])).unwrap().0, vertices(1));
        for rows in [xylon::to_value(&[[0f32; 3]; 3]), xylon::to_value(&[[0f64; 3]; 3])] {
            let error = read(rows.unwrap()).unwrap_err();
            assert_eq!(error.message(), "invalid length 3, expected a multiple of 2 rows");
        }
    }
}

#[test]
fn values_are_copied_when_they_are_not_aligned() {
    let lent =
        Lent { name: "a".into(), vertices: vertices(9).into(), bones: vec![Mat4::IDENTITY].into() };
    for format in [Format::Dato, Format::Bnl, Format::Shoe] {
        placed(&format.to_bytes(&lent).unwrap(), 1, |bytes| {
            let read: Lent = format.from_bytes(bytes).unwrap();
            assert!(matches!(read.bones, Cow::Owned(_)));
            assert_eq!((&read.vertices, &read.bones), (&lent.vertices, &lent.bones));
        });
    }
}

#[test]
fn values_are_stored_in_bulk_and_borrowed_wherever_they_fall() {
    for format in [Format::Dato, Format::Bnl, Format::Shoe] {
        for name in (0..17).map(|length| "n".repeat(length)) {
            let bones = vec![Mat4::IDENTITY; 3].into();
            let lent = Lent { name, vertices: vertices(10_000).into(), bones };
            let bytes = format.to_bytes(&lent).unwrap();
            assert!(bytes.len() < 240_600, "{format}: {}", bytes.len());
            placed(&bytes, 0, |bytes| {
                let read: Lent = format.from_bytes(bytes).unwrap();
                assert!(read.vertices == lent.vertices && read.bones == lent.bones);
                let is_lent =
                    matches!((read.vertices, read.bones), (Cow::Borrowed(_), Cow::Borrowed(_)));
                assert_eq!(is_lent, cfg!(target_endian = "little"), "{format}");
            });
        }
    }
}

#[test]
fn rows_wider_than_bnls_types_are_one_flat_node_with_a_hint() {
    #[derive(Serialize)]
    struct Wide {
        #[serde(with = "As::<[f32; 6]>")]
        v: Vec<Vertex>,
    }
    let bytes = bnl::to_bytes(&Wide { v: vertices(2) }).unwrap();
    let document = bnl::Document::from_bytes(&bytes).unwrap();
    let [node, hints] = document.nodes() else { panic!("{document:?}") };
    assert_eq!(node.kind.to_string(), "VEC1F");
    assert_eq!(*node.to_cow_as::<[f32; 6], Vertex>().unwrap(), vertices(2));
    assert_eq!(*hints.content, [10, 6, 0, 0, 1, b'v']);

    #[derive(Deserialize)]
    struct Plain {
        v: Vec<[f32; 6]>,
    }
    assert_eq!(bnl::from_bytes::<Plain>(&bytes).unwrap().v[1], [1.0, 0.5, -1.0, 0.0, 1.0, 0.0]);
}

#[test]
fn a_tree_lends_values_where_it_can_and_reads_them_in_any_format() {
    for &format in Format::ALL {
        placed(&format.to_bytes(&model(3)).unwrap(), 0, |bytes| {
            let tree = Tree::from_bytes(bytes).unwrap();
            let faces = tree.require("/faces").unwrap().to_cow_as::<[u32; 3], UVec3>().unwrap();
            let poses = tree.require("/poses").unwrap().to_cow_as::<[f32; 16], Mat4>().unwrap();
            assert_eq!((&*faces, &*poses), (&*model(3).faces, &*model(3).poses));
            let lends = matches!(format, Format::Dato | Format::Bnl | Format::Shoe);
            let is_lent = matches!((faces, poses), (Cow::Borrowed(_), Cow::Borrowed(_)));
            assert_eq!(is_lent, lends && cfg!(target_endian = "little"), "{format}");
            let error =
                tree.require("/points").unwrap().to_cow_as::<[f32; 3], Vertex>().unwrap_err();
            assert_eq!((error.kind(), error.path()), (ErrorKind::InvalidLength, "points"));
        });
    }
}

#[test]
fn a_patch_puts_whole_meshes_in_and_can_go_on_to_change_them() {
    let mesh = |count, height| {
        let bones = vec![Mat4::from_translation(Vec3::Y * height); count].into();
        Lent { name: "mesh".into(), vertices: vertices(count).into(), bones }
    };
    for &format in Format::ALL {
        let old = format
            .to_bytes(&BTreeMap::from([("a", mesh(300, 0.0)), ("b", mesh(300, 0.0))]))
            .unwrap();
        let tree = Tree::from_bytes(&old).unwrap();
        assert!(tree.patch(Patch::new().set("/a", mesh(300, 0.0)).unwrap()).unwrap() == old);

        let mut patch = Patch::new();
        for key in ["/a", "/b", "/c"] {
            patch.set(key, mesh(310, 2.0)).unwrap();
        }
        let new = tree.patch(patch.set("/b/vertices/9/1", 0.1f64).unwrap()).unwrap();
        placed(&new, 0, |bytes| {
            let read: BTreeMap<String, Lent> = format.from_bytes(bytes).unwrap();
            assert_eq!(read["b"].vertices[9].position.y, 0.1);
            for key in ["a", "c"] {
                assert!(
                    read[key].vertices == vertices(310) && read[key].bones == mesh(310, 2.0).bones
                );
            }
            if matches!(format, Format::Dato | Format::Bnl) && cfg!(target_endian = "little") {
                let is_lent = |mesh: &Lent| {
                    matches!((&mesh.vertices, &mesh.bones), (Cow::Borrowed(_), Cow::Borrowed(_)))
                };
                assert!(read.values().all(is_lent), "{format}");
            }
        });
    }
}
