//! Stepping through objects and lists.
//!
//! A `Frame` is the position in one open container. When it hands out a child that is itself a
//! container, it stays at that child's start. Its next step finds the child's end in
//! `Decoder::closed` if the child was read to its end, and otherwise walks over the child.

use alloc::boxed::Box;

use super::search::Collect;
use super::{Decoder, Dialect, Key, Kind, Node};
use crate::error::{Error, Result};
use crate::limits::Work;
use crate::shared::cursor::offset_in;
use crate::shared::de::Want;
use crate::shoe::Integer;
use crate::shoe::family::is_data_desk_text;
use crate::shoe::mapping::{ID_KEY, REF_KEY, TYPE_KEY, format, object};
use crate::shoe::wire::{
    Body, END_OF_FILE, END_OF_REFS, Int, Scanner, end_of_object, flags, object_flags,
};

/// A position among the properties of an object or the objects of a list.
#[derive(Clone, Copy)]
pub struct Frame {
    /// Identifies the container in `Decoder::closed`.
    pub(super) tag: usize,
    pub(super) at: usize,
    /// See [`Node::top_level`]. In the list of top-level objects it is that of the current one.
    pub(super) top_level: usize,
    /// The nesting of the object, or of the list's objects.
    pub(super) nesting: u8,
    /// The byte that ends the container.
    pub(super) terminator: u8,
    /// The kind and nesting of the child that was handed out last, if that is a container. `at` is
    /// then still its start.
    pub(super) child: Option<(Kind, u8)>,
}

/// A number that identifies a container: its offset, and one more bit. The bit tells a list from
/// its first object, which starts at the same offset.
#[inline]
pub(super) fn tag(kind: Kind, at: usize) -> usize {
    at << 1 | usize::from(!matches!(kind, Kind::Object | Kind::Item))
}

impl Frame {
    /// At the first property of an object, whose head has this length.
    #[inline]
    pub(super) fn of_object(object: Node, head: usize) -> Frame {
        let Node { at, nesting, .. } = object;
        let (top_level, terminator) = (object.top_level(), end_of_object(nesting));
        Frame {
            tag: tag(Kind::Object, at),
            at: at + head,
            top_level,
            nesting,
            terminator,
            child: None,
        }
    }

    /// The object that starts here, in a list.
    #[inline]
    pub(super) fn item(&mut self) -> Node {
        if self.terminator == END_OF_FILE {
            self.top_level = self.at;
        }
        Node::container(Kind::Item, self.at, self.nesting, self.top_level)
    }

    /// Gives out a child. `after` is the offset after it or, if that is not known yet, its own.
    #[inline]
    pub(super) fn hand_out(&mut self, node: Node, after: usize) -> Node {
        self.at = after;
        if matches!(node.kind, Kind::Object | Kind::Item | Kind::Objects | Kind::Refs) {
            self.child = Some((node.kind, node.nesting));
        }
        node
    }
}

/// A position in a sequence.
#[derive(Clone, Copy)]
#[repr(u8)] // With a tag of its own, testing it takes one instruction.
pub enum List {
    /// `in_wrapper` says that the last item was the content of an object, whose end is yet to come.
    Objects { frame: Frame, in_wrapper: bool },
    /// A list of references, with the offset of the next.
    Refs(usize),
    /// The integers of a block that cannot be a run, with the index of the next.
    Elements { block: Node, next: usize },
    /// A lone value that is read as a list of one, until it has been handed out.
    One(Option<Node>),
}

impl List {
    #[inline]
    pub(super) fn objects(list: Node, terminator: u8) -> Self {
        let frame =
            Frame { tag: tag(Kind::Objects, list.at), terminator, ..Frame::of_object(list, 0) };
        List::Objects { frame, in_wrapper: false }
    }
}

/// A position among the entries of a map.
pub struct Map {
    pub(super) frame: Frame,
    pub(super) foreign: Option<Box<ForeignMap>>,
    /// Whether it is an object of our family, in a file that is not a log.
    pub(super) is_ordinary: bool,
}

/// What reading an object of another family needs, or a map that is not an object at all.
pub(super) struct ForeignMap {
    /// The entries that come before the properties.
    extras: [Option<(&'static str, Node)>; 4],
    /// False for a map that is only its `extras`.
    has_properties: bool,
    object_type: i64,
    /// The fields of the struct that is being read, if it is one.
    fields: &'static [&'static str],
}

impl Map {
    /// The map `{"$ref": id}`, for the dictionary id at this offset.
    pub(super) fn reference(at: usize) -> Self {
        let id = Node { count: 1, ..Node::new(Kind::Id, at, 0) };
        Map::made_up([Some((REF_KEY, id)), None, None, None])
    }

