use std::collections::BTreeMap;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use xylon::{ErrorKind, Format, Limits, Value, bnl, dato, dendros, shoe, tsi, value};

use crate::common::{Change, Codec, checks, hex};

const DEEP: usize = 100_000;

#[track_caller]
fn assert_too_deep<T>(result: xylon::Result<T>) {
    let error = result.err().expect("no error");
    assert!(
        error.kind() == ErrorKind::Limit && error.message().contains("`Limits::max_depth`"),
        "{error}"
    );
}

fn nested(levels: usize, leaf: Value, wrap: fn(Value) -> Value) -> Value {
    (0..levels).fold(leaf, |inner, _| wrap(inner))
}

fn in_array(inner: Value) -> Value {
    vec![inner].into()
}

fn in_map(inner: Value) -> Value {
    [("k", inner)].into_iter().collect()
}

fn deep_files() -> [(Format, Vec<u8>); 6] {
    let mut builder = dato::Builder::new();
    let root =
        (0..DEEP).fold(dato::Ref::NULL, |inner, _| builder.string_map([("k", inner)]).unwrap());
    let dendros = [
        hex("CEBECF85CEBBCEBFCEBD 0200 0D0AFF0A"),
        hex("7B 02 6B00").repeat(DEEP),
        vec![0x7D; DEEP],
    ];
    let opens = (0..DEEP).flat_map(|level| [0x02 | (level << 4) as u8, 0x08]).take(2 * DEEP - 1);
    let closes = (0..DEEP).rev().map(|level| 0x07 | (level << 4) as u8);
    let mut slashes = bnl::Document::new();
    slashes.insert(bnl::Node::text("k/".repeat(DEEP), 0, ""));
    let text = format!(
        "treestructinfo \"2.0\"\n{}{}end tree",
        "node k\n".repeat(DEEP),
        "end node\n".repeat(DEEP)
    );
    let node = hex("00000000 01000000 00 01000000 6B 00000000 00000000");
    [
        (Format::Dato, builder.finish(root).unwrap()),
        (Format::Dendros, dendros.concat()),
        (Format::Shoe, b"Shoe\0".iter().copied().chain(opens).chain(closes).chain([1]).collect()),
        (Format::Bnl, slashes.to_bytes().unwrap()),
        (Format::Tsi, text.into()),
        (
            Format::TsiBinary,
            [&b"TREESTRUCTINFO\x02\0\0\0\0\0\0\0\0\0"[..], &node.repeat(DEEP), &[0; 8]].concat(),
        ),
    ]
}

#[test]
fn a_hundred_thousand_levels_are_refused_at_every_entry_point() {
    #[derive(Deserialize)]
    struct Skips {}

    for (format, bytes) in deep_files() {
        assert_too_deep(format.from_bytes::<Value>(&bytes));
        assert_too_deep(format.from_bytes::<Skips>(&bytes));
        assert_too_deep(format.from_reader::<IgnoredAny>(&bytes[..]));
        match format {
            Format::Dato => {
                assert_too_deep(dato::Builder::new().copy(dato::View::from_bytes(&bytes).unwrap()))
            }
            Format::Dendros => {
                assert_too_deep(dendros::Document::from_bytes(&bytes));
                assert_too_deep(dendros::Reader::new(&bytes[..]).unwrap().deserialize::<Value>());
            }
            Format::Shoe => {
                assert_too_deep(shoe::Document::from_bytes(&bytes));
                assert_too_deep(shoe::Reader::new(&bytes[..]).unwrap().next_object());
                assert!(!shoe::salvage(&bytes).unwrap().lost.is_empty());
            }
            Format::Bnl => assert_eq!(bnl::Document::from_bytes(&bytes).unwrap().nodes().len(), 1),
            _ => assert_too_deep(tsi::Document::from_bytes(&bytes)),
        }
    }
    let references = "ref node k\nref node k\nend ref node\n".repeat(DEEP);
    assert_too_deep(tsi::from_str::<Value>(&format!(
        "treestructinfo \"2.0\"\nref node k\nend tree\n{references}"
    )));
    assert_too_deep(tsi::from_str::<Value>(&format!(
        "treestructinfo \"2.0\"\nattr $${} \"\"\nend tree",
        "[".repeat(DEEP)
    )));
    assert_too_deep(tsi::from_str::<Value>(
        "treestructinfo \"2.0\"\n:: @xylon !some4000000000: a\nattr a \"\"\nend tree",
    ));
    #[cfg(feature = "xml")]
    assert_too_deep(dendros::Document::from_xml(&format!(
        "<dendros version='2.0'>{}",
        "<element name='k'>".repeat(DEEP)
    )));
}

