//! The nodes and hints of a patched file, gathered before any is written.
//!
//! A patch is walked as a tree, but a file's nodes may lie in any order, and those that stay must
//! keep theirs. So each node is given an *anchor*, an offset in the old file, and they are written
//! in the order of their anchors. No content is copied until then.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::hints::{self, Hint, HintWriter, UnknownHints};
use super::mapping::{SEPARATOR, index_step};
use super::wire::{File, Output, RawNode, Type};
use crate::error::Result;
use crate::limits::{Limits, Work};
use crate::shared::name::parse_digits;
use crate::shared::outlet::Outlet;

/// How a value is named in its container: what it adds to the container's key.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Link<'k> {
    /// It has no step of its own: the root, or an entry with the empty name that is a single node.
    Root,
    /// A name as the file spells it. One with separators in it is several steps.
    Step(Cow<'k, str>),
    /// The index of a node, or a step of digits if the value is a container.
    Index(i32),
}

/// A node's content, in pieces.
pub(super) type Parts<'t> = SmallVec<[Cow<'t, [u8]>; 1]>;

/// A node that the old file does not have under this key and index.
struct NewNode<'t> {
    kind: Type,
    index: i32,
    key: Box<[u8]>,
    content: Parts<'t>,
}

#[derive(Clone, Copy)]
enum Planned {
    /// The node at this offset of the old file.
    Old(usize),
    /// The node at this position of `Plan::new`.
    New(usize),
}

/// A node's number, in the order of planning.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(usize);

/// What [`Plan::leave`] needs to go back to a container.
#[derive(Clone, Copy)]
pub(super) struct Outer {
    length: usize,
    depth: u32,
    first: NodeId,
}

pub(super) struct Plan<'t> {
    file: File<'t>,
    /// The key of the value being planned, and the number of its steps.
    path: Vec<u8>,
    pub(super) depth: u32,
    /// The anchor for the next node: that of the last value that has stayed in its place.
    pub(super) anchor: usize,
    /// Every node with its anchor, by `NodeId`.
    nodes: Vec<(usize, Planned)>,
    new: Vec<NewNode<'t>>,
    hints: Vec<(NodeId, Hint)>,
    /// Bounds the bytes of new keys. Every node spells its whole path, so a long name above many
    /// nodes makes much output.
    work: Work,
    limits: Limits,
}

impl<'t> Plan<'t> {
    pub(super) fn new(file: File<'t>, limits: Limits) -> Self {
        Plan {
            file,
            path: Vec::new(),
            depth: 0,
            anchor: 0,
            nodes: Vec::with_capacity(file.count as usize),
            new: Vec::new(),
            hints: Vec::new(),
            work: Work::new(limits, file.input.len()),
            limits,
        }
    }

    /// The number that the next node will have.
    pub(super) fn next(&self) -> NodeId {
        NodeId(self.nodes.len())
    }

    pub(super) fn hint(&mut self, node: NodeId, hint: Hint) {
        self.hints.push((node, hint));
    }

    /// Adds a container's link to the path.
    pub(super) fn enter(&mut self, link: &Link<'_>) -> Outer {
        let outer = Outer { length: self.path.len(), depth: self.depth, first: self.next() };
        let step = match link {
            Link::Root => return outer,
            Link::Step(step) => Cow::Borrowed(&**step),
            Link::Index(index) => index_step(*index).into(),
        };
        if self.depth > 0 {
            self.path.push(SEPARATOR as u8);
        }
        self.path.extend_from_slice(step.as_bytes());
        self.depth += step.split(SEPARATOR).count() as u32;
        outer
    }

    /// Takes a link off the path again. If it was several steps, a hint says that they are one
    /// name.
    pub(super) fn leave(&mut self, outer: Outer) {
        if let Ok(steps @ 1..) = u8::try_from((self.depth - outer.depth).saturating_sub(1)) {
            self.hint(outer.first, Hint::Joined { depth: self.depth, steps });
        }
        self.path.truncate(outer.length);
        self.depth = outer.depth;
    }

