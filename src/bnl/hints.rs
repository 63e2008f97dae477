//! The last node of a file, which says what BNL's types cannot. `docs/bnl.md` gives the layout.
//!
//! Each hint names its node by key and index, so that it survives other nodes being added, removed
//! or moved.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use smallvec::SmallVec;

use super::wire::File;
use crate::error::Result;
use crate::limits::{Limits, Work};

pub(super) const KEY: &str = "$$hints";

/// A code that no hint has, so that readers pass over a record that starts with it.
pub(super) const NO_HINT: u8 = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hint {
    /// The integers are signed, and one has its top bit set.
    Signed,
    /// The integers are unsigned, and one has its top bit set.
    Unsigned,
    Bool,
    /// The node's one number, or one row, is a list of that.
    List,
    /// The node is the only item of a list.
    Item,
    /// The empty node is bytes.
    Bytes,
    /// The empty node is a map.
    EmptyMap,
    /// The first so many steps of the key lead to a map, though its keys may look like positions.
    Map {
        depth: u32,
    },
    /// The step at `depth` and the `steps` before it are one name.
    Joined {
        depth: u32,
        steps: u8,
    },
    /// The numbers of a `VEC1` node are rows, which are wider than BNL's types.
    Rows {
        width: u32,
    },
    /// As `Map`, and the steps of digits just below it are integer keys, not text.
    IntegerKeys {
        depth: u32,
    },
}

impl Hint {
    /// How many of the simple hints, from the first, give the type of numbers.
    pub(super) const OF_TYPE: usize = 3;
    /// The hints with no argument, in the order of their codes.
    pub(super) const SIMPLE: [Hint; 7] = [
        Hint::Signed,
        Hint::Unsigned,
        Hint::Bool,
        Hint::List,
        Hint::Item,
        Hint::Bytes,
        Hint::EmptyMap,
    ];

    /// The bit that stands for a hint about a node's own content.
    #[inline(always)] // For a constant hint, the search falls away.
    pub(super) fn bit(self) -> u8 {
        match self {
            Hint::Rows { .. } => 1 << Hint::SIMPLE.len(),
            _ => Hint::SIMPLE.iter().position(|&known| known == self).map_or(0, |at| 1 << at),
        }
    }

    /// Whether it says what a node holds, and not where the node is.
    pub(super) fn is_about_content(self) -> bool {
        !matches!(
            self,
            Hint::Item | Hint::Map { .. } | Hint::Joined { .. } | Hint::IntegerKeys { .. }
        )
    }

    fn encode(self) -> (u64, u64) {
        match self {
            Hint::Map { depth } => (8, depth.into()),
            Hint::Joined { depth, steps } => (9, u64::from(depth) << 8 | u64::from(steps)),
            Hint::Rows { width } => (10, width.into()),
            Hint::IntegerKeys { depth } => (11, depth.into()),
            simple => (u64::from(simple.bit().trailing_zeros()) + 1, 0),
        }
    }

    fn decode(code: u64, argument: u64) -> Option<Hint> {
        match code {
            1..=7 => Some(Hint::SIMPLE[code as usize - 1]),
            8 => Some(Hint::Map { depth: argument.try_into().ok()? }),
            9 => Some(Hint::Joined {
                depth: (argument >> 8).try_into().ok()?,
                steps: argument as u8,
            }),
            10 => Some(Hint::Rows { width: argument.try_into().ok()? }),
            11 => Some(Hint::IntegerKeys { depth: argument.try_into().ok()? }),
            _ => None,
        }
    }
}

/// How many bytes two keys share at their start.
#[inline]
pub(super) fn shared_length(a: &[u8], b: &[u8]) -> usize {
    let length = a.len().min(b.len());
    let (a, b) = (&a[..length], &b[..length]);
    let (Some(a_last), Some(b_last)) = (a.last_chunk(), b.last_chunk()) else {
        return a.iter().zip(b).take_while(|(a, b)| a == b).count();
    };
    let same = |a: &[u8; 8], b: &[u8; 8]| {
        (u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b)).trailing_zeros() as usize / 8
    };
    let mut words = a.as_chunks().0.iter().zip(b.as_chunks().0).enumerate();
    match words.find(|(_, (a, b))| a != b) {
        Some((index, (a, b))) => 8 * index + same(a, b),
        None => length - 8 + same(a_last, b_last),
    }
}

