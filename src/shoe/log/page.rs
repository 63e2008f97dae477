//! A writer's choice of what the records of a page share, and of when to define it again.
//!
//! A name is local to the first record of the page that uses it, so keys that never recur cost no
//! shared number. From its second record on it is shared. A short text is shared once it has been
//! seen twice. Each choice depends only on the page's earlier records, so a log that is continued
//! after a restart has the bytes that it would have had without one.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::frame::FrameHead;
use super::shared::{BlockRole, MAX_NAMES, MAX_TEXTS, NameNumber, PAGE, each_block};
use crate::error::Result;
use crate::limits::Limits;

/// This many records define a shared name or text before any does without.
const COPIES: u8 = 3;
/// After those, the first record in each stretch of this many bytes to use it defines it again. So
/// the definitions lie far apart, and one bad sector cannot take them all.
const STRETCH: u64 = 16 << 10;

/// The lengths of the texts that are shared. A shorter one would save nothing, and a longer one
/// could expand past a reader's default work limit.
const TEXT_LENGTHS: RangeInclusive<usize> = 2..=160;
/// The table of texts has `2^SLOT_BITS` slots.
const SLOT_BITS: u32 = 10;
/// An odd multiplier that mixes a text's sample. It decides which texts are shared, and so which
/// bytes are written: it is not to be tuned along with the crate's other hashes.
const MIXER: u64 = 0x9E37_79B9_7F4A_7C15;

/// When a shared name or text must next be defined.
#[derive(Clone, Copy, Debug, Default)]
struct Schedule {
    /// How many records have defined it.
    copies: u8,
    /// A record that starts here or later defines it.
    due: u64,
}

impl Schedule {
    /// Whether the record at `offset` must define it. If so, this counts that definition and
    /// schedules the next.
    #[inline]
    fn take_turn(&mut self, offset: u64) -> bool {
        let is_due = offset >= self.due;
        if is_due {
            self.copies = self.copies.saturating_add(1);
            self.due = if self.copies < COPIES { offset + 1 } else { next_stretch(offset) };
        }
        is_due
    }
}

fn next_stretch(offset: u64) -> u64 {
    (offset / STRETCH + 1) * STRETCH
}

/// How the page spells a name so far.
#[derive(Clone, Copy, Debug)]
enum NameState {
    /// Local to the record at this offset, under this number.
    Local(u64, usize),
    /// Shared under this number.
    Shared(usize, Schedule),
}

/// A place in the table of texts. Each text has one slot, found by a hash, so the cost of a
/// look-up is fixed and text that never recurs is not copied.
#[derive(Clone, Copy, Debug)]
enum TextSlot {
    Empty,
    /// The fingerprint of the text that was last seen here.
    Seen(u16),
    Shared(u8),
}

/// How a record spells a name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NameUse {
    pub(crate) id: u64,
    /// Whether the name's definition goes first.
    pub(crate) define: bool,
    /// The id may be used without asking again by a record that starts at this offset or before.
    pub(crate) lasts_until: u64,
}

/// How a record spells a text.
#[derive(Clone, Copy, Debug)]
pub(crate) enum TextUse {
    Plain,
    Define(u8),
    Shared(u8),
}

/// The counts that defining a name changes, kept together so that `retract` can restore them.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    /// How many names the page shares.
    shared_names: usize,
    /// How many local names the record has.
    local_names: usize,
    /// Whether the record defines a shared name or text.
    shares: bool,
}

/// The state of the page that a log's writer is in.
#[derive(Debug)]
pub(crate) struct Page {
    /// The offset of the record being written.
    offset: u64,
    names: IndexMap<Box<[u8]>, NameState, RandomState>,
    /// How many of `names` come from earlier records.
    older_names: usize,
    tally: Tally,
    /// What defining the last name changed: its place in `names`, its state before, and the tally.
    undo: Option<(usize, Option<NameState>, Tally)>,
    slots: [TextSlot; 1 << SLOT_BITS],
    texts: Vec<(Box<[u8]>, Schedule)>,
}

impl Page {
    pub(crate) fn new() -> Self {
        Page {
            offset: 0,
            names: IndexMap::default(),
            older_names: 0,
            tally: Tally::default(),
            undo: None,
            slots: [TextSlot::Empty; 1 << SLOT_BITS],
            texts: Vec::new(),
        }
    }

    /// Starts the record at this offset of the log.
    #[inline]
    pub(crate) fn begin(&mut self, offset: u64) {
        if offset / PAGE != self.offset / PAGE {
            self.turn();
        }
        (self.offset, self.older_names) = (offset, self.names.len());
        (self.tally.local_names, self.tally.shares) = (0, false);
    }

    #[cold]
    fn turn(&mut self) {
        *self = Page::new();
    }

    /// Writes the head of the record that `out` has from `start` on.
    #[inline]
    pub(crate) fn seal(&self, out: &mut Vec<u8>, start: usize) {
        FrameHead::seal(out, start, self.offset, self.tally.shares);
    }

    /// Gives up the record being written. The definitions in it are lost, and it is not known which
    /// they were. So every shared name and text is scheduled to be defined again, and the caller
    /// must forget the ids that it has been given.
    #[cold]
    pub(crate) fn abandon(&mut self) {
        self.names.truncate(self.older_names);
        for name in self.names.values_mut() {
            match name {
                NameState::Shared(_, schedule) => *schedule = Schedule::default(),
                // No record starts at 0, where the header is.
                NameState::Local(record, _) => *record = 0,
            }
        }
        self.texts.iter_mut().for_each(|(_, schedule)| *schedule = Schedule::default());
    }

