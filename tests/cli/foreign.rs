//! What JSON, YAML, TOML, CBOR and MessagePack mean, and input that is none of them.

use xylon::value::Number;
use xylon::{Value, dato};

use crate::harness::*;

fn yaml(text: &str) -> String {
    feed("convert -c -f yaml", text).text().trim_end().into()
}

#[test]
fn yaml_scalars_follow_the_core_schema() {
    for (text, wanted) in [
        ("mode: 0644", r#"{"mode":644}"#),
        ("id: 09007199254740993", r#"{"id":9007199254740993}"#),
        ("08: x", r#"{"8":"x"}"#),
        ("[-007, +00, 0o17, 0xFF, -0x10, 0b11, 1_000]", "[-7,0,15,255,-16,3,1000]"),
        (
            "[018446744073709551616, -09223372036854775809]",
            "[18446744073709551616,-9223372036854775809]",
        ),
        ("[1., .5, 1e3, 00.5, 0e999, !!float 2]", "[1.0,0.5,1000.0,0.5,0.0,2.0]"),
        (
            "[~, Null, True, yes, inf, 1e, 1__0, ., '08']",
            r#"[null,null,true,"yes","inf","1e","1__0",".","08"]"#,
        ),
        ("[!!str 5, ! 5, !mine 5, !!int '05', !!null '']", r#"["5","5",5,5,null]"#),
        ("[!!timestamp 2001-01-01, 2001-01-01]", r#"["2001-01-01","2001-01-01"]"#),
        ("# nothing", "null"),
    ] {
        assert_eq!(yaml(text), wanted, "{text}");
    }
    let too_wide = format!("sha: {}", "9".repeat(40));
    for text in ["sha: 1234567e890", "sha: -1e999", "sha: 1e-999", &too_wide] {
        feed("convert -f yaml -t dato", text).fails(1, &["`sha`", "column 6", "quote it"]);
    }
    feed("convert -f yaml", "a: !!int x").fails(1, &["`a`", "tag"]);
    feed("convert -f yaml", "a: 1\n---\nb: 2").fails(1, &["line 2", "second YAML document"]);
}

#[test]
fn text_that_looks_like_something_else_is_quoted_in_yaml() {
    let wide = "9".repeat(40);
    let data = format!(
        r#"{{"08":["0644","1234567e890","1e-999","1_0","0X1","{wide}","1.","~"],"<<":{{}}}}"#
    );
    assert_eq!(yaml(&feed("convert -t yaml", &data).text()), data);
}

#[test]
fn yaml_binary_is_bytes() {
    for (text, bytes) in
        [("a: !!binary /w==", &b"\xFF"[..]), ("a: !!binary |\n  aG\n  k=\n", b"hi")]
    {
        let copy = feed("convert -f yaml -t yaml", text).text();
        for text in [text, &copy] {
            let read: Value =
                dato::from_bytes(&feed("convert -f yaml -t dato", text).bytes()).unwrap();
            assert_eq!(read["a"], Value::Bytes(bytes.into()));
        }
    }
    feed("convert -f yaml", "a: !!binary '?'").fails(1, &["`a`", "base64"]);
}

#[test]
fn yaml_merges_fill_in_what_a_map_lacks() {
    let text =
        "- &a {x: 1, y: 2}\n- &b {<<: *a, y: 5, w: 1}\n- {z: 0, <<: [*b, *a], x: 9}\n- '<<': 1";
    let wanted = r#"[{"x":1,"y":2},{"y":5,"w":1,"x":1},{"z":0,"x":9,"y":5,"w":1},{"<<":1}]"#;
    assert_eq!(yaml(text), wanted);
    feed("convert -f yaml", "a: {<<: 1}").fails(1, &["`<<` merges"]);
    let keys_in_keys = format!("{}0{}", "{<<: {}, ? ".repeat(60), " : 1}".repeat(60));
    assert_has(&feed("check - -f yaml", keys_in_keys).text(), &["ok"]);
    feed("convert -f yaml", "&a [*a]").fails(1, &["its own anchor"]);
}

#[test]
fn many_merges_read_and_a_refusal_names_its_flag() {
    let defaults: String = (0..30).map(|n| format!("  setting{n}: {n}\n")).collect();
    let jobs: String = (0..5000).map(|n| format!("job{n}:\n  <<: *d\n")).collect();
    let text = format!("defaults: &d\n{defaults}{jobs}");
    assert_eq!(feed("get - /job4999/setting29 -f yaml", &text).text(), "29\n");
    feed("convert -f yaml --min-work 1000 --work-factor 1", &text).fails(1, &["--work-factor"]);
    feed("convert -f yaml", "[".repeat(300)).fails(1, &["--max-depth"]);
}

#[test]
fn a_cbor_float_keeps_its_width() {
    let print = |bytes: &[u8]| feed("convert -c -f cbor", bytes).text();
    assert_eq!(print(b"\xFA\x3D\xCC\xCC\xCD"), "0.1\n");
    // The smallest half float, from the examples in RFC 8949.
    assert_eq!(print(b"\xF9\x00\x01"), "5.960464477539063e-8\n");
    assert_eq!(print(&encode("0.10000000149011612", "cbor")), "0.10000000149011612\n");

    // `[1.0, 0.1]` as `f32`s, of which an encoder has shortened the first.
    let shortened =
        feed("convert -f cbor -t dato", b"\x82\xF9\x3C\x00\xFA\x3D\xCC\xCC\xCD").bytes();
    assert_eq!(shortened, dato::to_bytes(&vec![1.0f32, 0.1]).unwrap());
    let back: Value =
        dato::from_bytes(&feed("convert -f cbor -t dato", encode("[1.0,0.1]", "cbor")).bytes())
            .unwrap();
    assert!(matches!(back[0], Value::Number(Number::F64(1.0))));
}

#[test]
fn cbor_is_written_as_its_specification_shows() {
    for (text, bytes) in [
        ("-1000", &b"\x39\x03\xE7"[..]),
        ("1.5", b"\xF9\x3E\x00"),
        ("18446744073709551616", b"\xC2\x49\x01\0\0\0\0\0\0\0\0"),
        ("-18446744073709551616", b"\x3B\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF"),
        ("-18446744073709551617", b"\xC3\x49\x01\0\0\0\0\0\0\0\0"),
        (r#"{"a":1,"b":[2,null]}"#, b"\xBF\x61a\x01\x61b\x9F\x02\xF6\xFF\xFF"),
    ] {
        assert_eq!(encode(text, "cbor"), bytes, "{text}");
    }
}

#[test]
fn cbor_undefined_is_not_null() {
    feed("convert -f cbor", b"\x81\xF7").fails(1, &["`[0]`", "undefined", "--lossy"]);
    assert_eq!(feed("convert -c -f cbor --lossy", b"\x82\xF7\xF0").text(), "[null,null]\n");
}

#[test]
fn a_conversion_to_the_same_form_keeps_what_only_that_form_has() {
    let toml =
        "d = 2020-01-02 # due\ntext = \"2020-01-02\"\n[t]\nat = [07:32:00, 1979-05-27T07:32:00Z]\n";
    let inputs: [(_, &[u8]); 3] =
        [("toml", toml.as_bytes()), ("cbor", b"\x82\xC0\x61x\xF7"), ("msgpack", b"\xD4\x01\x02")];
    for (form, bytes) in inputs {
        assert_eq!(feed(&format!("convert -f {form} -t {form}"), bytes).bytes(), bytes);
    }
    feed("convert -f toml -t toml", "a = ").fails(1, &["line 1"]);
}

#[test]
fn toml_numbers_are_exact_or_refused() {
    let read = feed("convert -c -f toml", "a = [1_000, 0xFF, -1_0.5e1, +7]").text();
    assert_eq!(read, "{\"a\":[1000,255,-105.0,7]}\n");
    for text in ["a = 1e999", "a = 9223372036854775808"] {
        feed("convert -f toml -t dato", text).fails(1, &["column 5", "too large"]);
    }
}

#[test]
fn the_private_keys_of_serde_formats_are_ordinary_keys() {
    for key in ["$serde_json::private::Number", "$__toml_private_datetime"] {
        for text in ["5", "2020-01-02"] {
            let data = format!("{{\"a\":{{\"{key}\":\"{text}\"}}}}\n");
            for form in OURS.into_iter().chain(["json", "yaml", "toml", "cbor", "msgpack"]) {
                assert_eq!(
                    feed(&format!("convert -c -f {form}"), encode(&data, form)).text(),
                    data
                );
            }
        }
    }
}

#[test]
fn toml_headers_count_against_the_work_limit() {
    let key = "k".repeat(20_000);
    let tables = vec![r#"{"a":0}"#; 20_000].join(",");
    let nested: Vec<_> = (0..20_000).map(|n| format!(r#""{n}":{{"a":0}}"#)).collect();
    for content in [format!("[{tables}]"), format!("{{{}}}", nested.join(","))] {
        feed("convert -t toml", format!(r#"{{"{key}":{content}}}"#)).fails(1, &["--work-factor"]);
    }
    let short = feed("convert -t toml", format!(r#"{{"k":[{tables}]}}"#)).text();
    assert_eq!(short.matches("[[k]]").count(), 20_000);
}

#[test]
fn a_compressed_file_is_named_as_that() {
    let folder = Folder::new();
    for (name, start) in [("gzip", &b"\x1F\x8B\x08\x00"[..]), ("zstd", b"\x28\xB5\x2F\xFD\x24")] {
        folder.write("a.json", start);
        for line in
            ["convert a.json", "convert a.json -t shoe", "get a.json /a", "salvage a.json -o b"]
        {
            folder.run(line).fails(1, &["a.json", name]);
        }
        feed("convert -f jsonl -t shoe", start).fails(1, &[name]);
    }
}

#[test]
fn a_character_that_only_looks_right_is_named() {
    let tsi = |line: &str| format!("treestructinfo \"2.0\"\n{line}\nend tree\n");
    for text in [
        "{\"a\":\u{A0}1}".into(),
        "\u{A0}{}".into(),
        "{}\u{A0}".into(),
        tsi("\u{A0}\u{A0}attr a \"1\""),
        tsi("attr\u{A0}a \"1\""),
        tsi("attr a \"1\"\u{A0}"),
        "treestructinfo\u{A0}\"2.0\"\nend tree\n".into(),
    ] {
        feed("convert", text).fails(1, &["no-break space (U+00A0)"]);
    }
    feed("convert", "{\u{201C}a\u{201D}: 1}").fails(1, &["typographic quote"]);
    assert!(!feed("convert", "{\"a\u{A0}\" 1}").stderr.contains("no-break"));
}

#[test]
fn an_edit_keeps_the_rest_of_a_foreign_file() {
    let json = r#"{"price": 19.999999999999999999, "n": 1}"#;
    assert_eq!(feed("set - /n 2", json).text(), json.replace(": 1}", ": 2}"));
    assert_eq!(feed("remove - /n", json).text(), json.replace(r#", "n": 1"#, ""));
    assert_eq!(feed("set - /1 2 -f cbor", b"\x82\xC1\x05\x01").bytes(), b"\x82\xC1\x05\x02");

    let xml = feed("convert -t dendros-xml", r#"{"n":1}"#).text();
    let xml = xml.replace("<element name='n'>", "<!-- a count --><element name='n'>");
    assert_eq!(feed("set - /n 2", &xml).text(), xml.replace(">1<", ">2<"));
    assert_eq!(feed("convert -t dendros-xml", &xml).text(), xml);
}
