use crate::harness::*;

#[test]
fn each_file_gets_a_line_and_one_bad_file_fails() {
    let folder =
        Folder::with(&["every.dato", "image.dendros", "cycle.sho", "mesh.bnl", "comments.tsinfo"]);
    let lines =
        folder.run("check every.dato image.dendros cycle.sho mesh.bnl comments.tsinfo").text();
    let wanted = "every.dato: ok, DATO\nimage.dendros: ok, Dendros\ncycle.sho: ok, SHOE\n\
                  mesh.bnl: ok, BNL\ncomments.tsinfo: ok, TreeStructInfo\n";
    assert_eq!(lines, wanted);

    folder.write("cut.bnl", &sample("mesh.bnl")[..100]);
    let lines = folder.run("check cut.bnl absent every.dato").fails(1, &[]);
    assert_eq!(lines.lines().count(), 3);
    assert_has(&lines, &["cut.bnl: error: at byte", "absent: error:", "every.dato: ok"]);
    assert_eq!(folder.run("check -q every.dato").text(), "");
    folder.run("check").fails(2, &["FILE"]);
}

#[test]
fn what_is_only_tolerated_is_a_warning() {
    let mut unsorted = feed("convert -t dato --dato-sorted=false", r#"{"b":1,"a":2}"#).bytes();
    unsorted[5] |= 2;
    let mut twice = encode(r#"{"a":"x"}"#, "bnl");
    twice.extend_from_within(16..);
    twice[8] = 2;
    let mut nul_key = encode(r#"{"a":"x"}"#, "bnl");
    nul_key[24] = 2;
    let mut quote_in_name = encode(r#"{"a":"x"}"#, "tsi-binary");
    quote_in_name[33] = b'"';
    let cases = [
        (unsorted, "claims sorted keys"),
        (sample("app_type.dato"), "only its application knows"),
        (sample("minor_1.dendros"), "later version"),
        (twice, "node `a` with index 0 occurs twice"),
        (b"Shoe\0\x02\x18\x05\x07\x01".into(), "5"),
        (b"treestructinfo \"2.0\"\n  ATTR a \"1\"\nend tree\n".into(), "line 2: keywords"),
        (b"Shoe\0\x0A\x07\x07\x0A\x07\x07\x01".into(), "two objects have the dictionary id 7"),
        (b"Shoe\0\x02\0a\0b\x07\x01".into(), "property 0 twice"),
        (nul_key, "node `a\\u0000` with index 0 has a NUL in its key"),
        (b"treestructinfo \"2.0\"\nend tree\n\0".into(), "line 3: a control character"),
        (b"treestructinfo \"2.0\"\nattr a~b \"\"\nend tree".into(), "line 2: a name cannot"),
        (quote_in_name, "byte 33: a name cannot"),
        (br#"{"a":1,"a":2}"#.into(), "duplicate key `a`"),
    ];
    for (bytes, warning) in cases {
        assert_has(&feed("check -", &bytes).text(), &["ok, ", "warning: ", warning]);
        feed("check - --strict", &bytes).fails(1, &[]);
    }
    assert_has(&feed("check -", r#"{"a":1,"a":2,}"#).fails(1, &[]), &["error:", "^"]);
}

#[test]
fn a_cut_file_is_bad() {
    for form in OURS.into_iter().chain(["json", "cbor", "msgpack", "dendros-xml"]) {
        let bytes = encode(DATA, form);
        for length in [0, 5, bytes.len() / 2, bytes.len() - 3] {
            assert_has(
                &feed(&format!("check - -f {form}"), &bytes[..length]).fails(1, &[]),
                &["error:"],
            );
        }
    }
}
