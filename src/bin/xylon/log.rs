//! What the command does with SHOE logs: appending, following, and reading one that is still open.
//!
//! A log that is still being written has no terminator, and may end inside a record. Commands that
//! read data use its whole records, and warn that it is not closed.

use std::fs::File;
use std::io::{self, Cursor};
use std::path::Path;
use std::thread;
use std::time::Duration;

use xylon::{ErrorKind, Value, shoe};

use crate::failure::{Failure, Outcome};
use crate::flags::{ReadFlags, WriteFlags};
use crate::form::{Form, Look};
use crate::input::{Input, Opened, name_of};
use crate::output::Output;
use crate::problem::Problem;
use crate::records::{Records, Unclosed};
use crate::terminal::warn;
use crate::text::count;
use crate::transcode::Feed;

/// How long `--follow` waits before it looks at the file again.
const POLL: Duration = Duration::from_millis(50);
/// The byte that closes a log.
const TERMINATOR: u8 = 0x01;

/// Where the whole records end, if the input is a log that is not closed.
pub fn unclosed(input: Input<'_>) -> Option<Unclosed> {
    let options = Some(input.flags.shoe()).filter(|_| input.form == Form::Shoe)?;
    let mut reader = options.reader(Cursor::new(input.bytes)).ok()?;
    let end = reader.seek(u64::MAX).ok()?;
    reader.next_object().is_err_and(|error| error.is_pending()).then_some(Unclosed { end })
}

/// Works on the input, or on a closed copy if it is a log that is still open.
pub fn with_whole_records<T>(
    input: Input<'_>,
    name: &str,
    work: impl FnOnce(Input<'_>) -> Outcome<T>,
) -> Outcome<T> {
    let Some(unclosed) = unclosed(input) else { return work(input) };
    let bytes = [&input.bytes[..unclosed.end as usize], &[TERMINATOR]].concat();
    work(Input { bytes: &bytes, ..input }).inspect(|_| unclosed.warn(name))
}

/// Where records go, one at a time.
pub enum Destination {
    /// Standard output, and the lines that it has not yet been given.
    Lines(Box<Output>, Vec<u8>),
    /// A log, with its name and the number of records that it had before.
    Log(Box<shoe::Log>, String, u64),
}

/// How records are read and written.
#[derive(Clone, Copy)]
pub struct Flags<'a> {
    pub read: &'a ReadFlags,
    pub write: &'a WriteFlags,
}

impl Flags<'_> {
    fn shoe(self) -> shoe::Options {
        self.write.shoe(self.read.bounds.limits())
    }
}

impl Destination {
    pub fn log(path: &Path, flags: Flags<'_>) -> Outcome<Destination> {
        let name = name_of(path);
        let log =
            flags.shoe().open_log(path).map_err(|error| Problem::from(error).in_file(&name))?;
        if let Some(torn) = log.torn() {
            let size = count((torn.end - torn.start) as usize, "byte");
            warn(&name, format_args!("dropped a torn last record: {size} at byte {}", torn.start));
        }
        let before = log.records();
        Ok(Destination::Log(Box::new(log), name, before))
    }

    fn take(&mut self, record: &Value, flags: Flags<'_>) -> Outcome {
        match self {
            Destination::Lines(_, lines) => {
                let json = WriteFlags::for_json(flags.write.loss, true);
                lines.extend(Feed::Value(record, flags.read.bounds).write(Form::Json, &json)?);
                if lines.len() < Records::BATCH { Ok(()) } else { self.flush() }
            }
            Destination::Log(log, name, _) => {
                log.append(record).map_err(|error| failed(error, name))
            }
        }
    }

    fn flush(&mut self) -> Outcome {
        match self {
            Destination::Lines(output, lines) => output.send(&std::mem::take(lines), Look::Json),
            Destination::Log(log, name, _) => log.flush().map_err(|error| failed(error, name)),
        }
    }

    /// Keeps the records so far, even if `outcome` is that the next one was bad.
    fn finish(mut self, outcome: Outcome) -> Outcome {
        let Destination::Log(log, name, before) = self else { return outcome.and(self.flush()) };
        let added = log.records() - before;
        let closed = log.close().map_err(|error| failed(error, &name));
        if outcome.is_err() && closed.is_ok() && added > 0 {
            warn(&name, format_args!("{} had been added", count(added as usize, "record")));
        }
        outcome.and(closed)
    }
}

