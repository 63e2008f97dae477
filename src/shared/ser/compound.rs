//! The serializers of sequences, structs and maps.

use serde::ser::{Serialize, SerializeMap};

use super::emit::{Around, Spot};
use super::{Emit, KeyKind, MapKind, NameId, ShapeId, Sink, Writer};
use crate::error::{Error, Result};
use crate::shared::mark;
use crate::value::{Number, Value};

/// Implements serde's four sequence traits through `push` and `finish`, or its two struct traits
/// through `insert` and `finish`.
macro_rules! compound_traits {
    (items: $generics:tt $compound:ty => $ok:ty) => {
        $crate::shared::ser::compound_traits! { $generics $compound => $ok: push,
            SerializeSeq::serialize_element(), SerializeTuple::serialize_element(),
            SerializeTupleStruct::serialize_field(), SerializeTupleVariant::serialize_field()
        }
    };
    (fields: $generics:tt $compound:ty => $ok:ty) => {
        $crate::shared::ser::compound_traits! { $generics $compound => $ok: insert,
            SerializeStruct::serialize_field(key), SerializeStructVariant::serialize_field(key)
        }
    };
    ($generics:tt $compound:ty => $ok:ty: $add:ident, $($name:ident::$method:ident $key:tt),*) => {
        $($crate::shared::ser::compound_traits!(@one $generics $compound, $ok, $add, $name, $method $key);)*
    };
    (@one [$($generics:tt)*] $compound:ty, $ok:ty, $add:ident, $name:ident, $method:ident($($key:ident)?)) => {
        impl<$($generics)*> serde::ser::$name for $compound {
            type Ok = $ok;
            type Error = $crate::Error;

            #[inline]
            fn $method<T>(&mut self, $($key: &'static str,)? value: &T) -> $crate::Result<()>
            where
                T: serde::Serialize + ?Sized,
            {
                self.$add($($key,)? value)
            }

            #[inline(always)]
            fn end(self) -> $crate::Result<$ok> {
                self.finish()
            }
        }
    };
}

pub(crate) use compound_traits;

impl<S: Sink> Writer<S> {
    #[cold]
    fn fail_in(&mut self, variant: Option<&str>, error: Error) -> Error {
        self.fail(variant.into_iter().fold(error, Error::in_key))
    }

    fn end_items(&mut self, variant: Option<&str>) -> Result<()> {
        let ended = self.gather.end(&mut self.sink);
        self.leave(ended, variant)
    }

    /// Leaves a container whose end the sink has just been told.
    #[inline]
    fn leave(&mut self, ended: Result<()>, variant: Option<&str>) -> Result<()> {
        ended.map_err(|error| self.fail_in(variant, error))?;
        self.depth.leave();
        if variant.is_some() {
            self.end_variant().map_err(|error| self.fail(error))?;
        }
        Ok(())
    }
}

#[derive(Debug)]
pub struct Items<'a, S> {
    pub(super) writer: &'a mut Writer<S>,
    pub(super) index: usize,
    pub(super) variant: Option<&'static str>,
}

impl<S: Sink> Items<'_, S> {
    #[inline(always)]
    fn push<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
        if let Err(error) = item.serialize(Emit::<S, true>::new(self.writer)) {
            return Err(self.writer.fail_in(self.variant, error.in_item(self.index)));
        }
        self.index += 1;
        Ok(())
    }

    #[inline(always)]
    fn finish(self) -> Result<()> {
        if self.writer.gather.end_row() {
            self.writer.depth.leave();
            return Ok(());
        }
        self.writer.end_items(self.variant)
    }
}

compound_traits!(items: [S: Sink] Items<'_, S> => ());

#[derive(Debug)]
pub struct Fields<'a, S> {
    pub(super) writer: &'a mut Writer<S>,
    pub(super) shape: ShapeId,
    /// Set if this is no struct, but one of serde_json's numbers.
    pub(super) number: Option<Spot>,
    pub(super) variant: Option<&'static str>,
}

impl<S: Sink> Fields<'_, S> {
    #[inline]
    fn insert<T: Serialize + ?Sized>(&mut self, field: &'static str, value: &T) -> Result<()> {
        if let Some(spot) = self.number {
            let digits = value.serialize(&mut self.writer.keys);
            return self.writer.json_number(spot, digits);
        }
        let (writer, before) = (&mut *self.writer, self.shape);
        let written =
            writer.names.field(&mut self.shape, field, S::PATH_SEPARATOR).and_then(|name| {
                writer.sink.key(&writer.names, name, KeyKind::Field)?;
                value.serialize(Emit::<S, false> { writer, around: Around::Field(name) })
            });
        if let Err(error) = written {
            return Err(writer.fail_in(self.variant, error.in_key(field)));
        }
        if writer.omitted {
            (writer.omitted, self.shape) = (false, before);
        }
        Ok(())
    }

    #[inline]
    fn finish(self) -> Result<()> {
        if self.number.is_some() {
            return Ok(());
        }
        let ended = self.writer.sink.end_map(&self.writer.names, Some(self.shape));
        self.writer.leave(ended, self.variant)
    }
}

compound_traits!(fields: [S: Sink] Fields<'_, S> => ());

#[derive(Clone, Copy, Debug)]
pub(super) enum State {
    /// A map of unknown length waits for its first key, which may be serde_json's mark.
    Undecided(Spot),
    JsonNumber(Spot),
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
    #[inline]
    pub(super) fn open(&mut self) -> Result<()> {
        match self.state {
            State::Undecided(Spot::Item) => Emit::<S, true>::new(self.writer).map(MapKind::Map)?,
            State::Undecided(Spot::Other) => {
                Emit::<S, false>::new(self.writer).map(MapKind::Map)?
            }
            State::JsonNumber(_) => {
                return Err(Error::unrepresentable("a number has more than its digits"));
            }
            State::Open { .. } => return Ok(()),
        };
        self.state = State::Open { first_claim: self.writer.names.open_map() };
        Ok(())
    }

    fn begin_entry(&mut self, key: Result<Value>) -> Result<()> {
        let key = key?;
        if let State::Undecided(spot) = self.state
            && key == mark::JSON_NUMBER
        {
            self.state = State::JsonNumber(spot);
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
        if let State::Undecided(_) = self.state {
            self.writer.keys.depth.enter().map_err(|error| self.writer.fail(error))?;
        }
        let key = key.serialize(&mut self.writer.keys);
        self.begin_entry(key).map_err(|error| self.writer.fail(error))
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        if let State::JsonNumber(spot) = self.state {
            let digits = value.serialize(&mut self.writer.keys);
            return self.writer.json_number(spot, digits);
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
        if let State::Undecided(_) = self.state {
            self.open().map_err(|error| self.writer.fail(error))?;
        }
        let State::Open { first_claim } = self.state else { return Ok(()) };
        self.writer.names.close_map(first_claim);
        let ended = match self.name {
            None => self.writer.sink.end_map(&self.writer.names, None),
            Some(_) => Err(Error::unrepresentable("a key was given no value")),
        };
        self.writer.leave(ended, None)
    }
}
