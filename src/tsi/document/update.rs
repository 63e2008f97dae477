//! The methods that put a serde value into a document.
//!
//! `update` and its relatives compare the value with what the document reads as, and go through
//! [`Save`], which checks that the result reads back. `set` needs no `Deserialize`: it merges the
//! whole value in once, and checks nothing afterwards.

use alloc::borrow::Cow;
use alloc::string::String;
use core::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Document;
use super::element::{Element, Origin};
use super::likeness::Branch;
use super::merge::{Extras, Merger, Reach, Styling};
use super::path::{Route, not_found};
use super::rebase::rebased;
use super::save::Save;
use super::written::Scribe;
use crate::error::Result;
use crate::pointer::Pointer;
use crate::reason::Reason;
use crate::tsi::wire::{Kind, check_new_name};

impl Document {
    /// Saves a value into the document, and changes no more than it must.
    ///
    /// Comments, order, `ref` placement, unknown keys and the spelling of unchanged values stay. A
    /// changed value keeps its style where it can, a removed item goes with its comments, and new
    /// items match their neighbours. A field that the file leaves to its default stays out until it
    /// changes. The type has to be `Deserialize` so that all this can be told from what the
    /// document holds now.
    ///
    /// An item of a list keeps its comments and unknown keys wherever it moves. It is known by a
    /// field such as `id`, `name` or `host`, or else by its other values, and one that is like no
    /// old item inherits nothing. A map keeps the file's order, and a new key goes after the one
    /// that the map has before it.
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
        let scribe = Scribe::new(&self.options);
        let new = scribe.write(value)?;
        let save = |document: &mut Document, base: &str| {
            Save::<T> { scribe: &scribe, base, new: &new, is_partial: false, of: PhantomData }
                .apply(document, Reach::Least)
        };
        if let Ok(base) = self.deserialize::<T>().and_then(|base| scribe.write(&base)) {
            return save(self, &base);
        }
        // A new or broken file is first given every value, and then reads like any other.
        let mut filled = self.clone();
        self.writer(Extras::Keep).merge(&mut filled.root, None, scribe.index(&new)?.root())?;
        let base = scribe.write(&filled.deserialize::<T>()?)?;
        save(&mut filled, &base)?;
        filled.explain_added();
        *self = filled;
        Ok(())
    }

    /// Saves only what differs between two values, as [`update`](Self::update) would.
    ///
    /// Whatever else the document holds stays, though `before` may have it otherwise: from the
    /// environment, from a flag, or because the file has been edited since. Where both have changed
    /// one value, `after` wins. The document need not have the fields that another layer gives.
    ///
    /// ```
    /// #[derive(Clone, serde::Serialize, serde::Deserialize)]
    /// struct Settings { port: u16, theme: String }
    ///
    /// let text = "treestructinfo \"2.0\"\n  attr port \"80\"\n  attr theme \"light\"\nend tree\n";
    /// let mut document: xylon::tsi::Document = text.parse()?;
    /// let mut before: Settings = document.deserialize()?;
    /// before.port = 9000; // from an environment variable
    ///
    /// let after = Settings { theme: "dark".into(), ..before.clone() };
    /// document.update_changed(&before, &after)?;
    /// assert_eq!(document.to_text()?, text.replace("light", "dark"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`update`](Self::update), or if the document has a value that the type cannot read.
    pub fn update_changed<T: Serialize + DeserializeOwned>(
        &mut self,
        before: &T,
        after: &T,
    ) -> Result<()> {
        self.update_since(&self.written(before)?, after)
    }

    /// A value as the text that a save compares.
    pub(in crate::tsi) fn written<T: Serialize>(&self, value: &T) -> Result<String> {
        Scribe::new(&self.options).write(value)
    }

    /// Makes the changes from `before` to `after` in `text`, which is a `T` that has been
    /// [`written`](Self::written).
    #[cfg(feature = "std")]
    pub(in crate::tsi) fn with_changes<T>(
        &self,
        text: &str,
        before: &T,
        after: &T,
    ) -> Result<String>
    where
        T: Serialize + DeserializeOwned,
    {
        let scribe = Scribe::new(&self.options);
        rebased::<T>(&scribe, [text, &scribe.write(before)?, &scribe.write(after)?])
    }

    /// [`update_changed`](Self::update_changed), with `before` already [`written`](Self::written).
    pub(in crate::tsi) fn update_since<T>(&mut self, before: &str, after: &T) -> Result<()>
    where
        T: Serialize + DeserializeOwned,
    {
        let scribe = Scribe::new(&self.options);
        let after = scribe.write(after)?;
        let (theirs, read) = self.read_completed::<T>(scribe.index(before)?.root())?;
        // Here and below, the braces move a value so that its memory is freed early.
        let is_partial = matches!({ read }, Cow::Owned(_));
        let base = scribe.write(&{ theirs })?;
        // If the document still reads as `before`, there are no other changes to keep.
        let new = match base == before {
            true => after,
            false => rebased::<T>(&scribe, [&base, before, &after])?,
        };
        Save::<T> { scribe: &scribe, base: &base, new: &new, is_partial, of: PhantomData }
            .apply(self, Reach::Least)
    }

    /// Writes out each field that the document leaves to its default, such as those that a later
    /// version of a program has added. What the document reads as does not change.
    ///
    /// ```
    /// #[derive(serde::Serialize, serde::Deserialize)]
    /// struct Audio {
    ///     gain: f32,
    ///     #[serde(default)]
    ///     gapless: bool,
    /// }
    ///
    /// let mut document: xylon::tsi::Document = "treestructinfo \"2.0\"\nattr gain \"1\"\nend tree".parse()?;
    /// document.add_missing::<Audio>()?;
    /// assert!(document.to_text()?.contains("attr gain \"1\"\nattr gapless \"False\"\n"));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the document does not read as the type. It is then unchanged.
    pub fn add_missing<T: Serialize + DeserializeOwned>(&mut self) -> Result<()> {
        let scribe = Scribe::new(&self.options);
        let base = scribe.write(&self.deserialize::<T>()?)?;
        Save::<T> { scribe: &scribe, base: &base, new: &base, is_partial: false, of: PhantomData }
            .apply(self, Reach::Everything)
    }

    /// Reads the document, taking the required fields that it lacks from the serialized value
    /// `source`. If it lacked any, this also gives the document with them added.
    #[cfg(feature = "std")]
    pub(in crate::tsi) fn completed<T: DeserializeOwned>(
        &self,
        source: &str,
    ) -> Result<(T, Option<Document>)> {
        let (value, read) =
            self.read_completed(Scribe::new(&self.options).index(source)?.root())?;
        let Cow::Owned(mut completed) = read else { return Ok((value, None)) };
        completed.explain_added();
        Ok((value, Some(completed)))
    }

    /// Puts a serde value at a path, in the style of what was there, and adds any missing nodes.
    /// The empty path is the whole tree.
    ///
    /// Unlike [`update`](Self::update), it writes every field, and removes whatever is below the
    /// path and not in the value, with its comments.
    ///
    /// A name may start with `/`, so a pointer whose first step is not in the tree yet would be
    /// taken for such a name. [`set_at`](Self::set_at) leaves no doubt.
    ///
    /// # Errors
    ///
    /// If the value fails to serialize or would nest too deep, or a new name is not allowed.
    pub fn set<T: Serialize + ?Sized>(&mut self, path: &str, value: &T) -> Result<()> {
        self.put(path, self.root.route(path, None), value)
    }

    /// As [`set`](Self::set), for a pointer and nothing else.
    ///
    /// ```
    /// let mut document = xylon::tsi::Document::new();
    /// document.set_at(&"/window/width".parse()?, &640)?;
    /// assert_eq!(document.deserialize_at::<u16>("window\\width")?, 640);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`set`](Self::set), or if the pointer leads into an attribute.
    pub fn set_at<T: Serialize + ?Sized>(&mut self, pointer: &Pointer, value: &T) -> Result<()> {
        self.put(pointer, self.root.follow_pointer(pointer), value)
    }

    /// Merges a value in at the end of a route, after adding the nodes that the route lacks.
    fn put<T: Serialize + ?Sized>(&mut self, path: &str, route: Route, value: &T) -> Result<()> {
        let (limits, depth) =
            (self.options.settings.limits, route.found.len() + route.missing.len());
        if !route.missing.is_empty() {
            route.missing.iter().try_for_each(|name| check_new_name(name))?;
            if self.root.at(&route.found).kind() == Kind::Attr {
                return Err(not_found(path));
            }
            if depth > limits.depth as usize {
                return Err(limits.too_deep());
            }
        }
        // Below the root a value is written as the only item of a tuple, which stands for its parent.
        let levels_left = limits.depth.saturating_sub(depth.saturating_sub(1) as u32).max(1);
        let scribe = Scribe::new(&self.options.clone().limits(limits.max_depth(levels_left)));
        let text = if depth == 0 {
            Scribe::new(&self.options).write(value)
        } else {
            scribe.write(&(value,))
        };
        let text = text.map_err(|error| match error.reason() {
            Some(Reason::TooDeep { .. }) => limits.too_deep(),
            _ => error,
        })?;
        let written = scribe.index(&text)?;
        let new = written.root().children().next().filter(|_| depth > 0).unwrap_or(written.root());

        let writer = self.writer(Extras::Remove);
        let mut element = self.root.at_mut(&route.found);
        for name in route.missing {
            element.children.push(Element { origin: Origin::Added, ..Element::node(name) });
            element = element.children.lend(element.children.len() - 1);
        }
        writer.merge(element, None, new)?;
        self.explain_added();
        Ok(())
    }

    /// A merger that writes every field.
    fn writer(&self, extras: Extras) -> Merger {
        let separators = self.options.separators;
        Merger { styling: Styling::Styled, extras, reach: Reach::Whole, separators }
    }
}
