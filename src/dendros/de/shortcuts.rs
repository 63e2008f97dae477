//! The decoder's `Shortcuts`: fast paths for elements that have no twin and no hint.
//!
//! The index has already checked the structure, so most of these are a look at one of its entries
//! and at the head of one value.

use alloc::borrow::Cow;

use super::{Children, Decoder, List, Node};
use crate::dendros::index::{ContentKind, ROW_HEAD};
use crate::dendros::mapping::EMPTY_LIST;
use crate::dendros::wire::{Type, read_value};
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::Cursor;
use crate::shared::de::{Grouping, Listing, Run, Shortcuts, Text, Typing, Usual, Want};
use crate::shared::scalar::Scalar;

impl<'de> Decoder<'de> {
    /// Where the value of a node starts, if it has just one and no hint.
    #[inline]
    fn only_value(&self, node: Node) -> Option<Cursor<'de>> {
        if let Node::Value(at) = node {
            return Some(self.cursor(at));
        }
        let (_, element) = self.single(node)?;
        element.has_only_a_value().then(|| self.cursor(element.content()))
    }

    /// Whether a node is just the value that stands for an empty list.
    #[inline]
    pub(super) fn is_empty_list(&self, node: Node) -> bool {
        let empty = [EMPTY_LIST.marker(), 0];
        self.only_value(node).is_some_and(|value| value.rest().starts_with(&empty))
    }
}

impl<'de> Shortcuts<'de> for Decoder<'de> {
    const HAS_ROWS: bool = true;

    #[inline]
    fn pass_empty_seq(&mut self, node: Node) -> bool {
        self.is_empty_list(node)
    }

    #[inline]
    fn usual_seq(&mut self, node: Node) -> Option<Listing<'de, List>> {
        let (id, element) = self.single(node)?;
        match element.holds {
            ContentKind::Items => Some(Listing::Items(self.items(id))),
            _ if element.has_only_a_value() => {
                let value = read_value(&mut self.cursor(element.content())).ok()?;
                let (Type::Primitive(primitive), data) = value else { return None };
                Some(Listing::Run(Run::new(Numbers::flat(primitive, data), Grouping::MaybeOneRow)))
            }
            _ => None,
        }
    }

    #[inline]
    fn rows(&self, list: &List) -> Option<(Run<'de>, impl ExactSizeIterator<Item = &'de [u8]>)> {
        let List::Values { next, left, are_rows: true } = *list else { return None };
        let (Type::Primitive(primitive), bytes) = read_value(&mut self.cursor(next)).ok()? else {
            return None;
        };
        let first = Numbers { primitive, width: (bytes.len() / primitive.size()) as u32, bytes };
        let values = self.cursor(next).rest().get(..left * (ROW_HEAD + bytes.len()))?;
        let rows = values.chunks_exact(ROW_HEAD + bytes.len()).map(|value| &value[ROW_HEAD..]);
        Some((Run { typing: Typing::Bytes, ..Run::new(first, Grouping::Exact) }, rows))
    }

    #[inline]
    fn usual_map(&mut self, node: Node, _: Want) -> Option<Children> {
        let (id, element) = self.single(node)?;
        (element.holds == ContentKind::Entries).then(|| Children::of(id, element))
    }

    #[inline]
    fn usual_item(&mut self, list: &mut List) -> Usual<Node> {
        let List::Items { next, left } = list else { return Usual::Other };
        self.next_child(next, left).map_or(Usual::End, Usual::Next)
    }

    #[inline(always)] // Out of line, its result would be copied, which stalls the processor.
    fn usual_entry(&mut self, children: &mut Children) -> Usual<(u32, Node)> {
        self.next_group(children).map_or(Usual::End, Usual::Next)
    }

    #[inline(always)] // With `wanted` a constant, most of this falls away.
    fn scalar(&mut self, node: Node, wanted: Primitive) -> Option<Scalar> {
        let head = [Type::Primitive(wanted).marker(), wanted.size() as u8];
        Some(Scalar::split(wanted, self.only_value(node)?.rest().strip_prefix(&head)?)?.0)
    }

    #[inline]
    fn text(&mut self, node: Node) -> Option<Cow<'de, str>> {
        let (Type::Text, units) = read_value(&mut self.only_value(node)?).ok()? else {
            return None;
        };
        self.utf16.decode_owned(units).ok().map(Cow::Owned)
    }

    #[inline]
    fn plain_name(&self, &name: &u32) -> Option<Text<'de, '_>> {
        self.index.names.plain(name).map(Text::Transient)
    }

    #[inline]
    fn items_left(&self, list: &List) -> Option<usize> {
        match *list {
            List::Twins(_) => None,
            List::Items { left, .. } => Some(left as usize),
            List::Values { left, .. } => Some(left),
        }
    }
}
