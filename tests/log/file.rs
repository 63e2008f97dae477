//! Opening a log: continuing it, dropping a torn record, and refusing all else.

use std::fs;
use std::path::PathBuf;

use serde::{Serialize, Serializer};
use tempfile::TempDir;
use xylon::shoe::{self, Log, Options};
use xylon::{ErrorKind, Limits, Value, value};

use crate::{Event, HEADER, event, events, log_of, mixture, read};

pub fn place() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("events.sho");
    (folder, path)
}

#[test]
fn a_log_cut_at_any_byte_goes_on_as_if_it_never_was() {
    let ((_folder, path), records) = (place(), mixture());
    let whole = log_of(&records);
    for length in 0..=whole.bytes.len() {
        let zeros = if length % 2 == 1 { length % 100 } else { 0 };
        fs::write(&path, [&whole.bytes[..length], &vec![0; zeros]].concat()).unwrap();
        let mut log = Log::open(&path).unwrap();
        let count = whole.whole_before(length);
        let kept = match length {
            ..HEADER => 0,
            _ if length == whole.bytes.len() => length,
            _ => whole.starts[count],
        };
        let torn = Some(kept as u64..(length + zeros) as u64).filter(|torn| !torn.is_empty());
        assert_eq!((log.records(), log.torn()), (count as u64, torn), "{length}");
        records[count..].iter().for_each(|record| log.append(record).unwrap());
        log.close().unwrap();
        assert_eq!(fs::read(&path).unwrap(), whole.bytes, "{length}");
    }
}

#[test]
fn a_log_with_any_byte_changed_is_left_as_it_is() {
    let (_folder, path) = place();
    let closed = log_of(&mixture()).bytes;
    // A changed terminator can look like the start of a record, so the second log has none.
    for intact in [&closed[..], &closed[..closed.len() - 1]] {
        for at in 0..closed.len() - 1 {
            let mut bytes = intact.to_vec();
            bytes[at] ^= 1 << ((at + intact.len()) % 8);
            fs::write(&path, &bytes).unwrap();
            let error = Log::open(&path).unwrap_err();
            assert!(error.message().contains("salvage") && !error.is_pending(), "{at}: {error}");
            assert_eq!(fs::read(&path).unwrap(), bytes);
        }
    }
}

#[test]
fn a_head_that_passes_its_check_but_runs_over_later_records_is_damage() {
    let ((_folder, path), log) = (place(), log_of(&events(5)));
    let mut bytes = log.bytes;
    let (check, length) = (log.starts[2] + 7, log.starts[2] + 9);
    (bytes[check], bytes[length]) = (bytes[check].wrapping_sub(100), 100);
    fs::write(&path, &bytes).unwrap();
    assert_eq!(Log::open(&path).unwrap_err().kind(), ErrorKind::Malformed);
    assert_eq!(fs::read(&path).unwrap(), bytes);
}

#[test]
fn a_file_that_is_no_log_is_left_as_it_is() {
    let (folder, path) = place();
    let stream = shoe::Writer::new(Vec::new()).finish().unwrap();
    for bytes in
        [b"{}\n".to_vec(), b"Shop".into(), vec![0; 4096], stream, shoe::to_bytes("text").unwrap()]
    {
        fs::write(&path, &bytes).unwrap();
        assert_eq!(Log::open(&path).unwrap_err().kind(), ErrorKind::WrongFormat);
        assert_eq!(fs::read(&path).unwrap(), bytes);
    }
    assert_eq!(Log::open(folder.path()).unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn restarts_do_not_change_the_bytes() {
    let ((_folder, path), records) = (place(), events(6000));
    let mut rest = &records[..];
    for (run, count) in [1, 1, 1, 1, 1, 2, 300, 2500, 1, 1000, 1000, 1192].into_iter().enumerate() {
        let mut log = Log::open(&path).unwrap();
        assert_eq!(log.offset(), fs::metadata(&path).unwrap().len());
        rest.split_off(..count).unwrap().iter().for_each(|record| log.append(record).unwrap());
        if run % 2 == 1 {
            log.close().unwrap();
        }
    }
    assert!(fs::read(&path).unwrap() == log_of(&records).bytes);
}

#[test]
fn a_second_writer_is_refused_until_the_first_is_gone() {
    let (_folder, path) = place();
    let mut first = Log::open(&path).unwrap();
    first.append(&1).unwrap();
    let error = Log::open(&path).unwrap_err();
    assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::ResourceBusy);
    drop(first);
    assert_eq!(Log::open(&path).unwrap().records(), 1);
}

/// Fails or panics after the fields before it have been written.
enum Trouble {
    Fail,
    Panic,
}

impl Serialize for Trouble {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        match self {
            Trouble::Fail => Err(serde::ser::Error::custom("refused")),
            Trouble::Panic => panic!("a fault in `Serialize`"),
        }
    }
}

#[test]
fn a_value_that_fails_leaves_no_trace_and_no_missing_definition() {
    let (_folder, path) = place();
    let mut log = Options::new().limits(Limits::new().max_input(1000)).open_log(&path).unwrap();
    for number in 0..12 {
        for _ in 0..4 {
            assert_eq!(
                log.append(&(event(number), Trouble::Fail)).unwrap_err().message(),
                "refused"
            );
        }
        let long = (event(number), "x".repeat(1000));
        assert_eq!(log.append(&long).unwrap_err().kind(), ErrorKind::Limit);
        log.append(&event(number)).unwrap();
        let append =
            std::panic::AssertUnwindSafe(|| log.append(&(event(number + 1), Trouble::Panic)));
        assert!(std::panic::catch_unwind(append).is_err());
    }
    assert_eq!(log.records(), 12);
    drop(log);
    let mut bytes = fs::read(&path).unwrap();
    assert_eq!(read::<Event>(&bytes).0, events(12));
    bytes.push(1);
    assert_eq!(crate::described::records(&bytes).len(), 12);
}

#[test]
fn fields_that_are_left_out_take_no_room() {
    #[derive(Serialize)]
    struct Sparse {
        never: Option<u8>,
        seldom: Option<u8>,
        always: u8,
    }
    let (_folder, path) = place();
    let mut log = Options::new().omit_none(true).open_log(&path).unwrap();
    let mut expected: Vec<Value> = Vec::new();
    for always in 0..30 {
        let seldom = (always % 4 == 3).then_some(1);
        log.append(&Sparse { never: None, seldom, always }).unwrap();
        expected.push(match seldom {
            Some(seldom) => value!({ "seldom": seldom, "always": always }),
            None => value!({ "always": always }),
        });
    }
    log.close().unwrap();
    assert_eq!(fs::read(&path).unwrap(), log_of(&expected).bytes);
}
