use std::fs;
use std::path::PathBuf;
use std::process::{Child, Stdio};

use xylon::{Value, dato, shoe, value};

use crate::harness::*;

#[test]
fn every_form_gives_back_what_it_was_given() {
    for form in OURS.into_iter().chain(["yaml", "cbor", "msgpack", "dendros-xml"]) {
        let back = feed(&format!("convert --from {form}"), encode(DATA, form));
        assert_eq!(back.json(), json(DATA), "{form}");
    }
}

#[test]
fn any_form_converts_to_any() {
    let data = r#"{"a":[1,2],"b":"x","c":{"d":0.5}}"#;
    let forms: Vec<_> = OURS
        .into_iter()
        .chain(["json", "yaml", "toml", "cbor", "msgpack", "dendros-xml"])
        .collect();
    for from in &forms {
        let source = encode(data, from);
        for to in &forms {
            let target = feed(&format!("convert -f {from} -t {to}"), &source).bytes();
            assert_eq!(feed(&format!("convert -f {to}"), target).json(), json(data), "{from} {to}");
        }
    }
}

#[test]
#[ignore = "needs the public corpus in XYLON_CORPUS"]
fn the_corpus_survives_one_pipe_through_every_binary_form() {
    let root = PathBuf::from(std::env::var_os("XYLON_CORPUS").expect("XYLON_CORPUS")).join("json");
    let entries =
        [root.join("valid"), root].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let paths: Vec<_> = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|e| e == "json"))
        .collect();
    assert!(paths.len() > 90);
    let folder = Folder::new();
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        if path.to_string_lossy().contains("duplicated_key") {
            feed("convert -t dato", text).fails(1, &["duplicate key `a`"]);
            continue;
        }
        let (mut from, mut input) = ("json", Stdio::from(fs::File::open(&path).unwrap()));
        let mut stages: Vec<Child> = Vec::new();
        for to in OURS.into_iter().chain(["cbor", "msgpack"]) {
            let mut stage = folder.command(XYLON);
            stages.push(
                stage
                    .args(["convert", "-f", from, "-t", to])
                    .stdin(input)
                    .stderr(Stdio::inherit())
                    .spawn()
                    .unwrap(),
            );
            (from, input) = (to, stages.last_mut().unwrap().stdout.take().unwrap().into());
        }
        let last =
            folder.command(XYLON).args(["convert", "-f", from]).stdin(input).output().unwrap();
        assert!(stages.iter_mut().all(|stage| stage.wait().unwrap().success()), "{path:?}");
        assert!(json(&String::from_utf8(last.stdout).unwrap()) == json(&text), "{path:?}");
    }
}

#[test]
fn a_signature_wins_over_an_extension_which_matches_in_any_case() {
    let folder = Folder::new();
    folder.write("in.YML", "Shoes: 2\n");
    folder.run("convert in.YML -o out.SHO").bytes();
    assert!(folder.read("out.SHO").starts_with(b"Shoe"));
    folder.write("misnamed.json", folder.read("out.SHO"));
    assert_eq!(folder.run("convert misnamed.json -c").text(), "{\"Shoes\":2}\n");
    folder.feed("convert", "what is this").fails(1, &["standard input", "--from"]);
    folder.run("convert absent.json").fails(1, &["absent.json"]);
    folder.run("convert in.YML --to word").fails(2, &["possible values"]);
}

