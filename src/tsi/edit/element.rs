//! What a patch asks either form to write.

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
    /// The hints and escapes, if the old comments do not have just these under this name.
    pub(super) directives: Option<Directives>,
    pub(super) holds: Holds<'e>,
}

/// One form of a file, while it is written.
pub(super) trait FormWriter {
    fn element(&mut self, element: PatchedElement<'_>) -> Result<()>;
    fn close(&mut self) -> Result<()>;
}

/// Whether a line of a comment is a hint or an escape that [`Directives`] stands for.
pub(super) fn is_directive(line: &str, name: &str) -> bool {
    directives::word_for(line, name).is_some()
        && Directives::parse([line], name)
            .is_ok_and(|directives| directives != Directives::default())
}

pub(super) fn directive_lines(directives: Directives, name: &str) -> String {
    let mut lines = String::new();
    directives.write(name, &mut lines);
    lines
}
