use serde_json::Value;

use crate::harness::*;

fn set(bytes: &[u8], pointer: &str, value: &str) -> Run {
    Folder::new().run_with(&["set", "-", pointer, value], bytes)
}

fn pointers(value: &Value, here: String, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(at, item)| pointers(item, format!("{here}/{at}"), all)),
        Value::Object(map) => map.iter().for_each(|(key, item)| {
            pointers(item, format!("{here}/{}", key.replace('/', "~1")), all)
        }),
        _ => {}
    }
    all.push(here);
}

fn any_place_takes_any_value(form: &str) {
    let (bytes, mut all) = (encode(DATA, form), Vec::new());
    pointers(&json(DATA), String::new(), &mut all);
    let mut failures = Vec::new();
    let mut expect = |pointer: &str, value: &str, wanted: Value| {
        let run = set(&bytes, pointer, value);
        if run.status != Some(0) || feed("convert", &run.stdout).json() != wanted {
            failures.push(format!("{pointer} = {value}: {}", run.stderr));
        }
    };
    for pointer in &all {
        for value in ["-9.25", r#""12""#, r#"{"id":[1],"new":null}"#, "[]"] {
            let mut wanted = json(DATA);
            *wanted.pointer_mut(pointer).unwrap() = json(value);
            expect(pointer, value, wanted);
        }
        let mut wanted = json(DATA);
        if let Some(Value::Object(map)) = wanted.pointer_mut(pointer) {
            map.insert("x/y".into(), true.into());
            expect(&format!("{pointer}/x~1y"), "true", wanted);
        }
    }
    assert!(failures.is_empty(), "{}", failures.concat());
}

macro_rules! in_each_form {
    ($($test:ident $form:literal)*) => {$(
        #[test]
        fn $test() {
            any_place_takes_any_value($form);
        }
    )*};
}

in_each_form! {
    anywhere_in_dato "dato" anywhere_in_dendros "dendros" anywhere_in_shoe "shoe" anywhere_in_bnl "bnl"
    anywhere_in_tsi "tsi" anywhere_in_binary_tsi "tsi-binary"
}

/// The lines of the tree that a change leaves different.
fn changed_lines(name: &str, pointer: &str, value: &str) -> Vec<String> {
    let tree = |bytes| feed("inspect - --all", bytes).text();
    let (before, after) = (tree(sample(name)), tree(set(&sample(name), pointer, value).bytes()));
    assert_eq!(before.lines().count(), after.lines().count(), "{after}");
    let changed = before.lines().zip(after.lines()).skip(1).filter(|(old, new)| old != new);
    changed.map(|(_, new)| new.trim_start_matches([' ', '│', '├', '└', '─']).into()).collect()
}

