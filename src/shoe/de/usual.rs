//! The decoder's `Shortcuts`: fast paths for what files of our own family are mostly made of.
//!
//! They decode heads with `wire::short`, and take only names that have no escape. A container's
//! step is declined if its last child was not read to its end, since that needs a walk.

use alloc::borrow::Cow;

use super::container::{Frame, List, Map, tag};
use super::{Decoder, Dialect, Key, Kind, Node};
use crate::limits::Work;
use crate::packed::Primitive;
use crate::shared::cursor::try_utf8;
use crate::shared::de::{Listing, Shortcuts, Text, Usual, Want};
use crate::shared::scalar::Scalar;
use crate::shoe::mapping::{block_type, format, object};
use crate::shoe::wire::{BYTE_ELSZ, END_OF_LIST, end_of_object, short};

impl<'de> Shortcuts<'de> for Decoder<'de> {
    #[inline]
    fn pass_empty_seq(&mut self, node: Node) -> bool {
        let is_empty = node.kind == Kind::Objects && self.input.get(node.at) == Some(&END_OF_LIST);
        if is_empty {
            self.closed = (tag(Kind::Objects, node.at), node.at + 1);
        }
        is_empty
    }

    #[inline]
    fn usual_seq(&mut self, node: Node) -> Option<Listing<'de, List>> {
        match node.kind {
            Kind::Objects => Some(Listing::Items(List::objects(node, END_OF_LIST))),
            Kind::Block if node.count > 1 && self.dialect == Dialect::Own => {
                self.own_run(node).map(Listing::Run)
            }
            _ => None,
        }
    }

    #[inline]
    fn usual_map(&mut self, node: Node, want: Want) -> Option<Map> {
        if !matches!(node.kind, Kind::Object | Kind::Item | Kind::Root) {
            return None;
        }
        let word = short::word(self.input, node.at).filter(|_| self.dialect == Dialect::Own)?;
        let (kind, head) = self.short_object(word, node.nesting)?;
        // Without a type, the root may be a list of objects, and a lone item is a list of one.
        let is_map = match (node.kind, kind) {
            (Kind::Item, object::MAP | object::MAP_ITEM) | (Kind::Object, object::MAP) => true,
            (_, object::MAP | object::MAP_ITEM) if !want.is_untyped() => {
                self.root_is_object |= node.kind == Kind::Root;
                true
            }
            _ => false,
        };
        (is_map && self.tables.try_enter_top_level(node.top_level()))
            .then(|| self.own_map(Frame::of_object(node, head)))
    }

    /// A step to a map, to a wrapped value or to the end.
    #[inline]
    fn usual_item(&mut self, list: &mut List) -> Usual<Node> {
        let List::Objects { frame, in_wrapper } = list else { return Usual::Other };
        let Some(mut word) = self.next_word(frame) else { return Usual::Other };
        if *in_wrapper {
            if word as u8 != end_of_object(frame.nesting) {
                return Usual::Other;
            }
            (frame.at, *in_wrapper, word) = (frame.at + 1, false, word >> 8);
        }
        if word as u8 == frame.terminator {
            self.closed = (frame.tag, frame.at + 1);
            return Usual::End;
        }
        let item = frame.item();
        match self.short_object(word, frame.nesting) {
            Some((object::MAP | object::MAP_ITEM, _)) if self.work.try_charge(Work::NODE) => {
                Usual::Next(frame.hand_out(item, item.at))
            }
            Some((object::ITEM, head)) if self.dialect == Dialect::Own => {
                let Some((node, end)) = self.wrapped(item, head) else { return Usual::Other };
                *in_wrapper = true;
                Usual::Next(frame.hand_out(node, end))
            }
            _ => Usual::Other,
        }
    }

    /// A step to a property whose name is known and plain, or to the end. It need not check that
    /// the tables are those of the right top-level object: opening the map made them so, and serde
    /// finishes a map before it starts another top-level object.
    #[inline(always)] // Out of line, its result would be copied, which stalls the processor.
    fn usual_entry(&mut self, map: &mut Map) -> Usual<(Key<'de>, Node)> {
        let Map { frame, is_ordinary: true, .. } = map else { return Usual::Other };
        let Some(word) = self.next_word(frame) else { return Usual::Other };
        if word as u8 == frame.terminator {
            self.closed = (frame.tag, frame.at + 1);
            return Usual::End;
        }
        let Some(property) = short::Property::start(word) else { return Usual::Other };
        let Some(name) = self.tables.own_name(property.id) else { return Usual::Other };
        self.entry(frame, property, name).map_or(Usual::Other, Usual::Next)
    }

    /// A step over the definition of the next name, to the property that has it. A log's steps come
    /// here too, since its names are numbered in another way.
    #[inline]
    fn new_entry(&mut self, map: &mut Map) -> Option<(Key<'de>, Node)> {
        let Map { frame, foreign: None, .. } = map else { return None };
        let mut property = short::Property::start(self.next_word(frame)?)?;
        let name = if property.id.is_multiple_of(2) {
            self.tables.plain_name(property.id)?
        } else {
            let id = property.id;
            let text = property
                .block()
                .filter(|text| (text.format, text.elsz) == (format::TEXT, BYTE_ELSZ))?;
            let (start, size) = (frame.at + property.length, property.length + text.size);
            let name = try_utf8(self.input.get(start..start + text.size)?)?;
            if !self.tables.define_next(id, name) || !self.work.try_charge(Work::NODE + size as u64)
            {
                return None;
            }
            frame.at += size;
            property = short::Property::start(short::word(self.input, frame.at)?)?;
            (property.id + 1 == id).then_some(name)?
        };
        self.entry(frame, property, name)
    }

    #[inline(always)] // With `wanted` a constant, most of this falls away.
    fn scalar(&mut self, node: Node, wanted: Primitive) -> Option<Scalar> {
        if node.kind != Kind::Block || node.count != 1 || self.dialect != Dialect::Own {
            return None;
        }
        if !wanted.is_integer() {
            let is_wanted = (node.format, node.elsz) == block_type(wanted);
            return Some(
                Scalar::split(wanted, self.input.get(node.at..)?).filter(|_| is_wanted)?.0,
            );
        }
        // The bits of a word that an element of 1, 2, 4 or 8 bytes leaves unused. Shifting them out
        // is cheaper than a branch on the size.
        let unused = *[56, 48, 32, 0].get(usize::from(node.elsz.wrapping_sub(BYTE_ELSZ)))?;
        let high = short::word(self.input, node.at)? << unused;
        match node.format {
            format::UNSIGNED => Some((high >> unused).into()),
            format::SIGNED => Some((high as i64 >> unused).into()),
            _ => None,
        }
    }

    #[inline]
    fn text(&mut self, node: Node) -> Option<Cow<'de, str>> {
        let is_text = (node.kind, node.format, node.elsz, self.dialect)
            == (Kind::Block, format::TEXT, BYTE_ELSZ, Dialect::Own);
        if !is_text {
            let text = self.shared_text(node)?;
            return self.work.try_charge(text.len() as u64).then_some(Cow::Borrowed(text));
        }
        try_utf8(self.input.get(node.at..)?.get(..node.count)?).map(Cow::Borrowed)
    }

    #[inline]
    fn plain_name(&self, key: &Key<'de>) -> Option<Text<'de, '_>> {
        if let Key::Plain(text) = *key { Some(Text::Borrowed(text)) } else { None }
    }

    #[inline]
    fn items_left(&self, list: &List) -> Option<usize> {
        if let List::Elements { block, next } = list { Some(block.count - next) } else { None }
    }
}

