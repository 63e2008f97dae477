//! The [`Source`] that a trial reads.
//!
//! It wraps the decoder, and passes on those elements that the [`TrialView`] shows. A read with a
//! type goes straight through. A read without one is taken to fill one of serde's buffers, and gets
//! a probe or the [`Reading`] of the element's class. Each element that is reached is logged.

use alloc::format;
use alloc::string::String;
use alloc::vec::{self, Vec};
use core::hash::BuildHasher;

use super::classes::ClassId;
use super::reading::{self, Reading};
use super::state::{Elements, Purpose, TrialLog, TrialState, Use, Visit};
use super::view::{Bearing, Change, TrialView};
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::de::{Item, Name, Presence, Shortcuts, Source, Want};
use crate::shared::name::NameRule;
use crate::tsi::typed::Separators;
use crate::value::{Number, Value};

/// How many items of a list a cut leaves.
const LIST_SAMPLE: u32 = 2;
/// How many children a cut leaves of a node that may be an array. An array needs all its items, and
/// serde's arrays have at most this many.
const ARRAY_SAMPLE: u32 = 32;

pub(super) struct Offer<'t, 'a, 'de, S: Source<'de>> {
    pub(super) state: &'t mut TrialState<'a, 'de, S>,
    pub(super) view: &'t TrialView,
    pub(super) log: &'t mut TrialLog,
    pub(super) purpose: Purpose,
    /// The key that `name` last made up.
    pub(super) key: Value,
}

/// What a node stands for: an element of the file, or a value that the trial has made up.
#[derive(Clone, Copy)]
enum Payload<N> {
    Element(N),
    /// One byte of a hex attribute that is offered as a sequence.
    Byte(u8),
    /// The value of a field that [`Change::Supply`] adds.
    Null,
    /// The first item of what [`Reading::WithSeparators`] offers.
    Separators(Separators),
}

#[derive(Clone, Copy)]
pub(super) struct Node<N> {
    payload: Payload<N>,
    /// The index of the node's visit in the log.
    visit: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Key<K> {
    /// The decoder's key, and the index of the visit to its value.
    Element(K, u32),
    /// The name of a field that [`Change::Supply`] adds.
    Supplied(&'static str),
}

enum ChildCursor<'de, S: Source<'de>> {
    Items(S::Seq),
    Entries(S::Map),
    /// Items that the file does not have as such.
    Made(vec::IntoIter<Node<S::Node>>),
}

/// A position in a sequence or a map.
pub(super) struct OfferedChildren<'de, S: Source<'de>> {
    cursor: ChildCursor<'de, S>,
    /// The index of the visit to the container.
    parent: u32,
    /// The node's class and, if it has tags, the variant that each selects.
    classes: smallvec::SmallVec<[ClassId; 2]>,
    position: u32,
    /// The field to add at the end, unless a child of that name turns up.
    supply: Option<&'static str>,
}

/// A child, with its key if it is a map's entry.
type NextChild<'de, S> = (Option<Key<<S as Source<'de>>::Key>>, Node<<S as Source<'de>>::Node>);

fn text_of<'a>(name: Name<'a, 'a>) -> &'a str {
    match name {
        Name::Lent(text) | Name::Local(text) | Name::Escaped(text) => text,
        _ => "",
    }
}

impl<'de, S: Elements<'de>> Offer<'_, '_, 'de, S> {
    /// Logs the first visit, and gives its node.
    pub(super) fn root(&mut self, root: S::Node) -> Node<S::Node> {
        let visit = Visit {
            parent: 0,
            position: 0,
            path: 0,
            class: ClassId::ROOT,
            owner: ClassId::OPAQUE,
            bearing: Bearing::Toward(0),
            has_name: false,
            is_attr: self.state.source.is_attr(root),
            is_probe: false,
        };
        self.reach(Payload::Element(root), visit)
    }

    /// Logs a visit, and gives the node for it.
    fn reach(&mut self, payload: Payload<S::Node>, visit: Visit) -> Node<S::Node> {
        let index = self.log.visits.len() as u32;
        if self.view.is_focus(visit.bearing) {
            self.log.focus = Some(index);
        }
        self.log.visits.push(visit);
        Node { payload, visit: index }
    }

    fn visit(&self, index: u32) -> Visit {
        self.log.visits[index as usize]
    }

    fn note_use(&mut self, element: S::Node, usage: Use) {
        self.state.uses.iter_mut().for_each(|uses| uses.push((element, usage)));
    }

    fn children(&mut self, cursor: ChildCursor<'de, S>, parent: u32) -> OfferedChildren<'de, S> {
        let Visit { class, bearing, .. } = self.visit(parent);
        let supply = match self.view.change_to(bearing) {
            Some(Change::Supply(name)) => Some(name),
            _ => None,
        };
        OfferedChildren { cursor, parent, classes: smallvec::smallvec![class], position: 0, supply }
    }

    /// A sequence of made-up items that stands for the element at `parent`. They share one opaque
    /// visit.
    fn made(
        &mut self,
        parent: u32,
        items: impl IntoIterator<Item = Payload<S::Node>>,
    ) -> Item<'de, Self> {
        let (class, bearing) = (ClassId::OPAQUE, Bearing::Inside);
        let visit =
            self.reach(Payload::Null, Visit { parent, class, bearing, ..self.visit(parent) }).visit;
        let items: Vec<_> = items.into_iter().map(|payload| Node { payload, visit }).collect();
        Item::Seq(self.children(ChildCursor::Made(items.into_iter()), parent))
    }

    /// Turns an item of the decoder into an item of this source.
    fn wrap(
        &mut self,
        item: Item<'de, S>,
        element: S::Node,
        visit: u32,
    ) -> Result<Item<'de, Self>> {
        Ok(match item {
            Item::Null => Item::Null,
            Item::Scalar(scalar) => Item::Scalar(scalar),
            Item::Text(text) => Item::Text(text),
            Item::Bytes(bytes) => Item::Bytes(bytes),
            Item::Run(run) => Item::Run(run),
            Item::Other(value) => Item::Other(value),
            Item::Some(inner) => Item::Some(Node { payload: Payload::Element(inner), visit }),
            Item::Seq(items) => Item::Seq(self.children(ChildCursor::Items(items), visit)),
            Item::Map(entries) => {
                let mut children = self.children(ChildCursor::Entries(entries), visit);
                let mut class = self.visit(visit).class;
                while let Some(variant) = self.variant(element, class)? {
                    children.classes.push(variant);
                    class = variant;
                }
                Item::Map(children)
            }
        })
    }

