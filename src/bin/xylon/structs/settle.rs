//! Deciding what the sampled records are: which are maps or enums, and which are one type. It also
//! finds where a single value stands for a list of one.
//!
//! Each pass merges summaries, and a merge can bring a value and a list together, so `fold` runs
//! after every one.

use std::collections::HashMap;
use std::mem;

use xylon::packed::Primitive;

use super::likeness::{Sameness, is_map, is_recursion};
use super::numbers::SeenNumbers;
use super::summary::{Body, Kind, RecordId, RecordTable, Summary, join};
use super::types::is_read_when_buffered;

/// How many records may lie between a record and a recursive use of it.
const MAX_DETOUR: usize = 2;
/// The most different types with the same field names that a record is compared with.
const MAX_NAMESAKES: usize = 16;

pub fn settle(root: &mut Summary, records: &mut RecordTable) {
    // Variants that turn out to be one record may show more maps and recursion together.
    let steps = [find_maps, find_recursion, drop_idle_tags, find_maps, find_recursion, share_types];
    for step in steps {
        fold_all(root, records);
        step(root, records);
    }
    // Serde buffers an internally tagged enum, so one whose content would not read that way becomes
    // a struct.
    loop {
        fold_all(root, records);
        if !untag_where(root, records, |id, records| !is_read_when_buffered(id, records)) {
            break;
        }
    }
}

fn find_maps(root: &Summary, records: &mut RecordTable) {
    for id in records.below(root).into_iter().rev() {
        if is_map(id, records) {
            records.make_map(id);
            records.finish();
        }
    }
}

fn find_recursion(root: &Summary, records: &mut RecordTable) {
    for id in records.below(root) {
        while let Some(inner) = another_inside(records.find(id), records) {
            records.unify(id, inner);
        }
    }
}

/// A record inside `outer` that seems to have its type, and has not yet been merged with it.
fn another_inside(outer: RecordId, records: &RecordTable) -> Option<RecordId> {
    records.members(outer).into_iter().find_map(|(link, summary)| {
        let (link, mut level) = (link?, Vec::from_iter(records.of(summary)));
        for _ in 0..=MAX_DETOUR {
            level.retain(|&id| id != outer);
            if let Some(&inner) = level.iter().find(|&&id| is_recursion(outer, link, id, records)) {
                return Some(inner);
            }
            let members = level.iter().flat_map(|&id| records.members(id));
            let mut seen = std::collections::HashSet::new();
            level = members
                .flat_map(|(_, summary)| records.of(summary))
                .filter(|&id| seen.insert(id))
                .collect();
        }
        None
    })
}

/// Makes plain records of the tagged ones whose tag decides nothing. A tag makes an enum only if it
/// decides which fields a record has, or what they hold.
fn drop_idle_tags(root: &Summary, records: &mut RecordTable) {
    let is_idle = |id, records: &RecordTable| {
        let Body::Tagged(_, variants) = &records[id].body else { return false };
        let variants = || variants.values().map(|variant| &records[variant.record]);
        let differ = |one: &super::summary::Record, other: &super::summary::Record| {
            let (Body::Fields(fields), Body::Fields(others)) = (&one.body, &other.body) else {
                return false;
            };
            let nesting = |summary: &Summary| {
                summary.with_items().iter().map(|it| it.kinds()).collect::<Vec<_>>()
            };
            let is_known = |kinds: &Vec<Vec<Kind>>| kinds.iter().all(|kinds| !kinds.is_empty());
            fields.iter().any(|(name, field)| match others.get(name) {
                None => {
                    field.count == one.count && others.keys().any(|it| !fields.contains_key(it))
                }
                Some(other) => {
                    let (one, other) = (nesting(&field.summary), nesting(&other.summary));
                    is_known(&one) && is_known(&other) && one != other
                }
            })
        };
        !variants().any(|one| variants().any(|other| differ(one, other)))
    };
    while untag_where(root, records, is_idle) {}
}

/// Untags each tagged record that passes `test`, and says whether there was any.
fn untag_where(
    root: &Summary,
    records: &mut RecordTable,
    test: impl Fn(RecordId, &RecordTable) -> bool,
) -> bool {
    let mut has_changed = false;
    for id in records.below(root) {
        if matches!(records[id].body, Body::Tagged(..)) && test(id, records) {
            records.untag(id);
            has_changed |= records.finish();
        }
    }
    has_changed
}

