//! xylon
#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, clippy::unreachable)]
// Each format uses its own part of the shared plumbing.
#![cfg_attr(
    not(all(
        feature = "std",
        feature = "dato",
        feature = "dendros",
        feature = "shoe",
        feature = "bnl",
        feature = "tsi"
    )),
    allow(dead_code, unused_imports, unused_macros)
)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "bnl")]
pub mod bnl;
#[cfg(feature = "dato")]
pub mod dato;
#[cfg(feature = "dendros")]
pub mod dendros;
mod error;
mod format;
mod limits;
pub mod packed;
mod shared;
#[cfg(feature = "shoe")]
pub mod shoe;
#[cfg(feature = "tsi")]
pub mod tsi;
pub mod value;

pub use error::{Error, ErrorKind, Position, Result};
pub use format::Format;
pub use limits::Limits;
#[doc(inline)]
pub use value::{Value, from_value, to_value};
