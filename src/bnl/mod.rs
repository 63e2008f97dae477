//! [shared rules]: crate#what-all-formats-share
//! [shared changes]: crate#reading-one-type-as-another
//! [work limit]: crate::Limits
//!
#![doc = include_str!("../../docs/bnl.md")]

mod de;
mod document;
mod edit;
mod hints;
mod index;
mod kept;
mod mapping;
mod options;
mod plan;
mod ser;
mod wire;

pub(crate) use de::Decoder;
pub use document::{Document, Node};
pub use options::Options;
pub use wire::{Padding, Type, Warning, WarningKind};

pub(crate) use wire::SIGNATURE;

crate::layout::layout_api!("bnl");

crate::shared::api::format_api! {
    name: "BNL", module: "bnl", sink: ser::Encoder, source: de::Decoder<'de>
}
crate::shared::outlet::seekable_api! { name: "BNL", module: "bnl" }

impl Deserializer<'_> {
    /// The padding that the file was read with.
    pub fn padding(&self) -> Padding {
        self.0.source.padding()
    }
}
