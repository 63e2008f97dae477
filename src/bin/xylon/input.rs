//! Opening a file or standard input.
//!
//! An [`Opened`] input can be peeked at, to decide whether to stream it. If it is read whole it
//! becomes [`Contents`], which for a large file is a memory map. An [`Input`] is those bytes once
//! their form is known.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, IsTerminal, Read, Seek};
use std::ops::Deref;
use std::path::{Path, PathBuf};

use memmap2::Mmap;
use same_file::Handle;
use xylon::{ErrorKind, dato, dendros};

use crate::failure::{Failure, Outcome};
use crate::flags::{MAX_STREAM, ReadFlags};
use crate::form::Form;
use crate::output::is_standard;
use crate::problem::Problem;

/// The size from which a file is mapped, and so read only where it is needed.
const MAP_FROM: usize = 1 << 20;
/// How much of an input is looked at to decide whether it can be streamed.
const PEEK_SIZE: usize = 1 << 20;
/// The first bytes of an unknown format that an error quotes.
const QUOTED_BYTES: usize = 8;
const PREFIX_ADVICE: &str = "DATO with a prefix of its own needs --input-prefix";

pub fn name_of(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

/// An input that can be looked into, and then be read either whole or as a stream.
pub struct Opened {
    path: PathBuf,
    /// `None` for standard input.
    file: Option<File>,
    /// What has been read so far.
    start: Vec<u8>,
}

impl Opened {
    /// Opens `path`, or uses `locked` if that file is open already.
    pub fn new(path: &Path, locked: Option<&File>) -> Outcome<Opened> {
        let file = match locked {
            Some(file) => Some(file.try_clone()),
            None if !is_standard(path) => Some(File::open(path)),
            None if io::stdin().is_terminal() => {
                return Err(Failure::Usage("no input: name a file, or pipe one in".into()));
            }
            None => None,
        };
        let file =
            file.transpose().map_err(|error| Problem::from(error).in_file(&name_of(path)))?;
        Ok(Opened { path: path.into(), file, start: Vec::new() })
    }

    pub fn regular_file(&self) -> Option<&File> {
        self.file.as_ref().filter(|file| file.metadata().is_ok_and(|found| found.is_file()))
    }

    /// Whether the file at `path` is this input, by any name. `None` if there is no file there.
    pub fn is_at(&self, path: &Path) -> Option<bool> {
        // Opening anything else, such as a named pipe, could block.
        let there = path.is_file().then(|| Handle::from_path(path))?.ok()?;
        let this = match &self.file {
            Some(file) => file.try_clone().and_then(Handle::from_file),
            None => Handle::stdin(),
        };
        Some(this.is_ok_and(|this| this == there))
    }

    /// Whether another file has taken this one's path since it was opened.
    pub fn is_replaced(&self) -> bool {
        self.file.is_some() && self.is_at(&self.path) == Some(false)
    }

    /// The size of a regular file.
    pub fn size(&self) -> Option<usize> {
        self.regular_file()?.metadata().ok()?.len().try_into().ok()
    }

    /// What has not yet been read.
    pub fn rest(&self) -> io::Result<Box<dyn Read>> {
        Ok(match &self.file {
            Some(file) => Box::new(file.try_clone()?),
            None => Box::new(io::stdin()),
        })
    }

    /// The first `PEEK_SIZE` bytes, or all if there are fewer.
    pub fn start(&mut self) -> io::Result<&[u8]> {
        let missing = PEEK_SIZE.saturating_sub(self.start.len());
        self.rest()?.take(missing as u64).read_to_end(&mut self.start)?;
        Ok(&self.start)
    }

    /// The form that the input's signature or extension gives.
    pub fn announced_form(&mut self) -> io::Result<Option<Form>> {
        self.start()?;
        Ok(Form::announced(&self.start, &self.path))
    }

    /// All of the input, as a stream.
    pub fn reader(&mut self) -> Result<Box<dyn BufRead>, Problem> {
        let start = Cursor::new(std::mem::take(&mut self.start));
        let mut reader = start.chain(BufReader::new(self.rest()?));
        refuse_compressed(reader.fill_buf()?)?;
        Ok(Box::new(reader))
    }

    fn contents(mut self) -> Result<Contents, Problem> {
        let large = self.file.as_ref().filter(|_| self.size() >= Some(MAP_FROM));
        let contents = match large.and_then(map) {
            Some(map) => Contents::Mapped(map),
            None => {
                self.rest()?.take(MAX_STREAM + 1).read_to_end(&mut self.start)?;
                if self.start.len() as u64 > MAX_STREAM {
                    let message = "more than 4 GiB must be given as a file, not a stream";
                    return Err(io::Error::other(message).into());
                }
                Contents::Read(self.start)
            }
        };
        refuse_compressed(&contents).map(|()| contents)
    }

    /// Reads the input whole and works on it. A problem with it is given the file's name.
    pub fn with<T>(
        self,
        flags: &ReadFlags,
        work: impl FnOnce(Input<'_>, &str) -> Outcome<T>,
    ) -> Outcome<T> {
        let (path, name) = (self.path.clone(), name_of(&self.path));
        let run = || work(Input::identify(&self.contents()?, &path, flags)?, &name);
        run().map_err(|failure| failure.in_file(&name))
    }
}

fn map(file: &File) -> Option<Mmap> {
    // SAFETY: the map is only read, and this program replaces files by renaming, which leaves
    // mapped bytes alone. As with any map, another program must not change the file meanwhile.
    #[allow(unsafe_code)]
    unsafe { Mmap::map(file) }.ok()
}

/// Recognises compressed input, of which a format's reader could only say that it is bad.
fn refuse_compressed(bytes: &[u8]) -> Result<(), Problem> {
    let (name, program) = match bytes {
        [0x1F, 0x8B, ..] => ("gzip", "gzip -dc"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => ("zstd", "zstd -dc"),
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => ("xz", "xz -dc"),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..] => ("bzip2", "bzip2 -dc"),
        [0x04, 0x22, 0x4D, 0x18, ..] => ("lz4", "lz4 -dc"),
        [b'P', b'K', 3, 4, ..] => ("zip", "unzip -p"),
        _ => return Ok(()),
    };
    let message = format!("this is compressed with {name}; pipe it in from `{program}`");
    Err(Problem::new(ErrorKind::WrongFormat, message))
}

/// All the bytes of a file.
pub enum Contents {
    Read(Vec<u8>),
    Mapped(Mmap),
}

impl Contents {
    /// Reads back a file that this program has just written.
    pub fn of_written(mut file: &File) -> io::Result<Contents> {
        if let Some(map) = map(file) {
            return Ok(Contents::Mapped(map));
        }
        let mut bytes = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut bytes).map(|_| Contents::Read(bytes))
    }

    /// Reads `path`, through `locked` if that file is open already.
    pub fn load(path: &Path, locked: Option<&File>) -> Outcome<Contents> {
        Ok(Opened::new(path, locked)?.contents().map_err(|it| it.in_file(&name_of(path)))?)
    }
}

impl AsRef<[u8]> for Contents {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl Deref for Contents {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Contents::Read(bytes) => bytes,
            Contents::Mapped(map) => map,
        }
    }
}

