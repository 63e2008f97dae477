//! The bytes of TreeStructInfo's two forms, with nothing of serde.
//!
//! A file is a tree of *elements*: attributes, which have a text value, and nodes, which have
//! children. An element that is declared with `ref` is a *reference*. In the text form its value or
//! its children are in a *definition* after the end of the tree.
//!
//! Reading decodes the bytes (`encoding`) and parses them (`text` or `binary`) into an
//! [`IndexedTree`]: the input, and an [`Entry`] of spans into it for each element. So the layers
//! above read both forms through one index. Writing is in `write`, with a faster way for a new text
//! file in `fresh`.

mod binary;
mod encoding;
mod entries;
mod extent;
mod fresh;
pub(super) mod layout;
mod lines;
mod references;
mod text;
mod warning;
mod write;

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

pub(crate) use binary::is_binary;
pub use encoding::Encoding;
pub(super) use encoding::Storage;
use entries::{Entries, Open};
pub(super) use fresh::FreshText;
pub(super) use lines::{comment_text, indent_of, quoted, split_lines};
use text::Parsed;
pub(crate) use text::is_text;
pub use warning::{Warning, WarningKind};
pub(super) use write::{
    BinaryOutput, Head, NameBuffer, TextOutput, check_name, check_new_name, check_tree_name,
    is_forbidden_in_name,
};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::shared::cursor::utf8;

/// The two forms of a file.
///
/// ```
/// use xylon::tsi::{Document, Form, Options};
///
/// let bytes = Options::new().form(Form::Binary).to_bytes(&xylon::value!({ "port": 80 }))?;
/// assert_eq!(Document::from_bytes(&bytes)?.form(), Form::Binary);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Form {
    /// Lines that people can edit.
    #[default]
    Text,
    /// The same tree, comments included, with lengths in place of syntax.
    Binary,
}

/// A range of bytes in the decoded input. The input is shorter than 4 GiB, so 32 bits are enough.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Span {
    pub(super) start: u32,
    pub(super) end: u32,
}

impl Span {
    #[inline]
    pub(super) fn new(start: usize, end: usize) -> Self {
        Span { start: start as u32, end: end as u32 }
    }

    /// Where `part`, which was cut from `whole`, lies in it.
    #[inline]
    pub(super) fn of(whole: &[u8], part: &[u8]) -> Self {
        let start = crate::shared::cursor::offset_in(whole, part);
        Span::new(start, start + part.len())
    }

    #[inline]
    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Whether an element is an attribute or a node. The tree itself counts as a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Attr,
    #[default]
    Node,
}

/// Where the parts of an element, of a definition or of the tree lie in the input.
///
/// Entries are numbered in the file's order, and that number is called an *id*. The tree is entry
/// 0. It is nobody's child or sibling, so 0 in `first` or `next` means that there is none.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    pub(super) kind: Kind,
    pub(super) is_ref: bool,
    /// Whether the value takes several quoted lines of text. Then `value` covers only the first.
    pub(super) is_split: bool,
    pub(super) name: Span,
    pub(super) value: Span,
    /// In text, the blank and comment lines above; in binary, the comment.
    pub(super) lead: Span,
    /// In text, a node's `end` line with the blank and comment lines above it; in binary, the
    /// definition's comment.
    pub(super) tail: Span,
    /// In text, the end of the *head*: the line that has the name, and any that continue the value.
    pub(super) head_end: u32,
    /// The id of the entry that has the value or the children: this one, or its definition.
    pub(super) body: u32,
    /// The id of the first child.
    pub(super) first: u32,
    /// The id of the next sibling.
    pub(super) next: u32,
}

/// A file after decoding. Text is UTF-8 by now, and the strings of the binary form are checked when
/// they are read.
pub(super) enum Input<'a> {
    Text(Cow<'a, str>),
    Binary(Cow<'a, [u8]>),
}

/// A parsed file: its decoded input, and the index of its elements.
pub(super) struct IndexedTree<'a> {
    pub(super) input: Input<'a>,
    pub(super) entries: Entries,
    /// In text, the blank and comment lines at the end.
    pub(super) trailer: Span,
    /// Whether the input is binary, and was one byte a character before it was decoded.
    pub(super) is_legacy_binary: bool,
    /// What the parser let through though the specification does not allow it, each with its
    /// offset.
    tolerated: Vec<(usize, WarningKind)>,
}

impl Input<'_> {
    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        match self {
            Input::Text(text) => text.as_bytes(),
            Input::Binary(bytes) => bytes,
        }
    }
}

impl<'a> IndexedTree<'a> {
    pub(super) fn parse(input: Input<'a>, limits: Limits) -> Result<Self> {
        if u32::try_from(input.bytes().len()).is_err() {
            return Err(Error::new(
                ErrorKind::Unsupported,
                "a TreeStructInfo file of 4 GiB or more cannot be read",
            ));
        }
        let Parsed { entries, trailer, tolerated } = match &input {
            Input::Text(text) => text::parse(text, limits)?,
            Input::Binary(bytes) => {
                Parsed { entries: binary::parse(bytes, limits)?, ..Parsed::default() }
            }
        };
        Ok(IndexedTree { input, entries, trailer, is_legacy_binary: false, tolerated })
    }

