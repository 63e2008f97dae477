//! What a path leads to, and locking the file that is there.
//!
//! Symbolic links are followed here one at a time, so that the file at their end is replaced and
//! the links stay, even if that file does not exist yet.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// The most symbolic links that are followed, as in Linux.
const MAX_LINKS: usize = 40;

/// What a path leads to, once its symbolic links have been followed.
pub(super) enum Target {
    /// A regular file, or none yet, at this absolute path, whose last part is not a link.
    File(PathBuf),
    Stream(Stream),
}

/// Something that can be written to, but not replaced.
pub(super) enum Stream {
    /// Anything that exists and is not a regular file, such as a device or a named pipe.
    Device(PathBuf),
    /// An entry of `/dev/fd` or `/proc/PID/fd`.
    Descriptor(PathBuf),
}

impl Target {
    pub(super) fn of(path: &Path) -> io::Result<Target> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            // A descriptor looks like a link to its file. To replace that file would discard what
            // the shell's `>>` was meant to keep.
            if let Some(descriptor) = as_descriptor(&path) {
                return Ok(Target::Stream(Stream::Descriptor(descriptor)));
            }
            let Ok(link) = fs::read_link(&path) else {
                return Ok(match fs::metadata(&path) {
                    Ok(found) if !found.is_file() => Target::Stream(Stream::Device(path)),
                    _ => Target::File(path),
                });
            };
            path.pop();
            path.push(link);
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }
}

/// The real path of an entry in a folder of descriptors.
fn as_descriptor(path: &Path) -> Option<PathBuf> {
    let folder = path.parent()?.canonicalize().ok()?;
    let lists_descriptors =
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"));
    lists_descriptors.then_some(folder.join(path.file_name()?))
}

impl Stream {
    pub(super) fn open(self) -> io::Result<File> {
        match self {
            Stream::Device(path) => File::options().write(true).open(path),
            Stream::Descriptor(path) => {
                #[cfg(any(target_os = "linux", target_os = "android"))]
                if let Some(file) = duplicate(&path) {
                    return Ok(file);
                }
                File::options().append(true).open(path)
            }
        }
    }
}

/// Duplicates a descriptor of this process. Other systems do so when its path is opened, but Linux
/// opens the file afresh, which fails for a socket and does not share the position.
#[cfg(any(target_os = "linux", target_os = "android"))]
fn duplicate(path: &Path) -> Option<File> {
    use std::os::fd::AsFd;

    if !path.starts_with(Path::new("/proc/self").canonicalize().ok()?) {
        return None;
    }
    let copy = match path.file_name()?.to_str()?.parse::<i32>().ok()? {
        0 => io::stdin().as_fd().try_clone_to_owned().ok(),
        1 => io::stdout().as_fd().try_clone_to_owned().ok(),
        2 => io::stderr().as_fd().try_clone_to_owned().ok(),
        #[cfg(target_os = "linux")]
        number => {
            use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
            let process = pidfd_open(getpid(), PidfdFlags::empty()).ok()?;
            pidfd_getfd(process, number, PidfdGetfdFlags::empty()).ok()
        }
        #[cfg(not(target_os = "linux"))]
        _ => None,
    };
    copy.map(File::from)
}

/// Opens the file, if there is one, to show that it may be written to. A rename alone would need
/// only the folder's permission.
pub(super) fn open_writable(path: &Path, options: &mut OpenOptions) -> io::Result<Option<File>> {
    // The system would let the superuser through, but the mode shows what the owner wants.
    if fs::metadata(path).is_ok_and(|found| found.permissions().readonly()) {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
    }
    match options.write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

/// A file whose lock is held, and its state when the lock was taken.
#[derive(Debug)]
pub(super) struct Locked {
    pub(super) file: File,
    state: Metadata,
}

impl Locked {
    /// Waits for the lock of the file at `path`, if there is one.
    pub(super) fn take(path: &Path, options: &mut OpenOptions) -> io::Result<Option<Locked>> {
        while let Some(file) = open_writable(path, options)? {
            match file.lock() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                // Where there are no locks, the check before the rename still sees most races.
                Err(error) if error.kind() == ErrorKind::Unsupported => {}
                result => result?,
            }
            let locked = Locked { state: file.metadata()?, file };
            // The holder that we waited for may have put another file at the path.
            if fs::metadata(path).is_ok_and(|now| locked.is_still(&now)) {
                return Ok(Some(locked));
            }
        }
        Ok(None)
    }

    /// Whether `now` describes this same file, unchanged since it was locked.
    pub(super) fn is_still(&self, now: &Metadata) -> bool {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            if (now.dev(), now.ino()) != (self.state.dev(), self.state.ino()) {
                return false;
            }
        }
        now.len() == self.state.len() && now.modified().ok() == self.state.modified().ok()
    }
}
