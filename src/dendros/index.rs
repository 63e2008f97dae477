//! A flat index of a document. Siblings of one name need not be adjacent, so the first cannot be
//! read as a list without a look at all the rest.

use alloc::string::String;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::mapping::{EMPTY_MAP, ITEM, ListHint, TEXT};
use super::wire::{Opened, Parser, Token, Type, Utf16, check_data};
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::cursor::Cursor;
use crate::shared::lookup::Lookup;
use crate::shared::name::{INT, SOME, is_plain};

/// What an element holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Empty,
    /// Values, and the hint that follows them.
    Values(Option<ListHint>),
    /// Two or more values of one type and size, each with a head of two bytes.
    Rows,
    Entries,
    /// Children that are all named `_`.
    Items,
    Some,
    Int,
    Text,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    /// The offset of what follows the name.
    pub(super) content: usize,
    /// The number of values, not counting a hint, or of children.
    pub(super) count: usize,
    pub(super) name: u32,
    /// The first element that is not inside this one.
    pub(super) end: u32,
    /// The next sibling of the same name, or 0. Items are not chained.
    pub(super) twin: u32,
    pub(super) shape: Shape,
    /// Whether this is no entry of its own: it has an earlier twin, or marks an empty map.
    pub(super) is_hidden: bool,
}

impl Element {
    /// Whether it holds one value, and no hint.
    #[inline(always)]
    pub(super) fn has_only_a_value(&self) -> bool {
        self.count == 1 && matches!(self.shape, Shape::Values(None))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Plain,
    Escaped,
    EmptyMap,
    /// The name gives its parent this shape.
    Makes(Shape),
}

pub(super) struct Name<'de> {
    /// The start of an element as the file first had it: marker, size and name.
    head: &'de [u8],
    /// The name alone.
    encoded: &'de [u8],
    start: usize,
    end: usize,
    pub(super) meaning: Meaning,
    /// Its place in `Parent::seen`.
    bit: u64,
    /// The names that last came first inside, and next after, an element of this name.
    likely: [u32; 2],
    /// The last element of this name that was linked, and its parent plus one.
    linked: (u32, u32),
}

/// Which of `Name::likely` applies to the next element.
#[derive(Clone, Copy)]
enum Next {
    Inside,
    After,
}

/// An open element, and what is known of its children so far.
#[derive(Clone, Copy, Default)]
struct Parent {
    id: u32,
    children: u32,
    /// The bits of their names, and those that came twice.
    seen: u64,
    repeated: u64,
}

/// Where the building of an index stands.
struct Place {
    parent: Parent,
    outer: SmallVec<[Parent; 16]>,
    /// The last name, and where the next element is to it.
    previous: (u32, Next),
}

impl Place {
    #[inline(always)]
    fn enter(&mut self, id: u32, name: u32) {
        self.outer.push(core::mem::replace(&mut self.parent, Parent { id, ..Parent::default() }));
        self.previous = (name, Next::Inside);
    }
}

const MAX_ELEMENTS: usize = u32::MAX as usize;

/// The bit of `_`, and that of the other reserved names. The rest are shared out.
const ITEM_BIT: u64 = 1;
const RESERVED_BIT: u64 = 2;

#[derive(Default)]
pub(super) struct Index<'de> {
    /// In file order, the root first.
    pub(super) elements: Vec<Element>,
    pub(super) names: Vec<Name<'de>>,
    text: String,
    lookup: Lookup,
    pub(super) utf16: Utf16,
}

impl<'de> Index<'de> {
    #[inline(always)]
    pub(super) fn name(&self, id: u32) -> &str {
        let name = &self.names[id as usize];
        &self.text[name.start..name.end]
    }

