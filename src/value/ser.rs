//! `Serialize` for `Value`, and `to_value`.
//!
//! [`Builder`] is the serializer behind `to_value`. The formats use it too, for a map's key that is
//! neither text nor an integer.

use alloc::vec::Vec;
use core::num::NonZeroU32;

use serde::ser::{self, Serialize, Serializer};

use super::{Map, Number, Value};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Depth, Limits};
use crate::shared::mark;

/// Converts anything serializable to a [`Value`].
///
/// ```
/// let value = xylon::to_value(&("edge", [80, 443]))?;
/// assert_eq!(value, xylon::value!(["edge", [80, 443]]));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// If `value` fails to serialize, repeats a key or nests deeper than the default [`Limits`].
pub fn to_value<T: Serialize + ?Sized>(value: &T) -> Result<Value> {
    value.serialize(&mut Builder::new(Depth::new(Limits::new()), true))
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Null => serializer.serialize_unit(),
            Value::Bool(value) => serializer.serialize_bool(*value),
            Value::Number(number) => number.serialize(serializer),
            Value::String(text) => serializer.serialize_str(text),
            Value::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Value::Array(items) => serializer.collect_seq(items),
            Value::Map(map) => map.serialize(serializer),
            Value::SomeNull(depth) => {
                let inner = NonZeroU32::new(depth.get() - 1).map_or(Value::Null, Value::SomeNull);
                serializer.serialize_some(&inner)
            }
        }
    }
}

impl Serialize for Map {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self)
    }
}

/// The serializer whose output is a `Value`.
#[derive(Debug)]
pub struct Builder {
    pub(crate) depth: Depth,
    human_readable: bool,
}

impl Builder {
    pub(crate) fn new(depth: Depth, human_readable: bool) -> Self {
        Builder { depth, human_readable }
    }

    /// Serializes what is inside a `Some` or a newtype. These count against a limit too, or a type
    /// could recurse through them for ever.
    fn wrapped<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<Value> {
        self.depth.wrap()?;
        let value = value.serialize(&mut *self)?;
        self.depth.unwrap();
        Ok(value)
    }

    /// Starts an array or a map. A variant takes one more level, for the map of one entry around
    /// it.
    fn open<C: Default>(&mut self, variant: Option<&'static str>) -> Result<Compound<'_, C>> {
        if variant.is_some() {
            self.depth.enter()?;
        }
        self.depth.enter()?;
        Ok(Compound {
            builder: self,
            content: C::default(),
            key: None,
            variant,
            has_failed: false,
            is_json_number: false,
        })
    }
}

macro_rules! from_primitives {
    ($($method:ident($plain:ty))*) => {$(
        fn $method(self, value: $plain) -> Result<Value> {
            Ok(value.into())
        }
    )*};
}

impl<'a> Serializer for &'a mut Builder {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = Compound<'a, Vec<Value>>;
    type SerializeTuple = Self::SerializeSeq;
    type SerializeTupleStruct = Self::SerializeSeq;
    type SerializeTupleVariant = Self::SerializeSeq;
    type SerializeMap = Compound<'a, Map>;
    type SerializeStruct = Self::SerializeMap;
    type SerializeStructVariant = Self::SerializeMap;

