//! `xylon diff`.
//!
//! Both files are opened as trees, which the library compares. A patch is read back before it is
//! printed, to warn if its form has changed its meaning, as JSON does to bytes.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::Deserialize;
use xylon::tree::{Change, Comparison, Node};
use xylon::{Patch, Tree};

use crate::failure::{Failure, Outcome};
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::log;
use crate::output::{self, Output, is_standard};
use crate::show::one_line;
use crate::terminal::{self, ADDED, CHANGED, REMOVED, paint};
use crate::text::clean;
use crate::transcode::{Feed, xml};

const EXAMPLES: &str = "\
Examples:
  xylon diff yesterday.sho today.sho
  xylon diff app.tsinfo app.json                 Any two forms
  xylon diff old.dato new.dato --types           Also u16 against u32
  xylon diff old.dato new.dato --patch > p.json  For `xylon patch`

Exit status: 0 the same, 1 different, 2 trouble.";

/// Compare two files by their data
///
/// Each change is a line: `-` for what only A has, `+` for what only B has, and `~` for a changed
/// value. The order of keys, comments and layout do not count.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Diff {
    /// The old file; `-` is standard input
    a: PathBuf,
    /// The new file
    b: PathBuf,
    /// Count a changed stored type as a change too
    #[arg(long, conflicts_with = "patch")]
    types: bool,
    /// Print a JSON Patch that turns A into B
    #[arg(long)]
    patch: bool,
    /// The patch's format; cbor and shoe hold bytes and NaN too
    #[arg(short, long, value_name = "FORMAT", ignore_case = true, requires = "patch")]
    to: Option<Form>,
    #[command(flatten)]
    read: ReadFlags,
}

/// One of the two files.
#[derive(Clone, Copy)]
struct Side<'t, 'a> {
    tree: &'t Tree<'a>,
    input: Input<'t>,
}

impl Side<'_, '_> {
    /// Works on the tree that a patch makes of this one.
    fn with_patch<T>(
        self,
        patch: &Patch,
        work: impl FnOnce(&Tree<'_>) -> Outcome<T>,
    ) -> Outcome<T> {
        let form = Form::of(self.tree.format()).unwrap_or(self.input.form);
        Input { bytes: &self.tree.patch(patch)?, form, ..self.input }
            .with_tree(Loss::Forbidden, work)
    }

    /// Works on this side as it is compared with a file of the form `other`. XML then has the notes
    /// that converting it would add, so that its root's name and the order of its elements count.
    fn against<T>(self, other: Form, work: impl FnOnce(Side<'_, '_>) -> Outcome<T>) -> Outcome<T> {
        if self.input.form != Form::Xml || other.main_form() == Form::Dendros {
            return work(self);
        }
        let noted = xml::as_data(self.input, other, Loss::Forbidden)?;
        work(Side { tree: &self.input.flags.dendros().tree(&noted)?, input: self.input })
    }

    /// A patch that brings the data of `new` into this side's stored types, as `xylon set` would.
    /// If those cannot hold it, the patch changes the types too.
    fn fitting_patch(self, new: &Tree<'_>) -> Outcome<Patch> {
        let mut whole = Patch::new();
        whole.set("", new.root()?)?;
        let if_equal = self.with_patch(&whole, |fitted| {
            let is_equal = fitted.changes(new, Comparison::Loose)?.is_empty();
            Ok(is_equal.then(|| self.tree.diff(fitted)).transpose()?)
        })?;
        match if_equal {
            Some(patch) => Ok(patch),
            None => self.with_patch(whole.exact(), |fitted| Ok(self.tree.diff(fitted)?)),
        }
    }

    /// Whether two patches give the same data when each is applied to this side.
    fn is_patched_alike(self, first: &Patch, second: &Patch) -> Outcome<bool> {
        self.with_patch(first, |first| {
            self.with_patch(second, |second| {
                Ok(first.changes(second, Comparison::Data)?.is_empty())
            })
        })
    }
}

#[derive(PartialEq)]
enum Verdict {
    Same,
    Different,
}

impl Diff {
    pub fn run(self) -> Outcome {
        if self.to == Some(Form::Flat) {
            return Err(Failure::Usage("a patch in the form flat could not be read".into()));
        }
        if is_standard(&self.a) && is_standard(&self.b) {
            return Err(Failure::Usage("only one of the files can be standard input".into()));
        }
        // A failure in B is passed out inside `Ok`, or the outer `open` might put A's name on it.
        let verdict =
            self.open(&self.a, |old| Ok(self.open(&self.b, |new| self.compare(old, new))));
        match verdict.and_then(|verdict| verdict) {
            Ok(Verdict::Same) => Ok(()),
            Ok(Verdict::Different) | Err(Failure::ClosedPipe) => Err(Failure::Reported),
            Err(Failure::Data(problem)) => Err(Failure::Trouble(problem)),
            Err(other) => Err(other),
        }
    }

