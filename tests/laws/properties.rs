//! The laws on random values, from a fixed seed.

use xylon::Value;

use crate::common::arbitrary::{AnyValue, Everything, check};
use crate::common::checks::without_bytes;
use crate::common::{Codec, Trickle};

fn assert_same(read: &Value, written: &Value, via: &[&Codec]) {
    match via.iter().any(|codec| matches!(codec, Codec::Dendros(_))) {
        true => assert_eq!(without_bytes(read), without_bytes(written), "{via:?}"),
        false => assert_eq!(read, written, "{via:?}"),
    }
}

#[test]
fn values_round_trip_under_every_option() {
    fn property(AnyValue(value): AnyValue) {
        for codec in Codec::all() {
            assert_same(&codec.convert(&value).unwrap(), &value, &[&codec]);
        }
        assert_eq!(xylon::from_value::<Value>(xylon::to_value(&value).unwrap()).unwrap(), value);
    }
    check(1500, property as fn(AnyValue));
}

#[test]
fn derived_types_round_trip_under_every_option() {
    fn property(value: Everything) {
        for codec in Codec::all() {
            assert_eq!(codec.convert::<Everything>(&value).unwrap(), value, "{codec:?}");
        }
        assert_eq!(
            xylon::from_value::<Everything>(xylon::to_value(&value).unwrap()).unwrap(),
            value
        );
    }
    check(150, property as fn(Everything));
}

#[test]
fn every_pair_of_formats_transcodes_to_the_same_value() {
    fn property(AnyValue(value): AnyValue, derived: Everything) {
        let value = xylon::value!([value, derived]);
        for from in Codec::forms() {
            let bytes = from.write(&value).unwrap();
            for to in Codec::forms() {
                let read = to.read(&from.transcode(&bytes, &to).unwrap()).unwrap();
                assert_same(&read, &value, &[&from, &to]);
            }
        }
    }
    check(60, property as fn(AnyValue, Everything));
}

#[test]
fn the_same_value_gives_the_same_bytes_and_a_reader_agrees_with_a_slice() {
    fn property(AnyValue(value): AnyValue, derived: Everything) {
        let value = (value, derived);
        for codec in Codec::forms() {
            let bytes = codec.write(&value).unwrap();
            assert_eq!(codec.write(&value.clone()).unwrap(), bytes);
            let from_reader: (Value, Everything) = codec.read_from(Trickle(&bytes, false)).unwrap();
            assert_eq!(from_reader, codec.read(&bytes).unwrap());
        }
    }
    check(60, property as fn(AnyValue, Everything));
}

#[test]
fn a_reused_serializer_writes_what_a_new_one_does() {
    macro_rules! reuse {
        ($values:expr, $($format:ident),*) => {$(
            let mut serializer = xylon::$format::Serializer::new();
            for value in $values {
                serde::Serialize::serialize(value, &mut serializer).unwrap();
                assert_eq!(serializer.finish().unwrap(), xylon::$format::to_bytes(value).unwrap());
            }
            assert!(serializer.finish().is_err());
        )*};
    }
    fn property(values: Vec<Everything>) {
        reuse!(&values, dato, dendros, shoe, bnl, tsi);
    }
    check(20, property as fn(Vec<Everything>));
}
