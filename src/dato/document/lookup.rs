//! Finding a view's children.

use core::cmp::Ordering;
use core::fmt;
use core::ops::Range;

use super::view::{Part, View};
use crate::dato::Type;
use crate::dato::wire::{Config, File, Layout, Slot, Table, code};
use crate::error::Result;
use crate::packed::Numbers;
use crate::pointer;
use crate::shared::cursor::has_byte;

/// What a child is found by in its container.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Key<'a> {
    /// A string map's key.
    Text(&'a str),
    /// A string map's key that is not UTF-8.
    Bytes(&'a [u8]),
    /// An int map's key.
    Int(u32),
    /// A position in an array, a vector, a vector array or a byte array.
    Index(usize),
}

impl fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Key::Text(text) => f.write_str(text),
            Key::Bytes(bytes) => bytes.escape_ascii().fmt(f),
            Key::Int(number) => number.fmt(f),
            Key::Index(index) => index.fmt(f),
        }
    }
}

/// The children of a [`View`], in the file's order.
#[derive(Clone, Debug)]
pub struct Entries<'a> {
    parent: View<'a>,
    table: Table<'a>,
    numbers: Option<Numbers<'a>>,
    left: Range<usize>,
}

impl<'a> View<'a> {
    /// The children of an array, a map, a vector, a vector array or a byte array. Their number is
    /// the iterator's `len`.
    ///
    /// # Errors
    ///
    /// If the value has another type, or is damaged.
    #[inline]
    pub fn entries(&self) -> Result<Entries<'a>> {
        let (table, numbers) = match self.stored_type() {
            Type::Array | Type::StringMap | Type::IntMap => (self.file.table(self.slot)?, None),
            Type::Bytes | Type::Vector | Type::VectorArray => {
                (Table::EMPTY, Some(self.as_numbers()?))
            }
            _ => return Err(self.mismatch("a container")),
        };
        let left = 0..numbers.map_or(table.len(), |numbers| numbers.len());
        Ok(Entries { parent: *self, table, numbers, left })
    }

    /// The child at a position in any container.
    ///
    /// # Errors
    ///
    /// As [`entries`](Self::entries).
    #[inline]
    pub fn at(&self, index: usize) -> Result<Option<View<'a>>> {
        if let code::ARRAY..=code::INT_MAP = self.slot.code {
            return Ok(self.file.table(self.slot)?.slot(index).map(|slot| View { slot, ..*self }));
        }
        Ok(self.entries()?.child(index))
    }

    /// The value under a key of a string map: a binary search if the file is sorted.
    ///
    /// # Errors
    ///
    /// If the value has another type, or is damaged.
    #[inline]
    pub fn get(&self, key: impl AsRef<[u8]>) -> Result<Option<View<'a>>> {
        if self.slot.code != code::STRING_MAP {
            return Err(self.mismatch("a string map"));
        }
        let found = find_text(self.file, self.slot.word, key.as_ref())?;
        Ok(found.map(|slot| View { slot, ..*self }))
    }

    /// The value under a key of an int map: a binary search if the file is sorted.
    ///
    /// # Errors
    ///
    /// If the value has another type, or is damaged.
    pub fn get_int(&self, key: u32) -> Result<Option<View<'a>>> {
        if self.slot.code != code::INT_MAP {
            return Err(self.mismatch("an int map"));
        }
        Ok(find(&self.file, self.slot, |stored| Ok(stored.cmp(&key)))?
            .map(|slot| View { slot, ..*self }))
    }

    /// The value at a JSON Pointer (RFC 6901), such as `/meshes/2/positions`.
    ///
    /// # Errors
    ///
    /// If `pointer` is not one, or something on the way is damaged.
    pub fn pointer(&self, pointer: &str) -> Result<Option<View<'a>>> {
        let mut view = *self;
        for step in pointer::escaped_steps(pointer)? {
            match view.slot.code {
                code::ARRAY..=code::INT_MAP => match view.escaped_step(step)? {
                    Some(slot) => view.slot = slot,
                    None => return Ok(None),
                },
                _ => match view.step_into_numbers(step)? {
                    Some(part) => view = part,
                    None => return Ok(None),
                },
            }
        }
        Ok(Some(view))
    }

    /// [`step`](Self::step), for a step as the pointer spells it.
    #[inline]
    fn escaped_step(&self, step: &str) -> Result<Option<Slot>> {
        if self.slot.code != code::STRING_MAP || !has_byte(step, b'~') {
            return self.step(step);
        }
        find(&self.file, self.slot, |key| {
            Ok(self.file.key(key)?.iter().copied().cmp(pointer::unescaped_bytes(step)))
        })
    }

    /// Follows one step of a pointer from an array or a map.
    #[inline]
    pub(super) fn step(&self, step: &str) -> Result<Option<Slot>> {
        if self.slot.code == code::STRING_MAP {
            return find_text(self.file, self.slot.word, step.as_bytes());
        }
        let Some(index) = pointer::position(step) else { return Ok(None) };
        match self.slot.code {
            code::ARRAY => Ok(self.file.table(self.slot)?.slot(index)),
            _ => find(&self.file, self.slot, |key| Ok((key as usize).cmp(&index))),
        }
    }

    fn step_into_numbers(&self, step: &str) -> Result<Option<View<'a>>> {
        match (self.stored_type(), pointer::position(step)) {
            (Type::Bytes | Type::Vector | Type::VectorArray, Some(index)) => self.at(index),
            _ => Ok(None),
        }
    }
}

