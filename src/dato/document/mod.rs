//! The file itself, with nothing interpreted.

mod builder;
mod copy;
mod lookup;
mod through_serde;
mod view;

pub use builder::{Builder, Ref};
pub use lookup::{Entries, Key};
pub use view::View;
