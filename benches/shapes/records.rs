//! SHOE's streams and logs beside rmp-serde with named fields, a record at a time.
//!
//! Each is timed in memory, which shows the cost of encoding alone, and in a file, which is what a
//! service pays. No file is synced while it is timed.

use std::fs::{self, File};
use std::hint::black_box;
use std::io::{BufReader, BufWriter, Read, Seek, Write};

use serde::Deserialize;
use xylon::shoe::{Options, Reader};

use crate::harness::{Timer, Times, shown, table};
use crate::workloads::shapes::Request;

const ROWS: [&str; 4] =
    ["records/write", "records/read", "records/write a file", "records/read a file"];

#[derive(Clone, Copy)]
enum Form {
    Stream,
    /// `Log` is this writer on a file that it has checked and locked.
    Log,
    MessagePack,
}

impl Form {
    const ALL: [Form; 3] = [Form::Stream, Form::Log, Form::MessagePack];

    fn name(self) -> &'static str {
        match self {
            Form::Stream => "Writer and Reader",
            Form::Log => "log",
            Form::MessagePack => "rmp-serde",
        }
    }

    fn write<W: Write>(self, records: &[Request], mut out: W) -> W {
        let mut writer = match self {
            Form::Stream => Options::new().writer(out),
            Form::Log => Options::new().log_writer(out),
            Form::MessagePack => {
                for record in black_box(records) {
                    rmp_serde::encode::write_named(&mut out, record).unwrap();
                }
                out.flush().unwrap();
                return out;
            }
        };
        black_box(records).iter().for_each(|record| writer.serialize(record).unwrap());
        writer.finish().unwrap()
    }

    fn read(self, input: impl Read, count: usize, take: impl FnMut(Request)) {
        if let Form::MessagePack = self {
            let mut reader = rmp_serde::Deserializer::new(input);
            return (0..count).map(|_| Request::deserialize(&mut reader).unwrap()).for_each(take);
        }
        let mut reader = Reader::new(input).unwrap();
        std::iter::from_fn(|| reader.deserialize().unwrap()).for_each(take);
    }
}

pub fn time(timer: &mut Timer, records: &[Request]) {
    let folder = tempfile::tempdir().unwrap();
    let (path, count) = (folder.path().join("records"), records.len());
    let discard = |record| drop(black_box(record));
    for form in Form::ALL {
        let (bytes, mut read) = (form.write(records, Vec::new()), Vec::new());
        form.read(&bytes[..], count, |record| read.push(record));
        assert!(read == records);
        fs::write(&path, &bytes).unwrap();
        let mut file = File::options().read(true).write(true).open(&path).unwrap();

        timer.time(ROWS[0], form.name(), || form.write(records, Vec::with_capacity(bytes.len())));
        timer.time(ROWS[1], form.name(), || form.read(black_box(&bytes[..]), count, discard));
        timer.time(ROWS[2], form.name(), || {
            file.set_len(0).and_then(|()| file.rewind()).unwrap();
            form.write(records, BufWriter::new(&file));
        });
        timer.time(ROWS[3], form.name(), || {
            file.rewind().unwrap();
            form.read(BufReader::new(&file), count, discard);
        });
    }
}

pub fn print(times: &Times, records: &[Request]) {
    let (ours, peer) = ([Form::Stream, Form::Log], Form::MessagePack);
    let rows = ROWS.map(|row| {
        let ratio = |form: Form| Some(times.get(row, form.name())? / times.get(row, peer.name())?);
        (row.into(), ours.map(|form| shown(ratio(form))).into())
    });
    let size = |form: Form| form.write(records, Vec::new()).len() as f64;
    let sizes = ("size".into(), ours.map(|form| shown(Some(size(form) / size(peer)))).into());
    table("A record at a time ÷ rmp-serde", &ours.map(Form::name), rows.into_iter().chain([sizes]));
}
