//! Predicts a struct's next field from the structs that were written before, so that writing a
//! field needs no look-up of its name.
//!
//! A *list* is the fields that some struct has had up to some point, such as `[x]` or `[x, y]`. The
//! lists form a tree, in which each is its parent plus one field, and a struct walks down from the
//! empty list. Each list remembers which field came next last time. Serde passes a field as a
//! `&'static str`, so one comparison of addresses usually confirms the next list, and with it the
//! field's name. A list is checked for a repeated field only when it is made.

use alloc::vec::Vec;

use super::NameId;
use crate::error::{Error, Result};
use crate::shared::slots::slot_of;

/// How many lists to allocate room for at the start.
const FIRST_CAPACITY: usize = 20;
/// Past this many, lists are not kept for the next document or record.
const MAX_KEPT: usize = 4096;

/// The number of the list with no field. Where a list is predicted or linked, it stands for none.
const EMPTY: u32 = 0;

/// Set in `FieldCursor::list` while a struct has had no field.
const AT_START: u32 = 1 << 31;

/// The size of the cache of enum variants.
const VARIANT_SLOTS: usize = 64;

/// A variant's place in the cache of variants. The variants of one enum get neighbouring slots, and
/// so do not push each other out.
#[derive(Clone, Copy, Debug)]
pub(super) struct VariantSlot(u8);

impl VariantSlot {
    /// Derived code passes constants here, so the compiler works out the slot.
    #[inline]
    pub(super) fn new(enum_name: &str, index: u32) -> Self {
        let ends = [enum_name.bytes().next(), enum_name.bytes().next_back()];
        let seed =
            u16::from_le_bytes(ends.map(|byte| byte.unwrap_or(0))) as usize + enum_name.len();
        let first = slot_of(seed as u64, u8::BITS) as u8;
        VariantSlot(first.wrapping_add(index as u8))
    }

    #[inline]
    fn index(self) -> usize {
        usize::from(self.0) % VARIANT_SLOTS
    }
}

/// How far the innermost open struct has come.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(8))]
pub(super) struct FieldCursor {
    /// The list of its fields so far. If `AT_START` is set it has none yet, and the other bits are
    /// the list of the struct around it.
    list: u32,
    /// The list that the next field probably makes.
    predicted: u32,
}

/// The address and length of a `&'static str`. If those are equal then so is the text, but equal
/// text may lie at two addresses.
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
    after: FieldCursor,
    /// The prediction for the first field of a struct that is nested in the last field's value: the
    /// list that such a struct started with last time.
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
    cursor: FieldCursor,
    /// The list of the variant that last had each `VariantSlot`.
    variants: [u16; VARIANT_SLOTS],
}

impl FieldLists {
    #[inline]
    pub(super) fn new() -> Self {
        let mut lists = Vec::with_capacity(FIRST_CAPACITY);
        lists.push(List::default());
        FieldLists { lists, cursor: FieldCursor::default(), variants: [0; VARIANT_SLOTS] }
    }

    #[inline]
    pub(super) fn is_large(&self) -> bool {
        self.lists.len() > MAX_KEPT
    }

    /// The current cursor. The caller takes it before `open`, and hands it back to `close`.
    #[inline]
    pub(super) fn cursor(&self) -> FieldCursor {
        self.cursor
    }

    /// Starts a struct.
    #[inline]
    pub(super) fn open(&mut self) {
        let outer = self.cursor.list;
        let predicted = self.lists.get(outer as usize).map_or(EMPTY, |outer| outer.inside);
        self.cursor = FieldCursor { list: outer | AT_START, predicted };
    }

    #[inline]
    fn current(&self) -> u32 {
        if self.cursor.list & AT_START == 0 { self.cursor.list } else { EMPTY }
    }

