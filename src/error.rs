//! The one error type of the crate.
//!
//! An error is made where the fault is found, often with only a kind and a message. While it is
//! returned, each enclosing level adds its key or index to the path, and the innermost that knows a
//! position sets it. So success pays nothing for either. The details are boxed to keep `Result`
//! small.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display, Write};

use serde::de::{Expected, Unexpected};

use crate::pointer::{Pointer, PointerError};
use crate::reason::Reason;

/// The most characters that are kept of a message, of a key in a message, and of a key in a path.
/// Each may quote text from a file, which can be of any length.
const MAX_MESSAGE: usize = 2000;
const MAX_KEY_IN_MESSAGE: usize = 200;
const MAX_KEY_IN_PATH: usize = 80;
/// The most characters that an excerpt shows on each side of the caret.
const EXCERPT_REACH: usize = 80;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// What went wrong, where in the file, and at which path in the data.
///
/// `{}` prints one line. For text input, `{:#}` adds the source line and a caret.
///
/// ```
/// use xylon::{ErrorKind, Position};
///
/// #[derive(Debug, serde::Deserialize)]
/// struct Server { port: u16 }
///
/// let text = "treestructinfo \"2.0\"\n  attr port \"70000\"\nend tree\n";
/// let error = xylon::tsi::from_str::<Server>(text).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::InvalidValue);
/// assert_eq!(error.path(), "port");
/// assert_eq!(error.pointer(), "/port");
/// assert_eq!(error.position(), Some(Position::Text { line: 2, column: 14 }));
/// ```
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    reason: Option<Reason>,
    position: Option<Position>,
    /// The path as it is shown. It grows at the front as the error is returned, and each key has a
    /// leading dot.
    path: String,
    /// The same keys and positions, innermost first and never shortened.
    steps: Vec<String>,
    /// The number that the file gives the failed item, if that is not its index. See
    /// `item_numbered`.
    item_number: Option<u64>,
    excerpt: Option<String>,
    #[cfg(feature = "std")]
    io: Option<std::io::Error>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The reader or writer failed. `Error::io_error` has the `std::io::Error`.
    Io,
    /// The input is not a file of this format.
    WrongFormat,
    /// The input uses a version, type or escape that this crate does not know.
    Unsupported,
    /// The input ends too early.
    Truncated,
    /// The input breaks a rule of its format.
    Malformed,
    /// Text is not valid in its encoding.
    Encoding,
    /// A checksum does not match the content.
    Checksum,
    /// Bytes follow the end of the document.
    TrailingBytes,
    /// A value has another type than the one asked for.
    InvalidType,
    /// A value has the right type, but is out of range or misspelled.
    InvalidValue,
    /// A sequence or map has too few or too many elements.
    InvalidLength,
    /// A struct's field is absent.
    MissingField,
    /// A struct does not allow this field.
    UnknownField,
    /// An enum has no such variant.
    UnknownVariant,
    /// One key occurs twice.
    DuplicateKey,
    /// A path, key or reference leads nowhere.
    NotFound,
    /// One of the [`Limits`](crate::Limits) was reached.
    Limit,
    /// The format cannot hold this value.
    Unrepresentable,
    /// A `Serialize` or `Deserialize` implementation gave its own message.
    Custom,
}

/// A place in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Position {
    /// An offset from the first byte of binary input.
    Byte(u64),
    /// A place in text.
    Text {
        /// The line, from 1.
        line: u64,
        /// The character in the line, from 1.
        column: u64,
    },
}

impl Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Position::Byte(offset) => write!(f, "byte {offset}"),
            Position::Text { line, column } => write!(f, "line {line}, column {column}"),
        }
    }
}

impl Error {
    /// The kind of failure, to match on.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What went wrong, without the position and the path.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The details of what went wrong, for the failures that [`Reason`] lists. More may be listed
    /// in a later release.
    pub fn reason(&self) -> Option<&Reason> {
        self.0.reason.as_ref()
    }

    /// For text input, the source line and a caret below it, which `{:#}` prints after the message.
    ///
    /// ```
    /// let text = "treestructinfo \"2.0\"\n  attr port 80\nend tree\n";
    /// let error = xylon::tsi::from_str::<xylon::Value>(text).unwrap_err();
    /// assert!(error.excerpt().unwrap().starts_with("2 |   attr port 80"));
    /// ```
    pub fn excerpt(&self) -> Option<&str> {
        self.0.excerpt.as_deref()
    }

    /// Where in the input reading failed.
    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    /// Where in the data it failed, such as `servers[2].port`. Empty at the root.
    pub fn path(&self) -> &str {
        self.0.path.strip_prefix('.').unwrap_or(&self.0.path)
    }

    /// The same place as [`path`](Self::path), in the form that look-ups and patches take.
    pub fn pointer(&self) -> Pointer {
        self.0.steps.iter().rev().collect()
    }

    /// The reader's or writer's own error. Its text is this one's message, so `source()` skips it
    /// and gives its source.
    #[cfg(feature = "std")]
    pub fn io_error(&self) -> Option<&std::io::Error> {
        self.0.io.as_ref()
    }

