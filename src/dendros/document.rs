//! The file itself, with nothing interpreted.
//!
//! A `Document` is an owned tree of `Element`s and their `Data`. It knows nothing of the serde
//! mapping, so hints and escapes appear in it as ordinary values and elements.

use alloc::string::String;
use alloc::vec::Vec;

use super::Options;
use super::wire::{Emitter, Parser, Token, Type, Utf16, check_data};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::packed::{self, Numbers, Primitive};
use crate::shared::cursor::Cursor;

/// A whole Dendros file, to inspect, build or edit.
///
/// ```
/// use xylon::dendros::{Data, Document, Element};
///
/// let width = Element::with_values("w", [Data::numbers(&[2u16])]);
/// let bytes = Document::new(Element::with_children("dim", [width])).to_bytes()?;
///
/// let document = Document::from_bytes(&bytes)?;
/// let width = document.root.child("w").unwrap().values()[0].as_numbers().unwrap();
/// assert_eq!(*width.to_cow::<u16>()?, [2]);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, Eq)]
#[non_exhaustive]
pub struct Document {
    /// The one element at the top.
    pub root: Element,
    /// The digit after `2.` in the header.
    pub minor_version: u8,
    /// How many elements of a later minor version were skipped on reading, as the specification
    /// demands.
    pub skipped: usize,
    pub(super) limits: Limits,
}

/// Compares the content and the version, whatever was skipped and whatever the limits.
impl PartialEq for Document {
    fn eq(&self, other: &Document) -> bool {
        self.minor_version == other.minor_version && self.root == other.root
    }
}

/// A named node.
///
/// ```
/// use xylon::dendros::{Data, Element};
///
/// let title = Element::with_values("title", [Data::text("Oak")]);
/// let book = Element::with_children("book", [title, Element::new("cover")]);
/// assert_eq!(book.children().len(), 2);
/// assert_eq!(book.child("title").unwrap().values(), [Data::text("Oak")]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    /// Not empty, and without colons and control characters.
    pub name: String,
    /// What it holds.
    pub content: Content,
}

/// What an [`Element`] holds: elements or values, never both.
#[derive(Clone, Debug, Eq)]
pub enum Content {
    /// Elements, whose names may repeat. An empty element is read as this.
    Children(Vec<Element>),
    /// Values, of any mix of types.
    Values(Vec<Data>),
}

/// The two ways to hold nothing are equal, since a file cannot tell them apart.
impl PartialEq for Content {
    fn eq(&self, other: &Content) -> bool {
        self.children() == other.children() && self.values() == other.values()
    }
}

impl Content {
    fn children(&self) -> &[Element] {
        if let Content::Children(children) = self { children } else { &[] }
    }

    fn values(&self) -> &[Data] {
        if let Content::Values(values) = self { values } else { &[] }
    }
}

/// One value: any number of items of one type.
///
/// ```
/// use xylon::dendros::{Data, Type};
///
/// let text = Data::text("hi");
/// assert_eq!((text.kind(), text.as_bytes()), (Type::Text, &b"h\0i\0"[..]));
/// assert_eq!(Data::numbers(&[1u16, 2]).as_bytes(), [1, 0, 2, 0]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Data {
    kind: Type,
    bytes: Vec<u8>,
}

impl Data {
    /// Text. It cannot be written if it holds NUL.
    pub fn text(text: &str) -> Self {
        Data { kind: Type::Text, bytes: Utf16::default().encode(text).into() }
    }

    /// Numbers, or raw bytes as `u8`.
    pub fn numbers<T: packed::Element>(numbers: &[T]) -> Self {
        Data { kind: Type::Primitive(T::PRIMITIVE), bytes: packed::encode(numbers).into() }
    }

    /// Bools.
    pub fn bools(bools: &[bool]) -> Self {
        Data {
            kind: Type::Primitive(Primitive::Bool),
            bytes: bools.iter().map(|&bool| bool.into()).collect(),
        }
    }

    /// The type of the items.
    pub fn kind(&self) -> Type {
        self.kind
    }

    /// The items as the file has them, little-endian.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The items, unless they are text.
    pub fn as_numbers(&self) -> Option<Numbers<'_>> {
        let Type::Primitive(primitive) = self.kind else { return None };
        Some(Numbers::flat(primitive, &self.bytes))
    }

    /// The text, if the items are that.
    pub fn to_text(&self) -> Option<String> {
        let units = self.bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit));
        (self.kind == Type::Text).then(|| char::decode_utf16(units).flatten().collect())
    }

    /// A value from its bytes in a file, which are checked to be valid bools or text if they are
    /// those.
    pub(super) fn checked(kind: Type, bytes: &[u8], utf16: &mut Utf16) -> Result<Self> {
        check_data(kind, bytes)?;
        if kind == Type::Text {
            utf16.decode(bytes)?;
        }
        Ok(Data { kind, bytes: bytes.into() })
    }
}

