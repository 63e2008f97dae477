//! The names and texts that the records of a page share.
//!
//! `NameNumber` and `BlockRole` say how they are spelled in property ids and block formats.
//! `Shared` is a reader's table of one page's definitions, and `Lender` finds the right table for a
//! record.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::shared::cursor::{offset_in, utf8};
use crate::shared::name::is_plain;
use crate::shoe::mapping::format;
use crate::shoe::wire::{BYTE_ELSZ, Int, RawBlock, Scanner, Seen, Walk};

/// Records that start in the same page, a stretch of this many bytes, share names and texts.
pub(crate) const PAGE: u64 = 256 << 10;
/// The most names and the most texts that a page shares.
pub(crate) const MAX_NAMES: usize = 1 << 16;
pub(crate) const MAX_TEXTS: usize = 1 << 8;

/// The block format whose one byte is the number of a shared text.
pub(crate) const SHARED_TEXT: u32 = 7;

/// What a property's id stands for in a log. Shared name `j` has the id `4j`, and local name `j`
/// has `4j + 2`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NameNumber {
    Shared(usize),
    /// A name that only its own record knows.
    Local(usize),
}

impl NameNumber {
    /// The name that an even id uses, or that an odd id defines.
    #[inline]
    pub(crate) fn of(id: usize) -> Self {
        if id & 2 == 0 { NameNumber::Shared(id / 4) } else { NameNumber::Local(id / 4) }
    }

    /// The id of a property with this name. Its definition has the next id.
    pub(crate) fn id(self) -> u64 {
        match self {
            NameNumber::Shared(number) => 4 * number as u64,
            NameNumber::Local(number) => 4 * number as u64 + 2,
        }
    }
}

/// The block format of text that also defines the shared text with this number.
pub(crate) fn defining_format(number: u8) -> u32 {
    format::TEXT + format::ROW * (u32::from(number) + 1)
}

/// The number of the shared text that a block of this format defines, if it defines one.
pub(crate) fn defined_by(block_format: u32) -> Option<u8> {
    let number = (block_format / format::ROW).checked_sub(1)?.try_into().ok()?;
    (block_format % format::ROW == format::TEXT).then_some(number)
}

/// What a block of a log's record is, as far as sharing goes.
#[derive(Clone, Copy)]
pub(crate) enum BlockRole {
    /// The definition of a name.
    Name(NameNumber),
    /// Text that is spelled out, and the number of the shared text that it defines.
    Text(Option<u8>),
    /// A use of the shared text with this number.
    SharedText(u8),
    Other,
}

impl BlockRole {
    pub(crate) fn of(id: Int<'_>, block: RawBlock<'_>) -> BlockRole {
        let block_format = block.format.small().and_then(|small| u32::try_from(small).ok());
        let id = id.small().and_then(|id| usize::try_from(id).ok());
        match (block_format.filter(|_| block.elsz == u64::from(BYTE_ELSZ)), id, block.data) {
            (Some(format::TEXT), Some(id), _) if id % 2 == 1 => BlockRole::Name(NameNumber::of(id)),
            (Some(format::TEXT), ..) => BlockRole::Text(None),
            (Some(SHARED_TEXT), _, &[number]) => BlockRole::SharedText(number),
            (other, ..) => match other.and_then(defined_by) {
                Some(number) => BlockRole::Text(Some(number)),
                None => BlockRole::Other,
            },
        }
    }
}

/// Calls `each` with the role and the data of every block of a record.
pub(crate) fn each_block<'a>(
    record: &'a [u8],
    limits: Limits,
    mut each: impl FnMut(BlockRole, &'a [u8]) -> Result<()>,
) -> Result<()> {
    let mut walk = Walk::new(Scanner::new(record, 0), limits, |seen| match seen {
        Seen::Block(id, block) => each(BlockRole::of(id, block), block.data),
        _ => Ok(()),
    });
    walk.object(0)
}

