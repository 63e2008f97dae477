//! A document as one layer of a configuration, for a crate that merges layers.
//!
//! Such a crate merges untyped values, and cannot know that `"Yes"` is a bool or `"2024"` a name. So
//! the document is read as the caller's type first, and the layer is the part of that value which
//! the file has keys for.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashSet};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Document;
use super::element::Element;
use super::review::{self, Review};
use crate::error::{ErrorKind, Result};
use crate::limits::Work;
use crate::packed::Primitive;
use crate::pointer::Pointer;
use crate::shared::de::Want;
use crate::tsi::layer::Layer;
use crate::tsi::mapping::NAMES;
use crate::tsi::wire::Kind;
use crate::value::{Map, Value};

impl Document {
    /// What the document sets, as a [`Layer`] for figment or the `config` crate.
    ///
    /// The layer has only the keys that are in the file, each with the type of its field, so every
    /// spelling has been dealt with. An alias has its field's own name, keys are text, and unknown
    /// keys are left out. `defaults` names the type, and stands in for required fields while the
    /// document is read. Nothing of it is in the layer.
    ///
    /// ```
    /// #[derive(Default, serde::Serialize, serde::Deserialize)]
    /// struct Settings { port: u16, loud: bool }
    ///
    /// let document: xylon::tsi::Document = "treestructinfo \"2.0\"\nattr loud \"Yes\"\nend tree".parse()?;
    /// let layer = document.layer(&Settings::default())?;
    /// assert_eq!(*layer.value(), xylon::value!({ "loud": true }));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the document has a value that the type cannot read. The error has its line.
    pub fn layer<T: Serialize + DeserializeOwned>(&self, defaults: &T) -> Result<Layer> {
        let review = Review::of(self, defaults)?;
        let length = review.tree.input.bytes().len();
        let mut picker = Picker {
            original: self,
            review: &review,
            reads: |document| document.deserialize::<T>().map(drop),
            aliases: HashMap::default(),
            work: Work::new(self.options.settings.limits, length),
        };
        picker.part(review.root, &review.value, &mut Pointer::root()).map(Layer)
    }
}

/// Picks out of the value that was read the parts that the file has keys for.
struct Picker<'a> {
    original: &'a Document,
    review: &'a Review<'a>,
    /// Checks that a document reads as the caller's type, so that the picker need not be generic.
    reads: fn(&Document) -> Result<()>,
    /// For each name that has turned out to be an alias, the latest field that it stood for.
    aliases: HashMap<String, String, RandomState>,
    work: Work,
}

impl Picker<'_> {
    /// The part of `value` that the node `id` has keys for. A list is taken whole, since layers
    /// replace lists and do not merge them.
    fn part(&mut self, id: u32, value: &Value, pointer: &mut Pointer) -> Result<Value> {
        let review = self.review;
        if review.tree.body(id).kind == Kind::Attr || value.as_map().is_none() {
            return Ok(portable(value));
        }
        let children = review.children(id, Some(value))?;
        let present: HashSet<&str, RandomState> = children.iter().map(|it| &*it.step).collect();
        let absent: Vec<_> =
            review::entries(value).filter(|it| !present.contains(&*it.0)).collect();
        let mut layer = Map::new();
        for child in children.iter().filter(|child| !review.is_unknown(id, child)) {
            pointer.push(&child.step);
            // A field that was only supplied from the defaults is not in the original.
            if self.original.root.follow_pointer(pointer).missing.is_empty() {
                let field = match child.value {
                    Some(value) => Some((child.step.to_string(), value)),
                    None => self.aliased(pointer, &absent)?,
                };
                match field {
                    Some((name, value)) => layer.insert(name, self.part(child.id, value, pointer)?),
                    None => layer.insert(&*child.step, self.unwritten(child.id, pointer)?),
                };
            }
            pointer.pop();
        }
        Ok(Value::Map(layer))
    }

    /// The field among `absent` that the element at a pointer is an alias of.
    ///
    /// Serde does not tell which field an alias belongs to. So each candidate is added to a copy of
    /// the document. It is the one if the type then reports a duplicate, but no longer does once
    /// the element is removed.
    fn aliased<'v>(
        &mut self,
        pointer: &Pointer,
        absent: &[(String, &'v Value)],
    ) -> Result<Option<(String, &'v Value)>> {
        let name = pointer.steps().next_back().unwrap_or_default();
        if let Some(known) = absent.iter().find(|it| self.aliases.get(&*name) == Some(&it.0)) {
            return Ok(Some(known.clone()));
        }
        let found = self.review.completed.root.follow_pointer(pointer).found;
        let Some((&at, parent)) = found.split_last() else { return Ok(None) };
        for field in absent {
            self.charge()?;
            let mut trial = Document::clone(&self.review.completed);
            trial.root.at_mut(parent).children.push(Element::node(NAMES.escape(&field.0)));
            let is_twice = |trial: &Document| {
                (self.reads)(trial).is_err_and(|error| error.kind() == ErrorKind::DuplicateKey)
            };
            if is_twice(&trial) {
                trial.root.at_mut(parent).remove_child(at);
                if !is_twice(&trial) {
                    self.aliases.insert(name.into(), field.0.clone());
                    return Ok(Some(field.clone()));
                }
            }
        }
        Ok(None)
    }

    /// The value of a field that the type reads but does not write, as under `skip_serializing`.
    fn unwritten(&mut self, id: u32, pointer: &Pointer) -> Result<Value> {
        self.charge()?;
        let document = &self.review.completed;
        Ok(match self.review.want(id) {
            Some(Want::Scalar(Primitive::Bool)) => document.deserialize_at::<bool>(pointer)?.into(),
            Some(Want::Scalar(Primitive::F32 | Primitive::F64)) => {
                document.deserialize_at::<f64>(pointer)?.into()
            }
            Some(Want::Scalar(_)) => {
                let unsigned = document.deserialize_at::<u64>(pointer).map(Value::from);
                unsigned.or_else(|_| document.deserialize_at::<i64>(pointer).map(Value::from))?
            }
            Some(Want::Text) => document.deserialize_at::<String>(pointer)?.into(),
            Some(want) if want.is_seq() => Value::Array(document.deserialize_at(pointer)?),
            _ => portable(&document.deserialize_at(pointer)?),
        })
    }

    /// Charges for one more read of the document.
    fn charge(&mut self) -> Result<()> {
        self.work.charge(self.review.tree.input.bytes().len() as u64)
    }
}

/// The value with text for each key and a list for bytes, which is all that the merging crates take.
fn portable(value: &Value) -> Value {
    match value {
        Value::Array(items) => Value::Array(items.iter().map(portable).collect()),
        Value::Map(_) => {
            Value::Map(review::entries(value).map(|(key, it)| (key, portable(it))).collect())
        }
        Value::Bytes(bytes) => Value::Array(bytes.iter().copied().map(Value::from).collect()),
        other => other.clone(),
    }
}
