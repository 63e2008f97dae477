//! Choosing a Rust type for each summary, and a name for each type that has to be defined.
//!
//! A type is named after the field that holds it, and a list's item after the singular of that.
//! `xylon::Value` is the fallback wherever no narrower type reads all that was seen.

use std::collections::{BTreeSet, HashMap};

use super::names::{self, Namespace};
use super::print::{Content, Definition, Field, Item, Tagging, Type, Variant};
use super::summary::{self, Body, Kind, List, Map, Record, RecordId, RecordTable, Summary};
use super::texts::{Reading, is_word};

const VALUE: Type = Type::Plain("xylon::Value");
const BYTES: Type = Type::Plain("serde_bytes::ByteBuf");

/// From this length a typed array is worth copying in one piece.
const LONG_RUN: usize = 16;
/// The longest array that serde reads.
const MAX_ARRAY: usize = 32;
/// This many lists of one length, of up to `MAX_COORDINATES` numbers, are taken for coordinates.
const MANY_LISTS: usize = 4;
const MAX_COORDINATES: usize = 4;
/// Deeper data is left to `Value`, to stay within the compiler's recursion limit.
const MAX_DEPTH: usize = 32;
/// A longer type gets a name, so that its line fits.
const MAX_TYPE: usize = 44;

/// The definitions for a root summary. The first is the root's.
pub fn define(root: &Summary, records: &RecordTable, name: &str) -> Vec<Definition> {
    let (namespace, known) = (Namespace::of_types(), HashMap::new());
    let mut chooser =
        Chooser { records, definitions: Vec::new(), namespace, known, open_maps: Vec::new() };
    let naming = Naming { name: name.into(), parent: "", depth: 0 };
    let is_defined = |id| {
        matches!(&records[id].body, Body::Tagged(..))
            || !records.members(id).iter().all(|(name, _)| name.is_none())
    };
    if root.kinds() == [Kind::Record] && !root.has_null && root.record.is_some_and(is_defined) {
        chooser.choose(root, &naming);
    } else {
        let alias = chooser.declare(&naming);
        chooser.definitions[alias].item = Item::Alias(chooser.choose(root, &naming).kind);
    }
    chooser.definitions
}

/// A type, and the module in `xylon::tsi::with` that spells the values in it.
struct Choice {
    kind: Type,
    spelling: Option<&'static str>,
}

impl From<Type> for Choice {
    fn from(kind: Type) -> Choice {
        Choice { kind, spelling: None }
    }
}

/// Where a summary is: the name that its type should get, the enclosing type's name, and its depth.
struct Naming<'a> {
    name: String,
    parent: &'a str,
    depth: usize,
}

impl Naming<'_> {
    /// The naming for an item of a list, or for a map's value.
    fn item(&self, suffix: &str) -> Self {
        let name = names::singular(&self.name);
        let name =
            name.unwrap_or_else(|| format!("{}{suffix}", self.name.trim_end_matches(suffix)));
        Naming { name, parent: self.parent, depth: self.depth + 1 }
    }
}

struct Chooser<'a> {
    records: &'a RecordTable,
    definitions: Vec<Definition>,
    namespace: Namespace,
    /// The definition of each record, with the unit variants that it has if it is an enum.
    known: HashMap<(RecordId, BTreeSet<String>), usize>,
    /// The maps around the current summary, back to the nearest definition.
    open_maps: Vec<RecordId>,
}

