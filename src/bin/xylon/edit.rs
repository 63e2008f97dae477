//! Changing a file by a patch, and the two commands that need no more: `remove` and `patch`.
//!
//! `set` uses [`Target`] too. The library patches its own formats, and `splice` patches the other
//! forms that can be edited.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Deserialize;
use xylon::{ErrorKind, Patch, Pointer, Tree, Value};

use crate::failure::{Failure, Outcome};
use crate::flags::{Loss, ReadFlags};
use crate::form::Form;
use crate::input::{Contents, Input, Opened, name_of};
use crate::output::{Output, is_standard};
use crate::transcode::Feed;
use crate::{progress, splice};

/// The file that a command changes, and where the result goes.
#[derive(Args)]
pub struct Target {
    /// The file to change; with `-`, standard input is changed and printed
    #[arg(index = 1)]
    file: PathBuf,
    /// Write here, and leave FILE as it is
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub read: ReadFlags,
}

impl Target {
    /// Applies the patch that `make` gives for the file, which is locked meanwhile.
    pub fn change(&self, make: impl FnOnce(Input<'_>) -> Outcome<Patch>) -> Outcome {
        let mut output = Output::start(self.output.as_ref().unwrap_or(&self.file), &self.file)?;
        let opened = Opened::new(&self.file, output.locked_input())?;
        let (bytes, form) = opened.with(&self.read, |input, name| {
            if let form @ (Form::Yaml | Form::Toml | Form::Xml) = input.form {
                return Err(Failure::Usage(format!(
                    "{name}: {form} is not edited, since that would lose its comments"
                )));
            }
            output.accept(input.form.look())?;
            let bytes = progress::show(name, input.bytes.len(), || {
                let patch = make(input)?;
                match input.tree() {
                    Some(tree) => write_patched(&tree?, &patch, &mut output),
                    None => Ok(splice::patch(input, &patch)?),
                }
            });
            Ok((bytes?, input.form))
        })?;
        output.finish(&bytes, form.look())
    }

    /// Refuses a second file that would also be standard input.
    pub fn allow_second(&self, path: &Path) -> Outcome {
        match is_standard(path) && is_standard(&self.file) {
            true => Err(Failure::Usage("only one of the files can be standard input".into())),
            false => Ok(()),
        }
    }

    /// The data of a second file, in any form. Read it before the target is locked, since whatever
    /// writes to a pipe may itself be reading the target.
    pub fn second(&self, path: &Path) -> Outcome<Value> {
        self.allow_second(path)?;
        let flags = self.read.for_another_file();
        Input::with(path, &flags, |input, _| Ok(Feed::File(input).to_value(Loss::Forbidden)?))
    }
}

/// Gives the bytes that are still to be written. A file is written as the patch is applied, and is
/// checked from the disk, so that a large one is never in memory.
fn write_patched(tree: &Tree<'_>, patch: &Patch, output: &mut Output) -> Outcome<Vec<u8>> {
    let Some(file) = output.regular_file() else { return Ok(tree.patch(patch)?) };
    match tree.patch_to(patch, file, |file| Contents::of_written(file.written()?)) {
        Err(error) if error.kind() == ErrorKind::Io => {
            Err(Failure::from(error).in_file(output.name()))
        }
        written => Ok(written.map(|_| Vec::new())?),
    }
}

/// Remove one value from a file, and keep the rest
#[derive(Args)]
#[command(after_help = "Examples:\n  xylon remove app.tsinfo /window/title\n  \
                        xylon remove scene.dato /meshes/0 -o smaller.dato")]
pub struct Remove {
    /// A JSON Pointer, such as /servers/0/port
    #[arg(index = 2)]
    pointer: Pointer,
    #[command(flatten)]
    target: Target,
}

impl Remove {
    pub fn run(self) -> Outcome {
        let mut patch = Patch::new();
        patch.remove(&self.pointer)?;
        self.target.change(|_| Ok(patch))
    }
}

/// Apply a JSON Patch to a file, whole or not at all
///
/// The operations are those of RFC 6902: add, remove, replace, move, copy and test. Whatever they
/// do not touch stays as it is stored.
#[derive(Args)]
#[command(after_help = "Examples:\n  xylon patch app.tsinfo changes.json\n  \
                        xylon diff old.dato new.dato --patch | xylon patch other.dato -")]
pub struct Apply {
    /// The patch, in any form; `-` is standard input
    #[arg(index = 2)]
    patch: PathBuf,
    #[command(flatten)]
    target: Target,
}

impl Apply {
    pub fn run(self) -> Outcome {
        let patch = Patch::deserialize(self.target.second(&self.patch)?)
            .map_err(|error| Failure::from(error).in_file(&name_of(&self.patch)))?;
        self.target.change(|_| Ok(patch))
    }
}
