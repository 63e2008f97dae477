//! The writing of one value, in the terms of a [`Sink`](super::Sink). `serializer.rs` translates
//! serde's calls into these.

use super::{MapKind, Origin, Shortcuts, Writer, write_run};
use crate::error::Result;
use crate::packed::Numbers;
use crate::shared::scalar::Scalar;
use crate::value::Number;

/// What a value is to its container.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// A whole field of a struct, which may be left out if it is `None`.
    Field,
    /// The whole value of a map's entry.
    Entry,
    /// The root, a variant's content, or the inside of a field or entry that is a `Some` or
    /// newtype.
    Other,
    /// An item of a sequence, which may belong to a run.
    Item,
    /// The value of what may be a serde_json number. See `json_number.rs`.
    Digits,
}

/// The serializer of one value. Where a value's type is simple, its `serialize` is inlined into the
/// code for its container, and so the role is a constant and costs nothing.
#[derive(Debug)]
pub struct Emit<'a, S: Shortcuts> {
    pub(super) writer: &'a mut Writer<S>,
    pub(super) role: Role,
    /// How many `Some`s are around the value. It matters only if the value is null.
    pub(super) somes: u32,
}

impl<S: Shortcuts> Writer<S> {
    /// Prepares for a value that cannot be part of a run. Whatever has been held back is written
    /// first, and the sink is told if the value is an item.
    #[inline]
    pub(super) fn begin(&mut self, role: Role) -> Result<()> {
        match role {
            Role::Field | Role::Entry | Role::Other => Ok(()),
            Role::Item if self.gather.is_idle() => self.sink.item(),
            _ => self.begin_after_held(role),
        }
    }

    #[inline(never)]
    fn begin_after_held(&mut self, role: Role) -> Result<()> {
        if role == Role::Item {
            self.gather.item(&mut self.sink)
        } else {
            self.reject_json_number()
        }
    }

    /// As `begin`, for a container.
    #[inline]
    pub(super) fn enter(&mut self, role: Role) -> Result<()> {
        self.begin(role)?;
        self.depth.enter()
    }

    /// Starts a map that is not a struct.
    #[inline(never)]
    pub(super) fn begin_map(&mut self, role: Role) -> Result<()> {
        self.enter(role)?;
        self.names.open_map();
        self.sink.begin_map(MapKind::Map)
    }

    #[inline(never)]
    fn null(&mut self, role: Role) -> Result<()> {
        self.begin(role)?;
        self.sink.null()
    }

    #[cold]
    fn some_null(&mut self, role: Role, somes: u32) -> Result<()> {
        self.begin(role)?;
        self.depth.check(somes)?;
        self.sink.some_null(&mut self.names, somes)
    }

    #[inline(never)]
    fn text(&mut self, role: Role, text: &str) -> Result<()> {
        if role == Role::Digits && self.take_digits(text) {
            return Ok(());
        }
        self.begin(role)?;
        self.sink.text(text)
    }

    #[cold]
    fn scalar_for_digits(&mut self, scalar: Scalar) -> Result<()> {
        self.reject_json_number()?;
        self.sink.scalar(scalar)
    }
}

impl<'a, S: Shortcuts> Emit<'a, S> {
    #[inline]
    pub(super) fn new(writer: &'a mut Writer<S>, role: Role) -> Self {
        Emit { writer, role, somes: 0 }
    }

    /// If the value was expected to be the digits of a serde_json number, gives that up and makes
    /// it an ordinary entry. Values that do not go through `Writer::begin` call this first.
    #[inline]
    pub(super) fn settled(mut self) -> Result<Self> {
        if self.role == Role::Digits {
            self.writer.reject_json_number()?;
            self.role = Role::Entry;
        }
        Ok(self)
    }

    #[inline]
    pub(crate) fn null(self) -> Result<()> {
        match self.somes {
            0 => self.writer.null(self.role),
            somes => self.writer.some_null(self.role, somes),
        }
    }

    /// Writes null inside `somes` levels of `Some`.
    pub(crate) fn null_in(self, somes: u32) -> Result<()> {
        Emit { somes, ..self }.null()
    }

    /// Writes a scalar in its own width, without joining it to the items around it in a run.
    pub(crate) fn exact_scalar(self, scalar: Scalar) -> Result<()> {
        self.writer.begin(self.role)?;
        self.writer.sink.exact_scalar(scalar)
    }

    // Inlined so that the scalar's type reaches the sink as a constant, and its `match` is dropped.
    #[inline(always)]
    pub(crate) fn scalar(self, scalar: Scalar) -> Result<()> {
        let Writer { gather, sink, .. } = self.writer;
        match self.role {
            Role::Field | Role::Entry | Role::Other if sink.try_scalar(scalar) => Ok(()),
            Role::Field | Role::Entry | Role::Other => sink.scalar(scalar),
            Role::Item => gather.scalar(sink, scalar),
            Role::Digits => self.writer.scalar_for_digits(scalar),
        }
    }

    /// Writes a number of any type. A 128-bit integer is written in 64 bits if it fits.
    pub(crate) fn number(self, number: Number) -> Result<()> {
        if let Some(scalar) = Scalar::from_number(number) {
            return self.scalar(scalar);
        }
        self.writer.begin(self.role)?;
        self.writer.sink.wide(&mut self.writer.names, number)
    }

    #[inline]
    pub(crate) fn text(self, text: &str) -> Result<()> {
        match self.role {
            Role::Field | Role::Entry => self.writer.sink.text(text),
            role => self.writer.text(role, text),
        }
    }

    /// Writes a whole run, or its items one by one if the format has no form for it.
    pub(crate) fn run(self, run: Numbers<'_>, origin: Origin) -> Result<()> {
        write_run(self.begin_run(run)?, run, origin)
    }

    /// See [`Sink::pod_run`](super::Sink::pod_run).
    pub(crate) fn pod_run(self, run: Numbers<'_>, alignment: usize) -> Result<()> {
        self.begin_run(run)?.pod_run(run, alignment)
    }

    fn begin_run(self, run: Numbers<'_>) -> Result<&'a mut S> {
        let Emit { writer, role, .. } = self;
        writer.begin(role)?;
        writer.depth.check(if run.width() > 1 && !run.is_empty() { 2 } else { 1 })?;
        Ok(&mut writer.sink)
    }
}
