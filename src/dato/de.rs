//! Reading DATO: the format's [`Source`].
//!
//! A file is an index already, so a node is simply a slot in one of its tables, and nothing is
//! built up front. Many slots may refer to one value, so all that is read is charged to the work
//! limit.

mod tree;

use alloc::borrow::Cow;
use alloc::boxed::Box;

use super::View;
use super::mapping::NAMES;
use super::wire::{File, Slot, Table, WORD, Walk, code};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::packed::{Numbers, Primitive};
use crate::reason::Reason;
use crate::shared::cursor::try_utf8;
use crate::shared::de::{
    Grouping, Handle, Item, Listing, Name, Presence, Run, Shortcuts, Source, Text, Usual, Want,
};
use crate::shared::name::{INT, NameRule, RESERVED, SOME, is_plain};
use crate::shared::scalar::Scalar;
use crate::shared::slots::slot_of;
use crate::shared::{Settings, key};

/// The cache of keys has `2^CACHE_BITS` slots.
const CACHE_BITS: u32 = 9;
/// The cache is made only after this many keys, since a small document would not repay its cost.
const UNCACHED_KEYS: u32 = 64;

/// Keys that are known to be UTF-8 with no escape, each with its offset. A file stores most keys
/// once and refers to them often, so this saves checking them again.
type KeyCache<'de> = [(u32, Option<&'de str>); 1 << CACHE_BITS];

pub struct Decoder<'de> {
    file: File<'de>,
    root: Slot,
    settings: Settings,
    work: Work,
    /// The root, if it is part of a typed array and so has no slot. Only a `View` starts at one.
    piece: Option<Piece<'de>>,
    keys: Option<Box<KeyCache<'de>>>,
    uncached_keys: u32,
}

/// Part of a vector, a vector array or a byte array.
#[derive(Clone, Copy)]
pub(super) enum Piece<'de> {
    Row(Numbers<'de>),
    Number(Numbers<'de>),
}

/// A position in an array or a map.
pub struct Children<'de> {
    table: Table<'de>,
    next: usize,
    code: u8,
}

#[derive(Clone, Copy)]
#[repr(u8)] // With a tag of its own, testing it takes one instruction.
pub enum Key<'de> {
    /// Text with no escape, whose work has been charged.
    Plain(&'de str),
    /// Text that has not been looked at.
    Offset(u32),
    Int(u32),
}

impl<'de> Decoder<'de> {
    #[inline]
    pub(super) fn new(file: File<'de>, root: Slot, settings: Settings) -> Self {
        let work = Work::new(settings.limits, file.input.len());
        Decoder { file, root, settings, work, piece: None, keys: None, uncached_keys: 0 }
    }

    /// Makes a piece the root, and gives a dummy slot for it. No shortcut accepts that slot's type,
    /// so every read reaches `read`, which gives the piece.
    pub(super) fn stand_in(&mut self, offset: usize, piece: Piece<'de>) -> Slot {
        self.piece = Some(piece);
        Slot { code: u8::MAX, word: offset as u32, at: offset }
    }

    fn children(&mut self, slot: Slot) -> Result<Children<'de>> {
        let table = self.file.table(slot)?;
        self.work.charge(table_cost(table.len()))?;
        Ok(Children { table, next: 0, code: slot.code })
    }

    #[inline]
    fn cache(&mut self, offset: u32, key: &'de str) {
        match &mut self.keys {
            Some(keys) => keys[slot_of(offset.into(), CACHE_BITS)] = (offset, Some(key)),
            None if self.uncached_keys < UNCACHED_KEYS => self.uncached_keys += 1,
            None => self.make_cache(),
        }
    }

    #[cold]
    #[inline(never)]
    fn make_cache(&mut self) {
        self.keys = alloc::vec![(0, None); 1 << CACHE_BITS].try_into().ok();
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
                let reason = Reason::DatoApplicationType { code };
                return Err(Error::because(ErrorKind::Unsupported, reason));
            }
        })
    }

    fn run(&mut self, slot: Slot) -> Result<Run<'de>> {
        let numbers = self.file.numbers(slot)?;
        self.work.charge(run_cost(numbers))?;
        Ok(Run::new(numbers, Grouping::Exact))
    }
}

impl Children<'_> {
    #[inline]
    fn next_slot(&mut self) -> Option<Slot> {
        self.table.slot(self.next).inspect(|_| self.next += 1)
    }

    /// The entry at this position.
    #[inline]
    fn entry<'de>(&self) -> Option<(Key<'de>, Slot)> {
        let key = self.table.key(self.next)?;
        let key = if self.code == code::INT_MAP { Key::Int(key) } else { Key::Offset(key) };
        Some((key, self.table.slot(self.next)?))
    }
}

/// The work of reading a run. Each row is a value too, so numbers in rows cost twice as much.
#[inline]
fn run_cost(numbers: Numbers<'_>) -> u64 {
    numbers.count() as u64 * if numbers.width == 1 { Work::NUMBER } else { 2 * Work::NUMBER }
}

/// The work of reading a table: that of its values, and of three more for itself.
#[inline]
fn table_cost(length: usize) -> u64 {
    (length as u64 + 3) * Work::NODE
}

