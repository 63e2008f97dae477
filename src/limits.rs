//! Bounds on what a document may cost, and the counters that enforce them.
//!
//! [`Limits`] is what the user sets. [`Depth`] counts nesting, [`Work`] counts what a file expands
//! to when it is read, and [`Copies`] counts the names that a writer repeats.

use crate::error::{Error, ErrorKind, Result};
use crate::reason::Reason;

/// How many `Some`s and newtypes may be open for each level of nesting that is allowed.
const WRAPPERS_PER_LEVEL: u32 = 3;
/// The levels that a file's own structure may add to those of its data: a root, a leaf and an
/// escape.
const EXTRA_WIRE_LEVELS: u64 = 3;

const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;

/// Bounds on what reading or writing one document may cost.
///
/// Every format's `Options` takes one. Each refusal has the kind [`ErrorKind::Limit`] and names
/// the method that raises the limit.
///
/// ```
/// use xylon::{ErrorKind, Limits, dato};
///
/// let bytes = dato::to_bytes(&[[["deep"]]])?;
/// let shallow = dato::Options::new().limits(Limits::new().max_depth(2));
/// let error = shallow.from_bytes::<xylon::Value>(&bytes).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    pub(crate) depth: u32,
    pub(crate) input: u64,
    pub(crate) work_factor: u32,
    pub(crate) min_work: u64,
}

impl Limits {
    /// The default limits.
    pub const fn new() -> Self {
        Limits { depth: 128, input: 4 * GIB, work_factor: 64, min_work: 64 * MIB }
    }

    /// Sets how deep sequences and maps may nest, when writing and when reading. The default is
    /// 128. `Some` and newtypes are counted apart, up to three times as many.
    ///
    /// Serde recurses, so a much higher limit needs a larger stack.
    #[must_use]
    pub const fn max_depth(mut self, levels: u32) -> Self {
        self.depth = levels;
        self
    }

    /// Sets how many bytes one document, or one record of a stream, may take from a reader. The
    /// default is 4 GiB.
    #[must_use]
    pub const fn max_input(mut self, bytes: u64) -> Self {
        self.input = bytes;
        self
    }

    /// Sets how much work shared references and reused names may cause, as a multiple of the
    /// input's size. The default is 64.
    ///
    /// It bounds writing too, where BNL repeats a path for each value below it and TreeStructInfo
    /// indents each line of a value past its name.
    #[must_use]
    pub const fn work_factor(mut self, factor: u32) -> Self {
        self.work_factor = factor;
        self
    }

    /// Sets the work that is allowed however small the input is. The default is 64 MiB.
    #[must_use]
    pub const fn min_work(mut self, bytes: u64) -> Self {
        self.min_work = bytes;
        self
    }

    /// The limits for writing data that was read from `input` bytes. A writer does not know that
    /// size, so it is given the work that reading was allowed as a fixed budget.
    pub(crate) fn for_output_of(self, input: usize) -> Self {
        self.work_factor(0).min_work(Work::new(self, input).0)
    }

    /// How deep a file's own structure may nest.
    #[inline]
    pub(crate) fn max_wire_depth(&self) -> u64 {
        u64::from(self.depth) + EXTRA_WIRE_LEVELS
    }

    #[inline]
    pub(crate) fn allows_wire_depth(&self, depth: usize) -> bool {
        depth as u64 <= self.max_wire_depth()
    }

    #[inline]
    pub(crate) fn check_wire_depth(&self, depth: usize) -> Result<()> {
        if self.allows_wire_depth(depth) { Ok(()) } else { Err(self.too_deep()) }
    }

    #[cold]
    pub(crate) fn too_deep(&self) -> Error {
        Error::because(ErrorKind::Limit, Reason::TooDeep { limit: self.depth })
    }

    #[cold]
    pub(crate) fn too_long(&self) -> Error {
        Error::because(ErrorKind::Limit, Reason::TooLong { limit: self.input })
    }
}

