//! Faults that users have reported in other serde formats, where a round trip does not show them.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use serde::de::value::{BorrowedStrDeserializer, MapDeserializer};
use serde::{Deserialize, Serialize, Serializer};
use serde_bytes::{ByteBuf, Bytes};
use xylon::{ErrorKind, Value, value};

use crate::common::{Change, Codec};

#[test]
fn a_byte_string_fills_a_vector_or_an_array_and_back() {
    for codec in Codec::forms() {
        assert_eq!(
            codec.convert::<Vec<u8>>(&Bytes::new(&[0x10; 32])).unwrap(),
            [0x10; 32],
            "{codec:?}"
        );
        assert_eq!(codec.convert::<[u8; 32]>(&Bytes::new(&[7; 32])).unwrap(), [7; 32], "{codec:?}");
        assert_eq!(codec.convert::<ByteBuf>(&vec![1u8, 2]).unwrap(), [1, 2], "{codec:?}");
    }
}

#[test]
fn text_and_bytes_are_borrowed_wherever_the_format_allows() {
    #[derive(Serialize, Deserialize)]
    struct Lent<'a> {
        #[serde(borrow)]
        text: Cow<'a, str>,
        #[serde(borrow, with = "serde_bytes")]
        bytes: Cow<'a, [u8]>,
    }
    for codec in Codec::forms() {
        let bytes = codec.write(&Lent { text: "word".into(), bytes: b"raw"[..].into() }).unwrap();
        let read: Lent = codec.read(&bytes).unwrap();
        assert_eq!((&*read.text, &*read.bytes), ("word", &b"raw"[..]));
        assert_eq!(matches!(read.text, Cow::Borrowed(_)), !matches!(codec, Codec::Dendros(_)));
        assert_eq!(matches!(read.bytes, Cow::Borrowed(_)), !matches!(codec, Codec::Tsi(_)));
    }
}

#[test]
fn megabytes_of_text_and_bytes_come_whole_through_a_reader() {
    let value = ("ż line\n".repeat(300_000), ByteBuf::from(vec![0xAB; 2 << 20]));
    for codec in Codec::forms() {
        let bytes = codec.write(&value).unwrap();
        assert!(codec.read_from::<(String, ByteBuf)>(&bytes[..]).unwrap() == value, "{codec:?}");
    }
}

#[test]
fn writer_and_reader_agree_on_being_human_readable() {
    let keyed = BTreeMap::from([(Ipv4Addr::LOCALHOST, Ipv4Addr::BROADCAST)]);
    for codec in Codec::forms() {
        assert_eq!(
            codec.convert::<Value>(&keyed).unwrap(),
            value!({ "127.0.0.1": "255.255.255.255" })
        );
        let compact = codec.change(Change::Compact);
        assert_eq!(compact.convert::<BTreeMap<Ipv4Addr, Ipv4Addr>>(&keyed).unwrap(), keyed);
        assert_eq!(compact.convert::<[u8; 4]>(&Ipv4Addr::LOCALHOST).unwrap(), [127, 0, 0, 1]);
    }
}

#[test]
fn an_f32_prints_as_it_was_written() {
    assert_eq!(xylon::to_value(&0.1f32).unwrap().to_string(), "0.1");
    for codec in Codec::forms() {
        assert_eq!(codec.decode_json(&codec.write(&0.1f32).unwrap()).to_string(), "0.1");
    }
}

#[test]
fn binary_formats_keep_a_nan_payload() {
    let nan = f64::from_bits(0xFFF8_0000_0000_1234);
    for codec in Codec::forms().iter().filter(|codec| !matches!(codec, Codec::Tsi(_))) {
        assert_eq!(codec.convert::<f64>(&nan).unwrap().to_bits(), nan.to_bits());
    }
}

#[test]
fn numbers_convert_when_they_fit_and_fail_when_they_do_not() {
    for codec in Codec::forms() {
        assert_eq!(
            codec.convert::<(u8, i64, f32, f64)>(&(7i64, 7u8, 0.1f64, 3u8)).unwrap(),
            (7, 7, 0.1, 3.0)
        );
        assert_eq!(codec.convert::<Vec<u16>>(&vec![1i64, 2]).unwrap(), [1, 2]);
        let kinds = [
            codec.convert::<u8>(&256).err(),
            codec.convert::<u32>(&-1i32).err(),
            codec.convert::<i8>(&200u8).err(),
            codec.convert::<i64>(&u64::MAX).err(),
            codec.convert::<Vec<u32>>(&vec![1, -1i32]).err(),
            codec.convert::<f32>(&1e300).err(),
            codec.convert::<Vec<f32>>(&vec![1.0, 1e300]).err(),
        ];
        assert_eq!(
            kinds.map(|error| error.map(|error| error.kind())),
            [Some(ErrorKind::InvalidValue); 7],
            "{codec:?}"
        );
        assert!(codec.convert::<u8>(&1.5).is_err());
    }
}

#[test]
fn unread_elements_do_not_leak_into_the_parent() {
    for codec in Codec::forms() {
        let numbers = codec.convert::<([u8; 2], u8)>(&([1u8, 2, 3], 4u8)).unwrap_err();
        let words = codec.convert::<([String; 2], u8)>(&(["a", "b", "c"], 4u8)).unwrap_err();
        for error in [numbers, words] {
            assert_eq!(
                (error.kind(), error.path()),
                (ErrorKind::InvalidLength, "[0]"),
                "{codec:?}"
            );
        }
    }
}