/// The bytes that a `HintWriter` makes room for at its first hint.
const FIRST_CAPACITY: usize = 128;

#[derive(Clone, Debug, Default)]
pub(super) struct HintWriter {
    pub(super) bytes: Vec<u8>,
    key: Vec<u8>,
}

impl HintWriter {
    pub(super) fn push(&mut self, hint: Hint, key: &[u8], index: i32) {
        self.push_record(hint.encode(), key, index);
    }

    fn push_record(&mut self, (code, argument): Record, key: &[u8], index: i32) {
        if self.bytes.capacity() == 0 {
            self.bytes = Vec::with_capacity(FIRST_CAPACITY);
        }
        let shared = shared_length(&self.key, key);
        for mut number in
            [code, argument, (index as u32).into(), shared as u64, (key.len() - shared) as u64]
        {
            while number >= 0x80 {
                self.bytes.push(number as u8 | 0x80);
                number >>= 7;
            }
            self.bytes.push(number as u8);
        }
        self.bytes.extend_from_slice(&key[shared..]);
        self.key.truncate(shared);
        self.key.extend_from_slice(&key[shared..]);
    }
}

/// Stands at one hint at a time. Unknown hints are passed over, and damage ends the list.
pub(super) struct HintReader<'a> {
    rest: &'a [u8],
    pub(super) hint: Option<Hint>,
    pub(super) key: SmallVec<[u8; 128]>,
    pub(super) index: i32,
}

impl<'a> HintReader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        let mut reader = HintReader { rest: bytes, hint: None, key: SmallVec::new(), index: 0 };
        reader.advance();
        reader
    }

    pub(super) fn advance(&mut self) {
        self.hint = None;
        while self.hint.is_none() && self.record().is_some() {}
    }

    /// Moves to the next record, and gives its code and argument.
    fn record(&mut self) -> Option<Record> {
        let (code, argument, index) = (self.number()?, self.number()?, self.number()?);
        let (shared, length) = (self.number()?.try_into().ok()?, self.number()?.try_into().ok()?);
        let suffix;
        (suffix, self.rest) = self.rest.split_at_checked(length)?;
        self.key.truncate(shared);
        self.key.extend_from_slice(suffix);
        (self.hint, self.index) = (Hint::decode(code, argument), index as i32);
        Some((code, argument))
    }

    #[inline]
    fn number(&mut self) -> Option<u64> {
        let length = self.rest.iter().take(9).position(|&byte| byte < 0x80)? + 1;
        let groups;
        (groups, self.rest) = self.rest.split_at(length);
        Some(groups.iter().rev().fold(0, |number, &group| number << 7 | u64::from(group & 0x7F)))
    }
}

/// A hint as it is stored: its code and its argument.
type Record = (u64, u64);

/// The records of a file that a later version has written, by the index and key of their nodes. A
/// patch keeps them with the nodes that it does not touch.
pub(super) struct UnknownHints(BTreeMap<(i32, Vec<u8>), Vec<Record>>);

impl UnknownHints {
    pub(super) fn of(file: File<'_>, limits: Limits) -> Result<Self> {
        let (mut unknown, mut work) =
            (BTreeMap::<_, Vec<_>>::new(), Work::new(limits, file.input.len()));
        for (_, node) in file.nodes().filter(|(_, node)| node.key == KEY.as_bytes()) {
            let mut reader = HintReader { rest: node.content, ..HintReader::new(&[]) };
            while let Some(record) = reader.record() {
                if reader.hint.is_none() && record.0 != u64::from(NO_HINT) {
                    work.charge(Work::NODE + reader.key.len() as u64)?;
                    unknown.entry((reader.index, reader.key.to_vec())).or_default().push(record);
                }
            }
        }
        Ok(UnknownHints(unknown))
    }

    /// Writes those of one node.
    pub(super) fn copy(&self, key: &[u8], index: i32, hints: &mut HintWriter) {
        if !self.0.is_empty() {
            let records = self.0.get(&(index, key.to_vec())).into_iter().flatten();
            records.for_each(|&record| hints.push_record(record, key, index));
        }
    }
}
