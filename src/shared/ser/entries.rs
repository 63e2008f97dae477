//! The serializer of a map.
//!
//! Each key becomes a numbered name in `names.rs`, which also refuses a key that comes twice. A
//! small state machine checks that keys and values alternate, and holds back a map that may turn
//! out to be a serde_json number (see `json_number.rs`).

use alloc::string::String;
use core::fmt::Display;

use serde::ser::{Serialize, SerializeMap};

use super::emit::Role;
use super::key::{Key, KeyTaker};
use super::{Emit, KeyKind, NameId, Shortcuts, Writer};
use crate::error::{Error, Result};
use crate::limits::Depth;
use crate::shared::key;
use crate::shared::mark::JSON_NUMBER;
use crate::shared::scalar::Scalar;
use crate::value::{Builder, Number, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    /// The sink has the map, and the next call is a key or the end.
    Open,
    /// The sink has this key, and its value comes next.
    AfterKey(NameId),
    /// A map of unknown length is not started until it is known not to be a serde_json number.
    /// No key has come yet.
    Undecided(Role),
    /// The first key was [`JSON_NUMBER`].
    AfterJsonKey(Role),
    /// Its value was digits. If the map ends here, it is a number.
    AfterDigits,
}

#[derive(Debug)]
pub struct Entries<'a, S: Shortcuts> {
    writer: &'a mut Writer<S>,
    state: State,
    /// Where this map's keys start among those of all open maps, for `Names::close_map`.
    first_claim: usize,
}

#[cold]
fn no_value() -> Error {
    Error::unrepresentable("a key was given no value")
}

impl<'a, S: Shortcuts> Entries<'a, S> {
    #[inline]
    pub(super) fn new(emit: Emit<'a, S>, length: Option<usize>) -> Result<Self> {
        let Emit { writer, role, .. } = emit.settled()?;
        let first_claim = writer.names.claim_count();
        if length.is_none() {
            return Ok(Entries { writer, state: State::Undecided(role), first_claim });
        }
        writer.begin_map(role)?;
        Ok(Entries { writer, state: State::Open, first_claim })
    }

    /// Gets to `State::Open`, by writing whatever has been held back.
    #[inline(never)]
    fn open(&mut self) -> Result<()> {
        match core::mem::replace(&mut self.state, State::Open) {
            State::Open => Ok(()),
            State::Undecided(role) => self.writer.begin_map(role),
            State::AfterDigits => self.writer.reject_json_number(),
            State::AfterKey(_) => Err(no_value()),
            State::AfterJsonKey(role) => self.writer.begin_map(role).and(Err(no_value())),
        }
    }

    #[inline]
    fn begin_entry(&mut self, name: NameId, kind: KeyKind, label: impl Display) -> Result<()> {
        let Writer { names, sink, .. } = self.writer;
        if !names.claim(name) {
            return Err(Error::duplicate(label));
        }
        self.state = State::AfterKey(name);
        sink.key(names, name, kind).map_err(|error| error.in_key(label))
    }

    /// Starts an entry whose key is text. The usual key is handled here, and the rest in two
    /// functions apart, so that this one need save no registers.
    #[inline(never)]
    pub(crate) fn text_key(&mut self, text: &str) -> Result<()> {
        let Writer { names, sink, .. } = self.writer;
        if self.state == State::Open
            && let Some(name) = names.try_claim_text(text)
        {
            self.state = State::AfterKey(name);
            return if sink.try_text_key(names, name) { Ok(()) } else { self.pass_text_key(name) };
        }
        self.any_text_key(text)
    }

    /// Gives the sink a key that its shortcut has declined.
    #[inline(never)]
    fn pass_text_key(&mut self, name: NameId) -> Result<()> {
        let passed = self.writer.sink.key(&mut self.writer.names, name, KeyKind::Text);
        passed.map_err(|error| self.writer.fail_in_name(name, error))
    }

