//! The index of a file, with 20 bytes for each ordinary element.
//!
//! Most fields of an [`Entry`] follow from the others or lie close to its name, so they are stored as
//! small distances. An entry that does not fit, such as a reference, is kept whole on the side.

use alloc::vec::Vec;

use super::{Entry, Form, Kind, Span};
use crate::shared::de::next_capacity;

/// The bytes of the length before a string of the binary form.
const LENGTH: u32 = 4;

/// The bytes that an element is guessed to take before any has been seen, and the most elements that
/// get room on that guess.
const TYPICAL_ELEMENT: usize = 24;
const MAX_FIRST_ELEMENTS: usize = 4096;

/// The low bits of [`Packed::flags`]. The others are the bytes from a node's name to its `head_end`.
const NODE: u8 = 1;
/// The next entry is a node's first child, or an attribute's sibling.
const LINKED: u8 = 2;
const SPLIT: u8 = 4;
/// The entry is kept whole, and `link` is its place.
const WHOLE: u8 = 8;
const FLAG_BITS: u32 = 4;

#[derive(Clone, Copy, Default)]
struct Packed {
    name_start: u32,
    /// An attribute's `value`, or a node's `tail`.
    span: Span,
    /// An attribute's `head_end`, or a node's `next`.
    link: u32,
    name_length: u8,
    lead_length: u8,
    /// In text, the bytes from the end of `lead` to the name.
    indent: u8,
    flags: u8,
}

/// All entries of a file, in its order.
#[derive(Default)]
pub(in crate::tsi) struct Entries {
    packed: Vec<Packed>,
    whole: Vec<Entry>,
    form: Form,
    input_length: usize,
}

/// A node whose children are being read, and the last of them so far.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub(super) id: u32,
    last: u32,
}

impl Entries {
    pub(super) fn new(form: Form, input_length: usize) -> Self {
        let room = (input_length / TYPICAL_ELEMENT).clamp(1, MAX_FIRST_ELEMENTS);
        Entries { packed: Vec::with_capacity(room), whole: Vec::new(), form, input_length }
    }

    pub(in crate::tsi) fn len(&self) -> usize {
        self.packed.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Entry> {
        (0..self.len() as u32).map(|id| self.get(id))
    }

    #[inline(always)] // Each caller needs only a few of the fields.
    pub(super) fn get(&self, id: u32) -> Entry {
        let Packed { name_start, span, link, name_length, lead_length, indent, flags } =
            self.packed[id as usize];
        if flags & WHOLE != 0 {
            return self.whole[link as usize];
        }
        let name = Span { start: name_start, end: name_start + u32::from(name_length) };
        let linked = if flags & LINKED != 0 { id + 1 } else { 0 };
        let mut entry = Entry { name, body: id, ..Entry::default() };
        if flags & NODE != 0 {
            (entry.tail, entry.first, entry.next) = (span, linked, link);
        } else {
            (entry.kind, entry.is_split) = (Kind::Attr, flags & SPLIT != 0);
            (entry.value, entry.head_end, entry.next) = (span, link, linked);
        }
        if self.form == Form::Binary {
            let start = if flags & NODE != 0 { name.end } else { span.end } + LENGTH;
            entry.lead = Span { start, end: start + u32::from(lead_length) };
            if flags & NODE == 0 {
                entry.tail = Span { start: entry.lead.end + LENGTH, end: entry.lead.end + LENGTH };
            }
        } else {
            let end = name_start - u32::from(indent);
            entry.lead = Span { start: end - u32::from(lead_length), end };
            if flags & NODE != 0 {
                entry.head_end = name.end + u32::from(flags >> FLAG_BITS);
            }
        }
        entry
    }

    /// An entry in the small form, if that can hold it.
    #[inline]
    fn pack(&self, id: u32, entry: &Entry) -> Option<Packed> {
        let distance = |from: u32, to: u32| u8::try_from(to.checked_sub(from)?).ok();
        let (is_text, is_node) = (self.form == Form::Text, entry.kind == Kind::Node);
        let (span, link, linked, flags) = if is_node {
            let rest = if is_text { distance(entry.name.end, entry.head_end)? } else { 0 };
            (entry.tail, entry.next, entry.first, rest.checked_mul(1 << FLAG_BITS)? | NODE)
        } else {
            (entry.value, entry.head_end, entry.next, if entry.is_split { SPLIT } else { 0 })
        };
        let is_ordinary = id != 0
            && !entry.is_ref
            && (linked == 0 || linked == id + 1)
            && (is_node || entry.tail.range().is_empty());
        is_ordinary.then_some(Packed {
            name_start: entry.name.start,
            span,
            link,
            name_length: distance(entry.name.start, entry.name.end)?,
            lead_length: distance(entry.lead.start, entry.lead.end)?,
            indent: if is_text { distance(entry.lead.end, entry.name.start)? } else { 0 },
            flags: flags | if linked == 0 { 0 } else { LINKED },
        })
    }

    #[inline]
    fn store(&mut self, id: u32, entry: &Entry) -> Packed {
        self.pack(id, entry).unwrap_or_else(|| {
            self.whole.push(*entry);
            Packed { link: self.whole.len() as u32 - 1, flags: WHOLE, ..Packed::default() }
        })
    }

    /// Changes an entry.
    pub(super) fn update(&mut self, id: u32, change: impl FnOnce(&mut Entry)) {
        let Packed { link, flags, .. } = self.packed[id as usize];
        if flags & WHOLE != 0 {
            return change(&mut self.whole[link as usize]);
        }
        let mut entry = self.get(id);
        change(&mut entry);
        self.packed[id as usize] = self.store(id, &entry);
    }

    /// Adds an entry, as the next child of `parent` if there is one.
    #[inline]
    pub(super) fn push(&mut self, parent: Option<&mut Open>, entry: Entry) -> Open {
        if self.packed.len() == self.packed.capacity() {
            self.grow(entry.name.start as usize);
        }
        let id = self.packed.len() as u32;
        let packed = self.store(id, &Entry { body: id, ..entry });
        self.packed.push(packed);
        if let Some(parent) = parent {
            let last = core::mem::replace(&mut parent.last, id);
            let before = &mut self.packed[if last == 0 { parent.id } else { last } as usize];
            match (before.flags & WHOLE != 0, last) {
                (true, 0) => self.whole[before.link as usize].first = id,
                (true, _) => self.whole[before.link as usize].next = id,
                (false, 1..) if before.flags & NODE != 0 => before.link = id,
                // A first child comes right after its parent, and a sibling right after an attribute.
                (false, _) => before.flags |= LINKED,
            }
        }
        Open { id, last: 0 }
    }

    /// The input is shorter than 4 GiB, so the entries cannot run out of numbers.
    #[cold]
    fn grow(&mut self, at: usize) {
        let capacity = next_capacity(self.len(), at, self.input_length).unwrap_or(self.len());
        self.packed.reserve_exact(capacity - self.len());
    }
}