/// The value under a key of the string map at `offset`.
///
/// The search is out of line, and its arguments and result are whole words. If it took a reference
/// to the file or gave a `Slot`, the caller would keep its views in memory, where loading a word
/// that was stored in smaller pieces stalls the processor.
#[inline]
fn find_text(file: File<'_>, offset: u32, wanted: &[u8]) -> Result<Option<Slot>> {
    let found = search_text(file.input, file.layout, offset, wanted)?;
    Ok(found.map(|(both, at)| Slot { code: (both >> u32::BITS) as u8, word: both as u32, at }))
}

/// A slot's code and word in one integer, and its offset.
type SlotWords = (u64, usize);

/// Nearly every file is sorted and has configuration 0. Those get a copy of the search in which
/// the compiler knows that.
#[inline(never)]
fn search_text(
    input: &[u8],
    layout: Layout,
    offset: u32,
    wanted: &[u8],
) -> Result<Option<SlotWords>> {
    if !layout.sorted || layout.config != Config::ZERO {
        return search_any_layout(input, layout, offset, wanted);
    }
    search(
        File { input, layout: Layout { config: Config::ZERO, aligned: false, sorted: true } },
        offset,
        wanted,
    )
}

#[inline(never)]
fn search_any_layout(
    input: &[u8],
    layout: Layout,
    offset: u32,
    wanted: &[u8],
) -> Result<Option<SlotWords>> {
    search(File { input, layout }, offset, wanted)
}

#[inline(always)] // Each caller needs its own copy.
fn search(file: File<'_>, offset: u32, wanted: &[u8]) -> Result<Option<SlotWords>> {
    let map = Slot { code: code::STRING_MAP, word: offset, at: 0 };
    let found = find(
        &file,
        map,
        #[inline(always)]
        |key| Ok(compare(file.key(key)?, wanted)),
    )?;
    Ok(found.map(|Slot { code, word, at }| (u64::from(code) << u32::BITS | u64::from(word), at)))
}

/// The order of two keys. They are short, so a call to `memcmp` would cost more than comparing them.
#[inline(always)] // As for `search`.
fn compare(stored: &[u8], wanted: &[u8]) -> Ordering {
    let (by_length, common) = (stored.len().cmp(&wanted.len()), stored.len().min(wanted.len()));
    let (stored, wanted) = (&stored[..common], &wanted[..common]);
    // A last word may overlap the one before it, whose bytes are known to be equal by then.
    let [a, b] = if let (Some(a_last), Some(b_last)) = (stored.last_chunk(), wanted.last_chunk()) {
        let mut words = stored.as_chunks::<8>().0.iter().zip(wanted.as_chunks::<8>().0);
        let (a, b) = words.find(|(a, b)| a != b).unwrap_or((a_last, b_last));
        [a, b].map(|word| u64::from_be_bytes(*word))
    } else {
        [stored, wanted].map(|key| match (key.first_chunk(), key.last_chunk()) {
            (Some(first), Some(last)) => {
                u64::from(u32::from_be_bytes(*first)) << 32 | u64::from(u32::from_be_bytes(*last))
            }
            _ => key.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        })
    };
    if a == b { by_length } else { a.cmp(&b) }
}

/// Searches a map for the key that `compare` finds equal.
#[inline(always)] // As for `search`.
fn find(
    file: &File<'_>,
    map: Slot,
    compare: impl Fn(u32) -> Result<Ordering>,
) -> Result<Option<Slot>> {
    let (table, sorted) = (file.table(map)?, file.layout.sorted);
    let (mut low, mut high) = (0, table.len());
    while low < high {
        let probe = if sorted { (low + high) / 2 } else { low };
        match compare(table.key(probe).unwrap_or(0))? {
            Ordering::Equal => return Ok(table.slot(probe)),
            Ordering::Greater if sorted => high = probe,
            _ => low = probe + 1,
        }
    }
    Ok(None)
}

impl<'a> Entries<'a> {
    #[inline]
    fn child(&self, index: usize) -> Option<View<'a>> {
        let Some(numbers) = self.numbers else {
            return self.table.slot(index).map(|slot| View { slot, ..self.parent });
        };
        let row = numbers.bytes.chunks_exact(numbers.row_size()).nth(index)?;
        let row = Numbers::flat(numbers.primitive, row);
        let part = if numbers.width() > 1 { Part::Row(row) } else { Part::Number(row) };
        Some(View { part, ..self.parent })
    }

    #[inline]
    fn key(&self, index: usize) -> Result<Key<'a>> {
        Ok(match (self.table.key(index), self.parent.slot.code) {
            (None, _) => Key::Index(index),
            (Some(number), code::INT_MAP) => Key::Int(number),
            (Some(offset), _) => {
                let bytes = self.parent.file.key(offset)?;
                core::str::from_utf8(bytes).map_or(Key::Bytes(bytes), Key::Text)
            }
        })
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = Result<(Key<'a>, View<'a>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        let index = self.left.nth(skipped)?;
        let child = self.child(index)?;
        Some(self.key(index).map(|key| (key, child)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.left.size_hint()
    }
}

impl ExactSizeIterator for Entries<'_> {}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::compare;

    #[test]
    fn keys_are_ordered_as_their_bytes_are() {
        let keys = (0..=20).flat_map(|length| {
            (0..=length).flat_map(move |at| {
                [0, 0xFF].map(|byte| {
                    let mut key = vec![b'k'; length];
                    key.iter_mut().skip(at).take(1).for_each(|place| *place = byte);
                    key
                })
            })
        });
        for a in keys.clone() {
            keys.clone().for_each(|b| assert_eq!(compare(&a, &b), a.cmp(&b), "{a:?} {b:?}"));
        }
    }
}
