//! The formats' options as flags.
//!
//! Commands include these groups with `#[command(flatten)]`, and the methods here turn them into
//! each format's `Options`. Most flags are an `Option`, so that one which is not given leaves the
//! library's default, or the input's own setting, alone.

use clap::builder::{BoolValueParser, TypedValueParser};
use clap::{ArgAction, Args, ValueEnum, value_parser};
use xylon::dendros::xml;
use xylon::value::Map;
use xylon::{Limits, bnl, dato, dendros, shoe, tsi};

use crate::failure::{Failure, Outcome};
use crate::form::Form;

/// The most that is held in memory from a pipe or a device.
pub const MAX_STREAM: u64 = 4 << 30;

/// Applies a builder's method if its flag was given.
fn with<O, T>(options: O, flag: Option<T>, set: impl FnOnce(O, T) -> O) -> O {
    match flag {
        Some(value) => set(options, value),
        None => options,
    }
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    /// The input's format [default: from its first bytes, else its extension]
    #[arg(short, long, value_name = "FORMAT", ignore_case = true)]
    pub from: Option<Form>,
    /// What a DATO input starts with in place of `DATO`
    #[arg(long, value_name = "TEXT")]
    pub input_prefix: Option<String>,
    /// A BNL input's padding [default: found out]
    #[arg(long, value_name = "PADDING")]
    pub input_padding: Option<Padding>,
    /// A TreeStructInfo input's encoding, if it has no byte order mark [default: utf-8]
    #[arg(long, value_name = "ENCODING", ignore_case = true)]
    input_encoding: Option<Encoding>,
    /// The decimal mark in a TreeStructInfo input's floats, `.` or `,` [default: .]
    #[arg(long, value_name = "MARK", hide_possible_values = true)]
    input_decimal: Option<Decimal>,
    /// Read the text of an XML input as a number where it is one
    #[arg(long)]
    xml_numbers: bool,
    #[command(flatten)]
    pub bounds: Bounds,
}

impl ReadFlags {
    /// The flags for a file that only supplies a value: the limits, and nothing about its form.
    pub fn for_another_file(&self) -> ReadFlags {
        ReadFlags {
            from: None,
            input_prefix: None,
            input_padding: None,
            input_encoding: None,
            input_decimal: None,
            ..self.clone()
        }
    }

    pub fn dato(&self) -> dato::Options {
        let options = dato::Options::new().limits(self.bounds.limits());
        with(options, self.input_prefix.clone(), dato::Options::prefix)
    }

    pub fn dendros(&self) -> dendros::Options {
        dendros::Options::new().limits(self.bounds.limits())
    }

    pub fn xml(&self) -> xml::Options {
        xml::Options::new().limits(self.bounds.limits()).numbers(self.xml_numbers)
    }

    pub fn shoe(&self) -> shoe::Options {
        shoe::Options::new().limits(self.bounds.limits())
    }

    pub fn bnl(&self) -> bnl::Options {
        let options = bnl::Options::new().limits(self.bounds.limits());
        with(options, self.input_padding.map(Into::into), bnl::Options::padding)
    }

    pub fn tsi(&self) -> tsi::Options {
        let options = tsi::Options::new().limits(self.bounds.limits());
        let options = with(options, self.input_encoding.map(Into::into), tsi::Options::encoding);
        with(options, self.input_decimal.and_then(Decimal::separators), tsi::Options::separators)
    }
}

#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Limits")]
pub struct Bounds {
    /// How deep data may nest, up to 2000
    #[arg(long, value_name = "LEVELS", default_value_t = 128, value_parser = value_parser!(u32).range(1..=2000))]
    pub max_depth: u32,
    /// The work that references, aliases and repeated names may cause, as a multiple of the input's size
    #[arg(long, value_name = "FACTOR", default_value_t = 64)]
    work_factor: u32,
    /// The work that is allowed however small the input is
    #[arg(long, value_name = "BYTES", default_value_t = 64 << 20)]
    min_work: u64,
}

impl Bounds {
    pub fn limits(self) -> Limits {
        Limits::new()
            .max_depth(self.max_depth)
            .work_factor(self.work_factor)
            .min_work(self.min_work)
    }

    /// The limits for a writer. It cannot know the input's size, so it is given a fixed work
    /// budget.
    pub fn for_output(self, input_size: usize) -> Limits {
        self.limits().work_factor(0).min_work(self.work(input_size) as u64)
    }

    /// The bytes of work that an input of this size may cause.
    pub fn work(self, size: usize) -> usize {
        let work = (size as u64).saturating_mul(self.work_factor.into()).max(self.min_work);
        work.try_into().unwrap_or(usize::MAX)
    }
}

