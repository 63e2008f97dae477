//! The options of SHOE, and the encoder and decoder that they set up.
//!
//! `format_api!` adds the methods that every format's options have. Those that make a stream or
//! salvage a file are defined in `stream` and `salvage`.

use alloc::vec;
use alloc::vec::Vec;

use super::Warning;
use super::de::{Decoder, Node};
use super::log;
use super::ser::Encoder;
use super::wire::{Header, SIGNATURE, Variation, layout};
use super::{Document, Family};
use crate::error::{Error, ErrorKind, Result};
use crate::layout::Recorder;
use crate::reason::Reason;
use crate::shared::Settings;

/// How SHOE is written and read. Reading takes the family and the checksum from the file.
///
/// ```
/// use xylon::{ErrorKind, shoe};
///
/// let mut bytes = shoe::Options::new().checksum(true).to_bytes("intact")?;
/// let letter = bytes.iter().position(|&byte| byte == b'c').unwrap();
/// bytes[letter] = b'k';
/// assert_eq!(shoe::from_bytes::<String>(&bytes).unwrap_err().kind(), ErrorKind::Checksum);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Options {
    pub(super) settings: Settings,
    family: Family,
    checksum: bool,
    require_checksum: bool,
}

impl Options {
    /// The default options.
    pub const fn new() -> Self {
        Options {
            settings: Settings::new(),
            family: Family::XYLON,
            checksum: false,
            require_checksum: false,
        }
    }

    /// Writes another family's files, from structs whose fields are named with that family's
    /// property ids. The default is [`Family::XYLON`], which holds any value.
    #[must_use]
    pub fn family(mut self, family: Family) -> Self {
        self.family = family;
        self
    }

    /// Ends the file with a CRC-32. It is off by default, and damaged numbers or text then read as
    /// other data. Only our family has one; with another, writing fails.
    #[must_use]
    pub const fn checksum(mut self, checksum: bool) -> Self {
        self.checksum = checksum;
        self
    }

    /// Refuses to read a file that does not declare our CRC-32, as [`ErrorKind::Checksum`]. It is
    /// off by default: a checksum is then verified if there is one. A log passes, and salvage
    /// ignores this.
    #[must_use]
    pub const fn require_checksum(mut self, require: bool) -> Self {
        self.require_checksum = require;
        self
    }

    /// [`Document::from_bytes`] with these options.
    ///
    /// # Errors
    ///
    /// If the input is not a valid file, or passes a limit.
    pub fn document(&self, input: &[u8]) -> Result<Document> {
        self.admit(input)?;
        Document::parse(input, self.settings.limits)
    }

    /// Applies `change` to a log, or gives `None` if `input` is not one. `change` is given an
    /// ordinary file of the same records, and its result is made a log again, so that each record
    /// gets the checksum and the definitions that its new offset needs.
    pub(crate) fn change_log(
        &self,
        input: &[u8],
        change: impl FnOnce(&[u8]) -> Result<Vec<u8>>,
    ) -> Option<Result<Vec<u8>>> {
        let (header, limits) = (Header::read(input).ok()?.0, self.settings.limits);
        header.is_log().then(|| {
            let changed =
                change(&log::to_plain(input, limits)?).map_err(Error::without_position)?;
            log::from_plain(&changed, &header, limits)
        })
    }

    pub(super) fn header(&self) -> Header {
        let variations = if self.checksum { vec![Variation::CRC32] } else { vec![] };
        Header { family: self.family.clone(), variations, has_checksum: self.checksum }
    }

    /// Checks that the header at the start of `input` declares what these options require.
    #[inline]
    pub(super) fn admit(&self, input: &[u8]) -> Result<()> {
        let is_checked = |header: Header| header.has_crc32() || header.is_log();
        if self.require_checksum && !is_checked(Header::read(input)?.0) {
            let error = Error::because(ErrorKind::Checksum, Reason::ShoeChecksumMissing);
            return Err(error.at(SIGNATURE.len()));
        }
        Ok(())
    }

    pub(super) fn sink(&self) -> Encoder {
        Encoder::new(self.header(), self.settings.limits)
    }

    pub(super) fn source<'de>(&self, input: &'de [u8]) -> Result<(Decoder<'de>, Node)> {
        self.admit(input)?;
        Decoder::of_file(input, self.settings.limits)
    }

    pub(super) fn layout(&self, input: &[u8], out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
        self.admit(input)?;
        layout::walk(input, self.settings.limits, out)
    }
}
