//! What a Dendros reader tolerates.

use core::fmt;

use crate::layout::Count;

/// Something in a file that is read, but that its reader may want to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// This many elements are of a later minor version, and are left out when the file is read.
    Skipped(usize),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Warning::Skipped(elements) = *self;
        write!(f, "skipped {} of a later version", Count(elements, "element"))
    }
}
