//! Data that could easily be taken for something else, or lose a part on the way.

use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};
use xylon::value::{Map, Number};
use xylon::{Value, value};

use crate::common::Codec;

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
        assert_eq!(map.get(&f64::from(0.1f32).into()), Some(&value!(1)));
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
