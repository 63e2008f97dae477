//! Writing a result: to a file, which is replaced in one step, or to standard output.
//!
//! A file is written as a `Replacement`, so a command that fails leaves the old one as it was. A
//! terminal gets only text, with its control characters escaped.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use signal_hook::consts::TERM_SIGNALS;
use xylon::Replacement;

use crate::failure::{Failure, Outcome};
use crate::form::Look;
use crate::terminal;
use crate::text::{self, clean};

const STANDARD: &str = "standard output";
/// How long we wait for a lock before saying so.
const PATIENCE: Duration = Duration::from_secs(2);

/// Whether a path is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Where a result goes. A file is untouched until `finish`.
pub struct Output {
    name: String,
    /// `None` for standard output.
    file: Option<Replacement>,
    is_terminal: bool,
}

impl Output {
    pub fn standard() -> Self {
        Output { name: STANDARD.into(), file: None, is_terminal: io::stdout().is_terminal() }
    }

    /// Starts the output of a command that will read `input`. If that is the same file, it is
    /// locked from now on, so call this before reading.
    pub fn start(path: &Path, input: &Path) -> Outcome<Self> {
        if is_standard(path) {
            return Ok(Output::standard());
        }
        let name = path.display().to_string();
        let is_in_place = !is_standard(input)
            && input.is_file()
            && input.canonicalize().ok() == path.canonicalize().ok();
        let file = match is_in_place {
            true => announce_if_slow(path, || Replacement::open(path)),
            false => Replacement::create(path),
        };
        let file = file.map_err(|error| Failure::of_output(error, &name))?;
        let is_terminal = file.stream().is_some_and(File::is_terminal);
        Ok(Output { name, file: Some(file), is_terminal })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    /// The locked input, if it is to be changed in place.
    pub fn locked_input(&self) -> Option<&File> {
        self.file.as_ref()?.old()
    }

    /// The new file, unless the result goes to a stream, which cannot be read back.
    pub fn regular_file(&mut self) -> Option<&mut Replacement> {
        self.file.as_mut().filter(|file| file.stream().is_none())
    }

    /// Refuses binary output to a terminal, before any work is done.
    pub fn accept(&self, look: Look) -> Outcome {
        if self.is_terminal && look == Look::Binary { Err(no_binary()) } else { Ok(()) }
    }

    /// Writes a part of the result. For a terminal it must be whole lines of text.
    pub fn send(&mut self, bytes: &[u8], look: Look) -> Outcome {
        let cleaned;
        let mut bytes = bytes;
        if self.is_terminal {
            self.accept(look)?;
            cleaned = text::clean_lines(str::from_utf8(bytes).map_err(|_| no_binary())?);
            if look == Look::Json && self.file.is_none() && terminal::has_colour() {
                return print(|out| terminal::highlight_json(&cleaned, out));
            }
            bytes = cleaned.as_bytes();
        }
        let sent = self.write_all(bytes).and_then(|()| self.flush());
        sent.map_err(|error| Failure::of_output(error, &self.name))
    }

    /// Writes the result, or the last of it, and replaces the file.
    pub fn finish(mut self, bytes: &[u8], look: Look) -> Outcome {
        self.send(bytes, look)?;
        let Some(file) = self.file else { return Ok(()) };
        commit(file, Path::new(&self.name)).map_err(|error| Failure::of_output(error, &self.name))
    }
}

/// Passes bytes on as they are, for a binary form that `accept` has allowed.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.as_mut().map_or_else(|| io::stdout().write(bytes), |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.as_mut().map_or_else(|| io::stdout().flush(), Write::flush)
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

/// Runs `work`, which takes the file's lock, and explains the delay if another program has it.
fn announce_if_slow<T>(path: &Path, work: impl FnOnce() -> T) -> T {
    let (_running, ended) = mpsc::channel::<()>();
    let name = clean(&path.to_string_lossy());
    thread::spawn(move || {
        if ended.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
            terminal::tell(format_args!("{name}: waiting for another program to unlock it"));
        }
    });
    work()
}

/// Replaces the file, with signals held back meanwhile. Only during the commit does the new file
/// have a temporary name, which an interruption would leave behind.
fn commit(file: Replacement, path: &Path) -> io::Result<()> {
    // The commit must not wait for a lock while Ctrl-C is held back, so that wait comes first.
    if file.old().is_none() && file.stream().is_none() {
        let _ = announce_if_slow(path, || File::open(path)?.lock_shared());
    }
    #[cfg(unix)]
    let signals = TERM_SIGNALS.iter().chain(&[signal_hook::consts::SIGHUP]);
    #[cfg(not(unix))]
    let signals = TERM_SIGNALS.iter();
    let caught = Arc::new(AtomicUsize::new(0));
    for &signal in signals {
        signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
    }
    let result = file.commit();
    match caught.load(Ordering::SeqCst) {
        0 => result,
        signal => signal_hook::low_level::emulate_default_handler(signal as i32).and(result),
    }
}
