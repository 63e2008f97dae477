//! [`Patch`], a list of changes, and its form as JSON Patch (RFC 6902).
//!
//! This file only builds, serializes and deserializes a patch. `apply.rs` carries one out.

use alloc::vec::Vec;

use serde::de::{self, Deserialize, Deserializer};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::fit::Fit;
use crate::error::Result;
use crate::pointer::{self, Pointer};
use crate::value::{Map, Value, to_value};

/// Changes to make to a tree, in order: a JSON Patch (RFC 6902).
///
/// [`Tree::patch`](crate::Tree::patch) applies it to a file, and [`apply`](Self::apply) to a
/// [`Value`]. It serializes as the RFC's list of operations.
///
/// ```
/// use xylon::{Patch, Tree, Value, dato, value};
///
/// let bytes = dato::to_bytes(&value!({ "name": "cave", "tags": ["dark"], "draft": true }))?;
/// let mut patch = Patch::new();
/// patch.set("/name", "grotto")?.insert("/tags/0", "wet")?.remove("/draft")?;
///
/// let changed = Tree::from_bytes(&bytes)?.patch(&patch)?;
/// let expected = value!({ "name": "grotto", "tags": ["wet", "dark"] });
/// assert_eq!(dato::from_bytes::<Value>(&changed)?, expected);
/// assert_eq!(serde_json::to_value(&patch)?[2]["op"], "remove");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Each method that adds an operation takes its pointers as text or as [`Pointer`]s.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patch(pub(super) Vec<Instruction>);

/// One operation of a [`Patch`].
///
/// ```
/// use xylon::tree::Operation;
/// use xylon::{Patch, value};
///
/// let patch = Patch::from_iter([Operation::Remove { path: "/draft".parse()? }]);
/// let mut post = value!({ "title": "Caves", "draft": true });
/// patch.apply(&mut post)?;
/// assert_eq!(post, value!({ "title": "Caves" }));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Operation {
    /// Inserts an item into a list, where `-` is the end, or sets a key of a map.
    Add {
        /// Where the value is to be.
        path: Pointer,
        /// The new value.
        value: Value,
    },
    /// Removes an item or an entry.
    Remove {
        /// What to remove.
        path: Pointer,
    },
    /// Changes a value that is there.
    Replace {
        /// What to change.
        path: Pointer,
        /// The new value.
        value: Value,
    },
    /// Removes a value and adds it elsewhere, with its stored types and comments.
    Move {
        /// What to move.
        from: Pointer,
        /// Where it is to be.
        path: Pointer,
    },
    /// Adds a copy of a value, with its stored types and comments.
    Copy {
        /// What to copy.
        from: Pointer,
        /// Where the copy is to be.
        path: Pointer,
    },
    /// Makes the whole patch fail unless a value is as given. Numbers of any type are compared by
    /// their values.
    Test {
        /// What to compare.
        path: Pointer,
        /// What it must be.
        value: Value,
    },
}

impl Operation {
    /// The place that the operation changes or tests.
    pub fn path(&self) -> &Pointer {
        self.parts().1
    }

    /// The members `op`, `path`, `from` and `value`.
    fn parts(&self) -> (&'static str, &Pointer, Option<&Pointer>, Option<&Value>) {
        match self {
            Operation::Add { path, value } => ("add", path, None, Some(value)),
            Operation::Remove { path } => ("remove", path, None, None),
            Operation::Replace { path, value } => ("replace", path, None, Some(value)),
            Operation::Move { from, path } => ("move", path, Some(from), None),
            Operation::Copy { from, path } => ("copy", path, Some(from), None),
            Operation::Test { path, value } => ("test", path, None, Some(value)),
        }
    }
}

/// An operation, with the two settings that the RFC has no place for.
#[derive(Clone, Debug)]
pub(super) struct Instruction {
    pub(super) operation: Operation,
    pub(super) fit: Fit,
    pub(super) if_absent: IfAbsent,
}

