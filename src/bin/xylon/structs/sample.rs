//! Walking a file's tree, and adding each value to the summary of its position.
//!
//! Maps that have a tag such as `type` are kept apart by its value, in case they turn out to be an
//! enum. The other guesses wait for `settle`, when all the files have been seen.

use std::collections::HashSet;
use std::mem;

use xylon::packed::{self, Primitive};
use xylon::tree::{Key, Kind, Node};
use xylon::value::Number;
use xylon::{Result, Value};

use super::numbers::SeenNumbers;
use super::summary::{Body, List, Ordered, RecordId, RecordTable, Summary, Variant, join};
use super::texts::{MAX_WORDS, SeenTexts};

/// A record with more fields is taken for a map at once, so that memory stays bounded.
const MAX_FIELDS: usize = 1000;
/// The keys whose text may say which variant a map is.
const TAGS: [&str; 6] = ["type", "kind", "$type", "@type", "event", "op"];
/// In another SHOE family, the first keys of an object, of a reference and of an unknown block.
const OBJECT_TYPE: &str = "$type";
const REFERENCE: &str = "$ref";
const BLOCK_FORMAT: &str = "$format";

/// Where a tree comes from. It decides what a stored type tells, and how a value may be read.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Dato,
    Dendros,
    Shoe,
    /// SHOE in another family than ours.
    ShoeObjects,
    Bnl,
    Tsi,
    /// A copy of JSON or another format that is not ours.
    Foreign,
}

impl Dialect {
    /// Whether a value of this kind is also a list of one, to a type that asks for a list.
    fn reads_as_list(self, kind: Kind) -> bool {
        match self {
            Dialect::Dendros => true,
            Dialect::Bnl => kind != Kind::Map,
            Dialect::ShoeObjects => kind != Kind::Text,
            _ => false,
        }
    }

    /// Whether the file records the width of a number outside a typed array.
    fn records_width(self, number: Number) -> bool {
        match self {
            Dialect::Tsi | Dialect::Foreign => false,
            Dialect::Shoe => number.is_float(),
            _ => true,
        }
    }
}

pub struct Sampler<'a> {
    pub records: &'a mut RecordTable,
    pub dialect: Dialect,
}

