//! An error says what was expected, where in the file, and at which path.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};
use xylon::{Error, ErrorKind, Format, Reason, Value, value};

use crate::common::Codec;

#[derive(Debug, Deserialize)]
#[allow(dead_code)]
struct Config<T> {
    servers: Vec<T>,
}

#[derive(Debug, Deserialize)]
#[allow(dead_code)]
struct Server {
    port: u16,
}

#[track_caller]
fn assert_error(error: Error, kind: ErrorKind, path: &str, words: &str) {
    assert_eq!((error.kind(), error.path()), (kind, path), "{error}");
    assert!(error.to_string().contains(words) && error.position().is_some(), "{error}");
}

#[test]
fn an_error_is_one_word_and_can_cross_threads() {
    fn sendable<T: Send + Sync + std::error::Error + 'static>() -> usize {
        size_of::<Result<(), T>>()
    }
    assert_eq!(sendable::<Error>(), size_of::<usize>());
}

#[test]
fn a_wrong_type_and_a_missing_field() {
    for codec in Codec::forms() {
        let read = |last| {
            codec.convert::<Config<Server>>(
                &value!({ "servers": [{ "port": 1 }, { "port": 2 }, last] }),
            )
        };
        assert_error(
            read(value!({ "port": { "a": 1 } })).unwrap_err(),
            ErrorKind::InvalidType,
            "servers[2].port",
            "expected u16",
        );
        assert_error(
            read(value!({ "prot": 3 })).unwrap_err(),
            ErrorKind::MissingField,
            "servers[2]",
            "`port`",
        );
    }
}

#[test]
fn an_error_in_buffered_content_has_the_enclosing_place() {
    #[derive(Debug, Deserialize)]
    #[serde(tag = "type")]
    #[allow(dead_code)]
    enum Tagged {
        Tcp(Server),
    }
    for codec in Codec::forms() {
        let error = codec
            .convert::<Config<Tagged>>(&value!({ "servers": [{ "type": "Tcp", "port": "x" }] }))
            .unwrap_err();
        match codec {
            // It reads again to find the attribute.
            Codec::Tsi(_) => {
                assert_error(error, ErrorKind::InvalidValue, "servers[0].port", "an integer");
            }
            _ => assert_error(error, ErrorKind::InvalidType, "servers[0]", "expected u16"),
        }
    }
}

#[test]
fn a_cut_file_and_trailing_bytes() {
    for codec in Codec::forms() {
        let mut bytes = codec.write(&value!({ "name": "edge", "ports": [1, 2] })).unwrap();
        let cut = codec.read::<Value>(&bytes[..bytes.len() - 9]).unwrap_err();
        assert_eq!(cut.kind(), ErrorKind::Truncated, "{cut}");
        assert!(cut.to_string().contains("expected") && cut.position().is_some(), "{cut}");
        bytes.push(b'x');
        let kind = if codec.is_text() { ErrorKind::Malformed } else { ErrorKind::TrailingBytes };
        assert_error(codec.read::<Value>(&bytes).unwrap_err(), kind, "", "expected");
        assert_error(
            codec.read_from::<serde::de::IgnoredAny>(&bytes[..]).unwrap_err(),
            kind,
            "",
            "expected",
        );
    }
}

#[test]
fn another_formats_file() {
    for &written in Format::ALL {
        let bytes = written.to_bytes(&value!({ "a": 1.5 })).unwrap();
        assert_eq!(Format::detect(&bytes), Some(written));
        assert_eq!(written.name().parse::<Format>().unwrap(), written);
        for read in Format::ALL.iter().filter(|read| read.extension() != written.extension()) {
            assert_error(
                read.from_bytes::<Value>(&bytes).unwrap_err(),
                ErrorKind::WrongFormat,
                "",
                "expected",
            );
        }
    }
    assert_eq!(Format::detect(b"{}"), None);
    assert_eq!(Format::from_extension("SHO"), Some(Format::Shoe));
}

