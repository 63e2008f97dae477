//! From serde's data model to Dendros's. `Encoder` is the format's `Sink`.
//!
//! An element is opened for each key, each item and the root, and the value that follows closes it.
//! A sequence of strings is the exception: they are values of the sequence's own element, and are
//! rewritten as items if anything else turns up among them.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use super::mapping::{EMPTY_LIST, EMPTY_MAP, ITEM, ListHint, MAX_ROW, NAMES, TEXT};
use super::repeated;
use super::wire::{self, SCALAR_ROOM, ShortOpen, Type, Utf16};
use crate::error::Result;
use crate::limits::{Copies, Limits};
use crate::packed::{Numbers, Primitive};
use crate::shared::append::has_room;
use crate::shared::cursor::{Cursor, has_byte};
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;
use crate::shared::ser::{
    KeyKind, MapKind, NameId, Names, Origin, Shortcuts, Sink, write_as_items,
};

/// The start of an element named `_`.
const OPEN_ITEM: [u8; 4] = [wire::OPEN, 2, ITEM.as_bytes()[0], 0];

/// The capacity that the output starts with.
const FIRST_CAPACITY: usize = 512;
/// The name of a root that is not a struct, unless the options give one.
const DEFAULT_ROOT: &str = "root";

/// An open sequence.
#[derive(Debug)]
enum Frame {
    /// A sequence that has had only strings, which are values of its own element.
    Strings {
        /// Where the first of them starts in the output.
        content: usize,
        count: usize,
    },
    /// A sequence whose items are elements named `_`.
    Items,
    /// A sequence written as repeated siblings, each starting with a copy of `head`.
    Siblings { head: Range<usize>, count: usize },
}

#[derive(Debug, Default)]
pub struct Encoder {
    limits: Limits,
    /// Limits the output that comes from copying a name for each repeated sibling.
    copies: Copies,
    out: Vec<u8>,
    root_name: Option<String>,
    frames: Vec<Frame>,
    /// Whether the next value is an item of a `Frame::Strings`.
    in_strings: bool,
    /// Where the element that was opened last, for a key or the root, starts.
    head: usize,
    /// Whether the next sequence is to be written as siblings.
    repeat: bool,
    utf16: Utf16,
    /// Where the content of the map that began last starts. A map that ends there is empty.
    map_content: usize,
    /// Where the root's content starts, while the root may still take the name of a struct.
    unnamed_root: Option<usize>,
}

impl Encoder {
    pub(super) fn new(root_name: Option<String>, limits: Limits) -> Self {
        let mut encoder = Encoder { root_name, limits, ..Encoder::default() };
        encoder.start_file();
        encoder
    }

    fn start_file(&mut self) {
        self.copies = Copies::new(self.limits);
        self.frames.clear();
        (self.in_strings, self.repeat) = (false, false);
        self.out = Vec::with_capacity(FIRST_CAPACITY);
        wire::header(&mut self.out, 0);
        let root_name = self.root_name.take();
        self.head = self.out.len();
        self.open(&NAMES.escape(root_name.as_deref().unwrap_or(DEFAULT_ROOT)));
        self.unnamed_root = root_name.is_none().then_some(self.out.len());
        self.root_name = root_name;
    }

    /// Names the root after its struct. Nothing has been written after the root's name yet.
    #[inline(never)]
    fn rename_root(&mut self, name: &str) {
        self.unnamed_root = None;
        self.out.truncate(self.head);
        self.open(&NAMES.escape(name));
    }

    /// Starts a lone element with no header, in the same buffer.
    pub(super) fn start_element(&mut self, stored_name: &str) {
        self.copies = Copies::new(self.limits);
        self.frames.clear();
        self.out.clear();
        (self.in_strings, self.repeat, self.unnamed_root) = (false, false, None);
        self.open(stored_name);
    }

    fn open(&mut self, name: &str) {
        if !wire::try_open_ascii(&mut self.out, name.as_bytes()) {
            wire::open(&mut self.out, self.utf16.encode(name));
        }
    }

    pub(super) fn written(&self) -> &[u8] {
        &self.out
    }

    /// Makes sure that the next value has an element of its own.
    #[inline]
    fn begin(&mut self) -> Result<()> {
        if self.in_strings { self.strings_to_items() } else { Ok(()) }
    }

    /// Rewrites the strings of the open sequence as elements named `_`, and opens one more for the
    /// next value.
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

    #[inline]
    fn end(&mut self) -> Result<()> {
        wire::close(&mut self.out);
        Ok(())
    }

    fn hint(&mut self, hint: ListHint, data: Type) {
        wire::value(&mut self.out, hint.after(data), &[]);
    }

    /// Writes a whole element with a reserved name, which holds `utf8` as bytes if that is given.
    #[inline(never)]
    fn escape(&mut self, name: &str, utf8: Option<&str>) {
        self.open(name);
        if let Some(text) = utf8 {
            wire::value(&mut self.out, Type::Primitive(Primitive::U8), text.as_bytes());
        }
        wire::close(&mut self.out);
    }

