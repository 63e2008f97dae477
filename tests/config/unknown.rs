//! The keys that a type does not know.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use xylon::Value;
use xylon::tsi::Document;

use crate::document;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Audio {
    #[serde(alias = "gain")]
    volume: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    output_device: Option<String>,
    #[serde(skip_serializing)]
    #[allow(dead_code, reason = "it is only read")]
    password: String,
    plugin: Value,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "type")]
enum Source {
    Radio {
        url: String,
    },
    Folder {
        path: String,
        #[serde(default)]
        recursive: bool,
    },
}

#[derive(Default, Serialize, Deserialize)]
struct Player {
    required: u8,
    #[serde(default)]
    audio: Audio,
    #[serde(flatten)]
    flat: Audio,
    #[serde(default)]
    sources: Vec<Source>,
    #[serde(default)]
    keys: BTreeMap<String, char>,
}

fn listed(document: &Document) -> Vec<String> {
    document.unknown_keys(&Player::default()).unwrap().iter().map(ToString::to_string).collect()
}

#[test]
fn a_typo_is_listed_with_its_line_and_the_likely_field() {
    let document = document(
        r#"attr requierd "1"
        attr volme "1"
        node audio
            attr Output Device "x"
            node zebra
                attr inner "1"
            end node
        end node
        node sources
            node 1
                attr type "Radio"
                attr url "x"
                attr recursive "Yes"
            end node
            node 5
                attr type "Folder"
                attr path "x"
                attr recursve "Yes"
            end node
        end node"#,
    );
    assert_eq!(
        listed(&document),
        [
            "line 2: unknown key `requierd`; did you mean `required`?",
            "line 3: unknown key `volme`; did you mean `volume`?",
            "line 5: unknown key `Output Device`; did you mean `output_device`?",
            "line 6: unknown key `zebra`",
            "line 14: unknown key `recursive`",
            "line 19: unknown key `recursve`; did you mean `recursive`?",
        ]
    );
    let last = document.unknown_keys(&Player::default()).unwrap().pop().unwrap();
    assert_eq!(document.get(&last.pointer).unwrap().name(), "recursve");
    let binary = Document::from_bytes(&document.to_binary().unwrap()).unwrap();
    assert_eq!(listed(&binary)[3], "unknown key `/audio/zebra`");
}

#[test]
fn aliases_unwritten_fields_and_free_values_are_known() {
    let audio = "attr gain \"0x10\"\nattr password \"1\"\n:: @xylon !null: output_device\n\
                 attr output_device \"\"\nnode plugin\nattr anything \"1\"\nend node";
    let body = format!(
        "attr required \"1\"\n{audio}\nnode audio\n{audio}\nend node\nnode keys\nattr any \"x\"\nend node"
    );
    assert_eq!(listed(&document(&body)), [""; 0]);
}
