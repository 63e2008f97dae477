//! The [`Sink`] of TreeStructInfo: from serde's data model to elements, in either form.
//!
//! A leaf is an attribute and a container is a node. The items of a sequence are named by their
//! positions. Every value is text in the file, so where its type could be misread, a directive in
//! the comment above it says more.

use alloc::string::String;
use alloc::vec::Vec;

use super::directives::{ContentKind, Directives, Makeup, Naming, line_for, percent_encode};
use super::mapping::{NAMES, ROOT_VALUE};
use super::typed::boolean::Words;
use super::typed::float::{self, Notation};
use super::typed::integer::Style;
use super::typed::{self, BLANK_LINE, buffer};
use super::wire::{
    BinaryOutput, FreshText, Head, NameBuffer, Storage, TextOutput, check_tree_name,
};
use super::with::Effect;
use super::{Encoding, Form, Options};
use crate::error::{Error, Result};
use crate::limits::Copies;
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::has_byte;
use crate::shared::name::{NameRule, RESERVED};
use crate::shared::scalar::Scalar;
use crate::shared::ser::{
    Aspect, KeyKind, MapKind, NameId, Names, Origin, Shortcuts, Sink, write_as_items,
};
use crate::value::Number;

#[derive(Debug)]
enum Output {
    Text(FreshText),
    Binary(BinaryOutput),
}

/// A sequence that a `with` module has asked to be written as one attribute.
#[derive(Debug)]
enum Collected {
    Text { separator: char, text: String, count: usize },
    Bytes(Vec<u8>),
}

#[derive(Debug)]
pub struct Encoder {
    options: Options,
    output: Output,
    copies: Copies,
    /// The name of the next element.
    name: NameBuffer,
    /// The directive that this name needs, if any.
    naming: Option<Naming>,
    /// The makeup of the next element, if the options ask for that.
    makeup: Option<Makeup>,
    /// The number of items so far in each open container; the first is the tree.
    items: Vec<usize>,
    /// Whether the innermost container is a sequence whose node waits for its first item, because
    /// an empty one needs a hint above it.
    is_waiting: bool,
    /// What the `with` modules around the current value ask for, from the outermost.
    effects: Vec<Effect>,
    collected: Option<Collected>,
    /// A buffer for the text of a value.
    value: String,
    /// Why the tree's name cannot be written. Making a sink cannot fail, so `finish` reports it.
    bad_header: Option<Error>,
}

fn unjoinable() -> Error {
    Error::unrepresentable(
        "this spelling takes a sequence of bools, numbers or single lines of text",
    )
}

impl Options {
    pub(super) fn sink(&self) -> Encoder {
        Encoder::new(self.clone())
    }
}

impl Encoder {
    pub(super) fn new(options: Options) -> Self {
        let mut out = TextOutput { text: String::new(), line_end: "\n" };
        let (bad_header, output) = match options.form {
            Form::Text => (out.header(&options.tree_name).err(), Output::Text(FreshText::new(out))),
            Form::Binary => (None, Output::Binary(BinaryOutput::new(&options.tree_name, ""))),
        };
        let bad_header = check_tree_name(&options.tree_name).err().or(bad_header);
        let (mut name, value) = (NameBuffer::default(), String::new());
        name.set(ROOT_VALUE);
        let (items, effects) = (Vec::new(), Vec::new());
        Encoder {
            copies: Copies::new(options.settings.limits),
            options,
            output,
            name,
            naming: None,
            makeup: None,
            items,
            is_waiting: false,
            effects,
            collected: None,
            value,
            bad_header,
        }
    }

    /// The innermost effect that `pick` accepts.
    #[inline]
    fn effect<T>(&self, pick: impl Fn(Effect) -> Option<T>) -> Option<T> {
        self.effects.iter().rev().copied().find_map(pick)
    }

