//! Feeding a stream's decoder from a `Read`, and moving about in one that can seek.
//!
//! All parsing is left to `StreamDecoder`. To seek in a log, the reader starts at the page of the
//! wanted offset and passes its records, because they define the names that later ones use.

use alloc::vec::Vec;
use core::fmt;
use std::io::{self, Read, Seek};

use serde::Deserialize;

use super::decoder::{Next, StreamDecoder};
use crate::error::{Error, ErrorKind, Result};
use crate::shared::io::Fuse;
use crate::shoe::log::shared::PAGE;
use crate::shoe::{Family, Object, Options, Warning};

/// Reads the records of a log, or the top-level objects of any file, one at a time. The reader
/// under it needs no buffering.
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
    reader: R,
    decoder: StreamDecoder,
    /// Whether the input has been seen to end right after the file did.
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
        let mut reader = self.lazy_reader(reader);
        reader.read_header()?;
        Ok(reader)
    }

    /// A [`Reader`] that leaves the header to its first read, for a socket or a file that may not
    /// have one yet. Until then it reports our family and no warnings.
    pub fn lazy_reader<R: Read>(&self, reader: R) -> Reader<R> {
        Reader { reader, decoder: self.stream_decoder(), ended: false, fuse: Fuse::default() }
    }
}

impl<R: Read> Reader<R> {
    /// Reads the header.
    ///
    /// # Errors
    ///
    /// If the reader fails or the header is not valid. [`Options::lazy_reader`] can wait for one.
    pub fn new(reader: R) -> Result<Self> {
        Options::new().reader(reader)
    }

    /// The file's family.
    pub fn family(&self) -> &Family {
        &self.decoder.header().family
    }

    /// Whether the file is a log, in which each record has its own checksum.
    pub fn is_log(&self) -> bool {
        self.decoder.header().is_log()
    }

    /// What the header declares that cannot be honoured.
    pub fn warnings(&self) -> Vec<Warning> {
        Warning::of_header(self.decoder.header())
    }

    /// The offset of the next object.
    pub fn offset(&self) -> u64 {
        self.decoder.offset()
    }

