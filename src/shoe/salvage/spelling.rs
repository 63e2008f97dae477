//! What our family's objects look like.
//!
//! Damaged bytes often parse as valid level 1 by chance. They seldom also follow our rules for
//! types and names, so those help salvage to tell damage from data.

use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashSet;

use crate::shoe::document::descendants;
use crate::shoe::mapping::{format, object};
use crate::shoe::wire::{BYTE_ELSZ, Body, Int, RawBlock, Scanner, object_flags};
use crate::shoe::{Content, Object, Property};

/// A map with no entries, as a record of a stream.
pub(super) const EMPTY_ITEM: [u8; 3] =
    [object_flags::OBJECT | object_flags::TYPE, object::MAP_ITEM, object_flags::END];

/// The id of the property that defines a top-level object's first name.
pub(super) const FIRST_DEFINITION: i64 = 1;

/// The id and the text of the definition of one of our names, if one starts here.
pub(super) fn definition(input: &[u8], at: usize) -> Option<(i64, RawBlock<'_>)> {
    let (id, Body::Block(block)) = Scanner::new(input, at).property().ok()? else { return None };
    let is_text = block.format == Int::of(format::TEXT.into())
        && block.elsz == u64::from(BYTE_ELSZ)
        && block.padding.is_empty();
    id.small().filter(|id| id % 2 == 1 && is_text).map(|id| (id, block))
}

pub(super) fn is_map(object: &Object) -> bool {
    object.kind.as_i64().is_some_and(|kind| (0..=object::MAP_ITEM.into()).contains(&kind))
}

/// Whether we could have written a top-level object: its types are ours, a wrapper has only its
/// content, and a map has each property once, with a name.
pub(super) fn is_ours(top: &Object) -> bool {
    let objects = || descendants(core::slice::from_ref(top));
    let id_of = |property: &Property| property.id.as_i64().unwrap_or(-1);
    let all_ids: HashSet<i64, RandomState> =
        objects().flat_map(|object| &object.properties).map(id_of).collect();
    let is_null_with_data = |property: &Property| {
        matches!(&property.content, Content::Block(block)
            if block.format == format::NULL.into() && !block.data.is_empty())
    };
    objects().all(|object| {
        let mut ids: Vec<i64> = object.properties.iter().map(id_of).collect();
        ids.sort_unstable();
        let has_right_ids = match object.kind.as_i64().and_then(|kind| u8::try_from(kind).ok()) {
            Some(object::MAP | object::MAP_ITEM) => {
                ids.is_sorted_by(|a, b| a < b) && ids.iter().all(|id| all_ids.contains(&(id | 1)))
            }
            Some(object::ITEM | object::ROOT | object::SOME) => ids == [0],
            _ => false,
        };
        has_right_ids && object.id.is_none() && !object.properties.iter().any(is_null_with_data)
    })
}