/// Gives an I/O error the log's name. Any other error is the fault of the input's record.
fn failed(error: xylon::Error, log: &str) -> Failure {
    let problem = Problem::from(error);
    if problem.kind() == ErrorKind::Io { problem.in_file(log) } else { problem }.into()
}

/// Calls `take` with each record of the input: its lines, its top-level objects, the items of its
/// root list, or else the one value that it is.
fn each_record(
    mut input: Opened,
    flags: Flags<'_>,
    mut take: impl FnMut(&Value) -> Outcome,
) -> Outcome<Option<Unclosed>> {
    if let Some(mut records) = Records::open(&mut input, flags.read, Form::Jsonl, flags.write)? {
        flags.write.check(records.form, Form::Shoe)?;
        return records.each(take).map(|()| records.unclosed);
    }
    input.with(flags.read, |input, _| {
        flags.write.check(input.form, Form::Shoe)?;
        match Feed::File(input).to_value(flags.write.loss)? {
            Value::Array(items) => items.iter().try_for_each(&mut take),
            value => take(&value),
        }
        .map(|()| None)
    })
}

/// Adds the records of `opened`, which is the file `input`, to a log, and closes it.
pub fn append(mut opened: Opened, input: &Path, log: &Path, flags: Flags<'_>) -> Outcome {
    let is_file = opened.size().is_some();
    // A log cannot take records back, so a file is tried out first. A pipe can be read only once.
    if is_file {
        let mut trial = flags.shoe().log_writer(io::sink());
        each_record(opened, flags, |record| Ok(trial.serialize(record).map_err(Problem::from)?))?;
        opened = Opened::new(input, None)?;
    }
    let mut destination = Destination::log(log, flags)?;
    let outcome = each_record(opened, flags, |record| {
        destination.take(record, flags)?;
        if is_file { Ok(()) } else { destination.flush() }
    });
    destination
        .finish(outcome.map(|unclosed| unclosed.iter().for_each(|it| it.warn(&name_of(input)))))
}

/// Passes on the records of a SHOE input as they come.
pub fn follow(
    input: Opened,
    name: &str,
    mut destination: Destination,
    flags: Flags<'_>,
) -> Outcome {
    let outcome = match input.regular_file() {
        Some(file) => follow_file(&input, file, &mut destination, flags),
        None => follow_stream(input.rest().map_err(Problem::from)?, name, &mut destination, flags),
    };
    destination.finish(outcome)
}

/// Follows a log for ever, since a closed one may be opened again. An ordinary SHOE file is
/// followed only to its end.
fn follow_file(
    input: &Opened,
    file: &File,
    destination: &mut Destination,
    flags: Flags<'_>,
) -> Outcome {
    let mut reader = flags.read.shoe().lazy_reader(file);
    let mut is_replaced = false;
    loop {
        let next = match reader.is_log() {
            true => reader.follow(),
            false => match reader.deserialize() {
                Ok(None) if !reader.is_log() => return Ok(()),
                Err(error) if error.is_pending() => Ok(None),
                next => next,
            },
        };
        if let Some(record) = next.map_err(Problem::from)? {
            destination.take(&record, flags)?;
            continue;
        }
        destination.flush()?;
        if file.metadata().map_err(Problem::from)?.len() < reader.offset() {
            return Err(Problem::new(ErrorKind::Truncated, "the file has shrunk").into());
        }
        if is_replaced {
            let message = "another file has taken its place; follow that from its start";
            return Err(Problem::new(ErrorKind::Io, message).into());
        }
        // One more round reads what was appended just before the file was replaced.
        is_replaced = input.is_replaced();
        thread::sleep(POLL);
    }
}

/// Follows a pipe to its end. Each record is flushed, since the next read may block.
fn follow_stream(
    stream: impl io::Read,
    name: &str,
    destination: &mut Destination,
    flags: Flags<'_>,
) -> Outcome {
    let mut reader = flags.read.shoe().lazy_reader(stream);
    loop {
        match reader.deserialize() {
            Ok(Some(record)) => {
                destination.take(&record, flags).and_then(|()| destination.flush())?
            }
            Ok(None) => return Ok(()),
            Err(error) if error.kind() == ErrorKind::Truncated && reader.is_log() => {
                Unclosed { end: reader.offset() }.warn(name);
                return Ok(());
            }
            Err(error) => return Err(Problem::from(error).into()),
        }
    }
}
