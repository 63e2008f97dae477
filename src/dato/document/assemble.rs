//! Putting a file together from values that have already been written. The builders, copying and
//! patching all make their arrays and maps here, so that keys are sorted and stored once.

use alloc::vec::Vec;

use serde::Serialize;

use crate::dato::Options;
use crate::dato::ser::Encoder;
use crate::dato::wire::{Output, Stored, code};
use crate::error::{Error, Result};
use crate::shared::outlet::Outlet;
use crate::shared::ser::Writer;

/// A value that a [`Builder`](crate::dato::Builder) has written. It can be used any number of
/// times, with that builder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ref {
    pub(in crate::dato) stored: Stored,
    /// Whether the word of an application's type goes into its slot as it is.
    is_raw: bool,
}

impl Ref {
    /// Null.
    pub const NULL: Ref = Ref::new(Stored { code: code::NULL, word: 0 });

    pub(in crate::dato) const fn new(stored: Stored) -> Ref {
        Ref { stored, is_raw: false }
    }

    pub(in crate::dato) const fn raw(code: u8, word: u32) -> Ref {
        Ref { stored: Stored { code, word }, is_raw: true }
    }
}

/// A table that is ready to be written: its keys are stored, and its entries are in order.
pub(in crate::dato) struct Ready {
    pub(in crate::dato) code: u8,
    pub(in crate::dato) entries: Vec<(u32, Ref)>,
}

impl Ready {
    pub(in crate::dato) fn array(items: impl IntoIterator<Item = Ref>) -> Self {
        Ready { code: code::ARRAY, entries: items.into_iter().map(|item| (0, item)).collect() }
    }
}

pub(in crate::dato) struct Assembler<O: Outlet> {
    pub(in crate::dato) writer: Writer<Encoder<O>>,
}

impl<O: Outlet> Assembler<O> {
    pub(in crate::dato) fn new(options: &Options, outlet: O) -> Self {
        Assembler { writer: Writer::new(options.sink_into(outlet), options.settings) }
    }

    pub(in crate::dato) fn output(&mut self) -> &mut Output<O> {
        &mut self.writer.sink.output
    }

    /// Writes a serde value. The writer is made ready for the next even if this one fails.
    pub(in crate::dato) fn serialize<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<Ref> {
        let written = self.writer.write_root(|root| value.serialize(root));
        let (ended, root) = (self.writer.end_value(), self.writer.sink.take_root());
        written.and(ended).map(|()| Ref::new(root))
    }

    /// Where a key is stored, which happens now if it is new.
    pub(in crate::dato) fn key(&mut self, text: &str) -> Result<u32> {
        let Writer { sink, names, .. } = &mut self.writer;
        names.intern(text).and_then(|name| sink.key_offset(names, name))
    }

    /// Stores the keys that are new. Fails if one occurs twice.
    pub(in crate::dato) fn string_map(&mut self, entries: &[(&[u8], Ref)]) -> Result<Ready> {
        let mut table = Vec::with_capacity(entries.len());
        for &(key, value) in entries {
            let offset = match core::str::from_utf8(key) {
                Ok(text) => self.key(text),
                Err(_) => self.output().key(key),
            };
            table.push((offset?, value));
        }
        let twice = |key: &[u8]| Error::duplicate(key.escape_ascii());
        self.in_order(code::STRING_MAP, table, |at| entries[at].0, twice)
    }

    /// Fails if a key occurs twice.
    pub(in crate::dato) fn int_map(&mut self, entries: &[(u32, Ref)]) -> Result<Ready> {
        self.in_order(code::INT_MAP, entries.to_vec(), |at| entries[at].0, Error::duplicate)
    }

    /// Sorts a map by the `key` at each position, if the file is sorted.
    fn in_order<K: Ord>(
        &mut self,
        code: u8,
        mut entries: Vec<(u32, Ref)>,
        key: impl Fn(usize) -> K,
        twice: impl Fn(K) -> Error,
    ) -> Result<Ready> {
        if (1..entries.len()).all(|at| key(at - 1) < key(at)) {
            return Ok(Ready { code, entries });
        }
        let mut order: Vec<usize> = (0..entries.len()).collect();
        order.sort_unstable_by_key(|&at| key(at));
        if let Some(pair) = order.windows(2).find(|pair| key(pair[0]) == key(pair[1])) {
            return Err(twice(key(pair[0])));
        }
        if self.output().layout.sorted {
            entries = order.into_iter().map(|at| entries[at]).collect();
        }
        Ok(Ready { code, entries })
    }

    pub(in crate::dato) fn table(&mut self, Ready { code, entries }: Ready) -> Result<Ref> {
        let stored = entries.iter().map(|&(key, value)| (key, value.stored));
        self.output().table(code, stored, |index| entries[index].1.is_raw).map(Ref::new)
    }
}
