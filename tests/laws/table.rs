//! One line a case. Each runs in every form and through `Value`: at the root, as a field, as an
//! item, as a map's value and inside `flatten`.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::net::IpAddr;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::common::Codec;
use crate::common::arbitrary::{Adjacent, Internal, Shape, Untagged};

#[derive(Debug, Serialize, Deserialize)]
struct Placed<T> {
    field: T,
    items: Vec<T>,
    values: BTreeMap<String, T>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Flattened<T> {
    #[serde(flatten)]
    inner: Placed<T>,
}

/// Compares `Debug` forms, which tell `0.0` from `-0.0` and take NaN as itself.
#[track_caller]
fn round_trip<T: Debug + Serialize + DeserializeOwned>(value: &T) {
    let expected = Ok(format!("{value:?}"));
    let shown = |read: xylon::Result<T>| {
        read.map(|read| format!("{read:?}")).map_err(|error| error.to_string())
    };
    for codec in Codec::forms() {
        assert_eq!(shown(codec.convert(value)), expected, "{codec:?}");
    }
    assert_eq!(shown(xylon::to_value(value).and_then(xylon::from_value)), expected);
}

fn placed<T: Clone>(value: &T, count: usize) -> Placed<T> {
    let values = (0..count).map(|key| (key.to_string(), value.clone())).collect();
    Placed { field: value.clone(), items: vec![value.clone(); count], values }
}

#[track_caller]
fn unbuffered<T: Clone + Debug + Serialize + DeserializeOwned>(
    values: impl IntoIterator<Item = T>,
) {
    for value in values {
        round_trip(&value);
        (1..3).for_each(|count| round_trip(&placed(&value, count)));
    }
}

#[track_caller]
fn everywhere<T: Clone + Debug + Serialize + DeserializeOwned>(
    values: impl IntoIterator<Item = T> + Clone,
) {
    unbuffered(values.clone());
    for value in values {
        (1..3).for_each(|count| round_trip(&Flattened { inner: placed(&value, count) }));
    }
}

macro_rules! cases {
    ($($check:ident $name:ident: $values:expr;)*) => {$(
        #[test]
        fn $name() {
            $check($values);
        }
    )*};
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Unit;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Wrap(Vec<u32>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pair(f32, f32);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Empty {}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Key {
    Plain,
    #[serde(rename = "7")]
    Seven,
    Named {
        x: u8,
        label: Option<Option<String>>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "t", content = "c")]
enum AllAdjacent {
    Unit,
    Newtype(Option<u8>),
    Tuple(u8, u8),
    Struct { a: String },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Blurred {
    Null,
    Flag(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Text(String),
    List(Vec<Blurred>),
    Map(BTreeMap<String, Blurred>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
enum Host {
    Address(IpAddr),
    Names(Vec<String>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Attributes {
    #[serde(skip_serializing_if = "Option::is_none")]
    early: Option<u8>,
    #[serde(skip)]
    _skipped: (),
    #[serde(rename = "mesh/verts", alias = "verts")]
    path: u8,
    #[serde(rename = "")]
    nameless: u8,
    #[serde(rename = "0")]
    zero: u8,
    #[serde(default = "port")]
    port: Option<u16>,
}

fn port() -> Option<u16> {
    Some(8080)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Open {
    id: u8,
    #[serde(flatten)]
    rest: BTreeMap<u32, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Packed {
    #[serde(with = "xylon::packed")]
    flat: Vec<u32>,
    #[serde(with = "xylon::packed")]
    ones: Vec<[i8; 1]>,
    #[serde(with = "xylon::packed")]
    wide: Box<[[f32; 40]]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Spelled {
    #[serde(with = "xylon::tsi::with::hex")]
    mask: Option<Vec<i32>>,
    #[serde(with = "xylon::tsi::with::lines")]
    lines: Vec<String>,
    #[serde(with = "xylon::tsi::with::buffer_8")]
    token: Vec<u8>,
    #[serde(with = "xylon::tsi::with::digit")]
    on: bool,
    #[serde(with = "xylon::tsi::with::grouped")]
    total: f64,
    at: xylon::tsi::Point,
    price: xylon::tsi::Currency,
}

fn spelled(lines: &[&str], token: &[u8]) -> Spelled {
    let (at, price) = (xylon::tsi::Point { x: -1, y: 2 }, "-4,1784 zł".parse().unwrap());
    Spelled {
        mask: Some(vec![-255]),
        lines: strings(lines),
        token: token.into(),
        on: true,
        total: 1234.0,
        at,
        price,
    }
}

fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.into()).collect()
}

fn awkward() -> Vec<String> {
    strings(&[
        "",
        " ",
        " a ",
        "\t",
        "\n",
        "a\n\nb\n",
        "\r",
        "a\r\nb",
        "\0",
        "a\0b",
        "\"",
        "\" :: \"",
        "\\",
        "~",
        "a:b",
        "a/b",
        "_",
        "%",
        "%25",
        "%0D\r",
        "a%41",
        "$$",
        "$$some",
        "$$int",
        "$$map",
        "$$value",
        "$$hints",
        "$$5",
        "$ref",
        "42",
        "007",
        "-0",
        "1.0",
        "1.10",
        "1e21",
        "True",
        "true",
        "Nan",
        "0",
        "\u{85}\u{FEFF}\u{FFFF}",
        "😀 żółć",
        "end tree",
        "::",
    ])
}

fn keyed<K: Ord>(keys: impl IntoIterator<Item = K>) -> [BTreeMap<K, u8>; 1] {
    [keys.into_iter().zip(0..).collect()]
}

fn blurred() -> Vec<Blurred> {
    use Blurred::*;
    let map = |keys: &[&str]| Map(keys.iter().map(|&key| (key.into(), Unsigned(1))).collect());
    let pair = || List(vec![Unsigned(1), Unsigned(2)]);
    vec![
        Null,
        Flag(true),
        Unsigned(1),
        Float(1.0),
        Float(-0.0),
        Unsigned(u64::MAX),
        Signed(-1),
        Text("42".into()),
        Text(String::new()),
        List(vec![]),
        List(vec![Unsigned(5)]),
        List(vec![Text("a".into())]),
        List(vec![Null]),
        List(vec![Flag(true)]),
        List(vec![pair()]),
        List(vec![List(vec![])]),
        map(&[]),
        map(&["0", "1"]),
        List(vec![Unsigned(1), Signed(-1)]),
        List(vec![Unsigned(u64::MAX), Signed(-1)]),
        List(vec![Unsigned(1), Float(1.0)]),
        List(vec![pair(), pair(), Unsigned(3)]),
        List(vec![pair(), List(vec![Unsigned(1), Null])]),
        List(vec![Text("a".into()), Text("b".into()), Null]),
    ]
}

cases! {
    everywhere bools: [true, false];
    everywhere signed: [(i8::MIN, i16::MIN, i32::MIN, i64::MIN), (i8::MAX, i16::MAX, i32::MAX, i64::MAX), (0, -1, 1, -129)];
    everywhere unsigned: [(u8::MAX, u16::MAX, u32::MAX, u64::MAX), (0, 1, 256, 1 << 32)];
    everywhere lone_i8: [i8::MIN, -1, 1];
    everywhere lone_u8: [0u8, 200];
    everywhere lone_i16: [i16::MIN, 1];
    everywhere lone_u16: [u16::MAX, 1];
    everywhere lone_i32: [i32::MIN, 1];
    everywhere lone_u32: [u32::MAX, 1];
    everywhere lone_i64: [i64::MIN, 1];
    everywhere lone_u64: [u64::MAX, 1];
    unbuffered lone_i128: [i128::MIN, i128::MAX, -1, u64::MAX.into()];
    unbuffered lone_u128: [u128::MAX, 1 << 64, 1];
    everywhere lone_f32: [0.1f32, -0.0, 7.038531e-26, f32::MAX, f32::MIN_POSITIVE, 1e15, f32::NAN, f32::NEG_INFINITY];
    everywhere lone_f64: [0.1 + 0.2, -0.0, 1.0, 5e-324, f64::MAX, 1e21, f64::NAN, f64::INFINITY];
    everywhere chars: ['a', '1', '\0', '\r', '😀'];
    everywhere text: awkward();
    everywhere bytes: [0, 1, 2, 2048, 2049, 5000].map(|length| ByteBuf::from(vec![0x10; length]));
    everywhere unit: [()];
    everywhere unit_struct: [Some(Unit), None];
    everywhere options: [None, Some(None), Some(Some(None)), Some(Some(Some(())))];
    everywhere optional_empties: [(Some(String::new()), Some(Vec::<u8>::new()), Some(Empty {}), Some(ByteBuf::new())), (None, None, None, None)];
    everywhere optional_items: [vec![None], vec![Some(1u8), Some(2)], vec![Some(1), None]].map(Some);
    everywhere newtype: [Wrap(vec![]), Wrap(vec![1]), Wrap(vec![1, u32::MAX])];
    everywhere tuple_struct: [Pair(0.5, 1.5)];
    everywhere short_tuples: [([0u8; 0], (1u8,), ((1u8, 2u8),), [true, false], [[1i16; 5]; 2])];
    everywhere lists_of_text: [strings(&[]), strings(&[""]), strings(&["a"]), strings(&["a", ""]), strings(&["a", "\0"])];
    everywhere rows: [vec![], vec![vec![]], vec![vec![1u8]], vec![vec![1, 2]], vec![vec![1, 2], vec![3]], vec![vec![9; 5]; 2]];
    everywhere external: [Shape::Unit, Shape::Newtype(None), Shape::Newtype(Some(None)), Shape::Tuple(1, "1".into()), Shape::Struct { rows: vec![[1, 2, -3]], inner: None }];
    everywhere internal: [Internal::Empty, Internal::Named { name: "42".into(), list: vec![5] }];
    everywhere adjacent: [AllAdjacent::Unit, AllAdjacent::Newtype(None), AllAdjacent::Tuple(1, 2), AllAdjacent::Struct { a: "1".into() }];
    unbuffered adjacent_has_its_tag_first: [Adjacent::Wide(i128::MIN)];
    everywhere untagged: [Untagged::Count(42), Untagged::Text("42".into()), Untagged::List(vec![Untagged::Flag(true)])];
    everywhere blurred_pairs: blurred();
    everywhere addresses: [Host::Address("10.0.0.1".parse().unwrap()), Host::Names(strings(&["one"]))];
    everywhere attributes: [None, Some(1)].map(|early| Attributes { early, _skipped: (), path: 2, nameless: 3, zero: 4, port: None });
    unbuffered flattened_integer_keys: [Open { id: 1, rest: [(0, "a".into()), (7, "b".into())].into() }];
    everywhere text_keys: keyed(awkward());
    everywhere lone_text_keys: awkward().into_iter().flat_map(|key| keyed([key])).collect::<Vec<_>>();
    everywhere unsigned_keys: keyed([0, 1, u32::MAX]);
    everywhere signed_keys: keyed([i64::MIN, 0, 1]);
    unbuffered wide_keys: keyed([u128::MAX, 0]);
    everywhere bool_keys: keyed([false, true]);
    everywhere optional_keys: keyed([None, Some(None), Some(Some('a'))]);
    everywhere tuple_keys: keyed(awkward().into_iter().map(|text| (1u8, text, ByteBuf::from([1, 255]))));
    everywhere enum_keys: keyed([Key::Plain, Key::Seven, Key::Named { x: 1, label: Some(None) }]);
    everywhere packed: [0, 1, 3].map(|n| Packed { flat: vec![u32::MAX; n], ones: vec![[-1]; n], wide: vec![[0.5; 40]; n].into() });
    everywhere spellings: [spelled(&[], &[]), spelled(&[""], &[0x10]), spelled(&["42"], &[0x12, 0x34]), spelled(&["a\r", "1.0"], &[7; 3000])];
}