    /// Decides how the current record spells a name. The caller must write the definition if the
    /// answer asks for one.
    pub(crate) fn name(&mut self, text: &[u8]) -> NameUse {
        let (offset, before) = (self.offset, self.tally);
        let known = self.names.get_full(text).map(|(index, _, name)| (index, *name));
        let (name, define) = match known.map(|(_, name)| name) {
            Some(name @ NameState::Local(record, _)) if record == offset => (name, false),
            Some(NameState::Shared(number, mut schedule)) => {
                let define = schedule.take_turn(offset);
                (NameState::Shared(number, schedule), define)
            }
            Some(NameState::Local(..)) if before.shared_names < MAX_NAMES => {
                let mut schedule = Schedule::default();
                self.tally.shared_names += 1;
                let define = schedule.take_turn(offset);
                (NameState::Shared(before.shared_names, schedule), define)
            }
            _ => {
                self.tally.local_names += 1;
                (NameState::Local(offset, before.local_names), true)
            }
        };
        if define {
            let index = match known {
                Some((index, _)) => {
                    self.names[index] = name;
                    index
                }
                None => self.names.insert_full(text.into(), name).0,
            };
            self.undo = Some((index, known.map(|(_, name)| name), before));
        }
        let (number, lasts_until) = match name {
            NameState::Local(_, number) => (NameNumber::Local(number), offset),
            NameState::Shared(number, schedule) => {
                self.tally.shares |= define;
                (NameNumber::Shared(number), schedule.due - 1)
            }
        };
        NameUse { id: number.id(), define, lasts_until }
    }

    /// Takes back the definition that [`name`](Self::name) has just asked for.
    pub(crate) fn retract(&mut self) {
        let Some((index, before, tally)) = self.undo.take() else { return };
        match before {
            Some(name) => self.names[index] = name,
            None => self.names.truncate(index),
        }
        self.tally = tally;
    }

    /// Decides how the current record spells a text.
    #[inline]
    pub(crate) fn text(&mut self, text: &[u8]) -> TextUse {
        let Some((index, fingerprint)) = slot_of(text) else { return TextUse::Plain };
        let number = match self.slots[index] {
            TextSlot::Shared(number) => number,
            TextSlot::Seen(seen) if seen == fingerprint && self.texts.len() < MAX_TEXTS => {
                self.share_text(self.texts.len() as u8, text)
            }
            _ => {
                self.slots[index] = TextSlot::Seen(fingerprint);
                return TextUse::Plain;
            }
        };
        let (shared, schedule) = &mut self.texts[usize::from(number)];
        // Another text may have the same slot.
        if **shared != *text {
            TextUse::Plain
        } else if schedule.take_turn(self.offset) {
            self.tally.shares = true;
            TextUse::Define(number)
        } else {
            TextUse::Shared(number)
        }
    }

    #[cold]
    fn share_text(&mut self, number: u8, text: &[u8]) -> u8 {
        let index = usize::from(number);
        self.texts.resize_with(self.texts.len().max(index + 1), Default::default);
        self.texts[index].0 = text.into();
        if let Some((slot, _)) = slot_of(text) {
            self.slots[slot] = TextSlot::Shared(number);
        }
        number
    }

    /// Replays a record that is already in the log at this offset, so that the page is in the state
    /// that writing it left.
    pub(crate) fn recall(&mut self, record: &[u8], offset: u64, limits: Limits) -> Result<()> {
        self.begin(offset);
        each_block(record, limits, |role, data| {
            match role {
                BlockRole::Name(NameNumber::Local(number)) => {
                    self.names.entry(data.into()).or_insert(NameState::Local(offset, number));
                }
                BlockRole::Name(NameNumber::Shared(number)) => {
                    let mut schedule = match self.names.get(data) {
                        Some(&NameState::Shared(known, schedule)) if known == number => schedule,
                        _ => Schedule::default(),
                    };
                    schedule.take_turn(offset);
                    self.names.insert(data.into(), NameState::Shared(number, schedule));
                    self.tally.shared_names = self.tally.shared_names.max(number + 1);
                }
                BlockRole::Text(Some(number)) => {
                    self.share_text(number, data);
                    self.texts[usize::from(number)].1.take_turn(offset);
                }
                BlockRole::Text(None) => {
                    if let Some((index, fingerprint)) = slot_of(data)
                        && !matches!(self.slots[index], TextSlot::Shared(_))
                    {
                        self.slots[index] = TextSlot::Seen(fingerprint);
                    }
                }
                BlockRole::SharedText(_) | BlockRole::Other => {}
            }
            Ok(())
        })
    }
}

/// The slot of a text that may be shared, and its fingerprint, which is 16 more bits of its hash.
/// Only the length and samples of the start, middle and end are hashed. That is safe because a text
/// is compared in full before its shared number is used.
#[inline]
fn slot_of(text: &[u8]) -> Option<(usize, u16)> {
    if !TEXT_LENGTHS.contains(&text.len()) {
        return None;
    }
    let (word, middle) = (|bytes: &[u8; 8]| u64::from_le_bytes(*bytes), text.len() / 2);
    let sample = if let (Some(first), Some(last)) = (text.first_chunk(), text.last_chunk()) {
        let central = text.get(middle - 4..)?.first_chunk()?;
        word(first) ^ word(central).rotate_left(21) ^ word(last).rotate_left(42)
    } else if let (Some(&first), Some(&last)) = (text.first_chunk(), text.last_chunk()) {
        u64::from(u32::from_le_bytes(first)) << 32 | u64::from(u32::from_le_bytes(last))
    } else {
        u32::from_le_bytes([*text.first()?, *text.get(middle)?, *text.last()?, 0]).into()
    };
    let hash = (sample ^ sample >> 32).wrapping_add(text.len() as u64).wrapping_mul(MIXER);
    Some(((hash >> (u64::BITS - SLOT_BITS)) as usize, (hash >> 32) as u16))
}
