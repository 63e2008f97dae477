//! The json-patch-tests suite, from the folder `json-patch/` of `XYLON_CORPUS`.

use std::path::PathBuf;

use xylon::{Patch, Value};

use crate::common::Codec;
use crate::support::open;

#[test]
#[ignore = "needs XYLON_CORPUS"]
fn the_json_patch_suite_passes_in_every_form() {
    let folder = PathBuf::from(std::env::var_os("XYLON_CORPUS").unwrap()).join("json-patch");
    let mut count = 0;
    for name in ["tests.json", "spec_tests.json"] {
        let cases: Vec<serde_json::Value> =
            serde_json::from_slice(&std::fs::read(folder.join(name)).unwrap()).unwrap();
        for case in cases.iter().filter(|case| case["disabled"] != true) {
            let patch = serde_json::from_value::<Patch>(case["patch"].clone());
            let expected = case.get("expected").map(|value| xylon::to_value(value).unwrap());
            let Ok(patch) = patch else {
                assert!(case.get("error").is_some(), "{case}");
                continue;
            };
            let mut value = xylon::to_value(&case["doc"]).unwrap();
            assert_eq!(patch.apply(&mut value).ok().map(|()| value), expected, "{case}");
            for codec in Codec::forms() {
                let patched = open(&codec, &codec.write(&case["doc"]).unwrap()).patch(&patch);
                let read = patched.map(|bytes| codec.read::<Value>(&bytes).unwrap());
                assert_eq!(read.as_ref().ok(), expected.as_ref(), "{codec:?}: {case}: {read:?}");
                count += 1;
            }
        }
    }
    assert!(count > 500, "only {count} cases were run");
}
