//! Reading an attribute's text as what the type asks for.
//!
//! The same text may be a bool, a number, bytes, a list of its lines or a point. With a type, every
//! spelling of that type is accepted. With none, only the spellings that the serializer writes
//! become bools and numbers, and the rest stays text.

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use super::{Aspect, Children, Decoder, Node};
use crate::error::Result;
use crate::packed::Primitive;
use crate::shared::de::{Item, Want};
use crate::shared::name::parse_digits;
use crate::shared::scalar::Scalar;
use crate::tsi::Currency;
use crate::tsi::directives::{ContentKind, percent_decode};
use crate::tsi::typed::{
    self, BLANK_LINE, boolean, buffer, float, integer, split_point, takes_point,
};
use crate::tsi::wire::Span;
use crate::value::Value;

impl<'de> Decoder<'de> {
    /// An attribute as a container: the list of its lines, or the two coordinates of a point.
    /// `None` if it cannot be the container that is wanted.
    fn read_pieces(&self, node: Node, span: Span, want: Want) -> Result<Option<Item<'de, Self>>> {
        let (attr, text) = (self.tree.body(node.id), self.tree.text(span)?);
        let is_whole = !matches!(node.aspect, Aspect::Piece(_));
        let point = split_point(text).filter(|_| !(is_whole && attr.is_split));
        let point = point.map(|point| {
            point.map(|coordinate| Span::of(self.tree.input.bytes(), coordinate.as_bytes()))
        });
        let pieces = |spans: &[Span]| Children::pieces(node.id, spans.iter().copied());
        Ok(match (want, point) {
            (Want::Tuple(2), Some(point)) => Some(Item::Seq(pieces(&point))),
            (Want::Struct(fields), Some(point)) if takes_point(fields) => {
                Some(Item::Map(Children { fields, ..pieces(&point) }))
            }
            (Want::Struct(_), _) => None,
            _ if !is_whole => None,
            _ if !attr.is_split && text.is_empty() => Some(Item::Seq(pieces(&[]))),
            _ if !attr.is_split && text == BLANK_LINE => {
                Some(Item::Seq(pieces(&[Span { end: span.start, ..span }])))
            }
            _ => Some(Item::Seq(pieces(&self.tree.value_lines(&attr)?))),
        })
    }

    /// The first byte of an attribute that is read as a `Vec<u8>`, if the attribute is hex.
    ///
    /// Serde asks for a sequence, and only the type of its first item shows that hex may be meant.
    /// Lines that are all decimal numbers up to 255 stay a list.
    fn first_byte(&mut self, node: Node) -> Result<Option<u8>> {
        if self.buffer.0 != node.id {
            let attr = self.tree.body(node.id);
            let text = self.tree.value(&attr)?;
            let is_list = text
                .split('\n')
                .all(|line| parse_digits(line).is_some_and(|number| number <= u8::MAX.into()));
            self.buffer =
                (node.id, if is_list { None } else { self.bytes(node.id).ok().flatten() });
        }
        Ok(self.buffer.1.as_ref().and_then(|bytes| bytes.first().copied()))
    }

    /// Reads an attribute, or one piece of it.
    pub(super) fn read_attr(
        &mut self,
        node: Node,
        content: Option<ContentKind>,
        want: Want,
    ) -> Result<Item<'de, Self>> {
        if let (Aspect::Piece(_), Want::Scalar(Primitive::U8)) = (node.aspect, want)
            && let Some(byte) = self.first_byte(node)?
        {
            return Ok(Item::Scalar(byte.into()));
        }
        let attr = self.tree.body(node.id);
        let (span, text) = match node.aspect {
            Aspect::Piece(span) => (span, self.tree.text(span)?.into()),
            _ => (attr.value, self.tree.value(&attr)?),
        };
        if matches!(want, Want::Seq | Want::Tuple(_) | Want::Struct(_))
            && let Some(pieces) = self.read_pieces(node, span, want)?
        {
            return Ok(pieces);
        }
        let scalar = match (want, content, node.aspect) {
            (_, _, Aspect::Currency) => {
                return Ok(Item::Text(Currency::parse(&text, self.separators)?.to_string().into()));
            }
            (Want::Scalar(Primitive::Bool), ..) => boolean::parse(&text)?.0.into(),
            (Want::Scalar(Primitive::F32), ..) => float::parse_f32(&text, self.separators)?.into(),
            (Want::Scalar(Primitive::F64), ..) => float::parse(&text, self.separators)?.into(),
            (Want::Scalar(_), ..) => return Ok(Item::number(integer::parse(&text)?.0)),
            (Want::Bytes, ..) => {
                let mut bytes = Vec::new();
                return buffer::parse(&text, &mut bytes).map(|()| Item::Bytes(bytes.into()));
            }
            (Want::Unit, ..) if text.is_empty() => return Ok(Item::Null),
            (_, Some(ContentKind::Percent), _) => {
                return Ok(Item::Text(percent_decode(&text).into()));
            }
            _ => match typed::plain(&text, self.separators)
                .filter(|_| want.is_untyped() && content != Some(ContentKind::Text))
            {
                Some(Value::Bool(value)) => value.into(),
                Some(Value::Number(number))
                    if content == Some(ContentKind::F32) && number.is_float() =>
                {
                    float::parse_f32(&text, self.separators)
                        .map_or(number.to_f64().into(), Scalar::from)
                }
                Some(Value::Number(number)) => return Ok(Item::number(number)),
                _ => {
                    if let (Want::Any, Some(separators)) = (want, self.separators) {
                        self.needs_separators |= separators.change_meaning_of(&text);
                    }
                    let lent = self.tree.lend(span).filter(|_| matches!(text, Cow::Borrowed(_)));
                    return Ok(Item::Text(
                        lent.map_or_else(|| text.into_owned().into(), Cow::Borrowed),
                    ));
                }
            },
        };
        Ok(Item::Scalar(scalar))
    }
}
