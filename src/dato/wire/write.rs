//! Writing DATO's items: numbers, strings, typed arrays and tables.
//!
//! The file is only appended to, apart from the root's slot in the header, so it can go to an
//! [`Outlet`] as it is made. Each method writes one item and gives a [`Stored`], which the caller
//! later puts in a table.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

use super::{
    ALIGNED, ENTRY_SIZE, ITEM_SIZE, Layout, SORTED, SUBTYPES, SizeEncoding, WORD, code,
    is_reference, scalar_code,
};
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::append::{append, has_room, put};
use crate::shared::cursor::{push_bulk, push_short};
use crate::shared::outlet::{InMemory, Outlet};
use crate::shared::scalar::Scalar;

/// The most alignment that is inferred from where data lies.
pub(crate) const MAX_ALIGNMENT: usize = 64;

/// How many bytes to allocate at the start.
const FIRST_CAPACITY: usize = 512;
/// The most that `Output::bits` appends before it cuts the buffer back.
const BITS_ROOM: usize = 16;
/// A table of up to this many bytes is cleared without a call to `memset`.
const SMALL_TABLE: usize = 64;

/// A value that has been written, or that fits its slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stored {
    pub(crate) code: u8,
    /// The value itself, or its offset from the start of the file.
    pub(crate) word: u32,
}

/// A file being written. It only grows, so children come before their container.
#[derive(Debug)]
pub(crate) struct Output<O = InMemory> {
    /// The end of the file so far, which the outlet has not taken yet.
    bytes: Vec<u8>,
    pub(in crate::dato) outlet: O,
    pub(in crate::dato) layout: Layout,
    root_code_at: usize,
    root_at: usize,
}

#[cold]
fn too_large(size: usize) -> Error {
    Error::unrepresentable(format_args!("a size of {size} does not fit this DATO configuration"))
}

#[cold]
fn file_too_large() -> Error {
    Error::unrepresentable("a DATO file cannot be larger than 4 GiB")
}

/// Text as the little-endian code units of the string type `code`.
pub(crate) fn code_units(text: &str, code: u8) -> Cow<'_, [u8]> {
    match code {
        code::STRING16 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        code::STRING32 => text.chars().flat_map(|unit| u32::from(unit).to_le_bytes()).collect(),
        _ => text.as_bytes().into(),
    }
}

#[inline]
fn total_size(parts: &[&[u8]]) -> usize {
    parts.iter().map(|part| part.len()).sum()
}

impl<O: Outlet> Output<O> {
    pub(in crate::dato) fn new(prefix: &[u8], layout: Layout, outlet: O) -> Self {
        let mut output = Output { bytes: Vec::new(), outlet, layout, root_code_at: 0, root_at: 0 };
        output.restart(prefix);
        output
    }

    /// Drops what has been written, and starts a file.
    pub(in crate::dato) fn restart(&mut self, prefix: &[u8]) {
        let (mut bytes, layout) = (Vec::with_capacity(FIRST_CAPACITY), self.layout);
        bytes.extend_from_slice(prefix);
        let flags =
            if layout.aligned { ALIGNED } else { 0 } | if layout.sorted { SORTED } else { 0 };
        bytes.extend([layout.config.byte, flags, code::NULL]);
        let root_at = bytes.len().next_multiple_of(if layout.aligned { WORD } else { 1 });
        bytes.resize(root_at + WORD, 0);
        self.outlet.begin(&mut bytes);
        (self.bytes, self.root_code_at, self.root_at) = (bytes, prefix.len() + 2, root_at);
    }

    /// Says about how long the file will be.
    pub(crate) fn expect(&mut self, size: usize) {
        self.outlet.expect(&mut self.bytes, size);
    }