/// What a replacement does if a map lacks its key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum IfAbsent {
    Fail,
    Add,
}

/// Ignores `if_absent`, which is not serialized, so that a patch is equal to itself after a round
/// trip.
impl PartialEq for Instruction {
    fn eq(&self, other: &Instruction) -> bool {
        (&self.operation, self.fit) == (&other.operation, other.fit)
    }
}

impl From<Operation> for Instruction {
    fn from(operation: Operation) -> Self {
        Instruction { operation, fit: Fit::Natural, if_absent: IfAbsent::Fail }
    }
}

fn parse(pointer: impl AsRef<str>) -> Result<Pointer> {
    Ok(pointer.as_ref().parse()?)
}

impl Patch {
    /// A patch that changes nothing.
    pub const fn new() -> Self {
        Patch(Vec::new())
    }

    /// The number of operations.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no operations.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The operations, in order.
    pub fn operations(&self) -> impl DoubleEndedIterator<Item = &Operation> + ExactSizeIterator {
        self.0.iter().map(|instruction| &instruction.operation)
    }

    /// Adds an operation at the end.
    pub fn push(&mut self, operation: Operation) -> &mut Self {
        self.0.push(operation.into());
        self
    }

    /// Makes the last operation exact: its value takes a stored type only where it stays equal.
    ///
    /// ```
    /// use xylon::{Patch, value};
    ///
    /// let mut sizes = value!([1.5, 1.5]);
    /// Patch::new().set("/0", 2)?.set("/1", 2)?.exact().apply(&mut sizes)?;
    /// assert_eq!(sizes, value!([2.0, 2]));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn exact(&mut self) -> &mut Self {
        if let Some(last) = self.0.last_mut() {
            last.fit = Fit::Exact;
        }
        self
    }

    /// Whether the operation at this position is [exact](Self::exact).
    pub fn is_exact(&self, position: usize) -> bool {
        self.0.get(position).is_some_and(|instruction| instruction.fit == Fit::Exact)
    }

    /// Makes a place hold a value: changes an item, or sets a key whether or not it is there. The
    /// last step `-` appends to a list.
    ///
    /// The RFC has no such operation. It is serialized as `replace` if its last step is a number,
    /// and else as `add`; so once it has been serialized, it cannot add a key that is a number.
    ///
    /// ```
    /// use xylon::{Patch, value};
    ///
    /// let mut config = value!({ "ports": [80] });
    /// Patch::new().set("/ports/0", 8080)?.set("/debug", true)?.apply(&mut config)?;
    /// assert_eq!(config, value!({ "ports": [8080], "debug": true }));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `path` is no pointer, or the value fails to serialize.
    pub fn set(&mut self, path: impl AsRef<str>, value: impl Serialize) -> Result<&mut Self> {
        let path = parse(path)?;
        if path.steps().next_back().is_some_and(|last| pointer::position(&last).is_none()) {
            return self.insert(path, value);
        }
        let operation = Operation::Replace { path, value: to_value(&value)? };
        self.0.push(Instruction { if_absent: IfAbsent::Add, ..operation.into() });
        Ok(self)
    }

    /// Adds [`Operation::Add`].
    ///
    /// # Errors
    ///
    /// If `path` is no pointer, or the value fails to serialize.
    pub fn insert(&mut self, path: impl AsRef<str>, value: impl Serialize) -> Result<&mut Self> {
        Ok(self.push(Operation::Add { path: parse(path)?, value: to_value(&value)? }))
    }

    /// Adds [`Operation::Replace`].
    ///
    /// # Errors
    ///
    /// If `path` is no pointer, or the value fails to serialize.
    pub fn replace(&mut self, path: impl AsRef<str>, value: impl Serialize) -> Result<&mut Self> {
        Ok(self.push(Operation::Replace { path: parse(path)?, value: to_value(&value)? }))
    }

    /// Adds [`Operation::Remove`].
    ///
    /// # Errors
    ///
    /// If `path` is no pointer.
    pub fn remove(&mut self, path: impl AsRef<str>) -> Result<&mut Self> {
        Ok(self.push(Operation::Remove { path: parse(path)? }))
    }

    /// Adds [`Operation::Move`].
    ///
    /// # Errors
    ///
    /// If `from` or `path` is no pointer.
    pub fn move_to(&mut self, from: impl AsRef<str>, path: impl AsRef<str>) -> Result<&mut Self> {
        Ok(self.push(Operation::Move { from: parse(from)?, path: parse(path)? }))
    }

    /// Adds [`Operation::Copy`].
    ///
    /// # Errors
    ///
    /// If `from` or `path` is no pointer.
    pub fn copy_to(&mut self, from: impl AsRef<str>, path: impl AsRef<str>) -> Result<&mut Self> {
        Ok(self.push(Operation::Copy { from: parse(from)?, path: parse(path)? }))
    }

    /// Adds [`Operation::Test`].
    ///
    /// # Errors
    ///
    /// If `path` is no pointer, or the value fails to serialize.
    pub fn test(&mut self, path: impl AsRef<str>, value: impl Serialize) -> Result<&mut Self> {
        Ok(self.push(Operation::Test { path: parse(path)?, value: to_value(&value)? }))
    }
}

