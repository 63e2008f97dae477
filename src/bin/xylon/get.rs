//! `xylon get`.

use std::path::PathBuf;

use clap::Args;
use xylon::Value;
use xylon::dato::{Type, View};

use crate::failure::Outcome;
use crate::flags::{ReadFlags, WriteFlags};
use crate::form::{Form, Look};
use crate::input::Input;
use crate::output::Output;
use crate::pointer::{self, Found, Pointer, Step};
use crate::problem::Problem;
use crate::transcode::Source;
use crate::{progress, stored};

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
    #[arg(long)]
    lossy: bool,
    #[command(flatten)]
    read: ReadFlags,
}

impl Get {
    pub fn run(self) -> Outcome {
        let (bytes, look) = Input::with(&self.file, &self.read, |input, name| {
            Ok(progress::show(name, input.bytes.len(), || self.get(input))?)
        })?;
        Output::Standard.write(&bytes, look)
    }

    fn get(&self, input: Input<'_>) -> Result<(Vec<u8>, Look), Problem> {
        let (steps, value) = match input.form {
            Form::Dato => self.find_in_place(input)?,
            _ => self.find(Source::File(input).to_value(self.lossy)?)?,
        };
        Ok(match value {
            Value::String(text) if self.raw => ((text + "\n").into(), Look::Text),
            Value::Bytes(bytes) if self.raw => (bytes, Look::Binary),
            value => {
                let flags = WriteFlags::for_json(self.lossy, self.compact);
                let json = Source::Value(&value, self.read.bounds).write(Form::Json, &flags);
                (json.map_err(|problem| problem.below(pointer::spell(&steps)))?, Look::Json)
            }
        })
    }

    fn find(&self, mut value: Value) -> Result<(Vec<Step>, Value), Problem> {
        let mut steps = Vec::new();
        for depth in 0..self.pointer.0.len() {
            let (step, child) = self.pointer.step(depth, &mut value)?;
            steps.push(step);
            value = child.take();
        }
        Ok((steps, value))
    }

    fn find_in_place(&self, input: Input<'_>) -> Result<(Vec<Step>, Value), Problem> {
        let (mut view, mut steps) = (input.dato()?.0, Vec::new());
        let below = |problem: Problem, steps: &[Step]| problem.below(pointer::spell(steps));
        for depth in 0..self.pointer.0.len() {
            let (step, child) = self.step(view, depth).map_err(|problem| match problem.kind() {
                xylon::ErrorKind::NotFound => problem,
                _ => below(problem, &steps),
            })?;
            steps.push(step);
            view = child;
        }
        let value = view.deserialize().map_err(|error| below(error.into(), &steps))?;
        Ok((steps, value))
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