impl Chooser<'_> {
    /// Reserves a definition and its name. Its item is filled in afterwards.
    fn declare(&mut self, naming: &Naming<'_>) -> usize {
        let qualified = names::camel_case(&format!("{} {}", naming.parent, naming.name), "");
        let name = if self.namespace.is_free(&naming.name) { &naming.name } else { &qualified };
        let name = self.namespace.take(name, "");
        self.definitions.push(Definition { name, item: Item::Alias(VALUE) });
        self.definitions.len() - 1
    }

    fn choose(&mut self, summary: &Summary, naming: &Naming<'_>) -> Choice {
        let Choice { kind, spelling } = self.choose_present(summary, naming);
        let is_optional = summary.has_null && (kind != VALUE || summary.kinds().is_empty());
        Choice {
            kind: if is_optional { Type::Option(self.shorten(kind, naming)) } else { kind },
            spelling,
        }
    }

    /// The type of a summary's values, apart from null.
    fn choose_present(&mut self, summary: &Summary, naming: &Naming<'_>) -> Choice {
        let kinds = summary.kinds();
        let words = summary.texts.as_ref().and_then(|texts| texts.words.as_ref());
        match (&kinds[..], leaf(summary), summary.record, words) {
            _ if naming.depth > MAX_DEPTH => VALUE.into(),
            (_, Some(leaf), ..) => leaf,
            (&[kind], ..) => self.choose_kind(kind, summary, naming),
            ([Kind::Text, Kind::Record], _, Some(id), Some(words))
                if is_enum(&self.records[id], words) =>
            {
                self.record(id, words.clone(), naming).into()
            }
            ([_, _, ..], ..) if is_untagged_enum(summary, self.records) => {
                self.untagged(summary, naming).into()
            }
            _ => VALUE.into(),
        }
    }

    /// The type of those of a summary's values that are of one kind.
    fn choose_kind(&mut self, kind: Kind, summary: &Summary, naming: &Naming<'_>) -> Choice {
        let list = summary.row.as_ref().or(summary.list.as_ref());
        match (kind, list, &summary.siblings, summary.record) {
            (Kind::Bool, ..) => Type::Plain("bool").into(),
            (Kind::Number, ..) => {
                summary.numbers.and_then(|it| it.rust_type()).map_or(VALUE, Type::Plain).into()
            }
            (Kind::Text, ..) => Type::Plain("String").into(),
            (Kind::Bytes, ..) => BYTES.into(),
            (Kind::Reference, ..) => Type::Plain("xylon::shoe::Ref").into(),
            (Kind::Row | Kind::List, Some(list), ..) => {
                self.list(&list.item, array_length(list, kind), &naming.item("Item"))
            }
            (Kind::Siblings, _, Some(sibling), _) => self.list(sibling, None, &naming.item("")),
            (Kind::Record, .., Some(id)) => match &self.records[id].body {
                Body::Map(map) => self.map(id, map, naming),
                _ if self.records.members(id).is_empty() => {
                    Type::Map("String", VALUE.into()).into()
                }
                _ => self.record(id, BTreeSet::new(), naming).into(),
            },
            _ => VALUE.into(),
        }
    }

    fn list(&mut self, item: &Summary, length: Option<usize>, naming: &Naming<'_>) -> Choice {
        let Choice { kind, spelling } = self.choose(item, naming);
        let item = self.shorten(kind, naming);
        let kind = match length {
            Some(length) => Type::Array(item, length),
            None => Type::Vec(item),
        };
        // `lines` cannot pass up to the outer list, since it would then write that one as lines.
        Choice { kind, spelling: spelling.filter(|&module| module != "lines") }
    }

    fn map(&mut self, id: RecordId, map: &Map, naming: &Naming<'_>) -> Choice {
        let (id, key) = (self.records.find(id), key_type(&map.keys));
        let Some(key) = key.filter(|_| !self.open_maps.contains(&id)) else { return VALUE.into() };
        self.open_maps.push(id);
        let naming = naming.item("Entry");
        let Choice { kind, spelling } = self.choose(&map.values, &naming);
        self.open_maps.pop();
        Choice { kind: Type::Map(key, self.shorten(kind, &naming)), spelling }
    }

    /// Gives a long type a name, before it goes inside another.
    fn shorten(&mut self, kind: Type, naming: &Naming<'_>) -> Box<Type> {
        let is_long =
            kind.spell(&self.definitions, false).len() + "BTreeMap<String, >".len() > MAX_TYPE;
        let is_nested = |inner: &Type| !matches!(inner, Type::Plain(_) | Type::Named(_));
        if !is_long || !is_nested(&kind) {
            return Box::new(kind);
        }
        let suffix = if matches!(kind, Type::Map(..)) { "Map" } else { "List" };
        let alias = self.declare(&Naming { name: format!("{}{suffix}", naming.name), ..*naming });
        self.definitions[alias].item = Item::Alias(kind);
        Box::new(Type::Named(alias))
    }

    /// Defines a record's type, once. It is an enum if the record has a tag, or looks like an
    /// externally tagged enum whose unit variants are `words`. Otherwise it is a struct.
    fn record(&mut self, id: RecordId, words: BTreeSet<String>, naming: &Naming<'_>) -> Type {
        let (records, key) = (self.records, (self.records.find(id), words.clone()));
        if let Some(&known) = self.known.get(&key) {
            return Type::Named(known);
        }
        let index = self.declare(naming);
        self.known.insert(key, index);
        let (parent, outer_maps) =
            (self.definitions[index].name.clone(), std::mem::take(&mut self.open_maps));
        let inside = Naming { name: String::new(), parent: &parent, depth: naming.depth + 1 };
        let mut namespace = Namespace::of_variants();
        let mut name = |label: &str| namespace.take(&names::camel_case(label, "Type"), "");
        self.definitions[index].item = match &records[id].body {
            Body::Tagged(tag, variants) => {
                let variants = variants.iter().map(|(key, variant)| {
                    let fields = self.fields(&records[variant.record], Some(tag), &inside);
                    let content =
                        if fields.is_empty() { Content::Unit } else { Content::Fields(fields) };
                    Variant { name: name(&variant.label), key: key.clone(), content }
                });
                Item::Enum(Tagging::Internal(tag), variants.collect())
            }
            Body::Fields(fields) if is_enum(&records[id], &words) => {
                let units = words.iter().map(|word| (word, Content::Unit));
                let others = fields.iter().map(|(key, field)| {
                    let naming = Naming { name: names::camel_case(key, "Type"), ..inside };
                    (key, Content::Value(self.choose(&field.summary, &naming).kind))
                });
                let variant = |(key, content): (&String, _)| Variant {
                    name: name(key),
                    key: key.clone(),
                    content,
                };
                Item::Enum(Tagging::External, units.chain(others).map(variant).collect())
            }
            _ => Item::Struct(self.fields(&records[id], None, &inside)),
        };
        self.open_maps = outer_maps;
        Type::Named(index)
    }

    fn fields(&mut self, record: &Record, tag: Option<&str>, inside: &Naming<'_>) -> Vec<Field> {
        let Body::Fields(fields) = &record.body else { return Vec::new() };
        let fields: Vec<_> = fields.iter().filter(|(key, _)| Some(key.as_str()) != tag).collect();
        let names = names::fields(&fields.iter().map(|(key, _)| key.as_str()).collect::<Vec<_>>());
        let mut users = HashMap::<_, Vec<_>>::new();
        let records = self.records;
        let record_of = |field: &summary::Field| field.summary.record.map(|id| records.find(id));
        for ((_, field), name) in fields.iter().zip(&names) {
            users.entry(record_of(field)).or_default().push(name.clone());
        }
        let field = |((key, field), name): ((&String, &summary::Field), String)| {
            let users = record_of(field).map(|id| &users[&Some(id)]);
            let shared = users.and_then(|users| names::shared(users, inside.parent));
            let naming = Naming {
                name: shared.unwrap_or_else(|| names::camel_case(&name, "Field")),
                ..*inside
            };
            let (kind, attributes) =
                self.field(&field.summary, field.count < record.count, &naming);
            Field { name, key: key.clone(), kind, attributes }
        };
        fields.into_iter().zip(names).map(field).collect()
    }

    /// A field's type and attributes.
    fn field(
        &mut self,
        summary: &Summary,
        is_sometimes_missing: bool,
        naming: &Naming<'_>,
    ) -> (Type, Vec<String>) {
        let Choice { mut kind, spelling } = self.choose(summary, naming);
        let mut with = spelling.map(|module| format!("xylon::tsi::with::{module}"));
        let mut attributes = Vec::new();
        if summary.siblings.is_some() && kind != VALUE {
            with = Some("xylon::dendros::repeated".into());
            attributes.push("default".into());
        } else if is_sometimes_missing {
            if !matches!(kind, Type::Option(_)) {
                kind = Type::Option(self.shorten(kind, naming));
            }
            attributes.extend(with.is_some().then(|| "default".into()));
            attributes.push("skip_serializing_if = \"Option::is_none\"".into());
        } else if kind == BYTES {
            kind = Type::Vec(Type::Plain("u8").into());
            with.get_or_insert("serde_bytes".into());
        } else if let Some(item) =
            summary.list.as_deref().filter(|_| matches!(kind, Type::Vec(_))).and_then(packed_item)
        {
            (kind, with) = (Type::Vec(item.into()), Some("xylon::packed".into()));
        }
        attributes.extend(with.map(|module| format!("with = \"{module}\"")));
        (kind, attributes)
    }

    fn untagged(&mut self, summary: &Summary, naming: &Naming<'_>) -> Type {
        let inner = Naming { name: format!("{}Object", naming.name), ..*naming };
        let variants = summary.kinds().into_iter().map(|kind| {
            let name = match kind {
                Kind::Bool => "Bool",
                Kind::Number => "Number",
                Kind::Text => "Text",
                Kind::Reference => "Reference",
                Kind::Record => "Object",
                _ => "List",
            };
            let choice =
                self.choose_kind(kind, summary, if kind == Kind::Record { &inner } else { naming });
            Variant { name: name.into(), key: name.into(), content: Content::Value(choice.kind) }
        });
        let variants: Vec<_> = variants.collect();
        let is_plain =
            |variant: &Variant| matches!(variant.content, Content::Value(Type::Plain(_)));
        let name = match variants.iter().all(is_plain) {
            true => variants.iter().map(|variant| &*variant.name).collect::<Vec<_>>().join("Or"),
            false => naming.name.clone(),
        };
        let item = Item::Enum(Tagging::Untagged, variants);
        Type::Named(self.definitions.iter().position(|known| known.item == item).unwrap_or_else(
            || {
                let index = self.declare(&Naming { name, ..*naming });
                self.definitions[index].item = item;
                index
            },
        ))
    }
}

