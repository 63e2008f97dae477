use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use serde_json::json;
use xylon::dendros::{self, Data, Document, Element, Event, Reader, Writer};
use xylon::{ErrorKind, Value, value};

use crate::common::{Trickle, data, hex, json, stems};

const HEADER: &str = "CE BE CF 85 CE BB CE BF CE BD 02 00 0D 0A FF 0A";

/// A document whose root `a` has this content.
fn with_content(content: &str) -> Vec<u8> {
    hex(&format!("{HEADER} 7B 02 61 00 {content} 7D"))
}

fn shown(element: &Element) -> serde_json::Value {
    let values = element.values().iter().map(|data| match data.as_numbers() {
        Some(numbers) => {
            json!([numbers.primitive().to_string(), numbers.values().collect::<Vec<_>>()])
        }
        None => json!(["text", data.to_text()]),
    });
    match element.values() {
        [] if element.children().is_empty() => json!({ "name": element.name }),
        [] => {
            json!({ "name": element.name, "children": element.children().iter().map(shown).collect::<Vec<_>>() })
        }
        _ => json!({ "name": element.name, "values": values.collect::<Vec<_>>() }),
    }
}

/// Copies a document event by event.
fn streamed(bytes: &[u8]) -> xylon::Result<Vec<u8>> {
    let (mut reader, mut writer) = (Reader::new(Trickle(bytes, false))?, Writer::new(Vec::new()));
    while let Some(event) = reader.next_event()? {
        writer.write(event)?;
    }
    writer.finish()
}

#[test]
fn every_file_reads_to_its_json_and_is_written_back() {
    for stem in stems("dendros", ".dendros") {
        let bytes = data(&format!("{stem}.dendros"));
        let document = Document::from_bytes(&bytes).unwrap();
        let expected = json(&format!("{stem}.json")).to_string();
        assert_eq!(shown(&document.root).to_string(), expected, "{stem}");
        let written = document.to_bytes().unwrap();
        assert_eq!(Document::from_bytes(&written).unwrap(), document);
        assert_eq!(
            written == bytes,
            !matches!(&*stem, "dendros/minor_1" | "dendros/padded_sizes"),
            "{stem}"
        );
        assert_eq!(
            dendros::from_bytes::<Value>(&bytes).unwrap(),
            dendros::from_bytes::<Value>(&written).unwrap()
        );
        #[cfg(feature = "xml")]
        assert_eq!(Document::from_xml(&document.to_xml().unwrap()).unwrap(), document);
        if document.skipped == 0 {
            assert_eq!(streamed(&bytes).unwrap(), written);
        }
    }
}

#[test]
fn the_sample_struct_gives_the_specifications_87_bytes() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Dim {
        w: u16,
        h: u16,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename = "image")]
    struct Image<D> {
        dim: Dim,
        data: D,
    }
    let pixels = hex("11 11 11 12 12 12 21 21 21 22 22 22 31 31 31 32 32 32");
    let (image, bytes) =
        (Image { dim: Dim { w: 2, h: 3 }, data: pixels.clone() }, data("dendros/image.dendros"));
    assert_eq!((dendros::to_bytes(&image).unwrap(), bytes.len()), (bytes.clone(), 87));
    assert_eq!(
        dendros::to_bytes(&Image { dim: Dim { w: 2, h: 3 }, data: ByteBuf::from(pixels) }).unwrap(),
        bytes
    );
    assert_eq!(
        dendros::from_bytes::<Image<Vec<u8>>>(&data("dendros/padded_sizes.dendros")).unwrap(),
        image
    );
}

#[test]
fn the_specifications_values_and_sizes() {
    let options = dendros::Options::new().root_name("a");
    for (content, value) in [
        ("8B 08 00 00 00 00 00 00 14 40", value!(5.0)),
        ("85 06 01 00 02 00 03 00", value!([1i16, 2i16, 3i16])),
        ("8C 08 B1 03 B2 03 B3 03 B4 03", value!("αβγδ")),
        ("8C 00", value!("")),
        ("82 0A 11 22 33 44 55 66 77 88 99 AA", Value::Bytes(hex("112233445566778899AA"))),
        ("81 03 01 00 01", value!([true, false, true])),
    ] {
        assert_eq!(options.to_bytes(&value).unwrap(), with_content(content));
        assert_eq!(dendros::from_bytes::<Value>(&with_content(content)).unwrap(), value);
    }
    for (size, short, padded) in [
        (0x7F, "7F", "80 80 7F"),
        (0x80, "81 00", "80 81 00"),
        (0xFF, "81 7F", "80 81 7F"),
        (0x20_0000, "81 80 80 00", "80 81 80 80 00"),
    ] {
        let file = |spelled| {
            [hex(&format!("{HEADER} 7B 02 61 00 82 {spelled}")), vec![0; size], vec![0x7D]].concat()
        };
        assert!(options.to_bytes(&ByteBuf::from(vec![0; size])).unwrap() == file(short));
        assert_eq!(dendros::from_bytes::<&[u8]>(&file(padded)).unwrap().len(), size);
    }
}

