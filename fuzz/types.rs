//! Rust types as data, so that a test can make up any number of them.
//!
//! A [`Type`] asks a deserializer for just what the derived code of such a type would ask for, and
//! gives what it has read as a `Value`.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Mutex;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, IgnoredAny, MapAccess};
use serde::de::{SeqAccess, VariantAccess, Visitor};
use xylon::Value;
use xylon::value::Map;

pub type Names = &'static [&'static str];

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// `Value`.
    Any,
    /// What `flatten` and untagged enums do: serde buffers the data.
    Buffered,
    Ignored,
    Unit,
    Bool,
    U8,
    U16,
    U32,
    U64,
    U128,
    I8,
    I16,
    I32,
    I64,
    I128,
    F32,
    F64,
    Char,
    Text,
    Bytes,
    /// `Vec<[f32; 3]>` with `xylon::packed`.
    PackedRows,
    /// `Vec<u16>` with `xylon::packed`.
    PackedNumbers,
    Option(Box<Type>),
    Newtype(Box<Type>),
    List(Box<Type>),
    Tuple(Vec<Type>),
    Map(Box<Type>, Box<Type>),
    /// With `#[serde(default)]`, a field that is absent is left out of the result.
    Struct {
        names: Names,
        fields: Vec<Type>,
        has_default: bool,
    },
    /// A variant whose type is `Unit` is a unit variant.
    Enum {
        names: Names,
        variants: Vec<Type>,
    },
}

impl Type {
    pub const NUMBERS: [Type; 12] = {
        use Type::*;
        [U8, U16, U32, U64, U128, I8, I16, I32, I64, I128, F32, F64]
    };
}

/// Names that live for ever, as serde demands. `None` once a long run has made up too many.
pub fn lasting(names: &[&str]) -> Option<Names> {
    static KNOWN: Mutex<BTreeSet<Names>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap();
    if let Some(found) = known.iter().find(|known| **known == names) {
        return Some(found);
    }
    let is_affordable = known.len() < 2000 && names.concat().len() < 1000;
    let leaked: Names = is_affordable
        .then(|| Vec::from_iter(names.iter().map(|name| &*name.to_string().leak())).leak())?;
    known.insert(leaked);
    Some(leaked)
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Buffered {
    Only(Value),
}

impl<'de> DeserializeSeed<'de> for &Type {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        macro_rules! plain {
            ($plain:ty) => {
                <$plain>::deserialize(from).map(Value::from)
            };
        }
        match self {
            Type::Any => plain!(Value),
            Type::Buffered => Buffered::deserialize(from).map(|Buffered::Only(value)| value),
            Type::Ignored => IgnoredAny::deserialize(from).map(|_| Value::Null),
            Type::Unit => <()>::deserialize(from).map(|()| Value::Null),
            Type::Bool => plain!(bool),
            Type::U8 => plain!(u8),
            Type::U16 => plain!(u16),
            Type::U32 => plain!(u32),
            Type::U64 => plain!(u64),
            Type::U128 => plain!(u128),
            Type::I8 => plain!(i8),
            Type::I16 => plain!(i16),
            Type::I32 => plain!(i32),
            Type::I64 => plain!(i64),
            Type::I128 => plain!(i128),
            Type::F32 => plain!(f32),
            Type::F64 => plain!(f64),
            Type::Char => plain!(char),
            Type::Text => plain!(String),
            Type::Bytes => serde_bytes::deserialize(from).map(Value::Bytes),
            Type::PackedRows => xylon::packed::deserialize(from)
                .map(|rows: Vec<[f32; 3]>| rows.into_iter().map(Value::from_iter).collect()),
            Type::PackedNumbers => {
                xylon::packed::deserialize(from).map(|numbers: Vec<u16>| Value::from_iter(numbers))
            }
            Type::Option(_) => from.deserialize_option(self),
            Type::Newtype(_) => from.deserialize_newtype_struct("Newtype", self),
            Type::List(_) => from.deserialize_seq(self),
            Type::Tuple(members) => from.deserialize_tuple(members.len(), self),
            Type::Map(..) => from.deserialize_map(self),
            Type::Struct { names, .. } => from.deserialize_struct("Struct", names, self),
            Type::Enum { names, .. } => from.deserialize_enum("Enum", names, self),
        }
    }
}

/// The name of a field or a variant.
struct Identifier(String);

impl<'de> Deserialize<'de> for Identifier {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Text;

        impl Visitor<'_> for Text {
            type Value = Identifier;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an identifier")
            }

            fn visit_str<E>(self, name: &str) -> Result<Identifier, E> {
                Ok(Identifier(name.into()))
            }
        }

        from.deserialize_identifier(Text)
    }
}

impl<'de> Visitor<'de> for &Type {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a made-up type")
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        let Type::Option(inner) = self else { unreachable!("`Some` for {self:?}") };
        inner.deserialize(from).map(|value| Some(value).into())
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        let Type::Newtype(inner) = self else { unreachable!("a newtype for {self:?}") };
        inner.deserialize(from)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let (members, may_be_short) = match self {
            Type::List(item) => {
                return std::iter::from_fn(|| items.next_element_seed(&**item).transpose())
                    .collect();
            }
            Type::Tuple(members) => (members, false),
            Type::Struct { fields, has_default, .. } => (fields, *has_default),
            _ => return Err(de::Error::invalid_type(de::Unexpected::Seq, &self)),
        };
        let mut values = Vec::new();
        for member in members {
            match items.next_element_seed(member)? {
                Some(value) => values.push(value),
                None if may_be_short => {}
                None => return Err(de::Error::invalid_length(values.len(), &self)),
            }
        }
        Ok(match self {
            Type::Struct { names, .. } => names.iter().copied().zip(values).collect(),
            _ => values.into_iter().collect(),
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (names, fields, has_default) = match self {
            Type::Map(key, value) => {
                let mut next = || entries.next_entry_seed(&**key, &**value).transpose();
                return std::iter::from_fn(&mut next).collect();
            }
            Type::Struct { names, fields, has_default } => (names, fields, has_default),
            _ => return Err(de::Error::invalid_type(de::Unexpected::Map, &self)),
        };
        let mut map = Map::new();
        while let Some(Identifier(name)) = entries.next_key()? {
            match names.iter().position(|known| *known == name) {
                Some(at) if map.contains_key(&name) => {
                    return Err(de::Error::duplicate_field(names[at]));
                }
                Some(at) => drop(map.insert(name, entries.next_value_seed(&fields[at])?)),
                None => drop(entries.next_value::<IgnoredAny>()?),
            }
        }
        for (&name, field) in names.iter().zip(fields) {
            match field {
                _ if *has_default || map.contains_key(name) => {}
                Type::Option(_) => drop(map.insert(name, Value::Null)),
                _ => return Err(de::Error::missing_field(name)),
            }
        }
        Ok(map.into())
    }

    fn visit_enum<A: EnumAccess<'de>>(self, access: A) -> Result<Value, A::Error> {
        let Type::Enum { names, variants } = self else { unreachable!("an enum for {self:?}") };
        let (Identifier(name), content) = access.variant()?;
        let at = names.iter().position(|known| *known == name);
        let variant = &variants[at.ok_or_else(|| de::Error::unknown_variant(&name, names))?];
        let value = match variant {
            Type::Unit => return content.unit_variant().map(|()| name.into()),
            Type::Tuple(members) => content.tuple_variant(members.len(), variant),
            Type::Struct { names, .. } => content.struct_variant(names, variant),
            _ => content.newtype_variant_seed(variant),
        };
        Ok([(name, value?)].into_iter().collect())
    }
}
