//! `xylon check`.

use std::path::PathBuf;

use clap::Args;
use xylon::{ErrorKind, bnl};

use crate::failure::{Failure, Outcome, Problem};
use crate::flags::ReadFlags;
use crate::form::Form;
use crate::input::{Input, name_of};
use crate::layout::{Layout, Scope};
use crate::progress;
use crate::terminal::{self, BAD, DOUBTFUL, GOOD, abridge, clean, count, paint};
use crate::transcode::Source;

const EXAMPLES: &str = "\
Examples:
  xylon check scene.dato *.tsinfo      A line for each file
  xylon check --strict --quiet *.bnl   Fail on warnings too, and list only what fails";

/// The warnings of one file that are listed.
const LISTED: usize = 10;

/// Validate files against their specifications
///
/// A warning is for something that is read, though the specification or other programs may not
/// allow it. The exit status is 1 if any file is bad.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    /// The files to check; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Count a file with warnings as bad
    #[arg(long)]
    strict: bool,
    /// Say nothing of a file that has neither errors nor warnings
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    read: ReadFlags,
}

impl Check {
    pub fn run(self) -> Outcome {
        let mut is_bad = false;
        for path in &self.files {
            let checked = Input::with(path, &self.read, |input, name| {
                Ok((input.form, progress::show(name, input.bytes.len(), || check(input))?))
            });
            let name = clean(&name_of(path));
            let report = match checked {
                Ok((_, warnings)) if warnings.is_empty() && self.quiet => continue,
                Ok((form, warnings)) => {
                    is_bad |= self.strict && !warnings.is_empty();
                    format!("{name}: {}", verdict(form, &warnings))
                }
                Err(Failure::Data(problem)) => {
                    is_bad = true;
                    format!("{name}: {} {:#}", paint(BAD, "error:"), problem.without_file())
                }
                Err(other) => return Err(other),
            };
            // The exit status is the answer, so it is still worked out when nobody reads the lines.
            match terminal::print(|out| writeln!(out, "{report}")) {
                Ok(()) | Err(Failure::ClosedPipe) => {}
                Err(other) => return Err(other),
            }
        }
        if is_bad { Err(Failure::Reported) } else { Ok(()) }
    }
}

fn verdict(form: Form, warnings: &[String]) -> String {
    let mut verdict = format!("{}, {form}", paint(GOOD, "ok"));
    if !warnings.is_empty() {
        verdict += &format!(", {}", count(warnings.len(), "warning"));
    }
    for warning in warnings.iter().take(LISTED) {
        verdict += &format!("\n  {} {}", paint(DOUBTFUL, "warning:"), abridge(warning, 300));
    }
    if warnings.len() > LISTED {
        verdict += &format!("\n  and {} more", warnings.len() - LISTED);
    }
    verdict
}

/// The warnings about a valid file.
fn check(input: Input<'_>) -> Result<Vec<String>, Problem> {
    let mut warnings = structure(input)?;
    let Err(problem) = Source::File(input).read_through(false) else { return Ok(warnings) };
    match problem.kind() {
        ErrorKind::Limit | ErrorKind::Encoding | ErrorKind::TrailingBytes => return Err(problem),
        _ if input.form.is_ours() => {}
        // The rest of the file has yet to be checked.
        ErrorKind::DuplicateKey | ErrorKind::Unsupported => {
            Source::File(input).read_through(true)?
        }
        _ => return Err(problem),
    }
    warnings.push(format!("not plain data: {problem}"));
    Ok(warnings)
}

/// Checks how a file of one of our formats is stored, whatever it means, and gives the warnings.
pub fn structure(input: Input<'_>) -> Result<Vec<String>, Problem> {
    let Input { bytes, form, flags } = input;
    Ok(match form.family() {
        Form::Dato => {
            let layout = Layout::of(input, Scope::NOTHING);
            layout.damage.map_or(Ok(layout.warnings), Err)?
        }
        Form::Dendros => match input.dendros()?.skipped {
            0 => Vec::new(),
            skipped => vec![format!("skipped {} of a later version", count(skipped, "element"))],
        },
        Form::Shoe => {
            flags.shoe().document(bytes)?.warnings().iter().map(ToString::to_string).collect()
        }
        Form::Bnl => bnl_warnings(&flags.bnl().document(bytes)?),
        Form::Tsi => {
            flags.tsi().document(bytes)?.warnings().iter().map(ToString::to_string).collect()
        }
        _ => Vec::new(),
    })
}

fn bnl_warnings(document: &bnl::Document<'_>) -> Vec<String> {
    let mut warnings = Vec::new();
    if document.is_ambiguous() {
        warnings
            .push("both paddings fit, with different contents; --input-padding picks one".into());
    }
    for node in document.nodes() {
        let is_first =
            document.get(&node.key, node.index).is_some_and(|first| std::ptr::eq(first, node));
        let doubt = match node.kind {
            _ if !is_first => "occurs twice".into(),
            kind if !kind.is_known() => format!("has the unknown type {kind}"),
            kind if kind.as_vector().is_some() && node.as_numbers().is_none() => {
                format!("is not a whole number of {kind} rows")
            }
            _ => continue,
        };
        warnings.push(format!(
            "node `{}` with index {} {doubt}",
            abridge(&node.key, 60),
            node.index
        ));
    }
    warnings
}
