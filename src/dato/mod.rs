//! [shared rules]: crate#what-all-formats-share
//!
#![doc = include_str!("../../docs/dato.md")]

mod de;
mod document;
mod edit;
mod mapping;
mod options;
mod overwrite;
mod ser;
mod wire;

pub(crate) use de::Decoder;
#[cfg(feature = "std")]
pub use document::StreamBuilder;
pub use document::{Builder, Entries, Key, Ref, View};
pub use options::Options;
pub use wire::{Config, SizeEncoding, Sizes, Type, Warning, WarningKind};

pub(crate) use wire::PREFIX as SIGNATURE;

crate::layout::layout_api!("dato");

crate::shared::api::format_api! {
    name: "DATO", module: "dato", sink: ser::Encoder, source: de::Decoder<'de>
}
crate::shared::outlet::seekable_api! { name: "DATO", module: "dato" }
