//! Finding runs. A run is a sequence of numbers of one type, or of equally long rows of them, which
//! a format can store as one typed array.
//!
//! Serde passes items one at a time, so a sequence is held back while it may still be a run. If it
//! ends that way the sink gets it whole. If anything else comes, what was held is spilled: given to
//! the sink as plain items.

use alloc::vec::Vec;

use super::sink::{write_item, write_items};
use super::{Origin, Shortcuts};
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::Scalar;

/// The longest inner sequence that counts as a row. Sequences have to count as well as tuples,
/// because a transcoder passes every tuple as a sequence.
const MAX_SEQUENCE_ROW: usize = 4;

/// The most bytes that are reserved for a sequence's announced length. That cannot be trusted,
/// since a transcoder passes on whatever length a file claims.
const MAX_RESERVED: usize = 4 << 20;
/// The fewest bytes that are reserved, so that a small document allocates once.
const MIN_RESERVED: usize = 128;

/// Whether numbers of these types may be in one run. JSON gives `u64` and `i64` by the sign.
#[inline]
pub(super) fn may_mix(a: Primitive, b: Primitive) -> bool {
    let is_long = |primitive| matches!(primitive, Primitive::U64 | Primitive::I64);
    a == b || is_long(a) && is_long(b)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum State {
    /// Nothing is held back.
    #[default]
    Idle,
    /// The innermost sequence has had only numbers, if anything.
    Numbers,
    /// The innermost sequence has had only rows.
    Rows,
    /// The innermost sequence has had only numbers, and may become a row of the one around it.
    InRow,
}

/// The kind of item that can be appended to the held bytes with no further check. It sums up the
/// state, so that the fast paths make a single comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Accepted {
    primitive: Option<Primitive>,
    /// The width of a tuple, or 0 for a number.
    width: u8,
}

impl Accepted {
    const NOTHING: Accepted = Accepted::number(None);

    const fn number(primitive: Option<Primitive>) -> Self {
        Accepted { primitive, width: 0 }
    }

    #[inline]
    fn tuple(numbers: Numbers<'_>) -> Self {
        Accepted { primitive: Some(numbers.primitive), width: numbers.count() as u8 }
    }
}

/// The sequence that is being held back. There is at most one, with at most one open row in it.
#[derive(Debug, Default)]
pub(super) struct Gather {
    /// The numbers held back, in little-endian order.
    bytes: Vec<u8>,
    state: State,
    primitive: Option<Primitive>,
    accepted: Accepted,
    origin: Origin,
    row_origin: Origin,
    /// Where the open row starts in `bytes`.
    row_start: usize,
    /// The bytes in a row, or 0 before the first has ended.
    row_size: usize,
    /// The length that the outer sequence has announced. It becomes 0 once room has been reserved.
    announced: usize,
}

