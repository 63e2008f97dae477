//! [`Options`], and the functions by which the shared API gets a decoder from them.
//!
//! The methods that every format's options have come from `format_api!` in `mod.rs`.

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use super::Warning;
use super::de::{Decoder, Node};
use super::wire::{IndexedTree, Input, layout};
use super::{Encoding, Form, Separators};
use crate::error::Result;
use crate::layout::Recorder;
use crate::shared::Settings;
use crate::shared::cursor::utf8;

/// How TreeStructInfo is written and read.
///
/// ```
/// use xylon::tsi::{Options, Separators};
///
/// let separators = Separators::new(',', Some(' ')).unwrap();
/// let polish = Options::new().tree_name("Kasa").separators(separators);
/// let text = polish.to_string(&xylon::value!({ "rate": 0.5 }))?;
/// assert_eq!(text, "treestructinfo \"2.0\" name \"Kasa\"\n  attr rate \"0,5\"\nend tree\n");
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(super) settings: Settings,
    pub(super) form: Form,
    pub(super) encoding: Encoding,
    pub(super) separators: Option<Separators>,
    pub(super) tree_name: String,
    /// Whether each value's [`Makeup`](super::directives::Makeup) is written. Only a save sets it.
    pub(super) writes_makeup: bool,
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Options {
            settings: Settings::new(),
            form: Form::Text,
            encoding: Encoding::Utf8,
            separators: None,
            tree_name: String::new(),
            writes_makeup: false,
        }
    }

    /// Sets the form that is written. The default is text; reading takes either.
    #[must_use]
    pub const fn form(mut self, form: Form) -> Self {
        self.form = form;
        self
    }

    /// Sets the encoding of text. The default is UTF-8. When reading, a byte order mark wins.
    ///
    /// The binary form is written in UTF-8, and is read in a legacy encoding only if it is not that.
    #[must_use]
    pub const fn encoding(mut self, encoding: Encoding) -> Self {
        self.encoding = encoding;
        self
    }

    /// Names the separators in floats and currency. By default `.` is written, and a lone `,` or
    /// `.` is read as the decimal mark.
    #[must_use]
    pub const fn separators(mut self, separators: Separators) -> Self {
        self.separators = Some(separators);
        self
    }

    /// Sets the name in the header. The default is none. Reading ignores it. Writing fails if it
    /// holds `\`, `"`, `~` or a control character.
    #[must_use]
    pub fn tree_name(mut self, name: impl Into<String>) -> Self {
        self.tree_name = name.into();
        self
    }

    /// [`to_string`](super::to_string) with these options. Their form and encoding are ignored.
    ///
    /// # Errors
    ///
    /// As [`to_bytes`](super::to_bytes), or if the tree's name is not allowed.
    pub fn to_string<T: Serialize + ?Sized>(&self, value: &T) -> Result<String> {
        let bytes = self.clone().form(Form::Text).encoding(Encoding::Utf8).to_bytes(value)?;
        Ok(utf8(&bytes, 0)?.into())
    }

    /// [`to_binary`](super::to_binary) with these options. Their form is ignored.
    ///
    /// # Errors
    ///
    /// As [`to_bytes`](super::to_bytes), or if the tree's name is not allowed.
    pub fn to_binary<T: Serialize + ?Sized>(&self, value: &T) -> Result<Vec<u8>> {
        self.clone().form(Form::Binary).to_bytes(value)
    }

    /// [`from_str`](super::from_str) with these options.
    ///
    /// # Errors
    ///
    /// As [`from_bytes`](super::from_bytes).
    #[allow(clippy::wrong_self_convention)]
    pub fn from_str<'de, T: Deserialize<'de>>(&self, text: &'de str) -> Result<T> {
        self.read(Input::Text(text.strip_prefix('\u{FEFF}').unwrap_or(text).into()))
    }

    pub(super) fn read<'de, T: Deserialize<'de>>(&self, input: Input<'de>) -> Result<T> {
        let (decoder, root) = self.decoder(input)?;
        crate::shared::de::Reader::new(decoder, root, self.settings).read()
    }

    /// A decoder and its root node, for input that is decoded already.
    pub(super) fn decoder<'de>(&self, input: Input<'de>) -> Result<(Decoder<'de>, Node)> {
        Ok(Decoder::new(IndexedTree::parse(input, self.settings.limits)?, self.separators))
    }

    /// A decoder and its root node, for the bytes of a file.
    pub(super) fn source<'de>(&self, input: &'de [u8]) -> Result<(Decoder<'de>, Node)> {
        let (tree, _) = IndexedTree::read(input, self.encoding, self.settings.limits)?;
        Ok(Decoder::new(tree, self.separators))
    }

    pub(super) fn layout(&self, input: &[u8], out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
        layout::walk(input, self.encoding, self.settings.limits, out)
    }
}
