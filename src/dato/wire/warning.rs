//! What a DATO reader tolerates.

use core::fmt;

/// Something in a file that is read, though the specification or other programs may not allow it.
/// [`Options::check`](crate::dato::Options::check) gives the first of each kind.
///
/// ```
/// use xylon::dato::{Builder, Options, WarningKind};
///
/// let mut builder = Builder::new();
/// let blob = builder.application(200, b"ours", 1)?;
/// let root = builder.array([blob])?;
/// let warnings = Options::new().check(&builder.finish(root)?)?;
/// assert_eq!(warnings[0].kind, WarningKind::ApplicationType);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// Where in the file it is.
    pub offset: usize,
    /// What was found there.
    pub kind: WarningKind,
}

/// The kinds of [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A value has a type code that the specification reserves.
    ReservedType,
    /// A value has a type code that the specification leaves to applications.
    ApplicationType,
    /// The header says that keys are sorted, but a map's are not. A look-up may miss them.
    Unsorted,
    /// The header says that items are aligned, but one is not.
    Unaligned,
    /// The unit after a string or a key is not zero.
    Unterminated,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.kind {
            WarningKind::ReservedType => "a value has a type that the specification reserves",
            WarningKind::ApplicationType => "a value has a type that only its application knows",
            WarningKind::Unsorted => "the file claims sorted keys, but a map's are not",
            WarningKind::Unaligned => "the file claims alignment, but a value lacks it",
            WarningKind::Unterminated => "a string or key does not end with zero",
        };
        write!(f, "{what}, first at byte {}", self.offset)
    }
}
