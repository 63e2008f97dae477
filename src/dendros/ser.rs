//! From serde's data model to Dendros's. Each value closes the element that was opened for it.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::mapping::{EMPTY_LIST, EMPTY_MAP, ITEM, ListHint, MAX_ROW, NAMES, TEXT};
use super::repeated;
use super::wire::{self, Type, Utf16};
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::{Cursor, has_byte, push_start};
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;
use crate::shared::ser::{KeyKind, MapKind, NameId, Names, Origin, ShapeId, Sink};

/// The start of an element named `_`.
const OPEN_ITEM: [u8; 4] = [wire::OPEN, 2, ITEM.as_bytes()[0], 0];

#[derive(Debug)]
enum Frame {
    Map {
        content: usize,
    },
    /// A sequence that has had only strings, which are values of its own element.
    Strings {
        content: usize,
        count: usize,
    },
    Items,
    /// A sequence written as repeated siblings, each starting with a copy of `head`.
    Siblings {
        head: Range<usize>,
        count: usize,
    },
}

#[derive(Debug, Default)]
pub struct Encoder {
    out: Vec<u8>,
    root_name: Option<String>,
    frames: Vec<Frame>,
    /// Whether the next value is an item of a `Frame::Strings`.
    in_strings: bool,
    /// The start of the element that was opened last for a key.
    head: Range<usize>,
    /// Whether the next sequence is to be written as siblings.
    repeat: bool,
    utf16: Utf16,
    /// Where in `head_bytes` each name's encoded start is.
    heads: Vec<Range<usize>>,
    head_bytes: Vec<u8>,
}

impl Encoder {
    pub(super) fn new(root_name: Option<String>) -> Self {
        let mut encoder = Encoder { root_name, ..Encoder::default() };
        encoder.reset();
        encoder
    }

    /// Starts the document again, with a root of this name unless the options name it.
    #[inline(never)]
    fn start(&mut self, name: &str) {
        self.out.clear();
        self.out.reserve(256);
        wire::header(&mut self.out, 0);
        let name = NAMES.escape(self.root_name.as_deref().unwrap_or(name));
        wire::open(&mut self.out, self.utf16.encode(&name));
    }

    /// Starts a lone element with no header, in the same buffer.
    pub(super) fn start_element(&mut self, name: &str) {
        self.root_name = Some(String::new());
        self.frames.clear();
        self.out.clear();
        (self.in_strings, self.repeat) = (false, false);
        wire::open(&mut self.out, self.utf16.encode(&NAMES.escape(name)));
    }

    pub(super) fn written(&self) -> &[u8] {
        &self.out
    }

    /// Makes sure that the next value has an element of its own.
    #[inline(always)]
    fn begin(&mut self) -> Result<()> {
        if self.in_strings { self.strings_to_items() } else { Ok(()) }
    }

    #[inline(never)]
    fn strings_to_items(&mut self) -> Result<()> {
        self.in_strings = false;
        if let Some(Frame::Strings { content, count: 1.. }) = self.frames.pop() {
            let values = self.out.split_off(content);
            let mut cursor = Cursor::new(&values, 0);
            while !cursor.rest().is_empty() {
                let (kind, data) = wire::read_value(&mut cursor)?;
                self.out.extend_from_slice(&OPEN_ITEM);
                wire::value(&mut self.out, kind, data);
                wire::close(&mut self.out);
            }
        }
        self.frames.push(Frame::Items);
        self.item()
    }

    #[inline(always)]
    fn end(&mut self) -> Result<()> {
        wire::close(&mut self.out);
        Ok(())
    }

    fn hint(&mut self, hint: ListHint, data: Type) {
        wire::value(&mut self.out, hint.after(data), &[]);
    }

    #[inline(never)]
    fn escape(&mut self, name: &str, utf8: Option<&str>) {
        wire::open(&mut self.out, self.utf16.encode(name));
        if let Some(text) = utf8 {
            wire::value(&mut self.out, Type::Primitive(Primitive::U8), text.as_bytes());
        }
        wire::close(&mut self.out);
    }

    #[inline(always)]
    fn open_key(&mut self, head: Range<usize>) -> Result<()> {
        self.head = self.out.len()..self.out.len() + head.len();
        push_start(&mut self.out, &self.head_bytes[head.start..], head.len());
        Ok(())
    }

    #[inline(never)]
    fn open_new_key(&mut self, names: &Names, name: NameId) -> Result<()> {
        let start = self.head_bytes.len();
        wire::open(&mut self.head_bytes, self.utf16.encode(names.text(name)));
        self.heads.resize(self.heads.len().max(name.index() + 1), 0..0);
        self.heads[name.index()] = start..self.head_bytes.len();
        self.open_key(start..self.head_bytes.len())
    }

    /// A lone sibling that is itself a list would read as the whole list, so it becomes an item.
    fn end_siblings(&mut self, head: Range<usize>, count: usize) {
        let content = &self.out[head.end..];
        if count == 0 {
            self.out.truncate(head.start);
        } else if count == 1
            && (content.starts_with(&OPEN_ITEM) || content == [EMPTY_LIST.marker(), 0, wire::CLOSE])
        {
            self.out.splice(head.end..head.end, OPEN_ITEM);
            wire::close(&mut self.out);
        }
    }
}

