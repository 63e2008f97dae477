use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::json;
use xylon::tsi::{
    self, Document, Element, Encoding, Form, Options, Point, Separators, WarningKind,
};
use xylon::{ErrorKind, Format, Position, Value, value};

use crate::common::{data, hex, json, stems};

fn shown(node: &Element) -> [serde_json::Value; 2] {
    [true, false].map(|attrs| {
        let children = node.children().iter().filter(|child| child.value().is_some() == attrs);
        children
            .map(|child| {
                let mut json = json!({ "name": child.name(), "ref": child.is_ref(), "comment": child.comment(), "definition_comment": child.definition_comment() });
                match child.value() {
                    Some(value) => json["value"] = value.into(),
                    None => [json["attrs"], json["nodes"]] = shown(child),
                }
                json
            })
            .collect()
    })
}

fn tree(document: &Document) -> serde_json::Value {
    let [attrs, nodes] = shown(document.root());
    json!({ "name": document.root().name(), "comment": document.root().comment(), "attrs": attrs, "nodes": nodes })
}

fn as_typed(name: &str) -> Vec<u8> {
    data(&format!("tsi/as-typed/{name}.tsinfo"))
}

#[test]
fn both_forms_convert_to_the_authors_files_byte_for_byte() {
    let stems = stems("tsi", ".bin.tsinfo");
    assert_eq!(stems.len(), 17);
    for stem in stems {
        let (text, binary) = (data(&format!("{stem}.tsinfo")), data(&format!("{stem}.bin.tsinfo")));
        for bytes in [&text, &binary] {
            let document = Document::from_bytes(bytes).unwrap();
            assert_eq!(document.to_text().unwrap(), str::from_utf8(&text).unwrap(), "{stem}");
            assert_eq!(
                (document.to_binary().unwrap(), &document.to_bytes().unwrap()),
                (binary.clone(), bytes),
                "{stem}"
            );
            assert!(
                stem == "tsi/typed" || tree(&document) == json(&format!("{stem}.json")),
                "{stem}"
            );
            let warned: Vec<_> = document.warnings().iter().map(ToString::to_string).collect();
            let has_odd_name = stem == "tsi/names" && document.form() == Form::Text;
            assert_eq!(warned.len(), usize::from(has_odd_name), "{stem}");
            assert!(warned.iter().all(|warning| warning.starts_with("line 10: `::` is read as part of the name")));
        }
        let read = |bytes| tsi::from_bytes::<Value>(bytes).map_err(|error| error.kind());
        assert_eq!(read(&text), read(&binary), "{stem}");
        assert_eq!(
            read(&text).err(),
            matches!(&*stem, "tsi/duplicates" | "tsi/ref-same-name" | "tsi/names")
                .then_some(ErrorKind::DuplicateKey),
            "{stem}"
        );
    }
}

#[test]
fn the_empty_tree_is_the_specifications_32_bytes() {
    let expected =
        [&b"TREESTRUCTINFO"[..], &hex("02 00 00000000 00000000 00000000 00000000")].concat();
    assert_eq!(
        (tsi::to_binary(&value!({})).unwrap(), Document::new().to_binary().unwrap()),
        (expected.clone(), expected)
    );
    assert_eq!(tsi::to_string(&value!({})).unwrap(), "treestructinfo \"2.0\"\nend tree\n");
}

#[test]
fn the_specifications_references_and_comments() {
    let text = ":: main tree comment\ntreestructinfo \"2.0\" name \"Tree Name\"\n:: declared\nref attr Integer\nref node First\nref node Third\nend tree
        ::\n:: defined\nref attr Integer \"0xFACE\"\nref node First\nref attr Float\nref attr Currency\nref node Second\nend ref node
        ref attr Float \"3,14\"\nref attr Currency \"5,25 $\"\nref node Second\nref attr Point\nend ref node
        ref attr Point \"0o00,0o00\"\nref node Third\nend ref node";
    let document: Document = text.parse().unwrap();
    let first =
        value!({ "Float": "3,14", "Currency": "5,25 $", "Second": { "Point": "0o00,0o00" } });
    assert_eq!(
        document.deserialize::<Value>().unwrap(),
        value!({ "Integer": "0xFACE", "First": first, "Third": {} })
    );
    let integer = document.get("~\\Integer").unwrap();
    assert_eq!(
        (document.root().comment(), integer.comment(), integer.definition_comment()),
        ("main tree comment", "declared", "\ndefined")
    );
    assert_eq!(
        document.deserialize_at::<Point>("First\\Second\\~\\Point").unwrap(),
        Point { x: 0, y: 0 }
    );
    assert_eq!((&*document.to_text().unwrap(), document.warnings()), (text, &[][..]));
}

