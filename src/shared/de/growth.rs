//! How the flat index of a file grows while it is built.
//!
//! Doubling would leave up to half of a large index unused, so its final length is estimated from
//! the part of the input that has been seen.

/// The next capacity for an index that is full at `length` entries, which must be at least one.
/// Those entries cover the first `at` bytes of an input of `total` bytes. Gives `None` if the
/// number of one more entry would not fit a `u32`.
pub(crate) fn next_capacity(length: usize, at: usize, total: usize) -> Option<usize> {
    let (length, most) = (length as u64, u64::from(u32::MAX));
    let estimate = length.saturating_mul(total as u64) / (at as u64).max(1);
    // Adding a 32nd saves one more reallocation when the estimate is slightly low. Growing by at
    // least an eighth keeps the time linear, and by at most 16 times limits the waste of a wrong
    // estimate.
    let capacity = (estimate + estimate / 32).clamp(length + length / 8 + 1, 16 * length).min(most);
    capacity.try_into().ok().filter(|_| capacity > length)
}
