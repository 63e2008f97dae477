//! `xylon get`.

use std::path::PathBuf;

use clap::{ArgAction, Args};
use xylon::dato::{Type, View};
use xylon::{ErrorKind, Value};

use crate::failure::Outcome;
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::{Form, Look};
use crate::input::Input;
use crate::output::Output;
use crate::pointer::{self, Found, Pointer, Step};
use crate::problem::Problem;
use crate::transcode::Source;
use crate::{log, progress, stored};

const EXAMPLES: &str = "\
Examples:
  xylon get scene.dato /meshes/0/name         \"teapot\"
  xylon get scene.dato /meshes/0/name --raw   teapot
  xylon get app.tsinfo /paths/a~1b            The key `a/b`
  xylon get app.tsinfo ''                     The whole file";

/// Print one value of a file as JSON
///
/// Of a DATO file only what lies on the way is read, so its size does not matter.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Get {
    /// The file to read; `-` is standard input
    file: PathBuf,
    /// A JSON Pointer, such as /servers/0/port
    pointer: Pointer,
    /// Print a string without quotes, and bytes as they are
    #[arg(short, long)]
    raw: bool,
    /// Print one line
    #[arg(short, long)]
    compact: bool,
    /// Change or leave out what JSON cannot hold, and do not fail
    #[arg(long = "lossy", action = ArgAction::SetTrue, value_parser = Loss::parser())]
    loss: Loss,
    #[command(flatten)]
    read: ReadFlags,
}

type Printed = (Vec<u8>, Look);

impl Get {
    pub fn run(self) -> Outcome {
        let (bytes, look) = Input::with(&self.file, &self.read, |input, name| {
            log::with_whole_records(input, name, |input| {
                Ok(progress::show(name, input.bytes.len(), || self.get(input))?)
            })
        })?;
        Output::standard().finish(&bytes, look)
    }

    fn get(&self, input: Input<'_>) -> Result<Printed, Problem> {
        let mut steps = Vec::new();
        let printed = match input.form {
            Form::Dato => {
                self.find_in_place(input, &mut steps).and_then(|view| self.print_view(view, input))
            }
            _ => self.find(input, &mut steps).and_then(|value| self.print_value(value)),
        };
        printed.map_err(|problem| match problem.kind() {
            // Its message has the place, as a pointer.
            ErrorKind::NotFound => problem,
            _ => problem.below(pointer::spell(&steps)),
        })
    }

    fn print_value(&self, value: Value) -> Result<Printed, Problem> {
        match value {
            Value::String(text) if self.raw => Ok(((text + "\n").into(), Look::Text)),
            Value::Bytes(bytes) if self.raw => Ok((bytes, Look::Binary)),
            value => self.print_json(Source::Value(&value, self.read.bounds)),
        }
    }

    fn print_view(&self, view: View<'_>, input: Input<'_>) -> Result<Printed, Problem> {
        match view.stored_type() {
            Type::String8 | Type::String16 | Type::String32 | Type::Bytes if self.raw => {
                self.print_value(view.deserialize()?)
            }
            _ => self.print_json(Source::Part(view, input)),
        }
    }

    fn print_json(&self, source: Source<'_>) -> Result<Printed, Problem> {
        let flags = WriteFlags::for_json(self.loss, self.compact);
        Ok((source.write(Form::Json, &flags)?, Look::Json))
    }

    fn find(&self, input: Input<'_>, steps: &mut Vec<Step>) -> Result<Value, Problem> {
        let mut value = Source::File(input).to_value_along(&self.pointer, self.loss)?;
        for depth in 0..self.pointer.0.len() {
            let (step, child) = self.pointer.step(depth, &mut value)?;
            steps.push(step);
            value = child.take();
        }
        Ok(value)
    }

    fn find_in_place<'a>(
        &self,
        input: Input<'a>,
        steps: &mut Vec<Step>,
    ) -> Result<View<'a>, Problem> {
        let (mut view, _) = input.dato()?;
        for depth in 0..self.pointer.0.len() {
            let (step, child) = self.step(view, depth)?;
            steps.push(step);
            view = child;
        }
        Ok(view)
    }

    fn step<'a>(&self, view: View<'a>, depth: usize) -> Result<(Step, View<'a>), Problem> {
        let token = &self.pointer.0[depth];
        let found = match view.stored_type() {
            Type::StringMap | Type::IntMap => {
                for key in pointer::keys(token) {
                    if let Some(child) = stored::dato::entry(view, &key)? {
                        return Ok((Step::Key(key), child));
                    }
                }
                let entries = view.entries()?;
                Found::keys(
                    entries.len(),
                    entries.map_while(|entry| Some(entry.ok()?.0.to_string())),
                )
            }
            Type::Array | Type::Vector | Type::VectorArray | Type::Bytes => {
                if let Some(index) = pointer::index(token)
                    && let Some(child) = view.at(index)?
                {
                    return Ok((Step::Index(index), child));
                }
                Found::Items(view.entries()?.len())
            }
            _ => Found::Leaf,
        };
        Err(self.pointer.missing(depth, found))
    }
}
