//! [`View`]: one value of a file, read in place.
//!
//! A view is the input, a slot and the settings, so it is `Copy` and holds no state. This file has
//! the methods that read the value itself, and `lookup.rs` those that find its children.

use alloc::borrow::Cow;
use core::fmt;
use core::ops::Range;

use crate::dato::Options;
use crate::dato::wire::{Config, File, MAX_ALIGNMENT, Slot, Type, code};
use crate::error::{Error, ErrorKind, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::Settings;
use crate::shared::cursor::{Cursor, offset_in};
use crate::shared::scalar::Scalar;
use crate::value::Number;

/// One value in a DATO file, read in place.
///
/// Opening takes constant time, and nothing allocates unless it says so. Only what is touched is
/// checked, so every access can find damage and return an error. Keys are as the file has them,
/// with no escape decoded.
///
/// ```
/// use xylon::{dato, value};
///
/// let bytes = dato::to_bytes(&value!({ "mesh": { "name": "cube", "uvs": [[0.0, 1.0]] } }))?;
/// let mesh = dato::View::from_bytes(&bytes)?.get("mesh")?.unwrap();
/// assert_eq!(mesh.get("name")?.unwrap().as_str()?, "cube");
/// assert_eq!(*mesh.get("uvs")?.unwrap().as_numbers()?.to_cow::<[f64; 2]>()?, [[0.0, 1.0]]);
/// assert_eq!(mesh.pointer("/uvs/0/1")?.unwrap().deserialize::<f32>()?, 1.0);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(in crate::dato) file: File<'a>,
    pub(in crate::dato) slot: Slot,
    pub(in crate::dato) part: Part<'a>,
    pub(in crate::dato) settings: Settings,
}

/// How much of its slot's value a view stands for.
#[derive(Clone, Copy)]
pub(in crate::dato) enum Part<'a> {
    Whole,
    /// One row of a vector array.
    Row(Numbers<'a>),
    /// One number of a vector, a vector array or a byte array.
    Number(Numbers<'a>),
}

/// The highest power of two that divides `offset`, up to `MAX_ALIGNMENT`.
fn alignment_at(offset: usize) -> u16 {
    1 << (offset | MAX_ALIGNMENT).trailing_zeros()
}

impl Options {
    /// [`View::from_bytes`] with these options.
    ///
    /// # Errors
    ///
    /// If the header is cut short, or has another prefix or an unknown configuration.
    #[inline]
    pub fn view<'a>(&self, input: &'a [u8]) -> Result<View<'a>> {
        let (file, root) = self.open(input)?;
        Ok(View::new(file, root, self.settings))
    }
}

impl<'a> View<'a> {
    /// The root of a file. [`Options::view`] takes another prefix or configuration.
    ///
    /// # Errors
    ///
    /// If the header is cut short, or has another prefix or an unknown configuration.
    #[inline]
    pub fn from_bytes(input: &'a [u8]) -> Result<Self> {
        Options::new().view(input)
    }

    #[inline]
    pub(in crate::dato) fn new(file: File<'a>, slot: Slot, settings: Settings) -> Self {
        View { file, slot, part: Part::Whole, settings }
    }

    pub(in crate::dato) fn slot(&self) -> Slot {
        self.slot
    }

    /// The file's configuration.
    pub fn config(&self) -> Config {
        self.file.layout.config
    }

    /// Whether the file says that it is aligned.
    pub fn is_aligned(&self) -> bool {
        self.file.layout.aligned
    }

    /// Whether the file says that its keys are sorted. Look-ups trust this.
    pub fn is_sorted(&self) -> bool {
        self.file.layout.sorted
    }

    /// The stored type. A row of a vector array is a `Vector`, and one of its numbers has the
    /// scalar type that would hold it.
    pub fn stored_type(&self) -> Type {
        match self.part {
            Part::Whole => Type::from_code(self.slot.code),
            Part::Row(_) => Type::Vector,
            Part::Number(number) => {
                Type::from_code(crate::dato::wire::scalar_code(number.primitive))
            }
        }
    }

    /// The 32 bits that the container holds for this value, untouched. For an application's type
    /// they are its value or a reference, as that application decides.
    pub fn raw_slot(&self) -> u32 {
        Cursor::new(self.file.input, self.slot.at).u32("").unwrap_or(0)
    }

    /// Where the value starts in the file. Two views at one offset are one shared value.
    pub fn offset(&self) -> usize {
        match self.part {
            Part::Whole => self.slot.position(),
            Part::Row(part) | Part::Number(part) => offset_in(self.file.input, part.bytes),
        }
    }

    /// The bytes of this value, without its children and keys. For an application's type, taken as
    /// a reference, they run to the end of the file.
    ///
    /// # Errors
    ///
    /// If the value does not lie inside the file.
    pub fn span(&self) -> Result<Range<usize>> {
        let start = self.offset();
        Ok(match self.part {
            Part::Whole => {
                let end = self.file.end(self.slot)?;
                if start <= end { start..end } else { self.slot.at..end }
            }
            Part::Row(part) | Part::Number(part) => start..start + part.bytes.len(),
        })
    }

