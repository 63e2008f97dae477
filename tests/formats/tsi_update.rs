use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xylon::Value;
use xylon::tsi::{self, Document};

use crate::common::arbitrary::{AnyValue, Everything, check};

const EDITED: &str = r#":: mine

treestructinfo "2.0" name "Till"
    attr colour   "0x00ff"
    attr unknown "kept"
    attr loud "yes" :: at night too
    attr rate "3,14"
    attr zip "12345"
    attr size "0x10,0x20"
    attr bands "+2"
               "-1"
    attr token "0A0B"
    :: the old name
    attr label "x"
    ref node servers

    node ports
        :: plain
        attr 80 "On"
        :: secure
        attr 443 "Off"
    end node
end tree

ref node servers
    :: first
    node 0
        attr host "a"
    end node
    :: second
    node 5
        attr host "b"
        attr note "theirs"
    end node
end ref node
"#;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Server {
    host: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Config {
    colour: u32,
    loud: bool,
    rate: f32,
    zip: String,
    #[serde(default)]
    retries: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<(u8, u8)>,
    bands: Vec<i8>,
    token: Vec<u8>,
    #[serde(alias = "label")]
    title: Option<String>,
    servers: Vec<Server>,
    ports: BTreeMap<u16, bool>,
}

#[track_caller]
fn assert_update(change: impl FnOnce(&mut Config), replacements: &[(&str, &str)]) {
    let mut document: Document = EDITED.parse().unwrap();
    let mut config = document.deserialize().unwrap();
    change(&mut config);
    document.update(&config).unwrap();
    assert_eq!(
        document.to_text().unwrap(),
        replacements.iter().fold(EDITED.to_owned(), |text, (from, to)| text.replace(from, to))
    );
    assert_eq!(document.deserialize::<Config>().unwrap(), config);
}

#[test]
fn a_changed_value_keeps_its_style() {
    assert_update(|_| {}, &[]);
    assert_update(|c| c.colour = 0xAB, &[("0x00ff", "0x00ab")]);
    assert_update(|c| c.loud = false, &[("yes", "no")]);
    assert_update(|c| c.rate = 0.1, &[("3,14", "0,1")]);
    assert_update(|c| c.zip = "54321".into(), &[("12345", "54321")]);
    assert_update(|c| c.size = Some((16, 255)), &[("0x20", "0xFF")]);
    assert_update(|c| c.bands.insert(0, 7), &[("\"+2\"", "\"+7\"\n               \"+2\"")]);
    assert_update(|c| c.token.push(255), &[("0A0B", "0A0BFF")]);
    assert_update(|c| c.title = Some("y".into()), &[("\"x\"", "\"y\"")]);
    assert_update(|c| c.servers[1].host = "c".into(), &[("\"b\"", "\"c\"")]);
}

#[test]
fn what_is_removed_goes_and_what_is_new_matches_its_neighbours() {
    assert_update(|c| c.retries = 3, &[("\"12345\"\n", "\"12345\"\n    attr retries \"3\"\n")]);
    assert_update(|c| c.size = None, &[("    attr size \"0x10,0x20\"\n", "")]);
    assert_update(
        |c| c.ports.retain(|&port, _| port != 80),
        &[("        :: plain\n        attr 80 \"On\"\n", "")],
    );
    assert_update(
        |c| c.ports.extend([(81, false)]),
        &[("\"On\"\n", "\"On\"\n        :: @xylon !key: 81\n        attr 81 \"Off\"\n")],
    );
    let first = "    :: first\n    node 0\n        attr host \"a\"\n    end node\n";
    assert_update(|c| drop(c.servers.remove(0)), &[(first, ""), ("node 5", "node 0")]);
    let third = "    node 2\n        attr host \"c\"\n    end node\nend ref node";
    assert_update(
        |c| c.servers.push(Server { host: "c".into() }),
        &[("node 5", "node 1"), ("end ref node", third)],
    );
}

#[test]
fn a_file_that_does_not_read_is_filled_in_or_left_alone() {
    let mut document: Document =
        "treestructinfo \"2.0\"\n\tattr other \"1\"\nend tree".parse().unwrap();
    document.update(&Server { host: "a".into() }).unwrap();
    let filled = "treestructinfo \"2.0\"\n\tattr other \"1\"\n\tattr host \"a\"\nend tree";
    assert_eq!(document.to_text().unwrap(), filled);

    #[derive(Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Strict {
        host: String,
    }
    assert!(document.update(&Strict { host: "b".into() }).is_err());
    assert_eq!(document.to_text().unwrap(), filled);
}

/// Saves `first`, lets a person comment and re-indent the file, and saves `second` over it.
fn assert_updates<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(
    first: T,
    second: T,
) {
    let text = tsi::to_string(&first)
        .unwrap()
        .replace("\n  attr", "\n\n\t:: note\n\tattr")
        .replace('\n', "\r\n");
    let mut document: Document = text.parse().unwrap();
    document.update(&document.deserialize::<T>().unwrap()).unwrap();
    assert_eq!(document.to_text().unwrap(), text);
    document.update(&second).unwrap();
    assert_eq!(tsi::from_str::<T>(&document.to_text().unwrap()).unwrap(), second, "from {first:?}");
}

#[test]
fn after_an_update_the_document_reads_as_the_value() {
    check(60, assert_updates::<Everything> as fn(_, _));
    check(
        1500,
        (|first: AnyValue, second: AnyValue| assert_updates::<Value>(first.0, second.0))
            as fn(_, _),
    );
}

#[test]
fn set_writes_every_field_and_no_other_where_update_changes_least() {
    #[derive(Default, Serialize, Deserialize)]
    #[serde(default)]
    struct Audio {
        volume: u8,
    }
    let text = "treestructinfo \"2.0\"\n  :: mine\n  attr modded \"1\"\nend tree\n";
    let mut document: Document = text.parse().unwrap();
    document.update(&Audio::default()).unwrap();
    assert_eq!(document.to_text().unwrap(), text);
    document.set("", &Audio::default()).unwrap();
    assert_eq!(document.to_text().unwrap(), tsi::to_string(&Audio::default()).unwrap());
}
