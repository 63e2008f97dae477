//! Stored types on their way from one format to another.

use serde::Serialize;
use xylon::{ErrorKind, Format, Tree, bnl, dato, tsi, value};

use crate::common::data;
use crate::support::{census, type_at};

fn through(bytes: &[u8], formats: &[Format]) -> Vec<u8> {
    let convert =
        |bytes: Vec<u8>, &format| Tree::from_bytes(&bytes).unwrap().convert(format).unwrap();
    formats.iter().fold(bytes.into(), convert)
}

#[test]
fn an_empty_array_keeps_its_type() {
    #[derive(Serialize)]
    struct Mesh {
        #[serde(with = "xylon::packed")]
        normals: Vec<[f32; 3]>,
    }
    let bytes = bnl::to_bytes(&Mesh { normals: Vec::new() }).unwrap();
    for format in [Format::Dato, Format::Shoe] {
        let back = through(&bytes, &[format, Format::Bnl]);
        assert_eq!(bnl::Document::from_bytes(&back).unwrap().nodes()[0].kind.to_string(), "VEC3F");
    }
}

#[test]
fn widths_rows_and_plain_lists_come_back() {
    let mut builder = dato::Builder::new();
    let items = [builder.number(5i32).unwrap(), builder.number(6i32).unwrap()];
    let entries = [
        ("plain", builder.array(items).unwrap()),
        (
            "rest",
            builder
                .serialize(&value!({ "i": 5i32, "u": 5u64, "x": 0.5f32, "s": [1i16, 2i16] }))
                .unwrap(),
        ),
        ("rows", builder.serialize(&vec![[1u16, 2, 3, 4]; 3]).unwrap()),
    ];
    let root = builder.string_map(entries).unwrap();
    let bytes = builder.finish(root).unwrap();
    let lines = |bytes: &[u8]| census(Tree::from_bytes(bytes).unwrap().root().unwrap());
    for format in [Format::Dendros, Format::Shoe] {
        assert_eq!(lines(&through(&bytes, &[format, Format::Dato])), lines(&bytes), "{format}");
    }
    let vector = dato::to_bytes(&[1f32, 2.0, 3.0]).unwrap();
    assert_eq!(through(&vector, &[Format::Bnl, Format::Dato]), vector);
}

#[test]
fn lists_from_text_become_typed_arrays() {
    let text = tsi::to_bytes(&value!({ "rows": [[0.5, 1.5], [2.5, 3.5]], "n": 7 })).unwrap();
    assert_eq!(type_at(&through(&text, &[Format::Dato]), "/rows"), "[f64; 2] array");
    assert_eq!(type_at(&through(&text, &[Format::Shoe]), "/n"), "u8");
}

#[test]
fn the_two_forms_of_one_format_keep_comments_and_references() {
    for stem in ["tsi/comments", "tsi/ref-nested"] {
        let (text, binary) = (data(&format!("{stem}.tsinfo")), data(&format!("{stem}.bin.tsinfo")));
        assert_eq!(through(&text, &[Format::TsiBinary]), binary);
        assert_eq!(through(&binary, &[Format::Tsi, Format::Tsi]), text);
    }
}

#[test]
fn what_is_not_plain_data_is_refused_with_its_place() {
    let bytes = data("dato/app_type.dato");
    let error = Tree::from_bytes(&bytes).unwrap().convert(Format::Shoe).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Unsupported
            && !error.pointer().is_root()
            && error.position().is_some()
    );
}
