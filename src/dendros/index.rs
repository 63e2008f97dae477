//! A flat index of a document. Siblings of one name need not be adjacent, so the first cannot be
//! read as a list without a look at all the rest.

use alloc::string::String;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::de::{EMPTY_MAP, ITEM, ListHint, TEXT};
use super::wire::{Parser, Token, Type, Utf16, check_data};
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::cursor::Cursor;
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
    /// The next sibling of the same name, or 0.
    pub(super) twin: u32,
    pub(super) shape: Shape,
    /// Whether this is no entry of its own: it has an earlier twin, or marks an empty map.
    pub(super) is_hidden: bool,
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
    encoded: &'de [u8],
    start: usize,
    end: usize,
    pub(super) meaning: Meaning,
    /// The names that last came first inside, and next after, an element of this name.
    likely: [u32; 2],
    /// The last element of this name that was linked, and its parent plus one.
    linked: (u32, u32),
}

#[derive(Default)]
pub(super) struct Index<'de> {
    /// In file order, the root first.
    pub(super) elements: Vec<Element>,
    pub(super) names: Vec<Name<'de>>,
    text: String,
    table: HashTable<u32>,
    hasher: RandomState,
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
        index.elements.reserve((parser.input.rest().len() / 32).min(1 << 16));
        let mut open = smallvec::SmallVec::<[u32; 32]>::new();
        // The last name, and which of its guesses applies to the next.
        let mut previous = (0, 0);
        let mut first_type = None;
        while let Some(token) = parser.next()? {
            let at = parser.input.at;
            match token {
                Token::Open(size) => {
                    let name = parser.input.take(size as u64, "an element's name")?;
                    let name = index.intern(name, previous).map_err(|error| error.at(at))?;
                    let id = u32::try_from(index.elements.len()).ok().filter(|&id| id < u32::MAX);
                    open.push(id.ok_or_else(|| Error::malformed(at, "too many elements"))?);
                    let (content, shape) = (parser.input.at, Shape::Empty);
                    index.elements.push(Element {
                        content,
                        count: 0,
                        name,
                        end: 0,
                        twin: 0,
                        shape,
                        is_hidden: false,
                    });
                    previous = (name, 0);
                }
                Token::Value(kind, size) => {
                    let data = parser.input.take(size, "a value's data")?;
                    check_data(kind, data).map_err(|error| error.at(at))?;
                    let Some(element) = index.elements.last_mut() else { continue };
                    if element.count == 0 {
                        (element.count, element.shape, first_type) =
                            (1, Shape::Values(None), Some(kind));
                        if at == element.content + 2 {
                            pass_rows(element, kind, data.len(), &mut parser.input);
                        }
                    } else {
                        add_value(element, kind, data, &mut first_type);
                    }
                }
                Token::Close | Token::Discard => {
                    let id = open.pop().unwrap_or(0);
                    previous = (index.elements[id as usize].name, 1);
                    match token {
                        Token::Close => index.close(id),
                        _ => index.elements.truncate(id as usize),
                    }
                }
            }
        }
        Ok(index)
    }

    #[inline(always)]
    fn intern(&mut self, encoded: &'de [u8], (previous, which): (u32, usize)) -> Result<u32> {
        if let Some(guess) = self.names.get(previous as usize).map(|name| name.likely[which])
            && self.names[guess as usize].encoded == encoded
        {
            return Ok(guess);
        }
        let id = self.look_up(encoded)?;
        self.names[previous as usize].likely[which] = id;
        Ok(id)
    }

    /// Each name is checked and decoded once a file.
    #[inline(never)]
    fn look_up(&mut self, encoded: &'de [u8]) -> Result<u32> {
        let Index { names, text, table, hasher, utf16, .. } = self;
        let hash = hasher.hash_one(encoded);
        if let Some(&id) = table.find(hash, |&id| names[id as usize].encoded == encoded) {
            return Ok(id);
        }
        let (name, start) = (utf16.decode_name(encoded)?, text.len());
        let meaning = match name {
            ITEM => Meaning::Makes(Shape::Items),
            SOME => Meaning::Makes(Shape::Some),
            INT => Meaning::Makes(Shape::Int),
            TEXT => Meaning::Makes(Shape::Text),
            EMPTY_MAP => Meaning::EmptyMap,
            _ if is_plain(name) => Meaning::Plain,
            _ => Meaning::Escaped,
        };
        text.push_str(name);
        let id = names.len() as u32;
        names.push(Name {
            encoded,
            start,
            end: text.len(),
            meaning,
            likely: [0; 2],
            linked: (0, 0),
        });
        table.insert_unique(hash, id, |&id| hasher.hash_one(names[id as usize].encoded));
        Ok(id)
    }

    #[inline(always)]
    fn close(&mut self, id: u32) {
        let end = self.elements.len() as u32;
        self.elements[id as usize].end = end;
        if end > id + 1 {
            self.link_children(id, end);
        }
    }

    /// Chains the children that share a name, and finds the parent's shape.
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
