//! Decoding a file to UTF-8, and encoding it again as it was.
//!
//! People save text in whatever encoding their editor uses. UTF-16 and byte order marks are
//! recognised from the first bytes, but a single-byte *legacy* encoding has to be named in the
//! options. [`Storage`] remembers what was found, so that an edited file keeps it.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

use super::binary::convert_strings;
use super::{Input, is_binary};
use crate::error::{Error, ErrorKind, Result};
use crate::reason::Reason;

/// The encoding of a text file.
///
/// ```
/// use xylon::tsi::{Encoding, Options};
///
/// let file = b"treestructinfo \"2.0\"\nattr unit \"z\xB3\"\nend tree";
/// let value: xylon::Value = Options::new().encoding(Encoding::Windows1250).from_bytes(file)?;
/// assert_eq!(value["unit"], "zł");
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// UTF-8, which the author's library writes.
    #[default]
    Utf8,
    /// UTF-16, least significant byte first. It is written with a byte order mark.
    Utf16Le,
    /// UTF-16, most significant byte first. It is written with a byte order mark.
    Utf16Be,
    /// Central European Windows.
    Windows1250,
    /// Cyrillic Windows.
    Windows1251,
    /// Western European Windows.
    Windows1252,
    /// Latin-2.
    Iso8859_2,
}

impl Encoding {
    fn codec(self) -> &'static encoding_rs::Encoding {
        match self {
            Encoding::Utf8 => encoding_rs::UTF_8,
            Encoding::Utf16Le => encoding_rs::UTF_16LE,
            Encoding::Utf16Be => encoding_rs::UTF_16BE,
            Encoding::Windows1250 => encoding_rs::WINDOWS_1250,
            Encoding::Windows1251 => encoding_rs::WINDOWS_1251,
            Encoding::Windows1252 => encoding_rs::WINDOWS_1252,
            Encoding::Iso8859_2 => encoding_rs::ISO_8859_2,
        }
    }
}

/// How one file's text is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Storage {
    pub(crate) encoding: Encoding,
    has_bom: bool,
    /// Whether the file is binary and has its strings in `encoding`, where they are usually UTF-8.
    pub(crate) is_legacy_binary: bool,
}

impl Storage {
    pub(crate) fn new(encoding: Encoding) -> Self {
        let has_bom = matches!(encoding, Encoding::Utf16Le | Encoding::Utf16Be);
        Storage { encoding, has_bom, is_legacy_binary: false }
    }

    /// Finds the encoding from the first bytes, and gives the input without its byte order mark. A
    /// file starts with ASCII, so UTF-16 with no such mark shows in the zero beside each character.
    pub(super) fn sniff(input: &[u8], fallback: Encoding) -> (Storage, &[u8]) {
        let (encoding, text) = match input {
            [0xEF, 0xBB, 0xBF, text @ ..] => (Encoding::Utf8, text),
            [0xFF, 0xFE, text @ ..] => (Encoding::Utf16Le, text),
            [0xFE, 0xFF, text @ ..] => (Encoding::Utf16Be, text),
            [1..=127, 0, 1..=127, 0, ..] => (Encoding::Utf16Le, input),
            [0, 1..=127, 0, 1..=127, ..] => (Encoding::Utf16Be, input),
            _ => (fallback, input),
        };
        (Storage { encoding, has_bom: text.len() < input.len(), is_legacy_binary: false }, text)
    }

    pub(super) fn decode_lossy(self, text: &[u8]) -> Cow<'_, str> {
        self.encoding.codec().decode_without_bom_handling(text).0
    }

    /// Encodes a text file. Fails at the first character that a legacy encoding lacks.
    pub(crate) fn encode(self, mut text: String) -> Result<Vec<u8>> {
        if self.has_bom {
            text.insert(0, '\u{FEFF}');
        }
        Ok(match self.encoding {
            Encoding::Utf8 => text.into_bytes(),
            Encoding::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            legacy => match legacy.codec().encode(&text) {
                (bytes, _, false) => bytes.into_owned(),
                _ => {
                    let is_missing = |c: char| legacy.codec().encode(c.encode_utf8(&mut [0; 4])).2;
                    let error = Error::unrepresentable(format_args!(
                        "{} has no such character",
                        legacy.codec().name()
                    ));
                    return Err(error.in_text(&text, text.find(is_missing).unwrap_or(0)));
                }
            },
        })
    }

    /// Takes a binary file with UTF-8 strings, and gives them the encoding that they were read in.
    pub(crate) fn encode_binary(self, bytes: Vec<u8>) -> Result<Vec<u8>> {
        if !self.is_legacy_binary {
            return Ok(bytes);
        }
        let codec = self.encoding.codec();
        let encoded = convert_strings(&bytes, |string, out| {
            let (string, _, has_failed) = codec.encode(str::from_utf8(string).ok()?);
            (!has_failed).then(|| out.extend_from_slice(&string))
        });
        encoded.ok_or_else(|| {
            Error::unrepresentable(format_args!("{} lacks a character of the tree", codec.name()))
        })
    }
}

/// A binary file with its strings turned into UTF-8, if they are not that already. We write UTF-8
/// whatever the options say, so a file that is valid as such is taken as such.
fn decode_binary(input: &[u8], encoding: Encoding) -> Option<Vec<u8>> {
    let codec = Some(encoding.codec()).filter(|codec| codec.is_single_byte())?;
    if convert_strings(input, |string, _| str::from_utf8(string).ok().map(drop)).is_some() {
        return None;
    }
    convert_strings(input, |string, out| {
        let text = codec.decode_without_bom_handling_and_without_replacement(string)?;
        out.extend_from_slice(text.as_bytes());
        Some(())
    })
}

impl<'a> Input<'a> {
    /// Decodes a file of either form. `fallback` is the encoding of a file that does not show its
    /// own.
    pub(crate) fn decode(input: &'a [u8], fallback: Encoding) -> Result<(Self, Storage)> {
        if is_binary(input) {
            let decoded = decode_binary(input, fallback);
            let storage = Storage { is_legacy_binary: decoded.is_some(), ..Storage::new(fallback) };
            return Ok((Input::Binary(decoded.map_or(input.into(), Cow::Owned)), storage));
        }
        let (storage, text) = Storage::sniff(input, fallback);
        if let Some(text) =
            storage.encoding.codec().decode_without_bom_handling_and_without_replacement(text)
        {
            return Ok((Input::Text(text), storage));
        }
        // The text is not valid in its encoding. If it is not TreeStructInfo at all, that is the
        // more useful error.
        let text = storage.decode_lossy(text);
        super::text::check_start(&text)?;
        let reason = Reason::TsiEncoding { encoding: storage.encoding.codec().name() };
        Err(Error::because(ErrorKind::Encoding, reason)
            .in_text(&text, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0)))
    }
}
