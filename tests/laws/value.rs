use serde::Deserialize;
use xylon::value::{Array, Lookup, Map, Number};
use xylon::{ErrorKind, Format, Value, value};

#[test]
fn the_macro_takes_expressions_and_any_key() {
    let name = "edge";
    let built = value!({ "a": [1, -2, null, [], {}, name.len() + 1,], name: true, -1: 0.5, [1, 2]: "pair", });
    assert_eq!(built.to_string(), r#"{"a":[1,-2,null,[],{},5],"edge":true,-1:0.5,[1,2]:"pair"}"#);
}

#[test]
fn indexing_and_pointers() {
    let mut value = value!({ "a/b": { "~": [10, 20] }, 7: "seven" });
    assert_eq!(value.pointer("/a~1b/~0/1"), Some(&value!(20)));
    assert_eq!((value.pointer("/7"), value.pointer("")), (Some(&value[7]), Some(&value)));
    assert_eq!([value.pointer("a"), value.pointer("/a~1b/~0/01"), value.get("absent")], [None; 3]);
    assert!(value["absent"][3].is_null());
    *value.pointer_mut("/a~1b/~0/0").unwrap() = "ten".into();
    value["new"]["deep"] = Value::from(vec![1, 2]);
    assert_eq!(
        value,
        value!({ "a/b": { "~": ["ten", 20] }, 7: "seven", "new": { "deep": [1, 2] } })
    );
    assert_eq!(value["new"].take().as_map().unwrap().len(), 1);
}

#[test]
fn equality_ignores_width_and_order_and_nothing_else() {
    assert_eq!(
        value!({ "a": 1u8, 2u8: 0.5f32, "c": 0.1f32 }),
        value!({ 2i64: 0.5, "c": 0.1, "a": 1i128 })
    );
    let distinct = [
        value!(1),
        value!(1.0),
        value!(true),
        value!("1"),
        value!([1]),
        value!(0.0),
        value!(-0.0),
        value!(u64::MAX),
        value!(-1),
    ];
    for (at, value) in distinct.iter().enumerate() {
        assert_eq!(distinct.iter().position(|other| other == value), Some(at));
        assert_eq!(distinct.iter().filter(|&other| other == value).count(), 1);
    }
    assert!(
        value!(5u8) == 5i64
            && 5u128 == value!(5)
            && value!("a") == "a"
            && value!(true) == true
            && value!(1) != 1.0
    );
}

#[test]
fn accessors_check_the_range() {
    let big = value!(u64::MAX);
    assert_eq!(
        (big.as_u64(), big.as_i64(), big.as_i128(), big.as_str()),
        (Some(u64::MAX), None, Some(u64::MAX.into()), None)
    );
    assert_eq!((value!(2).as_f64(), value!(2.0).as_i64()), (Some(2.0), None));
}

#[test]
fn numbers_keep_their_width() {
    let read: Value = xylon::dato::from_bytes(&xylon::dato::to_bytes(&7i32).unwrap()).unwrap();
    assert!(matches!(read, Value::Number(Number::I32(7))));
    assert_eq!(xylon::dato::to_bytes(&read).unwrap(), xylon::dato::to_bytes(&7i32).unwrap());
}

#[test]
fn display_is_readable() {
    let value: Value = [("a", value!([Some(()), "\u{1b}\n"])), ("b", Value::Bytes(vec![0, 255]))]
        .into_iter()
        .collect();
    assert_eq!(
        format!("{value:#}"),
        "{\n  \"a\": [\n    Some(null),\n    \"\\u001b\\n\"\n  ],\n  \"b\": <00ff>\n}"
    );
}

#[test]
fn a_reference_lends_and_errors_have_paths() {
    let value = value!({ "names": ["a", 1] });
    assert_eq!(<&str>::deserialize(&value["names"][0]).unwrap(), "a");
    let error =
        xylon::from_value::<std::collections::BTreeMap<String, Vec<String>>>(value).unwrap_err();
    assert_eq!(error.to_string(), "invalid type: integer `1`, expected a string at `names[1]`");
}

#[test]
fn a_number_converts_and_reads_by_itself() {
    let [negative, large, float] =
        [Number::I8(-1), Number::U128(u64::MAX.into()), Number::F64(2.5)];
    assert_eq!([negative, large, float].map(Number::as_i64), [Some(-1), None, None]);
    assert_eq!([negative, large, float].map(Number::as_u64), [None, Some(u64::MAX), None]);
    let numbers = (negative, large, float, Number::I128(i128::MIN));
    for format in Format::ALL {
        assert_eq!(
            format.from_bytes(&format.to_bytes(&numbers).unwrap()).ok(),
            Some(numbers),
            "{format}"
        );
    }
    assert!(matches!(xylon::from_value(value!(7u16)), Ok(Number::U16(7))));
    let error = xylon::from_value::<Number>(value!("7")).unwrap_err();
    assert_eq!(
        (error.kind(), error.message()),
        (ErrorKind::InvalidType, "invalid type: string \"7\", expected a number")
    );
}

#[test]
fn an_array_extends_and_round_trips_by_itself() {
    let mut array = Array::new();
    array.extend([1, 2]);
    array.extend(["three"]);
    assert_eq!(xylon::to_value(&array).unwrap(), value!([1, 2, "three"]));
    for format in Format::ALL {
        assert_eq!(format.from_bytes::<Array>(&format.to_bytes(&array).unwrap()).unwrap(), array);
    }
}

#[test]
fn a_map_iterates_backwards_and_takes_a_lookup() {
    let mut map: Map = [("a", 1), ("b", 2)].into_iter().collect();
    assert_eq!(map.get(Lookup::from("b")), Some(&value!(2)));
    assert_eq!(map.iter().next_back(), Some((&value!("b"), &value!(2))));
    *map.iter_mut().next_back().unwrap().1 = value!(3);
    assert_eq!(map.into_iter().rev().map(|(_, value)| value).collect::<Vec<_>>(), [3, 1]);
}
