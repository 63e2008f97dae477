//! Small files that claim, or expand to, a great deal. This is a program of its own with one test,
//! so that the heap's peak is that test's.

mod common;

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;
use xylon::shoe::{Block, Content, Family, Object};
use xylon::{ErrorKind, Format, Value, bnl, dato, shoe, value};

use crate::common::{checks, hex};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

#[track_caller]
fn assert_too_much<T>(result: xylon::Result<T>) {
    let error = result.err().expect("no error");
    assert!(
        error.kind() == ErrorKind::Limit && error.message().contains("`Limits::work_factor`"),
        "{error}"
    );
}

fn doubling_dato(pair: fn(&mut dato::Builder, dato::Ref) -> xylon::Result<dato::Ref>) -> Vec<u8> {
    let mut builder = dato::Builder::new();
    let root = (0..60).fold(dato::Ref::NULL, |inner, _| pair(&mut builder, inner).unwrap());
    builder.finish(root).unwrap()
}

fn claims_of_exabytes_and_billions() {
    for (format, bytes) in [
        (Format::Dato, "4441544F 00 00 08 0B000000 FFFFFF7F"),
        (Format::Dato, "4441544F 00 00 10 0B000000 09FF FFFFFFFF"),
        (Format::Dato, "4441544F 00 00 0D 0B000000 FFFFFFFF"),
        (
            Format::Dendros,
            "CEBECF85CEBBCEBFCEBD 0200 0D0AFF0A 7B 02 6100 82 C0 80 80 80 80 80 80 80 00",
        ),
        (Format::Dendros, "CEBECF85CEBBCEBFCEBD 0200 0D0AFF0A 7B C0 80 80 80 80 80 80 80 00"),
        (Format::Shoe, "53686F65 00 02 40 FA 0000000000000040"),
        (Format::Shoe, "53686F65 00 02 20 EF"),
        (Format::Shoe, "53686F65 00 06 FD 3F"),
        (Format::Bnl, "25626E6C 00000001 FFFFFF7F 00000000"),
        (Format::Bnl, "25626E6C 00000001 01000000 00000000 00000000 00000000 FFFFFF7F FFFFFF7F"),
        (Format::TsiBinary, "54524545535452554354494E464F 0200 00000000 00000000 FFFFFF7F"),
        (Format::TsiBinary, "54524545535452554354494E464F 0200 FFFFFFFF"),
    ] {
        assert_eq!(
            format.from_bytes::<Value>(&hex(bytes)).unwrap_err().kind(),
            ErrorKind::Truncated,
            "{bytes}"
        );
        checks::file(&hex(bytes));
    }
    let recursive = [&b"Shoe\0\x06"[..], &[0xFD; 100_000]].concat();
    assert_eq!(shoe::from_bytes::<Value>(&recursive).unwrap_err().kind(), ErrorKind::Malformed);
    assert_eq!(shoe::salvage(&recursive).unwrap().document.objects, []);

    let mut sparse = bnl::Document::new();
    sparse.insert(bnl::Node::text("", 2_000_000_000, "x"));
    assert_eq!(
        bnl::from_bytes::<Value>(&sparse.to_bytes().unwrap()).unwrap(),
        value!({ 2_000_000_000: "x" })
    );
    assert!(bnl::from_bytes::<Vec<String>>(&sparse.to_bytes().unwrap()).is_err());
}

fn shared_references() {
    let holds_itself = hex("4441544F 00 00 08 0B000000 01000000 04000000 08");
    assert_eq!(dato::from_bytes::<Value>(&holds_itself).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(dato::from_bytes::<IgnoredAny>(&holds_itself).unwrap_err().kind(), ErrorKind::Limit);

    let arrays = doubling_dato(|builder, inner| builder.array([inner; 2]));
    assert_too_much(dato::from_bytes::<Value>(&arrays));
    assert_too_much(dato::from_bytes::<IgnoredAny>(&arrays));
    assert_too_much(dato::from_bytes::<Value>(&doubling_dato(|builder, inner| {
        builder.string_map([("a", inner), ("b", inner)])
    })));

    let mut builder = dato::Builder::new();
    let run = builder.vector_array(&[0u8; 10_000]).unwrap();
    let root = builder.array([run; 10_000]).unwrap();
    assert_too_much(dato::from_bytes::<Value>(&builder.finish(root).unwrap()));

    #[derive(Deserialize)]
    struct Tree {
        #[serde(rename = "0", default)]
        _children: Vec<Tree>,
    }
    let link = |id: u8| Object {
        id: Some(id.into()),
        ..Object::new(0).with(0, Content::Refs(vec![(id + 1).into(); if id < 60 { 2 } else { 0 }]))
    };
    let bytes = shoe::Document::new(Family::GENERIC, (0..=60).map(link)).to_bytes().unwrap();
    assert_too_much(shoe::from_bytes::<Vec<Tree>>(&bytes));
}

fn one_long_name_reused_a_million_times() {
    let name = "n".repeat(100_000);
    let mut builder = dato::Builder::new();
    let map = builder.string_map([(&name, dato::Ref::NULL)]).unwrap();
    let root = builder.array(std::iter::repeat_n(map, 1_000_000)).unwrap();
    assert_too_much(dato::from_bytes::<Vec<BTreeMap<&str, ()>>>(&builder.finish(root).unwrap()));

    let definition = Block { format: 5.into(), ..Block::numbers(name.as_bytes()) };
    let start = Object::new(0).with(1, definition).with(2, Content::Objects(vec![]));
    let start = shoe::Document::new(Family::XYLON, [start]).to_bytes().unwrap();
    let (start, end) = start.split_at(start.len() - 3);
    let bytes = [start, &hex("16 01 00 07 17").repeat(1_000_000), end].concat();
    assert_too_much(shoe::from_bytes::<BTreeMap<String, Vec<BTreeMap<&str, u8>>>>(&bytes));
}

#[test]
fn crafted_files_are_refused_within_256_mib() {
    claims_of_exabytes_and_billions();
    shared_references();
    one_long_name_reused_a_million_times();
    assert!(HEAP.peak_usage() < 256 << 20, "{} MiB", HEAP.peak_usage() >> 20);
}
