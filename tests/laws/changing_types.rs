//! A program's types change while its old files stay: one type is written, and another is read.
//!
//! Each format must give what reading from a `Value` gives, or an error. A format that stores less
//! than a `Value` does may differ, but only as its page says, and never by losing data.

use std::mem::discriminant;

use serde::de::DeserializeSeed;
use xylon::{Format, Value, value};

use crate::common::Random;
use crate::common::checks::both_ways;
use crate::common::checks::types::{Type, lasting};
use crate::common::typed::Typed;

fn list(item: Type) -> Type {
    Type::List(item.into())
}

fn map(key: Type, value: Type) -> Type {
    Type::Map(key.into(), value.into())
}

fn point(has_default: bool) -> Type {
    Type::Struct { names: &["x", "y"], fields: vec![Type::F32; 2], has_default }
}

/// Types, each with the values that formats are likeliest to confuse with something else.
fn samples() -> Vec<(Type, Value)> {
    use Type::*;
    let bytes = |bytes: &[u8]| Value::Bytes(bytes.into());
    let (first, second) = (value!({ "x": 1, "y": 2 }), value!({ "x": 3, "y": 4 }));
    let choice = Enum { names: &["a", "1", "b"], variants: vec![Unit, Unit, U8] };
    let table = [
        (Unit, value!([null])),
        (Option(Unit.into()), value!([(Some(()))])),
        (Option(U8.into()), value!([null, 3])),
        (Bool, value!([true])),
        (U8, value!([1, 200])),
        (I8, value!([-1])),
        (U32, value!([10, 70_000, (u32::MAX)])),
        (I64, value!([-5, (i64::MIN)])),
        (U128, value!([(u128::MAX)])),
        (F32, value!([0.1, 2])),
        (F64, value!([0.1, 1e300])),
        (Char, value!(["7"])),
        (Text, value!(["", "a", "10", "1,2", "Yes", "a\nb"])),
        (Bytes, [bytes(&[]), bytes(&[16]), bytes(&[16, 32])].into_iter().collect()),
        (choice, value!(["a", { "b": 1 }])),
        (list(U8), value!([[], [1], [1, 2]])),
        (list(I32), value!([[-1, 2]])),
        (list(U16), value!([[1, 300, 65_535]])),
        (list(F32), value!([[1, 2]])),
        (list(Bool), value!([[true, false]])),
        (list(Unit), value!([[null]])),
        (list(Text), value!([["a"], ["10", "20"]])),
        (list(list(F32)), value!([[[1], [2, 3]]])),
        (Tuple(vec![U8]), value!([[5]])),
        (Tuple(vec![F32; 2]), value!([[1, 2]])),
        (Tuple(vec![F32; 3]), value!([[1, 2, 3]])),
        (Tuple(vec![U8, Text]), value!([[1, "a"]])),
        (list(Tuple(vec![F32; 2])), value!([[[1, 2]], [[1, 2], [3, 4]]])),
        (list(Tuple(vec![F32; 1])), value!([[[1], [2]]])),
        (PackedNumbers, value!([[7, 8]])),
        (point(false), value!([(first.clone())])),
        (point(true), value!([(second.clone())])),
        (list(point(true)), value!([[(first.clone())], [first, second]])),
        (map(Text, Any), value!([{}, { "a": 1 }, { "0": 1, "1": 2 }])),
        (map(U32, U8), value!([{ 0: 1, 1: 2 }, { 5: 1, 9: 2 }])),
    ];
    let of_type = |(kind, values): (Type, Value)| {
        let values = values.as_array().unwrap().iter();
        values.map(|value| (kind.clone(), kind.deserialize(value).unwrap())).collect::<Vec<_>>()
    };
    table.into_iter().flat_map(of_type).collect()
}

/// Whether two keys, or a key and a position, are spelled alike.
fn is_same_name(a: &Value, b: &Value) -> bool {
    a.to_string().trim_matches('"') == b.to_string().trim_matches('"')
}

/// Bytes as a list of numbers, and anything else as it is.
fn as_list(value: &Value) -> Value {
    value.as_bytes().map_or_else(|| value.clone(), |bytes| bytes.iter().copied().collect())
}

/// Everything in a value that is neither a list nor a map, in order.
fn leaves(value: &Value) -> Vec<Value> {
    match as_list(value) {
        Value::Array(items) => items.iter().flat_map(leaves).collect(),
        Value::Map(map) => map.values().flat_map(leaves).collect(),
        leaf => vec![leaf],
    }
}

