//! What holds in every format.

#[path = "../common/mod.rs"]
mod common;

mod changing_types;
mod errors;
mod fast_paths;
mod golden;
mod indexes;
mod misreading;
mod names;
mod options;
mod pitfalls;
mod properties;
mod shortcuts;
mod table;
mod value;
