//! Finding a stream's records in bytes that arrive in pieces, with no I/O.
//!
//! A log's record says its own length, and is verified before anything in it is believed. An
//! ordinary object is skimmed to find its end. Damage is never passed, so the same error comes
//! again on each call.

use alloc::vec::Vec;
use core::fmt;

use serde::Deserialize;

use super::buffer::Buffer;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::shared::de;
use crate::shoe::de::Decoder;
use crate::shoe::document::Parser;
use crate::shoe::log::frame::{FIRST_BYTE, Flaw, FrameHead, is_torn};
use crate::shoe::log::shared::{Lender, OwnedShared, PAGE};
use crate::shoe::log::{check_structure, rewrite, wrong_length};
use crate::shoe::mapping::object;
use crate::shoe::wire::{END_OF_FILE, Fault, Header, Scanner, Skim};
use crate::shoe::{Object, Options};

/// A header up to this long is tried after every piece. A longer one is tried only when it has
/// grown by an eighth, which keeps the total time linear.
const USUAL_HEADER: usize = 512;

/// Takes the bytes of a log or any other SHOE file in pieces of any size, and gives its records.
///
/// It does no I/O and needs no `std`, so it fits an event loop, an async runtime or a serial line.
/// It holds only the bytes that it has been given and not yet used.
///
/// ```
/// use xylon::shoe::{Options, StreamDecoder};
///
/// let mut writer = Options::new().log_writer(Vec::new());
/// writer.serialize("one")?;
/// writer.serialize("two")?;
///
/// let (mut decoder, mut words) = (StreamDecoder::new(), Vec::new());
/// for piece in writer.finish()?.chunks(5) {
///     decoder.push(piece);
///     while let Some(word) = decoder.deserialize::<String>()? {
///         words.push(word);
///     }
/// }
/// decoder.finish()?;
/// assert_eq!(words, ["one", "two"]);
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct StreamDecoder {
    pub(super) buffer: Buffer,
    options: Options,
    /// That of an ordinary file of ours, until the real one has been read.
    header: Header,
    /// The offset after the header.
    body: u64,
    stage: Stage,
}

/// The part of the stream that comes next.
enum Stage {
    /// The header is next. It is not tried again until there are this many bytes.
    Header(usize),
    /// The objects of an ordinary file: how far the next one has been skimmed, and the CRC-32 so
    /// far if the file declares one.
    Objects(Skim, Option<crc32fast::Hasher>),
    /// The terminator has been passed, and this is the CRC-32 up to it, if the file declares one.
    Trailer(u32),
    Ended,
    /// A log stays in this stage even at its terminator, which a writer may yet replace.
    Log(LogState),
}

#[derive(Default)]
struct LogState {
    /// The number of the page that `shared` belongs to.
    page: u64,
    shared: OwnedShared,
    /// The unread bytes up to this offset are known to be a torn record and zeros.
    torn_until: u64,
}

/// What is next in a stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Next {
    /// A record of this length, which has just been consumed.
    Record(usize),
    /// More bytes are needed.
    Pending,
    End,
}

impl Options {
    /// A [`StreamDecoder`] with these options.
    pub fn stream_decoder(&self) -> StreamDecoder {
        StreamDecoder {
            buffer: Buffer::default(),
            options: self.clone(),
            header: Header::plain(),
            body: 0,
            stage: Stage::Header(0),
        }
    }
}

impl StreamDecoder {
    /// A decoder with the default options.
    pub fn new() -> Self {
        Options::new().stream_decoder()
    }

