//! Warnings: what a file may hold and still be read, but its writer should be told about.
//!
//! The parser notes only the slips that it has to deal with anyway. The others are looked for here,
//! in a pass over the index, so that a read which asks for no warnings does not pay for them.

use alloc::vec::Vec;
use core::fmt;

use super::lines::{quoted, trim, trim_start};
use super::{IndexedTree, Input, Kind, Span, is_forbidden_in_name, split_lines};
use crate::error::Result;

/// Something in a file that is read, though the specification does not allow it or its writer
/// probably meant something else.
///
/// ```
/// use xylon::tsi::{Document, WarningKind};
///
/// let document: Document = "treestructinfo \"2.0\"\nattr volume = \"3\"\nend tree".parse()?;
/// let warning = document.warnings()[0];
/// assert_eq!((warning.line, warning.kind), (2, WarningKind::EqualsInName));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The line, from 1. It is 0 in the binary form, which has no lines.
    pub line: u64,
    /// In the binary form, the offset from the file's first byte.
    pub byte: Option<u64>,
    /// What was found there.
    pub kind: WarningKind,
}

/// The kinds of [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A keyword in another case, or a key phrase with other spacing.
    KeywordSpelling,
    /// A `::` remark after a value.
    RemarkAfterValue,
    /// A comment that no element follows.
    StrayComment,
    /// A `ref` definition out of the specification's order.
    DefinitionOrder,
    /// An attribute's name ends in `=`, as in `attr volume = "3"`. This is legal.
    EqualsInName,
    /// A name holds `::` beside a space, as in `node video :: my screen`. This is legal.
    RemarkInName,
    /// A value holds a quote and then `::`, as in `attr name "Ola" :: was "Ala"`. This is legal.
    RemarkInValue,
    /// The name of an element or of the tree holds `\`, `"`, `~` or a control character, or an
    /// element has none.
    ForbiddenName,
    /// A control character such as NUL stands outside any value or comment, and is passed over.
    ControlCharacter,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let advice = match self.kind {
            WarningKind::KeywordSpelling => {
                "keywords are lower case, with one space between and a space after"
            }
            WarningKind::RemarkAfterValue => "a comment belongs on a line of its own",
            WarningKind::StrayComment => "this comment is above no element",
            WarningKind::DefinitionOrder => {
                "this definition is out of order, which the author's library refuses"
            }
            WarningKind::EqualsInName => "`=` is read as part of the name; a value needs none",
            WarningKind::RemarkInName => {
                "`::` is read as part of the name; a comment belongs on a line of its own"
            }
            WarningKind::RemarkInValue => {
                "`::` is read as part of the value; a comment belongs on a line of its own"
            }
            WarningKind::ForbiddenName => {
                "a name cannot be empty or hold `\\`, `\"`, `~` or a control character"
            }
            WarningKind::ControlCharacter => {
                "a control character such as NUL is passed over here; the file may be damaged"
            }
        };
        match self.byte {
            Some(byte) => write!(f, "byte {byte}: {advice}"),
            None => write!(f, "line {}: {advice}", self.line),
        }
    }
}

impl IndexedTree<'_> {
    /// All warnings, by line.
    pub(in crate::tsi) fn warnings(&self) -> Result<Vec<Warning>> {
        let Input::Text(text) = &self.input else { return Ok(self.binary_warnings()) };
        let mut found = self.likely_slips()?;
        let forbidden = self.entries.iter().enumerate().filter(|&(id, _)| self.has_bad_name(id));
        found.extend(
            forbidden.map(|(_, entry)| (entry.name.start as usize, WarningKind::ForbiddenName)),
        );
        found.extend(stray_controls(text).map(|offset| (offset, WarningKind::ControlCharacter)));
        found.extend(&self.tolerated);
        found.sort_by_key(|&(offset, _)| offset);
        let end = |line: &str| Span::of(text.as_bytes(), line.as_bytes()).end as usize;
        let (mut ends, mut line) = (split_lines(text).map(end).peekable(), 1);
        let mut warnings = Vec::new();
        for (offset, kind) in found {
            while ends.next_if(|&end| end <= offset).is_some() {
                line += 1;
            }
            warnings.push(Warning { line, byte: None, kind });
        }
        warnings.dedup();
        Ok(warnings)
    }

    /// The binary form has no syntax to get wrong, so only its names are checked.
    fn binary_warnings(&self) -> Vec<Warning> {
        let (mut warnings, mut growth) = (Vec::new(), 0);
        for (id, entry) in self.entries.iter().enumerate() {
            if self.has_bad_name(id) {
                let byte = Some(u64::from(entry.name.start) - growth);
                warnings.push(Warning { line: 0, byte, kind: WarningKind::ForbiddenName });
            }
            growth += self.growth(&entry, u32::MAX) as u64;
        }
        warnings
    }

    fn has_bad_name(&self, id: usize) -> bool {
        let name = self.bytes(self.entry(id as u32).name);
        (name.is_empty() && id != 0) || name.iter().any(|&byte| is_forbidden_in_name(byte.into()))
    }

    /// The names and values that are legal but probably not what was meant, each with its offset.
    fn likely_slips(&self) -> Result<Vec<(usize, WarningKind)>> {
        let mut found = Vec::new();
        for entry in self.entries.iter().skip(1) {
            let (name, start) = (self.text(entry.name)?, entry.name.start as usize);
            if name.contains(" ::") || name.contains(":: ") {
                found.push((start, WarningKind::RemarkInName));
            }
            if entry.kind == Kind::Node {
                continue;
            }
            if name.ends_with('=') {
                found.push((start, WarningKind::EqualsInName));
            }
            for line in self.value_lines(&entry)? {
                let mut after_quotes = self.text(line)?.split('"').skip(1);
                if after_quotes.any(|rest| trim_start(rest).starts_with("::")) {
                    found.push((line.start as usize, WarningKind::RemarkInValue));
                }
            }
        }
        Ok(found)
    }
}

/// The offsets of the lines that have a control character which the parser takes for a space.
fn stray_controls(text: &str) -> impl Iterator<Item = usize> {
    let is_control = |byte: &u8| *byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r');
    let count = move |part: &str| part.bytes().filter(is_control).count();
    let has_stray = move |line: &&str| {
        let kept = || Some(trim(line)).filter(|line| line.starts_with("::")).or(quoted(line));
        count(line) > 0 && count(line) > kept().map_or(0, count)
    };
    let lines = split_lines(text).filter(has_stray);
    lines.map(|line| Span::of(text.as_bytes(), line.as_bytes()).start as usize)
}
