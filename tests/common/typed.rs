//! Writing a value as a made-up [`Type`] would.

use serde::ser::{SerializeStruct, SerializeTuple};
use serde::{Serialize, Serializer};
use xylon::Value;

use super::checks::types::Type;

/// A value that a type has read, to be written as that type.
pub struct Typed<'a>(pub &'a Type, pub &'a Value);

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Typed(Type::Option(_), Value::Null) => serializer.serialize_none(),
            Typed(Type::Option(inner), value @ (Value::Array(_) | Value::Map(_))) => {
                serializer.serialize_some(&Typed(inner, value))
            }
            Typed(Type::Newtype(inner), value) => {
                serializer.serialize_newtype_struct("Newtype", &Typed(inner, value))
            }
            Typed(Type::List(item), Value::Array(items)) => {
                serializer.collect_seq(items.iter().map(|value| Typed(item, value)))
            }
            Typed(Type::Tuple(members), Value::Array(items)) => {
                let mut tuple = serializer.serialize_tuple(members.len())?;
                for (member, value) in members.iter().zip(items) {
                    tuple.serialize_element(&Typed(member, value))?;
                }
                tuple.end()
            }
            Typed(Type::Map(_, inner), Value::Map(map)) => {
                serializer.collect_map(map.iter().map(|(key, value)| (key, Typed(inner, value))))
            }
            Typed(Type::Struct { names, fields, .. }, value) => {
                let mut writer = serializer.serialize_struct("Struct", names.len())?;
                for (&name, field) in names.iter().zip(fields) {
                    writer.serialize_field(name, &Typed(field, &value[name]))?;
                }
                writer.end()
            }
            // Anything else, a variant included, is written just as its `Value` is.
            Typed(_, value) => value.serialize(serializer),
        }
    }
}
