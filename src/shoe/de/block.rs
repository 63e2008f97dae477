//! What a data block reads as.
//!
//! In our family the block's format and size decide. Other families have only numbers, so the
//! wanted type decides whether those are text, a bool, a lone number or a run. A block of theirs
//! that holds anything else is *opaque*, and reads as bytes or as a map of its parts.

use alloc::borrow::Cow;
use alloc::string::String;

use super::container::{List, Map};
use super::{Decoder, Dialect, Kind, Node};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::packed::{Numbers, Primitive};
use crate::reason::Reason;
use crate::shared::cursor::utf8;
use crate::shared::de::{Grouping, Item, Run, Typing, Want};
use crate::shared::key::unknown_escape;
use crate::shared::scalar::Scalar;
use crate::shoe::log::shared::{SHARED_TEXT, defined_by, undefined};
use crate::shoe::mapping::{BLOCK_KEYS, MAX_ROW, WIDE_ELSZ, block_type, format, primitive_of};
use crate::shoe::wire::BYTE_ELSZ;
use crate::shoe::wire::data_size;
use crate::value::Number;

impl<'de> Decoder<'de> {
    #[inline]
    fn data(&self, block: Node) -> &'de [u8] {
        // The scanner has checked that the data is in the input, so its size cannot overflow.
        let size = match block.elsz {
            whole_bytes @ BYTE_ELSZ..=WIDE_ELSZ => block.count << (whole_bytes - BYTE_ELSZ),
            _ => data_size(block.elsz.into(), block.count as u64).map_or(0, |size| size.0 as usize),
        };
        self.input.get(block.at..).and_then(|rest| rest.get(..size)).unwrap_or_default()
    }

    /// A block of our family as a run, if its format has one.
    #[inline]
    pub(super) fn own_run(&self, block: Node) -> Option<Run<'de>> {
        let (primitive, bytes) =
            (primitive_of(block.format % format::ROW, block.elsz)?, self.data(block));
        let numbers = match block.format / format::ROW {
            0 | 1 => Numbers::flat(primitive, bytes),
            width if width <= MAX_ROW as u32 => {
                Numbers::from_le_bytes(primitive, width as usize, bytes)?
            }
            _ => return None,
        };
        Some(Run::new(numbers, Grouping::Exact))
    }

    /// The text that a block of a log stands for, if it is the number of one that is defined.
    #[inline]
    pub(super) fn shared_text(&self, block: Node) -> Option<&'de str> {
        let is_number = (block.kind, block.format, block.elsz, block.count)
            == (Kind::Block, SHARED_TEXT, BYTE_ELSZ, 1);
        self.tables.log.as_ref().filter(|_| is_number)?.text(block.at, *self.input.get(block.at)?)
    }

    #[inline]
    pub(super) fn read_block(&mut self, block: Node, want: Want) -> Result<Item<'de, Self>> {
        let data = self.data(block);
        self.work.charge(data.len() as u64 * Work::NUMBER)?;
        if self.dialect == Dialect::Own {
            if (block.format, block.elsz) == (format::TEXT, BYTE_ELSZ) {
                return Ok(Item::Text(Cow::Borrowed(utf8(data, block.at)?)));
            }
            if let Some(primitive) = primitive_of(block.format, block.elsz)
                && let Some((scalar, [])) = Scalar::split(primitive, data)
            {
                return Ok(Item::Scalar(scalar));
            }
        }
        self.read_other_block(block, data, want)
    }

    /// A block that is neither text nor a lone number of our family.
    #[inline(never)]
    fn read_other_block(
        &mut self,
        block: Node,
        data: &'de [u8],
        want: Want,
    ) -> Result<Item<'de, Self>> {
        let is_lone = block.count == 1 && block.format < format::ROW;
        // A run cannot hold integers below a byte or of 128 bits, so they are read one by one.
        if matches!(
            (block.format, block.elsz),
            (format::UNSIGNED | format::SIGNED, ..BYTE_ELSZ | WIDE_ELSZ)
        ) && want != Want::Text
        {
            return Ok(match is_lone && !want.is_seq() {
                true => self.read_element(Node { count: 0, ..block }, want),
                false => Item::Seq(List::Elements { block, next: 0 }),
            });
        }
        if self.dialect != Dialect::Own {
            return self.read_foreign_block(block, data, want);
        }
        Ok(match (block.format, block.elsz, self.own_run(block)) {
            (format::NULL, _, _) if data.is_empty() => Item::Null,
            (SHARED_TEXT, BYTE_ELSZ, _) if self.tables.log.is_some() => {
                let text = self.shared_text(block).ok_or_else(|| undefined(block.at))?;
                self.work.charge(text.len() as u64)?;
                Item::Text(Cow::Borrowed(text))
            }
            (defining, BYTE_ELSZ, _)
                if self.tables.log.is_some() && defined_by(defining).is_some() =>
            {
                Item::Text(Cow::Borrowed(utf8(data, block.at)?))
            }
            (format::BYTES, BYTE_ELSZ, _) => Item::Bytes(Cow::Borrowed(data)),
            (_, _, Some(run)) => Item::Run(run),
            (format, elsz, None) => {
                return Err(unknown_escape(&alloc::format!("block format {format}, size {elsz}")));
            }
        })
    }

    fn read_foreign_block(
        &self,
        block: Node,
        data: &'de [u8],
        want: Want,
    ) -> Result<Item<'de, Self>> {
        let Some(primitive) =
            primitive_of(block.format, block.elsz).filter(|_| block.format <= format::FLOAT)
        else {
            return opaque(block, data, want);
        };
        let numbers = Numbers::flat(primitive, data);
        let wants_text = matches!(want, Want::Text | Want::Enum([_, ..]));
        if block.format == format::UNSIGNED
            && (wants_text || (want.is_untyped() && block.kind == Kind::Characters))
        {
            match characters(numbers) {
                // Without a type, codes that are no characters are still numbers.
                Err(_) if !wants_text => {}
                text => return text.map(Item::Text),
            }
        }
        Ok(match (numbers.first().filter(|_| block.count == 1), want) {
            (None, _) | (_, Want::Seq | Want::Tuple(_) | Want::Struct(_) | Want::Bytes) => {
                Item::Run(Run { typing: Typing::Bools, ..Run::new(numbers, Grouping::Free) })
            }
            (Some(scalar), _) => Item::Scalar(as_wanted(scalar, want)),
        })
    }

    /// One value of the map that [`opaque`] makes.
    pub(super) fn read_opaque_part(&self, part: Node) -> Item<'de, Self> {
        match primitive_of(format::UNSIGNED, part.elsz).filter(|_| part.kind == Kind::OpaqueNumber)
        {
            Some(primitive) => Item::Scalar(Scalar { primitive, bits: part.count as u64 }),
            None => Item::Bytes(Cow::Borrowed(self.data(part))),
        }
    }

    /// An element below a byte or of 128 bits.
    pub(super) fn read_element(&self, element: Node, want: Want) -> Item<'de, Self> {
        let (data, signed) =
            (self.input.get(element.at..).unwrap_or_default(), element.format == format::SIGNED);
        if element.elsz == WIDE_ELSZ {
            let bytes = data.as_chunks().0.get(element.count).copied().unwrap_or_default();
            return Item::number(if signed {
                Number::I128(i128::from_le_bytes(bytes))
            } else {
                u128::from_le_bytes(bytes).into()
            });
        }
        let (bits, per_byte) = (1 << element.elsz, 8 >> element.elsz);
        let byte = data.get(element.count / per_byte).copied().unwrap_or(0);
        // Moves the element to the top of the byte, so that shifting it down extends its sign.
        let high = byte << (8 - bits * (element.count % per_byte + 1));
        Item::Scalar(as_wanted(
            if signed { (high as i8 >> (8 - bits)).into() } else { (high >> (8 - bits)).into() },
            want,
        ))
    }
}

