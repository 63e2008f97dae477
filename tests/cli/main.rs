//! End-to-end tests of the `xylon` command.

mod assets;
mod check;
mod convert;
mod diff;
mod edit;
mod flat;
mod foreign;
mod get;
mod harness;
mod hostile;
mod inspect;
mod lines;
mod log;
mod salvage;
mod set;
mod structs;
mod structs_corpus;
#[cfg(unix)]
mod unix;
mod xml;
