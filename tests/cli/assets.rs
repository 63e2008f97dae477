//! `--integer-keys`.

use std::collections::BTreeMap;

use xylon::{bnl, dato};

use crate::harness::feed;

#[test]
fn integer_keys_come_back_native_through_formats_that_forget_their_width() {
    let names = BTreeMap::from([(2u32, "near"), (900, "far")]);
    let original = dato::to_bytes(&names).unwrap();
    for form in ["cbor", "msgpack", "yaml", "shoe", "tsi"] {
        let there = feed(&format!("convert - --to {form}"), &original).bytes();
        let back =
            |to| feed(&format!("convert - --from {form} --to {to} --integer-keys"), &there).bytes();
        assert_eq!(back("dato"), original, "{form}");
        let nodes = [bnl::Node::text("", 2, "near"), bnl::Node::text("", 900, "far")];
        assert_eq!(bnl::Document::from_bytes(&back("bnl")).unwrap().nodes(), nodes, "{form}");
    }
}

#[test]
fn the_flag_is_refused_where_it_would_do_nothing() {
    let file = dato::to_bytes(&1).unwrap();
    feed("convert - --to json --integer-keys", &file).fails(2, &["is for DATO and BNL"]);
    feed("convert - --to dato --integer-keys", &file).fails(2, &["from DATO to DATO"]);
}
