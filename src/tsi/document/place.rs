//! The comment and the lines of text that an element has in a file.
//!
//! An element is written at its declaration and, if it is a reference, at its definition too. Each
//! is a [`Place`]. A change to the name, the value or the comment is spliced into the place's old
//! lines, so that their spacing, remarks and line ends stay.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use crate::error::{Error, Result};
use crate::shared::cursor::offset_in;
use crate::tsi::directives::{line_for, word_for};
use crate::tsi::wire::{TextOutput, comment_text, indent_of, quoted, split_lines};

/// Which of an element's two places is meant.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Site {
    /// In the tree.
    Declaration,
    /// After the tree, for a referenced element.
    Definition,
}

/// What an element has at one [`Site`].
#[derive(Clone, Debug, Default)]
pub(super) struct Place {
    pub(super) comment: Box<str>,
    /// `None` if it did not come from text, and is to be laid out like its neighbours.
    pub(super) lines: Option<Lines>,
}

/// The text of a place, with its line ends. Its three parts share one allocation.
#[derive(Clone, Debug)]
pub(super) struct Lines {
    text: Box<str>,
    /// Where the head is in `text`.
    head: Range<u32>,
    /// Where the name is in the head.
    name: Range<u32>,
}

impl Lines {
    /// `None` if the text is longer than a file can be.
    pub(super) fn new([lead, head, tail]: [&str; 3], name: Range<usize>) -> Option<Lines> {
        let narrow =
            |range: Range<usize>| Some(range.start.try_into().ok()?..range.end.try_into().ok()?);
        let (head_range, name) = (narrow(lead.len()..lead.len() + head.len())?, narrow(name)?);
        Some(Lines { text: [lead, head, tail].concat().into(), head: head_range, name })
    }

    /// The blank and comment lines above.
    pub(super) fn lead(&self) -> &str {
        &self.text[..self.head.start as usize]
    }

    /// The line with the name, and those that continue its value. Empty for a renamed tree.
    pub(super) fn head(&self) -> &str {
        &self.text[self.head.start as usize..self.head.end as usize]
    }

    /// A node's last line, and the blank and comment lines above it.
    pub(super) fn tail(&self) -> &str {
        &self.text[self.head.end as usize..]
    }

    fn name(&self) -> Range<usize> {
        self.name.start as usize..self.name.end as usize
    }

    /// These lines with another name. Only a tree can have had none. Its head is then left empty,
    /// and the printer writes a new header.
    fn with_name(&self, new: &str) -> Option<Lines> {
        let (head, name) = (self.head(), self.name());
        if name.is_empty() {
            return Lines::new([self.lead(), "", self.tail()], name);
        }
        let head = [&head[..name.start], new, &head[name.end..]].concat();
        Lines::new([self.lead(), &head, self.tail()], name.start..name.start + new.len())
    }

    /// These lines with another value. Each old line keeps all that is outside its quotes, and
    /// added lines are indented like the second, or else aligned with the first quote.
    fn with_value(&self, value: &str) -> Option<Lines> {
        let old: Vec<(&str, &str)> =
            split_lines(self.head()).filter_map(|line| Some((line, quoted(line)?))).collect();
        let before =
            |(line, quoted): (&str, &str)| offset_in(line.as_bytes(), quoted.as_bytes()) - 1;
        let first = *old.first()?;
        let aligned: String =
            first.0[..before(first)].chars().map(|c| if c == '\t' { c } else { ' ' }).collect();
        let indent = old.get(1).map_or(&*aligned, |&second| &second.0[..before(second)]);
        let mut out = TextOutput::like(self.head());
        for (index, new) in value.split('\n').enumerate() {
            match old.get(index) {
                Some(&(line, was)) => {
                    let start = before((line, was)) + 1;
                    out.text.extend([&line[..start], new, &line[start + was.len()..]]);
                    out.text.push_str(if line.ends_with(['\r', '\n']) { "" } else { out.line_end });
                }
                None => out.line(&[indent, "\"", new, "\""]),
            }
        }
        if !self.head().ends_with(['\r', '\n']) {
            out.text.truncate(out.text.len() - out.line_end.len());
        }
        Lines::new([self.lead(), &out.text, self.tail()], self.name())
    }
}

impl Place {
    pub(super) fn set_value(&mut self, value: &str) {
        self.lines = self.lines.as_ref().and_then(|lines| lines.with_value(value));
    }

    /// Replaces the comment, but keeps the directives of the element `name`, which are part of its
    /// data.
    pub(super) fn set_comment(&mut self, name: &str, comment: &str) -> Result<()> {
        check_text(comment)?;
        let is_given = |word| comment.lines().any(|line| word_for(line, name) == Some(word));
        let directives = self
            .comment
            .lines()
            .filter(|line| word_for(line, name).is_some_and(|word| !is_given(word)));
        let lines: Vec<&str> =
            (!comment.is_empty()).then_some(comment).into_iter().chain(directives).collect();
        self.edit_comment(|_| true, &lines.join("\n"));
        Ok(())
    }

    /// Puts the new name in the directives and in the text.
    pub(super) fn rename(&mut self, old: &str, new: &str) {
        let words = self.comment.lines().filter_map(|line| word_for(line, old));
        let directives: Vec<String> = words.map(|word| line_for(word, new)).collect();
        if !directives.is_empty() {
            self.edit_comment(|line| word_for(line, old).is_some(), &directives.join("\n"));
        }
        self.lines = self.lines.as_ref().and_then(|lines| lines.with_name(new));
    }

    /// Drops the comment lines for which `drop` is true, and adds those of `added` at the comment's
    /// end.
    pub(super) fn edit_comment(&mut self, drop: impl Fn(&str) -> bool, added: &str) {
        let Some(lines) = &self.lines else {
            let kept =
                self.comment.split('\n').filter(|line| !self.comment.is_empty() && !drop(line));
            self.comment = kept
                .chain(Some(added).filter(|added| !added.is_empty()))
                .collect::<Vec<_>>()
                .join("\n")
                .into();
            return;
        };
        let old: Vec<&str> = split_lines(lines.lead()).collect();
        let is_comment = |line: &&str| line.contains("::");
        let (above, below) =
            old.split_at(old.iter().rposition(is_comment).map_or(old.len(), |last| last + 1));
        let mut out = TextOutput::like(lines.head());
        out.text.extend(
            above.iter().copied().filter(|line| !is_comment(line) || !drop(&comment_text(line))),
        );
        out.comment(indent_of(lines.head()), added);
        out.text.extend(below.iter().copied());
        self.lines = Lines::new([&out.text, lines.head(), lines.tail()], lines.name());
        self.comment = comment_text(&out.text).into();
    }
}

pub(super) fn check_text(text: &str) -> Result<()> {
    match text.contains('\r') {
        true => Err(Error::unrepresentable("the text form cannot hold CR in a value or a comment")),
        false => Ok(()),
    }
}