impl Default for Limits {
    fn default() -> Self {
        Limits::new()
    }
}

/// How many more levels of containers, and how many more `Some`s and newtypes, serde may enter.
#[derive(Clone, Copy, Debug)]
pub struct Depth {
    levels: u32,
    wrappers: u32,
    limits: Limits,
}

impl Depth {
    pub(crate) fn new(limits: Limits) -> Self {
        Depth {
            levels: limits.depth,
            wrappers: limits.depth.saturating_mul(WRAPPERS_PER_LEVEL),
            limits,
        }
    }

    pub(crate) fn is_at_root(&self) -> bool {
        self.levels == self.limits.depth
    }

    /// Checks that `levels` more would fit.
    #[inline]
    pub(crate) fn check(&self, levels: u32) -> Result<()> {
        if levels > self.levels { Err(self.limits.too_deep()) } else { Ok(()) }
    }

    /// Enters a sequence or map.
    #[inline]
    pub(crate) fn enter(&mut self) -> Result<()> {
        self.check(1)?;
        self.levels -= 1;
        Ok(())
    }

    #[inline]
    pub(crate) fn leave(&mut self) {
        self.levels += 1;
    }

    /// Enters a `Some` or a newtype, which take no room in a file and so could recurse for ever.
    #[inline]
    pub(crate) fn wrap(&mut self) -> Result<()> {
        self.wrappers = self.wrappers.checked_sub(1).ok_or_else(|| self.limits.too_deep())?;
        Ok(())
    }

    #[inline]
    pub(crate) fn unwrap(&mut self) {
        self.wrappers += 1;
    }
}

/// What is left of the work that one document may cause, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work(u64);

impl Work {
    /// The price of a value, near what it takes in a `Value`.
    pub(crate) const NODE: u64 = 64;
    /// The price of one number in a run.
    pub(crate) const NUMBER: u64 = 16;

    /// The whole budget for a document of `input` bytes.
    pub(crate) fn new(limits: Limits, input: usize) -> Self {
        Work((input as u64).saturating_mul(limits.work_factor.into()).max(limits.min_work))
    }

    pub(crate) fn times(self, factor: u64) -> Self {
        Work(self.0.saturating_mul(factor))
    }

    #[inline]
    pub(crate) fn charge(&mut self, cost: u64) -> Result<()> {
        if self.try_charge(cost) { Ok(()) } else { Err(Work::exhausted()) }
    }

    #[inline(always)] // The readers' shortcuts call this, and must stay free of calls.
    pub(crate) fn try_charge(&mut self, cost: u64) -> bool {
        self.0.checked_sub(cost).map(|left| self.0 = left).is_some()
    }

    #[cold]
    fn exhausted() -> Error {
        Error::because(ErrorKind::Limit, Reason::TooMuchWork)
    }
}

/// What is left of the bytes that a writer may add by copying a name, in a format that repeats one
/// for each value or line below it. Without a bound, a long name above many small values would make
/// an output that is quadratic in the data.
///
/// A writer does not know the size of its input, so each copy brings its own allowance: the work
/// factor times the least input that it could have come from. What it takes beyond that comes out
/// of the minimum work.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Copies {
    left: Work,
    factor: usize,
}

impl Copies {
    /// The input that a small value is taken to have come from: `null` in JSON, or a slot in DATO.
    pub(crate) const VALUE: usize = 4;
    /// The input that a line of text is taken to have come from: its line break.
    pub(crate) const LINE: usize = 1;

    pub(crate) fn new(limits: Limits) -> Self {
        Copies { left: Work::new(limits, 0), factor: limits.work_factor as usize }
    }

    /// Charges for a copy of `copied` bytes, less the allowance for `input` bytes.
    #[inline]
    pub(crate) fn charge(&mut self, copied: usize, input: usize) -> Result<()> {
        match copied.checked_sub(input.saturating_mul(self.factor)) {
            None => Ok(()),
            Some(excess) => self.left.charge(excess as u64),
        }
    }
}
