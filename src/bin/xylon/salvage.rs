//! `xylon salvage`.

use std::path::PathBuf;

use clap::Args;
use xylon::{ErrorKind, shoe};

use crate::failure::Outcome;
use crate::flags::Bounds;
use crate::form::{Form, Look};
use crate::input::{Contents, name_of};
use crate::output::Output;
use crate::problem::Problem;
use crate::progress;
use crate::terminal::{DOUBTFUL, paint, tell};
use crate::text::{clean, count};

const EXAMPLES: &str = "\
Examples:
  xylon salvage cut.sho -o whole.sho               Keep all that is intact
  xylon salvage log.sho -o log.sho --whole-only    Keep only complete records, in place";

/// The most stretches of lost bytes that are listed.
const LISTED: usize = 20;

/// Repair a damaged SHOE file, and report what was lost
///
/// The new file has every intact top-level object, and after them the intact objects from inside
/// damaged ones. The report goes to standard error.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Salvage {
    /// The damaged file; `-` is standard input
    file: PathBuf,
    /// The file to write; `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Leave out the objects from inside damaged ones
    #[arg(long)]
    whole_only: bool,
    #[command(flatten)]
    bounds: Bounds,
}

impl Salvage {
    pub fn run(self) -> Outcome {
        let output = Output::start(&self.output, &self.file)?;
        output.accept(Look::Binary)?;
        let (contents, name) =
            (Contents::load(&self.file, output.locked_input())?, name_of(&self.file));
        let (bytes, report) = progress::show(&name, contents.len(), || self.repair(&contents))
            .map_err(|problem| problem.in_file(&name))?;
        drop(contents);
        output.finish(&bytes, Look::Binary)?;
        tell(format_args!("{}: {}", clean(&name), report.join("\n  ")));
        Ok(())
    }

    /// The new file, and the lines of the report.
    fn repair(&self, damaged: &[u8]) -> Result<(Vec<u8>, Vec<String>), Problem> {
        if let Some(form) = Form::signed(damaged).filter(|form| *form != Form::Shoe) {
            let message = format!("this is {form}, and only SHOE can be salvaged");
            return Err(Problem::new(ErrorKind::WrongFormat, message));
        }
        let options = shoe::Options::new().limits(self.bounds.limits());
        let mut found = options.salvage(damaged)?;
        let report = self.report(&found, damaged.len());
        if found.lost.is_empty() && !found.checksum_failed && options.check(damaged).is_ok() {
            return Ok((damaged.to_vec(), report));
        }
        if !self.whole_only {
            found.document.objects.append(&mut found.fragments);
        }
        if found.document.objects.is_empty() && !found.lost.is_empty() {
            return Err(Problem::malformed(match found.fragments.len() {
                0 => "no intact SHOE object was found".into(),
                parts => format!(
                    "no object is whole; without --whole-only, {} can be kept",
                    count(parts, "fragment")
                ),
            }));
        }
        Ok((found.document.to_bytes()?, report))
    }

    fn report(&self, found: &shoe::Salvage, size: usize) -> Vec<String> {
        let mut summary =
            format!("recovered {}", count(found.document.objects.len(), "whole object"));
        if !found.fragments.is_empty() {
            let verb = if self.whole_only { ", left out" } else { " and" };
            summary += &format!("{verb} {}", count(found.fragments.len(), "fragment"));
        }
        summary += &match found.lost.iter().map(|range| range.len()).sum::<usize>() {
            0 if found.lost.is_empty() && !found.checksum_failed => "; nothing was lost".into(),
            0 => String::new(),
            lost => format!("; lost {lost} of {}", count(size, "byte")),
        };
        let mut lines = vec![summary];
        lines.extend(found.lost.iter().take(LISTED).map(|range| match range.len() {
            0 => format!("lost the end of the file, from byte {}", range.start),
            length => format!("lost {} at byte {}", count(length, "byte"), range.start),
        }));
        if found.lost.len() > LISTED {
            lines.push(format!("and {} more", found.lost.len() - LISTED));
        }
        if found.checksum_failed {
            let warning =
                "the checksum does not match, so some data is wrong; the new file has none";
            lines.push(format!("{} {warning}", paint(DOUBTFUL, "warning:")));
        }
        lines
    }
}
