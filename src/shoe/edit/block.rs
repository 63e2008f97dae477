//! The block for a value that a patch has changed or added.
//!
//! Unlike the serializer, a patch must be able to keep an old block's type. So these constructors
//! also make integers of any size from 1 to 128 bits, and other families' character codes.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::Scalar;
use crate::shoe::mapping::{BLOCK_KEYS, WIDE_ELSZ, block_type, format, run_format};
use crate::shoe::wire::{BYTE_ELSZ, Int, RawBlock, data_size};
use crate::value::{Number, Value};

/// A block that is yet to be written.
pub(super) struct NewBlock<'d> {
    format: u32,
    elsz: u64,
    count: u64,
    data: Cow<'d, [u8]>,
}

impl<'d> NewBlock<'d> {
    pub(super) fn raw(&self) -> RawBlock<'_> {
        let NewBlock { format, elsz, count, ref data } = *self;
        RawBlock { format: Int::of(format.into()), elsz, count, padding: &[], data }
    }

    /// Null, text or bytes.
    pub(super) fn of_bytes(format: u32, data: Cow<'d, [u8]>) -> Self {
        NewBlock { format, elsz: BYTE_ELSZ.into(), count: data.len() as u64, data }
    }

    /// A typed array of our family.
    pub(super) fn own_run(run: Numbers<'d>) -> Self {
        NewBlock { format: run_format(run), ..NewBlock::flat(run) }
    }

    /// Numbers with no rows, which is all that other families have.
    pub(super) fn flat(run: Numbers<'d>) -> Self {
        let (format, elsz) = block_type(run.primitive);
        NewBlock { format, elsz: elsz.into(), count: run.count() as u64, data: run.bytes.into() }
    }

    /// One bool or number in exactly its type.
    pub(super) fn scalar(scalar: Scalar) -> Self {
        let (format, elsz) = block_type(scalar.primitive);
        let data = scalar.bits.to_le_bytes()[..scalar.primitive.size()].to_vec().into();
        NewBlock { format, elsz: elsz.into(), count: 1, data }
    }

    /// One integer in the fewest bytes, and signed only if it is negative.
    pub(super) fn shortest(integer: Number) -> Option<Self> {
        let is_negative = integer.as_u128().is_none();
        let format = if is_negative { format::SIGNED } else { format::UNSIGNED };
        (BYTE_ELSZ..=WIDE_ELSZ).find_map(|elsz| NewBlock::integers(format, elsz, [integer]))
    }

    /// Integers of `2^elsz` bits each, for any size up to 128 bits, if they all fit.
    pub(super) fn integers(
        format: u32,
        elsz: u8,
        integers: impl IntoIterator<Item = Number>,
    ) -> Option<Self> {
        let (bits, mut data, mut count) = (1u32.checked_shl(elsz.into())?, Vec::new(), 0u64);
        let unused = u128::BITS.checked_sub(bits)?;
        for integer in integers {
            // An integer fits if shifting the unused bits out and back leaves it unchanged.
            let word = match format {
                format::UNSIGNED => integer.as_u128().filter(|n| n << unused >> unused == *n)?,
                format::SIGNED => {
                    integer.as_i128().filter(|n| n << unused >> unused == *n)? as u128
                }
                _ => return None,
            };
            let word = word << unused >> unused;
            // Elements below a byte fill it from the lowest bit.
            match (data.last_mut(), count * u64::from(bits) % 8) {
                (Some(last), used @ 1..) => *last |= (word as u8) << used,
                _ => data.extend_from_slice(&word.to_le_bytes()[..bits.div_ceil(8) as usize]),
            }
            count += 1;
        }
        Some(NewBlock { format, elsz: elsz.into(), count, data: data.into() })
    }

    /// Text as another family's character codes. They have the size and the encoding of `old` if
    /// the text would read back from those, and are otherwise UTF-8.
    pub(super) fn characters(text: &'d str, old: Option<RawBlock<'_>>) -> Self {
        let utf8 = NewBlock::of_bytes(format::UNSIGNED, text.as_bytes().into());
        let Some((old, elsz)) = old.and_then(|old| Some((old, old.elsz.try_into().ok()?))) else {
            return utf8;
        };
        let points = || {
            NewBlock::integers(format::UNSIGNED, elsz, text.chars().map(|c| u32::from(c).into()))
        };
        let block = match elsz {
            ..BYTE_ELSZ | WIDE_ELSZ.. => None,
            BYTE_ELSZ if core::str::from_utf8(old.data).is_ok() => None,
            // Bytes that are valid UTF-8 are read as that, whatever they were meant as.
            BYTE_ELSZ => points().filter(|block| core::str::from_utf8(&block.data).is_err()),
            _ if elsz == block_type(Primitive::U16).1 => {
                NewBlock::integers(format::UNSIGNED, elsz, text.encode_utf16().map(Number::from))
            }
            _ => points(),
        };
        block.unwrap_or(utf8)
    }

    /// The opaque block that reads as this map, whose keys are [`BLOCK_KEYS`].
    pub(super) fn from_parts(parts: &Value) -> Result<Self> {
        let [format, elsz, count, data] = BLOCK_KEYS.map(|key| &parts[key]);
        let block = || {
            let (elsz, count, data) = (elsz.as_u64()?, count.as_u64()?, data.as_bytes()?);
            let format = format.as_u64()?.try_into().ok()?;
            (data_size(elsz, count)?.0 == data.len() as u64).then(|| NewBlock {
                format,
                elsz,
                count,
                data: data.to_vec().into(),
            })
        };
        block().ok_or_else(|| {
            Error::unrepresentable("a block's `$data` must be `$n` elements of `2^$elsz` bits")
        })
    }
}
