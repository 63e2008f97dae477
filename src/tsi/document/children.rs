//! A node's children, with an index of their names once there are many.
//!
//! The index only tells where a search by name may start, so a stale entry costs time and never a
//! wrong answer. It must not miss a child that has been renamed, though. That can happen only
//! through the `&mut` that [`ChildList::lend`] gives, so the child that was lent last is checked
//! apart.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::hash::BuildHasher;
use core::ops::Deref;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

/// A node with at most this many children has no index, and is searched from the start.
const UNINDEXED: usize = 32;

pub(super) trait Named {
    fn name(&self) -> &str;
}

#[derive(Clone, Debug)]
pub(super) struct ChildList<T> {
    list: Vec<T>,
    index: Option<Box<NameIndex>>,
}

#[derive(Clone, Debug, Default)]
struct NameIndex {
    /// For the hash of a name, the earliest position at which a child may have that name.
    first: HashMap<u32, u32, RandomState>,
    /// The child that may have a name which `first` does not know.
    lent: Option<usize>,
}

impl NameIndex {
    fn hash(&self, name: &str) -> u32 {
        self.first.hasher().hash_one(name) as u32
    }

    fn note(&mut self, name: &str, position: usize) {
        let position = u32::try_from(position).unwrap_or(u32::MAX);
        let first = self.first.entry(self.hash(name)).or_insert(position);
        *first = position.min(*first);
    }
}

impl<T: Named> ChildList<T> {
    pub(super) fn new(list: Vec<T>) -> Self {
        let mut children = ChildList { list, index: None };
        children.reindex();
        children
    }

    /// The position of the first child that has this name and passes the test.
    pub(super) fn find(&self, name: &str, test: impl Fn(&T) -> bool) -> Option<usize> {
        let start = match &self.index {
            None => 0,
            Some(index) => {
                let noted = index.first.get(&index.hash(name)).map(|&first| first as usize);
                let lent = index.lent.filter(|&lent| self.list[lent].name() == name);
                noted.into_iter().chain(lent).min()?
            }
        };
        (start..self.len()).find(|&at| self.list[at].name() == name && test(&self.list[at]))
    }

    /// One child, to change.
    pub(super) fn lend(&mut self, position: usize) -> &mut T {
        self.reindex();
        if let Some(index) = &mut self.index
            && let Some(returned) = index.lent.replace(position)
        {
            index.note(self.list[returned].name(), returned);
        }
        &mut self.list[position]
    }

    pub(super) fn push(&mut self, child: T) {
        self.reindex();
        if let Some(index) = &mut self.index {
            index.note(child.name(), self.list.len());
        }
        self.list.push(child);
    }

    /// All children, to change in any way. The index is built again when it is next of use.
    pub(super) fn edit(&mut self) -> &mut Vec<T> {
        self.index = None;
        &mut self.list
    }

    /// Puts the children at these positions in this order, and drops the others.
    pub(super) fn arrange(&mut self, order: &[usize]) {
        let list = self.edit();
        let mut targets = alloc::vec![None; list.len()];
        order.iter().enumerate().for_each(|(target, &at)| targets[at] = Some(target));
        // The children to drop get the positions past the end, so that `targets` is a permutation
        // and can be applied in place by swaps.
        let mut spare = order.len()..;
        let mut targets: Vec<usize> =
            targets.into_iter().filter_map(|at| at.or_else(|| spare.next())).collect();
        for at in 0..list.len() {
            while targets[at] != at {
                let target = targets[at];
                list.swap(at, target);
                targets.swap(at, target);
            }
        }
        list.truncate(order.len());
    }

    /// Builds the index, if there is none and there are enough children.
    fn reindex(&mut self) {
        if self.index.is_none() && self.list.len() > UNINDEXED {
            let mut index = NameIndex::default();
            index.first.reserve(self.list.len());
            self.list.iter().enumerate().for_each(|(at, child)| index.note(child.name(), at));
            self.index = Some(Box::new(index));
        }
    }
}

impl<T> Deref for ChildList<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.list
    }
}
