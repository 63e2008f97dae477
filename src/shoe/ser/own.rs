//! Writing our own family, in one pass.
//!
//! A value is written as a property. At the top level and in a list SHOE needs an object instead,
//! so there a value that is not a map goes in property 0 of a *wrapper* object.
//!
//! The first time that a top-level object uses a name, a property that defines the name goes first.
//! In a log, the `Page` decides when a name is defined.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use smallvec::SmallVec;

use crate::error::{Error, Result};
use crate::packed::Numbers;
use crate::shared::append::has_room;
use crate::shared::cursor::push_bulk;
use crate::shared::scalar::Scalar;
use crate::shared::ser::{NameId, Names, Origin};
use crate::shoe::log::frame::{ALIGNMENT, FrameHead};
use crate::shoe::log::page::{Page, TextUse};
use crate::shoe::log::shared::{SHARED_TEXT, defining_format};
use crate::shoe::mapping::{WIDE_ELSZ, block_type, format, object, run_format};
use crate::shoe::wire::write::{Id, NUMBER_ROOM, OBJECT_ROOM};
use crate::shoe::wire::{BYTE_ELSZ, END_OF_LIST, end_of_object, flags, write};
use crate::value::Number;

/// The property id that a name was last given. It is kept as the name's note in `Names`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Definition {
    id: Id,
    /// The id is valid while `Own::scope` is at most this. That is never 0, so the default is
    /// invalid.
    scope: u64,
}

#[derive(Debug, Default)]
pub(super) struct Own {
    pub(super) out: Vec<u8>,
    /// The number of open objects; only its low four bits matter.
    nesting: u8,
    /// The id of the next property.
    id: Id,
    /// The type of the wrapper that the next value needs, if it is an item or at the top level.
    wrapper: Option<u8>,
    /// For each open list, whether a wrapper must be closed after it.
    lists: SmallVec<[bool; 16]>,
    /// Grows with each top-level object, which makes all earlier definitions invalid without a
    /// visit to any. In a log it is the record's offset, and a definition may last for later
    /// records too.
    scope: u64,
    /// What the records share, if the file is a log.
    pub(super) page: Option<Box<Page>>,
    /// How many names this top-level object has defined.
    defined: u32,
    /// Where the last definition is in `out`.
    last_definition: Range<usize>,
}

impl Own {
    /// Starts a top-level object. `wrapper` is its type if the value turns out not to be a map.
    #[inline]
    pub(super) fn start(&mut self, wrapper: u8) {
        (self.nesting, self.wrapper) = (0, Some(wrapper));
        (self.scope, self.defined, self.last_definition) = (self.scope + 1, 0, 0..0);
        self.lists.clear();
    }

    /// Makes the object just started the record at this offset, if the file is a log.
    #[inline]
    pub(super) fn place_in_log(&mut self, offset: u64) {
        if let Some(page) = &mut self.page {
            page.begin(offset);
            self.scope = offset;
            FrameHead::leave_room(&mut self.out);
        }
    }

    #[inline]
    fn open(&mut self, kind: u8) {
        write::small_object(&mut self.out, self.nesting, kind);
        (self.nesting, self.id) = (self.nesting.wrapping_add(1), Id::default());
    }

    #[inline]
    fn close(&mut self) {
        self.nesting = self.nesting.wrapping_sub(1);
        self.out.push(end_of_object(self.nesting));
    }

    /// Opens the wrapper if the next value needs one, and says whether it did. Pass that to `end`.
    #[inline]
    fn begin(&mut self) -> bool {
        self.wrapper.is_some() && self.wrap()
    }

    #[inline(never)]
    fn wrap(&mut self) -> bool {
        self.wrapper.take().map(|kind| self.open(kind)).is_some()
    }

    #[inline]
    fn end(&mut self, wrapped: bool) -> Result<()> {
        if wrapped {
            self.close();
        }
        Ok(())
    }

    #[inline(never)]
    fn block(&mut self, format: u32, elsz: u8, count: usize, data: &[u8]) -> Result<()> {
        let Some(kind) = self.wrapper.take() else {
            self.id.block(&mut self.out, format, elsz, count as u64);
            push_bulk(&mut self.out, data);
            return Ok(());
        };
        write::small_object(&mut self.out, self.nesting, kind);
        Id::default().block(&mut self.out, format, elsz, count as u64);
        push_bulk(&mut self.out, data);
        self.out.push(end_of_object(self.nesting));
        Ok(())
    }

    #[inline]
    pub(super) fn null(&mut self) -> Result<()> {
        let wrapped = self.begin();
        self.id.block(&mut self.out, format::NULL, BYTE_ELSZ, 0);
        self.end(wrapped)
    }

