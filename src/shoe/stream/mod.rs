//! Top-level objects one at a time, in memory that does not grow with the file.
//!
//! `decoder` finds the objects in bytes that it is given, and does no I/O. `reader` feeds it from a
//! `Read`, and `codec` from tokio. `writer` is the other direction, and `file` puts a writer on a
//! log file that it has checked and locked.

mod buffer;
#[cfg(feature = "tokio")]
mod codec;
mod decoder;
#[cfg(feature = "std")]
mod file;
#[cfg(feature = "std")]
mod reader;
#[cfg(feature = "std")]
mod writer;

#[cfg(feature = "tokio")]
pub use codec::Codec;
pub use decoder::StreamDecoder;
#[cfg(feature = "std")]
pub use {file::Log, reader::Reader, writer::Writer};
