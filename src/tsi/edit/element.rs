//! What a patch asks either form to write.

use alloc::string::String;

use crate::error::Result;
use crate::tsi::marks::{self, Marks};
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
    /// Elements, which come next, and then [`Output::close`].
    Children,
}

pub(super) struct Element<'e> {
    /// The element that this one was, whose comments and spelling it keeps.
    pub(super) old: Option<Old>,
    pub(super) name: &'e str,
    /// The hints and escapes, if the old comments do not have just these under this name.
    pub(super) marks: Option<Marks>,
    pub(super) holds: Holds<'e>,
}

/// One form of a file, while it is written.
pub(super) trait Output {
    fn element(&mut self, element: Element<'_>) -> Result<()>;
    fn close(&mut self) -> Result<()>;
}

/// Whether a line of a comment is a hint or an escape that [`Marks`] stands for.
pub(super) fn is_mark(line: &str, name: &str) -> bool {
    marks::word_for(line, name).is_some()
        && Marks::parse([line], name).is_ok_and(|marks| marks != Marks::default())
}

pub(super) fn mark_lines(marks: Marks, name: &str) -> String {
    let mut lines = String::new();
    marks.write(name, &mut lines);
    lines
}
