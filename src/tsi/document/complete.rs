//! Reading a file that lacks fields which the type requires, as a layer or an older file may.
//!
//! Serde names one missing field at a time, so each is copied from a value that has it, and the
//! read is repeated.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use serde::de::DeserializeOwned;

use super::Document;
use super::element::{Element, Origin};
use super::likeness::Branch;
use super::merge::{in_numbered_order, sources_among};
use super::written::Part;
use crate::error::{Error, Result};
use crate::limits::Work;
use crate::tsi::buffered::missing_field;
use crate::tsi::mapping::NAMES;
use crate::tsi::restyle::Meaning;
use crate::tsi::wire::Kind;

impl Document {
    /// Reads the document with its missing fields taken from `source`. Also gives the document that
    /// was read, which is borrowed if nothing was missing. An error has its position in the
    /// original.
    pub(super) fn read_completed<T: DeserializeOwned>(
        &self,
        source: Part,
    ) -> Result<(T, Cow<'_, Document>)> {
        let (mut document, mut work) = (Cow::Borrowed(self), None);
        loop {
            let error = match document.deserialize() {
                Ok(value) => return Ok((value, document)),
                Err(error) => error,
            };
            let is_original = matches!(document, Cow::Borrowed(_));
            if missing_field(&error).is_none() || !document.to_mut().supply(&error, source) {
                return Err(if is_original { error } else { self.relocate(error) });
            }
            let length = document.printed()?.bytes().len();
            let limits = self.options.settings.limits;
            work.get_or_insert(Work::new(limits, length)).charge(length as u64)?;
        }
    }

    /// Mends the error of a missing field by copying the field from `source`. Says whether it could.
    pub(super) fn supply(&mut self, error: &Error, mut source: Part) -> bool {
        let (Some(field), pointer) = (missing_field(error), error.pointer()) else { return false };
        let mut node = &mut self.root;
        for at in node.follow_pointer(&pointer).found {
            let Some(part) = counterpart(node, at, source) else { return false };
            (node, source) = (node.children.lend(at), part);
        }
        let name = NAMES.escape(field);
        let Some(part) = source.children().find(|part| part.name() == name) else { return false };
        if node.kind() == Kind::Attr || node.children.find(&name, |_| true).is_some() {
            return false;
        }
        // The field goes after those that `source` has before it. For an attribute, nodes do not
        // count.
        let earlier = source.children().take_while(|other| other.id != part.id);
        let earlier = earlier.filter(|other| part.is_node() || !other.is_node());
        let previous = earlier.filter_map(|other| node.children.find(other.name(), |_| true)).max();
        node.children.edit().insert(previous.map_or(0, |at| at + 1), part.to_element());
        true
    }

    /// Mends an error inside an [`Origin::Remnant`] node, and says whether there was such a node.
    ///
    /// The first time, each field that the node had in `base` is added with a zero value, since a
    /// section is usually left out for being its default. If that does not read either, the node is
    /// removed.
    pub(super) fn mend_remnant(&mut self, error: &Error, base: Part) -> bool {
        let mut way = self.root.follow_pointer(&error.pointer()).found;
        while !matches!(self.root.at(&way).origin, Origin::Remnant | Origin::Zeroed) {
            if way.pop().is_none() {
                return false;
            }
        }
        let found = way.iter().try_fold((&self.root, base), |(node, part), &at| {
            counterpart(node, at, part).map(|part| (&node.children[at], part))
        });
        match found {
            Some((remnant, part)) if remnant.origin == Origin::Remnant => {
                let node = self.root.at_mut(&way);
                let absent =
                    part.children().filter(|it| node.children.find(it.name(), |_| true).is_none());
                let zeros: Vec<Element> = absent.map(zero).collect();
                node.children.edit().splice(..0, zeros);
                node.origin = Origin::Zeroed;
                true
            }
            _ => way.pop().and_then(|at| self.root.at_mut(&way).remove_child(at)).is_some(),
        }
    }
}

/// An element like `part`, with the value that `Default` usually gives.
fn zero(part: Part) -> Element {
    let mut element = part.to_shell();
    match part.meaning() {
        _ if part.is_map() => element.children.edit().extend(part.children().map(zero)),
        _ if part.is_list() => {}
        Meaning::Bool(_) => element.value = Some("False".into()),
        Meaning::Integer(_) | Meaning::Float(_) => element.value = Some("0".into()),
        Meaning::Bytes(_) | Meaning::Other => element.value = Some("".into()),
    }
    element
}

/// The child of `source` that stands for a node's child. In a list that is the item which is like
/// it, so that one server never gets the settings of another.
fn counterpart<'a>(node: &Element, at: usize, source: Part<'a>) -> Option<Part<'a>> {
    let child = &node.children[at];
    if !source.is_list() {
        return source.entries().of(child);
    }
    let (numbered, items): (_, Vec<Part>) = (in_numbered_order(node), source.children().collect());
    let theirs: Vec<&Element> = numbered.iter().map(|&at| &node.children[at]).collect();
    let sources = sources_among(&theirs, &items, source);
    let continues_child = |source: &Option<usize>| source.is_some_and(|it| numbered[it] == at);
    sources.iter().position(continues_child).map(|position| items[position])
}