    /// Adds the next bytes of the stream.
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.push(bytes);
    }

    /// The offset of the next record.
    pub fn offset(&self) -> u64 {
        self.buffer.offset()
    }

    /// Reads the next record as a value. `None` if the bytes so far hold no further whole record.
    ///
    /// # Errors
    ///
    /// If the stream is damaged or a record passes a limit, after which every call fails. If a
    /// record is intact but does not fit the type, the next call goes on after it.
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a mut self) -> Result<Option<T>> {
        match self.advance()? {
            Next::Record(length) => self.value(length).map(Some),
            Next::Pending | Next::End => Ok(None),
        }
    }

    /// Whether the stream has ended properly: its terminator, and its checksum if it has one, came
    /// after the last record taken.
    pub fn is_closed(&self) -> bool {
        match self.stage {
            Stage::Log(_) => self.buffer.unread() == [END_OF_FILE],
            Stage::Ended => self.buffer.unread().is_empty(),
            _ => false,
        }
    }

    /// Checks the rest of the stream, now that no more bytes will come.
    ///
    /// # Errors
    ///
    /// With [`ErrorKind::Truncated`] if the stream is cut short or was never closed, and with
    /// another kind if it is damaged.
    pub fn finish(mut self) -> Result<()> {
        self.try_header_again();
        loop {
            match self.advance()? {
                Next::Record(_) => {}
                Next::Pending => return Err(self.truncated()),
                Next::End => return Ok(()),
            }
        }
    }

    pub(super) fn header(&self) -> &Header {
        &self.header
    }

    pub(super) fn body(&self) -> u64 {
        self.body
    }

    /// Makes the next step try the header however little has been added, since the input has
    /// paused.
    pub(super) fn try_header_again(&mut self) {
        if let Stage::Header(wanted) = &mut self.stage {
            *wanted = 0;
        }
    }

    /// The error for an input that ends where more is needed.
    #[cold]
    pub(super) fn truncated(&self) -> Error {
        let cut = match &self.stage {
            Stage::Log(_) => return Flaw::Short.at(self.offset()),
            Stage::Header(_) => Header::read(self.buffer.unread()).err(),
            Stage::Objects(skim, _) => Some(Fault::Short(skim.reached()).into()),
            Stage::Trailer(_) | Stage::Ended => None,
        };
        cut.unwrap_or_else(|| Error::truncated(0, "the checksum")).shifted(self.offset())
    }

    /// Reads the header if that is still to do, and says whether it has been read.
    pub(super) fn read_header(&mut self) -> Result<bool> {
        let Stage::Header(wanted) = &mut self.stage else { return Ok(true) };
        let bytes = self.buffer.unread();
        if bytes.len() < *wanted {
            return self.pending().map(|_| false);
        }
        match Header::read(bytes) {
            Ok((header, length)) => {
                self.options.admit(bytes)?;
                self.buffer.consume(length);
                self.stage = match header.is_log() {
                    true => Stage::Log(LogState::default()),
                    false => Stage::Objects(
                        Skim::default(),
                        header.has_crc32().then(crc32fast::Hasher::new),
                    ),
                };
                (self.header, self.body) = (header, length as u64);
                Ok(true)
            }
            Err(error) if error.kind() == ErrorKind::Truncated => {
                *wanted =
                    if bytes.len() < USUAL_HEADER { 0 } else { bytes.len() + bytes.len() / 8 };
                self.pending().map(|_| false)
            }
            Err(error) => Err(error),
        }
    }

    /// Passes the next record, if it is whole.
    pub(super) fn advance(&mut self) -> Result<Next> {
        let (bytes, offset) = (self.buffer.unread(), self.buffer.offset());
        let limits = self.options.settings.limits;
        let length = match &mut self.stage {
            Stage::Log(log) if log.torn_until > offset => return self.at_no_record(None),
            Stage::Log(log) => match FrameHead::verify(bytes, offset) {
                Ok((frame, record)) => {
                    log.take_in(frame, record, offset, &self.options)?;
                    record.len()
                }
                Err(flaw) => return self.at_no_record(Some(flaw)),
            },
            Stage::Objects(_, crc32) if bytes.first() == Some(&END_OF_FILE) => {
                crc32.iter_mut().for_each(|crc32| crc32.update(&[END_OF_FILE]));
                self.stage = Stage::Trailer(crc32.take().map_or(0, crc32fast::Hasher::finalize));
                self.buffer.consume(1);
                return self.read_trailer();
            }
            Stage::Objects(skim, crc32) => {
                match skim.object(bytes, limits).map_err(|error| error.shifted(offset))? {
                    Some(length) => {
                        crc32.iter_mut().for_each(|crc32| crc32.update(&bytes[..length]));
                        length
                    }
                    None => return self.pending(),
                }
            }
            Stage::Header(_) => {
                return if self.read_header()? { self.advance() } else { Ok(Next::Pending) };
            }
            Stage::Trailer(_) | Stage::Ended => return self.read_trailer(),
        };
        self.check_length(length as u64)?;
        self.buffer.consume(length);
        Ok(Next::Record(length))
    }

    #[inline]
    fn check_length(&self, length: u64) -> Result<()> {
        let limits = self.options.settings.limits;
        if length > limits.input { Err(limits.too_long().at_stream(self.offset())) } else { Ok(()) }
    }

    /// Asks for more bytes, unless the incomplete record is already past the limit.
    fn pending(&self) -> Result<Next> {
        self.check_length(self.buffer.unread().len() as u64).map(|()| Next::Pending)
    }

    /// Decides what the unread bytes of a log are when they are no whole record: its end, an
    /// incomplete or torn record, or damage. With no `flaw`, the tail was torn last time, and only
    /// the bytes added since need a look.
    #[cold]
    fn at_no_record(&mut self, flaw: Option<Flaw>) -> Result<Next> {
        let (bytes, offset) = (self.buffer.unread(), self.buffer.offset());
        let Stage::Log(log) = &mut self.stage else { return self.pending() };
        match (flaw, bytes) {
            (Some(Flaw::Short), _) => {}
            (_, [END_OF_FILE]) => return Ok(Next::End),
            (_, [END_OF_FILE, ..]) => return Err(Error::trailing(1).shifted(offset)),
            (Some(flaw), _) if !is_torn(bytes) => return Err(flaw.at(offset)),
            (None, _)
                if bytes[(log.torn_until - offset) as usize..].iter().any(|&byte| byte != 0) =>
            {
                log.torn_until = 0;
                return self.advance();
            }
            _ => log.torn_until = self.buffer.end(),
        }
        self.pending()
    }

    #[cold]
    fn read_trailer(&mut self) -> Result<Next> {
        if let Stage::Trailer(crc32) = self.stage {
            let bytes = self.buffer.unread();
            let read = self.header.read_trailer(Scanner::new(bytes, 0), || crc32);
            match read.map_err(|error| error.shifted(self.buffer.offset())) {
                Err(error) if error.kind() == ErrorKind::Truncated => return self.pending(),
                read => read.map(drop)?,
            }
            self.buffer.consume(bytes.len());
            self.stage = Stage::Ended;
        }
        if self.is_closed() {
            Ok(Next::End)
        } else {
            Err(Error::trailing(0).shifted(self.offset()))
        }
    }

    /// The record of this length that was consumed last, as a value.
    #[inline]
    pub(super) fn value<'a, T: Deserialize<'a>>(&'a self, length: usize) -> Result<T> {
        let settings = self.options.settings;
        let bytes = &self.buffer.since(length)[..length];
        let shared = if let Stage::Log(log) = &self.stage { Some(&log.shared) } else { None };
        Decoder::of_record(bytes, self.header.family.clone(), shared, settings.limits)
            .and_then(|(decoder, record)| de::Reader::new(decoder, record, settings).read())
            .map_err(|error| in_record(error, self.offset() - length as u64))
    }

    /// The record of this length that was consumed last, as an object that stands alone.
    pub(super) fn object(&self, length: usize) -> Result<Object> {
        let (bytes, limits) = (&self.buffer.since(length)[..length], self.options.settings.limits);
        let parse = |bytes: &[u8]| Parser::new(Scanner::new(bytes, 0), limits).object(0);
        let unframed = |shared| {
            let (mut plain, mut work) = (Vec::new(), Work::new(limits, length));
            check_structure(bytes, limits)?;
            rewrite::unframe(bytes, 0, &Lender::Stream(shared), (limits, &mut work), &mut plain)?;
            parse(&plain)
        };
        match &self.stage {
            Stage::Log(log) => unframed(&log.shared),
            _ => parse(bytes),
        }
        .map_err(|error| in_record(error, self.offset() - length as u64))
    }

    /// Drops the unread bytes, because the input is to be read again from `offset`. What the
    /// current page shares is kept.
    pub(super) fn restart(&mut self, offset: u64) {
        self.buffer.restart(offset);
        match &mut self.stage {
            Stage::Header(wanted) => *wanted = 0,
            Stage::Objects(skim, _) => *skim = Skim::default(),
            Stage::Log(log) => log.torn_until = 0,
            Stage::Trailer(_) | Stage::Ended => {}
        }
    }

    /// Passes whatever lies before a log's next intact record, and says whether one is now next.
    /// Unless the input `has_ended`, it stops at bytes that could still become a record. `work` is
    /// charged for each checksum that fails, which bounds the time that crafted input can take.
    pub(super) fn find_record(&mut self, has_ended: bool, work: &mut Work) -> Result<bool> {
        loop {
            let bytes = self.buffer.unread();
            match FrameHead::verify(bytes, self.offset()) {
                Ok(_) => return Ok(true),
                Err(Flaw::Short) if !has_ended || bytes.is_empty() => {
                    return self.pending().map(|_| false);
                }
                Err(Flaw::Checksum) => {
                    work.charge(FrameHead::read(bytes).map_or(0, |frame| frame.length))?
                }
                Err(_) => {}
            }
            let skipped = 1 + bytes[1..].iter().take_while(|&&byte| byte != FIRST_BYTE).count();
            self.buffer.consume(skipped);
        }
    }

    /// A budget for [`find_record`](Self::find_record).
    pub(super) fn search_budget(&self) -> Work {
        Work::new(self.options.settings.limits, 0)
    }
}

