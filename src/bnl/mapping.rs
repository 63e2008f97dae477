//! The names and constants of the mapping between serde and BNL, which writing, reading and
//! editing share. `docs/bnl.md` describes the mapping.

use alloc::string::{String, ToString};

use super::hints::Hint;
use crate::packed::{Numbers, Primitive};
use crate::shared::name::{NameRule, RESERVED};

/// What stands between the steps of a node's key.
pub(super) const SEPARATOR: char = '/';

/// Which names need an escape to be a step: the empty one, and any with a separator or a NUL.
pub(super) const NAMES: NameRule =
    NameRule { allows_empty: false, forbids: Some(|c| matches!(c.value, SEPARATOR | '\0')) };

/// The most numbers in a row: BNL's widest type has four.
pub(super) const MAX_ROW: usize = 4;

/// The step for a container under an integer key. A negative one has no digits-only spelling.
pub(super) fn index_step(index: i32) -> String {
    if index < 0 { alloc::format!("{RESERVED}{index}") } else { index.to_string() }
}

/// The hint for numbers that would be misread from their node's type alone: bools, and integers
/// whose value depends on their signedness.
#[inline]
pub(super) fn type_hint(primitive: Primitive, has_top_bit: bool) -> Option<Hint> {
    match primitive {
        Primitive::Bool => Some(Hint::Bool),
        _ if !has_top_bit || primitive.is_float() => None,
        _ => Some(if primitive.is_signed() { Hint::Signed } else { Hint::Unsigned }),
    }
}

/// Whether any integer has its top bit set, and so depends on its signedness.
pub(super) fn has_top_bit(run: Numbers<'_>) -> bool {
    // The top bit of every integer in a word, for integers of 1, 2, 4 and 8 bytes.
    let tops = [0x8080_8080_8080_8080, 0x8000_8000_8000_8000, 0x8000_0000_8000_0000, 1 << 63];
    let (words, rest) = run.bytes.as_chunks();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    let any =
        words.iter().fold(u64::from_le_bytes(last), |any, word| any | u64::from_le_bytes(*word));
    any & tops[usize::from(run.primitive.size_log2())] != 0
}