    /// The variant that a node's tag selects, if nodes of this class have a tag.
    fn variant(&mut self, node: S::Node, class: ClassId) -> Result<Option<ClassId>> {
        let TrialState { source, classes, .. } = &mut *self.state;
        let Some((tag, _)) = classes.tag(class) else { return Ok(None) };
        let Item::Map(mut entries) = source.read(node, Want::Map)? else { return Ok(None) };
        while let Some((key, child)) = source.next_entry(&mut entries)? {
            if text_of(source.name(key)?) == tag
                && let Item::Text(text) = source.read(child, Want::Text)?
            {
                return Ok(Some(classes.variant(class, &text)));
            }
        }
        Ok(Some(classes.variant(class, "")))
    }

    /// Answers a read without a type.
    fn offer(&mut self, element: S::Node, index: u32, reading: Reading) -> Result<Item<'de, Self>> {
        self.log.untyped = Some(index);
        let want = match (reading, self.state.source.separators()) {
            (Reading::Unknown, _) if self.view.is_probing => {
                self.log.visits[index as usize].is_probe = true;
                self.note_use(element, Use::Unanswered);
                return Ok(Item::Bytes(reading::probe(index).into()));
            }
            (Reading::WithSeparators, Some(marks)) => {
                return Ok(
                    self.made(index, [Payload::Separators(marks), Payload::Element(element)])
                );
            }
            (Reading::WithSeparators, None) => {
                let class = self.visit(index).class;
                self.state.classes[class].reading = Reading::Opaque;
                Want::Any
            }
            (Reading::Struct, _) if self.visit(index).is_attr => Want::Struct(&["x", "y"]),
            (Reading::As(want), _) => want,
            _ => Want::Any,
        };
        self.note_use(element, Use::Read(want));
        // The class may be wrong about this one element, so a failed read falls back to one with no
        // type. If the class is right, the type will refuse what that gives.
        let source = &mut *self.state.source;
        match source.read(element, want).or_else(|_| source.read(element, Want::Any))? {
            // Serde's buffer does not give bytes to a type that wants a sequence.
            Item::Bytes(bytes) if want.is_seq() => {
                Ok(self.made(index, bytes.iter().map(|&byte| Payload::Byte(byte))))
            }
            // The struct's real field names are not known, but it takes a sequence too.
            Item::Map(point) if matches!(want, Want::Struct(_)) => {
                Ok(Item::Seq(self.children(ChildCursor::Entries(point), index)))
            }
            item => self.wrap(item, element, index),
        }
    }

    /// The next child that the view shows.
    fn next(
        &mut self,
        children: &mut OfferedChildren<'de, S>,
    ) -> Result<Option<NextChild<'de, S>>> {
        loop {
            let source = &mut *self.state.source;
            let next = match &mut children.cursor {
                ChildCursor::Made(items) => return Ok(items.next().map(|item| (None, item))),
                ChildCursor::Items(items) => source.next_item(items)?.map(|item| (None, item)),
                ChildCursor::Entries(map) => {
                    source.next_entry(map)?.map(|(key, it)| (Some(key), it))
                }
            };
            let Some((key, element)) = next else {
                let null = Node { payload: Payload::Null, visit: children.parent };
                return Ok(children.supply.take().map(|name| (Some(Key::Supplied(name)), null)));
            };
            if let Some(visit) = self.visit_child(children, key, element)? {
                let node = self.reach(Payload::Element(element), visit);
                return Ok(Some((key.map(|key| Key::Element(key, node.visit)), node)));
            }
        }
    }

    /// Finds the class of the next child, and makes its visit. `None` if the view leaves it out.
    fn visit_child(
        &mut self,
        children: &mut OfferedChildren<'de, S>,
        key: Option<S::Key>,
        element: S::Node,
    ) -> Result<Option<Visit>> {
        let (parent, position) = (self.visit(children.parent), children.position);
        children.position += 1;
        let TrialState { source, classes, work, hasher, .. } = &mut *self.state;
        let is_attr = source.is_attr(element);
        let name = key.map(|key| source.name(key).map(text_of)).transpose()?;
        work.charge(name.map_or(0, str::len) as u64)?;
        children.supply = children.supply.filter(|&supplied| Some(supplied) != name);

        let shown = self.view.shown_by(parent.bearing);
        let names = shown.map_or(&[][..], |shown| &shown.names);
        if self.view.is_focus(parent.bearing) {
            self.log.children = children.position;
            if name.is_some() && names.last().copied() == name {
                self.log.named = Some(position);
            }
        }
        let is_named = name.is_some_and(|name| names.contains(&name));
        if shown.is_some_and(|shown| !shown.positions.contains(&position) && !is_named) {
            return Ok(None);
        }

        let owner = children.classes[children.classes.len() - 1];
        let mut tags = children.classes.iter().filter_map(|&class| classes.tag(class));
        let class = match (tags.find(|tag| Some(tag.0) == name).map(|tag| tag.1), name) {
            (Some(tag), _) => tag,
            (None, Some(name)) => classes.entry(owner, name, is_attr),
            (None, None) => classes.item(owner, position),
        };
        let bearing = self.view.bearing_of_child(parent.bearing, position);
        let sample = if classes[owner].is_list() { LIST_SAMPLE } else { ARRAY_SAMPLE };
        let is_one_of_many = name.is_none() || classes[owner].rest == Some(class);
        if shown.is_none() && is_one_of_many && position >= sample && self.view.cuts(bearing) {
            let distance = self.view.distance_ahead(parent.bearing, position);
            if distance.is_none_or(|distance| distance > self.view.ahead) {
                self.log.cut += 1;
                self.log.has_cut_ahead |= distance.is_some();
                return Ok(None);
            }
        }
        let path = hasher.hash_one((parent.path, position));
        Ok(Some(Visit {
            parent: children.parent,
            position,
            path,
            class: classes.exceptions.get(&path).copied().unwrap_or(class),
            owner,
            bearing,
            has_name: name.is_some(),
            is_attr,
            is_probe: false,
        }))
    }
}

