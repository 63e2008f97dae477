//! The new file, from its creation with no name to its arrival at the target's path.
//!
//! Linux can create a file with no name and link it into a folder later. Elsewhere, and on file
//! systems that cannot, the draft is a file that was unlinked at once, and naming it is a copy.

use alloc::format;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Seek};
use std::path::{Path, PathBuf};

use super::access;

/// The mode of a file that replaces none, before the umask narrows it.
const USUAL_MODE: u32 = 0o666;
/// The mode of a named file that does not have its final permissions yet.
const PRIVATE_MODE: u32 = 0o600;

/// Creates a file with no name, on the file system of `target`.
pub(super) fn create(target: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags, open};
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        if let Ok(file) = open(folder_of(target), flags, Mode::from_raw_mode(USUAL_MODE)) {
            return Ok(file.into());
        }
    }
    create_beside(target, PRIVATE_MODE).map(|(file, _removed_on_drop)| file)
}

/// Gives a finished draft the access rights of `old`, syncs it, and names it beside `target`.
pub(super) fn name(mut draft: File, target: &Path, old: Option<&File>) -> io::Result<Named> {
    let finish = |new: &File| {
        old.map_or(Ok(()), |old| access::copy(old, new))?;
        new.sync_all()
    };
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};
        use std::os::fd::AsRawFd;
        finish(&draft)?;
        // The descriptor's entry in `/proc` lets a process with no privilege link the file. If that
        // fails, the draft is copied below.
        let (from, to) = (format!("/proc/self/fd/{}", draft.as_raw_fd()), hidden_name(target));
        if linkat(CWD, from, CWD, &to, AtFlags::SYMLINK_FOLLOW).is_ok() {
            return Ok(Named(to));
        }
    }
    let mode = if old.is_some() { PRIVATE_MODE } else { USUAL_MODE };
    let (mut copy, named) = create_beside(target, mode)?;
    draft.rewind()?;
    io::copy(&mut draft, &mut copy)?;
    finish(&copy)?;
    Ok(named)
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

/// A random name in the target's folder. `RandomState` is the standard library's source of
/// randomness.
fn hidden_name(target: &Path) -> PathBuf {
    folder_of(target).join(format!(".xylon-{:016x}", RandomState::new().hash_one(target)))
}

/// Creates a file under a hidden name in the target's folder. `mode` counts only on Unix.
#[cfg_attr(not(unix), allow(unused_variables))]
fn create_beside(target: &Path, mode: u32) -> io::Result<(File, Named)> {
    let (path, mut options) = (hidden_name(target), File::options());
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    Ok((options.read(true).write(true).create_new(true).open(&path)?, Named(path)))
}

/// A hidden name of the new file, which is removed on drop.
pub(super) struct Named(PathBuf);

impl Named {
    /// Renames the file to `target`, in place of whatever is there.
    pub(super) fn move_over(self, target: &Path) -> io::Result<()> {
        fs::rename(&self.0, target)?;
        sync_folder(target)
    }

    /// Gives the file the name `target`, or fails with `AlreadyExists` if something is there. A
    /// hard link does that in one step, where a rename would replace the other file.
    pub(super) fn move_to_free(self, target: &Path) -> io::Result<()> {
        match fs::hard_link(&self.0, target) {
            Ok(()) => {
                drop(self);
                sync_folder(target)
            }
            Err(_) if target.exists() => Err(ErrorKind::AlreadyExists.into()),
            // Some file systems, such as FAT, have no hard links.
            Err(_) => self.move_over(target),
        }
    }
}

impl Drop for Named {
    fn drop(&mut self) {
        // After a rename there is nothing to remove.
        let _ = fs::remove_file(&self.0);
    }
}

/// Makes a rename durable, where the system lets a folder be opened and synced.
pub(crate) fn sync_folder(target: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(target)).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_draft_that_cannot_be_linked_is_copied() -> io::Result<()> {
        let folder = tempfile::tempdir()?;
        let target = folder.path().join("file");
        let (mut draft, _) = create_beside(&target, PRIVATE_MODE)?;
        draft.write_all(b"new")?;
        assert_eq!(fs::read_dir(&folder)?.count(), 0);

        name(draft, &target, None)?.move_over(&target)?;
        assert_eq!(fs::read(&target)?, b"new");
        assert_eq!(fs::read_dir(&folder)?.count(), 1);
        Ok(())
    }
}
