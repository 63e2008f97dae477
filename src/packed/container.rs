use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;

use super::Element;

/// What [`deserialize`](super::deserialize) can fill: a `Vec`, a boxed slice or a `Cow` of
/// [`Element`]s. Name it to write a wrapper of your own:
///
/// ```
/// use serde::{Deserialize, Deserializer};
/// use xylon::packed::Container;
///
/// struct Packed<C>(C);
///
/// impl<'de, C: Container<'de>> Deserialize<'de> for Packed<C> {
///     fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
///         xylon::packed::deserialize(deserializer).map(Packed)
///     }
/// }
///
/// let read: Option<Packed<Vec<f32>>> = xylon::from_value(xylon::value!([0.5, 1.5]))?;
/// assert_eq!(read.unwrap().0, [0.5, 1.5]);
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// This trait is sealed. Its supertraits and their items are not part of the API.
pub trait Container<'de>: Sealed<'de> {}

pub trait Sealed<'de> {
    #[doc(hidden)]
    type Element: Element;

    #[doc(hidden)]
    fn from_cow(elements: Cow<'de, [Self::Element]>) -> Self;
}

impl<'de, T: Element> Container<'de> for Vec<T> {}

impl<'de, T: Element> Sealed<'de> for Vec<T> {
    type Element = T;

    fn from_cow(elements: Cow<'de, [T]>) -> Self {
        elements.into_owned()
    }
}

impl<'de, T: Element> Container<'de> for Box<[T]> {}

impl<'de, T: Element> Sealed<'de> for Box<[T]> {
    type Element = T;

    fn from_cow(elements: Cow<'de, [T]>) -> Self {
        elements.into()
    }
}

impl<'de: 'a, 'a, T: Element> Container<'de> for Cow<'a, [T]> {}

impl<'de: 'a, 'a, T: Element> Sealed<'de> for Cow<'a, [T]> {
    type Element = T;

    fn from_cow(elements: Cow<'de, [T]>) -> Self {
        elements
    }
}
