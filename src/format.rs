//! Choosing a format at run time.
//!
//! The table in `formats!` has one row for each format, and the macro turns it into the `match`es
//! that call that format's module.

use alloc::vec::Vec;
use core::convert::identity;
use core::fmt;
use core::str::FromStr;

use serde::de::DeserializeSeed;
use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;

/// A format, chosen at run time and used with its default options.
///
/// [`Format::limits`] gives it other [`Limits`]. For any other option, match on the format and use
/// its own `Options`.
///
/// ```
/// use xylon::Format;
///
/// let bytes = "shoe".parse::<Format>()?.to_bytes(&[1, 2])?;
/// let format = Format::detect(&bytes).unwrap();
/// assert_eq!(format, Format::Shoe);
/// assert_eq!(format.from_bytes::<Vec<u8>>(&bytes)?, [1, 2]);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// DATO.
    #[cfg(feature = "dato")]
    Dato,
    /// Dendros.
    #[cfg(feature = "dendros")]
    Dendros,
    /// SHOE.
    #[cfg(feature = "shoe")]
    Shoe,
    /// Binary Node List.
    #[cfg(feature = "bnl")]
    Bnl,
    /// TreeStructInfo as text. Reading takes either form.
    #[cfg(feature = "tsi")]
    Tsi,
    /// TreeStructInfo in binary. Reading takes either form.
    #[cfg(feature = "tsi")]
    TsiBinary,
}

/// A [`Format`] with the limits that it reads and writes under, from [`Format::limits`].
///
/// ```
/// use xylon::{ErrorKind, Format, Limits, Value};
///
/// let upload = Format::Bnl.to_bytes(&[[["deep"]]])?;
/// let format = Format::detect(&upload).unwrap().limits(Limits::new().max_depth(2));
/// assert_eq!(format.from_bytes::<Value>(&upload).unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FormatOptions {
    format: Format,
    limits: Limits,
}

/// Defines the methods that depend on the format. A row has the feature, the variant, the name, the
/// extension, the module, a function that adjusts its `Options` for writing, and a function that
/// recognises its files.
macro_rules! formats {
    ($($feature:literal $variant:ident $name:literal $extension:literal $module:ident $options:expr, $detect:expr;)*) => {
        impl Format {
            /// Every format in this build.
            pub const ALL: &'static [Format] = &[$(#[cfg(feature = $feature)] Format::$variant),*];

            /// The name that `Display` prints and `FromStr` takes, such as `tsi-binary`.
            pub const fn name(self) -> &'static str {
                match self { $(#[cfg(feature = $feature)] Format::$variant => $name),* }
            }

            /// The usual extension of a file's name, without the dot.
            pub const fn extension(self) -> &'static str {
                match self { $(#[cfg(feature = $feature)] Format::$variant => $extension),* }
            }

            fn matches(self, input: &[u8]) -> bool {
                match self { $(#[cfg(feature = $feature)] Format::$variant => $detect(input)),* }
            }
        }

        impl FormatOptions {
            /// Serializes a value.
            ///
            /// # Errors
            ///
            /// If the value fails to serialize, passes a limit, or has no form in this format.
            pub fn to_bytes<T: Serialize + ?Sized>(self, value: &T) -> Result<Vec<u8>> {
                match self.format {
                    $(#[cfg(feature = $feature)] Format::$variant => {
                        $options(crate::$module::Options::new().limits(self.limits)).to_bytes(value)
                    })*
                }
            }

            /// Writes a value of a tree in this format, with its stored types.
            pub(crate) fn copy(self, data: crate::tree::data::Data<'_>) -> Result<Vec<u8>> {
                match self.format {
                    $(#[cfg(feature = $feature)] Format::$variant => {
                        $options(crate::$module::Options::new().limits(self.limits)).copy(data)
                    })*
                }
            }

            /// Deserializes a document.
            ///
            /// # Errors
            ///
            /// If the input is not one valid file of this format, passes a limit, or does not fit
            /// the type.
            pub fn from_bytes<'de, T: Deserialize<'de>>(self, input: &'de [u8]) -> Result<T> {
                match self.format {
                    $(#[cfg(feature = $feature)] Format::$variant => {
                        crate::$module::Options::new().limits(self.limits).from_bytes(input)
                    })*
                }
            }

            /// As `from_bytes`, for a `DeserializeSeed`.
            ///
            /// # Errors
            ///
            /// As [`from_bytes`](Self::from_bytes).
            pub fn from_bytes_seed<'de, S>(self, input: &'de [u8], seed: S) -> Result<S::Value>
            where
                S: DeserializeSeed<'de>,
            {
                match self.format {
                    $(#[cfg(feature = $feature)] Format::$variant => {
                        crate::$module::Options::new().limits(self.limits).from_bytes_seed(input, seed)
                    })*
                }
            }
        }
    };
}

fn starts(signature: &[u8]) -> impl Fn(&[u8]) -> bool {
    move |input| input.starts_with(signature)
}

formats! {
    "dato" Dato "dato" "dato" dato identity, starts(crate::dato::SIGNATURE);
    "dendros" Dendros "dendros" "dendros" dendros identity, starts(crate::dendros::SIGNATURE);
    "shoe" Shoe "shoe" "sho" shoe identity, starts(crate::shoe::SIGNATURE);
    "bnl" Bnl "bnl" "bnl" bnl identity, starts(crate::bnl::SIGNATURE);
    "tsi" Tsi "tsi" "tsinfo" tsi identity, crate::tsi::is_text;
    "tsi" TsiBinary "tsi-binary" "tsinfo" tsi crate::tsi::in_binary, crate::tsi::is_binary;
}

