//! A document beside the value that it reads as, and what the type did with each of its elements.
//!
//! Unknown keys and layers both need to know which elements a type has fields for. Two things tell:
//! whether the type skipped the element while reading, and whether it writes that key again.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Document;
use super::path::step_for;
use super::written::Scribe;
use crate::error::Result;
use crate::shared::de::Want;
use crate::shared::name::parse_digits;
use crate::tsi::buffered::{self, Use};
use crate::tsi::wire::IndexedTree;
use crate::value::{Value, to_value};

pub(super) struct Review<'a> {
    /// The document with any required fields that it lacked.
    pub(super) completed: Cow<'a, Document>,
    /// The index of that document.
    pub(super) tree: IndexedTree<'static>,
    /// The id of the entry that was read as the root value.
    pub(super) root: u32,
    /// What the type did with each entry, by id. `None` if it never reached the entry.
    uses: Vec<Option<Use>>,
    /// What the type writes for what it read.
    pub(super) value: Value,
}

/// A child of a node in the file.
pub(super) struct Child<'a> {
    pub(super) id: u32,
    /// Its step in a pointer.
    pub(super) step: Cow<'a, str>,
    /// What the type writes under that key or at that position.
    pub(super) value: Option<&'a Value>,
}

impl<'a> Review<'a> {
    /// Reads a document as a `T`. `fallback` gives the required fields that the document lacks.
    pub(super) fn of<T: Serialize + DeserializeOwned>(
        document: &'a Document,
        fallback: &T,
    ) -> Result<Self> {
        let scribe = Scribe::new(&document.options);
        let (read, completed) =
            document.read_completed::<T>(scribe.index(&scribe.write(fallback)?)?.root())?;
        let value = to_value(&{ read })?;
        let (mut decoder, root) = completed.decoder_at(&[])?;
        let mut uses = alloc::vec![None; decoder.tree.entries.len()];
        // An attribute's lines have its id too, but come after it, so the first use is the one
        // kept.
        for (node, usage) in
            buffered::survey::<T, _>(&mut decoder, root, document.options.settings)?
        {
            uses[node.id as usize].get_or_insert(usage);
        }
        Ok(Review { completed, tree: decoder.tree, root: root.id, uses, value })
    }

    /// What the type asked an element for.
    pub(super) fn want(&self, id: u32) -> Option<Want> {
        if let Some(Use::Read(want)) = self.uses[id as usize] { Some(want) } else { None }
    }

    /// Whether the type has no field for a child of the node `parent`.
    pub(super) fn is_unknown(&self, parent: u32, child: &Child) -> bool {
        match (self.uses[child.id as usize], self.want(parent)) {
            (Some(Use::Skipped), Some(Want::Struct(fields))) => !fields.contains(&&*child.step),
            // Inside a buffer, an unknown key and a field that takes anything both accept a probe.
            // Only the field is written again.
            (Some(Use::Skipped | Use::Unanswered), _) => child.value.is_none(),
            _ => false,
        }
    }

    /// The children of a node, which has been read as `value`.
    pub(super) fn children<'r>(
        &'r self,
        id: u32,
        value: Option<&'r Value>,
    ) -> Result<Vec<Child<'r>>> {
        let mut children = Vec::new();
        for id in self.tree.children(id) {
            let step = step_for(self.tree.text(self.tree.entry(id).name)?);
            children.push(Child { id, step, value: None });
        }
        match value {
            Some(Value::Array(items)) => {
                children.sort_by_key(|child| parse_digits(&*child.step));
                children.iter_mut().zip(items).for_each(|(child, item)| child.value = Some(item));
            }
            Some(value) => {
                let entries: HashMap<_, _, RandomState> = entries(value).collect();
                children
                    .iter_mut()
                    .for_each(|child| child.value = entries.get(&*child.step).copied());
            }
            None => {}
        }
        Ok(children)
    }
}

/// A map's entries, with each key as its step in a pointer.
pub(super) fn entries(value: &Value) -> impl Iterator<Item = (String, &Value)> {
    value.as_map().into_iter().flatten().map(|(key, value)| (key.as_label().to_string(), value))
}