    from_primitives! {
        serialize_bool(bool) serialize_char(char) serialize_f32(f32) serialize_f64(f64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
    }

    fn serialize_u128(self, value: u128) -> Result<Value> {
        Ok(Number::U128(value).narrowed().into())
    }

    fn serialize_i128(self, value: i128) -> Result<Value> {
        Ok(Number::I128(value).narrowed().into())
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Result<Value> {
        Ok(value.into())
    }

    fn serialize_bytes(self, value: &[u8]) -> Result<Value> {
        Ok(Value::Bytes(value.into()))
    }

    fn serialize_none(self) -> Result<Value> {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value> {
        Ok(self.wrapped(value)?.wrapped())
    }

    fn serialize_unit(self) -> Result<Value> {
        Ok(Value::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Value> {
        Ok(Value::Null)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &'static str) -> Result<Value> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result<Value> {
        self.wrapped(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Value> {
        // `packed` passes its numbers as bytes under a mark, with the row's width as the index.
        if let Some(primitive) = mark::packed_type(name) {
            let bytes = value.serialize(&mut *self)?;
            let bytes = bytes.as_bytes().unwrap_or_default();
            // Serializing the array again checks its depth against the limit.
            return mark::packed_numbers(primitive, index, bytes)?.to_value().serialize(self);
        }
        let mut map = self.open::<Map>(None)?;
        ser::SerializeStruct::serialize_field(&mut map, variant, value)?;
        map.finish()
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self::SerializeSeq> {
        self.open(None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self::SerializeSeq> {
        self.open(None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Self::SerializeSeq> {
        self.open(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self::SerializeSeq> {
        self.open(Some(variant))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap> {
        self.open(None)
    }

    fn serialize_struct(self, name: &str, _: usize) -> Result<Self::SerializeMap> {
        Ok(Compound { is_json_number: name == mark::JSON_NUMBER, ..self.open(None)? })
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self::SerializeMap> {
        self.open(Some(variant))
    }

    fn is_human_readable(&self) -> bool {
        self.human_readable
    }
}

/// An array or map under construction.
#[derive(Debug)]
pub struct Compound<'a, C> {
    builder: &'a mut Builder,
    content: C,
    /// The key whose value comes next.
    key: Option<Value>,
    /// The enum variant that this is the content of.
    variant: Option<&'static str>,
    /// Whether a part has failed, so that a caller who ignores the error cannot get the rest.
    has_failed: bool,
    /// Whether this struct is how serde_json passes a number. See [`mark::JSON_NUMBER`].
    is_json_number: bool,
}

impl<C: Into<Value>> Compound<'_, C> {
    /// Remembers that a part has failed, and adds the variant to the error's path.
    #[cold]
    fn fail(&mut self, error: Error) -> Error {
        self.has_failed = true;
        self.variant.into_iter().fold(error, Error::in_key)
    }

    fn check_no_key_waits(&mut self) -> Result<()> {
        match self.key {
            Some(_) => Err(self.fail(Error::unrepresentable("a key was given no value"))),
            None => Ok(()),
        }
    }

    fn finish(mut self) -> Result<Value> {
        if self.has_failed {
            return Err(Error::new(ErrorKind::Custom, "no whole value has been serialized"));
        }
        self.check_no_key_waits()?;
        self.builder.depth.leave();
        if self.is_json_number {
            return Number::from_json(&self.content.into()[mark::JSON_NUMBER]).map(Value::from);
        }
        let Some(variant) = self.variant else { return Ok(self.content.into()) };
        self.builder.depth.leave();
        Ok([(variant, self.content)].into_iter().collect())
    }
}

impl Compound<'_, Vec<Value>> {
    fn push<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
        let item = item.serialize(&mut *self.builder);
        let index = self.content.len();
        let item = item.map_err(|error| self.fail(error.in_item(index)))?;
        self.content.push(item);
        Ok(())
    }
}

impl Compound<'_, Map> {
    fn insert<T: Serialize + ?Sized>(&mut self, key: impl Into<Value>, value: &T) -> Result<()> {
        let key = key.into();
        let result = match value.serialize(&mut *self.builder) {
            Ok(value) => {
                self.content.insert_new(key, value).map_err(|key| Error::duplicate(key.as_label()))
            }
            Err(error) => Err(error.in_key(key.as_label())),
        };
        result.map_err(|error| self.fail(error))
    }
}

/// Implements serde's traits for a kind of compound through the method that adds to it.
macro_rules! compound_traits {
    ($content:ty, $add:ident: $($name:ident::$method:ident($($key:ident)?))*) => {$(
        impl ser::$name for Compound<'_, $content> {
            type Ok = Value;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $($key: &'static str,)? v: &T) -> Result<()> {
                self.$add($($key,)? v)
            }

            fn end(self) -> Result<Value> {
                self.finish()
            }
        }
    )*};
}

compound_traits! { Vec<Value>, push:
    SerializeSeq::serialize_element() SerializeTuple::serialize_element()
    SerializeTupleStruct::serialize_field() SerializeTupleVariant::serialize_field()
}

compound_traits! { Map, insert:
    SerializeStruct::serialize_field(key) SerializeStructVariant::serialize_field(key)
}

impl ser::SerializeMap for Compound<'_, Map> {
    type Ok = Value;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.check_no_key_waits()?;
        self.key = Some(key.serialize(&mut *self.builder).map_err(|error| self.fail(error))?);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        match self.key.take() {
            Some(key) => self.insert(key, value),
            None => Err(self.fail(Error::unrepresentable("a value was given no key"))),
        }
    }

    fn end(self) -> Result<Value> {
        self.finish()
    }
}
