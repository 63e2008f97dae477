//! DATO's [`Options`], and opening a file with them. The methods that every format's options have
//! come from the macros in `mod.rs`.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::Warning;
use super::de::Decoder;
use super::wire::{self, Config, File, Layout, Slot, layout};
use crate::error::Result;
use crate::layout::Recorder;
use crate::shared::Settings;

/// How DATO is written and read. The default is configuration 0, aligned and sorted.
///
/// ```
/// use xylon::dato::{Config, Options};
///
/// let small = Options::new().config(Config::TWO).aligned(false).prefix(*b"SAVE");
/// let bytes = small.to_bytes(&7)?;
/// assert_eq!(bytes, b"SAVE\x02\x02\x02\x07\0\0\0");
/// assert_eq!(small.from_bytes::<i32>(&bytes)?, 7);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(super) settings: Settings,
    pub(super) layout: Layout,
    pub(super) prefix: Cow<'static, [u8]>,
    pub(super) bytes_alignment: u16,
    pub(super) narrow_integers: bool,
    pub(super) numeric_fields: bool,
    pub(super) integer_keys: bool,
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Options {
            settings: Settings::new(),
            layout: Layout { config: Config::ZERO, aligned: true, sorted: true },
            prefix: Cow::Borrowed(wire::PREFIX),
            bytes_alignment: 1,
            narrow_integers: false,
            numeric_fields: false,
            integer_keys: false,
        }
    }

    /// Sets how sizes are written. The three standard configurations are always read; a
    /// [custom](Config::custom) one is read only when it is set here.
    #[must_use]
    pub const fn config(mut self, config: Config) -> Self {
        self.layout.config = config;
        self
    }

    /// Whether to pad so that every item is aligned. Reading never needs it, but borrowing does.
    #[must_use]
    pub const fn aligned(mut self, aligned: bool) -> Self {
        self.layout.aligned = aligned;
        self
    }

    /// Whether to sort keys, so that a look-up is a binary search. Sorting loses a map's order.
    #[must_use]
    pub const fn sorted(mut self, sorted: bool) -> Self {
        self.layout.sorted = sorted;
        self
    }

    /// Sets the bytes that start the file in place of `DATO`, for writing and reading.
    #[must_use]
    pub fn prefix(mut self, prefix: impl Into<Vec<u8>>) -> Self {
        self.prefix = Cow::Owned(prefix.into());
        self
    }

    /// Starts the data of each byte array at a multiple of `alignment`, even in an unaligned file.
    #[must_use]
    pub const fn bytes_alignment(mut self, alignment: u16) -> Self {
        self.bytes_alignment = alignment;
        self
    }

    /// Writes a lone 64-bit integer in 32 bits if it fits. The default is `false`, because the
    /// author's reader insists on exact types.
    #[must_use]
    pub const fn narrow_integers(mut self, narrow: bool) -> Self {
        self.narrow_integers = narrow;
        self
    }

    /// Writes a struct whose fields are all named with numbers (`#[serde(rename = "7")]`) as an int
    /// map. Such a struct cannot be read inside `flatten` or an untagged enum.
    #[must_use]
    pub const fn numeric_fields(mut self, as_int_map: bool) -> Self {
        self.numeric_fields = as_int_map;
        self
    }

    /// Writes a map as an int map if all its keys are integers that fit `u32`, whatever their type.
    /// By default only `u8`, `u16` and `u32` keys make one, so that the type alone settles it.
    ///
    /// ```
    /// use xylon::dato::{Options, View};
    ///
    /// let names = std::collections::BTreeMap::from([(7i64, "seven")]);
    /// let bytes = Options::new().integer_keys(true).to_bytes(&names)?;
    /// assert_eq!(View::from_bytes(&bytes)?.get_int(7)?.unwrap().as_str()?, "seven");
    /// # Ok::<(), xylon::Error>(())
    /// ```
    #[must_use]
    pub const fn integer_keys(mut self, as_int_map: bool) -> Self {
        self.integer_keys = as_int_map;
        self
    }

    #[inline]
    pub(super) fn open<'a>(&self, input: &'a [u8]) -> Result<(File<'a>, Slot)> {
        File::open(input, &self.prefix, self.layout.config)
    }

    #[inline]
    pub(super) fn source<'de>(&self, input: &'de [u8]) -> Result<(Decoder<'de>, Slot)> {
        let (file, root) = self.open(input)?;
        Ok((Decoder::new(file, root, self.settings), root))
    }

    pub(super) fn layout(&self, input: &[u8], out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
        let (file, root) = self.open(input)?;
        layout::walk(file, root, self.prefix.len(), self.settings.limits, out)
    }
}
