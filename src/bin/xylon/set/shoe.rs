//! Changing one value in SHOE.
//!
//! In our family a name is defined where it is first used, which may be in the part that goes. So
//! the definitions are taken out of the top-level object before the change, and put back after it.

use std::collections::HashMap;

use xylon::Value;
use xylon::shoe::{Block, Content, Family, Integer, Object, Options, Property};

use super::Change;
use super::fit::Packed;
use crate::pointer::Step;
use crate::problem::Problem;
use crate::stored::probe;
use crate::stored::shoe::{BlockType, ITEM, MAP_ITEM, is_map, is_wrapper};

pub fn edit(change: &Change<'_>) -> Result<Vec<u8>, Problem> {
    let options = change.input.flags.shoe();
    let mut document = options.document(change.input.bytes)?;
    let family = document.family.clone();
    let mut editor =
        Editor { change, options: options.family(family.clone()), family, names: Names::default() };
    match (&mut document.objects[..], change.steps.first()) {
        (_, None) => document.objects = editor.write(&change.wanted)?,
        ([only], _) => editor.top_level(only, 0)?,
        (objects, Some(Step::Index(index))) => {
            editor.top_level(objects.get_mut(*index).ok_or_else(|| change.impossible())?, 1)?;
        }
        _ => return Err(change.impossible()),
    }
    Ok(document.to_bytes()?)
}

/// Applies `work` to each map of our family, parents first.
fn each_map(object: &mut Object, work: &mut dyn FnMut(&mut Object)) {
    if is_map(&object.kind) {
        work(object);
    }
    for property in &mut object.properties {
        property.content.objects_mut().iter_mut().for_each(|child| each_map(child, work));
    }
}

/// The names of one top-level object.
#[derive(Default)]
struct Names {
    /// By the even id that each gives a name to.
    definitions: HashMap<i64, Block>,
    ids: HashMap<Vec<u8>, i64>,
    /// An even id above all that are in use.
    free: i64,
}

impl Names {
    fn take_from(object: &mut Object) -> Names {
        let mut names = Names::default();
        each_map(object, &mut |map| {
            map.properties.retain(|Property { id, content }| {
                let Some(id) = id.as_i64() else { return true };
                names.free = names.free.max(id.saturating_add(2) & !1);
                let (Content::Block(block), 1) = (content, id & 1) else { return true };
                names.ids.entry(block.data.clone()).or_insert(id - 1);
                names.definitions.entry(id - 1).or_insert_with(|| block.clone());
                false
            });
        });
        names
    }

    /// The id of a name, which is added if it is new.
    fn id_of(&mut self, definition: &Block) -> i64 {
        *self.ids.entry(definition.data.clone()).or_insert_with(|| {
            self.definitions.insert(self.free, definition.clone());
            let next = self.free.saturating_add(2) & !1;
            std::mem::replace(&mut self.free, next)
        })
    }

    /// Renumbers an object that was written alone, so that it uses these names.
    fn adopt(&mut self, object: &mut Object) {
        let own = Names::take_from(object);
        each_map(object, &mut |map| {
            for property in &mut map.properties {
                if let Some(definition) =
                    property.id.as_i64().and_then(|id| own.definitions.get(&id))
                {
                    property.id = self.id_of(definition).into();
                }
            }
        });
    }

    /// Defines each name just before its first use.
    fn put_back(&mut self, object: &mut Object) {
        for mut property in std::mem::take(&mut object.properties) {
            if let Some(id) = property.id.as_i64().filter(|_| is_map(&object.kind))
                && let Some(definition) = self.definitions.remove(&id)
            {
                object
                    .properties
                    .push(Property { id: (id + 1).into(), content: definition.into() });
            }
            property.content.objects_mut().iter_mut().for_each(|child| self.put_back(child));
            object.properties.push(property);
        }
    }
}

/// Each method that takes a `depth` changes a part that holds the data after so many steps.
struct Editor<'a> {
    change: &'a Change<'a>,
    options: Options,
    family: Family,
    names: Names,
}