impl<'de> Decoder<'de> {
    /// The container's next eight bytes. If its last child is a container too, this first moves
    /// past that, and gives `None` unless it has just been read to its end.
    #[inline]
    fn next_word(&self, frame: &mut Frame) -> Option<u64> {
        if let Some((kind, _)) = frame.child {
            frame.at = Some(self.closed.1).filter(|_| self.closed.0 == tag(kind, frame.at))?;
            frame.child = None;
        }
        short::word(self.input, frame.at)
    }

    /// Hands out the property at which `frame` stands.
    #[inline(always)] // Out of line, the node would be copied, which stalls the processor.
    fn entry(
        &mut self,
        frame: &mut Frame,
        property: short::Property,
        name: &'de str,
    ) -> Option<(Key<'de>, Node)> {
        let (node, end) = self.value(property, frame.at, frame.nesting, frame.top_level)?;
        let is_paid = self.work.try_charge(Work::NODE + (name.len() + end - frame.at) as u64);
        is_paid.then(|| (Key::Plain(name), frame.hand_out(node, end)))
    }

    /// The value of the property at `at`, of an object at `nesting`. With it comes the offset after
    /// a block, or that of an object or a list.
    #[inline(always)] // As for `entry`.
    fn value(
        &self,
        mut property: short::Property,
        at: usize,
        nesting: u8,
        top_level: usize,
    ) -> Option<(Node, usize)> {
        if let Some(short::Block { format, elsz, count, size }) = property.block() {
            let at = at + property.length;
            let node = Node { kind: Kind::Block, nesting: 0, elsz, format, at, count };
            return Some((node, at + size)).filter(|_| at + size <= self.input.len());
        }
        let kind = match (property.is_object(), property.is_list()) {
            (true, _) => Kind::Object,
            (_, true) => Kind::Objects,
            _ => return None,
        };
        let at = at + property.length;
        let node = Node::container(kind, at, nesting.wrapping_add(1), top_level);
        Some((node, at)).filter(|_| at <= self.input.len())
    }

    /// The content of an item that only wraps a value, as [`value`](Self::value) gives it.
    #[inline(always)] // As for `entry`.
    fn wrapped(&mut self, item: Node, head: usize) -> Option<(Node, usize)> {
        let property = short::Property::start(short::word(self.input, item.at + head)?)?;
        let (node, end) = self.value(property, item.at + head, item.nesting, item.top_level())?;
        let is_content =
            property.id == 0 && self.work.try_charge(Work::NODE + (end - item.at) as u64);
        is_content.then_some((node, end))
    }
}
