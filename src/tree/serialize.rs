//! Any [`Data`] as the input of a serde serializer.
//!
//! This is how a `Node` serializes. Serde cannot express every stored type, so conversion between
//! our own formats goes through `copy.rs` instead.

use serde::ser::{self, Serialize, SerializeMap, SerializeSeq, SerializeTuple, Serializer};

use super::cursor::{Content, Leaf, Variety};
use super::data::{Children, Data};
use super::key::Key;
use super::walk::inside;
use crate::error::{Error, Result};
use crate::limits::Depth;
use crate::packed::{Numbers, Primitive};
use crate::shared::mark;

/// Serializes a value while it reads it, so no copy of it is built.
pub(crate) struct Walker<'t> {
    pub(crate) data: Data<'t>,
    pub(crate) depth: Depth,
}

impl Walker<'_> {
    fn fail<E: ser::Error>(&self, error: Error) -> E {
        E::custom(self.data.locate(error))
    }

    /// Counts the children in a pass of its own, since some formats need the length first. It also
    /// refuses a repeated key, which many serializers would let through.
    fn count(&self) -> Result<usize> {
        let Content::Map(entries) = self.data.content()? else {
            return self.data.children()?.total();
        };
        let mut keys = hashbrown::HashSet::<_, foldhash::fast::RandomState>::default();
        for entry in entries {
            let (key, value) = entry?;
            let identity = match key.clone() {
                Key::Text(text) => (true, text),
                other => (false, other.step().into_owned().into()),
            };
            if !keys.insert(identity) {
                return Err(value.locate(Error::duplicate(key)));
            }
        }
        Ok(keys.len())
    }

    fn items<S: Serializer>(&self, items: Children<'_>, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(Some(self.count().map_err(|e| self.fail(e))?))?;
        let depth = inside(self.depth).map_err(|error| self.fail(error))?;
        for item in items {
            list.serialize_element(&Walker {
                data: item.map_err(|error| self.fail(error))?.1,
                depth,
            })?;
        }
        list.end()
    }

    fn entries<S: Serializer>(
        &self,
        entries: Children<'_>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.count().map_err(|e| self.fail(e))?))?;
        let depth = inside(self.depth).map_err(|error| self.fail(error))?;
        for entry in entries {
            let (key, data) = entry.map_err(|error| self.fail(error))?;
            match key.as_str() {
                Some(text) => map.serialize_key(text)?,
                None => map.serialize_key(&key.to_value().map_err(|error| self.fail(error))?)?,
            }
            map.serialize_value(&Walker { data, depth })?;
        }
        map.end()
    }

    /// Writes a typed array. Our own serializers get a vector as a tuple, and other numbers in bulk
    /// as from `packed`. Any other serializer gets a plain sequence.
    fn run<S: Serializer>(&self, run: Numbers<'_>, serializer: S) -> Result<S::Ok, S::Error> {
        let is_ours = mark::is_ours::<S::Error>();
        if is_ours && self.data.variety() == Variety::Vector && run.width == 1 {
            let mut tuple = serializer.serialize_tuple(run.len())?;
            run.values().try_for_each(|number| tuple.serialize_element(&number))?;
            return tuple.end();
        }
        if is_ours && run.primitive != Primitive::Bool {
            let (name, bytes) =
                (mark::packed_name(run.primitive), serde_bytes::Bytes::new(run.bytes));
            return serializer.serialize_newtype_variant(name, run.width, "", bytes);
        }
        self.items(Children::Run(run, 0), serializer)
    }
}

impl Serialize for Walker<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let Some(array) = self.data.typed_array().filter(|array| !array.is_bytes) {
            let (primitive, width) = (array.primitive, array.width as u32);
            return self.run(Numbers { primitive, width, bytes: &array.joined() }, serializer);
        }
        match self.data.content().map_err(|error| self.fail(error))? {
            Content::Leaf(Leaf::Text(text)) => serializer.serialize_str(&text),
            Content::Leaf(leaf) => leaf.to_value().map_err(|e| self.fail(e))?.serialize(serializer),
            Content::Bytes(bytes) => serializer.serialize_bytes(&bytes),
            Content::Run(run) => self.run(run, serializer),
            Content::List(items) => self.items(items, serializer),
            Content::Map(entries) => self.entries(entries, serializer),
        }
    }
}
