//! `xylon convert`.

use std::path::PathBuf;

use clap::Args;
use xylon::tsi;

use crate::failure::Outcome;
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::Input;
use crate::output::Output;
use crate::problem::Problem;
use crate::terminal::{self, DOUBTFUL, paint};
use crate::text::clean;
use crate::transcode::Source;
use crate::{progress, stored};

const EXAMPLES: &str = "\
Examples:
  xylon convert scene.dato                                Print as JSON
  xylon convert app.toml -o app.tsinfo                    The extension picks the format
  cat log.json | xylon convert --to shoe > log.sho        In a pipe
  xylon convert app.tsinfo --to tsi-binary -o app.bin     Comments and references stay
  xylon convert mesh.bnl --bnl-padding spec -o mesh.bnl   In place
  xylon convert readings.sho --lossy                      Write NaN as null";

/// Convert a file to another format
///
/// Within DATO, Dendros, SHOE, BNL or TreeStructInfo everything is kept: exact types, names,
/// comments and references, and any option of the input that no flag changes.
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "xylon convert [IN] [-o OUT] [OPTIONS]")]
pub struct Convert {
    /// The file to read; `-` is standard input
    #[arg(value_name = "IN", default_value = "-")]
    input: PathBuf,
    /// The file to write, which may be the input; `-` is standard output
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    /// The output's format [default: from its extension, else json]
    #[arg(short, long, value_name = "FORMAT", ignore_case = true)]
    to: Option<Form>,
    #[command(flatten)]
    write: WriteFlags,
    #[command(flatten)]
    read: ReadFlags,
}

impl Convert {
    pub fn run(self) -> Outcome {
        let named = self.to.or_else(|| Form::from_extension(&self.output));
        let to = named.unwrap_or(Form::Json);
        let output = Output::start(&self.output, &self.input)?;
        output.accept(to.look())?;
        let bytes = Input::for_output(&self.input, &output, &self.read, |input, name| {
            self.write.check(input.form, to)?;
            Ok(progress::show(name, input.bytes.len(), || convert(input, to, &self.write))?)
        })?;
        output.finish(&bytes, to.look())?;
        if named.is_none() && self.output.extension().is_some() {
            terminal::tell(format_args!(
                "{} {}: the extension names no format, so JSON was written; --to picks one",
                paint(DOUBTFUL, "warning:"),
                clean(&self.output.to_string_lossy())
            ));
        }
        Ok(())
    }
}

fn convert(input: Input<'_>, to: Form, flags: &WriteFlags) -> Result<Vec<u8>, Problem> {
    match (input.form.family(), to.family()) {
        (Form::Dato, Form::Dato) => {
            let (root, options) = input.dato()?;
            let mut builder = flags.dato(options).builder();
            let copy = builder.copy(root)?;
            Ok(builder.finish(copy)?)
        }
        (Form::Dendros, Form::Dendros) => {
            let mut document = input.dendros()?;
            if let Some(name) = &flags.dendros_root {
                document.root.name.clone_from(name);
            }
            if document.skipped > 0 && flags.loss != Loss::Allowed {
                let message =
                    "elements of a later Dendros version cannot be kept; --lossy drops them";
                return Err(Problem::unrepresentable(message));
            }
            stored::dendros::write(&document, to)
        }
        (Form::Shoe, Form::Shoe) => {
            let mut document = input.flags.shoe().document(input.bytes)?;
            match flags.shoe_checksum {
                Some(true) => stored::shoe::add_checksum(&mut document)?,
                Some(false) => stored::shoe::remove_checksum(&mut document),
                None => {}
            }
            Ok(document.to_bytes()?)
        }
        (Form::Bnl, Form::Bnl) => {
            let mut document = input.flags.bnl().document(input.bytes)?;
            document.set_padding(flags.bnl_padding.map_or(document.padding(), Into::into));
            Ok(document.to_bytes()?)
        }
        (Form::Tsi, Form::Tsi) => {
            let mut document = input.flags.tsi().document(input.bytes)?;
            document.set_form(if to == Form::Tsi { tsi::Form::Text } else { tsi::Form::Binary });
            if let Some(encoding) = flags.tsi_encoding {
                document.set_encoding(encoding.into());
            }
            if let Some(name) = &flags.tsi_name {
                document.root_mut().set_name(name)?;
            }
            Ok(document.to_bytes()?)
        }
        _ => Source::File(input).write(to, flags),
    }
}
