//! What two formats would otherwise both write. Nothing here knows any one format's bytes.
//!
//! - [`ser`] and [`de`] are the serde `Serializer` and `Deserializer`, and [`api`] puts a format's
//!   public functions around them.
//! - [`name`] and [`key`] spell keys as names that a format allows, and [`lookup`] finds a name
//!   among many. [`slots`] has the cheap hashes of the caches.
//! - [`mark`] lets our own types ask for more than serde can say.
//! - [`cursor`], [`append`], [`outlet`] and `io` move bytes in and out.
//!
//! An item is `pub` only where a public trait implementation must name it. None can be reached from
//! outside the crate.

pub(crate) mod api;
pub(crate) mod append;
pub(crate) mod cursor;
pub(crate) mod de;
pub(crate) mod hex;
#[cfg(feature = "std")]
pub(crate) mod io;
pub(crate) mod key;
pub(crate) mod lookup;
pub(crate) mod mark;
pub(crate) mod name;
pub(crate) mod outlet;
pub(crate) mod scalar;
pub(crate) mod ser;
pub(crate) mod slots;

use crate::limits::Limits;

/// The options that every format has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub(crate) limits: Limits,
    pub(crate) human_readable: bool,
    pub(crate) omit_none: bool,
}

impl Settings {
    pub(crate) const fn new() -> Self {
        Settings { limits: Limits::new(), human_readable: true, omit_none: false }
    }
}