impl Gather {
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.state == State::Idle
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        (self.state, self.accepted) = (State::Idle, Accepted::NOTHING);
        (self.primitive, self.row_size) = (None, 0);
    }

    /// Announces an item that cannot be part of a run.
    #[inline]
    pub(super) fn item<S: Shortcuts>(&mut self, sink: &mut S) -> Result<()> {
        if self.state != State::Idle {
            self.spill(sink)?;
        }
        sink.item()
    }

    /// Takes a scalar that is an item.
    // Inlined so that the scalar's type is a constant. This is then one comparison and one store.
    #[inline(always)]
    pub(super) fn scalar<S: Shortcuts>(&mut self, sink: &mut S, scalar: Scalar) -> Result<()> {
        if self.accepted == Accepted::number(Some(scalar.primitive)) {
            self.bytes.extend_from_slice(&scalar.bits.to_le_bytes()[..scalar.primitive.size()]);
            return Ok(());
        }
        self.any_scalar(sink, scalar)
    }

    /// Takes a whole tuple that is an item, if it is one more row like those before.
    // Inlined so that the row's size is a constant, and copying it needs no call.
    #[inline(always)]
    pub(super) fn try_row(&mut self, tuple: Numbers<'_>) -> bool {
        let is_row = !tuple.is_empty() && self.accepted == Accepted::tuple(tuple);
        if is_row {
            self.bytes.extend_from_slice(tuple.bytes);
        }
        is_row
    }

    /// Lets `try_row` take tuples like the one that has just ended, if that became a row unchanged.
    pub(super) fn expect_rows_like(&mut self, tuple: Numbers<'_>) {
        if self.state == State::Rows && self.primitive == Some(tuple.primitive) {
            self.accepted = Accepted::tuple(tuple);
        }
    }

    /// As `scalar`, for any state and type.
    #[inline(never)]
    pub(super) fn any_scalar<S: Shortcuts>(&mut self, sink: &mut S, scalar: Scalar) -> Result<()> {
        if self.is_idle() { write_item(sink, scalar) } else { self.hold_or_spill(sink, scalar) }
    }

    #[inline(never)]
    fn hold_or_spill<S: Shortcuts>(&mut self, sink: &mut S, scalar: Scalar) -> Result<()> {
        loop {
            let state = self.state;
            match state {
                State::Numbers | State::InRow if self.admit::<S>(scalar) => {
                    self.accepted = Accepted::number(self.primitive);
                    if state == State::Numbers {
                        self.make_room(scalar.primitive.size());
                    }
                    scalar.write(&mut self.bytes);
                    return Ok(());
                }
                State::InRow => self.spill_rows(sink)?,
                _ => return self.spill(sink).and_then(|()| write_item(sink, scalar)),
            }
        }
    }

    /// Whether the run can take a scalar, perhaps by changing its type: `u64` and `i64` mix into
    /// `i64` if all fit, since that is how JSON gives integers.
    fn admit<S: Shortcuts>(&mut self, scalar: Scalar) -> bool {
        let primitive = match (self.primitive, scalar.primitive) {
            (None, Primitive::Bool) if !S::BOOL_RUNS || self.state == State::InRow => return false,
            (None, first) => first,
            (Some(held), next) if held == next => held,
            (Some(Primitive::I64), Primitive::U64) if scalar.bits >> 63 == 0 => Primitive::I64,
            (Some(Primitive::U64), Primitive::I64)
                if self.bytes.chunks_exact(8).all(|item| item[7] < 0x80) =>
            {
                Primitive::I64
            }
            _ => return false,
        };
        self.primitive = Some(primitive);
        true
    }

    /// Notes the length of the sequence that has just begun, unless that may be a row.
    #[inline]
    pub(super) fn announce(&mut self, length: usize) {
        if self.state == State::Numbers {
            self.announced = length;
        }
    }

    /// Reserves room for the announced items, now that the size of one is known.
    #[inline]
    fn make_room(&mut self, item_size: usize) {
        let announced = core::mem::take(&mut self.announced).saturating_mul(item_size);
        self.bytes.reserve(announced.clamp(MIN_RESERVED, MAX_RESERVED));
    }

    /// Starts a sequence that is not an item.
    #[inline]
    pub(super) fn begin<S: Shortcuts>(&mut self, sink: &mut S, origin: Origin) -> Result<()> {
        if S::MAX_ROW == 0 {
            return sink.begin_seq();
        }
        (self.state, self.origin) = (State::Numbers, origin);
        Ok(())
    }

    /// Starts a sequence that is an item.
    #[inline]
    pub(super) fn begin_item<S: Shortcuts>(&mut self, sink: &mut S, origin: Origin) -> Result<()> {
        if self.state == State::Rows && self.row_origin == origin {
            (self.state, self.accepted) = (State::InRow, Accepted::number(self.primitive));
            self.row_start = self.bytes.len();
            return Ok(());
        }
        self.begin_other_item(sink, origin)
    }

    #[inline(never)]
    fn begin_other_item<S: Shortcuts>(&mut self, sink: &mut S, origin: Origin) -> Result<()> {
        if self.state == State::InRow {
            self.spill_rows(sink)?;
        }
        if self.state == State::Numbers && self.bytes.is_empty() {
            (self.state, self.row_origin, self.row_start) = (State::InRow, origin, 0);
            return Ok(());
        }
        self.item(sink)?;
        self.begin(sink, origin)
    }

    /// Ends the innermost sequence.
    #[inline]
    pub(super) fn end<S: Shortcuts>(&mut self, sink: &mut S) -> Result<()> {
        let size = self.bytes.len().wrapping_sub(self.row_start);
        match self.state {
            State::Idle => sink.end_seq(),
            State::InRow if size == self.row_size && size != 0 => {
                (self.state, self.accepted) = (State::Rows, Accepted::NOTHING);
                Ok(())
            }
            _ => self.end_held(sink),
        }
    }

    #[inline(never)]
    fn end_held<S: Shortcuts>(&mut self, sink: &mut S) -> Result<()> {
        if self.state == State::InRow {
            let widest =
                if self.row_origin == Origin::Tuple { S::MAX_ROW } else { MAX_SEQUENCE_ROW };
            if self.row_size == 0 && (2..=widest).contains(&self.run(&self.bytes).count()) {
                (self.state, self.accepted) = (State::Rows, Accepted::NOTHING);
                self.row_size = self.bytes.len();
                self.make_room(self.row_size);
                return Ok(());
            }
            self.spill_rows(sink)?;
        }
        match self.bytes.is_empty() {
            true => sink.empty_seq()?,
            false => sink.run(self.run(&self.bytes), self.origin)?,
        }
        self.clear();
        Ok(())
    }

    #[inline]
    fn run<'a>(&self, bytes: &'a [u8]) -> Numbers<'a> {
        let primitive = self.primitive.unwrap_or(Primitive::U8);
        Numbers { primitive, width: (self.row_size >> primitive.size_log2()).max(1) as u32, bytes }
    }

    /// Writes the outer sequence's rows as plain items, since it is no run after all. The open row
    /// stays held, as a sequence that may yet be a run of its own.
    fn spill_rows<S: Shortcuts>(&mut self, sink: &mut S) -> Result<()> {
        sink.begin_seq()?;
        write_items(sink, self.run(&self.bytes[..self.row_start]), self.row_origin)?;
        self.bytes.drain(..self.row_start);
        if self.bytes.is_empty() {
            self.clear();
        }
        (self.state, self.origin, self.row_size) = (State::Numbers, self.row_origin, 0);
        sink.item()
    }

    /// Writes all that is held as plain items, and leaves its sequences open in the sink.
    #[inline(never)]
    fn spill<S: Shortcuts>(&mut self, sink: &mut S) -> Result<()> {
        if self.state == State::InRow {
            self.spill_rows(sink)?;
        }
        sink.begin_seq()?;
        if !self.bytes.is_empty() {
            write_items(sink, self.run(&self.bytes), self.row_origin)?;
        }
        self.clear();
        Ok(())
    }
}