/// The type for TreeStructInfo's text: what the text means, such as a bool or a point, or `String`
/// for a mix of text, bools and numbers. `None` if neither applies.
fn leaf(summary: &Summary) -> Option<Choice> {
    let kinds = summary.kinds();
    if !kinds.iter().all(|kind| matches!(kind, Kind::Bool | Kind::Number | Kind::Text)) {
        return None;
    }
    let read = summary.texts.as_ref().and_then(|texts| {
        let (reading, spelling) = texts.reading()?;
        let mut numbers = texts.numbers;
        numbers.merge(summary.numbers.unwrap_or_default());
        let kind = match (reading, &kinds[..kinds.len() - 1]) {
            (Reading::Bool, [] | [Kind::Bool]) => Type::Plain("bool"),
            (Reading::Integer, [] | [Kind::Number]) if spelling != Some("signed") => {
                Type::Plain(numbers.bits_type().filter(|&name| name != "f64")?)
            }
            (Reading::Integer | Reading::Float, [] | [Kind::Number]) => {
                Type::Plain(numbers.rust_type()?)
            }
            (Reading::Point, []) => Type::Plain("xylon::tsi::Point"),
            (Reading::Currency, []) => Type::Plain("xylon::tsi::Currency"),
            (Reading::Buffer, []) => BYTES,
            (Reading::IntegerLines, []) => Type::Vec(Type::Plain("i64").into()),
            (Reading::Lines, []) => Type::Vec(Type::Plain("String").into()),
            _ => return None,
        };
        Some(Choice { kind, spelling })
    });
    read.or((kinds.len() > 1 && !summary.is_strictly_typed).then(|| Type::Plain("String").into()))
}

