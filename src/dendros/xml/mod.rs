//! [the author's own form]: super#the-xml-form
//!
#![doc = include_str!("../../../docs/xml.md")]

mod doctype;
mod encoding;
mod names;
mod read;
mod scan;
mod typed;
mod write;

pub use encoding::decode;
pub use read::{Notes, Options, from_bytes};
pub use write::to_string;