#[test]
fn files_as_people_save_them() {
    let clean = Document::from_bytes(&as_typed("lf")).unwrap();
    let mistakes = BTreeMap::from([
        ("missing-closing-quote", (2, 17, "closing quote")),
        ("missing-end-node", (7, 1, "`end node` for `Oven`")),
        ("missing-end-tree", (3, 1, "`end tree` for the tree (opened on line 1)")),
        ("ref-never-declared", (4, 10, "not declared")),
        ("ref-never-defined", (3, 12, "never defined")),
        ("windows-1250", (4, 18, "`Options::encoding`")),
    ]);
    for stem in stems("tsi/as-typed", ".tsinfo") {
        let name = stem.rsplit('/').next().unwrap();
        let bytes = as_typed(name);
        assert_eq!(Format::detect(&bytes), Some(Format::Tsi), "{name}");
        if let Some(&(line, column, words)) = mistakes.get(name) {
            for error in [
                Document::from_bytes(&bytes).unwrap_err(),
                tsi::from_bytes::<Value>(&bytes).unwrap_err(),
            ] {
                assert!(
                    error.message().contains(words)
                        && error.position() == Some(Position::Text { line, column }),
                    "{name}: {error}"
                );
            }
            continue;
        }
        let document = Document::from_bytes(&bytes).unwrap();
        assert_eq!(document.to_bytes().unwrap(), bytes, "{name}");
        let read = || document.deserialize::<Value>().unwrap();
        match name {
            "spaces-inside-end-node" | "tab-after-keyword" => assert_eq!(document, clean),
            "upper-case-keyword" => assert_eq!(
                (read(), document.warnings()[0].kind),
                (value!({ "Heat": 220 }), WarningKind::KeywordSpelling)
            ),
            "refs-out-of-order" => assert_eq!(
                (read(), document.warnings()[0].line),
                (value!({ "Salt": 10, "Yeast": 7 }), 6)
            ),
            "comment-before-end-node" => assert_eq!(
                tree(&Document::from_bytes(&document.to_binary().unwrap()).unwrap()),
                json(&format!("{stem}.json"))
            ),
            _ => assert_eq!(tree(&document), json(&format!("{stem}.json")), "{name}"),
        }
    }
    let mut polish =
        Options::new().encoding(Encoding::Windows1250).document(&as_typed("windows-1250")).unwrap();
    assert_eq!((&polish, polish.to_bytes().unwrap()), (&clean, as_typed("windows-1250")));
    polish.set("Shop", "倉庫").unwrap();
    assert_eq!(polish.to_bytes().unwrap_err().kind(), ErrorKind::Unrepresentable);
}

