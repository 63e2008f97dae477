//! The last step before a draft goes to its format.
//!
//! A container that was opened but has not changed is closed again, so that the format copies it as
//! it is stored. A changed or new list of numbers becomes a typed array, which borrows its
//! unchanged stretches from the old file.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::cursor::{Content, Leaf};
use super::data::{Body, Children, Container, Data, Draft, Model, Piece, TypedArray};
use super::fit::wider_types;
use crate::error::Result;
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::Scalar;

/// The widest rows in a new typed array. As when serializing, longer lists are not taken as rows.
const MAX_NEW_ROW: usize = 4;

impl<'t> Draft<'t> {
    /// Settles the children, and then this draft.
    pub(super) fn settle(&mut self) -> Result<()> {
        let (Body::List(container) | Body::Map(container)) = &mut self.body else { return Ok(()) };
        for piece in &mut container.pieces {
            if let Piece::One(entry) = piece {
                entry.draft.settle()?;
            }
        }
        if let Some(base) = container.base.filter(|_| container.is_unchanged()) {
            self.body = Body::Same(base);
            if base.kept().is_some() || matches!(base, Data::Row(_)) {
                self.model = Model::None;
            }
        } else if let Body::List(items) = &self.body
            && let Some(array) = items.to_array(items.base.or(self.model.data()))?
        {
            self.body = Body::Array(array);
        }
        Ok(())
    }
}

impl<'t> Container<'t> {
    /// Whether every child of the base is still there and unchanged, and there are no others.
    fn is_unchanged(&self) -> bool {
        let old = |piece: &Piece<'_>| match piece {
            Piece::Old(range) => Some(range.len()),
            Piece::One(entry) => match entry.draft {
                Draft { model: Model::None, body: Body::Same(_) } => entry.old.map(|_| 1),
                _ => None,
            },
            Piece::Gone => None,
        };
        self.pieces.iter().map(old).sum::<Option<usize>>() == Some(self.search.old_length)
    }

    /// The items as a typed array, if they make one. A list whose model is a plain list with items
    /// stays plain.
    fn to_array(&self, model: Option<Data<'t>>) -> Result<Option<TypedArray<'t>>> {
        let mut model = model.map(Data::content).transpose()?;
        if let Some(Content::List(items)) = &mut model
            && items.next().is_some()
        {
            return Ok(None);
        }
        let stored = model.as_ref().and_then(Content::numbers);
        let mut packer = Packer::default();
        for piece in &self.pieces {
            let fits = match (piece, &model) {
                (Piece::Old(rows), Some(Content::Run(old))) => packer.borrow(*old, rows),
                (Piece::Old(rows), Some(Content::Bytes(Cow::Borrowed(old)))) => {
                    packer.borrow(Numbers::flat(Primitive::U8, old), rows)
                }
                (Piece::Old(rows), Some(Content::Bytes(old))) => {
                    packer.copy(Numbers::flat(Primitive::U8, &old[rows.clone()]), None)
                }
                (Piece::One(entry), _) => packer.push(entry.draft.data())?,
                _ => false,
            };
            if !fits {
                return Ok(None);
            }
        }
        let Some(stored) = stored else { return Ok(packer.finish(MAX_NEW_ROW)) };
        let array = packer.finish_like(stored);
        let was_bytes = matches!(model, Some(Content::Bytes(_)));
        Ok(array.map(|array| {
            let is_bytes = was_bytes && (array.primitive, array.width) == (Primitive::U8, 1);
            TypedArray { is_bytes, ..array }
        }))
    }
}

/// The typed array that the items of a list make, if they are numbers or rows of one type.
pub(super) fn gather<'t>(items: Children<'t>, max_row: usize) -> Result<Option<TypedArray<'t>>> {
    let mut packer = Packer::default();
    for item in items {
        if !packer.push(item?.1)? {
            return Ok(None);
        }
    }
    Ok(packer.finish(max_row))
}

/// Collects items for a typed array. Each method says whether its item can be part of one.
#[derive(Default)]
struct Packer<'t> {
    /// The data so far, in stretches of one type each.
    stretches: Vec<(Primitive, Cow<'t, [u8]>)>,
    /// Once there is an item: the numbers in a row, or `None` if the items are lone numbers.
    row: Option<Option<usize>>,
}

