//! Building the index in one pass, which also checks the structure of the whole document.
//!
//! A `Scout` takes the common components, and the `Parser` takes one whenever the scout stops. Each
//! name remembers which name followed it last time. That one is compared first, which saves a
//! look-up for most elements.
//!
//! Looking for twins takes a second walk over an element's children. It is nearly always left out:
//! a child can only be a twin if its name has been used since its parent was opened.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::names::NameKind;
use super::{ContentKind, Index, IndexedElement, Kin, MANY_ITEMS, MAX_INPUT, ROW_HEAD};
use crate::dendros::mapping::ListHint;
use crate::dendros::wire::{Opened, Parser, Scout, Token, Type, check_data};
use crate::error::{Error, ErrorKind, Result};
use crate::packed::Primitive;
use crate::shared::cursor::{Cursor, offset_in};
use crate::shared::de::{Numbering, next_capacity, seldom};
use crate::shared::slots::is_same;

/// The bytes that an element is guessed to take before any has been seen, and the most elements
/// that get room on that guess.
const TYPICAL_ELEMENT: usize = 16;
const MAX_FIRST_ELEMENTS: usize = 4096;

/// An open element, and what is known of its children so far.
#[derive(Clone, Copy, Default)]
struct Parent {
    id: u32,
    /// How many children are named `_`.
    items: u32,
    others: Others,
    /// The name of the element or, once it has children, of the last of them.
    last_name: u32,
}

/// What is known of the children that are not named `_`.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Eq, Ord)]
#[repr(u32)] // So that a `Parent` has no padding to copy.
enum Others {
    #[default]
    None,
    /// All have plain names, and none is a twin.
    Distinct,
    /// One may be a twin, or has a name that is not plain, so `link_children` must look at them.
    Doubtful,
}

impl Parent {
    #[inline]
    fn has_children(self) -> bool {
        self.items > 0 || self.others != Others::None
    }
}

struct Builder<'de> {
    index: Index<'de>,
    input: &'de [u8],
    /// Finds a name's number from its bytes, when the prediction has failed.
    numbering: Numbering,
    /// The open elements around the innermost one.
    outer: SmallVec<[Parent; 16]>,
    /// The type of the last element's values, if they all have one.
    value_type: Option<Type>,
}

impl<'de> Index<'de> {
    pub(in crate::dendros) fn build(parser: &mut Parser<Cursor<'de>>) -> Result<Self> {
        let input = parser.input.input;
        if input.len() as u64 > MAX_INPUT {
            return Err(Error::new(ErrorKind::Unsupported, "a Dendros document is past 1 TiB"));
        }
        let elements =
            Vec::with_capacity((input.len() / TYPICAL_ELEMENT).clamp(1, MAX_FIRST_ELEMENTS));
        let index = Index { elements, ..Index::default() };
        let (numbering, outer) = (Numbering::default(), SmallVec::new());
        let mut builder = Builder { index, input, numbering, outer, value_type: None };
        builder.run(parser)?;
        builder.index.distant_twins.0.sort_unstable();
        builder.index.long_lists.0.sort_unstable();
        Ok(builder.index)
    }
}

impl<'de> Builder<'de> {
    fn run(&mut self, parser: &mut Parser<Cursor<'de>>) -> Result<()> {
        let mut parent = Parent::default();
        loop {
            if let Some(scout) = parser.scout() {
                let stopped;
                (stopped, parent) = self.pass_usual(scout, parent)?;
                parser.catch_up(stopped, parent.has_children());
            }
            match parser.next()? {
                Some(Token::Open(size)) => {
                    let name = parser.input.take(size as u64, "an element's name")?;
                    parent = self.open(parent, name, Opened::Other)?;
                }
                Some(Token::Value(kind, size)) => self.value(kind, size, &mut parser.input)?,
                Some(Token::Close) => parent = self.close(parent),
                Some(Token::Discard) => {
                    self.index.elements.truncate(parent.id as usize);
                    parent =
                        Parent { others: Others::Doubtful, ..self.outer.pop().unwrap_or_default() };
                }
                None => return Ok(()),
            }
        }
    }

