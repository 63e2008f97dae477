//! Files written by a release. They pin every hint and escape, and are never regenerated: a new
//! spelling gets a new file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use xylon::{Format, Value, value};

use crate::common::checks::without_bytes;

type ListsOfOne = (Vec<u16>, Vec<bool>, Vec<String>, Vec<[i8; 2]>, Vec<[f32; 3]>);

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Golden {
    none: Option<u8>,
    some_none: Option<Option<u8>>,
    wide: (u128, i128),
    top_bits: (u8, i8, u32, i64),
    flags: Vec<bool>,
    narrow: f32,
    digits: String,
    controls: String,
    empties: (String, ByteBuf, Vec<u8>, BTreeMap<u8, u8>),
    ones: ListsOfOne,
    mixed: (u8, String, Vec<Option<u8>>),
    blob: ByteBuf,
    names: BTreeMap<String, u8>,
    positions: BTreeMap<String, u8>,
    integers: BTreeMap<u16, u8>,
    keys: Value,
    #[serde(rename = "mesh/verts", with = "xylon::packed")]
    verts: Vec<[f64; 2]>,
}

fn golden() -> Golden {
    let numbered = |names: &[&str]| names.iter().map(|&name| name.into()).zip(0..).collect();
    Golden {
        none: None,
        some_none: Some(None),
        wide: (u128::MAX, i128::MIN),
        top_bits: (200, -1, u32::MAX, -2),
        flags: vec![true, false],
        narrow: 7.038531e-26,
        digits: "42".into(),
        controls: "a\0b\r\n100%".into(),
        empties: Default::default(),
        ones: (vec![5], vec![true], vec!["a".into()], vec![[1, 2]], vec![[0.5, 1.0, 2.0]]),
        mixed: (1, "two".into(), vec![None]),
        blob: (0..2100).map(|byte| byte as u8).collect::<Vec<_>>().into(),
        names: numbered(&["", "%", "$$some", "_", " a:b/c\\d\"e~\0 ", "a%41", "a%00"]),
        positions: numbered(&["0", "1"]),
        integers: [(80, 1)].into(),
        keys: value!({ -1: 0, true: 1, null: 2, (Some(())): 3, 1.5: 4, 2.5f32: 5, (f64::NAN): 6, ["a b", { "k": 1 }]: 7, (ByteBuf::from([255])): 8 }),
        verts: vec![[0.25, -1.0]; 2],
    }
}

fn file(name: &str, format: Format) -> Vec<u8> {
    std::fs::read(format!("{}/tests/golden/{name}.{}", env!("CARGO_MANIFEST_DIR"), format.name()))
        .unwrap()
}

#[test]
fn files_of_version_0_1_read_whole_and_are_still_what_we_write() {
    let untyped = without_bytes(&xylon::to_value(&golden()).unwrap());
    for &format in Format::ALL {
        let (spellings, scalar) = (file("0.1-spellings", format), file("0.1-scalar", format));
        assert_eq!(format.from_bytes::<Golden>(&spellings).unwrap(), golden(), "{format}");
        assert_eq!(without_bytes(&format.from_bytes(&spellings).unwrap()), untyped, "{format}");
        assert_eq!(format.from_bytes::<Value>(&scalar).unwrap(), "7", "{format}");
        assert!(
            format.to_bytes(&golden()).unwrap() == spellings
                && format.to_bytes("7").unwrap() == scalar,
            "{format}"
        );
    }
}