    pub(super) fn build(parser: &mut Parser<Cursor<'de>>) -> Result<Self> {
        let mut index = Index::default();
        index.elements.reserve((parser.input.rest().len() / 16).min(1 << 16));
        let mut at = Place {
            parent: Parent::default(),
            outer: SmallVec::new(),
            previous: (0, Next::Inside),
        };
        let mut first_type = None;
        loop {
            index.pass_usual(parser, &mut at);
            let start = parser.input.at;
            match parser.next()? {
                Some(Token::Open(size)) => {
                    let name = index.read_name(start, size, &mut parser.input, at.previous)?;
                    if index.elements.len() >= MAX_ELEMENTS {
                        return Err(Error::malformed(start, "too many elements"));
                    }
                    let id = index.push(&mut at.parent, name, parser.input.at, 0);
                    at.enter(id, name);
                }
                Some(Token::Value(kind, size)) => {
                    index.read_value(kind, size, &mut parser.input, &mut first_type)?;
                }
                Some(Token::Close) => index.close(&mut at),
                Some(Token::Discard) => {
                    let id = at.parent.id;
                    index.close(&mut at);
                    index.elements.truncate(id as usize);
                    // This has the parent's children counted again.
                    at.parent.seen |= RESERVED_BIT;
                }
                None => return Ok(index),
            }
        }
    }

    /// Goes on until a name is not the expected one, or an element has more than one short value.
    #[inline(never)]
    fn pass_usual(&mut self, parser: &mut Parser<Cursor<'de>>, at: &mut Place) {
        let Some(mut scout) = parser.scout() else { return };
        while self.elements.len() < MAX_ELEMENTS {
            if scout.close() {
                self.close(at);
                continue;
            }
            let Some((name, head)) = self.likely(at.previous) else { break };
            let Some((content, opened)) = scout.open(head) else { break };
            let id = self.push(&mut at.parent, name, content, usize::from(opened == Opened::Leaf));
            match opened {
                Opened::Leaf => at.previous = (name, Next::After),
                Opened::Other => at.enter(id, name),
            }
        }
        parser.catch_up(scout);
    }

    /// Adds an element with no children so far, and with no value or one.
    #[inline(always)]
    fn push(&mut self, parent: &mut Parent, name: u32, content: usize, count: usize) -> u32 {
        let (id, bit) = (self.elements.len() as u32, self.names[name as usize].bit);
        parent.repeated |= parent.seen & bit;
        (parent.seen, parent.children) = (parent.seen | bit, parent.children + 1);
        let (shape, end) = (if count == 0 { Shape::Empty } else { Shape::Values(None) }, id + 1);
        self.elements.push(Element { content, count, name, end, twin: 0, shape, is_hidden: false });
        id
    }

    #[inline(always)]
    fn likely(&self, (previous, next): (u32, Next)) -> Option<(u32, &'de [u8])> {
        let id = self.names.get(previous as usize)?.likely[next as usize];
        Some((id, self.names.get(id as usize)?.head))
    }

    /// Takes the name of the element that began at `start`, and expects it after `previous` from now.
    #[inline(never)]
    fn read_name(
        &mut self,
        start: usize,
        size: usize,
        cursor: &mut Cursor<'de>,
        (previous, next): (u32, Next),
    ) -> Result<u32> {
        let count = self.names.len() as u32;
        let (at, encoded) = (cursor.at, cursor.take(size as u64, "an element's name")?);
        let known = |id: u32| self.names[id as usize].encoded;
        let found = self.lookup.find_or_expect(encoded, count, known);
        if found.is_none() {
            let head = &cursor.input[start..cursor.at];
            self.add_name(head, encoded).map_err(|error| error.at(at))?;
        }
        self.names[previous as usize].likely[next as usize] = found.unwrap_or(count);
        Ok(found.unwrap_or(count))
    }

    /// Each name is checked and decoded once a file.
    fn add_name(&mut self, head: &'de [u8], encoded: &'de [u8]) -> Result<()> {
        let (name, start) = (self.utf16.decode_name(encoded)?, self.text.len());
        let meaning = match name {
            ITEM => Meaning::Makes(Shape::Items),
            SOME => Meaning::Makes(Shape::Some),
            INT => Meaning::Makes(Shape::Int),
            TEXT => Meaning::Makes(Shape::Text),
            EMPTY_MAP => Meaning::EmptyMap,
            _ if is_plain(name) => Meaning::Plain,
            _ => Meaning::Escaped,
        };
        let bit = match meaning {
            Meaning::Makes(Shape::Items) => ITEM_BIT,
            Meaning::Makes(_) | Meaning::EmptyMap => RESERVED_BIT,
            Meaning::Plain | Meaning::Escaped => 4 << (self.names.len() % 62),
        };
        self.text.push_str(name);
        let (end, likely, linked) = (self.text.len(), [0; 2], (0, 0));
        self.names.push(Name { head, encoded, start, end, meaning, bit, likely, linked });
        Ok(())
    }

