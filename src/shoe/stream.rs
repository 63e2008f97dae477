//! Top-level objects one at a time, in memory that does not grow with the file.

use alloc::vec::Vec;
use core::fmt;
use std::io::{Read, Write};

use serde::{Deserialize, Serialize};

use super::de::Decoder;
use super::document::Parser;
use super::ser::Encoder;
use super::wire::{END_OF_FILE, Header, Scanner, Walk};
use super::{Family, Integer, Object, Options, Warning};
use crate::error::{Error, ErrorKind, Result};
use crate::shared::io::{CHUNK, Feed, Fuse};
use crate::shared::{Settings, de, ser};

/// Reads a file's top-level objects one at a time, from a reader that needs no buffering.
///
/// ```
/// use xylon::shoe::{Reader, Writer};
///
/// let mut writer = Writer::new(Vec::new());
/// writer.serialize(&("door", 1))?;
/// writer.serialize(&("window", 2))?;
/// let bytes = writer.finish()?;
///
/// let mut reader = Reader::new(&bytes[..])?;
/// assert_eq!(reader.deserialize()?, Some(("door", 1)));
/// assert_eq!(reader.deserialize()?, Some(("window", 2)));
/// assert_eq!(reader.deserialize::<(&str, u8)>()?, None);
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct Reader<R> {
    feed: Feed<R>,
    header: Header,
    settings: Settings,
    crc32: Option<crc32fast::Hasher>,
    ended: bool,
    fuse: Fuse,
}

impl Options {
    /// A [`Reader`] with these options.
    ///
    /// # Errors
    ///
    /// As [`Reader::new`].
    pub fn reader<R: Read>(&self, reader: R) -> Result<Reader<R>> {
        let mut feed = Feed::new(reader, self.settings.limits);
        let (header, length) = parse(&mut feed, Header::read)?;
        self.admit(feed.consume(length))?;
        let crc32 = header.has_crc32().then(crc32fast::Hasher::new);
        Ok(Reader {
            feed,
            header,
            settings: self.settings,
            crc32,
            ended: false,
            fuse: Fuse::default(),
        })
    }

    /// A [`Writer`] with these options.
    pub fn writer<W: Write>(&self, writer: W) -> Writer<W> {
        let mut records = ser::Writer::new(self.sink(), self.settings);
        Writer {
            writer,
            unchecked: records.sink.out().len(),
            records,
            settings: self.settings,
            crc32: self.header().has_crc32().then(crc32fast::Hasher::new),
            fuse: Fuse::default(),
        }
    }
}

