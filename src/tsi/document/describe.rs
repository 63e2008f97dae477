//! Comments for the fields that a program adds, from the JSON Schema that schemars makes of its
//! type.
//!
//! A schema stands for several *alternatives*: the schemas that its `$ref`, `allOf`, `anyOf` and
//! `oneOf` lead to. An enum has one for each variant, and an `Option` one for null.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use schemars::{JsonSchema, Schema, SchemaGenerator};

use super::Document;
use super::element::{Element, Origin};
use super::path::step_for;
use crate::shared::name::parse_digits;
use crate::tsi::directives::word_for;

impl Document {
    /// Gives each field that serde values have added, or add from now on, its doc comment. An enum's
    /// choices are listed too. Of a list's items or a map's values, only the first is described.
    ///
    /// What came from a file is left alone, so a comment that a person has deleted stays away.
    ///
    /// ```
    /// use schemars::JsonSchema;
    ///
    /// #[derive(serde::Serialize, JsonSchema)]
    /// enum Theme { Light, Dark }
    ///
    /// #[derive(serde::Serialize, JsonSchema)]
    /// struct Settings {
    ///     /// The colours of the window.
    ///     theme: Theme,
    /// }
    ///
    /// let mut document = xylon::tsi::Document::new();
    /// document.describe::<Settings>();
    /// document.set("", &Settings { theme: Theme::Dark })?;
    /// let comment = document.get("theme").unwrap().comment();
    /// assert_eq!(comment, "The colours of the window.\nOne of: Light, Dark");
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn describe<T: JsonSchema + ?Sized>(&mut self) {
        let schema = SchemaGenerator::default().into_root_schema_for::<T>();
        let is_new = self.root.declaration.lines.is_none()
            && self.root.comment().is_empty()
            && self.root.children.iter().all(|child| child.origin == Origin::Added);
        if is_new {
            add_comment(&mut self.root, text_of(&schema, "description").unwrap_or_default());
        }
        self.schema = Some(schema);
        self.explain_added();
    }

    /// Gives the elements that serde values have added their comments, if the document has a
    /// schema.
    pub(super) fn explain_added(&mut self) {
        if let Some(schema) = &self.schema {
            Guide { root: schema }.explain_children(&mut self.root, &[schema]);
        }
    }
}

fn text_of<'a>(schema: &'a Schema, keyword: &str) -> Option<&'a str> {
    schema.get(keyword)?.as_str()
}

fn schema_at<'a>(schema: &'a Schema, keyword: &str) -> Option<&'a Schema> {
    schema.get(keyword)?.try_into().ok()
}

fn schemas_at<'a>(schema: &'a Schema, keyword: &str) -> impl Iterator<Item = &'a Schema> + use<'a> {
    let list = schema.get(keyword).and_then(|list| list.as_array());
    list.into_iter().flatten().filter_map(|item| item.try_into().ok())
}

fn property<'a>(schema: &'a Schema, name: &str) -> Option<&'a Schema> {
    schema_at(schema_at(schema, "properties")?, name)
}

/// The texts that a schema allows, if it lists them.
fn constants(schema: &Schema) -> impl Iterator<Item = &str> {
    let listed = schema.get("enum").and_then(|list| list.as_array()).into_iter().flatten();
    listed.chain(schema.get("const")).filter_map(|constant| constant.as_str())
}

/// The name of the variant that a schema is for, if that is a node of one entry.
fn variant_name(schema: &Schema) -> Option<&str> {
    let is_closed = schema.get("additionalProperties")?.as_bool() == Some(false);
    let properties =
        schema.get("properties")?.as_object().filter(|it| it.len() == 1 && is_closed)?;
    properties.keys().next().map(String::as_str)
}

/// Whether a node may be of this variant, going by its tag.
fn fits(schema: &Schema, node: &Element) -> bool {
    node.children.iter().all(|child| {
        let tag = property(schema, child.name()).and_then(|field| text_of(field, "const"));
        tag.is_none_or(|tag| child.value() == Some(tag))
    })
}

/// Gives an element a comment above its directives, unless it has a comment already.
fn add_comment(element: &mut Element, text: &str) {
    let has_own = element.comment().lines().any(|line| word_for(line, element.name()).is_none());
    if !has_own && !text.is_empty() {
        // Only CR can make this fail, and none is left.
        element.set_comment(&text.lines().collect::<Vec<_>>().join("\n").replace('\r', " ")).ok();
    }
}

/// Walks a document's elements together with their schemas.
struct Guide<'a> {
    /// The whole schema, in which each `$ref` is resolved.
    root: &'a Schema,
}

/// One of the schemas that a schema stands for.
#[derive(Clone, Copy)]
struct Alternative<'a> {
    schema: &'a Schema,
    /// Whether it is listed in a `oneOf`.
    is_variant: bool,
}

