//! Each form keeps the bytes that a patch does not touch, and random patches give the same data as
//! the library does on a `Value`.

use clap::Parser;
use quickcheck::{Arbitrary, Gen};
use xylon::{ErrorKind, Patch, Pointer, Value, value};

use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::transcode::{Feed, label};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    read: ReadFlags,
}

fn with_input<T>(form: Form, bytes: &[u8], work: impl FnOnce(Input<'_>) -> T) -> T {
    work(Input { bytes, form, flags: &Flags::parse_from([""]).read })
}

fn try_patch(form: Form, bytes: &[u8], operations: &str) -> Result<Vec<u8>, Problem> {
    let patch = serde_json::from_str(&format!("[{operations}]")).unwrap();
    with_input(form, bytes, |input| super::patch(input, &patch))
}

/// Spells an operation: `op path value`, or `op from path`.
fn operation(short: &str) -> String {
    match short.splitn(3, ' ').collect::<Vec<_>>()[..] {
        [op @ ("move" | "copy"), from, to] => {
            format!(r#"{{"op":"{op}","from":"{from}","path":"{to}"}}"#)
        }
        [op, path, value] => format!(r#"{{"op":"{op}","path":"{path}","value":{value}}}"#),
        _ => format!(r#"{{"op":"remove","path":"{}"}}"#, &short["remove ".len()..]),
    }
}

#[track_caller]
fn check(form: Form, old: impl AsRef<[u8]>, short: &str, new: impl AsRef<[u8]>) {
    let edited = try_patch(form, old.as_ref(), &operation(short)).unwrap();
    assert_eq!(edited.escape_ascii().to_string(), new.as_ref().escape_ascii().to_string());
}

#[test]
fn an_exact_operation_does_not_take_the_old_type() {
    let operations = r#"{"op":"replace","path":"/0","value":2,"exact":true},
        {"op":"replace","path":"/1","value":2},{"op":"add","path":"/-","value":3,"exact":true}"#;
    assert_eq!(try_patch(Form::Json, b"[1.5, 1.5]", operations).unwrap(), b"[2, 2.0, 3]");
}

#[test]
fn json_on_one_line_keeps_its_spelling_and_spacing() {
    let old = r#" {"p": 19.999999999999999999, "\u006e" : [1E2, -0.0 , "\/"], "f": 1.50}"#;
    for (short, from, to) in [
        ("replace /n/1 2", "-0.0 ", "2.0 "),
        ("replace /f 1.5", "", ""),
        ("replace /p 20", "19.999999999999999999", "20.0"),
        ("test /n/0 100", "", ""),
        ("add /n/0 null", "[1E2", "[null, 1E2"),
        (r#"add /n/- {"a":[1,2]}"#, r#""\/"]"#, r#""\/", {"a": [1, 2]}]"#),
        ("add /g true", "1.50", r#"1.50, "g": true"#),
        ("remove /n/0", "[1E2, ", "["),
        ("remove /n/2", r#" , "\/""#, ""),
        ("move /p /q", r#""p""#, r#""q""#),
        ("copy /p /f", "1.50", "19.999999999999999999"),
        (r#"replace /n ["/",7,100.0]"#, r#"1E2, -0.0 , "\/""#, r#""\/", 7.0 , 1E2"#),
        (r#"replace  {"p":20,"n":[100,-0.0,"/"],"f":2.5}"#, "1.50", "2.5"),
    ] {
        check(Form::Json, old, short, old.replacen(from, to, 1));
    }
}

#[test]
fn new_json_is_indented_like_the_file() {
    let old = "{\n\t\"a\": {\n\t\t\"x\": [\n\t\t\t1\n\t\t]\n\t},\n\n\t\"b\": {}\n}\n";
    for (short, from, to) in [
        ("add /b/c [1]", "{}", "{\n\t\t\"c\": [\n\t\t\t1\n\t\t]\n\t}"),
        ("add /a/x/0 0", "\t1", "\t0,\n\t\t\t1"),
        ("add /c 1", "{}", "{},\n\t\"c\": 1"),
        ("remove /a/x/0", "[\n\t\t\t1\n\t\t]", "[]"),
        ("remove /b", ",\n\n\t\"b\": {}", ""),
        ("copy /a/x /b", "{}", "[\n\t\t1\n\t]"),
    ] {
        let new = old.replacen(from, to, 1);
        check(Form::Json, old, short, &new);
        let windows = |text: &str| -> Vec<u8> {
            let text = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        };
        check(Form::Json, windows(old), short, windows(&new));
    }
}

#[test]
fn json_lines_keep_their_other_lines() {
    let old = "{\"a\": 1.0}\r\n\r\n[1E2]\r\n";
    check(Form::Jsonl, old, "add /- {\"b\":[2]}", format!("{old}{{\"b\": [2]}}\r\n"));
    check(Form::Jsonl, old, "remove /0", "[1E2]\r\n");
    check(Form::Jsonl, old, "move /1 ", "1E2\r\n");
    check(Form::Jsonl, "", "add /0 1", "1\n");
    assert!(try_patch(Form::Jsonl, old.as_bytes(), &operation("replace  1")).is_err());
}

#[test]
fn cbor_keeps_tags_widths_and_lengths() {
    // {1: 1(5) in four bytes, 2: undefined, 3: 0.5 as an f32, 4: h'0102', 5: [_ (_ "a")]}
    let parts: [&[u8]; 6] = [
        b"\xD9\xD9\xF7\xB8\x05",
        b"\x01\xC1\x1A\0\0\0\x05",
        b"\x02\xF7",
        b"\x03\xFA\x3F\0\0\0",
        b"\x04\x42\x01\x02",
        b"\x05\x9F\x7F\x61a\xFF\xFF",
    ];
    let with = |index: usize, part: &'static [u8]| {
        let mut parts = parts;
        parts[index] = part;
        parts.concat()
    };
    let old = parts.concat();
    check(Form::Cbor, &old, "replace /1 6", with(1, b"\x01\xC1\x06"));
    check(Form::Cbor, &old, "replace /2 null", with(2, b"\x02\xF6"));
    check(Form::Cbor, &old, "replace /3 0.1", with(3, b"\x03\xFA\x3D\xCC\xCC\xCD"));
    check(Form::Cbor, &old, "replace /4/1 255", with(4, b"\x04\x42\x01\xFF"));
    check(Form::Cbor, &old, "replace /4 [9]", with(4, b"\x04\x41\x09"));
    check(Form::Cbor, &old, "add /5/- [1]", with(5, b"\x05\x9F\x7F\x61a\xFF\x81\x01\xFF"));
    check(
        Form::Cbor,
        &old,
        "copy /2 /6",
        [&with(0, b"\xD9\xD9\xF7\xA6")[..], b"\x06\xF7"].concat(),
    );
}

#[test]
fn msgpack_keeps_extensions_and_widths() {
    let old = b"\xDE\0\x02\xA1e\xD4\x01\x02\xA1n\xCE\0\0\0\x01";
    check(Form::Msgpack, old, "move /n /m", b"\xDE\0\x02\xA1e\xD4\x01\x02\xA1m\xCE\0\0\0\x01");
    check(Form::Msgpack, old, "remove /n", b"\x81\xA1e\xD4\x01\x02");
    let full = [&[0x9F][..], &[0; 15]].concat();
    check(Form::Msgpack, full, "add /0 0", [&[0xDC, 0, 16][..], &[0; 16]].concat());
}

#[test]
fn dendros_xml_keeps_its_comments() {
    let old =
        "<?xml version=\"1.0\"?>\n<!DOCTYPE dendros [<!ELEMENT dendros (element)>]>\n<!-- top -->
<dendros version=\"2.0\"><element name=\"r\">
 <!-- width --><element name=\"w\"><value type=\"uint16\">2</value></element>
 <element name=\"h\"><value type=\"uint8\" code=\"hex\">0a<!-- ten --></value></element>
 <element name=\"e\"/>
</element></dendros><!-- end -->";
    let new = old.replace("<value type=\"uint16\">2", "<value type='uint16' code='std'>3");
    check(Form::DendrosXml, old, "replace /w 3", new);
    for short in ["replace /e 1", "add /x [\"a\"]", "remove /w", "remove /e"] {
        let new = try_patch(Form::DendrosXml, old.as_bytes(), &operation(short)).unwrap();
        assert_eq!(String::from_utf8(new).unwrap().matches("<!--").count(), 4, "{short}");
    }
    let refused = try_patch(Form::DendrosXml, old.as_bytes(), &operation("replace /h 1"));
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unrepresentable);
}

#[test]
fn a_patch_cannot_grow_a_file_past_the_limits() {
    let doubling = vec![operation("copy  /-"); 40].join(",");
    let deepening = [operation("copy /1 /1/0"), operation("remove /1/1")].join(",");
    let text = format!("[\"{}\",[0]]", "x".repeat(1 << 20));
    for (old, operations) in [(&*text, doubling), ("[0,[0]]", vec![deepening; 200].join(","))] {
        let refused = try_patch(Form::Json, old.as_bytes(), &operations);
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Limit);
    }
}

fn random_value(random: &mut Gen, depth: u8) -> Value {
    let count = u8::arbitrary(random) % 4;
    match u8::arbitrary(random) % if depth == 0 { 4 } else { 8 } {
        0 => Value::Null,
        1 => count.into(),
        2 => (f64::from(count) + 0.5).into(),
        3 => ["", "a\"],", "é"][usize::from(count) % 3].into(),
        4 | 5 => (0..count).map(|_| random_value(random, depth - 1)).collect(),
        _ => (0..count)
            .map(|key| (["a", "b/", "0"][usize::from(key)], random_value(random, depth - 1)))
            .collect(),
    }
}

/// A pointer into the data, or one step past it.
fn random_pointer(random: &mut Gen, mut data: &Value) -> Pointer {
    let mut pointer = Pointer::root();
    while u8::arbitrary(random) % 5 > 0 {
        let children: Vec<_> = match data {
            Value::Array(items) => {
                items.iter().enumerate().map(|(at, item)| (at.to_string(), item)).collect()
            }
            Value::Map(map) => map.iter().map(|(key, value)| (label(key), value)).collect(),
            _ => break,
        };
        let Some((step, child)) = children.get(usize::arbitrary(random) % 4) else {
            return pointer.join(random.choose(&["-", "0", "1", "c"]).unwrap());
        };
        pointer.push(step);
        data = child;
    }
    pointer
}

#[test]
fn a_patched_file_reads_as_the_patched_data() {
    let (mut random, mut applied) = (Gen::from_size_and_seed(8, 1), 0);
    for _ in 0..400 {
        let data = value!([(random_value(&mut random, 3)), (random_value(&mut random, 3))]);
        let (mut patch, mut wanted) = (Patch::new(), Ok(data.clone()));
        while let (Ok(now), true) = (&wanted, patch.len() < 3) {
            let [from, path] = [(); 2].map(|()| random_pointer(&mut random, now));
            let value = random_value(&mut random, 2);
            match u8::arbitrary(&mut random) % 7 {
                0 => patch.insert(path, value),
                1 => patch.remove(path),
                2 => patch.replace(path, value),
                3 => patch.move_to(from, path),
                4 => patch.copy_to(from, path),
                5 => patch.set(path, value),
                _ => patch.test(&path, now.pointer(&path).unwrap_or(&value)),
            }
            .unwrap();
            let mut next = data.clone();
            wanted = patch.apply(&mut next).map(|()| next);
        }
        applied += usize::from(wanted.is_ok());
        for form in [Form::Json, Form::Jsonl, Form::Cbor, Form::Msgpack] {
            let bounds = with_input(form, b"", |input| input.flags.bounds);
            let old = Feed::Value(&data, bounds).write(form, &WriteFlags::default()).unwrap();
            let read = with_input(form, &old, |input| {
                let bytes = &super::patch(input, &patch)?;
                Feed::File(Input { bytes, ..input }).to_value(Loss::Forbidden)
            });
            // JSON Lines has no form for a root that is not a list, even for a moment.
            let replaces_root = patch.operations().any(|operation| operation.path().is_root());
            if form != Form::Jsonl || !replaces_root || read.is_ok() {
                assert_eq!(read.ok().as_ref(), wanted.as_ref().ok(), "{form}: {data} {patch:?}");
            }
        }
    }
    assert!(applied > 50, "only {applied} patches applied");
}
