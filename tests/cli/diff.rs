//! `xylon diff`.

use xylon::{Format, value};

use crate::harness::{DATA, Folder, OURS, encode, json, sample};

fn folder(a: impl AsRef<[u8]>, b: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("a", a);
    folder.write("b", b);
    folder
}

#[test]
fn a_file_and_its_conversion_are_the_same() {
    for name in ["mesh.bnl", "every.dato", "image.dendros", "app-config.tsinfo"] {
        let folder = Folder::with(&[name]);
        for form in OURS.into_iter().chain(["json"]) {
            folder.run(&format!("convert {name} --to {form} -o b")).bytes();
            assert_eq!(folder.run(&format!("diff {name} b")).text(), "", "{name} {form}");
            assert_eq!(folder.run(&format!("diff b {name} --patch")).text(), "[]\n");
        }
    }
}

#[test]
fn each_change_is_a_line() {
    let run: Vec<u32> = (0..5000).collect();
    let old = value!({ "name": "a\nb", "gone": { "x": [1, 2] }, "run": run });
    let mut new = value!({ "name": "c", "run": run, "new": null });
    new["run"][4000] = 7.into();
    new["run"].as_array_mut().unwrap().remove(10);
    let folder = folder(Format::Bnl.to_bytes(&old).unwrap(), Format::Shoe.to_bytes(&new).unwrap());
    let lines = folder.run("diff a b").fails(1, &[]);
    let mut lines: Vec<_> = lines.lines().collect();
    lines.sort_unstable();
    let expected = [
        "+ /new = null",
        r#"- /gone = {"x": [1, 2]}"#,
        "- /run/10 = 10",
        r#"~ /name = "a\nb" -> "c""#,
        "~ /run/3999 = 4000 -> 7",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn stored_types_count_on_request() {
    let write = |data: xylon::Value| Format::Dendros.to_bytes(&data).unwrap();
    let folder = folder(write(value!({ "n": 1u16 })), write(value!({ "n": 1u32 })));
    assert_eq!(folder.run("diff a b").text(), "");
    assert_eq!(folder.run("diff a b --types").fails(1, &[]), "~ /n = 1 (u16) -> 1 (u32)\n");
}

#[test]
fn the_printed_patch_turns_one_file_into_the_other() {
    let edited = DATA.replace("[1,2,3]", "[1,3,4.5]").replace("\"low\":-3", "\"high\":{\"a\":[]}");
    for form in OURS.into_iter().chain(["json"]) {
        for other in [form, "json"] {
            let folder = folder(encode(DATA, form), encode(&edited, other));
            let patch = folder.run("diff a b --patch").fails(1, &[]);
            folder.feed("patch a -", &patch).bytes();
            assert_eq!(folder.run("convert a").json(), json(&edited), "{form} {other} {patch}");
        }
    }
}

#[test]
fn a_patch_that_json_cannot_hold_goes_in_another_form() {
    let write = |data: xylon::Value| Format::Shoe.to_bytes(&data).unwrap();
    let blob = xylon::Value::Bytes(vec![1, 2]);
    let folder = folder(write(value!({})), write(value!({ "blob": blob })));
    folder.run("diff a b --patch").fails(1, &["warning", "--to cbor"]);
    folder.write("p.cbor", folder.run("diff a b --patch --to cbor").stdout);
    folder.run("patch a p.cbor").bytes();
    assert_eq!(folder.run("diff a b --types").text(), "");
}

#[test]
fn trouble_has_status_2_and_names_its_file() {
    let folder = folder("{}", &sample("mesh.bnl")[..100]);
    folder.run("diff a b").fails(2, &["error: b: at byte"]);
    folder.run("diff b a").fails(2, &["error: b: at byte"]);
    folder.run("diff a missing").fails(2, &["error: missing: "]);
}

#[test]
fn a_patch_between_formats_widens_what_the_old_types_cannot_hold() {
    let narrow = Format::Dato.to_bytes(&value!({ "x": 1.0f32, "y": 2.0f32 })).unwrap();
    let folder = folder(narrow, r#"{"x": 1.00000001, "y": 2.5}"#);
    let patch = folder.command(crate::harness::XYLON).args(["diff", "a", "b", "--patch"]).output();
    folder.feed("patch a -", patch.unwrap().stdout).bytes();
    assert_eq!(folder.run("convert a").json(), json(r#"{"x": 1.00000001, "y": 2.5}"#));
}

#[test]
fn in_xml_the_order_of_elements_counts() {
    let folder =
        folder("<p>Pay <b>Ann</b>, not <i>Bob</i></p>", "<p>Pay <i>Bob</i>, not <b>Ann</b></p>");
    folder.run("diff a b").fails(1, &[]);
    for form in ["json", "dendros", "shoe", "tsi"] {
        folder.run(&format!("convert a --to {form} -o c")).bytes();
        assert_eq!(folder.run("diff a c").text(), "", "{form}");
    }
}
