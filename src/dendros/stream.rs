//! Reading and writing a document a piece at a time, in bounded memory.
//!
//! Events map directly to the wire layer's `Parser` and `Emitter`, and a large value comes in
//! pieces. For serde, one child element is held in memory and treated as a small document of its
//! own.

use alloc::string::String;
use core::fmt;
use std::io::{Read, Write};

use serde::{Deserialize, Serialize};

use super::Options;
use super::de::Decoder;
use super::mapping::{ITEM, NAMES};
use super::ser::Encoder;
use super::wire::{Emitter, Input, Parser, Token, Type, Utf16, check_data, is_high_surrogate};
use crate::error::{Error, Result};
use crate::packed::{self, Numbers};
use crate::shared::cursor::Cursor;
use crate::shared::io::{CHUNK, Feed, Fuse};
use crate::shared::{Settings, de, ser};

/// One step through a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An element starts, with this name.
    Open(&'a str),
    /// A value starts. Pieces follow until they add up to its size.
    Value {
        /// The type of its items.
        kind: Type,
        /// Its size in the file, in bytes.
        size: u64,
    },
    /// A piece of a value of bools or numbers.
    Numbers(Numbers<'a>),
    /// A piece of a text value.
    Text(&'a str),
    /// The innermost open element ends.
    Close,
    /// In place of `Close`, only in files after version 2.0: a value of an unknown type has turned
    /// up after known ones, so the specification wants the whole element dropped.
    Discard,
}

impl<R: Read> Input for Feed<R> {
    fn offset(&self) -> u64 {
        Feed::offset(self)
    }

    #[inline]
    fn look(&mut self, wanted: usize) -> Result<&[u8]> {
        self.fill(wanted)
    }

    #[inline]
    fn advance(&mut self, count: usize) {
        self.consume(count);
    }
}

/// Pulls events, or whole elements as serde values, from a reader that needs no buffering.
///
/// ```
/// use xylon::dendros::{Event, Reader, Writer};
///
/// let mut writer = Writer::new(Vec::new());
/// writer.write(Event::Open("log"))?;
/// for reading in [20.5, 21.0] {
///     writer.serialize("reading", &reading)?;
/// }
/// let bytes = writer.finish()?;
///
/// let mut reader = Reader::new(&bytes[..])?;
/// assert_eq!(reader.next_event()?, Some(Event::Open("log")));
/// assert_eq!(reader.deserialize()?, Some(20.5));
/// assert_eq!(reader.deserialize()?, Some(21.0));
/// assert_eq!(reader.deserialize::<f64>()?, None);
/// assert_eq!(reader.next_event()?, Some(Event::Close));
/// assert_eq!(reader.next_event()?, None);
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct Reader<R> {
    parser: Parser<Feed<R>>,
    settings: Settings,
    utf16: Utf16,
    /// The open value's type, and how many of its bytes have not been handed over.
    owed: (Type, u64),
    fuse: Fuse,
}

impl Options {
    /// A [`Reader`] with these options.
    ///
    /// # Errors
    ///
    /// As [`Reader::new`].
    pub fn reader<R: Read>(&self, reader: R) -> Result<Reader<R>> {
        let (settings, limits) = (self.settings, self.settings.limits);
        let parser = Parser::open(Feed::new(reader, limits), limits)?;
        Ok(Reader {
            parser,
            settings,
            utf16: Utf16::default(),
            owed: (Type::Text, 0),
            fuse: Fuse::default(),
        })
    }

    /// A [`Writer`] with these options.
    pub fn writer<W: Write>(&self, writer: W) -> Writer<W> {
        Writer {
            writer,
            emitter: Emitter::new(0, self.settings.limits),
            records: ser::Writer::new(self.sink(), self.settings),
            utf16: Utf16::default(),
            fuse: Fuse::default(),
        }
    }
}

impl<R: Read> Reader<R> {
    /// Reads the header.
    ///
    /// # Errors
    ///
    /// If the reader fails or the header is not valid.
    pub fn new(reader: R) -> Result<Self> {
        Options::new().reader(reader)
    }

    /// The number of bytes that the events so far stand for.
    pub fn offset(&self) -> u64 {
        self.parser.input.offset()
    }

    /// The next event, or `None` once the root has closed and the input has ended.
    ///
    /// # Errors
    ///
    /// If the reader fails or the document is not valid. Every later call fails too.
    pub fn next_event(&mut self) -> Result<Option<Event<'_>>> {
        self.fuse.check()?;
        let Reader { parser, utf16, owed, fuse, .. } = self;
        let offset = parser.input.offset();
        let event = match owed.1 {
            0 => next_head(parser, utf16, owed),
            _ => next_piece(&mut parser.input, utf16, owed).map(Some),
        };
        fuse.watch(event.map_err(|error| error.at_stream(offset)))
    }

    /// Reads the next child of the open element as a value, holding only that child in memory.
    /// `None` if there is no further child.
    ///
    /// # Errors
    ///
    /// As [`next_event`](Self::next_event). If the child is valid but does not fit the type, the
    /// next call goes on after it.
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a mut self) -> Result<Option<T>> {
        self.next_child(None)
    }

    /// As [`deserialize`](Self::deserialize), with the child's name as [`Event::Open`] gives it.
    /// [`Writer::serialize_item`] has an example.
    ///
    /// # Errors
    ///
    /// As [`deserialize`](Self::deserialize).
    pub fn deserialize_named<'a, T: Deserialize<'a>>(&'a mut self) -> Result<Option<(String, T)>> {
        let mut name = String::new();
        Ok(self.next_child(Some(&mut name))?.map(|value| (name, value)))
    }

    fn next_child<'a, T: Deserialize<'a>>(
        &'a mut self,
        name: Option<&mut String>,
    ) -> Result<Option<T>> {
        self.fuse.check()?;
        let found = self.hold_element();
        let found = self.fuse.watch(found)?;
        let minor_version = self.parser.minor_version;
        let (offset, bytes) = self.parser.input.release()?;
        if !found {
            return Ok(None);
        }
        if let Some(name) = name {
            let mut head = Cursor::new(bytes, 1);
            let size = head.size()?;
            let decoded = self.utf16.decode_name(head.take(size, "an element's name")?);
            name.push_str(decoded.map_err(|error| error.at_stream(offset))?);
        }
        let element = Cursor::new(bytes, 0);
        let value = Decoder::new(Parser::headless(element, minor_version, self.settings.limits))
            .and_then(|(decoder, root)| de::Reader::new(decoder, root, self.settings).read());
        value.map(Some).map_err(|error| error.shifted(offset))
    }

    /// Passes the next child, and says whether there was one. The feed keeps its bytes until
    /// `release`. Children of a later version are skipped.
    fn hold_element(&mut self) -> Result<bool> {
        loop {
            self.parser.input.hold();
            if self.owed.1 > 0 || !self.parser.is_at_element()? {
                return Ok(false);
            }
            if self.parser.pass_element()? {
                return Ok(true);
            }
        }
    }
}

