//! Putting a serde value at a path of a document.
//!
//! The value is written as a small file of its own, whose nodes and hints then take the place of
//! the old ones. A [`Catalog`] finds those without a pass over the whole document.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use serde::Serialize;

use super::catalog::{Catalog, Target};
use super::hint_list::{HintList, NodeId};
use super::{Document, Node};
use crate::bnl::hints::{self, Hint};
use crate::bnl::{Options, Padding};
use crate::error::Result;
use crate::shared::ser::Writer;

impl<'a> Document<'a> {
    /// Puts a serde value at the path `key`, in place of all that was at or below it. The file's
    /// hints are kept in step.
    ///
    /// The first call indexes the document. After that a call takes time in proportion to the old
    /// and the new value, unless their numbers of nodes differ: then the later nodes have to move.
    ///
    /// ```
    /// use xylon::{Value, bnl, value};
    ///
    /// let bytes = bnl::to_bytes(&value!({ "mesh": { "shown": false }, "tags": ["a", "b"] }))?;
    /// let mut document = bnl::Document::from_bytes(&bytes)?;
    /// document.set("mesh/shown", &true)?;
    /// document.set_item("tags", 1, "c")?;
    /// let read: Value = bnl::from_bytes(&document.to_bytes()?)?;
    /// assert_eq!(read, value!({ "mesh": { "shown": true }, "tags": ["a", "c"] }));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`to_bytes`](crate::bnl::to_bytes), under the document's [limits](Self::set_limits); the
    /// document is then unchanged.
    pub fn set<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Result<()> {
        self.put(Target::new(key, None), value)
    }

    /// As [`set`](Self::set), for one item of the list at `key`. A run of numbers is one node, and
    /// is set whole.
    ///
    /// # Errors
    ///
    /// As `set`.
    pub fn set_item<T: Serialize + ?Sized>(
        &mut self,
        key: &str,
        index: i32,
        value: &T,
    ) -> Result<()> {
        self.put(Target::new(key, Some(index)), value)
    }

    fn put<T: Serialize + ?Sized>(&mut self, target: Target, value: &T) -> Result<()> {
        let catalog = match &self.catalog {
            Some(catalog) => Cow::Borrowed(&**catalog),
            None => Cow::Owned(self.make_catalog()?),
        };
        let target = catalog.spelled_as_now(target);
        let replaced = catalog.replaced_by(&target);
        let part = self.write_part(&target, catalog.inherited(&replaced, &target), value)?;
        let mut new_hints = HintList::default();
        part.each_hint(|hint, key, index| new_hints.push(hint, key, index))?;
        let is_list = target.item.is_some_and(|item| item != 0 || !self.is_lone(&catalog, &target));

        // Nothing fails from here on.
        let fresh = if let Cow::Owned(fresh) = catalog { Some(Box::new(fresh)) } else { None };
        let lent_hints = self.take_hints();
        let mut catalog = fresh.unwrap_or_else(|| {
            let mut catalog = self.catalog.take().unwrap_or_default();
            catalog.hints.writer.bytes = lent_hints;
            catalog
        });
        let new: Vec<_> = part.nodes.into_iter().filter(|node| node.key != hints::KEY).collect();
        let new_ids: Vec<NodeId> =
            new.iter().map(|node| (node.key.as_ref().into(), node.index)).collect();
        for id in replaced.iter().chain(&new_ids) {
            catalog.hints.set(id, &new_hints.of(id).collect::<Vec<_>>());
            catalog.nodes.remove(id);
        }
        catalog.nodes.extend(new_ids);
        if is_list {
            catalog.hint_list_of_one(&target.key);
        }
        self.replace_nodes(&replaced, new);
        let hints = core::mem::take(&mut catalog.hints.writer.bytes);
        if !hints.is_empty() {
            self.nodes.push(Node::bytes(hints::KEY, 0, hints));
            self.index(self.nodes.len() - 1);
        }
        self.catalog = Some(catalog);
        Ok(())
    }

    fn make_catalog(&self) -> Result<Catalog> {
        let mut catalog = Catalog::default();
        self.nodes.iter().filter(|node| node.key != hints::KEY).for_each(|node| catalog.add(node));
        self.each_hint(|hint, key, index| catalog.hints.push(hint, key, index))?;
        Ok(catalog)
    }

    /// Whether the target's key holds one node that is no list of items, such as a run of numbers.
    fn is_lone(&self, catalog: &Catalog, target: &Target) -> bool {
        let is_empty_list =
            |node: &Node<'_>| node.content.is_empty() && node.kind.as_vector().is_some();
        self.get(&target.key, 0).is_some_and(|node| !is_empty_list(node))
            && !catalog.is_item(&(target.key.clone(), 0))
    }

    /// A document of just the value, at its place.
    fn write_part<T: Serialize + ?Sized>(
        &self,
        target: &Target,
        inherited: Vec<Hint>,
        value: &T,
    ) -> Result<Document<'static>> {
        let options = Options::new().padding(Padding::Author).limits(self.limits);
        let mut writer = Writer::new(options.sink(), options.settings);
        writer.sink.start_at(&target.key, target.depth(), target.item, inherited);
        writer.write_root(|root| value.serialize(root))?;
        let part = options.document(&writer.finish()?)?.into_owned();
        part.check_depth()?;
        Ok(part)
    }

    /// Removes the node of hints, and gives its content.
    fn take_hints(&mut self) -> Vec<u8> {
        let Some(at) = self.position(hints::KEY, 0) else { return Vec::new() };
        let content = core::mem::take(&mut self.nodes[at].content).into_owned();
        self.replace_nodes(&[(hints::KEY.into(), 0)].into(), Vec::new());
        content
    }

    /// Puts `new` where the first of the `old` nodes was, or else at the end.
    fn replace_nodes(&mut self, old: &BTreeSet<NodeId>, new: Vec<Node<'a>>) {
        let mut places: Vec<_> = old.iter().filter_map(|id| self.position(&id.0, id.1)).collect();
        places.sort_unstable();
        let start = places.first().copied().unwrap_or(self.nodes.len());
        let (end, count) = (start + places.len(), new.len());
        let has_repeated_nodes = self.table.len() != self.nodes.len();
        if places.last().is_some_and(|&last| has_repeated_nodes || last >= end) {
            self.nodes.retain(|node| !old.contains(&(node.key.as_ref().into(), node.index)));
            self.nodes.splice(start..start, new);
            return self.reindex();
        }
        for at in places {
            let hash = self.hasher.hash_one(self.nodes[at].id());
            if let Ok(entry) = self.table.find_entry(hash, |&other| other == at) {
                entry.remove();
            }
        }
        if start + count != end && end < self.nodes.len() {
            self.table
                .iter_mut()
                .filter(|at| **at >= end)
                .for_each(|at| *at = *at + start + count - end);
        }
        self.nodes.splice(start..end, new);
        (start..start + count).for_each(|at| self.index(at));
    }
}
