//! The differences between two trees, as a list to show and as a patch to apply.
//!
//! One [`Differ`] serves both. It descends only into children that differ, pairs the entries of
//! maps by key and aligns lists. For a patch it may report a whole container in place of its
//! children: when a pointer could not name them, or when that is shorter.

use alloc::string::String;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::align::{AlignOp, Difference, align, differences};
use super::apply::{Editor, new_key};
use super::compare::{Likeness, Pair, Pairs, are_comparable, same};
use super::cursor::{Allowance, Content};
use super::data::{Children, Data};
use super::fit::Fit;
use super::key::Key;
use super::node::Node;
use super::patch::{Instruction, Operation, Patch};
use super::walk::{inside, to_value};
use crate::error::Result;
use crate::limits::Depth;
use crate::pointer::Pointer;

/// What counts as a change between two trees. The order of a map never does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Comparison {
    /// The data differs, as `==` on [`Value`](crate::Value) tells.
    #[default]
    Data,
    /// The data differs, or the [stored type](Node::stored_type) does.
    Types,
    /// The data differs in a way that JSON could show. So `1` is `1.0`, bytes are a list of their
    /// numbers, and the key `7` is the key `"7"`.
    Loose,
}

/// One difference between two trees, from [`Tree::changes`](crate::Tree::changes). Each node has
/// its pointer in its own tree.
#[derive(Clone, Debug)]
pub enum Change<'t, 'old, 'new> {
    /// Only the old tree has this.
    Removed(Node<'t, 'old>),
    /// Only the new tree has this.
    Added(Node<'t, 'new>),
    /// The first has become the second.
    Changed(Node<'t, 'old>, Node<'t, 'new>),
}

/// What the changes are for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Show,
    /// Each must have a pointer that a patch can follow.
    Patch,
}

struct Differ<'t, 'old, 'new> {
    likeness: Likeness,
    purpose: Purpose,
    /// Each change with its pointer once all those before it have been made.
    found: Vec<(Pointer, Change<'t, 'old, 'new>)>,
}

impl<'t, 'old, 'new> Differ<'t, 'old, 'new> {
    fn run(mut self, old: Node<'t, 'old>, new: Node<'t, 'new>) -> Result<Self> {
        if !same(old.data, new.data, self.likeness, old.depth)? {
            self.compare(old, new)?;
        }
        Ok(self)
    }

    /// Finds the changes between two values that are known to differ.
    fn compare(&mut self, old: Node<'t, 'old>, new: Node<'t, 'new>) -> Result<()> {
        let contents = (old.data.content()?, new.data.content()?);
        let is_itemized = match contents {
            _ if !are_comparable(
                (old.data, &contents.0),
                (new.data, &contents.1),
                self.likeness,
            ) =>
            {
                false
            }
            (Content::Leaf(_), _) => false,
            (Content::Map(from), Content::Map(to)) => self.maps(&old, &new, (from, to))?,
            _ => self.lists(&old, &new)?,
        };
        if !is_itemized {
            self.found.push((new.pointer(), Change::Changed(old, new)));
        }
        Ok(())
    }

    fn same(&self, old: Data<'_>, new: Data<'_>, depth: Depth) -> Result<bool> {
        same(old, new, self.likeness, inside(depth)?)
    }

    /// Records the entries that differ. Gives `false` if the whole map has to be one change
    /// instead.
    fn maps(
        &mut self,
        old: &Node<'t, 'old>,
        new: &Node<'t, 'new>,
        entries: (Children<'t>, Children<'t>),
    ) -> Result<bool> {
        let mut pairs = Vec::new();
        for pair in Pairs::new(entries.0, entries.1, self.likeness) {
            match pair? {
                Pair::Both(from, to) if self.same(from.data, to.data, old.depth)? => {}
                pair => pairs.push(pair),
            }
        }
        if self.purpose == Purpose::Patch && !can_be_named(old.data, &pairs)? {
            return Ok(false);
        }
        let here = new.pointer();
        for pair in pairs {
            match pair {
                Pair::Both(from, to) => {
                    self.compare(old.child(from.key, from.data)?, new.child(to.key, to.data)?)?
                }
                Pair::Old(from) => {
                    let path = here.join(&from.key);
                    self.found.push((path, Change::Removed(old.child(from.key, from.data)?)));
                }
                Pair::New(to) => {
                    let path = here.join(&to.key);
                    self.found.push((path, Change::Added(new.child(to.key, to.data)?)));
                }
            }
        }
        Ok(true)
    }

