//! Why a command stops, and how that is told.

use std::io;
use std::process::ExitCode;

use crate::problem::Problem;
use crate::terminal::{self, BAD, paint};
use crate::text::clean;

/// The result of a command.
pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// The arguments ask for something that cannot be done.
    Usage(String),
    /// Bad data, or failed I/O.
    Data(Problem),
    /// As `Data`, for a command whose status 1 means something else.
    Trouble(Problem),
    /// Bad data or a difference, which the command's own output has described.
    Reported,
    /// The reader of our output has had enough.
    ClosedPipe,
}

impl Failure {
    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Failure::Usage(message) => (clean(&message), 2),
            Failure::Data(problem) => (format!("{problem:#}"), 1),
            Failure::Trouble(problem) => (format!("{problem:#}"), 2),
            Failure::Reported => return ExitCode::FAILURE,
            Failure::ClosedPipe => return ExitCode::SUCCESS,
        };
        terminal::tell(format_args!("{} {message}", paint(BAD, "error:")));
        ExitCode::from(status)
    }

    /// Names the file that bad data is in, unless it is known already.
    pub fn in_file(self, name: &str) -> Failure {
        match self {
            Failure::Data(problem) => problem.in_file(name).into(),
            other => other,
        }
    }

    /// A failure to write to the stream that has this name.
    pub fn of_output(error: io::Error, name: &str) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Problem::from(error).in_file(name).into(),
        }
    }
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Failure::Data(problem)
    }
}

impl From<xylon::Error> for Failure {
    fn from(error: xylon::Error) -> Self {
        Failure::Data(error.into())
    }
}
