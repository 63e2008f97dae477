//! The tags and text of a well-formed document, for both XML forms.
//!
//! This adds to quick-xml what it leaves to its caller: one root, resolved references, and the
//! DOCTYPE's defaults. Comments and processing instructions are passed over.

use alloc::borrow::Cow;
use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Display;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::doctype::Doctype;
use super::names::is_space;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};

pub(super) struct Tag {
    pub(super) name: String,
    pub(super) attributes: Vec<(String, String)>,
}

impl Tag {
    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| &**value)
    }
}

/// What comes next inside an element.
pub(super) enum Piece<'a> {
    Open(Tag),
    Close,
    /// Whitespace that is written as it is, and so may be only layout.
    Space(Cow<'a, str>),
    Text(Cow<'a, str>),
}

pub(super) fn malformed(message: impl Display) -> Error {
    Error::new(ErrorKind::Malformed, message)
}

pub(super) struct Scanner<'a> {
    reader: quick_xml::Reader<&'a [u8]>,
    /// Where the last piece starts, or the error in it.
    pub(super) at: usize,
    pub(super) doctype: Doctype,
    /// Bounds the attributes that a DOCTYPE adds, since a long default is copied into every tag.
    work: Work,
}

impl<'a> Scanner<'a> {
    /// Lets `read` read the content of the root, up to its `Close`. Any error gets its position.
    pub(super) fn scan<T>(
        xml: &'a str,
        limits: Limits,
        read: impl FnOnce(&mut Self, Tag) -> Result<T>,
    ) -> Result<T> {
        let xml = xml.trim_start_matches('\u{FEFF}');
        let mut reader = quick_xml::Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        let work = Work::new(limits, xml.len());
        let mut scanner = Scanner { reader, at: 0, doctype: Doctype::default(), work };
        let document = || {
            let no_root = || Error::new(ErrorKind::WrongFormat, "expected a root element");
            let root = scanner.next_root()?.ok_or_else(no_root)?;
            let result = read(&mut scanner, root)?;
            match scanner.next_root()? {
                Some(_) => {
                    Err(malformed("a second root element: expected the end of the document"))
                }
                None => Ok(result),
            }
        };
        let result = { document }();
        result.map_err(|error| error.in_text(xml, scanner.at))
    }

    fn event(&mut self) -> Result<Event<'a>> {
        self.at = self.reader.buffer_position() as usize;
        self.reader.read_event().map_err(malformed)
    }

    fn next_root(&mut self) -> Result<Option<Tag>> {
        loop {
            match self.event()? {
                Event::Start(tag) => return self.tag(&tag).map(Some),
                Event::Eof => return Ok(None),
                Event::DocType(text) => self.doctype = Doctype::parse(&text)?,
                Event::Text(text) if is_space(&text) => {}
                Event::Comment(_) | Event::PI(_) | Event::Decl(_) => {}
                _ => return Err(malformed("text outside the root element: expected a tag")),
            }
        }
    }

    /// The next piece of the element that has this name.
    pub(super) fn next(&mut self, open: &str) -> Result<Piece<'a>> {
        loop {
            return Ok(match self.event()? {
                Event::Start(tag) => Piece::Open(self.tag(&tag)?),
                Event::End(_) => Piece::Close,
                Event::Text(text) if is_space(&text) => Piece::Space(text.xml10_content()),
                Event::Text(text) => Piece::Text(text.xml10_content()),
                Event::CData(text) => Piece::Text(text.xml10_content()),
                Event::GeneralRef(reference) => Piece::Text(resolve(&reference)?),
                Event::Comment(_) | Event::PI(_) => continue,
                Event::Eof => {
                    let message = format_args!("the input ends too early: expected `</{open}>`");
                    return Err(Error::new(ErrorKind::Truncated, message));
                }
                _ => return Err(malformed("a declaration inside the root element")),
            });
        }
    }

    fn tag(&mut self, start: &BytesStart<'_>) -> Result<Tag> {
        let mut tag = Tag { name: start.name().0.into(), attributes: Vec::new() };
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| match error {
                AttrError::Duplicated(at, _) => {
                    self.at += 1 + at;
                    Error::new(ErrorKind::DuplicateKey, "an attribute is given twice")
                }
                other => malformed(other),
            })?;
            let value = attribute.normalized_value(XmlVersion::Explicit1_0).map_err(malformed)?;
            tag.attributes.push((attribute.key.0.into(), value.into()));
        }
        self.apply_doctype(&mut tag).map(|()| tag)
    }

    fn apply_doctype(&mut self, tag: &mut Tag) -> Result<()> {
        let Some(declared) = self.doctype.attributes.get(&tag.name) else { return Ok(()) };
        // Only an attribute's first declaration counts. So each name maps to its index in the tag,
        // and to `None` once a declaration of it has been applied.
        let places = tag.attributes.iter().enumerate();
        let mut places: BTreeMap<_, _> =
            places.map(|(place, (name, _))| (name.clone(), Some(place))).collect();
        for attribute in declared {
            let size = attribute.name.len() + attribute.default.as_ref().map_or(0, String::len);
            self.work.charge(size as u64 + Work::NUMBER)?;
            let place = match places.entry(attribute.name.clone()) {
                Entry::Occupied(mut given) => given.insert(None),
                Entry::Vacant(absent) => {
                    absent.insert(None);
                    attribute.default.clone().map(|default| {
                        tag.attributes.push((attribute.name.clone(), default));
                        tag.attributes.len() - 1
                    })
                }
            };
            if let Some(place) = place.filter(|_| attribute.is_tokens) {
                let value = &mut tag.attributes[place].1;
                *value = value.split(' ').filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ");
            }
        }
        Ok(())
    }
}

fn resolve(reference: &BytesRef<'_>) -> Result<Cow<'static, str>> {
    if let Some(character) = reference.resolve_char_ref().map_err(malformed)? {
        return Ok(String::from(character).into());
    }
    resolve_xml_entity(reference).map(Cow::Borrowed).ok_or_else(|| {
        let name: &str = reference;
        malformed(format_args!(
            "`&{name};` is not one of XML's five entities, and no other is expanded"
        ))
    })
}
