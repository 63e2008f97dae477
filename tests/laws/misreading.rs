//! Data that could easily be taken for something else, or lose a part on the way.

use std::collections::BTreeMap;
use std::fmt::Debug;

use serde::de::DeserializeOwned;
use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Deserialize, Serialize, Serializer};
use xylon::shoe::{self, Block, Document, Family, Object};
use xylon::value::{Map, Number};
use xylon::{ErrorKind, Value, value};

use crate::common::Codec;

/// Writes `written` in all six forms and as a `Value`, and reads each as a `T`.
#[track_caller]
fn assert_reads<T>(written: &impl Serialize, expected: Result<T, ErrorKind>)
where
    T: DeserializeOwned + PartialEq + Debug,
{
    for codec in Codec::forms() {
        assert_eq!(codec.convert(written).map_err(|error| error.kind()), expected, "{codec:?}");
    }
    let value = xylon::to_value(written).unwrap();
    assert_eq!(xylon::from_value(value).map_err(|error| error.kind()), expected, "Value");
}

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Point {
    x: f32,
    y: f32,
    z: f32,
}

fn inside<T>(value: T) -> BTreeMap<String, T> {
    BTreeMap::from([("inner".into(), value)])
}

#[test]
fn as_many_numbers_as_fields_fill_a_struct() {
    let point = || Point { x: 1.0, y: 2.0, z: 3.0 };
    assert_reads(&[1f32, 2.0, 3.0], Ok(point()));
    assert_reads(&inside(vec![1u8, 2, 3]), Ok(inside(point())));
    assert_reads(&inside((1u8, 2.0f64, 3i64)), Ok(inside(point())));
    assert_reads(&vec![[1f32, 2.0, 3.0]], Ok(vec![point()]));
    assert_reads(&inside(vec![[1f32, 2.0, 3.0]; 2]), Ok(inside(vec![point(), point()])));
}

#[test]
fn any_other_list_is_no_struct() {
    let lists = [
        value!([]),
        value!(["a"]),
        value!(["a", "b"]),
        value!(["1", "2", "3"]),
        value!([1.0]),
        value!([1.0, 2.0]),
        value!([1.0, 2.0, 3.0, 4.0]),
        value!([1.0, "b", 3.0]),
        value!([{ "x": 1.0 }, { "x": 2.0 }]),
    ];
    for list in lists {
        assert_reads::<BTreeMap<String, Point>>(&inside(&list), Err(ErrorKind::InvalidType));
        assert_reads::<Vec<Point>>(&vec![&list; 2], Err(ErrorKind::InvalidType));
        for codec in Codec::forms() {
            assert!(codec.convert::<Point>(&list).is_err(), "{codec:?} {list}");
        }
    }
}

#[test]
fn a_struct_whose_fields_are_numbers_still_goes_by_name() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Numbered {
        #[serde(rename = "1")]
        second: u8,
        #[serde(rename = "0")]
        first: u8,
    }
    assert_reads(&Numbered { second: 2, first: 1 }, Ok(Numbered { second: 2, first: 1 }));
}

#[test]
fn an_escape_is_no_struct() {
    assert_reads::<Point>(&u128::MAX, Err(ErrorKind::InvalidType));
    assert_reads::<Vec<Point>>(&[i128::MIN; 2], Err(ErrorKind::InvalidType));
    assert_reads::<BTreeMap<String, Point>>(&inside(Some(())), Err(ErrorKind::InvalidType));
}

#[test]
fn two_spellings_of_one_key_are_that_key_twice() {
    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
    struct Id(Option<i128>);

    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
    #[serde(from = "f32")]
    struct Float(u32);

    impl From<f32> for Float {
        fn from(float: f32) -> Self {
            Float(float.to_bits())
        }
    }

    #[track_caller]
    fn assert_twice<K: DeserializeOwned + Ord + Debug>(a: impl Into<Value>, b: impl Into<Value>) {
        let (a, b) = (a.into(), b.into());
        for keys in [[&a, &b], [&b, &a]] {
            let map = Map::from_iter(keys.map(|key| (key.clone(), "text")));
            assert_reads::<BTreeMap<K, String>>(&map, Err(ErrorKind::DuplicateKey));
            assert_reads(&map, Ok(Value::from(map.clone())));
        }
    }

    assert_twice::<u32>("1", "01");
    assert_twice::<u8>("+1", "01");
    assert_twice::<i64>("0", "-0");
    assert_twice::<Id>("-7", "-07");
    assert_twice::<u32>(1u32, "01");
    assert_twice::<i32>(-1, "-1");
    assert_twice::<bool>(true, "true");
    assert_twice::<String>(1u8, "1");
    assert_twice::<String>(false, "false");
    assert_twice::<Float>("1", "1.0");
    assert_twice::<Float>("0.1", 0.100000001);

    let texts = BTreeMap::from([("1".to_string(), 1), ("01".into(), 2)]);
    assert_reads(&texts, Ok(texts.clone()));
}

