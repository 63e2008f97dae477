//! The decoder's fast paths, for entries that are either a node or a parent, and not both.

use alloc::borrow::Cow;

use super::{Children, Decoder, Key, Node, hinted, pathless_slot};
use crate::bnl::index::{Order, Spelling};
use crate::bnl::wire::Type;
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::try_utf8;
use crate::shared::de::{Grouping, Listing, Run, Shortcuts, Text, Typing, Usual, Want};
use crate::shared::scalar::Scalar;

impl<'de> Shortcuts<'de> for Decoder<'de> {
    fn pass_empty_seq(&mut self, node: Node) -> bool {
        matches!(node, Node::Entry(_))
            && self.leaf(node).is_some_and(|(entry, node)| {
                !entry.has_hints() && node.content.is_empty() && node.kind != Type::STRING
            })
    }

    #[inline]
    fn usual_seq(&mut self, node: Node) -> Option<Listing<'de, Children<'de>>> {
        let Node::Entry(_) = node else { return None };
        let (_, node) = self.leaf(node).filter(|(entry, _)| !entry.has_hints())?;
        let (primitive, width) = node.kind.as_vector()?;
        let run = Run::new(Numbers::flat(primitive, node.content), Grouping::MaybeOneRow);
        (node.content.len() == width * primitive.size())
            .then_some(Listing::Run(Run { typing: Typing::Label, ..run }))
    }

    #[inline]
    fn usual_map(&mut self, node: Node, want: Want) -> Option<Children<'de>> {
        let Node::Entry(id) = node else { return None };
        let entry = Some(self.entry(id)).filter(|it| it.node == 0 && it.order == Order::Mixed)?;
        if let Want::Struct(fields) = want {
            let (slot, address) = pathless_slot(fields);
            (self.pathless[slot] == address).then_some(())?;
        }
        let may_be_escape = entry.count < 2 && self.entry(entry.first).spelling != Spelling::Plain;
        (!may_be_escape).then(|| Children::of(entry, None))
    }

    #[inline]
    fn usual_item(&mut self, list: &mut Children<'de>) -> Usual<Node> {
        if list.own.is_some() || !list.reordered.is_empty() {
            return Usual::Other;
        }
        self.next_child(list).map_or(Usual::End, |(id, _)| Usual::Next(Node::Entry(id)))
    }

    #[inline(always)] // Out of line, its result would be copied, which stalls the processor.
    fn usual_entry(&mut self, map: &mut Children<'de>) -> Usual<(Key<'de>, Node)> {
        let (None, id) = (&map.own, map.next) else { return Usual::Other };
        if id == 0 {
            return Usual::End;
        }
        let entry = self.entry(id);
        match self.index.name(entry) {
            Some(name) if entry.spelling == Spelling::Plain && !entry.is_hidden => {
                (map.next, map.left) = (entry.next, map.left.saturating_sub(1));
                Usual::Next((Key::Plain(name), Node::Entry(id)))
            }
            _ => Usual::Other,
        }
    }

    #[inline(always)] // With `wanted` a constant, most of this falls away.
    fn scalar(&mut self, node: Node, wanted: Primitive) -> Option<Scalar> {
        let (entry, node) =
            self.leaf(node).filter(|(_, node)| Some(node.kind) == Type::vector(wanted, 1))?;
        let (scalar, []) = Scalar::split(wanted, node.content)? else { return None };
        let stored = if wanted.size() == 1 { Primitive::U8 } else { wanted };
        let fits = match hinted(entry, stored, node.content) {
            Some(hinted) => hinted == wanted,
            None => wanted != Primitive::Bool,
        };
        fits.then_some(scalar)
    }

    #[inline]
    fn text(&mut self, node: Node) -> Option<Cow<'de, str>> {
        let (_, node) = self.leaf(node).filter(|(_, node)| node.kind == Type::STRING)?;
        try_utf8(node.content).map(Cow::Borrowed)
    }

    #[inline]
    fn plain_name(&self, key: &Key<'de>) -> Option<Text<'de, '_>> {
        if let Key::Plain(name) = *key { Some(Text::Borrowed(name)) } else { None }
    }

    #[inline]
    fn items_left(&self, list: &Children<'de>) -> Option<usize> {
        Some(list.left)
    }
}
