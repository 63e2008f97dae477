use alloc::string::String;
use alloc::vec::Vec;

use super::place::{Place, Site, check_text};
use super::steps;
use crate::error::{Error, Result};
use crate::tsi::marks::{Marks, word_for};
use crate::tsi::wire::{Kind, check_new_name};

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
    pub(super) declaration: Place,
    /// Has lines only for a referenced element.
    pub(super) definition: Place,
    /// The place of the definition among those in the text.
    pub(super) rank: Option<u32>,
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
            declaration: Place::default(),
            definition: Place::default(),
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
        &self.declaration.comment
    }

    /// The comment above a referenced element's definition, with any `@xylon` lines.
    pub fn definition_comment(&self) -> &str {
        &self.definition.comment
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
        check_new_name(name)?;
        let old = core::mem::replace(&mut self.name, name.into());
        self.declaration.rename(&old, name);
        self.definition.rename(&old, name);
        Ok(())
    }

    /// Changes an attribute's text. Fails on a node, and on CR, which the text form cannot hold.
    pub fn set_value(&mut self, value: &str) -> Result<()> {
        check_text(value)?;
        let old =
            self.value.as_mut().ok_or_else(|| Error::unrepresentable("a node has no value"))?;
        if old != value {
            *old = value.into();
            let place = if self.is_ref { &mut self.definition } else { &mut self.declaration };
            if let Some(lines) = &mut place.lines {
                lines.set_value(value);
            }
        }
        Ok(())
    }

    /// Replaces the comment above the declaration. The element's own `@xylon` lines stay, so its
    /// value reads as before. Fails on CR.
    pub fn set_comment(&mut self, comment: &str) -> Result<()> {
        self.declaration.set_comment(&self.name, comment)
    }

    /// As [`set_comment`](Self::set_comment), for the comment above the definition.
    pub fn set_definition_comment(&mut self, comment: &str) -> Result<()> {
        self.definition.set_comment(&self.name, comment)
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
        check_new_name(&child.name)?;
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

    pub(super) fn place(&self, site: Site) -> &Place {
        match site {
            Site::Declaration => &self.declaration,
            Site::Definition => &self.definition,
        }
    }

    /// Where the value or the children are written.
    pub(super) fn body_site(&self) -> Site {
        if self.is_ref { Site::Definition } else { Site::Declaration }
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
            (element.declaration.lines, element.definition.lines, element.rank) =
                (None, None, None);
            pending.extend(&mut element.children);
        }
    }

    /// An unknown escape counts as none here; reading is what refuses it.
    pub(super) fn marks(&self) -> Marks {
        Marks::parse([self.comment(), self.definition_comment()], &self.name).unwrap_or_default()
    }

    pub(super) fn set_marks(&mut self, marks: Marks) {
        if self.marks() != marks {
            let mut lines = String::new();
            marks.write(&self.name, &mut lines);
            let is_mark = |line: &str| word_for(line, &self.name).is_some();
            self.declaration.edit_comment(is_mark, &lines);
            self.definition.edit_comment(is_mark, "");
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
