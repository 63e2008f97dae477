//! Writing remembers names, lists of fields and the order of tables. None of that may show in a file.

use std::collections::BTreeMap;

use serde::ser::{Error as _, SerializeMap, SerializeStruct};
use serde::{Deserialize, Serialize, Serializer};
use xylon::{ErrorKind, Format};

/// Entries that serde passes as a struct's fields, or as a map.
#[derive(Clone)]
struct Record {
    is_struct: bool,
    entries: Vec<(&'static str, u32)>,
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !self.is_struct {
            return serializer.collect_map(self.entries.iter().copied());
        }
        let mut fields = serializer.serialize_struct("Record", self.entries.len())?;
        self.entries.iter().try_for_each(|(name, value)| fields.serialize_field(name, value))?;
        fields.end()
    }
}

/// More names than the small table holds: short and long, alike at the start, and some to escape.
fn names() -> Vec<&'static str> {
    let odd = ["0", "_", "", "$$x", "%24$x", "é", "x:y", "a\0", "a", "fifteen-bytes-x"];
    let alike = (0..20).map(|n| format!("sixteen-byte-head{n}"));
    let made = alike.chain((0..300).map(|n| format!("n{n}")));
    odd.into_iter().chain(made.map(|name| &*name.leak())).collect()
}

/// Records whose keys and order keep changing, and keep coming back.
fn records(is_struct: bool) -> Vec<Record> {
    let names = names();
    let record = |at: usize| {
        let (first, stride) = (at * 7 % 331, 1 + at % 3);
        let places = (0..at % 6).map(|place| (first + place * stride) % names.len());
        Record { is_struct, entries: places.map(|place| (names[place], place as u32)).collect() }
    };
    (0..400).chain(0..400).chain([5; 3]).map(record).collect()
}

#[test]
fn fields_and_keys_give_one_file_that_reads_back() {
    let owned = |&(name, value): &(&str, u32)| (name.to_owned(), value);
    let expected: Vec<BTreeMap<String, u32>> =
        records(false).iter().map(|record| record.entries.iter().map(owned).collect()).collect();
    for format in Format::ALL {
        let bytes = format.to_bytes(&records(true)).unwrap();
        assert!(bytes == format.to_bytes(&records(false)).unwrap(), "{format:?}");
        let read: Vec<BTreeMap<String, u32>> = format.from_bytes(&bytes).unwrap();
        assert!(read == expected, "{format:?}");
    }
}

#[test]
fn a_repeated_name_is_refused_wherever_it_is_kept() {
    let names = names();
    for (format, is_struct) in
        Format::ALL.iter().flat_map(|format| [(format, true), (format, false)])
    {
        for &name in names.iter().take(12).chain(names.last()) {
            // The same text at another address.
            let again: &'static str = String::from(name).leak();
            let all = names.iter().map(|&name| (name, 0)).collect();
            let list = [all, vec![(name, 1), ("b", 2)], vec![(name, 1), ("b", 2), (again, 3)]];
            let error = format.to_bytes(&list.map(|entries| Record { is_struct, entries }));
            assert_eq!(error.unwrap_err().kind(), ErrorKind::DuplicateKey, "{format:?} {name:?}");
        }
    }
}

#[test]
fn a_key_stays_taken_after_an_inner_map_has_had_it() {
    struct Outer(&'static str);

    impl Serialize for Outer {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            let mut map = serializer.serialize_map(None)?;
            map.serialize_entry("a", &BTreeMap::from([("a", 1), ("b", 2)]))?;
            map.serialize_entry(self.0, &3)?;
            map.end()
        }
    }

    for format in Format::ALL {
        let value: xylon::Value =
            format.from_bytes(&format.to_bytes(&Outer("b")).unwrap()).unwrap();
        assert_eq!((&value["a"]["b"], &value["b"]), (&2.into(), &3.into()));
        assert_eq!(format.to_bytes(&Outer("a")).unwrap_err().kind(), ErrorKind::DuplicateKey);
    }
}

#[test]
fn enums_with_one_name_and_other_variants_are_kept_apart() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename = "Event")]
    enum Old {
        Move { x: u8 },
        Stop(u8, u8),
    }

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename = "Event")]
    enum New {
        Jump { y: u8 },
        Wrap(Old),
    }

    let pairs = |n| {
        [(Old::Move { x: n }, New::Jump { y: n }), (Old::Stop(n, 1), New::Wrap(Old::Move { x: 2 }))]
    };
    let events: Vec<_> = (0..3).flat_map(pairs).collect();
    for format in Format::ALL {
        let read: Vec<(Old, New)> = format.from_bytes(&format.to_bytes(&events).unwrap()).unwrap();
        assert_eq!(read, events);
    }
}

#[test]
fn a_reused_serializer_writes_what_a_fresh_one_does() {
    struct Fails;

    impl Serialize for Fails {
        fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            Err(S::Error::custom("refused"))
        }
    }

    macro_rules! check {
        ($($format:ident)*) => {$(
            let mut serializer = xylon::$format::Serializer::new();
            for records in records(true).chunks(50).chain(records(false).chunks(50)) {
                assert!(BTreeMap::from([("a", (records, Fails))]).serialize(&mut serializer).is_err());
                assert!(serializer.finish().is_err());
                records.serialize(&mut serializer).unwrap();
                assert!(serializer.finish().unwrap() == xylon::$format::to_bytes(records).unwrap());
            }
        )*};
    }

    check!(shoe dato dendros bnl tsi);
}
