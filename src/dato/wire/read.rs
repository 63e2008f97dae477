//! Reading DATO's header, tables, strings and typed arrays.
//!
//! Only the header is read up front. Every other method checks just the item that it is asked for,
//! so opening a file takes constant time, and any call may find damage.

use alloc::borrow::Cow;
use alloc::string::String;

use super::{
    ALIGNED, Config, ITEM_SIZE, Layout, SORTED, SUBTYPES, SizeEncoding, WORD, code, is_reference,
};
use crate::error::{Error, ErrorKind, Result};
use crate::packed::{Numbers, Primitive};
use crate::reason::Reason;
use crate::shared::cursor::{Cursor, offset_in, utf8};
use crate::shared::scalar::Scalar;

/// A value as its container has it.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub(crate) code: u8,
    /// The value itself, or its offset from the start of the file.
    pub(crate) word: u32,
    /// Where the slot lies.
    pub(crate) at: usize,
}

impl Slot {
    /// Where the value lies.
    pub(crate) fn position(self) -> usize {
        if is_reference(self.code) { self.word as usize } else { self.at }
    }
}

/// An array or a map, whose parts are known to lie inside the file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Table<'a> {
    /// Where the entries start, which their references count back from.
    pub(crate) origin: u32,
    /// Empty for an array.
    pub(crate) keys: &'a [[u8; WORD]],
    values: &'a [[u8; WORD]],
    codes: &'a [u8],
    values_at: usize,
}

impl Table<'_> {
    pub(crate) const EMPTY: Self =
        Table { origin: 0, keys: &[], values: &[], codes: &[], values_at: 0 };

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.codes.len()
    }

    #[inline]
    pub(crate) fn slot(&self, index: usize) -> Option<Slot> {
        let (code, word) = (*self.codes.get(index)?, u32::from_le_bytes(*self.values.get(index)?));
        // The author's reader lets a reference wrap around, so that it can point forwards.
        let word = if is_reference(code) { self.origin.wrapping_sub(word) } else { word };
        Some(Slot { code, word, at: self.values_at + WORD * index })
    }

    #[inline]
    pub(crate) fn key(&self, index: usize) -> Option<u32> {
        self.keys.get(index).map(|key| u32::from_le_bytes(*key))
    }
}

/// A file whose header has been read. Nothing else has been checked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct File<'a> {
    pub(crate) input: &'a [u8],
    pub(in crate::dato) layout: Layout,
}

/// The size that `bytes` start with, and what follows it.
#[inline]
fn size(bytes: &[u8], encoding: SizeEncoding) -> Option<(u64, &[u8])> {
    if encoding == SizeEncoding::U32 {
        return bytes
            .split_first_chunk()
            .map(|(size, rest)| (u32::from_le_bytes(*size).into(), rest));
    }
    match (encoding, bytes) {
        (SizeEncoding::U16, &[low, high, ref rest @ ..]) => {
            Some((u16::from_le_bytes([low, high]).into(), rest))
        }
        (SizeEncoding::Variable, &[u8::MAX, a, b, c, d, ref rest @ ..]) => {
            Some((u32::from_le_bytes([a, b, c, d]).into(), rest))
        }
        (SizeEncoding::U8, &[size, ref rest @ ..])
        | (SizeEncoding::Variable, &[size @ ..=254, ref rest @ ..]) => Some((size.into(), rest)),
        _ => None,
    }
}

/// The first `length` of `bytes`. Lengths are `u64`, so that one cannot wrap on a 32-bit target.
#[inline]
fn take(bytes: &[u8], length: u64) -> Option<&[u8]> {
    bytes.get(..usize::try_from(length).ok()?)
}

/// Each `try_` method gives `None` where its namesake gives an error, and so builds none.
/// The error for an item that starts with a size at `at`, and does not fit in the file.
#[cold]
#[inline(never)]
fn cut_short(input: &[u8], at: usize, encoding: SizeEncoding, what: &str) -> Error {
    let rest = input.get(at..).unwrap_or_default();
    let stop = match size(rest, encoding) {
        Some((_, data)) => offset_in(input, data),
        None => at + usize::from(encoding != SizeEncoding::U32 && !rest.is_empty()),
    };
    Error::truncated(stop, what)
}

