//! `Options::integer_keys`: DATO's int maps and BNL's indices, from keys of any integer type.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon::dato::{Type, View};
use xylon::{ErrorKind, Format, Value, bnl, dato, value};

use crate::common::data;

const DATO: dato::Options = dato::Options::new().integer_keys(true);
const BNL: bnl::Options = bnl::Options::new().integer_keys(true);

fn nodes(value: &impl Serialize) -> Vec<(String, i32)> {
    let bytes = BNL.to_bytes(value).unwrap();
    let document = bnl::Document::from_bytes(&bytes).unwrap();
    document.nodes().iter().map(|node| (node.key.to_string(), node.index)).collect()
}

#[test]
fn an_int_map_survives_a_format_that_forgets_the_width_of_keys() {
    let original = dato::to_bytes(&BTreeMap::from([(7u32, "a"), (u32::MAX, "b")])).unwrap();
    for format in [Format::Shoe, Format::Tsi, Format::Dendros, Format::Bnl] {
        let there = format.to_bytes(&dato::from_bytes::<Value>(&original).unwrap()).unwrap();
        let back: Value = format.from_bytes(&there).unwrap();
        assert_eq!(DATO.to_bytes(&back).unwrap(), original, "{format}");
    }
}

#[test]
fn a_map_with_a_key_that_does_not_fit_stays_a_string_map() {
    for (map, kind) in [
        (value!({ 0i8: 1, 9u128: 2 }), Type::IntMap),
        (value!({ 0: 1, (-1): 2 }), Type::StringMap),
        (value!({ 0: 1, (1u64 << 32): 2 }), Type::StringMap),
        (value!({ 0: 1, "1": 2 }), Type::StringMap),
        (value!({ 1.0: 1 }), Type::StringMap),
    ] {
        let bytes = DATO.to_bytes(&map).unwrap();
        assert_eq!(View::from_bytes(&bytes).unwrap().stored_type(), kind, "{map}");
        assert_eq!(dato::from_bytes::<Value>(&bytes).unwrap(), map);
    }
    let bytes = dato::to_bytes(&BTreeMap::from([(7u64, 1)])).unwrap();
    assert_eq!(View::from_bytes(&bytes).unwrap().stored_type(), Type::StringMap);
}

#[test]
fn sparse_indices_are_written_as_the_authors_library_has_them() {
    let theirs = data("bnl/sparse_indices.bnl");
    let document = bnl::Document::from_bytes(&theirs).unwrap();
    let mut expected: Vec<_> =
        document.nodes().iter().map(|node| (node.key.to_string(), node.index)).collect();
    let mut written = nodes(&bnl::from_bytes::<Value>(&theirs).unwrap());
    expected.sort();
    written.sort();
    assert_eq!(written, expected);
}

#[test]
fn a_container_under_an_integer_key_is_a_step_of_digits() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Lod {
        name: String,
    }
    let lods = BTreeMap::from([(-2i64, Lod { name: "a".into() }), (3, Lod { name: "b".into() })]);
    let keys: Vec<_> = nodes(&lods).into_iter().map(|node| node.0).collect();
    assert_eq!(keys, ["$$-2/name", "3/name", "$$hints"]);
    let bytes = BNL.to_bytes(&lods).unwrap();
    assert_eq!(bnl::from_bytes::<BTreeMap<i64, Lod>>(&bytes).unwrap(), lods);
}

#[test]
fn every_mix_of_keys_and_values_reads_back_without_a_type() {
    let keys =
        [value!(0), value!(1), value!(-1), value!(5), value!(1u64 << 31), value!("a"), value!("")];
    let values = [
        value!(9),
        value!(null),
        value!([1]),
        value!(["x"]),
        value!({}),
        value!({ 0: "x" }),
        value!({ "k": 1 }),
    ];
    let entries: Vec<_> = keys
        .iter()
        .flat_map(|key| values.iter().map(move |value| (key.clone(), value.clone())))
        .collect();
    for first in &entries {
        for second in &entries {
            let map = Value::Map([first.clone(), second.clone()].into_iter().collect());
            for whole in [value!([map.clone(), map.clone()]), value!({ "m": map.clone() }), map] {
                assert_eq!(
                    bnl::from_bytes::<Value>(&BNL.to_bytes(&whole).unwrap()).unwrap(),
                    whole
                );
            }
        }
    }
}

#[test]
fn digits_as_text_are_never_taken_for_an_index() {
    let text_first = value!({ "5": "text", 5: "integer" });
    assert_eq!(bnl::from_bytes::<Value>(&BNL.to_bytes(&text_first).unwrap()).unwrap(), text_first);
    let error = BNL.to_bytes(&value!({ 5: "integer", "5": "text" })).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unrepresentable);
}

#[test]
fn the_hints_for_integer_keys_and_wide_rows_are_pinned_by_a_golden_file() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Golden {
        #[serde(with = "xylon::packed::As::<[u8; 5]>")]
        rows: Vec<[u8; 5]>,
        lod: Value,
    }
    let golden = Golden {
        rows: vec![[1, 2, 3, 4, 5], [6, 7, 8, 9, 10]],
        lod: value!({ 0: "near", (-4): "never", 3: { "name": "far" } }),
    };
    let file = include_bytes!("../golden/0.2-assets.bnl");
    assert_eq!(BNL.to_bytes(&golden).unwrap(), file);
    assert_eq!(bnl::from_bytes::<Golden>(file).unwrap(), golden);
    assert_eq!(bnl::from_bytes::<Value>(file).unwrap(), xylon::to_value(&golden).unwrap());
}