/// Places an error of the record at `offset` in the stream. The record is whole, so the error must
/// not pass for a lack of bytes.
#[cold]
fn in_record(error: Error, offset: u64) -> Error {
    let error = if error.kind() == ErrorKind::Truncated { wrong_length() } else { error };
    error.at(0).shifted(offset)
}

impl LogState {
    /// Learns what a verified record shares, after forgetting the old page if it starts a new one.
    #[inline]
    fn take_in(
        &mut self,
        frame: FrameHead,
        record: &[u8],
        offset: u64,
        options: &Options,
    ) -> Result<()> {
        if offset / PAGE != self.page {
            (self.page, self.shared) = (offset / PAGE, OwnedShared::default());
        }
        // Reading a map checks it to its end, but reading a wrapped value stops short of that.
        if frame.kind() == object::ITEM {
            check_structure(record, options.settings.limits)
                .map_err(|error| error.shifted(offset))?;
        }
        if !frame.shares() {
            return Ok(());
        }
        self.shared.learn(record, options.settings.limits).map_err(|error| in_record(error, offset))
    }
}

impl Default for StreamDecoder {
    fn default() -> Self {
        StreamDecoder::new()
    }
}

impl fmt::Debug for StreamDecoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StreamDecoder").field("offset", &self.offset()).finish_non_exhaustive()
    }
}
