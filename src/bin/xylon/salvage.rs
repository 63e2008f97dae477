//! `xylon salvage`.
//!
//! The library finds what is intact. This file picks what to keep of it, and words the report.

use std::path::PathBuf;

use clap::Args;
use xylon::{ErrorKind, dendros, shoe};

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

/// Repair a damaged SHOE file or a cut Dendros file, and report what was lost
///
/// Of a SHOE log, the records whose checksums hold are kept. Of another SHOE file, every intact
/// top-level object is, and after them the intact objects from inside damaged ones. A Dendros file is
/// closed after its last whole part. The report goes to standard error.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Salvage {
    /// The damaged file; `-` is standard input
    file: PathBuf,
    /// The file to write; `-` is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Leave out the parts of a record that is not whole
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
        match Form::from_signature(damaged) {
            Some(Form::Shoe) | None => self.repair_shoe(damaged),
            Some(Form::Dendros) => self.close_dendros(damaged),
            Some(form) => {
                let message = format!("this is {form}, and only SHOE and Dendros can be salvaged");
                Err(Problem::new(ErrorKind::WrongFormat, message))
            }
        }
    }

    fn close_dendros(&self, cut: &[u8]) -> Result<(Vec<u8>, Vec<String>), Problem> {
        let keep =
            if self.whole_only { dendros::Keep::WholeChildren } else { dendros::Keep::Parts };
        let options = dendros::Options::new().limits(self.bounds.limits());
        let found = options.salvage(cut, keep).map_err(|error| match error.kind() {
            ErrorKind::Limit => Problem::from(error),
            ErrorKind::Truncated => Problem::from(error).advising("nothing before that is whole"),
            _ => Problem::from(error).advising("Dendros can be salvaged only if it is merely cut"),
        })?;
        let report = match found.closed {
            0 => "the file is whole; nothing was lost".into(),
            open => {
                let (open, at) = (count(open, "element"), found.lost.start);
                let dropped = match found.lost.len() {
                    0 => String::new(),
                    bytes => format!(", and the last {} before it", count(bytes, "byte")),
                };
                format!("closed {open} at byte {at}; lost what followed the cut{dropped}")
            }
        };
        Ok((found.bytes, vec![report]))
    }

    fn repair_shoe(&self, damaged: &[u8]) -> Result<(Vec<u8>, Vec<String>), Problem> {
        let options = shoe::Options::new().limits(self.bounds.limits());
        let mut found = options.salvage(damaged)?;
        let report = self.report(&found, damaged.len());
        if found.lost.is_empty() && !found.checksum_failed && options.check(damaged).is_ok() {
            return Ok((damaged.to_vec(), report));
        }
        if !self.whole_only {
            found.document.objects.append(&mut found.fragments);
        }
        // A log that is cut before its first record has lost nothing but its end.
        let is_log = found.document.variations.contains(&shoe::Variation::LOG);
        let has_lost = found.lost.iter().any(|range| !is_log || !range.is_empty());
        if found.document.objects.is_empty() && has_lost {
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
