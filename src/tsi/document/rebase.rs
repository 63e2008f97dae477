//! Making a program's changes to a value that someone else has changed too.
//!
//! There are three values, all as the serializer writes them: the program's `before` and `after`,
//! and `theirs`, which the file holds now. The result is `theirs` with each difference between
//! `before` and `after`. Where both have changed one attribute, the program's value wins.

use alloc::string::{String, ToString};
use alloc::vec;
use alloc::vec::Vec;

use serde::de::DeserializeOwned;

use super::Document;
use super::element::Element;
use super::likeness::{Branch, InPlace, align, by_position};
use super::written::{Part, Scribe};
use crate::error::Result;
use crate::pointer::Pointer;
use crate::tsi::directives::{ContentKind, Directives, Makeup};
use crate::tsi::mapping::NAMES;

/// How many places are made coarse one by one, before the whole value is.
const MOST_COARSE: usize = 16;

/// The places where a mixture of both sides has failed to read.
///
/// Elsewhere maps are combined key by key, and lists item by item. At and below such a place, what
/// may be a tuple, an enum's variant or a struct without defaults is taken whole from `after`. The
/// pointers are relative to the element in hand.
#[derive(Default)]
struct Coarse(Vec<Pointer>);

impl Coarse {
    fn is_here(&self) -> bool {
        self.0.iter().any(Pointer::is_root)
    }

    /// The places as seen from one entry of a map.
    fn inside(&self, entry: Part) -> Coarse {
        let within = self.0.iter().filter_map(|place| {
            let mut steps = place.steps();
            let is_within = steps.next().is_none_or(|step| step == NAMES.unescape(entry.name()));
            is_within.then(|| steps.fold(Pointer::root(), |rest, step| rest.join(step)))
        });
        Coarse(within.collect())
    }

    /// Adds the place of an error, or if that has not helped, the nearest one around it. It says
    /// whether there was one left to add.
    fn widen(&mut self, mut place: Pointer) -> bool {
        if self.is_here() {
            return false;
        }
        while (self.0.len() >= MOST_COARSE || self.0.contains(&place)) && place.pop().is_some() {}
        self.0.push(place);
        true
    }
}

/// The text of a `T` that has the changes of both sides.
pub(super) fn rebased<T: DeserializeOwned>(
    scribe: &Scribe,
    [theirs, before, after]: [&str; 3],
) -> Result<String> {
    let mut coarse = Coarse::default();
    loop {
        let text = {
            let (theirs, before) = (scribe.index(theirs)?, scribe.index(before)?);
            let root =
                rebase(theirs.root(), Some(before.root()), scribe.index(after)?.root(), &coarse)?;
            Document { root, ..scribe.options.new_document() }.to_text()?
        };
        match scribe.options.from_str::<T>(&text).map(drop) {
            Ok(()) => return Ok(text),
            Err(error) if coarse.widen(error.pointer()) => {}
            Err(error) => return Err(error.without_position()),
        }
    }
}

/// The element that has the changes of both sides. `before` is `None` for an entry that both have
/// added.
fn rebase(theirs: Part, before: Option<Part>, after: Part, coarse: &Coarse) -> Result<Element> {
    if before.is_some_and(|before| before.is_same(after)) {
        return Ok(theirs.to_element());
    }
    let is_conflict = !theirs.is_same(after) && before.is_none_or(|before| !before.is_same(theirs));
    if !is_conflict || is_indivisible(theirs, after) {
        return Ok(after.to_element());
    }
    let all = |test: fn(Part) -> bool| test(theirs) && test(after) && before.is_none_or(test);
    let is_list = |it: Part| it.is_list() && it.directives().content != Some(ContentKind::Bytes);
    let is_absent = matches!(theirs.directives().content, Some(ContentKind::Null(_)));
    let may_be_variants = all(|it| it.children().count() == 1) && !have_same_names(theirs, after);
    let children = match before {
        _ if coarse.is_here() && may_be_variants => return Ok(after.to_element()),
        _ if all(|it| it.is_map()) => rebase_entries(Some(theirs), before, after, coarse)?,
        Some(before) if is_absent => return only_changes(before, after, coarse),
        // A list's items move, so a place inside one stands for the whole list.
        _ if coarse.0.is_empty() && all(is_list) => rebase_items(theirs, before, after)?,
        _ => return Ok(after.to_element()),
    };
    let mut node = after.to_shell();
    let content = (after.is_list() && children.is_empty()).then_some(ContentKind::List);
    node.set_directives(Directives { content, ..node.directives() });
    *node.children.edit() = children;
    Ok(node)
}

/// Whether a mixture of two structs would read, but as a value that neither side meant: they are
/// different variants of an enum, or their fields are one quantity.
fn is_indivisible(theirs: Part, after: Part) -> bool {
    let tag = after.children().next().filter(|first| first.makeup() == Some(Makeup::Tag));
    let is_other_variant = |tag: Part| theirs.entries().like(tag).is_none_or(|it| !it.is_same(tag));
    after.makeup() == Some(Makeup::Quantity) || tag.is_some_and(is_other_variant)
}

fn have_same_names(a: Part, b: Part) -> bool {
    a.children().map(Part::name).eq(b.children().map(Part::name))
}

/// The element for a value that the file does not have. Of a map it has only what the program has
/// changed: the rest did not come from the file, and stays out of it.
fn only_changes(before: Part, after: Part, coarse: &Coarse) -> Result<Element> {
    if coarse.is_here() || !before.is_map() || !after.is_map() || is_indivisible(before, after) {
        return Ok(after.to_element());
    }
    let mut node = after.to_shell();
    *node.children.edit() = rebase_entries(None, Some(before), after, coarse)?;
    Ok(node)
}

/// Combines the entries of a map. `theirs` is `None` if the file does not have the map.
fn rebase_entries(
    theirs: Option<Part>,
    before: Option<Part>,
    after: Part,
    coarse: &Coarse,
) -> Result<Vec<Element>> {
    let (their_entries, before_entries) = (theirs.map(Part::entries), before.map(Part::entries));
    let mut children = Vec::new();
    for entry in after.children() {
        let before = before_entries.as_ref().and_then(|entries| entries.like(entry));
        let coarse = &coarse.inside(entry);
        match (their_entries.as_ref().and_then(|entries| entries.like(entry)), before) {
            (Some(theirs), _) => children.push(rebase(theirs, before, entry, coarse)?),
            (None, Some(before)) if before.is_same(entry) => {}
            (None, Some(before)) => children.push(only_changes(before, entry, coarse)?),
            (None, None) => children.push(entry.to_element()),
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
    fn of(list: Part<'a>, before: &[Part], is_tuple: bool) -> Self {
        let items: Vec<Part> = list.children().collect();
        let sources = match is_tuple {
            true => by_position(before.len(), items.len()),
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
    if after.is_tuple() && before.is_none() {
        return Ok(after.children().map(Part::to_element).collect());
    }
    let before: Vec<Part> = before.into_iter().flat_map(Part::children).collect();
    let (theirs, ours) = [theirs, after].map(|it| Side::of(it, &before, after.is_tuple())).into();
    let has_moved = !ours.sources.iter().flatten().is_sorted();
    let (leader, follower) = if has_moved { (&ours, &theirs) } else { (&theirs, &ours) };

    let continued = |source: usize| -> Result<Option<Element>> {
        let Some(after) = ours.positions[source].map(|at| ours.items[at]) else { return Ok(None) };
        match theirs.positions[source].map(|at| theirs.items[at]) {
            Some(theirs) => {
                rebase(theirs, Some(before[source]), after, &Coarse::default()).map(Some)
            }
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