    /// Writes an attribute if there is a value, and else opens a node.
    fn element(&mut self, content: Option<ContentKind>, value: Option<&str>) -> Result<()> {
        if content.is_some() || self.naming.is_some() || self.makeup.is_some() {
            let makeup = self.makeup.take().map(|it| line_for(it.word(), self.name.text()));
            let mut comment = makeup.unwrap_or_default();
            Directives { content, naming: self.naming.take() }
                .write(self.name.text(), &mut comment);
            let head = Head { is_ref: false, name: self.name.text(), comments: [&comment, ""] };
            match (&mut self.output, value) {
                (Output::Binary(out), _) => {
                    match value {
                        Some(value) => out.attr(head, value),
                        None => out.open(head),
                    }
                    return Ok(());
                }
                (Output::Text(out), _) => {
                    let indent = out.indent();
                    out.add(|lines| lines.comment(&indent, &comment));
                }
            }
        }
        match (&mut self.output, value) {
            (Output::Binary(out), None) => out.plain_open(&self.name),
            (Output::Text(out), None) => out.open(&self.name),
            (Output::Text(out), Some(value)) if has_byte(value, b'\n') => {
                let before = [&out.indent(), "attr ", self.name.text(), " "];
                TextOutput::charge_for(&before, value, &mut self.copies)?;
                out.add(|lines| lines.value(&before, value));
            }
            (_, Some(value)) => self.bare_attr(value),
        }
        Ok(())
    }

    /// Writes an attribute that has no comment, and in text only one line.
    #[inline(never)]
    fn bare_attr(&mut self, value: &str) {
        match &mut self.output {
            Output::Binary(out) => out.plain_attr(&self.name, value),
            Output::Text(out) => out.attr(&self.name, value),
        }
    }

    fn close(&mut self) {
        match &mut self.output {
            Output::Binary(out) => out.close(),
            Output::Text(out) => out.close(),
        }
    }

    /// As `attr`, for a value of one line whose type needs no comment.
    #[inline]
    fn line(&mut self, value: &str) -> Result<()> {
        if self.collected.is_some() || self.naming.is_some() || self.makeup.is_some() {
            return self.attr(None, value);
        }
        self.bare_attr(value);
        Ok(())
    }

    /// Writes an attribute, or adds the value to the sequence that is being collected.
    fn attr(&mut self, content: Option<ContentKind>, value: &str) -> Result<()> {
        match &mut self.collected {
            None => self.element(content, Some(value))?,
            Some(Collected::Text { separator, text, count }) => {
                if value.contains([*separator, '\n'])
                    || !matches!(content, None | Some(ContentKind::Text | ContentKind::F32))
                {
                    return Err(unjoinable());
                }
                text.extend((*count > 0).then_some(*separator));
                text.push_str(value);
                *count += 1;
            }
            Some(Collected::Bytes(_)) => {
                return Err(Error::unrepresentable("a buffer is a sequence of `u8`"));
            }
        }
        Ok(())
    }

    /// Writes an attribute whose value `spell` makes.
    #[inline]
    fn spelled(
        &mut self,
        content: Option<ContentKind>,
        spell: impl FnOnce(&Self, &mut String),
    ) -> Result<()> {
        let mut value = core::mem::take(&mut self.value);
        value.clear();
        spell(self, &mut value);
        let written = self.attr(content, &value);
        self.value = value;
        written
    }

    fn number(&mut self, number: Number) -> Result<()> {
        let is_signed = self.effects.contains(&Effect::Signed);
        if !number.is_float() {
            let style =
                self.effect(
                    |effect| if let Effect::Integer(style) = effect { Some(style) } else { None },
                );
            return self.spelled(None, |_, out| {
                style
                    .unwrap_or(if is_signed { Style::SIGNED } else { Style::PLAIN })
                    .write(number, out)
            });
        }
        // A reader with no type parses an `f64`, and rounding twice can give another `f32`.
        let needs_hint =
            matches!(number, Number::F32(x) if x.is_finite() && float::digits_of(x) as f32 != x);
        self.spelled(needs_hint.then_some(ContentKind::F32), |this, out| {
            let notation = this.effect(|effect| {
                if let Effect::Float(notation) = effect { Some(notation) } else { None }
            });
            out.extend((is_signed && number.to_f64() > 0.0).then_some('+'));
            float::write(
                number,
                notation.unwrap_or(Notation::General),
                this.options.separators,
                out,
            );
        })
    }