fn key_type(keys: &Summary) -> Option<&'static str> {
    match keys.kinds()[..] {
        [] | [Kind::Text] => Some("String"),
        [Kind::Bool] => Some("bool"),
        [Kind::Number] => keys.numbers?.rust_type(),
        _ => None,
    }
}

/// The length of the array that stands for these lists, if one does.
fn array_length(list: &List, kind: Kind) -> Option<usize> {
    let length = list.fixed_length().filter(|_| list.item.kinds() == [Kind::Number])?;
    match kind {
        Kind::Row => (1..=MAX_ARRAY).contains(&length),
        _ => (2..=MAX_COORDINATES).contains(&length) && list.count >= MANY_LISTS,
    }
    .then_some(length)
}

/// The item type for `xylon::packed`, if these lists are long and have a stored type. It also pins
/// the type of a typed array that is empty.
fn packed_item(list: &List) -> Option<Type> {
    let number = |summary: &Summary| {
        let numbers =
            summary.numbers.filter(|_| summary.kinds() == [Kind::Number] && !summary.has_null)?;
        numbers.rust_type().filter(|_| numbers.is_sized() && !numbers.is_wide()).map(Type::Plain)
    };
    let item = Some(&list.item).filter(|item| !item.has_null)?;
    let width = match (&item.kinds()[..], item.row.as_ref().or(item.list.as_ref())) {
        ([Kind::Row], Some(row)) => Some((row, row.fixed_length()?)),
        ([Kind::List], Some(row)) => Some((row, array_length(row, Kind::List)?)),
        _ => None,
    };
    let kind = match width {
        Some((row, width)) => Type::Array(number(&row.item)?.into(), width),
        None => number(item)?,
    };
    let count = list.longest * width.map_or(1, |(_, width)| width);
    (count >= LONG_RUN || count == 0).then_some(kind)
}

