//! Spelling a new value the way that an old one was spelled.
//!
//! When a program changes a value that a person wrote, `Yes` should become `No` and not `False`,
//! and hex should stay hex. [`Meaning::spell_like`] does that for one value, and [`collapse`] for a
//! list or a pair that the person wrote as a single attribute. Both `Document` and patches use the
//! first.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

use crate::tsi::Separators;
use crate::tsi::directives::ContentKind;
use crate::tsi::typed::float::{self, Notation};
use crate::tsi::typed::{self, boolean, buffer, integer, split_point};
use crate::value::{Number, Value};

/// A value of one of the types that have several spellings.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Meaning {
    Bool(bool),
    Integer(Number),
    Float(Number),
    Bytes(Vec<u8>),
    /// Text, null or a node, which have no style to follow.
    Other,
}

impl Meaning {
    /// The meaning of an attribute that the serializer wrote with this text and this hint.
    pub(super) fn of(
        text: &str,
        content: Option<ContentKind>,
        separators: Option<Separators>,
    ) -> Self {
        let mut bytes = Vec::new();
        match content {
            Some(ContentKind::Bytes) if buffer::parse(text, &mut bytes).is_ok() => {
                Meaning::Bytes(bytes)
            }
            None | Some(ContentKind::F32) => match typed::plain(text, separators) {
                Some(Value::Bool(value)) => Meaning::Bool(value),
                Some(Value::Number(number)) if number.is_float() => Meaning::Float(number),
                Some(Value::Number(number)) => Meaning::Integer(number),
                _ => Meaning::Other,
            },
            _ => Meaning::Other,
        }
    }

    /// Whether both are of the same kind, whatever their values.
    pub(super) fn is_like(&self, other: &Meaning) -> bool {
        core::mem::discriminant(self) == core::mem::discriminant(other)
    }

    /// This value in the style of `old`. `None` if `old` does not spell a value of this kind. A
    /// bool or a number that has not changed keeps its very text.
    pub(super) fn spell_like(&self, old: &str, separators: Option<Separators>) -> Option<String> {
        let mut text = String::new();
        match self {
            Meaning::Bool(value) => text = same_case(boolean::parse(old).ok()?.1.of(*value), old),
            Meaning::Integer(number) => match integer::parse(old).ok()? {
                (was, _) if was == *number => text.push_str(old),
                (_, style) => style.write(*number, &mut text),
            },
            Meaning::Float(number)
                if Number::F64(float::parse(old, separators).ok()?) == *number =>
            {
                text.push_str(old)
            }
            Meaning::Float(number) => {
                let marks = separators.unwrap_or_else(|| Separators::guess(old.trim_ascii()));
                let notation = match marks.thousands {
                    Some(mark) if old.trim_ascii().contains(mark) => Notation::Grouped,
                    _ if old.contains('E') => Notation::Exponent,
                    _ => Notation::General,
                };
                text.extend((old.starts_with('+') && number.to_f64() > 0.0).then_some('+'));
                float::write(*number, notation, Some(marks), &mut text);
            }
            Meaning::Bytes(bytes) => {
                buffer::parse(old, &mut Vec::new()).ok()?;
                buffer::write(
                    bytes,
                    old.find('\n')
                        .filter(|&width| width > 0)
                        .unwrap_or(buffer::LINE.max(old.len())),
                    &mut text,
                );
                if old.contains(|c: char| c.is_ascii_lowercase()) {
                    text.make_ascii_lowercase();
                }
            }
            Meaning::Other => return None,
        }
        Some(text)
    }
}

/// `word` in lower or upper case if `old` is all in that case, or `old` itself if it is that word.
fn same_case(word: &str, old: &str) -> String {
    match (
        old.contains(|c: char| c.is_ascii_lowercase()),
        old.contains(|c: char| c.is_ascii_uppercase()),
    ) {
        _ if word.eq_ignore_ascii_case(old.trim_ascii()) => old.into(),
        (true, false) => word.to_ascii_lowercase(),
        (false, true) => word.to_ascii_uppercase(),
        _ => word.into(),
    }
}

/// An attribute that the serializer wrote: its text and its hint.
pub(super) type WrittenAttr<'a> = (Cow<'a, str>, Option<ContentKind>);

/// Writes the items of `new` as the text of one attribute, in the manner of `old`: as a point, a
/// buffer or lines. `base` has the items that `old` was read as, which tells the three apart.
/// `None` if the new items cannot be written that way.
pub(super) fn collapse(
    old: &str,
    base: &[WrittenAttr<'_>],
    new: &[WrittenAttr<'_>],
    separators: Option<Separators>,
) -> Option<String> {
    let is_one_line = |(text, content): &WrittenAttr<'_>| {
        matches!(content, None | Some(ContentKind::Text | ContentKind::F32)) && !text.contains('\n')
    };
    if !new.iter().all(is_one_line) {
        return None;
    }
    let spell_like = |(text, content): &WrittenAttr<'_>, model: &str| {
        Meaning::of(text, *content, separators).spell_like(model, separators)
    };
    let is_point = base.len() == 2 && !old.contains('\n') && old.contains(',');
    let pieces: Vec<&str> =
        if is_point { split_point(old)?.into() } else { old.split('\n').collect() };
    let is_piece = |(&piece, item): (&&str, &WrittenAttr<'_>)| {
        item.0 == piece || spell_like(item, piece).as_deref() == Some(piece)
    };
    let is_lines = base.is_empty()
        || old == typed::BLANK_LINE
        || (pieces.len() == base.len() && pieces.iter().zip(base).all(is_piece));
    if !is_point && !is_lines && buffer::parse(old, &mut Vec::new()).is_ok() {
        let bytes: Option<Vec<u8>> = new.iter().map(|item| item.0.parse().ok()).collect();
        return Meaning::Bytes(bytes.filter(|bytes| bytes.len() <= buffer::MAX)?)
            .spell_like(old, separators);
    }
    let pieces = if old == typed::BLANK_LINE { alloc::vec![""] } else { pieces };
    // An item that has only moved keeps its old spelling. Reversing lets the first of equal items
    // win.
    let was: hashbrown::HashMap<_, _, foldhash::fast::RandomState> =
        base.iter().map(|item| &*item.0).zip(&pieces).rev().collect();
    let spell = |(index, item): (usize, &WrittenAttr<'_>)| {
        let model = pieces.get(index).or(pieces.last()).copied().unwrap_or("");
        let unchanged = base.get(index).filter(|base| base.0 == item.0).map(|_| model);
        let kept = unchanged.or_else(|| was.get(&*item.0).map(|piece| **piece)).map(String::from);
        kept.or_else(|| spell_like(item, model)).unwrap_or_else(|| item.0.clone().into_owned())
    };
    let items: Vec<String> = new.iter().enumerate().map(spell).collect();
    match &items[..] {
        [x, y] if is_point => {
            Some(alloc::format!("{x},{y}")).filter(|point| split_point(point).is_some())
        }
        _ if is_point => None,
        [only] if only.is_empty() => Some(typed::BLANK_LINE.into()),
        [only] if only == typed::BLANK_LINE => None,
        _ => Some(items.join("\n")),
    }
}
