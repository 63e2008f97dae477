//! A value as the serializer writes it, which is what a save compares a person's elements with.
//!
//! It is kept as text and the flat index of that text, which is a third of the size of elements.
//! Each entry also has a hash of all that it holds, so two parts are compared in constant time.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashMap;
use serde::Serialize;

use super::element::{Element, Origin};
use super::likeness::Branch;
use crate::error::Result;
use crate::shared::name::RESERVED;
use crate::tsi::directives::{ContentKind, Directives, Makeup, Naming};
use crate::tsi::mapping::NAMES;
use crate::tsi::restyle::{Meaning, WrittenAttr};
use crate::tsi::wire::{IndexedTree, Input, Kind};
use crate::tsi::{Options, Separators};
use crate::value::Number;

/// Writes and indexes the values of one save, so that their hashes can be compared.
pub(super) struct Scribe {
    pub(super) options: Options,
    hasher: RandomState,
}

/// A serialized value, with its index and its hashes.
pub(super) struct Written<'a> {
    tree: IndexedTree<'a>,
    /// For each entry, the hash of what it holds. The order of a map does not count.
    hashes: Vec<u64>,
    scribe: &'a Scribe,
}

/// One element of a [`Written`].
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    written: &'a Written<'a>,
    pub(super) id: u32,
}

/// The children of a [`Part`], by key.
pub(super) struct EntriesByKey<'a> {
    written: &'a Written<'a>,
    by_key: HashMap<u64, u32, RandomState>,
}

/// Whether the order of a list's items counts in a hash.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Kept,
    Ignored,
}

impl Scribe {
    pub(super) fn new(options: &Options) -> Self {
        let options = Options { writes_makeup: true, ..options.clone().tree_name("") };
        Scribe { options, hasher: RandomState::default() }
    }

    pub(super) fn separators(&self) -> Option<Separators> {
        self.options.separators
    }

    pub(super) fn write<T: Serialize + ?Sized>(&self, value: &T) -> Result<String> {
        self.options.to_string(value)
    }

    pub(super) fn index<'a>(&'a self, text: &'a str) -> Result<Written<'a>> {
        self.index_with(text, Order::Kept)
    }

    /// The hash of a whole value, ignoring the order of its lists, since a `HashSet` reads back in
    /// another order than it was written in.
    pub(super) fn essence(&self, text: &str) -> Result<u64> {
        Ok(self.index_with(text, Order::Ignored)?.hashes[0])
    }

    fn index_with<'a>(&'a self, text: &'a str, order: Order) -> Result<Written<'a>> {
        let tree = IndexedTree::parse(Input::Text(text.into()), self.options.settings.limits)?;
        let mut written =
            Written { hashes: alloc::vec![0; tree.entries.len()], tree, scribe: self };
        // Children come after their parent, so going backwards hashes them first. Their hashes are
        // summed, which ignores their order unless their keys, a list's positions, are hashed in.
        for id in (0..written.hashes.len()).rev() {
            let part = Part { written: &written, id: id as u32 };
            let has_keys = order == Order::Kept || !part.is_list();
            let entries = part
                .children()
                .map(|child| self.hasher.hash_one((has_keys.then(|| child.key()), child.hash())));
            let content =
                (part.value(), part.directives().content, entries.fold(0, u64::wrapping_add));
            let hash = self.hasher.hash_one(content);
            written.hashes[id] = hash;
        }
        Ok(written)
    }
}

impl<'a> Written<'a> {
    pub(super) fn root(&'a self) -> Part<'a> {
        Part { written: self, id: 0 }
    }
}

impl<'a> Branch<'a> for Part<'a> {
    fn name(self) -> &'a str {
        let tree = &self.written.tree;
        tree.text(tree.entry(self.id).name).unwrap_or_default()
    }

    fn value(self) -> Option<Cow<'a, str>> {
        let (tree, entry) = (&self.written.tree, self.written.tree.entry(self.id));
        (entry.kind == Kind::Attr).then(|| tree.value(&entry).unwrap_or_default())
    }

    fn children(self) -> impl Iterator<Item = Self> {
        self.written.tree.children(self.id).map(move |id| Part { id, ..self })
    }
}

impl<'a> Part<'a> {
    pub(super) fn hash(self) -> u64 {
        self.written.hashes[self.id as usize]
    }