#[test]
fn a_flattened_map_keeps_its_integer_keys_in_a_struct_that_is_buffered() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Flat<T> {
        #[serde(flatten)]
        inner: T,
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct Field<T> {
        field: T,
    }

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(untagged)]
    enum Untagged<T> {
        Only(T),
    }

    fn check<K: Clone + Debug + Ord + Serialize + DeserializeOwned>(keys: [K; 2]) {
        let flat = Flat { inner: BTreeMap::from(keys.map(|key| (key, 7u8))) };
        let twice = Flat { inner: flat.clone() };
        let in_field = Flat { inner: Field { field: flat.clone() } };
        let untagged = Untagged::Only(flat);
        assert_reads(&twice, Ok(twice.clone()));
        assert_reads(&in_field, Ok(in_field.clone()));
        assert_reads(&untagged, Ok(untagged.clone()));
    }

    check([1u8, 200]);
    check([1u16, 300]);
    check([1u32, u32::MAX]);
    check([1i32, 70_000]);
    check([1u64, u64::MAX]);
}

const JSON_NUMBER: &str = "$serde_json::private::Number";

#[test]
fn a_map_that_only_resembles_a_serde_json_number_stays_a_map() {
    let maps = [
        value!({ "a": 1, (JSON_NUMBER): "5" }),
        value!({ (JSON_NUMBER): "5", "a": 1 }),
        value!({ (JSON_NUMBER): "five" }),
        value!({ (JSON_NUMBER): 5 }),
        value!([1, { (JSON_NUMBER): [{ "b": "5" }], "a": 1 }]),
    ];
    for map in &maps {
        let json = map.to_string();
        assert_eq!(serde_json::from_str::<Value>(&json).unwrap(), *map);
        for codec in Codec::forms() {
            let transcoded = codec.encode_json(json.as_bytes()).unwrap();
            assert_eq!(codec.read::<Value>(&transcoded).unwrap(), *map, "{codec:?}");
        }
    }

    let alone = value!({ (JSON_NUMBER): "5" });
    let json = alone.to_string();
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap(), alone);
    assert_eq!(serde_json::from_reader::<_, Value>(json.as_bytes()).unwrap(), alone);
    for codec in Codec::forms() {
        assert_eq!(codec.convert::<Value>(&alone).unwrap(), alone, "{codec:?}");
    }
}

/// Values whose `Serialize` carries on after something has gone wrong.
#[derive(Clone, Copy, Debug)]
enum Careless {
    Fails,
    IgnoresFailedItem,
    IgnoresFailedKey,
    IgnoresFailedValue,
    IgnoresRepeatedKey,
    GivesNoValue,
    GivesNoKey,
}

impl Serialize for Careless {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = match self {
            Careless::Fails => return Err(serde::ser::Error::custom("refused")),
            Careless::IgnoresFailedItem => {
                let mut items = serializer.serialize_seq(None)?;
                items.serialize_element("first")?;
                let _ = items.serialize_element(&Careless::Fails);
                return items.end();
            }
            _ => serializer.serialize_map(None)?,
        };
        map.serialize_entry("first", &1)?;
        let _ = match self {
            Careless::IgnoresFailedKey => map.serialize_entry(&Careless::Fails, &2),
            Careless::IgnoresFailedValue => map.serialize_entry("second", &Careless::Fails),
            Careless::IgnoresRepeatedKey => map.serialize_entry("first", &2),
            Careless::GivesNoValue => map.serialize_key("second"),
            _ => map.serialize_value(&2),
        };
        map.end()
    }
}

struct AsKey(Careless);

impl Serialize for AsKey {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map([(self.0, 1)])
    }
}

#[test]
fn a_swallowed_error_fails_the_whole_value() {
    use Careless::*;
    let ignoring = [IgnoresFailedItem, IgnoresFailedKey, IgnoresFailedValue, IgnoresRepeatedKey];
    for careless in ignoring.into_iter().chain([GivesNoValue, GivesNoKey]) {
        assert!(xylon::to_value(&careless).is_err(), "{careless:?}");
        assert!(xylon::to_value(&AsKey(careless)).is_err(), "{careless:?}");
        for codec in Codec::forms() {
            assert!(codec.write(&careless).is_err(), "{codec:?} {careless:?}");
            assert!(codec.write(&AsKey(careless)).is_err(), "{codec:?} {careless:?}");
        }
    }
}

