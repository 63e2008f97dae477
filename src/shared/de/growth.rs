//! How an index grows. Doubling would leave up to half of a large one unused, so its final length is
//! estimated from the part of the input that has been seen.

/// The capacity for a full index of `length` entries, at least one, which stand for the input before
/// the offset `at` of `total`. `None` if an entry's number would not fit a `u32`.
pub(crate) fn next_capacity(length: usize, at: usize, total: usize) -> Option<usize> {
    let (length, most) = (length as u64, u64::from(u32::MAX));
    let estimate = length.saturating_mul(total as u64) / (at as u64).max(1);
    // A little to spare saves a last move. The bounds keep a wrong estimate cheap in both time and room.
    let capacity = (estimate + estimate / 32).clamp(length + length / 8 + 1, 16 * length).min(most);
    capacity.try_into().ok().filter(|_| capacity > length)
}