impl<'t> Packer<'t> {
    /// Whether an item of this row width can join those so far. A row needs two numbers or more.
    fn accepts(&mut self, row: Option<usize>) -> bool {
        *self.row.get_or_insert(row) == row && row.is_none_or(|width| width > 1)
    }

    /// Adds some rows of an old array, without copying them.
    fn borrow(&mut self, old: Numbers<'t>, rows: &core::ops::Range<usize>) -> bool {
        let bytes = &old.bytes[rows.start * old.row_size()..rows.end * old.row_size()];
        self.stretches.push((old.primitive, bytes.into()));
        self.accepts(Some(old.width()).filter(|&width| width > 1))
    }

    /// Adds a copy of one row, or of lone numbers if `row` is `None`. Bools make no rows.
    fn copy(&mut self, numbers: Numbers<'_>, row: Option<usize>) -> bool {
        match self.stretches.last_mut() {
            Some((primitive, Cow::Owned(bytes))) if *primitive == numbers.primitive => {
                bytes.extend_from_slice(numbers.bytes);
            }
            _ => self.stretches.push((numbers.primitive, numbers.bytes.to_vec().into())),
        }
        self.accepts(row) && (row.is_none() || numbers.primitive != Primitive::Bool)
    }

    fn push(&mut self, item: Data<'_>) -> Result<bool> {
        if let Some(array) = item.typed_array() {
            let row = array.joined();
            let row = Numbers::flat(array.primitive, &row);
            return Ok(array.width == 1 && !array.is_bytes && self.copy(row, Some(row.count())));
        }
        let scalar = match item.content()? {
            Content::Leaf(Leaf::Bool(value)) => Some(value.into()),
            Content::Leaf(Leaf::Number(number)) => Scalar::from_number(number),
            Content::Run(row) => return Ok(row.width == 1 && self.copy(row, Some(row.count()))),
            _ => None,
        };
        Ok(scalar.is_some_and(|Scalar { primitive, bits }| {
            self.copy(Numbers::flat(primitive, &bits.to_le_bytes()[..primitive.size()]), None)
        }))
    }

    /// The array that serializing these items would give: `u64` and `i64` mix, and no other types.
    fn finish(self, max_row: usize) -> Option<TypedArray<'t>> {
        let first = self.stretches.first().filter(|_| self.row.flatten() <= Some(max_row))?.0;
        let is_64 = |primitive| matches!(primitive, Primitive::U64 | Primitive::I64);
        match self.stretches.iter().find(|stretch| stretch.0 != first) {
            None => self.in_type(first, 1),
            Some(_) if self.stretches.iter().all(|s| is_64(s.0)) => self.in_type(Primitive::I64, 1),
            Some(_) => None,
        }
    }

    /// The array in the stored type, else in the narrowest wider integer, else in the items' own.
    fn finish_like(self, stored: Numbers<'_>) -> Option<TypedArray<'t>> {
        if self.row.flatten() > Some(stored.width().max(TypedArray::MAX_ROW)) {
            return None;
        }
        if !stored.primitive.is_integer() {
            return self
                .in_type(stored.primitive, stored.width())
                .or_else(|| self.finish(TypedArray::MAX_ROW));
        }
        let wider = wider_types(stored.primitive);
        let own = self.stretches.first().map(|first| first.0);
        let mut types = [stored.primitive].into_iter().chain(wider).chain(own);
        types.find_map(|primitive| self.in_type(primitive, stored.width()))
    }

    /// The array in one type. Only integers are converted, and only if all of them fit.
    fn in_type(&self, primitive: Primitive, width_if_empty: usize) -> Option<TypedArray<'t>> {
        let model = Scalar { primitive, bits: 0 }.number();
        let convert = |(own, bytes): &(Primitive, Cow<'t, [u8]>)| {
            if *own == primitive {
                return Some(bytes.clone());
            }
            let mut converted = (own.is_integer() && primitive.is_integer()).then(Vec::new)?;
            for scalar in Numbers::flat(*own, bytes).scalars() {
                Scalar::from_number(scalar.number().with_type_of(model)?)?.write(&mut converted);
            }
            Some(converted.into())
        };
        let pieces = self.stretches.iter().map(convert).collect::<Option<_>>()?;
        let width = self.row.map_or(width_if_empty, |row| row.unwrap_or(1));
        Some(TypedArray { primitive, width, is_bytes: false, pieces })
    }
}