/// What one page has defined. `T` is `&str` for a whole file, and `Box<str>` for a stream, whose
/// earlier records are gone.
#[derive(Clone, Debug)]
pub(crate) struct Shared<T> {
    /// Each name, and whether it is plain: free of escapes.
    names: Vec<Option<(T, bool)>>,
    texts: Vec<Option<T>>,
}

pub(crate) type OwnedShared = Shared<Box<str>>;

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Shared { names: Vec::new(), texts: Vec::new() }
    }
}

/// The entry with this number, for which room is made.
fn entry<T>(table: &mut Vec<Option<T>>, number: usize) -> &mut Option<T> {
    table.resize_with(table.len().max(number + 1), || None);
    &mut table[number]
}

impl<T: AsRef<str>> Shared<T> {
    /// Takes in the definitions of a record. An error's position is within the record.
    pub(crate) fn learn<'a>(&mut self, record: &'a [u8], limits: Limits) -> Result<()>
    where
        T: From<&'a str>,
    {
        each_block(record, limits, |role, data| {
            let at = offset_in(record, data);
            let known = match role {
                BlockRole::Name(NameNumber::Shared(MAX_NAMES..)) => {
                    return Err(Error::malformed(at, "a shared name's number is past 65535"));
                }
                BlockRole::Name(NameNumber::Shared(number)) => {
                    let name = utf8(data, at)?;
                    let entry = entry(&mut self.names, number);
                    &entry.get_or_insert_with(|| (name.into(), is_plain(name))).0
                }
                BlockRole::Text(Some(number)) => {
                    let text = utf8(data, at)?;
                    entry(&mut self.texts, number.into()).get_or_insert_with(|| text.into())
                }
                _ => return Ok(()),
            };
            match known.as_ref().as_bytes() == data {
                true => Ok(()),
                false => Err(Error::malformed(at, "a page gives one shared number two meanings")),
            }
        })
    }
}

impl<T> Shared<T> {
    /// A name, and whether it is plain.
    #[inline]
    pub(crate) fn name(&self, number: usize) -> Option<&(T, bool)> {
        self.names.get(number)?.as_ref()
    }

    #[inline]
    pub(crate) fn text(&self, number: u8) -> Option<&T> {
        self.texts.get(usize::from(number))?.as_ref()
    }
}

/// A page of a log that is wholly in memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct FilePage<'de> {
    pub(crate) shared: Shared<&'de str>,
    /// The bytes of the record that starts in an earlier page and reaches into this one.
    pub(crate) overhang: Range<usize>,
}

/// The shared names and texts that a deserializer lends out.
#[derive(Clone, Debug)]
pub(crate) enum Lender<'de> {
    /// Those of one page, such as the one that a stream is in.
    Stream(&'de OwnedShared),
    /// Those of every page of a file, so that its records can be read in any order.
    File(Vec<FilePage<'de>>),
}

impl<'de> Lender<'de> {
    /// A name of the record that starts at `record`, and whether it is plain.
    #[inline]
    pub(crate) fn name(&self, record: usize, number: usize) -> Option<(&'de str, bool)> {
        match self {
            Lender::Stream(shared) => shared.name(number).map(|(name, plain)| (&**name, *plain)),
            Lender::File(pages) => pages.get(record / PAGE as usize)?.shared.name(number).copied(),
        }
    }

    /// A text of the record that the offset `at` lies in.
    #[inline]
    pub(crate) fn text(&self, at: usize, number: u8) -> Option<&'de str> {
        match self {
            Lender::Stream(shared) => shared.text(number).map(|text| &**text),
            Lender::File(pages) => {
                let overhang = &pages.get(at / PAGE as usize)?.overhang;
                let record = if at < overhang.end { overhang.start } else { at };
                pages.get(record / PAGE as usize)?.shared.text(number).copied()
            }
        }
    }
}

/// The error for a name or a text that a record uses and nothing defines.
#[cold]
pub(crate) fn undefined(at: usize) -> Error {
    Error::malformed(at, "the log is damaged: a record uses a name or a text that is not defined")
}
