//! The decoder's fast paths, for elements that have no comment and a plain spelling.
//!
//! An element with no comment has no directives, so its text can be read straight from the index.
//! All else is declined, and goes to the `Source`.

use alloc::borrow::Cow;

use super::{Aspect, Children, Decoder, Key, Node};
use crate::packed::Primitive;
use crate::shared::de::{Shortcuts, Text, Usual, Want};
use crate::shared::name::{is_plain, parse_digits};
use crate::shared::scalar::Scalar;
use crate::tsi::wire::{Kind, Span};

impl Decoder<'_> {
    /// An attribute's value, if it is one line and the attribute has no comment.
    #[inline]
    fn simple(&self, node: Node) -> Option<Span> {
        let attr = self.tree.entry(node.id);
        let is_simple =
            matches!(node.aspect, Aspect::Whole) && attr.kind == Kind::Attr && !attr.is_split;
        (is_simple && !self.tree.may_have_comment(node.id)).then_some(attr.value)
    }
}

impl<'de> Shortcuts<'de> for Decoder<'de> {
    #[inline]
    fn usual_map(&mut self, node: Node, _: Want) -> Option<Children> {
        let entry = self.tree.entry(node.id);
        let is_usual = entry.kind == Kind::Node && !self.tree.may_have_comment(node.id);
        let first_name = self.tree.bytes(self.tree.entry(entry.first).name);
        let may_be_list = first_name.first().is_some_and(u8::is_ascii_digit);
        (is_usual && !may_be_list).then(|| Children::chain(entry.first))
    }

    #[inline(always)] // Out of line, its result would be copied, which stalls the processor.
    fn usual_entry(&mut self, map: &mut Children) -> Usual<(Key, Node)> {
        match (map.attr, map.next) {
            // The map is a point, whose keys are not in the file.
            (1.., _) => Usual::Other,
            (0, 0) => Usual::End,
            (0, id) => {
                map.next = self.tree.entry(id).next;
                Usual::Next((Key::Element(id), Node::whole(id)))
            }
        }
    }

    #[inline]
    fn scalar(&mut self, node: Node, wanted: Primitive) -> Option<Scalar> {
        match self.tree.bytes(self.simple(node)?) {
            b"True" if wanted == Primitive::Bool => Some(true.into()),
            b"False" if wanted == Primitive::Bool => Some(false.into()),
            _ if wanted == Primitive::F64 && self.separators.is_none() => self
                .tree
                .lend(self.simple(node)?)?
                .parse()
                .ok()
                .filter(|x: &f64| x.is_finite())
                .map(Scalar::from),
            digits if wanted.is_integer() => parse_digits(digits).map(Scalar::from),
            _ => None,
        }
    }

    #[inline]
    fn text(&mut self, node: Node) -> Option<Cow<'de, str>> {
        self.tree.lend(self.simple(node)?).map(Cow::Borrowed)
    }

    fn plain_name(&self, key: &Key) -> Option<Text<'de, '_>> {
        let Key::Element(id) = *key else { return None };
        let name = self.tree.lend(self.tree.entry(id).name).filter(|name| is_plain(name))?;
        (!self.tree.may_have_comment(id)).then_some(Text::Borrowed(name))
    }
}
