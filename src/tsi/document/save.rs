//! Merging a value into a document until it reads back, or leaving the document as it was.
//!
//! Whether a field may be left out, or a name is an alias, shows only when the type reads the
//! document. So the smallest change is made first, the document is read, and whatever came out
//! wrong is written more fully.

use alloc::string::String;
use core::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Document;
use super::element::{Element, Origin};
use super::merge::{Extras, Merger, Reach, Styling};
use super::written::Scribe;
use crate::error::{Error, Result};
use crate::tsi::Form;

/// How many read errors, such as a missing field, one attempt mends before it gives way to the
/// next.
const MOST_SUPPLIED: usize = 32;

/// One save of a `T`. Values are held as text, and are indexed only while they are merged.
pub(super) struct Save<'a, T> {
    pub(super) scribe: &'a Scribe,
    /// What the document reads as now, serialized.
    pub(super) base: &'a str,
    /// The value to save, serialized.
    pub(super) new: &'a str,
    /// Whether the document lacks required fields, which other layers give.
    pub(super) is_partial: bool,
    pub(super) of: PhantomData<T>,
}

/// A document's elements, to go back to.
enum Backup {
    /// Text holds all that a document of that form does, in a tenth of the memory.
    Text(String),
    Elements(Element),
}

impl<T: Serialize + DeserializeOwned> Save<'_, T> {
    /// Tries ever more thorough merges, starting with the reach `least`, until one reads back. The
    /// document is restored after each that does not.
    pub(super) fn apply(&self, document: &mut Document, least: Reach) -> Result<()> {
        if self.base == self.new && least != Reach::Everything {
            return Ok(());
        }
        // The goal is what `new` reads back as, since a type need not read all that it writes.
        let read_back = self.scribe.options.from_str::<T>(self.new);
        let read_back = read_back.map_err(Error::without_position)?;
        // The braces move the value, so that its memory is freed before the merge.
        let goal = self.scribe.essence(&self.scribe.write(&{ read_back })?)?;
        let backup = match document.form() {
            Form::Text => Backup::Text(document.to_text()?),
            Form::Binary => Backup::Elements(document.root.clone()),
        };
        let most = if least > Reach::Whole { least } else { Reach::Whole };
        let mut outcome = Ok(());
        for (styling, extras, reach) in [
            (Styling::Styled, Extras::Keep, least),
            (Styling::Styled, Extras::MayBeAliases, least),
            (Styling::Styled, Extras::MayBeAliases, most),
            (Styling::Plain, Extras::MayBeAliases, most),
        ] {
            let merger = Merger { styling, extras, reach, separators: self.scribe.separators() };
            outcome = self.attempt(document, merger, goal);
            if outcome.is_ok() {
                document.explain_added();
                break;
            }
            match &backup {
                Backup::Text(text) => document.reload(text)?,
                Backup::Elements(root) => document.root = root.clone(),
            }
        }
        outcome.map_err(Error::without_position)
    }

    /// Merges, reads the document, and mends or merges again with more reach, until the hash of
    /// what it reads as is `goal`.
    fn attempt(&self, document: &mut Document, mut merger: Merger, goal: u64) -> Result<()> {
        if merger.extras == Extras::MayBeAliases {
            let value: T = self.scribe.options.from_str(self.base)?;
            for unknown in document.unknown_keys(&value)? {
                let route = document.root.follow_pointer(&unknown.pointer);
                document.root.at_mut(&route.found).origin = Origin::Unknown;
            }
        }
        self.merge(document, self.base, merger)?;
        let mut supplied = 0;
        loop {
            match self.reading(document) {
                Ok(result) if self.scribe.essence(&result)? == goal => return Ok(()),
                Ok(result) => {
                    merger.reach = match merger.reach {
                        Reach::Least => Reach::Firm,
                        Reach::Firm => Reach::Whole,
                        Reach::Whole | Reach::Everything => break,
                    };
                    self.merge(document, &result, merger)?;
                }
                Err(error) => {
                    supplied += 1;
                    if supplied > MOST_SUPPLIED || !self.mend(document, &error)? {
                        return Err(error);
                    }
                }
            }
        }
        Err(Error::unrepresentable(
            "the value cannot be saved into this document so that it reads back",
        ))
    }

    /// Gives the document what an error says that it lacks, if possible.
    fn mend(&self, document: &mut Document, error: &Error) -> Result<bool> {
        if document.supply(error, self.scribe.index(self.new)?.root()) {
            return Ok(true);
        }
        Ok(document.mend_remnant(error, self.scribe.index(self.base)?.root()))
    }

    fn merge(&self, document: &mut Document, base: &str, merger: Merger) -> Result<()> {
        let (base, new) = (self.scribe.index(base)?, self.scribe.index(self.new)?);
        merger.merge(&mut document.root, Some(base.root()), new.root())
    }

    /// The value that the document reads as, serialized.
    fn reading(&self, document: &Document) -> Result<String> {
        self.scribe.write(&match self.is_partial {
            true => document.read_completed::<T>(self.scribe.index(self.new)?.root())?.0,
            false => document.deserialize()?,
        })
    }
}
