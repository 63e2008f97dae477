//! A long list of numbers, such as a new mesh, fitted straight into a typed array.
//!
//! The usual way gives each number a draft of its own, and aligns the list with the one that it
//! replaces. That takes some hundred bytes a number. This way takes only the array, and is used when
//! every number fits one type.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use super::Fit;
use crate::error::Result;
use crate::limits::{Depth, Limits};
use crate::packed::Numbers;
use crate::shared::scalar::Scalar;
use crate::tree::cursor::Content;
use crate::tree::data::{Body, Bulk, Data, TypedArray};
use crate::value::{Number, Value};

/// Shorter lists go the usual way.
const MIN_NUMBERS: usize = 1024;

impl Fit {
    /// A new value as a typed array, if it is a long list of numbers or rows. It takes the type of
    /// `like`, which must be a typed array too, or keeps its own if `like` is `None`.
    pub(super) fn bulk<'t>(
        self,
        new: Data<'t>,
        like: Option<Data<'t>>,
    ) -> Result<Option<Box<Bulk<'t>>>> {
        let Data::Value(Value::Array(items)) = new else { return Ok(None) };
        let old = match like.map(Data::content).transpose()? {
            Some(Content::Run(old)) => Some(old),
            Some(_) => return Ok(None),
            None => None,
        };
        Ok(self.typed_array(items, old).map(|array| Box::new(Bulk { array, new, like })))
    }

    fn typed_array<'t>(self, items: &[Value], old: Option<Numbers<'_>>) -> Option<TypedArray<'t>> {
        let row = items.first()?.as_array().map(|row| row.len());
        let width = row.unwrap_or(1);
        if !matches!(row, None | Some(2..=TypedArray::MAX_ROW)) || items.len() * width < MIN_NUMBERS
        {
            return None;
        }
        let mut old_numbers = old.iter().flat_map(Numbers::scalars).map(Scalar::number);
        let (mut primitive, mut bytes) = (old.map(|old| old.primitive), Vec::new());
        let model = primitive.map(|primitive| Scalar { primitive, bits: 0 }.number());
        for item in items {
            let numbers = match row {
                Some(_) => item.as_array().filter(|numbers| numbers.len() == width)?,
                None => core::slice::from_ref(item),
            };
            for number in numbers {
                let number = self.in_place_of(number.as_number()?, old_numbers.next(), model)?;
                let scalar = Scalar::from_number(number)?;
                if *primitive.get_or_insert(scalar.primitive) != scalar.primitive {
                    return None;
                }
                scalar.write(&mut bytes);
            }
        }
        Some(TypedArray {
            primitive: primitive?,
            width,
            is_bytes: false,
            pieces: vec![bytes.into()],
        })
    }

    /// The old number if the new one is the same, and else the new one in the model's type.
    fn in_place_of(
        self,
        new: Number,
        old: Option<Number>,
        model: Option<Number>,
    ) -> Option<Number> {
        match model {
            _ if old == Some(new) => old,
            Some(model) => self.number(new, model),
            None => Some(new),
        }
    }
}

impl<'t> Bulk<'t> {
    /// Whether the array is the one that it would replace.
    pub(super) fn is_unchanged(&self) -> Result<bool> {
        let old = self.like.map(Data::content).transpose()?;
        Ok(old.as_ref().and_then(Content::numbers) == self.array.parts().next())
    }

    /// The same list with a draft for each item, for a later operation that changes it.
    pub(in crate::tree) fn to_list(&self) -> Result<Body<'t>> {
        // Its numbers have been found to fit, so how far they may be changed makes no difference.
        Fit::Natural.conform_list(self.new.children()?, self.like, Depth::new(Limits::new()))
    }
}
