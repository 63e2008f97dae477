//! What a patch does to TreeStructInfo as a person wrote it.

use xylon::{Format, Tree, tsi};

use crate::support::patch;

const FILE: &str = "\
:: servers
TreeStructInfo \"2.0\" name \"Net\"

\t:: colour
\tattr accent   \"0xF2A541\" :: orange
\tattr rate \"0,50\"
\tnode hosts
\t\t:: test box
\t\tnode 0
\t\t\tattr verify \"No\"
\t\tend node
\t\t:: production
\t\tnode 1
\t\t\t:: @xylon text: zip
\t\t\tattr zip \"12345\"
\t\t\tref attr motd
\t\tend node
\tend node
end tree

:: shown at login
ref attr motd \"Hello\"
              \"there\"
";

/// Checks that a patch makes just these replacements, whatever the line ends, and that the binary
/// form comes to the same tree.
fn assert_edits(json: &str, replacements: &[(&str, &str)]) {
    let replace = |text: String, (old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    };
    let expected = replacements.iter().fold(FILE.to_owned(), replace);
    for line_end in ["\n", "\r\n"] {
        let old = FILE.replace('\n', line_end);
        let new = Tree::from_bytes(old.as_bytes()).unwrap().patch(&patch(json)).unwrap();
        assert_eq!(String::from_utf8(new).unwrap(), expected.replace('\n', line_end));
    }
    let binary =
        |text: &str| Tree::from_bytes(text.as_bytes()).unwrap().convert(Format::TsiBinary).unwrap();
    assert_eq!(
        Tree::from_bytes(&binary(FILE)).unwrap().patch(&patch(json)).unwrap(),
        binary(&expected)
    );
}

#[test]
fn a_value_keeps_its_spelling_and_its_line() {
    assert_edits(
        r#"[{"op": "replace", "path": "/accent", "value": 255},
            {"op": "replace", "path": "/rate", "value": 2.5},
            {"op": "replace", "path": "/hosts/0/verify", "value": true},
            {"op": "replace", "path": "/hosts/1/motd", "value": "Bye"}]"#,
        &[
            ("0xF2A541", "0x0000FF"),
            ("0,50", "2,5"),
            ("No\"", "Yes\""),
            ("Hello\"\n              \"there", "Bye"),
        ],
    );
}

#[test]
fn hints_come_and_go_with_the_value() {
    assert_edits(
        r#"[{"op": "replace", "path": "/hosts/1/zip", "value": "N1 9GU"},
            {"op": "replace", "path": "/accent", "value": null}]"#,
        &[
            ("\t\t\t:: @xylon text: zip\n", ""),
            ("12345", "N1 9GU"),
            ("\tattr accent   \"0xF2A541\"", "\t:: @xylon !null: accent\n\tattr accent   \"\""),
        ],
    );
}

#[test]
fn comments_follow_their_items() {
    let removed = [
        ("\t\t:: test box\n\t\tnode 0\n\t\t\tattr verify \"No\"\n\t\tend node\n", ""),
        ("node 1", "node 0"),
    ];
    assert_edits(r#"[{"op": "remove", "path": "/hosts/0"}]"#, &removed);
    // A whole new list is merged into the old one, and its item is most like the second.
    assert_edits(
        r#"[{"op": "replace", "path": "/hosts", "value": [{"zip": "54321", "motd": "Hello\nthere"}]}]"#,
        &[removed[0], removed[1], ("12345", "54321")],
    );
    assert_edits(
        r#"[{"op": "add", "path": "/hosts/1", "value": {"verify": true}}]"#,
        &[
            ("node 1", "node 2"),
            (
                "\t\t:: production",
                "\t\tnode 1\n\t\t\tattr verify \"Yes\"\n\t\tend node\n\t\t:: production",
            ),
        ],
    );
}

#[test]
fn a_move_takes_comments_hints_and_definitions_along() {
    assert_edits(
        r#"[{"op": "move", "from": "/hosts/1/zip", "path": "/hosts/1/code"},
            {"op": "move", "from": "/hosts/1/motd", "path": "/hosts/1/hello"}]"#,
        &[
            ("text: zip", "text: code"),
            ("attr zip", "attr code"),
            ("attr motd", "attr hello"),
            ("attr motd", "attr hello"),
        ],
    );
    assert_edits(
        r#"[{"op": "copy", "from": "/hosts/0", "path": "/spare"}]"#,
        &[(
            "end tree",
            "\t:: test box\n\tnode spare\n\t\tattr verify \"No\"\n\tend node\nend tree",
        )],
    );
    assert_edits(
        r#"[{"op": "remove", "path": "/hosts/1/motd"}]"#,
        &[
            ("\t\t\tref attr motd\n", ""),
            ("\n:: shown at login\nref attr motd \"Hello\"\n              \"there\"\n", ""),
        ],
    );
}

#[test]
fn the_encoding_and_a_missing_last_line_end_stay() {
    let polish = tsi::Options::new().encoding(tsi::Encoding::Windows1250);
    let old = b"treestructinfo \"2.0\"\n:: \xB3\nattr a \"1\"\nend tree";
    let new =
        polish.tree(old).unwrap().patch(&patch(r#"[{"op": "add", "path": "/b", "value": "ż"}]"#));
    assert_eq!(
        new.unwrap(),
        b"treestructinfo \"2.0\"\n:: \xB3\nattr a \"1\"\nattr b \"\xBF\"\nend tree"
    );
}

#[test]
fn items_that_stand_out_of_order_stay_so() {
    let old = "treestructinfo \"2.0\"\n  attr 1 \"b\"\n  attr 0 \"a\"\nend tree\n";
    let new = Tree::from_bytes(old.as_bytes())
        .unwrap()
        .patch(&patch(r#"[{"op": "replace", "path": "/0", "value": "x"}]"#));
    assert_eq!(new.unwrap(), old.replace("\"a\"", "\"x\"").as_bytes());
}
