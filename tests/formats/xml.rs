//! Ordinary XML, and what both XML forms share: encodings, attributes and the DOCTYPE.

use xylon::dendros::{self, Document, xml};
use xylon::{ErrorKind, Limits, Position, Value, value};

use crate::common::checks;

fn data_with(options: xml::Options, text: impl AsRef<[u8]>) -> Value {
    dendros::from_bytes(&options.from_bytes(text.as_ref()).unwrap().to_bytes().unwrap()).unwrap()
}

fn data(text: impl AsRef<[u8]>) -> Value {
    data_with(xml::Options::new(), text)
}

/// The XML of some data, without its declaration.
fn written(data: &Value) -> xylon::Result<String> {
    let text = xml::to_string(&Document::from_bytes(&dendros::to_bytes(data)?)?)?;
    Ok(text.split_once('\n').unwrap().1.trim_end().into())
}

#[test]
fn the_sample_of_the_specification_reads() {
    let sample = "<?xml version=\"1.0\" ?>\n<image>\n<dim>\n<w>2</w>\n<h>3</h>\n</dim>\n<data>\n11 12\n</data>\n</image>\n";
    assert_eq!(xml::from_bytes(sample.as_bytes()).unwrap().root.name, "image");
    assert_eq!(data(sample), value!({ "dim": { "w": "2", "h": "3" }, "data": "\n11 12\n" }));
}

#[test]
fn each_construct_has_its_documented_data() {
    for (text, wanted) in [
        ("<r><a/><b>1</b><a x:y='2'/></r>", value!({ "a": [null, { "@x:y": "2" }], "b": "1" })),
        ("<r id='7'>t</r>", value!({ "@id": "7", "$text": "t" })),
        ("<r>a<![CDATA[<&]]><!-- c -->&#x1F600;<?p?>&lt;\r\n&#13;</r>", value!("a<&😀<\n\r")),
        ("<r a='x\n\ty&#10;'/>", value!({ "@a": "x  y\n" })),
        ("<r> </r>", value!(" ")),
        ("<r> <a/> <b/> </r>", value!({ "a": null, "b": null })),
        ("<r><a/> <b/></r>", value!({ "a": null, "$text": " ", "b": null })),
        ("<r>t<a>\n<b/></a></r>", value!({ "$text": "t", "a": { "$text": "\n", "b": null } })),
        (
            "<r xml:space='preserve'>\n<a/></r>",
            value!({ "@xml:space": "preserve", "$text": "\n", "a": null }),
        ),
        ("<r><_>1</_></r>", value!(["1"])),
        ("<r><a><_>1</_></a></r>", value!({ "a": { "_": "1" } })),
        ("<r>\n<a/>&#32;</r>", value!({ "$text": ["\n", " "], "a": null })),
    ] {
        assert_eq!(data(text), wanted, "{text}");
        checks::plain_xml(text.as_bytes());
    }
}

#[test]
fn only_numbers_that_keep_their_digits_are_numbers() {
    let read = |text| data_with(xml::Options::new().numbers(true), format!("<r>{text}</r>"));
    for (text, number) in [
        (" 2\n", value!(2)),
        ("-7", value!(-7)),
        ("1.50", value!(1.5)),
        ("1e3", value!(1000.0)),
        ("0.0", value!(0.0)),
        ("0.30000000000000004", value!(0.30000000000000004)),
    ] {
        assert_eq!(read(text), number);
    }
    for text in [
        "007",
        "+1",
        "1.",
        "0x10",
        "1e999",
        "1e-999",
        "inf",
        "1 2",
        "123456789012345678901",
        "19.999999999999999999",
    ] {
        assert_eq!(read(text), text);
    }
}

#[test]
fn the_mark_or_the_declaration_gives_the_encoding() {
    let declared = |label: &str, text: &[u8]| {
        [format!("<?xml version='1.0' encoding='{label}'?><r>").as_bytes(), text, b"</r>"].concat()
    };
    assert_eq!(data(declared("ISO-8859-1", b"\xE9\x85")), "é\u{85}");
    assert_eq!(data(declared("windows-1250", b"\xB3")), "ł");
    assert_eq!(data(declared("Shift_JIS", b"\x93\xFA")), "日");
    assert_eq!(data(declared("utf-16", "é".as_bytes())), "é");
    for text in ["\u{FEFF}<r>é</r>", "<r>é</r>"] {
        assert_eq!(data(text), "é");
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(data(text.encode_utf16().flat_map(order).collect::<Vec<_>>()), "é");
        }
    }
    assert_eq!(
        xml::from_bytes(&declared("ebcdic", b"")).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    let error = xml::from_bytes(b"<r>\n\xE9</r>").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Encoding);
    assert_eq!(error.position(), Some(Position::Text { line: 2, column: 1 }));
}

