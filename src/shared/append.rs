//! Appending a few bytes to a buffer without a call to `memcpy`.
//!
//! A copy whose length is a constant compiles to a few stores. So these functions write a fixed
//! number of bytes, and then cut the buffer back to the length that was meant.

use alloc::vec::Vec;

/// Appends up to `N` bytes with one check of the capacity. `fill` is given `N` zeroed bytes, may
/// write anywhere in them, and returns how many of them to keep.
// Only when this is inlined can the compiler see that `fill` stays in bounds.
#[inline(always)]
pub(crate) fn append<const N: usize>(out: &mut Vec<u8>, fill: impl FnOnce(&mut [u8; N]) -> usize) {
    out.extend_from_slice(&[0; N]);
    let start = out.len() - N;
    let kept = out.last_chunk_mut().map_or(0, fill);
    out.truncate(start + kept);
}

/// Whether `count` more elements fit. After this check the compiler leaves the code that grows the
/// buffer out of an append, and a function that calls nothing need not save registers.
#[inline]
pub(crate) fn has_room<T>(buffer: &Vec<T>, count: usize) -> bool {
    buffer.capacity() - buffer.len() >= count
}

/// Copies `bytes` into `room` at `at`.
#[inline]
pub(crate) fn put<const N: usize>(room: &mut [u8], at: usize, bytes: [u8; N]) {
    room[at..][..N].copy_from_slice(&bytes);
}
