//! What is known of the type being read: which elements have the same Rust type, and what it needs.
//!
//! Elements of one *class* share a type, so that asking about one answers for all. The items of a
//! list are one class, and so are the values of a map. A struct's fields have a class each, and so
//! do those of each variant of a tagged enum.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::reading::{self, Reading};
use crate::packed::Primitive;
use crate::shared::de::Want;

/// The longest tuple that serde supports. An item past this position belongs to a list or an array.
const LONGEST_TUPLE: u32 = 16;
/// A node's first attributes, up to this many, are taken for a struct's fields and probed one by
/// one.
const LIKELY_FIELDS: usize = 64;
/// A node with more different names than this is taken for a map.
const MOST_FIELDS: usize = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct ClassId(u32);

impl ClassId {
    /// The class of everything inside an opaque element.
    pub(super) const OPAQUE: ClassId = ClassId(0);
    pub(super) const ROOT: ClassId = ClassId(1);
}

/// What is known about the elements of one class, and about their children.
#[derive(Default)]
pub(super) struct Class {
    pub(super) reading: Reading,
    /// What the type asked for, if it read such an element directly and not through a buffer.
    direct: Option<Want>,
    /// What the type answered to a probe.
    expected: Box<str>,
    /// The class of the node that holds these elements, and their name in it.
    pub(super) owner: ClassId,
    name: Box<str>,
    /// Whether the name came after [`LIKELY_FIELDS`] others.
    is_late: bool,
    /// Whether a trial has already offered such an element under another name, to see if its owner
    /// is a map.
    pub(super) was_renamed: bool,
    /// The enclosing class of the same type, in a recursive type.
    same_as: Option<ClassId>,
    /// The children's classes by name or, in a tuple, by position.
    fields: HashMap<Box<str>, ClassId, RandomState>,
    /// The class of the other children: a list's items or a map's values.
    pub(super) rest: Option<ClassId>,
    /// What the children's names are parsed as, for a map whose keys are not text.
    pub(super) keys: Option<Primitive>,
    /// The child whose text selects one of `variants`, which then has the other children's classes.
    tag: Option<ClassId>,
    variants: HashMap<Box<str>, ClassId, RandomState>,
}

impl Class {
    /// Whether the type takes any number of items.
    pub(super) fn is_list(&self) -> bool {
        self.direct == Some(Want::Seq) || self.reading == Reading::As(Want::Seq)
    }

    fn is_enum(&self) -> bool {
        matches!(self.direct, Some(Want::Enum(_))) || self.reading == Reading::As(Want::Enum(&[]))
    }
}

pub(super) struct Classes {
    all: Vec<Class>,
    /// Single elements that turned out to differ from their class, by the hash of their path.
    pub(super) exceptions: HashMap<u64, ClassId, RandomState>,
}

impl Classes {
    pub(super) fn new() -> Self {
        let opaque = Class { reading: Reading::Opaque, ..Class::default() };
        Classes { all: vec![opaque, Class::default()], exceptions: HashMap::default() }
    }

    pub(super) fn add(&mut self, owner: ClassId, name: &str) -> ClassId {
        self.all.push(Class { owner, name: name.into(), ..Class::default() });
        ClassId(self.all.len() as u32 - 1)
    }

    /// Whether any class has this reading.
    pub(super) fn has(&self, reading: Reading) -> bool {
        self.all.iter().any(|class| class.reading == reading)
    }

    /// The class of a list's item.
    pub(super) fn item(&mut self, list: ClassId, position: u32) -> ClassId {
        match &self[list] {
            class if class.reading == Reading::Opaque => ClassId::OPAQUE,
            class if class.is_list() || position >= LONGEST_TUPLE => self.rest(list),
            _ => self.field(list, itoa::Buffer::new().format(position)),
        }
    }

    /// The class of a node's child. `node` is the node's variant, if it has a tag.
    pub(super) fn entry(&mut self, node: ClassId, name: &str, is_attr: bool) -> ClassId {
        let class = &self[node];
        let own = class.fields.get(name).map(|&own| &self[own]);
        let is_known =
            own.is_some_and(|own| own.reading != Reading::Unknown || own.direct.is_some());
        let is_late = own.map_or(class.fields.len() >= LIKELY_FIELDS, |own| own.is_late);
        let may_be_field = is_known || (is_attr && !is_late);
        match class.reading {
            Reading::Opaque => ClassId::OPAQUE,
            Reading::As(Want::Map) => self.rest(node),
            _ if may_be_field => self.field(node, name),
            _ if class.rest.is_some() || class.fields.len() >= MOST_FIELDS => self.rest(node),
            _ => self.field(node, name),
        }
    }

