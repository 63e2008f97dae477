//! JSON Lines.

use std::io::{Read, Write};

use xylon::{dendros, shoe, value};

use crate::harness::*;

const LINES: &str = "{\"a\":1,\"b\":[1.5,2.5]}\n\"text\"\n[1,2]\nnull\n{}\n[]\n{\"a\":-2}\n";

#[test]
fn lines_come_back_from_every_form() {
    for lines in [LINES, "", "{\"a\":1}\n", "[1,2]\n", "1\n2\n", "\"a\"\n", "[[1],[2]]\n[3]\n"] {
        let list = json(&format!("[{}]", lines.trim_end().replace('\n', ",")));
        for form in
            OURS.into_iter().chain(["json", "jsonl", "yaml", "cbor", "msgpack", "dendros-xml"])
        {
            let there = feed(&format!("convert -f jsonl -t {form}"), lines).bytes();
            assert_eq!(feed(&format!("convert -f {form}"), &there).json(), list, "{form} {lines}");
            assert_eq!(feed(&format!("convert -f {form} -t jsonl"), there).text(), lines, "{form}");
        }
    }
    let (lines, rows) = ("{\"a\":\"1\"}\n{\"a\":\"2\"}\n", "<t><r><a>1</a></r><r><a>2</a></r></t>");
    for xml in [rows.into(), feed("convert -f jsonl -t xml", lines).text()] {
        assert_eq!(feed("convert -t jsonl", xml).text(), lines);
    }
}

#[test]
fn a_line_is_a_top_level_object_in_shoe() {
    let bytes = feed("convert -f jsonl -t shoe --shoe-checksum", LINES).bytes();
    let mut reader = shoe::Reader::new(&bytes[..]).unwrap();
    for line in LINES.lines() {
        assert_eq!(reader.deserialize::<serde_json::Value>().unwrap(), Some(json(line)));
    }
    assert_eq!(reader.deserialize::<serde_json::Value>().unwrap(), None);
    assert_eq!(feed("convert -t jsonl", encode(r#"{"a":1}"#, "shoe")).text(), "{\"a\":1}\n");

    let through = feed("convert -t shoe", feed("convert -t dendros", bytes).bytes()).bytes();
    assert_eq!(feed("convert -t jsonl", through).text(), LINES);
}

#[test]
fn dendros_siblings_of_one_name_are_lines() {
    let file = |names: &[&str]| {
        let mut writer = dendros::Writer::new(Vec::new());
        writer.write(dendros::Event::Open("log")).unwrap();
        names.iter().for_each(|name| writer.serialize(name, &value!({ "n": 1 })).unwrap());
        writer.finish().unwrap()
    };
    assert_eq!(feed("convert -t jsonl", file(&["e", "e"])).text(), "{\"n\":1}\n".repeat(2));
    feed("convert -t jsonl", file(&["e", "e", "x"])).fails(1, &["not a list", "--lossy"]);
    // Another name that comes only after the first MiB is met while streaming.
    let long = "e".repeat(100_000);
    let late = [[&*long; 6].as_slice(), &["x"]].concat();
    feed("convert -t jsonl", file(&late)).fails(1, &["the root is not one list: `x` follows"]);
    feed("convert -t jsonl", file(&["e", "x"])).fails(1, &["not a list", "--lossy"]);
    let kept = feed("convert -t shoe", file(&["e", "e"])).bytes();
    assert_eq!(feed("convert -c", kept).text(), "{\"e\":[{\"n\":1},{\"n\":1}]}\n");
}

#[test]
fn lines_may_have_a_mark_crlf_blanks_and_no_last_newline() {
    let text = "\u{FEFF}{\"a\":1}\r\n\r\n  \n\u{FEFF}2";
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new();
    for (name, bytes) in [("a.jsonl", text.as_bytes()), ("a.NDJSON", &wide)] {
        folder.write(name, bytes);
        assert_eq!(folder.run(&format!("convert {name} -c")).text(), "[{\"a\":1},2]\n");
        folder.run(&format!("convert {name} -o {name}")).bytes();
        assert_eq!(folder.read(name), b"{\"a\":1}\n2\n");
    }
}

#[test]
fn an_error_names_its_line_and_leaves_the_output_file_alone() {
    let folder = Folder::new();
    for to in ["out.sho", "out.dendros", "out.jsonl", "out.dato"] {
        folder.write(to, "old");
        for (line, cause) in [
            (&b"{\"a\":x}"[..], "column 6: expected value"),
            (b"{\"a\":", "one whole value"),
            (b"{},", "one whole value"),
            (b"[-Infinity]", "no NaN or infinity"),
            (b"// note", "no comments"),
            (b"1 2", "second value"),
            (b"\"\xFF\"", "UTF-8"),
            (b"{\"a\":1,\"a\":2}", "duplicate key"),
        ] {
            folder.write("a.jsonl", [b"1\n\n", line, b"\n4\n"].concat());
            let run = folder.run(&format!("convert a.jsonl -o {to}"));
            run.fails(1, &["a.jsonl: at `[1]", "line 3", "\n3 | ", cause]);
        }
        assert_eq!(folder.read(to), b"old");
    }
    feed("convert -f jsonl -t shoe --shoe-family 1", "{\"8\":1}\n{\"x\":1}").fails(1, &["line 2"]);
}

#[test]
fn plain_json_with_a_second_value_points_to_lines() {
    feed("convert", "{\"a\":1}\n{\"a\":2}\n").fails(1, &["line 2", "--from jsonl"]);
    assert!(!feed("convert", "[1]]").stderr.contains("jsonl"));
    feed("convert -t jsonl", "{}").fails(1, &["not a list"]);
    assert_eq!(feed("convert -t jsonl --lossy", "{}").text(), "{}\n");
}

#[test]
fn output_comes_before_the_input_has_ended() {
    let lines = format!("{{\"text\":\"{}\"}}\n", "x".repeat(1000)).repeat(1500);
    for from in ["jsonl", "shoe", "dendros"] {
        let input = feed(&format!("convert -f jsonl -t {from}"), &lines).bytes();
        for to in ["jsonl", "shoe", "dendros"].into_iter().filter(|to| *to != from) {
            let folder = Folder::new();
            let arguments = ["convert", "-f", from, "-t", to];
            let mut child = folder.command(XYLON).args(arguments).spawn().unwrap();
            let (mut stdin, mut stdout) =
                (child.stdin.take().unwrap(), child.stdout.take().unwrap());
            let (has_output, output_came) = std::sync::mpsc::channel();
            std::thread::scope(|scope| {
                scope.spawn(move || {
                    stdout.read_exact(&mut [0; 100_000]).unwrap();
                    has_output.send(()).unwrap();
                    stdout.read_to_end(&mut Vec::new()).unwrap();
                });
                stdin.write_all(&input).unwrap();
                let came = output_came.recv_timeout(std::time::Duration::from_secs(60));
                drop(stdin);
                assert!(came.is_ok(), "{from} to {to}");
            });
            assert!(child.wait().unwrap().success());
        }
    }
}

#[test]
fn a_dendros_root_that_only_starts_like_a_list_is_one_record() {
    let bytes = feed("convert -t dendros", "<r><a>1</a><a>2</a><b>3</b></r>").bytes();
    assert_eq!(
        feed("convert -t jsonl --lossy", bytes).text(),
        "{\"a\":[\"1\",\"2\"],\"b\":\"3\"}\n"
    );
}
