//! Writing our own family, in one pass.

use alloc::vec::Vec;

use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::push_bulk;
use crate::shared::scalar::Scalar;
use crate::shared::ser::{KeyKind, MapKind, NameId, Names, Origin, ShapeId};
use crate::shoe::mapping::{block_type, format, object};
use crate::shoe::wire::write::Id;
use crate::shoe::wire::{END_OF_LIST, end_of_object, flags, write};
use crate::value::Number;

const NO_DATA: write::Tail = (0, 0);

#[derive(Debug, Default)]
pub(super) struct Own {
    pub(super) out: Vec<u8>,
    /// The number of open objects; only its low four bits matter.
    nesting: u8,
    /// The id of the next property.
    id: Id,
    /// The type of object that the next value must be put in, if it stands where objects do.
    wrapper: Option<u8>,
    /// For each open list, whether it has such an object around it.
    lists: Vec<bool>,
    /// Each name's id in this top-level object.
    ids: Vec<Option<Id>>,
    /// The names that this top-level object has defined, in order.
    defined: Vec<NameId>,
    /// Where the last definition starts and ends.
    definition: (usize, usize),
}

impl Own {
    pub(super) fn start(&mut self, wrapper: u8) {
        (self.nesting, self.wrapper, self.definition) = (0, Some(wrapper), (0, 0));
        self.lists.clear();
        for name in self.defined.drain(..) {
            self.ids[name.index()] = None;
        }
    }

    #[inline(always)]
    fn open(&mut self, kind: u8) {
        write::small_object(&mut self.out, self.nesting, kind);
        (self.nesting, self.id) = (self.nesting.wrapping_add(1), Id::default());
    }

    #[inline(always)]
    fn close(&mut self) {
        self.nesting = self.nesting.wrapping_sub(1);
        self.out.push(end_of_object(self.nesting));
    }

    /// Makes sure that a property may come next, and says whether that opened an object.
    #[inline(always)]
    fn begin(&mut self) -> bool {
        self.wrapper.is_some() && self.wrap()
    }

    #[inline(never)]
    fn wrap(&mut self) -> bool {
        self.wrapper.take().map(|kind| self.open(kind)).is_some()
    }

    #[inline(always)]
    fn end(&mut self, wrapped: bool) -> Result<()> {
        if wrapped {
            self.close();
        }
        Ok(())
    }

    #[inline(always)]
    fn block(&mut self, format: u32, elsz: u8, count: usize, data: &[u8]) -> Result<()> {
        let wrapped = self.begin();
        self.id.block(&mut self.out, format, elsz, count as u64, NO_DATA);
        push_bulk(&mut self.out, data);
        self.end(wrapped)
    }

    #[inline]
    pub(super) fn null(&mut self) -> Result<()> {
        self.block(format::NULL, 3, 0, &[])
    }

    /// An integer takes the fewest bytes, and is signed only if it is negative.
    #[inline(always)]
    pub(super) fn scalar(&mut self, scalar: Scalar) -> Result<()> {
        if scalar.primitive.is_integer() {
            return match scalar.is_negative() {
                true => self.integer(scalar.bits, true),
                false => self.unsigned(scalar.bits),
            };
        }
        let (format, elsz) = block_type(scalar.primitive);
        let wrapped = self.begin();
        self.id.block(&mut self.out, format, elsz, 1, (scalar.bits, scalar.primitive.size()));
        self.end(wrapped)
    }

    #[inline(never)]
    fn unsigned(&mut self, number: u64) -> Result<()> {
        match u32::try_from(number) {
            Ok(small) if self.wrapper.is_none() && self.id.try_unsigned(&mut self.out, small) => {
                Ok(())
            }
            _ => self.integer(number, false),
        }
    }

    #[inline(never)]
    fn integer(&mut self, bits: u64, negative: bool) -> Result<()> {
        let (format, magnitude) =
            if negative { (format::SIGNED, !bits << 1) } else { (format::UNSIGNED, bits) };
        let log = u8::from(magnitude >> 8 != 0)
            + u8::from(magnitude >> 16 != 0)
            + u8::from(magnitude >> 32 != 0);
        let wrapped = self.begin();
        self.id.block(&mut self.out, format, log + 3, 1, (bits, 1 << log));
        self.end(wrapped)
    }

