//! Splitting a document into components.
//!
//! `Parser` works on any `Input`, a slice or a stream. It reads only the heads of components and
//! checks their order; the caller takes each name or value's data. In a file of a later minor
//! version it also skips the elements that version 2.0 cannot read.

use super::grammar::{Grammar, broken};
use super::{
    ANY_VALUE_MARKER, CLOSE, CONTINUES, GUARD, HEADER_SIZE, MAJOR_VERSION, OPEN, SIGNATURE,
    SIZE_BITS, Type,
};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::shared::cursor::Cursor;

/// Where a parser's bytes come from: a slice or a stream.
pub(crate) trait Input {
    fn offset(&self) -> u64;
    /// The unread bytes: at least `wanted`, unless the input ends first.
    fn look(&mut self, wanted: usize) -> Result<&[u8]>;
    /// Passes bytes that `look` has shown.
    fn advance(&mut self, count: usize);

    /// The next `wanted` bytes, without passing them. `what` names them in the error if they are
    /// missing.
    #[inline]
    fn require(&mut self, wanted: usize, what: &str) -> Result<&[u8]> {
        let offset = self.offset();
        self.look(wanted)?.get(..wanted).ok_or_else(|| Error::truncated(0, what).shifted(offset))
    }

    #[inline]
    fn next_byte(&mut self, what: &str) -> Result<u8> {
        let byte = self.require(1, what)?[0];
        self.advance(1);
        Ok(byte)
    }

    /// Passes any number of bytes without holding them all.
    fn pass(&mut self, mut count: u64) -> Result<()> {
        const MAX_STEP: u64 = 64 << 10;
        while count > 0 {
            let step = count.min(MAX_STEP) as usize;
            self.require(step, "a value's data")?;
            self.advance(step);
            count -= step as u64;
        }
        Ok(())
    }

    /// A big-endian number in groups of seven bits, after any number of empty groups.
    #[inline(always)] // Nearly every size is one byte, which costs less than a call.
    fn size(&mut self) -> Result<u64> {
        let mut size = 0;
        loop {
            let byte = self.next_byte("a size")?;
            size |= u64::from(byte & !CONTINUES);
            if byte < CONTINUES {
                return Ok(size);
            }
            if size >> (u64::BITS - SIZE_BITS) != 0 {
                return Err(broken("a size does not fit 64 bits").at_stream(self.offset()));
            }
            size <<= SIZE_BITS;
        }
    }
}

impl Input for Cursor<'_> {
    #[inline]
    fn offset(&self) -> u64 {
        self.at as u64
    }

    #[inline]
    fn look(&mut self, _: usize) -> Result<&[u8]> {
        Ok(self.rest())
    }

    #[inline]
    fn advance(&mut self, count: usize) {
        self.at += count;
    }
}

/// The type and data of a value that a parser has passed before.
#[inline(always)] // Out of line, each text and run would pass through memory.
pub(crate) fn read_value<'a>(cursor: &mut Cursor<'a>) -> Result<(Type, &'a [u8])> {
    let kind =
        Type::from_marker(cursor.byte("a value")?).ok_or_else(|| broken("expected a value"))?;
    let size = cursor.size()?;
    Ok((kind, cursor.take(size, "a value's data")?))
}

/// A component's head. The caller takes or passes its name or data before asking for the next.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Token {
    /// The name, of this many bytes, is known to be there.
    Open(usize),
    Value(Type, u64),
    Close,
    /// In place of `Close`: the element held a value of a later version, and is to be dropped.
    Discard,
}

impl Token {
    /// The size of the name or data that follows.
    fn payload(self) -> u64 {
        match self {
            Token::Open(size) => size as u64,
            Token::Value(_, size) => size,
            Token::Close | Token::Discard => 0,
        }
    }
}

/// Splits a document into components, checks their order and skips what a later version added.
#[derive(Debug)]
pub(crate) struct Parser<I> {
    pub(crate) input: I,
    pub(crate) minor_version: u8,
    /// How many elements of a later version have been skipped.
    pub(crate) skipped: usize,
    pub(super) grammar: Grammar,
}

impl<I: Input> Parser<I> {
    /// Reads and checks the header.
    pub(crate) fn open(mut input: I, limits: Limits) -> Result<Self> {
        let mut header = Cursor::new(input.look(HEADER_SIZE)?, 0);
        header.signature(SIGNATURE, "Dendros")?;
        let [major, minor_version] = header.array("the version")?;
        if major != MAJOR_VERSION {
            let message =
                format_args!("Dendros version {major}.{minor_version}: expected version 2");
            return Err(Error::new(ErrorKind::Unsupported, message).at(SIGNATURE.len()));
        }
        if header.array("the end of the header")? != GUARD {
            let message =
                "the header does not end with 0D 0A FF 0A; was the file transferred as text?";
            return Err(Error::malformed(SIGNATURE.len() + 2, message));
        }
        input.advance(HEADER_SIZE);
        Ok(Parser::headless(input, minor_version, limits))
    }

