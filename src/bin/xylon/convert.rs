//! `xylon convert`.

use std::path::PathBuf;

use clap::Args;
use xylon::tsi;

use crate::failure::Outcome;
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::{Input, Opened, name_of};
use crate::output::Output;
use crate::problem::Problem;
use crate::records::Records;
use crate::terminal::{self, DOUBTFUL, paint};
use crate::text::clean;
use crate::transcode::{Source, xml};
use crate::{encoding, progress, stored};

const EXAMPLES: &str = "\
Examples:
  xylon convert scene.dato                                Print as JSON
  xylon convert app.toml -o app.tsinfo                    The extension picks the format
  zcat log.gz | xylon convert -f jsonl -o log.sho         JSON Lines, from a pipe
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
        let mut output = Output::start(&self.output, &self.input)?;
        output.accept(to.look())?;
        let input = Opened::new(&self.input, output.locked_input())?;
        let name = name_of(&self.input);
        let bytes =
            self.stream_or_convert(input, to, &mut output).map_err(|it| it.in_file(&name))?;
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

    /// Gives the bytes that are still to be written.
    fn stream_or_convert(
        &self,
        mut input: Opened,
        to: Form,
        output: &mut Output,
    ) -> Outcome<Vec<u8>> {
        let Some(records) = Records::open(&mut input, &self.read, to, &self.write)? else {
            return input.with(&self.read, |input, name| {
                self.write.check(input.form, to)?;
                Ok(progress::show(name, input.bytes.len(), || convert(input, to, &self.write))?)
            });
        };
        self.write.check(records.form, to)?;
        let size = input.size().filter(|_| !output.is_terminal());
        let write = || records.write(to, &self.write, output).map(|()| Vec::new());
        match size {
            Some(size) => progress::show(&name_of(&self.input), size, write),
            None => write(),
        }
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
        (Form::Xml, Form::Xml) if flags.dendros_root.is_none() => {
            input.dendros().map(|_| input.bytes.into())
        }
        (Form::Dendros | Form::Xml, Form::Dendros | Form::Xml) => {
            xml::write(input.dendros()?, to, flags)
        }
        (Form::Xml, _) => {
            let bytes = xml::as_data(input, to, flags.loss)?;
            // The order of elements is part of the data, so DATO sorts them only if asked to.
            let mut flags = flags.clone();
            flags.dato_sorted.get_or_insert(false);
            let converted =
                convert(Input { bytes: &bytes, form: Form::Dendros, ..input }, to, &flags);
            converted.map_err(Problem::without_position)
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
        // No flag changes these forms, so a valid file is its own conversion, with its dates,
        // comments, tags and extension types.
        (Form::Toml | Form::Cbor | Form::Msgpack, _)
            if input.form == to && (to == Form::Toml || flags.loss != Loss::Allowed) =>
        {
            Source::File(input).read_through(Loss::Allowed)?;
            if to != Form::Toml {
                return Ok(input.bytes.into());
            }
            let text = encoding::decode(input.bytes)?;
            Ok(if text.ends_with('\n') || text.is_empty() { text } else { text + "\n" }
                .into_owned()
                .into())
        }
        _ => Source::File(input).write(to, flags),
    }
}
