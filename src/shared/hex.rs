//! Bytes as pairs of hex digits.

use alloc::vec::Vec;

/// Appends the bytes that `digits` spell in either case. `None` if they are not whole pairs.
pub(crate) fn parse(digits: impl Iterator<Item = char>, out: &mut Vec<u8>) -> Option<()> {
    let mut digits = digits.map(|digit| digit.to_digit(16));
    while let Some(high) = digits.next() {
        out.push((high? << 4 | digits.next()??) as u8);
    }
    Some(())
}
