//! Deserializing out of a `Value`.
//!
//! A `Value` is made a [`Source`] like any format, so it goes through the same deserializer, and
//! gets the same conversions and errors.

use alloc::borrow::{Cow, ToOwned};
use alloc::string::ToString;
use core::cell::Cell;
use core::marker::PhantomData;

use serde::de::{DeserializeOwned, Deserializer, IntoDeserializer};

use super::{Iter, Value};
use crate::error::{Error, Result};
use crate::shared::Settings;
use crate::shared::de::{
    Item, Name, Presence, Reader, Shortcuts, Source, Want, forward_deserializer,
};
use crate::shared::name::NameRule;

/// Converts a [`Value`] to any type. To keep the value, or to borrow from it, call
/// `T::deserialize(&value)`.
///
/// ```
/// let ports: Vec<u16> = xylon::from_value(xylon::value!([80, 443]))?;
/// assert_eq!(ports, [80, 443]);
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// If the value does not fit the type, or nests deeper than the default [`Limits`](crate::Limits).
pub fn from_value<T: DeserializeOwned>(value: Value) -> Result<T> {
    T::deserialize(&value)
}

/// How something that lives for `'a` is handed to a visitor that may keep it for `'de`.
trait Lend<'a, 'de> {
    fn lend<T: ToOwned + ?Sized>(data: &'a T) -> Cow<'de, T>;
    fn name(text: &'a str) -> Name<'de, 'a>;
}

/// Lends text and bytes, for a `&Value` that outlives the read.
struct Borrowing;
/// Copies text and bytes, for a value that does not outlive the read.
struct Copying;

impl<'de> Lend<'de, 'de> for Borrowing {
    fn lend<T: ToOwned + ?Sized>(data: &'de T) -> Cow<'de, T> {
        Cow::Borrowed(data)
    }

    fn name(text: &'de str) -> Name<'de, 'de> {
        Name::Lent(text)
    }
}

impl<'a, 'de> Lend<'a, 'de> for Copying {
    fn lend<T: ToOwned + ?Sized>(data: &'a T) -> Cow<'de, T> {
        Cow::Owned(data.to_owned())
    }

    fn name(text: &'a str) -> Name<'de, 'a> {
        Name::Local(text)
    }
}

/// What the value is read as.
#[derive(Clone, Copy)]
enum ReadAs<'a> {
    Data,
    /// A map's key, which reads as text even if it is a bool or a number. The cell records what the
    /// type first asks for.
    Key(&'a Cell<Want>),
}

/// The source over a `Value`. `L` says whether its text and bytes are lent or copied.
struct ValueSource<'a, L>(ReadAs<'a>, PhantomData<(&'a Value, L)>);

#[derive(Clone, Copy)]
enum Node<'a> {
    Value(&'a Value),
    /// Null inside this many `Some`s.
    Null(u32),
}

impl<'a> From<&'a Value> for Node<'a> {
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Null => Node::Null(0),
            Value::SomeNull(depth) => Node::Null(depth.get()),
            value => Node::Value(value),
        }
    }
}

impl<'a, 'de, L: Lend<'a, 'de>> Source<'de> for ValueSource<'a, L> {
    type Node = Node<'a>;
    type Key = &'a Value;
    type Seq = core::slice::Iter<'a, Value>;
    type Map = Iter<'a>;

    const NAMES: NameRule = NameRule::ANY;
    const KEYS_MAY_REPEAT: bool = false;

    fn read(&mut self, node: Node<'a>, want: Want) -> Result<Item<'de, Self>> {
        if let ReadAs::Key(asked) = self.0
            && asked.get() == Want::Any
        {
            asked.set(want);
        }
        Ok(match node {
            Node::Value(key @ (Value::Bool(_) | Value::Number(_)))
                if self.is_key() && want == Want::Text =>
            {
                Item::Text(key.to_string().into())
            }
            Node::Null(0) | Node::Value(Value::Null | Value::SomeNull(_)) => Item::Null,
            Node::Null(depth) => Item::Some(Node::Null(depth - 1)),
            Node::Value(Value::Bool(value)) => Item::Scalar((*value).into()),
            Node::Value(Value::Number(number)) => Item::number(*number),
            Node::Value(Value::String(text)) => Item::Text(L::lend(text.as_str())),
            Node::Value(Value::Bytes(bytes)) => Item::Bytes(L::lend(bytes.as_slice())),
            Node::Value(Value::Array(items)) => Item::Seq(items.iter()),
            Node::Value(Value::Map(map)) => Item::Map(map.iter()),
        })
    }

    fn presence(&mut self, node: Node<'a>) -> Result<Presence<Node<'a>>> {
        Ok(match node {
            Node::Null(0) => Presence::None,
            Node::Null(depth) => Presence::Some(Node::Null(depth - 1)),
            Node::Value(_) => Presence::Some(node),
        })
    }

    fn next_item(&mut self, seq: &mut Self::Seq) -> Result<Option<Node<'a>>> {
        Ok(seq.next().map(Node::from))
    }

    fn next_entry(&mut self, map: &mut Iter<'a>) -> Result<Option<(&'a Value, Node<'a>)>> {
        Ok(map.next().map(|(key, value)| (key, value.into())))
    }

    fn name(&mut self, key: &'a Value) -> Result<Name<'de, '_>> {
        Ok(key.as_str().map_or(Name::Value(key), L::name))
    }

    fn is_key(&self) -> bool {
        matches!(self.0, ReadAs::Key(_))
    }

    fn locate(&self, _: Node<'a>, error: Error) -> Error {
        error
    }
}

impl<'a, 'de, L: Lend<'a, 'de>> Shortcuts<'de> for ValueSource<'a, L> {
    fn items_left(&self, seq: &Self::Seq) -> Option<usize> {
        Some(seq.len())
    }
}

impl<'de> Deserializer<'de> for &'de Value {
    forward_deserializer!(|value| {
        Reader::new(
            ValueSource::<Borrowing>(ReadAs::Data, PhantomData),
            value.into(),
            Settings::new(),
        )
    });
}

impl<'de> Deserializer<'de> for Value {
    forward_deserializer!(|value| {
        Reader::new(
            ValueSource::<Copying>(ReadAs::Data, PhantomData),
            (&value).into(),
            Settings::new(),
        )
    });
}

impl Value {
    /// A deserializer for a map key.
    pub(crate) fn key_reader<'a, 'de>(
        &'a self,
        settings: Settings,
        asked: &'a Cell<Want>,
    ) -> Reader<'de, impl Shortcuts<'de>> {
        Reader::new(ValueSource::<Copying>(ReadAs::Key(asked), PhantomData), self.into(), settings)
    }
}

impl IntoDeserializer<'_, Error> for Value {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> IntoDeserializer<'de, Error> for &'de Value {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
