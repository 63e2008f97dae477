//! Reading BNL's header and nodes.
//!
//! A file does not say which of the two paddings it has, so opening one walks all its nodes under
//! the author's rule and, if need be, under the specification's. After that any node can be read by
//! its offset with no error to handle.

use super::{Padding, SIGNATURE, Type, UNIT, VERSION};
use crate::error::{Error, ErrorKind, Result};
use crate::reason::Reason;
use crate::shared::cursor::Cursor;

/// A node as it lies in the file. Its key has not been checked to be UTF-8.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RawNode<'a> {
    pub(crate) kind: Type,
    pub(crate) index: i32,
    pub(crate) key: &'a [u8],
    pub(crate) content: &'a [u8],
}

/// A file whose nodes have all been walked, and so lie inside it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct File<'a> {
    pub(crate) input: &'a [u8],
    pub(crate) version: u32,
    pub(crate) count: u32,
    pub(crate) reserved: u32,
    pub(crate) padding: Padding,
    /// The offset of the last node.
    pub(crate) last: usize,
    /// Whether the specification has all the types.
    known_types: bool,
}

/// Why a walk failed. Making an `Error` would allocate, even for a guess that is then dropped.
#[derive(Clone, Copy)]
struct Stop {
    padding: Padding,
    nodes: u32,
    at: usize,
    cause: Cause,
}

#[derive(Clone, Copy)]
enum Cause {
    Short(&'static str),
    Negative,
    Padding,
    Trailing,
}

impl From<Stop> for Error {
    #[cold]
    fn from(Stop { at, cause, .. }: Stop) -> Error {
        match cause {
            Cause::Short(what) => Error::truncated(at, what),
            Cause::Negative => {
                Error::malformed(at, "a node's key or content has a negative length")
            }
            Cause::Padding => Error::because(ErrorKind::Malformed, Reason::BnlPadding).at(at),
            Cause::Trailing => Error::trailing(at),
        }
    }
}

impl<'a> File<'a> {
    /// Finds the padding by walking the whole file under each rule, unless it is given.
    #[inline]
    pub(crate) fn open(input: &'a [u8], padding: Option<Padding>) -> Result<Self> {
        Ok(File::header(input)?.settle(padding)?)
    }

    /// As [`open`](Self::open), but damage after the header comes beside the file, which then has
    /// the padding that fits more nodes. [`nodes`](Self::nodes) gives those before the damage.
    pub(super) fn open_damaged(
        input: &'a [u8],
        padding: Option<Padding>,
    ) -> Result<(Self, Option<Error>)> {
        let file = File::header(input)?;
        Ok(match file.settle(padding) {
            Ok(whole) => (whole, None),
            Err(stop) => (File { padding: stop.padding, ..file }, Some(stop.into())),
        })
    }

    /// The file as its header describes it, with no node walked yet.
    #[inline]
    fn header(input: &'a [u8]) -> Result<Self> {
        let mut cursor = Cursor::new(input, 0);
        cursor.signature(SIGNATURE, "BNL")?;
        let (version, count, reserved) =
            (cursor.u32("the header")?, cursor.u32("the header")?, cursor.u32("the header")?);
        if version >> 24 != VERSION >> 24 {
            let message =
                format_args!("BNL version {version:#010X}: expected 0x01000000 to 0x01FFFFFF");
            return Err(Error::new(ErrorKind::Unsupported, message).at(4));
        }
        if count as i32 <= 0 {
            return Err(Error::malformed(8, "the number of nodes is not above zero"));
        }
        Ok(File {
            input,
            version,
            count,
            reserved,
            padding: Padding::Author,
            last: 0,
            known_types: true,
        })
    }

