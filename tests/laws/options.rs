//! What every format's `Options` and `Format` both offer: limits, and reading with a seed.

use serde::de::{Deserialize, DeserializeSeed, Deserializer};
use xylon::{ErrorKind, Format, Limits, Value, value};

/// Appends what it reads to a list that it was given, and counts it.
struct Append<'a>(&'a mut Vec<String>);

impl<'de> DeserializeSeed<'de> for Append<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        let words = Vec::deserialize(deserializer)?;
        let count = words.len();
        self.0.extend(words);
        Ok(count)
    }
}

#[test]
fn a_seed_reads_one_whole_document() {
    for &format in Format::ALL {
        let (bytes, mut words) = (format.to_bytes(&["a", "b"]).unwrap(), Vec::new());
        assert_eq!(format.from_bytes_seed(&bytes, Append(&mut words)).unwrap(), 2);
        assert_eq!(format.from_reader_seed(&bytes[..], Append(&mut words)).unwrap(), 2);
        assert_eq!(words, ["a", "b", "a", "b"]);

        let longer = [&bytes[..], b"more"].concat();
        assert!(format.from_bytes_seed(&longer, Append(&mut words)).is_err(), "{format}");
        let mixed = format.to_bytes(&value!(["a", { "b": 1 }])).unwrap();
        assert_eq!(format.from_bytes_seed(&mixed, Append(&mut words)).unwrap_err().path(), "[1]");
    }
}

#[test]
fn a_format_keeps_to_the_limits_that_it_is_given() {
    let deep = (0..150).fold(value!("end"), |inner, _| Value::from_iter([("a", inner)]));
    for &format in Format::ALL {
        assert_eq!(format.to_bytes(&deep).unwrap_err().kind(), ErrorKind::Limit);
        let (patient, mut bytes) = (format.limits(Limits::new().max_depth(150)), Vec::new());
        patient.to_writer(&mut bytes, &deep).unwrap();
        assert_eq!(Format::detect(&bytes), Some(format));
        assert_eq!(format.from_bytes::<Value>(&bytes).unwrap_err().kind(), ErrorKind::Limit);
        assert_eq!(patient.from_reader::<Value>(&bytes[..]).unwrap(), deep);

        let short = format.limits(Limits::new().max_depth(150).max_input(100));
        assert_eq!(short.from_reader::<Value>(&bytes[..]).unwrap_err().kind(), ErrorKind::Limit);
    }
}