impl<'a> Guide<'a> {
    /// The schemas themselves, and all that they lead to, each once.
    fn alternatives(&self, schemas: &[&'a Schema]) -> Vec<Alternative<'a>> {
        let mut found: Vec<_> =
            schemas.iter().map(|&schema| Alternative { schema, is_variant: false }).collect();
        let mut next = 0;
        while let Some(&Alternative { schema, .. }) = found.get(next) {
            let target = text_of(schema, "$ref").and_then(|reference| self.resolve(reference));
            let others =
                schemas_at(schema, "allOf").chain(schemas_at(schema, "anyOf")).chain(target);
            let variants = schemas_at(schema, "oneOf").map(|variant| (variant, true));
            for (schema, is_variant) in others.map(|other| (other, false)).chain(variants) {
                if !found.iter().any(|seen| core::ptr::eq(seen.schema, schema)) {
                    found.push(Alternative { schema, is_variant });
                }
            }
            next += 1;
        }
        found
    }

    fn resolve(&self, reference: &str) -> Option<&'a Schema> {
        self.root.pointer(reference)?.try_into().ok()
    }

    /// Describes the added fields below a node that has these schemas.
    fn explain_children(&self, node: &mut Element, schemas: &[&'a Schema]) {
        let all = self.alternatives(schemas);
        let fitting: Vec<&Schema> =
            all.iter().map(|it| it.schema).filter(|it| fits(it, node)).collect();
        let mut is_first_of_many = true;
        for at in 0..node.children.len() {
            let name = step_for(node.children[at].name()).to_string();
            let fields: Vec<&Schema> =
                fitting.iter().filter_map(|it| property(it, &name)).collect();
            let child = node.children.lend(at);
            if !fields.is_empty() {
                if core::mem::replace(&mut child.origin, Origin::Given) == Origin::Added {
                    add_comment(child, &self.comment(&all, &name, &fields));
                }
                self.explain_children(child, &fields);
                continue;
            }
            let position = parse_digits(&name).and_then(|position| usize::try_from(position).ok());
            let in_tuple = |it: &'a Schema| schemas_at(it, "prefixItems").nth(position?);
            let mut inner: Vec<&Schema> = fitting.iter().copied().filter_map(in_tuple).collect();
            if inner.is_empty() && core::mem::take(&mut is_first_of_many) {
                inner.extend(fitting.iter().copied().flat_map(values_of));
            }
            match inner.is_empty() {
                true => leave_undescribed(child),
                false => self.explain_children(child, &inner),
            }
        }
    }

    /// The comment for the field `name`. `node` has the alternatives of its parent, and `field` its
    /// own schemas.
    fn comment(&self, node: &[Alternative<'a>], name: &str, field: &[&'a Schema]) -> String {
        let own = self.alternatives(field);
        let described = own.iter().filter(|it| !it.is_variant).map(|it| it.schema);
        let description = described.filter_map(|schema| text_of(schema, "description")).next();
        let title = field.iter().find_map(|schema| text_of(schema, "title"));
        let mut lines: Vec<String> = title.into_iter().chain(description).map(Into::into).collect();

        // A tag has one constant in each variant of the node, and that variant's description.
        let tags = node.iter().filter(|it| it.is_variant).filter_map(|variant| {
            Some((text_of(property(variant.schema, name)?, "const")?, *variant))
        });
        let mut choices: Vec<(&str, Alternative)> = tags.collect();
        if choices.is_empty() {
            for &alternative in &own {
                let variant = variant_name(alternative.schema).filter(|_| alternative.is_variant);
                choices.extend(
                    constants(alternative.schema).chain(variant).map(|it| (it, alternative)),
                );
            }
        }
        if !choices.is_empty() {
            let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
            lines.push(format!("One of: {}", names.join(", ")));
        }
        for (name, variant) in choices.iter().filter(|choice| choice.1.is_variant) {
            let text = text_of(variant.schema, "description");
            lines.extend(text.map(|text| format!("  {name}: {}", text.replace('\n', "\n    "))));
        }
        lines.join("\n")
    }
}

/// The schemas of a list's items or a map's values.
fn values_of(schema: &Schema) -> impl Iterator<Item = &Schema> {
    let patterns = schema.get("patternProperties").and_then(|patterns| patterns.as_object());
    let patterns = patterns.into_iter().flatten().filter_map(|(_, it)| it.try_into().ok());
    let keywords = ["items", "additionalProperties", "unevaluatedProperties"];
    keywords.into_iter().filter_map(|keyword| schema_at(schema, keyword)).chain(patterns)
}

/// Makes sure that an item is not described later, when it has become the first.
fn leave_undescribed(element: &mut Element) {
    element.origin = Origin::Given;
    (0..element.children.len()).for_each(|at| leave_undescribed(element.children.lend(at)));
}