    /// Opens the element for a key that `try_field` has declined. A short name is encoded into its
    /// note, for the next time.
    #[inline(never)]
    fn open_any_key(&mut self, names: &mut Names<ShortOpen>, name: NameId) {
        if let Some(open) = names.padded(name).and_then(|(padded, n)| ShortOpen::new(padded, n)) {
            *names.note(name) = open;
            if open.try_write(&mut self.out) {
                return;
            }
        }
        if !wire::try_open_ascii(&mut self.out, names.bytes(name)) {
            wire::open(&mut self.out, self.utf16.encode(names.text(name)));
        }
    }

    #[inline(never)]
    fn text_with_nul(&mut self, text: &str) -> Result<()> {
        self.begin()?;
        self.escape(TEXT, Some(text));
        self.end()
    }

    /// Ends a list of repeated siblings. With none, the element that was opened for the key is
    /// taken back. A lone sibling that is itself a list would read as the whole list, so it is
    /// wrapped in an item.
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
    type Note = ShortOpen;

    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = MAX_ROW;
    const BOOL_RUNS: bool = true;

    #[inline]
    fn null(&mut self) -> Result<()> {
        self.begin()?;
        self.end()
    }

    #[inline(never)]
    fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        self.begin()?;
        wire::last_scalar(&mut self.out, scalar);
        Ok(())
    }

    #[inline(never)]
    fn text(&mut self, text: &str) -> Result<()> {
        if !wire::try_ascii_value(&mut self.out, text) {
            if has_byte(text, 0) {
                return self.text_with_nul(text);
            }
            wire::value(&mut self.out, Type::Text, self.utf16.encode(text));
        }
        match (core::mem::take(&mut self.in_strings), self.frames.last_mut()) {
            (true, Some(Frame::Strings { count, .. })) => *count += 1,
            _ => wire::close(&mut self.out),
        }
        Ok(())
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.run(Numbers::flat(Primitive::U8, bytes), Origin::Packed)
    }

    #[inline(never)]
    fn run(&mut self, run: Numbers<'_>, _: Origin) -> Result<()> {
        if self.repeat {
            return write_as_items(self, run);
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
            true => Frame::Siblings { head: self.head..self.out.len(), count: 0 },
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
                    self.copies.charge(head.len(), Copies::VALUE)?;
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
    fn begin_map(&mut self, kind: MapKind) -> Result<()> {
        self.begin()?;
        if let MapKind::Struct(name) = kind
            && self.unnamed_root == Some(self.out.len())
        {
            self.rename_root(name);
        }
        self.map_content = self.out.len();
        Ok(())
    }

    #[inline]
    fn key(&mut self, names: &mut Names<ShortOpen>, name: NameId, _: KeyKind) -> Result<()> {
        if !self.try_field(names, name) {
            self.open_any_key(names, name);
        }
        Ok(())
    }

    fn retract(&mut self, _: &mut Names<ShortOpen>, _: NameId) {
        self.out.truncate(self.head);
    }

    #[inline]
    fn end_map(&mut self, _: &mut Names<ShortOpen>) -> Result<()> {
        if self.map_content == self.out.len() {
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

    fn reset(&mut self, _: &mut Names<ShortOpen>) {
        self.start_file();
    }
}

impl Shortcuts for Encoder {
    // With the scalar's type known, this is a few stores of a fixed size.
    #[inline(always)]
    fn try_scalar(&mut self, scalar: Scalar) -> bool {
        let is_usual = !self.in_strings && has_room(&self.out, SCALAR_ROOM);
        if is_usual {
            wire::last_scalar(&mut self.out, scalar);
        }
        is_usual
    }

    // As for a scalar, with the number of members a constant too.
    #[inline(always)]
    fn try_tuple(&mut self, numbers: Numbers<'_>) -> bool {
        let is_usual = !self.in_strings && !self.repeat && numbers.count() > 1;
        if is_usual {
            let size = numbers.bytes.len() as u64;
            wire::value_head(&mut self.out, Type::Primitive(numbers.primitive), size);
            self.out.extend_from_slice(numbers.bytes);
            wire::close(&mut self.out);
        }
        is_usual
    }

    #[inline]
    fn try_begin_struct(&mut self, is_item: bool) -> bool {
        let is_usual = match is_item {
            true => {
                matches!(self.frames.last(), Some(Frame::Items))
                    && has_room(&self.out, OPEN_ITEM.len())
            }
            false => self.unnamed_root != Some(self.out.len()),
        };
        if is_usual {
            if is_item {
                self.out.extend_from_slice(&OPEN_ITEM);
            }
            self.map_content = self.out.len();
        }
        is_usual
    }

    #[inline]
    fn try_text_key(&mut self, names: &mut Names<ShortOpen>, name: NameId) -> bool {
        self.try_field(names, name)
    }

    #[inline]
    fn try_field(&mut self, names: &mut Names<ShortOpen>, name: NameId) -> bool {
        self.head = self.out.len();
        names.note(name).try_write(&mut self.out)
    }

    #[inline]
    fn empty_seq(&mut self) -> Result<()> {
        if self.repeat || self.in_strings {
            return self.begin_seq().and_then(|()| self.end_seq());
        }
        self.out.extend_from_slice(&[EMPTY_LIST.marker(), 0, wire::CLOSE]);
        Ok(())
    }
}