impl Format {
    /// Tells the format from a file's first bytes. Text TreeStructInfo is known by its header,
    /// which may follow a comment. DATO with a prefix of its own cannot be told.
    ///
    /// ```
    /// use xylon::Format;
    ///
    /// assert_eq!(Format::detect(&xylon::dato::to_bytes(&[1, 2])?), Some(Format::Dato));
    /// assert_eq!(Format::detect(b"[1, 2]"), None);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn detect(input: &[u8]) -> Option<Format> {
        Format::ALL.iter().copied().find(|format| format.matches(input))
    }

    /// The format for an extension in any case, without the dot. `tsinfo` gives the text form.
    ///
    /// ```
    /// use xylon::Format;
    ///
    /// assert_eq!(Format::from_extension("SHO"), Some(Format::Shoe));
    /// assert_eq!(Format::from_extension("json"), None);
    /// ```
    pub fn from_extension(extension: &str) -> Option<Format> {
        let is_it = |format: &Format| {
            [format.extension(), format.name()]
                .iter()
                .any(|known| known.eq_ignore_ascii_case(extension))
        };
        Format::ALL.iter().copied().find(is_it)
    }

    /// The format with other limits than the default ones.
    pub const fn limits(self, limits: Limits) -> FormatOptions {
        FormatOptions { format: self, limits }
    }

    /// Serializes a value.
    ///
    /// # Errors
    ///
    /// If the value fails to serialize, passes a limit, or has no form in this format.
    pub fn to_bytes<T: Serialize + ?Sized>(self, value: &T) -> Result<Vec<u8>> {
        FormatOptions::from(self).to_bytes(value)
    }

    /// Deserializes a document.
    ///
    /// # Errors
    ///
    /// If the input is not one valid file of this format, passes a limit, or does not fit the type.
    pub fn from_bytes<'de, T: Deserialize<'de>>(self, input: &'de [u8]) -> Result<T> {
        FormatOptions::from(self).from_bytes(input)
    }

    /// As `from_bytes`, for a `DeserializeSeed`.
    ///
    /// # Errors
    ///
    /// As [`from_bytes`](Self::from_bytes).
    pub fn from_bytes_seed<'de, S>(self, input: &'de [u8], seed: S) -> Result<S::Value>
    where
        S: DeserializeSeed<'de>,
    {
        FormatOptions::from(self).from_bytes_seed(input, seed)
    }

    /// Writes a value and flushes the writer.
    ///
    /// # Errors
    ///
    /// As [`to_bytes`](Self::to_bytes), or if the writer fails.
    #[cfg(feature = "std")]
    pub fn to_writer<W: std::io::Write, T: Serialize + ?Sized>(
        self,
        writer: W,
        value: &T,
    ) -> Result<()> {
        FormatOptions::from(self).to_writer(writer, value)
    }

    /// Reads to the end and deserializes.
    ///
    /// # Errors
    ///
    /// As [`from_bytes`](Self::from_bytes), or if the reader fails or gives more than
    /// [`Limits::max_input`].
    #[cfg(feature = "std")]
    pub fn from_reader<T: serde::de::DeserializeOwned>(
        self,
        reader: impl std::io::Read,
    ) -> Result<T> {
        FormatOptions::from(self).from_reader(reader)
    }

    /// As `from_reader`, for a `DeserializeSeed` whose value borrows nothing.
    ///
    /// # Errors
    ///
    /// As [`from_reader`](Self::from_reader).
    #[cfg(feature = "std")]
    pub fn from_reader_seed<S, T>(self, reader: impl std::io::Read, seed: S) -> Result<T>
    where
        S: for<'de> DeserializeSeed<'de, Value = T>,
    {
        FormatOptions::from(self).from_reader_seed(reader, seed)
    }
}

impl FormatOptions {
    /// Writes a value and flushes the writer.
    ///
    /// # Errors
    ///
    /// As [`to_bytes`](Self::to_bytes), or if the writer fails.
    #[cfg(feature = "std")]
    pub fn to_writer<W, T>(self, writer: W, value: &T) -> Result<()>
    where
        W: std::io::Write,
        T: Serialize + ?Sized,
    {
        crate::shared::io::write_all(writer, &self.to_bytes(value)?)
    }

    /// Reads to the end and deserializes.
    ///
    /// # Errors
    ///
    /// As [`from_bytes`](Self::from_bytes), or if the reader fails or gives more than
    /// [`Limits::max_input`].
    #[cfg(feature = "std")]
    pub fn from_reader<T: serde::de::DeserializeOwned>(
        self,
        reader: impl std::io::Read,
    ) -> Result<T> {
        self.from_bytes(&crate::shared::io::read_all(reader, self.limits)?)
    }

    /// As `from_reader`, for a `DeserializeSeed` whose value borrows nothing.
    ///
    /// # Errors
    ///
    /// As [`from_reader`](Self::from_reader).
    #[cfg(feature = "std")]
    pub fn from_reader_seed<S, T>(self, reader: impl std::io::Read, seed: S) -> Result<T>
    where
        S: for<'de> DeserializeSeed<'de, Value = T>,
    {
        self.from_bytes_seed(&crate::shared::io::read_all(reader, self.limits)?, seed)
    }
}

/// The format with the default limits.
impl From<Format> for FormatOptions {
    fn from(format: Format) -> Self {
        format.limits(Limits::new())
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Format> {
        Format::ALL
            .iter()
            .copied()
            .find(|format| format.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| {
                let names: Vec<_> = Format::ALL.iter().map(|format| format.name()).collect();
                Error::new(
                    ErrorKind::InvalidValue,
                    format_args!("unknown format `{name}`: expected {}", names.join(", ")),
                )
            })
    }
}