#[test]
fn a_config_reads_into_its_natural_struct_from_either_form() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Config {
        #[serde(rename = "Config Version")]
        version: u8,
        window: Window,
        audio: Audio,
        library: BTreeMap<String, Vec<String>>,
        updates: Updates,
        playlists: BTreeMap<String, Playlist>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Window {
        position: Point,
        size: (u16, u16),
        maximized: bool,
        opacity: f32,
        colors: BTreeMap<String, u32>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Audio {
        device: String,
        gain: f64,
        equalizer: Equalizer,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Equalizer {
        bands: [i8; 5],
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Updates {
        proxy: String,
        token: Vec<u8>,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "PascalCase")]
    struct Playlist {
        shuffle: bool,
    }
    let config: Config = tsi::from_bytes(&data("tsi/app-config.tsinfo")).unwrap();
    assert_eq!(config, tsi::from_bytes(&data("tsi/app-config.bin.tsinfo")).unwrap());
    let colors = [("Accent".into(), 0xF2A541), ("Background".into(), 0x1E2430)].into();
    assert_eq!(
        config.window,
        Window {
            position: Point { x: 120, y: 80 },
            size: (1024, 640),
            maximized: false,
            opacity: 0.95,
            colors
        }
    );
    assert_eq!(
        config.audio,
        Audio {
            device: r#"Speakers (USB "Mini" DAC)"#.into(),
            gain: -3.5,
            equalizer: Equalizer { bands: [2, 1, 0, -1, 3] }
        }
    );
    assert_eq!(config.library["Folders"], [r"Music\Albums", r"Music\Podcasts"]);
    assert_eq!(
        config.updates,
        Updates { proxy: String::new(), token: hex("00A1B2C3D4E5F607 18293A4B") }
    );
    assert!(config.version == 3 && config.playlists["Playlist 1"].shuffle);
}

#[test]
fn an_edit_touches_only_its_own_lines() {
    let text = String::from_utf8(as_typed("crlf")).unwrap();
    let edited = |edit: fn(&mut Document) -> xylon::Result<()>| {
        let mut document: Document = text.parse().unwrap();
        edit(&mut document).unwrap();
        assert_eq!(document.to_text().unwrap().parse::<Document>().unwrap(), document);
        document.to_text().unwrap()
    };
    assert_eq!(edited(|d| d.set("Printer\\Width", &7)), text.replace("42", "7"));
    assert_eq!(edited(|d| d.rename("Tax Rate", "VAT")), text.replace("Tax Rate", "VAT"));
    assert_eq!(edited(|d| d.root_mut().set_name("Desk")), text.replace("Till", "Desk"));
    assert_eq!(
        edited(|d| d.set("Footer", "Thank you")),
        text.replace("              \"Come again\"\r\n", "")
    );
    assert_eq!(
        edited(|d| d.set("Tax Rate", "8\n%")),
        text.replace("\"8\"", "\"8\"\r\n                  \"%\"")
    );
    assert_eq!(
        edited(|d| d.insert("Printer", Element::attr("Cut", "Y"))),
        text.replace("\"42\"", "\"42\"\r\n    attr Cut \"Y\"")
    );
    assert_eq!(
        edited(|d| d.get_mut("Footer").unwrap().set_comment("a\nb")),
        text.replace("printed on receipts", "a\r\n  :: b")
    );
    let without =
        text.replace("  ref attr Tax Rate\r\n", "").replace("\r\nref attr Tax Rate \"8\"\r\n", "");
    let remove = |d: &mut Document| {
        assert_eq!(d.remove("Tax Rate").unwrap().value(), Some("8"));
        Ok(())
    };
    assert_eq!(edited(remove), without);
    let moved = text.replace("attr Width \"42\"", "ref attr Width") + "ref attr Width \"42\"\r\n";
    let refer = |d: &mut Document| {
        d.get_mut("Printer\\Width").unwrap().set_ref(true);
        Ok(())
    };
    assert_eq!(edited(refer), moved);

    let mut document: Document = text.parse().unwrap();
    assert!(
        document.rename("Shop", "a\"b").is_err()
            && document.insert("Shop", Element::node("x")).is_err()
    );
    assert_eq!(document.rename("Nothing", "x").unwrap_err().kind(), ErrorKind::NotFound);
    document.set_form(Form::Binary);
    assert_eq!(Document::from_bytes(&document.to_bytes().unwrap()).unwrap(), document);
}

#[test]
fn hints_follow_a_rename_and_yield_to_a_person() {
    let mut document: Document =
        tsi::to_string(&value!({ "zip": "12345", "proxy": null })).unwrap().parse().unwrap();
    document.rename("zip", "code").unwrap();
    document.get_mut("proxy").unwrap().set_value("gate").unwrap();
    assert_eq!(
        document.deserialize::<Value>().unwrap(),
        value!({ "code": "12345", "proxy": "gate" })
    );

    let read = |comment| {
        tsi::from_str::<Value>(&format!(
            "treestructinfo \"2.0\"\n:: @xylon {comment}\nattr a \"5\"\nend tree"
        ))
    };
    for harmless in ["text: b", "!null: b", "later: a", "list: a", "bytes: a"] {
        assert_eq!(read(harmless).unwrap(), value!({ "a": 5 }), "{harmless}");
    }
    assert_eq!(read("!later: a").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn items_are_read_in_the_order_of_their_numbers() {
    let text = "treestructinfo \"2.0\"\nattr 10 \"c\"\nattr 0 \"a\"\nattr 2 \"b\"\nend tree";
    assert_eq!(tsi::from_str::<Vec<&str>>(text).unwrap(), ["a", "b", "c"]);
    assert_eq!(tsi::from_str::<Value>(text).unwrap(), value!({ "10": "c", "0": "a", "2": "b" }));
    assert_eq!(
        tsi::from_str::<Vec<&str>>(&text.replace("10", "2")).unwrap_err().kind(),
        ErrorKind::DuplicateKey
    );
}

#[test]
fn an_error_shows_its_line_and_the_allowed_spellings() {
    let error = tsi::from_str::<BTreeMap<&str, bool>>(
        "treestructinfo \"2.0\"\r\n\tattr żar \"maybe\"\r\nend tree",
    )
    .unwrap_err();
    let expected = "invalid value \"maybe\", expected a bool: True or False, Yes or No, On or Off, T or F, Y or N, 1 or 0 \
                    at `żar`, line 2, column 12\n2 |  attr żar \"maybe\"\n  |            ^";
    assert_eq!(format!("{error:#}"), expected);
}

#[test]
fn a_new_comment_leaves_the_data_as_it_was() {
    let data = value!({ "server": null, "zip": "12345", 7: [] });
    let mut fresh = Document::new();
    fresh.set("", &data).unwrap();
    for mut document in [fresh.to_text().unwrap().parse().unwrap(), fresh] {
        for element in document.root_mut().children_mut() {
            element.set_comment("old").unwrap();
            element.set_comment("mine").unwrap();
            let comment = element.comment().to_owned();
            element.set_comment(&comment).unwrap();
            assert_eq!(element.comment(), comment);
        }
        assert_eq!(document.deserialize::<Value>().unwrap(), data);
        let server = document.get_mut("server").unwrap();
        assert_eq!(server.comment(), "mine\n@xylon !null: server");
        server.set_comment("").unwrap();
        assert_eq!(server.comment(), "@xylon !null: server");
    }

    let text = "treestructinfo \"2.0\"\nref attr a\nend tree\n:: @xylon !null: a\nref attr a \"\"";
    let mut document: Document = text.parse().unwrap();
    document.get_mut("a").unwrap().set_definition_comment("mine").unwrap();
    assert_eq!(document.get("a").unwrap().definition_comment(), "mine\n@xylon !null: a");
    assert_eq!(document.deserialize::<Value>().unwrap(), value!({ "a": null }));
}

#[test]
fn legal_lines_that_were_probably_meant_otherwise_are_warned_of() {
    let text = r#"treestructinfo "2.0"
        attr volume = "3"
        node video :: my screen
        end node
        ATTR std::vec "a::b"
        attr name "Ola" :: was "Player"
        attr lines "say "hi""
                   "b":: or "c"
        end tree"#;
    let document: Document = text.parse().unwrap();
    let found: Vec<_> =
        document.warnings().iter().map(|warning| (warning.line, warning.kind)).collect();
    use WarningKind::*;
    assert_eq!(
        found,
        [
            (2, EqualsInName),
            (3, RemarkInName),
            (5, KeywordSpelling),
            (6, RemarkInValue),
            (8, RemarkInValue)
        ]
    );
    assert_eq!(document.get("volume =").unwrap().value(), Some("3"));
}

#[test]
fn an_error_about_a_key_points_at_its_name() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Audio {
        volume: u8,
    }
    let text = |line| format!("treestructinfo \"2.0\"\nattr volume \"1\"\n{line}\nend tree");
    assert_eq!(tsi::from_str::<Audio>(&text("")).unwrap().volume, 1);
    for error in [
        tsi::from_str::<Audio>(&text("attr vsinc \"2\"")).unwrap_err(),
        tsi::from_str::<Audio>(&text("attr volume \"2\"")).unwrap_err(),
        tsi::from_str::<Value>(&text("attr volume \"2\"")).unwrap_err(),
    ] {
        assert_eq!(error.position(), Some(Position::Text { line: 3, column: 6 }), "{error}");
    }
}

#[test]
fn a_new_document_and_the_binary_form_take_options() {
    let options = Options::new().tree_name("Kasa").separators(Separators::new(',', None).unwrap());
    let data = value!({ "rate": 0.5 });
    for options in [options.clone().encoding(Encoding::Utf16Le), options.clone().form(Form::Binary)]
    {
        let mut document = options.new_document();
        document.set("", &data).unwrap();
        assert_eq!(document.to_bytes().unwrap(), options.to_bytes(&data).unwrap());
    }
    let binary = Document::from_bytes(&options.to_binary(&data).unwrap()).unwrap();
    assert_eq!((binary.form(), binary.get("rate").unwrap().value()), (Form::Binary, Some("0,5")));
}

/// A binary tree with these attributes, laid out by the specification.
fn binary_tree(name: &[u8], attrs: &[(&[u8], &[u8])]) -> Vec<u8> {
    let string = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let mut bytes = [b"TREESTRUCTINFO\x02\0".to_vec(), string(name), string(b"")].concat();
    bytes.extend((attrs.len() as u32).to_le_bytes());
    for (name, value) in attrs {
        bytes.extend([vec![0], string(name), string(value), vec![0; 8]].concat());
    }
    [bytes, vec![0; 4]].concat()
}

#[test]
fn the_binary_form_is_read_and_written_back_in_a_legacy_encoding() {
    let polish = Options::new().encoding(Encoding::Windows1250);
    let bytes = binary_tree(b"\xA3", &[(b"\xBFar", b"\xA3\xF3d\x9F"), (b"n", b"7")]);
    let data = value!({ "żar": "Łódź", "n": 7 });
    assert_eq!(polish.from_bytes::<Value>(&bytes).unwrap(), data);
    assert_eq!(tsi::from_bytes::<Value>(&bytes).unwrap_err().kind(), ErrorKind::Encoding);
    let mut document = polish.document(&bytes).unwrap();
    assert_eq!((document.root().name(), &document.to_bytes().unwrap()), ("Ł", &bytes));
    document.set("n", "倉庫").unwrap();
    assert_eq!(document.to_bytes().unwrap_err().kind(), ErrorKind::Unrepresentable);

    #[derive(Debug, Deserialize)]
    struct Flag {
        #[serde(rename = "n")]
        _on: bool,
    }
    let seven = bytes.iter().position(|&byte| byte == b'7').unwrap() as u64;
    let error = polish.from_bytes::<Flag>(&bytes).unwrap_err();
    assert_eq!(error.position(), Some(Position::Byte(seven)));

    // With the same options we write UTF-8, nested nodes included, and that reads too.
    let nested = value!({ "a": { "b": { "żar": "Łódź" }, "c": {} }, "d": [1] });
    let written = polish.to_binary(&nested).unwrap();
    assert_eq!(written, tsi::to_binary(&nested).unwrap());
    assert_eq!(polish.from_bytes::<Value>(&written).unwrap(), nested);
}

#[test]
fn a_name_that_the_specification_forbids_is_refused_when_new_and_warned_of_when_read() {
    for name in ["a\"b", "a\\b", "a~b", "a\tb"] {
        for form in [Form::Text, Form::Binary] {
            let options = Options::new().form(form).tree_name(name);
            assert_eq!(options.to_bytes(&1).unwrap_err().kind(), ErrorKind::Unrepresentable);
            assert!(options.new_document().to_bytes().is_err(), "{name}");
        }
        assert!(Document::new().root_mut().set_name(name).is_err(), "{name}");
        assert!(Document::new().insert("", Element::node(name)).is_err(), "{name}");
    }
    assert!(Document::new().set("a~b", &1).is_err() && Document::new().set("a~b\\c", &1).is_err());

    let text = "treestructinfo \"2.0\" name \"a\"b\"\nattr a~b \"1\"\nend tree";
    let mut document: Document = text.parse().unwrap();
    let found: Vec<_> = document.warnings().iter().map(|found| (found.line, found.kind)).collect();
    assert_eq!(found, [(1, WarningKind::ForbiddenName), (2, WarningKind::ForbiddenName)]);
    document.set("a~b", &2).unwrap();
    assert_eq!(document.to_text().unwrap(), text.replace("\"1", "\"2"));

    let bytes = binary_tree(b"\"", &[(b"", b""), (b"fine", b""), (b"a\\b", b"")]);
    let document = Document::from_bytes(&bytes).unwrap();
    let found: Vec<_> = document.warnings().iter().map(|found| found.byte.unwrap()).collect();
    assert_eq!((found, document.to_bytes().unwrap()), (vec![20, 34, 72], bytes));
    assert!(document.warnings()[0].to_string().starts_with("byte 20: a name cannot"));
}

#[test]
fn a_control_character_outside_values_and_comments_is_warned_of() {
    let text = "treestructinfo \"2.0\"\n:: a\0b\nattr a \"\0\"\n\x1Battr b \"\"\nend tree\0\n\0\0";
    let document: Document = text.parse().unwrap();
    let found: Vec<_> = document.warnings().iter().map(|found| (found.line, found.kind)).collect();
    assert_eq!(found, [4, 5, 6].map(|line| (line, WarningKind::ControlCharacter)));
}