#[test]
fn each_rule_of_validity_has_its_own_error() {
    let header = |from, to| hex(&format!("{} 7B 02 61 00 7D", HEADER.replace(from, to)));
    for (bytes, words) in [
        (header("02 00", "03 00"), "version 3.0"),
        (header("0D 0A FF", "0A FF 0A"), "transferred as text"),
        (hex(&format!("{HEADER} 82 00")), "expected the root"),
        (with_content("7B 00 7D"), "name is empty"),
        (with_content("7B 02 3A 00 7D"), "colon"),
        (with_content("7B 02 09 00 7D"), "control character"),
        (with_content("7B 01 61 7D"), "odd"),
        (with_content("7B 02 00 D8 7D"), "UTF-16"),
        (with_content("8C 02 00 00"), "zero character"),
        (with_content("81 01 02"), "neither 0 nor 1"),
        (with_content("84 03 00 00 00"), "whole number"),
        (with_content("8D 00"), "version 2.0 does not have"),
        (with_content("05 00"), "not a marker"),
        (with_content("82 00 7B 02 61 00 7D"), "an element follows a value"),
        (with_content("7B 02 61 00 7D 82 00"), "a value follows an element"),
        (with_content("82 FF FF FF FF FF FF FF FF FF FF 7F"), "64 bits"),
        (with_content("7D"), "trailing"),
    ] {
        let errors = [
            Document::from_bytes(&bytes).err(),
            dendros::from_bytes::<Value>(&bytes).err(),
            streamed(&bytes).err(),
        ];
        for error in errors.map(|error| error.expect(words)) {
            assert!(
                error.message().contains(words) && error.position().is_some(),
                "{words}: {error}"
            );
        }
    }
    for root in [Element::new("a:b"), Element::with_values("a", [Data::text("\0")])] {
        assert!(Document::new(root).to_bytes().is_err());
    }
}

#[test]
fn a_later_minor_version_is_skipped_and_streams_agree() {
    let mut bytes = with_content(
        "7B 02 62 00 82 01 01 8D 01 00 7D  7B 00 7B 02 3A 00 7D 7D  7B 02 63 00 82 01 02 7D",
    );
    bytes[11] = 1;
    assert_eq!(dendros::from_bytes::<Value>(&bytes).unwrap(), value!({ "c": 2 }));
    assert_eq!(Document::from_bytes(&bytes).unwrap().skipped, 2);
    let mut reader = Reader::new(&bytes[..]).unwrap();
    assert_eq!(format!("{reader:?}"), "Reader { .. }");
    assert_eq!(reader.next_event().unwrap(), Some(Event::Open("a")));
    assert_eq!(
        [reader.deserialize::<u8>().unwrap(), reader.deserialize().unwrap()],
        [Some(2), None]
    );
}

#[test]
fn repeated_siblings_read_after_each_removal() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(bound(serialize = "T: Serialize", deserialize = "T: Deserialize<'de>"))]
    struct List<T> {
        #[serde(default, with = "dendros::repeated")]
        x: Vec<T>,
    }
    fn check<T: Serialize + serde::de::DeserializeOwned + PartialEq + std::fmt::Debug>(x: Vec<T>) {
        let mut list = List { x };
        let mut bytes = dendros::to_bytes(&list).unwrap();
        while list.x.pop().is_some() {
            let mut patch = xylon::Patch::new();
            patch.remove(format!("/x/{}", list.x.len())).unwrap();
            let changed = xylon::Tree::from_bytes(&bytes).unwrap().patch(&patch).unwrap();
            bytes = changed;
            assert_eq!(dendros::from_bytes::<List<T>>(&bytes).unwrap(), list);
        }
    }
    check(["a", "b", "c"].map(String::from).to_vec());
    check(vec![1u16, 2, 3]);
    check(vec![vec![1u8, 2], vec![3, 4]]);
    check(vec![Vec::<bool>::new(), vec![true]]);
    check(vec![List { x: vec![1.5] }, List { x: vec![] }]);
}

