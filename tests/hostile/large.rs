//! Sizes at which anything quadratic would not finish. `benches/scale` has the measurements.

use std::collections::BTreeMap;

use xylon::{Value, bnl, dendros, shoe, tsi};

use crate::common::Codec;

const MANY: usize = 100_000;

#[test]
fn many_keys_that_differ_only_where_a_cheap_hash_would_not_look() {
    let map: BTreeMap<String, Vec<u8>> =
        (0..MANY).map(|key| (format!("k{key:06}-middle-0000000-end"), vec![1, 2])).collect();
    for codec in Codec::forms() {
        assert!(codec.convert::<BTreeMap<String, Vec<u8>>>(&map).unwrap() == map);
    }
}

#[test]
fn many_siblings_that_are_never_adjacent() {
    let children = (0..MANY).map(|at| dendros::Element::new(format!("n{}", at % (MANY / 2))));
    let bytes =
        dendros::Document::new(dendros::Element::with_children("a", children)).to_bytes().unwrap();
    let read: BTreeMap<String, Vec<()>> = dendros::from_bytes(&bytes).unwrap();
    assert!(read.len() == MANY / 2 && read.values().all(|twins| twins.len() == 2));
}

#[test]
fn many_references_defined_backwards() {
    let declarations: String = (0..MANY).map(|at| format!("ref attr {at}\n")).collect();
    let definitions: String =
        (0..MANY).rev().map(|at| format!("ref attr {at} \"{at}\"\n")).collect();
    let text = format!("treestructinfo \"2.0\"\n{declarations}end tree\n{definitions}");
    assert!(tsi::from_str::<Vec<usize>>(&text).unwrap().into_iter().eq(0..MANY));
    assert!(text.parse::<tsi::Document>().unwrap().to_text().unwrap() == text);
}

#[test]
fn many_names_defined_after_their_use_and_many_nodes_out_of_order() {
    let map: Value = (0..MANY).map(|key| (key.to_string(), true)).collect();
    let mut document = shoe::Document::from_bytes(&shoe::to_bytes(&map).unwrap()).unwrap();
    document.objects[0].properties.reverse();
    assert!(shoe::from_bytes::<Value>(&document.to_bytes().unwrap()).unwrap() == map);

    let (bytes, mut reversed) = (bnl::to_bytes(&map).unwrap(), bnl::Document::new());
    for node in bnl::Document::from_bytes(&bytes).unwrap().nodes().iter().rev() {
        reversed.insert(node.clone());
    }
    assert!(bnl::from_bytes::<Value>(&reversed.to_bytes().unwrap()).unwrap() == map);
}

#[test]
fn salvage_where_every_offset_starts_a_long_object_that_fails() {
    // Each 02 starts an object, and each 00 02 is a property.
    let bytes = [&b"Shoe\0"[..], &[2, 0].repeat(3 * MANY)].concat();
    let found = shoe::salvage(&bytes).unwrap();
    assert_eq!(
        (found.document.objects.len(), found.lost.len(), found.lost[0].end),
        (0, 1, bytes.len())
    );
}
