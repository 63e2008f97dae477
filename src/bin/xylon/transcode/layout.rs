//! Items as the events of a layout, so that `inspect` draws every form's tree in one way.

use xylon::layout::{Content, Event, Name};

use super::item::{Flow, Item, Leaf, label};
use super::trail::Trail;

/// Reports an item as a place of this name.
pub fn place(
    name: Name<'_>,
    item: Item<'_>,
    trail: &Trail,
    visit: &mut dyn FnMut(Event<'_>),
) -> Flow {
    visit(Event::Enter(name));
    let (kind, content) = match &item {
        Item::Seq(_) => ("array", Content::Items),
        Item::Map(_) => ("map", Content::Entries),
        Item::Leaf(Leaf::Text(text)) => ("string", Content::Text(text.as_bytes())),
        Item::Leaf(Leaf::Bytes(bytes)) => ("bytes", Content::Bytes(bytes)),
        Item::Leaf(Leaf::Number(number)) if number.is_float() => ("float", Content::Other(number)),
        Item::Leaf(Leaf::Number(number)) => ("integer", Content::Other(number)),
        Item::Leaf(Leaf::Bool(value)) => ("bool", Content::Other(value)),
        Item::Leaf(_) => ("null", Content::None),
    };
    visit(Event::Value { kind: format_args!("{kind}"), content });
    let mut index = -1;
    let walked = match item {
        Item::Seq(children) => trail.items(children, &mut |item| {
            index += 1;
            place(Name::Index(index), item, trail, visit)
        }),
        Item::Map(children) => trail.entries(children, &Ok, &mut |key, item| {
            place(Name::Key(&label(key)), item, trail, visit)
        }),
        Item::Leaf(_) => Ok(()),
    };
    visit(Event::Leave);
    walked
}
