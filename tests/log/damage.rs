//! Logs that are cut or changed: no reader gives a wrong record, and salvage keeps all the rest.

use xylon::shoe::{self, Document, Options};
use xylon::{ErrorKind, Position, Value};

use crate::common::Random;
use crate::{Event, HEADER, PAGE, events, log_of, mixture, read, salvaged};

#[test]
fn a_log_cut_at_any_byte_gives_its_whole_records() {
    let records = mixture();
    let log = log_of(&records);
    for length in 0..log.bytes.len() {
        let whole = &records[..log.whole_before(length)];
        for zeros in [0, 1 + length % 90] {
            let bytes = [&log.bytes[..length], &vec![0; zeros]].concat();
            let (found, error) = read::<Value>(&bytes);
            assert_eq!(found, whole, "{length} and {zeros} zeros");
            assert!(shoe::from_bytes::<Value>(&bytes).is_err());
            if length >= HEADER {
                assert!(error.unwrap().is_pending(), "{length} and {zeros} zeros");
                assert_eq!(salvaged::<Value>(&bytes), whole, "{length} and {zeros} zeros");
                assert_eq!(Options::new().check(&bytes).unwrap_err().kind(), ErrorKind::Truncated);
            }
        }
    }
}

#[test]
fn a_change_of_any_byte_is_found_and_costs_only_its_record() {
    let records = mixture();
    let (log, mut random) = (log_of(&records), Random(1));
    let end = log.bytes.len() - 1;
    for at in 0..=end {
        let old = log.bytes[at];
        let in_a_head = at < HEADER || at - log.starts[log.whole_before(at)] < 10;
        let others: Vec<u8> = match in_a_head {
            true if at < HEADER => (0..8).map(|bit| old ^ 1 << bit).chain(0xF8..=0xFF).collect(),
            true => vec![old ^ 1, old ^ 8, old ^ 0x80, 0, 1, 0xFF],
            false => vec![old ^ (1 + random.below(255) as u8)],
        };
        for new in others.into_iter().filter(|&new| new != old) {
            let mut bytes = log.bytes.clone();
            bytes[at] = new;
            let (hit, case) = (log.whole_before(at), format!("byte {at} as {new:#04X}"));
            let (found, error) = read::<Value>(&bytes);
            assert_eq!(found, records[..hit], "{case}");
            let error = error.expect(&case);
            if (HEADER..end).contains(&at) {
                assert!(!error.is_pending(), "{case}: {error}");
                let start = log.starts[hit] as u64;
                assert!(matches!(error.position(), Some(Position::Byte(at)) if at - start <= 1));
                assert!(
                    Options::new().check(&bytes).is_err() && Document::from_bytes(&bytes).is_err()
                );
            }
            assert!(shoe::from_bytes::<Value>(&bytes).is_err(), "{case}");

            let mut rest = records.clone();
            if (HEADER..end).contains(&at) {
                rest.remove(hit);
            }
            assert_eq!(salvaged::<Value>(&bytes), rest, "{case}");
        }
    }
}

#[test]
fn any_two_records_can_be_wiped_out_without_harm_to_the_rest() {
    let records = events(16);
    let log = log_of(&records);
    for (first, second) in (0..16).flat_map(|second| (0..second).map(move |first| (first, second)))
    {
        let (mut bytes, mut rest) = (log.bytes.clone(), records.clone());
        for index in [second, first] {
            bytes[log.starts[index]..log.starts[index + 1]].fill(0);
            rest.remove(index);
        }
        assert_eq!(salvaged::<Event>(&bytes), rest);
    }
}

#[test]
fn a_bad_sector_costs_only_the_records_in_it() {
    let records = events(6000);
    let log = log_of(&records);
    // The first sector of a page has the first definitions of all its names.
    for sector in [0, PAGE] {
        let mut bytes = log.bytes.clone();
        bytes[sector..sector + 4096].fill(0);
        let mut rest = records.clone();
        rest.drain(log.whole_before(sector)..=log.whole_before(sector + 4095));
        assert!(salvaged::<Event>(&bytes) == rest, "{sector}");
    }
}

#[test]
fn a_record_whose_names_are_all_gone_is_lost_rather_than_misnamed() {
    let log = log_of(&events(40));
    let mut bytes = log.bytes.clone();
    bytes[HEADER..log.starts[10]].fill(0);
    let found = shoe::salvage(&bytes).unwrap();
    assert_eq!((found.document.objects.len(), found.lost.len()), (0, 1));
    assert_eq!(found.lost[0], HEADER..bytes.len() - 1);

    let mut reader = shoe::Reader::new(std::io::Cursor::new(bytes)).unwrap();
    assert_eq!(reader.seek(0).unwrap(), log.starts[10] as u64);
    assert_eq!(reader.deserialize::<Value>().unwrap_err().kind(), ErrorKind::Malformed);
}

#[test]
fn records_that_have_moved_are_refused_by_readers_and_kept_by_salvage() {
    let records = events(800);
    let log = log_of(&records);
    let (start, end) = (log.starts[20], log.starts[21]);
    let without = |index| [&records[..index], &records[index + 1..]].concat();
    for (replaced, by, expected) in [
        (start..end, vec![], without(20)),
        (start + 15..start + 30, vec![], without(20)),
        (start + 15..start + 15, vec![b'x'; 1000], without(20)),
        (start..start, vec![b'x'; 3], records.clone()),
    ] {
        let mut bytes = log.bytes.clone();
        bytes.splice(replaced, by);
        let (found, error) = read::<Event>(&bytes);
        assert!(found == records[..20] && !error.unwrap().is_pending());
        assert!(salvaged::<Event>(&bytes) == expected);
    }
    // The end of a log, as `tail` would give it, and two logs joined.
    assert!(salvaged::<Event>(&log.bytes[start - 5..]) == records[20..]);
    let second =
        ["other", "other", "other", "other", "other", "names"].map(|key| xylon::value!({ key: 1 }));
    let joined = salvaged::<Value>(&[&log.bytes[..], &log_of(&second).bytes].concat());
    assert!(joined.len() == 806 && joined[800..] == second);
}

#[test]
fn salvage_of_an_intact_log_is_that_log() {
    let bytes = log_of(&mixture()).bytes;
    let found = shoe::salvage(&bytes).unwrap();
    assert!(found.lost.is_empty() && !found.checksum_failed);
    assert_eq!(found.document.to_bytes().unwrap(), bytes);
}
