//! Writing a new text file, laid out as the library of the format's author would.
//!
//! This is the serializer's hot path. Nearly every line is an indent, a keyword, a short name and
//! perhaps a value. Each piece is copied at a fixed size and the excess is cut off again, which
//! needs no call to `memcpy`. A `String` would not allow that, so the text is kept as bytes.

use alloc::string::String;
use alloc::vec::Vec;

use super::{NameBuffer, TextOutput};
use crate::shared::append::{append, put};

/// The most bytes in an indent that are copied as one piece.
const SHORT_INDENT: usize = 32;
/// The spaces of one level.
const LEVEL: usize = 2;
/// The length that the start of a line is padded to: that of the longest one.
const PADDED_KEYWORD: usize = "end node\n".len();
/// Enough bytes for a short indent, `attr `, a short name and an opening quote.
const ATTR_ROOM: usize = 64;

/// Text whose lines end with LF.
#[derive(Debug)]
pub(crate) struct FreshText {
    bytes: Vec<u8>,
    /// The open nodes, and one for the tree.
    depth: usize,
}

impl FreshText {
    /// Starts after the file's first line.
    pub(crate) fn new(header: TextOutput) -> Self {
        FreshText { bytes: header.text.into_bytes(), depth: 1 }
    }

    /// Writes an indent and the first `length` bytes of `text`.
    #[inline]
    fn begin_line(&mut self, text: &[u8; PADDED_KEYWORD], length: usize) {
        let mut indent = LEVEL * self.depth;
        if indent > SHORT_INDENT {
            self.bytes.resize(self.bytes.len() + indent, b' ');
            indent = 0;
        }
        append::<{ SHORT_INDENT + PADDED_KEYWORD }>(&mut self.bytes, |room| {
            put(room, 0, [b' '; SHORT_INDENT]);
            put(room, indent, *text);
            indent + length
        });
    }

    /// An attribute whose value is one line.
    #[inline]
    pub(crate) fn attr(&mut self, name: &NameBuffer, line: &str) {
        const KEYWORD: [u8; 5] = *b"attr ";
        let indent = LEVEL * self.depth;
        match name.short().filter(|_| indent <= SHORT_INDENT) {
            Some((short, length)) => append::<ATTR_ROOM>(&mut self.bytes, |room| {
                let name_at = indent + KEYWORD.len();
                put(room, 0, [b' '; SHORT_INDENT]);
                put(room, indent, KEYWORD);
                put(room, name_at, short);
                put(room, name_at + length, *b" \"");
                name_at + length + 2
            }),
            None => self.begin_long_attr(name),
        }
        self.bytes.extend_from_slice(line.as_bytes());
        self.bytes.extend_from_slice(b"\"\n");
    }

    /// Writes an attribute's line up to its opening quote, if its name or its indent is not short.
    #[inline(never)]
    fn begin_long_attr(&mut self, name: &NameBuffer) {
        self.begin_line(b"attr     ", "attr ".len());
        name.write(&mut self.bytes);
        self.bytes.extend_from_slice(b" \"");
    }

    pub(crate) fn open(&mut self, name: &NameBuffer) {
        self.begin_line(b"node     ", "node ".len());
        name.write(&mut self.bytes);
        self.bytes.push(b'\n');
        self.depth += 1;
    }

    pub(crate) fn close(&mut self) {
        self.depth = self.depth.saturating_sub(1);
        self.begin_line(b"end node\n", "end node\n".len());
    }

    /// The indent of the next line.
    pub(crate) fn indent(&self) -> String {
        " ".repeat(LEVEL * self.depth)
    }

    /// Adds whole lines that have no fast path here, such as comments and multiline values.
    pub(crate) fn add(&mut self, write: impl FnOnce(&mut TextOutput)) {
        let mut lines = TextOutput { text: String::new(), line_end: "\n" };
        write(&mut lines);
        self.bytes.extend_from_slice(lines.text.as_bytes());
    }

    /// Ends the tree, and takes the text as UTF-8.
    pub(crate) fn finish(&mut self) -> Vec<u8> {
        self.bytes.extend_from_slice(b"end tree\n");
        core::mem::take(&mut self.bytes)
    }
}
