//! Reading while bytes are still arriving, and from far into a file.

use std::fs::{self, File};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use xylon::shoe::{self, Log, Options, Reader, StreamDecoder};
use xylon::{ErrorKind, Limits, Value};

use crate::file::place;
use crate::{Event, HEADER, PAGE, event, events, log_of, mixture};

/// The same records as a log, as an ordinary stream, and as one with a checksum.
fn streams(records: &[Value]) -> [Vec<u8>; 3] {
    let plain = |checksum| {
        let mut writer = Options::new().checksum(checksum).writer(Vec::new());
        records.iter().for_each(|record| writer.serialize(record).unwrap());
        writer.finish().unwrap()
    };
    [log_of(records).bytes, plain(false), plain(true)]
}

#[test]
fn a_decoder_takes_pieces_of_any_size() {
    let records = mixture();
    for (bytes, size) in
        streams(&records).iter().flat_map(|bytes| [1, 2, 7, 100, 9999].map(|size| (bytes, size)))
    {
        let (mut decoder, mut found) = (StreamDecoder::new(), Vec::<Value>::new());
        for piece in bytes.chunks(size) {
            assert!(!decoder.is_closed());
            decoder.push(piece);
            found.extend(std::iter::from_fn(|| decoder.deserialize::<Value>().unwrap()));
        }
        assert!(decoder.is_closed() && found == records);
        decoder.finish().unwrap();
    }
}

#[test]
fn a_decoder_tells_a_cut_from_bytes_after_the_end() {
    for bytes in streams(&mixture()) {
        let finish = |bytes: &[u8]| {
            let mut decoder = StreamDecoder::new();
            decoder.push(bytes);
            decoder.finish().unwrap_err().kind()
        };
        assert!((0..bytes.len()).all(|length| finish(&bytes[..length]) == ErrorKind::Truncated));
        assert_eq!(finish(&[&bytes[..], &[6]].concat()), ErrorKind::TrailingBytes);
    }
}

#[test]
fn a_long_record_in_small_pieces_takes_linear_time_and_meets_the_limit() {
    let long: Value = (0..100_000).map(|_| "x").collect();
    for bytes in streams(std::slice::from_ref(&long)) {
        let feed = |limits| {
            let (mut decoder, mut found) = (Options::new().limits(limits).stream_decoder(), None);
            for piece in bytes.chunks(3) {
                decoder.push(piece);
                found = found.or(decoder.deserialize::<Value>()?);
            }
            Ok::<_, xylon::Error>(found)
        };
        assert!(feed(Limits::new()).unwrap().unwrap() == long);
        assert_eq!(feed(Limits::new().max_input(1000)).unwrap_err().kind(), ErrorKind::Limit);
    }
}

/// Gives one byte at a time, and has none in each possible way before each.
struct Halting<'a>(&'a [u8], usize);

impl Read for Halting<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 += 1;
        match self.1 % 4 {
            1 => Err(io::ErrorKind::WouldBlock.into()),
            2 => Err(io::ErrorKind::TimedOut.into()),
            3 => Ok(0),
            _ => (&mut self.0).take(1).read(buffer),
        }
    }
}

#[test]
fn a_reader_goes_on_after_every_kind_of_pause() {
    let records = mixture();
    for bytes in streams(&records) {
        let (mut reader, mut found, mut pauses) =
            (Options::new().lazy_reader(Halting(&bytes, 0)), Vec::new(), 0);
        loop {
            match reader.deserialize::<Value>() {
                Ok(Some(record)) => found.push(record),
                Ok(None) => break,
                Err(error) if error.is_pending() => pauses += 1,
                Err(error) => panic!("{error}"),
            }
        }
        assert!(found == records && pauses >= 3 * bytes.len());
    }
}

#[test]
fn a_damaged_stream_keeps_giving_its_true_error() {
    for mut bytes in streams(&mixture()) {
        let body = Reader::new(&bytes[..]).unwrap().offset() as usize;
        bytes[body] = 0xEE;
        let mut reader = Reader::new(&bytes[..]).unwrap();
        let errors = [(); 3].map(|()| reader.deserialize::<Value>().unwrap_err());
        for error in &errors {
            assert_eq!(
                (error.kind(), error.position()),
                (ErrorKind::Malformed, errors[0].position())
            );
            assert!(error.io_error().is_none() && !error.is_pending());
        }
    }
}

