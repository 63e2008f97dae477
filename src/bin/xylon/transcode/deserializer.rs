//! Items from a serde deserializer.
//!
//! [`Seed`] is a visitor that hands each value on as it is visited. A deserializer's own error
//! cannot pass through the writer's frames, so it is held here while a [`Stop`] unwinds them, and
//! is then returned to the deserializer.

use std::fmt;
use std::num::NonZeroU32;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use xylon::ErrorKind;
use xylon::value::Number;

use super::item::{Children, Item, Leaf, Stop, Take};
use super::trail::Trail;
use crate::progress;

/// What stays the same for a whole document.
#[derive(Clone, Copy)]
pub struct ReadContext<'a> {
    pub trail: &'a Trail,
    /// The input. Text that is lent from it shows how far the reader has come.
    pub bytes: &'a [u8],
    /// Gives the exact number behind a float that the reader has passed. JSON needs this for
    /// integers past 64 bits.
    pub refine: &'a dyn Fn(f64) -> Number,
}

impl ReadContext<'_> {
    pub fn read<'de, D: Deserializer<'de>>(self, from: D, take: Take<'_>) -> Result<(), D::Error> {
        self.seed(take).deserialize(from)
    }

    pub fn seed<'s>(&'s self, take: Take<'s>) -> Seed<'s> {
        Seed { reading: self, take, somes: 0 }
    }
}

pub struct Seed<'a> {
    reading: &'a ReadContext<'a>,
    take: Take<'a>,
    /// How many `Some`s are around the value.
    somes: u32,
}

fn stopped<E: de::Error>(_: Stop) -> E {
    E::custom("stopped")
}

impl Seed<'_> {
    fn leaf<E: de::Error>(self, leaf: Leaf<'_>) -> Result<(), E> {
        (self.take)(Item::Leaf(leaf)).map_err(stopped)
    }

    /// Hands over a container, whose children `next` reads.
    fn container<E: de::Error>(
        self,
        item: fn(&mut dyn Children) -> Item<'_>,
        mut next: impl FnMut(Seed<'_>) -> Result<bool, E>,
    ) -> Result<(), E> {
        let mut held = None;
        let taken = (self.take)(item(&mut |take: Take<'_>| {
            next(self.reading.seed(take)).map_err(|error| {
                held = Some(error);
                self.reading.trail.reader_failed()
            })
        }));
        taken.map_err(|stop| held.unwrap_or_else(|| stopped(stop)))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        from.deserialize_any(self)
    }
}

macro_rules! visit_numbers {
    ($($method:ident($plain:ty))*) => {$(
        fn $method<E: de::Error>(self, number: $plain) -> Result<(), E> {
            self.leaf(Leaf::Number(number.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a plain value, an array or a map")
    }

    visit_numbers! {
        visit_u8(u8) visit_u16(u16) visit_u32(u32) visit_u64(u64) visit_u128(u128)
        visit_i8(i8) visit_i16(i16) visit_i32(i32) visit_i64(i64) visit_i128(i128) visit_f32(f32)
    }

    fn visit_f64<E: de::Error>(self, float: f64) -> Result<(), E> {
        let number = (self.reading.refine)(float);
        self.leaf(Leaf::Number(number))
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<(), E> {
        self.leaf(Leaf::Bool(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        let bytes = self.reading.bytes;
        if bytes.as_ptr_range().contains(&text.as_ptr()) {
            progress::reach(text.as_ptr().addr() - bytes.as_ptr().addr());
        }
        self.leaf(Leaf::Text(text))
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<(), E> {
        self.leaf(Leaf::Bytes(bytes))
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        let null = NonZeroU32::new(self.somes).map_or(Leaf::Null, Leaf::SomeNull);
        self.leaf(null)
    }

    fn visit_none<E: de::Error>(self) -> Result<(), E> {
        self.visit_unit()
    }

    fn visit_some<D: Deserializer<'de>>(self, inner: D) -> Result<(), D::Error> {
        Seed { somes: self.somes.saturating_add(1), ..self }.deserialize(inner)
    }

    /// Only MessagePack's reader calls this from `deserialize_any`, for an extension type.
    fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<(), D::Error> {
        let what = || "an extension type has no equal in other formats".into();
        let allowed = self.reading.trail.lose(ErrorKind::Unsupported, what, "gives [type, bytes]");
        allowed.map_err(stopped).and_then(|()| self.deserialize(inner))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        self.container(
            |items| Item::Seq(items),
            |seed| Ok(access.next_element_seed(seed)?.is_some()),
        )
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<(), A::Error> {
        let mut is_key = false;
        let next = |seed: Seed<'_>| {
            is_key = !is_key;
            match is_key {
                true => Ok(access.next_key_seed(seed)?.is_some()),
                false => access.next_value_seed(seed).map(|()| true),
            }
        };
        self.container(|entries| Item::Map(entries), next)
    }
}
