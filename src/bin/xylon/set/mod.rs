//! `xylon set`.
//!
//! The change is first made to the file's data as a `Value`. Each format's editor then follows the
//! same steps through the file as it is stored, and replaces the smallest part that covers them.
//! The result is written only if it reads back as that `Value`.

mod bnl;
mod dato;
mod dendros;
mod fit;
mod shoe;
mod tsi;

use std::path::PathBuf;

use clap::Args;
use xylon::Value;

use crate::failure::{Failure, Outcome};
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::output::Output;
use crate::pointer::{self, Pointer, Step};
use crate::problem::Problem;
use crate::progress;
use crate::transcode::Source;

const EXAMPLES: &str = "\
Examples:
  xylon set app.tsinfo /window/width 1280
  xylon set app.tsinfo /window/title 'My editor'     Not JSON, so text
  xylon set app.tsinfo /version --text 1.10          Text, though it could be JSON
  xylon set scene.dato /camera/position '[0, 1, 5]'  Still a vector of f32
  xylon set scene.dato /draft true -o copy.dato      A new key, in a new file";

/// Change one value in a file, and keep the rest
///
/// TreeStructInfo text keeps every other byte, and the other formats every other type and name. A
/// number keeps the stored width if it fits. The pointer's last step may name a new key.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Set {
    /// The file to change; with `-`, standard input is changed and printed
    file: PathBuf,
    /// A JSON Pointer, such as /servers/0/port
    pointer: Pointer,
    /// The new value: JSON, or else plain text
    #[arg(allow_negative_numbers = true)]
    value: String,
    /// Take VALUE as plain text even if it is JSON
    #[arg(long)]
    text: bool,
    /// Write here, and leave FILE as it is
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    read: ReadFlags,
}

/// A file, and what its data is to become.
struct Change<'a> {
    input: Input<'a>,
    /// The way to the value that changes.
    steps: Vec<Step>,
    /// All of the data, with the change made.
    wanted: Value,
}

impl Set {
    pub fn run(self) -> Outcome {
        let value = self.value()?;
        let output = Output::start(self.output.as_ref().unwrap_or(&self.file), &self.file)?;
        let (bytes, form) = Input::for_output(&self.file, &output, &self.read, |input, name| {
            if let Form::Yaml | Form::Toml | Form::Xml = input.form {
                let form = input.form;
                return Err(Failure::Usage(format!(
                    "{name}: set would lose a {form} file's comments, so it does not edit one"
                )));
            }
            output.accept(input.form.look())?;
            let work = || match input.form.is_ours() && input.form != Form::DendrosXml {
                true => Change::new(input, &self.pointer, value)?.apply(),
                false => {
                    let pointer = xylon::Pointer::from_iter(&self.pointer.0);
                    crate::splice::patch(input, xylon::Patch::new().set(pointer, value)?)
                }
            };
            Ok((progress::show(name, input.bytes.len(), work)?, input.form))
        })?;
        output.finish(&bytes, form.look())
    }

    fn value(&self) -> Result<Value, Problem> {
        if self.text || serde_json::from_str::<serde::de::IgnoredAny>(&self.value).is_err() {
            return Ok(self.value.as_str().into());
        }
        let input = Input { bytes: self.value.as_bytes(), form: Form::Json, flags: &self.read };
        Source::File(input).to_value(Loss::Forbidden).map_err(|problem| problem.in_file("VALUE"))
    }
}

impl<'a> Change<'a> {
    fn new(input: Input<'a>, pointer: &Pointer, value: Value) -> Result<Self, Problem> {
        let (mut wanted, mut steps) = (data_of(input)?, Vec::new());
        put(&mut wanted, pointer, value, &mut steps)?;
        Ok(Change { input, steps, wanted })
    }

    fn apply(mut self) -> Result<Vec<u8>, Problem> {
        let bytes = match self.input.form {
            Form::Dato => dato::edit(&self),
            Form::Dendros | Form::DendrosXml => dendros::edit(&self),
            Form::Shoe => shoe::edit(&self),
            Form::Bnl => bnl::edit(&self),
            Form::Tsi | Form::TsiBinary => tsi::edit(&mut self),
            form => {
                let is_one_line = !self.input.bytes.trim_ascii().contains(&b'\n');
                let flags = WriteFlags::for_json(Loss::Forbidden, is_one_line);
                Source::Value(&self.wanted, self.input.flags.bounds).write(form, &flags)
            }
        }?;
        if self.is_made_in(&bytes)? { Ok(bytes) } else { Err(self.impossible()) }
    }

    fn is_made_in(&self, bytes: &[u8]) -> Result<bool, Problem> {
        match data_of(Input { bytes, ..self.input }) {
            Err(problem) if problem.kind() == xylon::ErrorKind::Limit => Err(problem),
            read => Ok(read.is_ok_and(|value| value == self.wanted)),
        }
    }

    fn impossible(&self) -> Problem {
        let message =
            format!("this {} file cannot take that value with no other change", self.input.form);
        Problem::unrepresentable(message).under(pointer::spell(&self.steps))
    }

    /// What the data is to be after the first `depth` steps.
    fn at(&self, depth: usize) -> &Value {
        let descend = |value, step: &Step| step.of(value).unwrap_or(value);
        self.steps[..depth].iter().fold(&self.wanted, descend)
    }
}

/// TreeStructInfo allows repeated names, and is edited in place, so the later ones can be passed over.
fn data_of(input: Input<'_>) -> Result<Value, Problem> {
    let loss = if input.form.family() == Form::Tsi { Loss::Allowed } else { Loss::Forbidden };
    Source::File(input).to_value(loss)
}

/// Puts a value at a pointer, in the types of what was there, and records the steps to it.
fn put(
    place: &mut Value,
    pointer: &Pointer,
    value: Value,
    steps: &mut Vec<Step>,
) -> Result<(), Problem> {
    let depth = steps.len();
    let Some(token) = pointer.0.get(depth) else {
        *place = fit::conform(value, place);
        return Ok(());
    };
    if let (Value::Map(map), true) = (&mut *place, depth + 1 == pointer.0.len())
        && !pointer::keys(token).any(|key| map.contains_key(&key))
    {
        // A new key is an integer where the others are.
        let model = map.keys().next().and_then(Value::as_number);
        let number = pointer::keys(token).find_map(|key| key.as_number()?.with_type_of(model?));
        map.insert(number.map_or_else(|| token.as_str().into(), Value::Number), Value::Null);
    }
    let (was_bytes, was_run) = (place.as_bytes().is_some(), fit::is_run(place));
    let (step, child) = pointer.step(depth, place)?;
    steps.push(step);
    put(child, pointer, value, steps)?;
    if was_bytes && let Some(bytes) = fit::bytes(place) {
        *place = bytes;
    } else if was_bytes || was_run {
        fit::unify(place);
    }
    Ok(())
}