#[test]
fn whatever_is_written_can_be_read_and_one_level_more_cannot_be_written() {
    let leaves = [
        (value!(u128::MAX), 0),
        (value!("\0"), 0),
        (Value::Bytes(vec![1; 3000]), 0),
        (value!([[1, 2]]), 2),
        (value!(Some(())), 1),
        (value!({ [1]: {} }), 2),
    ];
    for codec in Codec::forms() {
        for wrap in [in_array, in_map] {
            for (leaf, levels) in &leaves {
                let deepest = nested(128 - levels, leaf.clone(), wrap);
                let bytes = codec.write(&deepest).unwrap();
                assert!(codec.read::<Value>(&bytes).unwrap() == deepest, "{codec:?} {leaf}");
                assert_too_deep(codec.write(&wrap(deepest)));
                checks::file(&bytes);
            }
        }
        let (deeper, roomy) = (
            nested(140, value!(1), in_map),
            codec.clone().change(Change::Limits(Limits::new().max_depth(140))),
        );
        assert_too_deep(codec.read::<Value>(&roomy.write(&deeper).unwrap()));
        assert!(roomy.convert::<Value>(&deeper).unwrap() == deeper);
    }
}

#[test]
fn the_deepest_derived_types_and_transcoding_fit_the_stack() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Link {
        name: String,
        next: Option<Box<Next>>,
    }
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Next(Link);

    let list = (1..128).fold(Link { name: "end".into(), next: None }, |next, _| Link {
        name: "a".into(),
        next: Some(Box::new(Next(next))),
    });
    for codec in Codec::forms() {
        assert!(codec.convert::<Link>(&list).unwrap() == list);
        assert!(
            codec
                .read::<Link>(&codec.transcode(&codec.write(&list).unwrap(), &codec).unwrap())
                .unwrap()
                == list
        );
    }
    let mut document = tsi::Document::new();
    document.update(&list).unwrap();
    assert!(document.deserialize::<Link>().unwrap() == list);
}

#[test]
fn a_type_that_recurses_through_an_option_is_stopped() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
    struct Endless(Option<Box<Endless>>);

    let long = (0..1000).fold(Endless(None), |inner, _| Endless(Some(Box::new(inner))));
    for codec in Codec::forms() {
        assert_too_deep(codec.convert::<Endless>(&1));
        assert_too_deep(codec.convert::<Vec<Endless>>(&[1, 2]));
        assert_too_deep(codec.convert::<BTreeMap<Endless, u8>>(&value!({ "k": 1 })));
        assert_too_deep(codec.write(&long));
    }
    assert_too_deep(xylon::from_value::<Endless>(value!(1)));
    assert_too_deep(xylon::to_value(&long));
}

#[test]
fn a_deep_value_is_dropped_cloned_compared_and_printed() {
    for wrap in [in_array, in_map] {
        let deep = nested(DEEP, value!(1), wrap);
        assert!(deep.clone() == deep && deep != nested(DEEP, value!(2), wrap));
        assert!(format!("{deep:?}").len() > 2 * DEEP);
        assert_too_deep(xylon::to_value(&deep));
        Codec::forms().iter().for_each(|codec| assert_too_deep(codec.write(&deep)));
    }
}

#[test]
fn a_document_is_written_under_the_limits_that_it_was_read_with() {
    let roomy = Limits::new().max_depth(300);
    let deep = (0..200).fold(value!(1), |inner, _| Value::from_iter([("a", inner)]));

    let options = shoe::Options::new().limits(roomy);
    let bytes = options.to_bytes(&deep).unwrap();
    let mut document = options.document(&bytes).unwrap();
    assert_eq!(document.to_bytes().unwrap(), bytes);
    let salvaged = options.salvage(&bytes).unwrap().document;
    assert_eq!(salvaged.to_bytes().unwrap(), bytes);
    document.set_limits(Limits::new());
    assert_too_deep(document.to_bytes());
    assert!(document == salvaged);

    let options = dendros::Options::new().limits(roomy);
    let bytes = options.to_bytes(&deep).unwrap();
    let mut document = options.document(&bytes).unwrap();
    assert_eq!(document.to_bytes().unwrap(), bytes);
    #[cfg(feature = "xml")]
    assert_eq!(
        options.xml_document(&document.to_xml().unwrap()).unwrap().to_bytes().unwrap(),
        bytes
    );
    document.set_limits(Limits::new());
    assert_too_deep(document.to_bytes());
    assert!(document == options.document(&bytes).unwrap());
}
