//! Encoding components.
//!
//! The free functions append to a buffer and do not check the format's rules, for the serializer
//! and the editor, whose output is valid by construction. Several are fast paths for ASCII and for
//! small sizes. `Emitter` adds the checks, for what comes from a user.

use alloc::vec::Vec;

use super::grammar::{Grammar, broken};
use super::text::check_name;
use super::{
    CLOSE, CONTINUES, GUARD, MAJOR_VERSION, OPEN, SIGNATURE, SIZE_BITS, Type, Utf16, check_data,
};
use crate::error::Result;
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::shared::append::{append, has_room, put};
use crate::shared::cursor::{push_bulk, push_short};
use crate::shared::scalar::Scalar;

pub(crate) fn header(out: &mut Vec<u8>, minor_version: u8) {
    out.extend_from_slice(SIGNATURE);
    out.extend([MAJOR_VERSION, minor_version]);
    out.extend(GUARD);
}

/// A marker and a size.
#[inline]
fn head(out: &mut Vec<u8>, marker: u8, size: u64) {
    if size < u64::from(CONTINUES) {
        return out.extend_from_slice(&[marker, size as u8]);
    }
    long_head(out, marker, size);
}

#[inline(never)]
fn long_head(out: &mut Vec<u8>, marker: u8, size: u64) {
    out.push(marker);
    out.extend(
        (1..=size.ilog2() / SIZE_BITS)
            .rev()
            .map(|group| (size >> (SIZE_BITS * group)) as u8 | CONTINUES),
    );
    out.push(size as u8 & !CONTINUES);
}

/// Opens an element. `name` is UTF-16.
pub(crate) fn open(out: &mut Vec<u8>, name: &[u8]) {
    head(out, OPEN, name.len() as u64);
    out.extend_from_slice(name);
}

#[inline]
pub(crate) fn close(out: &mut Vec<u8>) {
    out.push(CLOSE);
}

#[inline]
pub(crate) fn value_head(out: &mut Vec<u8>, kind: Type, size: u64) {
    head(out, kind.marker(), size);
}

#[inline]
pub(crate) fn value(out: &mut Vec<u8>, kind: Type, data: &[u8]) {
    value_head(out, kind, data.len() as u64);
    push_bulk(out, data);
}

/// Writes a value of one scalar, and closes its element.
#[inline]
pub(crate) fn last_scalar(out: &mut Vec<u8>, scalar: Scalar) {
    let size = scalar.primitive.size();
    append::<SCALAR_ROOM>(out, |room| {
        put(room, 0, [Type::Primitive(scalar.primitive).marker(), size as u8]);
        put(room, 2, scalar.bits.to_le_bytes());
        room[2 + size] = CLOSE;
        3 + size
    });
}

/// The most that [`last_scalar`] appends before it cuts the buffer back.
pub(crate) const SCALAR_ROOM: usize = 11;

/// Writes ASCII as UTF-16. The compiler makes this a few vector instructions.
#[inline]
fn widen<const N: usize>(units: &mut [[u8; 2]; N], ascii: &[u8; N]) {
    for (unit, &byte) in units.iter_mut().zip(ascii) {
        *unit = u16::from(byte).to_le_bytes();
    }
}

/// Widens each byte of `text` to one of `units`, `N` at a time, and says whether all were ASCII and
/// none NUL. The last piece overlaps the one before, so that there is no loop over single bytes.
#[inline]
fn widen_pieces<const N: usize>(units: &mut [[u8; 2]], text: &[u8]) -> bool {
    let (Some(last), Some(units)) = (text.len().checked_sub(N), units.get_mut(..text.len())) else {
        return text.is_empty();
    };
    let mut next = 0;
    while next < text.len() {
        let at = next.min(last);
        let (Some(units), Some(piece)) =
            (units[at..].first_chunk_mut::<N>(), text[at..].first_chunk())
        else {
            break;
        };
        widen(units, piece);
        if !piece.iter().fold(true, |all, &byte| all & (byte as i8 > 0)) {
            return false;
        }
        next += N;
    }
    true
}

// As a function of its own, the compiler knows that the two slices do not overlap.
#[inline(never)]
fn widen_text(units: &mut [[u8; 2]], text: &[u8]) -> bool {
    if text.len() >= 8 { widen_pieces::<8>(units, text) } else { widen_pieces::<1>(units, text) }
}

/// The marker, size and name that open an element, for an ASCII name of up to 15 characters. It is
/// the name's note in `Names`, so a name is encoded once and then written with one fixed-size copy.
/// The default, all zeros, stands for a name that has not been encoded.
#[derive(Clone, Copy, Debug, Default)]
pub struct ShortOpen {
    bytes: [u8; 32],
}

impl ShortOpen {
    /// For a name of the first `length` bytes of `padded`, if they are ASCII and fit.
    #[inline]
    pub(crate) fn new(padded: &[u8; 16], length: usize) -> Option<Self> {
        let mut units = [[0; 2]; 17];
        units[0] = [OPEN, 2 * length as u8];
        widen(units.last_chunk_mut()?, padded);
        let bytes = *units.as_flattened().first_chunk()?;
        (length < 16 && padded.is_ascii()).then_some(ShortOpen { bytes })
    }