    /// Opens a container's node. The outermost container is the tree, and needs none.
    fn open(&mut self, depth: usize) -> Result<()> {
        if depth > 0 {
            return self.element(None, None);
        }
        self.makeup = None;
        Ok(())
    }

    fn note(&mut self, makeup: Makeup) {
        self.makeup = self.options.writes_makeup.then_some(makeup);
    }

    /// Ends the innermost container, and closes its node unless it is the tree.
    fn end(&mut self) {
        self.items.pop();
        if !self.items.is_empty() {
            self.close();
        }
    }

    fn name_item(&mut self, index: usize) {
        self.name.set(itoa::Buffer::new().format(index));
    }

    fn end_collected(&mut self, collected: Collected) -> Result<()> {
        match collected {
            Collected::Bytes(bytes) => self.bytes(&bytes),
            Collected::Text { separator: ',', count, .. } if count != 2 => {
                Err(Error::unrepresentable("a point has two coordinates"))
            }
            Collected::Text { text, .. } if text == BLANK_LINE => Err(Error::unrepresentable(
                "one TAB alone stands for a blank line, and cannot be a list's only item",
            )),
            Collected::Text { text, count: 1, .. } if text.is_empty() => {
                self.attr(None, BLANK_LINE)
            }
            Collected::Text { text, .. } if text.contains('\r') => self.text(&text),
            Collected::Text { text, .. } => self.attr(None, &text),
        }
    }
}

impl Sink for Encoder {
    type Note = ();

    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = 0;
    const BOOL_RUNS: bool = false;
    const TAKES_ASPECTS: bool = true;

    fn null(&mut self) -> Result<()> {
        self.attr(Some(ContentKind::Null(0)), "")
    }

    fn some_null(&mut self, _: &mut Names<()>, depth: u32) -> Result<()> {
        self.attr(Some(ContentKind::Null(depth)), "")
    }

    fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        match (scalar.primitive, &mut self.collected) {
            (Primitive::U8, Some(Collected::Bytes(bytes))) => bytes.push(scalar.bits as u8),
            (Primitive::Bool, _) => {
                let words =
                    self.effect(
                        |effect| if let Effect::Bool(words) = effect { Some(words) } else { None },
                    );
                self.line(words.unwrap_or(Words::TRUE_FALSE).of(scalar.bits != 0))?;
            }
            (primitive, _) if primitive.is_float() || !self.effects.is_empty() => {
                self.number(scalar.number())?
            }
            _ if scalar.is_negative() => {
                self.line(itoa::Buffer::new().format(scalar.bits as i64))?
            }
            _ => self.line(itoa::Buffer::new().format(scalar.bits))?,
        }
        Ok(())
    }

    fn wide(&mut self, _: &mut Names<()>, number: Number) -> Result<()> {
        self.number(number)
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if let (Some(Effect::Currency), Some(separators)) =
            (self.effects.last(), self.options.separators)
        {
            return self
                .attr(None, &text.replacen('.', separators.decimal.encode_utf8(&mut [0; 4]), 1));
        }
        if self.collected.is_none() && has_byte(text, b'\r') {
            return self.attr(Some(ContentKind::Percent), &percent_encode(text));
        }
        match typed::plain(text, self.options.separators) {
            Some(_) => self.attr(Some(ContentKind::Text), text),
            None if has_byte(text, b'\n') => self.attr(None, text),
            None => self.line(text),
        }
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let width = self
            .effect(|effect| if let Effect::Buffer(width) = effect { Some(width) } else { None });
        let width = width.unwrap_or(buffer::LINE);
        if bytes.len() <= buffer::MAX || self.collected.is_some() {
            return self
                .spelled(Some(ContentKind::Bytes), |_, out| buffer::write(bytes, width, out));
        }
        // The specification limits an attribute's bytes, so more become a node of pieces.
        self.element(Some(ContentKind::Bytes), None)?;
        for (index, piece) in bytes.chunks(buffer::MAX).enumerate() {
            self.name_item(index);
            self.spelled(None, |_, out| buffer::write(piece, width, out))?;
        }
        self.close();
        Ok(())
    }

    fn run(&mut self, run: Numbers<'_>, _: Origin) -> Result<()> {
        write_as_items(self, run)
    }

    fn begin_seq(&mut self) -> Result<()> {
        if self.collected.is_some() {
            return Err(unjoinable());
        }
        self.collected = self.effect(|effect| match effect {
            Effect::Joined(separator) => {
                Some(Collected::Text { separator, text: String::new(), count: 0 })
            }
            Effect::Buffer(_) => Some(Collected::Bytes(Vec::new())),
            _ => None,
        });
        if self.collected.is_none() {
            self.items.push(0);
            self.is_waiting = true;
        }
        Ok(())
    }

    fn item(&mut self) -> Result<()> {
        if core::mem::take(&mut self.is_waiting) {
            self.open(self.items.len() - 1)?;
        }
        if let (None, Some(count)) = (&self.collected, self.items.last_mut()) {
            *count += 1;
            let index = *count - 1;
            self.name_item(index);
        }
        Ok(())
    }

    fn end_seq(&mut self) -> Result<()> {
        if let Some(collected) = self.collected.take() {
            return self.end_collected(collected);
        }
        if core::mem::take(&mut self.is_waiting) {
            self.items.pop();
            self.element(Some(ContentKind::List), None)?;
            self.close();
        } else {
            self.end();
        }
        Ok(())
    }

    fn begin_map(&mut self, kind: MapKind) -> Result<()> {
        if self.collected.is_some() {
            return Err(unjoinable());
        }
        if self.options.writes_makeup && matches!(kind, MapKind::Struct("Duration" | "SystemTime"))
        {
            self.note(Makeup::Quantity);
        }
        self.open(self.items.len())?;
        self.items.push(0);
        Ok(())
    }

    /// A key that is an integer or a bool gets its plain spelling as its name, with a `!key`
    /// escape. The text key `0` gets a hint, so that the map is not read as a list.
    fn key(&mut self, names: &mut Names<()>, name: NameId, _: KeyKind) -> Result<()> {
        if self.try_field(names, name) {
            return Ok(());
        }
        let text = names.text(name);
        let is_simple =
            |key: &&str| matches!(*key, "true" | "false") || Number::parse_integer(key).is_some();
        let simple = text.strip_prefix(RESERVED).filter(is_simple);
        self.naming = simple.map(|_| Naming::Typed).or((text == "0").then_some(Naming::Text));
        self.name.set(simple.unwrap_or(text));
        Ok(())
    }

    fn retract(&mut self, _: &mut Names<()>, _: NameId) {
        self.naming = None;
    }

    fn end_map(&mut self, _: &mut Names<()>) -> Result<()> {
        self.end();
        Ok(())
    }

    fn begin_mark(&mut self, mark: &'static str, _: bool) {
        self.effects.push(Effect::of(mark));
    }

    fn end_mark(&mut self, _: &'static str) {
        self.effects.pop();
    }

    fn aspect(&mut self, aspect: Aspect) {
        self.note(if aspect == Aspect::Tuple { Makeup::Tuple } else { Makeup::Tag });
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        match (&mut self.output, self.bad_header.take()) {
            (_, Some(error)) => Err(error),
            (Output::Binary(out), _) => out.finish(),
            (Output::Text(out), _) if self.options.encoding == Encoding::Utf8 => Ok(out.finish()),
            (Output::Text(out), _) => {
                let text = String::from_utf8(out.finish()).unwrap_or_default();
                Storage::new(self.options.encoding).encode(text)
            }
        }
    }

    fn reset(&mut self, _: &mut Names<()>) {
        *self = Encoder::new(self.options.clone());
    }
}

impl Shortcuts for Encoder {
    #[inline]
    fn try_field(&mut self, names: &mut Names<()>, name: NameId) -> bool {
        // Only an escape, or the name `0`, needs a comment above it.
        let usual = names.padded(name).filter(|(padded, _)| !matches!(padded[0], b'$' | b'0'));
        let Some((padded, length)) = usual else { return false };
        self.name.set_short(padded, length);
        self.naming = None;
        true
    }
}