    /// Takes elements and close markers for as long as the scout knows them.
    #[inline(never)]
    fn pass_usual(
        &mut self,
        mut scout: Scout<'de>,
        mut parent: Parent,
    ) -> Result<(Scout<'de>, Parent)> {
        loop {
            if let Some((name, opened)) = scout.open() {
                parent = self.open(parent, name, opened)?;
                if let expected @ 1.. = self.expected(parent) {
                    self.pass_leaves(&mut scout, &mut parent, expected);
                }
            } else if scout.close() {
                parent = self.close(parent);
            } else {
                return Ok((scout, parent));
            }
        }
    }

    /// The name that the next child of `parent` is likely to have. If nothing is known, it is 0.
    #[inline]
    fn expected(&self, parent: Parent) -> u32 {
        let before = self.index.names.list.get(parent.last_name as usize);
        before.map_or(0, |before| before.followers[usize::from(parent.has_children())])
    }

    /// Takes leaves for as long as they have the expected names, as the fields of a struct do. This
    /// loop calls nothing, and so takes less than half the time of [`open`](Self::open).
    #[inline(never)]
    fn pass_leaves(&mut self, scout: &mut Scout<'de>, parent: &mut Parent, mut expected: u32) {
        let (names, elements) = (&mut self.index.names.list[..], &mut self.index.elements);
        while let Some(name) = names.get_mut(expected as usize)
            && name.kind == NameKind::Plain
            && name.last_use <= parent.id
            && elements.len() < elements.capacity()
            && let Some(content) = scout.leaf(name.encoded)
        {
            name.last_use = elements.len() as u32;
            elements.push(IndexedElement::new(expected, offset_in(self.input, content), true));
            (parent.last_name, parent.others) = (expected, parent.others.max(Others::Distinct));
            expected = name.followers[1];
        }
    }

    /// The number of a name that was not the expected one. The name is added if it is new, and
    /// becomes the prediction for this place.
    #[inline(never)]
    fn other_name(&mut self, encoded: &'de [u8], parent: Parent) -> Result<u32> {
        let (names, at) = (&mut self.index.names, offset_in(self.input, encoded));
        let list = &names.list[..];
        let known = move |id: u32| list[id as usize].encoded;
        let name = match self.numbering.find_or_expect(encoded, list.len() as u32, known) {
            Some(name) => name,
            None => names.add(encoded).map_err(|error| error.at(at))?,
        };
        names.list[parent.last_name as usize].followers[usize::from(parent.has_children())] = name;
        Ok(name)
    }

    /// Adds a child of `parent`, and gives the element that is open after it.
    #[inline(always)] // The loop in `pass_usual` keeps its state in registers only with this.
    fn open(&mut self, mut parent: Parent, encoded: &'de [u8], opened: Opened) -> Result<Parent> {
        let expected = self.expected(parent);
        let name = match self.index.names.list.get(expected as usize) {
            Some(known) if is_same(encoded, known.encoded) => expected,
            _ => {
                seldom();
                self.other_name(encoded, parent)?
            }
        };
        let (id, at) = (self.index.elements.len() as u32, offset_in(self.input, encoded));
        let record = &mut self.index.names.list[name as usize];
        match record.kind {
            // The name has not been used since the parent was opened, so this is no twin.
            NameKind::Plain if record.last_use <= parent.id => {
                parent.others = parent.others.max(Others::Distinct);
            }
            NameKind::Item => parent.items += 1,
            _ => parent.others = Others::Doubtful,
        }
        (record.last_use, parent.last_name) = (id, name);
        if self.index.elements.len() == self.index.elements.capacity() {
            self.grow(at)?;
        }
        let is_leaf = opened == Opened::Leaf;
        self.index.elements.push(IndexedElement::new(name, at + encoded.len(), is_leaf));
        if is_leaf {
            return Ok(parent);
        }
        self.outer.push(parent);
        Ok(Parent { id, last_name: name, ..Parent::default() })
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, at: usize) -> Result<()> {
        let elements = &mut self.index.elements;
        let capacity = next_capacity(elements.len(), at, self.input.len())
            .ok_or_else(|| Error::malformed(at, "too many elements"))?;
        elements.reserve_exact(capacity - elements.len());
        Ok(())
    }

    /// Ends an element, and gives the one around it.
    #[inline(always)] // As for `open`.
    fn close(&mut self, parent: Parent) -> Parent {
        let Parent { id, items, others, .. } = parent;
        let end = self.index.elements.len() as u32;
        if end > id + 1 {
            let element = &mut self.index.elements[id as usize];
            (element.extent, element.holds) = (end, ContentKind::Entries);
            match (others, items) {
                (Others::None, _) => self.make_list(id, items),
                (Others::Distinct, 0) => {}
                _ => self.link_children(id, end),
            }
        }
        self.outer.pop().unwrap_or_default()
    }

