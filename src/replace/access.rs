//! Giving a new file the owner, mode and extended attributes of the one that it replaces.
//!
//! A rename puts a different file at the path, which would otherwise have the rights of any new
//! file. Only what differs is set, since setting it may need a privilege. Outside Unix only the
//! permissions are copied.

use std::fs::File;
use std::io;

#[cfg(not(unix))]
pub(super) fn copy(old: &File, new: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}

/// Fails if anything cannot be kept, since the new file might then be open to other people.
#[cfg(unix)]
pub(super) fn copy(old: &File, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    let (wanted, found) = (old.metadata()?, new.metadata()?);
    let owner = Some(wanted.uid()).filter(|owner| *owner != found.uid());
    let group = Some(wanted.gid()).filter(|group| *group != found.gid());
    if owner.is_some() || group.is_some() {
        fchown(new, owner, group).map_err(|error| unix::not_kept("owner and group", &error))?;
    }
    unix::copy_attributes(old, new)?;
    // The mode comes last, because a change of owner clears the set-user-ID bit.
    if new.metadata()?.mode() != wanted.mode() {
        new.set_permissions(wanted.permissions())
            .map_err(|error| unix::not_kept("mode", &error))?;
    }
    Ok(())
}

#[cfg(unix)]
mod unix {
    use alloc::format;
    use alloc::vec::Vec;
    use std::ffi::OsString;
    use std::fs::File;
    use std::io::{self, ErrorKind};

    use xattr::FileExt;

    /// Attributes in which the kernel keeps a hash of the file, which a new file must not inherit.
    const HASHES: [&str; 2] = ["security.ima", "security.evm"];

    pub(super) fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
        // The new file may have more than the old one: a folder's default ACL, for example.
        let mut names = [names_of(old)?, names_of(new)?].concat();
        // An ACL, which is under `system.`, goes last: it may take away the right to set the
        // others.
        names.sort_by_key(|name| name.as_encoded_bytes().starts_with(b"system."));
        for name in names.iter().filter(|name| !HASHES.iter().any(|hash| name == hash)) {
            let copy = || match (old.get_xattr(name)?, new.get_xattr(name)?) {
                (wanted, found) if wanted == found => Ok(()),
                (Some(value), _) => new.set_xattr(name, &value),
                (None, _) => new.remove_xattr(name),
            };
            copy().map_err(|error| not_kept(&format!("attribute `{}`", name.display()), &error))?;
        }
        Ok(())
    }

    fn names_of(file: &File) -> io::Result<Vec<OsString>> {
        let is_unsupported = |error: &io::Error| {
            error.kind() == ErrorKind::Unsupported
                || error.raw_os_error() == Some(rustix::io::Errno::NOTSUP.raw_os_error())
        };
        match file.list_xattr() {
            Err(error) if is_unsupported(&error) => Ok(Vec::new()),
            names => names.map(Iterator::collect),
        }
    }

    pub(super) fn not_kept(what: &str, error: &io::Error) -> io::Error {
        let message = format!("the file is not replaced, since its {what} cannot be kept: {error}");
        io::Error::new(error.kind(), message)
    }
}
