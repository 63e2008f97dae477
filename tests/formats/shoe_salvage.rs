use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use xylon::shoe::{self, Document, Family, Reader, Writer};
use xylon::{Value, value};

use crate::common::{Random, data};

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
    let mut writer = Writer::new(Vec::new());
    (0..10_000).for_each(|id| writer.serialize(&record(id)).unwrap());
    let intact = writer.finish().unwrap();
    let mut reader = Reader::new(&intact[..]).unwrap();
    let mut starts = vec![reader.offset() as usize];
    while reader.next_object().unwrap().is_some() {
        starts.push(reader.offset() as usize);
    }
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