    pub(super) fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        let wrapped = self.begin();
        self.scalar_property(scalar);
        self.end(wrapped)
    }

    pub(super) fn exact_scalar(&mut self, Scalar { primitive, bits }: Scalar) -> Result<()> {
        let (format, elsz) = block_type(primitive);
        self.block(format, elsz, 1, &bits.to_le_bytes()[..primitive.size()])
    }

    // As in `Id::number`, the scalar's type has to be a constant here.
    #[inline(always)]
    pub(super) fn try_scalar(&mut self, scalar: Scalar) -> bool {
        let is_usual = self.wrapper.is_none() && has_room(&self.out, NUMBER_ROOM);
        if is_usual {
            self.scalar_property(scalar);
        }
        is_usual
    }

    // As for a scalar, with the number of members a constant too.
    #[inline(always)]
    pub(super) fn try_tuple(&mut self, numbers: Numbers<'_>) -> bool {
        let is_usual = self.wrapper.is_none() && numbers.count() > 1;
        if is_usual {
            let (format, elsz) = block_type(numbers.primitive);
            self.id.block(&mut self.out, format, elsz, numbers.count() as u64);
            self.out.extend_from_slice(numbers.bytes);
        }
        is_usual
    }

    /// An integer takes the fewest bytes, and is signed only if it is negative.
    #[inline(always)]
    fn scalar_property(&mut self, scalar: Scalar) {
        let Scalar { primitive, bits } = scalar;
        let (mut format, mut elsz) = block_type(primitive);
        if primitive.is_integer() {
            // For a negative number, the bits that differ from the sign and one more for the sign.
            let magnitude;
            (format, magnitude) = match scalar.is_negative() {
                true => (format::SIGNED, !bits << 1),
                false => (format::UNSIGNED, bits),
            };
            let exceeds = |bits: u32| u8::from(magnitude >> bits != 0);
            elsz = BYTE_ELSZ + exceeds(8) + exceeds(16) + exceeds(32);
        }
        self.id.number(&mut self.out, format as u8, elsz, bits);
    }

    pub(super) fn wide(&mut self, number: Number) -> Result<()> {
        let (format, bytes) = match (number.as_u128(), number.as_i128()) {
            (Some(unsigned), _) => (format::UNSIGNED, unsigned.to_le_bytes()),
            (_, signed) => (format::SIGNED, signed.unwrap_or(0).to_le_bytes()),
        };
        self.block(format, WIDE_ELSZ, 1, &bytes)
    }

    #[inline]
    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        if self.page.is_some() {
            return self.text_in_page(text.as_bytes());
        }
        if self.wrapper.is_some() {
            return self.block(format::TEXT, BYTE_ELSZ, text.len(), text.as_bytes());
        }
        self.id.block(&mut self.out, format::TEXT, BYTE_ELSZ, text.len() as u64);
        push_bulk(&mut self.out, text.as_bytes());
        Ok(())
    }

    #[inline(never)]
    fn text_in_page(&mut self, text: &[u8]) -> Result<()> {
        let block_format = match self.page.as_mut().map_or(TextUse::Plain, |page| page.text(text)) {
            TextUse::Plain if self.wrapper.is_none() => {
                self.id.block(&mut self.out, format::TEXT, BYTE_ELSZ, text.len() as u64);
                push_bulk(&mut self.out, text);
                return Ok(());
            }
            TextUse::Plain => format::TEXT,
            TextUse::Define(number) => defining_format(number),
            TextUse::Shared(number) => {
                let wrapped = self.begin();
                self.id.number(&mut self.out, SHARED_TEXT as u8, BYTE_ELSZ, number.into());
                return self.end(wrapped);
            }
        };
        self.block(block_format, BYTE_ELSZ, text.len(), text)
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.block(format::BYTES, BYTE_ELSZ, bytes.len(), bytes)
    }

    #[inline]
    pub(super) fn run(&mut self, run: Numbers<'_>, origin: Origin) -> Result<()> {
        self.aligned_run(run, if origin == Origin::Packed { run.primitive.size() } else { 1 })
    }

    /// Writes a run whose data starts at a multiple of `alignment`, a power of two up to 64. A log
    /// aligns padded data to [`ALIGNMENT`] instead.
    #[inline]
    pub(super) fn aligned_run(&mut self, run: Numbers<'_>, alignment: usize) -> Result<()> {
        let (format, (_, elsz)) = (run_format(run), block_type(run.primitive));
        if alignment == 1 {
            return self.block(format, elsz, run.count(), run.bytes);
        }
        self.aligned_block(format, elsz, run, alignment)
    }

    fn aligned_block(
        &mut self,
        format: u32,
        elsz: u8,
        run: Numbers<'_>,
        alignment: usize,
    ) -> Result<()> {
        let wrapped = self.begin();
        self.id.padded_block(&mut self.out, format, elsz, run.count() as u64);
        let alignment = if self.page.is_some() { ALIGNMENT } else { alignment };
        // The size of the padding takes one byte itself.
        let padding = (self.out.len() + 1).wrapping_neg() % alignment;
        write::padding(&mut self.out, padding);
        push_bulk(&mut self.out, run.bytes);
        self.end(wrapped)
    }

    pub(super) fn some_null(&mut self, depth: u32) -> Result<()> {
        let wrapped = self.begin();
        for _ in 0..depth {
            self.id.property(&mut self.out, flags::OBJECT);
            self.open(object::SOME);
        }
        self.null()?;
        (0..depth).for_each(|_| self.close());
        self.end(wrapped)
    }

    #[inline]
    pub(super) fn begin_seq(&mut self) -> Result<()> {
        let wrapped = self.begin();
        self.lists.push(wrapped);
        self.id.property(&mut self.out, flags::OBJECTS);
        Ok(())
    }

    #[inline]
    pub(super) fn item(&mut self) {
        self.wrapper = Some(object::ITEM);
    }

    #[inline]
    pub(super) fn end_seq(&mut self) -> Result<()> {
        self.out.push(END_OF_LIST);
        let wrapped = self.lists.pop() == Some(true);
        self.end(wrapped)
    }

    #[inline]
    pub(super) fn empty_seq(&mut self) -> Result<()> {
        let wrapped = self.begin();
        self.id.empty_list(&mut self.out);
        self.end(wrapped)
    }

    #[inline]
    pub(super) fn begin_map(&mut self) -> Result<()> {
        match self.wrapper.take() {
            Some(kind) => {
                self.open(if kind == object::ITEM { object::MAP_ITEM } else { object::MAP })
            }
            None => {
                self.id.property(&mut self.out, flags::OBJECT);
                self.open(object::MAP);
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn try_begin_map(&mut self, is_item: bool) -> bool {
        if self.wrapper.is_some() || !has_room(&self.out, OBJECT_ROOM) {
            return false;
        }
        const { assert!(object::MAP == 0) };
        match is_item {
            true => write::small_object(&mut self.out, self.nesting, object::MAP_ITEM),
            false => self.id.object(&mut self.out, self.nesting),
        }
        (self.nesting, self.id) = (self.nesting.wrapping_add(1), Id::default());
        true
    }

    #[inline]
    pub(super) fn end_map(&mut self) -> Result<()> {
        self.end(true)
    }

    /// Gives the next property a name's id, and says whether that id is still valid. If not, the
    /// caller must define the name.
    #[inline]
    pub(super) fn use_name(&mut self, definition: Definition) -> bool {
        self.id = definition.id;
        definition.scope >= self.scope
    }

    /// Gives a name the next even id. The odd id above it goes to a property that holds the name's
    /// text, which is written here.
    pub(super) fn define(&mut self, names: &mut Names<Definition>, name: NameId) -> Result<()> {
        if self.page.is_some() {
            return self.define_in_page(names, name);
        }
        let (id, start) = (2 * self.defined, self.out.len());
        if id > Id::MAX {
            return Err(too_many_names());
        }
        self.write_definition(id + 1, names.bytes(name));
        self.note_definition(names.note(name), Id::new(id), start);
        Ok(())
    }

    /// A fast form of `define`, which says whether it applied. It declines in a log, for a long
    /// name or id, and when the buffer would have to grow.
    #[inline]
    pub(super) fn try_define(&mut self, names: &mut Names<Definition>, name: NameId) -> bool {
        let (id, start) = (2 * self.defined, self.out.len());
        let Some((padded, length)) = names.padded(name) else { return false };
        let is_written = self.page.is_none()
            && write::try_short_block(&mut self.out, id + 1, format::TEXT as u8, padded, length);
        if is_written {
            self.note_definition(names.note(name), Id::new(id), start);
        }
        is_written
    }

    #[inline]
    fn note_definition(&mut self, note: &mut Definition, id: Id, start: usize) {
        *note = Definition { id, scope: self.scope };
        (self.defined, self.id, self.last_definition) =
            (self.defined + 1, id, start..self.out.len());
    }

    /// As `define`, for a log. If the page already shares the name, it may need no definition.
    #[inline(never)]
    fn define_in_page(&mut self, names: &mut Names<Definition>, name: NameId) -> Result<()> {
        let Some(page) = &mut self.page else { return Ok(()) };
        let (spelling, start) = (page.name(names.bytes(name)), self.out.len());
        let id = u32::try_from(spelling.id)
            .ok()
            .filter(|&id| id < Id::MAX)
            .ok_or_else(too_many_names)?;
        self.id = Id::new(id);
        *names.note(name) = Definition { id: self.id, scope: spelling.lasts_until };
        if spelling.define {
            self.write_definition(id + 1, names.bytes(name));
            self.last_definition = start..self.out.len();
        }
        Ok(())
    }

    #[inline(never)]
    fn write_definition(&mut self, id: u32, name: &[u8]) {
        Id::new(id).block(&mut self.out, format::TEXT, BYTE_ELSZ, name.len() as u64);
        self.out.extend_from_slice(name);
    }

    /// Takes back a name's definition, if that is the last thing written.
    pub(super) fn retract(&mut self, definition: &mut Definition) {
        if !self.last_definition.is_empty() && self.last_definition.end == self.out.len() {
            self.out.truncate(core::mem::take(&mut self.last_definition).start);
            *definition = Definition::default();
            match &mut self.page {
                Some(page) => page.retract(),
                None => self.defined -= 1,
            }
        }
    }
}

#[cold]
fn too_many_names() -> Error {
    Error::unrepresentable("a SHOE object cannot have more than 2^30 names, or 2^29 in a log")
}