/// Tries `parse` on ever more of the input, for as long as it finds the input too short. Asking for
/// an eighth more each time keeps the total linear.
fn parse<R: Read, T>(feed: &mut Feed<R>, parse: impl Fn(&[u8]) -> Result<T>) -> Result<T> {
    let (offset, mut wanted) = (feed.offset(), 1);
    loop {
        let bytes = feed.fill(wanted)?;
        match parse(bytes) {
            Err(error) if error.kind() == ErrorKind::Truncated && bytes.len() >= wanted => {
                wanted = bytes.len() + 1 + if bytes.len() < 512 { 0 } else { bytes.len() / 8 };
            }
            result => return result.map_err(|error| error.shifted(offset)),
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

    /// The file's family.
    pub fn family(&self) -> &Family {
        &self.header.family
    }

    /// What the header declares that cannot be honoured.
    pub fn warnings(&self) -> Vec<Warning> {
        Warning::of_header(&self.header)
    }

    /// The offset of the next object.
    pub fn offset(&self) -> u64 {
        self.feed.offset()
    }

    /// Reads the next object as a value. References are followed within it. `None` once the file
    /// has ended properly, and its checksum, if it is ours, has been verified.
    ///
    /// # Errors
    ///
    /// If the reader fails or the file is damaged, after which every call fails. If an object is
    /// intact but does not fit the type, the next call goes on after it.
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a mut self) -> Result<Option<T>> {
        let (family, settings) = (self.header.family.clone(), self.settings);
        self.next(|bytes| {
            let (decoder, record) = Decoder::of_record(bytes, family, settings.limits)?;
            de::Reader::new(decoder, record, settings).read()
        })
    }

    /// Reads the next object as it is.
    ///
    /// # Errors
    ///
    /// If the reader fails or the file is damaged.
    pub fn next_object(&mut self) -> Result<Option<Object>> {
        let limits = self.settings.limits;
        self.next(|bytes| Parser::new(Scanner::new(bytes, 0), limits).object(0))
    }

    fn next<'a, T>(&'a mut self, read: impl FnOnce(&'a [u8]) -> Result<T>) -> Result<Option<T>> {
        self.fuse.check()?;
        let found = if self.ended { Ok(false) } else { self.hold_object() };
        if !self.fuse.watch(found)? {
            return Ok(None);
        }
        let (offset, bytes) = self.feed.release()?;
        read(bytes).map(Some).map_err(|error| error.shifted(offset))
    }

    /// Passes the next object while the feed holds it, or else the end of the file.
    fn hold_object(&mut self) -> Result<bool> {
        let limits = self.settings.limits;
        let (length, ended) = parse(&mut self.feed, |bytes| {
            let mut walk = Walk::new(Scanner::new(bytes, 0), limits, |_| Ok(()));
            let ended = walk.scanner.ends(END_OF_FILE)?;
            if !ended {
                walk.object(0)?;
            }
            Ok((walk.scanner.at, ended))
        })?;
        self.feed.hold();
        let bytes = self.feed.consume(length);
        self.crc32.iter_mut().for_each(|crc32| crc32.update(bytes));
        if ended {
            self.ended = true;
            self.read_trailer()?;
        }
        Ok(!ended)
    }

    fn read_trailer(&mut self) -> Result<()> {
        let (offset, has_checksum) = (self.feed.offset(), self.header.has_checksum);
        let length = match has_checksum {
            true => parse(&mut self.feed, |bytes| {
                let mut scanner = Scanner::new(bytes, 0);
                Ok(scanner.int().map(|_| scanner.at)?)
            })?,
            false => 0,
        };
        let (trailer, crc32) = (Scanner::new(self.feed.fill(length + 1)?, 0), self.crc32.take());
        let checked =
            self.header.read_trailer(trailer, || crc32.map_or(0, crc32fast::Hasher::finalize));
        checked.map(drop).map_err(|error| error.shifted(offset))
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("family", &self.header.family).finish_non_exhaustive()
    }
}

/// Writes top-level objects one at a time, to a writer that needs no buffering. Each stands alone,
/// with its own names. [`Reader`] has an example.
///
/// A value that fails leaves nothing behind. After the writer has failed, every call fails.
/// Dropping it loses what it has buffered, so call [`finish`](Self::finish).
pub struct Writer<W> {
    writer: W,
    records: ser::Writer<Encoder>,
    settings: Settings,
    crc32: Option<crc32fast::Hasher>,
    /// How much at the start of the buffer the checksum does not cover.
    unchecked: usize,
    fuse: Fuse,
}

#[allow(clippy::missing_errors_doc)]
impl<W: Write> Writer<W> {
    /// A writer with the default options.
    pub fn new(writer: W) -> Self {
        Options::new().writer(writer)
    }

    /// Writes a value as one top-level object.
    pub fn serialize<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.append(|records| {
            records.tidy();
            records.sink.start_record();
            let written = records.write_root(|root| value.serialize(root));
            written.and(records.end_value())?;
            records.sink.end_objects()
        })
    }

    /// Writes an object as it is.
    pub fn write_object(&mut self, object: &Object) -> Result<()> {
        let limits = self.settings.limits;
        self.append(|records| object.write(records.sink.out(), 0, limits))
    }

    fn append(
        &mut self,
        write: impl FnOnce(&mut ser::Writer<Encoder>) -> Result<()>,
    ) -> Result<()> {
        self.fuse.check()?;
        let start = self.records.sink.out().len();
        write(&mut self.records).inspect_err(|_| self.records.sink.out().truncate(start))?;
        if self.records.sink.out().len() >= CHUNK { self.drain() } else { Ok(()) }
    }

    /// Passes on all that is buffered, and flushes the writer. What has been flushed can be
    /// [salvaged](super::salvage) even if `finish` is never called.
    pub fn flush(&mut self) -> Result<()> {
        self.fuse.check()?;
        self.drain()?;
        self.fuse.watch(self.writer.flush().map_err(Error::from))
    }

    /// Ends the file, flushes, and gives the writer back. Without this call the file has no end,
    /// and the objects since the last [`flush`](Self::flush) may be lost.
    pub fn finish(mut self) -> Result<W> {
        self.fuse.check()?;
        self.records.sink.out().push(END_OF_FILE);
        self.drain()?;
        if let Some(crc32) = self.crc32.take() {
            Integer::from(crc32.finalize()).write(self.records.sink.out());
        }
        self.flush()?;
        Ok(self.writer)
    }

    fn drain(&mut self) -> Result<()> {
        let out = self.records.sink.out();
        let unchecked = core::mem::take(&mut self.unchecked);
        self.crc32.iter_mut().for_each(|crc32| crc32.update(&out[unchecked..]));
        self.fuse.watch(self.writer.write_all(out).map_err(Error::from))?;
        out.clear();
        Ok(())
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").finish_non_exhaustive()
    }
}
