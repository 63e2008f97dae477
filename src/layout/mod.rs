//! How a file is stored: its tree with the format's own names and types, and what each byte means.
//!
//! Every format's `Options` has `inspect`, which walks a file and reports [`Event`]s, and `check`,
//! which walks it and reports nothing. Both verify the rules of the format, whatever the data
//! means, and give that format's warnings. Of a damaged file, `inspect` reports all that comes
//! before the damage. Neither builds a `Value` or a `Document`.
//!
//! This adds up the bytes that a file spends on names:
//!
//! ```
//! use xylon::layout::{Event, Role};
//! use xylon::{dendros, value};
//!
//! let bytes = dendros::to_bytes(&value!({ "port": 80 }))?;
//! let mut names = 0;
//! let warnings = dendros::Options::new().inspect(&bytes, |event| {
//!     if let Event::Field { range, role: Role::Name, .. } = event {
//!         names += range.len();
//!     }
//! })?;
//! assert_eq!(names, 2 * "rootport".len());
//! assert!(warnings.is_empty());
//! # Ok::<(), xylon::Error>(())
//! ```
//!
//! The wording of types and meanings is for people, and may change between releases. It quotes the
//! file as it is, so escape control characters before you show it on a terminal.

mod content;
mod recorder;

use core::fmt;
use core::ops::Range;

pub use content::Content;
pub(crate) use content::Count;
pub(crate) use recorder::{Recorder, layout_api};

/// One finding of a walk through a file.
///
/// The stored tree is made of *places*. The walk starts in the place that is the file itself, and
/// an event is about the place that was entered last and has not been left.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A child of the current place begins.
    Enter(Name<'a>),
    /// The current place ends. Each `Enter` has its `Leave`, even in a damaged file.
    Leave,
    /// What the current place holds; for the file itself, what its header says. It comes before the
    /// place's children, if at all. A second one replaces the first.
    Value {
        /// The stored type, in the format's own terms.
        kind: fmt::Arguments<'a>,
        /// The data.
        content: Content<'a>,
    },
    /// Bytes with one meaning. Fields follow the tree, which in DATO and BNL need not be the order
    /// of the file. Bytes that nothing refers to are in no field.
    Field {
        /// Where they lie in the input. This is never empty.
        range: Range<usize>,
        /// What they are for.
        role: Role,
        /// What they say.
        meaning: fmt::Arguments<'a>,
    },
    /// Says how many bytes of a text file's [lines](Role::Line) belong to the current place, and
    /// not to its children.
    Share {
        /// The number of bytes.
        size: usize,
        /// What they are for.
        role: Role,
    },
}

/// What a place is called in its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Name<'a> {
    /// The name as it is stored, with no escape decoded.
    Key(&'a str),
    /// The position in a list, or a BNL node's index.
    Index(i64),
}

/// What some bytes are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// Values.
    Data,
    /// Keys and names.
    Name,
    /// Comments.
    Comment,
    /// Headers, types, sizes, offsets and terminators.
    Structure,
    /// Filling that aligns what follows.
    Padding,
    /// A line of text, which mixes the other roles. [`Event::Share`] tells them apart.
    Line,
}
