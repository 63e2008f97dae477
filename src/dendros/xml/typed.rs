//! The typed XML form, which the format's author defined. It spells out each value's type, and so
//! converts to and from a `Document` without loss. `docs/dendros.md` gives the names and codes.
//!
//! Both directions apply the binary form's rules through an `Emitter`, so that the two forms accept
//! the same documents.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{Display, Write};

use super::names::{is_outside_xml, is_space};
use super::scan::{Piece, Scanner, Tag, malformed};
use crate::dendros::document::{Data, Document, Element};
use crate::dendros::options::Options;
use crate::dendros::wire::{Emitter, Type, Utf16};
use crate::error::{Error, ErrorKind, Result};
use crate::packed::Primitive;
use crate::shared::hex;
use crate::shared::scalar::Scalar;
use crate::value::Number;

/// In the order of [`Primitive::ALL`].
const TYPE_NAMES: [&str; 11] = [
    "bool", "uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64", "float32",
    "float64",
];

impl Document {
    /// Reads the XML form. A DOCTYPE's default attributes apply, but none of its entities is
    /// expanded. [`xml::decode`](super::decode) gives the text of a file in any encoding.
    ///
    /// ```
    /// use xylon::dendros::Document;
    ///
    /// let xml = "<dendros version='2.0'><element name='w'>
    ///     <value type='uint16' code='std'>2</value>
    /// </element></dendros>";
    /// let document = Document::from_xml(xml)?;
    /// assert_eq!(document.root.values()[0].as_bytes(), [2, 0]);
    /// assert_eq!(Document::from_xml(&document.to_xml()?)?, document);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is not well-formed, is not this form, stands for an invalid document or nests
    /// past the limit.
    pub fn from_xml(xml: &str) -> Result<Self> {
        Options::new().xml_document(xml)
    }

    /// Writes the XML form, from which [`from_xml`](Self::from_xml) gives back the same document.
    ///
    /// # Errors
    ///
    /// As [`to_bytes`](Self::to_bytes).
    pub fn to_xml(&self) -> Result<String> {
        self.to_bytes()?;
        let mut xml = String::from("<?xml version='1.0' encoding='UTF-8'?>\n");
        let _ = writeln!(xml, "<dendros version='2.{}'>", self.minor_version);
        write_element(&self.root, 1, &mut xml).map_err(Error::unrepresentable)?;
        Ok(xml + "</dendros>\n")
    }
}

impl Options {
    /// [`Document::from_xml`] with these options.
    ///
    /// # Errors
    ///
    /// As [`Document::from_xml`].
    pub fn xml_document(&self, xml: &str) -> Result<Document> {
        let limits = self.settings.limits;
        let mut document = Scanner::scan(xml, limits, |scanner, top| {
            TypedParser { scanner, rules: Emitter::new(0, limits) }.document(&top)
        })?;
        document.set_limits(limits);
        Ok(document)
    }
}

/// The code that `text` needs, and its spelling in XML.
fn spell(text: &str) -> (&'static str, String) {
    let escaped = text.contains(is_outside_xml);
    let mut spelled = String::new();
    for character in text.chars() {
        let _ = match character {
            '&' => write!(spelled, "&amp;"),
            '<' => write!(spelled, "&lt;"),
            '>' => write!(spelled, "&gt;"),
            '\'' | '\r' | '\u{85}' | '\u{2028}' => write!(spelled, "&#{};", u32::from(character)),
            _ if is_outside_xml(character) || (escaped && character == '\\') => {
                write!(spelled, "\\u{:04X}", u32::from(character))
            }
            _ => spelled.write_char(character),
        };
    }
    (if escaped { "escaped" } else { "std" }, spelled)
}

fn write_element(element: &Element, depth: usize, xml: &mut String) -> core::fmt::Result {
    let indent = "  ".repeat(depth);
    match spell(&element.name) {
        ("std", name) => writeln!(xml, "{indent}<element name='{name}'>")?,
        (code, name) => writeln!(xml, "{indent}<element name='{name}' code='{code}'>")?,
    }
    for child in element.children() {
        write_element(child, depth + 1, xml)?;
    }
    for data in element.values() {
        let (kind, (code, text)) = match data.as_numbers() {
            None => ("text", spell(&data.to_text().unwrap_or_default())),
            Some(numbers) => {
                let has_nan = numbers.scalars().any(|item| item.number().to_f64().is_nan());
                let spelled = match numbers.primitive == Primitive::U8 || has_nan {
                    true => {
                        ("hex", join(numbers.bytes.iter().map(|byte| alloc::format!("{byte:02X}"))))
                    }
                    false => ("std", join(numbers.values())),
                };
                (TYPE_NAMES[numbers.primitive as usize], spelled)
            }
        };
        writeln!(xml, "{indent}  <value type='{kind}' code='{code}'>{text}</value>")?;
    }
    writeln!(xml, "{indent}</element>")
}

fn join(words: impl Iterator<Item = impl Display>) -> String {
    words.fold(String::new(), |mut text, word| {
        let _ = write!(text, "{}{word}", if text.is_empty() { "" } else { " " });
        text
    })
}

fn required<'t>(tag: &'t Tag, name: &str) -> Result<&'t str> {
    tag.attribute(name).ok_or_else(|| malformed(format_args!("expected the attribute `{name}`")))
}

struct TypedParser<'s, 'a> {
    scanner: &'s mut Scanner<'a>,
    /// Checks the names, the order and the depth by the binary form's rules. Its output is not
    /// used.
    rules: Emitter,
}

