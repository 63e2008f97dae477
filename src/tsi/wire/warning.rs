//! What is read from text, but worth telling the person who wrote it.

use alloc::vec::Vec;
use core::fmt;

use super::lines::trim_start;
use super::{Input, Kind, Span, Tree, split_lines};
use crate::error::Result;

/// Something in a text file that is read, though the specification does not allow it or its writer
/// probably meant something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The line, from 1.
    pub line: u64,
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
        };
        write!(f, "line {}: {advice}", self.line)
    }
}

impl Tree<'_> {
    /// All warnings, by line.
    pub(in crate::tsi) fn warnings(&self) -> Result<Vec<Warning>> {
        let Input::Text(text) = &self.input else { return Ok(Vec::new()) };
        let mut found = self.likely_slips()?;
        found.extend(&self.tolerated);
        found.sort_by_key(|&(offset, _)| offset);
        let end = |line: &str| Span::of(text.as_bytes(), line.as_bytes()).end as usize;
        let (mut ends, mut line) = (split_lines(text).map(end).peekable(), 1);
        let mut warnings = Vec::new();
        for (offset, kind) in found {
            while ends.next_if(|&end| end <= offset).is_some() {
                line += 1;
            }
            warnings.push(Warning { line, kind });
        }
        warnings.dedup();
        Ok(warnings)
    }

    /// What is legal, and so is not looked for while parsing; with offsets.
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
            for line in self.value_lines(entry)? {
                let mut after_quotes = self.text(line)?.split('"').skip(1);
                if after_quotes.any(|rest| trim_start(rest).starts_with("::")) {
                    found.push((line.start as usize, WarningKind::RemarkInValue));
                }
            }
        }
        Ok(found)
    }
}
