//! Giving a new value the types of the one that it replaces.

use xylon::Value;
use xylon::packed::{Numbers, Primitive};
use xylon::value::Number;

/// The types to which a run of integers widens, in order.
const WIDER: [Number; 6] = [
    Number::U16(0),
    Number::I16(0),
    Number::U32(0),
    Number::I32(0),
    Number::I64(0),
    Number::U64(0),
];

/// `new`, with each number in the width of its counterpart in `old` if it fits.
pub fn conform(new: Value, old: &Value) -> Value {
    match (new, old) {
        (Value::Number(new), Value::Number(old)) => Value::Number(retype(new, *old).unwrap_or(new)),
        (new @ Value::Array(_), Value::Bytes(_)) => bytes(&new).unwrap_or(new),
        (Value::Array(new), Value::Array(items)) => {
            let model = |index| items.get(index).or(items.last()).unwrap_or(&Value::Null);
            let mut new = new
                .into_iter()
                .enumerate()
                .map(|(index, item)| conform(item, model(index)))
                .collect();
            if is_run(old) {
                unify(&mut new);
            }
            new
        }
        (Value::Map(new), Value::Map(old)) => {
            let entry = |(key, value): (Value, Value)| {
                let value = conform(value, old.get(&key).unwrap_or(&Value::Null));
                (key, value)
            };
            new.into_iter().map(entry).collect()
        }
        (new, _) => new,
    }
}

/// A number in another's type; failing that, an integer in the next wider type that holds it.
fn retype(number: Number, model: Number) -> Option<Number> {
    let holds_model =
        |wider: &Number| primitive_size(*wider) >= primitive_size(model) && !model.is_float();
    let mut models = [model].into_iter().chain(WIDER.into_iter().filter(holds_model));
    models.find_map(|model| number.with_type_of(model))
}

/// A number in another's type, if it is still equal there.
fn exactly(number: Number, model: Number) -> Option<Number> {
    number.with_type_of(model).filter(|fitted| *fitted == number)
}

fn primitive_size(number: Number) -> usize {
    le_bytes(number).len()
}

fn le_bytes(number: Number) -> Vec<u8> {
    macro_rules! each {
        ($($variant:ident)*) => {
            match number {
                $(Number::$variant(number) => number.to_le_bytes().into(),)*
                _ => Vec::new(),
            }
        };
    }
    each!(U8 U16 U32 U64 U128 I8 I16 I32 I64 I128 F32 F64)
}

/// An array of numbers from 0 to 255, as bytes.
pub fn bytes(array: &Value) -> Option<Value> {
    let byte = |item: &Value| u8::try_from(item.as_u64()?).ok();
    array.as_array()?.iter().map(byte).collect::<Option<_>>().map(Value::Bytes)
}

/// The items of an array, or of its rows.
fn cells(array: &Value) -> impl Iterator<Item = &Value> {
    let items = array.as_array().into_iter().flatten();
    items.flat_map(|item| item.as_array().map_or(std::slice::from_ref(item), Vec::as_slice))
}

/// Whether this is an array of numbers of one type, or of rows of them.
pub fn is_run(value: &Value) -> bool {
    let mut types = cells(value).map(|cell| cell.as_number().as_ref().map(std::mem::discriminant));
    types.next().is_some_and(|first| first.is_some() && types.all(|other| other == first))
}

/// Gives all numbers of a former run one type again, if there is one that holds them all.
pub fn unify(run: &mut Value) {
    let Some(numbers) = cells(run).map(Value::as_number).collect::<Option<Vec<_>>>() else {
        return;
    };
    if is_run(run) {
        return;
    }
    let size = numbers.iter().copied().map(primitive_size).max().unwrap_or(0);
    let models =
        WIDER.into_iter().filter(|model| primitive_size(*model) >= size).chain([Number::F64(0.0)]);
    let Some(fitted) = models.into_iter().find_map(|model| {
        numbers.iter().map(|number| exactly(*number, model)).collect::<Option<Vec<_>>>()
    }) else {
        return;
    };
    let cells = run.as_array_mut().into_iter().flatten().flat_map(|item| match item {
        Value::Array(row) => row.as_mut_slice(),
        other => std::slice::from_mut(other),
    });
    cells.zip(fitted).for_each(|(cell, number)| *cell = Value::Number(number));
}

/// Numbers as a typed array has them.
pub struct Packed {
    pub primitive: Primitive,
    /// The items in a row, if the value is an array of rows.
    pub width: Option<usize>,
    pub bytes: Vec<u8>,
}

impl Packed {
    /// Packs a number, an array of them or an array of rows, if all fit this type.
    pub fn new(value: &Value, primitive: Primitive) -> Option<Packed> {
        let zero =
            Numbers::from_le_bytes(primitive, 1, &[0; 8][..primitive.size()])?.values().next()?;
        let model = zero.as_number()?;
        let pack = |cell: &Value| exactly(cell.as_number()?, model).map(le_bytes);
        let Some(items) = value.as_array() else {
            return Some(Packed { primitive, width: None, bytes: pack(value)? });
        };
        let width_of = |item: &Value| item.as_array().map(Vec::len);
        let width = items.first().and_then(width_of);
        if width == Some(0) || items.iter().any(|item| width_of(item) != width) {
            return None;
        }
        let mut bytes = Vec::new();
        cells(value).try_for_each(|cell| pack(cell).map(|packed| bytes.extend(packed)))?;
        Some(Packed { primitive, width, bytes })
    }

    /// As [`Packed::new`], in the type of the first number if they do not fit the one given.
    pub fn widening(value: &Value, primitive: Primitive) -> Option<Packed> {
        let own = || match cells(value).next()?.as_number()? {
            Number::U16(_) => Some(Primitive::U16),
            Number::I16(_) => Some(Primitive::I16),
            Number::U32(_) => Some(Primitive::U32),
            Number::I32(_) => Some(Primitive::I32),
            Number::U64(_) => Some(Primitive::U64),
            Number::I64(_) => Some(Primitive::I64),
            Number::F64(_) => Some(Primitive::F64),
            _ => None,
        };
        Packed::new(value, primitive).or_else(|| Packed::new(value, own()?))
    }

    pub fn numbers(&self) -> Option<Numbers<'_>> {
        Numbers::from_le_bytes(self.primitive, self.width.unwrap_or(1), &self.bytes)
    }
}