/// Merges the records that have the same fields of the same types, so that they share a struct.
fn share_types(root: &Summary, records: &mut RecordTable) {
    let mut namesakes = HashMap::<Vec<String>, Vec<RecordId>>::new();
    for id in records.below(root) {
        let members = records.members(id).into_iter();
        let mut names: Vec<_> = members.filter_map(|(name, _)| Some(name?.to_owned())).collect();
        if names.is_empty() {
            continue;
        }
        names.sort_unstable();
        let known = namesakes.entry(names).or_default();
        match known.iter().find(|&&known| Sameness::holds(known, id, records)) {
            Some(&known) => records.unify(known, id),
            None if known.len() < MAX_NAMESAKES => known.push(id),
            None => {}
        }
    }
}

/// Folds every summary, again and again until no more records merge.
fn fold_all(root: &mut Summary, records: &mut RecordTable) {
    loop {
        fold(root, records);
        for id in records.below(root) {
            fold_record(id, records);
        }
        if !records.finish() {
            break;
        }
    }
}

fn fold_record(id: RecordId, records: &mut RecordTable) {
    let mut body = mem::take(&mut records[id].body);
    match &mut body {
        Body::Fields(fields) => fields.values_mut().for_each(|it| fold(&mut it.summary, records)),
        Body::Map(map) => fold(&mut map.values, records),
        Body::Tagged(_, variants) => {
            variants.values().for_each(|it| fold_record(it.record, records))
        }
        Body::Merged(_) => {}
    }
    records[id].body = body;
}

/// Where a position has lists and other values, counts those as lists if they can be read as such.
fn fold(summary: &mut Summary, records: &mut RecordTable) {
    if let Some(mut sibling) = summary.siblings.take() {
        // A list that is not one element's values stands for all the siblings.
        if let Some(whole) = summary.list.take_if(|list| !list.is_one_element) {
            records.merge(&mut sibling, whole.item);
        }
        records.merge(&mut sibling, mem::take(summary));
        fold(&mut sibling, records);
        *summary = Summary { siblings: Some(sibling), is_coerced: true, ..Summary::default() };
        return;
    }
    if let Some(row) = &mut summary.row {
        fold(&mut row.item, records);
    }
    let is_bytes =
        |summary: &Summary| summary.numbers.is_some_and(|it| it.rust_type() == Some("u8"));
    // A lone `u8` beside byte strings is a byte string of one.
    if summary.kinds() == [Kind::Number, Kind::Bytes]
        && is_bytes(summary)
        && !summary.is_strictly_single
    {
        (summary.numbers, summary.is_coerced) = (None, true);
    }
    let Some(mut list) = summary.list.take() else { return };
    fold(&mut list.item, records);
    let item_kinds = list.item.kinds();
    // Bytes beside lists of `u8` are such lists too.
    if summary.has_bytes
        && (item_kinds.is_empty() || (item_kinds == [Kind::Number] && is_bytes(&list.item)))
    {
        join(&mut list.item.numbers, Some(SeenNumbers::of_type(Primitive::U8)), SeenNumbers::merge);
        (summary.has_bytes, summary.is_coerced, list.shortest) = (false, true, 0);
    }
    // An empty TreeStructInfo node is as much a list as it is a map.
    if !summary.is_strictly_typed
        && summary
            .record
            .take_if(|id| records[*id].widest == 0 && records.members(*id).is_empty())
            .is_some()
    {
        (summary.is_coerced, list.shortest) = (true, 0);
    }
    // A lone row is a list of its numbers, unless it can be one item of a list of rows.
    if (item_kinds != [Kind::Row] || summary.is_strictly_single)
        && let Some(row) = summary.row.take()
    {
        records.merge_lists(&mut list, *row);
    }
    // What is left counts as lists of one, if the lists' items are of the same kinds.
    let (kinds, item_kinds) = (summary.kinds(), list.item.kinds());
    let is_item =
        |kind| item_kinds.contains(kind) || (item_kinds.is_empty() && *kind != Kind::Bytes);
    if !kinds.is_empty() && !summary.is_strictly_single && kinds.iter().all(is_item) {
        let has_null = mem::take(&mut summary.has_null);
        records.merge(&mut list.item, mem::take(summary));
        list.add(0, 1);
        (summary.has_null, summary.is_coerced) = (has_null, true);
    } else if let Some(row) = summary.row.take() {
        records.merge_lists(&mut list, *row);
    }
    summary.list = Some(list);
}
