//! What a BNL reader tolerates.

use alloc::string::String;
use core::fmt;

use super::Type;

/// The most characters of a key that a warning prints, so that a long one cannot hide the rest.
const SHOWN_KEY: usize = 60;

/// Something in a file that is read, though the specification or other programs may not allow it.
/// [`Options::check`](crate::bnl::Options::check) gives them.
///
/// ```
/// use xylon::bnl::{Document, Node, Options, Warning, WarningKind};
///
/// let mut document = Document::new();
/// document.insert(Node::text("a\0b", 0, "text"));
/// let warnings = Options::new().check(&document.to_bytes()?)?;
/// assert!(matches!(warnings[..], [Warning::Node { kind: WarningKind::NulInKey, .. }]));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Both paddings fit the file, and give different nodes. The author's was taken.
    AmbiguousPadding,
    /// Something is doubtful about one node.
    #[non_exhaustive]
    Node {
        /// The node's key.
        key: String,
        /// The node's index.
        index: i32,
        /// What is doubtful.
        kind: WarningKind,
    },
}

/// What a [`Warning`] says about a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// An earlier node has the same key and index.
    Repeated,
    /// The key holds a NUL, where a reader in C takes it to end.
    NulInKey,
    /// The specification does not have the node's type.
    UnknownType(Type),
    /// The content is not a whole number of rows of the node's `VEC` type.
    PartialRow(Type),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Warning::Node { key, index, kind } = self else {
            return f.write_str("both paddings fit, with different contents");
        };
        let cut = if key.chars().nth(SHOWN_KEY).is_some() { "…" } else { "" };
        write!(f, "node `{key:.SHOWN_KEY$}{cut}` with index {index} ")?;
        match kind {
            WarningKind::Repeated => f.write_str("occurs twice"),
            WarningKind::NulInKey => f.write_str("has a NUL in its key, where C programs end it"),
            WarningKind::UnknownType(kind) => write!(f, "has the unknown type {kind}"),
            WarningKind::PartialRow(kind) => write!(f, "is not a whole number of {kind} rows"),
        }
    }
}