    /// Takes a value of the last element. `first_type` is that of its values so far.
    #[inline(never)]
    fn read_value(
        &mut self,
        kind: Type,
        size: u64,
        cursor: &mut Cursor<'de>,
        first_type: &mut Option<Type>,
    ) -> Result<()> {
        let (at, data) = (cursor.at, cursor.take(size, "a value's data")?);
        check_data(kind, data).map_err(|error| error.at(at))?;
        let Some(element) = self.elements.last_mut() else { return Ok(()) };
        if element.count > 0 {
            add_value(element, kind, data, first_type);
            return Ok(());
        }
        (element.count, element.shape, *first_type) = (1, Shape::Values(None), Some(kind));
        if at == element.content + 2 {
            pass_rows(element, kind, data.len(), cursor);
        }
        Ok(())
    }

    #[inline(always)]
    fn close(&mut self, at: &mut Place) {
        let Parent { id, children, seen, repeated } =
            core::mem::replace(&mut at.parent, at.outer.pop().unwrap_or_default());
        let end = self.elements.len() as u32;
        let element = &mut self.elements[id as usize];
        (element.end, at.previous) = (end, (element.name, Next::After));
        if end == id + 1 {
            return;
        }
        element.count = children as usize;
        element.shape = if seen == ITEM_BIT { Shape::Items } else { Shape::Entries };
        if seen != ITEM_BIT && (repeated != 0 || seen & RESERVED_BIT != 0) {
            self.link_children(id, end);
        }
    }

    /// Chains the children that share a name, and finds the parent's shape. It is left out where
    /// the bits of their names show that there is nothing to find.
    #[inline(never)]
    fn link_children(&mut self, parent: u32, end: u32) {
        let (mut child, mut count, mut twins) = (parent + 1, 0, 0);
        let first = self.names[self.elements[child as usize].name as usize].meaning;
        while child < end {
            let element = &mut self.elements[child as usize];
            let (name, next) = (&mut self.names[element.name as usize], element.end);
            let (earlier, owner) = core::mem::replace(&mut name.linked, (child, parent + 1));
            element.is_hidden = owner == parent + 1 || name.meaning == Meaning::EmptyMap;
            if owner == parent + 1 {
                self.elements[earlier as usize].twin = child;
                twins += 1;
            }
            (child, count) = (next, count + 1);
        }
        let parent = &mut self.elements[parent as usize];
        parent.count = count;
        parent.shape = match first {
            Meaning::Makes(Shape::Items) if twins + 1 == count => Shape::Items,
            Meaning::Makes(escape) if count == 1 => escape,
            _ => Shape::Entries,
        };
    }
}

/// Passes the values that have the same head as an element's first, which has just been read.
#[inline(always)]
fn pass_rows(element: &mut Element, kind: Type, size: usize, cursor: &mut Cursor<'_>) {
    let head = [kind.marker(), size as u8];
    let is_row =
        !matches!(kind, Type::Text | Type::Primitive(Primitive::Bool)) && size > kind.item_size();
    if cursor.rest().starts_with(&head) && is_row {
        let more =
            cursor.rest().chunks_exact(size + 2).take_while(|row| row.starts_with(&head)).count();
        cursor.at += more * (size + 2);
        (element.count, element.shape) = (1 + more, Shape::Rows);
    }
}

/// `common` is the type of all values so far, if they have one.
fn add_value(element: &mut Element, kind: Type, data: &[u8], common: &mut Option<Type>) {
    // What looked like a hint was not the last value after all.
    element.count += usize::from(matches!(element.shape, Shape::Values(Some(_))));
    let hint = common.filter(|_| data.is_empty()).and_then(|common| ListHint::of(kind, common));
    element.count += usize::from(hint.is_none());
    element.shape = Shape::Values(hint);
    *common = common.filter(|&common| common == kind);
}
