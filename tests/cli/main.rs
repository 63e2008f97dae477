//! End-to-end tests of the `xylon` command.

mod check;
mod convert;
mod get;
mod harness;
mod hostile;
mod inspect;
mod salvage;
mod set;
#[cfg(unix)]
mod unix;