/// What is done about data that would be changed or left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Loss {
    /// It is an error, in a command that has no `--lossy`.
    #[default]
    Forbidden,
    /// It is an error, which says what `--lossy` would do.
    Refused,
    /// `--lossy` was given, or the loss does not matter.
    Allowed,
}

impl Loss {
    /// Reads the switch `--lossy`.
    pub fn parser() -> impl TypedValueParser<Value = Loss> {
        BoolValueParser::new().map(|given| if given { Loss::Allowed } else { Loss::Refused })
    }
}

/// Within one format, what is not given stays as the input has it.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Writing")]
pub struct WriteFlags {
    /// Change or leave out what the target cannot hold, and do not fail
    #[arg(long = "lossy", action = ArgAction::SetTrue, value_parser = Loss::parser())]
    pub loss: Loss,
    /// JSON: write one line
    #[arg(short, long)]
    pub compact: bool,
    /// DATO: how sizes are written [default: 0]
    #[arg(long, value_name = "CONFIG")]
    dato_config: Option<Config>,
    /// DATO: pad so that every item is aligned [default: true]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    dato_aligned: Option<bool>,
    /// DATO: sort keys, for fast look-ups [default: true]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub dato_sorted: Option<bool>,
    /// DATO: what the file starts with [default: DATO]
    #[arg(long, value_name = "TEXT")]
    dato_prefix: Option<String>,
    /// DATO: start each byte array at a multiple of this
    #[arg(long, value_name = "BYTES", value_parser = value_parser!(u16).range(1..))]
    dato_bytes_alignment: Option<u16>,
    /// DATO: write a lone 64-bit integer in 32 bits if it fits
    #[arg(long)]
    dato_narrow_integers: bool,
    /// DATO, BNL: write integer keys that fit as an int map, or as the indices of nodes
    #[arg(long)]
    integer_keys: bool,
    /// Dendros, XML: the root element's name [default: root]
    #[arg(long, visible_alias = "xml-root", value_name = "NAME")]
    pub dendros_root: Option<String>,
    /// SHOE: the format family; in any but the default, keys must be property ids [default: 30841]
    #[arg(long, value_name = "ID")]
    pub shoe_family: Option<i64>,
    /// SHOE: end the file with a CRC-32 [default: false]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub shoe_checksum: Option<bool>,
    /// BNL: the padding [default: author]
    #[arg(long, value_name = "PADDING")]
    pub bnl_padding: Option<Padding>,
    /// TreeStructInfo: the encoding of text [default: utf-8]
    #[arg(long, value_name = "ENCODING", ignore_case = true)]
    pub tsi_encoding: Option<Encoding>,
    /// TreeStructInfo: the tree's name
    #[arg(long, value_name = "NAME")]
    pub tsi_name: Option<String>,
    /// TreeStructInfo: the decimal mark in floats, `.` or `,` [default: .]
    #[arg(long, value_name = "MARK", hide_possible_values = true)]
    tsi_decimal: Option<Decimal>,
}

impl WriteFlags {
    pub fn for_json(loss: Loss, compact: bool) -> Self {
        WriteFlags { loss, compact, ..WriteFlags::default() }
    }

    /// Refuses a flag that would have no effect on this conversion.
    pub fn check(&self, from: Form, to: Form) -> Outcome {
        if self.integer_keys && !matches!(to, Form::Dato | Form::Bnl) {
            let message = format!("--integer-keys is for DATO and BNL, but the output is {to}");
            return Err(Failure::Usage(message));
        }
        // These choose how values are stored, which a copy within one format leaves as it is.
        let respelling = [
            (Form::Dato, "--dato-bytes-alignment", self.dato_bytes_alignment.is_some()),
            (Form::Dato, "--dato-narrow-integers", self.dato_narrow_integers),
            (to.main_form(), "--integer-keys", self.integer_keys),
            (Form::Shoe, "--shoe-family", self.shoe_family.is_some()),
            (Form::Tsi, "--tsi-decimal", self.tsi_decimal.is_some()),
        ];
        let others = [
            (Form::Json, "--compact", self.compact && to != Form::Jsonl),
            (Form::Dato, "--dato-config", self.dato_config.is_some()),
            (Form::Dato, "--dato-aligned", self.dato_aligned.is_some()),
            (Form::Dato, "--dato-sorted", self.dato_sorted.is_some()),
            (Form::Dato, "--dato-prefix", self.dato_prefix.is_some()),
            (Form::Dendros, "--dendros-root", self.dendros_root.is_some() && to != Form::Xml),
            (Form::Shoe, "--shoe-checksum", self.shoe_checksum.is_some()),
            (Form::Bnl, "--bnl-padding", self.bnl_padding.is_some()),
            (Form::Tsi, "--tsi-encoding", self.tsi_encoding.is_some()),
            (Form::Tsi, "--tsi-name", self.tsi_name.is_some()),
        ];
        let mut given = respelling.iter().chain(&others).filter(|(.., given)| *given);
        if let Some((form, flag, _)) = given.find(|(form, ..)| *form != to.main_form()) {
            return Err(Failure::Usage(format!("{flag} is for {form}, but the output is {to}")));
        }
        if self.tsi_encoding.is_some() && to == Form::TsiBinary {
            return Err(Failure::Usage(format!(
                "--tsi-encoding is for text, but the output is {to}"
            )));
        }
        if let Some(name) = &self.tsi_name {
            let empty_tree = tsi::Options::new().tree_name(name.clone()).to_bytes(&Map::new());
            empty_tree
                .map_err(|error| Failure::Usage(format!("--tsi-name: {}", error.message())))?;
        }
        match respelling.iter().find(|(form, _, given)| *given && *form == from.main_form()) {
            Some((form, flag, _)) => Err(Failure::Usage(format!(
                "{flag} cannot be used from {form} to {form}, which keeps every value as it is stored"
            ))),
            None => Ok(()),
        }
    }

