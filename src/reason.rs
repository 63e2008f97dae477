//! Why an [`Error`](crate::Error) happened, as data.
//!
//! A failure gets a variant here when a program may want its details, and always when its message
//! names a part of this crate's API: a program's own users cannot follow such advice, so it needs
//! to word that failure itself. Any other failure has a kind and a message alone.

use alloc::string::String;

use serde::de::Error as _;
use serde::de::value::Error as SerdeWording;

/// The details of an [`Error`](crate::Error), from [`Error::reason`](crate::Error::reason).
///
/// Its `Display` is the error's message. Match on it to react to one failure, or to give advice in
/// your program's own terms.
///
/// ```
/// use xylon::{Limits, Reason, Value, dato};
///
/// let bytes = dato::to_bytes(&[[["deep"]]])?;
/// let shallow = dato::Options::new().limits(Limits::new().max_depth(2));
/// let error = shallow.from_bytes::<Value>(&bytes).unwrap_err();
/// let advice = match error.reason() {
///     Some(Reason::TooDeep { limit, .. }) => format!("try --depth {}", 2 * limit),
///     _ => error.to_string(),
/// };
/// assert_eq!(advice, "try --depth 4");
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Reason {
    /// The data nests deeper than [`Limits::max_depth`](crate::Limits::max_depth).
    #[error("nesting is deeper than the limit of {limit}; raise it with `Limits::max_depth`")]
    #[non_exhaustive]
    TooDeep {
        /// The levels that are allowed.
        limit: u32,
    },
    /// A reader gave more than [`Limits::max_input`](crate::Limits::max_input).
    #[error(
        "the input is longer than the limit of {limit} bytes; raise it with `Limits::max_input`"
    )]
    #[non_exhaustive]
    TooLong {
        /// The bytes that are allowed.
        limit: u64,
    },
    /// The data expands past [`Limits::work_factor`](crate::Limits::work_factor).
    #[error(
        "shared references or reused names expand past the work limit; \
         raise it with `Limits::work_factor` or `Limits::min_work`"
    )]
    #[non_exhaustive]
    TooMuchWork,

    /// A struct's field is absent.
    #[error("{}", SerdeWording::missing_field(field))]
    #[non_exhaustive]
    MissingField {
        /// The field's name in the file.
        field: &'static str,
    },
    /// A struct does not allow this field.
    #[error("{}", SerdeWording::unknown_field(field, expected))]
    #[non_exhaustive]
    UnknownField {
        /// The name in the file.
        field: String,
        /// The struct's fields.
        expected: &'static [&'static str],
    },
    /// An enum has no such variant.
    #[error("{}", SerdeWording::unknown_variant(variant, expected))]
    #[non_exhaustive]
    UnknownVariant {
        /// The name in the file.
        variant: String,
        /// The enum's variants.
        expected: &'static [&'static str],
    },
    /// One key occurs twice.
    #[error("duplicate key `{key}`")]
    #[non_exhaustive]
    DuplicateKey {
        /// The key as text. The middle of a very long one is cut out.
        key: String,
    },

    /// A DATO file has a configuration that is neither standard nor declared.
    #[error(
        "unknown configuration {byte}: expected 0, 1, 2 or one declared with `Options::config`"
    )]
    #[non_exhaustive]
    DatoConfig {
        /// The byte in the file's header.
        byte: u8,
    },
    /// A DATO value has a type that only its application knows.
    #[error("a value has the application's type {code}, which only a `dato::View` can read")]
    #[non_exhaustive]
    DatoApplicationType {
        /// The type's code.
        code: u8,
    },

    /// A SHOE block has a format or an element size that has no place in serde's data model.
    #[error(
        "a block's format or element size is out of range; only a `shoe::Document` can read it"
    )]
    #[non_exhaustive]
    ShoeBlockOutOfRange,
    /// A value breaks one of the rules for writing a SHOE family other than ours.
    #[error("outside `Family::XYLON`, {rule}")]
    #[non_exhaustive]
    ShoeFamilyRule {
        /// The rule, as a clause for people to read.
        rule: String,
    },
    /// In a SHOE family other than ours, a list holds both new objects and ones already written.
    #[error(
        "outside `Family::XYLON`, a list cannot mix new objects with ones already written; \
         use `shoe::Ref`"
    )]
    #[non_exhaustive]
    ShoeMixedList,
    /// A checksum was asked for in a SHOE family other than ours.
    #[error("only `Family::XYLON` has a checksum that we can compute")]
    #[non_exhaustive]
    ShoeChecksumUndefined,
    /// A SHOE file lacks the checksum that the reader requires.
    #[error("the file declares no CRC-32, which `Options::require_checksum` asks for")]
    #[non_exhaustive]
    ShoeChecksumMissing,

    /// A BNL file has other bytes than zero in its padding, so the padding cannot be found out.
    #[error("padding is not zero; `Options::padding` reads it all the same")]
    #[non_exhaustive]
    BnlPadding,

    /// TreeStructInfo text is not valid in the encoding that it was read with.
    #[error(
        "the text is not {encoding}; name its encoding with `Options::encoding` \
         (Windows-1250 is likely)"
    )]
    #[non_exhaustive]
    TsiEncoding {
        /// The name of that encoding, such as `UTF-8`.
        encoding: &'static str,
    },
}