/// Whether `read` still holds what was `written`, by the rules of all formats or those on the page
/// of this one. `as_type` tells a struct, which may pass over fields, from a map, which may not.
fn holds(format: Format, written: &Value, as_type: &Type, read: &Value) -> bool {
    use Format::{Bnl, Dendros, Shoe, Tsi, TsiBinary};
    if let (Type::Option(inner), Value::SomeNull(_)) = (as_type, read) {
        return written == read || holds(format, written, inner, &Value::Null);
    }
    let inner = |at: usize, name: &Value| match as_type {
        Type::List(inner) | Type::Map(_, inner) => &**inner,
        Type::Tuple(members) => &members[at],
        Type::Struct { names, fields, .. } => {
            &fields[names.iter().position(|known| name == known).unwrap()]
        }
        _ => &Type::Any,
    };
    let is_struct = matches!(as_type, Type::Struct { .. });
    let is_tsi = matches!(format, Tsi | TsiBinary);
    let same_numbers = |a: &[Value], b: &[Value]| {
        let is_number = |leaf: &Value| leaf.as_number().is_some() || leaf.as_bool().is_some();
        a.len() == b.len()
            && a.iter().zip(b).all(|(a, b)| is_number(a) && holds(format, a, &Type::Any, b))
    };
    let by_position = |items: &[Value]| -> Value { (0..).zip(items.iter().cloned()).collect() };
    let is_plain_tsi_attribute =
        is_tsi && matches!(written, Value::Bool(_) | Value::Number(_) | Value::String(_));

    let shared = match (&as_list(written), &as_list(read)) {
        (a, b) if a == b => true,
        (Value::Number(a), Value::Number(b)) => a.to_f64() as f32 == b.to_f64() as f32,
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => (a.iter().zip(b).enumerate())
            .all(|(at, (a, b))| holds(format, a, inner(at, &Value::Null), b)),
        (Value::Array(a), Value::Map(b)) if is_struct => {
            matches!(as_type, Type::Struct { names, .. } if names.len() == a.len())
                && same_numbers(a, &b.values().cloned().collect::<Vec<_>>())
        }
        (Value::Map(a), Value::Map(b)) => {
            let is_kept = |(key, a)| match b.iter().find(|(name, _)| is_same_name(key, name)) {
                Some((name, b)) => holds(format, a, inner(0, name), b),
                None => {
                    matches!(as_type, Type::Struct { names, .. } if !names.iter().any(|name| key == name))
                }
            };
            a.iter().all(is_kept)
        }
        (Value::Number(_), Value::String(_)) => {
            matches!(as_type, Type::Enum { .. }) && is_same_name(written, read)
        }
        _ => {
            written.as_str().is_some_and(|text| Some(text.as_bytes()) == read.as_bytes())
                || read.as_str().is_some_and(|text| Some(text.as_bytes()) == written.as_bytes())
        }
    };
    shared
        || match (format, written, read) {
            // An attribute is text, and reads as whatever that text spells.
            _ if is_plain_tsi_attribute => discriminant(written) != discriminant(read),
            // An empty element or node is whatever empty thing is asked for.
            (Dendros | Bnl, Value::Null, _) if leaves(read).is_empty() => true,
            (Bnl | Tsi | TsiBinary, _, _) if leaves(written).is_empty() => {
                read.is_null() || leaves(read).is_empty()
            }
            // 0 and 1 are bools.
            (Bnl, Value::Number(number), Value::Bool(flag)) => {
                number.as_u64() == Some((*flag).into())
            }
            // Numbers may be grouped otherwise, and one is a list of one.
            (
                Dendros | Bnl,
                Value::Number(_) | Value::Bool(_) | Value::Bytes(_) | Value::Array(_),
                _,
            ) if [written, read].iter().any(|value| leaves(value) != [(*value).clone()])
                && same_numbers(&leaves(written), &leaves(read)) =>
            {
                true
            }
            (Dendros | Bnl, Value::String(_), Value::Array(items))
            | (Dendros | Shoe, Value::Map(_), Value::Array(items)) => {
                matches!(&items[..], [only] if holds(format, written, inner(0, &Value::Null), only))
            }
            (Dendros | Bnl, Value::Array(items), _)
                if items.len() == 1
                    && items[0].as_map().is_none()
                    && !is_struct
                    && holds(format, &items[0], as_type, read) =>
            {
                true
            }
            // A list is a map with the keys 0, 1 and so on.
            (Bnl | Tsi | TsiBinary, Value::Array(items), Value::Map(_))
                if !is_struct && holds(format, &by_position(items), as_type, read) =>
            {
                true
            }
            (Tsi | TsiBinary, Value::Map(entries), _) if read.as_map().is_none() => {
                (0..).zip(entries.keys()).all(|(at, key)| is_same_name(&at.into(), key))
                    && holds(format, &entries.values().cloned().collect(), as_type, read)
            }
            // A lone node is the entry for its index, 0.
            (Bnl, _, Value::Map(_)) if !is_struct && written.as_map().is_none() => {
                holds(format, &by_position(std::slice::from_ref(written)), as_type, read)
            }
            _ => false,
        }
}

/// Writes a value as one type and reads it as another, in all six forms. Gives how many read.
#[track_caller]
fn check(written: &Type, value: &Value, wanted: &Type) -> usize {
    let reference = wanted.deserialize(value).ok();
    let reads = |&&format: &&Format| {
        let bytes = format.to_bytes(&Typed(written, value)).unwrap();
        let Ok(read) = both_ways(format, &bytes, wanted) else { return false };
        let context = format!("{format} read {value} as {read}, and not {reference:?}: {wanted:?}");
        assert!(holds(format, value, wanted, &read), "{context}");
        // TreeStructInfo has the digits of an `f32`, and takes text for hex if bytes are asked for.
        let may_differ = match format {
            Format::Dato => false,
            Format::Tsi | Format::TsiBinary => true,
            _ => reference.is_none(),
        };
        assert!(may_differ || Some(&read) == reference.as_ref(), "{context}");
        true
    };
    Format::ALL.iter().filter(reads).count()
}

