//! Tying each `ref` declaration of a text file to its definition.
//!
//! Definitions may come in any order, so they are found by kind and name. A definition may hold
//! further references. The tree is therefore walked depth first through the definitions, which is
//! also the order that the specification wants them in.

use alloc::vec;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::{Entries, Entry};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;

/// Sets the `body` of each reference to its definition. Definitions that share a kind and a name
/// are handed out in the file's order. Gives the offset of the first definition that is out of the
/// specification's order, if there is one.
///
/// Fails if a reference has no definition, if a definition is not used, or if the tree nests too
/// deep once they are joined.
pub(super) fn resolve(
    text: &str,
    entries: &mut Entries,
    definitions: &[u32],
    limits: Limits,
) -> Result<Option<usize>> {
    let key = |entry: &Entry| (entry.kind, &text[entry.name.range()]);
    let fail = |entry: &Entry, what: &str| {
        let error = Error::new(
            ErrorKind::NotFound,
            format_args!("the reference `{}` is {what}", key(entry).1),
        );
        error.in_text(text, entry.name.start as usize)
    };
    // The unused definitions of each kind and name, with the earliest last so that `pop` gives it.
    let mut waiting = HashMap::<_, Vec<u32>, RandomState>::default();
    for &id in definitions.iter().rev() {
        waiting.entry(key(&entries.get(id))).or_default().push(id);
    }
    let (mut in_order, mut misplaced) = (definitions.iter(), None);
    // The next entry to visit at each level.
    let mut levels = vec![entries.get(0).first];
    while let Some(id) = levels.pop() {
        if id == 0 {
            continue;
        }
        let entry = &mut entries.get(id);
        if entry.is_ref {
            entry.body = waiting
                .get_mut(&key(entry))
                .and_then(Vec::pop)
                .ok_or_else(|| fail(entry, "never defined"))?;
            entries.update(id, |declaration| declaration.body = entry.body);
            misplaced = misplaced.or(in_order.next().filter(|&&due| due != entry.body));
        }
        let Entry { next, body, name, .. } = *entry;
        levels.extend([next, entries.get(body).first]);
        limits
            .check_wire_depth(levels.len() - 1)
            .map_err(|error| error.in_text(text, name.start as usize))?;
    }
    match waiting.values().flatten().min() {
        Some(&unused) => Err(fail(&entries.get(unused), "defined, but not declared in the tree")),
        None => Ok(misplaced.map(|&id| entries.get(id).name.start as usize)),
    }
}
