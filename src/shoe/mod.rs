//! [shared rules]: crate#what-all-formats-share
//!
#![doc = include_str!("../../docs/shoe.md")]

mod de;
mod document;
mod edit;
mod family;
mod log;
mod mapping;
mod options;
mod reference;
mod salvage;
mod ser;
mod stream;
mod wire;

pub(crate) use de::Decoder;
pub use document::{Block, Content, Dictionary, Document, Object, Property, Warning};
pub use family::Family;
pub use options::Options;
pub use reference::Ref;
pub use salvage::{Salvage, salvage};
#[cfg(feature = "tokio")]
pub use stream::Codec;
pub use stream::StreamDecoder;
#[cfg(feature = "std")]
pub use stream::{Log, Reader, Writer};
pub use wire::{Integer, Variation};

pub(crate) use wire::SIGNATURE;

crate::layout::layout_api!("shoe");

crate::shared::api::format_api! {
    name: "SHOE", module: "shoe", sink: ser::Encoder, source: de::Decoder<'de>
}

impl Deserializer<'_> {
    /// What the file's header declares that could not be honoured.
    pub fn warnings(&self) -> alloc::vec::Vec<Warning> {
        Warning::of_header(self.0.source.header())
    }
}
