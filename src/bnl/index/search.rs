//! Finding, adding and moving the children of an entry.
//!
//! Children are a linked list, which is searched from its start while it is short. The children of
//! a large entry go into one hash table, but only once a search needs them there.

use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Entry, Index, Name, Order, Spelling};
use crate::bnl::mapping::SEPARATOR;
use crate::shared::name::{is_plain, parse_digits};

/// Up to this many children are searched one by one.
const FEW: u32 = 48;

/// What a child is found by.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Label<'a> {
    Text(&'a [u8]),
    Number(i32),
}

impl<'a> Label<'a> {
    #[inline]
    pub(super) fn of(step: &'a [u8]) -> Self {
        let number = parse_digits(step).and_then(|number| number.try_into().ok());
        number.map_or(Label::Text(step), Label::Number)
    }
}

impl<'a> Name<'a> {
    #[inline]
    pub(super) fn new(text: &'a str) -> Self {
        let spelling = if is_plain(text) { Spelling::Plain } else { Spelling::Escaped };
        Name { text, spelling, last_use: 0 }
    }
}

/// Entries by their parents and labels.
#[derive(Default)]
pub(super) struct Table {
    ids: HashTable<u32>,
    hasher: RandomState,
}

impl<'a> Index<'a> {
    #[inline]
    fn label(&self, entry: &Entry) -> Label<'a> {
        self.name(entry)
            .map_or(Label::Number(entry.label as i32), |name| Label::Text(name.as_bytes()))
    }

    /// What the hash table finds an entry by.
    fn place(&self, id: u32) -> (u32, Label<'a>) {
        (self.entry(id).parent, self.label(self.entry(id)))
    }

    #[inline(never)]
    pub(super) fn find(&mut self, parent: u32, label: Label<'_>) -> Option<u32> {
        let Entry { first, count, is_hashed, .. } = *self.entry(parent);
        let mut id = first;
        if count <= FEW && !is_hashed {
            while id != 0 && self.label(self.entry(id)) != label {
                id = self.entry(id).next;
            }
            return Some(id).filter(|&id| id != 0);
        }
        self.entries[parent as usize].is_hashed = true;
        while id != 0 && !is_hashed {
            self.add_to_table(id);
            id = self.entry(id).next;
        }
        let Table { ids, hasher } = self.hashed.as_ref()?;
        ids.find(hasher.hash_one((parent, label)), |&id| self.place(id) == (parent, label)).copied()
    }

    #[inline(never)]
    fn add_to_table(&mut self, id: u32) {
        let mut table = self.hashed.take().unwrap_or_default();
        let hash = |&id: &u32| table.hasher.hash_one(self.place(id));
        table.ids.insert_unique(hash(&id), id, hash);
        self.hashed = Some(table);
    }

    /// The entry that a path leads to from `parent`.
    pub(in crate::bnl) fn descend(&mut self, parent: u32, path: &str) -> Option<u32> {
        path.split(SEPARATOR).try_fold(parent, |id, step| self.find(id, Label::of(step.as_bytes())))
    }

    /// Adds the last child of `child.parent`, and gives its number, which must fit a `u32`.
    #[inline(always)] // Out of line, the entry would be built on the stack and copied.
    pub(super) fn append(&mut self, child: Entry) -> u32 {
        let id = self.entries.len() as u32;
        self.entries.push(child);
        let entries = &mut self.entries[..];
        let parent = &mut entries[child.parent as usize];
        let (last, is_hashed) = (core::mem::replace(&mut parent.last, id), parent.is_hashed);
        parent.count += 1;
        if child.number().is_none() {
            parent.order = Order::Mixed;
        }
        if last == 0 {
            parent.first = id;
        } else {
            let is_rising = parent.order == Order::Rising;
            let before = &mut entries[last as usize];
            before.next = id;
            if is_rising && before.label as i32 >= child.label as i32 {
                entries[child.parent as usize].order = Order::Numbers;
            }
        }
        if is_hashed {
            self.add_to_table(id);
        }
        id
    }

    /// Moves an entry `steps` levels up, under a name that spells the way down to it. That is how
    /// a field named `mesh/verts` comes to be among its struct's own entries.
    pub(in crate::bnl) fn hoist(&mut self, id: u32, steps: usize) {
        let entry = *self.entry(id);
        let mut home = id;
        for _ in 0..=steps {
            if self.entry(home).spelling == Spelling::Index {
                return;
            }
            home = self.entry(home).parent;
        }
        let can_move = steps > 0 && !entry.is_hidden && self.entries.len() < u32::MAX as usize;
        let Some(name) = self.last_steps(id, steps + 1).filter(|_| can_move).map(Name::new) else {
            return;
        };
        if self.find(home, Label::Text(name.text.as_bytes())).is_some() {
            return;
        }
        let (label, spelling) = (self.names.len() as u32, name.spelling);
        self.names.push(name);
        let copy = self.append(Entry {
            label,
            spelling,
            parent: home,
            next: 0,
            is_hashed: false,
            ..entry
        });
        let mut child = entry.first;
        while child != 0 {
            self.entries[child as usize].parent = copy;
            child = self.entry(child).next;
        }
        // Hide the old entry, and each one above it that this leaves empty.
        let mut emptied = id;
        while emptied != home {
            self.entries[emptied as usize].is_hidden = true;
            emptied = self.entry(emptied).parent;
            let parent = &mut self.entries[emptied as usize];
            (parent.count, parent.order) = (parent.count.saturating_sub(1), Order::Mixed);
            if parent.count > 0 || parent.node != 0 {
                break;
            }
        }
    }
}
