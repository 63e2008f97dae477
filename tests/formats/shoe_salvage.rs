use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use xylon::shoe::{self, Document, Family, Reader};
use xylon::{ErrorKind, Value, value};

use crate::common::{Random, data, hex};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Record {
    id: u32,
    note: String,
    samples: Vec<u16>,
    place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Place {
    id: i32,
    room: Option<String>,
}

fn record(id: u32) -> Record {
    let samples = (0..id % 7).map(|n| (id * 31 + n) as u16).collect();
    Record {
        id,
        note: format!("reading {id}"),
        samples,
        place: Place { id: -(id as i32), room: id.is_multiple_of(3).then(|| "attic".into()) },
    }
}

#[test]
fn every_untouched_record_of_a_damaged_stream_is_recovered() {
    let intact = stream(&(0..10_000).map(record).collect::<Vec<_>>(), false);
    let starts = starts(&intact);
    // The last round is dense enough to make damaged sizes swallow their neighbours.
    for (seed, count) in [(1, 100), (2, 100), (3, 3000)] {
        let (mut bytes, mut random) = (intact.clone(), Random(seed));
        bytes[seed as usize * 2] ^= 0x55;
        for _ in 0..count {
            bytes[random.below(intact.len())] ^= 1 + random.below(255) as u8;
        }
        let found = shoe::salvage(&bytes).unwrap();
        let repaired = found.document.to_bytes().unwrap();
        let (mut reader, mut records) = (Reader::new(&repaired[..]).unwrap(), HashSet::new());
        while let Some(record) = reader.deserialize::<Record>().transpose() {
            records.extend(record);
        }
        for (id, span) in starts.windows(2).enumerate() {
            let is_touched = bytes[span[0]..span[1]] != intact[span[0]..span[1]];
            assert!(is_touched || records.contains(&record(id as u32)), "seed {seed}: record {id}");
            assert!(
                is_touched
                    || !found.lost.iter().any(|lost| lost.start < span[1] && span[0] < lost.end)
            );
        }
        assert!(!found.lost.is_empty());
    }
}

#[test]
fn nested_objects_are_recovered_with_their_names() {
    let bytes = shoe::to_bytes(&record(3)).unwrap();
    let found = shoe::salvage(&bytes[..bytes.len() - 2]).unwrap();
    let fragments = Document::new(Family::XYLON, found.fragments).to_bytes().unwrap();
    assert_eq!(
        shoe::from_bytes::<Value>(&fragments).unwrap(),
        value!({ "id": -3, "room": "attic" })
    );
    assert_eq!((found.document.objects.len(), found.lost.len(), found.lost[0].start), (0, 2, 8));
}

#[test]
fn another_familys_objects_are_recovered() {
    let mut bytes = data("shoe/data_desk.sho");
    let children =
        Document::from_bytes(&bytes).unwrap().objects[0].get(0).unwrap().objects().to_vec();
    bytes[7] = 0xFF;
    let found = shoe::salvage(&bytes).unwrap();
    assert_eq!((found.fragments, found.document.family), (children, Family::DATA_DESK));
}

fn stream<T: Serialize>(records: &[T], checksum: bool) -> Vec<u8> {
    let mut writer = shoe::Options::new().checksum(checksum).writer(Vec::new());
    records.iter().for_each(|record| writer.serialize(record).unwrap());
    writer.finish().unwrap()
}

/// The offset of each top-level object, and then that of the terminator.
fn starts(bytes: &[u8]) -> Vec<usize> {
    let mut reader = Reader::new(bytes).unwrap();
    let mut starts = vec![reader.offset() as usize];
    while reader.next_object().unwrap().is_some() {
        starts.push(reader.offset() as usize);
    }
    starts
}

/// Other SHOE files, for records to hold pieces of.
fn other_files() -> Vec<Vec<u8>> {
    let words: Vec<Value> = (0..6).map(|number| value!({ "n": number })).collect();
    let mut log = shoe::Options::new().log_writer(Vec::new());
    words.iter().for_each(|word| log.serialize(word).unwrap());
    let (records, document) = ([record(1), record(2)], shoe::to_bytes(&record(3)).unwrap());
    vec![
        stream(&words, false),
        stream(&records, true),
        stream(&[1, 2, 3], false),
        document,
        log.finish().unwrap(),
    ]
}

#[test]
fn salvage_of_an_intact_file_is_that_file() {
    let (others, mut random) = (other_files(), Random(11));
    for case in 0..1500 {
        let mut holder = |_| {
            let other = &others[random.below(others.len())];
            let end = random.below(other.len() + 1);
            let piece = Value::Bytes(other[random.below(2) * random.below(end + 1)..end].into());
            [value!({ "blob": piece }), value!({ "blob": piece, "n": 1 }), piece][random.below(3)]
                .clone()
        };
        let records: Vec<Value> = (0..case % 5).map(&mut holder).collect();
        let mut log = shoe::Options::new().log_writer(Vec::new());
        records.iter().for_each(|record| log.serialize(record).unwrap());
        for bytes in [stream(&records, false), stream(&records, true), log.finish().unwrap()] {
            let found = shoe::salvage(&bytes).unwrap();
            assert!(found.lost.is_empty() && found.fragments.is_empty() && !found.checksum_failed);
            assert_eq!(found.document.to_bytes().unwrap(), bytes);
        }
    }
}

#[test]
fn a_cut_file_does_not_give_the_records_of_files_that_it_holds() {
    for other in other_files() {
        for length in (8..other.len()).step_by(3) {
            let holder = value!({ "blob": (Value::Bytes(other[..length].into())) });
            let bytes = stream(&[value!({ "a": 1 }), holder.clone(), holder], true);
            let (objects, starts) = (Document::from_bytes(&bytes).unwrap().objects, starts(&bytes));
            for cut in (starts[2]..bytes.len()).step_by(2) {
                let found = shoe::salvage(&bytes[..cut]).unwrap().document.objects;
                assert_eq!(found, objects[..if cut < starts[3] { 2 } else { 3 }], "{length} {cut}");
            }
        }
    }
}

#[test]
fn no_checksum_is_written_over_what_was_not_verified() {
    let intact = stream(&[record(1), record(2), record(3)], true);
    let mut changed = intact.clone();
    let letter = intact.windows(7).position(|window| window == b"reading").unwrap();
    changed[letter] = b'l';
    let strict = shoe::Options::new().require_checksum(true);
    for (bytes, is_whole) in [
        (&changed[..], true),
        (&changed[..changed.len() - 10], false),
        (&intact[..intact.len() - 2], false),
    ] {
        let found = shoe::salvage(bytes).unwrap();
        assert_eq!((found.checksum_failed, found.lost.is_empty()), (is_whole, is_whole));
        let repaired = found.document.to_bytes().unwrap();
        assert_eq!(strict.from_bytes::<Value>(&repaired).unwrap_err().kind(), ErrorKind::Checksum);
        assert_eq!(shoe::from_bytes::<Vec<Record>>(&repaired).unwrap()[1], record(2));
    }
}

#[test]
fn the_small_neighbours_of_a_damaged_record_are_kept() {
    let found =
        shoe::salvage(&hex("53686F65 02F87978 06022B7F07 060107 060107 060107 01")).unwrap();
    assert_eq!(
        shoe::from_bytes::<Value>(&found.document.to_bytes().unwrap()).unwrap(),
        value!([{}, {}, {}])
    );
    assert_eq!((found.lost.len(), &found.lost[0]), (1, &(8..13)));

    let records = value!([127, {}, {}, null, "ab", [], true, { "a": 1 }, {}, 300, [1, 2], -1, {}, { "b": {} }, ""]);
    let intact = stream(records.as_array().unwrap(), true);
    let (objects, starts) = (Document::from_bytes(&intact).unwrap().objects, starts(&intact));
    let mut missed = Vec::new();
    for (hit, record) in starts.windows(2).enumerate() {
        for (at, byte) in
            (record[0]..record[1]).flat_map(|at| (0..=255).map(move |byte| (at, byte)))
        {
            let mut bytes = intact.clone();
            bytes[at] = byte;
            let found = shoe::salvage(&bytes).unwrap().document.objects;
            if !found.starts_with(&objects[..hit]) || !found[hit..].ends_with(&objects[hit + 1..]) {
                missed.push((hit, at - record[0], byte));
            }
        }
    }
    assert_eq!(missed, []);
}
