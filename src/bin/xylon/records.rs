//! Converting between JSON Lines, SHOE and Dendros with one record in memory at a time.
//!
//! A record is a line, a top-level SHOE object, or a child of the Dendros root. The start of the
//! input shows whether it is a series of records. Any other input is converted whole.

use std::io::BufRead;

use xylon::dendros::{self, Event};
use xylon::{ErrorKind, Value, shoe};

use crate::failure::{Failure, Outcome};
use crate::flags::{Bounds, Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::Opened;
use crate::output::Output;
use crate::problem::Problem;
use crate::progress;
use crate::terminal::warn;
use crate::transcode::xml::ITEM;
use crate::transcode::{Feed, Lines};

/// A log that is not closed, and the offset after its last whole record.
#[derive(Clone, Copy)]
pub struct Unclosed {
    pub end: u64,
}

impl Unclosed {
    pub fn warn(self, name: &str) {
        let end = self.end;
        warn(
            name,
            format_args!("the log is not closed; its whole records, up to byte {end}, were read"),
        );
    }
}

enum Reader {
    Lines(Lines<'static>),
    Shoe(Box<shoe::Reader<Box<dyn BufRead>>>),
    /// With the name that every record has.
    Dendros(Box<dendros::Reader<Box<dyn BufRead>>>, String),
}

/// The records of an input.
pub struct Records {
    pub form: Form,
    /// Set once the input has turned out to be a log that is still open.
    pub unclosed: Option<Unclosed>,
    reader: Reader,
    bounds: Bounds,
    loss: Loss,
    count: usize,
}

impl Records {
    /// How many bytes of lines are gathered for one write.
    pub const BATCH: usize = 1 << 16;

    /// The input's records, if they can be streamed to the form `to`. If not, `input` can still be
    /// read whole.
    pub fn open(
        input: &mut Opened,
        read: &ReadFlags,
        to: Form,
        write: &WriteFlags,
    ) -> Result<Option<Records>, Problem> {
        let form = match read.from {
            _ if !matches!(to, Form::Jsonl | Form::Shoe | Form::Dendros) => return Ok(None),
            None if read.input_prefix.is_some() => return Ok(None),
            None => input.announced_form()?,
            named => named,
        };
        let reader = match form {
            Some(Form::Jsonl) => Reader::Lines(Lines::new(input.reader()?)?),
            // Within one format the file is copied as it is stored.
            _ if form == Some(to) || write.shoe_family.is_some() => return Ok(None),
            Some(Form::Shoe) if is_shoe_series(input.start()?, read) => {
                Reader::Shoe(Box::new(read.shoe().reader(input.reader()?)?))
            }
            Some(Form::Dendros) => match repeated_name(input.start()?, read) {
                // To other forms, siblings with a name are a map, and that name is kept.
                Some(name) if name == ITEM || to == Form::Jsonl => {
                    let mut reader = read.dendros().reader(input.reader()?)?;
                    reader.next_event()?;
                    Reader::Dendros(Box::new(reader), name)
                }
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
        Ok(form.map(|form| Records {
            form,
            unclosed: None,
            reader,
            bounds: read.bounds,
            loss: write.loss,
            count: 0,
        }))
    }

    pub fn next(&mut self) -> Result<Option<Value>, Problem> {
        self.count += 1;
        self.read().map_err(|problem| self.in_record(problem))
    }

    fn read(&mut self) -> Result<Option<Value>, Problem> {
        match &mut self.reader {
            Reader::Lines(lines) => {
                let line = lines.next()?.map(|line| Feed::Line(line, self.bounds));
                line.map(|line| line.to_value(self.loss)).transpose()
            }
            Reader::Shoe(reader) => {
                progress::reach(reader.offset() as usize);
                match reader.deserialize() {
                    Err(error) if error.kind() == ErrorKind::Truncated && reader.is_log() => {
                        self.unclosed = Some(Unclosed { end: reader.offset() });
                        Ok(None)
                    }
                    record => Ok(record?),
                }
            }
            Reader::Dendros(reader, expected) => {
                let offset = reader.offset() as usize;
                progress::reach(offset);
                let Some((name, record)) = reader.deserialize_named()? else {
                    while reader.next_event()?.is_some() {}
                    return Ok(None);
                };
                if name == *expected {
                    return Ok(Some(record));
                }
                let message = format!("the root is not one list: `{name}` follows `{expected}`");
                Err(Problem::new(ErrorKind::Unrepresentable, message).at_byte(offset))
            }
        }
    }

    /// Gives a problem the index of the record that was read last, and in JSON Lines its line.
    pub fn in_record(&self, problem: Problem) -> Problem {
        let problem = problem.below(format!("[{}]", self.count.saturating_sub(1)));
        match &self.reader {
            Reader::Lines(lines) if problem.position().is_none() => match lines.last() {
                Ok(line) => line.place(problem, 0),
                Err(_) => problem,
            },
            _ => problem,
        }
    }

    /// Writes all the records. `output` still has to be finished.
    pub fn write(&mut self, to: Form, flags: &WriteFlags, output: &mut Output) -> Outcome {
        let (bounds, name) = (self.bounds, output.name().to_owned());
        let failed = |error: xylon::Error| match error.kind() {
            ErrorKind::Io => Failure::of_output(error.into(), &name),
            _ => Problem::from(error).into(),
        };
        match to {
            Form::Shoe => {
                let mut writer = flags.shoe(bounds.limits()).writer(output);
                self.each(|record| writer.serialize(record).map_err(failed))?;
                writer.finish().map(drop).map_err(failed)
            }
            Form::Dendros => {
                let options = flags.dendros(bounds.limits());
                let Some(first) = self.next()? else {
                    return options.to_writer(output, &[(); 0]).map_err(failed);
                };
                let mut writer = options.writer(output);
                let root = flags.dendros_root.as_deref().unwrap_or("root");
                writer.write(Event::Open(root)).map_err(failed)?;
                writer.serialize_item(&first).map_err(failed)?;
                self.each(|record| writer.serialize_item(record).map_err(failed))?;
                writer.finish().map(drop).map_err(failed)
            }
            _ => {
                let (flags, mut batch) = (WriteFlags::for_json(flags.loss, true), Vec::new());
                let written = self.each(|record| {
                    batch.extend(Feed::Value(record, bounds).write(Form::Json, &flags)?);
                    match batch.len() < Self::BATCH {
                        true => Ok(()),
                        false => output.send(&std::mem::take(&mut batch), to.look()),
                    }
                });
                // A pipe gets every record before a bad one, not only the full batches.
                written.and(output.send(&batch, to.look()))
            }
        }
    }

    /// Calls `write` with each record, and places its failure in that record.
    pub fn each(&mut self, mut write: impl FnMut(&Value) -> Outcome) -> Outcome {
        while let Some(record) = self.next()? {
            write(&record).map_err(|failure| match failure {
                Failure::Data(problem) if problem.kind() != ErrorKind::Io => {
                    self.in_record(problem).into()
                }
                other => other,
            })?;
        }
        Ok(())
    }
}

/// Whether a SHOE file is a log, or has at least two top-level objects.
fn is_shoe_series(start: &[u8], flags: &ReadFlags) -> bool {
    let reader = flags.shoe().reader(start);
    reader.is_ok_and(|mut reader| {
        reader.is_log() || (0..2).all(|_| matches!(reader.next_object(), Ok(Some(_))))
    })
}

/// The name of the root's children, if `start` shows two or more and they all have the same.
fn repeated_name(start: &[u8], flags: &ReadFlags) -> Option<String> {
    let mut reader = flags.dendros().reader(start).ok()?;
    reader.next_event().ok()?;
    let (first, serde::de::IgnoredAny) = reader.deserialize_named().ok()??;
    reader.next_event().ok()?.filter(|second| *second == Event::Open(&first))?;
    let mut depth = 1usize;
    // `start` may end anywhere, so an error only ends the look.
    while let Ok(Some(event)) = reader.next_event() {
        match event {
            Event::Open(name) if depth == 0 && name != first => return None,
            Event::Open(_) => depth += 1,
            Event::Close | Event::Discard => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Some(first)
}
