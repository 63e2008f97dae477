//! Saving a program's changes into a file that a person has changed too, or that does not read.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xylon::ErrorKind;
use xylon::tsi::{self, Document, File};

use crate::{document, tree};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Holder<T> {
    v: T,
}

/// What a file that holds `theirs` reads as, once the change from `before` to `after` is saved.
fn merged<T: Serialize + DeserializeOwned>(before: T, theirs: T, after: T) -> T {
    let mut file: Document = tsi::to_string(&Holder { v: theirs }).unwrap().parse().unwrap();
    file.update_changed(&Holder { v: before }, &Holder { v: after }).unwrap();
    let text = file.to_text().unwrap();
    assert!(["tuple", "tag:", "quantity"].iter().all(|word| !text.contains(word)), "{text}");
    file.deserialize::<Holder<T>>().unwrap().v
}

#[track_caller]
fn assert_updated<T: Serialize + DeserializeOwned>(body: &str, value: T, expected: &str) {
    let mut file = document(body);
    file.update(&Holder { v: value }).unwrap();
    let unindented = |text: String| text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    assert_eq!(unindented(file.to_text().unwrap()), unindented(tree(expected)));
}

#[test]
fn the_numbers_of_a_list_go_by_their_values() {
    assert_eq!(merged(vec![80, 443], vec![443, 80], vec![80]), [80]);
    assert_eq!(merged(vec![80, 443, 8080], vec![443, 8080, 9000], vec![80, 8080]), [8080, 9000]);
    assert_eq!(merged(vec![0, 0, 0], vec![5, 0, 0], vec![0, 0, 7]), [5, 0, 7]);
    assert_eq!(merged(BTreeSet::from([1, 2, 3]), [0, 1, 2].into(), [1, 3].into()), [0, 1].into());
}

#[test]
fn the_members_of_a_tuple_go_by_their_places() {
    assert_eq!(merged(('a', 'b'), ('b', 'c'), ('a', 'z')), ('b', 'z'));
    assert_eq!(merged([[1, 2], [2, 1]], [[2, 1], [2, 1]], [[1, 2], [1, 1]]), [[2, 1], [1, 1]]);
    let size = |width, height| {
        format!("node v\n:: width\nattr 0 \"{width}\"\n:: height\nattr 1 \"{height}\"\nend node")
    };
    assert_updated(&size(1, 2), (2, 3), &size(2, 3));
    assert_updated(&size(255, 0), [0, 255], &size(0, 255));

    #[derive(Serialize, Deserialize)]
    struct Size {
        x: u8,
        y: u8,
    }
    assert_updated(&size(1, 2), Size { x: 5, y: 2 }, &size(5, 2));
}

#[test]
fn two_variants_or_quantities_are_never_mixed() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "unit")]
    enum Age {
        Seconds { n: u32, strict: bool },
        Days { n: u32, strict: bool },
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "t", content = "c")]
    enum Limit {
        Count(u8),
        Named(String),
    }
    let (seconds, days) =
        (|n, strict| Age::Seconds { n, strict }, |n| Age::Days { n, strict: true });
    assert_eq!(merged(seconds(30, true), days(1), seconds(600, true)), seconds(600, true));
    assert_eq!(merged(seconds(30, true), seconds(600, true), days(30)), days(30));
    assert_eq!(merged(seconds(30, true), seconds(30, false), seconds(9, true)), seconds(9, false));
    assert_eq!(merged(Limit::Count(1), Limit::Named("x".into()), Limit::Count(2)), Limit::Count(2));
    let millis = Duration::from_millis;
    assert_eq!(merged(millis(1000), millis(1500), millis(5000)), millis(5000));
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Database {
    password: String,
    pool: u8,
}

fn database(password: &str, pool: u8) -> Database {
    Database { password: password.into(), pool }
}

#[test]
fn another_layers_values_stay_out_of_the_file() {
    let (before, after) = (database("secret", 1), database("secret", 2));
    assert_eq!(merged(Some(before.clone()), None, Some(after.clone())), Some(database("", 2)));

    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Mode {
        One(u8),
        Two(u8, bool),
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct App {
        list: Vec<Database>,
        mode: Mode,
    }
    let app = |database, mode| App { list: vec![database], mode };
    let theirs = app(database("file", 1), Mode::One(1));
    let saved = merged(app(before, Mode::Two(1, true)), theirs, app(after, Mode::Two(2, true)));
    assert_eq!(saved, app(database("file", 2), Mode::Two(2, true)));
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Server {
    host: String,
    verify: bool,
}

fn server(host: &str, verify: bool) -> Server {
    Server { host: host.into(), verify }
}

#[test]
fn in_a_file_that_does_not_read_a_stranger_inherits_nothing() {
    let old = "node v\n:: test\nnode 0\nattr host \"alpha\"\nattr trust \"All\"\nend node\n\
               :: production\nnode 1\nattr host \"beta\"\nend node\nend node";
    let new = "node v\nnode 0\nattr host \"gamma\"\nattr verify \"True\"\nend node\n\
               :: production\nnode 1\nattr host \"beta\"\nattr verify \"True\"\nend node\nend node";
    assert_updated(old, vec![server("gamma", true), server("beta", true)], new);
}

#[test]
fn a_missing_field_comes_from_the_same_item_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let mut file = File::new(folder.path().join("settings.tsinfo"));
    let both = Holder { v: vec![server("test", false), server("production", true)] };
    file.read_or_create(&both).unwrap();
    let edited = tree("node v\nnode 0\nattr host \"production\"\nend node\nend node");
    std::fs::write(file.path(), &edited).unwrap();
    file.save(&both).unwrap();
    assert_eq!(file.read::<Holder<Vec<Server>>>().unwrap().v, [server("production", true)]);

    std::fs::write(file.path(), &edited).unwrap();
    let error = file.read_or_create(&Holder { v: vec![server("localhost", false)] }).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MissingField);
}

#[test]
fn a_save_knows_what_save_changed_has_saved() {
    let folder = tempfile::tempdir().unwrap();
    let mut file = File::new(folder.path().join("settings.tsinfo"));
    let one = file.read_or_create(&Holder { v: vec![server("a", true)] }).unwrap();
    let mut two = Holder { v: vec![server("a", true), server("b", true)] };
    file.save_changed(&one, &two).unwrap();
    two.v[1].verify = false;
    file.save(&two).unwrap();
    assert_eq!(file.document().deserialize::<Holder<Vec<Server>>>().unwrap(), two);
    file.save_changed(&two, &one).unwrap();
    file.save(&two).unwrap();
    assert_eq!(file.document().deserialize::<Holder<Vec<Server>>>().unwrap(), two);
}

#[test]
fn sections_under_aliases_are_told_apart_by_what_they_hold() {
    #[derive(Default, Serialize, Deserialize)]
    #[serde(default)]
    struct Both {
        #[serde(alias = "first")]
        main: Database,
        #[serde(alias = "second")]
        spare: Database,
    }
    let body = |pool| {
        format!(
            "node v\nnode second\nattr pool \"1\"\nend node\nnode first\nattr pool \"{pool}\"\nend node\nend node"
        )
    };
    assert_updated(&body(2), Both { main: database("", 7), spare: database("", 1) }, &body(7));
}