#[test]
fn writing_a_key_twice() {
    struct Twice;

    impl Serialize for Twice {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serializer.collect_map([("k", value!({ "k": 1 })), ("k", value!(2))])
        }
    }
    #[derive(Serialize)]
    #[serde(tag = "k")]
    enum Tagged {
        Clash(Inner),
    }
    #[derive(Serialize)]
    struct Inner {
        k: u8,
    }
    for codec in Codec::forms() {
        for error in [
            codec.write(&[Twice]).unwrap_err(),
            codec.write(&[Tagged::Clash(Inner { k: 1 })]).unwrap_err(),
        ] {
            assert_eq!(
                (error.kind(), error.message()),
                (ErrorKind::DuplicateKey, "duplicate key `k`")
            );
            assert!(error.path().starts_with("[0]"), "{error}");
        }
    }
    assert_eq!(xylon::to_value(&Twice).unwrap_err().kind(), ErrorKind::DuplicateKey);
}

#[test]
fn reading_a_key_twice() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code)]
    struct One {
        q: u8,
    }
    for codec in Codec::forms() {
        let bytes = codec.write(&value!({ "q": 1, "Z": 2 })).unwrap();
        let bytes: Vec<u8> =
            bytes.into_iter().map(|byte| if byte == b'Z' { b'q' } else { byte }).collect();
        for error in [
            codec.read::<One>(&bytes).unwrap_err(),
            codec.read::<BTreeMap<String, u8>>(&bytes).unwrap_err(),
        ] {
            assert_eq!(error.kind(), ErrorKind::DuplicateKey, "{codec:?}: {error}");
            assert!(error.message().contains("`q`") && error.position().is_some(), "{error}");
        }
    }
}

#[test]
fn an_unknown_escape() {
    for codec in Codec::forms() {
        let bytes = codec.write(&value!({ "ZZlater": 1, "b": 2 })).unwrap();
        let bytes: Vec<u8> =
            bytes.into_iter().map(|byte| if byte == b'Z' { b'$' } else { byte }).collect();
        assert_error(
            codec.read::<Value>(&bytes).unwrap_err(),
            ErrorKind::Unsupported,
            "",
            "`$$later`",
        );
    }
}

#[test]
fn a_failure_when_writing_has_its_path_and_leaves_no_document() {
    let unwritable = std::cell::RefCell::new(0);
    let _borrowed = unwritable.borrow_mut();
    let value = BTreeMap::from([("a b.c", [None, Some(&unwritable)])]);
    for codec in Codec::forms() {
        assert_eq!(codec.write(&value).unwrap_err().path(), r#"["a b.c"][1]"#);
    }
    let mut serializer = xylon::shoe::Serializer::new();
    assert!(value.serialize(&mut serializer).is_err() && serializer.finish().is_err());
}

#[test]
fn a_reason_has_the_details_and_words_the_message() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    #[allow(dead_code)]
    struct Strict {
        mode: Mode,
    }
    #[derive(Debug, Deserialize)]
    enum Mode {
        Fast,
    }

    for format in Format::ALL {
        let fail = |value: Value| {
            let error = format.from_bytes::<Strict>(&format.to_bytes(&value).unwrap()).unwrap_err();
            (error.reason().unwrap().clone(), error.message().to_owned())
        };
        let (reason, message) = fail(value!({}));
        assert!(matches!(reason, Reason::MissingField { field: "mode", .. }), "{reason:?}");
        assert_eq!(message, "missing field `mode`");

        let (reason, message) = fail(value!({ "mood": "Fast" }));
        assert!(
            matches!(reason, Reason::UnknownField { field, expected: ["mode"], .. } if field == "mood")
        );
        assert_eq!(message, "unknown field `mood`, expected `mode`");

        let (reason, message) = fail(value!({ "mode": "Slow" }));
        assert!(matches!(reason, Reason::UnknownVariant { variant, .. } if variant == "Slow"));
        assert_eq!(message, "unknown variant `Slow`, expected `Fast`");
    }
}

#[test]
fn advice_that_names_the_api_has_a_reason() {
    let error = xylon::dato::from_bytes::<Value>(b"DATO\x90\0\0\0\0\0\0").unwrap_err();
    assert!(matches!(error.reason(), Some(Reason::DatoConfig { byte: 0x90, .. })), "{error}");

    let error = xylon::tsi::from_bytes::<Value>(b"treestructinfo \"2.0\"\n\xB3").unwrap_err();
    assert!(matches!(error.reason(), Some(Reason::TsiEncoding { encoding: "UTF-8", .. })));
    assert_eq!(error.excerpt(), Some("2 | \u{FFFD}\n  | ^"));
}
