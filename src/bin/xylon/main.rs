//! The `xylon` command: convert, look inside, edit and repair files of five tree formats.
//!
//! Each subcommand is a clap struct with a `run` method, and its doc comments are its help. A
//! command opens its file through `input`, writes through `output`, and gives back a `Failure` if
//! it cannot finish. `transcode` carries data between any two forms. Only the library's public API
//! is used.

#![deny(unsafe_code)]

mod as_tree;
mod check;
mod convert;
mod diff;
mod edit;
mod encoding;
mod failure;
mod flags;
mod flat;
mod form;
mod get;
mod input;
mod inspect;
mod layout;
mod log;
mod output;
mod problem;
mod progress;
mod records;
mod salvage;
mod set;
mod show;
mod splice;
mod structs;
mod terminal;
mod text;
mod transcode;

use std::process::ExitCode;
use std::thread;

use clap::{CommandFactory, Parser, Subcommand};

use failure::{Failure, Outcome};

/// The stack of the thread that runs the command, since reading and writing recurse. It is enough
/// for the highest `--max-depth` in a debug build, and pages that are not used cost no memory.
const STACK_SIZE: usize = 256 << 20;

const EXAMPLES: &str = "\
Examples:
  xylon inspect scene.dato                    See what is in a file
  xylon convert scene.dato                    Print it as JSON
  xylon convert app.json -o app.tsinfo        Change its format
  xylon get scene.dato /meshes/0/name         Print one value
  xylon set app.tsinfo /window/width 1280     Change one value
  xylon diff old.sho new.sho                  See what has changed
  xylon structs scene.dato --name Scene       Print Rust types that read it
  xylon check *.bnl                           Validate files
  xylon salvage cut.sho -o whole.sho          Repair a SHOE or Dendros file

Exit status: 0 done, 1 bad data or I/O, 2 bad usage.";

/// Convert, look inside, edit and repair DATO, Dendros, SHOE, BNL and TreeStructInfo files
#[derive(Parser)]
#[command(name = "xylon", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Convert(convert::Convert),
    Get(get::Get),
    Set(set::Set),
    Remove(edit::Remove),
    Patch(edit::Apply),
    Diff(diff::Diff),
    Inspect(inspect::Inspect),
    Check(check::Check),
    Structs(structs::Structs),
    Salvage(salvage::Salvage),
    /// Print a completion script for a shell
    #[command(after_help = "Examples:\n  source <(xylon completions bash)\n  \
                            xylon completions fish > ~/.config/fish/completions/xylon.fish")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Command::Convert(command) => command.run(),
            Command::Get(command) => command.run(),
            Command::Set(command) => command.run(),
            Command::Remove(command) => command.run(),
            Command::Patch(command) => command.run(),
            Command::Diff(command) => command.run(),
            Command::Inspect(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Structs(command) => command.run(),
            Command::Salvage(command) => command.run(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "xylon", &mut script);
                output::Output::standard().finish(&script, form::Look::Text)
            }
        }
    }
}

fn main() -> ExitCode {
    let command = Cli::parse().command;
    let worker = thread::Builder::new().stack_size(STACK_SIZE).spawn(|| command.run());
    let outcome = match worker {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(problem::Problem::from(error).into()),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
