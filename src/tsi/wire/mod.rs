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
mod entry;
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

pub(crate) use binary::is_binary;
pub use encoding::Encoding;
pub(super) use encoding::Storage;
use entries::{Entries, Open};
pub use entry::Form;
pub(super) use entry::{Entry, Kind, Span};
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