    pub(super) fn wide(&mut self, _: &mut Names, number: Number) -> Result<()> {
        match (number.as_u128(), number.as_i128()) {
            (Some(unsigned), _) => self.block(format::UNSIGNED, 7, 1, &unsigned.to_le_bytes()),
            (_, signed) => self.block(format::SIGNED, 7, 1, &signed.unwrap_or(0).to_le_bytes()),
        }
    }

    pub(super) fn text(&mut self, text: &str) -> Result<()> {
        self.block(format::TEXT, 3, text.len(), text.as_bytes())
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.block(format::BYTES, 3, bytes.len(), bytes)
    }

    #[inline(always)]
    pub(super) fn run(&mut self, run: Numbers<'_>, origin: Origin) -> Result<()> {
        let (format, elsz) = block_type(run.primitive);
        let format = if run.width > 1 || run.count() == 1 {
            format + run.width * format::ROW
        } else {
            format
        };
        if origin != Origin::Packed || matches!(run.primitive, Primitive::U8 | Primitive::I8) {
            return self.block(format, elsz, run.count(), run.bytes);
        }
        self.aligned_block(format, elsz, run)
    }

    fn aligned_block(&mut self, format: u32, elsz: u8, run: Numbers<'_>) -> Result<()> {
        let wrapped = self.begin();
        write::block(
            &mut self.out,
            &self.id.into(),
            &format.into(),
            elsz.into(),
            run.count() as u64,
            true,
        );
        let padding = (self.out.len() + 1).wrapping_neg() % run.primitive.size();
        write::padding(&mut self.out, padding);
        push_bulk(&mut self.out, run.bytes);
        self.end(wrapped)
    }

    pub(super) fn some_null(&mut self, _: &mut Names, depth: u32) -> Result<()> {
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
    pub(super) fn item(&mut self) -> Result<()> {
        self.wrapper = Some(object::ITEM);
        Ok(())
    }

    #[inline]
    pub(super) fn end_seq(&mut self) -> Result<()> {
        self.out.push(END_OF_LIST);
        let wrapped = self.lists.pop() == Some(true);
        self.end(wrapped)
    }

    #[inline(always)]
    pub(super) fn empty_seq(&mut self) -> Result<()> {
        match self.wrapper.is_none() && self.id.try_empty_list(&mut self.out) {
            true => Ok(()),
            false => self.any_empty_seq(),
        }
    }

    #[inline(never)]
    fn any_empty_seq(&mut self) -> Result<()> {
        self.begin_seq()?;
        self.end_seq()
    }

    #[inline(always)]
    pub(super) fn begin_map(&mut self, _: MapKind) -> Result<()> {
        match self.wrapper.take() {
            Some(object::ITEM) => self.open(object::MAP_ITEM),
            Some(_) => self.open(object::MAP),
            None => {
                self.id.property(&mut self.out, flags::OBJECT);
                self.open(object::MAP);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn key(&mut self, names: &Names, name: NameId, _: KeyKind) -> Result<()> {
        match self.ids.get(name.index()) {
            Some(&Some(id)) => self.id = id,
            _ => return self.define(names, name),
        }
        Ok(())
    }

    #[inline(never)]
    fn define(&mut self, names: &Names, name: NameId) -> Result<()> {
        let (id, text, start) = (2 * self.defined.len() as u64, names.text(name), self.out.len());
        self.defined.push(name);
        self.id = Id::new(id);
        self.ids.resize(self.ids.len().max(name.index() + 1), None);
        self.ids[name.index()] = Some(self.id);
        Id::new(id + 1).block(&mut self.out, format::TEXT, 3, text.len() as u64, NO_DATA);
        self.out.extend_from_slice(text.as_bytes());
        self.definition = (start, self.out.len());
        Ok(())
    }

    pub(super) fn retract(&mut self, name: NameId) {
        if self.definition.1 == self.out.len()
            && self.defined.pop_if(|last| *last == name).is_some()
        {
            self.out.truncate(core::mem::take(&mut self.definition).0);
            self.ids[name.index()] = None;
        }
    }

    #[inline]
    pub(super) fn end_map(&mut self, _: &Names, _: Option<ShapeId>) -> Result<()> {
        self.end(true)
    }
}
