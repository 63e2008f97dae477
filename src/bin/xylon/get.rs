//! `xylon get`.
//!
//! The input is opened as a tree, and only the value at the pointer is transcoded to JSON.

use std::path::PathBuf;

use clap::{ArgAction, Args};
use xylon::{Pointer, Tree};

use crate::failure::Outcome;
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::{Form, Look};
use crate::input::Input;
use crate::output::Output;
use crate::{log, progress, transcode};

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

impl Get {
    pub fn run(self) -> Outcome {
        let (bytes, look) = Input::with(&self.file, &self.read, |input, name| {
            log::with_whole_records(input, name, |input| {
                let get = |tree: &Tree<'_>| self.get(tree, input);
                progress::show(name, input.bytes.len(), || {
                    match (input.form.main_form(), self.loss) {
                        // `--lossy` keeps only the first of each repeated name, which copying does.
                        (Form::Tsi, Loss::Allowed) => input.with_copy(self.loss, get),
                        _ => input.with_tree(self.loss, get),
                    }
                })
            })
        })?;
        Output::standard().finish(&bytes, look)
    }

    fn get(&self, tree: &Tree<'_>, input: Input<'_>) -> Outcome<(Vec<u8>, Look)> {
        let node = tree.require(&self.pointer)?;
        Ok(match (node.as_str(), node.as_bytes()) {
            (Some(text), _) if self.raw => (format!("{text}\n").into(), Look::Text),
            (_, Some(bytes)) if self.raw => (bytes.into(), Look::Binary),
            _ => {
                let flags = WriteFlags::for_json(self.loss, self.compact);
                (transcode::write_node(&node, input, Form::Json, &flags)?, Look::Json)
            }
        })
    }
}