    /// Records the items that differ. Gives `false` if replacing the whole list makes a shorter
    /// patch.
    fn lists(&mut self, old: &Node<'t, 'old>, new: &Node<'t, 'new>) -> Result<bool> {
        let ops = align(old.data, new.data, inside(old.depth)?)?;
        if self.purpose == Purpose::Patch && is_mostly_new(old.data, new.data, &ops)? {
            return Ok(false);
        }
        let found = differences((old.data, new.data), &ops, |a, b| self.same(a, b, old.depth))?;
        // An old item's own position is the one now, less the insertions and plus the removals.
        let (here, mut shift) = (new.pointer(), 0);
        for difference in found {
            let before = |at: usize| Key::Index(at.wrapping_add_signed(shift));
            match difference {
                Difference::Changed(at, from, to) => {
                    self.compare(old.child(before(at), from)?, new.child(Key::Index(at), to)?)?
                }
                Difference::Removed(at, from) => {
                    self.found.push((here.join(at), Change::Removed(old.child(before(at), from)?)));
                    shift += 1;
                }
                Difference::Inserted(at, to) => {
                    self.found.push((here.join(at), Change::Added(new.child(Key::Index(at), to)?)));
                    shift -= 1;
                }
            }
        }
        Ok(true)
    }
}

/// Whether a list of plain values has changed in more than half of its places, and in more than a
/// few.
fn is_mostly_new(old: Data<'_>, new: Data<'_>, ops: &[AlignOp]) -> Result<bool> {
    const FEW: usize = 2;
    let kept = |op: &AlignOp| {
        if let AlignOp::Identical(count) | AlignOp::Alike(count) = op { *count } else { 0 }
    };
    let changes = ops.iter().filter(|op| op.is_change()).count();
    if changes <= ops.iter().map(kept).sum::<usize>().max(FEW) {
        return Ok(false);
    }
    for item in old.children()?.take(1).chain(new.children()?.take(1)) {
        if let Content::List(_) | Content::Map(_) = item?.1.content()? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether a pointer can name each of these changes to a map. It cannot tell two keys apart that
/// print alike, and a new key gets the type of the map's first.
fn can_be_named(old: Data<'_>, pairs: &[Pair<'_, '_>]) -> Result<bool> {
    let first = old.children()?.next().transpose()?.map(|(key, _)| key);
    let mut uses = HashMap::<String, usize, RandomState>::default();
    for pair in pairs {
        let (Pair::Both(entry, _) | Pair::Old(entry) | Pair::New(entry)) = pair;
        let (step, is_new) = (entry.key.step(), matches!(pair, Pair::New(_)));
        if is_new && new_key(&step, first.as_ref()) != entry.key {
            return Ok(false);
        }
        *uses.entry(step.into_owned()).or_default() += usize::from(is_new);
    }
    for entry in old.children()? {
        uses.get_mut(&*entry?.0.step()).into_iter().for_each(|uses| *uses += 1);
    }
    Ok(uses.values().all(|&uses| uses == 1))
}

/// The changes between two roots that have been walked within their limits.
pub(super) fn changes<'t, 'old, 'new>(
    old: Node<'t, 'old>,
    new: Node<'t, 'new>,
    comparison: Comparison,
) -> Result<Vec<Change<'t, 'old, 'new>>> {
    let likeness = match comparison {
        Comparison::Data => Likeness::Data,
        Comparison::Types => Likeness::Types,
        Comparison::Loose => Likeness::Loose,
    };
    let differ = Differ { likeness, purpose: Purpose::Show, found: Vec::new() }.run(old, new)?;
    Ok(differ.found.into_iter().map(|(_, change)| change).collect())
}

/// The patch between two roots that have been walked within their limits.
pub(super) fn patch(old: Node<'_, '_>, new: Node<'_, '_>) -> Result<Patch> {
    let root = old.data;
    let differ = Differ { likeness: Likeness::Data, purpose: Purpose::Patch, found: Vec::new() };
    let value = |new: Node<'_, '_>| to_value(new.data, new.depth).map_err(|error| new.blame(error));
    let mut exact = Vec::new();
    for (path, change) in differ.run(old, new)?.found {
        let operation = match change {
            Change::Removed(_) => Operation::Remove { path },
            Change::Added(new) => Operation::Add { path, value: value(new)? },
            Change::Changed(_, new) => Operation::Replace { path, value: value(new)? },
        };
        exact.push(Instruction { fit: Fit::Exact, ..operation.into() });
    }
    let fits = needed_fits(root, &exact)?;
    let with_fit = |(instruction, fit)| Instruction { fit, ..instruction };
    Ok(Patch(exact.into_iter().zip(fits).map(with_fit).collect()))
}

/// Tries a patch out, so that only the operations that need it are marked as exact.
fn needed_fits<'t>(old: Data<'t>, instructions: &'t [Instruction]) -> Result<Vec<Fit>> {
    let Data::Stored(cursor, _) = old else {
        return Ok(instructions.iter().map(|instruction| instruction.fit).collect());
    };
    let mut editor = Editor::new(old, cursor.limits(), cursor.input().len());
    let try_out = |instruction: &'t Instruction| {
        cursor.allow(Allowance::Unbounded);
        let fit =
            if editor.would_alter(&instruction.operation)? { Fit::Exact } else { Fit::Natural };
        editor.apply(instruction).map(|()| fit)
    };
    instructions.iter().map(try_out).collect()
}
