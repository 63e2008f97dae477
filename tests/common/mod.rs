//! What the test programs share.
#![allow(dead_code)]

pub mod arbitrary;
#[path = "../../fuzz/checks.rs"]
pub mod checks;
pub mod typed;

use std::io::{self, Read};
use std::path::PathBuf;

#[allow(unused_imports)]
pub use checks::guess::Random;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use xylon::{Limits, Result, bnl, dato, dendros, shoe, tsi};

/// A format with its options.
#[derive(Clone, Debug)]
pub enum Codec {
    Dato(dato::Options),
    Dendros(dendros::Options),
    Shoe(shoe::Options),
    Bnl(bnl::Options),
    Tsi(tsi::Options),
}

macro_rules! each {
    ($codec:expr, $options:ident => $body:expr) => {
        match $codec {
            Codec::Dato($options) => $body,
            Codec::Dendros($options) => $body,
            Codec::Shoe($options) => $body,
            Codec::Bnl($options) => $body,
            Codec::Tsi($options) => $body,
        }
    };
}

impl Codec {
    /// The six forms, with their default options.
    pub fn forms() -> [Codec; 6] {
        [
            Codec::Dato(dato::Options::new()),
            Codec::Dendros(dendros::Options::new()),
            Codec::Shoe(shoe::Options::new()),
            Codec::Bnl(bnl::Options::new()),
            Codec::Tsi(tsi::Options::new()),
            Codec::Tsi(tsi::Options::new().form(tsi::Form::Binary)),
        ]
    }

    /// The six forms, then every option that keeps the laws.
    pub fn all() -> Vec<Codec> {
        use dato::SizeEncoding::{U16, U32, Variable};
        let sizes = dato::Sizes { key: U32, map: U16, array: Variable, typed_array: U32 };
        let custom = dato::Config::custom(200, sizes).unwrap();
        let mut all = Vec::from(Codec::forms());
        for config in [dato::Config::ZERO, dato::Config::ONE, dato::Config::TWO, custom] {
            for flags in 0..4 {
                let options = dato::Options::new()
                    .config(config)
                    .aligned(flags & 1 != 0)
                    .sorted(flags & 2 != 0);
                all.push(Codec::Dato(options));
            }
        }
        all.extend([
            Codec::Dato(
                dato::Options::new()
                    .prefix(*b"X")
                    .bytes_alignment(24)
                    .narrow_integers(true)
                    .numeric_fields(true),
            ),
            Codec::Dendros(dendros::Options::new().root_name("a:b")),
            Codec::Shoe(shoe::Options::new().checksum(true)),
            Codec::Bnl(bnl::Options::new().padding(bnl::Padding::Spec)),
            Codec::Tsi(
                tsi::Options::new()
                    .separators(tsi::Separators::new(',', Some('.')).unwrap())
                    .tree_name("A 'tree'"),
            ),
            Codec::Tsi(tsi::Options::new().encoding(tsi::Encoding::Utf16Be)),
        ]);
        all.extend(Codec::forms().map(|codec| codec.change(Change::OmitNone)));
        all.extend(Codec::forms().map(|codec| codec.change(Change::Compact)));
        all
    }

    pub fn change(mut self, change: Change) -> Codec {
        each!(&mut self, options => *options = match change {
            Change::OmitNone => options.clone().omit_none(true),
            Change::Compact => options.clone().human_readable(false),
            Change::Limits(limits) => options.clone().limits(limits),
        });
        self
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Codec::Tsi(_)) && !self.write(&0).unwrap().starts_with(b"TREE")
    }

    pub fn write<T: Serialize + ?Sized>(&self, value: &T) -> Result<Vec<u8>> {
        each!(self, options => options.to_bytes(value))
    }

    pub fn read<'de, T: Deserialize<'de>>(&self, bytes: &'de [u8]) -> Result<T> {
        each!(self, options => options.from_bytes(bytes))
    }

    pub fn write_to<T: Serialize>(&self, writer: impl io::Write, value: &T) -> Result<()> {
        each!(self, options => options.to_writer(writer, value))
    }

    pub fn read_from<T: DeserializeOwned>(&self, reader: impl Read) -> Result<T> {
        each!(self, options => options.from_reader(reader))
    }

    /// Writes one type and reads another.
    pub fn convert<T: DeserializeOwned>(&self, value: &impl Serialize) -> Result<T> {
        self.read(&self.write(value)?)
    }

    pub fn transcode(&self, bytes: &[u8], to: &Codec) -> Result<Vec<u8>> {
        each!(self, from => {
            let mut deserializer = from.deserializer(bytes)?;
            let bytes = to.write(&serde_transcode::Transcoder::new(&mut deserializer))?;
            deserializer.end().map(|()| bytes)
        })
    }

    pub fn encode_json(&self, json: &[u8]) -> Result<Vec<u8>> {
        each!(self, options => {
            let mut serializer = options.serializer();
            serde_transcode::transcode(&mut serde_json::Deserializer::from_slice(json), &mut serializer)?;
            serializer.finish()
        })
    }

    pub fn decode_json(&self, bytes: &[u8]) -> serde_json::Value {
        each!(self, options => {
            let mut deserializer = options.deserializer(bytes).unwrap();
            let json = serde_json::to_vec(&serde_transcode::Transcoder::new(&mut deserializer)).unwrap();
            deserializer.end().unwrap();
            serde_json::from_slice(&json).unwrap()
        })
    }
}

#[derive(Clone, Copy)]
pub enum Change {
    OmitNone,
    Compact,
    Limits(Limits),
}

pub fn data_path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

pub fn data(name: &str) -> Vec<u8> {
    std::fs::read(data_path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

pub fn json(name: &str) -> serde_json::Value {
    serde_json::from_slice(&data(name)).unwrap()
}

/// The names in a folder of test files that end with `suffix`, without it. There is at least one.
pub fn stems(folder: &str, suffix: &str) -> Vec<String> {
    let names =
        std::fs::read_dir(data_path(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    let mut stems: Vec<_> = names
        .filter_map(|name| Some(format!("{folder}/{}", name.to_str()?.strip_suffix(suffix)?)))
        .collect();
    assert!(!stems.is_empty(), "no {suffix} in {folder}");
    stems.sort();
    stems
}

pub fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<char> = text.chars().filter(|c| !c.is_whitespace()).collect();
    digits.chunks(2).map(|pair| u8::from_str_radix(&String::from_iter(pair), 16).unwrap()).collect()
}

/// Gives one byte at a time, and is interrupted before each.
pub struct Trickle<'a>(pub &'a [u8], pub bool);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            (&mut self.0).take(1).read(buffer)
        }
    }
}