    fn open<T>(&self, path: &Path, work: impl FnOnce(Side<'_, '_>) -> Outcome<T>) -> Outcome<T> {
        Input::with(path, &self.read, |input, name| {
            log::with_whole_records(input, name, |input| {
                input.with_tree(Loss::Forbidden, |tree| {
                    tree.validate()?;
                    work(Side { tree, input })
                })
            })
        })
    }

    fn compare(&self, old: Side<'_, '_>, new: Side<'_, '_>) -> Outcome<Verdict> {
        old.against(new.input.form, |old| new.against(old.input.form, |new| self.report(old, new)))
    }

    fn report(&self, old: Side<'_, '_>, new: Side<'_, '_>) -> Outcome<Verdict> {
        let are_ours = old.input.form.is_ours() && new.input.form.is_ours();
        let comparison = match self.types {
            true if are_ours => Comparison::Types,
            // A conversion may have made bytes a list, or an integer key text.
            false if old.input.form.main_form() != new.input.form.main_form() => Comparison::Loose,
            _ => Comparison::Data,
        };
        let changes = old.tree.changes(new.tree, comparison)?;
        if self.patch {
            let patch = match comparison {
                _ if changes.is_empty() => Patch::new(),
                Comparison::Loose => old.fitting_patch(new.tree)?,
                _ => old.tree.diff(new.tree)?,
            };
            self.print_patch(&patch, old)?;
        } else {
            // Each line repeats its pointer, so all of them could be far larger than the files.
            let mut outcome = Ok(());
            let lines = changes.iter().map(|it| self.line(it));
            let mut lines = lines.map_while(|line| line.map_err(|it| outcome = Err(it)).ok());
            output::print(|out| lines.try_for_each(|line| writeln!(out, "{line}")))?;
            outcome?;
        }
        Ok(if changes.is_empty() { Verdict::Same } else { Verdict::Different })
    }

    fn line(&self, change: &Change<'_, '_, '_>) -> xylon::Result<String> {
        let place = |sign, node: &Node<'_, '_>| format!("{sign} {} =", clean(&node.pointer()));
        Ok(match change {
            Change::Removed(old) => paint(REMOVED, place('-', old) + " " + &one_line(old)?),
            Change::Added(new) => paint(ADDED, place('+', new) + " " + &one_line(new)?),
            Change::Changed(old, new) => {
                let (mut from, mut to) = (one_line(old)?, one_line(new)?);
                if (self.types || from == to) && old.stored_type() != new.stored_type() {
                    from += &format!(" ({})", old.stored_type());
                    to += &format!(" ({})", new.stored_type());
                }
                let (from, to) = (paint(REMOVED, from), paint(ADDED, to));
                format!("{} {from} -> {to}", paint(CHANGED, place('~', new)))
            }
        })
    }

    fn print_patch(&self, patch: &Patch, old: Side<'_, '_>) -> Outcome {
        const ADVICE: &str = "`--to cbor` holds any patch";
        let (form, output) = (self.to.unwrap_or(Form::Json), Output::standard());
        output.accept(form.look())?;
        let bytes = Feed::Value(&xylon::to_value(patch)?, self.read.bounds)
            .write(form, &WriteFlags::default())
            .map_err(|problem| problem.advising(ADVICE).in_file("the patch"))?;
        let printed = Input { bytes: &bytes, form, flags: &self.read.for_another_file() };
        let printed = Patch::deserialize(Feed::File(printed).to_value(Loss::Allowed)?)?;
        if printed != *patch && !old.is_patched_alike(&printed, patch).unwrap_or(false) {
            let warning =
                format!("{form} has turned some bytes, keys or nulls into others; {ADVICE}");
            terminal::warn("the patch", warning);
        }
        output.finish(&bytes, form.look())
    }
}
