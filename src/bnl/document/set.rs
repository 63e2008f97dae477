//! Putting a serde value at a path of a document.
//!
//! The value is written as a small file of its own, whose nodes and hints then take the place of
//! the old ones. A [`Catalog`] finds those without a pass over the whole document.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use serde::Serialize;

use super::hint_list::{HintList, NodeId};
use super::{Document, Node};
use crate::bnl::hints::{self, Hint};
use crate::bnl::{Options, Padding};
use crate::error::Result;
use crate::shared::name::parse_digits;
use crate::shared::ser::Writer;

/// A document's nodes and hints in the order of their keys, so that all below a path are one range.
#[derive(Clone, Debug, Default)]
pub(super) struct Catalog {
    nodes: BTreeSet<NodeId>,
    pub(super) hints: HintList,
}

/// Where a value goes: at `key`, or at a position of the list there.
#[derive(Clone)]
struct Target {
    key: String,
    item: Option<i32>,
}

impl Target {
    fn new(key: &str, item: Option<i32>) -> Self {
        Target { key: key.into(), item }
    }

    fn depth(&self) -> u32 {
        if self.key.is_empty() { 0 } else { self.key.split('/').count() as u32 }
    }

    /// The key, with the position as its last step.
    fn path(&self) -> String {
        match (self.key.as_str(), self.item) {
            (key, None) => key.into(),
            ("", Some(item)) => format!("{item}"),
            (key, Some(item)) => format!("{key}/{item}"),
        }
    }
}

/// The ids whose key is `path`, and those whose key starts with `path/`. The second range ends at
/// `0`, which is the character after `/`.
fn ranges_under(path: &str) -> [core::ops::Range<NodeId>; 2] {
    let first = |suffix: &str| (format!("{path}{suffix}"), i32::MIN);
    [first("")..first("\0"), first("/")..first("0")]
}

/// A path that ends in digits, as the key of a list and a position in it.
fn as_item(path: &str) -> Option<NodeId> {
    let (list, step) = path.rsplit_once('/').unwrap_or(("", path));
    Some((list.into(), parse_digits(step)?.try_into().ok()?))
}

impl Catalog {
    pub(super) fn add(&mut self, node: &Node<'_>) {
        self.nodes.insert((node.key.as_ref().into(), node.index));
    }

    fn nodes_under(&self, path: &str) -> Box<dyn Iterator<Item = &NodeId> + '_> {
        match path {
            "" => Box::new(self.nodes.iter()),
            _ => Box::new(ranges_under(path).into_iter().flat_map(|range| self.nodes.range(range))),
        }
    }

    fn has_hint(&self, id: &NodeId, hint: Hint) -> bool {
        self.hints.of(id).any(|known| known == hint)
    }

    /// Whether a node is an item of a list. With the index 0, it may instead be all there is at
    /// its key.
    fn is_item(&self, id: &NodeId) -> bool {
        let has_second_item = || {
            self.nodes.contains(&(id.0.clone(), 1))
                || self.nodes_under(&Target::new(&id.0, Some(1)).path()).next().is_some()
        };
        self.nodes.contains(id) && (id.1 != 0 || self.has_hint(id, Hint::Item) || has_second_item())
    }

    /// Respells a target as the document has it now. The key `a/1` and the key `a` with index 1 are
    /// the same place to a reader, but the index would turn a map's text key `"1"` into a number.
    fn spelled_as_now(&self, target: Target) -> Target {
        let path = target.path();
        let is_key_of_map = || {
            let is_map = |hint| matches!(hint, Hint::Map { depth } | Hint::IntegerKeys { depth } if depth == target.depth());
            self.nodes_under(&path).any(|id| self.hints.of(id).any(is_map))
        };
        match (target.item, as_item(&path)) {
            (None, Some(id)) if self.is_item(&id) => Target { key: id.0, item: Some(id.1) },
            (Some(0), _) if is_key_of_map() => Target::new(&path, None),
            (Some(1..), _) if self.nodes.contains(&(path.clone(), 0)) => Target::new(&path, None),
            _ => target,
        }
    }

    /// The nodes that a value at `target` replaces, and any others there that have hints.
    fn replaced_by(&self, target: &Target) -> BTreeSet<NodeId> {
        let path = target.path();
        let mut ids: BTreeSet<NodeId> = self.nodes_under(&path).cloned().collect();
        ids.extend(
            ranges_under(&path).into_iter().flat_map(|range| self.hints.ids(range)).cloned(),
        );
        ids.extend(target.item.map(|item| (target.key.clone(), item)));
        // An empty map on the way has a node of its own, and is about to be empty no longer.
        let ends = [0].into_iter().chain(path.match_indices('/').map(|(end, _)| end));
        let above = ends.flat_map(|end| {
            let own = Some((path[..end].into(), 0)).filter(|id| !self.is_item(id));
            [own, as_item(&path[..end]).filter(|id| self.is_item(id))]
        });
        ids.extend(above.flatten().filter(|id| self.has_hint(id, Hint::EmptyMap)));
        ids
    }

    /// The hints of the replaced nodes that describe containers above the target. Those containers
    /// stay, so the new value's first node takes the hints over.
    fn inherited(&self, replaced: &BTreeSet<NodeId>, target: &Target) -> Vec<Hint> {
        let (depth, is_item) = (target.depth(), u32::from(target.item.is_some()));
        let still_holds = |hint: &Hint| match *hint {
            Hint::Map { depth: at } | Hint::IntegerKeys { depth: at } => at < depth + is_item,
            Hint::Joined { depth: at, .. } => at <= depth,
            _ => false,
        };
        replaced.iter().flat_map(|id| self.hints.of(id)).filter(still_holds).collect()
    }

    /// A list whose only item is one node looks like that item, unless a hint says otherwise.
    fn hint_list_of_one(&mut self, key: &str) {
        let first = (key.into(), 0);
        let is_alone = self.nodes_under(key).take(2).eq([&first]);
        let others = self.hints.of(&first).filter(|&hint| hint != Hint::Item);
        let hints: Vec<Hint> = others.chain(is_alone.then_some(Hint::Item)).collect();
        self.hints.set(&first, &hints);
    }
}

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
