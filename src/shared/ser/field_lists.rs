//! The lists of fields that structs have had, which make writing a field nearly free.
//!
//! The lists form a tree: each is its parent with one more field. A struct walks down from the empty
//! list. Each list remembers which field came next last time, and serde passes a field as a
//! `&'static str`, so one comparison of addresses usually gives the next list and the field's name.
//! A list is checked for a repeated field only when it is made.

use alloc::vec::Vec;

use super::NameId;
use crate::error::{Error, Result};

/// The lists that there is room for from the start.
const FIRST_CAPACITY: usize = 20;
/// Past this many, lists are not kept for the next document or record.
const MAX_KEPT: usize = 4096;

/// The number of the list with no field. Where a list is predicted or linked, it stands for none.
const EMPTY: u32 = 0;

/// Set in `Cursor::list` while a struct has had no field.
const AT_START: u32 = 1 << 31;

/// How far the innermost open struct has come.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(8))]
pub(super) struct Cursor {
    /// Its fields so far. With `AT_START` it has none, and this is the list of the struct around it.
    list: u32,
    /// The list that the next field probably makes.
    predicted: u32,
}

/// A `&'static str`, known by where it lies.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Address(usize, usize);

impl Address {
    #[inline]
    fn of(field: &'static str) -> Self {
        Address(field.as_ptr().addr(), field.len())
    }
}

#[derive(Debug, Default)]
struct List {
    /// The last field, and its name.
    field: Address,
    name: NameId,
    parent: u32,
    /// The cursor after the last field.
    after: Cursor,
    /// The list of one field that a struct in the last field's value started with last time.
    inside: u32,
    first_child: u32,
    next_sibling: u32,
}

/// The fields of one struct.
#[derive(Clone, Copy, Debug)]
pub struct FieldList<'a> {
    lists: &'a FieldLists,
    list: u32,
}

impl FieldList<'_> {
    /// A small number, which structs share if they have the same fields in the same order.
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.list as usize
    }

    /// The names of the fields, last first.
    #[inline]
    pub(crate) fn names(self) -> impl Iterator<Item = NameId> {
        let mut next = self.list;
        core::iter::from_fn(move || {
            let list = self.lists.lists.get(next as usize).filter(|_| next != EMPTY)?;
            next = list.parent;
            Some(list.name)
        })
    }
}

#[derive(Debug)]
pub(super) struct FieldLists {
    lists: Vec<List>,
    cursor: Cursor,
}

impl FieldLists {
    #[inline]
    pub(super) fn new() -> Self {
        let mut lists = Vec::with_capacity(FIRST_CAPACITY);
        lists.push(List::default());
        FieldLists { lists, cursor: Cursor::default() }
    }

    #[inline]
    pub(super) fn is_large(&self) -> bool {
        self.lists.len() > MAX_KEPT
    }

    /// What `close` needs, to be taken before `open`.
    #[inline]
    pub(super) fn cursor(&self) -> Cursor {
        self.cursor
    }

    /// Starts a struct.
    #[inline]
    pub(super) fn open(&mut self) {
        let outer = self.cursor.list;
        let predicted = self.lists.get(outer as usize).map_or(EMPTY, |outer| outer.inside);
        self.cursor = Cursor { list: outer | AT_START, predicted };
    }

    #[inline]
    fn current(&self) -> u32 {
        if self.cursor.list & AT_START == 0 { self.cursor.list } else { EMPTY }
    }

    /// Ends a struct, and gives its fields.
    #[inline]
    pub(super) fn close(&mut self, outer: Cursor) -> FieldList<'_> {
        let list = self.current();
        self.cursor = outer;
        FieldList { lists: self, list }
    }

    pub(super) fn close_all(&mut self) {
        self.cursor = Cursor::default();
    }

    /// Adds a field and gives its name, if it is the one that was predicted.
    #[inline]
    pub(super) fn add_predicted(&mut self, field: &'static str) -> Option<NameId> {
        let list = self.lists.get(self.cursor.predicted as usize)?;
        (list.field == Address::of(field)).then(|| {
            self.cursor = list.after;
            list.name
        })
    }

    /// Adds any field, and predicts it for next time.
    ///
    /// `single` is the slot that the name keeps for the list that has it alone, since those lists
    /// are too many to search. `is_new` says that the name has never been used before.
    #[inline]
    pub(super) fn add(
        &mut self,
        field: &'static str,
        name: NameId,
        single: &mut u32,
        is_new: bool,
    ) -> Result<()> {
        let parent = self.current();
        let known = match parent {
            EMPTY => *single,
            _ if is_new => EMPTY,
            _ => self.child(parent, name),
        };
        let child = match known {
            EMPTY if !is_new && self.has(parent, name) => return Err(Error::duplicate(field)),
            EMPTY => self.add_child(parent, name, single)?,
            known => known,
        };
        let before = &mut self.lists[(self.cursor.list & !AT_START) as usize];
        *(if parent == EMPTY { &mut before.inside } else { &mut before.after.predicted }) = child;
        let child = &mut self.lists[child as usize];
        (child.field, self.cursor) = (Address::of(field), child.after);
        Ok(())
    }

    /// Starts a variant, which counts as a struct of one field so that what is in it is predicted
    /// apart from the other variants. `single` is as for `add`.
    #[inline]
    pub(super) fn open_variant(&mut self, name: NameId, single: &mut u32) -> Result<()> {
        if *single == EMPTY {
            self.add_child(EMPTY, name, single)?;
        }
        self.cursor = Cursor { list: *single, predicted: EMPTY };
        Ok(())
    }

    /// Ends a variant, and gives its name.
    #[inline]
    pub(super) fn close_variant(&mut self, outer: Cursor) -> Option<NameId> {
        let variant = core::mem::replace(&mut self.cursor, outer);
        self.lists.get(variant.list as usize).map(|list| list.name)
    }

    /// Takes the last field back, and gives its name.
    pub(super) fn retract(&mut self) -> NameId {
        let List { name, parent, .. } = self.lists[self.current() as usize];
        let list = if parent == EMPTY { AT_START } else { parent };
        self.cursor = Cursor { list, predicted: EMPTY };
        name
    }

    fn has(&self, list: u32, name: NameId) -> bool {
        FieldList { lists: self, list }.names().any(|earlier| earlier == name)
    }

    #[inline]
    fn child(&self, parent: u32, name: NameId) -> u32 {
        let mut child = self.lists[parent as usize].first_child;
        while child != EMPTY && self.lists[child as usize].name != name {
            child = self.lists[child as usize].next_sibling;
        }
        child
    }

    #[inline]
    fn add_child(&mut self, parent: u32, name: NameId, single: &mut u32) -> Result<u32> {
        let child = u32::try_from(self.lists.len()).ok().filter(|&child| child < AT_START);
        let child = child.ok_or_else(|| Error::unrepresentable("too many kinds of struct"))?;
        let first = match parent {
            EMPTY => single,
            _ => &mut self.lists[parent as usize].first_child,
        };
        let next_sibling = core::mem::replace(first, child);
        let after = Cursor { list: child, predicted: EMPTY };
        self.lists.push(List { name, parent, after, next_sibling, ..List::default() });
        Ok(child)
    }
}
