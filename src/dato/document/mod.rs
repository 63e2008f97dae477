//! Working with a DATO file in its own types, without serde's mapping.
//!
//! [`View`] reads values in place (`view.rs`, `lookup.rs`, `through_serde.rs`). [`Builder`] writes
//! them one by one (`builder.rs`, `assemble.rs`), or copies them from a view (`copy.rs`).

mod application;
mod assemble;
mod builder;
mod copy;
mod lookup;
mod through_serde;
mod view;

pub(super) use application::{item_starts, may_refer, needs_its_table, referred_data};
pub use assemble::Ref;
pub(super) use assemble::{Assembler, Ready};
pub use builder::Builder;
#[cfg(feature = "std")]
pub use builder::StreamBuilder;
pub(super) use copy::Copier;
pub use lookup::{Entries, Key};
pub use view::View;
