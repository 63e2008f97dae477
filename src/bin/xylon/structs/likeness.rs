//! Judging whether summaries are alike: the guesses behind maps, recursive types and shared types.
//!
//! All of this is heuristic, since a file does not say whether its keys are fields or data.
//! Fractions are written without division: `4 * a >= 3 * b` means that `a` is at least three
//! quarters of `b`.

use std::collections::HashSet;

use super::summary::{Body, Field, List, Ordered, RecordId, RecordTable, Summary};

/// This many similar records under one parent make it a map, whatever their keys.
const MANY_RECORDS: usize = 8;
/// The same for other values. A struct may well have a dozen strings.
const MANY_LEAVES: usize = 40;
/// This many values under keys such as `item1` and `item2` make a map.
const NUMBERED_LEAVES: usize = 5;
/// The fewest characters in a key of hex digits that is taken for a hash.
const MIN_HASH: usize = 8;
/// The fewest common fields that make two records one type without other evidence.
const MIN_SHARED_FIELDS: usize = 4;

/// Whether a record's keys are data and not the names of fields, and its values are alike.
pub fn is_map(id: RecordId, records: &RecordTable) -> bool {
    let (Body::Fields(fields), count) = (&records[id].body, records[id].count) else {
        return false;
    };
    let values = || fields.values().map(|field| &field.summary);
    let Some(model) =
        values().max_by_key(|summary| (summary.kinds().len(), width(summary, records)))
    else {
        return false;
    };
    let holds_records = records.of(model).next().is_some();
    // A struct's fields recur in each map, and keys that are data seldom do. Keys are steady if the
    // average one is in over half of the maps, and rare if it is in under a quarter.
    let uses: usize = fields.values().map(|field| field.count).sum();
    let are_steady = count > 1 && 2 * uses > count * fields.len();
    let are_rare = 4 * uses < count * fields.len() && records[id].widest > 1;
    let (keys, has_ids) = (fields.len(), fields.keys().all(|key| is_id(key)));
    let alike = values().filter(|value| are_alike(model, value, records)).count();
    // Among many records, up to a quarter may differ and the keys still be data.
    let are_most_alike = holds_records
        && 4 * alike >= 3 * keys
        && values().all(|value| value.kinds() == model.kinds());
    // The sections of a settings file often have a field or two in common, but no more.
    let are_uniform = alike == keys && values().all(|value| shares_most(model, value, records));
    match keys {
        _ if has_ids => alike == keys || (keys >= MANY_RECORDS && are_most_alike),
        _ if are_steady => false,
        MANY_LEAVES.. => alike == keys || are_most_alike,
        _ if are_numbered(fields) => {
            alike == keys && keys >= if holds_records { 2 } else { NUMBERED_LEAVES }
        }
        _ if are_rare => alike == keys && keys >= MANY_RECORDS,
        _ => are_uniform && holds_records && keys >= MANY_RECORDS,
    }
}

/// Whether the records in two summaries have more than half of all their fields in common.
fn shares_most(one: &Summary, other: &Summary, records: &RecordTable) -> bool {
    let mut pairs = records.of(one).zip(records.of(other));
    pairs.all(|(one, other)| {
        let overlap = Overlap::of(one, other, records);
        2 * overlap.shared > overlap.all
    })
}

/// The most fields of a record in a summary.
fn width(summary: &Summary, records: &RecordTable) -> usize {
    records.of(summary).map(|id| records.members(id).len()).max().unwrap_or(0)
}

/// Whether a key is a number, a date, a hash, an address or a path.
fn is_id(key: &str) -> bool {
    let is_made_of = |digit: fn(&u8) -> bool| {
        key.bytes().any(|byte| byte.is_ascii_digit())
            && key.bytes().all(|byte| digit(&byte) || b"-+.:/ TZ".contains(&byte))
    };
    is_made_of(u8::is_ascii_digit)
        || (key.len() >= MIN_HASH && is_made_of(u8::is_ascii_hexdigit))
        || key.starts_with('/')
        || key.contains("://")
        || key.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.contains('.'))
}