#[test]
fn default_attributes_apply_in_both_forms() {
    let doctype = "<!DOCTYPE r [<!-- <!ATTLIST r no CDATA '1'> --><!ENTITY e '> %x;'>
        <!ATTLIST r a CDATA 'x&amp;' b (p|q) #FIXED \"p\" c ID #IMPLIED><!ATTLIST r a CDATA 'late'>]>";
    assert_eq!(
        data(format!("{doctype}<r c=' i '/>")),
        value!({ "@c": "i", "@a": "x&", "@b": "p" })
    );

    let typed = |doctype: &str, attributes: &str| {
        let value = format!("<value type='uint8' {attributes}>10</value>");
        let text = format!(
            "{doctype}<dendros version='2.0'><element name='a'>{value}</element></dendros>"
        );
        Document::from_xml(&text).map(|document| document.root.values()[0].as_bytes()[0])
    };
    let hex = "<!DOCTYPE dendros [<!ATTLIST value code (std|hex) 'hex'>]>";
    assert_eq!(typed(hex, "").unwrap(), 16);
    assert_eq!(typed(hex, "code='std'").unwrap(), 10);
    let external = "<!DOCTYPE dendros SYSTEM 'dendros.dtd'>";
    assert_eq!(typed(external, "code='std'").unwrap(), 10);
    assert_eq!(typed(external, "").unwrap_err().kind(), ErrorKind::Unsupported);
    let hidden = "<!DOCTYPE dendros [<!ENTITY % p \"<!ATTLIST value code CDATA 'hex'>\"> %p;]>";
    assert_eq!(typed(hidden, "").unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(typed("", "code='std' code='hex'").unwrap_err().kind(), ErrorKind::DuplicateKey);
}

#[test]
fn what_is_not_well_formed_is_an_error_with_its_position() {
    for text in [
        "",
        "<r>",
        "<r></s>",
        "<r/><r/>",
        "x<r/>",
        "<r/>x",
        "<1/>",
        "<r a=1/>",
        "<r a='1' a='2'/>",
        "<r>&</r>",
        "<r>&#1;</r>",
        "<r>\u{1}</r>",
        "<r a='&#0;'/>",
        "<r a='&nbsp;'/>",
        "<!DOCTYPE r [<!ENTITY e 'x'>]><r>&e;</r>",
        "<!DOCTYPE r [<!ENTITY e SYSTEM 'other.xml'>]><r>&e;</r>",
    ] {
        assert!(xml::from_bytes(text.as_bytes()).unwrap_err().position().is_some(), "{text}");
    }
}

#[test]
fn depth_defaults_and_repeated_names_are_limited() {
    assert_eq!(
        xml::from_bytes("<a>".repeat(100_000).as_bytes()).unwrap_err().kind(),
        ErrorKind::Limit
    );

    let (limits, long) = (Limits::new().min_work(1000), "k".repeat(2000));
    let text =
        format!("<!DOCTYPE r [<!ATTLIST a b CDATA '{long}'>]><r>{}</r>", "<a/>".repeat(2000));
    let read = xml::Options::new().limits(limits).from_bytes(text.as_bytes());
    assert_eq!(read.unwrap_err().kind(), ErrorKind::Limit);

    let bytes =
        dendros::to_bytes(&Value::from_iter([(long, Value::Bytes(vec![0; 2000]))])).unwrap();
    let document = dendros::Options::new().limits(limits).document(&bytes).unwrap();
    assert_eq!(xml::to_string(&document).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn data_is_written_as_documented() {
    for (data, wanted) in [
        (
            value!({ "a": [1, 2], "@b": "\"\n<" }),
            "<root b=\"&quot;&#10;&lt;\">\n  <a>1</a>\n  <a>2</a>\n</root>",
        ),
        (
            value!({ "a": [true], "b": {}, "c": [0.5] }),
            "<root>\n  <a>true</a>\n  <b/>\n  <c>0.5</c>\n</root>",
        ),
        (value!([[1, 2]]), "<root>\n  <_>\n    <_>1</_>\n    <_>2</_>\n  </_>\n</root>"),
        (value!((u128::MAX)), "<root>340282366920938463463374607431768211455</root>"),
        (
            value!({ "b": [1, 2], "$text": ["x", "y"], "$root": "p", "$order": "gone $text b $text" }),
            "<p>x<b>1</b>y<b>2</b></p>",
        ),
    ] {
        assert_eq!(written(&data).unwrap(), wanted);
    }
}

#[test]
fn what_xml_cannot_hold_is_an_error_with_its_path() {
    for (data, path) in [
        (value!({ "a": { "b c": 1 } }), "/a/b c"),
        (value!({ "a": [{}, { "b": "\u{1}" }] }), "/a/1/b"),
        (value!({ "a": { "@b": [1, 2] } }), "/a/@b"),
        (value!({ "a": { "b": [] } }), "/a/b"),
        (value!({ "a": "\0" }), "/a"),
        (value!({ "a": { 7: 1 } }), "/a"),
    ] {
        let error = written(&data).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unrepresentable);
        assert_eq!(error.pointer(), path);
    }
}
