//! [`Document`]: the file itself, with nothing interpreted and every byte of its layout kept.
//!
//! `load` and `print` turn bytes into [`Element`]s and back. Each element keeps its own lines of
//! text (`place`), and is found by a `path`.
//!
//! `update` has the methods that put a serde value into a document. The value is first serialized
//! (`written`), and `merge` changes only the elements that differ. `save` checks that the result
//! reads back, `rebase` combines the program's changes with other people's, and `likeness` follows
//! the items of a list as they move.
//!
//! `review` finds out what a type does with each element, for `unknown` keys and for a `layer`.

mod children;
mod complete;
#[cfg(feature = "schemars")]
mod describe;
mod element;
mod layer;
mod likeness;
mod load;
mod merge;
mod path;
mod place;
mod print;
mod rebase;
mod review;
mod save;
mod unknown;
mod update;
mod written;

use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

pub use element::Element;
use path::not_found;
use serde::de::DeserializeOwned;
pub use unknown::UnknownKey;

use super::de::{Decoder, Node};
use super::wire::{Input, Kind, Storage};
use super::{Encoding, Form, Options, Warning};
use crate::error::{Error, Result};
use crate::shared::de::{Reader, Source};

/// A whole TreeStructInfo file, to edit without losing anything that a person did to it.
///
/// A file that is read and written comes back byte for byte, and an edit touches only its own
/// lines. Paths are the format's own: `Window\Size`, where `~` is the current node and a final `\`
/// asks for a node. The empty path is the tree. Of repeated names, a path finds the first.
///
/// A [`Pointer`](crate::Pointer) works as a path too, so `document.get(&error.pointer())` finds the
/// element that an error is about. It is taken as one unless an element has its very text as a name.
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
    /// Where the comments of added fields come from.
    #[cfg(feature = "schemars")]
    schema: Option<schemars::Schema>,
}

impl Options {
    /// [`Document::from_bytes`] with these options, which the document keeps for serde.
    ///
    /// # Errors
    ///
    /// As [`Document::from_bytes`].
    pub fn document(&self, input: &[u8]) -> Result<Document> {
        Document::parse(input, self)
    }

    /// [`Document::new`] with these options: their form, encoding and tree name, and the rest for
    /// serde.
    pub fn new_document(&self) -> Document {
        Document::empty(self)
    }
}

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
            #[cfg(feature = "schemars")]
            schema: None,
        }
    }

    /// Reads another file with this document's options and descriptions.
    #[cfg(feature = "std")]
    pub(super) fn read_like(&self, input: &[u8]) -> Result<Self> {
        Ok(Document {
            #[cfg(feature = "schemars")]
            schema: self.schema.clone(),
            ..Document::parse(input, &self.options)?
        })
    }

    #[cfg(not(feature = "schemars"))]
    fn explain_added(&mut self) {}

    /// Reads either form. [`Options::document`] takes an encoding, separators or limits.
    ///
    /// ```
    /// let bytes = xylon::tsi::to_binary(&xylon::value!({ "port": 80 }))?;
    /// let document = xylon::tsi::Document::from_bytes(&bytes)?;
    /// assert_eq!(document.to_text()?, "treestructinfo \"2.0\"\n  attr port \"80\"\nend tree\n");
    /// assert_eq!(document.to_bytes()?, bytes);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the input is not a valid file, is not in the expected encoding or passes a limit.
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

    /// The warnings about the file as it was read: what the specification does not allow, and what
    /// is probably not what its writer meant.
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
    ///
    /// # Errors
    ///
    /// If there is no node at `parent`, or the format does not allow the element's name.
    pub fn insert(&mut self, parent: &str, element: Element) -> Result<()> {
        let found = self.root.locate(parent, Some(Kind::Node));
        let node = self.root.at_mut(&found.ok_or_else(|| not_found(parent))?);
        node.insert_child(node.children().len(), element)
    }

    /// Renames the element at a path, in its declaration, its definition and its hints.
    ///
    /// ```
    /// let text = "treestructinfo \"2.0\"\n  :: in dB\n  attr volume \"3\"\nend tree\n";
    /// let mut document: xylon::tsi::Document = text.parse()?;
    /// document.rename("volume", "gain")?;
    /// assert_eq!(document.to_text()?, text.replace("volume", "gain"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no element at the path, or the format does not allow the name.
    pub fn rename(&mut self, path: &str, name: &str) -> Result<()> {
        let found = self.root.locate(path, None).ok_or_else(|| not_found(path))?;
        self.root.at_mut(&found).set_name(name)
    }

    /// Takes out the element at a path, with its comments.
    pub fn remove(&mut self, path: &str) -> Option<Element> {
        let found = self.root.locate(path, None)?;
        let (&last, parent) = found.split_last()?;
        self.root.at_mut(parent).remove_child(last)
    }

    /// Reads the whole tree as a serde type.
    ///
    /// # Errors
    ///
    /// If the tree does not fit the type or passes a limit, or the document cannot be written in
    /// its form.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        self.deserialize_at("")
    }

    /// Reads the element at a path as a serde type, in time linear in the whole document. An error's
    /// position is one in the document as it would be written now.
    ///
    /// # Errors
    ///
    /// If there is no element at the path, or as [`deserialize`](Self::deserialize).
    pub fn deserialize_at<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        let found = self.root.locate(path, None).ok_or_else(|| not_found(path))?;
        let (decoder, node) = self.decoder_at(&found)?;
        Reader::new(decoder, node, self.options.settings).read()
    }

    /// The document as it would be written now, but not yet encoded.
    fn printed(&self) -> Result<Input<'static>> {
        Ok(match self.form() {
            Form::Text => Input::Text(self.to_text()?.into()),
            Form::Binary => Input::Binary(self.to_binary()?.into()),
        })
    }

    /// A decoder of the printed document, and its node for the element at these positions.
    fn decoder_at(&self, positions: &[usize]) -> Result<(Decoder<'static>, Node)> {
        let (decoder, root) = self.options.decoder(self.printed()?)?;
        let (mut element, mut id) = (&self.root, 0);
        for &at in positions {
            // The binary form moves attributes before nodes, but keeps the order of each.
            let kind = element.children[at].kind();
            let earlier = element.children[..at].iter().filter(|it| it.kind() == kind).count();
            let mut alike =
                decoder.tree.children(id).filter(|&it| decoder.tree.entry(it).kind == kind);
            (element, id) = (&element.children[at], alike.nth(earlier).unwrap_or(id));
        }
        Ok((decoder, if id == 0 { root } else { Node::whole(id) }))
    }

    /// Gives an error from a changed copy of this document its position in this one.
    fn relocate(&self, error: Error) -> Error {
        let found = self.root.follow_pointer(&error.pointer()).found;
        match self.decoder_at(&found) {
            Ok((decoder, node)) => decoder.locate(node, error.without_position()),
            Err(_) => error.without_position(),
        }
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
