//! Replacing a file, so that it is at all times either the old one or the new one.
//!
//! The new bytes go into a file with no name (`draft`). Committing locks the old file (`target`),
//! gives the draft the same owner and permissions (`access`), syncs it, and renames it into place.

mod access;
mod draft;
mod target;

use alloc::vec::Vec;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub(crate) use draft::sync_folder;
use target::{Locked, Target};

/// The next contents of a file. They take its place in one step, or not at all.
///
/// Write to it, then [`commit`](Self::commit). Until then the file is untouched and the new bytes
/// have no name on disk, so an error, a drop or a killed process leaves nothing behind. Writes are
/// buffered.
///
/// The new file has the old one's owner, group, mode and extended attributes, which on Linux
/// include its ACL. If one of them cannot be kept, the commit fails. Outside Unix only the
/// read-only flag is looked at. A symbolic link is followed and stays a link. Other hard links to
/// the file keep the old contents.
///
/// ```
/// use std::io::Write;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("visits");
/// std::fs::write(&path, "one")?;
///
/// let mut file = xylon::Replacement::open(&path)?;
/// let old = file.read_old()?.unwrap_or_default();
/// file.write_all(&old)?;
/// file.write_all(b" two")?;
/// assert_eq!(std::fs::read(&path)?, b"one");
///
/// file.commit()?;
/// assert_eq!(std::fs::read(&path)?, b"one two");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is replaced until `commit` is called"]
pub struct Replacement {
    out: BufWriter<File>,
    plan: Plan,
    /// After a failed write the new contents may have a gap, so they must not be committed.
    has_failed: bool,
}

/// What a commit does with the bytes written.
#[derive(Debug)]
enum Plan {
    /// Nothing: they have gone straight into a device, a pipe or a descriptor.
    Stream,
    /// They replace whatever is at the path by then.
    Overwrite(PathBuf),
    /// They replace the file that was read, or fill the path that was found empty.
    Update(PathBuf, Option<Locked>),
}

impl Replacement {
    /// Starts a change to a file, which need not exist, from what it holds now.
    ///
    /// The file is locked, as by [`File::lock`], until the replacement is committed or dropped.
    /// This call waits for any other holder of the lock, so of two changes at once neither is lost.
    ///
    /// # Errors
    ///
    /// If the file is read-only or is not a regular file, or its folder cannot be written to.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        let Target::File(path) = Target::of(path.as_ref())? else {
            let message = "only a regular file can be changed in place";
            return Err(io::Error::new(ErrorKind::InvalidInput, message));
        };
        let old = Locked::take(&path, File::options().read(true))?;
        Ok(Self::new(draft::create(&path)?, Plan::Update(path, old)))
    }

    /// Starts a file whose contents do not depend on what is at `path` now.
    ///
    /// The lock is taken only for the commit. A device, a pipe or an open descriptor such as
    /// `/dev/stdout` cannot be replaced, and is written to directly.
    ///
    /// # Errors
    ///
    /// If the file is read-only, or its folder cannot be written to.
    ///
    /// # Examples
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("save.dato");
    /// let mut file = xylon::Replacement::create(&path)?;
    /// xylon::dato::to_seekable(&mut file, &[80, 443])?;
    /// assert!(!path.exists());
    ///
    /// file.commit()?;
    /// assert_eq!(xylon::dato::from_bytes::<Vec<u16>>(&std::fs::read(&path)?)?, [80, 443]);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        match Target::of(path.as_ref())? {
            Target::Stream(stream) => Ok(Self::new(stream.open()?, Plan::Stream)),
            Target::File(path) => {
                target::open_writable(&path, &mut File::options())?;
                Ok(Self::new(draft::create(&path)?, Plan::Overwrite(path)))
            }
        }
    }

    fn new(file: File, plan: Plan) -> Self {
        Replacement { out: BufWriter::new(file), plan, has_failed: false }
    }

    /// The locked file that [`open`](Self::open) found, to read or map. Do not write to it.
    pub fn old(&self) -> Option<&File> {
        match &self.plan {
            Plan::Update(_, Some(old)) => Some(&old.file),
            _ => None,
        }
    }

    /// All the bytes of [`old`](Self::old), or `None` if there is no such file.
    ///
    /// # Errors
    ///
    /// If reading fails.
    pub fn read_old(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Some(mut file) = self.old() else { return Ok(None) };
        let mut bytes = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    }

    /// The device, pipe or descriptor that is written to directly, if the path names one. Writes to
    /// it cannot be taken back, and seeking fails.
    pub fn stream(&self) -> Option<&File> {
        matches!(self.plan, Plan::Stream).then(|| self.out.get_ref())
    }

    /// The new file with all that has been written so far, to map and check before the commit. Do
    /// not write to it or move its position.
    ///
    /// # Errors
    ///
    /// If flushing fails, or the bytes have gone into a [`stream`](Self::stream).
    pub fn written(&mut self) -> io::Result<&File> {
        self.flush()?;
        match self.plan {
            Plan::Stream => {
                Err(io::Error::new(ErrorKind::Unsupported, "a stream cannot be read back"))
            }
            _ => Ok(self.out.get_ref()),
        }
    }

    /// Puts the new contents in the file's place. Once this returns, they survive a power cut.
    ///
    /// For a moment inside this call the new file has a hidden name beside the old one. A program
    /// that must leave nothing behind when it is interrupted holds signals back for this call.
    ///
    /// # Errors
    ///
    /// If a write has failed, or the old file's owner or attributes cannot be kept. After
    /// [`open`](Self::open), also with [`ErrorKind::AlreadyExists`] if another program has created
    /// the file since, or has changed it without taking the lock: open it again to start over.
    pub fn commit(self) -> io::Result<()> {
        if self.has_failed {
            return Err(io::Error::other("an earlier write failed, so the file is incomplete"));
        }
        let new = self.out.into_inner().map_err(io::IntoInnerError::into_error)?;
        match self.plan {
            Plan::Stream => Ok(()),
            Plan::Overwrite(path) => {
                let old = Locked::take(&path, &mut File::options())?;
                let named = draft::name(new, &path, old.as_ref().map(|old| &old.file))?;
                named.move_over(&path)
            }
            Plan::Update(path, Some(old)) => {
                let named = draft::name(new, &path, Some(&old.file))?;
                match fs::metadata(&path) {
                    Ok(now) if !old.is_still(&now) => Err(changed_meanwhile()),
                    _ => named.move_over(&path),
                }
            }
            Plan::Update(path, None) => match draft::name(new, &path, None)?.move_to_free(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(changed_meanwhile()),
                result => result,
            },
        }
    }

    /// Passes the result of a write through, and remembers a failure for `commit`.
    fn note<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        self.has_failed |= result.as_ref().is_err_and(|e| e.kind() != ErrorKind::Interrupted);
        result
    }
}

fn changed_meanwhile() -> io::Error {
    io::Error::new(ErrorKind::AlreadyExists, "another program has written the file meanwhile")
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.out.write(bytes);
        self.note(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.out.flush();
        self.note(result)
    }
}

impl Seek for Replacement {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        // A descriptor that appends would accept the seek, and still write at its end.
        if self.stream().is_some() {
            let message = "cannot seek in a device, a pipe or a descriptor";
            return Err(io::Error::new(ErrorKind::NotSeekable, message));
        }
        self.flush()?;
        self.out.seek(to)
    }
}
