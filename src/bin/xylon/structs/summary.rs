//! What was found at one position in the data, over all items and files, and merging two of those.
//!
//! A *record* sums up the maps at a position, which may become a struct, a map or an enum. A
//! [`Summary`] owns all that is below it except for records. Those are kept in a [`RecordTable`]
//! and named by id, so that two can be merged into one that several summaries share. That is how
//! one type comes to be used twice, or inside itself.

use std::collections::HashSet;
use std::hash::RandomState;
use std::mem;
use std::ops::{Index, IndexMut};

use super::numbers::SeenNumbers;
use super::texts::SeenTexts;

pub type Ordered<T> = indexmap::IndexMap<String, T, RandomState>;

/// The kinds of value that were seen at one position. It may have any number of them at once.
#[derive(Default)]
pub struct Summary {
    pub has_null: bool,
    pub has_bools: bool,
    pub has_bytes: bool,
    /// SHOE's references.
    pub has_references: bool,
    /// Something that no type but `Value` holds.
    pub has_oddities: bool,
    pub numbers: Option<SeenNumbers>,
    pub texts: Option<SeenTexts>,
    /// Numbers that are stored as one vector, or as one row of an array.
    pub row: Option<Box<List>>,
    pub list: Option<Box<List>>,
    /// What each of Dendros's repeated siblings holds.
    pub siblings: Option<Box<Summary>>,
    pub record: Option<RecordId>,

    /// Whether some value here is no list, and cannot be read as a list of one either.
    pub is_strictly_single: bool,
    /// Whether some value here comes from a format with types, and so cannot be read as text.
    pub is_strictly_typed: bool,
    /// Whether some value here was counted as another kind, such as a lone value as a list of one.
    /// The library reads it so only when a type asks for that kind, and serde does not ask inside
    /// an untagged or internally tagged enum.
    pub is_coerced: bool,
}

/// What a summary's values are, apart from null.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Number,
    Text,
    Bytes,
    Row,
    List,
    Siblings,
    Reference,
    Record,
    Oddity,
}

pub struct List {
    pub item: Summary,
    /// The number of lists, and their lengths.
    pub count: usize,
    pub shortest: usize,
    pub longest: usize,
    /// Whether each is the values of one Dendros element, which may be one sibling of several.
    pub is_one_element: bool,
}

impl Default for List {
    fn default() -> Self {
        let item = Summary::default();
        List { item, count: 0, shortest: usize::MAX, longest: 0, is_one_element: true }
    }
}

impl List {
    /// Counts `count` more lists of this length.
    pub fn add(&mut self, count: usize, length: usize) {
        self.count += count;
        (self.shortest, self.longest) = (self.shortest.min(length), self.longest.max(length));
    }

    pub fn fixed_length(&self) -> Option<usize> {
        Some(self.longest).filter(|&longest| longest == self.shortest)
    }
}

impl Summary {
    /// The kinds that were seen, in the order in which an untagged enum must try them.
    pub fn kinds(&self) -> Vec<Kind> {
        let kinds = [
            (Kind::Bool, self.has_bools),
            (Kind::Number, self.numbers.is_some()),
            (Kind::Text, self.texts.is_some()),
            (Kind::Bytes, self.has_bytes),
            (Kind::Row, self.row.is_some()),
            (Kind::List, self.list.is_some()),
            (Kind::Siblings, self.siblings.is_some()),
            (Kind::Reference, self.has_references),
            (Kind::Record, self.record.is_some()),
            (Kind::Oddity, self.has_oddities),
        ];
        kinds.into_iter().filter_map(|(kind, is_found)| is_found.then_some(kind)).collect()
    }

