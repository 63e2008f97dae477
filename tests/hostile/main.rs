//! Input is untrusted: no panic, hang, stack overflow or allocation out of proportion.
//!
//! Test threads have a 2 MiB stack, which is what the limits promise to fit in a debug build.

#[path = "../common/mod.rs"]
mod common;

mod depth;
mod io;
mod large;
mod mutation;
mod output;