#[test]
fn a_record_of_another_type_does_not_stop_the_reader() {
    let bytes = log_of(&events(8)).bytes;
    let mut reader = Reader::new(&bytes[..]).unwrap();
    (0..7).for_each(|_| {
        assert_eq!(reader.deserialize::<u8>().unwrap_err().kind(), ErrorKind::InvalidType)
    });
    assert_eq!(reader.deserialize().unwrap(), Some(event(7)));
}

#[test]
fn a_follower_goes_on_through_closing_crashes_and_restarts() {
    let (_folder, path) = place();
    fs::write(&path, []).unwrap();
    let mut eager = Options::new().lazy_reader(File::open(&path).unwrap());
    // This one is always a record behind, with the old end in its buffer when that is replaced.
    let mut slow = Options::new().lazy_reader(File::open(&path).unwrap());
    assert_eq!(eager.follow::<Event>().unwrap(), None);
    for number in 0..20 {
        let mut log = Log::open(&path).unwrap();
        log.append(&event(number)).unwrap();
        if number % 3 == 0 {
            log.close().unwrap();
        } else {
            log.append(&"never whole ".repeat(number as usize)).unwrap();
            let cut = log.offset() - 3;
            drop(log);
            let mut file = File::options().append(true).open(&path).unwrap();
            file.set_len(cut).unwrap();
            file.write_all(&vec![0; number as usize % 2 * 50]).unwrap();
        }
        assert_eq!(eager.follow().unwrap(), Some(event(number)));
        assert_eq!(eager.follow::<Event>().unwrap(), None);
        assert_eq!(slow.follow().unwrap(), Some(event(number)));
    }
    File::options()
        .append(true)
        .open(&path)
        .unwrap()
        .write_all(b"damage that is long enough")
        .unwrap();
    assert_eq!(eager.follow::<Event>().unwrap_err().kind(), ErrorKind::Checksum);
}

/// Counts the bytes that are read.
struct Metered<'a>(Cursor<&'a [u8]>, &'a std::cell::Cell<usize>);

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|count| self.1.set(self.1.get() + count))
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_reader_starts_anywhere_and_reads_little_to_get_there() {
    let records = events(20_000);
    let (log, count) = (log_of(&records), std::cell::Cell::new(0));
    let (end, far) = (log.bytes.len(), log.starts[15_000]);
    assert!(end > 4 * PAGE);
    let mut reader = Reader::new(Metered(Cursor::new(&log.bytes), &count)).unwrap();
    for offset in
        [far, far + 1, 0, 3 * PAGE, 3 * PAGE - 1, HEADER + 1, end - 2, end, usize::MAX, far]
    {
        count.set(0);
        let index = log.starts.partition_point(|&start| start < offset).min(records.len());
        assert_eq!(reader.seek(offset as u64).unwrap(), log.starts[index] as u64);
        assert_eq!(reader.deserialize::<Event>().unwrap().as_ref(), records.get(index));
        assert!(count.get() < 2 * PAGE, "{offset}");
    }
}

#[test]
fn a_reader_does_not_start_inside_a_record_that_holds_a_log() {
    let inner = Value::Bytes(log_of(&events(9000)).bytes);
    let log = log_of(&[inner.clone(), "after".into(), inner]);
    let mut reader = Reader::new(Cursor::new(&log.bytes)).unwrap();
    reader.seek(PAGE as u64 + 5).unwrap();
    assert_eq!(reader.deserialize().unwrap(), Some("after"));
    assert_eq!(reader.seek(u64::MAX).unwrap(), log.starts[3] as u64);
}

#[test]
fn a_reader_can_seek_past_damage_but_only_in_a_log() {
    let mut log = log_of(&events(30));
    log.bytes[log.starts[1] + 20] ^= 1;
    let mut reader = Reader::new(Cursor::new(&log.bytes)).unwrap();
    assert_eq!(reader.deserialize().unwrap(), Some(event(0)));
    assert_eq!(reader.deserialize::<Event>().unwrap_err().kind(), ErrorKind::Checksum);
    reader.seek(reader.offset() + 1).unwrap();
    (2..30).for_each(|number| assert_eq!(reader.deserialize().unwrap(), Some(event(number))));

    let mut plain = Reader::new(Cursor::new(shoe::to_bytes(&1).unwrap())).unwrap();
    assert_eq!(plain.seek(0).unwrap_err().kind(), ErrorKind::Unsupported);
}
