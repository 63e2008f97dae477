//! Reading a key as any type.
//!
//! Most formats store only text as a key. Plain text goes to [`TextKey`], which parses it if the
//! type wants a number or a bool. A name that spells another kind of key, such as `$$[1,2]`, is
//! first turned into a `Value`, and read from that.

use alloc::string::{String, ToString};
use core::cell::Cell;

use serde::de::value::StrDeserializer;
use serde::de::{DeserializeSeed, Deserializer, Visitor};

use super::{Context, Name, Text, Want};
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::name::{NameRule, RESERVED};
use crate::shared::scalar::{FromScalar, Scalar, deserialize_scalars};
use crate::shared::{key, mark};
use crate::value::{Number, Value};

/// The key that a name stands for.
pub(super) fn resolve(name: Name<'_, '_>, rule: NameRule, context: &Context) -> Result<Value> {
    Ok(match name {
        Name::Lent(text) | Name::Local(text) => text.into(),
        Name::Escaped(text) if text.starts_with(RESERVED) => key::parse(text, context.depth)?,
        Name::Escaped(text) => rule.unescape(text).into(),
        Name::Unsigned(number) => number.into(),
        Name::Signed(number) => number.into(),
        Name::Value(value) => value.clone(),
    })
}

/// The text by which a field or a variant is matched. A key that is not text is printed into
/// `buffer`, since serde would take an integer for the position of a field.
pub(super) fn field_name<'de, 's>(
    name: Name<'de, 's>,
    rule: NameRule,
    context: &Context,
    buffer: &'s mut String,
) -> Result<Text<'de, 's>> {
    match name {
        Name::Lent(text) => return Ok(Text::Borrowed(text)),
        Name::Local(text) => return Ok(Text::Transient(text)),
        _ => {}
    }
    *buffer = match resolve(name, rule, context)? {
        Value::String(text) => text,
        key => key.to_string(),
    };
    Ok(Text::Transient(buffer))
}

/// Reads a map's key from its `Value`, and notes in `asked` what the type asked for. `seen.rs`
/// needs that to tell whether two keys are the same to the type.
pub(super) fn deserialize_in_map<'de, K: DeserializeSeed<'de>>(
    key: &Value,
    context: &Context,
    asked: &Cell<Want>,
    seed: K,
) -> Result<K::Value> {
    match key {
        Value::String(text) => {
            seed.deserialize(TextKey::new(Text::Transient(text), context).noting(asked))
        }
        key => key.key_reader(context.settings, asked).with_root(|root| seed.deserialize(root)),
    }
}

/// A key that is text, and is parsed if the type asks for a number or a bool.
pub(super) struct TextKey<'de, 'a> {
    text: Text<'de, 'a>,
    context: &'a Context,
    /// Where to note that the text was parsed, and as what.
    asked: Option<&'a Cell<Want>>,
}

impl<'de: 'a, 'a> TextKey<'de, 'a> {
    #[inline]
    pub(super) fn new(text: Text<'de, 'a>, context: &'a Context) -> Self {
        TextKey { text, context, asked: None }
    }

    #[inline]
    pub(super) fn noting(self, asked: &'a Cell<Want>) -> Self {
        TextKey { asked: Some(asked), ..self }
    }

    fn scalar<T: FromScalar, V: Visitor<'de>>(
        self,
        visitor: V,
        visit: impl FnOnce(V, T) -> Result<V::Value>,
    ) -> Result<V::Value> {
        if let Some(asked) = self.asked {
            asked.set(Want::Scalar(T::PRIMITIVE));
        }
        let text = self.text.as_str();
        let scalar = match T::PRIMITIVE {
            Primitive::Bool => text.parse::<bool>().ok().map(Scalar::from),
            Primitive::F32 | Primitive::F64 => text.parse::<f64>().ok().map(Scalar::from),
            _ => match Number::parse_integer(text) {
                Some(number) => return number.visit(visitor),
                None => None,
            },
        };
        match (scalar, scalar.and_then(T::from_scalar)) {
            (_, Some(value)) => visit(visitor, value),
            (Some(scalar), None) => scalar.visit_as(T::PRIMITIVE, visitor),
            (None, None) => self.deserialize_any(visitor),
        }
    }

    fn wrapped<T>(self, read: impl FnOnce(TextKey<'de, '_>) -> Result<T>) -> Result<T> {
        let mut context = *self.context;
        context.depth.wrap()?;
        read(TextKey { context: &context, ..self })
    }
}

impl<'de> Deserializer<'de> for TextKey<'de, '_> {
    type Error = Error;

    deserialize_scalars!();

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.text {
            Text::Borrowed(text) => visitor.visit_borrowed_str(text),
            Text::Transient(text) => visitor.visit_str(text),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.wrapped(|key| visitor.visit_some(key))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value> {
        match name {
            mark::VALUE => self.deserialize_any(visitor),
            _ => self.wrapped(|key| visitor.visit_newtype_struct(key)),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_enum(StrDeserializer::new(self.text.as_str()))
    }

    fn is_human_readable(&self) -> bool {
        self.context.settings.human_readable
    }

    serde::forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct
        identifier ignored_any
    }
}
