//! The serializers of structs and maps.

use serde::ser::{Serialize, SerializeMap, SerializeStruct};

use super::emit::{Around, Spot};
use super::{Emit, KeyKind, MapKind, NameId, ShapeId, Sink, Writer};
use crate::error::{Error, Result};
use crate::shared::mark;
use crate::value::{Number, Value};

#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    /// A struct, with the shape so far of the one around it.
    Struct {
        outer: ShapeId,
    },
    JsonNumber(Spot),
}

#[derive(Debug)]
pub struct Fields<'a, S> {
    pub(super) writer: &'a mut Writer<S>,
    pub(super) role: Role,
}

impl<S: Sink> Writer<S> {
    #[inline(never)]
    fn field(&mut self, field: &'static str) -> Result<()> {
        match self.names.likely_field(&mut self.shape, field) {
            Some(name) => self.sink.key(&self.names, name, KeyKind::Field),
            None => self.unlikely_field(field),
        }
    }

    #[inline(never)]
    fn unlikely_field(&mut self, field: &'static str) -> Result<()> {
        let name = self.names.field(&mut self.shape, field, S::PATH_SEPARATOR)?;
        self.sink.key(&self.names, name, KeyKind::Field)
    }

    #[cold]
    fn fail_in_field(&mut self, field: &str, error: Error) -> Error {
        self.fail(error.in_key(field))
    }

    #[inline(never)]
    fn end_struct(&mut self, outer: ShapeId) -> Result<()> {
        let shape = core::mem::replace(&mut self.shape, outer);
        let ended = self.sink.end_map(&self.names, Some(shape));
        self.leave(ended)
    }
}

impl<S: Sink> SerializeStruct for Fields<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, v: &T) -> Result<()> {
        let writer = &mut *self.writer;
        if let Role::JsonNumber(spot) = self.role {
            return writer.json_number(spot, &mark::Digits(v));
        }
        let written = match writer.field(key) {
            Ok(()) => v.serialize(Emit::<S, false> { writer, around: Around::Field }),
            failed => failed,
        };
        written.map_err(|error| writer.fail_in_field(key, error))
    }

    #[inline(always)]
    fn end(self) -> Result<()> {
        match self.role {
            Role::Struct { outer } => self.writer.end_struct(outer),
            Role::JsonNumber(_) => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum State {
    /// A map of unknown length is not started until it is known not to be a serde_json number,
    /// which a transcoder passes as the one entry `{JSON_NUMBER: digits}`. No key has come yet.
    Undecided(Spot),
    /// The first key was [`mark::JSON_NUMBER`].
    AfterMark(Spot),
    /// Its value was digits, now in `Writer::json_digits`. If the map ends here, it is a number.
    AfterDigits(Spot),
    Open {
        first_claim: usize,
    },
}

#[derive(Debug)]
pub struct Entries<'a, S> {
    pub(super) writer: &'a mut Writer<S>,
    pub(super) state: State,
    /// The key whose value comes next.
    pub(super) name: Option<NameId>,
}

impl<S: Sink> Entries<'_, S> {
    /// Starts the map, unless it is open already, and writes whatever was held back.
    #[inline]
    pub(super) fn open(&mut self) -> Result<()> {
        let held = self.state;
        let (State::Undecided(spot) | State::AfterMark(spot) | State::AfterDigits(spot)) = held
        else {
            return Ok(());
        };
        match spot {
            Spot::Item => Emit::<S, true>::new(self.writer).map(MapKind::Map)?,
            Spot::Other => Emit::<S, false>::new(self.writer).map(MapKind::Map)?,
        };
        self.state = State::Open { first_claim: self.writer.names.open_map() };
        if matches!(held, State::Undecided(_)) { Ok(()) } else { self.write_held(held) }
    }

    #[cold]
    #[inline(never)]
    fn write_held(&mut self, held: State) -> Result<()> {
        self.begin_entry(Ok(mark::JSON_NUMBER.into()))?;
        if let State::AfterDigits(_) = held {
            let digits = core::mem::take(&mut self.writer.json_digits);
            self.serialize_value(&digits)?;
        }
        Ok(())
    }

    /// Holds the value under serde_json's mark back if it is digits, and otherwise writes it.
    #[cold]
    #[inline(never)]
    fn after_mark(&mut self, spot: Spot, value: Result<Value>) -> Result<()> {
        match value.map_err(|error| error.in_key(mark::JSON_NUMBER))? {
            Value::String(digits) if mark::is_json_number(&digits) => {
                (self.state, self.writer.json_digits) = (State::AfterDigits(spot), digits);
                Ok(())
            }
            other => self.open().and_then(|()| self.serialize_value(&other)),
        }
    }

    fn begin_entry(&mut self, key: Result<Value>) -> Result<()> {
        let key = key?;
        if let State::Undecided(spot) = self.state
            && key == mark::JSON_NUMBER
        {
            self.state = State::AfterMark(spot);
            return Ok(());
        }
        self.open()?;
        let Writer { names, sink, keys, depth, .. } = &mut *self.writer;
        let kind = match key {
            Value::String(_) => KeyKind::Text,
            Value::Number(Number::U8(n)) => KeyKind::Unsigned(n.into()),
            Value::Number(Number::U16(n)) => KeyKind::Unsigned(n.into()),
            Value::Number(Number::U32(n)) => KeyKind::Unsigned(n),
            Value::SomeNull(somes) => depth.check(somes.get()).map(|()| KeyKind::Other)?,
            _ => KeyKind::Other,
        };
        let name = names.key(&key)?;
        if self.name.replace(name).is_some() {
            return Err(Error::unrepresentable("a key was given no value"));
        }
        sink.key(names, name, kind).map_err(|error| error.in_key(key.as_label()))?;
        if let Value::String(buffer) = key {
            keys.spare = buffer;
        }
        Ok(())
    }
}

impl<S: Sink> SerializeMap for Entries<'_, S> {
    type Ok = ();
    type Error = Error;

    #[inline]
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.writer.keys.depth = self.writer.depth;
        if !matches!(self.state, State::Open { .. }) {
            self.writer.keys.depth.enter().map_err(|error| self.writer.fail(error))?;
        }
        let key = key.serialize(&mut self.writer.keys);
        self.begin_entry(key).map_err(|error| self.writer.fail(error))
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        if let State::AfterMark(spot) = self.state {
            let value = value.serialize(&mut self.writer.keys);
            return self.after_mark(spot, value).map_err(|error| self.writer.fail(error));
        }
        let Some(name) = self.name.take() else {
            return Err(self.writer.fail(Error::unrepresentable("a value was given no key")));
        };
        value.serialize(Emit::<S, false> { writer: self.writer, around: Around::Entry }).map_err(
            |error| {
                let error = error.in_key(self.writer.names.label(name));
                self.writer.fail(error)
            },
        )
    }

    fn end(mut self) -> Result<()> {
        if let State::AfterDigits(spot) = self.state {
            let digits = core::mem::take(&mut self.writer.json_digits);
            return self.writer.json_number(spot, &digits);
        }
        self.open().map_err(|error| self.writer.fail(error))?;
        let State::Open { first_claim } = self.state else { return Ok(()) };
        self.writer.names.close_map(first_claim);
        let ended = match self.name {
            None => self.writer.sink.end_map(&self.writer.names, None),
            Some(_) => Err(Error::unrepresentable("a key was given no value")),
        };
        self.writer.leave(ended)
    }
}
