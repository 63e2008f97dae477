//! Cheap hashes that pick a slot in a small cache or a bit in a filter.
//!
//! They are not seeded, so a file can make them collide. Whatever uses them must stay correct, and
//! linear in time, when it does.

/// 2³² divided by the golden ratio. Multiplying by it carries every bit of a word into the top ones.
const GOLDEN_RATIO: u32 = 0x9E37_79B1;

/// A number below `2^bits` for a word. `bits` is from 1 to 32.
#[inline]
pub(crate) fn slot_of(word: u32, bits: u32) -> usize {
    (word.wrapping_mul(GOLDEN_RATIO) >> (u32::BITS - bits)) as usize
}

/// Eight bits that tell most names apart, from the length and both ends of one.
#[inline]
pub(crate) fn fingerprint(name: &[u8]) -> u8 {
    let (first, last) = match (name.first_chunk(), name.last_chunk(), name) {
        (Some(first), Some(last), _) => (u32::from_le_bytes(*first), u32::from_le_bytes(*last)),
        (_, _, [first, .., last]) => (u32::from(*first) << 8 | u32::from(name[1]), (*last).into()),
        _ => (name.first().map_or(0, |&only| only.into()), 0),
    };
    slot_of(first.wrapping_mul(GOLDEN_RATIO) ^ last.wrapping_add(name.len() as u32), 8) as u8
}