    /// Whether the value is null.
    #[inline]
    pub fn is_null(&self) -> bool {
        self.slot.code == code::NULL
    }

    /// The bool.
    ///
    /// # Errors
    ///
    /// If the value has another type.
    #[inline]
    pub fn as_bool(&self) -> Result<bool> {
        if self.slot.code == code::BOOL {
            Ok(self.slot.word != 0)
        } else {
            Err(self.mismatch("a bool"))
        }
    }

    /// The number, in its stored type. [`deserialize`](Self::deserialize) converts to others.
    ///
    /// # Errors
    ///
    /// If the value has another type, or is damaged.
    #[inline]
    pub fn as_number(&self) -> Result<Number> {
        match (self.part, self.slot.code) {
            (Part::Whole, code::I32..=code::F64) => self.file.scalar(self.slot).map(Scalar::number),
            (Part::Number(part), _) => {
                part.first().map(Scalar::number).ok_or_else(|| self.mismatch("a number"))
            }
            _ => Err(self.mismatch("a number")),
        }
    }

    /// The text of an 8-bit string.
    ///
    /// # Errors
    ///
    /// If the value has another type, is damaged or is not UTF-8.
    #[inline]
    pub fn as_str(&self) -> Result<&'a str> {
        match self.slot.code {
            code::STRING8 => self.file.utf8(self.file.units(self.slot)?.bytes),
            _ => Err(self.mismatch("an 8-bit string")),
        }
    }

    /// The text of a string of any width. The wider ones allocate.
    ///
    /// # Errors
    ///
    /// If the value has another type, is damaged or is not valid text.
    pub fn to_text(&self) -> Result<Cow<'a, str>> {
        match self.slot.code {
            code::STRING8..=code::STRING32 => self.file.text(self.file.units(self.slot)?),
            _ => Err(self.mismatch("a string")),
        }
    }

    /// The data of a byte array, or the unchecked bytes of an 8-bit string.
    ///
    /// # Errors
    ///
    /// If the value has another type, or is damaged.
    pub fn as_bytes(&self) -> Result<&'a [u8]> {
        match self.stored_type() {
            Type::Bytes | Type::String8 => Ok(self.as_numbers()?.bytes),
            _ => Err(self.mismatch("a byte array")),
        }
    }

    /// The alignment that a byte array's data has in the file, up to 64. A file does not record
    /// what was asked for, so this is what [`Builder::bytes`](super::Builder::bytes) needs to keep
    /// it.
    ///
    /// # Errors
    ///
    /// As [`as_bytes`](Self::as_bytes).
    pub fn bytes_alignment(&self) -> Result<u16> {
        Ok(alignment_at(offset_in(self.file.input, self.as_bytes()?)))
    }

    /// The alignment that a copy of a byte array or a vector array must have, in case a program
    /// counts on it.
    pub(in crate::dato) fn alignment_to_keep(&self) -> Result<usize> {
        /// The highest power of two that a writer can be asked for.
        const MOST: usize = 1 << 15;
        let data = self.as_numbers()?.bytes;
        let start = offset_in(self.file.input, data);
        Ok(match self.slot.code {
            code::BYTES => 1 << (start | MOST).trailing_zeros(),
            // The size of a type is a multiple of its alignment, so no more than that can matter.
            _ => alignment_at(start | data.len()).into(),
        })
    }

    /// The numbers of a vector, a vector array or a byte array, or the code units of a string.
    ///
    /// # Errors
    ///
    /// If the value has another type, or is damaged.
    #[inline(always)] // Out of line, it would need the whole view in memory.
    pub fn as_numbers(&self) -> Result<Numbers<'a>> {
        match (self.part, self.slot.code) {
            (Part::Row(row), _) => Ok(row),
            (Part::Whole, code::STRING8..=code::STRING32) => self.file.units(self.slot),
            (Part::Whole, code::BYTES..=code::VECTOR_ARRAY) => self.file.numbers(self.slot),
            _ => Err(self.mismatch("a vector, a vector array or a byte array")),
        }
    }

    /// The type of the numbers, if there are any.
    pub(super) fn primitive(&self) -> Option<Primitive> {
        Some(self.as_numbers().ok()?.primitive)
    }

    #[cold]
    pub(super) fn mismatch(self, expected: &str) -> Error {
        let message = format_args!("invalid type: {:?}, expected {expected}", self.stored_type());
        Error::new(ErrorKind::InvalidType, message).at(self.offset())
    }
}

impl fmt::Debug for View<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut view = f.debug_struct("View");
        view.field("type", &self.stored_type()).field("offset", &self.offset());
        if let Some(primitive) = self.primitive() {
            view.field("of", &primitive);
        }
        view.finish()
    }
}
