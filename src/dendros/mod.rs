//! [ordinary XML]: xml/index.html
//! [shared rules]: crate#what-all-formats-share
//! [shared changes]: crate#reading-one-type-as-another
//!
#![doc = include_str!("../../docs/dendros.md")]

mod de;
mod document;
mod edit;
mod index;
mod mapping;
mod options;
pub mod repeated;
mod salvage;
mod ser;
#[cfg(feature = "std")]
mod stream;
mod wire;
#[cfg(feature = "xml")]
pub mod xml;

pub(crate) use de::Decoder;
pub use document::{Content, Data, Document, Element};
pub use options::Options;
pub use salvage::{Keep, Salvage, salvage};
#[cfg(feature = "std")]
pub use stream::{Event, Reader, Writer};
pub use wire::{Type, Warning};

pub(crate) use wire::SIGNATURE;

crate::layout::layout_api!("dendros");

crate::shared::api::format_api! {
    name: "Dendros", module: "dendros", sink: ser::Encoder, source: de::Decoder<'de>
}
