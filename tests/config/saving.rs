//! What `update` and `update_changed` write, and what they leave alone.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xylon::tsi::{Document, Form};

use crate::common::arbitrary::check;
use crate::{document, tree};

/// Reads a body, changes the value and saves it, in both forms. Demands this body as the result.
#[track_caller]
fn assert_saved<T>(body: &str, change: impl FnOnce(&mut T), expected: &str)
where
    T: Serialize + DeserializeOwned + PartialEq + Debug,
{
    let mut text = document(body);
    let mut binary = Document::from_bytes(&text.to_binary().unwrap()).unwrap();
    let mut value: T = text.deserialize().unwrap();
    change(&mut value);
    text.update(&value).unwrap();
    let unindented = |text: String| text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    assert_eq!(unindented(text.to_text().unwrap()), unindented(tree(expected)));
    assert_eq!(text.deserialize::<T>().unwrap(), value);
    binary.update(&value).unwrap();
    assert_eq!(
        (binary.form(), binary.to_binary().unwrap()),
        (Form::Binary, text.to_binary().unwrap())
    );
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Host {
    port: u16,
    name: String,
    secure: bool,
}

fn host(name: &str, port: u16) -> Host {
    Host { port, name: name.into(), secure: false }
}

/// A list of hosts, each with the comment and the unknown key of `owner`, if it has one.
fn hosts(items: &[(Option<&str>, Host)]) -> String {
    let item = |(at, (owner, Host { port, name, secure })): (usize, &(Option<&str>, Host))| {
        let comment = owner.map_or(String::new(), |owner| format!(":: about {owner}\n"));
        let unknown = owner.map_or(String::new(), |owner| format!("attr verify \"{owner}\"\n"));
        let secure = if *secure { "True" } else { "False" };
        format!(
            "{comment}node {at}\nattr port \"{port}\"\nattr name \"{name}\"\n{unknown}\
             attr secure \"{secure}\"\nend node"
        )
    };
    items.iter().enumerate().map(item).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn assert_follow(old: &[Host], new: &[(Option<&str>, Host)]) {
    let old: Vec<_> = old.iter().map(|host| (Some(&*host.name), host.clone())).collect();
    let values = new.iter().map(|(_, host)| host.clone()).collect();
    assert_saved::<Vec<Host>>(&hosts(&old), |list| *list = values, &hosts(new));
}

#[test]
fn an_edited_item_keeps_its_own_comment_and_a_stranger_inherits_none() {
    let (alpha, beta) = (Some("alpha"), Some("beta"));
    let old = [host("alpha", 22), host("beta", 2222)];
    assert_follow(&old, &[(beta, host("beta", 80))]);
    assert_follow(&old, &[(beta, host("beta", 22)), (alpha, host("alpha", 2222))]);
    assert_follow(
        &old,
        &[(None, host("new", 1)), (alpha, host("alpha", 2)), (beta, host("beta", 3))],
    );
    assert_follow(&old, &[(beta, host("beta", 2222)), (None, host("gamma", 22))]);
    assert_follow(&old, &[(None, host("gamma", 1)), (beta, host("beta", 2222))]);
    assert_follow(&old, &[(alpha, host("renamed", 22)), (beta, host("beta", 2222))]);

    // Where the other values are common, only the name can tell a renamed host from a new one.
    let old = [host("alpha", 22), host("beta", 22)];
    assert_follow(&old, &[(alpha, host("alpha", 22)), (None, host("gamma", 22))]);
    assert_follow(&old, &[(alpha, host("alpha", 22)), (beta, host("Beta 2", 22))]);
}

#[test]
fn comments_and_unknown_keys_follow_their_items_through_any_changes() {
    fn property(ports: Vec<u8>, changes: Vec<(u8, u8, u8)>) {
        let old = ports
            .iter()
            .enumerate()
            .map(|(at, port)| host(&format!("old{at}"), u16::from(port % 4)));
        let old: Vec<Host> = old.chain([host("last", 0)]).collect();
        let mut new: Vec<_> = old.iter().map(|host| (Some(&*host.name), host.clone())).collect();
        for (step, (kind, a, b)) in changes.into_iter().enumerate() {
            let (a, b) = (usize::from(a) % new.len(), usize::from(b) % new.len());
            match kind % 5 {
                0 if new.len() > 1 => drop(new.remove(a)),
                // A newcomer differs from every old host in more than its name.
                1 => new.insert(
                    a,
                    (None, Host { secure: true, ..host(&format!("new{step}"), b as u16) }),
                ),
                2 => new.swap(a, b),
                3 => new[a].1.port = b as u16,
                _ => new[a].1.secure = true,
            }
        }
        assert_follow(&old, &new);
    }
    check(400, property as fn(_, _));
}

#[test]
fn items_with_no_name_are_known_by_their_other_values() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Rect {
        x: u8,
        y: u8,
        z: u8,
    }
    let rect = |at, comment, [x, y, z]: [u8; 3]| {
        format!("{comment}node {at}\nattr x \"{x}\"\nattr y \"{y}\"\nattr z \"{z}\"\nend node")
    };
    assert_saved::<Vec<Rect>>(
        &[rect(0, ":: a\n", [1, 2, 3]), rect(1, ":: b\n", [4, 5, 6])].join("\n"),
        |list| *list = vec![Rect { x: 9, y: 5, z: 6 }, Rect { x: 7, y: 8, z: 0 }],
        &[rect(0, ":: b\n", [9, 5, 6]), rect(1, "", [7, 8, 0])].join("\n"),
    );
    assert_saved::<(u8, String, String)>(
        ":: n\nattr 0 \"1\"\n:: a\nattr 1 \"alpha\"\n:: b\nattr 2 \"beta\"",
        |items| *items = (2, "alphabet".into(), "gamma".into()),
        ":: n\nattr 0 \"2\"\n:: a\nattr 1 \"alphabet\"\nattr 2 \"gamma\"",
    );
    assert_saved::<Vec<String>>(
        ":: x\nattr 0 \"x\"\n:: first\nattr 1 \"a\"\n:: second\nattr 2 \"a\"",
        |list| *list = ["a", "a", "y"].map(String::from).into(),
        ":: first\nattr 0 \"a\"\n:: second\nattr 1 \"a\"\nattr 2 \"y\"",
    );
}

#[test]
fn a_set_keeps_the_persons_order_and_a_map_the_files() {
    assert_saved::<BTreeSet<String>>(
        ":: z\nattr 0 \"z\"\n:: m\nattr 1 \"m\"\n:: a\nattr 2 \"a\"",
        |set| *set = ["a", "b", "z"].map(String::from).into(),
        ":: z\nattr 0 \"z\"\n:: a\nattr 1 \"a\"\nattr 2 \"b\"",
    );
    assert_saved::<BTreeMap<String, u8>>(
        "attr z \"1\"\nattr a \"2\"\nattr m \"3\"",
        |map| map.extend([("b".into(), 4)]),
        "attr z \"1\"\nattr a \"2\"\nattr b \"4\"\nattr m \"3\"",
    );
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Section {
    #[serde(skip_serializing_if = "Option::is_none")]
    a: Option<u8>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Skipping {
    #[serde(skip_serializing_if = "is_default")]
    s: Section,
    #[serde(skip_serializing_if = "Option::is_none")]
    optional: Option<Section>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    hosts: BTreeMap<String, Host>,
}

fn is_default(section: &Section) -> bool {
    *section == Section::default()
}

#[test]
fn unknown_keys_outlast_a_skipped_field_but_not_a_removed_value() {
    let node = |name| format!("node {name}\nattr a \"1\"\nattr future \"x\"\nend node");
    let kept = "node s\nattr future \"x\"\nend node";
    assert_saved::<Skipping>(&node("s"), |it| it.s.a = None, kept);
    assert_saved::<Skipping>(
        kept,
        |it| it.s.a = Some(1),
        "node s\nattr future \"x\"\nattr a \"1\"\nend node",
    );
    // While these nodes are there, the value has them.
    let all = format!(
        "{}\n{}\nnode hosts\n{}\nend node",
        node("s"),
        node("optional"),
        hosts(&[(Some("h"), host("h", 1))]).replace("node 0", "node h")
    );
    assert_saved::<Skipping>(&all, |it| *it = Skipping::default(), kept);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Server {
    host: String,
    port: u16,
    timeout: u8,
}

impl Default for Server {
    fn default() -> Self {
        Server { host: "localhost".into(), port: 80, timeout: 30 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct App {
    theme: String,
    server: Server,
    /// Its default is not that of its type.
    admin: Server,
    /// Its fields have no defaults of their own.
    backup: Host,
    keys: BTreeMap<String, char>,
    recent: Vec<String>,
    size: (u16, u16),
}

impl Default for App {
    fn default() -> Self {
        App {
            theme: "light".into(),
            server: Server::default(),
            admin: Server { port: 8443, ..Server::default() },
            backup: host("vault", 22),
            keys: [("copy".into(), 'c'), ("paste".into(), 'v')].into(),
            recent: Vec::new(),
            size: (640, 480),
        }
    }
}

#[test]
fn an_absent_section_gets_only_what_it_needs_to_read_back() {
    let theme = "attr theme \"dark\"";
    let server = "node server\nattr timeout \"5\"\nend node";
    assert_saved::<App>(theme, |app| app.server.timeout = 5, &format!("{theme}\n{server}"));
    assert_saved::<App>(
        theme,
        |app| {
            (app.server.timeout, app.admin.timeout, app.backup.name) = (5, 6, "attic".into());
            app.keys.remove("copy");
        },
        &format!(
            "{theme}\n{server}\nnode admin\nattr timeout \"6\"\nattr port \"8443\"\nend node\n\
             node backup\nattr port \"22\"\nattr name \"attic\"\nattr secure \"False\"\nend node\n\
             node keys\nattr paste \"v\"\nend node"
        ),
    );
}

#[test]
fn an_unknown_key_is_never_taken_for_an_alias() {
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct Audio {
        bass: u8,
        #[serde(alias = "gain", skip_serializing_if = "Option::is_none")]
        volume: Option<u8>,
    }
    let body = "attr plugin \"0\"\nattr gain \"0\"";
    let both = |audio: &mut Audio| *audio = Audio { bass: 0, volume: Some(2) };
    assert_saved(body, both, "attr plugin \"0\"\nattr gain \"2\"");
    assert_saved::<Audio>(body, |audio| audio.volume = None, "attr plugin \"0\"");

    let mut filled = document("attr plugin \"0\"\nattr gain \"3\"");
    filled.add_missing::<Audio>().unwrap();
    assert_eq!(filled, document("attr plugin \"0\"\nattr gain \"3\"\nattr bass \"0\""));
}

#[test]
fn a_flattened_field_keeps_its_spelling() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Flat {
        #[serde(flatten)]
        host: Host,
    }
    let body = "attr port \"0x50\"\nattr name \"2024\"\nattr secure \"no\"";
    let change = |flat: &mut Flat| flat.host = Host { secure: true, ..host("2025", 0x51) };
    assert_saved(body, change, "attr port \"0x51\"\nattr name \"2025\"\nattr secure \"yes\"");
}

/// Saves the change from `before` to `after` into a body, and gives the result.
fn changed<T: Serialize + DeserializeOwned>(body: &str, before: &T, after: &T) -> Document {
    let mut document = document(body);
    document.update_changed(before, after).unwrap();
    document
}

#[test]
fn only_the_programs_own_change_is_saved() {
    let body = "attr theme \"dark\"\nnode server\nattr port \"0x50\"\nend node";
    let mut before: App = document(body).deserialize().unwrap();
    (before.server.port, before.admin.host) = (9000, "from the environment".into());
    let after = App { theme: "blue".into(), ..before.clone() };
    assert_eq!(
        changed(body, &before, &after).to_text().unwrap(),
        tree(&body.replace("dark", "blue"))
    );

    // The other layers may give what the type requires.
    let before = Host { secure: true, ..host("secret", 1) };
    let after = Host { port: 2, ..before.clone() };
    assert_eq!(changed("attr port \"7\"", &before, &after), document("attr port \"2\""));
    assert_eq!(changed("", &before, &after), document("attr port \"2\""));
    let error = document("\nattr secure \"maybe\"").update_changed(&before, &after).unwrap_err();
    assert!(error.to_string().ends_with("at `secure`, line 3, column 14"), "{error}");
}

#[test]
fn changes_on_both_sides_are_interleaved() {
    let list = |items: &[&str]| items.iter().map(|&item| item.to_owned()).collect();
    let before = App { recent: list(&["a", "b", "c"]), ..App::default() };
    let mut after = App { recent: list(&["new", "a", "b"]), size: (480, 300), ..before.clone() };
    after.keys.insert("cut".into(), 'x');
    let theirs = "attr recent \"b\"\n\"mine\"\n\"c\"\nattr size \"1,480\"\nnode keys\nattr copy \"y\"\nend node";
    let merged: App = changed(theirs, &before, &after).deserialize().unwrap();
    let keys = [("copy".into(), 'y'), ("cut".into(), 'x')].into();
    assert_eq!(merged, App { recent: list(&["new", "b", "mine"]), keys, ..after });

    let before = vec![host("alpha", 1), host("beta", 2)];
    let theirs = hosts(&[(Some("beta"), Host { secure: true, ..host("beta", 2) })]);
    let merged = changed(&theirs, &before, &vec![host("alpha", 1), host("beta", 3)]);
    assert_eq!(merged, document(&theirs.replace('2', "3")));
}

#[test]
fn a_variant_that_both_sides_changed_is_the_programs() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    enum Proxy {
        Http { port: u16 },
        Socks { version: u8 },
    }
    let (before, after) = (Proxy::Http { port: 1 }, Proxy::Http { port: 2 });
    let merged = changed("node Socks\nattr version \"5\"\nend node", &before, &after);
    assert_eq!(merged.deserialize::<Proxy>().unwrap(), after);
}

#[test]
fn a_skipped_section_with_required_fields_keeps_its_unknown_keys_if_zeros_read_as_its_default() {
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Limits {
        count: u8,
        names: Vec<String>,
    }
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct Outer {
        #[serde(skip_serializing_if = "is_zero")]
        limits: Limits,
        #[serde(skip_serializing_if = "Option::is_none")]
        optional: Option<Limits>,
    }
    fn is_zero(limits: &Limits) -> bool {
        *limits == Limits::default()
    }
    let node = |name| {
        format!("node {name}\nattr count \"1\"\nattr names \"a\"\nattr future \"x\"\nend node")
    };
    let mut document = document(&format!("{}\n{}", node("limits"), node("optional")));
    document.update(&Outer::default()).unwrap();
    let kept = xylon::value!({ "limits": { "count": 0, "names": {}, "future": "x" } });
    assert_eq!(document.deserialize::<xylon::Value>().unwrap(), kept);
    assert_eq!(document.deserialize::<Outer>().unwrap(), Outer::default());
}
