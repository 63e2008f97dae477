//! Making a program's changes to a value that someone else has changed too.
//!
//! There are three values, all as the serializer writes them: the program's `before` and `after`,
//! and `theirs`, which the file holds now. The result is `theirs` with each difference between
//! `before` and `after`. Where both have changed one attribute, the program's value wins.

use alloc::string::ToString;
use alloc::vec;
use alloc::vec::Vec;

use super::element::Element;
use super::likeness::{Branch, InPlace, align};
use super::written::Part;
use crate::error::Result;
use crate::tsi::directives::{ContentKind, Directives};
use crate::tsi::restyle::Meaning;

/// How closely the two sets of changes are interleaved.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grain {
    /// Maps are combined key by key, and lists item by item.
    Fine,
    /// What may be a tuple, an enum's variant or a struct without defaults is taken whole from
    /// `after`, since a mixture of two might not read.
    Coarse,
}

/// The element that has the changes of both sides. `before` is `None` for an entry that both have
/// added.
pub(super) fn rebase(
    theirs: Part,
    before: Option<Part>,
    after: Part,
    grain: Grain,
) -> Result<Element> {
    if before.is_some_and(|before| before.is_same(after)) {
        return Ok(theirs.to_element());
    }
    let all = |test: fn(Part) -> bool| test(theirs) && test(after) && before.is_none_or(test);
    let is_conflict = !theirs.is_same(after) && before.is_none_or(|before| !before.is_same(theirs));
    let children = match grain {
        _ if !is_conflict => return Ok(after.to_element()),
        Grain::Coarse
            if all(|it| it.children().count() == 1) && !have_same_names(theirs, after) =>
        {
            return Ok(after.to_element());
        }
        _ if all(|it| it.is_map()) => rebase_entries(Some(theirs), before, after, grain)?,
        Grain::Fine
            if all(|it| it.is_list() && it.directives().content != Some(ContentKind::Bytes)) =>
        {
            rebase_items(theirs, before, after)?
        }
        _ => return Ok(after.to_element()),
    };
    let mut node = after.to_shell();
    let content = (after.is_list() && children.is_empty()).then_some(ContentKind::List);
    node.set_directives(Directives { content, ..node.directives() });
    *node.children.edit() = children;
    Ok(node)
}

fn have_same_names(a: Part, b: Part) -> bool {
    a.children().map(Part::name).eq(b.children().map(Part::name))
}

/// Combines the entries of a map. `theirs` is `None` if the file does not have the map.
fn rebase_entries(
    theirs: Option<Part>,
    before: Option<Part>,
    after: Part,
    grain: Grain,
) -> Result<Vec<Element>> {
    let (their_entries, before_entries) = (theirs.map(Part::entries), before.map(Part::entries));
    let mut children = Vec::new();
    for entry in after.children() {
        let before = before_entries.as_ref().and_then(|entries| entries.like(entry));
        match (their_entries.as_ref().and_then(|entries| entries.like(entry)), before) {
            (Some(theirs), _) => children.push(rebase(theirs, before, entry, grain)?),
            (None, Some(before)) if before.is_same(entry) => {}
            // The rest of this node did not come from the file, and stays out of it.
            (None, Some(before)) if grain == Grain::Fine && before.is_map() && entry.is_map() => {
                let mut node = entry.to_shell();
                *node.children.edit() = rebase_entries(None, Some(before), entry, grain)?;
                children.push(node);
            }
            (None, _) => children.push(entry.to_element()),
        }
    }
    let after_entries = after.entries();
    let is_theirs_alone = |&entry: &Part| {
        after_entries.like(entry).or_else(|| before_entries.as_ref()?.like(entry)).is_none()
    };
    let added = theirs.into_iter().flat_map(Part::children).filter(is_theirs_alone);
    children.extend(added.map(Part::to_element));
    Ok(children)
}

/// One side's list, and the item of `before` that each of its items continues.
struct Side<'a> {
    items: Vec<Part<'a>>,
    sources: Vec<Option<usize>>,
    /// The other way round: for each item of `before`, its position here.
    positions: Vec<Option<usize>>,
}

impl<'a> Side<'a> {
    fn of(list: Part<'a>, before: &[Part]) -> Self {
        let items: Vec<Part> = list.children().collect();
        // Numbers, such as a point's, are told apart by their places and not by their values.
        let is_number =
            |item: &Part| matches!(item.meaning(), Meaning::Integer(_) | Meaning::Float(_));
        let sources = match items.len() == before.len() && items.iter().all(is_number) {
            true => (0..items.len()).map(Some).collect(),
            false => align(before, &items, InPlace::FewChanges),
        };
        let mut positions = vec![None; before.len()];
        for (at, source) in sources.iter().enumerate() {
            source.iter().for_each(|&source| positions[source] = Some(at));
        }
        Side { items, sources, positions }
    }
}

/// Combines the items of a list. One side, the *leader*, gives the order: the program if it has
/// moved anything, and else the file. An item that only the other side has goes after the item that
/// comes before it on that side.
fn rebase_items(theirs: Part, before: Option<Part>, after: Part) -> Result<Vec<Element>> {
    let before: Vec<Part> = before.into_iter().flat_map(Part::children).collect();
    let (theirs, ours) = (Side::of(theirs, &before), Side::of(after, &before));
    let has_moved = !ours.sources.iter().flatten().is_sorted();
    let (leader, follower) = if has_moved { (&ours, &theirs) } else { (&theirs, &ours) };

    let continued = |source: usize| -> Result<Option<Element>> {
        let Some(after) = ours.positions[source].map(|at| ours.items[at]) else { return Ok(None) };
        match theirs.positions[source].map(|at| theirs.items[at]) {
            Some(theirs) => rebase(theirs, Some(before[source]), after, Grain::Fine).map(Some),
            None => Ok((!after.is_same(before[source])).then(|| after.to_element())),
        }
    };
    let element = |side: &Side, at: usize| match side.sources[at] {
        Some(source) => continued(source),
        None => Ok(Some(side.items[at].to_element())),
    };
    // Each element is sorted by the number of the leader's items that come before or with it.
    let mut sorted = Vec::new();
    for at in 0..leader.items.len() {
        sorted.extend(element(leader, at)?.map(|element| (at + 1, element)));
    }
    let mut place = 0;
    let twins = added_by_both(leader, follower);
    for (at, source) in follower.sources.iter().enumerate() {
        match source.and_then(|source| leader.positions[source]).or(twins[at]) {
            Some(shared) => place = shared + 1,
            None => sorted.extend(element(follower, at)?.map(|element| (place, element))),
        }
    }
    sorted.sort_by_key(|&(place, _)| place);
    let numbered = sorted.into_iter().enumerate();
    numbered.map(|(index, (_, mut it))| it.set_name(&index.to_string()).map(|()| it)).collect()
}

/// For each of the follower's new items, the position of an equal new item of the leader.
fn added_by_both(leader: &Side, follower: &Side) -> Vec<Option<usize>> {
    let added = leader.items.iter().enumerate().filter(|&(at, _)| leader.sources[at].is_none());
    let mut added: hashbrown::HashMap<u64, usize, foldhash::fast::RandomState> =
        added.map(|(at, item)| (item.hash(), at)).collect();
    let items = follower.items.iter().zip(&follower.sources);
    items.map(|(item, source)| source.is_none().then(|| added.remove(&item.hash()))?).collect()
}
