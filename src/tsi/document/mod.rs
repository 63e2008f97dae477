//! The file itself, with nothing interpreted and every byte of its layout kept.

mod element;
mod load;
mod merge;
mod place;
mod print;
mod update;

use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

pub use element::Element;
use serde::de::DeserializeOwned;

use super::de::Node;
use super::wire::{Entry, Input, Kind, Storage};
use super::{Encoding, Form, Options, Warning};
use crate::error::{Error, ErrorKind, Result};
use crate::shared::de::Reader;

/// A whole TreeStructInfo file, to edit without losing anything that a person did to it.
///
/// A file that is read and written comes back byte for byte, and an edit touches only its own
/// lines. Paths are the format's own: `Window\Size`, where `~` is the current node and a final `\`
/// asks for a node. The empty path is the tree. Of repeated names, a path finds the first.
///
/// ```
/// let text = "treestructinfo \"2.0\"\n\t:: a mask\n\tattr Flags \"0x0F\"\nend tree\n";
/// let mut document: xylon::tsi::Document = text.parse()?;
/// assert_eq!(document.deserialize_at::<u8>("Flags")?, 15);
///
/// document.set("Flags", &255)?;
/// document.set("Window\\Shown", &true)?;
/// assert_eq!(
///     document.to_text()?,
///     "treestructinfo \"2.0\"\n\t:: a mask\n\tattr Flags \"0xFF\"\n\
///      \tnode Window\n\t\tattr Shown \"True\"\n\tend node\nend tree\n"
/// );
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Document {
    root: Element,
    /// The blank and comment lines at the end.
    trailer: String,
    options: Options,
    storage: Storage,
    warnings: Vec<Warning>,
}

/// The names of a path's steps, each with the kind that it must be.
fn steps(path: &str) -> impl Iterator<Item = (&str, Option<Kind>)> {
    let mut steps = path.split('\\').peekable();
    core::iter::from_fn(move || Some((steps.next()?, steps.peek().map(|_| Kind::Node))))
        .filter(|(name, _)| !matches!(*name, "" | "~"))
}

fn not_found(path: &str) -> Error {
    Error::new(ErrorKind::NotFound, format_args!("no element has the path `{path}`"))
}

#[allow(clippy::missing_errors_doc)]
impl Document {
    /// An empty tree, in text. [`Options::new_document`] takes a form, separators or limits.
    pub fn new() -> Self {
        Options::new().new_document()
    }

    pub(super) fn empty(options: &Options) -> Self {
        Document {
            root: Element::node(&options.tree_name),
            trailer: String::new(),
            options: options.clone(),
            storage: Storage::new(options.encoding),
            warnings: Vec::new(),
        }
    }

    /// Reads either form. [`Options::document`] takes an encoding, separators or limits.
    pub fn from_bytes(input: &[u8]) -> Result<Self> {
        Options::new().document(input)
    }

    /// Writes the file in the form and the encoding that it was read in.
    ///
    /// # Errors
    ///
    /// As [`to_text`](Self::to_text), or if the encoding lacks a character.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        match self.form() {
            Form::Text => self.storage.encode(self.to_text()?),
            Form::Binary => self.storage.encode_binary(self.to_binary()?),
        }
    }

    /// The form that [`to_bytes`](Self::to_bytes) writes.
    pub fn form(&self) -> Form {
        self.options.form
    }

    /// Changes the form that [`to_bytes`](Self::to_bytes) writes.
    pub fn set_form(&mut self, form: Form) {
        self.options.form = form;
    }

    /// The encoding that text is written in.
    pub fn encoding(&self) -> Encoding {
        self.storage.encoding
    }

    /// Changes the encoding that text is written in.
    pub fn set_encoding(&mut self, encoding: Encoding) {
        self.storage = Storage::new(encoding);
    }

    /// What the file that was read does that the specification does not allow, or that is probably
    /// not what its writer meant.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The tree as a node. Its name and comment are the tree's.
    pub fn root(&self) -> &Element {
        &self.root
    }

    /// The tree as a node, to change.
    pub fn root_mut(&mut self) -> &mut Element {
        &mut self.root
    }

    /// The element at a path.
    pub fn get(&self, path: &str) -> Option<&Element> {
        self.root.get(path)
    }

    /// The element at a path, to change.
    pub fn get_mut(&mut self, path: &str) -> Option<&mut Element> {
        self.root.get_mut(path)
    }

    /// Adds an element as the last of the node at a path.
    pub fn insert(&mut self, parent: &str, element: Element) -> Result<()> {
        let node =
            self.root.get_mut(&alloc::format!("{parent}\\")).ok_or_else(|| not_found(parent))?;
        node.insert_child(node.children().len(), element)
    }

    /// Renames the element at a path, in its declaration, its definition and its hints.
    pub fn rename(&mut self, path: &str, name: &str) -> Result<()> {
        self.get_mut(path).ok_or_else(|| not_found(path))?.set_name(name)
    }

    /// Takes out the element at a path, with its comments.
    pub fn remove(&mut self, path: &str) -> Option<Element> {
        let mut steps: Vec<_> = steps(path).collect();
        let (name, kind) = steps.pop()?;
        let parent = self.root.follow_mut(steps)?;
        parent.remove_child(parent.position(name, kind)?)
    }

    /// Reads the whole tree as a serde type.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        self.deserialize_at("")
    }

    /// Reads the element at a path as a serde type, in time linear in the whole document. An error's
    /// position is one in the document as it would be written now.
    pub fn deserialize_at<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        let input = match self.form() {
            Form::Text => Input::Text(self.to_text()?.into()),
            Form::Binary => Input::Binary(self.to_binary()?.into()),
        };
        let (decoder, root) = self.options.decoder(input)?;
        let tree = &decoder.tree;
        let found = steps(path).try_fold(0, |parent, (name, kind)| {
            let is_it = |entry: &Entry| {
                tree.bytes(entry.name) == name.as_bytes()
                    && kind.is_none_or(|kind| kind == entry.kind)
            };
            tree.children(parent)
                .find(|&child| is_it(tree.entry(child)))
                .ok_or_else(|| not_found(path))
        })?;
        Reader::new(
            decoder,
            if found == 0 { root } else { Node::whole(found) },
            self.options.settings,
        )
        .read()
    }
}

impl Default for Document {
    fn default() -> Self {
        Document::new()
    }
}

impl FromStr for Document {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Document::from_bytes(text.as_bytes())
    }
}

/// Compares the trees with their comments, whatever their layout and form.
impl PartialEq for Document {
    fn eq(&self, other: &Document) -> bool {
        self.root == other.root
    }
}

impl Eq for Document {}