    /// Walks the file under the given padding, or else under each. One that finds only known types
    /// is preferred, and then the author's. If neither fits, the error is from the one that got
    /// further.
    #[inline]
    fn settle(self, padding: Option<Padding>) -> Result<Self, Stop> {
        if let Some(padding) = padding {
            return self.walk(padding, false);
        }
        let author = self.walk(Padding::Author, true);
        if let Ok(file @ File { known_types: true, .. }) = author {
            return Ok(file);
        }
        match (author, self.walk(Padding::Spec, true)) {
            (_, Ok(file @ File { known_types: true, .. })) | (Ok(file), _) | (_, Ok(file)) => {
                Ok(file)
            }
            (Err(author), Err(spec)) => Err(if spec.nodes > author.nodes { spec } else { author }),
        }
    }

    /// Whether the other padding fits as well, and gives other nodes.
    pub(crate) fn is_ambiguous(&self) -> bool {
        let other = self
            .walk(Padding::Spec, true)
            .ok()
            .filter(|other| other.known_types == self.known_types);
        other.is_some_and(|other| {
            !other.nodes().map(|node| node.1).eq(self.nodes().map(|node| node.1))
        })
    }

    /// Checks that the nodes fill the file exactly under a padding. If `strict`, that must be all
    /// zeros.
    fn walk(self, padding: Padding, strict: bool) -> Result<Self, Stop> {
        let (mut file, mut at) = (File { padding, known_types: true, ..self }, UNIT);
        for nodes in 0..self.count {
            let stop = |(at, cause)| Stop { padding, nodes, at, cause };
            let (node, end) = file.parse(at).map_err(stop)?;
            let content = at + UNIT + node.key.len() + padding.after(node.key.len());
            if strict
                && !(file.is_padded(content, node.key.len())
                    && file.is_padded(end, node.content.len()))
            {
                return Err(stop((at, Cause::Padding)));
            }
            file.known_types &= node.kind.is_known();
            (file.last, at) = (at, end);
        }
        if at == self.input.len() {
            Ok(file)
        } else {
            Err(Stop { padding, nodes: self.count, at, cause: Cause::Trailing })
        }
    }

    /// Whether the padding that ends at `end`, after data of this length, is zero.
    #[inline]
    fn is_padded(&self, end: usize, length: usize) -> bool {
        let last = self.input[..end].last_chunk().map_or(0, |unit| u128::from_le_bytes(*unit));
        last.leading_zeros() as usize >= 8 * self.padding.after(length)
    }

    /// The type, the index and the lengths of the key and the content of the node at `at`.
    #[inline]
    pub(super) fn head(&self, at: usize) -> Option<[i32; 4]> {
        let head = self.input.get(at..)?.first_chunk::<UNIT>()?;
        Some(bytemuck::cast::<_, [[u8; 4]; 4]>(*head).map(i32::from_le_bytes))
    }

    /// The node at `at`, and the offset after it.
    #[inline(always)] // Each caller needs only a part of the result.
    fn parse(&self, at: usize) -> Result<(RawNode<'a>, usize), (usize, Cause)> {
        let [kind, index, key, content] = self.head(at).ok_or((at, Cause::Short("a node")))?;
        let padded = |start: usize, length: i32, what| {
            let length = usize::try_from(length).map_err(|_| (at, Cause::Negative))?;
            let size = length + self.padding.after(length);
            let part = self.input.get(start..).and_then(|rest| rest.get(..size));
            part.map(|part| (&part[..length], start + size)).ok_or((start, Cause::Short(what)))
        };
        let (key, content_at) = padded(at + UNIT, key, "a node's key")?;
        let (content, end) = padded(content_at, content, "a node's content")?;
        Ok((RawNode { kind: Type(kind as u32), index, key, content }, end))
    }

    #[inline(always)] // As for `parse`.
    pub(crate) fn node(&self, at: usize) -> Option<RawNode<'a>> {
        Some(self.parse(at).ok()?.0)
    }

    /// Each node with its offset.
    #[inline]
    pub(crate) fn nodes(self) -> impl Iterator<Item = (usize, RawNode<'a>)> {
        let mut next = UNIT;
        (0..self.count).map_while(move |_| {
            let (node, end) = self.parse(next).ok()?;
            Some((core::mem::replace(&mut next, end), node))
        })
    }
}
