//! Small data must not make a huge file: a name that a format repeats counts as work.

use xylon::{ErrorKind, Format, Limits, Value, dato, tsi, value};

const MEGABYTE: Limits = Limits::new().min_work(1 << 20);

fn under_a_name(length: usize, value: impl Into<Value>) -> Value {
    [("k".repeat(length), value)].into_iter().collect()
}

/// Data of a few kilobytes that the format would write as 4 MB.
fn quadratic() -> Vec<(Format, Value)> {
    let fields: Value = (0..2000).map(|at| (format!("f{at}"), at)).collect();
    vec![
        (Format::Bnl, under_a_name(2000, vec![Value::Null; 2000])),
        (Format::Bnl, under_a_name(2000, fields)),
        (Format::Bnl, under_a_name(2000, vec![value!({ "a": true }); 2000])),
        (Format::Tsi, under_a_name(2000, "\n".repeat(2000))),
        (Format::Tsi, value!([[(under_a_name(2000, "line\n".repeat(2000)))]])),
    ]
}

#[test]
fn a_long_name_above_many_small_parts_meets_the_work_limit() {
    for (format, value) in quadratic() {
        let error = format.limits(MEGABYTE).to_bytes(&value).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{format}");
        assert!(error.message().contains("`Limits::work_factor`"), "{error}");
        for raised in [MEGABYTE.work_factor(2000), MEGABYTE.min_work(5 << 20)] {
            let bytes = format.limits(raised).to_bytes(&value).unwrap();
            assert_eq!(format.from_bytes::<Value>(&bytes).unwrap(), value);
        }
    }
}

#[test]
fn no_format_writes_much_more_than_the_limit() {
    for (_, value) in quadratic() {
        for format in Format::ALL {
            let written = format.limits(MEGABYTE).to_bytes(&value);
            assert!(
                written.is_err() || written.is_ok_and(|bytes| bytes.len() < 2 << 20),
                "{format}"
            );
        }
    }
}

#[test]
fn ordinary_names_cost_nothing_however_often_they_are_repeated() {
    let values = [
        under_a_name(200, vec![Value::Null; 5000]),
        under_a_name(50, "\n".repeat(5000)),
        under_a_name(500, vec![Value::from("text ".repeat(100)); 100]),
        under_a_name(500, format!("{}\n", "text ".repeat(100)).repeat(100) + &"end".repeat(200)),
        under_a_name(100_000, 1),
    ];
    for value in values {
        for format in Format::ALL {
            assert!(format.limits(Limits::new().min_work(0)).to_bytes(&value).is_ok(), "{format}");
        }
    }
}

#[test]
fn repeated_siblings_in_dendros_count_too() {
    struct Siblings;

    impl serde::Serialize for Siblings {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            xylon::dendros::repeated::serialize(&[(); 2000], serializer)
        }
    }

    let write = |length| {
        let named = std::collections::BTreeMap::from([("k".repeat(length), Siblings)]);
        Format::Dendros.limits(MEGABYTE).to_bytes(&named)
    };
    assert!(write(100).unwrap().len() > 400_000);
    assert_eq!(write(2000).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_tsi_document_keeps_to_the_limit_when_it_becomes_text() {
    let binary = Format::TsiBinary.to_bytes(&under_a_name(2000, "\n".repeat(2000))).unwrap();
    let document = tsi::Options::new().limits(MEGABYTE).document(&binary).unwrap();
    assert_eq!(document.to_text().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_conversion_counts_against_the_work_of_its_own_input() {
    // Shared references make 10,000 values out of 1 KB, below a name that is not long by itself.
    let mut builder = dato::Builder::new();
    let row = builder.array([dato::Ref::NULL; 100]).unwrap();
    let rows = builder.array([row; 100]).unwrap();
    let root = builder.string_map([("k".repeat(200), rows)]).unwrap();
    let bytes = builder.finish(root).unwrap();

    let convert = |limits| dato::Options::new().limits(limits).tree(&bytes)?.convert(Format::Bnl);
    assert_eq!(convert(MEGABYTE).unwrap_err().kind(), ErrorKind::Limit);
    assert!(convert(Limits::new()).unwrap().len() > 2_000_000);
}
