use crate::harness::*;

#[test]
fn the_tree_has_the_stored_types() {
    let tree = "\
image.dendros  Dendros, version 2.0  87 bytes
└─ image
   ├─ dim
   │  ├─ w  u16  2
   │  └─ h  u16  3
   └─ data  u8[18]  17, 17, 17, 18, 18, 18, 33, 33, … 10 more
";
    assert_eq!(Folder::with(&["image.dendros"]).run("inspect image.dendros").text(), tree);
    let cases = [
        ("shared.dato", "second  string map  shared"),
        ("app_type.dato", "application type 200"),
        ("data_desk.sho", "object 3 (Variable), id 1"),
        ("mesh.spec.bnl", "spec padding"),
        ("mesh.bnl", "positions  VEC3F f32×3[24]"),
        ("comments.tsinfo", "attr"),
        ("comments.bin.tsinfo", "binary TreeStructInfo"),
    ];
    for (name, part) in cases {
        assert_has(&feed("inspect -", sample(name)).text(), &[part]);
    }
}

#[test]
fn long_arrays_are_shortened() {
    let data = format!(r#"{{"list":[{}"last"]}}"#, r#"{"a":1},"#.repeat(99));
    for form in OURS.into_iter().chain(["json"]) {
        let bytes = encode(&data, form);
        let short = feed("inspect -", &bytes).text();
        assert!(short.lines().count() < 25 && short.contains(" more"), "{short}");
        assert_has(&feed("inspect - --all", &bytes).text(), &["\"last\""]);
        assert!(feed("inspect - --all --depth 1", &bytes).text().lines().count() < 5);
    }
}

fn dumped(dump: &str) -> Vec<u8> {
    let columns = dump.lines().map(|line| line.chars().skip(10).take(24).collect::<String>());
    columns
        .flat_map(|hex| {
            hex.split_whitespace()
                .map(|pair| u8::from_str_radix(pair, 16).unwrap())
                .collect::<Vec<_>>()
        })
        .collect()
}

#[test]
fn hex_explains_each_byte_once() {
    let samples =
        ["every.dato", "shared.dato", "data_desk.sho", "mesh.spec.bnl", "comments.bin.tsinfo"];
    for bytes in OURS.map(|form| encode(DATA, form)).into_iter().chain(samples.map(sample)) {
        let dump = feed("inspect - --hex --all", &bytes).text();
        assert_eq!(dumped(&dump), bytes, "{dump}");
        assert!(!dump.contains("unused"), "{dump}");
    }
    assert_has(
        &feed("inspect - -x", sample("image.dendros")).text(),
        &["00000026  77 00", "name \"w\""],
    );
    feed("inspect - --hex", DATA).fails(2, &["is JSON"]);
}

#[test]
fn hex_goes_up_to_the_damage() {
    for form in OURS {
        let bytes = encode(DATA, form);
        let dump = feed("inspect - --hex", &bytes[..bytes.len() * 2 / 3])
            .fails(1, &["standard input: at "]);
        assert!(dump.lines().rev().take(2).any(|line| line.contains('◀')), "{dump}");
        assert_has(&dump, &[if form == "dato" { "configuration 0" } else { "Zoë" }]);
    }
    let mut bytes = sample("image.dendros");
    bytes[0x31] = 0x01;
    let dump = feed("inspect - --hex", &bytes).fails(1, &["byte 49"]);
    assert_has(dump.lines().find(|line| line.contains('◀')).unwrap(), &["00000031  01 02"]);
    assert_has(&feed("inspect -", &bytes).fails(1, &["byte 49"]), &["w  u16  2"]);
}

#[test]
fn sizes_add_up_and_put_the_largest_first() {
    let data = format!(r#"{{"a":1,"big":"{}"}}"#, "x".repeat(4000));
    for form in OURS {
        let bytes = encode(&data, form);
        let report = feed("inspect - --sizes", &bytes).text();
        let parts: Vec<_> = report.split("\n\n").collect();
        let size = |line: &str| line.split_whitespace().next().unwrap().parse::<usize>().unwrap();
        assert_eq!(parts[1].lines().map(size).sum::<usize>(), bytes.len(), "{report}");
        let first = parts[2].lines().find(|line| line.contains("├─")).unwrap();
        assert!(
            first.ends_with("big") && first.contains("███████████████") && size(first) > 4000,
            "{report}"
        );
    }
}

#[test]
fn control_characters_are_escaped() {
    for form in OURS {
        let bytes = encode(r#"{"k\u009b":"\u001b]0;x\u0007"}"#, form);
        for flags in ["", "--hex", "--sizes"] {
            let report = feed(&format!("inspect - {flags}"), &bytes).text();
            assert!(!report.contains(|c: char| c.is_control() && c != '\n'), "{report:?}");
            assert!(flags == "--sizes" || report.contains("\\u001b]0;x\\u0007"), "{report}");
        }
    }
}

#[test]
fn the_status_is_that_of_check() {
    for form in OURS {
        let mut bytes = encode(DATA, form);
        bytes.extend(b"junk");
        feed("check -", &bytes).fails(1, &[]);
        for flags in ["", "--hex", "--sizes"] {
            feed(&format!("inspect - {flags}"), &bytes).fails(1, &["standard input: at "]);
        }
    }
}

#[test]
fn all_shows_a_typed_array_and_text_whole() {
    let (numbers, text) = ((1000..1020).map(|n| n.to_string()).collect::<Vec<_>>(), "x".repeat(99));
    let data = format!(r#"{{"run":[{}],"text":"{text}"}}"#, numbers.join(","));
    for form in ["dato", "dendros", "shoe", "bnl"] {
        let bytes = encode(&data, form);
        assert_has(&feed("inspect -", &bytes).text(), &["1007, … 12 more", "x…\""]);
        assert_has(&feed("inspect - --all", &bytes).text(), &[&numbers.join(", "), &text]);
    }
}

#[test]
fn hex_of_a_large_file_is_in_order_though_its_tree_is_not() {
    let records: Vec<_> = (0..600).map(|id| format!(r#"{{"text":"{id:0500}"}}"#)).collect();
    let bytes = encode(&format!("[{}]", records.join(",")), "dato");
    assert!(bytes.len() > 1 << 18);
    assert!(dumped(&feed("inspect - --hex --all", &bytes).text()) == bytes);
}

#[test]
fn sizes_list_the_largest_entries_of_a_large_map() {
    let entry = |id| format!(r#""k{id}":"{}""#, "x".repeat(if id == 150 { 900 } else { 9 }));
    let data = format!("{{{}}}", (0..300).map(entry).collect::<Vec<_>>().join(","));
    let report = feed("inspect - --sizes", encode(&data, "tsi")).text();
    let places: Vec<_> = report.split("\n\n").nth(2).unwrap().lines().collect();
    assert_eq!(places.len(), 51);
    assert!(places[0].ends_with("k150") && places[50].ends_with("… 250 more"), "{report}");
}