/// Whether a record is how serde writes an enum: always one entry, under one of several names.
fn is_enum(record: &Record, unit_variants: &BTreeSet<String>) -> bool {
    let Body::Fields(fields) = &record.body else { return false };
    let uses: usize = fields.values().map(|field| field.count).sum();
    (record.widest, uses) == (1, record.count)
        && fields.len() + unit_variants.len() > 1
        && (fields.keys().all(|key| is_word(key))
            || (unit_variants.is_empty() && uses >= 2 * fields.len()))
        && fields
            .iter()
            .all(|(key, field)| field.summary.siblings.is_none() && !unit_variants.contains(key))
}

/// Whether serde can tell a summary's kinds apart by trying each, and still read all that is in
/// them.
fn is_untagged_enum(summary: &Summary, records: &RecordTable) -> bool {
    let is_distinct = |kind: &Kind| !matches!(kind, Kind::Bytes | Kind::Oddity);
    summary.kinds().iter().all(is_distinct)
        && summary.numbers.is_none_or(|numbers| numbers.rust_type().is_some())
        && reads_without_type(summary)
        && records.of(summary).all(|id| is_read_when_buffered(id, records))
}

/// Whether a record's type still reads it once serde has buffered it, as serde does for an untagged
/// or internally tagged enum. The format then no longer knows which types are asked for.
pub fn is_read_when_buffered(id: RecordId, records: &RecordTable) -> bool {
    let all = records.below(&Summary { record: Some(id), ..Summary::default() });
    all.into_iter().all(|id| {
        let has_usual_keys = match &records[id].body {
            Body::Map(map) => matches!(map.keys.kinds()[..], [] | [Kind::Text]),
            Body::Tagged(_, variants) => {
                variants.values().all(|it| matches!(records[it.record].body, Body::Fields(_)))
            }
            _ => true,
        };
        has_usual_keys
            && records.members(id).into_iter().all(|(_, summary)| reads_without_type(summary))
    })
}

/// Whether a summary and its items read correctly through `deserialize_any`.
fn reads_without_type(summary: &Summary) -> bool {
    summary.with_items().into_iter().all(|summary| {
        let is_wide = summary.numbers.is_some_and(|numbers| numbers.is_wide());
        !summary.is_coerced && !is_wide && !summary.has_oddities && leaf(summary).is_none()
    })
}