/// A name as a map with keys of this type would read it.
fn parse_name(name: &str, keys: Primitive) -> Option<Value> {
    match keys {
        Primitive::Bool => name.parse::<bool>().ok().map(Value::from),
        Primitive::F32 | Primitive::F64 => name.parse::<f64>().ok().map(Value::from),
        _ => Number::parse_integer(name).map(Value::from),
    }
}

/// A name that a map would take as well as this one, and that a struct is unlikely to know.
fn another_name(name: &str) -> String {
    format!("{name}{}", if Number::parse_integer(name).is_some() { '0' } else { '_' })
}

impl<'de, S: Elements<'de>> Shortcuts<'de> for Offer<'_, '_, 'de, S> {}

impl<'de, S: Elements<'de>> Source<'de> for Offer<'_, '_, 'de, S> {
    type Node = Node<S::Node>;
    type Key = Key<S::Key>;
    type Seq = OfferedChildren<'de, S>;
    type Map = OfferedChildren<'de, S>;

    const NAMES: NameRule = S::NAMES;
    const KEYS_MAY_REPEAT: bool = S::KEYS_MAY_REPEAT;

    fn read(&mut self, node: Self::Node, want: Want) -> Result<Item<'de, Self>> {
        let element = match node.payload {
            Payload::Element(element) => element,
            Payload::Byte(byte) => return Ok(Item::Scalar(byte.into())),
            Payload::Null => return Ok(Item::Null),
            Payload::Separators(marks) => {
                return Ok(Item::Bytes(reading::pack_separators(marks).into()));
            }
        };
        self.state.work.charge(self.state.source.work_of(element))?;
        let Visit { class, bearing, .. } = self.visit(node.visit);
        let reading = match self.view.change_to(bearing) {
            Some(Change::Read(reading)) => reading,
            _ => self.state.classes[class].reading,
        };
        if let Purpose::Report(blame) = &mut self.purpose
            && let Some(error) = blame.take_if(|_| self.view.is_focus(bearing))
        {
            // The decoder's own error lists the spellings that it takes.
            let Reading::As(want) = reading else { return Err(error) };
            return Err(self.state.source.read(element, want).err().unwrap_or(error));
        }
        if want == Want::Any {
            return self.offer(element, node.visit, reading);
        }
        self.state.classes.note_direct(class, want);
        self.note_use(element, Use::Read(want));
        let item = self.state.source.read(element, want)?;
        self.wrap(item, element, node.visit)
    }

    fn presence(&mut self, node: Self::Node) -> Result<Presence<Self::Node>> {
        let Payload::Element(element) = node.payload else {
            let is_null = matches!(node.payload, Payload::Null);
            return Ok(if is_null { Presence::None } else { Presence::Some(node) });
        };
        Ok(match self.state.source.presence(element)? {
            Presence::None => Presence::None,
            Presence::Some(it) => Presence::Some(Node { payload: Payload::Element(it), ..node }),
        })
    }

    fn next_item(&mut self, list: &mut Self::Seq) -> Result<Option<Self::Node>> {
        list.supply = None;
        Ok(self.next(list)?.map(|(_, item)| item))
    }

    fn next_entry(&mut self, map: &mut Self::Map) -> Result<Option<(Self::Key, Self::Node)>> {
        Ok(self.next(map)?.and_then(|(key, value)| Some((key?, value))))
    }

    fn name(&mut self, key: Self::Key) -> Result<Name<'de, '_>> {
        let (key, visit) = match key {
            Key::Element(key, visit) => (key, self.visit(visit)),
            Key::Supplied(name) => return Ok(Name::Lent(name)),
        };
        let (change, keys) =
            (self.view.change_to(visit.bearing), self.state.classes[visit.owner].keys);
        let name = self.state.source.name(key)?;
        let renamed = (change == Some(Change::Rename)).then(|| another_name(text_of(name)));
        let parsed =
            keys.and_then(|keys| parse_name(renamed.as_deref().unwrap_or(text_of(name)), keys));
        let Some(made) = parsed.or(renamed.map(Value::from)) else { return Ok(name) };
        self.key = made;
        Ok(Name::Value(&self.key))
    }

    fn skip(&mut self, node: Self::Node) -> Result<()> {
        let Payload::Element(element) = node.payload else { return Ok(()) };
        self.note_use(element, Use::Skipped);
        self.state.work.charge(self.state.source.work_of(element))
    }

    fn locate(&self, node: Self::Node, error: Error) -> Error {
        self.log.failed.set(self.log.failed.get().or(Some(node.visit)));
        match (&self.purpose, node.payload) {
            (Purpose::Report(_), Payload::Element(it)) => self.state.source.locate(it, error),
            _ => error,
        }
    }

    fn marked(&mut self, node: Self::Node, mark: &'static str) -> Self::Node {
        let Payload::Element(element) = node.payload else { return node };
        Node { payload: Payload::Element(self.state.source.marked(element, mark)), ..node }
    }
}