    /// A map of just these entries, which stands for something that serde has no form for.
    pub(super) fn made_up(extras: [Option<(&'static str, Node)>; 4]) -> Self {
        let foreign = ForeignMap { extras, has_properties: false, object_type: 0, fields: &[] };
        let frame = Frame { tag: 0, at: 0, top_level: 0, nesting: 0, terminator: 0, child: None };
        Map { frame, foreign: Some(Box::new(foreign)), is_ordinary: false }
    }
}

impl<'de> Decoder<'de> {
    /// The offset after a container.
    #[inline]
    pub(super) fn end_of(&mut self, node: Node) -> Result<usize> {
        if self.closed.0 == tag(node.kind, node.at) {
            Ok(self.closed.1)
        } else {
            self.pass(node, Collect::Names)
        }
    }

    /// Moves past the child that was handed out last.
    #[inline]
    fn resume(&mut self, frame: &mut Frame) -> Result<Scanner<'de>> {
        if let Some((kind, nesting)) = frame.child.take() {
            frame.at = self.end_of(Node::container(kind, frame.at, nesting, frame.top_level))?;
        }
        Ok(self.scanner(frame.at))
    }

    /// The node for the content of a property of `object`. The property's head runs from `start` to
    /// `after`.
    #[inline]
    fn node(&self, body: Body<'de>, start: usize, after: usize, object: Frame) -> Result<Node> {
        let inner =
            |kind| Node::container(kind, after, object.nesting.wrapping_add(1), object.top_level);
        Ok(match body {
            Body::Block(block) => Node {
                kind: Kind::Block,
                nesting: 0,
                elsz: block.elsz.try_into().unwrap_or(u8::MAX),
                format: block
                    .format
                    .small()
                    .and_then(|format| format.try_into().ok())
                    .unwrap_or(u32::MAX),
                at: offset_in(self.input, block.data),
                count: block
                    .count
                    .try_into()
                    .map_err(|_| Error::malformed(start, "a block has too many elements"))?,
            },
            Body::Object => inner(Kind::Object),
            Body::Objects => inner(Kind::Objects),
            Body::Refs => Node::new(Kind::Refs, after, 0),
            Body::Ref(_) => {
                let mut scanner = self.scanner(start);
                let first = scanner.byte()?;
                scanner.int_if(first & flags::ID != 0, 0)?;
                Node::new(Kind::Ref, scanner.at, 0)
            }
        })
    }

    /// The content of one of our objects that only wrap a value, and the offset after its head.
    pub(super) fn unwrap(&mut self, wrapper: Node) -> Result<(Node, usize)> {
        let mut scanner = self.scanner(wrapper.at);
        scanner.object(wrapper.nesting)?;
        let start = scanner.at;
        match scanner.checked_property(wrapper.nesting)? {
            Some((id, body)) if id == Int::of(0) => {
                self.work.charge((scanner.at - start) as u64)?;
                Ok((self.node(body, start, scanner.at, Frame::of_object(wrapper, 0))?, scanner.at))
            }
            _ => Err(Error::malformed(
                start,
                "expected property 0, the content of this type of object",
            )),
        }
    }

    #[inline(never)]
    pub(super) fn next_in_list(&mut self, list: &mut List) -> Result<Option<Node>> {
        let (frame, in_wrapper) = match list {
            List::Objects { frame, in_wrapper } => (frame, in_wrapper),
            List::One(node) => return Ok(node.take()),
            List::Elements { block, next } if *next == block.count => return Ok(None),
            List::Elements { block, next } => {
                *next += 1;
                return Ok(Some(Node { kind: Kind::Element, count: *next - 1, ..*block }));
            }
            List::Refs(at) => {
                let (mut scanner, node) = (self.scanner(*at), Node::new(Kind::Ref, *at, 0));
                if scanner.ends(END_OF_REFS)? {
                    return Ok(None);
                }
                scanner.id()?;
                *at = scanner.at;
                return self.work.charge(Work::NUMBER).map(|()| Some(node));
            }
        };
        let mut scanner = self.resume(frame)?;
        if core::mem::take(in_wrapper) && !scanner.ends(end_of_object(frame.nesting))? {
            return Err(Error::malformed(
                scanner.at,
                "expected the end of an object that only wraps a value",
            ));
        }
        frame.at = scanner.at;
        if scanner.ends(frame.terminator)? {
            self.closed = (frame.tag, scanner.at);
            return Ok(None);
        }
        self.work.charge(Work::NODE)?;
        let item = frame.item();
        *in_wrapper =
            matches!(self.own_type(item.at, item.nesting), Some(object::ITEM | object::ROOT));
        let (node, after) = if *in_wrapper { self.unwrap(item)? } else { (item, item.at) };
        Ok(Some(frame.hand_out(node, after)))
    }

    #[inline]
    pub(super) fn own_map(&self, frame: Frame) -> Map {
        Map { frame, foreign: None, is_ordinary: self.tables.log.is_none() }
    }

    pub(super) fn open_map(&mut self, node: Node, want: Want) -> Result<Map> {
        let mut scanner = self.scanner(node.at);
        let head = scanner.object(node.nesting)?;
        let frame = Frame::of_object(node, scanner.at - node.at);
        if self.dialect == Dialect::Own {
            self.tables.enter_top_level(frame.top_level);
            return Ok(self.own_map(frame));
        }
        let fields = if let Want::Struct(fields) = want { Some(fields) } else { None };
        let mut after_type = self.scanner(node.at + 1);
        let has_type = self.input[node.at] & object_flags::TYPE != 0;
        after_type.int_if(has_type, 0)?;
        let kind =
            (TYPE_KEY, Node { count: has_type.into(), ..Node::new(Kind::Type, node.at + 1, 0) });
        let id =
            head.id.map(|_| (ID_KEY, Node { count: 1, ..Node::new(Kind::Id, after_type.at, 0) }));
        // A struct is shown only those that it asks for, so that `deny_unknown_fields` works.
        let extras = [Some(kind), id, None, None]
            .map(|extra| extra.filter(|(key, _)| fields.is_none_or(|fields| fields.contains(key))));
        let (object_type, fields) = (head.kind.small().unwrap_or(-1), fields.unwrap_or_default());
        let foreign = ForeignMap { extras, has_properties: true, object_type, fields };
        Ok(Map { frame, foreign: Some(Box::new(foreign)), is_ordinary: false })
    }

    /// The next entry. In our family, properties that define names are noted and passed over.
    #[inline(never)]
    pub(super) fn next_in_map(&mut self, map: &mut Map) -> Result<Option<(Key<'de>, Node)>> {
        if let Some(foreign) = &mut map.foreign {
            let extra = foreign.extras.iter_mut().find_map(Option::take);
            if extra.is_some() || !foreign.has_properties {
                return Ok(extra.map(|(key, node)| (Key::Plain(key), node)));
            }
        }
        let frame = &mut map.frame;
        self.tables.enter_top_level(frame.top_level);
        loop {
            let (mut scanner, start) = (self.resume(frame)?, frame.at);
            let Some((id, body)) = scanner.checked_property(frame.nesting)? else {
                self.closed = (frame.tag, scanner.at);
                return Ok(None);
            };
            self.work
                .charge(Work::NODE + (scanner.at - start) as u64)
                .map_err(|error| error.at(start))?;
            let mut node = self.node(body, start, scanner.at, *frame)?;
            let key = match (&map.foreign, body) {
                (None, Body::Block(block)) if self.tables.define(self.input, id, block)? => {
                    frame.at = scanner.at;
                    continue;
                }
                (None, _) => self.own_key(id).map_err(|error| error.at(start))?,
                (Some(foreign), _) => self.foreign_key(foreign, id, &mut node),
            };
            return Ok(Some((key.unwrap_or(Key::Number(start)), frame.hand_out(node, scanner.at))));
        }
    }

    /// A property's Data Desk name, unless the struct knows it by its number. If Data Desk keeps
    /// text in this property, `node` is changed to say so.
    fn foreign_key(&self, foreign: &ForeignMap, id: Int<'de>, node: &mut Node) -> Option<Key<'de>> {
        let id = id.small()?;
        let name = self.header.family.property_name(&Integer::new(id))?;
        if (node.kind, node.format) == (Kind::Block, format::UNSIGNED)
            && is_data_desk_text(foreign.object_type, id)
        {
            node.kind = Kind::Characters;
        }
        (!foreign.fields.contains(&itoa::Buffer::new().format(id))).then_some(Key::Plain(name))
    }
}
