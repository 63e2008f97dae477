//! The index of a file, with 20 bytes for each ordinary element.
//!
//! Most fields of an [`Entry`] follow from the others or lie close to its name, so [`Compact`]
//! stores them as small distances. An entry that does not fit, such as a reference or one with a
//! long comment, is kept whole in a second list.

use alloc::vec::Vec;

use super::{Entry, Form, Kind, Span};
use crate::shared::de::next_capacity;

const WORD: u32 = super::binary::WORD as u32;

/// The bytes of input that an element is guessed to take, before any has been seen.
const TYPICAL_ELEMENT: usize = 24;
/// The most elements that get room on that guess.
const MAX_FIRST_ELEMENTS: usize = 4096;

/// A flag in [`Compact::flags`]: the entry is a node.
const NODE: u8 = 1;
/// A flag: the next entry is this node's first child, or this attribute's next sibling.
const LINKED: u8 = 2;
/// A flag: [`Entry::is_split`].
const SPLIT: u8 = 4;
/// A flag: the entry is in [`Entries::whole`], and `link` is its position there.
const WHOLE: u8 = 8;
/// How many low bits the flags take. For a node in text, the bits above them hold the distance from
/// the end of its name to its `head_end`.
const FLAG_BITS: u32 = 4;

/// An [`Entry`] in 20 bytes.
#[derive(Clone, Copy, Default)]
struct Compact {
    name_start: u32,
    /// An attribute's `value`, or a node's `tail`.
    span: Span,
    /// An attribute's `head_end`, or a node's `next`.
    link: u32,
    name_length: u8,
    lead_length: u8,
    /// In text, the bytes from the end of `lead` to the name: the indent and the keyword.
    indent: u8,
    flags: u8,
}

/// All entries of a file, in its order.
#[derive(Default)]
pub(in crate::tsi) struct Entries {
    compact: Vec<Compact>,
    whole: Vec<Entry>,
    form: Form,
    input_length: usize,
}

/// A node whose children are being parsed.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub(super) id: u32,
    /// The id of its latest child, or 0 if it has none yet.
    last: u32,
}

impl Entries {
    pub(super) fn new(form: Form, input_length: usize) -> Self {
        let room = (input_length / TYPICAL_ELEMENT).clamp(1, MAX_FIRST_ELEMENTS);
        Entries { compact: Vec::with_capacity(room), whole: Vec::new(), form, input_length }
    }

    pub(in crate::tsi) fn len(&self) -> usize {
        self.compact.len()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Entry> {
        (0..self.len() as u32).map(|id| self.get(id))
    }

    #[inline(always)] // Each caller needs only a few of the fields.
    pub(super) fn get(&self, id: u32) -> Entry {
        let Compact { name_start, span, link, name_length, lead_length, indent, flags } =
            self.compact[id as usize];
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
        // In binary the comments follow the name or the value. In text the comment lines end where
        // the indent before the keyword starts.
        if self.form == Form::Binary {
            let start = if flags & NODE != 0 { name.end } else { span.end } + WORD;
            entry.lead = Span { start, end: start + u32::from(lead_length) };
            if flags & NODE == 0 {
                entry.tail = Span { start: entry.lead.end + WORD, end: entry.lead.end + WORD };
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

    /// The compact form of an entry, if it fits.
    #[inline]
    fn pack(&self, id: u32, entry: &Entry) -> Option<Compact> {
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
        is_ordinary.then_some(Compact {
            name_start: entry.name.start,
            span,
            link,
            name_length: distance(entry.name.start, entry.name.end)?,
            lead_length: distance(entry.lead.start, entry.lead.end)?,
            indent: if is_text { distance(entry.lead.end, entry.name.start)? } else { 0 },
            flags: flags | if linked == 0 { 0 } else { LINKED },
        })
    }

    /// Packs an entry, or else adds it to `whole` and gives a compact entry that points there.
    #[inline]
    fn store(&mut self, id: u32, entry: &Entry) -> Compact {
        self.pack(id, entry).unwrap_or_else(|| {
            self.whole.push(*entry);
            Compact { link: self.whole.len() as u32 - 1, flags: WHOLE, ..Compact::default() }
        })
    }

    /// Changes an entry.
    pub(super) fn update(&mut self, id: u32, change: impl FnOnce(&mut Entry)) {
        let Compact { link, flags, .. } = self.compact[id as usize];
        if flags & WHOLE != 0 {
            return change(&mut self.whole[link as usize]);
        }
        let mut entry = self.get(id);
        change(&mut entry);
        self.compact[id as usize] = self.store(id, &entry);
    }

    /// Adds an entry, as the next child of `parent` if there is one.
    #[inline]
    pub(super) fn push(&mut self, parent: Option<&mut Open>, entry: Entry) -> Open {
        if self.compact.len() == self.compact.capacity() {
            self.grow(entry.name.start as usize);
        }
        let id = self.compact.len() as u32;
        let compact = self.store(id, &Entry { body: id, ..entry });
        self.compact.push(compact);
        if let Some(parent) = parent {
            // Link the new entry from its previous sibling, or from its parent if it is the first.
            let last = core::mem::replace(&mut parent.last, id);
            let before = &mut self.compact[if last == 0 { parent.id } else { last } as usize];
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

    /// Makes room for more entries, when those so far cover the input up to `at`. The input is
    /// shorter than 4 GiB, so the ids cannot run out.
    #[cold]
    fn grow(&mut self, at: usize) {
        let capacity = next_capacity(self.len(), at, self.input_length).unwrap_or(self.len());
        self.compact.reserve_exact(capacity - self.len());
    }
}
