//! The checks of SHOE's stream decoder and of logs.
//!
//! A fuzzer does not find a checksum by itself. So the input is tried both as it is, and as the
//! contents of records that are given valid heads.

use std::io::Cursor;

use xylon::{ErrorKind, Format, Value, shoe};

use super::{LIMITS, layout, read};

const HEADER: &[u8] = b"Shoe\x06\xF8\x79\x78\x02\xF8LG\x03";

pub fn log(bytes: &[u8]) {
    let piece = 1 + bytes.len() % 7;
    assert_eq!(decode(bytes, piece), decode(bytes, usize::MAX));
    let mut log = forge(bytes);
    check(&log, piece);
    // A cut, and then a gap that moves the later records.
    log.truncate(log.len() - bytes.len() % 5);
    check(&log, piece);
    log.remove(bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>() % log.len());
    check(&log, piece);
}

/// Makes a closed log of input that has, for each record, a byte of flags, a length and the
/// properties.
pub fn forge(mut input: &[u8]) -> Vec<u8> {
    let mut log = HEADER.to_vec();
    while let [choice, size, rest @ ..] = input {
        let properties;
        (properties, input) = rest.split_at(rest.len().min((*size).into()));
        let flags = choice & 4 | if choice & 2 == 0 { 1 } else { 2 };
        let [low, high] = (11 + properties.len() as u16).to_le_bytes();
        let check = !flags.wrapping_add(low).wrapping_add(high);
        let covered = [&[flags, check, low, high], properties, &[0x07]].concat();
        let checksum = crc32fast::hash(&covered).wrapping_add(log.len() as u32);
        log.extend([0x06, 0xFA].into_iter().chain(checksum.to_le_bytes()).chain(covered));
    }
    log.push(0x01);
    log
}

/// What a decoder makes of each record and of the end, if it is given pieces of this size.
fn decode(bytes: &[u8], piece: usize) -> (Vec<Value>, Result<(), ErrorKind>) {
    let (mut decoder, mut records) = (shoe::Options::new().limits(LIMITS).stream_decoder(), vec![]);
    for piece in bytes.chunks(piece) {
        decoder.push(piece);
        loop {
            let offset = decoder.offset();
            match decoder.deserialize() {
                Ok(Some(record)) => records.push(record),
                Err(error) => {
                    assert!(error.position().is_some() && !error.is_pending(), "{error}");
                    if decoder.offset() == offset {
                        break;
                    }
                }
                Ok(None) => break,
            }
        }
    }
    (records, decoder.finish().map_err(|error| error.kind()))
}

fn check(log: &[u8], piece: usize) {
    let options = shoe::Options::new().limits(LIMITS);
    let (value, (records, end)) = (read(Format::Shoe, log), decode(log, piece));
    assert_eq!((records.clone(), end), decode(log, usize::MAX));
    layout(log, true, |visit| options.inspect(log, visit));

    if let Ok(mut reader) = options.reader(Cursor::new(log))
        && reader.seek(log.len() as u64 / 2).is_ok()
    {
        let _ = reader.next_object();
    }
    let found = shoe::salvage(log).unwrap();
    assert!(found.lost.is_sorted_by(|a, b| a.end <= b.start));
    let repaired = found.document.to_bytes().unwrap();
    shoe::Document::from_bytes(&repaired).unwrap();

    let Some(Value::Array(items)) = value.filter(|_| log.starts_with(HEADER)) else { return };
    assert_eq!(shoe::from_bytes::<Value>(&repaired).unwrap(), Value::Array(items.clone()));
    // Only a file in memory can take a definition from a later record.
    assert!(
        records.len() < items.len()
            || records.into_iter().collect::<Value>() == Value::Array(items)
    );
}