    /// Whether a stream has no more data yet, rather than bad data: the input ended too early,
    /// would block or timed out. A `shoe::Reader` can be called again after such an error.
    ///
    /// ```
    /// let unfinished = b"Shoe\x00\x02";
    /// assert!(xylon::shoe::Reader::new(&unfinished[..])?.next_object().unwrap_err().is_pending());
    /// let damaged = b"Shoe\x00\xFF";
    /// assert!(!xylon::shoe::Reader::new(&damaged[..])?.next_object().unwrap_err().is_pending());
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn is_pending(&self) -> bool {
        #[cfg(feature = "std")]
        if let Some(cause) = self.io_error() {
            use std::io::ErrorKind::{TimedOut, WouldBlock};
            return matches!(cause.kind(), WouldBlock | TimedOut);
        }
        self.kind() == ErrorKind::Truncated
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Error(Box::new(Details {
            kind,
            message: shorten(message.to_string(), MAX_MESSAGE),
            reason: None,
            position: None,
            path: String::new(),
            steps: Vec::new(),
            item_number: None,
            excerpt: None,
            #[cfg(feature = "std")]
            io: None,
        }))
    }

    /// An error whose message is the reason's.
    #[cold]
    pub(crate) fn because(kind: ErrorKind, reason: Reason) -> Self {
        let mut error = Error::new(kind, &reason);
        error.0.reason = Some(reason);
        error
    }

    #[cold]
    pub(crate) fn malformed(offset: usize, message: impl Display) -> Self {
        Error::new(ErrorKind::Malformed, message).at(offset)
    }

    #[cold]
    pub(crate) fn truncated(offset: usize, expected: &str) -> Self {
        let message = format_args!("the input ends too early: expected {expected}");
        Error::new(ErrorKind::Truncated, message).at(offset)
    }

    #[cold]
    pub(crate) fn trailing(offset: usize) -> Self {
        Error::new(ErrorKind::TrailingBytes, "trailing bytes: expected the end of the input")
            .at(offset)
    }

    #[cold]
    pub(crate) fn unrepresentable(message: impl Display) -> Self {
        Error::new(ErrorKind::Unrepresentable, message)
    }

    #[cold]
    pub(crate) fn duplicate(key: impl Display) -> Self {
        let key = shorten(key.to_string(), MAX_KEY_IN_MESSAGE);
        Error::because(ErrorKind::DuplicateKey, Reason::DuplicateKey { key })
    }

    /// Sets the byte offset, unless an inner level has set a position already.
    #[cold]
    pub(crate) fn at(self, offset: usize) -> Self {
        self.at_stream(offset as u64)
    }

    /// As [`at`](Self::at), for a stream, whose offsets may not fit a `usize`.
    #[cold]
    pub(crate) fn at_stream(mut self, offset: u64) -> Self {
        self.0.position.get_or_insert(Position::Byte(offset));
        self
    }

    /// Drops the position, for an error in text that the caller never saw.
    #[cold]
    pub(crate) fn without_position(mut self) -> Self {
        (self.0.position, self.0.excerpt) = (None, None);
        self
    }

    /// Drops the path, for an error that will be raised again somewhere else.
    #[cold]
    pub(crate) fn without_path(mut self) -> Self {
        (self.0.path, self.0.steps) = Default::default();
        self
    }

    /// Turns an offset within one record into an offset within its stream.
    #[cold]
    pub(crate) fn shifted(mut self, by: u64) -> Self {
        if let Some(Position::Byte(offset)) = &mut self.0.position {
            *offset = offset.saturating_add(by);
        }
        self
    }

    /// Sets the line and column from an offset in `text`, unless a position is set already.
    #[cold]
    pub(crate) fn in_text(mut self, text: &str, offset: usize) -> Self {
        if self.0.position.is_some() {
            return self;
        }
        let split = (0..=offset.min(text.len())).rev().find_map(|at| text.split_at_checked(at));
        let (before, after) = split.unwrap_or(("", text));
        let line = before.matches(['\n', '\r']).count() - before.matches("\r\n").count() + 1;
        let before = before.rsplit(['\n', '\r']).next().unwrap_or("");
        let after = after.split(['\n', '\r']).next().unwrap_or("");
        let column = before.chars().count();
        self.0.position = Some(Position::Text { line: line as u64, column: column as u64 + 1 });

        let shown = column.min(EXCERPT_REACH);
        let source: String =
            (before.chars().skip(column - shown).chain(after.chars().take(EXCERPT_REACH)))
                .map(|c| if c.is_control() { ' ' } else { c })
                .collect();
        let margin = line.to_string().len();
        self.0.excerpt = Some(format!("{line} | {source}\n{:margin$} | {:shown$}^", "", ""));
        self
    }

    /// Records that the error happened inside the entry `key`.
    #[cold]
    pub(crate) fn in_key(mut self, key: impl Display) -> Self {
        let whole = key.to_string();
        let key = shorten(whole.clone(), MAX_KEY_IN_PATH);
        self.0.steps.push(whole);
        self.0.item_number = None;
        let plain =
            !key.is_empty() && !key.contains(|c: char| c.is_control() || ".[]\"".contains(c));
        let step = if plain { format!(".{key}") } else { format!("[{key:?}]") };
        self.0.path.insert_str(0, &step);
        self
    }

