//! Writing top-level objects one at a time, as an ordinary file or as a log.
//!
//! Records are encoded one after the other into the encoder's buffer, which is passed on once it is
//! large. A record counts only when it is whole: one that fails is cut off the buffer again.

use alloc::vec::Vec;
use core::fmt;
use std::io::Write;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::shared::io::{CHUNK, Fuse};
use crate::shared::ser;
use crate::shoe::log::frame::ALIGNMENT;
use crate::shoe::log::page::Page;
use crate::shoe::log::rewrite;
use crate::shoe::ser::Encoder;
use crate::shoe::wire::{END_OF_FILE, Header};
use crate::shoe::{Integer, Object, Options};

/// Writes top-level objects one at a time, to a writer that needs no buffering. Each stands alone,
/// with its own names, unless the writer came from [`Options::log_writer`].
///
/// A value that fails leaves nothing behind. After the writer has failed, every call fails.
/// Dropping it loses what it has buffered, so call [`finish`](Self::finish).
///
/// ```
/// use xylon::shoe::{self, Writer};
///
/// let mut writer = Writer::new(Vec::new());
/// writer.serialize("door")?;
/// writer.serialize("window")?;
/// assert_eq!(shoe::from_bytes::<Vec<&str>>(&writer.finish()?)?, ["door", "window"]);
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct Writer<W> {
    writer: W,
    records: ser::Writer<Encoder>,
    limits: Limits,
    /// The offset in the file of the start of the sink's buffer.
    base: u64,
    /// The part of the buffer that is still to be passed on. After it may lie what a panic in
    /// `Serialize` has left of a record. Before it, in a log, lies filler that keeps the alignment.
    unsent: core::ops::Range<usize>,
    crc32: Option<crc32fast::Hasher>,
    /// How many bytes at the start of the buffer are the header, which the checksum does not cover.
    unchecked: usize,
    fuse: Fuse,
}

impl Options {
    /// A [`Writer`] with these options.
    pub fn writer<W: Write>(&self, writer: W) -> Writer<W> {
        let crc32 = self.header().has_crc32().then(crc32fast::Hasher::new);
        Writer { crc32, ..Writer::over(self.sink(), self, writer) }
    }

    /// A [`Writer`] of a new log, for a socket, a pipe or memory. For a file, [`Log`](super::Log)
    /// can also continue one.
    ///
    /// A log is always of our family, and has a checksum in each record and none at its end, so the
    /// options `family` and `checksum` have no effect.
    ///
    /// ```
    /// use xylon::shoe;
    ///
    /// let mut writer = shoe::Options::new().log_writer(Vec::new());
    /// writer.serialize("up")?;
    /// writer.serialize("down")?;
    /// assert_eq!(shoe::from_bytes::<Vec<&str>>(&writer.finish()?)?, ["up", "down"]);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn log_writer<W: Write>(&self, writer: W) -> Writer<W> {
        let mut sink = Encoder::new(Header::log(), self.settings.limits);
        sink.share_in(Page::new());
        Writer::over(sink, self, writer)
    }
}

impl<W: Write> Writer<W> {
    /// A writer with the default options.
    pub fn new(writer: W) -> Self {
        Options::new().writer(writer)
    }

    fn over(mut sink: Encoder, options: &Options, writer: W) -> Self {
        let header = sink.out().len();
        Writer {
            writer,
            records: ser::Writer::new(sink, options.settings),
            limits: options.settings.limits,
            base: 0,
            unsent: 0..header,
            crc32: None,
            unchecked: header,
            fuse: Fuse::default(),
        }
    }

    /// Makes a new log's writer go on from `offset` of an old log, whose last page is `page`.
    pub(super) fn continue_log(&mut self, offset: u64, page: Page) {
        self.records.sink.share_in(page);
        self.empty_buffer(offset);
    }