#[test]
fn repeated_siblings_are_a_list() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Track {
        title: String,
        #[serde(default, with = "dendros::repeated")]
        tag: Vec<String>,
    }
    #[derive(Deserialize)]
    struct Plain {
        #[serde(default)]
        tag: Vec<String>,
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(rename = "album")]
    struct Album<T: Serialize> {
        #[serde(serialize_with = "dendros::repeated::serialize")]
        track: Vec<T>,
        year: u16,
    }
    let bytes = data("dendros/repeated.dendros");
    let album: Album<Track> = dendros::from_bytes(&bytes).unwrap();
    let mut grouped = Document::from_bytes(&bytes).unwrap();
    if let dendros::Content::Children(children) = &mut grouped.root.content {
        children.sort_by_key(|child| child.name.clone());
    }
    assert_eq!(dendros::to_bytes(&album).unwrap(), grouped.to_bytes().unwrap());

    let track = &grouped.root.children()[1];
    assert_eq!(
        dendros::from_bytes::<Plain>(&Document::new(track.clone()).to_bytes().unwrap())
            .unwrap()
            .tag,
        ["live"]
    );
    let tracks = value!([{ "title": "One", "tag": ["live", "mono"] }, { "title": "Two", "tag": "live" }, { "title": "Three" }]);
    assert_eq!(
        dendros::from_bytes::<Value>(&bytes).unwrap(),
        value!({ "track": tracks, "year": 1971 })
    );
}

#[test]
fn large_values_are_handed_over_in_pieces() {
    let text = "a".to_owned() + &"😀".repeat(40_000);
    let mut writer = Writer::new(Vec::new());
    assert!(writer.write(Event::Close).is_err());
    writer.write(Event::Open("a")).unwrap();
    writer.text(&text).unwrap();
    writer.numbers(&[7u64; 20_000]).unwrap();
    assert_eq!(writer.write(Event::Open("b")).unwrap_err().kind(), ErrorKind::Malformed);
    let bytes = writer.finish().unwrap();

    let (mut reader, mut read, mut sizes) =
        (Reader::new(&bytes[..]).unwrap(), String::new(), Vec::new());
    while let Some(event) = reader.next_event().unwrap() {
        match event {
            Event::Text(piece) => read.push_str(piece),
            Event::Numbers(piece) => sizes.push(piece.len()),
            _ => {}
        }
    }
    assert!(read == text && sizes.len() > 1 && sizes.iter().sum::<usize>() == 20_000);
}

#[cfg(feature = "xml")]
#[test]
fn the_xml_form() {
    let sample = "<?xml version='1.0'?>\r\n<!DOCTYPE dendros [ <!ELEMENT dendros (element)> <!ENTITY e 'x'> ]>
        <dendros version='2.0'><element name='image'><element name='dim'>
        <element name='w'><value type='uint16' code='std'>2</value></element>
        <element name='h'><value type='uint16' code='std'>3</value></element></element>
        <element name='data'><value type='uint8' code='hex'>11 11 11 12 12 12 21 21 21
            22 22 22 31 31 31 32 32 32</value></element></element></dendros>";
    assert_eq!(
        Document::from_xml(sample).unwrap().to_bytes().unwrap(),
        data("dendros/image.dendros")
    );
    for (from, to) in [
        (">2<", ">&e;<"),
        ("name='w'", "name='&e;'"),
        (">2<", ">65536<"),
        ("</dendros>", ""),
        ("'h'", "'a:b'"),
        ("'2.0'", "'2.+0'"),
    ] {
        assert!(
            Document::from_xml(&sample.replace(from, to)).unwrap_err().position().is_some(),
            "{to}"
        );
    }

    let values = [
        Data::text(" <&'\"\\u\r\n\t\u{1}\u{FFFF}]]> "),
        Data::text("\\u0041\r"),
        Data::numbers(&[f32::from_bits(0x7FC0_1234), -0.0]),
        Data::numbers(&[f64::INFINITY, 0.1]),
    ];
    let document = Document::new(Element::with_values(" a  '\u{FFFE}<", values));
    let xml = document.to_xml().unwrap();
    assert!(!xml.contains(['\u{1}', '\u{FFFE}', '\u{FFFF}']));
    assert_eq!(Document::from_xml(&xml).unwrap(), document);
    assert!(Document::from_xml(&xml.replace("\\u0001", "\\u+001")).is_err());
}

#[test]
fn an_element_with_an_expected_name_is_checked_like_any_other() {
    let usual = "7B 02 62 00 81 01 01 7D ".repeat(3);
    for last in ["81 01 02", "86 03 01 02 03", "81 01 01 7B 02 62 00 7D", "8D 01 01"] {
        let bytes = with_content(&format!("{usual} 7B 02 62 00 {last} 7D"));
        let error = dendros::from_bytes::<Value>(&bytes).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Malformed, "{last}");
        assert_eq!(
            error.position(),
            Document::from_bytes(&bytes).unwrap_err().position(),
            "{last}"
        );
    }
    let second_root = [with_content(&usual), hex("7B 02 61 00 7D")].concat();
    let error = dendros::from_bytes::<Value>(&second_root).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TrailingBytes);
}
