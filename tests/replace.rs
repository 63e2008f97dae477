//! Replacing a file.
#![cfg(feature = "std")]

use std::fs;
use std::io::{ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use xylon::Replacement;

fn file_with(contents: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    fs::write(&path, contents).unwrap();
    (folder, path)
}

fn replace(path: &Path, contents: &str) -> std::io::Result<()> {
    let mut file = Replacement::create(path)?;
    file.write_all(contents.as_bytes())?;
    file.commit()
}

#[test]
fn nothing_shows_in_the_folder_before_the_commit() {
    let (folder, path) = file_with("old");
    let mut file = Replacement::create(&path).unwrap();
    file.write_all(b"?ew").unwrap();
    file.rewind().unwrap();
    file.write_all(b"n").unwrap();
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(fs::read(&path).unwrap(), b"old");
    file.commit().unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");

    Replacement::open(&path).unwrap().write_all(b"dropped").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn changes_at_once_are_all_kept_even_if_they_race_to_create_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let add_one = || {
        let mut file = Replacement::open(&path)?;
        let old = file.read_old()?.unwrap_or_default();
        file.write_all(&[&old[..], b"x"].concat())?;
        file.commit()
    };
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                if let Err(error) = add_one() {
                    assert_eq!(error.kind(), ErrorKind::AlreadyExists);
                    add_one().unwrap();
                }
                add_one().unwrap();
            });
        }
    });
    assert_eq!(fs::read(&path).unwrap().len(), 16);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
#[cfg(unix)]
fn a_writer_that_ignores_the_lock_keeps_its_change() {
    let (folder, path) = file_with("old");
    for path in [path, folder.path().join("absent")] {
        let file = Replacement::open(&path).unwrap();
        fs::write(&path, "theirs").unwrap();
        assert_eq!(file.commit().unwrap_err().kind(), ErrorKind::AlreadyExists);
        assert_eq!(fs::read(&path).unwrap(), b"theirs");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_read_only_file_is_refused() {
    let (_folder, path) = file_with("old");
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_eq!(replace(&path, "new").unwrap_err().kind(), ErrorKind::PermissionDenied);
    assert_eq!(Replacement::open(&path).unwrap_err().kind(), ErrorKind::PermissionDenied);
    assert_eq!(fs::read(&path).unwrap(), b"old");
}

#[cfg(target_os = "linux")]
mod linux {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    use super::*;

    const ACL: &str = "system.posix_acl_access";

    /// `user::rw-, user:1234:rw-, group::---, mask::rw-, other::---`, as Linux stores it: a
    /// version, then each entry's tag, permissions and id.
    fn acl() -> Vec<u8> {
        let entries = [(1u16, 6u16, !0u32), (2, 6, 1234), (4, 0, !0), (16, 6, !0), (32, 0, !0)];
        let mut bytes = 2u32.to_le_bytes().to_vec();
        for (tag, permissions, id) in entries {
            bytes.extend([tag.to_le_bytes(), permissions.to_le_bytes()].concat());
            bytes.extend(id.to_le_bytes());
        }
        bytes
    }

    #[test]
    fn the_owner_mode_acl_and_attributes_stay() {
        let (_folder, path) = file_with("old");
        // Only the superuser can give a file away. For others the owner to keep is their own.
        let _ = chown(&path, Some(4321), Some(8765));
        xattr::set(&path, "user.origin", b"camera").unwrap();
        xattr::set(&path, ACL, &acl()).unwrap();
        let access = || fs::metadata(&path).map(|m| (m.uid(), m.gid(), m.mode())).unwrap();
        let before = access();

        replace(&path, "new").unwrap();
        assert_eq!(access(), before);
        assert_eq!(xattr::get(&path, ACL).unwrap(), Some(acl()));
        assert_eq!(xattr::get(&path, "user.origin").unwrap().unwrap(), b"camera");
    }

    #[test]
    fn a_folders_default_acl_reaches_only_new_files() {
        let (folder, path) = file_with("old");
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        xattr::set(&folder, "system.posix_acl_default", &acl()).unwrap();
        replace(&path, "new").unwrap();
        assert_eq!(xattr::get(&path, ACL).unwrap(), None);
        assert_eq!(fs::metadata(&path).unwrap().mode() & 0o777, 0o640);

        let other = folder.path().join("other");
        replace(&other, "new").unwrap();
        assert_eq!(xattr::get(&other, ACL).unwrap(), Some(acl()));
    }

    #[test]
    fn a_descriptor_is_written_to_and_not_replaced() {
        let (_folder, path) = file_with("old ");
        let log = fs::File::options().append(true).open(&path).unwrap();
        for folder in ["/dev/fd", "/proc/self/fd"] {
            let descriptor = PathBuf::from(format!("{folder}/{}", log.as_raw_fd()));
            replace(&descriptor, "new ").unwrap();
            let seek = Replacement::create(&descriptor).unwrap().rewind();
            assert_eq!(seek.unwrap_err().kind(), ErrorKind::NotSeekable);
            assert_eq!(Replacement::open(&descriptor).unwrap_err().kind(), ErrorKind::InvalidInput);
        }
        assert_eq!(fs::read(&path).unwrap(), b"old new new ");
    }

    #[test]
    fn a_failed_write_fails_the_commit() {
        let mut full = Replacement::create("/dev/full").unwrap();
        assert_eq!(full.write_all(&[0; 1 << 16]).unwrap_err().kind(), ErrorKind::StorageFull);
        assert!(full.commit().is_err());
    }
}
