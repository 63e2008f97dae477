//! Which bytes of a BNL file mean what.
//!
//! A file is a flat list of nodes in any order. The tree comes from the slashes in their keys: at
//! each level the nodes are grouped by the next step of their keys, in the order in which the steps
//! first appear. Where a key ends, each of its nodes is a place that goes by its index.

use alloc::string::String;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashSet};

use super::{File, Padding, RawNode, SIGNATURE, Type, UNIT, Warning, WarningKind};
use crate::bnl::mapping::SEPARATOR;
use crate::error::Result;
use crate::layout::{Content, Count, Name, Recorder, Role};
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::shared::cursor::{offset_in, utf8};

pub(crate) fn walk(
    input: &[u8],
    padding: Option<Padding>,
    limits: Limits,
    out: &mut Recorder<'_>,
) -> Result<Vec<Warning>> {
    let (file, damage) = File::open_damaged(input, padding)?;
    header(file, out);
    let mut nodes: Vec<_> = file.nodes().map(|(at, _)| Pending { at, group: 0 }).collect();
    let is_ambiguous = padding.is_none() && damage.is_none() && file.is_ambiguous();
    let warnings = is_ambiguous.then_some(Warning::AmbiguousPadding).into_iter().collect();
    let mut walker = Walker { file, warnings };
    walker.level(&mut nodes, 0, limits.depth, out)?;
    if nodes.len() < file.count as usize {
        walker.broken_node(out);
    }
    damage.map_or(Ok(walker.warnings), Err)
}

fn header(file: File<'_>, out: &mut Recorder<'_>) {
    let nodes = Count(file.count as usize, "node");
    let dialect = match file.padding {
        Padding::Author => "author",
        Padding::Spec => "spec",
    };
    out.value(format_args!("{nodes}, {dialect} padding"), Content::None);
    let word = |index| SIGNATURE.len() * index..SIGNATURE.len() * (index + 1);
    out.structure(word(0), format_args!("signature"));
    out.structure(word(1), format_args!("version {:#010x}", file.version));
    out.structure(word(2), format_args!("{nodes}"));
    out.structure(word(3), format_args!("reserved"));
}

/// A node that has yet to be reported.
#[derive(Clone, Copy)]
struct Pending {
    at: usize,
    /// The offset of the first node that shares the step at hand, or `at` if the key has ended.
    group: usize,
}

struct Walker<'a> {
    file: File<'a>,
    warnings: Vec<Warning>,
}

impl<'a> Walker<'a> {
    /// Reports nodes whose keys agree up to the step that starts at `start`. With one level left,
    /// the rest of a key is one step.
    fn level(
        &mut self,
        nodes: &mut [Pending],
        start: usize,
        levels_left: u32,
        out: &mut Recorder<'_>,
    ) -> Result<()> {
        let file = self.file;
        let step = |node: &Pending| {
            let rest = file.node(node.at)?.key.get(start..)?;
            rest.split(|&byte| levels_left > 1 && char::from(byte) == SEPARATOR).next()
        };
        let mut firsts = HashMap::<_, _, RandomState>::default();
        let is_alone = nodes.len() == 1;
        for node in &mut *nodes {
            let step = step(node).filter(|_| !is_alone);
            node.group = step.map_or(node.at, |step| *firsts.entry(step).or_insert(node.at));
        }
        drop(firsts);
        nodes.sort_unstable_by_key(|node| (node.group, node.at));

        let mut indexes = HashSet::<_, RandomState>::default();
        for group in nodes.chunk_by_mut(|node, next| node.group == next.group) {
            if let Some(step) = step(&group[0]) {
                let (next, levels_left) = (start + step.len() + 1, levels_left.saturating_sub(1));
                let name = String::from_utf8_lossy(step);
                out.child(Name::Key(&name), |out| self.level(group, next, levels_left, out))?;
            } else if let Some(node) = file.node(group[0].at) {
                if !is_alone && !indexes.insert(node.index) {
                    self.warn(node, WarningKind::Repeated);
                }
                out.child(Name::Index(node.index.into()), |out| {
                    self.node(group[0].at, node, out);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn node(&mut self, at: usize, node: RawNode<'a>, out: &mut Recorder<'_>) {
        let RawNode { kind, key, content, .. } = node;
        let start = offset_in(self.file.input, content);
        let end = start + content.len();
        self.head(at, out);
        out.padding(at + UNIT + key.len()..start);
        out.defer(utf8(key, at + UNIT));
        if key.contains(&0) {
            self.warn(node, WarningKind::NulInKey);
        }
        let rows = |(primitive, width)| Numbers::from_le_bytes(primitive, width, content);
        match kind.as_vector().map(rows) {
            Some(Some(numbers)) => {
                let kind = format_args!("{kind} {}", numbers.brief_type());
                out.data(start..end, kind, Content::Numbers(numbers));
            }
            _ if kind == Type::STRING => {
                out.defer(utf8(content, start));
                out.data(start..end, format_args!("{kind}"), Content::Text(content));
            }
            rows => {
                if rows.is_some() {
                    self.warn(node, WarningKind::PartialRow(kind));
                } else if !kind.is_known() {
                    self.warn(node, WarningKind::UnknownType(kind));
                }
                out.data(start..end, format_args!("{kind}"), Content::Bytes(content));
            }
        }
        out.padding(end..end + self.file.padding.after(content.len()));
    }

    /// The head and the key of the node at `at`, as far as the file has them.
    fn head(&self, at: usize, out: &mut Recorder<'_>) {
        let Some([kind, index, key, content]) = self.file.head(at) else { return };
        let (kind, size) = (Type(kind as u32), Count(content as u32 as usize, "byte"));
        out.structure(at..at + UNIT, format_args!("node: {kind}, index {index}, {size}"));
        if let Some(key) = self.file.input[at + UNIT..].get(..key as u32 as usize) {
            let range = at + UNIT..at + UNIT + key.len();
            out.field(range, Role::Name, format_args!("key {}", Content::Text(key)));
        }
    }

    /// Reports what is left of the node after the last whole one. It has no place in the tree.
    fn broken_node(&self, out: &mut Recorder<'_>) {
        let end = |(_, node): (usize, RawNode<'_>)| {
            let length = node.content.len();
            offset_in(self.file.input, node.content) + length + self.file.padding.after(length)
        };
        self.head(self.file.nodes().last().map_or(UNIT, end), out);
    }

    fn warn(&mut self, node: RawNode<'_>, kind: WarningKind) {
        let key = String::from_utf8_lossy(node.key).into();
        self.warnings.push(Warning::Node { key, index: node.index, kind });
    }
}