#[test]
fn every_type_as_every_other() {
    let mut types: Vec<Type> = samples().into_iter().map(|(kind, _)| kind).collect();
    types.dedup();
    let field =
        |kind: &Type| Type::Struct { names: &["f"], fields: vec![kind.clone()], has_default: true };
    for (written, value) in samples() {
        let (in_field, twice) = (Value::from_iter([("f", value.clone())]), vec![value.clone(); 2]);
        for wanted in &types {
            let read = check(&written, &value, wanted)
                + check(&field(&written), &in_field, &field(wanted))
                + check(&list(written.clone()), &twice.clone().into(), &list(wanted.clone()));
            assert!(*wanted != written || read == 3 * Format::ALL.len(), "{value} as its own type");
        }
    }
}

const NAMES: [&str; 8] = ["id", "name", "x", "y", "tags", "size", "inner", "more"];

/// A struct of some samples, and of lists of such structs.
fn record(samples: &[(Type, Value)], depth: u32, random: &mut Random) -> (Type, Value) {
    let names = &NAMES[random.below(3)..][..1 + random.below(4)];
    let mut field = || match random.below(if depth == 0 { 1 } else { 4 }) {
        2 => record(samples, depth - 1, random),
        3 => {
            let (kind, value) = record(samples, depth - 1, random);
            (list(kind), vec![value; random.below(3)].into())
        }
        _ => random.pick(samples),
    };
    let (fields, values): (Vec<_>, Vec<_>) = names.iter().map(|_| field()).unzip();
    let kind = Type::Struct { names, fields, has_default: false };
    (kind, names.iter().copied().zip(values).collect())
}

/// A later version of a type: fields are added, dropped and reordered, and `leaf` changes others.
fn changed(
    kind: &Type,
    has_default: bool,
    leaf: &impl Fn(&Type, &mut Random) -> Type,
    random: &mut Random,
) -> Type {
    match kind {
        Type::Struct { names, fields, .. } if names != &["x", "y"] || random.below(2) == 0 => {
            let mut fields: Vec<_> = names.iter().copied().zip(fields).collect();
            fields.retain(|_| random.below(5) != 0);
            let mut fields: Vec<_> = (fields.into_iter())
                .map(|(name, kind)| (name, changed(kind, has_default, leaf, random)))
                .collect();
            if random.below(2) == 0 {
                let added = if has_default { Type::U8 } else { Type::Option(Type::U8.into()) };
                fields.push(("added", added));
            }
            for at in 0..fields.len() {
                fields.swap(at, random.below(at + 1));
            }
            let (names, fields): (Vec<_>, _) = fields.into_iter().unzip();
            Type::Struct { names: lasting(&names).unwrap(), fields, has_default }
        }
        Type::List(item) if matches!(**item, Type::Struct { .. }) => {
            list(changed(item, has_default, leaf, random))
        }
        _ => leaf(kind, random),
    }
}

#[test]
fn fields_may_come_go_and_move_and_integers_may_widen() {
    fn widened(kind: &Type, random: &mut Random) -> Type {
        use Type::*;
        match kind {
            U8 => random.pick(&[U8, U16, I16, U64, U128]),
            U16 | U32 => random.pick(&[U32, I64, U64]),
            I8 | I32 | I64 => random.pick(&[I64, I128]),
            Bytes => list(U8),
            Text => Option(Text.into()),
            List(item) if **item == U8 && random.below(2) == 0 => Bytes,
            List(item) => list(widened(item, random)),
            _ => kind.clone(),
        }
    }
    let (samples, mut random) = (samples(), Random(5));
    for round in 0..400 {
        let (written, value) = record(&samples, 2, &mut random);
        let wanted = changed(&written, round % 2 == 0, &widened, &mut random);
        let expected = wanted.deserialize(&value).unwrap();
        for &format in Format::ALL {
            let bytes = format.to_bytes(&Typed(&written, &value)).unwrap();
            assert_eq!(
                both_ways(format, &bytes, &wanted).unwrap(),
                expected,
                "{format} {wanted:?}"
            );
        }
    }
}

#[test]
fn any_other_change_gives_the_same_value_or_an_error() {
    let (samples, mut random, mut read) = (samples(), Random(6), 0);
    let other = |kind: &Type, random: &mut Random| match random.below(4) {
        0 => random.pick(&samples).0,
        _ => kind.clone(),
    };
    for round in 0..1000 {
        let (written, value) = record(&samples, 2, &mut random);
        read += check(&written, &value, &changed(&written, round % 2 == 0, &other, &mut random));
    }
    assert!((2000..5500).contains(&read), "{read} of 6000 reads succeeded");
}
