//! What a reader hands to a writer.
//!
//! A reader calls a [`Take`] with each [`Item`]. For a container the item has a [`Children`], from
//! which the writer pulls each child in the same way, so no tree is built between them.

use xylon::Value;
use xylon::value::Number;

/// A value as a reader meets it. The children of a container are still to be read.
pub enum Item<'a> {
    Leaf(Leaf<'a>),
    Seq(&'a mut dyn Children),
    /// Keys and values, in turn.
    Map(&'a mut dyn Children),
}

#[derive(Clone, Copy)]
pub enum Leaf<'a> {
    Null,
    SomeNull(std::num::NonZeroU32),
    Bool(bool),
    Number(Number),
    Text(&'a str),
    Bytes(&'a [u8]),
}

/// Says only that the work must end. The `Trail` knows why.
pub struct Stop;

pub type Flow<T = ()> = Result<T, Stop>;

/// What is done with an item. It must read all of the item's children.
pub type Take<'a> = &'a mut dyn FnMut(Item<'_>) -> Flow;

pub trait Children {
    /// Hands over the next child, and says whether there was one.
    fn next(&mut self, take: Take<'_>) -> Flow<bool>;
}

impl<F: FnMut(Take<'_>) -> Flow<bool>> Children for F {
    fn next(&mut self, take: Take<'_>) -> Flow<bool> {
        self(take)
    }
}

/// The children that `hand_over` makes of an iterator's elements.
pub fn children<T>(
    mut elements: impl Iterator<Item = T>,
    mut hand_over: impl FnMut(T, Take<'_>) -> Flow,
) -> impl Children {
    move |take: Take<'_>| {
        elements.next().map_or(Ok(false), |element| hand_over(element, take).map(|()| true))
    }
}

/// Hands over a `Value` as an item.
pub fn of_value(value: &Value, take: Take<'_>) -> Flow {
    let leaf = match value {
        Value::Array(items) => return take(Item::Seq(&mut children(items.iter(), of_value))),
        Value::Map(map) => {
            let keys_and_values = map.iter().flat_map(|(key, value)| [key, value]);
            return take(Item::Map(&mut children(keys_and_values, of_value)));
        }
        Value::Bool(value) => Leaf::Bool(*value),
        Value::Number(number) => Leaf::Number(*number),
        Value::String(text) => Leaf::Text(text),
        Value::Bytes(bytes) => Leaf::Bytes(bytes),
        Value::SomeNull(depth) => Leaf::SomeNull(*depth),
        _ => Leaf::Null,
    };
    take(Item::Leaf(leaf))
}

/// A key as a person would type it, and as a pointer's step names it.
pub fn label(key: &Value) -> String {
    key.as_str().map_or_else(|| key.to_string(), str::to_owned)
}
