//! `xylon convert`.
//!
//! It takes the first of these ways that applies:
//!
//! - `--append` and `--follow` go to `log`.
//! - A series of records is streamed by `records`.
//! - Within one format, the file is copied as it is stored.
//! - Between two of our formats, the library converts with every stored type.
//! - Anything else is carried item by item through `transcode`.

use std::path::PathBuf;

use clap::Args;
use xylon::{ErrorKind, dato, tsi};

use crate::failure::{Failure, Outcome};
use crate::flags::{Loss, ReadFlags, WriteFlags};
use crate::form::Form;
use crate::input::{Input, Opened, name_of};
use crate::log::{self, Destination};
use crate::output::{Output, is_standard};
use crate::problem::Problem;
use crate::records::Records;
use crate::terminal::warn;
use crate::transcode::{Feed, xml};
use crate::{encoding, flat, progress, splice};

const EXAMPLES: &str = "\
Examples:
  xylon convert scene.dato                                Print as JSON
  xylon convert app.toml -o app.tsinfo                    The extension picks the format
  zcat log.gz | xylon convert -f jsonl -o log.sho         JSON Lines, from a pipe
  xylon convert app.tsinfo --to tsi-binary -o app.bin     Comments and references stay
  xylon convert mesh.bnl --bnl-padding spec -o mesh.bnl   In place
  xylon convert readings.sho --lossy                      Write NaN as null
  xylon convert scene.dato --to flat | grep name          A line for each value
  xylon convert today.jsonl -o log.sho --append           Add records to a log
  xylon convert log.sho --follow                          Print its records as they come";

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
    /// Add the input's records to the SHOE log OUT, which is created if need be
    #[arg(long, conflicts_with_all = ["shoe_family", "shoe_checksum"])]
    append: bool,
    /// Print the records of a SHOE log as JSON Lines, and wait for more
    #[arg(long)]
    follow: bool,
    #[command(flatten)]
    write: WriteFlags,
    #[command(flatten)]
    read: ReadFlags,
}

impl Convert {
    pub fn run(self) -> Outcome {
        let named = self.to.or_else(|| Form::from_extension(&self.output));
        if self.append || self.follow {
            return self
                .run_on_log(named)
                .map_err(|failure| failure.in_file(&name_of(&self.input)));
        }
        let to = named.unwrap_or(Form::Json);
        let mut output = Output::start(&self.output, &self.input)?;
        output.accept(to.look())?;
        let input = Opened::new(&self.input, output.locked_input())?;
        let name = name_of(&self.input);
        let bytes =
            self.stream_or_convert(input, to, &mut output).map_err(|it| it.in_file(&name))?;
        output.finish(&bytes, to.look())?;
        if named.is_none() && self.output.extension().is_some() {
            let advice = "the extension names no format, so JSON was written; --to picks one";
            warn(&self.output.to_string_lossy(), advice);
        }
        Ok(())
    }

    /// `--append`, `--follow`, or both, which copies one log to another as it grows.
    fn run_on_log(&self, named: Option<Form>) -> Outcome {
        if let Some(rule) = self.broken_log_rule(named) {
            return Err(Failure::Usage(rule.into()));
        }
        let flags = log::Flags { read: &self.read, write: &self.write };
        let input = Opened::new(&self.input, None)?;
        if self.append && input.is_at(&self.output) == Some(true) {
            return Err(Failure::Usage("a log cannot be appended to itself".into()));
        }
        if !self.follow {
            return log::append(input, &self.input, &self.output, flags);
        }
        self.write.check(Form::Shoe, if self.append { Form::Shoe } else { Form::Jsonl })?;
        let destination = match self.append {
            true => Destination::log(&self.output, flags)?,
            false => Destination::Lines(Box::new(Output::standard()), Vec::new()),
        };
        log::follow(input, &name_of(&self.input), destination, flags)
    }