impl From<Numbers<'_>> for Data {
    fn from(numbers: Numbers<'_>) -> Self {
        Data { kind: Type::Primitive(numbers.primitive), bytes: numbers.bytes.into() }
    }
}

impl Element {
    /// An empty element.
    pub fn new(name: impl Into<String>) -> Self {
        Element::with_children(name, [])
    }

    /// An element that holds elements.
    pub fn with_children(
        name: impl Into<String>,
        children: impl IntoIterator<Item = Element>,
    ) -> Self {
        Element { name: name.into(), content: Content::Children(children.into_iter().collect()) }
    }

    /// An element that holds values.
    pub fn with_values(name: impl Into<String>, values: impl IntoIterator<Item = Data>) -> Self {
        Element { name: name.into(), content: Content::Values(values.into_iter().collect()) }
    }

    /// The children; none if it holds values.
    pub fn children(&self) -> &[Element] {
        self.content.children()
    }

    /// The values; none if it holds elements.
    pub fn values(&self) -> &[Data] {
        self.content.values()
    }

    /// The first child of this name.
    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children().iter().find(|child| child.name == name)
    }

    /// The first child of this name, to change.
    pub fn child_mut(&mut self, name: &str) -> Option<&mut Element> {
        let Content::Children(children) = &mut self.content else { return None };
        children.iter_mut().find(|child| child.name == name)
    }

    /// Adds a value in place of any children.
    pub(super) fn push_value(&mut self, data: Data) {
        match &mut self.content {
            Content::Values(values) => values.push(data),
            content => *content = Content::Values(alloc::vec![data]),
        }
    }

    /// Adds a child in place of any values.
    pub(super) fn push_child(&mut self, child: Element) {
        match &mut self.content {
            Content::Children(children) => children.push(child),
            content => *content = Content::Children(alloc::vec![child]),
        }
    }

    fn write(&self, emitter: &mut Emitter) -> Result<()> {
        emitter.open(&self.name)?;
        for child in self.children() {
            child.write(emitter).map_err(|error| error.in_key(&child.name))?;
        }
        for Data { kind, bytes } in self.values() {
            emitter.begin_value(*kind, bytes.len() as u64)?;
            emitter.piece(*kind, bytes)?;
        }
        emitter.close()
    }
}

impl Options {
    /// [`Document::from_bytes`] with these options.
    ///
    /// # Errors
    ///
    /// If the input is not a valid file, or passes a limit.
    pub fn document(&self, input: &[u8]) -> Result<Document> {
        Document::parse(input, self.settings.limits)
    }
}

impl Document {
    /// A version 2.0 document.
    pub fn new(root: Element) -> Self {
        Document { root, minor_version: 0, skipped: 0, limits: Limits::new() }
    }

    /// Changes the limits that writing keeps to. They start as those that the document was read
    /// with, or the default ones.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Reads a file, and checks every rule of the specification.
    ///
    /// # Errors
    ///
    /// If the input is not a valid file, or passes a limit.
    pub fn from_bytes(input: &[u8]) -> Result<Self> {
        Options::new().document(input)
    }

    /// Writes the file.
    ///
    /// # Errors
    ///
    /// If a name or text is not allowed, or the nesting passes the [limit](Self::set_limits).
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut emitter = Emitter::new(self.minor_version, self.limits);
        self.root.write(&mut emitter)?;
        Ok(emitter.out)
    }

    pub(super) fn parse(input: &[u8], limits: Limits) -> Result<Self> {
        let mut parser = Parser::open(Cursor::new(input, 0), limits)?;
        let mut open = Vec::new();
        let root = read_root(&mut parser, &mut open).map_err(|error| {
            open.iter().skip(1).rev().fold(error, |error, element| error.in_key(&element.name))
        })?;
        parser.finish()?;
        Ok(Document { root, minor_version: parser.minor_version, skipped: parser.skipped, limits })
    }
}

/// Builds the root without recursion. `open` is the stack of unfinished elements, from which the
/// caller makes the path of an error.
fn read_root(parser: &mut Parser<Cursor<'_>>, open: &mut Vec<Element>) -> Result<Element> {
    let mut utf16 = Utf16::default();
    while let Some(token) = parser.next()? {
        let at = parser.input.at;
        match token {
            Token::Open(size) => {
                let name = utf16.decode_name(parser.input.take(size as u64, "an element's name")?);
                open.push(Element::new(name.map_err(|error| error.at(at))?));
            }
            Token::Value(kind, size) => {
                let data =
                    Data::checked(kind, parser.input.take(size, "a value's data")?, &mut utf16);
                let data = data.map_err(|error| error.at(at))?;
                if let Some(element) = open.last_mut() {
                    element.push_value(data);
                }
            }
            Token::Discard => drop(open.pop()),
            Token::Close => match (open.pop(), open.last_mut()) {
                (Some(child), Some(parent)) => parent.push_child(child),
                (Some(root), None) => return Ok(root),
                (None, _) => break,
            },
        }
    }
    Err(Error::truncated(parser.input.at, "the root element"))
}
