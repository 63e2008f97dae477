//! What a patch asks either form to write.
//!
//! The editor passes a [`PatchedElement`] at a time to a [`FormWriter`], in the order of the new
//! file. Each refers to the old element that it was, from which the writer copies what it can.

use alloc::string::String;

use crate::error::Result;
use crate::tsi::directives::{self, Directives};
use crate::tsi::wire::Entry;

/// An element of the old file.
#[derive(Clone, Copy)]
pub(super) struct Old {
    pub(super) entry: Entry,
    /// The entry that has the value or the children: the same, or a reference's definition.
    pub(super) body: Entry,
    /// Whether it is a child of the same node as before.
    pub(super) stays: bool,
}

/// What an element holds.
#[derive(Clone, Copy)]
pub(super) enum Holds<'e> {
    /// The value that it had.
    OldValue,
    Value(&'e str),
    /// Elements, which come next, and then [`FormWriter::close`].
    Children,
}

pub(super) struct PatchedElement<'e> {
    /// The element that this one was, whose comments and spelling it keeps.
    pub(super) old: Option<Old>,
    pub(super) name: &'e str,
    /// The directives to write in place of the old ones. `None` if the comments can stay as they
    /// are.
    pub(super) directives: Option<Directives>,
    pub(super) holds: Holds<'e>,
}

/// Writes a patched file in one of the two forms.
pub(super) trait FormWriter {
    fn element(&mut self, element: PatchedElement<'_>) -> Result<()>;
    /// Ends the innermost open node.
    fn close(&mut self) -> Result<()>;
}

/// Whether a line of a comment is a known directive for the element `name`. An unknown one is kept
/// like any other comment.
pub(super) fn is_directive(line: &str, name: &str) -> bool {
    directives::word_for(line, name).is_some()
        && Directives::parse([line], name)
            .is_ok_and(|directives| directives != Directives::default())
}

/// The comment lines for these directives, joined by LF.
pub(super) fn directive_lines(directives: Directives, name: &str) -> String {
    let mut lines = String::new();
    directives.write(name, &mut lines);
    lines
}