impl<R> Reader<R> {
    /// The input. It may have been read past [`offset`](Self::offset).
    pub fn get_ref(&self) -> &R {
        &self.parser.input.reader
    }

    /// Gives the input back, and drops what was read of it past [`offset`](Self::offset).
    pub fn into_inner(self) -> R {
        self.parser.input.reader
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").finish_non_exhaustive()
    }
}

fn next_head<'a, R: Read>(
    parser: &mut Parser<Feed<R>>,
    utf16: &'a mut Utf16,
    owed: &mut (Type, u64),
) -> Result<Option<Event<'a>>> {
    let Some(token) = parser.next()? else { return parser.finish().map(|()| None) };
    Ok(Some(match token {
        Token::Open(size) => Event::Open(utf16.decode_name(parser.input.consume(size))?),
        Token::Value(kind, size) => {
            *owed = (kind, size);
            Event::Value { kind, size }
        }
        Token::Close => Event::Close,
        Token::Discard => Event::Discard,
    }))
}

/// The next piece of the open value, which still has `owed` bytes to come.
fn next_piece<'a, R: Read>(
    feed: &'a mut Feed<R>,
    utf16: &'a mut Utf16,
    owed: &mut (Type, u64),
) -> Result<Event<'a>> {
    let (kind, left) = *owed;
    let mut size = left.min(CHUNK as u64 / 2) as usize;
    let piece = feed.require(size, "a value's data")?;
    // Each piece of text must be valid by itself, so half a surrogate pair waits for the next.
    let splits_pair =
        kind == Type::Text && (size as u64) < left && is_high_surrogate(piece[size - 1]);
    size -= if splits_pair { 2 } else { 0 };
    owed.1 -= size as u64;
    let piece = feed.consume(size);
    check_data(kind, piece)?;
    Ok(match kind {
        Type::Primitive(primitive) => Event::Numbers(Numbers::flat(primitive, piece)),
        Type::Text => Event::Text(utf16.decode(piece)?),
    })
}

/// Writes events, or serde values as whole elements, to a writer that needs no buffering.
///
/// An event that would make the file invalid is refused, and changes nothing. After the writer has
/// failed, every call fails.
///
/// ```
/// use xylon::dendros::{self, Event, Writer};
///
/// let mut writer = Writer::new(Vec::new());
/// writer.write(Event::Open("dim"))?;
/// writer.serialize("w", &2u16)?;
/// let dim: xylon::Value = dendros::from_bytes(&writer.finish()?)?;
/// assert_eq!(dim, xylon::value!({ "w": 2 }));
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct Writer<W> {
    writer: W,
    emitter: Emitter,
    records: ser::Writer<Encoder>,
    utf16: Utf16,
    fuse: Fuse,
}

