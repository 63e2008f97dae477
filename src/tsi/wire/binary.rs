//! Reading the binary form.
//!
//! Each count is a little-endian `u32`, and each string is such a length followed by its bytes.
//! `is_ref` is one byte.
//!
//! ```text
//! file      = signature, version, name, comment, children
//! children  = count, attribute*, count, node*
//! attribute = is_ref, name, value, comment, definition's comment
//! node      = is_ref, name, comment, definition's comment, children
//! ```

use alloc::vec::Vec;

use super::{Entries, Entry, Form, Kind, Open, Span};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::shared::cursor::Cursor;

pub(super) const SIGNATURE: &[u8] = b"TREESTRUCTINFO";
pub(super) const VERSION: [u8; 2] = [2, 0];
/// The size of a length or a count.
pub(super) const WORD: usize = 4;

/// How many strings the tree, an attribute and a node have, apart from those of their children.
const TREE_STRINGS: usize = 2;
const ATTR_STRINGS: usize = 4;
const NODE_STRINGS: usize = 3;

/// Whether a file is in the binary form. A text file may start with the same word in capitals, but
/// goes on with a space, a tab or a quote.
pub(crate) fn is_binary(input: &[u8]) -> bool {
    input
        .strip_prefix(SIGNATURE)
        .is_some_and(|rest| !matches!(rest.first(), Some(b' ' | b'\t' | b'"')))
}

/// The same file with each of its strings replaced by what `convert` appends. `None` if the file
/// is damaged, or if `convert` gives up.
pub(super) fn convert_strings(
    input: &[u8],
    convert: impl Fn(&[u8], &mut Vec<u8>) -> Option<()>,
) -> Option<Vec<u8>> {
    const START: usize = SIGNATURE.len() + VERSION.len();
    let (mut cursor, mut out) = (Cursor::new(input, START), input.get(..START)?.to_vec());
    let strings = |count: usize, cursor: &mut Cursor<'_>, out: &mut Vec<u8>| {
        (0..count).try_for_each(|_| {
            let (length, at) = (cursor.u32("").ok()?, out.len());
            out.extend([0; WORD]);
            convert(cursor.take(length.into(), "").ok()?, out)?;
            let length = u32::try_from(out.len() - at - WORD).ok()?;
            out[at..at + WORD].copy_from_slice(&length.to_le_bytes());
            Some(())
        })
    };
    let count = |cursor: &mut Cursor<'_>, out: &mut Vec<u8>| {
        cursor.u32("").ok().inspect(|count| out.extend(count.to_le_bytes()))
    };
    strings(TREE_STRINGS, &mut cursor, &mut out)?;
    // Nothing marks the end of a node, so no stack is needed: it is enough to count the nodes that
    // have been announced and not yet read.
    let mut nodes_left = 0u64;
    loop {
        for _ in 0..count(&mut cursor, &mut out)? {
            out.push(cursor.byte("").ok()?);
            strings(ATTR_STRINGS, &mut cursor, &mut out)?;
        }
        nodes_left += u64::from(count(&mut cursor, &mut out)?);
        if nodes_left == 0 {
            return cursor.finish().ok().map(|()| out);
        }
        nodes_left -= 1;
        out.push(cursor.byte("").ok()?);
        strings(NODE_STRINGS, &mut cursor, &mut out)?;
    }
}

/// Reads the parts of a file. Its caller knows which comes next.
pub(super) struct Scanner<'a> {
    pub(super) cursor: Cursor<'a>,
}

impl<'a> Scanner<'a> {
    /// Reads the signature and the version.
    pub(super) fn new(input: &'a [u8]) -> Result<Self> {
        let mut cursor = Cursor::new(input, 0);
        cursor.signature(SIGNATURE, "TreeStructInfo")?;
        let [major, minor] = cursor.array("the version")?;
        if [major, minor] != VERSION {
            let message = format_args!("TreeStructInfo version {major}.{minor}: expected 2.0");
            return Err(Error::new(ErrorKind::Unsupported, message).at(SIGNATURE.len()));
        }
        Ok(Scanner { cursor })
    }

    /// The tree's own name and comment.
    pub(super) fn tree(&mut self) -> Result<Entry> {
        let (name, lead) = (self.string("the tree's name")?, self.string("the tree's comment")?);
        Ok(Entry { name, lead, ..Entry::default() })
    }

    /// How many children of this kind follow. A node has its attributes first, and then its nodes.
    #[inline]
    pub(super) fn count(&mut self, kind: Kind) -> Result<u32> {
        self.cursor.u32(match kind {
            Kind::Attr => "the number of attributes",
            Kind::Node => "the number of nodes",
        })
    }

    /// An element, up to its children.
    #[inline]
    pub(super) fn element(&mut self, kind: Kind) -> Result<Entry> {
        let (is_ref, name) = (self.cursor.byte("an element")? != 0, self.string("a name")?);
        let value = if kind == Kind::Attr { self.string("a value")? } else { Span::default() };
        let (lead, tail) = (self.string("a comment")?, self.string("a comment")?);
        Ok(Entry { kind, is_ref, name, value, lead, tail, ..Entry::default() })
    }

    #[inline]
    fn string(&mut self, what: &str) -> Result<Span> {
        let length = self.cursor.u32(what)?;
        let start = self.cursor.at;
        self.cursor.take(length.into(), what).map(|_| Span::new(start, self.cursor.at))
    }
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    entries: Entries,
    limits: Limits,
}

/// Builds the index of a binary file. It checks the structure, but not that the strings are UTF-8.
pub(super) fn parse(input: &[u8], limits: Limits) -> Result<Entries> {
    let scanner = Scanner::new(input)?;
    let entries = Entries::new(Form::Binary, input.len());
    let mut parser = Parser { scanner, entries, limits };
    let root = parser.entries.push(None, parser.scanner.tree()?);
    parser.children(root, 1)?;
    parser.scanner.cursor.finish()?;
    Ok(parser.entries)
}

impl Parser<'_> {
    fn children(&mut self, mut parent: Open, depth: usize) -> Result<()> {
        self.limits.check_wire_depth(depth).map_err(|error| error.at(self.scanner.cursor.at))?;
        for kind in [Kind::Attr, Kind::Node] {
            for _ in 0..self.scanner.count(kind)? {
                let entry = self.scanner.element(kind)?;
                let child = self.entries.push(Some(&mut parent), entry);
                if kind == Kind::Node {
                    self.children(child, depth + 1)?;
                }
            }
        }
        Ok(())
    }
}
