//! `xylon inspect`.
//!
//! The library walks a file and says what it finds. A first walk learns whether the file is whole
//! and all that must be known before drawing; the tree and the bytes are drawn during further ones.

mod hex;
mod outline;
mod sizes;
mod tree;

use std::io;
use std::path::PathBuf;

use clap::Args;
use xylon::Position;
use xylon::layout::Event;

use crate::failure::{Failure, Outcome};
use crate::flags::ReadFlags;
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::terminal::{NAME, paint};
use crate::text::{clean, count};
use crate::{layout, output, progress};
use outline::Scope;
use sizes::Sizes;
use tree::{Census, Drawing};

const EXAMPLES: &str = "\
Examples:
  xylon inspect scene.dato               The tree, with stored types
  xylon inspect scene.dato --depth 2     Only its top
  xylon inspect cut.sho --hex            Each byte, up to the damage
  xylon inspect mesh.bnl --sizes         Where the bytes go";

/// The items of an array that are shown.
const SHOWN_ITEMS: usize = 8;
/// The levels that `--sizes` shows, and the children of one place.
const SIZES_DEPTH: usize = 3;
const SIZES_LARGEST: usize = 50;

/// Show what is in a file, with the format's own types
///
/// Of a damaged file, what can be read before the damage is shown, and the exit status is 1.
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Inspect {
    /// The file to read; `-` is standard input
    file: PathBuf,
    /// Show the bytes beside what each means
    #[arg(short = 'x', long)]
    hex: bool,
    /// Show where the bytes go
    #[arg(short, long)]
    sizes: bool,
    /// Do not shorten arrays and text in the tree, lists in --sizes, nor long fields in --hex
    #[arg(short, long)]
    all: bool,
    /// The levels of the tree to show [default: all, or 3 with --sizes]
    #[arg(short, long, value_name = "LEVELS")]
    depth: Option<usize>,
    #[command(flatten)]
    read: ReadFlags,
}

impl Inspect {
    pub fn run(self) -> Outcome {
        Input::with(&self.file, &self.read, |input, name| self.inspect(input, name))
    }

    fn inspect(&self, input: Input<'_>, name: &str) -> Outcome {
        if (self.hex || self.sizes) && (!input.form.is_ours() || input.form == Form::DendrosXml) {
            return Err(Failure::Usage(format!(
                "--hex and --sizes are for DATO, Dendros, SHOE, BNL and TreeStructInfo, but {name} is {}",
                input.form
            )));
        }
        let (size, most) = (input.bytes.len(), |usual| if self.all { usize::MAX } else { usual });
        let depth = self.depth.unwrap_or(if self.sizes { SIZES_DEPTH } else { usize::MAX });
        let scope = Scope { items: most(SHOWN_ITEMS), depth };
        let mut sizes = self.sizes.then(|| Sizes::new(scope, most(SIZES_LARGEST)));
        let mut census = (!self.sizes && !self.hex).then(|| Census::new(scope));
        let survey = progress::show(name, size, || {
            Survey::of(input, |event| {
                sizes.iter_mut().for_each(|sizes| sizes.see(event));
                census.iter_mut().for_each(|census| census.see(event));
            })
        });
        output::print(|out| {
            if self.hex {
                hex::draw(input, &survey, self.all, out)?;
            }
            if self.sizes || !self.hex {
                let (name, size) = (paint(NAME, clean(name)), count(size, "byte"));
                writeln!(out, "{name}{}  {size}", survey.header)?;
            }
            if let Some(census) = census {
                let mut tree = Drawing::new(census, scope, self.all, out);
                redraw(input, |event| tree.see(event))?;
                tree.leave()?;
            }
            sizes.map_or(Ok(()), |sizes| sizes.draw(size, out))
        })?;
        survey.damage.map_or(Ok(()), |problem| Err(problem.into()))
    }
}

/// What the first walk learns about the file as a whole.
struct Survey {
    /// The form, and what the file's header says.
    header: String,
    /// Whether each field came after the last, and where the last one ends.
    is_in_order: bool,
    end: usize,
    damage: Option<Problem>,
}

impl Survey {
    fn of(input: Input<'_>, mut visit: impl FnMut(&Event<'_>)) -> Survey {
        let mut header = tree::description(&input.form.to_string(), "");
        let (mut is_in_order, mut end, mut has_places) = (true, 0, false);
        let walked = layout::walk(input, &mut |event| {
            match &event {
                Event::Enter(_) => has_places = true,
                Event::Value { kind, content } if !has_places => {
                    let kind = format!("{}, {kind}", input.form);
                    header = tree::description(kind.trim_end_matches(", "), &content.to_string());
                }
                Event::Field { range, .. } => {
                    is_in_order &= std::mem::replace(&mut end, range.end) <= range.start;
                }
                _ => {}
            }
            visit(&event);
        });
        Survey { header, is_in_order, end, damage: walked.err() }
    }

    /// The fields of damaged text end before the line that is at fault.
    fn damage_offset(&self) -> Option<usize> {
        Some(match self.damage.as_ref()?.position() {
            Some(Position::Byte(offset)) => offset.try_into().unwrap_or(usize::MAX),
            _ => self.end,
        })
    }
}

/// Walks the file again, to draw it. Any damage is known from the first walk.
fn redraw(input: Input<'_>, mut draw: impl FnMut(&Event<'_>) -> io::Result<()>) -> io::Result<()> {
    let mut drawn = Ok(());
    _ = layout::walk(input, &mut |event| {
        if drawn.is_ok() {
            drawn = draw(&event);
        }
    });
    drawn
}
