//! Copying what a patch keeps.
//!
//! Three things stop that from being a plain copy of bytes. Each object spells its nesting. Padding
//! depends on the offset. And in our family, names are numbered anew in each top-level object and
//! defined at their first use, which may have been in a part that is gone.

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use crate::error::Result;
use crate::limits::Limits;
use crate::shared::cursor::{offset_in, utf8};
use crate::shoe::Integer;
use crate::shoe::de::ObjectLocation;
use crate::shoe::mapping::{format, object};
use crate::shoe::wire::{
    BYTE_ELSZ, Body, END_OF_LIST, END_OF_REFS, Int, RawBlock, Scanner, Seen, Walk, end_of_object,
    flags, write,
};

/// What becomes of property ids in a copy.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum IdRule {
    Kept,
    /// They stand for names of the old top-level object at this offset, and are replaced by the ids
    /// that those names have in the new one.
    Renamed(usize),
}

/// The new file.
pub(super) struct Output<'a> {
    pub(super) bytes: Vec<u8>,
    input: &'a [u8],
    limits: Limits,
    /// The ids of the names that the open top-level object has defined.
    ids: HashMap<Cow<'a, str>, i64, RandomState>,
    /// A cache from an old top-level object's offset and an old id to the new id, which saves
    /// hashing the name.
    renamed: HashMap<(usize, i64), i64, RandomState>,
    /// The names of each old top-level object that something has been copied from.
    old_names: HashMap<usize, HashMap<i64, &'a str, RandomState>, RandomState>,
}

/// The id that a block gives a name to, if it is a definition.
fn defined_by(id: Int<'_>, block: &RawBlock<'_>) -> Option<i64> {
    let is_text =
        block.format == Int::of(format::TEXT.into()) && block.elsz == u64::from(BYTE_ELSZ);
    id.small().filter(|id| is_text && id % 2 == 1).map(|id| id - 1)
}

impl<'a> Output<'a> {
    pub(super) fn new(input: &'a [u8], limits: Limits) -> Self {
        // A little extra room, so that a small addition does not reallocate the whole file.
        let bytes = Vec::with_capacity(input.len() + input.len() / 64);
        let (ids, renamed, old_names) = Default::default();
        Output { bytes, input, limits, ids, renamed, old_names }
    }

    /// Forgets the names, for the next top-level object.
    pub(super) fn start_record(&mut self) {
        if !self.ids.is_empty() {
            (self.ids, self.renamed) = Default::default();
        }
    }

    /// The id of a name in our family. A new name is defined here, so its property must come next.
    pub(super) fn name(&mut self, name: &str) -> i64 {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let id = 2 * self.ids.len() as i64;
        self.ids.insert(name.to_string().into(), id);
        let (text, length) = (format::TEXT.into(), name.len() as u64);
        write::block(&mut self.bytes, &(id + 1).into(), &text, BYTE_ELSZ.into(), length, false);
        self.bytes.extend_from_slice(name.as_bytes());
        id
    }

    /// The new id for the id `old` of the top-level object at the offset `record`.
    fn rename(&mut self, record: usize, old: Int<'a>) -> Result<i64> {
        if let Some(&id) = old.small().and_then(|old| self.renamed.get(&(record, old))) {
            return Ok(id);
        }
        let name = old.small().map(|old| self.old_name(record, old)).transpose()?.flatten();
        // A property with no name reads as its number, so that number becomes its name.
        let id = self.name(&name.map_or_else(|| Integer::from(old).to_string().into(), Cow::from));
        self.renamed.extend(old.small().map(|old| ((record, old), id)));
        Ok(id)
    }

