//! What is wrong with a file, and where.
//!
//! [`Problem`] is the command's counterpart of `xylon::Error`. It also has the file's name, can
//! come from another program's parser, and advises flags where the library would advise methods.
//! Its text is escaped and shortened when it is printed, since it may quote the file.

use std::fmt::{self, Display};
use std::io;

use xylon::{ErrorKind, Position, Reason};

use crate::text::{self, abridge, clean};

/// The characters of a path and of a message that are shown.
const MAX_PATH: usize = 200;
const MAX_MESSAGE: usize = 400;

/// Something wrong with a file, and where. `{:#}` adds the line of text and a caret.
#[derive(Debug)]
pub struct Problem(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    path: String,
    position: Option<Position>,
    excerpt: Option<String>,
}

/// The library's message, or where that advises a programmer, the same advice for a user of the
/// command.
fn wording(error: &xylon::Error) -> String {
    const FAMILY: &str = "family 30841";
    const INSPECT: &str = "`xylon inspect` can show";
    match error.reason() {
        Some(Reason::TooDeep { limit, .. }) => too_deep(*limit),
        Some(Reason::TooLong { limit, .. }) => {
            format!("a record is longer than {limit} bytes, which is the most that can be streamed")
        }
        Some(Reason::TooMuchWork { .. }) => too_much("shared references or reused names expand"),
        Some(Reason::DatoConfig { byte, .. }) => {
            format!("unknown configuration {byte}: expected 0, 1 or 2")
        }
        Some(Reason::DatoApplicationType { code, .. }) => {
            format!("a value has the application's type {code}, which only {INSPECT}")
        }
        Some(Reason::ShoeBlockOutOfRange { .. }) => {
            format!("a block's format or element size is out of range; only {INSPECT} it")
        }
        Some(Reason::ShoeFamilyRule { rule, .. }) => format!("outside {FAMILY}, {rule}"),
        Some(Reason::ShoeMixedList { .. }) => format!(
            "outside {FAMILY}, a list cannot mix new objects with ones already written; use `$ref`"
        ),
        Some(Reason::ShoeChecksumUndefined { .. }) => {
            format!("only {FAMILY} has a checksum that we can compute")
        }
        Some(Reason::BnlPadding { .. }) => {
            "padding is not zero; `--input-padding` reads it all the same".into()
        }
        Some(Reason::TsiEncoding { encoding, .. }) => format!(
            "the text is not {encoding}; name its encoding with `--input-encoding` \
             (Windows-1250 is likely)"
        ),
        _ => error.message().into(),
    }
}

fn too_deep(limit: u32) -> String {
    format!("nesting is deeper than the limit of {limit}; raise it with `--max-depth`")
}

fn too_much(what: &str) -> String {
    format!("{what} past the work limit; raise it with `--work-factor` or `--min-work`")
}

impl Problem {
    pub fn new(kind: ErrorKind, message: impl Display) -> Self {
        Problem(Box::new(Details {
            kind,
            message: message.to_string(),
            file: None,
            path: String::new(),
            position: None,
            excerpt: None,
        }))
    }

    pub fn malformed(message: impl Display) -> Self {
        Problem::new(ErrorKind::Malformed, message)
    }

    pub fn unrepresentable(message: impl Display) -> Self {
        Problem::new(ErrorKind::Unrepresentable, message)
    }

    pub fn flat_input() -> Self {
        Problem::new(ErrorKind::Unsupported, "the form flat is only written; it cannot be read")
    }

    pub fn too_deep(limit: u32) -> Self {
        Problem::new(ErrorKind::Limit, too_deep(limit))
    }

    /// `what` says which things grow.
    pub fn too_much(what: &str) -> Self {
        Problem::new(ErrorKind::Limit, too_much(what))
    }

    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    /// Adds what the user can do about it.
    pub fn advising(mut self, advice: &str) -> Self {
        self.0.message += &format!("; {advice}");
        self
    }

    /// Names the file, unless it is known already.
    pub fn in_file(mut self, name: &str) -> Self {
        self.0.file.get_or_insert_with(|| name.into());
        self
    }

    pub fn without_file(mut self) -> Self {
        self.0.file = None;
        self
    }

    /// Sets the path in the data, unless it is known already.
    pub fn under(mut self, path: String) -> Self {
        if self.0.path.is_empty() {
            self.0.path = path;
        }
        self
    }

    /// Puts the path of a part of the data before the path inside that part.
    pub fn below(mut self, parent: String) -> Self {
        let is_key = !self.0.path.is_empty() && !self.0.path.starts_with('[');
        let dot = if is_key && !parent.is_empty() { "." } else { "" };
        self.0.path = parent + dot + &self.0.path;
        self
    }

    pub fn at_byte(mut self, offset: usize) -> Self {
        self.0.position = Some(Position::Byte(offset as u64));
        self
    }

    /// Places the problem at a byte offset in text.
    pub fn in_text(self, source: &str, offset: usize) -> Self {
        self.in_lines(source, 1, offset)
    }

    /// As `in_text`, for a part of the input that starts on the line `first_line`.
    pub fn in_lines(mut self, source: &str, first_line: usize, offset: usize) -> Self {
        let (position, excerpt) = text::locate(source, first_line, offset);
        (self.0.position, self.0.excerpt) = (Some(position), Some(excerpt));
        self
    }

    /// For a problem in a copy, where an offset would mean nothing in the user's file.
    pub fn without_position(mut self) -> Self {
        (self.0.position, self.0.excerpt) = (None, None);
        self
    }

    /// Takes the place in the input from another problem.
    pub fn placed_like(mut self, other: Problem) -> Self {
        (self.0.position, self.0.excerpt) = (other.0.position, other.0.excerpt);
        self
    }
}

impl From<xylon::Error> for Problem {
    fn from(error: xylon::Error) -> Self {
        let mut problem = Problem::new(error.kind(), wording(&error)).under(error.path().into());
        problem.0.position = error.position();
        problem.0.excerpt = error.excerpt().map(String::from);
        problem
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        // The system's number for an error says nothing to a user that its text does not.
        let number = error.raw_os_error().map(|code| format!(" (os error {code})"));
        Problem::new(ErrorKind::Io, error.to_string().replace(&number.unwrap_or_default(), ""))
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, file, path, position, excerpt, .. } = &*self.0;
        if let Some(file) = file {
            write!(f, "{}: ", clean(file))?;
        }
        let path = (!path.is_empty()).then(|| format!("`{}`", abridge(path, MAX_PATH)));
        let place: Vec<_> = path.into_iter().chain(position.map(|at| at.to_string())).collect();
        if !place.is_empty() {
            write!(f, "at {}: ", place.join(", "))?;
        }
        f.write_str(&abridge(message, MAX_MESSAGE))?;
        let is_syntax = matches!(
            self.kind(),
            ErrorKind::Malformed | ErrorKind::TrailingBytes | ErrorKind::WrongFormat
        );
        if let Some(character) = excerpt.as_deref().filter(|_| is_syntax).and_then(text::look_alike)
        {
            write!(f, "; the line has {character}")?;
        }
        let lines = excerpt.iter().filter(|_| f.alternate()).flat_map(|lines| lines.lines());
        lines.collect::<Vec<_>>().iter().try_for_each(|line| write!(f, "\n{}", clean(line)))
    }
}