    #[inline]
    fn make_list(&mut self, id: u32, items: u32) {
        let element = &mut self.index.elements[id as usize];
        (element.holds, element.items) =
            (ContentKind::Items, items.try_into().unwrap_or(MANY_ITEMS));
        if element.items == MANY_ITEMS {
            self.index.long_lists.0.push((id, items));
        }
    }

    /// Finds the twins among an element's children, and the kind of content that their names give
    /// it.
    #[inline(never)]
    fn link_children(&mut self, parent: u32, end: u32) {
        let Index { elements, names, distant_twins, .. } = &mut self.index;
        let (mut child, mut previous, mut count, mut twins) = (parent + 1, parent, 0, 0);
        let first = names.list[elements[child as usize].name as usize].kind;
        while child < end {
            let element = &mut elements[child as usize];
            let (name, next) = (&mut names.list[element.name as usize], element.end(child));
            let (earlier, owner) = core::mem::replace(&mut name.last_child, (child, parent + 1));
            // The child `$$map` is no entry of its map. Calling it a later twin makes readers pass
            // over it.
            if owner == parent + 1 || name.kind == NameKind::EmptyMap {
                element.kin = Kin::LastTwin;
            }
            if owner == parent + 1 {
                let kin = &mut elements[earlier as usize].kin;
                *kin = if *kin == Kin::Alone { Kin::FirstTwin } else { Kin::MiddleTwin };
                distant_twins.0.extend((earlier != previous).then_some((earlier, child)));
                twins += 1;
            }
            (previous, child, count) = (child, next, count + 1);
        }
        elements[parent as usize].holds = match (first, count) {
            (NameKind::Item, _) if twins + 1 == count => return self.make_list(parent, count),
            (NameKind::Some, 1) => ContentKind::Some,
            (NameKind::Int, 1) => ContentKind::Int,
            (NameKind::Text, 1) => ContentKind::Text,
            _ => ContentKind::Entries,
        };
    }

    /// Takes a value of the last element, whose head has been read.
    fn value(&mut self, kind: Type, size: u64, cursor: &mut Cursor<'de>) -> Result<()> {
        let (at, data) = (cursor.at, cursor.take(size, "a value's data")?);
        check_data(kind, data).map_err(|error| error.at(at))?;
        let Some(element) = self.index.elements.last_mut() else { return Ok(()) };
        let (holds, added) = if element.holds == ContentKind::Empty {
            self.value_type = Some(kind);
            let has_short_head = at == element.content() + ROW_HEAD;
            match if has_short_head { pass_rows(kind, data.len(), cursor) } else { 0 } {
                0 => (ContentKind::Values(None), 1),
                more => (ContentKind::Rows, 1 + more),
            }
        } else {
            let before = self.value_type.filter(|_| data.is_empty());
            let hint = before.and_then(|before| ListHint::of(kind, before));
            self.value_type.take_if(|before| *before != kind);
            // What looked like a hint is a value after all, since it was not the last.
            let false_hint = matches!(element.holds, ContentKind::Values(Some(_)));
            (ContentKind::Values(hint), usize::from(false_hint) + usize::from(hint.is_none()))
        };
        let values = (element.extent as u64 + added as u64).try_into();
        element.extent = values.map_err(|_| Error::malformed(at, "too many values"))?;
        element.holds = holds;
        Ok(())
    }
}

/// If the value just read is a row of numbers, passes the values after it that have the same
/// two-byte head, and gives their number.
fn pass_rows(kind: Type, size: usize, cursor: &mut Cursor<'_>) -> usize {
    let head = [kind.marker(), size as u8];
    let is_row =
        !matches!(kind, Type::Text | Type::Primitive(Primitive::Bool)) && size > kind.item_size();
    if !is_row || !cursor.rest().starts_with(&head) {
        return 0;
    }
    let rows = cursor.rest().chunks_exact(ROW_HEAD + size);
    let count = rows.take_while(|row| row.starts_with(&head)).count();
    cursor.at += count * (ROW_HEAD + size);
    count
}