/// Other families have no bool, so 0 and 1 stand for one.
fn as_wanted(scalar: Scalar, want: Want) -> Scalar {
    if want == Want::Scalar(Primitive::Bool) { scalar.relabelled(Primitive::Bool) } else { scalar }
}

/// Character codes. Bytes are UTF-8 if they can be, and otherwise one code point each.
fn characters(codes: Numbers<'_>) -> Result<Cow<'_, str>> {
    if let (Primitive::U8, Ok(text)) = (codes.primitive, core::str::from_utf8(codes.bytes)) {
        return Ok(Cow::Borrowed(text));
    }
    let text: Option<String> = match codes.primitive {
        Primitive::U16 => char::decode_utf16(codes.scalars().map(|code| code.bits as u16))
            .map(Result::ok)
            .collect(),
        _ => codes.scalars().map(|code| char::from_u32(code.bits.try_into().ok()?)).collect(),
    };
    text.map(Cow::Owned)
        .ok_or_else(|| Error::new(ErrorKind::Encoding, "invalid text: expected character codes"))
}

/// Reads an opaque block: as bytes if they are wanted, and otherwise as a map of its parts.
fn opaque<'de>(block: Node, data: &'de [u8], want: Want) -> Result<Item<'de, Decoder<'de>>> {
    if want == Want::Bytes {
        return Ok(Item::Bytes(Cow::Borrowed(data)));
    }
    // The node has these maximums in place of numbers that are too large for it.
    if block.format == u32::MAX || block.elsz == u8::MAX {
        return Err(Error::because(ErrorKind::Unsupported, Reason::ShoeBlockOutOfRange));
    }
    if let Want::Struct(_) | Want::Enum(_) = want {
        let message = "invalid type: a block of an unknown format; read it as bytes or as a map";
        return Err(Error::new(ErrorKind::InvalidType, message));
    }
    let number = |primitive, count| Node {
        kind: Kind::OpaqueNumber,
        elsz: block_type(primitive).1,
        count,
        ..block
    };
    let [format, elsz, count, data] = BLOCK_KEYS;
    Ok(Item::Map(Map::made_up([
        Some((format, number(Primitive::U32, block.format as usize))),
        Some((elsz, number(Primitive::U8, block.elsz.into()))),
        Some((count, number(Primitive::U64, block.count))),
        Some((data, Node { kind: Kind::OpaqueData, ..block })),
    ])))
}
