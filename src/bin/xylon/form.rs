//! The forms that a file can take, and telling them apart.
//!
//! A form is anything that `--from` or `--to` can name: one of the library's formats, or another
//! program's, such as JSON. An input's form is found from its signature, else from its extension,
//! and else by a guess from how it begins.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;
use quick_xml::events::Event;
use xylon::Format;
use xylon::dendros::xml;

use crate::encoding::{self, Encoding};
use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Form {
    Dato,
    Dendros,
    Shoe,
    Bnl,
    Tsi,
    TsiBinary,
    Json,
    #[value(alias = "ndjson")]
    Jsonl,
    #[value(alias = "yml")]
    Yaml,
    Toml,
    Cbor,
    #[value(alias = "mpk")]
    Msgpack,
    DendrosXml,
    Xml,
    Flat,
}

/// How output may be shown on a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    Binary,
    Text,
    Json,
}

/// The extensions of well-known kinds of ordinary XML.
const XML_KINDS: [&str; 10] =
    ["svg", "rss", "atom", "pom", "xhtml", "gpx", "kml", "xsd", "xsl", "xslt"];
/// The tag with which CBOR may announce itself.
const CBOR_MAGIC: &[u8] = b"\xD9\xD9\xF7";
/// How many of a file's first bytes are looked at to tell text from binary data.
const TEXT_SAMPLE: usize = 64;

impl Form {
    pub fn of(format: Format) -> Option<Form> {
        Form::from_str(format.name(), false).ok()
    }

    pub fn from_extension(path: &Path) -> Option<Form> {
        match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "xml" => Some(Form::DendrosXml),
            kind if XML_KINDS.contains(&kind) => Some(Form::Xml),
            other => (Format::from_extension(other).and_then(Form::of))
                .or_else(|| Form::from_str(other, false).ok()),
        }
    }

    /// The form whose signature the bytes start with.
    pub fn from_signature(bytes: &[u8]) -> Option<Form> {
        Format::detect(bytes).and_then(Form::of)
    }

    /// The form that a file's signature gives, or else its extension. The start of the file is
    /// enough.
    pub fn announced(bytes: &[u8], path: &Path) -> Option<Form> {
        let named = Form::from_extension(path);
        // A YAML or TOML file's first key may spell a signature: `Shoes: 2`.
        let is_text = || {
            !bytes
                .iter()
                .take(TEXT_SAMPLE)
                .any(|b| b.is_ascii_control() && !b.is_ascii_whitespace())
        };
        match Form::from_signature(bytes) {
            Some(_) if matches!(named, Some(Form::Yaml | Form::Toml)) && is_text() => named,
            signed => signed.or(named),
        }
    }

    /// Guesses the form of a file that has no signature and no known extension, from how it begins.
    pub fn guess(bytes: &[u8]) -> Option<Form> {
        if bytes.starts_with(CBOR_MAGIC) {
            return Some(Form::Cbor);
        }
        // XML declares its own encoding, so it may not be UTF-8.
        let mut start = bytes[Encoding::of(bytes).1..].iter();
        if start.find(|byte| **byte != 0 && !byte.is_ascii_whitespace()) == Some(&b'<') {
            return Some(Form::Xml);
        }
        let text = encoding::decode(bytes).ok()?;
        // Skip a pasted no-break space or the like, so that the parser gets to report it.
        let text = text.trim_start_matches(|c| text::look_alike(&String::from(c)).is_some()).trim();
        match text.chars().next()? {
            '{' | '[' | '"' => Some(Form::Json),
            _ if text.starts_with("---") || text.starts_with("%YAML") => Some(Form::Yaml),
            _ => serde_json::from_str::<serde::de::IgnoredAny>(text).ok().map(|_| Form::Json),
        }
    }

    /// Which of the two XML forms this is, by the name of its root.
    pub fn of_xml(bytes: &[u8]) -> Form {
        let text = xml::decode(bytes).unwrap_or_default();
        let mut reader = quick_xml::Reader::from_str(&text);
        loop {
            match reader.read_event() {
                Ok(Event::Start(root)) if root.name().0 == "dendros" => return Form::DendrosXml,
                Ok(Event::Start(_) | Event::Eof) | Err(_) => return Form::Xml,
                Ok(_) => {}
            }
        }
    }

    /// Whether this is a form of one of the library's five formats.
    pub fn is_ours(self) -> bool {
        matches!(self.main_form(), Form::Dato | Form::Dendros | Form::Shoe | Form::Bnl | Form::Tsi)
    }

    pub fn look(self) -> Look {
        match self {
            Form::Json | Form::Jsonl => Look::Json,
            Form::Tsi | Form::Yaml | Form::Toml | Form::Flat => Look::Text,
            Form::DendrosXml | Form::Xml => Look::Text,
            _ => Look::Binary,
        }
    }

    /// The form that stands for all forms of the same format.
    pub fn main_form(self) -> Form {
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
            Form::Jsonl => "JSON Lines",
            Form::Yaml => "YAML",
            Form::Toml => "TOML",
            Form::Cbor => "CBOR",
            Form::Msgpack => "MessagePack",
            Form::DendrosXml => "Dendros XML",
            Form::Xml => "XML",
            Form::Flat => "flat",
        })
    }
}
