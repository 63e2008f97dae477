//! The `EnumAccess` of a variant that has content: a map of one entry, from its name to that content.

use core::marker::PhantomData;

use serde::de::{DeserializeSeed, Deserializer, EnumAccess, VariantAccess, Visitor};

use super::entries::{Entries, Place};
use super::{Reader, Shortcuts, Source};
use crate::error::{Error, ErrorKind, Result};

pub(super) struct Variant<'a, 'de, S: Source<'de>>(Entries<'a, 'de, S>);

#[cold]
fn not_one_entry() -> Error {
    Error::new(ErrorKind::InvalidLength, "expected a map of one entry: an enum's variant")
}

impl<'a, 'de, S: Shortcuts<'de>> Variant<'a, 'de, S> {
    #[inline]
    pub(super) fn visit<V: Visitor<'de>>(
        reader: &'a mut Reader<'de, S>,
        map: &'a mut S::Map,
        visitor: V,
    ) -> Result<V::Value> {
        let mut variant = Variant(Entries::new(reader, map));
        variant.0.step()?;
        if !variant.is_at_entry() {
            return Err(not_one_entry());
        }
        variant.0.reader.context.depth.enter()?;
        let value = visitor.visit_enum(&mut variant);
        variant.0.reader.context.depth.leave();
        if value.is_ok() {
            variant.0.step()?;
            if variant.is_at_entry() {
                return Err(not_one_entry());
            }
        }
        value
    }

    #[inline]
    fn is_at_entry(&self) -> bool {
        matches!(self.0.place, Place::At(_))
    }
}

impl<'de, S: Shortcuts<'de>> EnumAccess<'de> for &mut Variant<'_, 'de, S> {
    type Error = Error;
    type Variant = Self;

    #[inline]
    fn variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<(T::Value, Self)> {
        let Place::At((key, _)) = &self.0.place else { return Err(not_one_entry()) };
        Ok((self.0.reader.read_name(key, seed)?, self))
    }
}

impl<'de, S: Shortcuts<'de>> VariantAccess<'de> for &mut Variant<'_, 'de, S> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        self.0.value(PhantomData)
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        self.0.value(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.0.with_value(|content| content.deserialize_tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.0.with_value(|content| content.deserialize_struct("", fields, visitor))
    }
}
