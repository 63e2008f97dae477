//! The decoder's tables of names and dictionary ids.
//!
//! Names are noted as their definitions are passed, and forgotten at the next top-level object.
//! `search` looks for what is missing.

use alloc::boxed::Box;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use crate::error::{Error, Result};
use crate::shared::cursor::{offset_in, utf8};
use crate::shared::name::is_plain;
use crate::shoe::Integer;
use crate::shoe::log::shared::{Lender, NameNumber};
use crate::shoe::mapping::format;
use crate::shoe::wire::{BYTE_ELSZ, Int, RawBlock};

/// The names that the first allocation has room for. Most records have no more.
const FIRST_NAMES: usize = 32;

/// The offset and nesting of each object that has a dictionary id, by that id.
type ObjectsById = HashMap<Integer, (usize, u8), RandomState>;

/// The names of one top-level object, and the dictionary of the whole file.
#[derive(Default)]
pub(super) struct Tables<'de> {
    /// The offset of that object.
    pub(super) top_level: usize,
    /// In a log, what its records share. The object's own names are then its local ones.
    pub(super) log: Option<Lender<'de>>,
    /// The names that were defined in the order of their numbers, indexed by number. One that has
    /// an escape is `None` here, and is kept in `others`.
    plain: Vec<Option<&'de str>>,
    /// The other names, by property id. Most files have none, and so make no hash table.
    others: Option<Box<HashMap<u64, &'de str, RandomState>>>,
    /// Whether the whole top-level object has been searched for names.
    pub(super) searched: bool,
    /// Made once a reference needs it.
    pub(super) dictionary: Option<Box<ObjectsById>>,
}

impl<'de> Tables<'de> {
    /// Turns to the names of the top-level object at this offset.
    pub(super) fn enter_top_level(&mut self, at: usize) {
        if self.top_level != at {
            self.others = None;
            self.try_enter_top_level(at);
        }
    }

    /// As `enter_top_level`, for the shortcuts. It declines and gives `false` if a hash table would
    /// have to be freed.
    #[inline]
    pub(super) fn try_enter_top_level(&mut self, at: usize) -> bool {
        if self.top_level != at && self.others.is_none() {
            self.plain.clear();
            (self.top_level, self.searched) = (at, false);
        }
        self.top_level == at
    }

    /// The number of the name that a property id uses. `None` for an odd id, which defines one.
    #[inline]
    fn number(&self, id: usize) -> Option<NameNumber> {
        let number =
            if self.log.is_some() { NameNumber::of(id) } else { NameNumber::Local(id / 2) };
        id.is_multiple_of(2).then_some(number)
    }

    /// [`plain_name`](Self::plain_name), for a file that is not a log.
    #[inline]
    pub(super) fn own_name(&self, id: usize) -> Option<&'de str> {
        // Rotating halves an even id, and makes an odd one too large to be an index. So one bounds
        // check tests both.
        *self.plain.get(id.rotate_right(1))?
    }

    /// The name that a property id uses, if it has no escape and needs no hash table to find.
    #[inline]
    pub(super) fn plain_name(&self, id: usize) -> Option<&'de str> {
        match self.number(id)? {
            NameNumber::Local(number) => *self.plain.get(number)?,
            NameNumber::Shared(number) => {
                let (name, is_plain) = self.log.as_ref()?.name(self.top_level, number)?;
                is_plain.then_some(name)
            }
        }
    }

    pub(super) fn name(&self, id: u64) -> Option<&'de str> {
        let small = usize::try_from(id).ok()?;
        match self.number(small)? {
            NameNumber::Local(_) => {
                self.plain_name(small).or_else(|| self.others.as_ref()?.get(&id).copied())
            }
            NameNumber::Shared(number) => Some(self.log.as_ref()?.name(self.top_level, number)?.0),
        }
    }

    /// Whether `id` is that of the next name in the order of their numbers.
    #[inline]
    fn is_next(&self, id: usize) -> bool {
        self.number(id) == Some(NameNumber::Local(self.plain.len()))
    }

    /// A fast form of `define` for a name that has no escape and is the next in order. It says
    /// whether it noted the name, which the property `id` defines.
    #[inline(always)] // A small document spends a tenth of its time here.
    pub(super) fn define_next(&mut self, id: usize, name: &'de str) -> bool {
        let is_next = self.is_next(id.wrapping_sub(1)) && self.others.is_none() && is_plain(name);
        if is_next {
            self.push(Some(name));
        }
        is_next
    }

    #[inline]
    fn push(&mut self, name: Option<&'de str>) {
        if self.plain.capacity() == 0 {
            self.plain = Vec::with_capacity(FIRST_NAMES);
        }
        self.plain.push(name);
    }

    /// Takes note of a block if it defines a name, and says whether it does.
    pub(super) fn define(
        &mut self,
        input: &'de [u8],
        id: Int<'de>,
        block: RawBlock<'de>,
    ) -> Result<bool> {
        let id = id.small().and_then(|id| u64::try_from(id).ok()).filter(|id| id % 2 == 1);
        let (Some(id), true) = (
            id,
            block.format == Int::of(format::TEXT.into()) && block.elsz == u64::from(BYTE_ELSZ),
        ) else {
            return Ok(false);
        };
        let (named, at) = (id - 1, offset_in(input, block.data));
        let text = utf8(block.data, at)?;
        match self.name(named) {
            Some(known) if known == text => {}
            Some(_) => {
                return Err(Error::malformed(
                    at,
                    format_args!("property {named} is given two names"),
                ));
            }
            None => {
                let is_next = usize::try_from(named).is_ok_and(|id| self.is_next(id));
                if is_next {
                    self.push(Some(text).filter(|text| is_plain(text)));
                }
                if !is_next || !is_plain(text) {
                    self.others.get_or_insert_default().insert(named, text);
                }
            }
        }
        Ok(true)
    }
}