impl Sink for Encoder {
    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = MAX_ROW;
    const BOOL_RUNS: bool = true;

    #[inline]
    fn null(&mut self) -> Result<()> {
        self.begin()?;
        self.end()
    }

    #[inline(always)]
    fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        self.begin()?;
        let size = scalar.primitive.size();
        let mut bytes = [0; 11];
        bytes[..2].copy_from_slice(&[Type::Primitive(scalar.primitive).marker(), size as u8]);
        bytes[2..10].copy_from_slice(&scalar.bits.to_le_bytes());
        bytes[2 + size] = wire::CLOSE;
        self.out.extend_from_slice(&bytes[..3 + size]);
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        if has_byte(text, 0) {
            self.begin()?;
            self.escape(TEXT, Some(text));
            return self.end();
        }
        wire::value(&mut self.out, Type::Text, self.utf16.encode(text));
        match (core::mem::take(&mut self.in_strings), self.frames.last_mut()) {
            (true, Some(Frame::Strings { count, .. })) => *count += 1,
            _ => wire::close(&mut self.out),
        }
        Ok(())
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.run(Numbers::flat(Primitive::U8, bytes), Origin::Packed)
    }

    fn run(&mut self, run: Numbers<'_>, _: Origin) -> Result<()> {
        if self.repeat {
            return self.run_as_items(run);
        }
        self.begin()?;
        let kind = Type::Primitive(run.primitive);
        if run.width() == 1 || run.is_empty() {
            wire::value(&mut self.out, kind, run.bytes);
        } else {
            wire::rows(&mut self.out, run);
        }
        if run.bytes.len() == run.row_size() {
            self.hint(if run.width() == 1 { ListHint::OneItem } else { ListHint::OneRow }, kind);
        }
        self.end()
    }

    #[inline]
    fn begin_seq(&mut self) -> Result<()> {
        self.begin()?;
        self.frames.push(match core::mem::take(&mut self.repeat) {
            true => Frame::Siblings { head: self.head.clone(), count: 0 },
            false => Frame::Strings { content: self.out.len(), count: 0 },
        });
        Ok(())
    }

    #[inline]
    fn item(&mut self) -> Result<()> {
        match self.frames.last_mut() {
            Some(Frame::Strings { .. }) => self.in_strings = true,
            Some(Frame::Siblings { head, count }) => {
                if *count > 0 {
                    self.out.extend_from_within(head.clone());
                }
                *count += 1;
            }
            _ => self.out.extend_from_slice(&OPEN_ITEM),
        }
        Ok(())
    }

    fn end_seq(&mut self) -> Result<()> {
        match self.frames.pop() {
            Some(Frame::Strings { count: 0, .. }) => wire::value_head(&mut self.out, EMPTY_LIST, 0),
            Some(Frame::Strings { count: 1, .. }) => self.hint(ListHint::OneItem, Type::Text),
            Some(Frame::Siblings { head, count }) => {
                self.end_siblings(head, count);
                return Ok(());
            }
            _ => {}
        }
        self.end()
    }

    #[inline]
    fn empty_seq(&mut self) -> Result<()> {
        if self.repeat || self.in_strings {
            return self.begin_seq().and_then(|()| self.end_seq());
        }
        self.out.extend_from_slice(&[EMPTY_LIST.marker(), 0, wire::CLOSE]);
        Ok(())
    }

    #[inline]
    fn begin_map(&mut self, kind: MapKind) -> Result<()> {
        self.begin()?;
        if let (true, MapKind::Struct(name), None) = (self.frames.is_empty(), kind, &self.root_name)
        {
            self.start(name);
        }
        self.frames.push(Frame::Map { content: self.out.len() });
        Ok(())
    }

    #[inline]
    fn key(&mut self, names: &Names, name: NameId, _: KeyKind) -> Result<()> {
        match self.heads.get(name.index()) {
            Some(head) if head.start < head.end => self.open_key(head.clone()),
            _ => self.open_new_key(names, name),
        }
    }

    fn retract(&mut self, _: NameId) {
        self.out.truncate(self.head.start);
    }

    #[inline]
    fn end_map(&mut self, _: &Names, _: Option<ShapeId>) -> Result<()> {
        if matches!(self.frames.pop(), Some(Frame::Map { content }) if content == self.out.len()) {
            self.escape(EMPTY_MAP, None);
        }
        self.end()
    }

    fn begin_mark(&mut self, mark: &'static str, is_entry: bool) {
        self.repeat |= mark == repeated::MARK && is_entry;
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        Ok(core::mem::take(&mut self.out))
    }

    fn reset(&mut self) {
        self.frames.clear();
        (self.in_strings, self.repeat) = (false, false);
        self.start("root");
    }

    fn forget_names(&mut self) {
        self.heads.clear();
        self.head_bytes.clear();
    }
}