    /// Writes a value as one top-level object.
    ///
    /// # Errors
    ///
    /// If the value fails to serialize or passes a limit, which leaves the file as it was; or if
    /// writing fails.
    pub fn serialize<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.begin_value()?;
        let written = self.records.write_root(|root| value.serialize(root));
        self.end_value(written)
    }

    fn begin_value(&mut self) -> Result<()> {
        self.begin()?;
        self.records.tidy();
        self.records.sink.start_record(self.offset());
        Ok(())
    }

    fn end_value(&mut self, written: Result<()>) -> Result<()> {
        let whole = written.and(self.records.end_value());
        let whole = whole.and_then(|()| self.records.sink.end_objects());
        if let (Ok(()), Some((page, out))) = (&whole, self.records.sink.page()) {
            page.seal(out, self.unsent.end);
        }
        self.end(whole)
    }

    /// Writes an object as it is. In a log it must be of our family, with a type from 0 to 3 and no
    /// dictionary id.
    ///
    /// # Errors
    ///
    /// If the object is not one that [`Document::to_bytes`](crate::shoe::Document::to_bytes) could
    /// write, or passes a limit, which leaves the file as it was; or if writing fails.
    pub fn write_object(&mut self, object: &Object) -> Result<()> {
        self.begin()?;
        let (offset, limits, mut plain) = (self.offset(), self.limits, Vec::new());
        let written = match self.records.sink.page() {
            Some((page, out)) => {
                page.begin(offset);
                object
                    .write(&mut plain, 0, limits)
                    .and_then(|()| rewrite::frame(&plain, 0, page, limits, out).map(drop))
                    .map_err(Error::without_position)
            }
            None => object.write(self.records.sink.out(), 0, limits),
        };
        self.end(written)
    }

    /// Checks that the writer has not failed, and drops any partial record from the buffer.
    #[inline]
    fn begin(&mut self) -> Result<()> {
        self.fuse.check()?;
        if self.records.sink.out().len() > self.unsent.end {
            // A `Serialize` has panicked, and the error only says that its value is not whole.
            let _ = self.records.end_value();
            self.abandon();
        }
        Ok(())
    }

    /// Keeps the record just written, or takes it back.
    #[inline]
    fn end(&mut self, written: Result<()>) -> Result<()> {
        let end = self.records.sink.out().len();
        // Such a record would keep the log from being opened again with these limits.
        let is_too_long = (end - self.unsent.end) as u64 > self.limits.input
            && self.records.sink.page().is_some();
        let written =
            written.and_then(|()| if is_too_long { Err(self.limits.too_long()) } else { Ok(()) });
        written.inspect_err(|_| self.abandon())?;
        self.unsent.end = end;
        if end >= CHUNK { self.drain() } else { Ok(()) }
    }

    /// Cuts the partial record off the buffer, and forgets the names that it may have defined.
    #[cold]
    fn abandon(&mut self) {
        self.records.sink.out().truncate(self.unsent.end);
        self.records.names.clear_notes();
        if let Some((page, _)) = self.records.sink.page() {
            page.abandon();
        }
    }

    /// The offset of the next object.
    pub(super) fn offset(&self) -> u64 {
        self.base + self.unsent.end as u64
    }

    /// Passes on all that is buffered, and flushes the writer. What has been flushed can be read
    /// with a [`Reader`](super::Reader) even if `finish` is never called.
    ///
    /// # Errors
    ///
    /// If writing or flushing fails.
    pub fn flush(&mut self) -> Result<()> {
        self.flush_and(W::flush)
    }

    /// Passes on all that is buffered, then acts on the writer. If that fails, the writer has
    /// failed.
    pub(super) fn flush_and(
        &mut self,
        act: impl FnOnce(&mut W) -> std::io::Result<()>,
    ) -> Result<()> {
        self.fuse.check()?;
        self.drain()?;
        self.fuse.watch(act(&mut self.writer).map_err(Error::from))
    }

    /// Ends the file, flushes, and gives the writer back. Without this call the file has no end,
    /// and the objects since the last [`flush`](Self::flush) may be lost.
    ///
    /// # Errors
    ///
    /// If writing or flushing fails.
    pub fn finish(mut self) -> Result<W> {
        self.write_end()?;
        self.flush()?;
        Ok(self.writer)
    }

    /// Buffers the terminator, and the checksum if there is one.
    pub(super) fn write_end(&mut self) -> Result<()> {
        self.begin()?;
        self.records.sink.out().push(END_OF_FILE);
        self.unsent.end += 1;
        if self.crc32.is_some() {
            self.drain()?;
        }
        if let Some(crc32) = self.crc32.take() {
            Integer::from(crc32.finalize()).write(self.records.sink.out());
            self.unsent.end = self.records.sink.out().len();
        }
        Ok(())
    }

    pub(super) fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// Passes the buffered records on to the writer, and adds them to the checksum.
    fn drain(&mut self) -> Result<()> {
        self.begin()?;
        let out = self.records.sink.out();
        let unchecked = core::mem::take(&mut self.unchecked);
        self.crc32.iter_mut().for_each(|crc32| crc32.update(&out[unchecked..]));
        self.fuse.watch(self.writer.write_all(&out[self.unsent.clone()]).map_err(Error::from))?;
        self.empty_buffer(self.offset());
        Ok(())
    }

    /// Empties the buffer, for bytes that go at `offset` of the file. The encoder pads by the
    /// buffer's length, so in a log some filler keeps that equal to the file's offset modulo
    /// [`ALIGNMENT`].
    fn empty_buffer(&mut self, offset: u64) {
        let filler = if self.records.sink.page().is_some() { offset % ALIGNMENT as u64 } else { 0 };
        self.records.sink.out().resize(filler as usize, 0);
        (self.base, self.unsent) = (offset - filler, filler as usize..filler as usize);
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
        f.debug_struct("Writer").finish_non_exhaustive()
    }
}