#[test]
fn float_keys_count_by_their_exact_value() {
    // Each map has a hasher of its own, and two keys are compared only when their hashes are near.
    for _ in 0..2000 {
        let map = Map::from_iter([(Value::from(0.1f32), 1), (Value::from(0.1f64), 2)]);
        assert_eq!(map.len(), 2);
        assert_eq!(map.get(&Value::from(f64::from(0.1f32))), Some(&value!(1)));
        assert_eq!(Map::from_iter([(value!([0.1f32]), 1), (value!([0.1f64]), 2)]).len(), 2);
    }
    let packed = crate::common::hex("82 CA3DCCCCCD 01 CB3FB999999999999A 02");
    let map: Value = rmp_serde::from_slice(&packed).unwrap();
    for codec in Codec::forms() {
        assert_eq!(codec.convert::<Value>(&map).unwrap(), map, "{codec:?}");
    }
}

#[test]
fn an_integer_becomes_a_float_only_if_that_is_exact() {
    let inexact =
        [i128::MAX.into(), u128::MAX.into(), (i128::MIN + 1).into(), Number::U64(u64::MAX)];
    let exact = [i128::MIN.into(), Number::U128(1 << 127), Number::U128(3 << 126), 0.into()];
    for model in [Number::F32(0.0), Number::F64(0.0)] {
        for number in inexact {
            assert_eq!(number.with_type_of(model), None, "{number}");
        }
        for number in exact {
            assert_eq!(number.with_type_of(model), Some(Number::F64(number.to_f64())));
        }
    }
}

/// A file of one Data Desk object with this `Name`.
fn data_desk_file(name: Block) -> Vec<u8> {
    const NAME: u8 = 8;
    Document::new(Family::DATA_DESK, [Object::new(2).with(NAME, name)]).to_bytes().unwrap()
}

#[test]
fn a_data_desk_name_that_is_no_text_reads_as_its_numbers() {
    for (name, expected) in [
        (Block::numbers(&[0xD800u32, 0x7FFF_FFFF]), value!([0xD800, 0x7FFF_FFFF])),
        (Block::numbers(&[0x41u16, 0xDC00]), value!([0x41, 0xDC00])),
        (Block::numbers(&[u64::MAX]), value!(u64::MAX)),
        (Block::numbers(&[0x41u32, 0x1F600]), value!("A😀")),
    ] {
        assert_eq!(shoe::from_bytes::<Value>(&data_desk_file(name)).unwrap()["Name"], expected);
    }

    #[derive(Debug, Deserialize)]
    struct Named {
        #[serde(rename = "Name")]
        _name: String,
    }
    let as_text = shoe::from_bytes::<Named>(&data_desk_file(Block::numbers(&[0xD800u32])));
    assert_eq!(as_text.unwrap_err().kind(), ErrorKind::Encoding);
}

fn with_set(file: &[u8], pointer: &str, value: impl Serialize) -> Vec<u8> {
    let mut patch = xylon::Patch::new();
    xylon::Tree::from_bytes(file).unwrap().patch(patch.set(pointer, value).unwrap()).unwrap()
}

#[test]
fn text_set_over_character_codes_keeps_their_spelling() {
    let wide = |text: &str| Block::numbers(&text.encode_utf16().collect::<Vec<_>>());
    for (old, new) in [
        (Block::numbers(b"Caf\xE9"), Block::numbers(b"Th\xE9")),
        (Block::numbers("Café".as_bytes()), Block::numbers("Thé".as_bytes())),
        (wide("Café"), wide("Thé")),
    ] {
        let old = data_desk_file(old);
        assert_eq!(with_set(&old, "/Name", "Café"), old);
        assert_eq!(with_set(&old, "/Name", "Thé"), data_desk_file(new));
    }
}

#[test]
fn a_large_integer_set_over_a_float_is_not_rounded() {
    for format in xylon::Format::ALL {
        for old in [value!({ "x": 1.5f32 }), value!({ "x": 1.5f64 })] {
            for new in [value!(i128::MAX), value!(u128::MAX), value!(u64::MAX)] {
                let changed = with_set(&format.to_bytes(&old).unwrap(), "/x", &new);
                assert_eq!(format.from_bytes::<Value>(&changed).unwrap()["x"], new, "{format}");
            }
        }
    }
}
