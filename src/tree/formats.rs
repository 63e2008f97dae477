//! [`AnyFile`], an open file of whichever format.
//!
//! Most of the tree layer needs only a `&dyn Cursor`. What needs the format's own type, such as
//! deserializing and writing a patched file, is dispatched here. Apart from this file, only
//! `whole.rs` names the formats.

use alloc::boxed::Box;
use alloc::vec::Vec;

use serde::de::{Deserialize, DeserializeSeed};

use super::cursor::{Cursor, Place};
use super::data::Data;
use super::file::{Editable, File};
use crate::error::Result;
use crate::format::Format;
#[cfg(feature = "std")]
use crate::shared::outlet::Seekable;

/// Defines `AnyFile` and `with_file!` from rows of a feature, a variant and a module.
macro_rules! files {
    ($($feature:literal $variant:ident $module:ident;)*) => {
        /// An enum and not a trait object, because `deserialize` is generic.
        pub(super) enum AnyFile<'a> {
            $(#[cfg(feature = $feature)] $variant(Box<File<'a, crate::$module::Decoder<'a>>>),)*
            /// Keeps the lifetime in use in a build that has no format.
            #[allow(dead_code, reason = "it is never made")]
            Never(core::convert::Infallible, &'a ()),
        }

        $(#[cfg(feature = $feature)]
        impl<'a> From<File<'a, crate::$module::Decoder<'a>>> for AnyFile<'a> {
            fn from(file: File<'a, crate::$module::Decoder<'a>>) -> Self {
                AnyFile::$variant(Box::new(file))
            }
        })*

        /// Evaluates an expression for the file, whatever its type.
        macro_rules! with_file {
            ($any:expr, |$file:ident| $work:expr) => {
                match $any {
                    $(#[cfg(feature = $feature)] AnyFile::$variant($file) => $work,)*
                    AnyFile::Never(never, _) => match *never {},
                }
            };
        }
    };
}

files! {
    "dato" Dato dato;
    "dendros" Dendros dendros;
    "shoe" Shoe shoe;
    "bnl" Bnl bnl;
    "tsi" Tsi tsi;
}

impl<'a> AnyFile<'a> {
    pub(super) fn cursor(&self) -> &dyn Cursor {
        with_file!(self, |file| &**file)
    }

    pub(super) fn input(&self) -> &'a [u8] {
        with_file!(self, |file| file.input)
    }

    pub(super) fn format(&self) -> Format {
        match self {
            #[cfg(feature = "dato")]
            AnyFile::Dato(_) => Format::Dato,
            #[cfg(feature = "dendros")]
            AnyFile::Dendros(_) => Format::Dendros,
            #[cfg(feature = "shoe")]
            AnyFile::Shoe(_) => Format::Shoe,
            #[cfg(feature = "bnl")]
            AnyFile::Bnl(_) => Format::Bnl,
            #[cfg(feature = "tsi")]
            AnyFile::Tsi(file) if crate::tsi::is_binary(file.input) => Format::TsiBinary,
            #[cfg(feature = "tsi")]
            AnyFile::Tsi(_) => Format::Tsi,
            AnyFile::Never(never, _) => match *never {},
        }
    }

    pub(super) fn deserialize<T: Deserialize<'a>>(&self, place: Place) -> Result<T> {
        with_file!(self, |file| file.deserialize(place, |reader| reader.read()))
    }

    pub(super) fn deserialize_seed<T: DeserializeSeed<'a>>(
        &self,
        place: Place,
        seed: T,
    ) -> Result<T::Value> {
        with_file!(self, |file| {
            file.deserialize(place, |reader| reader.with_root(|root| seed.deserialize(root)))
        })
    }

    pub(super) fn edit(&self, root: Data<'_>) -> Result<Vec<u8>> {
        with_file!(self, |file| Editable::edit(file, root))
    }

    #[cfg(feature = "std")]
    pub(super) fn stream(&self, root: Data<'_>, writer: &mut dyn Seekable) -> Result<()> {
        with_file!(self, |file| Editable::stream(file, root, writer))
    }

    /// The file in `format`, if that is its own format or the other form of TreeStructInfo. This
    /// keeps comments and references, which a copy of the data would lose.
    pub(super) fn convert_within_format(&self, format: Format) -> Option<Result<Vec<u8>>> {
        match (self, format) {
            _ if format == self.format() => Some(Ok(self.input().into())),
            #[cfg(feature = "tsi")]
            (AnyFile::Tsi(file), Format::Tsi | Format::TsiBinary) => {
                use crate::tsi::Form;
                let form = if format == Format::Tsi { Form::Text } else { Form::Binary };
                Some(file.options.document(file.input).and_then(|mut document| {
                    document.set_form(form);
                    document.to_bytes()
                }))
            }
            _ => None,
        }
    }

    /// Opens other bytes with the options that this file was opened with.
    pub(super) fn open_like<'b>(&self, input: &'b [u8]) -> Result<AnyFile<'b>> {
        with_file!(self, |file| file.options.file(input).map(AnyFile::from))
    }
}
