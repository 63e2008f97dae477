//! Ordinary XML, and telling it from the author's form.

use crate::harness::*;

const DRAWING: &str = r##"<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" xmlns:x="urn:x" width="010">
  <path d="M 0 0"/>
  <g>
    <x:use x:href="#a"/>
    <title>1</title>
    <desc/>
  </g>
  <path d="M 1 1"/>
  <text>a &amp; <tspan>b</tspan> c</text>
</svg>
"##;

#[test]
fn xml_comes_back_from_every_form() {
    let others = ["json", "yaml", "toml", "cbor", "msgpack", "dendros-xml", "xml"];
    for form in OURS.into_iter().chain(others) {
        let back = feed(&format!("convert -f {form} -t xml"), encode(DRAWING, form)).text();
        assert_eq!(back, DRAWING, "{form}");
    }
}

#[test]
fn notes_are_added_only_by_convert_and_only_where_needed() {
    let text = "<r><a>1</a><b/><a>2</a></r>";
    let noted = r#"{"$root":"r","a":["1","2"],"b":null,"$order":"a b a"}"#;
    assert_eq!(feed("convert -c", text).text().trim_end(), noted);
    for plain in ["convert -c --lossy", "get - /a -c", "convert -c --lossy --xml-numbers"] {
        assert!(!feed(plain, text).text().contains('$'));
    }
    assert_eq!(feed("get - /a/1 --xml-numbers", text).text(), "2\n");
    assert_eq!(feed("convert -c", "<root><a/><a/></root>").text(), "{\"a\":[null,null]}\n");
    assert_has(&feed("convert -t xml --xml-root x:top", noted).text(), &["<x:top>"]);
}

#[test]
fn the_root_tells_the_two_forms_apart() {
    let folder = Folder::new();
    folder.feed("convert -o typed.xml", r#"{"a":1}"#).bytes();
    folder.feed("convert -o plain.xml -t xml", r#"{"a":1}"#).bytes();
    folder.feed("convert -o plain.svg", r#"{"a":1}"#).bytes();
    assert_eq!(folder.read("plain.svg"), folder.read("plain.xml"));
    for from in ["", "-f xml"] {
        assert_eq!(folder.run(&format!("get typed.xml /a {from}")).text(), "1\n");
        assert_eq!(folder.run(&format!("get plain.xml /a {from}")).text(), "\"1\"\n");
    }
    assert_has(&folder.run("check typed.xml plain.xml").text(), &["ok, Dendros XML", "ok, XML"]);
    folder.run("convert plain.xml -f dendros-xml").fails(1, &["expected `<dendros>`"]);
    assert_eq!(feed("get - /a", "<!-- <dendros> --><r><a>1</a></r>").text(), "\"1\"\n");
    feed("convert -t xml --xml-root dendros", r#"{"a":1}"#).fails(1, &["--xml-root"]);
}

#[test]
fn both_forms_may_declare_an_encoding() {
    let typed = b"<dendros version='2.0'><element name='r'><value type='text'>\xE9</value></element></dendros>";
    for body in [&typed[..], b"<root>\xE9</root>"] {
        let file = [b"<?xml version='1.0' encoding='ISO-8859-1'?>", body].concat();
        assert_eq!(feed("convert", file).text(), "\"é\"\n");
    }
}

#[test]
fn an_empty_list_needs_lossy() {
    let data = r#"{"a":{"tags":[],"b":1}}"#;
    feed("convert -t xml", data).fails(1, &["tags", "empty list", "--lossy"]);
    assert_has(&feed("convert -t xml --lossy", data).text(), &["<a>\n    <b>1</b>\n  </a>"]);
}

#[test]
fn the_space_between_two_words_stays() {
    let spaces = |xml: &str| feed("convert", xml).json()["$text"].clone();
    assert_eq!(spaces("<p>\n  <b>Hello</b> <i>world</i>\n</p>")[1], " ");
    assert_eq!(spaces("<p> <b>Hello</b> <i>world</i></p>")[1], " ");
    assert!(spaces("<p>\n  <b>Hello</b>\n  <i>world</i>\n</p>").is_null());
    assert!(spaces("<size> <w>1</w> <h>2</h> </size>").is_null());
}