    pub fn dato(&self, base: dato::Options) -> dato::Options {
        let options =
            base.narrow_integers(self.dato_narrow_integers).integer_keys(self.integer_keys);
        let options = with(options, self.dato_config.map(Into::into), dato::Options::config);
        let options = with(options, self.dato_aligned, dato::Options::aligned);
        let options = with(options, self.dato_sorted, dato::Options::sorted);
        let options = with(options, self.dato_prefix.clone(), dato::Options::prefix);
        with(options, self.dato_bytes_alignment, dato::Options::bytes_alignment)
    }

    pub fn dendros(&self, limits: Limits) -> dendros::Options {
        let options = dendros::Options::new().limits(limits);
        with(options, self.dendros_root.clone(), dendros::Options::root_name)
    }

    pub fn shoe(&self, limits: Limits) -> shoe::Options {
        let options = shoe::Options::new().limits(limits);
        let options = with(options, self.shoe_family.map(shoe::Family::new), shoe::Options::family);
        with(options, self.shoe_checksum, shoe::Options::checksum)
    }

    pub fn bnl(&self, limits: Limits) -> bnl::Options {
        let options = bnl::Options::new().limits(limits).integer_keys(self.integer_keys);
        with(options, self.bnl_padding.map(Into::into), bnl::Options::padding)
    }

    pub fn tsi(&self, limits: Limits, form: tsi::Form) -> tsi::Options {
        let options = tsi::Options::new().limits(limits).form(form);
        let options = with(options, self.tsi_encoding.map(Into::into), tsi::Options::encoding);
        let options = with(options, self.tsi_name.clone(), tsi::Options::tree_name);
        with(options, self.tsi_decimal.and_then(Decimal::separators), tsi::Options::separators)
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Decimal {
    #[value(name = ".")]
    Point,
    #[value(name = ",")]
    Comma,
}

impl Decimal {
    fn separators(self) -> Option<tsi::Separators> {
        match self {
            Decimal::Point => tsi::Separators::new('.', None),
            Decimal::Comma => tsi::Separators::new(',', None),
        }
    }
}

/// Defines an enum for clap that stands for one of the library's.
macro_rules! choices {
    ($name:ident: $library:ty { $($spelling:literal $variant:ident => $value:ident,)* }) => {
        #[derive(Clone, Copy, Debug, ValueEnum)]
        pub enum $name {
            $(#[value(name = $spelling)] $variant,)*
        }

        impl From<$name> for $library {
            fn from(choice: $name) -> Self {
                match choice {
                    $($name::$variant => Self::$value,)*
                }
            }
        }
    };
}

choices!(Config: dato::Config { "0" Zero => ZERO, "1" One => ONE, "2" Two => TWO, });
choices!(Padding: bnl::Padding { "author" Author => Author, "spec" Spec => Spec, });
choices!(Encoding: tsi::Encoding {
    "utf-8" Utf8 => Utf8,
    "utf-16le" Utf16Le => Utf16Le,
    "utf-16be" Utf16Be => Utf16Be,
    "windows-1250" Windows1250 => Windows1250,
    "windows-1251" Windows1251 => Windows1251,
    "windows-1252" Windows1252 => Windows1252,
    "iso-8859-2" Latin2 => Iso8859_2,
});
