//! The distinct names of a document. Each is checked and decoded once.
//!
//! Elements refer to a name by its number. A name's record also holds the notes that `build` keeps
//! on it, to predict the next name and to find twins.

use alloc::string::String;
use alloc::vec::Vec;

use crate::dendros::mapping::{EMPTY_MAP, ITEM, TEXT};
use crate::dendros::wire::Utf16;
use crate::error::Result;
use crate::shared::name::{INT, SOME, is_plain};

/// What a name is to the mapping: a key, or one of the reserved names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NameKind {
    Plain,
    /// A key that may hold an escape.
    Escaped,
    Item,
    Some,
    Int,
    Text,
    EmptyMap,
}

pub(super) struct NameRecord<'de> {
    /// Its UTF-16 in the input.
    pub(super) encoded: &'de [u8],
    /// Where it lies in [`NameTable::text`].
    start: usize,
    end: usize,
    pub(super) kind: NameKind,
    /// While the index is built, the last element that had this name.
    pub(super) last_use: u32,
    /// The predictions of the next name. Index 0 is the name of the first child that an element of
    /// this name last had, and index 1 that of the sibling that last came after one.
    pub(super) followers: [u32; 2],
    /// While twins are linked, the last child that had this name, and its parent's number plus one.
    pub(super) last_child: (u32, u32),
}

/// The names that the first allocations have room for, and their bytes. Most messages have no more.
const FIRST_NAMES: usize = 16;
const FIRST_BYTES: usize = 256;

pub(in crate::dendros) struct NameTable<'de> {
    pub(super) list: Vec<NameRecord<'de>>,
    /// All of them as UTF-8.
    text: String,
}

impl Default for NameTable<'_> {
    #[inline]
    fn default() -> Self {
        NameTable {
            list: Vec::with_capacity(FIRST_NAMES),
            text: String::with_capacity(FIRST_BYTES),
        }
    }
}

impl<'de> NameTable<'de> {
    /// Adds a name, and gives its number.
    #[inline(never)]
    pub(super) fn add(&mut self, encoded: &'de [u8]) -> Result<u32> {
        let start = self.text.len();
        Utf16::append_name(encoded, &mut self.text)?;
        let kind = match &self.text[start..] {
            ITEM => NameKind::Item,
            name if is_plain(name) => NameKind::Plain,
            SOME => NameKind::Some,
            INT => NameKind::Int,
            TEXT => NameKind::Text,
            EMPTY_MAP => NameKind::EmptyMap,
            _ => NameKind::Escaped,
        };
        let end = self.text.len();
        self.list.push(NameRecord {
            encoded,
            start,
            end,
            kind,
            last_use: 0,
            followers: [0; 2],
            last_child: (0, 0),
        });
        Ok(self.list.len() as u32 - 1)
    }

    /// A name as the file spells it.
    #[inline]
    pub(in crate::dendros) fn text(&self, id: u32) -> &str {
        let name = &self.list[id as usize];
        &self.text[name.start..name.end]
    }

    /// A name, if it has no escape and is not reserved.
    #[inline]
    pub(in crate::dendros) fn plain(&self, id: u32) -> Option<&str> {
        let name = self.list.get(id as usize).filter(|name| name.kind == NameKind::Plain)?;
        self.text.get(name.start..name.end)
    }
}
