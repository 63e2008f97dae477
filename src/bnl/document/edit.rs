//! Changing a document, with its hints kept in step.

use alloc::vec::Vec;

use serde::Serialize;

use super::{Document, Node};
use crate::bnl::hints::{self, Hint, HintReader, HintWriter};
use crate::bnl::{Options, Padding};
use crate::error::Result;
use crate::limits::{Limits, Work};
use crate::shared::ser::Writer;

/// Whether a key starts with the first `depth` steps of another.
fn shares_steps(key: &str, other: &[u8], depth: u32) -> bool {
    let steps = key.split('/').map(str::as_bytes).take(depth as usize);
    steps.eq(other.split(|&byte| byte == b'/').take(depth as usize))
}

impl<'a> Document<'a> {
    /// Puts a node in place of the one with its key and index, and returns that; or adds it at the
    /// end. The hints about the old content are dropped, so replacing takes linear time in a file
    /// that has hints.
    pub fn insert(&mut self, node: Node<'a>) -> Option<Node<'a>> {
        let Some(at) = self.position(&node.key, node.index) else {
            self.nodes.push(node);
            self.index(self.nodes.len() - 1);
            return None;
        };
        let hints = self.rewritten_hints(|hint, key, index, hints| {
            if !(hint.is_about_content() && (key, index) == (node.key.as_bytes(), node.index)) {
                hints.push(hint, key, index);
            }
        });
        let old = core::mem::replace(&mut self.nodes[at], node);
        self.store_hints(hints);
        Some(old)
    }

    /// Removes the first node with this key and index, and its hints, in linear time.
    pub fn remove(&mut self, key: &str, index: i32) -> Option<Node<'a>> {
        let at = self.position(key, index)?;
        let hints = self.hints_for(&(0..at).chain(at + 1..self.nodes.len()).collect::<Vec<_>>());
        let node = self.nodes.remove(at);
        self.reindex();
        self.store_hints(hints);
        Some(node)
    }

    /// Keeps only the nodes for which `keep` is true, and their hints.
    pub fn retain(&mut self, mut keep: impl FnMut(&Node<'a>) -> bool) {
        let kept: Vec<usize> = (0..self.nodes.len()).filter(|&at| keep(&self.nodes[at])).collect();
        let hints = self.hints_for(&kept);
        let nodes = core::mem::take(&mut self.nodes).into_iter().enumerate();
        self.nodes =
            nodes.filter(|(at, _)| kept.binary_search(at).is_ok()).map(|(_, node)| node).collect();
        self.reindex();
        self.store_hints(hints);
    }

    /// Puts a serde value at the path `key`, in place of all that was at or below it. The file's
    /// hints are kept in step.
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
    /// As [`to_bytes`](crate::bnl::to_bytes); the document is then unchanged.
    pub fn set<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Result<()> {
        self.put(key, None, value)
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
        self.put(key, Some(index), value)
    }

    fn put<T: Serialize + ?Sized>(
        &mut self,
        key: &str,
        item: Option<i32>,
        value: &T,
    ) -> Result<()> {
        let below = item.map_or(key.into(), |item| {
            alloc::format!("{key}{}{item}", if key.is_empty() { "" } else { "/" })
        });
        let is_replaced = |other: &[u8], index: i32| {
            let is_below = other
                .strip_prefix(below.as_bytes())
                .is_some_and(|rest| matches!(rest, [] | [b'/', ..]));
            is_below || below.is_empty() || (other == key.as_bytes() && item == Some(index))
        };
        let depth = if key.is_empty() { 0 } else { key.split('/').count() as u32 };
        let mut hints = HintWriter::default();
        let mut inherited = Vec::new();
        self.each_hint(|hint, other, index| match hint {
            _ if !is_replaced(other, index) => hints.push(hint, other, index),
            Hint::Item if other == key.as_bytes() && item.is_some() => {
                hints.push(hint, other, index)
            }
            Hint::Map { depth: above } if above < depth + u32::from(item.is_some()) => {
                inherited.push(hint)
            }
            Hint::Joined { depth: above, .. } if above <= depth => inherited.push(hint),
            _ => {}
        })?;

        let options = Options::new().padding(Padding::Author);
        let mut writer = Writer::new(options.sink(), options.settings);
        writer.sink.start_at(key, depth, item, inherited);
        writer.write_root(|root| value.serialize(root))?;
        let bytes = writer.finish()?;
        let part = options.document(&bytes)?;
        part.each_hint(|hint, key, index| hints.push(hint, key, index))?;

        let is_old = |node: &Node<'_>| {
            node.key == hints::KEY || is_replaced(node.key.as_bytes(), node.index)
        };
        let place = self.nodes.iter().position(is_old).unwrap_or(self.nodes.len());
        self.nodes.retain(|node| !is_old(node));
        let new = part.nodes.into_iter().filter(|node| node.key != hints::KEY);
        self.nodes.splice(place..place, new.map(|node| -> Node<'a> { node.into_owned() }));
        self.nodes
            .extend((!hints.bytes.is_empty()).then(|| Node::bytes(hints::KEY, 0, hints.bytes)));
        self.reindex();
        Ok(())
    }

    fn each_hint(&self, mut visit: impl FnMut(Hint, &[u8], i32)) -> Result<()> {
        let size = self.nodes.iter().map(|node| node.key.len() + node.content.len()).sum();
        let mut work = Work::new(Limits::new(), size);
        let mut hints = HintReader::new(self.get(hints::KEY, 0).map_or(&[], |node| &node.content));
        while let Some(hint) = hints.hint {
            work.charge(hints.key.len() as u64)?;
            visit(hint, &hints.key, hints.index);
            hints.advance();
        }
        Ok(())
    }

    /// The hints for when only the nodes at these positions are left. One about a path is stored
    /// with the first node on that path, so it passes to the next.
    fn hints_for(&self, kept: &[usize]) -> Option<Vec<u8>> {
        self.rewritten_hints(|hint, key, index, hints| {
            let at = str::from_utf8(key).ok().and_then(|key| self.position(key, index));
            let Some(Err(next)) = at.map(|at| kept.binary_search(&at)) else {
                return hints.push(hint, key, index);
            };
            if let Hint::Map { depth } | Hint::Joined { depth, .. } = hint
                && let Some(heir) = kept.get(next).map(|&at| &self.nodes[at])
                && heir.key != hints::KEY
                && shares_steps(&heir.key, key, depth)
            {
                hints.push(hint, heir.key.as_bytes(), heir.index);
            }
        })
    }

    /// What `rewrite` makes of each hint. `None` leaves the hints as they are: it changed nothing,
    /// or they take more work than any file of ours could.
    fn rewritten_hints(
        &self,
        mut rewrite: impl FnMut(Hint, &[u8], i32, &mut HintWriter),
    ) -> Option<Vec<u8>> {
        self.get(hints::KEY, 0)?;
        let (mut old, mut new) = (HintWriter::default(), HintWriter::default());
        let visit = |hint, key: &[u8], index| {
            old.push(hint, key, index);
            rewrite(hint, key, index, &mut new);
        };
        self.each_hint(visit).ok()?;
        (new.bytes != old.bytes).then_some(new.bytes)
    }

    fn store_hints(&mut self, bytes: Option<Vec<u8>>) {
        let Some((at, bytes)) = self.position(hints::KEY, 0).zip(bytes) else { return };
        if bytes.is_empty() {
            self.nodes.remove(at);
            self.reindex();
        } else {
            self.nodes[at].content = bytes.into();
        }
    }
}