    /// Decodes a file of either form, and parses it.
    pub(super) fn read(
        bytes: &'a [u8],
        encoding: Encoding,
        limits: Limits,
    ) -> Result<(Self, Storage)> {
        let (input, storage) = Input::decode(bytes, encoding)?;
        let tree = IndexedTree::parse(input, limits)?;
        Ok((IndexedTree { is_legacy_binary: storage.is_legacy_binary, ..tree }, storage))
    }

    #[inline(always)] // Each caller needs only a few of the fields.
    pub(super) fn entry(&self, id: u32) -> Entry {
        self.entries.get(id)
    }

    /// The entry that has an element's value or children: its own, or its definition's.
    pub(super) fn body(&self, id: u32) -> Entry {
        self.entry(self.entry(id).body)
    }

    pub(super) fn children(&self, id: u32) -> impl Iterator<Item = u32> {
        core::iter::successors(Some(self.body(id).first), |&id| Some(self.entry(id).next))
            .take_while(|&id| id != 0)
    }

    #[inline]
    pub(super) fn bytes(&self, span: Span) -> &[u8] {
        &self.input.bytes()[span.range()]
    }

    #[inline]
    pub(super) fn text(&self, span: Span) -> Result<&str> {
        match &self.input {
            Input::Text(text) => Ok(&text[span.range()]),
            Input::Binary(bytes) => utf8(&bytes[span.range()], span.start as usize),
        }
    }

    /// The text of a span, borrowed from the caller's input. `None` if decoding made a copy, or if
    /// the text is not UTF-8.
    #[inline]
    pub(super) fn lend(&self, span: Span) -> Option<&'a str> {
        match self.input {
            Input::Text(Cow::Borrowed(text)) => text.get(span.range()),
            Input::Binary(Cow::Borrowed(bytes)) => utf8(&bytes[span.range()], 0).ok(),
            _ => None,
        }
    }

    /// Each line of an attribute's value.
    pub(super) fn value_lines(&self, attr: &Entry) -> Result<Vec<Span>> {
        let span = |line: &str| Span::of(self.input.bytes(), line.as_bytes());
        Ok(match attr.is_split {
            true => split_lines(self.text(Span { start: attr.lead.end, end: attr.head_end })?)
                .filter_map(quoted)
                .map(span)
                .collect(),
            false => self.text(attr.value)?.split('\n').map(span).collect(),
        })
    }

    /// An attribute's value, with its lines joined by LF.
    #[inline]
    pub(super) fn value(&self, attr: &Entry) -> Result<Cow<'_, str>> {
        if !attr.is_split {
            return self.text(attr.value).map(Cow::Borrowed);
        }
        let lines: Result<Vec<&str>> =
            self.value_lines(attr)?.into_iter().map(|line| self.text(line)).collect();
        Ok(lines?.join("\n").into())
    }

    /// The comments of an element's declaration and of its definition.
    pub(super) fn comments(&self, id: u32) -> Result<[Cow<'_, str>; 2]> {
        let entry = self.entry(id);
        Ok(match &self.input {
            Input::Binary(_) => [self.text(entry.lead)?.into(), self.text(entry.tail)?.into()],
            Input::Text(_) if !entry.is_ref => {
                [comment_text(self.text(entry.lead)?).into(), "".into()]
            }
            Input::Text(_) => [
                comment_text(self.text(entry.lead)?).into(),
                comment_text(self.text(self.body(id).lead)?).into(),
            ],
        })
    }

    /// Whether an element may have a comment; cheaper to ask than `comments`.
    #[inline]
    pub(super) fn may_have_comment(&self, id: u32) -> bool {
        let entry = self.entry(id);
        entry.is_ref
            || !entry.lead.range().is_empty()
            || (matches!(self.input, Input::Binary(_)) && !entry.tail.range().is_empty())
    }

    /// Gives an error the position of an offset in the decoded input.
    #[cold]
    pub(super) fn locate(&self, offset: u32, error: Error) -> Error {
        match &self.input {
            Input::Text(text) => error.in_text(text, offset as usize),
            Input::Binary(_) => error.at(self.binary_offset(offset)),
        }
    }

    /// Turns an offset in decoded binary input into one in the file.
    fn binary_offset(&self, offset: u32) -> usize {
        let is_before = |entry: &Entry| self.is_legacy_binary && entry.name.start <= offset;
        let before = self.entries.iter().take_while(is_before);
        offset as usize - before.map(|entry| self.growth(&entry, offset)).sum::<usize>()
    }

    /// How many bytes decoding has added to the strings of a binary entry, before `offset`. A
    /// legacy encoding has one byte a character, so each UTF-8 continuation byte is an added one.
    fn growth(&self, entry: &Entry, offset: u32) -> usize {
        let is_continuation = |byte: &&u8| matches!(byte, 0x80..=0xBF);
        [entry.name, entry.value, entry.lead, entry.tail]
            .into_iter()
            .filter(|span| self.is_legacy_binary && span.start < offset)
            .flat_map(|span| self.bytes(Span { end: span.end.min(offset), ..span }))
            .filter(is_continuation)
            .count()
    }
}
