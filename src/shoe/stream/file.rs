//! A log on disk.
//!
//! Opening one locks the file, checks every record, and cuts off the terminator or a torn last
//! record. It then replays the last page, so that the writer shares names as if it had never
//! stopped. From there on a `Log` is a `Writer` that can also sync.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use serde::Serialize;

use super::Writer;
use crate::error::{Error, ErrorKind, Result};
use crate::replace::sync_folder;
use crate::shared::io::CHUNK;
use crate::shoe::Options;
use crate::shoe::log::frame::{FrameHead, without_zeros};
use crate::shoe::log::page::Page;
use crate::shoe::log::shared::PAGE;
use crate::shoe::wire::LOG_HEADER;

/// A file of records that survives restarts and crashes.
///
/// Each record has its own checksum, and names and short texts that recur are not repeated. Read
/// the file with a [`Reader`](super::Reader) at any time, or like any SHOE file once it is closed.
///
/// Records are buffered. Dropping the log flushes it, but does not sync or close it, and cannot
/// report an error. After a write has failed, every call fails: open the file again, and it has all
/// that was synced.
///
/// ```
/// use xylon::shoe::{self, Log};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("events.sho");
/// let mut log = Log::open(&path)?;
/// log.append(&("start", 1))?;
/// log.sync()?;
/// drop(log);
///
/// let mut log = Log::open(&path)?;
/// assert_eq!((log.records(), log.torn()), (1, None));
/// log.append(&("stop", 2))?;
/// log.close()?;
///
/// let events: Vec<(String, u8)> = shoe::from_bytes(&std::fs::read(&path)?)?;
/// assert_eq!(events, [("start".into(), 1), ("stop".into(), 2)]);
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct Log {
    writer: Writer<File>,
    records: u64,
    torn: Option<Range<u64>>,
}

/// What a file held before it was opened.
#[derive(Default)]
struct Survey {
    records: u64,
    /// The offset of the first record in the page of the last one.
    page_start: u64,
    /// The offset after the last whole record, or 0 if even the header is not whole.
    end: u64,
    is_closed: bool,
}

impl Options {
    /// [`Log::open`] with these options. `family` and `checksum` have no effect on a log.
    ///
    /// # Errors
    ///
    /// As [`Log::open`].
    pub fn open_log(&self, path: impl AsRef<Path>) -> Result<Log> {
        let file = lock(path.as_ref())?;
        let length = file.metadata()?.len();
        let survey = self.survey(&file, length)?;
        let page = self.last_page(&file, &survey)?;
        if survey.end < length {
            file.set_len(survey.end)?;
        }
        (&file).seek(SeekFrom::Start(survey.end))?;

        let kept = survey.end + u64::from(survey.is_closed);
        let torn = (kept < length).then_some(kept..length);
        let mut log = Log { writer: self.log_writer(file), records: survey.records, torn };
        if survey.end > 0 {
            log.writer.continue_log(survey.end, page);
        }
        // The cut must be durable before anything is appended. Otherwise a power cut could leave
        // the old end on disk, in the midst of new records.
        log.sync()?;
        if survey.records == 0 {
            sync_folder(&path.as_ref().canonicalize()?)?;
        }
        Ok(log)
    }

    /// Checks every record of a file, a piece at a time.
    fn survey(&self, mut file: &File, length: u64) -> Result<Survey> {
        let written = length_without_zeros(file, length)?;
        let header = LOG_HEADER.len() as u64;
        // A longer file of nothing but zeros is not what a crash leaves of a header.
        let may_be_torn = written < header && (written > 0 || length <= header);
        if may_be_torn && LOG_HEADER.starts_with(&read_range(file, 0..written)?) {
            return Ok(Survey::default());
        }
        file.rewind()?;
        let options = Options::new().limits(self.settings.limits);
        let mut reader = match options.reader(file.take(written)) {
            Ok(reader) if reader.is_log() => reader,
            Err(error) if error.kind() == ErrorKind::Io => return Err(error),
            _ => return Err(no_log()),
        };
        let body = reader.offset();
        let mut survey = Survey { page_start: body, end: body, ..Survey::default() };
        loop {
            match reader.next_record() {
                Ok(Some(_)) => {
                    if survey.end / PAGE != survey.page_start / PAGE {
                        survey.page_start = survey.end;
                    }
                    (survey.records, survey.end) = (survey.records + 1, reader.offset());
                }
                Ok(None) => return Ok(Survey { is_closed: true, ..survey }),
                // Damage to several bytes of a head can pass its check, and claim the rest of the
                // file.
                Err(error) if error.kind() == ErrorKind::Truncated && reader.find_record()? => {
                    let message = "the log is damaged: a record's length runs over later records";
                    return Err(refusal(&Error::malformed(0, message).shifted(survey.end)));
                }
                Err(error) if error.kind() == ErrorKind::Truncated => return Ok(survey),
                Err(error) if matches!(error.kind(), ErrorKind::Io | ErrorKind::Limit) => {
                    return Err(error);
                }
                Err(error) => return Err(refusal(&error)),
            }
        }
    }

