//! `remove`, `patch`, and the ways of `set` to add data or to take it from a file.

use crate::harness::{DATA, Folder, OURS, encode, feed, json, sample};

fn editable() -> impl Iterator<Item = &'static str> {
    OURS.into_iter().chain(["json", "cbor", "msgpack", "dendros-xml"])
}

/// The data after a command line has changed it, in each form that can be edited.
fn after(data: &str, line: &str, input: &str) -> serde_json::Value {
    let result = |form| {
        let folder = Folder::new();
        folder.write("f", encode(data, form));
        folder.feed(&format!("{line} --from {form}"), input).bytes();
        folder.run(&format!("convert f --from {form}")).json()
    };
    let first = result("dato");
    editable().skip(1).for_each(|form| assert_eq!(result(form), first, "{form}: {line}"));
    first
}

#[test]
fn values_are_appended_and_removed() {
    let data = r#"{"run":[1,2],"words":["a"],"n":1}"#;
    assert_eq!(after(data, "set f /run/- 3", "")["run"], json("[1,2,3]"));
    assert_eq!(after(data, "set f /words/- b", "")["words"], json(r#"["a","b"]"#));
    assert_eq!(after(data, "remove f /run/0", "")["run"], json("[2]"));
    assert_eq!(after(data, "remove f /words", ""), json(r#"{"run":[1,2],"n":1}"#));
}

#[test]
fn parents_are_made_only_on_request() {
    let made = after(r#"{"a":{"x":1}}"#, "set f /a/b/hosts/-/port 80 --parents", "");
    assert_eq!(made, json(r#"{"a":{"x":1,"b":{"hosts":[{"port":80}]}}}"#));
    let file = encode(r#"{"a":{"x":1}}"#, "bnl");
    feed("set - /a/b/c 1", &file).fails(1, &["nothing at `/a/b`: `/a` has x"]);
    feed("set - /a/x/y/z 1 --parents", &file).fails(1, &["nothing at `/a/x/y`"]);
}

#[test]
fn a_patch_applies_whole_or_not_at_all() {
    let patch = r#"[{"op":"test","path":"/n","value":1},{"op":"move","from":"/n","path":"/m/n"},
        {"op":"copy","from":"/m","path":"/k"},{"op":"add","path":"/l/0","value":"z"}]"#;
    let patched = after(r#"{"n":1,"m":{},"l":["a"]}"#, "patch f -", patch);
    assert_eq!(patched, json(r#"{"m":{"n":1},"k":{"n":1},"l":["z","a"]}"#));

    let folder = Folder::with(&["mesh.bnl"]);
    folder.write("p.yaml", "- {op: add, path: /x, value: 1}\n- {op: remove, path: /nothing}\n");
    folder.run("patch mesh.bnl p.yaml").fails(1, &["mesh.bnl", "nothing at `/nothing`"]);
    folder.write("p.json", r#"[{"op": "remove", "path": "/a"}, {"op": "add", "path": "/x"}]"#);
    folder.run("patch mesh.bnl p.json").fails(1, &["p.json", "`[1]`", "`value`"]);
    folder.run("patch - -").fails(2, &["only one"]);
    assert_eq!(folder.read("mesh.bnl"), sample("mesh.bnl"));
}

#[test]
fn a_value_comes_from_a_file_of_any_form_or_as_text() {
    let folder = Folder::new();
    folder.write("f.sho", encode("{}", "shoe"));
    folder.write("part.toml", "port = 80\n");
    folder.run("set f.sho /server --value-file part.toml").bytes();
    folder.feed("set f.sho /note --value-file - --text", "[1]\n").bytes();
    // This is what a failed filter in a pipeline leaves.
    folder.feed("set f.sho /note --value-file -", "").fails(1, &["standard input", "empty"]);
    assert_eq!(
        folder.run("convert f.sho").json(),
        json(r#"{"server":{"port":80},"note":"[1]\n"}"#)
    );
}

#[test]
fn a_trip_through_json_changes_only_what_was_edited() {
    let samples = ["every.dato", "mesh.bnl", "repeated.dendros", "app-config.tsinfo"];
    let own = OURS.map(|form| encode(DATA, form));
    let stream = feed("convert --from jsonl --to shoe", "{\"a\":1}\n{\"a\":2.5}\n").bytes();
    for file in samples.map(sample).into_iter().chain(own).chain([stream]) {
        let folder = Folder::new();
        folder.write("f", &file);
        let text = folder.run("convert f").text();
        folder.run_with(&["set", "f", "", "--value-file", "-"], text.as_bytes()).bytes();
        assert!(folder.read("f") == file, "{text}");
    }
    for form in OURS {
        let (folder, file) = (Folder::new(), encode(DATA, form));
        folder.write("f", &file);
        let edited = folder.run("convert f").text().replace("Zoë", "Zoe");
        folder.run_with(&["set", "f", "", "--value-file", "-"], edited.as_bytes()).bytes();
        assert_eq!(folder.read("f"), feed("set - /name Zoe", &file).bytes(), "{form}");
    }
}

#[test]
fn setting_a_part_to_what_get_prints_changes_nothing() {
    let vectors = xylon::dato::to_bytes(&[xylon::value!([1.5f32]), xylon::value!("x")]).unwrap();
    let tuple = xylon::dato::to_bytes(&([1.5f32, 2.0, 0.1], "x")).unwrap();
    for (file, pointer) in
        [(vectors, "/0"), (tuple, "/0"), (sample("repeated.dendros"), "/track/0")]
    {
        let folder = Folder::new();
        folder.write("f", &file);
        let text = folder.run(&format!("get f {pointer}")).text();
        folder.run_with(&["set", "f", pointer, &text], b"").bytes();
        assert_eq!(folder.read("f"), file, "{pointer}");
    }
}
