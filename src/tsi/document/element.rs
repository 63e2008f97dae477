//! [`Element`]: an attribute or a node of a document.
//!
//! An element holds its data twice: as a name, a value and comments, and, if it came from a text
//! file, as the lines that it had there. Each setter changes both, so that printing can copy the
//! lines.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

use super::children::{ChildList, Named};
use super::place::{Lines, Place, Site, check_text};
use crate::error::{Error, Result};
use crate::tsi::directives::{Directives, word_for};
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
    pub(super) name: Box<str>,
    /// `None` for a node.
    pub(super) value: Option<Box<str>>,
    pub(super) children: ChildList<Element>,
    pub(super) is_ref: bool,
    pub(super) origin: Origin,
    pub(super) declaration: Place,
    /// Few elements have one, so it is kept out of line.
    pub(super) definition: Option<Box<Definition>>,
}

/// The second place of a referenced element, after the tree.
#[derive(Clone, Debug, Default)]
pub(super) struct Definition {
    pub(super) place: Place,
    /// A number that gives its order among the definitions of the text that it came from.
    pub(super) rank: Option<u32>,
}

/// What saving has found out about an element, or has done to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// It was read from a file, or made by the caller.
    Given,
    /// It was written for a serde value, and has yet to get its field's description.
    Added,
    /// The type passes over it, so it cannot be an alias of a field.
    Unknown,
    /// The value no longer has this node, which stays for the unknown keys in it.
    Remnant,
    /// A remnant that did not read, and whose absent fields have been given zero values.
    Zeroed,
}

impl Named for Element {
    fn name(&self) -> &str {
        &self.name
    }
}

impl Element {
    /// A new attribute. The name and value are checked when they are inserted or written.
    pub fn attr(name: impl Into<String>, value: impl Into<String>) -> Self {
        Element { value: Some(value.into().into()), ..Element::node(name) }
    }

    /// A new, empty node.
    pub fn node(name: impl Into<String>) -> Self {
        Element {
            name: name.into().into(),
            value: None,
            children: ChildList::new(Vec::new()),
            is_ref: false,
            declaration: Place::default(),
            origin: Origin::Given,
            definition: None,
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
        self.children.edit().iter_mut()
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
        self.definition.as_ref().map_or("", |definition| &definition.place.comment)
    }

    /// Changes the name, in the element's `@xylon` lines too.
    ///
    /// # Errors
    ///
    /// If the name is empty, starts or ends with a space, or holds `\`, `"`, `~` or a control
    /// character.
    pub fn set_name(&mut self, name: &str) -> Result<()> {
        check_new_name(name)?;
        let old = core::mem::replace(&mut self.name, name.into());
        self.declaration.rename(&old, name);
        self.definition.iter_mut().for_each(|definition| definition.place.rename(&old, name));
        Ok(())
    }

    /// Changes an attribute's text.
    ///
    /// # Errors
    ///
    /// If this is a node, or the value holds CR, which the text form cannot.
    pub fn set_value(&mut self, value: &str) -> Result<()> {
        check_text(value)?;
        let old =
            self.value.as_mut().ok_or_else(|| Error::unrepresentable("a node has no value"))?;
        if **old != *value {
            *old = value.into();
            match (self.is_ref, &mut self.definition) {
                (false, _) => self.declaration.set_value(value),
                (true, Some(definition)) => definition.place.set_value(value),
                (true, None) => {}
            }
        }
        Ok(())
    }

    /// Replaces the comment above the declaration. The element's own `@xylon` lines stay, so its
    /// value reads as before.
    ///
    /// # Errors
    ///
    /// If the comment holds CR.
    pub fn set_comment(&mut self, comment: &str) -> Result<()> {
        self.declaration.set_comment(&self.name, comment)
    }

    /// As [`set_comment`](Self::set_comment), for the comment above the definition.
    ///
    /// # Errors
    ///
    /// If the comment holds CR.
    pub fn set_definition_comment(&mut self, comment: &str) -> Result<()> {
        self.definition.get_or_insert_default().place.set_comment(&self.name, comment)
    }

    /// Moves the value or the children after the tree, or back. They are laid out anew.
    pub fn set_ref(&mut self, is_ref: bool) {
        if core::mem::replace(&mut self.is_ref, is_ref) != is_ref {
            self.forget_layout();
        }
    }

    /// Adds a child at a position, or last if there are not so many. It is laid out like its
    /// neighbours.
    ///
    /// # Errors
    ///
    /// If this is an attribute, or the child has a name that [`set_name`](Self::set_name) would
    /// refuse.
    pub fn insert_child(&mut self, position: usize, mut child: Element) -> Result<()> {
        if self.value.is_some() {
            return Err(Error::unrepresentable("an attribute has no children"));
        }
        check_new_name(&child.name)?;
        child.forget_layout();
        match position < self.children.len() {
            true => self.children.edit().insert(position, child),
            false => self.children.push(child),
        }
        Ok(())
    }

    /// Takes out the child at a position, with its comments.
    pub fn remove_child(&mut self, position: usize) -> Option<Element> {
        (position < self.children.len()).then(|| self.children.edit().remove(position))
    }

    pub(super) fn kind(&self) -> Kind {
        if self.value.is_some() { Kind::Attr } else { Kind::Node }
    }

    pub(super) fn place(&self, site: Site) -> Option<&Place> {
        match site {
            Site::Declaration => Some(&self.declaration),
            Site::Definition => self.definition.as_ref().map(|definition| &definition.place),
        }
    }

    /// Where the value or the children are written.
    pub(super) fn body_site(&self) -> Site {
        if self.is_ref { Site::Definition } else { Site::Declaration }
    }

    pub(super) fn lines(&self, site: Site) -> Option<&Lines> {
        self.place(site)?.lines.as_ref()
    }

    /// Drops the lines of this element and of all inside it, so that they are laid out anew.
    pub(super) fn forget_layout(&mut self) {
        let mut pending = alloc::vec![self];
        while let Some(element) = pending.pop() {
            element.declaration.lines = None;
            if let Some(definition) = &mut element.definition {
                (definition.place.lines, definition.rank) = (None, None);
            }
            pending.extend(element.children.edit());
        }
    }

    /// The directives in both comments. With an unknown escape there are none; only reading refuses
    /// it.
    pub(super) fn directives(&self) -> Directives {
        Directives::parse([self.comment(), self.definition_comment()], &self.name)
            .unwrap_or_default()
    }

    /// Replaces the directives. The comments are left alone if they already say the same.
    pub(super) fn set_directives(&mut self, directives: Directives) {
        if self.directives() != directives {
            let mut lines = String::new();
            directives.write(&self.name, &mut lines);
            let is_directive = |line: &str| word_for(line, &self.name).is_some();
            self.declaration.edit_comment(is_directive, &lines);
            self.definition.iter_mut().for_each(|it| it.place.edit_comment(is_directive, ""));
        }
    }
}

/// Compares all but the layout.
impl PartialEq for Element {
    fn eq(&self, other: &Element) -> bool {
        (&self.name, &self.value, self.is_ref) == (&other.name, &other.value, other.is_ref)
            && (self.comment(), self.definition_comment())
                == (other.comment(), other.definition_comment())
            && *self.children == *other.children
    }
}

impl Eq for Element {}