/// Whether all keys are one word followed by a number.
fn are_numbered(fields: &Ordered<Field>) -> bool {
    let stems = fields.keys().map(|key| {
        Some(key.trim_end_matches(|c: char| c.is_ascii_digit()))
            .filter(|stem| stem.len() < key.len())
    });
    matches!(Vec::from_iter(stems.collect::<HashSet<_>>())[..], [Some(_)])
}

/// Whether one type for both would serve: each kind of value in `other` is in `model` too, and
/// their records have most fields in common.
fn are_alike(model: &Summary, other: &Summary, records: &RecordTable) -> bool {
    let are_items_alike = |(model, other): (&List, &List)| {
        are_alike(&model.item, &other.item, records) || are_alike(&other.item, &model.item, records)
    };
    let are_records_alike = |(model, other)| {
        let overlap = Overlap::of(model, other, records);
        have_one_tag(model, other, records)
            || (overlap.conflicts == 0 && 2 * overlap.shared >= overlap.fewer)
    };
    let kinds = model.kinds();
    other.kinds().iter().all(|kind| kinds.contains(kind))
        && model.list.as_deref().zip(other.list.as_deref()).is_none_or(are_items_alike)
        && model.row.as_deref().zip(other.row.as_deref()).is_none_or(are_items_alike)
        && model.record.zip(other.record).is_none_or(are_records_alike)
        && have_one_width(model, other)
        && have_one_reading(model, other)
}

fn have_one_tag(one: RecordId, other: RecordId, records: &RecordTable) -> bool {
    matches!((&records[one].body, &records[other].body), (Body::Tagged(a, _), Body::Tagged(b, _)) if a == b)
}

/// Numbers that a file stores in different types are different things.
fn have_one_width(one: &Summary, other: &Summary) -> bool {
    let both = one.numbers.zip(other.numbers).filter(|(a, b)| a.is_sized() && b.is_sized());
    both.is_none_or(|(one, other)| one.rust_type() == other.rust_type())
}

fn have_one_reading(one: &Summary, other: &Summary) -> bool {
    let both = one.texts.as_ref().zip(other.texts.as_ref());
    both.is_none_or(|(one, other)| one.reading() == other.reading())
}

/// How the fields of two records compare.
struct Overlap {
    shared: usize,
    /// The shared fields that have no kind of value in common.
    conflicts: usize,
    /// The fields of the smaller record, and of both together.
    fewer: usize,
    all: usize,
}

impl Overlap {
    fn of(one: RecordId, other: RecordId, records: &RecordTable) -> Overlap {
        let by_name = |id| std::collections::HashMap::<_, _>::from_iter(records.members(id));
        let (one, other) = (by_name(one), by_name(other));
        let pairs = one.iter().filter_map(|(name, &summary)| Some((summary, *other.get(name)?)));
        // One sibling and several are the same thing.
        let kinds = |summary: &Summary| summary.siblings.as_deref().unwrap_or(summary).kinds();
        let is_conflict = |&(one, other): &(&Summary, &Summary)| {
            let (one, other) = (kinds(one), kinds(other));
            !one.is_empty() && !other.is_empty() && !one.iter().any(|kind| other.contains(kind))
        };
        let (shared, conflicts) = (pairs.clone().count(), pairs.filter(is_conflict).count());
        let (fewer, all) = (one.len().min(other.len()), one.len() + other.len() - shared);
        Overlap { shared, conflicts, fewer, all }
    }
}