    /// This summary and those of its items, at any depth, but none inside a record.
    pub fn with_items(&self) -> Vec<&Summary> {
        let lists = [&self.row, &self.list].into_iter().flatten().map(|list| &list.item);
        let items = lists.chain(self.siblings.as_deref()).flat_map(Summary::with_items);
        [self].into_iter().chain(items).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RecordId(usize);

/// All the maps that were seen at one position.
#[derive(Default)]
pub struct Record {
    /// The number of maps that it stands for, and the most entries in one.
    pub count: usize,
    pub widest: usize,
    pub body: Body,
}

pub enum Body {
    Fields(Ordered<Field>),
    Map(Box<Map>),
    /// Every map has this key, such as `type`, and each of its values has a record of its own.
    Tagged(&'static str, Ordered<Variant>),
    /// The record has become part of another.
    Merged(RecordId),
}

impl Default for Body {
    fn default() -> Self {
        Body::Fields(Ordered::default())
    }
}

#[derive(Default)]
pub struct Field {
    /// The number of maps that have it.
    pub count: usize,
    pub summary: Summary,
}

#[derive(Default)]
pub struct Map {
    pub keys: Summary,
    pub values: Summary,
}

pub struct Variant {
    /// What the format calls the tag's value.
    pub label: String,
    /// Its fields, with the tag among them.
    pub record: RecordId,
}

/// All the records, as a union-find structure: a merged record points to the one that absorbed it,
/// and indexing follows those links.
#[derive(Default)]
pub struct RecordTable {
    all: Vec<Record>,
    /// Pairs that are yet to be merged. A merge cannot recurse, since records may hold themselves.
    pending: Vec<(RecordId, RecordId)>,
}

impl Index<RecordId> for RecordTable {
    type Output = Record;

    fn index(&self, id: RecordId) -> &Record {
        &self.all[self.find(id).0]
    }
}

impl IndexMut<RecordId> for RecordTable {
    fn index_mut(&mut self, id: RecordId) -> &mut Record {
        let RecordId(index) = self.find(id);
        &mut self.all[index]
    }
}

impl RecordTable {
    pub fn add(&mut self) -> RecordId {
        self.all.push(Record::default());
        RecordId(self.all.len() - 1)
    }

    /// The id under which a record is kept now.
    pub fn find(&self, mut id: RecordId) -> RecordId {
        while let Body::Merged(into) = self.all[id.0].body {
            id = into;
        }
        id
    }

    /// The summaries directly inside a record, each with its field's name if it has one.
    pub fn members(&self, id: RecordId) -> Vec<(Option<&str>, &Summary)> {
        match &self[id].body {
            Body::Fields(fields) => {
                fields.iter().map(|(name, field)| (Some(&**name), &field.summary)).collect()
            }
            Body::Map(map) => vec![(None, &map.values)],
            Body::Tagged(_, variants) => {
                variants.values().flat_map(|variant| self.members(variant.record)).collect()
            }
            Body::Merged(_) => Vec::new(),
        }
    }

    /// The records that a summary holds directly or in lists.
    pub fn of(&self, summary: &Summary) -> impl Iterator<Item = RecordId> {
        summary.with_items().into_iter().filter_map(|summary| Some(self.find(summary.record?)))
    }

    /// Every record that can be reached from a summary, outer ones first. Variants are not listed.
    pub fn below(&self, summary: &Summary) -> Vec<RecordId> {
        let mut found: Vec<_> = self.of(summary).collect();
        let (mut seen, mut next): (HashSet<_>, _) = (found.iter().copied().collect(), 0);
        while let Some(&id) = found.get(next) {
            let inner = self.members(id).into_iter().flat_map(|(_, summary)| self.of(summary));
            found.extend(inner.filter(|&id| seen.insert(id)));
            next += 1;
        }
        found
    }

    /// Adds one summary to another. Their records are only queued for merging, since the caller may
    /// have taken one out of the table. Call [`finish`](Self::finish) once all are back.
    pub fn merge(&mut self, into: &mut Summary, from: Summary) {
        into.has_null |= from.has_null;
        into.has_bools |= from.has_bools;
        into.has_bytes |= from.has_bytes;
        into.has_references |= from.has_references;
        into.has_oddities |= from.has_oddities;
        into.is_strictly_single |= from.is_strictly_single;
        into.is_strictly_typed |= from.is_strictly_typed;
        into.is_coerced |= from.is_coerced;
        join(&mut into.numbers, from.numbers, SeenNumbers::merge);
        join(&mut into.texts, from.texts, SeenTexts::merge);
        join(&mut into.row, from.row, |into, from| self.merge_lists(into, *from));
        join(&mut into.list, from.list, |into, from| self.merge_lists(into, *from));
        join(&mut into.siblings, from.siblings, |into, from| self.merge(into, *from));
        join(&mut into.record, from.record, |into, from| self.pending.push((*into, from)));
    }

    pub fn merge_lists(&mut self, into: &mut List, from: List) {
        into.count += from.count;
        into.shortest = into.shortest.min(from.shortest);
        into.longest = into.longest.max(from.longest);
        into.is_one_element &= from.is_one_element;
        self.merge(&mut into.item, from.item);
    }

    /// Makes two records one.
    pub fn unify(&mut self, into: RecordId, from: RecordId) {
        self.pending.push((into, from));
        self.finish();
    }

    /// Merges the records that merging summaries has paired, and says whether there were any.
    pub fn finish(&mut self) -> bool {
        let has_work = !self.pending.is_empty();
        while !self.pending.is_empty() {
            for (into, from) in mem::take(&mut self.pending) {
                self.merge_records(self.find(into), self.find(from));
            }
        }
        has_work
    }

    fn merge_records(&mut self, id: RecordId, other: RecordId) {
        match (&self[id].body, &self[other].body) {
            _ if id == other => return,
            (Body::Tagged(key, _), Body::Tagged(other_key, _)) if key == other_key => {}
            (Body::Map(_), _) | (_, Body::Map(_)) => {
                [id, other].into_iter().for_each(|id| self.make_map(id))
            }
            _ => [id, other].into_iter().for_each(|id| self.untag(id)),
        }
        let from =
            mem::replace(&mut self[other], Record { body: Body::Merged(id), ..Record::default() });
        let mut into = mem::take(&mut self[id]);
        (into.count, into.widest) = (into.count + from.count, into.widest.max(from.widest));
        match (&mut into.body, from.body) {
            (Body::Fields(fields), Body::Fields(others)) => {
                for (name, other) in others {
                    let field = fields.entry(name).or_default();
                    field.count += other.count;
                    self.merge(&mut field.summary, other.summary);
                }
            }
            (Body::Map(map), Body::Map(other)) => {
                self.merge(&mut map.keys, other.keys);
                self.merge(&mut map.values, other.values);
            }
            (Body::Tagged(_, variants), Body::Tagged(_, others)) => {
                for (tag, other) in others {
                    let record = other.record;
                    self.pending.push((variants.entry(tag).or_insert(other).record, record));
                }
            }
            _ => unreachable!("both records were given one kind of body"),
        }
        self[id] = into;
    }

    /// Queues the variants of a tagged record to become one plain record at the next
    /// [`finish`](Self::finish).
    pub fn untag(&mut self, id: RecordId) {
        if let Body::Tagged(..) = self[id].body
            && let Body::Tagged(_, variants) = mem::take(&mut self[id]).body
        {
            self.pending.extend(variants.values().map(|variant| (id, variant.record)));
        }
    }

    /// Makes a record a map, and merges the summaries of all its fields into one.
    pub fn make_map(&mut self, id: RecordId) {
        self.untag(id);
        let Body::Fields(fields) = &mut self[id].body else { return };
        let mut map = Map::default();
        for (_, field) in mem::take(fields) {
            map.keys.texts.get_or_insert_default();
            self.merge(&mut map.values, field.summary);
        }
        self[id].body = Body::Map(Box::new(map));
    }
}

/// Merges `from` into `into`, where either may be absent.
pub fn join<T>(into: &mut Option<T>, from: Option<T>, merge: impl FnOnce(&mut T, T)) {
    match (into, from) {
        (Some(into), Some(from)) => merge(into, from),
        (into @ None, from) => *into = from,
        (_, None) => {}
    }
}