    /// A parser for one element with no header before it.
    pub(crate) fn headless(input: I, minor_version: u8, limits: Limits) -> Self {
        Parser { input, minor_version, skipped: 0, grammar: Grammar::new(limits) }
    }

    /// The next component, or `None` after the root has closed.
    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<Token>> {
        if self.grammar.is_complete() {
            return Ok(None);
        }
        let token = if self.minor_version == 0 { self.known_token() } else { self.later_token() };
        token.map(Some)
    }

    pub(crate) fn finish(&mut self) -> Result<()> {
        let offset = self.input.offset();
        if self.input.look(1)?.is_empty() {
            Ok(())
        } else {
            Err(Error::trailing(0).shifted(offset))
        }
    }

    /// The next component, by the rules of version 2.0.
    #[inline]
    fn known_token(&mut self) -> Result<Token> {
        let offset = self.input.offset();
        let marker = self.input.next_byte("an element, a value or a close marker")?;
        let token = match (marker, Type::from_marker(marker)) {
            (CLOSE, _) => self.grammar.close().map(|()| Token::Close),
            (OPEN, _) => self.name().map(Token::Open),
            (_, Some(kind)) => {
                let size = self.input.size()?;
                self.grammar.value(kind.item_size(), size).map(|()| Token::Value(kind, size))
            }
            (_, None) => Err(unknown_marker(marker)),
        };
        token.map_err(|error| error.at_stream(offset))
    }

    #[inline]
    fn name(&mut self) -> Result<usize> {
        self.grammar.open()?;
        let size = usize::try_from(self.input.size()?).unwrap_or(usize::MAX);
        self.input.require(size, "an element's name")?;
        if size % 2 == 0 { Ok(size) } else { Err(broken("a name's size is odd: expected UTF-16")) }
    }

    /// Whether this is the marker of a value whose type a later version has added.
    fn is_later_marker(marker: Option<&u8>) -> bool {
        marker.is_some_and(|&marker| {
            marker >= ANY_VALUE_MARKER && Type::from_marker(marker).is_none()
        })
    }

    /// The next component of a file of a later version, after any elements that are skipped.
    #[inline(never)]
    fn later_token(&mut self) -> Result<Token> {
        loop {
            if let Some(token) = self.token_unless_skipped()? {
                return Ok(token);
            }
        }
    }

    /// The next component, or `None` if it opened an element of a later version, which has then
    /// been passed. Such an element has an empty name, a colon in its name or an unknown first
    /// value.
    fn token_unless_skipped(&mut self) -> Result<Option<Token>> {
        if self.minor_version == 0 {
            return self.known_token().map(Some);
        }
        if Self::is_later_marker(self.input.look(1)?.first()) {
            return self.skip_element().map(|()| Some(Token::Discard));
        }
        let token = self.known_token()?;
        let Token::Open(size) = token else { return Ok(Some(token)) };
        let (name, content) = self.input.look(size + 1)?.split_at(size);
        let has_colon = name.as_chunks().0.contains(&[b':', 0]);
        if size > 0 && !has_colon && !Self::is_later_marker(content.first()) {
            return Ok(Some(token));
        }
        self.input.advance(size);
        self.skip_element().map(|()| None)
    }

    /// Whether an element starts here. An input that ends inside one is an error.
    pub(crate) fn is_at_element(&mut self) -> Result<bool> {
        Ok(!self.grammar.is_complete()
            && self.input.require(1, "an element or a close marker")? == [OPEN])
    }

    /// Passes the element that starts here, and says whether it is one to keep.
    pub(crate) fn pass_element(&mut self) -> Result<bool> {
        let depth = self.grammar.depth;
        loop {
            let token = self.token_unless_skipped()?;
            self.input.pass(token.map_or(0, Token::payload))?;
            if self.grammar.depth <= depth {
                return Ok(matches!(token, Some(Token::Close)));
            }
        }
    }

    /// Passes the rest of the open element.
    fn skip_element(&mut self) -> Result<()> {
        let (depth, offset) = (self.grammar.depth, self.input.offset());
        if depth <= 1 {
            let message =
                "the root element is of a later version of Dendros, so nothing is left to read";
            return Err(Error::new(ErrorKind::Unsupported, message).at_stream(offset));
        }
        while self.grammar.depth >= depth {
            let size = if Self::is_later_marker(self.input.look(1)?.first()) {
                self.input.advance(1);
                self.grammar.value(1, 0).map_err(|error| error.at_stream(self.input.offset()))?;
                self.input.size()?
            } else {
                self.known_token()?.payload()
            };
            self.input.pass(size)?;
        }
        self.skipped += 1;
        Ok(())
    }
}

#[cold]
fn unknown_marker(marker: u8) -> Error {
    let message = match marker {
        ANY_VALUE_MARKER.. => "a value marker that version 2.0 does not have: expected 81 to 8C",
        _ => "not a marker: expected 7B, 7D or a value marker",
    };
    Error::new(ErrorKind::Malformed, format_args!("{marker:02X} is {message}"))
}