#[test]
fn stored_types_and_names_stay() {
    let cases = [
        ("every.dato", "/i32", "7", "i32  i32  7"),
        ("every.dato", "/i32", "5000000000", "i32  i64  5000000000"),
        ("every.dato", "/f32", "0.1", "f32  f32  0.1"),
        ("every.dato", "/f64", "2", "f64  f64  2.0"),
        ("every.dato", "/string16", "not JSON", "string16  string16  \"not JSON\""),
        ("every.dato", "/int_map/7", "1.5", "7  f32  1.5"),
        ("every.dato", "/bytes/0", "9", "bytes  byte array  09 01 7f 80 ff"),
        ("every.dato", "/vector/u8/0", "9", "u8  vector u8[4]  9, 255, 1, 0"),
        ("every.dato", "/vector/u8/0", "300", "u8  vector u16[4]  300, 255, 1, 0"),
        ("every.dato", "/vector/f32", "[0, 1]", "f32  vector f32[2]  0.0, 1.0"),
        (
            "every.dato",
            "/vector_array/i8x2/1/0",
            "-5",
            "i8x2  vector array i8×2[3]  (-128, 127), (-5, 0), (7, 14)",
        ),
        ("repeated.dendros", "/year", "1999", "year  u16  1999"),
        ("repeated.dendros", "/track/0/tag/1", "stereo", "tag  text  \"stereo\""),
        ("data_desk.sho", "/WindRect/0", "1", "WindRect  i16[4]  1, 40, 300, 260"),
        ("data_desk.sho", "/Arg0/1/Name", "Girth", "Name  u8[5]  \"Girth\""),
        ("data_desk.sho", "/Arg0/4/Arg0/$ref", "2", "Arg0  reference  → id 2"),
        (
            "mesh.bnl",
            "/indices/0/0",
            "9",
            "indices  VEC3I i32×3[12]  (9, 1, 2), (0, 2, 3), (4, 5, 6), (4, 6, 7), (8, 9, 10), \
             (8, 10, 11), (12, 13, 14), (12, 14, 15), (16, 17, 18), (16, 18, 19), (20, 21, 22), \
             (20, 22, 23)",
        ),
        ("mesh.spec.bnl", "/name", "box", "name  STRING  \"box\""),
    ];
    for (name, pointer, value, line) in cases {
        assert_eq!(changed_lines(name, pointer, value), [line], "{name} {pointer}");
    }
    let wide = set(&encode(r#"{"n":70000}"#, "shoe"), "/n", "1").bytes();
    assert_has(&feed("inspect -", wide).text(), &["n  u32  1"]);
}

#[test]
fn other_users_of_a_shared_value_keep_it() {
    let data = feed("convert", set(&sample("shared.dato"), "/first/label", "tile").bytes()).json();
    assert_eq!([&data["first"]["label"], &data["second"]["label"]], ["tile", "brick"]);
}

#[test]
fn text_keeps_every_other_byte_and_the_spelling() {
    let text = "\u{FEFF}:: mine\r\n\r\ntreestructinfo \"2.0\"\r\n\t:: why\r\n\tattr size   \"10\"\r\n\
                \tattr on \"Yes\"\r\n\tref attr far\r\nend tree\r\n\r\nref attr far \"x\"\r\n";
    let folder = Folder::new();
    folder.write("a.tsinfo", text);
    for change in ["/size -12", "/on false", "/far --text 1.10"] {
        assert_eq!(folder.run(&format!("set a.tsinfo {change}")).text(), "");
    }
    let wanted =
        text.replace("\"10\"", "\"-12\"").replace("Yes", "No").replace("\"x\"", "\"1.10\"");
    assert_eq!(String::from_utf8(folder.read("a.tsinfo")).unwrap(), wanted);
}

#[test]
fn of_repeated_names_in_text_the_first_changes() {
    let text = "treestructinfo \"2.0\"\n  attr a \"7\"\n  attr a \"8\"\nend tree\n";
    assert_eq!(set(text.as_bytes(), "/a", "9").text(), text.replace('7', "9"));
}

#[test]
fn a_block_of_an_unknown_format_keeps_it() {
    let file = |byte| [b"Shoe\0\x02\x50\x37\x02a", &[byte][..], b"\x07\x01"].concat();
    assert_eq!(set(&file(b'b'), "/0/$data/1", "122").bytes(), file(b'z'));
}

#[test]
fn elements_of_a_later_dendros_version_stay() {
    let added = set(&sample("minor_1.dendros"), "/added", "1").bytes();
    assert_eq!(feed("remove - /added", added).bytes(), sample("minor_1.dendros"));
}

#[test]
fn a_failure_leaves_the_file_alone() {
    let folder = Folder::with(&["data_desk.sho"]);
    folder.run("set data_desk.sho /a/b 1").fails(1, &["data_desk.sho", "nothing at `/a`"]);
    folder.run("set data_desk.sho /Arg0/9 1").fails(1, &["5 items"]);
    folder.run("set data_desk.sho /Colour 1").fails(1, &["Colour"]);
    folder.run("set data_desk.sho /Name Wood -o copy.sho").bytes();
    assert_eq!(folder.read("data_desk.sho"), sample("data_desk.sho"));
    assert_eq!(folder.run("get copy.sho /Name -r").text(), "Wood\n");
    folder.write("a.toml", "a = 1 # why\n");
    folder.run("set a.toml /a 2").fails(2, &["comments"]);
}

#[test]
fn an_empty_node_that_a_person_wrote_takes_a_first_item() {
    let text =
        |items| format!("treestructinfo \"2.0\"\n  node recent\n{items}  end node\nend tree\n");
    assert_eq!(
        set(text("").as_bytes(), "/recent/-", "a.txt").text(),
        text("    attr 0 \"a.txt\"\n")
    );
}