    /// Records that the error happened at a pointer, or below it.
    #[cold]
    pub(crate) fn under(self, pointer: &Pointer) -> Self {
        pointer.steps().rev().fold(self, |error, step| match crate::pointer::position(&step) {
            Some(index) => error.in_item(index),
            None => error.in_key(step),
        })
    }

    /// Records that the error happened inside the item `index`.
    #[cold]
    pub(crate) fn in_item(mut self, index: usize) -> Self {
        self.0.path.insert_str(0, &format!("[{index}]"));
        let number = self.0.item_number.take().unwrap_or(index as u64);
        self.0.steps.push(number.to_string());
        self
    }

    /// Sets the step that the next [`in_item`](Self::in_item) adds to the pointer. Where a file
    /// numbers a list's items itself and leaves gaps, look-ups go by those numbers.
    #[cold]
    pub(crate) fn item_numbered(mut self, number: Option<u64>) -> Self {
        self.0.item_number = number;
        self
    }
}

/// Cuts the middle out of text that came from a file and may be of any length.
fn shorten(text: String, most: usize) -> String {
    let count = text.chars().count();
    if count <= most {
        return text;
    }
    let (head, tail) = (text.chars().take(most / 2), text.chars().skip(count - most / 2));
    head.chain(['…']).chain(tail).collect()
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for c in self.0.message.chars() {
            if c.is_control() { write!(f, "{}", c.escape_default()) } else { f.write_char(c) }?;
        }
        match (self.path(), self.0.position) {
            ("", None) => {}
            ("", Some(position)) => write!(f, " at {position}")?,
            (path, None) => write!(f, " at `{path}`")?,
            (path, Some(position)) => write!(f, " at `{path}`, {position}")?,
        }
        match &self.0.excerpt {
            Some(excerpt) if f.alternate() => write!(f, "\n{excerpt}"),
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Error({:?}: {self})", self.0.kind)
    }
}

impl core::error::Error for Error {
    #[cfg(feature = "std")]
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.io_error()?.source()
    }
}

#[cfg(feature = "std")]
impl From<std::io::Error> for Error {
    #[cold]
    fn from(cause: std::io::Error) -> Self {
        let mut error = Error::new(ErrorKind::Io, &cause);
        error.0.io = Some(cause);
        error
    }
}

#[cfg(feature = "std")]
impl From<Error> for std::io::Error {
    fn from(mut error: Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Truncated => std::io::ErrorKind::UnexpectedEof,
            _ => std::io::ErrorKind::InvalidData,
        };
        error.0.io.take().unwrap_or_else(|| std::io::Error::new(kind, error))
    }
}

impl From<PointerError> for Error {
    #[cold]
    fn from(cause: PointerError) -> Self {
        Error::new(ErrorKind::InvalidValue, cause)
    }
}

impl serde::ser::Error for Error {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Error::new(ErrorKind::Custom, message)
    }
}

/// An error with one of our kinds and serde's usual message.
fn worded(kind: ErrorKind, wording: serde::de::value::Error) -> Error {
    Error::new(kind, wording)
}

/// How the bytes of a probe start, after a `0xFF`. TreeStructInfo offers probes to learn what a
/// type expects, and finds them again in the message.
pub(crate) const PROBE: &str = "<xylon probe ";

/// Calls serde's "unit value" null, and spells out a probe, which serde would call "byte array".
fn reworded(found: Unexpected<'_>) -> Unexpected<'_> {
    match found {
        Unexpected::Unit => Unexpected::Other("null"),
        Unexpected::Bytes([0xFF, text @ ..]) if text.starts_with(PROBE.as_bytes()) => {
            str::from_utf8(text).map_or(found, Unexpected::Other)
        }
        _ => found,
    }
}

impl serde::de::Error for Error {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Error::new(ErrorKind::Custom, message)
    }

    #[cold]
    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        worded(ErrorKind::InvalidType, serde::de::Error::invalid_type(reworded(found), expected))
    }

    #[cold]
    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        worded(ErrorKind::InvalidValue, serde::de::Error::invalid_value(reworded(found), expected))
    }

    #[cold]
    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        worded(ErrorKind::InvalidLength, serde::de::Error::invalid_length(length, expected))
    }

    #[cold]
    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        let reason = Reason::UnknownVariant { variant: variant.into(), expected };
        Error::because(ErrorKind::UnknownVariant, reason)
    }

    #[cold]
    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        let reason = Reason::UnknownField { field: field.into(), expected };
        Error::because(ErrorKind::UnknownField, reason)
    }

    #[cold]
    fn missing_field(field: &'static str) -> Self {
        Error::because(ErrorKind::MissingField, Reason::MissingField { field })
    }

    #[cold]
    fn duplicate_field(field: &'static str) -> Self {
        Error::duplicate(field)
    }
}