#[test]
fn text_may_have_a_mark_crlf_or_utf16() {
    for (form, text) in
        [("json", "{\r\n\"a\": \"é\"}\r\n"), ("yaml", "a: é\r\n"), ("toml", "a = \"é\"\r\n")]
    {
        let marked = format!("\u{FEFF}{text}");
        let wide =
            |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
        let inputs: [Vec<u8>; 4] = [
            marked.clone().into(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(text, u16::to_le_bytes),
        ];
        for input in inputs {
            assert_eq!(feed(&format!("convert -c -f {form}"), input).text(), "{\"a\":\"é\"}\n");
        }
    }
}

#[test]
fn numbers_and_dates_come_through_exactly() {
    let floats = "[2.2250738585072011e-308,0.30000000000000004,1.7976931348623157e308,-0.0]";
    let back: Vec<f64> = dato::from_bytes(&encode(floats, "dato")).unwrap();
    let wanted =
        floats[1..floats.len() - 1].split(',').map(|text| text.parse::<f64>().unwrap().to_bits());
    assert!(back.into_iter().map(f64::to_bits).eq(wanted));

    let narrow = dato::to_bytes(&value!({"x": 0.1f32})).unwrap();
    for (form, text) in [("json -c", "{\"x\":0.1}\n"), ("yaml", "x: 0.1\n"), ("toml", "x = 0.1\n")]
    {
        assert_eq!(feed(&format!("convert -t {form}"), &narrow).text(), text);
    }
    assert_eq!(feed("convert -c -f toml", "d = 2020-01-02").text(), "{\"d\":\"2020-01-02\"}\n");
}

#[test]
fn integers_past_64_bits_stay_integers() {
    let wide = "[\"1e99\",1e+30,18446744073709551615,340282366920938463463374607431768211455,-9223372036854775809]\n";
    for form in OURS.into_iter().chain(["cbor"]) {
        assert_eq!(feed(&format!("convert -c -f {form}"), encode(wide, form)).text(), wide);
    }
    feed("convert -t msgpack", wide).fails(1, &["`[3]`", "--lossy"]);
}

#[test]
fn a_loss_is_an_error_with_its_path_unless_allowed() {
    let nan = dato::to_bytes(&value!({"a": [{"b": (f64::NAN)}]})).unwrap();
    assert_eq!(feed("convert", &nan).fails(1, &["`a[0].b`", "byte ", "JSON cannot hold NaN"]), "");
    assert_eq!(feed("convert -c --lossy", &nan).text(), "{\"a\":[{\"b\":null}]}\n");

    let null = r#"{"a":{"b":null,"c":1}}"#;
    feed("convert -t toml", null).fails(1, &["`a.b`", "TOML cannot hold null"]);
    assert_eq!(feed("convert -t toml --lossy", null).text(), "[a]\nc = 1\n");
    feed("convert -t toml", "[1]").fails(1, &["not a map"]);
    assert_eq!(feed("convert -t toml --lossy", "[1]").text(), "value = [1]\n");

    let some = dato::to_bytes(&[Some(None::<u8>)]).unwrap();
    feed("convert -t cbor", &some).fails(1, &["`[0]`", "Some(null)"]);
    let kept: Vec<Option<Option<u8>>> =
        shoe::from_bytes(&feed("convert -t shoe", &some).bytes()).unwrap();
    assert_eq!(kept, [Some(None)]);

    let twice = r#"{"a":1,"a":2}"#;
    feed("convert", twice).fails(1, &["duplicate key `a`"]);
    assert_eq!(feed("convert -c --lossy", twice).text(), "{\"a\":1}\n");
    let twice = "treestructinfo \"2.0\"\nattr a \"1\"\nnode a\nend node\nattr b \"2\"\nend tree\n";
    feed("convert", twice).fails(1, &["line 3", "duplicate key `a`"]);
    assert_eq!(feed("convert -c --lossy", twice).text(), "{\"a\":1,\"b\":2}\n");
    feed("convert -f cbor", b"\xC1\x05").fails(1, &["tag 1"]);
    assert_eq!(feed("convert -f cbor --lossy", b"\xC1\x05").text(), "5\n");
    feed("convert -f msgpack", b"\xD4\x01\x02").fails(1, &["extension"]);
}

#[test]
fn json_spells_bytes_and_plain_keys_its_own_way() {
    let encode = |entries: Vec<(Value, Value)>| dato::to_bytes(&Value::from_iter(entries)).unwrap();
    let plain = encode(vec![(7u32.into(), Value::Bytes(vec![0, 255]))]);
    assert_eq!(feed("convert -c", plain).text(), "{\"7\":[0,255]}\n");
    feed("convert", encode(vec![(7.into(), 1.into()), ("7".into(), 2.into())]))
        .fails(1, &["duplicate key `7`"]);
    feed("convert", encode(vec![(value!([1, 2]), 1.into())])).fails(1, &["the key [1,2]"]);
}

#[test]
fn errors_in_text_show_the_line() {
    feed("convert", "{\n  \"a\": [1,}\n")
        .fails(1, &["line 2, column 11", "2 |   \"a\": [1,}\n  |           ^"]);
    feed("convert -f toml", "a = 1\nb = ").fails(1, &["line 2", "2 | b = ", "^"]);
    feed("convert -f yaml", "a: 1\na: 2").fails(1, &["line 2", "2 | a: 2", "^"]);
    feed("convert", "treestructinfo \"2.0\"\nattr a\n").fails(1, &["line 2", "2 | attr a", "^"]);
    feed("convert -f cbor", b"\x01\x02").fails(1, &["byte 1", "more follows"]);
    feed("convert -f msgpack", b"\x01\x02").fails(1, &["byte 1", "more follows"]);
}

#[test]
fn within_one_format_everything_stays() {
    let trips = [
        ("comments.bin.tsinfo", "-t tsi", "-t tsi-binary"),
        ("comments.tsinfo", "-t tsi --tsi-encoding utf-16le", "-t tsi"),
        ("repeated.dendros", "-t dendros-xml", "-t dendros"),
        ("data_desk.sho", "-t shoe", "-t shoe"),
        ("cycle.sho", "-t shoe", "-t shoe"),
        ("mesh.bnl", "-t bnl --bnl-padding spec", "-t bnl --bnl-padding author"),
    ];
    for (name, there, back) in trips {
        let between = feed(&format!("convert {there}"), sample(name)).bytes();
        let again = feed(&format!("convert {back}"), &between).bytes();
        assert_eq!(again, if name == "comments.tsinfo" { between } else { sample(name) }, "{name}");
    }
    assert_eq!(
        feed("convert -t bnl --bnl-padding spec", sample("mesh.bnl")).bytes(),
        sample("mesh.spec.bnl")
    );

    let small =
        feed("convert -t dato --dato-config 2 --dato-aligned=false", sample("every.dato")).bytes();
    let tree = |bytes| {
        feed("inspect - --all", bytes)
            .text()
            .split_once('\n')
            .map(|(a, b)| (a.to_owned(), b.to_owned()))
            .unwrap()
    };
    let (before, after) = (tree(sample("every.dato")), tree(small));
    assert_has(&after.0, &["configuration 2, unaligned, sorted"]);
    assert_eq!(before.1, after.1);
    feed("convert -t dendros", sample("minor_1.dendros")).fails(1, &["later Dendros version"]);
}

#[test]
fn options_are_flags() {
    let write = |flags: &str| feed(&format!("convert {flags}"), r#"{"8":0.5}"#).bytes();
    let prefixed = write("-t dato --dato-prefix MINE");
    assert!(prefixed.starts_with(b"MINE"));
    assert_eq!(feed("get - /8 --input-prefix MINE", prefixed).text(), "0.5\n");
    assert_has(&feed("inspect -", write("-t dendros --dendros-root top")).text(), &["└─ top"]);
    assert_has(&feed("inspect -", write("-t shoe --shoe-family 1")).text(), &["family 1", "Name"]);
    let summed = feed("convert -t shoe --shoe-checksum", write("-t shoe")).bytes();
    assert_eq!(summed, write("-t shoe --shoe-checksum"));
    let text = String::from_utf8(write("-t tsi --tsi-name Mine --tsi-decimal ,")).unwrap();
    assert_has(&text, &["name \"Mine\"", "\"0,5\""]);
    feed("convert -t tsi --tsi-name a~b", "1").fails(2, &["--tsi-name: ", "cannot hold '~'"]);
    feed("convert --bnl-padding spec", "1").fails(2, &["--bnl-padding is for BNL"]);
    feed("convert -t tsi-binary --tsi-encoding utf-8", "1").fails(2, &["is for text"]);
    assert_eq!(write("-t dato --dato-sorted --dato-aligned"), write("-t dato"));
}

#[test]
fn a_decimal_comma_is_written_and_read_back() {
    let data = r#"{"float":0.5,"text":"1,5"}"#;
    let text = feed("convert -t tsi --tsi-decimal ,", data).bytes();
    assert_eq!(feed("convert --input-decimal ,", text).json(), json(data));
    feed("convert -t tsi --tsi-decimal 5", data).fails(2, &["--tsi-decimal"]);
}

#[test]
fn an_unknown_extension_gets_json_and_a_warning() {
    let folder = Folder::new();
    assert_has(&folder.feed("convert -o out.dat", "1").stderr, &["warning: out.dat", "--to"]);
    assert_eq!(folder.read("out.dat"), b"1\n");
    assert_eq!(folder.feed("convert -o out.dat -t json", "1").stderr, "");
}

#[test]
fn advice_names_flags_and_commands() {
    let prefixed = feed("convert -t dato --dato-prefix MINE", "1").bytes();
    feed("convert", &prefixed).fails(1, &["starts with `MINE", "--input-prefix"]);
    feed("convert -f dato", &prefixed).fails(1, &["byte 0", "--input-prefix"]);
    feed("convert", sample("app_type.dato")).fails(1, &["only `xylon inspect` can show"]);
    feed("convert -t shoe --shoe-family 1", r#"{"8":[1,"a"]}"#).fails(1, &["outside family 30841"]);
    feed("convert a.json a.dato", "").fails(2, &["-o OUT"]);
}

#[test]
fn only_a_command_that_has_lossy_offers_it() {
    for (command, has_it) in
        [("convert", true), ("get - /a", true), ("set - /a 1", false), ("inspect -", false)]
    {
        let error = feed(command, r#"{"a":1,"a":2}"#).stderr;
        assert_has(&error, &["duplicate key `a`"]);
        assert_eq!(error.contains("--lossy"), has_it, "{command}: {error}");
    }
}

#[test]
fn stored_types_survive_a_trip_through_another_format() {
    #[derive(serde::Serialize)]
    struct Mesh {
        #[serde(with = "xylon::packed")]
        normals: Vec<[f32; 3]>,
        count: i16,
    }
    let mesh = xylon::bnl::to_bytes(&Mesh { normals: vec![], count: 1 }).unwrap();
    for line in ["convert --to shoe", "convert --to shoe --shoe-checksum"] {
        assert_eq!(feed("convert --to bnl", feed(line, &mesh).bytes()).bytes(), mesh, "{line}");
    }
    let back = feed("convert --to bnl", feed("convert --to dato", &mesh).bytes()).bytes();
    let back = xylon::Tree::from_bytes(&back).unwrap();
    assert_eq!(back.require("/normals").unwrap().stored_type().to_string(), "[f32; 3] array");
}

#[test]
fn bytes_after_a_file_are_not_dropped_by_a_copy() {
    for form in ["dato", "dendros", "shoe", "bnl"] {
        let longer = [encode(r#"{"a": [1, "b"]}"#, form), b"x".into()].concat();
        feed(&format!("convert -t {form}"), longer).fails(1, &[]);
    }
}