#[test]
fn a_value_is_serialized_once_and_needs_no_length() {
    struct Counted<'a>(&'a Cell<u32>);

    impl Serialize for Counted<'_> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            self.0.set(self.0.get() + 1);
            serializer.collect_seq([value!(1), value!(2), value!("x")].iter().filter(|_| true))
        }
    }
    for codec in Codec::forms() {
        let calls = Cell::new(0);
        assert_eq!(codec.convert::<Value>(&[Counted(&calls)]).unwrap(), value!([[1, 2, "x"]]));
        assert_eq!(calls.get(), 1);
    }
}

#[test]
fn fields_and_variants_go_by_name() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Kind {
        First,
        #[serde(rename = "0")]
        Zero,
        #[serde(other)]
        Unknown,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    struct Named {
        #[serde(default)]
        first: u8,
        #[serde(rename = "0")]
        zero: Kind,
        #[serde(alias = "1")]
        one: Kind,
    }
    for codec in Codec::forms() {
        let read: Named =
            codec.convert(&BTreeMap::from([(0u32, value!(0)), (1, value!("Later"))])).unwrap();
        assert_eq!(read, Named { first: 0, zero: Kind::Zero, one: Kind::Unknown }, "{codec:?}");
    }
}

#[test]
fn text_keys_parse_and_integer_keys_read_as_text() {
    for codec in Codec::forms() {
        assert_eq!(
            codec.convert::<BTreeMap<i8, u8>>(&value!({ "-5": 1 })).unwrap(),
            [(-5, 1)].into()
        );
        assert_eq!(
            codec.convert::<BTreeMap<String, u8>>(&value!({ 5u8: 1 })).unwrap(),
            [("5".into(), 1)].into()
        );
    }
}

#[test]
fn none_is_left_out_only_on_request() {
    #[derive(Serialize)]
    struct Sparse {
        a: Option<u8>,
        b: Option<Option<u8>>,
        c: Option<u8>,
    }
    let rows =
        [Sparse { a: None, b: Some(None), c: None }, Sparse { a: Some(1), b: None, c: None }];
    for codec in Codec::forms() {
        assert_eq!(
            codec.convert::<Value>(&rows).unwrap()[1],
            value!({ "a": 1, "b": null, "c": null })
        );
        let sparse: Value = codec.change(Change::OmitNone).convert(&rows).unwrap();
        assert_eq!(sparse, value!([{ "b": Some(()) }, { "a": 1 }]));
    }
}

#[test]
fn a_number_that_serde_json_passes_as_a_map_is_a_number() {
    // With `arbitrary_precision`, the key is borrowed and the digits are owned.
    let key =
        BorrowedStrDeserializer::<serde::de::value::Error>::new("$serde_json::private::Number");
    let number = MapDeserializer::new([(key, String::from("5"))].into_iter());
    assert_eq!(Value::deserialize(number).unwrap(), 5);

    let passed = br#"{"n": {"$serde_json::private::Number": "5"}}"#;
    #[derive(Serialize)]
    #[serde(rename = "$serde_json::private::Number")]
    struct Precise {
        #[serde(rename = "$serde_json::private::Number")]
        digits: &'static str,
    }
    let numbers = [Precise { digits: "5" }, Precise { digits: "-1.5e3" }];
    assert_eq!(xylon::to_value(&numbers).unwrap(), value!([5, -1500.0]));
    for codec in Codec::forms() {
        assert_eq!(codec.convert::<Value>(&numbers).unwrap(), value!([5, -1500.0]), "{codec:?}");
        assert_eq!(
            codec.read::<Value>(&codec.encode_json(passed).unwrap()).unwrap(),
            value!({ "n": 5 }),
            "{codec:?}"
        );
    }
}

#[test]
fn other_crates_see_packed_data_as_an_ordinary_sequence() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Packed(#[serde(with = "xylon::packed")] Vec<[u8; 2]>);

    let (plain, packed) = (vec![[1u8, 2], [3, 4]], Packed(vec![[1, 2], [3, 4]]));
    assert_eq!(serde_json::to_string(&packed).unwrap(), "[[1,2],[3,4]]");
    assert_eq!(serde_json::from_str::<Packed>("[[1,2],[3,4]]").unwrap(), packed);
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    ciborium::into_writer(&packed, &mut ours).unwrap();
    ciborium::into_writer(&plain, &mut theirs).unwrap();
    assert_eq!(ours, theirs);
    assert_eq!(ciborium::from_reader::<Packed, _>(&theirs[..]).unwrap(), packed);
    for codec in Codec::forms() {
        assert_eq!(codec.convert::<Packed>(&vec![[1i64, 2], [3, 4]]).unwrap(), packed);
        assert_eq!(codec.convert::<Vec<[u8; 2]>>(&packed).unwrap(), plain);
        assert!(codec.convert::<Packed>(&vec![[1u8, 2, 3], [4, 5, 6]]).is_err(), "{codec:?}");
    }
}
