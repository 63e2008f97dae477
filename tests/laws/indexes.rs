//! Data that does not fit the small form in which an index keeps most elements, and records that
//! are read out of their order.

use std::collections::BTreeMap;

use serde::Deserialize;
use xylon::{Tree, Value, bnl, dendros, shoe, tsi, value};

use crate::common::Codec;

#[test]
fn long_lists_and_long_names_come_back() {
    for length in [254, 255, 256, 5000] {
        let name = "n".repeat(length.min(300));
        let list: Value = (0..length).map(|at| value!({ "at": (at as u32) })).collect();
        let data = BTreeMap::from([(name.clone(), list.clone()), (name + "2", list)]);
        for codec in Codec::forms() {
            let read: BTreeMap<String, Value> = codec.convert(&data).unwrap();
            assert!(read == data, "{codec:?} {length}");
        }
    }
}

#[test]
fn dendros_siblings_of_one_name_are_a_list_however_far_apart() {
    let open = |name: u8| [0x7B, 2, name, 0];
    let leaf = |name: u8, number: u8| [&open(name)[..], &[0x82, 1, number, 0x7D]].concat();
    // The inner `a` and `b` are no siblings of the outer ones.
    let inner = [&open(b'c')[..], &leaf(b'a', 8), &leaf(b'b', 9), &[0x7D]].concat();
    let children =
        [leaf(b'a', 1), leaf(b'b', 2), leaf(b'a', 3), leaf(b'a', 4), inner, leaf(b'b', 5)];
    let header = &dendros::to_bytes(&()).unwrap()[..16];
    let bytes = [header, &open(b'r'), &children.concat(), &[0x7D]].concat();
    let expected = value!({ "a": [1, 3, 4], "b": [2, 5], "c": { "a": 8, "b": 9 } });
    assert_eq!(dendros::from_bytes::<Value>(&bytes).unwrap(), expected);
}

#[test]
fn bnl_lends_a_step_of_digits_at_any_depth() {
    type Digits<'a, T> = BTreeMap<&'a str, T>;
    let inner = || Digits::from([("0", 1u8), ("10", 2), ("999", 3)]);
    let data = Digits::from([("7", inner()), ("name", inner()), ("2147483647", inner())]);
    let bytes = bnl::to_bytes(&data).unwrap();
    assert_eq!(bnl::from_bytes::<Digits<Digits<u8>>>(&bytes).unwrap(), data);
}

#[test]
fn tsi_keeps_long_comments_indents_and_blanks() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Settings {
        inner: BTreeMap<String, Vec<u8>>,
        last: u8,
    }

    for length in [1, 15, 16, 250, 256] {
        let (blanks, comment) = (" ".repeat(length), "c".repeat(length));
        let text = format!(
            "treestructinfo \"2.0\"\n:: {comment}\nnode inner{blanks}\n{blanks}attr a \"1\"\n\"2\"\n\
             end node\n:: {comment}\n{blanks}attr last \"3\"{blanks}\nend tree\n"
        );
        let expected = Settings { inner: [("a".into(), vec![1, 2])].into(), last: 3 };
        assert_eq!(tsi::from_str::<Settings>(&text).unwrap(), expected);
        assert_eq!(text.parse::<tsi::Document>().unwrap().to_text().unwrap(), text);
    }
}

#[test]
fn shoe_records_keep_their_own_names_in_any_order() {
    let records = [value!({ "a": { "b": 1 } }), value!({ "x": { "y": 2 } })];
    let mut writer = shoe::Writer::new(Vec::new());
    records.iter().for_each(|record| writer.serialize(record).unwrap());
    let bytes = writer.finish().unwrap();
    let tree = Tree::from_bytes(&bytes).unwrap();
    let [first, second] = ["/0/a", "/1/x"].map(|path| tree.get(path).unwrap().unwrap());
    for (node, expected) in [(&first, &records[0]["a"]), (&second, &records[1]["x"])].repeat(2) {
        assert_eq!(node.deserialize::<Value>().unwrap(), *expected);
    }
}
