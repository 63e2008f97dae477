//! `xylon check`.
//!
//! A file of one of our formats is first walked as it is stored, which finds any broken rule. Every
//! file is then read as data. One that is valid but has no reading as plain data gets a warning.

use std::path::PathBuf;

use clap::Args;
use xylon::ErrorKind;

use crate::failure::{Failure, Outcome};
use crate::flags::{Loss, ReadFlags};
use crate::form::Form;
use crate::input::{Input, name_of};
use crate::layout;
use crate::layout::Warnings;
use crate::problem::Problem;
use crate::terminal::{BAD, DOUBTFUL, GOOD, paint};
use crate::text::{abridge, clean, count};
use crate::transcode::Feed;
use crate::{output, progress};

const EXAMPLES: &str = "\
Examples:
  xylon check scene.dato *.tsinfo      A line for each file
  xylon check --strict --quiet *.bnl   Fail on warnings too, and list only what fails";

/// The characters of a warning that are shown.
const MAX_WARNING: usize = 300;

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
                Ok((_, warnings)) if warnings.count == 0 && self.quiet => continue,
                Ok((form, warnings)) => {
                    is_bad |= self.strict && warnings.count > 0;
                    format!("{name}: {}", verdict(form, &warnings))
                }
                Err(Failure::Data(problem)) => {
                    is_bad = true;
                    format!("{name}: {} {:#}", paint(BAD, "error:"), problem.without_file())
                }
                Err(other) => return Err(other),
            };
            // The exit status is the answer, so it is still worked out when nobody reads the lines.
            match output::print(|out| writeln!(out, "{report}")) {
                Ok(()) | Err(Failure::ClosedPipe) => {}
                Err(other) => return Err(other),
            }
        }
        if is_bad { Err(Failure::Reported) } else { Ok(()) }
    }
}

fn verdict(form: Form, warnings: &Warnings) -> String {
    let mut verdict = format!("{}, {form}", paint(GOOD, "ok"));
    if warnings.count > 0 {
        verdict += &format!(", {}", count(warnings.count, "warning"));
    }
    for warning in &warnings.first {
        let warning = abridge(warning, MAX_WARNING);
        verdict += &format!("\n  {} {}", paint(DOUBTFUL, "warning:"), warning);
    }
    if let more @ 1.. = warnings.count - warnings.first.len() {
        verdict += &format!("\n  and {more} more");
    }
    verdict
}

/// The warnings about a valid file, or the first problem in an invalid one.
fn check(input: Input<'_>) -> Result<Warnings, Problem> {
    let mut warnings = match input.form.is_ours() {
        true => layout::walk(input, &mut |_| {})?,
        false => Warnings::default(),
    };
    let Err(problem) = Feed::File(input).read_through(Loss::Forbidden) else {
        return Ok(warnings);
    };
    match problem.kind() {
        ErrorKind::Limit | ErrorKind::Encoding | ErrorKind::TrailingBytes => return Err(problem),
        // Only a log that is still open gets this far, and it has had its warning.
        ErrorKind::Truncated if input.form == Form::Shoe => return Ok(warnings),
        _ if input.form.is_ours() => {}
        // The rest of the file has yet to be checked.
        ErrorKind::DuplicateKey | ErrorKind::Unsupported => {
            Feed::File(input).read_through(Loss::Allowed)?
        }
        _ => return Err(problem),
    }
    warnings.push(format_args!("not plain data: {problem}"));
    Ok(warnings)
}
