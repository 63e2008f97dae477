//! Finding a key that a map has twice.

use smallvec::SmallVec;

use super::Name;
use crate::shared::lookup::Lookup;

/// The keys of one map so far, as the file spells them. A small map's need no allocation.
#[derive(Default)]
pub(super) struct SeenKeys {
    bytes: SmallVec<[u8; 256]>,
    /// Where each key starts.
    starts: SmallVec<[usize; 12]>,
    lookup: Lookup,
}

impl SeenKeys {
    /// Adds a key, and says whether it is new.
    pub(super) fn insert(&mut self, name: Name<'_, '_>) -> bool {
        // The first byte of a number is one that text cannot have.
        let number = |first: u8, [a, b, c, d]: [u8; 4]| [first, a, b, c, d];
        let name: &[u8] = match name {
            Name::Lent(text) | Name::Local(text) | Name::Escaped(text) => text.as_bytes(),
            Name::Unsigned(key) => &number(0xFE, key.to_be_bytes()),
            Name::Signed(key) => &number(0xFF, key.to_be_bytes()),
            Name::Value(_) => return true,
        };
        let (bytes, starts) = (&self.bytes[..], &self.starts[..]);
        let Ok(count) = starts.len().try_into() else { return true };
        let known = |id: u32| {
            &bytes[starts[id as usize]..starts.get(id as usize + 1).map_or(bytes.len(), |&end| end)]
        };
        let is_new = self.lookup.find_or_expect(name, count, known).is_none();
        if is_new {
            self.starts.push(self.bytes.len());
            self.bytes.extend_from_slice(name);
        }
        is_new
    }
}