    /// What is wrong with the flags that go with `--append` or `--follow`, if anything.
    fn broken_log_rule(&self, named: Option<Form>) -> Option<&'static str> {
        let is_json = matches!(named, None | Some(Form::Json | Form::Jsonl));
        if self.follow && self.read.from.is_some_and(|form| form != Form::Shoe) {
            Some("--follow reads only SHOE")
        } else if !self.append {
            (!is_standard(&self.output) || !is_json)
                .then_some("--follow prints JSON Lines to standard output, or goes with --append")
        } else if is_standard(&self.output) {
            Some("--append needs the log's file: -o FILE")
        } else {
            named
                .is_some_and(|form| form != Form::Shoe)
                .then_some("--append adds only to a SHOE log")
        }
    }

    /// Streams the result to `output` if it can. Gives the bytes that are still to be written,
    /// which are none in that case.
    fn stream_or_convert(
        &self,
        mut input: Opened,
        to: Form,
        output: &mut Output,
    ) -> Outcome<Vec<u8>> {
        let Some(mut records) = Records::open(&mut input, &self.read, to, &self.write)? else {
            return input.with(&self.read, |input, name| {
                self.write.check(input.form, to)?;
                log::with_whole_records(input, name, |input| {
                    if to == Form::Flat {
                        return flat::write(input, name, output).map(|()| Vec::new());
                    }
                    Ok(progress::show(name, input.bytes.len(), || convert(input, to, &self.write))?)
                })
            });
        };
        self.write.check(records.form, to)?;
        let size = input.size().filter(|_| !output.is_terminal());
        let name = name_of(&self.input);
        let mut write = || records.write(to, &self.write, output);
        match size {
            Some(size) => progress::show(&name, size, write),
            None => write(),
        }?;
        records.unclosed.iter().for_each(|unclosed| unclosed.warn(&name));
        Ok(Vec::new())
    }
}

/// Converts a whole file in memory.
fn convert(input: Input<'_>, to: Form, flags: &WriteFlags) -> Result<Vec<u8>, Problem> {
    match (input.form.main_form(), to.main_form()) {
        (Form::Dato, Form::Dato) => {
            let (root, options) = input.dato()?;
            // A copy takes only what the root leads to, and would drop these bytes unseen.
            let damage = input.flags.dato().check(input.bytes).err();
            damage.filter(|error| error.kind() == ErrorKind::TrailingBytes).map_or(Ok(()), Err)?;
            let mut builder = flags.dato(options).builder();
            let copy = builder.copy(root)?;
            Ok(builder.finish(copy)?)
        }
        (Form::Xml, Form::Xml) if flags.dendros_root.is_none() => {
            input.dendros().map(|_| input.bytes.into())
        }
        (Form::Dendros, _) if input.form == Form::DendrosXml && to == input.form => {
            let mut document = input.dendros()?;
            flags.dendros_root.iter().for_each(|name| document.root.name.clone_from(name));
            splice::dendros_xml::rewrite(input, &document)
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
            flags.shoe_checksum.map_or(Ok(()), |has_one| document.set_checksum(has_one))?;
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
            Feed::File(input).read_through(Loss::Allowed)?;
            if to != Form::Toml {
                return Ok(input.bytes.into());
            }
            let text = encoding::decode(input.bytes)?;
            Ok(if text.ends_with('\n') || text.is_empty() { text } else { text + "\n" }
                .into_owned()
                .into())
        }
        // If the exact way fails, its error is dropped. Transcoding explains better why data does
        // not convert, and knows what `--lossy` does about it.
        _ => {
            convert_exactly(input, to, flags).map_or_else(|| Feed::File(input).write(to, flags), Ok)
        }
    }
}

/// Converts between two of the five formats with every stored type, if that can be done.
fn convert_exactly(input: Input<'_>, to: Form, flags: &WriteFlags) -> Option<Vec<u8>> {
    let tree = to.is_ours().then(|| input.tree())??.ok()?;
    let (root, limits) = (tree.root().ok()?, input.flags.bounds.for_output(input.bytes.len()));
    let converted = match to {
        Form::Dato => flags.dato(dato::Options::new().limits(limits)).convert(&root),
        Form::Dendros => flags.dendros(limits).convert(&root),
        Form::Shoe => flags.shoe(limits).convert(&root),
        Form::Bnl => flags.bnl(limits).convert(&root),
        Form::Tsi => flags.tsi(limits, tsi::Form::Text).convert(&root),
        Form::TsiBinary => flags.tsi(limits, tsi::Form::Binary).convert(&root),
        _ => return None,
    };
    converted.ok()
}
