use alloc::borrow::Cow;
use alloc::string::String;

use super::{ALIGNED, Config, Layout, SORTED, SUBTYPES, SizeEncoding, code, is_reference};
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
    pub(crate) keys: &'a [[u8; 4]],
    values: &'a [[u8; 4]],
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

    #[inline(always)]
    pub(crate) fn slot(&self, index: usize) -> Option<Slot> {
        let (code, word) = (*self.codes.get(index)?, u32::from_le_bytes(*self.values.get(index)?));
        // The author's reader lets a reference wrap around, so that it can point forwards.
        let word = if is_reference(code) { self.origin.wrapping_sub(word) } else { word };
        Some(Slot { code, word, at: self.values_at + 4 * index })
    }

    #[inline(always)]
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

#[inline(always)]
fn size(cursor: &mut Cursor<'_>, encoding: SizeEncoding, what: &str) -> Result<u64> {
    if encoding == SizeEncoding::U32 {
        return cursor.u32(what).map(u64::from);
    }
    Ok(match (encoding, cursor.byte(what)?) {
        (SizeEncoding::U16, low) => u16::from_le_bytes([low, cursor.byte(what)?]).into(),
        (SizeEncoding::Variable, 255) => cursor.u32(what)?.into(),
        (_, size) => size.into(),
    })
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
            cursor.at = cursor.at.next_multiple_of(4);
        }
        let at = cursor.at;
        Ok((File { input, layout }, Slot { code, word: cursor.u32("the root value")?, at }))
    }

    #[inline(always)]
    fn cursor(&self, offset: u32) -> Cursor<'a> {
        Cursor::new(self.input, offset as usize)
    }

    /// Where `part` of the input ends.
    pub(super) fn end_of(&self, part: &[u8]) -> usize {
        offset_in(self.input, part) + part.len()
    }

    pub(super) fn table_end(&self, table: &Table<'_>) -> usize {
        self.end_of(table.codes)
    }

    /// `None` if the slot holds no scalar, or refers to one outside the file.
    #[inline(always)]
    pub(crate) fn try_scalar(&self, slot: Slot) -> Option<Scalar> {
        let wide = |primitive| Some(Scalar::split(primitive, self.cursor(slot.word).rest())?.0);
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

    /// For a slot of a scalar type.
    pub(crate) fn scalar(&self, slot: Slot) -> Result<Scalar> {
        self.try_scalar(slot).ok_or_else(|| Error::truncated(slot.position(), "a 64-bit number"))
    }

    /// For a slot of an array or a map.
    #[inline(always)]
    pub(crate) fn table(&self, slot: Slot) -> Result<Table<'a>> {
        let (mut cursor, sizes) = (self.cursor(slot.word), self.layout.config.sizes);
        let (encoding, key_size, what) = match slot.code {
            code::ARRAY => (sizes.array, 0, "an array"),
            _ => (sizes.map, 4, "a map"),
        };
        let count = size(&mut cursor, encoding, what)?;
        let origin = cursor.at;
        let table = cursor.take(count * (key_size + 5), what)?;
        let (keys, rest) = table.split_at((count * key_size) as usize);
        let (values, codes) = rest.split_at(count as usize * 4);
        Ok(Table {
            origin: origin as u32,
            keys: keys.as_chunks().0,
            values: values.as_chunks().0,
            codes,
            values_at: origin + keys.len(),
        })
    }

    /// A size, that many units, and a terminating unit that is not returned.
    #[inline(always)]
    fn terminated(
        &self,
        offset: u32,
        encoding: SizeEncoding,
        unit: usize,
        what: &str,
    ) -> Result<&'a [u8]> {
        let mut cursor = self.cursor(offset);
        let length = size(&mut cursor, encoding, what)?;
        let bytes = cursor.take((length + 1) * unit as u64, what)?;
        Ok(&bytes[..bytes.len() - unit])
    }

    #[inline(always)]
    pub(crate) fn key(&self, offset: u32) -> Result<&'a [u8]> {
        self.terminated(offset, self.layout.config.sizes.key, 1, "a key")
    }

    #[inline(always)]
    pub(crate) fn utf8(&self, bytes: &'a [u8]) -> Result<&'a str> {
        utf8(bytes, offset_in(self.input, bytes))
    }

    /// The code units, for a slot of any string type.
    #[inline(always)]
    pub(crate) fn units(&self, slot: Slot) -> Result<Numbers<'a>> {
        let unit = match slot.code {
            code::STRING16 => Primitive::U16,
            code::STRING32 => Primitive::U32,
            _ => Primitive::U8,
        };
        let encoding = self.layout.config.sizes.typed_array;
        Ok(Numbers::flat(unit, self.terminated(slot.word, encoding, unit.size(), "a string")?))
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

    /// For a slot of a byte array, a vector or a vector array. A vector is flat.
    #[inline(always)]
    pub(crate) fn numbers(&self, slot: Slot) -> Result<Numbers<'a>> {
        let (mut cursor, encoding) = (self.cursor(slot.word), self.layout.config.sizes.typed_array);
        if slot.code == code::BYTES {
            let length = size(&mut cursor, encoding, "a byte array")?;
            return Ok(Numbers::flat(Primitive::U8, cursor.take(length, "a byte array")?));
        }
        let [subtype, width] = cursor.array("a vector")?;
        let (Some(&primitive), 1..) = (SUBTYPES.get(usize::from(subtype)), width) else {
            return Err(bad_vector(slot, subtype, width));
        };
        let row = u64::from(width) << primitive.size_log2();
        if slot.code == code::VECTOR {
            return Ok(Numbers::flat(primitive, cursor.take(row, "a vector")?));
        }
        let count = size(&mut cursor, encoding, "a vector array")?;
        Ok(Numbers {
            primitive,
            width: width.into(),
            bytes: cursor.take(row * count, "a vector array")?,
        })
    }
}

#[cold]
fn bad_vector(slot: Slot, subtype: u8, width: u8) -> Error {
    let message = format_args!(
        "a vector has subtype {subtype} and size {width}: expected 0 to 9, and 1 or more"
    );
    Error::malformed(slot.position(), message)
}