    #[inline(never)]
    fn any_text_key(&mut self, text: &str) -> Result<()> {
        let mut write = || {
            match self.state {
                State::Open => {}
                State::Undecided(role) if text == JSON_NUMBER => {
                    self.state = State::AfterJsonKey(role);
                    return Ok(());
                }
                _ => self.open()?,
            }
            let name = self.writer.names.of_text(text, None)?;
            self.begin_entry(name, KeyKind::Text, text)
        };
        write().map_err(|error| self.writer.fail(error))
    }

    /// Starts an entry whose key is any value.
    fn value_key(&mut self, key: &Value) -> Result<()> {
        let kind = match *key {
            Value::String(ref text) => return self.text_key(text),
            Value::Number(Number::U8(n)) => KeyKind::Unsigned(n.into()),
            Value::Number(Number::U16(n)) => KeyKind::Unsigned(n.into()),
            Value::Number(Number::U32(n)) => KeyKind::Unsigned(n),
            _ => KeyKind::Other,
        };
        self.open()?;
        if let Value::SomeNull(somes) = key {
            self.writer.depth.check(somes.get())?;
        }
        let mut spelled = String::new();
        key::spell(key, &mut spelled);
        let name = self.writer.names.intern(&spelled)?;
        self.begin_entry(name, kind, key.as_label())
    }

    /// Writes the value of the entry that has been started.
    #[inline]
    pub(crate) fn value(&mut self, write: impl FnOnce(Emit<'_, S>) -> Result<()>) -> Result<()> {
        let State::AfterKey(name) = self.state else { return self.unexpected_value(write) };
        self.state = State::Open;
        let written = write(Emit::new(self.writer, Role::Entry));
        written.map_err(|error| self.writer.fail_in_name(name, error))
    }

    /// Takes a value for which the sink has no key: the digits of a serde_json number, or else a
    /// caller's mistake.
    #[cold]
    #[inline(never)]
    fn unexpected_value(&mut self, write: impl FnOnce(Emit<'_, S>) -> Result<()>) -> Result<()> {
        let State::AfterJsonKey(role) = self.state else {
            return Err(self.writer.fail(Error::unrepresentable("a value was given no key")));
        };
        let written = self.writer.try_digits(role, write);
        let is_held = self.writer.json_number.is_some();
        self.state = if is_held { State::AfterDigits } else { State::Open };
        written
    }

    #[inline(never)]
    fn finish(&mut self) -> Result<()> {
        match self.state {
            State::Open => {}
            State::AfterDigits => return self.writer.end_json_number(),
            _ => self.open().map_err(|error| self.writer.fail(error))?,
        }
        self.writer.names.close_map(self.first_claim);
        let ended = self.writer.sink.end_map(&mut self.writer.names);
        self.writer.leave(ended)
    }
}

impl<S: Shortcuts> KeyTaker for Entries<'_, S> {
    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        self.text_key(text)
    }

    fn builder(&mut self) -> Result<Builder> {
        let mut depth = self.writer.depth;
        if let State::Undecided(_) | State::AfterDigits = self.state {
            depth.enter()?;
        }
        Ok(Builder::new(depth, self.writer.is_human_readable()))
    }

    #[inline]
    fn depth(&mut self) -> &mut Depth {
        &mut self.writer.depth
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.writer.is_human_readable()
    }

    #[inline(never)]
    fn integer(&mut self, integer: Scalar, kind: KeyKind) -> Result<()> {
        if self.state != State::Open {
            self.open()?;
        }
        let mut buffer = itoa::Buffer::new();
        let digits = match integer.is_negative() {
            true => buffer.format(integer.bits as i64),
            false => buffer.format(integer.bits),
        };
        let name = self.writer.names.of_digits(digits)?;
        self.begin_entry(name, kind, digits)
    }
}

impl<S: Shortcuts> SerializeMap for Entries<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline]
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        let mut write = || match key.serialize(Key { taker: self, builder: &mut None })? {
            Some(key) => self.value_key(&key),
            None => Ok(()),
        };
        write().map_err(|error| self.writer.fail(error))
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.value(|emit| value.serialize(emit))
    }

    #[inline]
    fn end(mut self) -> Result<()> {
        self.finish()
    }
}
