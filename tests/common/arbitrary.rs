//! Random values that lean toward what the formats blur.

use std::collections::BTreeMap;

use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use xylon::Value;

/// Runs a property on a fixed sequence of cases.
pub fn check(cases: u64, property: impl Testable) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(6, 0x78796C6F6E))
        .tests(cases)
        .max_tests(cases)
        .quickcheck(property);
}

fn below(g: &mut Gen, bound: usize) -> usize {
    *g.choose(&(0..bound).collect::<Vec<_>>()).unwrap()
}

fn some<T, C: FromIterator<T>>(g: &mut Gen, mut make: impl FnMut(&mut Gen) -> T) -> C {
    (0..below(g, 5)).map(|_| make(g)).collect()
}

pub fn text(g: &mut Gen) -> String {
    const PIECES: &[&str] = &[
        "0", "1", "2", "-1", "1.0", "True", "Nan", "a", "key", "_", "$$", "$$some", "$$value",
        "$$hints", "%", "%25", "%0D", "%2F", "/", ":", "::", "\\", "\"", "~", " ", "\t", "\n",
        "\r", "\0", "é", "\u{85}", "😀", ",", "@xylon ",
    ];
    match below(g, 8) {
        0 => String::arbitrary(g),
        length => (0..length % 4).map(|_| *g.choose(PIECES).unwrap()).collect(),
    }
}

fn scalar(g: &mut Gen, kind: usize) -> Value {
    let small = bool::arbitrary(g);
    macro_rules! number {
        ($plain:ty) => {
            if small { below(g, 3) as $plain } else { <$plain>::arbitrary(g) }.into()
        };
    }
    match kind {
        0 => bool::arbitrary(g).into(),
        1 => number!(u8),
        2 => number!(i8),
        3 => number!(u16),
        4 => number!(i16),
        5 => number!(u32),
        6 => number!(i32),
        7 => number!(u64),
        8 => number!(i64),
        9 => number!(f32),
        10 => number!(f64),
        11 => number!(u128),
        12 => number!(i128),
        _ => text(g).into(),
    }
}

fn value(g: &mut Gen, depth: usize) -> Value {
    let kind = below(g, 15);
    match below(g, if depth == 0 { 5 } else { 13 }) {
        0 => (0..below(g, 3)).fold(Value::Null, |inner, _| Some(inner).into()),
        1 => Value::Bytes(some(g, u8::arbitrary)),
        2..=4 => scalar(g, kind),
        5 => some(g, |g| scalar(g, kind)),
        6 => {
            let width = below(g, 5);
            let mut rows: Vec<Value> = some(g, |g| (0..width).map(|_| scalar(g, kind)).collect());
            rows.extend((below(g, 4) == 0).then(|| value(g, depth - 1)));
            rows.into()
        }
        7 | 8 => some(g, |g| value(g, depth - 1)),
        9 => some(g, |g| (scalar(g, kind), value(g, depth - 1))),
        10 => some(g, |g| (value(g, depth - 1), value(g, depth - 1))),
        _ => some(g, |g| (text(g), value(g, depth - 1))),
    }
}

#[derive(Clone, Debug)]
pub struct AnyValue(pub Value);

impl Arbitrary for AnyValue {
    fn arbitrary(g: &mut Gen) -> Self {
        AnyValue(value(g, 3))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    Unit,
    Newtype(Option<Option<i16>>),
    Tuple(u8, String),
    Struct { rows: Vec<[i32; 3]>, inner: Option<Box<Shape>> },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type")]
pub enum Internal {
    Empty,
    Named { name: String, list: Vec<u16> },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "t", content = "c")]
pub enum Adjacent {
    Wide(i128),
    Pair(bool, char),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Untagged {
    Flag(bool),
    Count(u64),
    Text(String),
    List(Vec<Untagged>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flat {
    pub zip: String,
    pub ports: BTreeMap<u16, bool>,
    pub one: Vec<i8>,
}

/// Uses every shape that serde has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Everything {
    pub unit: (),
    pub ratio: f64,
    pub small: f32,
    pub big: u128,
    pub blob: ByteBuf,
    pub words: Vec<String>,
    pub ragged: Vec<Vec<u32>>,
    pub shapes: Vec<Shape>,
    pub by_name: BTreeMap<String, Option<Shape>>,
    pub by_pair: BTreeMap<(i8, String), u8>,
    pub internal: Internal,
    pub adjacent: Adjacent,
    pub untagged: Untagged,
    #[serde(with = "xylon::packed")]
    pub packed: Vec<[u16; 2]>,
    #[serde(default, with = "xylon::dendros::repeated")]
    pub repeated: Vec<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub child: Option<Box<Everything>>,
    #[serde(flatten)]
    pub flat: Flat,
}

fn shape(g: &mut Gen) -> Shape {
    match below(g, 4) {
        0 => Shape::Unit,
        1 => Shape::Newtype(Arbitrary::arbitrary(g)),
        2 => Shape::Tuple(u8::arbitrary(g), text(g)),
        _ => Shape::Struct {
            rows: some(g, |g| [(); 3].map(|()| i32::arbitrary(g))),
            inner: bool::arbitrary(g).then(|| Box::new(shape(g))),
        },
    }
}

fn untagged(g: &mut Gen, depth: usize) -> Untagged {
    match below(g, if depth == 0 { 3 } else { 5 }) {
        0 => Untagged::Flag(bool::arbitrary(g)),
        1 => Untagged::Count(u64::arbitrary(g)),
        2 => Untagged::Text(text(g)),
        _ => Untagged::List(some(g, |g| untagged(g, depth - 1))),
    }
}

impl Arbitrary for Everything {
    fn arbitrary(g: &mut Gen) -> Self {
        Everything {
            unit: (),
            ratio: Some(f64::arbitrary(g)).filter(|x| !x.is_nan()).unwrap_or(0.1),
            small: Some(f32::arbitrary(g)).filter(|x| !x.is_nan()).unwrap_or(0.1),
            big: u128::arbitrary(g),
            blob: ByteBuf::from(some::<_, Vec<_>>(g, u8::arbitrary)),
            words: some(g, text),
            ragged: some(g, |g| some(g, u32::arbitrary)),
            shapes: some(g, shape),
            by_name: some(g, |g| (text(g), bool::arbitrary(g).then(|| shape(g)))),
            by_pair: some(g, |g| ((i8::arbitrary(g), text(g)), u8::arbitrary(g))),
            internal: match bool::arbitrary(g) {
                true => Internal::Empty,
                false => Internal::Named { name: text(g), list: some(g, u16::arbitrary) },
            },
            adjacent: match bool::arbitrary(g) {
                true => Adjacent::Wide(i128::arbitrary(g)),
                false => Adjacent::Pair(bool::arbitrary(g), char::arbitrary(g)),
            },
            untagged: untagged(g, 2),
            packed: some(g, |g| [u16::arbitrary(g), u16::arbitrary(g)]),
            repeated: some(g, |g| some(g, text)),
            child: (below(g, 4) == 0).then(|| Box::new(Everything::arbitrary(g))),
            flat: Flat {
                zip: text(g),
                ports: some(g, |g| (below(g, 4) as u16, bool::arbitrary(g))),
                one: some(g, i8::arbitrary),
            },
        }
    }
}