    /// Opens the element, unless this is the default or the buffer would have to grow.
    #[inline]
    pub(crate) fn try_write(&self, out: &mut Vec<u8>) -> bool {
        let is_usual = self.bytes[0] == OPEN && has_room(out, self.bytes.len());
        if is_usual {
            // The size is even and at most 30. The mask only tells the compiler that it is in
            // bounds.
            push_short(out, self.bytes, 2 + usize::from(self.bytes[1] & 30));
        }
        is_usual
    }
}

/// Opens an element, if its name is ASCII.
pub(crate) fn try_open_ascii(out: &mut Vec<u8>, name: &[u8]) -> bool {
    try_ascii(out, OPEN, name)
}

/// Writes a value of text, if that is ASCII and has no NUL.
#[inline]
pub(crate) fn try_ascii_value(out: &mut Vec<u8>, text: &str) -> bool {
    try_ascii(out, Type::Text.marker(), text.as_bytes())
}

/// Checks and widens text in one pass, straight into the output.
// It has two callers, and most text is so short that a call would show.
#[inline(always)]
fn try_ascii(out: &mut Vec<u8>, marker: u8, text: &[u8]) -> bool {
    /// Text of up to this many bytes needs no call to `memset`.
    const SHORT: usize = 47;
    let (start, size) = (out.len(), 2 * text.len());
    if text.len() <= SHORT {
        append::<{ 2 + 2 * SHORT }>(out, |room| {
            put(room, 0, [marker, size as u8]);
            2 + size
        });
    } else if text.is_ascii() {
        head(out, marker, size as u64);
        out.resize(out.len() + size, 0);
    } else {
        return false;
    }
    let units_at = out.len() - size;
    let is_plain = widen_text(out[units_at..].as_chunks_mut().0, text);
    if !is_plain {
        out.truncate(start);
    }
    is_plain
}

/// Writes one value a row.
pub(crate) fn rows(out: &mut Vec<u8>, rows: Numbers<'_>) {
    /// A size known at compile time turns each copy into a move or two.
    fn sized<const N: usize>(out: &mut Vec<u8>, marker: u8, bytes: &[u8]) {
        let (start, rows) = (out.len(), bytes.as_chunks::<N>().0);
        out.resize(start + rows.len() * (N + 2), 0);
        for (value, row) in out[start..].chunks_exact_mut(N + 2).zip(rows) {
            value[..2].copy_from_slice(&[marker, N as u8]);
            value[2..].copy_from_slice(row);
        }
    }
    let kind = Type::Primitive(rows.primitive);
    match rows.row_size() {
        8 => sized::<8>(out, kind.marker(), rows.bytes),
        12 => sized::<12>(out, kind.marker(), rows.bytes),
        16 => sized::<16>(out, kind.marker(), rows.bytes),
        24 => sized::<24>(out, kind.marker(), rows.bytes),
        _ => rows.rows().for_each(|row| value(out, kind, row.bytes)),
    }
}

/// Writes components that come from a user, and refuses any that would make the file invalid.
#[derive(Debug)]
pub(crate) struct Emitter {
    pub(crate) out: Vec<u8>,
    grammar: Grammar,
    utf16: Utf16,
    /// The open value's type, and how many of its bytes are still to come.
    owed: (Type, u64),
}

impl Emitter {
    pub(crate) fn new(minor_version: u8, limits: Limits) -> Self {
        let mut out = Vec::new();
        header(&mut out, minor_version);
        Emitter {
            out,
            grammar: Grammar::new(limits),
            utf16: Utf16::default(),
            owed: (Type::Text, 0),
        }
    }

    pub(crate) fn depth(&self) -> usize {
        self.grammar.depth
    }

    /// The grammar, if the last value has been given all its bytes.
    fn settled(&mut self) -> Result<&mut Grammar> {
        match self.owed.1 {
            0 => Ok(&mut self.grammar),
            _ => Err(broken("a value was given fewer bytes than its size")),
        }
    }

    pub(crate) fn open(&mut self, name: &str) -> Result<()> {
        check_name(name)?;
        self.settled()?.open()?;
        open(&mut self.out, self.utf16.encode(name));
        Ok(())
    }

    /// Adds a whole element that is known to be valid.
    pub(crate) fn element(&mut self, bytes: &[u8]) -> Result<()> {
        self.settled()?.open()?;
        self.out.extend_from_slice(bytes);
        self.grammar.close()
    }

    pub(crate) fn begin_value(&mut self, kind: Type, size: u64) -> Result<()> {
        self.settled()?.value(kind.item_size(), size)?;
        value_head(&mut self.out, kind, size);
        self.owed = (kind, size);
        Ok(())
    }

    /// Adds whole items, or whole characters, to the open value.
    pub(crate) fn piece(&mut self, kind: Type, data: &[u8]) -> Result<()> {
        check_data(kind, data)?;
        if kind == Type::Text && data.as_chunks().0.contains(&[0, 0]) {
            return Err(broken("text holds a zero character"));
        }
        let left = self.owed.1.checked_sub(data.len() as u64).filter(|_| kind == self.owed.0);
        self.owed.1 =
            left.ok_or_else(|| broken("a piece does not fit the type and size of its value"))?;
        self.out.extend_from_slice(data);
        Ok(())
    }

    pub(crate) fn close(&mut self) -> Result<()> {
        self.settled()?.close()?;
        close(&mut self.out);
        Ok(())
    }

    pub(crate) fn check_complete(&self) -> Result<()> {
        if self.grammar.is_complete() {
            Ok(())
        } else {
            Err(broken("the root element is not complete"))
        }
    }
}
