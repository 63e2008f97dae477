//! Cheap hashes that pick a slot in a small cache or a bit in a filter, and a quick comparison of
//! short names.
//!
//! The hashes are not seeded, so a file can make them collide. Whatever uses them must stay correct, and
//! linear in time, when it does.

/// 2⁶⁴ divided by the golden ratio. Multiplying by it carries every bit of a word into the top ones.
const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;

/// A number below `2^bits` for a word. `bits` is from 1 to 32.
#[inline]
pub(crate) fn slot_of(word: u64, bits: u32) -> usize {
    (word.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - bits)) as usize
}

/// The bytes at both ends of a name. With the length, they are all of a name of up to 16 bytes.
#[inline(always)] // Its callers have branched on the length already.
fn ends(name: &[u8]) -> [u64; 2] {
    if let (Some(first), Some(last)) = (name.first_chunk(), name.last_chunk()) {
        return [u64::from_le_bytes(*first), u64::from_le_bytes(*last)];
    }
    if let (Some(first), Some(last)) = (name.first_chunk(), name.last_chunk()) {
        return [u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into()];
    }
    match *name {
        [first, second, .., last] => [u64::from(first) << 8 | u64::from(second), last.into()],
        [first, last] => [first.into(), last.into()],
        [only] => [only.into(), 0],
        [] => [0, 0],
    }
}

/// Eight bits that tell most names apart.
#[inline]
pub(crate) fn fingerprint(name: &[u8]) -> u8 {
    let [first, last] = ends(name);
    slot_of(first.wrapping_mul(GOLDEN_RATIO) ^ last.wrapping_add(name.len() as u64), 8) as u8
}

/// Compares names of up to 32 bytes without a call to `memcmp`.
#[inline(always)] // A call would cost as much as the comparison.
pub(crate) fn is_same(a: &[u8], b: &[u8]) -> bool {
    match a.len() {
        length if length != b.len() => false,
        0..=16 => ends(a) == ends(b),
        17..=32 => {
            a.first_chunk::<16>() == b.first_chunk() && a.last_chunk::<16>() == b.last_chunk()
        }
        _ => a == b,
    }
}
