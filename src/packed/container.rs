//! The containers that a packed slice can be read into.
//!
//! [`Container`] and [`PodContainer`] are the public names. Their methods are in supertraits that
//! cannot be named outside the crate, so those can change.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;

use bytemuck::Pod;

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

/// The methods behind [`Container`].
pub trait Sealed<'de> {
    #[doc(hidden)]
    type Element: Element;

    #[doc(hidden)]
    fn from_cow(elements: Cow<'de, [Self::Element]>) -> Self;
}

impl<'de, T: Element> Container<'de> for Vec<T> {}
impl<'de, T: Element> Container<'de> for Box<[T]> {}
impl<'de: 'a, 'a, T: Element> Container<'de> for Cow<'a, [T]> {}

impl<'de, C: Values<'de, Item: Element>> Sealed<'de> for C {
    type Element = C::Item;

    fn from_cow(elements: Cow<'de, [C::Item]>) -> Self {
        C::from_values(elements)
    }
}

/// What [`As::deserialize`](super::As::deserialize) can fill: a `Vec`, a boxed slice or a `Cow` of
/// any [`Pod`] type. It serves a wrapper of your own as [`Container`] does.
///
/// This trait is sealed. Its supertraits and their items are not part of the API.
pub trait PodContainer<'de>: Values<'de> {}

impl<'de, T: Pod> PodContainer<'de> for Vec<T> {}
impl<'de, T: Pod> PodContainer<'de> for Box<[T]> {}
impl<'de: 'a, 'a, T: Pod> PodContainer<'de> for Cow<'a, [T]> {}

/// The methods behind [`PodContainer`].
pub trait Values<'de> {
    #[doc(hidden)]
    type Item: Pod;

    #[doc(hidden)]
    fn from_values(values: Cow<'de, [Self::Item]>) -> Self;
}

impl<'de, T: Pod> Values<'de> for Vec<T> {
    type Item = T;

    fn from_values(values: Cow<'de, [T]>) -> Self {
        values.into_owned()
    }
}

impl<'de, T: Pod> Values<'de> for Box<[T]> {
    type Item = T;

    fn from_values(values: Cow<'de, [T]>) -> Self {
        values.into()
    }
}

impl<'de: 'a, 'a, T: Pod> Values<'de> for Cow<'a, [T]> {
    type Item = T;

    fn from_values(values: Cow<'de, [T]>) -> Self {
        values
    }
}
