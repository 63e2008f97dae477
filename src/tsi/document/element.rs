use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::steps;
use crate::error::{Error, Result};
use crate::shared::cursor::offset_in;
use crate::tsi::marks::{Marks, line_for, word_for};
use crate::tsi::wire::{
    Kind, TextOutput, check_name, comment_text, indent_of, line_end_of, quoted, split_lines,
};

/// An attribute or a node of a [`Document`](super::Document).
///
/// Lines of a value or comment are joined by LF, and an empty comment is none.
///
/// ```
/// use xylon::tsi::{Document, Element};
///
/// let mut width = Element::attr("Width", "640");
/// width.set_comment("in pixels")?;
/// let mut window = Element::node("Window");
/// window.insert_child(0, width)?;
///
/// let mut document = Document::new();
/// document.insert("", window)?;
/// assert_eq!(document.get("Window\\Width").and_then(Element::value), Some("640"));
/// assert!(document.to_text()?.contains("    :: in pixels\n    attr Width \"640\"\n"));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Element {
    pub(super) name: String,
    /// `None` for a node.
    pub(super) value: Option<String>,
    pub(super) children: Vec<Element>,
    pub(super) is_ref: bool,
    /// The declaration, and the definition of a referenced element.
    pub(super) places: [Place; 2],
    /// The place of the definition among those in the text.
    pub(super) rank: Option<u32>,
}

/// One of the two places where an element is written.
#[derive(Clone, Debug, Default)]
pub(super) struct Place {
    pub(super) comment: String,
    /// `None` if it did not come from text, and is to be laid out like its neighbours.
    pub(super) lines: Option<Lines>,
}

/// The text of a place, with its line ends.
#[derive(Clone, Debug)]
pub(super) struct Lines {
    /// The blank and comment lines above.
    pub(super) lead: String,
    /// The line with the name, and those that continue its value. Empty for a renamed tree.
    pub(super) head: String,
    /// Where the name is in `head`.
    pub(super) name: Range<usize>,
    /// A node's last line, and the blank and comment lines above it.
    pub(super) tail: String,
}

impl Lines {
    fn output(&self) -> TextOutput {
        let known = ["\r\n", "\r"].into_iter().find(|&end| end == line_end_of(&self.head));
        TextOutput { text: String::new(), line_end: known.unwrap_or("\n") }
    }

    /// Keeps the lines that did not change, and on a changed one all but its value.
    fn set_value(&mut self, value: &str) {
        let old: Vec<(&str, &str)> =
            split_lines(&self.head).filter_map(|line| Some((line, quoted(line)?))).collect();
        let before =
            |(line, quoted): (&str, &str)| offset_in(line.as_bytes(), quoted.as_bytes()) - 1;
        let Some(&first) = old.first() else { return };
        let aligned: String =
            first.0[..before(first)].chars().map(|c| if c == '\t' { c } else { ' ' }).collect();
        let indent = old.get(1).map_or(&*aligned, |&second| &second.0[..before(second)]);
        let mut out = self.output();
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
        if !self.head.ends_with(['\r', '\n']) {
            out.text.truncate(out.text.len() - out.line_end.len());
        }
        self.head = out.text;
    }
}

impl Place {
    /// Replaces the comment, but keeps the marks on the element `name`, which are part of its data.
    fn set_comment(&mut self, name: &str, comment: &str) -> Result<()> {
        check_text(comment)?;
        let is_given = |word| comment.lines().any(|line| word_for(line, name) == Some(word));
        let marks = self
            .comment
            .lines()
            .filter(|line| word_for(line, name).is_some_and(|word| !is_given(word)));
        let lines: Vec<&str> =
            (!comment.is_empty()).then_some(comment).into_iter().chain(marks).collect();
        self.edit_comment(|_| true, &lines.join("\n"));
        Ok(())
    }

    /// Drops the comment lines that `drop` names, and adds those of `added` after the last one left.
    fn edit_comment(&mut self, drop: impl Fn(&str) -> bool, added: &str) {
        let Some(lines) = &mut self.lines else {
            let kept =
                self.comment.split('\n').filter(|line| !self.comment.is_empty() && !drop(line));
            self.comment = kept
                .chain(Some(added).filter(|added| !added.is_empty()))
                .collect::<Vec<_>>()
                .join("\n");
            return;
        };
        let old: Vec<&str> = split_lines(&lines.lead).collect();
        let is_comment = |line: &&str| line.contains("::");
        let (above, below) =
            old.split_at(old.iter().rposition(is_comment).map_or(old.len(), |last| last + 1));
        let mut out = lines.output();
        out.text.extend(
            above.iter().copied().filter(|line| !is_comment(line) || !drop(&comment_text(line))),
        );
        out.comment(indent_of(&lines.head), added);
        out.text.extend(below.iter().copied());
        lines.lead = out.text;
        self.comment = comment_text(&lines.lead);
    }
}

pub(super) fn check_text(text: &str) -> Result<()> {
    match text.contains('\r') {
        true => Err(Error::unrepresentable("the text form cannot hold CR in a value or a comment")),
        false => Ok(()),
    }
}

#[allow(clippy::missing_errors_doc)]
impl Element {
    /// A new attribute. The name and value are checked when they are inserted or written.
    pub fn attr(name: impl Into<String>, value: impl Into<String>) -> Self {
        Element { value: Some(value.into()), ..Element::node(name) }
    }

