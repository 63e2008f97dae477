use serde::{Deserialize, Serialize};
use serde_json::json;
use xylon::shoe::{
    self, Block, Content, Document, Family, Integer, Object, Options, Reader, Ref, Variation,
    Warning, Writer,
};
use xylon::{ErrorKind, Value, value};

use crate::common::{Trickle, data, hex, stems};

/// The structure as the test files' JSON spells it, with integers of any size.
fn shown(object: &Object) -> String {
    let int = |integer: &Integer| match integer.to_le_bytes() {
        Some(_) => integer.to_string(),
        None => format!("\"{integer}\""),
    };
    let list = |items: Vec<String>| format!("[{}]", items.join(", "));
    let properties = object.properties.iter().map(|property| {
        let content = match &property.content {
            Content::Block(Block { format, elsz, count, data, .. }) => {
                let data: String = data.iter().map(|byte| format!("{byte:02x}")).collect();
                format!(r#""block": {{"format": {format}, "elsz": {elsz}, "n": {count}, "hex": "{data}"}}"#)
            }
            Content::Object(object) => format!(r#""object": {}"#, shown(object)),
            Content::Objects(objects) => format!(r#""objects": {}"#, list(objects.iter().map(shown).collect())),
            Content::Ref(id) => format!(r#""ref": {id}"#),
            Content::Refs(ids) => format!(r#""refs": {}"#, list(ids.iter().map(int).collect())),
        };
        format!(r#"{{"id": {}, {content}}}"#, property.id)
    });
    let id = object.id.as_ref().map_or(String::new(), |id| format!(r#""id": {id}, "#));
    format!(
        r#"{{"type": {}, {id}"properties": {}}}"#,
        int(&object.kind),
        list(properties.collect())
    )
}

#[test]
fn every_file_reads_to_its_json_and_is_written_back() {
    for stem in stems("shoe", ".sho") {
        let bytes = data(&format!("{stem}.sho"));
        let document = Document::from_bytes(&bytes).unwrap();
        let variations: Vec<_> = document
            .variations
            .iter()
            .map(|Variation { id, value }| format!("[{id}, {value}]"))
            .collect();
        let variations = if variations.is_empty() {
            String::new()
        } else {
            format!(r#""variations": [{}], "#, variations.join(", "))
        };
        let checksum = document
            .checksum
            .as_ref()
            .map_or(String::new(), |checksum| format!(r#", "checksum": {checksum}"#));
        let objects: Vec<_> = document.objects.iter().map(shown).collect();
        let json = format!(
            r#"{{"family": {}, {variations}"objects": [{}]{checksum}}}"#,
            document.family.0,
            objects.join(", ")
        );
        assert_eq!(
            json,
            String::from_utf8(data(&format!("{stem}.json"))).unwrap().trim_end(),
            "{stem}"
        );

        let written = document.to_bytes().unwrap();
        assert_eq!(Document::from_bytes(&written).unwrap(), document);
        assert_eq!(written == bytes, stem != "shoe/wide_and_padded", "{stem}");
        assert_eq!(
            shoe::from_bytes::<Value>(&bytes).unwrap(),
            shoe::from_bytes::<Value>(&written).unwrap()
        );

        let mut reader = Reader::new(Trickle(&bytes, false)).unwrap();
        assert_eq!(
            std::iter::from_fn(|| reader.next_object().unwrap()).collect::<Vec<_>>(),
            document.objects
        );
        let found = shoe::salvage(&bytes).unwrap();
        assert_eq!((found.document, found.lost), (document, vec![]), "{stem}");
    }
}

#[test]
fn our_family_is_laid_out_as_documented() {
    let expected = "53686F65 02 F87978  02  14 01 05 61  20 04 2C01  14 03 05 62  2C 02  16 01 30 01 04 7FFF 17  2D  07 01";
    assert_eq!(shoe::to_bytes(&value!({ "a": 300, "b": [{ "a": -129 }] })).unwrap(), hex(expected));
}

#[test]
fn warnings_reach_the_caller() {
    let bytes = data("shoe/integers.sho");
    let unknown = |id: i32, value: i32| {
        Warning::UnknownVariation(Variation { id: id.into(), value: value.into() })
    };
    let expected = [unknown(0, 1), unknown(900, -5), Warning::UnverifiedChecksum];
    assert_eq!(Document::from_bytes(&bytes).unwrap().warnings(), expected);
    assert_eq!(shoe::Deserializer::from_bytes(&bytes).unwrap().warnings(), expected);
    assert_eq!(Reader::new(&bytes[..]).unwrap().warnings(), expected);

    let twice = Object {
        id: Some(1.into()),
        ..Object::new(0).with(5, Content::Ref(2.into())).with(5, Content::Refs(vec![]))
    };
    let warnings =
        Document::new(Family::GENERIC, [Object { id: Some(1.into()), ..Object::new(0) }, twice])
            .warnings();
    assert_eq!(
        warnings,
        [
            Warning::RepeatedId(1.into()),
            Warning::DanglingReference(2.into()),
            Warning::RepeatedProperty(5.into())
        ]
    );
}

#[test]
fn blocks_of_every_size_have_an_untyped_form() {
    let read: Value = shoe::from_bytes(&data("shoe/blocks.sho")).unwrap();
    let opaque =
        value!({ "$format": 55, "$elsz": 4, "$n": 2, "$data": serde_bytes::Bytes::new(b"abcd") });
    let expected = value!({
        "$type": 0, "Arg0": 42, "Arg1": [1, 0, 1, 1, 0, 0, 0, 0, 1], "Arg2": [3, 2, 1], "Arg3": [7, -1, -8], "Arg4": [0.5, -3.0],
        "Arg5": 1.25, "Arg6": [], "Arg7": 0x0f0e_0d0c_0b0a_0908_0706_0504_0302_0100u128, "300": opaque,
    });
    assert_eq!(read, expected);
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Folder<T> {
    name: String,
    wind_rect: [i16; 4],
    arg0: T,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Relation {
    #[serde(rename = "$type")]
    kind: u8,
    #[serde(rename = "$id")]
    id: u8,
    #[serde(rename = "8")]
    name: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Variable<R> {
    arg1: TextVector,
    arg0: R,
    name: String,
    #[serde(rename = "$id")]
    id: u8,
    #[serde(rename = "$type")]
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Kind {
    Variable,
    TextVector,
    Datatable,
    Histogram,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct TextVector {
    #[serde(rename = "$type")]
    kind: Kind,
    arg0: String,
    arg1: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Plot<T> {
    #[serde(rename = "$type")]
    kind: Kind,
    arg0: T,
    name: Option<String>,
    locked: Option<bool>,
}

type Orchard<R, V> = Folder<(Relation, Variable<R>, Variable<R>, Plot<Vec<V>>, Plot<V>)>;

#[test]
fn data_desks_file_reads_into_structs_and_is_written_again() {
    let (bytes, data_desk) = (data("shoe/data_desk.sho"), Options::new().family(Family::DATA_DESK));
    let followed: Orchard<Relation, Variable<Relation>> = shoe::from_bytes(&bytes).unwrap();
    let table = &followed.arg0.3;
    assert_eq!(
        (&*followed.name, followed.wind_rect, table.locked),
        ("Orchard", [-20, 40, 300, 260], Some(true))
    );
    assert_eq!((&*table.arg0[1].arg1.arg0, &*table.arg0[1].arg0.name), ("pearwalnutplum", "Trees"));
    assert_eq!(
        shoe::from_bytes::<Orchard<Relation, Variable<Relation>>>(&data(
            "shoe/wide_and_padded.sho"
        ))
        .unwrap(),
        followed
    );
    assert_eq!(data_desk.to_bytes(&followed).unwrap(), bytes);

    let shallow: Orchard<Ref, Ref> = shoe::from_bytes(&bytes).unwrap();
    assert_eq!(shallow.arg0.3.arg0, [Ref(1), Ref(2)]);
    assert_eq!(data_desk.to_bytes(&shallow).unwrap(), bytes);

    let untyped: Value = shoe::from_bytes(&bytes).unwrap();
    assert_eq!(untyped["Arg0"][4], value!({ "$type": 7, "Arg0": { "$ref": 1 } }));
    assert_eq!(data_desk.to_bytes(&untyped).unwrap(), bytes);
    assert_eq!(data_desk.to_bytes(&value!({ "Colour": 1 })).unwrap_err().path(), "Colour");
}

#[test]
fn references_resolve_in_circles() {
    #[derive(Debug, Deserialize)]
    struct Endless {
        #[serde(rename = "0")]
        _next: Box<Endless>,
    }
    let bytes = data("shoe/cycle.sho");
    let document = Document::from_bytes(&bytes).unwrap();
    let next =
        |object: &Object| document.dictionary().get(&object.get(0).unwrap().refs()[0]).unwrap();
    assert!(std::ptr::eq(next(next(&document.objects[0])), &document.objects[0]));
    assert_eq!(shoe::from_bytes::<Vec<Endless>>(&bytes).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn our_files_read_after_another_program_has_rewritten_them() {
    fn rewrite(object: &mut Object) {
        object.properties.reverse();
        for property in &mut object.properties {
            property.content.objects_mut().iter_mut().for_each(rewrite);
            property.content = match property.content.clone() {
                Content::Object(object) => Content::Objects(vec![*object]),
                Content::Objects(objects) if objects.len() == 1 => objects[0].clone().into(),
                other => other,
            };
        }
    }
    let value = value!({ "one": [{ "k": 1 }], "word": ["a"], "map": { "k": Some(()), "one": 2 } });
    let mut document = Document::from_bytes(&shoe::to_bytes(&value).unwrap()).unwrap();
    rewrite(&mut document.objects[0]);
    assert_eq!(shoe::from_bytes::<Value>(&document.to_bytes().unwrap()).unwrap(), value);

    let nameless = Document::new(Family::XYLON, [Object::new(0).with(6, Block::numbers(&[1u8]))]);
    assert_eq!(
        shoe::from_bytes::<Value>(&nameless.to_bytes().unwrap()).unwrap(),
        value!({ "6": 1 })
    );
}

#[test]
fn a_stream_is_a_sequence_and_its_checksum_is_verified() {
    let records = [json!({ "a": "first" }), json!(5), json!([{ "a": 1 }]), json!(null)];
    for count in 0..=records.len() {
        let mut writer = Options::new().checksum(true).writer(Vec::new());
        records[..count].iter().for_each(|record| writer.serialize(record).unwrap());
        let bytes = writer.finish().unwrap();
        assert_eq!(shoe::from_bytes::<serde_json::Value>(&bytes).unwrap(), json!(records[..count]));
        assert_eq!(Document::from_bytes(&bytes).unwrap().to_bytes().unwrap(), bytes);
    }

    // The CRC-32 of the one byte 01 is A505DF1B.
    let empty = Options::new().checksum(true).writer(Vec::new()).finish().unwrap();
    assert_eq!(empty, hex("53686F65 0E F87978 00 03 01 FA 1BDF05A5 00000000"));

    let mut writer = Options::new().checksum(true).writer(Vec::new());
    writer.serialize(&records[0]).unwrap();
    let bytes: Vec<u8> = writer
        .finish()
        .unwrap()
        .into_iter()
        .map(|byte| if byte == b'r' { b's' } else { byte })
        .collect();
    let mut reader = Reader::new(&bytes[..]).unwrap();
    assert_eq!(reader.deserialize::<u8>().unwrap_err().kind(), ErrorKind::InvalidType);
    assert_eq!(reader.next_object().unwrap_err().kind(), ErrorKind::Checksum);
    assert!(shoe::salvage(&bytes).unwrap().checksum_failed);
}

#[test]
fn a_record_that_fails_leaves_nothing_in_the_stream() {
    let unwritable = std::cell::RefCell::new(0);
    let _borrowed = unwritable.borrow_mut();
    let mut writer = Writer::new(Vec::new());
    assert!(writer.serialize(&(value!({ "a": 1 }), &unwritable)).is_err());
    writer.serialize(&value!({ "a": 2 })).unwrap();
    assert_eq!(shoe::from_bytes::<Value>(&writer.finish().unwrap()).unwrap(), value!([{ "a": 2 }]));
}

#[test]
fn the_structure_is_checked() {
    for (body, words) in [
        ("12 17", "nesting"),
        ("02 17", "nesting"),
        ("0A FF 07", "nan"),
        ("02 48 07", "expected a property"),
        ("02 80 01 01 00 07", "padding"),
        ("02 20 00 02 07", "not zero"),
        ("02 40 F8FFFF 07", "negative"),
    ] {
        let error = Document::from_bytes(&hex(&format!("53686F65 00 {body} 01"))).unwrap_err();
        assert!(error.message().contains(words), "{body}: {error}");
    }
    assert_eq!(
        Document::from_bytes(&hex("53686F65 01 01 01")).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    let small =
        Document::from_bytes(&hex("53686F65 00 06 FD 02 0F 07 06 FD FD 03 04 0001 07 01")).unwrap();
    assert_eq!(
        [&small.objects[0].kind, &small.objects[1].kind],
        [&Integer::new(-1), &Integer::new(256)]
    );
}

#[test]
fn a_required_checksum_is_missed_by_every_reader() {
    let strict = Options::new().require_checksum(true);
    let kinds = |bytes: &[u8]| {
        [
            strict.from_bytes::<Value>(bytes).err(),
            strict.document(bytes).err(),
            strict.reader(bytes).err(),
        ]
        .map(|error| error.map(|error| error.kind()))
    };
    let save = value!({ "player": "Ola" });
    let mut bytes = Options::new().checksum(true).to_bytes(&save).unwrap();
    assert_eq!(kinds(&bytes), [None; 3]);
    assert_eq!(kinds(&shoe::to_bytes(&save).unwrap()), [Some(ErrorKind::Checksum); 3]);
    let family = bytes.windows(2).position(|pair| pair == 30841u16.to_le_bytes()).unwrap();
    bytes[family] ^= 1;
    assert_eq!(kinds(&bytes), [Some(ErrorKind::Checksum); 3]);
}

#[test]
fn integers_come_from_ids_references_and_any_width() {
    let object = Object::new(0).with(8usize, Content::Ref(Ref(-7).into()));
    assert_eq!(object.get(&object.properties[0].id), Some(&Content::Ref(Integer::new(-7))));
    assert_eq!(Integer::from(u128::MAX).to_string(), u128::MAX.to_string());
    assert_eq!([Integer::from(8u128), Integer::from(8usize)], [Integer::new(8), Integer::new(8)]);
}

#[test]
fn a_reader_does_not_print_its_buffer() {
    let bytes = shoe::to_bytes(&1).unwrap();
    assert_eq!(
        format!("{:?}", Reader::new(&bytes[..]).unwrap()),
        "Reader { family: Family(30841), .. }"
    );
}
