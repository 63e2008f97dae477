//! Why a command stops. Each kind of [`Failure`] has its exit status, and `main` reports it.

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
    /// As `Data`, for `diff`, whose status 1 means that the files differ.
    Trouble(Problem),
    /// Bad data or a difference, which the command's own output has described.
    Reported,
    /// Whatever reads our output has closed the pipe, as `head` does. This is no error.
    ClosedPipe,
}

const EXIT_BAD_DATA: u8 = 1;
const EXIT_BAD_USAGE: u8 = 2;
const EXIT_TROUBLE: u8 = 2;

impl Failure {
    /// Prints the message, if there is one, and gives the exit status.
    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Failure::Usage(message) => (clean(&message), EXIT_BAD_USAGE),
            Failure::Data(problem) => (format!("{problem:#}"), EXIT_BAD_DATA),
            Failure::Trouble(problem) => (format!("{problem:#}"), EXIT_TROUBLE),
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