    /// Starts the file as a copy of `input`, which has this prefix and layout. Each of the
    /// `changes`, in rising order, takes the place of the bytes at its offset.
    pub(crate) fn resume(
        &mut self,
        input: &[u8],
        changes: &[(usize, Cow<'_, [u8]>)],
    ) -> Result<()> {
        let mut copied = self.root_at + WORD;
        self.outlet.header(&mut self.bytes)[..copied].copy_from_slice(&input[..copied]);
        for (at, bytes) in changes {
            // Only a damaged file has an item inside its header, and the result is then refused.
            self.parts(&[input.get(copied..*at).unwrap_or_default(), bytes])?;
            copied = at + bytes.len();
        }
        self.parts(&[&input[copied..]])
    }

    /// Sets the root and completes the file. Offsets are cut to 32 bits without a check where they
    /// are made, so a file that is too large is refused here.
    pub(crate) fn finish(&mut self, root: Stored) -> Result<Vec<u8>> {
        if u32::try_from(self.position()).is_err() {
            return Err(file_too_large());
        }
        let header = self.outlet.header(&mut self.bytes);
        header[self.root_code_at] = root.code;
        header[self.root_at..][..WORD].copy_from_slice(&root.word.to_le_bytes());
        self.outlet.finish(&mut self.bytes)
    }

    /// The offset of the next byte.
    #[inline]
    fn position(&self) -> u64 {
        self.outlet.sent() + self.bytes.len() as u64
    }

    /// Appends data that may be large.
    #[inline]
    fn data(&mut self, data: &[u8]) {
        if !self.outlet.bypass(&mut self.bytes, data) {
            push_bulk(&mut self.bytes, data);
        }
    }

    #[inline]
    fn parts(&mut self, parts: &[&[u8]]) -> Result<()> {
        parts.iter().try_for_each(|part| {
            self.data(part);
            self.outlet.drain(&mut self.bytes)
        })
    }

    /// Ends an item, and lets the outlet take it. A stream stops as soon as it is too long.
    #[inline]
    fn end(&mut self, code: u8, word: u32) -> Result<Stored> {
        self.outlet.drain(&mut self.bytes)?;
        match u32::try_from(self.outlet.sent()) {
            Ok(_) => Ok(Stored { code, word }),
            Err(_) => Err(file_too_large()),
        }
    }

    /// How many zeros to write now, so that the data after a further `head` bytes is at a multiple
    /// of `alignment`, which is a power of two up to 8. An unaligned file needs none.
    #[inline]
    fn padding(&self, head: usize, alignment: usize) -> usize {
        let mask = if self.layout.aligned { alignment - 1 } else { 0 };
        (self.position() as usize).wrapping_add(head).wrapping_neg() & mask
    }

    /// Writes the low `length` bytes of `bits` after up to 7 zeros, and gives their offset.
    #[inline]
    fn bits(&mut self, bits: u64, length: usize, padding: usize) -> u32 {
        // The mask changes nothing, but shows the compiler that the store is in bounds.
        let (padding, offset) = (padding & 7, self.position());
        append::<BITS_ROOM>(&mut self.bytes, |room| {
            put(room, padding, bits.to_le_bytes());
            padding + length
        });
        (offset + padding as u64) as u32
    }

    /// Pads to any alignment, whatever the layout.
    fn force_align(&mut self, head: usize, alignment: usize) {
        let unpadded = self.position() + head as u64;
        let padding = unpadded.next_multiple_of(alignment.max(1) as u64) - unpadded;
        self.bytes.resize(self.bytes.len() + padding as usize, 0);
    }

    /// A size's bytes, how many of them there are, and the alignment that its widest part needs.
    #[inline]
    fn encode(size: usize, encoding: SizeEncoding) -> Result<(u64, usize, usize)> {
        let wide = size as u64;
        if encoding == SizeEncoding::U32 && wide <= u32::MAX.into() {
            return Ok((wide, 4, 4));
        }
        match encoding {
            SizeEncoding::U8 if wide <= 255 => Ok((wide, 1, 1)),
            SizeEncoding::U16 if wide <= 65535 => Ok((wide, 2, 2)),
            SizeEncoding::Variable if wide < 255 => Ok((wide, 1, 1)),
            SizeEncoding::Variable if wide <= u32::MAX.into() => Ok((wide << 8 | 255, 5, 4)),
            _ => Err(too_large(size)),
        }
    }

    /// Starts an item with its size, placed so that both the size and the data are aligned.
    #[inline]
    fn begin(&mut self, size: usize, encoding: SizeEncoding, alignment: usize) -> Result<u32> {
        let (bits, length, own_alignment) = Self::encode(size, encoding)?;
        Ok(self.bits(bits, length, self.padding(length, alignment.max(own_alignment))))
    }

    /// Whether `scalar` can write this one without growing the buffer.
    #[inline]
    pub(crate) fn has_room_for(&self, scalar: Scalar) -> bool {
        !is_reference(scalar_code(scalar.primitive)) || has_room(&self.bytes, BITS_ROOM)
    }

    // Inlined so that the scalar's type is a constant, and only the code for that type is left.
    #[inline(always)]
    pub(crate) fn scalar(&mut self, scalar: Scalar) -> Stored {
        let code = scalar_code(scalar.primitive);
        if !is_reference(code) {
            return Stored { code, word: scalar.bits as u32 };
        }
        Stored { code, word: self.bits(scalar.bits, 8, self.padding(0, 8)) }
    }

    /// As `key`, for the first `length` bytes of `padded`, if sizes take four bytes as usual.
    #[inline]
    pub(crate) fn try_short_key(&mut self, padded: &[u8; 16], length: usize) -> Option<u32> {
        (self.layout.config.sizes.key == SizeEncoding::U32).then(|| {
            let (padding, offset) = (self.padding(4, 4) & 3, self.position());
            append::<24>(&mut self.bytes, |room| {
                put(room, padding, (length as u32).to_le_bytes());
                put(room, padding + 4, *padded);
                padding + 4 + length + 1
            });
            (offset + padding as u64) as u32
        })
    }

    pub(crate) fn key(&mut self, key: &[u8]) -> Result<u32> {
        let offset = self.begin(key.len(), self.layout.config.sizes.key, 1)?;
        self.bytes.extend_from_slice(key);
        self.bytes.push(0);
        Ok(offset)
    }

    /// A string of 8-, 16- or 32-bit code units.
    #[inline]
    pub(crate) fn string(&mut self, units: Numbers<'_>) -> Result<Stored> {
        let unit = units.primitive.size();
        let word = self.begin(units.count(), self.layout.config.sizes.typed_array, unit)?;
        self.data(units.bytes);
        push_short(&mut self.bytes, [0; 4], unit);
        self.end(code::STRING8 + units.primitive.size_log2(), word)
    }

    /// Text as the string type `code`.
    pub(crate) fn text(&mut self, text: &str, code: u8) -> Result<Stored> {
        let unit = match code {
            code::STRING16 => Primitive::U16,
            code::STRING32 => Primitive::U32,
            _ => Primitive::U8,
        };
        self.string(Numbers::flat(unit, &code_units(text, code)))
    }

    pub(crate) fn byte_array(&mut self, data: &[u8], alignment: usize) -> Result<Stored> {
        self.byte_array_of(&[data], alignment)
    }

    /// A byte array whose data is `parts`, one after another.
    #[inline]
    pub(crate) fn byte_array_of(&mut self, parts: &[&[u8]], alignment: usize) -> Result<Stored> {
        let (encoding, size) = (self.layout.config.sizes.typed_array, total_size(parts));
        let (_, length, own_alignment) = Self::encode(size, encoding)?;
        let own_alignment = if self.layout.aligned { own_alignment } else { 1 };
        // The least common multiple of the data's alignment and the size's.
        let both = (1..=4).map(|n| alignment.max(1) * n).find(|n| n.is_multiple_of(own_alignment));
        self.force_align(length, both.unwrap_or(1));
        let word = self.begin(size, encoding, 1)?;
        self.parts(parts)?;
        self.end(code::BYTES, word)
    }

    #[inline]
    fn vector_head(primitive: Primitive, width: usize) -> Result<u16> {
        let subtype = SUBTYPES.iter().position(|&known| known == primitive);
        match (subtype, u8::try_from(width)) {
            (Some(subtype), Ok(width @ 1..)) => Ok(u16::from_le_bytes([subtype as u8, width])),
            _ => Err(Error::unrepresentable("a DATO vector holds 1 to 255 numbers")),
        }
    }

    /// As `vector`, for a few numbers. The outlet takes them with the next item.
    // Inlined so that the type and the count are constants. This is then two stores.
    #[inline(always)]
    pub(crate) fn try_vector(&mut self, numbers: Numbers<'_>) -> Option<Stored> {
        let subtype = SUBTYPES.iter().position(|&known| known == numbers.primitive)?;
        let head = u16::from_le_bytes([subtype as u8, numbers.count().try_into().ok()?]);
        let word = self.bits(head.into(), 2, self.padding(2, numbers.primitive.size()));
        self.bytes.extend_from_slice(numbers.bytes);
        Some(Stored { code: code::VECTOR, word })
    }

    #[inline]
    pub(crate) fn vector(&mut self, numbers: Numbers<'_>) -> Result<Stored> {
        let head = Self::vector_head(numbers.primitive, numbers.count())?;
        let word = self.bits(head.into(), 2, self.padding(2, numbers.primitive.size()));
        self.bytes.extend_from_slice(numbers.bytes);
        self.end(code::VECTOR, word)
    }

    pub(crate) fn vector_array(&mut self, rows: Numbers<'_>) -> Result<Stored> {
        self.vector_array_of(rows, &[rows.bytes], 1)
    }

    /// A vector array whose data is `parts`, in rows of the type and width of `like`. In an aligned
    /// file the data starts at a multiple of `alignment`, a power of two.
    #[inline]
    pub(crate) fn vector_array_of(
        &mut self,
        like: Numbers<'_>,
        parts: &[&[u8]],
        alignment: usize,
    ) -> Result<Stored> {
        let head = Self::vector_head(like.primitive, like.width())?;
        let rows = total_size(parts) / like.row_size();
        let (bits, length, own_alignment) =
            Self::encode(rows, self.layout.config.sizes.typed_array)?;
        if alignment > 1 && self.layout.aligned {
            self.force_align(2 + length, alignment);
        }
        let padding = self.padding(2 + length, like.primitive.size().max(own_alignment));
        let word = self.bits(u64::from(head) | bits << 16, 2 + length, padding);
        self.parts(parts)?;
        self.end(code::VECTOR_ARRAY, word)
    }

    /// The data of an application's type.
    pub(crate) fn raw(&mut self, code: u8, data: &[u8], alignment: usize) -> Result<Stored> {
        self.force_align(0, alignment);
        let word = self.position() as u32;
        self.data(data);
        self.end(code, word)
    }

    /// Copies `pieces` of another file, in rising order, to just before the next table, which has
    /// `count` entries. Each keeps its alignment, and the distance that it had from `origin`, where
    /// the entries of its old table start. A slot of an application's type then still finds its
    /// data.
    pub(crate) fn lead_in(
        &mut self,
        input: &[u8],
        pieces: &[Range<usize>],
        origin: u32,
        code: u8,
        count: usize,
    ) -> Result<()> {
        let (Some(first), Some(last)) = (pieces.first(), pieces.last()) else { return Ok(()) };
        let sizes = self.layout.config.sizes;
        let encoding = if code == code::ARRAY { sizes.array } else { sizes.map };
        let table = (origin as usize).saturating_sub(Self::encode(count, encoding)?.1);
        if table < last.end || (self.layout.aligned && !origin.is_multiple_of(WORD as u32)) {
            return Err(Error::unrepresentable(
                "a slot of an application's type may be a reference, which this layout would break",
            ));
        }
        self.force_align(first.start.wrapping_neg() % MAX_ALIGNMENT, MAX_ALIGNMENT);
        let mut copied = first.start;
        for piece in pieces {
            self.zeros(piece.start - copied)?;
            self.data(&input[piece.clone()]);
            copied = piece.end;
        }
        self.zeros(table - copied)
    }

    fn zeros(&mut self, count: usize) -> Result<()> {
        const BLOCK: usize = 4096;
        for start in (0..count).step_by(BLOCK) {
            self.bytes.resize(self.bytes.len() + BLOCK.min(count - start), 0);
            self.outlet.drain(&mut self.bytes)?;
        }
        Ok(())
    }

    /// Starts a table with its count, and gives its offset, where its entries start, and `size`
    /// zeros for each of them.
    // Inlined because returning the three results would cost as much as the work.
    #[inline(always)]
    fn begin_table(
        &mut self,
        count: usize,
        encoding: SizeEncoding,
        size: usize,
    ) -> Result<(u32, Origin, &mut [u8])> {
        let (bits, length, _) = Self::encode(count, encoding)?;
        let padding = self.padding(length, WORD) % WORD;
        let (offset, start) =
            (self.position() + padding as u64, self.bytes.len() + padding + length);
        let (head, total) =
            ((bits << (8 * padding)).to_le_bytes(), padding + length + count * size);
        if total <= SMALL_TABLE {
            append::<SMALL_TABLE>(&mut self.bytes, |room| {
                put(room, 0, head);
                total
            });
        } else {
            self.bytes.extend_from_slice(&head);
            self.bytes.resize(start + count * size, 0);
        }
        let origin = Origin((offset + length as u64) as u32);
        Ok((offset as u32, origin, &mut self.bytes[start..][..count * size]))
    }

    /// An array, whose keys are ignored, or a map.
    pub(crate) fn table(
        &mut self,
        code: u8,
        entries: impl ExactSizeIterator<Item = (u32, Stored)>,
        is_raw: impl Fn(usize) -> bool,
    ) -> Result<Stored> {
        match code {
            code::ARRAY => self.array(entries.map(|(_, item)| item), is_raw),
            _ => self.map(code, entries, is_raw),
        }
    }

    /// Writes an array. `is_raw` says which items have an application's type with a word that goes
    /// into the slot as it is.
    #[inline]
    pub(crate) fn array(
        &mut self,
        items: impl ExactSizeIterator<Item = Stored>,
        is_raw: impl Fn(usize) -> bool,
    ) -> Result<Stored> {
        let count = items.len();
        let (word, origin, table) =
            self.begin_table(count, self.layout.config.sizes.array, ITEM_SIZE)?;
        let (words, codes) = table.split_at_mut(count * WORD);
        let words = &mut words.as_chunks_mut().0[..count];
        for (index, item) in (0..count).zip(items) {
            (words[index], codes[index]) = (origin.word(item, is_raw(index)), item.code);
        }
        self.end(code::ARRAY, word)
    }

    /// A map, from its keys and values in their final order. `is_raw` is as for an array.
    #[inline]
    pub(crate) fn map(
        &mut self,
        code: u8,
        entries: impl ExactSizeIterator<Item = (u32, Stored)>,
        is_raw: impl Fn(usize) -> bool,
    ) -> Result<Stored> {
        let count = entries.len();
        let (word, origin, table) =
            self.begin_table(count, self.layout.config.sizes.map, ENTRY_SIZE)?;
        let (words, codes) = table.split_at_mut(count * 2 * WORD);
        let (keys, words) = words.as_chunks_mut().0.split_at_mut(count);
        let (words, codes) = (&mut words[..count], &mut codes[..count]);
        for (index, (key, value)) in (0..count).zip(entries) {
            keys[index] = key.to_le_bytes();
            (words[index], codes[index]) = (origin.word(value, is_raw(index)), value.code);
        }
        self.end(code, word)
    }
}

/// Where a table's entries start, which its references count back from.
#[derive(Clone, Copy)]
struct Origin(u32);

impl Origin {
    #[inline]
    fn word(self, value: Stored, is_raw: bool) -> [u8; WORD] {
        let refers = is_reference(value.code) && !is_raw;
        if refers { self.0.wrapping_sub(value.word) } else { value.word }.to_le_bytes()
    }
}