impl<'de> Source<'de> for Decoder<'de> {
    type Node = Slot;
    type Key = Key<'de>;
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
        Walk {
            file: self.file,
            limits: self.settings.limits,
            work: &mut self.work,
            found: |_, _| (),
        }
        .visit(slot, 0)
    }

    fn next_item(&mut self, array: &mut Children<'de>) -> Result<Option<Slot>> {
        Ok(array.next_slot())
    }

    fn next_entry(&mut self, map: &mut Children<'de>) -> Result<Option<(Key<'de>, Slot)>> {
        Ok(map.entry().inspect(|_| map.next += 1))
    }

    fn name(&mut self, key: Key<'de>) -> Result<Name<'de, '_>> {
        let offset = match key {
            Key::Plain(text) => return Ok(Name::Lent(text)),
            Key::Offset(offset) => offset,
            Key::Int(number) => return Ok(Name::Unsigned(number)),
        };
        let text = self.file.utf8(self.file.key(offset)?)?;
        self.work.charge(text.len() as u64)?;
        Ok(Name::of_input(text))
    }

    fn locate(&self, slot: Slot, error: Error) -> Error {
        error.at(slot.position())
    }

    fn handle(&mut self, slot: Slot, mark: &'static str) -> Option<Result<Handle<'de>>> {
        (mark == View::MARK && self.piece.is_none())
            .then(|| Ok(View::new(self.file, slot, self.settings).to_handle()))
    }

    /// A file does not say where it ends. The root is nearly always its last item. If it is not,
    /// every item is visited to find the last.
    fn end(&mut self) -> Result<()> {
        let length = self.file.input.len();
        let mut end = self.file.end(self.root)?.max(self.root.at + WORD);
        if end < length {
            let (limits, found) =
                (self.settings.limits, |_, item: core::ops::Range<usize>| end = end.max(item.end));
            Walk { file: self.file, limits, work: &mut Work::new(limits, length), found }
                .visit(self.root, 0)?;
        }
        if end < length { Err(Error::trailing(end)) } else { Ok(()) }
    }
}

impl<'de> Shortcuts<'de> for Decoder<'de> {
    #[inline]
    fn pass_empty_seq(&mut self, slot: Slot) -> bool {
        slot.code == code::ARRAY
            && self.file.is_empty_array(slot)
            && self.work.try_charge(table_cost(0))
    }

    #[inline]
    fn usual_seq(&mut self, slot: Slot) -> Option<Listing<'de, Children<'de>>> {
        match slot.code {
            code::ARRAY => {
                let table = self.file.try_table(slot)?;
                let items = Listing::Items(Children { table, next: 0, code: slot.code });
                self.work.try_charge(table_cost(table.len())).then_some(items)
            }
            code::VECTOR | code::VECTOR_ARRAY => {
                let numbers = self.file.try_numbers(slot)?;
                let run = Listing::Run(Run::new(numbers, Grouping::Exact));
                self.work.try_charge(run_cost(numbers)).then_some(run)
            }
            _ => None,
        }
    }

    #[inline]
    fn usual_map(&mut self, slot: Slot, _: Want) -> Option<Children<'de>> {
        if slot.code != code::STRING_MAP {
            return None;
        }
        let table = self.file.try_table(slot)?;
        // A map with one reserved key may be an escape, which only `read` decodes.
        if table.len() == 1 && self.file.try_key(table.key(0)?)?.starts_with(RESERVED.as_bytes()) {
            return None;
        }
        let children = Children { table, next: 0, code: slot.code };
        self.work.try_charge(table_cost(table.len())).then_some(children)
    }

    #[inline]
    fn usual_item(&mut self, array: &mut Children<'de>) -> Usual<Slot> {
        array.next_slot().map_or(Usual::End, Usual::Next)
    }

    #[inline(always)] // Out of line, its result would be copied, which stalls the processor.
    fn usual_entry(&mut self, map: &mut Children<'de>) -> Usual<(Key<'de>, Slot)> {
        let Some((key, value)) = map.entry() else { return Usual::End };
        let key = match (key, &self.keys) {
            (Key::Offset(offset), Some(keys)) => match keys[slot_of(offset.into(), CACHE_BITS)] {
                (cached, Some(text))
                    if cached == offset && self.work.try_charge(text.len() as u64) =>
                {
                    Key::Plain(text)
                }
                _ => return Usual::Other,
            },
            (Key::Offset(_), None) => return Usual::Other,
            (key, _) => key,
        };
        map.next += 1;
        Usual::Next((key, value))
    }

    #[inline]
    fn new_entry(&mut self, map: &mut Children<'de>) -> Option<(Key<'de>, Slot)> {
        let (Key::Offset(offset), value) = map.entry()? else { return None };
        let text = try_utf8(self.file.try_key(offset)?)?;
        if !is_plain(text) || !self.work.try_charge(text.len() as u64) {
            return None;
        }
        self.cache(offset, text);
        map.next += 1;
        Some((Key::Plain(text), value))
    }

    #[inline]
    fn scalar(&mut self, slot: Slot, _: Primitive) -> Option<Scalar> {
        self.file.try_scalar(slot)
    }

    #[inline]
    fn text(&mut self, slot: Slot) -> Option<Cow<'de, str>> {
        if slot.code != code::STRING8 {
            return None;
        }
        let text = try_utf8(self.file.try_units(slot)?.bytes)?;
        self.work.try_charge(text.len() as u64).then_some(Cow::Borrowed(text))
    }

    #[inline]
    fn plain_name(&self, key: &Key<'de>) -> Option<Text<'de, '_>> {
        if let Key::Plain(text) = *key { Some(Text::Borrowed(text)) } else { None }
    }

    #[inline]
    fn items_left(&self, array: &Children<'de>) -> Option<usize> {
        Some(array.table.len() - array.next)
    }
}