    /// The class of the child with this name, which is added if it is new.
    fn field(&mut self, owner: ClassId, name: &str) -> ClassId {
        if let Some(&known) = self[owner].fields.get(name) {
            return self[known].same_as.unwrap_or(known);
        }
        let new = self.add(owner, name);
        self[new].is_late = self[owner].fields.len() >= LIKELY_FIELDS;
        self[owner].fields.insert(name.into(), new);
        new
    }

    /// The class that a list's items or a map's values share, which is added if it is new.
    fn rest(&mut self, owner: ClassId) -> ClassId {
        let rest = self[owner].rest.unwrap_or_else(|| self.add(owner, ""));
        self[owner].rest = Some(rest);
        self[rest].same_as.unwrap_or(rest)
    }

    /// The name and the class of the tag that nodes of this class have.
    pub(super) fn tag(&self, node: ClassId) -> Option<(&str, ClassId)> {
        self[node].tag.map(|tag| (&*self[tag].name, tag))
    }

    /// The class that a node's children are looked up in, when its tag has this text.
    pub(super) fn variant(&mut self, node: ClassId, tag: &str) -> ClassId {
        if let Some(&known) = self[node].variants.get(tag) {
            return known;
        }
        let new = self.add(node, "");
        self[node].variants.insert(tag.into(), new);
        new
    }

    /// Whether it is worth a trial to see if the owner of such an element is a map.
    pub(super) fn may_be_in_map(&self, id: ClassId, is_attr: bool) -> bool {
        let (class, owner) = (&self[id], &self[self[id].owner]);
        let is_open = owner.rest.is_none() && !matches!(owner.direct, Some(Want::Struct(_)));
        is_open && !class.was_renamed && owner.fields.len() > 2 && (class.is_late || !is_attr)
    }

    /// Notes what a type asked for directly, and whether that shows the element to be a tag. Serde
    /// asks for an internal tag as an enum of no variants, and for an adjacent one as an enum in
    /// the first of two fields.
    pub(super) fn note_direct(&mut self, id: ClassId, want: Want) {
        if id == ClassId::OPAQUE || self[id].direct.replace(want).is_some() {
            return;
        }
        let is_first_of_two = matches!(
            self[self[id].owner].direct,
            Some(Want::Struct([first, _])) if **first == *self[id].name
        );
        if matches!(want, Want::Enum(variants) if variants.is_empty() || is_first_of_two) {
            self.make_tag(id);
        }
    }

    /// Notes what a type answered to a probe.
    pub(super) fn note_expected(&mut self, id: ClassId, expected: &str) {
        (self[id].reading, self[id].expected) = (Reading::for_expected(expected), expected.into());
        let owner = self[id].owner;
        if self[id].is_enum() && reading::is_adjacently_tagged(&self[owner].expected) {
            self.make_tag(id);
        }
        if reading::names_a_type(expected) {
            let owners = core::iter::successors(Some(owner), |&inner| Some(self[inner].owner));
            let mut owners = owners.take_while(|&outer| outer != ClassId::OPAQUE);
            self[id].same_as = owners.find(|&outer| *self[outer].expected == *expected);
        }
    }

    /// Makes a class the tag of its owner, unless the owner has one. Either way it is read as an
    /// enum.
    pub(super) fn make_tag(&mut self, id: ClassId) {
        self[id].reading = Reading::As(Want::Enum(&[]));
        let owner = self[id].owner;
        if owner != ClassId::OPAQUE {
            self[owner].tag.get_or_insert(id);
        }
    }

    /// Looks for an enum among the siblings of `id`, and makes it the tag of their node. Says
    /// whether there was one. Different variants would explain why elements of one class need
    /// different readings.
    pub(super) fn split_by_sibling(&mut self, id: ClassId) -> bool {
        let owner = &self[self[id].owner];
        let siblings = owner.fields.values().copied().filter(|_| owner.tag.is_none());
        let tag =
            siblings.filter(|&other| other != id && self[other].is_enum()).min_by_key(|id| id.0);
        tag.map(|tag| self.make_tag(tag)).is_some()
    }
}

impl Index<ClassId> for Classes {
    type Output = Class;

    fn index(&self, id: ClassId) -> &Class {
        &self.all[id.0 as usize]
    }
}

impl IndexMut<ClassId> for Classes {
    fn index_mut(&mut self, id: ClassId) -> &mut Class {
        &mut self.all[id.0 as usize]
    }
}