    /// Whether both hold the same, whatever their names and the order of their maps.
    pub(super) fn is_same(self, other: Part<'_>) -> bool {
        self.hash() == other.hash()
    }

    fn comment(self) -> Cow<'a, str> {
        let tree = &self.written.tree;
        let comments = tree.may_have_comment(self.id).then(|| tree.comments(self.id).ok());
        comments.flatten().map(|[comment, _]| comment).unwrap_or_default()
    }

    pub(super) fn directives(self) -> Directives {
        Directives::parse([&*self.comment()], self.name()).unwrap_or_default()
    }

    pub(super) fn makeup(self) -> Option<Makeup> {
        Makeup::parse(&self.comment(), self.name())
    }

    pub(super) fn is_tuple(self) -> bool {
        self.makeup() == Some(Makeup::Tuple)
    }

    pub(super) fn is_node(self) -> bool {
        self.written.tree.entry(self.id).kind == Kind::Node
    }

    pub(super) fn is_list(self) -> bool {
        let is_item = |first: Part<'_>| first.name() == "0" && first.directives().naming.is_none();
        self.children().next().is_some_and(is_item)
            || self.directives().content == Some(ContentKind::List)
    }

    pub(super) fn is_map(self) -> bool {
        self.is_node() && !self.is_list()
    }

    pub(super) fn meaning(self) -> Meaning {
        let separators = self.written.scribe.separators();
        let of = |text: Cow<'_, str>| Meaning::of(&text, self.directives().content, separators);
        self.value().map_or(Meaning::Other, of)
    }

    /// The children's texts and hints, if this is a node of attributes alone.
    pub(super) fn attrs(self) -> Option<Vec<WrittenAttr<'a>>> {
        let item = |child: Part<'a>| Some((child.value()?, child.directives().content));
        self.is_node().then(|| self.children().map(item).collect())?
    }

    /// What tells an entry from its siblings: its name, and the kind of key that it is.
    fn key(self) -> u64 {
        let naming = self.directives().naming.unwrap_or(Naming::Text);
        self.written.scribe.hasher.hash_one((self.name(), naming))
    }

    pub(super) fn entries(self) -> EntriesByKey<'a> {
        let mut by_key =
            HashMap::with_capacity_and_hasher(self.children().count(), Default::default());
        by_key.extend(self.children().map(|child| (child.key(), child.id)));
        EntriesByKey { written: self.written, by_key }
    }

    /// A new element with this one's name and hints, but with no children.
    pub(super) fn to_shell(self) -> Element {
        let mut element = Element::node(self.name());
        (element.value, element.origin) = (self.value().map(Into::into), Origin::Added);
        let mut comment = String::new();
        self.directives().write(self.name(), &mut comment);
        element.declaration.comment = comment.into();
        element
    }

    /// A new element that is a copy of this one, with all inside it.
    pub(super) fn to_element(self) -> Element {
        let mut element = self.to_shell();
        element.children.edit().reserve_exact(self.children().count());
        element.children.edit().extend(self.children().map(Part::to_element));
        element
    }
}

impl<'a> EntriesByKey<'a> {
    fn by_hash(&self, key: u64) -> Option<Part<'a>> {
        self.by_key.get(&key).map(|&id| Part { written: self.written, id })
    }

    /// The entry that has the same key as `entry`, which is from another value.
    pub(super) fn like(&self, entry: Part<'_>) -> Option<Part<'a>> {
        self.by_hash(entry.key())
    }

    /// The entry that has the key of a person's element. The name `80` or `080` also finds the
    /// integer key 80, unless there is a text key of that spelling.
    pub(super) fn of(&self, element: &Element) -> Option<Part<'a>> {
        let (plain, naming) = (NAMES.unescape(element.name()), element.directives().naming);
        let name = match element.name().starts_with(RESERVED) {
            true => element.name().into(),
            false => NAMES.escape(&plain),
        };
        let get = |name: &str, naming: Naming| {
            self.by_hash(self.written.scribe.hasher.hash_one((name, naming)))
        };
        get(&name, naming.unwrap_or(Naming::Text))
            .or_else(|| get(&name, Naming::Typed))
            .or_else(|| get(&name, Naming::Text))
            .or_else(|| get(&Number::parse_integer(&name)?.to_string(), Naming::Typed))
    }
}
