//! Making up a type for data, so that a typed read of any file gets far and still meets surprises.

use xylon::Value;
use xylon::value::{Map, Number};

use super::types::{Type, lasting};

/// A small seeded generator of numbers.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

/// Mostly a type that a person might declare for `value`, and now and then one that does not fit.
pub fn guess(value: &Value, random: &mut Random) -> Type {
    match (random.below(40), value) {
        (0, _) => unrelated(random),
        (1, _) => random.pick(&[Type::Any, Type::Buffered, Type::Ignored]),
        (2 | 3, _) => Type::Option(guess(value, random).into()),
        (4, _) => Type::Newtype(guess(value, random).into()),
        (5, _) => Type::List(guess(value, random).into()),
        (_, Value::Null) => random.pick(&[Type::Unit, Type::Option(Type::U8.into())]),
        (_, Value::Bool(_)) => Type::Bool,
        (6..14, Value::Number(_)) => random.pick(&Type::NUMBERS),
        (_, Value::Number(number)) => of_number(*number),
        (6..10, Value::String(name)) => enum_of(name, Type::Unit),
        (_, Value::String(_)) => Type::Text,
        (6..14, Value::Bytes(_)) => Type::List(Type::U8.into()),
        (_, Value::Bytes(_)) => Type::Bytes,
        (_, Value::Array(items)) => of_items(items, random),
        (_, Value::Map(map)) => of_entries(map, random),
        _ => Type::Option(Type::Option(Type::Any.into()).into()),
    }
}

/// A type that has nothing to do with the data.
pub fn unrelated(random: &mut Random) -> Type {
    let number = random.pick(&Type::NUMBERS);
    match random.below(8) {
        0 => number,
        1 => Type::List(unrelated(random).into()),
        2 => Type::Tuple(vec![number; random.below(4)]),
        3 => Type::Map(random.pick(&[Type::Text, Type::I32]).into(), unrelated(random).into()),
        4 => Type::Struct { names: &["x", "y"], fields: vec![number; 2], has_default: true },
        5 => random.pick(&[Type::PackedRows, Type::PackedNumbers, Type::Bytes]),
        _ => random.pick(&[Type::Unit, Type::Bool, Type::Char, Type::Text]),
    }
}

fn of_number(number: Number) -> Type {
    match number {
        Number::U8(_) => Type::U8,
        Number::U16(_) => Type::U16,
        Number::U32(_) => Type::U32,
        Number::U64(_) => Type::U64,
        Number::U128(_) => Type::U128,
        Number::I8(_) => Type::I8,
        Number::I16(_) => Type::I16,
        Number::I32(_) => Type::I32,
        Number::I64(_) => Type::I64,
        Number::F32(_) => Type::F32,
        Number::F64(_) => Type::F64,
        _ => Type::I128,
    }
}

fn enum_of(name: &str, content: Type) -> Type {
    let of_names = |names| Type::Enum { names, variants: vec![Type::Unit, content] };
    lasting(&["Other", name]).map_or(Type::Any, of_names)
}

fn of_items(items: &[Value], random: &mut Random) -> Type {
    let Some(first) = items.first() else { return Type::List(unrelated(random).into()) };
    let is_mixed = items.iter().any(|item| outline(item) != outline(first));
    let members = |random: &mut Random| items.iter().map(|item| guess(item, random)).collect();
    match (random.below(10), items.len()) {
        (0, count @ ..=4) => {
            let names: &[&str] = &["x", "y", "z", "w"];
            Type::Struct { names: &names[..count], fields: members(random), has_default: true }
        }
        (1, _) if first.as_array().is_some() => Type::PackedRows,
        (1, _) => Type::PackedNumbers,
        (choice, ..=20) if is_mixed || choice < 5 => Type::Tuple(members(random)),
        _ => Type::List(guess(first, random).into()),
    }
}

/// What items must share to have one type.
fn outline(value: &Value) -> (std::mem::Discriminant<Value>, Option<usize>) {
    (std::mem::discriminant(value), value.as_map().map(Map::len))
}

fn of_entries(map: &Map, random: &mut Random) -> Type {
    let mut fields: Vec<_> =
        map.iter().filter_map(|(key, value)| Some((key.as_str()?, value))).collect();
    match (random.below(8), map.iter().next(), &fields[..]) {
        (0 | 1, _, &[(name, content)]) => enum_of(name, guess(content, random)),
        (choice, Some((key, value)), _) if choice == 2 || fields.len() < map.len() => {
            let value = if random.below(2) == 0 { guess(value, random) } else { Type::Any };
            Type::Map(guess(key, random).into(), value.into())
        }
        _ => {
            fields.retain(|_| random.below(10) != 0);
            if random.below(4) == 0 {
                fields.reverse();
            }
            let names: Vec<_> = fields.iter().map(|field| field.0).collect();
            let fields = fields.iter().map(|field| guess(field.1, random)).collect();
            let has_default = random.below(2) == 0;
            lasting(&names).map_or(Type::Any, |names| Type::Struct { names, fields, has_default })
        }
    }
}
