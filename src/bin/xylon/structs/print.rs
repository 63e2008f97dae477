//! The definitions of Rust types, and their source as rustfmt would lay it out.
//!
//! Text from a file appears only in string literals, which `{:?}` escapes.

use std::collections::HashSet;

use super::names::{self, Case};

const DERIVE: &str = "#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]\n";
const INDENT: &str = "    ";
/// The widths from which rustfmt breaks a line, an attribute's arguments and a struct variant.
const LINE_WIDTH: usize = 100;
const ARGUMENTS_WIDTH: usize = 70;
const VARIANT_WIDTH: usize = 35;

#[derive(Clone, PartialEq)]
pub enum Type {
    /// A type that is not defined here.
    Plain(&'static str),
    /// The definition at this position.
    Named(usize),
    Option(Box<Type>),
    Vec(Box<Type>),
    Array(Box<Type>, usize),
    Map(&'static str, Box<Type>),
}

pub struct Definition {
    pub name: String,
    pub item: Item,
}

#[derive(PartialEq)]
pub enum Item {
    Alias(Type),
    Struct(Vec<Field>),
    Enum(Tagging, Vec<Variant>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tagging {
    External,
    Internal(&'static str),
    Untagged,
}

#[derive(PartialEq)]
pub struct Field {
    pub name: String,
    pub key: String,
    pub kind: Type,
    /// What goes in `#[serde(…)]`, apart from `rename`.
    pub attributes: Vec<String>,
}

#[derive(PartialEq)]
pub struct Variant {
    pub name: String,
    pub key: String,
    pub content: Content,
}

#[derive(PartialEq)]
pub enum Content {
    Unit,
    Value(Type),
    Fields(Vec<Field>),
}

impl Item {
    fn types(&self) -> Vec<&Type> {
        fn of_fields(fields: &[Field]) -> Vec<&Type> {
            fields.iter().map(|field| &field.kind).collect()
        }
        fn of_variant(variant: &Variant) -> Vec<&Type> {
            match &variant.content {
                Content::Unit => Vec::new(),
                Content::Value(kind) => vec![kind],
                Content::Fields(fields) => of_fields(fields),
            }
        }
        match self {
            Item::Alias(kind) => vec![kind],
            Item::Struct(fields) => of_fields(fields),
            Item::Enum(_, variants) => variants.iter().flat_map(of_variant).collect(),
        }
    }
}

impl Type {
    /// The definition that a value of this type holds inline, and not on the heap.
    fn inline(&self) -> Option<usize> {
        match self {
            Type::Named(index) => Some(*index),
            Type::Option(inner) | Type::Array(inner, _) => inner.inline(),
            _ => None,
        }
    }

    fn has_map(&self) -> bool {
        match self {
            Type::Option(inner) | Type::Vec(inner) | Type::Array(inner, _) => inner.has_map(),
            _ => matches!(self, Type::Map(..)),
        }
    }

    /// The type in source. If `is_boxed`, the definition that it holds inline is put in a `Box`.
    pub fn spell(&self, definitions: &[Definition], is_boxed: bool) -> String {
        match self {
            Type::Plain(name) => (*name).into(),
            Type::Named(index) if is_boxed => format!("Box<{}>", definitions[*index].name),
            Type::Named(index) => definitions[*index].name.clone(),
            Type::Option(inner) => format!("Option<{}>", inner.spell(definitions, is_boxed)),
            Type::Vec(item) => format!("Vec<{}>", item.spell(definitions, false)),
            Type::Array(item, length) => {
                format!("[{}; {length}]", item.spell(definitions, is_boxed))
            }
            Type::Map(key, value) => {
                format!("BTreeMap<{key}, {}>", value.spell(definitions, false))
            }
        }
    }
}

/// The first definition is the root. If it is a struct, it is renamed to `root_element`.
pub fn source(definitions: &[Definition], root_element: Option<&str>) -> String {
    let items = || definitions.iter().map(|definition| &definition.item);
    let mut parts = Vec::new();
    if items().flat_map(Item::types).any(Type::has_map) {
        parts.push("use std::collections::BTreeMap;\n".into());
    }
    if items().any(|item| !matches!(item, Item::Alias(_))) {
        parts.push("use serde::{Deserialize, Serialize};\n".into());
    }
    for index in 0..definitions.len() {
        parts.push(Printer { definitions, index }.definition(root_element.filter(|_| index == 0)));
    }
    parts.join("\n")
}

struct Printer<'a> {
    definitions: &'a [Definition],
    /// The one that is being printed.
    index: usize,
}

impl Printer<'_> {
    fn definition(&self, element: Option<&str>) -> String {
        let Definition { name, item } = &self.definitions[self.index];
        let (keyword, mut arguments, body) = match item {
            Item::Alias(kind) => return format!("pub type {name} = {};\n", self.spell(kind)),
            Item::Struct(fields) => {
                let (mut arguments, body) = self.fields(fields, "pub ", INDENT);
                let element = element.filter(|element| element != name);
                arguments.splice(..0, element.map(|element| format!("rename = {element:?}")));
                ("struct", arguments, body)
            }
            Item::Enum(_, variants) => {
                let (arguments, body) = self.variants(variants);
                ("enum", arguments, body)
            }
        };
        match item {
            Item::Enum(Tagging::Internal(key), _) => arguments.insert(0, format!("tag = {key:?}")),
            Item::Enum(Tagging::Untagged, _) => arguments.push("untagged".into()),
            _ => {}
        }
        format!("{DERIVE}{}pub {keyword} {name} {{\n{body}}}\n", attribute(&arguments, ""))
    }

    /// The arguments for the container's attribute, and the fields' lines.
    fn fields(&self, fields: &[Field], visibility: &str, indent: &str) -> (Vec<String>, String) {
        let pairs: Vec<_> = fields.iter().map(|field| (&*field.name, &*field.key)).collect();
        let (rule, renames) = renames(&pairs, Case::OF_FIELDS);
        let lines = fields.iter().zip(renames).map(|(field, mut arguments)| {
            arguments.extend(field.attributes.iter().cloned());
            let (name, kind) = (names::identifier(&field.name), self.spell(&field.kind));
            let start = format!("{indent}{visibility}{name}:");
            let fits = start.len() + " ,".len() + kind.len() <= LINE_WIDTH;
            let gap = if fits { " ".into() } else { format!("\n{indent}{INDENT}") };
            format!("{}{start}{gap}{kind},\n", attribute(&arguments, indent))
        });
        (rule, lines.collect())
    }

    fn variants(&self, variants: &[Variant]) -> (Vec<String>, String) {
        let pairs: Vec<_> =
            variants.iter().map(|variant| (&*variant.name, &*variant.key)).collect();
        let (rule, renames) = renames(&pairs, Case::OF_VARIANTS);
        let inner_indent = INDENT.repeat(2);
        // Each is its attribute, its text, and for a small struct variant its text on one line.
        let layouts =
            variants.iter().zip(renames).map(|(Variant { name, content, .. }, mut arguments)| {
                let (text, line) = match content {
                    Content::Unit => (name.clone(), None),
                    Content::Value(kind) => (format!("{name}({})", self.spell(kind)), None),
                    Content::Fields(fields) => {
                        let (rule, body) = self.fields(fields, "", &inner_indent);
                        arguments.extend(rule);
                        let line = body.lines().map(str::trim).collect::<Vec<_>>().join(" ");
                        let line = line.trim_end_matches(',');
                        let is_small = line.len() <= VARIANT_WIDTH && !line.contains('#');
                        (
                            format!("{name} {{\n{body}{INDENT}}}"),
                            is_small.then(|| format!("{name} {{ {line} }}")),
                        )
                    }
                };
                (attribute(&arguments, INDENT), text, line)
            });
        let layouts: Vec<_> = layouts.collect();
        // If some variants take several lines and others one, rustfmt expands all that it can.
        let is_tall = |(attribute, text, line): &(String, String, Option<String>)| {
            !attribute.is_empty() || (line.is_none() && text.contains('\n'))
        };
        let is_mixed = layouts.iter().any(is_tall) && !layouts.iter().all(is_tall);
        let lines = layouts.into_iter().map(|(attribute, text, line)| {
            format!("{attribute}{INDENT}{},\n", line.filter(|_| !is_mixed).unwrap_or(text))
        });
        (rule, lines.collect())
    }

    /// A type in source, boxed if it would make the current definition infinitely large. Every
    /// cycle has a reference to a definition that is not a later one, and those get the `Box`.
    fn spell(&self, kind: &Type) -> String {
        let is_cycle = |target| target <= self.index && self.holds(target, &mut HashSet::new());
        kind.spell(self.definitions, kind.inline().is_some_and(is_cycle))
    }

    /// Whether a value of the definition `outer` is or holds inline one of the current definition.
    fn holds(&self, outer: usize, seen: &mut HashSet<usize>) -> bool {
        let mut inner = self.definitions[outer].item.types().into_iter().filter_map(Type::inline);
        outer == self.index || (seen.insert(outer) && inner.any(|inner| self.holds(inner, seen)))
    }
}

/// For names and their keys: the `rename_all` that saves the most, and each `rename` that is left.
fn renames(pairs: &[(&str, &str)], cases: &[Case]) -> (Vec<String>, Vec<Vec<String>>) {
    let rename = |case: Option<Case>, (name, key): (&str, &str)| {
        let usual = case.map_or_else(|| name.into(), |case| case.apply(name));
        (usual != key).then(|| format!("rename = {key:?}"))
    };
    let lines = |case: &Option<Case>| {
        usize::from(case.is_some()) + pairs.iter().filter_map(|&pair| rename(*case, pair)).count()
    };
    let best =
        [None].into_iter().chain(cases.iter().copied().map(Some)).min_by_key(lines).flatten();
    let rule = best.map(|case| format!("rename_all = {:?}", case.rule()));
    (Vec::from_iter(rule), pairs.iter().map(|&pair| Vec::from_iter(rename(best, pair))).collect())
}

/// The lines of `#[serde(…)]`, or none if there are no arguments.
fn attribute(arguments: &[String], indent: &str) -> String {
    let joined = arguments.join(", ");
    let line = format!("{indent}#[serde({joined})]\n");
    match arguments {
        [] => String::new(),
        _ if line.len() <= LINE_WIDTH
            && (arguments.len() == 1 || joined.len() <= ARGUMENTS_WIDTH) =>
        {
            line
        }
        _ => {
            let separator = format!(",\n{indent}{INDENT}");
            format!(
                "{indent}#[serde(\n{indent}{INDENT}{}\n{indent})]\n",
                arguments.join(&separator)
            )
        }
    }
}
