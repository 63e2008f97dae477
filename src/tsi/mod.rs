//! [settings guide]: File
//! [shared rules]: crate#what-all-formats-share
//!
#![doc = include_str!("../../docs/tsi.md")]

mod buffered;
mod de;
mod directives;
mod document;
mod edit;
#[cfg(feature = "std")]
mod file;
mod layer;
mod mapping;
mod options;
mod restyle;
mod ser;
mod typed;
mod wire;
pub mod with;

use alloc::string::String;
use alloc::vec::Vec;

pub(crate) use de::Decoder;
pub use document::{Document, Element, UnknownKey};
#[cfg(feature = "std")]
pub use file::File;
pub use layer::Layer;
pub use options::Options;
#[cfg(feature = "jiff")]
pub use typed::date::{DateFormat, DateMask, DateNames};
pub use typed::{Currency, Point, Separators};
pub use wire::{Encoding, Form, Warning, WarningKind};

pub(crate) use wire::{is_binary, is_text};

use crate::error::Result;

crate::layout::layout_api!("tsi");

crate::shared::api::format_api! {
    name: "TreeStructInfo", module: "tsi", sink: ser::Encoder, source: de::Decoder<'de>
}

/// Serializes a value as TreeStructInfo text.
///
/// ```
/// let text = xylon::tsi::to_string(&xylon::value!({ "port": 80 }))?;
/// assert_eq!(text, "treestructinfo \"2.0\"\n  attr port \"80\"\nend tree\n");
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// As [`to_bytes`].
pub fn to_string<T: serde::Serialize + ?Sized>(value: &T) -> Result<String> {
    Options::new().to_string(value)
}

/// Deserializes TreeStructInfo text, borrowing where it can.
///
/// ```
/// let text = "treestructinfo \"2.0\"\nattr port \"0x50\"\nend tree";
/// let ports: std::collections::BTreeMap<&str, u16> = xylon::tsi::from_str(text)?;
/// assert_eq!(ports["port"], 80);
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// As [`from_bytes`].
pub fn from_str<'de, T: serde::Deserialize<'de>>(text: &'de str) -> Result<T> {
    Options::new().from_str(text)
}

/// Serializes a value in TreeStructInfo's binary form, which [`from_bytes`] reads too.
///
/// ```
/// let bytes = xylon::tsi::to_binary(&[80, 443])?;
/// assert!(bytes.starts_with(b"TREESTRUCTINFO"));
/// assert_eq!(xylon::tsi::from_bytes::<Vec<u16>>(&bytes)?, [80, 443]);
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// As [`to_bytes`].
pub fn to_binary<T: serde::Serialize + ?Sized>(value: &T) -> Result<Vec<u8>> {
    Options::new().to_binary(value)
}

pub(crate) fn in_binary(options: Options) -> Options {
    options.form(Form::Binary)
}
