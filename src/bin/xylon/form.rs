//! The forms that a file can take, and telling them apart.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;
use xylon::Format;

use crate::encoding;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Form {
    Dato,
    Dendros,
    Shoe,
    Bnl,
    Tsi,
    TsiBinary,
    Json,
    #[value(alias = "yml")]
    Yaml,
    Toml,
    Cbor,
    #[value(alias = "mpk")]
    Msgpack,
    #[value(alias = "xml")]
    DendrosXml,
}

/// How output may be shown on a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    Binary,
    Text,
    Json,
}

/// The tag with which CBOR may announce itself.
const CBOR_MAGIC: &[u8] = b"\xD9\xD9\xF7";

impl Form {
    fn of(format: Format) -> Option<Form> {
        Form::from_str(format.name(), false).ok()
    }

    pub fn from_extension(path: &Path) -> Option<Form> {
        let extension = path.extension()?.to_str()?;
        Format::from_extension(extension)
            .and_then(Form::of)
            .or_else(|| Form::from_str(extension, true).ok())
    }

    /// The form whose signature the bytes start with.
    pub fn signed(bytes: &[u8]) -> Option<Form> {
        Format::detect(bytes).and_then(Form::of)
    }

    /// Goes by a signature, else by the extension, else by how the text begins.
    pub fn detect(bytes: &[u8], path: &Path) -> Option<Form> {
        let named = Form::from_extension(path);
        // A YAML or TOML file's first key may spell a signature: `Shoes: 2`.
        let is_text =
            || !bytes.iter().take(64).any(|b| b.is_ascii_control() && !b.is_ascii_whitespace());
        match Form::signed(bytes) {
            Some(_) if matches!(named, Some(Form::Yaml | Form::Toml)) && is_text() => named,
            signed => signed.or(named).or_else(|| Form::guess(bytes)),
        }
    }

    fn guess(bytes: &[u8]) -> Option<Form> {
        if bytes.starts_with(CBOR_MAGIC) {
            return Some(Form::Cbor);
        }
        let text = encoding::decode(bytes).ok()?;
        let text = text.trim();
        match text.chars().next()? {
            '{' | '[' | '"' => Some(Form::Json),
            '<' if text.contains("<dendros") => Some(Form::DendrosXml),
            _ if text.starts_with("---") || text.starts_with("%YAML") => Some(Form::Yaml),
            _ => serde_json::from_str::<serde::de::IgnoredAny>(text).ok().map(|_| Form::Json),
        }
    }

    /// Whether this is a form of one of the library's five formats.
    pub fn is_ours(self) -> bool {
        !matches!(self, Form::Json | Form::Yaml | Form::Toml | Form::Cbor | Form::Msgpack)
    }

    pub fn look(self) -> Look {
        match self {
            Form::Json => Look::Json,
            Form::Tsi | Form::Yaml | Form::Toml | Form::DendrosXml => Look::Text,
            _ => Look::Binary,
        }
    }

    /// The form that stands for all forms of the same format.
    pub fn family(self) -> Form {
        match self {
            Form::TsiBinary => Form::Tsi,
            Form::DendrosXml => Form::Dendros,
            form => form,
        }
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Form::Dato => "DATO",
            Form::Dendros => "Dendros",
            Form::Shoe => "SHOE",
            Form::Bnl => "BNL",
            Form::Tsi => "TreeStructInfo",
            Form::TsiBinary => "binary TreeStructInfo",
            Form::Json => "JSON",
            Form::Yaml => "YAML",
            Form::Toml => "TOML",
            Form::Cbor => "CBOR",
            Form::Msgpack => "MessagePack",
            Form::DendrosXml => "Dendros XML",
        })
    }
}
