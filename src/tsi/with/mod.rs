//! Modules for `#[serde(with = "…")]` that choose how a field is spelled.
//!
//! Reading takes every spelling anyway. A module works on any type, and applies to each value of
//! its kind inside, so `hex` suits `u32`, `Option<u32>`, `Vec<u32>` and a `Point`. Other formats
//! ignore them.
//!
//! ```
//! use xylon::tsi::with;
//!
//! #[derive(serde::Serialize, serde::Deserialize)]
//! struct Window {
//!     #[serde(with = "with::hex")]
//!     colour: u32,
//!     #[serde(with = "with::yes_no")]
//!     shown: bool,
//!     #[serde(with = "with::point")]
//!     size: (u16, u16),
//! }
//!
//! let text = xylon::tsi::to_string(&Window { colour: 0xF2A541, shown: true, size: (640, 480) })?;
//! assert!(text.contains("colour \"0xF2A541\"\n  attr shown \"Yes\"\n  attr size \"640,480\""));
//! # Ok::<(), xylon::Error>(())
//! ```

#[cfg(feature = "jiff")]
mod masked;

#[cfg(feature = "jiff")]
pub use masked::{Civil, Masked};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::typed::boolean::Words;
use super::typed::float::Notation;
use super::typed::integer::{Base, Style};
use super::wire::Input;
use super::{Options, buffered};
use crate::shared::de::{Reader, Source};
use crate::shared::mark;

/// What a `with` module asks the encoder or the decoder to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Effect {
    Bool(Words),
    Integer(Style),
    /// Puts `+` before positive integers and floats.
    Signed,
    Float(Notation),
    /// Sets the hex digits on a line.
    Buffer(usize),
    /// Makes a sequence one attribute, with this character between its items.
    Joined(char),
    /// The value is an amount of money, whose decimal mark follows the options.
    Currency,
    /// The mark changes nothing here, as when it belongs to another format.
    None,
}

/// The [mark] by which a `with` module makes itself known to the encoder and the decoder.
#[derive(Clone, Copy)]
pub(super) struct Spelling(&'static str);

impl Spelling {
    pub(super) const CURRENCY: Spelling = Spelling("$$xylon::tsi::currency");
    /// Asks for the attribute's text, even where serde has buffered it as a number.
    #[cfg(feature = "jiff")]
    pub(super) const TEXT: Spelling = Spelling("$$xylon::tsi::text");
}

pub(super) fn serialize<T: Serialize + ?Sized, S: Serializer>(
    spelling: Spelling,
    value: &T,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    mark::serialize(spelling.0, value, serializer)
}

/// Reads a value under a spelling's mark. If serde has buffered the value, it was read without a
/// type. It is then written as a small file of its own, and read from that with the type.
pub(super) fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    spelling: Spelling,
    deserializer: D,
) -> Result<T, D::Error> {
    mark::deserialize(spelling.0, deserializer, |value| {
        let (separators, value) = buffered::unpack(&value)?;
        let options = Options { separators, ..Options::new() };
        let (mut decoder, root) = options.decoder(Input::Text(options.to_string(value)?.into()))?;
        let root = decoder.marked(root, spelling.0);
        Reader::new(decoder, root, options.settings).read().map_err(crate::Error::without_position)
    })
}

macro_rules! spellings {
    ($($(#[$doc:meta])* $name:ident => $effect:expr,)*) => {
        impl Effect {
            pub(super) fn of(mark: &str) -> Effect {
                match mark {
                    $(concat!("$$xylon::tsi::", stringify!($name)) => $effect,)*
                    _ if mark == Spelling::CURRENCY.0 => Effect::Currency,
                    _ => Effect::None,
                }
            }
        }

        $(
            $(#[$doc])*
            pub mod $name {
                use serde::{Deserialize, Deserializer, Serialize, Serializer};

                const SPELLING: super::Spelling = super::Spelling(concat!("$$xylon::tsi::", stringify!($name)));

                /// Serializes with this spelling.
                ///
                /// # Errors
                ///
                /// If the serializer fails, or the value cannot be spelled this way.
                pub fn serialize<T: Serialize + ?Sized, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
                    super::serialize(SPELLING, value, serializer)
                }

                /// Deserializes any spelling, inside `flatten` too.
                ///
                /// # Errors
                ///
                /// If the input does not read as a `T`.
                pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
                    super::deserialize(SPELLING, deserializer)
                }
            }
        )*
    };
}

spellings! {
    /// Bools as `Yes` and `No`.
    yes_no => Effect::Bool(Words::YES_NO),
    /// Bools as `On` and `Off`.
    on_off => Effect::Bool(Words::ON_OFF),
    /// Bools as `T` and `F`.
    t_f => Effect::Bool(Words::T_F),
    /// Bools as `Y` and `N`.
    y_n => Effect::Bool(Words::Y_N),
    /// Bools as `1` and `0`.
    digit => Effect::Bool(Words::DIGIT),
    /// Integers as `0x2A`.
    hex => Effect::Integer(Style::of(Base::Hex)),
    /// Integers as `0o52`.
    octal => Effect::Integer(Style::of(Base::Octal)),
    /// Integers as `0b101010`.
    binary => Effect::Integer(Style::of(Base::Binary)),
    /// Positive numbers with their sign, as `+42`.
    signed => Effect::Signed,
    /// Floats as `1.5E3`.
    exponent => Effect::Float(Notation::Exponent),
    /// Floats with thousands separators, as `1,500.0`.
    grouped => Effect::Float(Notation::Grouped),
    /// Floats as `0,95`, unless `Options::separators` names others.
    decimal_comma => Effect::Float(Notation::DecimalComma),
    /// A pair of integers as `640,480`.
    point => Effect::Joined(','),
    /// A sequence as one attribute, an item a line. Its items are bools, numbers or single lines of
    /// text; anything else is an error.
    lines => Effect::Joined('\n'),
    /// Bytes, or a sequence of `u8`, as hex with 8 bytes a line.
    buffer_8 => Effect::Buffer(16),
    /// Bytes, or a sequence of `u8`, as hex with 16 bytes a line.
    buffer_16 => Effect::Buffer(32),
    /// Bytes, or a sequence of `u8`, as hex with 32 bytes a line.
    buffer_32 => Effect::Buffer(64),
    /// Bytes, or a sequence of `u8`, as hex with 64 bytes a line.
    buffer_64 => Effect::Buffer(128),
}
