//! Finding an XML file's encoding, as appendix F of XML 1.0 describes.

use alloc::borrow::Cow;
use alloc::string::String;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, mem};
use quick_xml::events::Event;

use crate::error::{Error, ErrorKind, Result};

/// Names that `encoding_rs`, like a browser, would take for Windows-1252.
const LATIN_1: [&str; 5] = ["iso-8859-1", "iso8859-1", "iso_8859-1", "latin1", "l1"];
const ASCII: [&str; 2] = ["us-ascii", "ascii"];
/// How far into a file its declaration is looked for.
const DECLARATION_SIZE: usize = 1024;

/// The text of an XML file, without its byte order mark.
///
/// The encoding is that of the byte order mark, else UTF-16 if the first character has a zero
/// half, else the declared one, else UTF-8.
///
/// ```
/// let bytes = b"<?xml version='1.0' encoding='ISO-8859-1'?><a>caf\xE9</a>";
/// assert!(xylon::dendros::xml::decode(bytes)?.ends_with("<a>café</a>"));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// If the encoding is unknown, or the bytes are not valid in it.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let (encoding, bom_size) = match (Encoding::for_bom(bytes), bytes) {
        (_, [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [b'<', 0, 0, 0, ..]) => {
            return Err(unknown("UTF-32"));
        }
        (Some(by_bom), _) => by_bom,
        (None, [_, 0, ..]) => (UTF_16LE, 0),
        (None, [0, _, ..]) => (UTF_16BE, 0),
        (None, _) => match declared(bytes).as_deref() {
            Some(label) if LATIN_1.contains(&label) => return Ok(mem::decode_latin1(bytes)),
            Some(label) if !ASCII.contains(&label) => {
                let found = Encoding::for_label_no_replacement(label.as_bytes());
                // A declaration that could be read byte by byte is wrong if it says UTF-16.
                (found.ok_or_else(|| unknown(label))?.output_encoding(), 0)
            }
            _ => (UTF_8, 0),
        },
    };
    let bytes = &bytes[bom_size..];
    encoding.decode_without_bom_handling_and_without_replacement(bytes).ok_or_else(|| {
        let (text, _) = encoding.decode_without_bom_handling(bytes);
        let name = encoding.name();
        let message = format_args!(
            "the text is not valid {name}; the XML declaration must name its encoding"
        );
        let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        Error::new(ErrorKind::Encoding, message).in_text(&text, offset)
    })
}

fn unknown(label: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format_args!("the encoding `{label}` is not supported"))
}

/// The encoding that the declaration names, in lower case.
fn declared(bytes: &[u8]) -> Option<String> {
    let start = mem::decode_latin1(&bytes[..bytes.len().min(DECLARATION_SIZE)]);
    match quick_xml::Reader::from_str(start.trim_ascii_start()).read_event() {
        Ok(Event::Decl(declaration)) => Some(declaration.encoding()?.ok()?.to_ascii_lowercase()),
        _ => None,
    }
}
