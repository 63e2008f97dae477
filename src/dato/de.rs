//! From DATO's data model to serde's.

use alloc::borrow::Cow;

use super::View;
use super::mapping::NAMES;
use super::wire::{File, Slot, Table, Walk, code};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::packed::{Numbers, Primitive};
use crate::shared::de::{
    Grouping, Handle, Item, Listing, Name, Presence, Run, Shortcuts, Source, Usual, Want,
};
use crate::shared::name::{INT, NameRule, RESERVED, SOME, is_plain};
use crate::shared::scalar::Scalar;
use crate::shared::{Settings, key};

const CACHED_KEYS: usize = 256;

pub struct Decoder<'de> {
    file: File<'de>,
    root: Slot,
    settings: Settings,
    work: Work,
    /// What the root is, if it has no slot of its own.
    piece: Option<Piece<'de>>,
    /// Plain keys by their offsets, so that most are checked once a file.
    keys: [Option<&'de str>; CACHED_KEYS],
    key_offsets: [u32; CACHED_KEYS],
}

/// Part of a vector, a vector array or a byte array.
#[derive(Clone, Copy)]
pub(super) enum Piece<'de> {
    Row(Numbers<'de>),
    Number(Numbers<'de>),
}

pub struct Children<'de> {
    table: Table<'de>,
    next: usize,
    code: u8,
}

#[derive(Clone, Copy)]
pub enum Key {
    Offset(u32),
    Int(u32),
}

impl<'de> Decoder<'de> {
    #[inline]
    pub(super) fn new(file: File<'de>, root: Slot, settings: Settings) -> Self {
        let work = Work::new(settings.limits, file.input.len());
        Decoder {
            file,
            root,
            settings,
            work,
            piece: None,
            keys: [None; CACHED_KEYS],
            key_offsets: [0; CACHED_KEYS],
        }
    }

    /// Makes a piece the root, and gives a slot for it whose type no shortcut takes.
    pub(super) fn stand_in(&mut self, offset: usize, piece: Piece<'de>) -> Slot {
        self.piece = Some(piece);
        Slot { code: u8::MAX, word: offset as u32, at: offset }
    }

    #[inline(always)]
    fn children(&mut self, slot: Slot) -> Result<Children<'de>> {
        let table = self.file.table(slot)?;
        self.work.charge(table_cost(table.len()))?;
        Ok(Children { table, next: 0, code: slot.code })
    }

    /// The name and value of a string map's entry, if it has just one.
    #[inline]
    fn only_entry(&self, table: &Table<'de>) -> Result<Option<(&'de [u8], Slot)>> {
        match (table.len(), table.key(0), table.slot(0)) {
            (1, Some(key), Some(value)) => Ok(Some((self.file.key(key)?, value))),
            _ => Ok(None),
        }
    }

    fn item(&mut self, slot: Slot) -> Result<Item<'de, Self>> {
        Ok(match slot.code {
            code::NULL => Item::Null,
            code::BOOL..=code::F64 => Item::Scalar(self.file.scalar(slot)?),
            code::ARRAY => Item::Seq(self.children(slot)?),
            code::INT_MAP => Item::Map(self.children(slot)?),
            code::STRING_MAP => {
                let map = self.children(slot)?;
                match self.only_entry(&map.table)? {
                    Some((name, inner)) if name == SOME.as_bytes() => Item::Some(inner),
                    Some((name, digits)) if name == INT.as_bytes() => {
                        Item::number(key::parse_wide(&self.text(digits).unwrap_or_default())?)
                    }
                    _ => Item::Map(map),
                }
            }
            code::STRING8..=code::STRING32 => {
                let units = self.file.units(slot)?;
                self.work.charge(units.bytes.len() as u64)?;
                Item::Text(self.file.text(units)?)
            }
            code::BYTES => {
                let bytes = self.file.numbers(slot)?.bytes;
                self.work.charge(bytes.len() as u64)?;
                Item::Bytes(Cow::Borrowed(bytes))
            }
            code::VECTOR | code::VECTOR_ARRAY => Item::Run(self.run(slot)?),
            code => {
                let message = format_args!(
                    "a value has the application's type {code}, which only a `dato::View` can read"
                );
                return Err(Error::new(ErrorKind::Unsupported, message));
            }
        })
    }

    #[inline(always)]
    fn run(&mut self, slot: Slot) -> Result<Run<'de>> {
        let numbers = self.file.numbers(slot)?;
        let cost = if numbers.width == 1 { Work::NUMBER } else { 2 * Work::NUMBER };
        self.work.charge(numbers.count() as u64 * cost)?;
        Ok(Run::new(numbers, Grouping::Exact))
    }
}

#[inline(always)]
fn table_cost(length: usize) -> u64 {
    (length as u64 + 3) * Work::NODE
}

#[inline(always)]
fn cache_index(offset: u32) -> usize {
    (offset.wrapping_mul(0x9E37_79B1) >> 24) as usize % CACHED_KEYS
}

