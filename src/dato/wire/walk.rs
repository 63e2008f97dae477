//! Visiting every item below a slot, without reading its data.
//!
//! This checks a value that serde skips, finds where a file ends, and tells a patch which bytes are
//! in use. A shared item is visited once for each reference, so the walk is charged as work.

use core::ops::Range;

use super::{File, Slot, WORD, code};
use crate::error::Result;
use crate::limits::{Limits, Work};

/// A visit to every item below a slot, which checks that each lies inside the file.
pub(crate) struct Walk<'w, 'a, F> {
    pub(crate) file: File<'a>,
    pub(crate) limits: Limits,
    pub(crate) work: &'w mut Work,
    /// Is called with the range of each item, and with its slot unless it is a key. A value of an
    /// application's type has no known size, so its range runs to the end of the file.
    pub(crate) found: F,
}

impl File<'_> {
    /// Where the item that a slot refers to ends, children aside.
    pub(crate) fn end(&self, slot: Slot) -> Result<usize> {
        Ok(match slot.code {
            code::NULL..=code::F32 => slot.at + WORD,
            code::I64..=code::F64 => self.scalar(slot).map(|_| slot.position() + 8)?,
            code::ARRAY..=code::INT_MAP => self.table_end(&self.table(slot)?),
            code::STRING8..=code::STRING32 => {
                let units = self.units(slot)?;
                self.end_of(units.bytes) + units.primitive.size()
            }
            code::BYTES..=code::VECTOR_ARRAY => self.end_of(self.numbers(slot)?.bytes),
            _ if slot.position() <= self.input.len() => self.input.len(),
            _ => slot.at + WORD,
        })
    }
}

impl<F: FnMut(Option<Slot>, Range<usize>)> Walk<'_, '_, F> {
    pub(crate) fn visit(&mut self, slot: Slot, depth: usize) -> Result<()> {
        let start = slot.position();
        (self.found)(Some(slot), start..self.file.end(slot)?);
        if !matches!(slot.code, code::ARRAY..=code::INT_MAP) {
            return Ok(());
        }
        let table = self.file.table(slot)?;
        (self.limits.check_wire_depth(depth + 1))
            .and_then(|()| self.work.charge(table.len() as u64 * Work::NODE))
            .map_err(|error| error.at(start))?;
        for (index, child) in (0..).map_while(|index| table.slot(index)).enumerate() {
            if let (code::STRING_MAP, Some(key)) = (slot.code, table.key(index)) {
                (self.found)(None, key as usize..self.file.end_of(self.file.key(key)?) + 1);
            }
            self.visit(child, depth + 1)?;
        }
        Ok(())
    }
}
