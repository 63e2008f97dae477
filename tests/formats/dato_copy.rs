//! `Builder::copy` keeps what a file does not spell out.

use xylon::dato::{self, Builder, Config, Options, View};
use xylon::{ErrorKind, value};

use crate::common::data;

fn copied(options: &Options, bytes: &[u8]) -> xylon::Result<Vec<u8>> {
    let mut builder = options.builder();
    builder.string8("something before, so that every offset changes")?;
    let root = builder.copy(View::from_bytes(bytes)?)?;
    builder.finish(root)
}

fn at<'a>(bytes: &'a [u8], pointer: &str) -> View<'a> {
    View::from_bytes(bytes).unwrap().pointer(pointer).unwrap().unwrap()
}

#[test]
fn an_applications_slot_is_kept_whether_it_is_a_value_or_a_reference() {
    for word in (0..200).chain([u32::MAX - 40, u32::MAX - 4, u32::MAX]) {
        let mut builder = Builder::new();
        let blob = builder.application(201, b"an application's own data", 16).unwrap();
        let text = builder.string16("between").unwrap();
        let inner = builder.array([blob]).unwrap();
        let inline = builder.application_inline(200, word).unwrap();
        let entries = [("blob", blob), ("text", text), ("inline", inline), ("inner", inner)];
        let root = builder.string_map(entries).unwrap();
        let original = builder.finish(root).unwrap();

        for options in [Options::new(), Options::new().config(Config::TWO).aligned(false)] {
            let copy = copied(&options, &original).unwrap();
            assert_eq!(at(&copy, "/inline").raw_slot(), word);
            assert_eq!(at(&copy, "/text").to_text().unwrap(), "between");
            for blob in [at(&copy, "/blob"), at(&copy, "/inner/0")] {
                assert!(copy[blob.offset()..].starts_with(b"an application's own data"), "{word}");
                assert_eq!(blob.offset() % 16, 0);
            }
        }
    }
}

#[test]
fn a_slot_that_cannot_be_kept_both_ways_is_refused() {
    let bytes = data("dato/app_type.dato");
    let error = Builder::new().copy(at(&bytes, "/custom")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);

    // A count of four bytes would take the place of the end of the data.
    let mut builder = Options::new().config(Config::TWO).builder();
    let blob = builder.application(200, b"1234567", 4).unwrap();
    let root = builder.array([blob]).unwrap();
    let error = copied(&Options::new(), &builder.finish(root).unwrap()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unrepresentable);
}

#[test]
fn a_root_that_can_only_be_a_value_is_copied() {
    for word in [0, 7, 1000] {
        let mut builder = Builder::new();
        let root = builder.application_inline(200, word).unwrap();
        let copy = copied(&Options::new(), &builder.finish(root).unwrap()).unwrap();
        assert_eq!(at(&copy, "").raw_slot(), word);
    }
}

#[test]
fn a_copy_of_our_own_file_is_the_same_file() {
    let value = value!({ "z": [1.5, 2.5], "b": { "y": "text", "a": [{ "z": null }] }, "a": 1u64 });
    let bytes = dato::to_bytes(&value).unwrap();
    let mut builder = Builder::new();
    let root = builder.copy(View::from_bytes(&bytes).unwrap()).unwrap();
    assert_eq!(builder.finish(root).unwrap(), bytes);
}
