use alloc::vec::Vec;

use super::grammar::{Grammar, broken};
use super::text::check_name;
use super::{CLOSE, GUARD, MAJOR_VERSION, OPEN, SIGNATURE, Type, Utf16, check_data};
use crate::error::Result;
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::shared::cursor::push_bulk;

pub(crate) fn header(out: &mut Vec<u8>, minor_version: u8) {
    out.extend_from_slice(SIGNATURE);
    out.extend([MAJOR_VERSION, minor_version]);
    out.extend(GUARD);
}

#[inline(always)]
fn head(out: &mut Vec<u8>, marker: u8, size: u64) {
    if size < 0x80 {
        return out.extend_from_slice(&[marker, size as u8]);
    }
    out.push(marker);
    out.extend((1..=size.ilog2() / 7).rev().map(|group| (size >> (7 * group)) as u8 | 0x80));
    out.push(size as u8 & 0x7F);
}

/// `name` is UTF-16.
pub(crate) fn open(out: &mut Vec<u8>, name: &[u8]) {
    head(out, OPEN, name.len() as u64);
    out.extend_from_slice(name);
}

#[inline(always)]
pub(crate) fn close(out: &mut Vec<u8>) {
    out.push(CLOSE);
}

#[inline(always)]
pub(crate) fn value_head(out: &mut Vec<u8>, kind: Type, size: u64) {
    head(out, kind.marker(), size);
}

#[inline(always)]
pub(crate) fn value(out: &mut Vec<u8>, kind: Type, data: &[u8]) {
    value_head(out, kind, data.len() as u64);
    push_bulk(out, data);
}

/// Writes one value a row.
pub(crate) fn rows(out: &mut Vec<u8>, rows: Numbers<'_>) {
    /// A size known at compile time turns each copy into a move or two.
    fn sized<const N: usize>(out: &mut Vec<u8>, marker: u8, bytes: &[u8]) {
        let (start, rows) = (out.len(), bytes.as_chunks::<N>().0);
        out.resize(start + rows.len() * (N + 2), 0);
        for (value, row) in out[start..].chunks_exact_mut(N + 2).zip(rows) {
            value[..2].copy_from_slice(&[marker, N as u8]);
            value[2..].copy_from_slice(row);
        }
    }
    let kind = Type::Primitive(rows.primitive);
    match rows.row_size() {
        8 => sized::<8>(out, kind.marker(), rows.bytes),
        12 => sized::<12>(out, kind.marker(), rows.bytes),
        16 => sized::<16>(out, kind.marker(), rows.bytes),
        24 => sized::<24>(out, kind.marker(), rows.bytes),
        _ => rows.rows().for_each(|row| value(out, kind, row.bytes)),
    }
}

/// Writes components that come from a user, and refuses any that would make the file invalid.
#[derive(Debug)]
pub(crate) struct Emitter {
    pub(crate) out: Vec<u8>,
    grammar: Grammar,
    utf16: Utf16,
    /// The open value's type, and how many of its bytes are still to come.
    owed: (Type, u64),
}

impl Emitter {
    pub(crate) fn new(minor_version: u8, limits: Limits) -> Self {
        let mut out = Vec::new();
        header(&mut out, minor_version);
        Emitter {
            out,
            grammar: Grammar::new(limits),
            utf16: Utf16::default(),
            owed: (Type::Text, 0),
        }
    }

    pub(crate) fn depth(&self) -> usize {
        self.grammar.depth
    }

    fn settled(&mut self) -> Result<&mut Grammar> {
        match self.owed.1 {
            0 => Ok(&mut self.grammar),
            _ => Err(broken("a value was given fewer bytes than its size")),
        }
    }

    pub(crate) fn open(&mut self, name: &str) -> Result<()> {
        check_name(name)?;
        self.settled()?.open()?;
        open(&mut self.out, self.utf16.encode(name));
        Ok(())
    }

    /// Adds a whole element that is known to be valid.
    pub(crate) fn element(&mut self, bytes: &[u8]) -> Result<()> {
        self.settled()?.open()?;
        self.out.extend_from_slice(bytes);
        self.grammar.close()
    }

    pub(crate) fn begin_value(&mut self, kind: Type, size: u64) -> Result<()> {
        self.settled()?.value(kind.item_size(), size)?;
        value_head(&mut self.out, kind, size);
        self.owed = (kind, size);
        Ok(())
    }

    /// Adds whole items, or whole characters, to the open value.
    pub(crate) fn piece(&mut self, kind: Type, data: &[u8]) -> Result<()> {
        check_data(kind, data)?;
        if kind == Type::Text && data.as_chunks().0.contains(&[0, 0]) {
            return Err(broken("text holds a zero character"));
        }
        let left = self.owed.1.checked_sub(data.len() as u64).filter(|_| kind == self.owed.0);
        self.owed.1 =
            left.ok_or_else(|| broken("a piece does not fit the type and size of its value"))?;
        self.out.extend_from_slice(data);
        Ok(())
    }

    pub(crate) fn close(&mut self) -> Result<()> {
        self.settled()?.close()?;
        close(&mut self.out);
        Ok(())
    }

    pub(crate) fn check_complete(&self) -> Result<()> {
        if self.grammar.is_complete() {
            Ok(())
        } else {
            Err(broken("the root element is not complete"))
        }
    }
}