    /// The writer's state after the last whole record.
    fn last_page(&self, file: &File, survey: &Survey) -> Result<Page> {
        let mut page = Page::new();
        if survey.end / PAGE == survey.page_start / PAGE {
            let bytes = read_range(file, survey.page_start..survey.end)?;
            let mut rest = &bytes[..];
            while let Some(record) = FrameHead::read(rest).ok().and_then(|frame| frame.record(rest))
            {
                let offset = survey.end - rest.len() as u64;
                page.recall(record, offset, self.settings.limits)
                    .map_err(|error| refusal(&error.shifted(offset)))?;
                rest = &rest[record.len()..];
            }
        }
        Ok(page)
    }
}

impl Log {
    /// Creates a log, or continues one, whether it was closed or cut at any byte.
    ///
    /// Every record is checked, in memory that depends only on the longest. A last record that is
    /// not whole is dropped, and [`torn`](Self::torn) says so. Nothing else is ever cut away. The
    /// file stays locked, as by [`File::try_lock`], until the log is closed or dropped.
    ///
    /// # Errors
    ///
    /// If the file is no log or is damaged. It is then left as it is, for
    /// [`salvage`](crate::shoe::salvage). If another writer has it, with an I/O error of the kind
    /// [`ResourceBusy`](io::ErrorKind::ResourceBusy).
    pub fn open(path: impl AsRef<Path>) -> Result<Log> {
        Options::new().open_log(path)
    }

    /// The bytes that `open` dropped from the end of the file: what a crash left of the last
    /// record.
    pub fn torn(&self) -> Option<Range<u64>> {
        self.torn.clone()
    }

    /// The number of records, both found and appended.
    pub fn records(&self) -> u64 {
        self.records
    }

    /// The offset of the next record, which is also the size of the file once it is flushed.
    /// [`Reader::seek`](super::Reader::seek) can start there.
    pub fn offset(&self) -> u64 {
        self.writer.offset()
    }

    /// Adds a value as one record.
    ///
    /// # Errors
    ///
    /// If the value fails to serialize or passes a limit, which leaves the log as it was; or if
    /// writing fails.
    pub fn append<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.writer.serialize(value).inspect(|()| self.records += 1)
    }

    /// Hands the records to the operating system. Readers then see them, and they survive the end
    /// of this process, but not yet a power cut.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush()
    }

    /// Makes every record so far durable.
    ///
    /// # Errors
    ///
    /// If writing or syncing fails.
    pub fn sync(&mut self) -> Result<()> {
        self.writer.flush_and(|file| file.sync_data())
    }

    /// Ends the file, so that it is a whole SHOE document, and syncs it. It can be opened again.
    ///
    /// # Errors
    ///
    /// If writing or syncing fails.
    pub fn close(mut self) -> Result<()> {
        self.writer.write_end()?;
        self.sync()
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let _ = self.flush();
        // Closing the file would not do: a child process that is being started shares the lock.
        let _ = self.writer.get_mut().unlock();
    }
}

impl fmt::Debug for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log").field("records", &self.records).finish_non_exhaustive()
    }
}

fn no_log() -> Error {
    let message = "the file is not a SHOE log, and was left as it is; \
                   if it was one, salvage can recover it from the damage";
    Error::new(ErrorKind::WrongFormat, message).at(0)
}

/// Adds to the error for a damaged log what can be done about it.
fn refusal(damage: &Error) -> Error {
    let advice =
        "the file was left as it is, and salvage can recover the records around the damage";
    let error = Error::new(damage.kind(), format_args!("{}; {advice}", damage.message()));
    match damage.position() {
        Some(crate::Position::Byte(offset)) => error.at_stream(offset),
        _ => error,
    }
}

/// Opens or creates the file, and takes its lock.
fn lock(path: &Path) -> io::Result<File> {
    loop {
        let file =
            File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        if !file.metadata()?.is_file() {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "a log must be a regular file",
            ));
        }
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => {
                io::Error::new(io::ErrorKind::ResourceBusy, "the log is locked by another writer")
            }
            TryLockError::Error(error) => error,
        })?;
        // The lock's last holder may have put another file at the path.
        if fs::metadata(path).is_ok_and(|now| is_same_file(&file, &now)) {
            return Ok(file);
        }
    }
}

#[cfg(unix)]
fn is_same_file(file: &File, other: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|own| (own.dev(), own.ino()) == (other.dev(), other.ino()))
}

#[cfg(not(unix))]
fn is_same_file(_: &File, _: &fs::Metadata) -> bool {
    true
}

fn read_range(mut file: &File, range: Range<u64>) -> io::Result<Vec<u8>> {
    let mut bytes = alloc::vec![0; (range.end - range.start) as usize];
    file.seek(SeekFrom::Start(range.start))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// The offset after the last byte that is not zero.
fn length_without_zeros(file: &File, mut length: u64) -> io::Result<u64> {
    while length > 0 {
        let start = length.saturating_sub(CHUNK as u64);
        length = start + without_zeros(&read_range(file, start..length)?).len() as u64;
        if length > start {
            break;
        }
    }
    Ok(length)
}
