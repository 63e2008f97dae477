//! The options of Dendros, and the encoder and decoder that they set up.
//!
//! `format_api!` adds the methods that every format's options have. Those that make a document or a
//! stream, or salvage a file, are defined beside what they make.

use alloc::string::String;
use alloc::vec::Vec;

use super::Warning;
use super::de::{Decoder, Node};
use super::ser::Encoder;
use super::wire::{Parser, layout};
use crate::error::Result;
use crate::layout::Recorder;
use crate::shared::Settings;
use crate::shared::cursor::Cursor;

/// How Dendros is written and read.
///
/// ```
/// use xylon::dendros::{Document, Options};
///
/// let bytes = Options::new().root_name("sizes").to_bytes(&[1, 2, 3])?;
/// assert_eq!(Document::from_bytes(&bytes)?.root.name, "sizes");
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(super) settings: Settings,
    root_name: Option<String>,
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Options { settings: Settings::new(), root_name: None }
    }

    /// Names the root element. The default is the struct's name, or `root`. Reading ignores it.
    #[must_use]
    pub fn root_name(mut self, name: impl Into<String>) -> Self {
        self.root_name = Some(name.into());
        self
    }

    pub(super) fn sink(&self) -> Encoder {
        Encoder::new(self.root_name.clone(), self.settings.limits)
    }

    pub(super) fn source<'de>(&self, input: &'de [u8]) -> Result<(Decoder<'de>, Node)> {
        Decoder::new(Parser::open(Cursor::new(input, 0), self.settings.limits)?)
    }

    pub(super) fn layout(&self, input: &[u8], out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
        layout::walk(input, self.settings.limits, out)
    }
}
