//! Writing a result to a file, atomically, or to standard output.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};
use crate::form::Look;
use crate::input::is_standard;
use crate::problem::Problem;
use crate::{terminal, text};

const STANDARD: &str = "standard output";

#[derive(Clone, Copy)]
pub enum Output<'a> {
    Standard,
    File(&'a Path),
}

impl<'a> Output<'a> {
    pub fn new(path: &'a Path) -> Self {
        if is_standard(path) { Output::Standard } else { Output::File(path) }
    }

    /// Refuses binary output to a terminal, before any work is done.
    pub fn accept(self, look: Look) -> Outcome {
        match (self, look) {
            (Output::Standard, Look::Binary) if io::stdout().is_terminal() => Err(no_binary()),
            _ => Ok(()),
        }
    }

    pub fn write(self, bytes: &[u8], look: Look) -> Outcome {
        let Output::File(path) = self else {
            return send(io::stdout().lock(), STANDARD, bytes, look);
        };
        let name = path.display().to_string();
        let failed = |error| Problem::from(error).in_file(&name).into();
        match fs::metadata(path) {
            // A device or a pipe cannot be replaced.
            Ok(metadata) if !metadata.is_file() => {
                send(File::options().write(true).open(path).map_err(failed)?, &name, bytes, look)
            }
            metadata => replace(path, metadata.ok(), bytes).map_err(failed),
        }
    }
}

/// Writes a report to standard output.
pub fn print(report: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::new(anstream::stdout().lock());
    report(&mut out).and_then(|()| out.flush()).map_err(|error| Failure::of_output(error, STANDARD))
}

fn no_binary() -> Failure {
    Failure::Usage("binary output is not written to a terminal; use -o FILE, or a pipe".into())
}

fn send(mut stream: impl Write + IsTerminal, name: &str, bytes: &[u8], look: Look) -> Outcome {
    let written = if stream.is_terminal() {
        let text = str::from_utf8(bytes).ok().filter(|_| look != Look::Binary);
        let text = text::clean_lines(text.ok_or_else(no_binary)?);
        if look == Look::Json && terminal::has_colour() {
            return print(|out| terminal::highlight_json(&text, out));
        }
        stream.write_all(text.as_bytes())
    } else {
        stream.write_all(bytes)
    };
    written.and_then(|()| stream.flush()).map_err(|error| Failure::of_output(error, name))
}

/// Where a chain of symbolic links ends, whether or not a file is there.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Writes beside the file and renames, so that it is at all times either the old or the new.
fn replace(path: &Path, old: Option<fs::Metadata>, bytes: &[u8]) -> io::Result<()> {
    let path = follow_links(path)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let create = |temporary: &Path| {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if old.is_some() { 0o600 } else { 0o666 },
        );
        options.write(true).create_new(true).open(temporary)
    };
    let mut file = tempfile::Builder::new()
        .prefix(".xylon-")
        .make_in(folder.unwrap_or(Path::new(".")), create)?;
    file.as_file_mut().write_all(bytes)?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only a privileged user may give a file away; the group alone may still be kept.
            let _ = fchown(file.as_file(), Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(file.as_file(), None, Some(old.gid())));
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
