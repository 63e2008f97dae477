//! `Tree`, `Node` and `Patch`, in every form.

mod comments;
#[path = "../common/mod.rs"]
mod common;
mod convert;
mod diffs;
mod nodes;
mod patches;
mod properties;
mod suite;
mod support;
mod vectors;
