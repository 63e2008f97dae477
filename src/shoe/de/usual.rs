//! The shortcuts: the steps that files of our own family are made of, with short heads and plain
//! names.

use alloc::borrow::Cow;

use super::container::{Frame, List, Map, tag};
use super::{Decoder, Dialect, Key, Kind, Node};
use crate::limits::Work;
use crate::packed::Primitive;
use crate::shared::cursor::utf8;
use crate::shared::de::{Listing, Shortcuts, Text, Usual, Want};
use crate::shared::scalar::Scalar;
use crate::shoe::mapping::{block_type, format, object};
use crate::shoe::wire::{END_OF_LIST, end_of_object, short};

impl<'de> Shortcuts<'de> for Decoder<'de> {
    #[inline]
    fn usual_seq(&mut self, node: Node) -> Option<Listing<'de, List>> {
        match node.kind {
            _ if self.dialect != Dialect::Own => None,
            Kind::Objects => Some(Listing::Items(List::objects(node, END_OF_LIST))),
            Kind::Block if node.count > 1 => self.own_run(node).map(Listing::Run),
            _ => None,
        }
    }

    #[inline]
    fn usual_map(&mut self, node: Node, _: Want) -> Option<Map> {
        let is_object = matches!(node.kind, Kind::Object | Kind::Item | Kind::Root);
        let word = short::word(self.input, node.at).filter(|_| self.dialect == Dialect::Own)?;
        let (object::MAP | object::MAP_ITEM, head) =
            self.short_object(word, node.nesting).filter(|_| is_object)?
        else {
            return None;
        };
        self.root_is_object |= node.kind == Kind::Root;
        self.tables.enter_top_level(node.top_level());
        Some(Map::own(Frame::of_object(node, head)))
    }

    /// A step to a map, to a wrapped value or to the end.
    #[inline]
    fn usual_item(&mut self, list: &mut List) -> Usual<Node> {
        let List::Objects { frame, terminator, in_wrapper } = list else { return Usual::Other };
        let Some(mut word) = self.next_word(frame) else { return Usual::Other };
        if *in_wrapper {
            if word as u8 != end_of_object(frame.nesting) {
                return Usual::Other;
            }
            (frame.at, *in_wrapper, word) = (frame.at + 1, false, word >> 8);
        }
        if word as u8 == *terminator {
            self.closed = (frame.tag, frame.at + 1);
            return Usual::End;
        }
        let item = frame.item(*terminator);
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

    /// A step to a property whose name is plain, or to the end.
    #[inline]
    fn usual_entry(&mut self, map: &mut Map) -> Usual<(Key<'de>, Node)> {
        let Map { frame, foreign: None } = map else { return Usual::Other };
        let (name, property) = loop {
            let Some(word) = self.next_word(frame) else { return Usual::Other };
            if word as u8 == end_of_object(frame.nesting) {
                self.closed = (frame.tag, frame.at + 1);
                return Usual::End;
            }
            let property = short::Property::start(word);
            let Some(property) = property.filter(|_| self.tables.is_in(frame.top_level)) else {
                return Usual::Other;
            };
            match self.tables.plain_name(property.id) {
                Some(name) => break (name, property),
                None if self.pass_definition(frame, word).is_some() => {}
                None => return Usual::Other,
            }
        };
        let Some((node, end)) = self.value(property, frame.at, frame.nesting, frame.top_level)
        else {
            return Usual::Other;
        };
        if !self.work.try_charge(Work::NODE + (name.len() + end - frame.at) as u64) {
            return Usual::Other;
        }
        Usual::Next((Key::Plain(name), frame.hand_out(node, end)))
    }

    #[inline]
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
        // Shifting the unused bits out of a word is cheaper than a branch on the size.
        let unused = *[56, 48, 32, 0].get(usize::from(node.elsz.wrapping_sub(3)))?;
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
            == (Kind::Block, format::TEXT, 3, Dialect::Own);
        if !is_text {
            let text = self.shared_text(node)?;
            return self.work.try_charge(text.len() as u64).then_some(Cow::Borrowed(text));
        }
        utf8(self.input.get(node.at..)?.get(..node.count)?, 0).ok().map(Cow::Borrowed)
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

impl Decoder<'_> {
    /// The bytes after the child that was handed out last, if that has just been read to its end.
    #[inline]
    fn next_word(&self, frame: &mut Frame) -> Option<u64> {
        if let Some((kind, _)) = frame.child {
            frame.at = Some(self.closed.1).filter(|_| self.closed.0 == tag(kind, frame.at))?;
            frame.child = None;
        }
        short::word(self.input, frame.at)
    }

    /// The value of the property at `at`, of an object at `nesting`. With it comes the offset after
    /// a block, or that of an object or a list.
    #[inline(always)] // Out of line, the node would be copied, which stalls the processor.
    fn value(
        &self,
        mut property: short::Property,
        at: usize,
        nesting: u8,
        top_level: usize,
    ) -> Option<(Node, usize)> {
        if property.is_object() || property.is_list() {
            let kind = if property.is_list() { Kind::Objects } else { Kind::Object };
            let at = at + property.length;
            let node = Node::container(kind, at, nesting.wrapping_add(1), top_level);
            return Some((node, at)).filter(|_| at <= self.input.len());
        }
        let short::Block { format, elsz, count, size } = property.block()?;
        let at = at + property.length;
        let node = Node { kind: Kind::Block, nesting: 0, elsz, format, at, count };
        Some((node, at + size)).filter(|_| at + size <= self.input.len())
    }

    /// The content of an item that only wraps a value, as [`value`](Self::value) gives it.
    #[inline]
    fn wrapped(&mut self, item: Node, head: usize) -> Option<(Node, usize)> {
        let property = short::Property::start(short::word(self.input, item.at + head)?)?;
        let (node, end) = self.value(property, item.at + head, item.nesting, item.top_level())?;
        let is_content =
            property.id == 0 && self.work.try_charge(Work::NODE + (end - item.at) as u64);
        is_content.then_some((node, end))
    }

    /// Passes the property that `word` starts with, if it defines the next name and that is plain.
    #[inline(never)]
    fn pass_definition(&mut self, frame: &mut Frame, word: u64) -> Option<()> {
        let mut property = short::Property::start(word)?;
        let block =
            property.block().filter(|block| (block.format, block.elsz) == (format::TEXT, 3))?;
        let start = frame.at + property.length;
        let name = utf8(self.input.get(start..start + block.size)?, 0).ok()?;
        let is_defined = self.work.try_charge(Work::NODE + (property.length + block.size) as u64)
            && self.tables.define_next(property.id, name);
        is_defined.then(|| frame.at = start + block.size)
    }
}
