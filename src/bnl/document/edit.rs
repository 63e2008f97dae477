//! Adding, replacing and removing single nodes, with the hints kept in step.

use alloc::vec::Vec;

use super::{Document, Node};
use crate::bnl::hints::{self, Hint, HintReader, HintWriter};
use crate::error::Result;
use crate::limits::Work;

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
            match &mut self.catalog {
                Some(catalog) if node.key != hints::KEY => catalog.add(&node),
                _ => self.forget_catalog(),
            }
            self.nodes.push(node);
            self.index(self.nodes.len() - 1);
            return None;
        };
        let hints = self.rewritten_hints(|hint, key, index, hints| {
            if !(hint.is_about_content() && (key, index) == (node.key.as_bytes(), node.index)) {
                hints.push(hint, key, index);
            }
        });
        if hints.is_some() || node.key == hints::KEY {
            self.forget_catalog();
        }
        let old = core::mem::replace(&mut self.nodes[at], node);
        self.store_hints(hints);
        Some(old)
    }

    /// Removes the first node with this key and index, and its hints, in linear time.
    pub fn remove(&mut self, key: &str, index: i32) -> Option<Node<'a>> {
        let at = self.position(key, index)?;
        self.forget_catalog();
        let hints = self.hints_for(&(0..at).chain(at + 1..self.nodes.len()).collect::<Vec<_>>());
        let node = self.nodes.remove(at);
        self.reindex();
        self.store_hints(hints);
        Some(node)
    }

    /// Keeps only the nodes for which `keep` is true, and their hints.
    pub fn retain(&mut self, mut keep: impl FnMut(&Node<'a>) -> bool) {
        self.forget_catalog();
        let kept: Vec<usize> = (0..self.nodes.len()).filter(|&at| keep(&self.nodes[at])).collect();
        let hints = self.hints_for(&kept);
        let nodes = core::mem::take(&mut self.nodes).into_iter().enumerate();
        self.nodes =
            nodes.filter(|(at, _)| kept.binary_search(at).is_ok()).map(|(_, node)| node).collect();
        self.reindex();
        self.store_hints(hints);
    }

    pub(super) fn each_hint(&self, mut visit: impl FnMut(Hint, &[u8], i32)) -> Result<()> {
        let size = self.nodes.iter().map(|node| node.key.len() + node.content.len()).sum();
        let mut work = Work::new(self.limits, size);
        let mut hints = HintReader::new(self.get(hints::KEY, 0).map_or(&[], |node| &node.content));
        while let Some(hint) = hints.hint {
            work.charge(hints.key.len() as u64)?;
            visit(hint, &hints.key, hints.index);
            hints.advance();
        }
        Ok(())
    }

    /// The file's hints as they must be once only the nodes at the positions `kept` are left. A
    /// hint about a container is stored with the first node in it, so it passes to the next if that
    /// goes.
    fn hints_for(&self, kept: &[usize]) -> Option<Vec<u8>> {
        self.rewritten_hints(|hint, key, index, hints| {
            let at = str::from_utf8(key).ok().and_then(|key| self.position(key, index));
            let Some(Err(next)) = at.map(|at| kept.binary_search(&at)) else {
                return hints.push(hint, key, index);
            };
            if let Hint::Map { depth } | Hint::IntegerKeys { depth } | Hint::Joined { depth, .. } =
                hint
                && let Some(heir) = kept.get(next).map(|&at| &self.nodes[at])
                && heir.key != hints::KEY
                && shares_steps(&heir.key, key, depth)
            {
                hints.push(hint, heir.key.as_bytes(), heir.index);
            }
        })
    }

    /// The content of the node of hints, with each hint passed through `rewrite`. `None` means that
    /// the hints are to stay as they are: either nothing has changed, or reading them passes the
    /// work limit.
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
