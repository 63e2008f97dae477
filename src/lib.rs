//! Serde for five tree formats: [DATO](dato), [Dendros](dendros), [SHOE](shoe),
//! [Binary Node List](bnl) and [TreeStructInfo](tsi).
//!
//! ```
//! #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
//! struct Save {
//!     player: String,
//!     path: Vec<[f32; 2]>,
//! }
//!
//! let save = Save { player: "Ola".into(), path: vec![[0.0, 1.5], [2.0, 3.0]] };
//! let bytes = xylon::shoe::to_bytes(&save)?;
//! assert_eq!(xylon::shoe::from_bytes::<Save>(&bytes)?, save);
//! # Ok::<(), xylon::Error>(())
//! ```
//!
//! Every format's module has `to_bytes`, `from_bytes`, `to_writer`, `from_reader`, `Options`,
//! `Serializer` and `Deserializer`, and a type for the file itself. [`Format`] picks a format at run
//! time, [`Value`] holds any data, and [`packed`] moves numeric slices in bulk. [`Tree`] looks into,
//! patches, compares and converts a file without its types.
//!
//! | feature | default | gives |
//! |---|---|---|
//! | `dato`, `dendros`, `shoe`, `bnl`, `tsi` | yes | that format |
//! | `std` | yes | readers, writers, streams and `Replacement`; without it the crate is `no_std` with `alloc` |
//! | `jiff` | no | TreeStructInfo's dates and times |
//! | `schemars` | no | doc comments as the comments of a TreeStructInfo file |
//! | `figment`, `config` | no | a TreeStructInfo file as a layer of that crate |
//! | `tokio` | no | a tokio-util codec for SHOE logs |
//! | `xml` | no | Dendros's XML form, and ordinary XML |
//! | `cli` | no | the `xylon` command |
//!
//! No feature changes a result.
//!
//! [limits]: Limits
//! [their page]: shoe
//!
#![doc = include_str!("../docs/mapping.md")]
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
// With no format at all, `Format` has no values, and nothing that takes one can run.
#![cfg_attr(
    not(any(
        feature = "dato",
        feature = "dendros",
        feature = "shoe",
        feature = "bnl",
        feature = "tsi"
    )),
    allow(unreachable_code, unused_variables)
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
pub mod layout;
mod limits;
pub mod packed;
mod pointer;
mod reason;
#[cfg(feature = "std")]
mod replace;
mod shared;
#[cfg(feature = "shoe")]
pub mod shoe;
pub mod tree;
#[cfg(feature = "tsi")]
pub mod tsi;
pub mod value;

pub use error::{Error, ErrorKind, Position, Result};
pub use format::{Format, FormatOptions};
pub use limits::Limits;
pub use pointer::{Pointer, PointerError};
pub use reason::Reason;
#[cfg(feature = "std")]
pub use replace::Replacement;
#[doc(inline)]
pub use tree::{Patch, Tree};
#[doc(inline)]
pub use value::{Value, from_value, to_value};

/// The manual's code runs as tests. The mapping and each format's page are documentation above.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/limits.md")]
#[doc = include_str!("../docs/guide/log.md")]
#[doc = include_str!("../docs/guide/large-files.md")]
#[doc = include_str!("../docs/guide/save-files.md")]
#[doc = include_str!("../docs/guide/transcode.md")]
#[doc = include_str!("../docs/guide/no-std.md")]
#[cfg_attr(
    all(feature = "figment", feature = "schemars"),
    doc = include_str!("../docs/guide/config.md")
)]
struct Manual;