    /// The name of an id in the old top-level object at the offset `record`. The first call for an
    /// object collects all its names.
    fn old_name(&mut self, record: usize, id: i64) -> Result<Option<&'a str>> {
        if !self.old_names.contains_key(&record) {
            let (input, mut names) = (self.input, HashMap::default());
            let mut walk = Walk::new(Scanner::new(input, record), self.limits, |seen| {
                if let Seen::Block(id, block) = seen
                    && let Some(named) = defined_by(id, &block)
                {
                    names.entry(named).or_insert(utf8(block.data, offset_in(input, block.data))?);
                }
                Ok(())
            });
            walk.object(0)?;
            self.old_names.insert(record, names);
        }
        Ok(self.old_names.get(&record).and_then(|names| names.get(&id)).copied())
    }

    /// Copies an object to another nesting, and gives it the type `kind` if that is set.
    pub(super) fn object(
        &mut self,
        from: ObjectLocation,
        to: u8,
        kind: Option<u8>,
        ids: IdRule,
    ) -> Result<()> {
        self.next_object(&mut Scanner::new(self.input, from.at), (from.nesting, to), kind, ids)
    }

    /// Copies a list of objects with its terminator.
    pub(super) fn objects(&mut self, from: ObjectLocation, to: u8, ids: IdRule) -> Result<()> {
        self.next_objects(&mut Scanner::new(self.input, from.at), (from.nesting, to), ids)
    }

    /// Copies a list of references with its terminator.
    pub(super) fn refs(&mut self, scanner: &mut Scanner<'a>) -> Result<()> {
        let start = scanner.at;
        while !scanner.ends(END_OF_REFS)? {
            scanner.id()?;
        }
        self.bytes.extend_from_slice(&self.input[start..scanner.at]);
        Ok(())
    }

    fn next_objects(
        &mut self,
        scanner: &mut Scanner<'a>,
        nesting: (u8, u8),
        ids: IdRule,
    ) -> Result<()> {
        while !scanner.ends(END_OF_LIST)? {
            self.next_object(scanner, nesting, None, ids)?;
        }
        self.bytes.push(END_OF_LIST);
        Ok(())
    }

    /// `nesting` is the old one and the new.
    fn next_object(
        &mut self,
        scanner: &mut Scanner<'a>,
        nesting: (u8, u8),
        kind: Option<u8>,
        ids: IdRule,
    ) -> Result<()> {
        let (start, head) = (scanner.at, scanner.object(nesting.0)?);
        match kind.filter(|&kind| head.kind != Int::of(kind.into())) {
            None if nesting.0 == nesting.1 => self.copy(start, scanner.at),
            kind => {
                let kind = kind.map_or(head.kind.into(), Integer::from);
                write::object(
                    &mut self.bytes,
                    nesting.1,
                    &kind,
                    head.id.map(Integer::from).as_ref(),
                );
            }
        }
        let has_names =
            [object::MAP, object::MAP_ITEM].map(|map| Int::of(map.into())).contains(&head.kind);
        let own_ids = if has_names { ids } else { IdRule::Kept };
        let inner = (nesting.0.wrapping_add(1), nesting.1.wrapping_add(1));
        while !scanner.ends(end_of_object(nesting.0))? {
            match self.property(scanner, own_ids)? {
                Body::Object => self.next_object(scanner, inner, None, ids)?,
                Body::Objects => self.next_objects(scanner, inner, ids)?,
                Body::Refs => self.refs(scanner)?,
                Body::Block(_) | Body::Ref(_) => {}
            }
        }
        self.bytes.push(end_of_object(nesting.1));
        Ok(())
    }

    /// Copies the head of the next property, and all of it if it is a block or one reference.
    fn property(&mut self, scanner: &mut Scanner<'a>, ids: IdRule) -> Result<Body<'a>> {
        let (start, first, (old, body)) = (scanner.at, scanner.peek()?, scanner.property()?);
        let id = match (ids, &body) {
            (IdRule::Kept, _) => old,
            (_, Body::Block(block)) if defined_by(old, block).is_some() => return Ok(body),
            (IdRule::Renamed(record), _) => Int::of(self.rename(record, old)?),
        };
        match body {
            Body::Block(block) if first & flags::PADDING != 0 => {
                self.padded(&id.into(), block, block)
            }
            _ if id == old => self.copy(start, scanner.at),
            _ => {
                let mut rest = Scanner::new(self.input, start + 1);
                rest.int_if(first & flags::ID != 0, 0)?;
                write::property(&mut self.bytes, first & !flags::ID, &id.into());
                self.copy(rest.at, scanner.at);
            }
        }
        Ok(body)
    }

    fn copy(&mut self, start: usize, end: usize) {
        self.bytes.extend_from_slice(&self.input[start..end]);
    }

    pub(super) fn block(&mut self, id: &Integer, block: RawBlock<'_>) {
        write::block(&mut self.bytes, id, &block.format.into(), block.elsz, block.count, false);
        self.bytes.extend_from_slice(block.data);
    }

    /// Writes a padded block, and aligns its data as that of `old`, a block of the old file, was
    /// aligned.
    ///
    /// A file does not say which alignment its padding is for, so that is guessed. The old amount
    /// of padding is kept if it still gives that alignment.
    pub(super) fn padded(&mut self, id: &Integer, block: RawBlock<'_>, old: RawBlock<'a>) {
        const MAX_ALIGNMENT: usize = 128;
        let size =
            |block: RawBlock<'_>| block.data.len().checked_div(block.count as usize).unwrap_or(1);
        // The old alignment is taken to be the element size, or more if there was more padding than
        // that needs. It cannot have been more than the old offset has.
        let meant = size(old).max(old.padding.len() + 1).min(MAX_ALIGNMENT).next_power_of_two();
        let alignment = match 1 << (offset_in(self.input, old.data) | meant).trailing_zeros() {
            // Old elements that were aligned to their size are replaced by ones aligned to theirs.
            had if had >= size(old) => size(block).clamp(had, MAX_ALIGNMENT),
            had => had,
        };
        write::block(&mut self.bytes, id, &block.format.into(), block.elsz, block.count, true);
        let head_end = self.bytes.len();
        write::padding(&mut self.bytes, old.padding.len());
        if !self.bytes.len().is_multiple_of(alignment) {
            self.bytes.truncate(head_end);
            write::padding(&mut self.bytes, (head_end + 1).wrapping_neg() % alignment);
        }
        self.bytes.extend_from_slice(block.data);
    }
}