impl FromIterator<Operation> for Patch {
    fn from_iter<I: IntoIterator<Item = Operation>>(operations: I) -> Self {
        Patch(operations.into_iter().map(Instruction::from).collect())
    }
}

impl Extend<Operation> for Patch {
    fn extend<I: IntoIterator<Item = Operation>>(&mut self, operations: I) {
        self.0.extend(operations.into_iter().map(Instruction::from));
    }
}

/// The member that marks an operation as [`Fit::Exact`]. The RFC has other programs ignore it.
const EXACT: &str = "exact";

impl Serialize for Patch {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&self.0)
    }
}

impl Serialize for Instruction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (name, path, from, value) = self.operation.parts();
        let is_exact = self.fit == Fit::Exact;
        let length = 2 + from.iter().len() + value.iter().len() + usize::from(is_exact);
        let mut members = serializer.serialize_map(Some(length))?;
        members.serialize_entry("op", name)?;
        from.iter().try_for_each(|from| members.serialize_entry("from", from))?;
        members.serialize_entry("path", path)?;
        value.iter().try_for_each(|value| members.serialize_entry("value", value))?;
        if is_exact {
            members.serialize_entry(EXACT, &true)?;
        }
        members.end()
    }
}

impl<'de> Deserialize<'de> for Patch {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::deserialize(deserializer).map(Patch)
    }
}

impl<'de> Deserialize<'de> for Instruction {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const NAMES: &[&str] = &["add", "remove", "replace", "move", "copy", "test"];
        let mut members = Map::deserialize(deserializer)?;
        let value = members.remove("value").ok_or_else(|| de::Error::missing_field("value"));
        let text = |name| {
            let member = members.get(name).ok_or_else(|| de::Error::missing_field(name))?;
            member.as_str().ok_or_else(|| de::Error::custom(format_args!("`{name}` must be text")))
        };
        let pointer = |name| text(name)?.parse::<Pointer>().map_err(de::Error::custom);
        let (name, path) = (text("op")?, pointer("path")?);
        let operation = match name {
            "add" => Operation::Add { path, value: value? },
            "remove" => Operation::Remove { path },
            "replace" => Operation::Replace { path, value: value? },
            "move" => Operation::Move { from: pointer("from")?, path },
            "copy" => Operation::Copy { from: pointer("from")?, path },
            "test" => Operation::Test { path, value: value? },
            other => return Err(de::Error::unknown_variant(other, NAMES)),
        };
        let is_exact = members.get(EXACT).is_some_and(|exact| *exact == true);
        Ok(Instruction {
            fit: if is_exact { Fit::Exact } else { Fit::Natural },
            ..operation.into()
        })
    }
}
