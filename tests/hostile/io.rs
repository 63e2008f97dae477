use std::error::Error as _;
use std::io::{self, Read, Write};

use xylon::{ErrorKind, Limits, Value, dendros, shoe, value};

use crate::common::{Change, Codec};

/// Takes or gives one byte at a time, with interruptions, and fails after `left` of them.
struct Flaky {
    bytes: Vec<u8>,
    left: usize,
    calls: usize,
}

impl Flaky {
    fn new(bytes: &[u8], left: usize) -> Self {
        Flaky { bytes: bytes.into(), left, calls: 0 }
    }

    fn step(&mut self) -> io::Result<()> {
        self.calls += 1;
        if self.calls.is_multiple_of(3) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        self.left = self.left.checked_sub(1).ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(())
    }
}

impl Read for Flaky {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.step()?;
        let next: Vec<u8> = self.bytes.drain(..self.bytes.len().min(1)).collect();
        (&next[..]).read(buffer)
    }
}

impl Write for Flaky {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.step()?;
        self.bytes.write(&bytes[..1])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[track_caller]
fn assert_broken_pipe<T: std::fmt::Debug>(result: xylon::Result<T>) {
    let error = result.unwrap_err();
    let cause = error.io_error();
    assert_eq!(cause.map(io::Error::to_string).as_deref(), Some(error.message()));
    assert!(error.source().is_none(), "a chain would print the message twice");
    assert_eq!(
        (error.kind(), cause.map(io::Error::kind)),
        (ErrorKind::Io, Some(io::ErrorKind::BrokenPipe))
    );
}

#[test]
fn a_failing_reader_or_writer_gives_its_error_and_a_slow_one_the_right_result() {
    let value = value!({ "name": "edge", "ports": [1, 2] });
    for codec in Codec::forms() {
        let bytes = codec.write(&value).unwrap();
        for left in 0..bytes.len() {
            assert_broken_pipe(codec.read_from::<Value>(Flaky::new(&bytes, left)));
            assert_broken_pipe(codec.write_to(io::BufWriter::new(Flaky::new(&[], left)), &value));
            match codec {
                Codec::Shoe(_) => assert_broken_pipe(
                    shoe::Reader::new(Flaky::new(&bytes, left)).and_then(|mut reader| {
                        reader.deserialize::<Value>()?;
                        reader.next_object()
                    }),
                ),
                Codec::Dendros(_) => assert_broken_pipe(
                    dendros::Reader::new(Flaky::new(&bytes, left))
                        .and_then(|mut reader| reader.deserialize::<Value>()),
                ),
                _ => {}
            }
        }
        let mut slow = Flaky::new(&[], usize::MAX);
        codec.write_to(&mut slow, &value).unwrap();
        assert_eq!(
            (slow.bytes.clone(), codec.read_from::<Value>(slow).unwrap()),
            (bytes, value.clone())
        );
    }
}

#[test]
fn a_stream_writer_stays_failed() {
    let mut writer = shoe::Writer::new(Flaky::new(&[], 3));
    writer.serialize(&1).unwrap();
    assert_broken_pipe(writer.flush());
    assert_broken_pipe(writer.serialize(&2));
    assert_broken_pipe(writer.finish().map(drop));

    let mut writer = dendros::Writer::new(Flaky::new(&[], 3));
    writer.serialize("a", &1).unwrap();
    assert_broken_pipe(writer.flush());
    assert_broken_pipe(writer.finish().map(drop));
}

#[test]
fn a_stream_reader_repeats_the_kind_of_its_first_error() {
    /// Calls `next` until it has failed twice.
    fn assert_same_twice(mut next: impl FnMut() -> xylon::Result<()>) {
        let first = (0..100).find_map(|_| next().err()).unwrap();
        let second = next().unwrap_err();
        assert_ne!(first.kind(), ErrorKind::Io);
        assert_eq!((second.kind(), second.position()), (first.kind(), first.position()));
    }

    let damaged = |mut bytes: Vec<u8>, cut: usize| {
        bytes.truncate(bytes.len() - cut);
        bytes.extend([0x55; 8]);
        bytes
    };
    let bytes = damaged(dendros::to_bytes(&value!({ "a": 1 })).unwrap(), 1);
    let mut reader = dendros::Reader::new(&bytes[..]).unwrap();
    assert_same_twice(|| reader.next_event().map(drop));
    let mut reader = dendros::Reader::new(&bytes[..]).unwrap();
    assert_same_twice(|| reader.deserialize::<Value>().map(drop));

    let bytes = damaged(shoe::to_bytes(&value!({ "a": 1 })).unwrap(), 2);
    let mut reader = shoe::Reader::new(&bytes[..]).unwrap();
    assert_same_twice(|| reader.next_object().map(drop));
}

#[test]
fn an_endless_reader_meets_the_limit() {
    let limits = Limits::new().max_input(100_000);
    let endless = |start: &'static [u8]| start.chain(io::repeat(0));
    let mut errors: Vec<_> = Codec::forms()
        .map(|codec| {
            codec.change(Change::Limits(limits)).read_from::<Value>(endless(b"")).unwrap_err()
        })
        .into();
    errors.push(
        shoe::Options::new()
            .limits(limits)
            .reader(endless(b"Shoe\0\x02"))
            .unwrap()
            .next_object()
            .unwrap_err(),
    );
    let huge = b"\xCE\xBE\xCF\x85\xCE\xBB\xCE\xBF\xCE\xBD\x02\0\r\n\xFF\n\x7B\x02a\0\x82\xFF\xFF\xFF\xFF\x7F";
    errors.push(
        dendros::Options::new()
            .limits(limits)
            .reader(endless(huge))
            .unwrap()
            .deserialize::<Value>()
            .unwrap_err(),
    );
    for error in errors {
        assert!(
            error.kind() == ErrorKind::Limit && error.message().contains("`Limits::max_input`"),
            "{error}"
        );
    }
}
