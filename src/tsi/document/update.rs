//! Saving serde values into a document.

use alloc::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::merge::{Care, Extras, Merger, Order};
use super::{Document, Element, steps};
use crate::error::{Error, ErrorKind, Result};
use crate::tsi::wire::check_new_name;
use crate::tsi::{Encoding, Form};

impl Document {
    /// Saves a value into the document, and changes no more than it must.
    ///
    /// Comments, order, `ref` placement, unknown keys and the spelling of unchanged values stay. A
    /// changed value keeps its style where it can, a removed item goes with its comments, and new
    /// items match their neighbours. A field that the file leaves to its default stays out until it
    /// changes. The type has to be `Deserialize` so that all this can be told from what the
    /// document holds now.
    ///
    /// For a first file with every field, use [`set("", &value)`](Self::set).
    ///
    /// ```
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Audio { gain: f32, gapless: bool }
    ///
    /// let text = "treestructinfo \"2.0\"\n  :: in dB\n  attr gain \"-3,5\"\n  attr gapless \"On\"\nend tree\n";
    /// let mut document: xylon::tsi::Document = text.parse()?;
    /// let mut audio: Audio = document.deserialize()?;
    /// audio.gain = 1.25;
    /// document.update(&audio)?;
    /// assert_eq!(document.to_text()?, text.replace("-3,5", "1,25"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the value fails to serialize, or if the document would not read back as it, as with an
    /// unknown key under `deny_unknown_fields`. The document is then unchanged.
    pub fn update<T: Serialize + DeserializeOwned>(&mut self, value: &T) -> Result<()> {
        let new = self.elements_of(value)?;
        let read = |document: &Document| document.elements_of(&document.deserialize::<T>()?);
        let mut start = self.clone();
        let base = match read(&start) {
            Ok(base) => base,
            // A new or broken file is first given every value, and then reads like any other.
            Err(_) => start
                .merger(Care::Styled, Extras::Keep)
                .merge(&mut start.root, None, &new)
                .and_then(|()| read(&start))?,
        };
        // Not `new`, since a type need not read back all that it writes.
        let goal = read(&Document { root: new.clone(), ..self.options.new_document() })?;
        let attempt = |care, extras| {
            let mut document = start.clone();
            start.merger(care, extras).merge(&mut document.root, Some(&base), &new)?;
            read(&document).map(|result| (result, document))
        };
        let mut extras = Extras::Keep;
        let mut styled = attempt(Care::Styled, extras);
        if styled.as_ref().is_err_and(|error| error.kind() == ErrorKind::DuplicateKey) {
            extras = Extras::MayBeAliases;
            styled = attempt(Care::Styled, extras);
        }
        // The order of lists is left out of the check, because a hash set reads back in another.
        let merger = self.merger(Care::Plain, extras);
        let check = |(result, document)| match merger.fingerprint(&result, Order::Ignored)
            == merger.fingerprint(&goal, Order::Ignored)
        {
            true => Ok(document),
            false => Err(Error::unrepresentable(
                "the value cannot be saved into this document so that it reads back",
            )),
        };
        *self = styled.and_then(check).or_else(|_| attempt(Care::Plain, extras).and_then(check))?;
        Ok(())
    }

    /// Puts a serde value at a path, in the style of what was there, and adds any missing nodes.
    /// The empty path is the whole tree.
    ///
    /// Unlike [`update`](Self::update), it writes every field, and removes whatever is below the
    /// path and not in the value, with its comments.
    ///
    /// # Errors
    ///
    /// If the value fails to serialize, or a new name is not allowed.
    pub fn set<T: Serialize + ?Sized>(&mut self, path: &str, value: &T) -> Result<()> {
        let merger = self.merger(Care::Styled, Extras::Remove);
        let steps: Vec<_> = steps(path).collect();
        if steps.is_empty() {
            let new = self.elements_of(value)?;
            return merger.merge(&mut self.root, None, &new);
        }
        let (mut found, mut missing) = (&self.root, steps.iter().peekable());
        while let Some(at) = missing.peek().and_then(|&&(name, kind)| found.position(name, kind)) {
            (found, _) = (&found.children[at], missing.next());
        }
        missing.try_for_each(|(name, _)| check_new_name(name))?;
        self.options.settings.limits.check_wire_depth(steps.len())?;
        let new = self.elements_of(&(value,))?.children.pop().unwrap_or_else(|| Element::node(""));
        let mut element = &mut self.root;
        for (name, kind) in steps {
            let position = element.position(name, kind).unwrap_or_else(|| {
                element.children.push(Element::node(name));
                element.children.len() - 1
            });
            element = &mut element.children[position];
        }
        merger.merge(element, None, &new)
    }

    fn elements_of<T: Serialize + ?Sized>(&self, value: &T) -> Result<Element> {
        let options = self.options.clone().form(Form::Text).encoding(Encoding::Utf8);
        let mut root = options.document(&options.to_bytes(value)?)?.root;
        root.forget_layout();
        Ok(root)
    }

    fn merger(&self, care: Care, extras: Extras) -> Merger {
        Merger::new(care, extras, self.options.separators)
    }
}