impl<'a> File<'a> {
    #[inline]
    pub(crate) fn open(input: &'a [u8], prefix: &[u8], declared: Config) -> Result<(Self, Slot)> {
        let mut cursor = Cursor::new(input, 0);
        cursor.signature(prefix, "DATO")?;
        let [byte, flags, code] = cursor.array("the header")?;
        let known = [declared, Config::ZERO, Config::ONE, Config::TWO];
        let Some(config) = known.into_iter().find(|config| config.byte == byte) else {
            let error = Error::because(ErrorKind::Unsupported, Reason::DatoConfig { byte });
            return Err(error.at(prefix.len()));
        };
        let layout = Layout { config, aligned: flags & ALIGNED != 0, sorted: flags & SORTED != 0 };
        if layout.aligned {
            cursor.at = cursor.at.next_multiple_of(WORD);
        }
        let at = cursor.at;
        Ok((File { input, layout }, Slot { code, word: cursor.u32("the root value")?, at }))
    }

    /// The input from an offset on.
    #[inline]
    fn rest_at(&self, offset: u32) -> Option<&'a [u8]> {
        self.input.get(offset as usize..)
    }

    /// Where `part` of the input ends.
    pub(super) fn end_of(&self, part: &[u8]) -> usize {
        offset_in(self.input, part) + part.len()
    }

    pub(super) fn table_end(&self, table: &Table<'_>) -> usize {
        self.end_of(table.codes)
    }

    /// `None` if the slot holds no scalar, or refers to one outside the file.
    #[inline]
    pub(crate) fn try_scalar(&self, slot: Slot) -> Option<Scalar> {
        let wide = |primitive| Some(Scalar::split(primitive, self.rest_at(slot.word)?)?.0);
        match slot.code {
            code::BOOL => Some((slot.word != 0).into()),
            code::I32 => Some((slot.word as i32).into()),
            code::U32 => Some(slot.word.into()),
            code::F32 => Some(f32::from_bits(slot.word).into()),
            code::I64 => wide(Primitive::I64),
            code::U64 => wide(Primitive::U64),
            code::F64 => wide(Primitive::F64),
            _ => None,
        }
    }

    /// Reads a bool or a number. The slot must be of such a type.
    #[inline]
    pub(crate) fn scalar(&self, slot: Slot) -> Result<Scalar> {
        self.try_scalar(slot).ok_or_else(|| Error::truncated(slot.position(), "a 64-bit number"))
    }

    /// Whether an array has no items. The slot must be that of an array.
    #[inline]
    pub(crate) fn is_empty_array(&self, slot: Slot) -> bool {
        let size =
            self.rest_at(slot.word).and_then(|rest| size(rest, self.layout.config.sizes.array));
        matches!(size, Some((0, _)))
    }

    #[inline]
    pub(crate) fn try_table(&self, slot: Slot) -> Option<Table<'a>> {
        let sizes = self.layout.config.sizes;
        let (encoding, key_size) =
            if slot.code == code::ARRAY { (sizes.array, 0) } else { (sizes.map, WORD as u64) };
        let (count, rest) = size(self.rest_at(slot.word)?, encoding)?;
        let table = take(rest, count * (key_size + ITEM_SIZE as u64))?;
        let (keys, rest) = table.split_at_checked((count * key_size) as usize)?;
        let (values, codes) = rest.split_at_checked(count as usize * WORD)?;
        let origin = offset_in(self.input, table);
        Some(Table {
            origin: origin as u32,
            keys: keys.as_chunks().0,
            values: values.as_chunks().0,
            codes,
            values_at: origin + keys.len(),
        })
    }

    /// Reads the table of an array or a map. The slot must be of such a type.
    #[inline]
    pub(crate) fn table(&self, slot: Slot) -> Result<Table<'a>> {
        let (at, sizes) = (slot.word as usize, self.layout.config.sizes);
        match (self.try_table(slot), slot.code) {
            (Some(table), _) => Ok(table),
            (None, code::ARRAY) => Err(cut_short(self.input, at, sizes.array, "an array")),
            (None, _) => Err(cut_short(self.input, at, sizes.map, "a map")),
        }
    }

    /// Reads a size and that many units of `unit` bytes. A terminating unit must follow, and is
    /// left out.
    #[inline]
    fn terminated(&self, offset: u32, encoding: SizeEncoding, unit: u64) -> Option<&'a [u8]> {
        let (length, rest) = size(self.rest_at(offset)?, encoding)?;
        take(take(rest, (length + 1) * unit)?, length * unit)
    }

    #[inline]
    pub(crate) fn try_key(&self, offset: u32) -> Option<&'a [u8]> {
        self.terminated(offset, self.layout.config.sizes.key, 1)
    }

    #[inline]
    pub(crate) fn key(&self, offset: u32) -> Result<&'a [u8]> {
        let encoding = self.layout.config.sizes.key;
        self.try_key(offset)
            .ok_or_else(|| cut_short(self.input, offset as usize, encoding, "a key"))
    }

    #[inline]
    pub(crate) fn utf8(&self, bytes: &'a [u8]) -> Result<&'a str> {
        utf8(bytes, offset_in(self.input, bytes))
    }

    #[inline]
    pub(crate) fn try_units(&self, slot: Slot) -> Option<Numbers<'a>> {
        let unit = match slot.code {
            code::STRING16 => Primitive::U16,
            code::STRING32 => Primitive::U32,
            _ => Primitive::U8,
        };
        let encoding = self.layout.config.sizes.typed_array;
        Some(Numbers::flat(unit, self.terminated(slot.word, encoding, unit.size() as u64)?))
    }

    /// Reads the code units of a string. The slot must be of a string type.
    #[inline]
    pub(crate) fn units(&self, slot: Slot) -> Result<Numbers<'a>> {
        let encoding = self.layout.config.sizes.typed_array;
        self.try_units(slot)
            .ok_or_else(|| cut_short(self.input, slot.word as usize, encoding, "a string"))
    }

    pub(crate) fn text(&self, units: Numbers<'a>) -> Result<Cow<'a, str>> {
        let codes = units.scalars().map(|unit| unit.bits as u32);
        let text: Option<String> = match units.primitive {
            Primitive::U8 => return self.utf8(units.bytes).map(Cow::Borrowed),
            Primitive::U16 => {
                char::decode_utf16(codes.map(|unit| unit as u16)).map(Result::ok).collect()
            }
            _ => codes.map(char::from_u32).collect(),
        };
        text.map(Cow::Owned).ok_or_else(|| {
            let message =
                alloc::format!("invalid text: expected UTF-{}", units.primitive.size() * 8);
            Error::new(ErrorKind::Encoding, message).at(offset_in(self.input, units.bytes))
        })
    }

    #[inline(always)] // Out of line, its result would pass through memory, and stall the processor.
    pub(crate) fn try_numbers(&self, slot: Slot) -> Option<Numbers<'a>> {
        let (rest, encoding) = (self.rest_at(slot.word)?, self.layout.config.sizes.typed_array);
        if slot.code == code::BYTES {
            let (length, rest) = size(rest, encoding)?;
            return Some(Numbers::flat(Primitive::U8, take(rest, length)?));
        }
        let [subtype, width @ 1..=u8::MAX, ref rest @ ..] = *rest else { return None };
        let primitive = *SUBTYPES.get(usize::from(subtype))?;
        let row = u64::from(width) << primitive.size_log2();
        if slot.code == code::VECTOR {
            return Some(Numbers::flat(primitive, take(rest, row)?));
        }
        let (count, rest) = size(rest, encoding)?;
        Some(Numbers { primitive, width: width.into(), bytes: take(rest, row * count)? })
    }

    /// Reads a byte array, a vector or a vector array. The slot must be of such a type. A vector
    /// comes as plain numbers, not as one row.
    #[inline]
    pub(crate) fn numbers(&self, slot: Slot) -> Result<Numbers<'a>> {
        self.try_numbers(slot).ok_or_else(|| self.bad_numbers(slot))
    }

    /// Works out why `try_numbers` has failed.
    #[cold]
    #[inline(never)]
    fn bad_numbers(self, slot: Slot) -> Error {
        let (at, encoding) = (slot.word as usize, self.layout.config.sizes.typed_array);
        match (slot.code, self.rest_at(slot.word).and_then(<[u8]>::first_chunk)) {
            (code::BYTES, _) => cut_short(self.input, at, encoding, "a byte array"),
            (_, None) => Error::truncated(at, "a vector"),
            (_, Some(&[subtype, width]))
                if usize::from(subtype) >= SUBTYPES.len() || width == 0 =>
            {
                let message = format_args!(
                    "a vector has subtype {subtype} and size {width}: expected 0 to 9, and 1 or more"
                );
                Error::malformed(at, message)
            }
            (code::VECTOR, _) => Error::truncated(at + 2, "a vector"),
            _ => cut_short(self.input, at + 2, encoding, "a vector array"),
        }
    }
}
