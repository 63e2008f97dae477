//! Carrying data from any reader to any writer, item by item.
//!
//! Readers and writers meet at [`Item`], which hides their types from each other. So each is
//! compiled once, not once a pair, and what all pairs need (the path, the limits, repeated keys) is
//! in one place, the [`Trail`]. Each side's error travels back through that side's own frames, and
//! so keeps its position.

pub mod cbor;
mod deserializer;
mod item;
mod json;
mod layout;
mod read;
mod serializer;
mod toml;
mod trail;
mod write;
pub mod xml;
mod yaml;

use xylon::Value;
use xylon::layout::{Event, Name};
use xylon::tree::Node;
use xylon::value::Number;

use crate::flags::{Bounds, Loss, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use deserializer::ReadContext;
pub use item::label;
use item::{Flow, Item, Stop, Take};
pub use json::{Json, Lines};
use trail::{Trail, stopped};

/// The data to carry: a file, a line or a value.
#[derive(Clone, Copy)]
pub enum Feed<'a> {
    File(Input<'a>),
    /// One line of JSON Lines.
    Line(Json<'a>, Bounds),
    Value(&'a Value, Bounds),
}

/// A DATO file below this size gets a dry run. Its shared references may expand out of all
/// proportion before they reach the work limit.
const DRY_RUN_BELOW: usize = 1 << 20;

impl Feed<'_> {
    /// Writes the data in another form.
    pub fn write(self, form: Form, flags: &WriteFlags) -> Result<Vec<u8>, Problem> {
        self.dry_run(flags.loss)?;
        self.run(flags.loss, |item, trail| write::write(item, trail, form, flags))
    }

    pub fn to_value(self, loss: Loss) -> Result<Value, Problem> {
        self.dry_run(loss)?;
        self.run(loss, |item, trail| trail.value(item))
    }

    /// Reads all the data, and keeps none of it.
    pub fn read_through(self, loss: Loss) -> Result<(), Problem> {
        self.run(loss, |item, trail| trail.skip(item))
    }

    /// Reads all the data, and tells `visit` its tree.
    pub fn layout(self, visit: &mut dyn FnMut(Event<'_>)) -> Result<(), Problem> {
        self.run(Loss::Forbidden, |item, trail| {
            layout::place(Name::Key("root"), item, trail, visit)
        })
    }

    /// Reads a small DATO file once and keeps nothing, so that one which expands past the limit is
    /// refused before any memory is spent on its output.
    fn dry_run(self, loss: Loss) -> Result<(), Problem> {
        match self {
            Feed::File(input) if needs_dry_run(input) => self.read_through(loss),
            _ => Ok(()),
        }
    }

    fn run<T>(
        self,
        loss: Loss,
        work: impl FnMut(Item<'_>, &Trail) -> Flow<T>,
    ) -> Result<T, Problem> {
        let trail = match self {
            Feed::File(input) => Trail::of_file(input, loss),
            Feed::Line(_, bounds) | Feed::Value(_, bounds) => Trail::new(bounds, loss),
        };
        carry(&trail, work, |take| match self {
            Feed::File(input) => read::file(input, &trail, take),
            Feed::Line(line, _) => line.read(&trail, take),
            Feed::Value(value, _) => item::of_value(value, take).map_err(|Stop| stopped()),
        })
    }
}

/// Writes one value of the input's tree in another form.
pub fn write_node(
    node: &Node<'_, '_>,
    input: Input<'_>,
    form: Form,
    flags: &WriteFlags,
) -> Result<Vec<u8>, Problem> {
    let trail = Trail::of_file(input, flags.loss).starting_at(node.error("").path());
    let reading = ReadContext { trail: &trail, bytes: input.bytes, refine: &Number::F64 };
    let read = |take: Take<'_>| Ok(node.deserialize_seed(reading.seed(take))?);
    if needs_dry_run(input) {
        carry(&trail, |item, trail| trail.skip(item), read)?;
    }
    carry(&trail, |item, trail| write::write(item, trail, form, flags), read)
}

fn needs_dry_run(input: Input<'_>) -> bool {
    input.form == Form::Dato && input.bytes.len() < DRY_RUN_BELOW
}

/// Does some work on the item that `read` hands over.
fn carry<T>(
    trail: &Trail,
    mut work: impl FnMut(Item<'_>, &Trail) -> Flow<T>,
    read: impl FnOnce(Take<'_>) -> Result<(), Problem>,
) -> Result<T, Problem> {
    let mut result = None;
    let read = read(&mut |item: Item<'_>| work(item, trail).map(|done| result = Some(done)));
    read.and_then(|()| result.ok_or_else(stopped)).map_err(|problem| trail.explain(problem))
}
