use std::fs::File;

use xylon::{Value, dato, shoe, value};

use crate::harness::*;

#[test]
fn a_pointer_finds_the_same_in_every_form() {
    let pointers = [
        "",
        "/name",
        "/run/2",
        "/rows/1",
        "/rows/1/0",
        "/mixed/2/k",
        "/a~1b/",
        "/a~1b/$$x",
        "/none",
    ];
    for form in OURS.into_iter().chain(["json"]) {
        let bytes = encode(DATA, form);
        for pointer in pointers {
            let found = Folder::new().run_with(&["get", "-", pointer], &bytes).json();
            assert_eq!(Some(&found), json(DATA).pointer(pointer), "{form} {pointer}");
        }
        assert_eq!(feed("get - /name --raw", &bytes).text(), "Zoë\n");
        feed("get - /run/3", &bytes).fails(1, &["nothing at `/run/3`", "3 items"]);
        feed("get - /records/0/tag", &bytes).fails(1, &["`/records/0` has id"]);
        feed("get - /count/0", &bytes).fails(1, &["neither an array nor a map"]);
    }
}

#[test]
fn integer_keys_and_bytes_can_be_reached() {
    for form in ["dato", "shoe"] {
        let bytes = feed(&format!("convert -t {form}"), sample("every.dato")).bytes();
        assert_eq!(feed("get - /int_map/300", &bytes).text(), "\"three hundred\"\n");
        assert_eq!(feed("get - /bytes/4", &bytes).text(), "255\n");
        assert_eq!(feed("get - /bytes -r", &bytes).bytes(), [0, 1, 0x7F, 0x80, 0xFF]);
    }
}

#[test]
fn a_text_key_is_tried_first_wherever_it_stands() {
    let entries: [(Value, Value); 3] =
        [(7.into(), value!([1])), ("7".into(), value!([2])), (8.into(), value!([3]))];
    let bytes = shoe::to_bytes(&Value::from_iter(entries)).unwrap();
    assert_eq!(feed("get - /7/0", &bytes).text(), "2\n");
    assert_eq!(feed("get - /8/0", &bytes).text(), "3\n");
}

#[test]
fn damage_after_the_value_is_an_error() {
    feed("get - /a", r#"{"a":1,"b":[2,}"#).fails(1, &["`b[1]`", "column 15"]);
}

#[test]
fn failures_say_where() {
    feed("get - name", DATA).fails(2, &["starts with `/`"]);
    feed("get - /a~2", DATA).fails(2, &["~0"]);
    let nan = dato::to_bytes(&value!({"a": {"b": (f32::NAN)}})).unwrap();
    feed("get - /a", &nan).fails(1, &["`a.b`", "byte ", "NaN", "--lossy"]);
    assert_eq!(feed("get - /a/b --lossy", &nan).text(), "null\n");
}

#[test]
fn of_dato_only_the_way_to_the_value_is_read() {
    let folder = Folder::new();
    let mut bytes = dato::to_bytes(&value!({"bad": "xxxx", "good": 1})).unwrap();
    let text = bytes.windows(4).position(|window| window == b"xxxx").unwrap();
    bytes[text] = 0xFF;
    folder.write("big.dato", bytes);
    // The gigabyte is sparse, so it takes no room.
    File::options().write(true).open(folder.path("big.dato")).unwrap().set_len(1 << 30).unwrap();
    assert_eq!(folder.run("get big.dato /good").text(), "1\n");
    folder.run("get big.dato /bad").fails(1, &["big.dato", "`bad`", "UTF-8"]);
}
