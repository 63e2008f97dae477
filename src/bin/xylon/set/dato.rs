//! Changing one value in DATO.

use xylon::Value;
use xylon::dato::{Builder, Ref, Type, View};
use xylon::packed::Primitive;

use super::Change;
use super::fit::Packed;
use crate::pointer::{Step, escape};
use crate::problem::Problem;
use crate::stored::dato;

pub fn edit(change: &Change<'_>) -> Result<Vec<u8>, Problem> {
    let (root, options) = change.input.dato()?;
    let (mut old, mut path, mut depth) = (Some(root), String::new(), 0);
    while let (Some(view), Some(step)) = (old, change.steps.get(depth)) {
        let (name, child) = match (view.stored_type(), step) {
            (Type::Array, Step::Index(index)) => (index.to_string(), view.at(*index)?),
            (Type::StringMap, Step::Key(key)) => (dato::name(key)?, dato::entry(view, key)?),
            (Type::IntMap, Step::Key(key @ Value::Number(_))) => {
                (key.to_string(), dato::entry(view, key)?)
            }
            _ => break,
        };
        (old, depth) = (child, depth + 1);
        path += &format!("/{}", escape(&name));
    }
    let (mut builder, new) = (options.builder(), change.at(depth));
    let replacement = match old.map(|old| like(old, new, &mut builder)).transpose()? {
        Some(Some(replacement)) => replacement,
        _ => builder.serialize(new)?,
    };
    let copy = builder.copy_with(root, &path, replacement)?;
    Ok(builder.finish(copy)?)
}

/// Writes a value in the old one's type, where serde would choose another.
fn like(old: View<'_>, new: &Value, builder: &mut Builder) -> Result<Option<Ref>, Problem> {
    let written = match (old.stored_type(), new) {
        (Type::String16, Value::String(text)) => Some(builder.string16(text)),
        (Type::String32, Value::String(text)) => Some(builder.string32(text)),
        (Type::Bytes, Value::Bytes(bytes)) => Some(builder.bytes(bytes, old.bytes_alignment()?)),
        (kind @ (Type::Vector | Type::VectorArray), Value::Array(items)) => {
            let Some(packed) = Packed::widening(new, old.as_numbers()?.primitive()) else {
                return Ok(None);
            };
            let Some(numbers) = packed.numbers() else { return Ok(None) };
            macro_rules! vector {
                ($($variant:ident $plain:ty)*) => {
                    match packed.primitive {
                        $(Primitive::$variant => Some(builder.vector(&numbers.to_cow::<$plain>()?)),)*
                        _ => None,
                    }
                };
            }
            match (kind, packed.width, items.len()) {
                (Type::Vector, None, 1..=255) => {
                    vector!(U8 u8 I8 i8 U16 u16 I16 i16 U32 u32 I32 i32 U64 u64 I64 i64 F32 f32 F64 f64)
                }
                (_, None | Some(2..=255), _) => Some(builder.vector_array_from(numbers)),
                _ => None,
            }
        }
        _ => None,
    };
    Ok(written.transpose()?)
}