    /// Ends a struct, and gives its fields.
    #[inline]
    pub(super) fn close(&mut self, outer: FieldCursor) -> FieldList<'_> {
        let list = self.current();
        self.cursor = outer;
        FieldList { lists: self, list }
    }

    pub(super) fn close_all(&mut self) {
        self.cursor = FieldCursor::default();
    }

    /// The field's name and the cursor after it, if it is the one that was predicted.
    #[inline]
    pub(super) fn predicted(&self, field: &'static str) -> Option<(NameId, FieldCursor)> {
        let list = self.lists.get(self.cursor.predicted as usize)?;
        (list.field == Address::of(field)).then_some((list.name, list.after))
    }

    #[inline]
    pub(super) fn advance(&mut self, after: FieldCursor) {
        self.cursor = after;
    }

    /// Adds a field and gives its name, if it was predicted or has followed the same fields before.
    #[inline]
    pub(super) fn add_known(&mut self, field: &'static str) -> Option<NameId> {
        if let Some((name, after)) = self.predicted(field) {
            self.cursor = after;
            return Some(name);
        }
        let parent = self.cursor.list as usize;
        let mut child = self.lists.get(parent)?.first_child;
        while child != EMPTY {
            let List { field: known, name, after, next_sibling, .. } = self.lists[child as usize];
            if known == Address::of(field) {
                (self.lists[parent].after.predicted, self.cursor) = (child, after);
                return Some(name);
            }
            child = next_sibling;
        }
        None
    }

    /// Adds any field, and predicts it for next time.
    ///
    /// `single` is where the name's record keeps the number of the list that has only this field.
    /// The empty list has too many children to search, so they are found that way. `is_new` says
    /// that the name has never been used before, and so is in no list.
    // Inlining costs no room, since each format has one caller, and it saves a call for every field
    // of a small document.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        field: &'static str,
        name: NameId,
        single: &mut u32,
        is_new: bool,
    ) -> Result<()> {
        let (parent, next) = (self.current(), self.next_list()?);
        let known = match parent {
            _ if is_new => EMPTY,
            EMPTY => *single,
            _ => self.child(parent, name, field)?,
        };
        let child = if known == EMPTY { next } else { known };
        let before = &mut self.lists[(self.cursor.list & !AT_START) as usize];
        let (predicted, first) = match parent {
            EMPTY => (&mut before.inside, single),
            _ => (&mut before.after.predicted, &mut before.first_child),
        };
        *predicted = child;
        let field = Address::of(field);
        if known != EMPTY {
            let list = &mut self.lists[known as usize];
            (list.field, self.cursor) = (field, list.after);
            return Ok(());
        }
        let next_sibling = core::mem::replace(first, child);
        self.cursor = FieldCursor { list: child, predicted: EMPTY };
        self.lists.push(List {
            field,
            name,
            parent,
            after: self.cursor,
            next_sibling,
            ..List::default()
        });
        Ok(())
    }

    /// Starts a variant and gives its name, if it is the one that its slot remembers.
    ///
    /// A variant counts as a struct of one field, so that what is in it is predicted apart from
    /// what is in the other variants.
    #[inline]
    pub(super) fn open_known_variant(
        &mut self,
        slot: VariantSlot,
        variant: &'static str,
    ) -> Option<NameId> {
        let list = self.lists.get(usize::from(self.variants[slot.index()]))?;
        (list.field == Address::of(variant)).then(|| {
            self.cursor = list.after;
            list.name
        })
    }

    /// Starts any variant. `single` is as for `add`.
    pub(super) fn open_variant(
        &mut self,
        slot: VariantSlot,
        variant: &'static str,
        name: NameId,
        single: &mut u32,
    ) -> Result<()> {
        if *single == EMPTY {
            *single = self.next_list()?;
            let after = FieldCursor { list: *single, predicted: EMPTY };
            self.lists.push(List { name, after, ..List::default() });
        }
        let list = &mut self.lists[*single as usize];
        (list.field, self.cursor) = (Address::of(variant), list.after);
        self.variants[slot.index()] = u16::try_from(*single).unwrap_or_default();
        Ok(())
    }

    /// Ends a variant, and gives its name.
    #[inline]
    pub(super) fn close_variant(&mut self, outer: FieldCursor) -> Option<NameId> {
        let variant = core::mem::replace(&mut self.cursor, outer);
        self.lists.get(variant.list as usize).map(|list| list.name)
    }

    /// Takes the last field back, and gives its name.
    pub(super) fn retract(&mut self) -> NameId {
        let List { name, parent, .. } = self.lists[self.current() as usize];
        let list = if parent == EMPTY { AT_START } else { parent };
        self.cursor = FieldCursor { list, predicted: EMPTY };
        name
    }

    /// The child of `parent` that ends with `name`, or `EMPTY` if there is none yet. It is an error
    /// if `parent` has that field already.
    #[inline(never)]
    fn child(&self, parent: u32, name: NameId, field: &str) -> Result<u32> {
        let mut child = self.lists[parent as usize].first_child;
        while child != EMPTY && self.lists[child as usize].name != name {
            child = self.lists[child as usize].next_sibling;
        }
        let mut earlier = FieldList { lists: self, list: parent }.names();
        match child == EMPTY && earlier.any(|earlier| earlier == name) {
            true => Err(Error::duplicate(field)),
            false => Ok(child),
        }
    }

    #[inline]
    fn next_list(&self) -> Result<u32> {
        let next = u32::try_from(self.lists.len()).ok().filter(|&next| next < AT_START);
        next.ok_or_else(|| Error::unrepresentable("too many kinds of struct"))
    }
}
