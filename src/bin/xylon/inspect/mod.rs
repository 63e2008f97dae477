//! `xylon inspect`.

mod hex;
mod tree;

use std::path::PathBuf;

use clap::Args;

use crate::failure::{Failure, Outcome};
use crate::flags::ReadFlags;
use crate::form::Form;
use crate::input::Input;
use crate::layout::{Layout, Scope};
use crate::{output, progress, validate};

const EXAMPLES: &str = "\
Examples:
  xylon inspect scene.dato               The tree, with stored types
  xylon inspect scene.dato --depth 2     Only its top
  xylon inspect cut.sho --hex            Each byte, up to the damage
  xylon inspect mesh.bnl --sizes         Where the bytes go";

/// The items of an array that are shown.
const ITEMS: usize = 8;
/// The levels that `--sizes` shows.
const SIZES_DEPTH: usize = 3;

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
    /// Do not shorten arrays in the tree, nor long fields in --hex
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
        let (tree, fields, damage) = progress::show(name, input.bytes.len(), || {
            let mut tree = (self.sizes || !self.hex).then(|| Layout::of(input, self.scope()));
            let mut fields =
                self.hex.then(|| Layout::of(input, Scope { fields: true, ..Scope::NOTHING }));
            let stopped =
                tree.iter_mut().chain(&mut fields).find_map(|layout| layout.damage.take());
            // The library is the judge, and DATO's scanner has asked it already.
            let judged =
                if input.form == Form::Dato { None } else { validate::structure(input).err() };
            (tree, fields, judged.or(stopped))
        });
        output::print(|out| {
            if let Some(layout) = &fields {
                hex::draw(input, &layout.fields, damage.as_ref(), self.all, out)?;
            }
            match &tree {
                Some(layout) if self.sizes => {
                    tree::draw_sizes(layout, name, input.bytes.len(), out)
                }
                Some(layout) => tree::draw(layout, name, input.bytes.len(), out),
                None => Ok(()),
            }
        })?;
        damage.map_or(Ok(()), |problem| Err(problem.into()))
    }

    fn scope(&self) -> Scope {
        Scope {
            items: if self.all { usize::MAX } else { ITEMS },
            depth: self.depth.unwrap_or(if self.sizes { SIZES_DEPTH } else { usize::MAX }),
            fields: false,
        }
    }
}