    /// A new, empty node.
    pub fn node(name: impl Into<String>) -> Self {
        Element {
            name: name.into(),
            value: None,
            children: Vec::new(),
            is_ref: false,
            places: Default::default(),
            rank: None,
        }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// An attribute's value; `None` for a node.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// A node's attributes and nodes, in the file's order.
    pub fn children(&self) -> &[Element] {
        &self.children
    }

    /// The children, to change.
    pub fn children_mut(
        &mut self,
    ) -> impl DoubleEndedIterator<Item = &mut Element> + ExactSizeIterator {
        self.children.iter_mut()
    }

    /// Whether it is declared with `ref`, and defined after the tree.
    pub fn is_ref(&self) -> bool {
        self.is_ref
    }

    /// The comment above the declaration, with any `@xylon` lines. As in the author's library, a
    /// lone `::` is one TAB.
    pub fn comment(&self) -> &str {
        &self.places[0].comment
    }

    /// The comment above a referenced element's definition, with any `@xylon` lines.
    pub fn definition_comment(&self) -> &str {
        &self.places[1].comment
    }

    /// The element at a path from this node.
    pub fn get(&self, path: &str) -> Option<&Element> {
        steps(path).try_fold(self, |parent, (name, kind)| {
            parent.children.get(parent.position(name, kind)?)
        })
    }

    /// The element at a path from this node, to change.
    pub fn get_mut(&mut self, path: &str) -> Option<&mut Element> {
        self.follow_mut(steps(path))
    }

    /// Changes the name. Fails if the format does not allow it.
    pub fn set_name(&mut self, name: &str) -> Result<()> {
        check_name(name)?;
        let old = core::mem::replace(&mut self.name, name.into());
        for place in &mut self.places {
            let words = place.comment.lines().filter_map(|line| word_for(line, &old));
            let marks: Vec<String> = words.map(|word| line_for(word, name)).collect();
            if !marks.is_empty() {
                place.edit_comment(|line| word_for(line, &old).is_some(), &marks.join("\n"));
            }
            match &mut place.lines {
                // Only a tree can be nameless, and its header is then written anew.
                Some(lines) if lines.name.is_empty() => lines.head.clear(),
                Some(lines) => {
                    lines.head.replace_range(lines.name.clone(), name);
                    lines.name.end = lines.name.start + name.len();
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Changes an attribute's text. Fails on a node, and on CR, which the text form cannot hold.
    pub fn set_value(&mut self, value: &str) -> Result<()> {
        check_text(value)?;
        let old =
            self.value.as_mut().ok_or_else(|| Error::unrepresentable("a node has no value"))?;
        if old != value {
            *old = value.into();
            self.places[usize::from(self.is_ref)]
                .lines
                .iter_mut()
                .for_each(|lines| lines.set_value(value));
        }
        Ok(())
    }

    /// Replaces the comment above the declaration. The element's own `@xylon` lines stay, so its
    /// value reads as before. Fails on CR.
    pub fn set_comment(&mut self, comment: &str) -> Result<()> {
        self.places[0].set_comment(&self.name, comment)
    }

    /// As [`set_comment`](Self::set_comment), for the comment above the definition.
    pub fn set_definition_comment(&mut self, comment: &str) -> Result<()> {
        self.places[1].set_comment(&self.name, comment)
    }

    /// Moves the value or the children after the tree, or back. They are laid out anew.
    pub fn set_ref(&mut self, is_ref: bool) {
        if core::mem::replace(&mut self.is_ref, is_ref) != is_ref {
            self.forget_layout();
        }
    }

    /// Adds a child at a position, or last if there are not so many. It is laid out like its
    /// neighbours. Fails on an attribute, and if the format does not allow the child's name.
    pub fn insert_child(&mut self, position: usize, mut child: Element) -> Result<()> {
        if self.value.is_some() {
            return Err(Error::unrepresentable("an attribute has no children"));
        }
        check_name(&child.name)?;
        child.forget_layout();
        self.children.insert(position.min(self.children.len()), child);
        Ok(())
    }

    /// Takes out the child at a position, with its comments.
    pub fn remove_child(&mut self, position: usize) -> Option<Element> {
        (position < self.children.len()).then(|| self.children.remove(position))
    }

    pub(super) fn kind(&self) -> Kind {
        if self.value.is_some() { Kind::Attr } else { Kind::Node }
    }

    pub(super) fn position(&self, name: &str, kind: Option<Kind>) -> Option<usize> {
        self.children
            .iter()
            .position(|child| child.name == name && kind.is_none_or(|kind| kind == child.kind()))
    }

    pub(super) fn follow_mut<'a>(
        &mut self,
        steps: impl IntoIterator<Item = (&'a str, Option<Kind>)>,
    ) -> Option<&mut Element> {
        steps.into_iter().try_fold(self, |parent, (name, kind)| {
            parent.position(name, kind).map(|at| &mut parent.children[at])
        })
    }

    pub(super) fn forget_layout(&mut self) {
        let mut pending = alloc::vec![self];
        while let Some(element) = pending.pop() {
            element.places.iter_mut().for_each(|place| place.lines = None);
            element.rank = None;
            pending.extend(&mut element.children);
        }
    }

    /// An unknown escape counts as none here; reading is what refuses it.
    pub(super) fn marks(&self) -> Marks {
        Marks::parse(self.places.iter().map(|place| &*place.comment), &self.name)
            .unwrap_or_default()
    }

    pub(super) fn set_marks(&mut self, marks: Marks) {
        if self.marks() != marks {
            let mut lines = String::new();
            marks.write(&self.name, &mut lines);
            for (place, added) in self.places.iter_mut().zip([&*lines, ""]) {
                place.edit_comment(|line| word_for(line, &self.name).is_some(), added);
            }
        }
    }
}

/// Compares all but the layout.
impl PartialEq for Element {
    fn eq(&self, other: &Element) -> bool {
        (&self.name, &self.value, self.is_ref) == (&other.name, &other.value, other.is_ref)
            && (self.comment(), self.definition_comment())
                == (other.comment(), other.definition_comment())
            && self.children == other.children
    }
}

impl Eq for Element {}
