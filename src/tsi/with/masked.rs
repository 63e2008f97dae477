//! [`Masked`], the `with` module for dates and times.
//!
//! `#[serde(with = "…")]` takes a path and no arguments, so the mask comes as a type parameter.

use alloc::string::String;
use core::marker::PhantomData;

use jiff::civil;
use serde::{Deserializer, Serializer, de};

use super::Spelling;
use crate::tsi::DateFormat;

/// Spells a field that is a jiff `DateTime`, `Date` or `Time` by a mask, in any format.
///
/// ```
/// use xylon::tsi::with::Masked;
/// use xylon::tsi::{DateFormat, DateMask};
///
/// struct Short;
/// impl DateFormat for Short {
///     const MASK: DateMask<'static> = DateMask::new("dd.mm.yyyy");
/// }
///
/// #[derive(serde::Serialize, serde::Deserialize)]
/// struct Scan {
///     #[serde(with = "Masked::<Short>")]
///     day: jiff::civil::Date,
/// }
///
/// let text = xylon::tsi::to_string(&Scan { day: jiff::civil::date(2021, 3, 9) })?;
/// assert!(text.contains(r#"attr day "09.03.2021""#));
/// assert_eq!(xylon::tsi::from_str::<Scan>(&text)?.day.month(), 3);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Debug)]
pub struct Masked<F>(PhantomData<F>);

/// What [`Masked`] can spell: jiff's civil `DateTime`, `Date` and `Time`.
///
/// This trait is sealed. Its supertraits and their items are not part of the API.
pub trait Civil: Sealed {}

impl Civil for civil::DateTime {}
impl Civil for civil::Date {}
impl Civil for civil::Time {}

pub trait Sealed: Copy + From<civil::DateTime> {
    #[doc(hidden)]
    fn widen(self) -> civil::DateTime;
}

impl Sealed for civil::DateTime {
    fn widen(self) -> civil::DateTime {
        self
    }
}

impl Sealed for civil::Date {
    fn widen(self) -> civil::DateTime {
        self.into()
    }
}

impl Sealed for civil::Time {
    fn widen(self) -> civil::DateTime {
        civil::date(1970, 1, 1).to_datetime(self)
    }
}

impl<F: DateFormat> Masked<F> {
    /// Serializes as text.
    ///
    /// # Errors
    ///
    /// If the serializer fails.
    pub fn serialize<T: Civil, S: Serializer>(
        moment: &T,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&F::MASK.format(moment.widen()))
    }

    /// Deserializes from text.
    ///
    /// # Errors
    ///
    /// If the input is not text that [`DateMask::parse`](crate::tsi::DateMask::parse) accepts.
    pub fn deserialize<'de, T: Civil, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<T, D::Error> {
        let text: String = super::deserialize(Spelling::TEXT, deserializer)?;
        F::MASK.parse(&text).map(T::from).map_err(de::Error::custom)
    }
}
