//! The serializer of a map's key.
//!
//! Text and integers, which nearly all keys are, go straight to the map. Any other key is built as
//! a [`Value`] first, so a program without such keys does not contain that code.

use serde::ser::{self, Serialize, Serializer};

use super::KeyKind;
use crate::error::{Error, Result};
use crate::limits::Depth;
use crate::shared::scalar::Scalar;
use crate::value::{Builder, Value};

/// What a [`Key`] needs of its map.
pub(super) trait KeyTaker {
    fn text(&mut self, text: &str) -> Result<()>;
    fn integer(&mut self, integer: Scalar, kind: KeyKind) -> Result<()>;
    /// A builder with the depth that is left inside the map.
    fn builder(&mut self) -> Result<Builder>;
    fn depth(&mut self) -> &mut Depth;
    fn is_human_readable(&self) -> bool;
}

/// Gives `None` if the map has taken the key, and otherwise the key as a value.
pub(super) struct Key<'a, T> {
    pub(super) taker: &'a mut T,
    /// Room for a builder, which the serializer of a compound key has to borrow.
    pub(super) builder: &'a mut Option<Builder>,
}

impl<'a, T: KeyTaker> Key<'a, T> {
    fn builder(self) -> Result<&'a mut Builder> {
        Ok(self.builder.insert(self.taker.builder()?))
    }
}

/// A serializer of [`Builder`]'s, with the result that [`Key`] needs.
pub(super) struct Built<C>(C);

macro_rules! methods {
    (integers: $($method:ident($plain:ty) $kind:expr,)*) => {$(
        #[inline]
        fn $method(self, integer: $plain) -> Result<Option<Value>> {
            self.taker.integer(integer.into(), $kind(integer)).map(|()| None)
        }
    )*};
    (built: $($method:ident $(<$v:ident>)? ($($argument:ident: $kind:ty),*))*) => {$(
        fn $method$(<$v: Serialize + ?Sized>)?(self, $($argument: $kind),*) -> Result<Option<Value>> {
            self.builder()?.$method($($argument),*).map(Some)
        }
    )*};
    (compound: $($method:ident($($argument:ident: $kind:ty),*) -> $compound:ident)*) => {$(
        type $compound = Built<<&'a mut Builder as Serializer>::$compound>;

        fn $method(self, $($argument: $kind),*) -> Result<Self::$compound> {
            self.builder()?.$method($($argument),*).map(Built)
        }
    )*};
}

fn unsigned(integer: impl Into<u32>) -> KeyKind {
    KeyKind::Unsigned(integer.into())
}

fn other<I>(_: I) -> KeyKind {
    KeyKind::Other
}

impl<'a, T: KeyTaker> Serializer for Key<'a, T> {
    type Ok = Option<Value>;
    type Error = Error;

    methods! { integers:
        serialize_u8(u8) unsigned, serialize_u16(u16) unsigned, serialize_u32(u32) unsigned,
        serialize_u64(u64) other, serialize_i8(i8) other, serialize_i16(i16) other,
        serialize_i32(i32) other, serialize_i64(i64) other,
    }

    methods! { built:
        serialize_bool(v: bool) serialize_f32(v: f32) serialize_f64(v: f64)
        serialize_u128(v: u128) serialize_i128(v: i128) serialize_bytes(v: &[u8])
        serialize_none() serialize_some<V>(v: &V)
        serialize_unit() serialize_unit_struct(name: &'static str)
        serialize_newtype_variant<V>(name: &'static str, index: u32, variant: &'static str, v: &V)
    }

    methods! { compound:
        serialize_seq(n: Option<usize>) -> SerializeSeq
        serialize_tuple(n: usize) -> SerializeTuple
        serialize_tuple_struct(name: &'static str, n: usize) -> SerializeTupleStruct
        serialize_tuple_variant(name: &'static str, i: u32, v: &'static str, n: usize) -> SerializeTupleVariant
        serialize_map(n: Option<usize>) -> SerializeMap
        serialize_struct(name: &'static str, n: usize) -> SerializeStruct
        serialize_struct_variant(name: &'static str, i: u32, v: &'static str, n: usize) -> SerializeStructVariant
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Result<Option<Value>> {
        self.taker.text(text).map(|()| None)
    }

    fn serialize_char(self, character: char) -> Result<Option<Value>> {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_unit_variant(self, _: &str, _: u32, name: &'static str) -> Result<Option<Value>> {
        self.serialize_str(name)
    }

    #[inline]
    fn serialize_newtype_struct<V: Serialize + ?Sized>(self, _: &str, v: &V) -> Result<Self::Ok> {
        self.taker.depth().wrap()?;
        let key = v.serialize(Key { taker: &mut *self.taker, builder: self.builder })?;
        self.taker.depth().unwrap();
        Ok(key)
    }

    fn is_human_readable(&self) -> bool {
        self.taker.is_human_readable()
    }
}

macro_rules! built_compounds {
    ($($compound:ident: $($method:ident($($key:ident)?))*,)*) => {$(
        impl<C: ser::$compound<Ok = Value, Error = Error>> ser::$compound for Built<C> {
            type Ok = Option<Value>;
            type Error = Error;

            $(fn $method<V: Serialize + ?Sized>(&mut self, $($key: &'static str,)? v: &V) -> Result<()> {
                self.0.$method($($key,)? v)
            })*

            fn end(self) -> Result<Option<Value>> {
                self.0.end().map(Some)
            }
        }
    )*};
}

built_compounds! {
    SerializeSeq: serialize_element(),
    SerializeTuple: serialize_element(),
    SerializeTupleStruct: serialize_field(),
    SerializeTupleVariant: serialize_field(),
    SerializeMap: serialize_key() serialize_value(),
    SerializeStruct: serialize_field(key),
    SerializeStructVariant: serialize_field(key),
}