impl<'de> Source<'de> for Decoder<'de> {
    type Node = Slot;
    type Key = Key;
    type Seq = Children<'de>;
    type Map = Children<'de>;

    const NAMES: NameRule = NAMES;
    const KEYS_MAY_REPEAT: bool = true;

    fn read(&mut self, slot: Slot, _: Want) -> Result<Item<'de, Self>> {
        match self.piece {
            None => self.item(slot),
            Some(Piece::Row(row)) => Ok(Item::Run(Run::new(row, Grouping::Exact))),
            Some(Piece::Number(number)) => Ok(number.first().map_or(Item::Null, Item::Scalar)),
        }
    }

    #[inline]
    fn presence(&mut self, slot: Slot) -> Result<Presence<Slot>> {
        Ok(match slot.code {
            code::NULL => Presence::None,
            code::STRING_MAP => match self.only_entry(&self.file.table(slot)?)? {
                Some((name, inner)) if name == SOME.as_bytes() => Presence::Some(inner),
                _ => Presence::Some(slot),
            },
            _ => Presence::Some(slot),
        })
    }

    fn skip(&mut self, slot: Slot) -> Result<()> {
        Walk { file: self.file, limits: self.settings.limits, work: &mut self.work, found: drop }
            .visit(slot, 0)
    }

    fn next_item(&mut self, array: &mut Children<'de>) -> Result<Option<Slot>> {
        Ok(self.usual_item(array).next())
    }

    fn next_entry(&mut self, map: &mut Children<'de>) -> Result<Option<(Key, Slot)>> {
        Ok(self.usual_entry(map).next())
    }

    fn name(&mut self, key: Key) -> Result<Name<'de, '_>> {
        let offset = match key {
            Key::Offset(offset) => offset,
            Key::Int(number) => return Ok(Name::Unsigned(number)),
        };
        let text = self.file.utf8(self.file.key(offset)?)?;
        self.work.charge(text.len() as u64)?;
        if !is_plain(text) {
            return Ok(Name::Escaped(text));
        }
        (self.keys[cache_index(offset)], self.key_offsets[cache_index(offset)]) =
            (Some(text), offset);
        Ok(Name::Lent(text))
    }

    fn locate(&self, slot: Slot, error: Error) -> Error {
        error.at(slot.position())
    }

    fn handle(&mut self, slot: Slot, mark: &'static str) -> Option<Result<Handle<'de>>> {
        (mark == View::MARK && self.piece.is_none())
            .then(|| Ok(View::new(self.file, slot, self.settings).to_handle()))
    }

    /// A file does not say where it ends. The root is nearly always last; if not, all is visited.
    fn end(&mut self) -> Result<()> {
        let length = self.file.input.len();
        let mut end = self.file.end(self.root)?.max(self.root.at + 4);
        if end < length {
            let (limits, found) =
                (self.settings.limits, |item: core::ops::Range<usize>| end = end.max(item.end));
            Walk { file: self.file, limits, work: &mut Work::new(limits, length), found }
                .visit(self.root, 0)?;
        }
        if end < length { Err(Error::trailing(end)) } else { Ok(()) }
    }
}

impl<'de> Shortcuts<'de> for Decoder<'de> {
    #[inline(always)]
    fn usual_seq(&mut self, slot: Slot) -> Option<Listing<'de, Children<'de>>> {
        match slot.code {
            code::ARRAY if self.file.is_empty_array(slot) => {
                self.work.try_charge(table_cost(0)).then_some(Listing::Empty)
            }
            code::ARRAY => self.children(slot).ok().map(Listing::Items),
            code::VECTOR | code::VECTOR_ARRAY => self.run(slot).ok().map(Listing::Run),
            _ => None,
        }
    }

    #[inline(always)]
    fn usual_struct(&mut self, slot: Slot, _: &[&str]) -> Option<Children<'de>> {
        if slot.code != code::STRING_MAP {
            return None;
        }
        let table = self.file.table(slot).ok()?;
        let is_escape = (self.only_entry(&table).ok()?)
            .is_some_and(|(name, _)| name.starts_with(RESERVED.as_bytes()));
        (!is_escape && self.work.try_charge(table_cost(table.len()))).then_some(Children {
            table,
            next: 0,
            code: slot.code,
        })
    }

    #[inline(always)]
    fn usual_item(&mut self, array: &mut Children<'de>) -> Usual<Slot> {
        let Some(item) = array.table.slot(array.next) else { return Usual::End };
        array.next += 1;
        Usual::Next(item)
    }

    #[inline(always)]
    fn usual_entry(&mut self, map: &mut Children<'de>) -> Usual<(Key, Slot)> {
        let (Some(key), Some(value)) = (map.table.key(map.next), map.table.slot(map.next)) else {
            return Usual::End;
        };
        map.next += 1;
        Usual::Next((
            if map.code == code::INT_MAP { Key::Int(key) } else { Key::Offset(key) },
            value,
        ))
    }

    #[inline(always)]
    fn scalar(&mut self, slot: Slot, _: Primitive) -> Option<Scalar> {
        self.file.try_scalar(slot)
    }

    #[inline]
    fn text(&mut self, slot: Slot) -> Option<Cow<'de, str>> {
        if slot.code != code::STRING8 {
            return None;
        }
        let bytes = self.file.units(slot).ok()?.bytes;
        self.work.charge(bytes.len() as u64).ok()?;
        self.file.utf8(bytes).ok().map(Cow::Borrowed)
    }

    #[inline(always)]
    fn plain_name<'s>(&'s mut self, key: Key) -> Option<(&'s str, Option<&'de str>)>
    where
        'de: 's,
    {
        let Key::Offset(offset) = key else { return None };
        let text = self.keys[cache_index(offset)]
            .filter(|_| self.key_offsets[cache_index(offset)] == offset)?;
        self.work.try_charge(text.len() as u64).then_some((text, Some(text)))
    }

    #[inline]
    fn items_left(&self, array: &Children<'de>) -> Option<usize> {
        Some(array.table.len() - array.next)
    }
}
