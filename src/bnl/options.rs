//! BNL's [`Options`], and the sink and the source that they set up. The methods that every format's
//! options have come from the macros in `mod.rs`.

use alloc::vec::Vec;

use super::Warning;
use super::de::{Decoder, Node};
use super::ser::Encoder;
use super::wire::{File, Padding, layout};
use crate::error::Result;
use crate::layout::Recorder;
use crate::shared::Settings;
use crate::shared::outlet::{InMemory, Outlet};

/// How BNL is written and read.
///
/// ```
/// use xylon::bnl::{Document, Options, Padding};
///
/// let bytes = Options::new().padding(Padding::Spec).to_bytes(&[1.0f32, 2.0, 3.0, 4.0])?;
/// assert_eq!(Document::from_bytes(&bytes)?.padding(), Padding::Spec);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(super) settings: Settings,
    pub(super) padding: Option<Padding>,
    pub(super) integer_keys: bool,
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Options { settings: Settings::new(), padding: None, integer_keys: false }
    }

    /// Fixes the padding. By default writing uses [`Padding::Author`], and reading finds out. When
    /// it is fixed, reading also puts up with padding that is not zero.
    #[must_use]
    pub const fn padding(mut self, padding: Padding) -> Self {
        self.padding = Some(padding);
        self
    }

    /// Writes a map's integer keys that fit `i32` as the indices of its nodes, which is how other
    /// programs number them. By default each is a step such as `$$7`. A text key of digits cannot
    /// follow such a key in one map.
    ///
    /// ```
    /// use xylon::{bnl, value};
    ///
    /// let lods = value!({ "lod": { 2: "near", 9: "far" } });
    /// let bytes = bnl::Options::new().integer_keys(true).to_bytes(&lods)?;
    /// assert_eq!(bnl::Document::from_bytes(&bytes)?.get("lod", 9).unwrap().as_str(), Some("far"));
    /// assert_eq!(bnl::from_bytes::<xylon::Value>(&bytes)?, lods);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    #[must_use]
    pub const fn integer_keys(mut self, as_indices: bool) -> Self {
        self.integer_keys = as_indices;
        self
    }

    pub(super) fn sink(&self) -> Encoder {
        self.sink_into(InMemory)
    }

    pub(super) fn sink_into<O: Outlet>(&self, outlet: O) -> Encoder<O> {
        Encoder::new(
            self.padding.unwrap_or_default(),
            self.settings.limits,
            self.integer_keys,
            outlet,
        )
    }

    #[inline]
    pub(super) fn source<'de>(&self, input: &'de [u8]) -> Result<(Decoder<'de>, Node)> {
        Decoder::new(File::open(input, self.padding)?, self.settings.limits)
    }

    pub(super) fn layout(&self, input: &[u8], out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
        layout::walk(input, self.padding, self.settings.limits, out)
    }
}
