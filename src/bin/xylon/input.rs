//! Opening a file or standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;
use xylon::{ErrorKind, dato, dendros};

use crate::encoding;
use crate::failure::{Failure, Outcome};
use crate::flags::ReadFlags;
use crate::form::Form;
use crate::output::{Output, is_standard};
use crate::problem::Problem;

/// The size from which a file is mapped, and so read only where it is needed.
const MAP_FROM: u64 = 1 << 20;
/// The most that is taken from a pipe or a device.
const MAX_STREAM: u64 = 4 << 30;
const OWN_PREFIX: &str = "DATO with a prefix of its own needs --input-prefix";

pub fn name_of(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

/// All the bytes of a file.
pub enum Contents {
    Read(Vec<u8>),
    Mapped(Mmap),
}

impl Contents {
    /// Reads `path`, through `locked` if that file is open already.
    pub fn load(path: &Path, locked: Option<&File>) -> Outcome<Contents> {
        let contents = match locked {
            Some(file) => Contents::of(file),
            None if !is_standard(path) => File::open(path).and_then(|file| Contents::of(&file)),
            None if io::stdin().is_terminal() => {
                return Err(Failure::Usage("no input: name a file, or pipe one in".into()));
            }
            None => Contents::read(io::stdin().lock()),
        };
        contents.map_err(|error| Problem::from(error).in_file(&name_of(path)).into())
    }

    fn of(file: &File) -> io::Result<Contents> {
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() < MAP_FROM {
            return Contents::read(file);
        }
        // SAFETY: the map is only read, and this program replaces files by renaming, which leaves
        // mapped bytes alone. As with any map, another program must not change the file meanwhile.
        #[allow(unsafe_code)]
        let map = unsafe { Mmap::map(file) };
        map.map(Contents::Mapped).or_else(|_| Contents::read(file))
    }

    fn read(reader: impl Read) -> io::Result<Contents> {
        let mut bytes = Vec::new();
        if reader.take(MAX_STREAM + 1).read_to_end(&mut bytes)? as u64 > MAX_STREAM {
            return Err(io::Error::other("more than 4 GiB must be given as a file, not a stream"));
        }
        Ok(Contents::Read(bytes))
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
        Input::for_output(path, &Output::standard(), flags, work)
    }

    /// As `with`, for a command that may replace the file that it reads.
    pub fn for_output<T>(
        path: &Path,
        output: &Output,
        flags: &ReadFlags,
        work: impl FnOnce(Input<'_>, &str) -> Outcome<T>,
    ) -> Outcome<T> {
        let (contents, name) = (Contents::load(path, output.locked_input())?, name_of(path));
        let input = Input::identify(&contents, path, flags).map_err(Failure::from);
        input.and_then(|input| work(input, &name)).map_err(|failure| match failure {
            Failure::Data(problem) => problem.in_file(&name).into(),
            other => other,
        })
    }

    fn identify(bytes: &'a [u8], path: &Path, flags: &'a ReadFlags) -> Result<Self, Problem> {
        let prefixed = flags.input_prefix.as_ref().map(|_| Form::Dato);
        let form = match flags.from.or(prefixed).or_else(|| Form::detect(bytes, path)) {
            // Either name reads both forms, so the bytes decide.
            Some(Form::Tsi | Form::TsiBinary) => match Form::signed(bytes) {
                Some(Form::TsiBinary) => Form::TsiBinary,
                _ => Form::Tsi,
            },
            Some(form) => form,
            None if bytes.is_empty() => return Err(Problem::malformed("the input is empty")),
            None => {
                let start = bytes[..bytes.len().min(8)].escape_ascii();
                let message = format!("cannot tell the format of what starts with `{start}`");
                let problem = Problem::new(ErrorKind::WrongFormat, message);
                return Err(problem.advising("name it with --from").advising(OWN_PREFIX));
            }
        };
        if form == Form::Dato
            && let Err(error) = flags.dato().view(bytes)
            && error.kind() == ErrorKind::WrongFormat
        {
            return Err(Problem::from(error).advising(OWN_PREFIX));
        }
        Ok(Input { bytes, form, flags })
    }

    /// The root of a DATO file, and the options that write another like it.
    pub fn dato(self) -> Result<(dato::View<'a>, dato::Options), Problem> {
        let root = self.flags.dato().view(self.bytes)?;
        let options = self.flags.dato().config(root.config());
        Ok((root, options.aligned(root.is_aligned()).sorted(root.is_sorted())))
    }

    /// A Dendros file in either form.
    pub fn dendros(self) -> Result<dendros::Document, Problem> {
        Ok(match self.form {
            Form::DendrosXml => {
                self.flags.dendros().xml_document(&encoding::decode(self.bytes)?)?
            }
            _ => self.flags.dendros().document(self.bytes)?,
        })
    }

    /// The binary form of a Dendros file in either form.
    pub fn dendros_bytes(self) -> Result<Vec<u8>, Problem> {
        Ok(self.dendros()?.to_bytes()?)
    }
}