impl TypedParser<'_, '_> {
    /// The next start tag inside `parent`, or `None` at its end.
    fn tag(&mut self, parent: &Tag) -> Result<Option<Tag>> {
        loop {
            match self.scanner.next(&parent.name)? {
                Piece::Open(tag) => return Ok(Some(tag)),
                Piece::Close => return Ok(None),
                Piece::Text(text) | Piece::Space(text) if is_space(&text) => {}
                _ => return Err(malformed("text outside a value: expected a tag")),
            }
        }
    }

    fn document(&mut self, top: &Tag) -> Result<Document> {
        if top.name != "dendros" {
            return Err(Error::new(ErrorKind::WrongFormat, "expected `<dendros>`"));
        }
        let minor = required(top, "version")?
            .strip_prefix("2.")
            .filter(|minor| !minor.starts_with('+'))
            .and_then(|minor| minor.parse().ok());
        let minor_version =
            minor.ok_or_else(|| Error::new(ErrorKind::Unsupported, "expected version 2"))?;
        let root = self.tag(top)?.filter(|tag| tag.name == "element");
        let root = self.element(&root.ok_or_else(|| malformed("expected `<element>`"))?)?;
        if self.tag(top)?.is_some() {
            return Err(malformed("a second root element: expected the end of the document"));
        }
        let mut document = Document::new(root);
        document.minor_version = minor_version;
        Ok(document)
    }

    fn element(&mut self, tag: &Tag) -> Result<Element> {
        let mut element =
            Element::new(decode_text(required(tag, "name")?.into(), tag.attribute("code"))?);
        self.rules.open(&element.name)?;
        while let Some(child) = self.tag(tag)? {
            match &*child.name {
                "element" => element.push_child(self.element(&child)?),
                "value" => {
                    // An empty value stands in for the real one, since only its position is checked
                    // here.
                    self.rules.begin_value(Type::Text, 0)?;
                    element.push_value(self.value(&child)?);
                }
                _ => return Err(malformed("expected `<element>` or `<value>`")),
            }
        }
        self.rules.close().map(|()| element)
    }

    fn value(&mut self, tag: &Tag) -> Result<Data> {
        let (name, code, start) = (required(tag, "type")?, tag.attribute("code"), self.scanner.at);
        let text = self.content()?;
        // Errors from here on point at the value's start tag.
        self.scanner.at = start;
        let kind = match TYPE_NAMES.iter().position(|&known| known == name) {
            Some(index) => Type::Primitive(Primitive::ALL[index]),
            None if name == "text" => Type::Text,
            None => {
                return Err(malformed(format_args!(
                    "unknown type `{name}`: expected text or one of {TYPE_NAMES:?}"
                )));
            }
        };
        let mut utf16 = Utf16::default();
        let as_hex = || decode_hex(&text).filter(|it| it.len() % kind.item_size() == 0);
        let is_external = self.scanner.doctype.is_partly_external;
        let bytes = match (kind, code) {
            (_, Some("hex")) => as_hex(),
            (_, None) if is_external && as_hex().is_some_and(|bytes| !bytes.is_empty()) => {
                let message = "the external DTD is not read, and may say that this value is hex: \
                               expected the attribute `code`";
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
            (Type::Primitive(primitive), None | Some("std")) => decode_numbers(primitive, &text),
            (Type::Text, code) => Some(utf16.encode(&decode_text(text, code)?).into()),
            _ => return Err(malformed("unknown code: expected `std` or `hex`")),
        };
        let bytes = bytes.ok_or_else(|| {
            Error::new(ErrorKind::InvalidValue, format_args!("expected items of type {name}"))
        })?;
        Data::checked(kind, &bytes, &mut utf16)
    }

    fn content(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            match self.scanner.next("value")? {
                Piece::Text(piece) | Piece::Space(piece) => text.push_str(&piece),
                Piece::Close => return Ok(text),
                _ => return Err(malformed("expected text or `</value>`")),
            }
        }
    }
}

fn decode_text(text: String, code: Option<&str>) -> Result<String> {
    match code {
        None | Some("std") => Ok(text),
        Some("escaped") => {
            let mut pieces = text.split("\\u");
            let start = pieces.next().unwrap_or("").to_string();
            let plain = pieces.try_fold(start, |mut plain, piece| {
                let (code, rest) = piece.split_at_checked(4)?;
                let code =
                    code.chars().try_fold(0, |n, digit| Some(n << 4 | digit.to_digit(16)?))?;
                plain.push(char::from_u32(code)?);
                Some(plain + rest)
            });
            plain.ok_or_else(|| malformed("expected four hex digits after `\\u`"))
        }
        Some(_) => Err(malformed("unknown code: expected `std` or `escaped`")),
    }
}

fn decode_hex(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    hex::parse(text.chars().filter(|c| !c.is_ascii_whitespace()), &mut bytes).map(|()| bytes)
}

fn decode_numbers(primitive: Primitive, text: &str) -> Option<Vec<u8>> {
    text.split_ascii_whitespace().try_fold(Vec::new(), |mut bytes, word| {
        // Rust parses a float that is too large as infinity. A real `inf` has no digit.
        let overflows = |infinite: bool| infinite && word.contains(|c: char| c.is_ascii_digit());
        let item: Scalar = match (primitive, word) {
            (Primitive::Bool, "true" | "1") => true.into(),
            (Primitive::Bool, "false" | "0") => false.into(),
            (Primitive::Bool, _) => return None,
            (Primitive::F32, _) => {
                word.parse::<f32>().ok().filter(|x| !overflows(x.is_infinite()))?.into()
            }
            (Primitive::F64, _) => {
                word.parse::<f64>().ok().filter(|x| !overflows(x.is_infinite()))?.into()
            }
            _ => Scalar::from_number(
                Number::parse_integer(word)?
                    .with_type_of(Scalar { primitive, bits: 0 }.number())?,
            )?,
        };
        item.write(&mut bytes);
        Some(bytes)
    })
}