/// Whether `inner`, which `outer` holds somewhere in the field `link`, has the same type as
/// `outer`.
pub fn is_recursion(outer: RecordId, link: &str, inner: RecordId, records: &RecordTable) -> bool {
    let overlap = Overlap::of(outer, inner, records);
    match (&records[outer].body, &records[inner].body) {
        (Body::Tagged(key, variants), Body::Tagged(inner_key, others)) => {
            let is_known = |(tag, other): (&String, &super::summary::Variant)| {
                let known =
                    variants.get(tag).map(|it| Overlap::of(it.record, other.record, records));
                known.is_some_and(|it| it.conflicts == 0 && 2 * it.shared >= it.all)
            };
            key == inner_key && others.iter().any(is_known)
        }
        (Body::Fields(_), Body::Fields(fields)) if overlap.conflicts == 0 => {
            // Without the link, a few common fields such as `id` and `name` prove nothing.
            let is_near_copy =
                overlap.shared >= MIN_SHARED_FIELDS && 4 * overlap.shared >= 3 * overlap.all;
            // The inner record has the link too, and it holds more records, or no numbers or text.
            let links_on = fields.get(link).is_some_and(|field| {
                let is_blank =
                    |summary: &&Summary| summary.numbers.is_none() && summary.texts.is_none();
                records.of(&field.summary).next().is_some()
                    || field.summary.with_items().iter().all(is_blank)
            });
            // Once a record is known to be recursive, one with only some of its fields may be a
            // leaf.
            let holds_itself =
                |(_, summary): (_, &Summary)| records.of(summary).any(|id| id == outer);
            let is_leaf = overlap.shared == fields.len()
                && 2 * overlap.shared >= overlap.all.saturating_sub(1)
                && !fields.is_empty()
                && records.members(outer).into_iter().any(holds_itself);
            is_near_copy || is_leaf || (links_on && 2 * overlap.shared >= overlap.all)
        }
        _ => false,
    }
}

/// Compares summaries that may hold themselves.
pub struct Sameness<'a> {
    records: &'a RecordTable,
    /// The pairs that have been reached. Each is assumed to be the same when it is met again, which
    /// ends a cycle.
    assumed: HashSet<(RecordId, RecordId)>,
}

impl Sameness<'_> {
    /// Whether two records have the same fields of the same types. Null and an empty list say
    /// nothing about a type, and so match any.
    pub fn holds(one: RecordId, other: RecordId, records: &RecordTable) -> bool {
        Sameness { records, assumed: HashSet::new() }.records(one, other)
    }

    fn records(&mut self, one: RecordId, other: RecordId) -> bool {
        let records = self.records;
        let (one, other) = (records.find(one), records.find(other));
        if one == other || !self.assumed.insert((one, other)) {
            return true;
        }
        match (&records[one].body, &records[other].body) {
            (Body::Fields(one), Body::Fields(other)) => {
                self.entries(one, other, |this, one, other| {
                    this.summaries(&one.summary, &other.summary)
                })
            }
            (Body::Map(one), Body::Map(other)) => {
                self.summaries(&one.keys, &other.keys) && self.summaries(&one.values, &other.values)
            }
            (Body::Tagged(key, one), Body::Tagged(other_key, other)) if key == other_key => {
                self.entries(one, other, |this, one, other| this.records(one.record, other.record))
            }
            _ => false,
        }
    }

    fn entries<T>(
        &mut self,
        one: &Ordered<T>,
        other: &Ordered<T>,
        mut are_same: impl FnMut(&mut Self, &T, &T) -> bool,
    ) -> bool {
        one.len() == other.len()
            && one.iter().all(|(key, one)| other.get(key).is_some_and(|it| are_same(self, one, it)))
    }

    fn summaries(&mut self, one: &Summary, other: &Summary) -> bool {
        let (kinds, other_kinds) = (one.kinds(), other.kinds());
        let rows = one.row.as_ref().zip(other.row.as_ref());
        let lists = one.list.as_ref().zip(other.list.as_ref());
        let items = rows.into_iter().chain(lists).map(|(one, other)| (&one.item, &other.item));
        let mut items = items.chain(one.siblings.as_deref().zip(other.siblings.as_deref()));
        (kinds == other_kinds || kinds.is_empty() || other_kinds.is_empty())
            && have_one_width(one, other)
            && have_one_reading(one, other)
            && rows.is_none_or(|(one, other)| one.fixed_length() == other.fixed_length())
            && items.all(|(one, other)| self.summaries(one, other))
            && one.record.zip(other.record).is_none_or(|(one, other)| self.records(one, other))
    }
}