/// Bytes, with all that is needed to read them.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub bytes: &'a [u8],
    pub form: Form,
    pub flags: &'a ReadFlags,
}

impl<'a> Input<'a> {
    /// Opens a file and works on it. A problem with it is given the file's name.
    pub fn with<T>(
        path: &Path,
        flags: &ReadFlags,
        work: impl FnOnce(Input<'_>, &str) -> Outcome<T>,
    ) -> Outcome<T> {
        Opened::new(path, None)?.with(flags, work)
    }

    /// Finds the form of some bytes. The flags come first, then the signature, the extension and a
    /// guess.
    fn identify(bytes: &'a [u8], path: &Path, flags: &'a ReadFlags) -> Result<Self, Problem> {
        let prefixed = flags.input_prefix.as_ref().map(|_| Form::Dato);
        let detect = || Form::announced(bytes, path).or_else(|| Form::guess(bytes));
        let form = match flags.from.or(prefixed).or_else(detect) {
            // Either name reads both forms, so the bytes decide.
            Some(Form::Tsi | Form::TsiBinary) => match Form::from_signature(bytes) {
                Some(Form::TsiBinary) => Form::TsiBinary,
                _ => Form::Tsi,
            },
            Some(Form::Xml | Form::DendrosXml) if flags.from != Some(Form::DendrosXml) => {
                Form::of_xml(bytes)
            }
            Some(Form::Flat) => return Err(Problem::flat_input()),
            Some(form) => form,
            None if bytes.is_empty() => return Err(Problem::malformed("the input is empty")),
            None => {
                let start = bytes[..bytes.len().min(QUOTED_BYTES)].escape_ascii();
                let message = format!("cannot tell the format of what starts with `{start}`");
                let problem = Problem::new(ErrorKind::WrongFormat, message);
                return Err(problem.advising("name it with --from").advising(PREFIX_ADVICE));
            }
        };
        if form == Form::Dato
            && let Err(error) = flags.dato().view(bytes)
            && error.kind() == ErrorKind::WrongFormat
        {
            return Err(Problem::from(error).advising(PREFIX_ADVICE));
        }
        Ok(Input { bytes, form, flags })
    }

    /// The root of a DATO file, and the options that write another like it.
    pub fn dato(self) -> Result<(dato::View<'a>, dato::Options), Problem> {
        let root = self.flags.dato().view(self.bytes)?;
        let options = self.flags.dato().config(root.config());
        Ok((root, options.aligned(root.is_aligned()).sorted(root.is_sorted())))
    }

    /// A Dendros file in either form, or ordinary XML.
    pub fn dendros(self) -> Result<dendros::Document, Problem> {
        Ok(match self.form {
            Form::DendrosXml => {
                self.flags.dendros().xml_document(&dendros::xml::decode(self.bytes)?)?
            }
            Form::Xml => self.flags.xml().from_bytes(self.bytes)?,
            _ => self.flags.dendros().document(self.bytes)?,
        })
    }

    /// What `dendros` gives, in the binary form.
    pub fn dendros_bytes(self) -> Result<Vec<u8>, Problem> {
        Ok(self.dendros()?.to_bytes()?)
    }
}