    /// Plans the old file's node at `offset`, perhaps under another key or index.
    pub(super) fn old_node(&mut self, link: &Link<'_>, offset: usize, stays: bool) -> Result<()> {
        let Some(RawNode { kind, index, key, content }) = self.file.node(offset) else {
            return Ok(());
        };
        if stays {
            self.anchor = offset;
        }
        self.node(link, |plan, new_index| {
            match location(key, index) == location(&plan.path, new_index) {
                true => Ok(Planned::Old(offset)),
                false => plan.make(kind, new_index, [Cow::Borrowed(content)].into()),
            }
        })
    }

    pub(super) fn new_node(
        &mut self,
        link: &Link<'_>,
        kind: Type,
        content: Parts<'t>,
    ) -> Result<()> {
        self.node(link, |plan, index| plan.make(kind, index, content))
    }

    /// Plans what `node` makes of the path and the index that a link leads to.
    fn node(
        &mut self,
        link: &Link<'_>,
        node: impl FnOnce(&mut Self, i32) -> Result<Planned>,
    ) -> Result<()> {
        let (outer, index) = match link {
            Link::Index(index) => (self.enter(&Link::Root), *index),
            _ => (self.enter(link), 0),
        };
        let node = node(self, index)?;
        self.nodes.push((self.anchor, node));
        self.leave(outer);
        Ok(())
    }

    fn make(&mut self, kind: Type, index: i32, content: Parts<'t>) -> Result<Planned> {
        self.work.charge((self.path.len() as u64).saturating_sub(Work::NODE))?;
        self.new.push(NewNode { kind, index, key: self.path.as_slice().into(), content });
        Ok(Planned::New(self.new.len() - 1))
    }

    pub(super) fn write(mut self, outlet: impl Outlet) -> Result<Vec<u8>> {
        let File { padding, version, reserved, input, .. } = self.file;
        let mut output = Output::new(padding, version, reserved, outlet);
        output.expect(input.len());
        // Nodes are nearly always planned in the file's order, and then this stays empty.
        let mut order = Vec::new();
        if !self.nodes.is_sorted_by_key(|&(anchor, _)| anchor) {
            order.extend(0..self.nodes.len());
            order.sort_unstable_by_key(|&id| (self.nodes[id].0, id));
        }
        // A node's hints come in the order that serializing gives them, so an old one is unchanged.
        self.hints.sort_by_key(|&(id, hint)| (id, hint == Hint::Item, hint.is_about_content()));
        let (unknown, mut hints) =
            (UnknownHints::of(self.file, self.limits)?, HintWriter::default());
        let mut first = 0;
        for position in 0..self.nodes.len() {
            let id = order.get(position).copied().unwrap_or(position);
            let (key, index) = match self.nodes[id].1 {
                Planned::Old(offset) => {
                    let Some(node) = self.file.node(offset) else { continue };
                    output.node(node)?;
                    unknown.copy(node.key, node.index, &mut hints);
                    (node.key, node.index)
                }
                Planned::New(position) => {
                    let NewNode { kind, index, key, content } = &self.new[position];
                    output.node_in_parts(*kind, *index, key, content)?;
                    (&**key, *index)
                }
            };
            let is_earlier = |&(node, _): &(NodeId, Hint)| node < NodeId(id);
            first = match order.is_empty() {
                true => first + self.hints[first..].iter().take_while(|it| is_earlier(it)).count(),
                false => self.hints.partition_point(is_earlier),
            };
            for &(_, hint) in self.hints[first..].iter().take_while(|hint| hint.0 == NodeId(id)) {
                hints.push(hint, key, index);
            }
        }
        if !hints.bytes.is_empty() {
            let key = hints::KEY.as_bytes();
            output.node(RawNode { kind: Type::ANY, index: 0, key, content: &hints.bytes })?;
        }
        output.finish()
    }
}

/// The one spelling of where a node is, since a last step of digits is the same as an index.
fn location(key: &[u8], index: i32) -> (&[u8], i32) {
    let separator = key.iter().rposition(|&byte| byte == SEPARATOR as u8);
    let (above, last) = separator.map_or((&[][..], key), |at| (&key[..at], &key[at + 1..]));
    match parse_digits(last).map(i32::try_from) {
        Some(Ok(number @ 1..)) if index == 0 => (above, number),
        _ => (key, index),
    }
}
