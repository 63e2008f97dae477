//! What the parsers of both forms produce: an [`Entry`] of [`Span`]s into the input for each element.

use core::ops::Range;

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
pub(in crate::tsi) struct Span {
    pub(in crate::tsi) start: u32,
    pub(in crate::tsi) end: u32,
}

impl Span {
    #[inline]
    pub(in crate::tsi) fn new(start: usize, end: usize) -> Self {
        Span { start: start as u32, end: end as u32 }
    }

    /// Where `part`, which was cut from `whole`, lies in it.
    #[inline]
    pub(in crate::tsi) fn of(whole: &[u8], part: &[u8]) -> Self {
        let start = crate::shared::cursor::offset_in(whole, part);
        Span::new(start, start + part.len())
    }

    #[inline]
    pub(in crate::tsi) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Whether an element is an attribute or a node. The tree itself counts as a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::tsi) enum Kind {
    Attr,
    #[default]
    Node,
}

/// Where the parts of an element, of a definition or of the tree lie in the input.
///
/// Entries are numbered in the file's order, and that number is called an *id*. The tree is entry
/// 0. It is nobody's child or sibling, so 0 in `first` or `next` means that there is none.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::tsi) struct Entry {
    pub(in crate::tsi) kind: Kind,
    pub(in crate::tsi) is_ref: bool,
    /// Whether the value takes several quoted lines of text. Then `value` covers only the first.
    pub(in crate::tsi) is_split: bool,
    pub(in crate::tsi) name: Span,
    pub(in crate::tsi) value: Span,
    /// In text, the blank and comment lines above; in binary, the comment.
    pub(in crate::tsi) lead: Span,
    /// In text, a node's `end` line with the blank and comment lines above it; in binary, the
    /// definition's comment.
    pub(in crate::tsi) tail: Span,
    /// In text, the end of the *head*: the line that has the name, and any that continue the value.
    pub(in crate::tsi) head_end: u32,
    /// The id of the entry that has the value or the children: this one, or its definition.
    pub(in crate::tsi) body: u32,
    /// The id of the first child.
    pub(in crate::tsi) first: u32,
    /// The id of the next sibling.
    pub(in crate::tsi) next: u32,
}
