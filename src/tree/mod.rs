//! Looking into, changing, comparing and converting a file of any format. Start at [`Tree`].
//!
//! [terms]: crate#terms
//! [limits]: crate::Limits
//! [dato patches]: crate::dato#patches
//! [bnl patches]: crate::bnl#patches
//!
#![doc = include_str!("../../docs/tree.md")]

// From the bottom up: `cursor`, `file` and `formats` hide which format a file has. `data` and `key`
// read a value wherever it lies, and `walk`, `compare`, `align`, `copy` and `serialize` are built
// on them. `apply`, `container`, `fit` and `settle` make the draft of a patch. `whole`, `node`,
// `patch` and `diff` hold the main public types.
mod align;
mod apply;
mod compare;
mod container;
pub(crate) mod copy;
pub(crate) mod cursor;
pub(crate) mod data;
mod diff;
pub(crate) mod file;
mod fit;
mod formats;
mod key;
mod node;
mod patch;
pub(crate) mod serialize;
mod settle;
pub(crate) mod walk;
mod whole;

pub use compare::StoredType;
pub use diff::{Change, Comparison};
pub use key::Key;
pub use node::{Children, Kind, Node};
pub use patch::{Operation, Patch};
pub use whole::Tree;
