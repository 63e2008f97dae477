//! Shortcuts for the steps that our own files are made of. They are inlined into each type's code.

use super::container::{Frame, List, Map, tag};
use super::{Decoder, Dialect, Key, Kind, Node};
use crate::limits::Work;
use crate::shared::de::{Listing, Usual};
use crate::shoe::mapping::object;
use crate::shoe::wire::{END_OF_FILE, END_OF_LIST, end_of_object, short};

impl<'de> Decoder<'de> {
    #[inline(always)]
    pub(super) fn short_list(&mut self, node: Node) -> Option<Listing<'de, List>> {
        match node.kind {
            _ if self.dialect != Dialect::Own => None,
            Kind::Objects if self.input.get(node.at) == Some(&END_OF_LIST) => {
                self.closed = (tag(Kind::Objects, node.at), node.at + 1);
                Some(Listing::Empty)
            }
            Kind::Objects => {
                Some(Listing::Items(List::objects(node.at, node.nesting, END_OF_LIST)))
            }
            Kind::Block if node.count > 1 => self.own_run(node).map(Listing::Run),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn short_map(&self, node: Node) -> Option<Map> {
        if !matches!(node.kind, Kind::Object | Kind::Item) || self.dialect != Dialect::Own {
            return None;
        }
        let (kind, head) = short::object(self.input.get(node.at..)?, node.nesting)?;
        matches!(kind, object::MAP | object::MAP_ITEM)
            .then(|| Map::own(Frame::of_object(node, head)))
    }

    /// The input after the child that was handed out last, if that has just been read to its end.
    #[inline(always)]
    fn rest(&self, frame: &mut Frame) -> Option<&'de [u8]> {
        if let Some((kind, _)) = frame.child {
            frame.at = Some(self.closed.1).filter(|_| self.closed.0 == tag(kind, frame.at))?;
            frame.child = None;
        }
        self.input.get(frame.at..)
    }

    /// A step to a map, to a wrapped block or to the end.
    #[inline(always)]
    pub(super) fn short_item(&mut self, list: &mut List) -> Usual<Node> {
        let List::Objects { frame, terminator, in_wrapper: false } = list else {
            return Usual::Other;
        };
        let Some(rest) = self.rest(frame) else { return Usual::Other };
        if rest.first() == Some(terminator) {
            self.closed = (frame.tag, frame.at + 1);
            return Usual::End;
        }
        match short::object(rest, frame.nesting) {
            Some((object::MAP | object::MAP_ITEM, _)) if self.work.try_charge(Work::NODE) => {
                if *terminator == END_OF_FILE {
                    self.tables.enter_top_level(frame.at);
                }
                Usual::Next(
                    frame.hand_out(Node::new(Kind::Item, frame.at, frame.nesting), frame.at),
                )
            }
            Some((object::ITEM, head)) if self.dialect == Dialect::Own => {
                self.wrapped_block(frame, head).map_or(Usual::Other, Usual::Next)
            }
            _ => Usual::Other,
        }
    }

    /// Passes a whole object that wraps a block, as one string of a list is written.
    #[inline(never)]
    fn wrapped_block(&mut self, frame: &mut Frame, head: usize) -> Option<Node> {
        let property = short::Property::start(self.input.get(frame.at + head..)?)?;
        let (node, end) = block(Some(property).filter(|first| first.id == 0)?, frame.at + head)?;
        let is_whole = *self.input.get(end)? == end_of_object(frame.nesting)
            && self.work.try_charge(Work::NODE + (end - frame.at) as u64);
        is_whole.then(|| frame.hand_out(node, end + 1))
    }

    /// A step to a property whose name is known and plain, or to the end.
    #[inline(always)]
    pub(super) fn short_entry(&mut self, map: &mut Map) -> Usual<(Key<'de>, Node)> {
        let Map { frame, foreign: None } = map else { return Usual::Other };
        let Some(rest) = self.rest(frame) else { return Usual::Other };
        if rest.first() == Some(&end_of_object(frame.nesting)) {
            self.closed = (frame.tag, frame.at + 1);
            return Usual::End;
        }
        let Some(property) = short::Property::start(rest) else { return Usual::Other };
        let Some(name) = self.tables.plain_name(property.id) else { return Usual::Other };
        let cost = Work::NODE + name.len() as u64;
        if property.is_object() || property.is_list() {
            if !self.work.try_charge(cost) {
                return Usual::Other;
            }
            let kind = if property.is_list() { Kind::Objects } else { Kind::Object };
            let node = Node::new(kind, frame.at + property.length, frame.nesting.wrapping_add(1));
            return Usual::Next((Key::Plain(name), frame.hand_out(node, node.at)));
        }
        let Some((node, end)) = block(property, frame.at) else { return Usual::Other };
        if end > self.input.len() || !self.work.try_charge(cost + (end - node.at) as u64) {
            return Usual::Other;
        }
        Usual::Next((Key::Plain(name), frame.hand_out(node, end)))
    }
}

/// The node of the property at `at` and the offset after it, if it is a block.
#[inline(always)]
fn block(mut property: short::Property<'_>, at: usize) -> Option<(Node, usize)> {
    let short::Block { format, elsz, count } = property.block()?;
    let node =
        Node { kind: Kind::Block, nesting: 0, elsz, format, at: at + property.length, count };
    Some((node, node.at + (count << (elsz - 3))))
}
