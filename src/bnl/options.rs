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
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Options { settings: Settings::new(), padding: None }
    }

    /// Fixes the padding. By default writing uses [`Padding::Author`], and reading finds out. When
    /// it is fixed, reading also puts up with padding that is not zero.
    #[must_use]
    pub const fn padding(mut self, padding: Padding) -> Self {
        self.padding = Some(padding);
        self
    }

    pub(super) fn sink(&self) -> Encoder {
        self.sink_into(InMemory)
    }

    pub(super) fn sink_into<O: Outlet>(&self, outlet: O) -> Encoder<O> {
        Encoder::new(self.padding.unwrap_or_default(), self.settings.limits, outlet)
    }

    #[inline]
    pub(super) fn source<'de>(&self, input: &'de [u8]) -> Result<(Decoder<'de>, Node)> {
        Decoder::new(File::open(input, self.padding)?, self.settings.limits)
    }

    pub(super) fn layout(&self, input: &[u8], out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
        layout::walk(input, self.padding, self.settings.limits, out)
    }
}
