//! `xylon structs`: Rust types that read some files.
//!
//! The work has four steps. `sample` walks each file and sums up, for each position in the data,
//! all that was found there: its [`Shape`]. `settle` decides which records are maps, and which are
//! one type. `types` chooses a Rust type for each shape, and `print` writes the source.

mod likeness;
mod names;
mod numbers;
mod print;
mod sample;
mod settle;
mod shape;
mod texts;
mod types;

use std::path::PathBuf;

use clap::Args;
use xylon::{Tree, dendros, shoe};

use crate::failure::Outcome;
use crate::flags::{ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::transcode::Source;
use crate::{output, progress};
use sample::{Dialect, Sampler};
use shape::{Records, Shape};

const EXAMPLES: &str = "\
Examples:
  xylon structs scene.dato --name Scene > src/scene.rs   Types for one file
  xylon structs saves/*.sho --name Save                  One set of types for all of them";

/// Print Rust types that read files whole
///
/// The types fit the files that are given, so give as many as you have: a field that some of them
/// lack becomes an Option.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Structs {
    /// The files to read; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The name of the type of a whole file
    #[arg(short, long, default_value = "Root", value_parser = names::root)]
    name: String,
    #[command(flatten)]
    read: ReadFlags,
}

impl Structs {
    pub fn run(self) -> Outcome {
        let mut findings = Findings::default();
        for path in &self.files {
            Input::with(path, &self.read, |input, name| {
                Ok(progress::show(name, input.bytes.len(), || findings.add(input))?)
            })?;
        }
        let Findings { mut records, mut root, root_element } = findings;
        settle::settle(&mut root, &mut records);
        let definitions = types::define(&root, &records, &self.name);
        let source = print::source(&definitions, root_element.as_deref());
        output::print(|out| out.write_all(source.as_bytes()))
    }
}

/// All that is known of the files so far.
#[derive(Default)]
struct Findings {
    records: Records,
    root: Shape,
    /// The name of the first Dendros file's root, which the root struct has to write back.
    root_element: Option<String>,
}

impl Findings {
    fn add(&mut self, input: Input<'_>) -> Result<(), Problem> {
        let Input { bytes, form, flags } = input;
        match form.family() {
            Form::Dato => self.sample(flags.dato().tree(bytes)?, Dialect::Dato),
            Form::Bnl => self.sample(flags.bnl().tree(bytes)?, Dialect::Bnl),
            Form::Tsi => self.sample(flags.tsi().tree(bytes)?, Dialect::Tsi),
            Form::Shoe => {
                let is_own = *flags.shoe().reader(bytes)?.family() == shoe::Family::XYLON;
                let dialect = if is_own { Dialect::Shoe } else { Dialect::ShoeObjects };
                self.sample(flags.shoe().tree(bytes)?, dialect)
            }
            Form::Dendros if form == Form::Dendros => self.dendros(input),
            Form::Dendros | Form::Xml => {
                let copy = Input { bytes: &input.dendros_bytes()?, ..input };
                self.dendros(copy).map_err(Problem::without_position)
            }
            // SHOE holds any data as it is, and so gives the other formats a tree.
            _ => {
                let copy = Source::File(input).write(Form::Shoe, &WriteFlags::default())?;
                self.sample(flags.shoe().tree(&copy)?, Dialect::Foreign)
            }
        }
    }

    fn dendros(&mut self, Input { bytes, flags, .. }: Input<'_>) -> Result<(), Problem> {
        if let Some(dendros::Event::Open(name)) = flags.dendros().reader(bytes)?.next_event()? {
            self.root_element.get_or_insert_with(|| name.into());
        }
        self.sample(flags.dendros().tree(bytes)?, Dialect::Dendros)
    }

    fn sample(&mut self, tree: Tree<'_>, dialect: Dialect) -> Result<(), Problem> {
        // This also bounds the work of the walk, which shared values could multiply.
        tree.validate()?;
        Ok(Sampler { records: &mut self.records, dialect }.value(&tree.root()?, &mut self.root)?)
    }
}