impl Sampler<'_> {
    pub fn value(&mut self, node: &Node<'_, '_>, summary: &mut Summary) -> Result<()> {
        let (kind, stored) = (node.kind(), node.stored_type());
        summary.is_strictly_typed |= kind != Kind::Null && self.dialect != Dialect::Tsi;
        let is_single = !matches!(kind, Kind::Null | Kind::List) || stored.is_vector();
        summary.is_strictly_single |= is_single && !self.dialect.reads_as_list(kind);
        match (kind, node.as_number(), node.as_str()) {
            (Kind::Null, ..) if node.deserialize::<Value>()? == Value::Null => {
                summary.has_null = true
            }
            (Kind::Bool, ..) => summary.has_bools = true,
            (Kind::Bytes, ..) => summary.has_bytes = true,
            (_, Some(number), _) => self.number(number, summary),
            (.., Some(text)) if self.dialect == Dialect::Tsi => {
                join(&mut summary.texts, Some(SeenTexts::of_attribute(text)), SeenTexts::merge);
            }
            (.., Some(text)) => {
                join(&mut summary.texts, Some(SeenTexts::of(text)), SeenTexts::merge)
            }
            (Kind::List, ..) if stored.is_siblings() => {
                let sibling = summary.siblings.get_or_insert_default();
                node.children().try_for_each(|child| self.value(&child?, sibling))?;
            }
            (Kind::List, ..) if stored.is_vector() && self.dialect != Dialect::Foreign => {
                self.list(node, summary.row.get_or_insert_default())?;
            }
            (Kind::List, ..) => self.list(node, summary.list.get_or_insert_default())?,
            (Kind::Map, ..) => self.map(node, summary)?,
            // What is left is `Some(null)`, which only `Value` holds, or an opaque value, for which
            // this returns the library's error.
            _ => summary.has_oddities = node.deserialize::<Value>().map(|_| true)?,
        }
        Ok(())
    }

    fn number(&self, number: Number, summary: &mut Summary) {
        let numbers = match self.dialect.records_width(number) {
            true => SeenNumbers::sized(number),
            false => SeenNumbers::without_width(number),
        };
        join(&mut summary.numbers, Some(numbers), SeenNumbers::merge);
    }

    fn list(&mut self, node: &Node<'_, '_>, list: &mut List) -> Result<()> {
        list.is_one_element &= self.dialect == Dialect::Dendros;
        if let Some(array) = node.as_numbers() {
            self.typed_array(array, list);
            return Ok(());
        }
        let mut length = 0;
        for child in node.children() {
            let child = child?;
            list.is_one_element &= child.kind() == Kind::Text || child.as_numbers().is_some();
            // Dendros has no type for rows, but stores each as a value of its own.
            match child.as_numbers().filter(|_| self.dialect == Dialect::Dendros) {
                Some(row) if child.kind() == Kind::List && row.len() > 1 => {
                    self.typed_array(row, list.item.row.get_or_insert_default());
                    (list.item.is_strictly_single, list.item.is_strictly_typed) = (true, true);
                }
                _ => self.value(&child, &mut list.item)?,
            }
            length += 1;
        }
        list.add(1, length);
        Ok(())
    }

    fn typed_array(&self, array: packed::Numbers<'_>, list: &mut List) {
        list.add(1, array.len());
        // Dendros and BNL store an empty list of no known type as these, so they show no item type.
        let is_blank = match (self.dialect, array.primitive(), array.width()) {
            (Dialect::Dendros, Primitive::Bool, 1) | (Dialect::Bnl, Primitive::I32, 1) => true,
            (dialect, ..) => dialect == Dialect::Foreign,
        };
        if is_blank && array.is_empty() {
            return;
        }
        let mut item = &mut list.item;
        if array.width() > 1 {
            item.is_strictly_single = true;
            let rows =
                if self.dialect == Dialect::Foreign { &mut item.list } else { &mut item.row };
            let row = rows.get_or_insert_default();
            row.add(array.len(), array.width());
            item = &mut row.item;
        }
        (item.is_strictly_single, item.is_strictly_typed) = (true, true);
        let numbers = match array.primitive() {
            Primitive::Bool => return item.has_bools = true,
            _ if self.dialect == Dialect::Foreign => SeenNumbers::of_array(array).forget_width(),
            _ => SeenNumbers::of_array(array),
        };
        join(&mut item.numbers, Some(numbers), SeenNumbers::merge);
    }

    fn map(&mut self, node: &Node<'_, '_>, summary: &mut Summary) -> Result<()> {
        let mut rest = node.children();
        let first: Vec<_> = rest.by_ref().take(MAX_FIELDS + 1).collect::<Result<_>>()?;
        match (self.dialect, first.first().and_then(name)) {
            (Dialect::ShoeObjects, Some(REFERENCE)) if first[0].deserialize::<i64>().is_ok() => {
                summary.has_references = true;
                return Ok(());
            }
            // The library makes these maps up, and no struct reads them.
            (Dialect::ShoeObjects, Some(REFERENCE | BLOCK_FORMAT)) => {
                summary.has_oddities = true;
                return Ok(());
            }
            _ => {}
        }
        let mut id = *summary.record.get_or_insert_with(|| self.records.add());
        let named = first.iter().filter_map(name).count();
        // Beside named children, a BNL node's index is read as a field whose name is its digits.
        let has_numbered_fields = self.dialect == Dialect::Bnl
            && (1..first.len()).contains(&named)
            && first.iter().all(|entry| name(entry).is_some() || index(entry).is_some());
        summary.is_coerced |= has_numbered_fields;
        if first.len() > MAX_FIELDS || (named < first.len() && !has_numbered_fields) {
            self.records.make_map(id);
        } else {
            id = self.variant(id, &first);
        }
        self.records.finish();

        // The walk below never comes back to this record, so it can be taken out meanwhile.
        let mut record = mem::take(&mut self.records[id]);
        (record.count, record.widest) = (record.count + 1, record.widest.max(first.len()));
        let mut names = HashSet::new();
        for entry in first.into_iter().map(Ok).chain(rest) {
            let entry = entry?;
            let key = entry.key().map(ToString::to_string).unwrap_or_default();
            if !names.insert((name(&entry).is_some(), key.clone())) {
                // The key is repeated. Reading the map gives the library's error, with its place.
                node.deserialize::<Value>()?;
            }
            match &mut record.body {
                Body::Fields(fields) => {
                    let field = fields.entry(key).or_default();
                    field.count += 1;
                    self.value(&entry, &mut field.summary)?;
                }
                Body::Map(map) => {
                    self.key(&entry, &mut map.keys);
                    self.value(&entry, &mut map.values)?;
                }
                _ => unreachable!("a variant's record has fields, or is a map"),
            }
        }
        let is_too_wide = matches!(&record.body, Body::Fields(all) if all.len() > MAX_FIELDS);
        self.records[id] = record;
        if is_too_wide {
            self.records.make_map(id);
            self.records.finish();
        }
        Ok(())
    }

    fn key(&self, entry: &Node<'_, '_>, keys: &mut Summary) {
        match entry.key() {
            Some(Key::Text(_)) => _ = keys.texts.get_or_insert_default(),
            Some(Key::Other(Value::Bool(_))) => keys.has_bools = true,
            Some(Key::Other(Value::Number(number))) if !number.is_float() => {
                // Only DATO's int maps and BNL's indexes have a width.
                let numbers = match (self.dialect, number) {
                    (Dialect::Dato, Number::U32(_)) => SeenNumbers::sized(*number),
                    (Dialect::Bnl, _) if index(entry).is_some() => {
                        SeenNumbers::of_type(Primitive::I32)
                    }
                    _ => SeenNumbers::without_width(*number),
                };
                join(&mut keys.numbers, Some(numbers), SeenNumbers::merge);
            }
            _ => keys.has_oddities = true,
        }
    }

    /// The record that a map with these entries is counted in. That is its variant's record as long
    /// as every map at this position has had the same tag key, and else `id` itself.
    fn variant(&mut self, id: RecordId, entries: &[Node<'_, '_>]) -> RecordId {
        let tag = entries.iter().find_map(|entry| Some((self.tag(entry)?, entry)));
        if let (Some(((key, _), _)), 0) = (&tag, self.records[id].count) {
            self.records[id].body = Body::Tagged(key, Ordered::default());
        }
        if let (Body::Tagged(known, variants), Some(((key, value), entry))) =
            (&self.records[id].body, tag)
            && *known == key
            && (variants.len() < MAX_WORDS || variants.contains_key(&value))
        {
            let record = variants.get(&value).map(|variant| variant.record);
            let record = record.unwrap_or_else(|| self.records.add());
            let label = || entry.deserialize().unwrap_or_default();
            let tagged = &mut self.records[id];
            tagged.count += 1;
            if let Body::Tagged(_, variants) = &mut tagged.body {
                variants.entry(value).or_insert_with(|| Variant { label: label(), record });
            }
            return record;
        }
        self.records.untag(id);
        id
    }

    /// An entry's key and value, if it may be a tag.
    fn tag(&self, entry: &Node<'_, '_>) -> Option<(&'static str, String)> {
        let key = TAGS.into_iter().find(|&tag| name(entry) == Some(tag))?;
        match entry.as_number() {
            Some(number) if (self.dialect, key) == (Dialect::ShoeObjects, OBJECT_TYPE) => {
                Some((key, u32::try_from(number.as_u64()?).ok()?.to_string()))
            }
            _ => Some((key, entry.as_str()?.into())),
        }
    }
}

/// An entry's key, if it is text.
fn name<'n>(entry: &'n Node<'_, '_>) -> Option<&'n str> {
    entry.key()?.as_str()
}

/// An entry's key, if it is an integer that can be a BNL node's index.
fn index(entry: &Node<'_, '_>) -> Option<i32> {
    let Key::Other(key) = entry.key()? else { return None };
    key.as_i64()?.try_into().ok()
}