impl<W: Write> Writer<W> {
    /// A writer with the default options.
    pub fn new(writer: W) -> Self {
        Options::new().writer(writer)
    }

    /// Writes one event. A text value's size is twice the number of its UTF-16 code units.
    ///
    /// # Errors
    ///
    /// If the event would make the file invalid, nests past the limit or is [`Event::Discard`]; or
    /// if writing fails.
    pub fn write(&mut self, event: Event<'_>) -> Result<()> {
        self.fuse.check()?;
        match event {
            Event::Open(name) => self.emitter.open(name),
            Event::Value { kind, size } => self.emitter.begin_value(kind, size),
            Event::Numbers(numbers) => {
                self.emitter.piece(Type::Primitive(numbers.primitive), numbers.bytes)
            }
            Event::Text(text) => self.emitter.piece(Type::Text, self.utf16.encode(text)),
            Event::Close => self.emitter.close(),
            Event::Discard => {
                Err(Error::unrepresentable("an element cannot be taken back once written"))
            }
        }?;
        self.drain(CHUNK)
    }

    /// Writes a whole text value.
    ///
    /// # Errors
    ///
    /// If the text holds NUL, no value may come here, or writing fails.
    pub fn text(&mut self, text: &str) -> Result<()> {
        if text.contains('\0') {
            return Err(Error::unrepresentable("Dendros text cannot hold a zero character"));
        }
        self.write(Event::Value {
            kind: Type::Text,
            size: text.encode_utf16().count() as u64 * 2,
        })?;
        self.write(Event::Text(text))
    }

    /// Writes a whole value of numbers.
    ///
    /// # Errors
    ///
    /// If no value may come here, or writing fails.
    pub fn numbers<T: packed::Element>(&mut self, numbers: &[T]) -> Result<()> {
        let bytes = packed::encode(numbers);
        self.write(Event::Value { kind: Type::Primitive(T::PRIMITIVE), size: bytes.len() as u64 })?;
        bytes
            .chunks(CHUNK)
            .try_for_each(|piece| self.write(Event::Numbers(Numbers::flat(T::PRIMITIVE, piece))))
    }

    /// Writes a value as a whole element.
    ///
    /// # Errors
    ///
    /// If the value fails to serialize or no element may come here, in which case nothing is
    /// written; or if writing fails.
    pub fn serialize<T: Serialize + ?Sized>(&mut self, name: &str, value: &T) -> Result<()> {
        self.element(&NAMES.escape(name), value)
    }

    /// Writes a value as the next item of the open element, which then reads as a list.
    ///
    /// ```
    /// use xylon::dendros::{self, Event, Reader, Writer};
    ///
    /// let mut writer = Writer::new(Vec::new());
    /// writer.write(Event::Open("log"))?;
    /// writer.serialize_item("start")?;
    /// let bytes = writer.finish()?;
    /// assert_eq!(dendros::from_bytes::<Vec<String>>(&bytes)?, ["start"]);
    ///
    /// let mut reader = Reader::new(&bytes[..])?;
    /// reader.next_event()?;
    /// assert_eq!(reader.deserialize_named()?, Some(("_".into(), String::from("start"))));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`serialize`](Self::serialize).
    pub fn serialize_item<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.element(ITEM, value)
    }

    fn element<T: Serialize + ?Sized>(&mut self, stored_name: &str, value: &T) -> Result<()> {
        self.fuse.check()?;
        self.records.tidy();
        self.records.sink.start_element(stored_name);
        let written = self.records.write_root(|root| value.serialize(root));
        written.and(self.records.end_value())?;
        self.emitter.element(self.records.sink.written())?;
        self.drain(CHUNK)
    }

    /// Passes on all that is buffered, and flushes the writer.
    ///
    /// # Errors
    ///
    /// If writing or flushing fails.
    pub fn flush(&mut self) -> Result<()> {
        self.fuse.check()?;
        self.drain(0)?;
        self.fuse.watch(self.writer.flush().map_err(Error::from))
    }

    /// Closes the open elements, flushes, and gives the writer back. Without this call the end of
    /// the document is lost.
    ///
    /// # Errors
    ///
    /// If no root has been written, the last value has fewer bytes than its size, or writing or
    /// flushing fails.
    pub fn finish(mut self) -> Result<W> {
        while self.emitter.depth() > 0 {
            self.write(Event::Close)?;
        }
        self.emitter.check_complete()?;
        self.flush()?;
        Ok(self.writer)
    }

    /// Passes the buffer on to the writer, if it holds more than `above` bytes.
    fn drain(&mut self, above: usize) -> Result<()> {
        if self.emitter.out.len() > above {
            self.fuse.watch(self.writer.write_all(&self.emitter.out).map_err(Error::from))?;
            self.emitter.out.clear();
        }
        Ok(())
    }
}

impl<W> Writer<W> {
    /// The output, to sync a file after [`flush`](Self::flush) for example.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("depth", &self.emitter.depth()).finish_non_exhaustive()
    }
}