    /// Reads the next object as a value. References are followed within it. `None` once the file
    /// has ended properly, and its checksum, if it is ours, has been verified.
    ///
    /// # Errors
    ///
    /// - If there is no more yet: the input ends before the file does, would block or times out.
    ///   [`Error::is_pending`] is then true, nothing is lost, and the call can be made again.
    /// - If an object is intact but does not fit the type. The next call goes on after it.
    /// - If the file is damaged or the reader fails otherwise. Every later call fails too.
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a mut self) -> Result<Option<T>> {
        self.next_record()?.map(|length| self.decoder.value(length)).transpose()
    }

    /// Reads the next object as it is. A log's record comes as an ordinary object that stands
    /// alone, with all its names.
    ///
    /// # Errors
    ///
    /// As [`deserialize`](Self::deserialize).
    pub fn next_object(&mut self) -> Result<Option<Object>> {
        self.next_record()?.map(|length| self.decoder.object(length)).transpose()
    }

    /// Passes the next record, and gives its length.
    pub(super) fn next_record(&mut self) -> Result<Option<usize>> {
        self.fuse.check()?;
        match self.read_until_record() {
            Err(error) if !error.is_pending() => self.fuse.watch(Err(error)),
            result => result,
        }
    }

    fn read_until_record(&mut self) -> Result<Option<usize>> {
        while !self.ended {
            match self.decoder.advance()? {
                Next::Record(length) => return Ok(Some(length)),
                Next::End => self.ended = !self.fill()?,
                Next::Pending if !self.read_header_or_more()? => {
                    return Err(self.decoder.truncated());
                }
                Next::Pending => {}
            }
        }
        Ok(None)
    }

    fn read_header(&mut self) -> Result<()> {
        while !self.decoder.read_header()? {
            if !self.read_header_or_more()? {
                return Err(self.decoder.truncated());
            }
        }
        Ok(())
    }

    /// Reads more bytes, and says whether that made progress. At the end of the input it tries the
    /// header once more, since the decoder does not try a long one after every piece.
    fn read_header_or_more(&mut self) -> Result<bool> {
        if self.fill()? {
            return Ok(true);
        }
        let before = self.offset();
        self.decoder.try_header_again();
        Ok(self.decoder.read_header()? && self.offset() > before)
    }

    /// Reads once, and says whether any bytes came.
    fn fill(&mut self) -> Result<bool> {
        loop {
            match self.decoder.buffer.fill(|room| self.reader.read(room)) {
                Ok(count) => return Ok(count > 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::from(error).at_stream(self.offset())),
            }
        }
    }

    /// Passes whatever lies before a log's next intact record, and says whether there is one.
    pub(super) fn find_record(&mut self) -> Result<bool> {
        let (mut has_ended, mut work) = (false, self.decoder.search_budget());
        while !self.decoder.find_record(has_ended, &mut work)? {
            if has_ended {
                return Ok(false);
            }
            has_ended = !self.fill()?;
        }
        Ok(true)
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the next record of a file that is being written. `None` means that there is no more
    /// yet, even if the log is closed, since it may be opened again.
    ///
    /// A writer that starts replaces the log's terminator, or the record that a crash has torn.
    /// Unlike [`deserialize`](Self::deserialize), this reads such an end afresh each time, and so
    /// goes on through restarts.
    ///
    /// ```
    /// use xylon::shoe::{Log, Reader};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("events.sho");
    /// Log::open(&path)?.close()?;
    /// let mut reader = Reader::new(std::fs::File::open(&path)?)?;
    /// assert_eq!(reader.follow::<&str>()?, None);
    ///
    /// let mut log = Log::open(&path)?;
    /// log.append("started")?;
    /// log.flush()?;
    /// assert_eq!(reader.follow()?, Some("started"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the reader fails or the file is damaged. If a record is intact but does not fit the type,
    /// the next call goes on after it.
    pub fn follow<'a, T: Deserialize<'a>>(&'a mut self) -> Result<Option<T>> {
        let mut found = self.next_record();
        // The buffer may hold an old terminator or torn record, followed by the rest of the record
        // that has since overwritten it. That looks like damage, so read it afresh before believing
        // it.
        if found.as_ref().is_err_and(|error| error.kind() != ErrorKind::Io) {
            self.restart(self.offset())?;
            found = self.next_record();
        }
        match found {
            Ok(Some(length)) => self.decoder.value(length).map(Some),
            Err(error) if !error.is_pending() => Err(error),
            _ => self.restart(self.offset()).map(|()| None),
        }
    }

    /// Moves to the first intact record of a log that starts at or after `offset`, or else to the
    /// end of its last one, and gives the new [`offset`](Self::offset).
    ///
    /// Any offset will do: one saved earlier, the file's length, or one just past damage. Of the
    /// bytes before it, only the last 256 KiB or so are read.
    ///
    /// ```
    /// use xylon::shoe::{Options, Reader};
    ///
    /// let mut writer = Options::new().log_writer(Vec::new());
    /// (0..1000).try_for_each(|number| writer.serialize(&number))?;
    /// let bytes = writer.finish()?;
    ///
    /// let mut reader = Reader::new(std::io::Cursor::new(&bytes))?;
    /// reader.seek(bytes.len() as u64 - 20)?;
    /// assert_eq!(reader.deserialize()?, Some(999));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the reader fails, or the file is no log.
    pub fn seek(&mut self, offset: u64) -> Result<u64> {
        self.read_header()?;
        if !self.is_log() {
            let message = "only a log can be read from any offset, and this file is not one";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let (body, length) = (self.decoder.body(), self.length()?);
        let (mut page, mut step) = (offset.min(length) / PAGE, 1);
        loop {
            self.restart(body.max(page * PAGE))?;
            let mut last_end = (page == 0).then_some(body);
            while self.find_record()? {
                if self.offset() >= offset {
                    return Ok(self.offset());
                }
                self.decoder.advance()?;
                last_end = Some(self.offset());
            }
            match last_end {
                Some(end) => return self.restart(end).map(|()| end),
                // No record starts in this page or after it, so the last one is further back.
                None => (page, step) = (page.saturating_sub(step), step * 2),
            }
        }
    }

    /// The length of the input, counted from where this reader began.
    fn length(&mut self) -> Result<u64> {
        let here = self.reader.stream_position()?;
        let end = self.reader.seek(io::SeekFrom::End(0))?;
        self.reader.seek(io::SeekFrom::Start(here))?;
        Ok(self.decoder.buffer.end().saturating_add(end).saturating_sub(here))
    }

    /// Forgets the unread bytes and any failure, and reads on from `offset`.
    fn restart(&mut self, offset: u64) -> Result<()> {
        self.reader.seek_relative(offset.wrapping_sub(self.decoder.buffer.end()) as i64)?;
        self.decoder.restart(offset);
        (self.ended, self.fuse) = (false, Fuse::default());
        Ok(())
    }
}

impl<R> Reader<R> {
    /// The input. It may have been read past [`offset`](Self::offset).
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// Gives the input back, and drops what was read of it past [`offset`](Self::offset).
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = &self.decoder.header().family;
        f.debug_struct("Reader").field("family", family).finish_non_exhaustive()
    }
}
