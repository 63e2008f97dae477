//! `xylon structs`: Rust types that read some files.
//!
//! The work has four steps. `sample` walks each file and builds, for each position in the data, a
//! [`Summary`] of all that was found there. The items of a list count as one position. `settle`
//! decides which records are maps, and which are one type. `types` chooses a Rust type for each
//! summary, and `print` writes the source.

mod likeness;
mod names;
mod numbers;
mod print;
mod sample;
mod settle;
mod summary;
mod texts;
mod types;

use std::path::PathBuf;

use clap::Args;
use xylon::dendros::Event;
use xylon::shoe::Family;

use crate::failure::Outcome;
use crate::flags::{Loss, ReadFlags};
use crate::form::Form;
use crate::input::Input;
use crate::{log, output, progress};
use sample::{Dialect, Sampler};
use summary::{RecordTable, Summary};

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
                log::with_whole_records(input, name, |input| {
                    progress::show(name, input.bytes.len(), || findings.add(input))
                })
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
    records: RecordTable,
    root: Summary,
    /// The name of the first Dendros file's root, which the root struct has to write back.
    root_element: Option<String>,
}

impl Findings {
    fn add(&mut self, input: Input<'_>) -> Outcome {
        let dialect = self.identify(input)?;
        input.with_tree(Loss::Forbidden, |tree| {
            // This also bounds the work of the walk, which shared values could multiply.
            tree.validate()?;
            Ok(Sampler { records: &mut self.records, dialect }
                .value(&tree.root()?, &mut self.root)?)
        })
    }

    /// Reads what a file's tree does not tell: its dialect, and the name of a Dendros root.
    fn identify(&mut self, input: Input<'_>) -> Outcome<Dialect> {
        let Input { bytes, form, flags } = input;
        Ok(match form {
            Form::Dato => Dialect::Dato,
            Form::Bnl => Dialect::Bnl,
            Form::Tsi | Form::TsiBinary => Dialect::Tsi,
            Form::Shoe if *flags.shoe().reader(bytes)?.family() == Family::XYLON => Dialect::Shoe,
            Form::Shoe => Dialect::ShoeObjects,
            Form::Dendros => {
                if let Some(Event::Open(name)) = flags.dendros().reader(bytes)?.next_event()? {
                    self.root_element.get_or_insert_with(|| name.into());
                }
                Dialect::Dendros
            }
            Form::DendrosXml | Form::Xml => {
                self.root_element.get_or_insert(input.dendros()?.root.name);
                Dialect::Dendros
            }
            _ => Dialect::Foreign,
        })
    }
}
