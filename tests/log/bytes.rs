//! The bytes of a log, against the manual and against a golden file.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::json;
use xylon::layout::{Content, Event as Finding, Name};
use xylon::shoe::{self, Document, Options, Reader, Variation};
use xylon::{ErrorKind, Value, value};

use crate::common::arbitrary::{Everything, check};
use crate::common::hex;
use crate::{Event, HEADER, PAGE, described, event, events, log_of, read};

/// The manual's example. Its checksums were computed with zlib.
const EXAMPLE: &str = "53686F65 06 F87978 02 F84C47 03
    06 FA 8161898C 01 E6 1800  54 03 05 02 6F70  54 02 05 03 676574  07
    06 FA BD045CAC 05 E3 1700  54 01 05 02 6F70  50 15 03 676574  07
    06 FA D4045CAC 05 E3 1700  54 01 05 02 6F70  50 15 03 676574  07
    06 FA EB045CAC 05 E3 1700  54 01 05 02 6F70  50 15 03 676574  07
    06 FA 5151CE3C 01 F0 0E00  10 07 00  07
    06 FA 8D3D57A8 02 F0 0D00  00 09  07
    01";

#[test]
fn a_log_is_laid_out_as_documented() {
    let mut records = vec![value!({ "op": "get" }); 5];
    records.push(value!(9));
    assert_eq!(log_of(&records).bytes, hex(EXAMPLE));
    assert_eq!(shoe::from_bytes::<Vec<Value>>(&hex(EXAMPLE)).unwrap(), records);
    let manual: String = include_str!("../../docs/shoe.md").split_whitespace().collect();
    assert!(EXAMPLE.lines().all(|line| manual.contains(&line.replace(' ', ""))));
}

#[test]
fn a_reader_that_follows_the_manual_reads_what_we_write() {
    let records = events(6000);
    let bytes = log_of(&records).bytes;
    assert!(bytes.len() > PAGE + (32 << 10));
    assert_eq!(json!(described::records(&bytes)), json!(records));
    assert_eq!(read::<Event>(&bytes).0, records);
    assert_eq!(shoe::from_bytes::<Vec<Event>>(&bytes).unwrap(), records);
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Samples<'a> {
    name: &'a str,
    #[serde(borrow, with = "xylon::packed")]
    values: Cow<'a, [f64]>,
}

#[test]
fn the_golden_log_reads_whole() {
    let bytes =
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/0.2-log.shoe")).unwrap();
    // The long record has the long head, and those after it are in the second page.
    let mut expected: Vec<Value> =
        events(12).iter().map(|event| xylon::to_value(event).unwrap()).collect();
    expected.extend([
        value!(null),
        value!(["request 1", { "number": 1 }]),
        value!("x".repeat(PAGE)),
    ]);
    expected.extend((20..32).map(|number| xylon::to_value(&event(number)).unwrap()));
    assert_eq!(json!(described::records(&bytes)), json!(expected));
    assert_eq!(shoe::from_bytes::<Vec<Value>>(&bytes).unwrap(), expected);
    assert_eq!(read::<Value>(&bytes).0, expected);
    assert!(log_of(&expected).bytes == bytes);
}

#[test]
fn a_log_is_valid_level_1() {
    // Without its variation it is an ordinary file whose objects have large types.
    let log = log_of(&events(50));
    let plain = [&hex("53686F65 00"), &log.bytes[HEADER..]].concat();
    let document = Document::from_bytes(&plain).unwrap();
    assert_eq!((document.objects.len(), document.warnings()), (50, vec![]));
    // A reader that does not know the variation fails, and does not show numbers for names.
    let ours = [&hex("53686F65 02 F87978"), &log.bytes[HEADER..]].concat();
    assert_eq!(shoe::from_bytes::<Value>(&ours).unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn any_value_survives_every_way_in_and_out() {
    fn property(records: Vec<Everything>) {
        // Each comes often enough for its names and texts to be shared.
        let records: Vec<_> = records.iter().cycle().take(5 * records.len()).collect();
        let plain = |values: &[Everything]| shoe::to_bytes(values).unwrap();
        let (bytes, expected) = (log_of(&records).bytes, shoe::to_bytes(&records).unwrap());
        assert!(plain(&read::<Everything>(&bytes).0) == expected);
        assert!(plain(&shoe::from_bytes::<Vec<Everything>>(&bytes).unwrap()) == expected);
        assert!(Document::from_bytes(&bytes).unwrap().to_bytes().unwrap() == bytes);

        let (mut reader, mut copy) =
            (Reader::new(&bytes[..]).unwrap(), shoe::Writer::new(Vec::new()));
        let mut log = Options::new().log_writer(Vec::new());
        while let Some(object) = reader.next_object().unwrap() {
            copy.write_object(&object).unwrap();
            log.write_object(&object).unwrap();
        }
        assert!(plain(&read::<Everything>(&copy.finish().unwrap()).0) == expected);
        assert!(log.finish().unwrap() == bytes);
    }
    check(25, property as fn(_));
}

#[test]
fn packed_numbers_are_aligned_in_the_file_and_texts_are_borrowed() {
    let mut writer = Options::new().log_writer(Vec::new());
    for count in [1, 2, 3, 10_000, 4, 5, 6] {
        writer.serialize(&Samples { name: "probe", values: vec![0.5; count].into() }).unwrap();
        writer.flush().unwrap();
    }
    let bytes = writer.finish().unwrap();
    assert_eq!(described::records(&bytes)[3]["values"], json!({ "format": 2, "size": 80_000 }));
    let samples: Vec<Samples> = shoe::from_bytes(&bytes).unwrap();
    assert_eq!(samples[6], Samples { name: "probe", values: vec![0.5; 6].into() });
}

#[test]
fn a_document_can_be_changed_and_is_written_as_a_log_again() {
    let mut document = Document::from_bytes(&log_of(&events(9)).bytes).unwrap();
    assert_eq!((&document.variations[..], document.warnings()), (&[Variation::LOG][..], vec![]));
    // These are the records that defined the names.
    document.objects.drain(..5);
    assert_eq!(document.to_bytes().unwrap(), log_of(&events(9)[5..]).bytes);

    document.objects.push(shoe::Object::new(9));
    let error = document.to_bytes().unwrap_err();
    assert_eq!((error.kind(), error.path()), (ErrorKind::Unrepresentable, "[4]"));
}

#[test]
fn inspect_shows_shared_names_and_texts() {
    let (mut keys, mut texts) = (Vec::new(), Vec::new());
    let options = Options::new().require_checksum(true);
    let warnings = options.inspect(&hex(EXAMPLE), |finding| match finding {
        Finding::Enter(Name::Key(key)) => keys.push(key.to_owned()),
        Finding::Value { content: Content::Text(text), .. } => texts.push(text.to_vec()),
        _ => {}
    });
    assert_eq!(
        (warnings.unwrap(), keys, texts),
        (vec![], vec!["op".into(); 5], vec![b"get".into(); 5])
    );
}