impl Editor<'_> {
    fn is_own(&self) -> bool {
        self.family == Family::XYLON
    }

    fn write(&self, value: &Value) -> Result<Vec<Object>, Problem> {
        Ok(self.options.document(&self.options.to_bytes(value)?)?.objects)
    }

    fn object_of(&mut self, value: &Value) -> Result<Object, Problem> {
        let mut object = self.write(value)?.pop().ok_or_else(|| self.change.impossible())?;
        if self.is_own() {
            self.names.adopt(&mut object);
        }
        Ok(object)
    }

    /// The property that a map with this key first would start with.
    fn first_property(&mut self, map: &Value) -> Result<Property, Problem> {
        self.object_of(map)?.properties.into_iter().next().ok_or_else(|| self.change.impossible())
    }

    fn content_of(&mut self, value: &Value) -> Result<Content, Problem> {
        if !self.is_own() {
            return Ok(self.first_property(&[("0", value.clone())].into_iter().collect())?.content);
        }
        let mut object = self.object_of(value)?;
        match is_wrapper(&object.kind) {
            true => object
                .properties
                .pop()
                .map(|only| only.content)
                .ok_or_else(|| self.change.impossible()),
            false => Ok(object.into()),
        }
    }

    fn top_level(&mut self, object: &mut Object, depth: usize) -> Result<(), Problem> {
        if self.is_own() {
            self.names = Names::take_from(object);
        }
        self.object(object, depth)?;
        self.names.put_back(object);
        Ok(())
    }

    fn object(&mut self, object: &mut Object, depth: usize) -> Result<(), Problem> {
        let (step, new) = (self.change.steps.get(depth), self.change.at(depth));
        if self.is_own()
            && is_wrapper(&object.kind)
            && new.as_map().is_none()
            && let [only] = &mut object.properties[..]
        {
            return self.content(&mut only.content, depth);
        }
        let Some(Step::Key(key)) = step else {
            let (old, mut new) = (object.kind.as_i64(), self.object_of(new)?);
            if self.is_own() && matches!(old, Some(ITEM | MAP_ITEM)) {
                new.kind = if is_map(&new.kind) { MAP_ITEM } else { ITEM }.into();
            }
            *object = new;
            return Ok(());
        };
        let number = || {
            self.change
                .at(depth + 1)
                .as_i128()
                .map(Integer::from)
                .ok_or_else(|| self.change.impossible())
        };
        match key.as_str().filter(|_| !self.is_own()) {
            Some("$type") => object.kind = number()?,
            Some("$id") => object.id = Some(number()?),
            _ => {
                let id = self.first_property(&probe(key))?.id;
                match object.properties.iter_mut().find(|property| property.id == id) {
                    Some(property) => self.content(&mut property.content, depth + 1)?,
                    None => {
                        let content = self.content_of(self.change.at(depth + 1))?;
                        object.properties.push(Property { id, content });
                    }
                }
            }
        }
        Ok(())
    }

    fn content(&mut self, content: &mut Content, depth: usize) -> Result<(), Problem> {
        let new = self.change.at(depth);
        let (child, depth) = match self.change.steps.get(depth) {
            Some(Step::Index(index)) => (content.objects_mut().get_mut(*index), depth + 1),
            Some(Step::Key(_)) => (content.objects_mut().first_mut(), depth),
            None => (None, depth),
        };
        if let Some(child) = child {
            return self.object(child, depth);
        }
        let refilled = match content {
            Content::Block(block) => self.refill(block, new),
            _ => None,
        };
        *content = refilled.map_or_else(|| self.content_of(new), |block| Ok(block.into()))?;
        Ok(())
    }

    /// The block with new data in its old type, if that holds the value and keeps its shape.
    fn refill(&self, block: &Block, new: &Value) -> Option<Block> {
        // A block of no known type reads as a map, with its bytes under this key.
        if let Some(data) = new.get("$data").and_then(Value::as_bytes) {
            return Some(Block { data: data.into(), format: block.format.clone(), ..*block });
        }
        let BlockType::Numbers(primitive, width) =
            BlockType::of(&self.family, &block.format, block.elsz.try_into().ok()?)
        else {
            return None;
        };
        let packed = Packed::new(new, primitive)?;
        let count = (packed.bytes.len() / primitive.size()) as u64;
        // Our family marks a list of one in the format; to others it equals a lone number.
        let is_list = count != 1 || block.format.as_i64()? > 3;
        let was_list = block.count != 1 || block.format.as_i64()? > 3;
        let keeps_shape = packed.width.unwrap_or(1) == width
            && (is_list, was_list) == (new.as_array().is_some(), new.as_array().is_some());
        keeps_shape.then(|| Block {
            count,
            data: packed.bytes,
            format: block.format.clone(),
            ..*block
        })
    }
}
