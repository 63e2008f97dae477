//! Other people's files, from the folder that `XYLON_CORPUS` names. It has `json/` and `tsi/`, and
//! beside it `vectors/` has the authors' larger files.

mod common;
#[path = "../benches/workloads/mod.rs"]
mod workloads;

use std::fs;
use std::path::PathBuf;

use common::Codec;
use serde::Serialize;
use serde::de::DeserializeOwned;
use xylon::{ErrorKind, dato, tsi};

fn corpus() -> PathBuf {
    workloads::corpus().expect("XYLON_CORPUS is not set")
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(corpus().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    assert!(!paths.is_empty());
    paths
}

#[test]
#[ignore = "needs XYLON_CORPUS"]
fn json_comes_back_unchanged_from_every_form() {
    for path in [files("json", "json"), files("json/valid", "json")].concat() {
        let json = fs::read(&path).unwrap();
        let expected: serde_json::Value = serde_json::from_slice(&json).unwrap();
        for codec in Codec::forms() {
            match codec.encode_json(&json) {
                Ok(bytes) => assert!(codec.decode_json(&bytes) == expected, "{path:?} {codec:?}"),
                Err(error) => assert!(
                    path.to_str().unwrap().contains("duplicated_key")
                        && error.message().contains("`a`"),
                    "{path:?}: {error}"
                ),
            }
        }
    }
}

#[test]
#[ignore = "needs XYLON_CORPUS"]
fn the_large_documents_round_trip_as_structs() {
    fn check<T: Serialize + DeserializeOwned + PartialEq>(name: &str) {
        let (value, json): (T, _) = (
            workloads::corpus_json(name).unwrap(),
            fs::read(corpus().join("json").join(name)).unwrap(),
        );
        for codec in Codec::forms() {
            assert!(codec.convert::<T>(&value).unwrap() == value, "{name} {codec:?}");
            assert!(
                codec.read::<T>(&codec.encode_json(&json).unwrap()).unwrap() == value,
                "{name} {codec:?}"
            );
        }
    }
    check::<workloads::twitter::Twitter>("twitter.json");
    check::<workloads::citm::Citm>("citm_catalog.json");
    check::<workloads::Canada>("canada.json");
}

#[test]
#[ignore = "needs XYLON_CORPUS"]
fn public_tsi_documents_read_and_print_back_unchanged() {
    for path in files("tsi", "tsinfo") {
        let bytes = fs::read(&path).unwrap();
        assert_eq!(
            tsi::Document::from_bytes(&bytes).unwrap().to_bytes().unwrap(),
            bytes,
            "{path:?}"
        );
        // One has an attribute and a node of the same name, which a map cannot hold.
        let refusal = tsi::from_bytes::<xylon::Value>(&bytes).err().map(|error| error.kind());
        assert_eq!(
            refusal,
            path.ends_with("spartsi-ref-nodes-and-ref-attrs.tsinfo")
                .then_some(ErrorKind::DuplicateKey)
        );
    }
}

#[test]
#[ignore = "needs XYLON_CORPUS"]
fn the_authors_larger_dato_files_read_to_their_json() {
    let read = |name: &str| fs::read(corpus().join("../vectors/dato").join(name)).unwrap();
    let nodes: Vec<workloads::SceneNode> = dato::from_bytes(&read("nodes.dato")).unwrap();
    assert!(
        nodes.len() == 1000
            && nodes == serde_json::from_slice::<Vec<_>>(&read("nodes.json")).unwrap()
    );
    for name in ["sizes_c0_aligned", "sizes_c1_aligned", "sizes_c2_aligned", "sizes_c2_unaligned"] {
        let (bytes, codec) = (read(&format!("{name}.dato")), Codec::Dato(dato::Options::new()));
        let expected: serde_json::Value =
            serde_json::from_slice(&read(&format!("{name}.json"))).unwrap();
        let view = dato::View::from_bytes(&bytes).unwrap();
        let mut builder =
            dato::Options::new().config(view.config()).aligned(view.is_aligned()).builder();
        let root = builder.copy(view).unwrap();
        assert!(
            codec.decode_json(&bytes) == expected
                && codec.decode_json(&builder.finish(root).unwrap()) == expected,
            "{name}"
        );
    }
}
