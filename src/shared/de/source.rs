use alloc::borrow::Cow;
use alloc::boxed::Box;

use super::Run;
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::name::{self, NameRule};
use crate::shared::scalar::Scalar;
use crate::value::{Number, Value};

/// What the type being read asks for. A format uses it where its data has more than one reading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Want {
    Any,
    /// As `Any`, but for a `Value`, which prefers bytes to a sequence of `u8`.
    Value,
    Unit,
    Scalar(Primitive),
    Text,
    Bytes,
    Seq,
    Tuple(usize),
    Map,
    Struct(&'static [&'static str]),
    Enum(&'static [&'static str]),
}

impl Want {
    #[inline]
    pub(crate) fn is_untyped(self) -> bool {
        matches!(self, Want::Any | Want::Value)
    }

    #[inline]
    pub(crate) fn is_seq(self) -> bool {
        matches!(self, Want::Seq | Want::Tuple(_))
    }

    #[inline]
    pub(crate) fn is_map(self) -> bool {
        matches!(self, Want::Map | Want::Struct(_))
    }
}

/// What a node holds.
pub enum Item<'de, S: Source<'de> + ?Sized> {
    Null,
    Scalar(Scalar),
    Text(Cow<'de, str>),
    Bytes(Cow<'de, [u8]>),
    Run(Run<'de>),
    Seq(S::Seq),
    Map(S::Map),
    /// The escape for `Some` around something null.
    Some(S::Node),
    /// An integer past 64 bits, or a map that the format has made up.
    Other(Box<Value>),
}

impl<'de, S: Source<'de>> Item<'de, S> {
    pub(crate) fn number(number: Number) -> Self {
        Scalar::from_number(number)
            .map_or_else(|| Item::Other(Box::new(number.into())), Item::Scalar)
    }
}

/// A node read as a sequence.
pub enum Listing<'de, Seq> {
    Empty,
    Run(Run<'de>),
    Items(Seq),
}

/// What a shortcut finds next in a sequence or a map.
#[repr(u8)] // A tag of its own lets the compiler join the shortcut to what follows it.
pub enum Usual<T> {
    Next(T),
    End,
    /// Something that the shortcut does not know. It has not moved.
    Other,
}

impl<T> Usual<T> {
    /// The whole answer, for a source whose shortcut knows every case.
    #[inline(always)]
    pub(crate) fn next(self) -> Option<T> {
        if let Usual::Next(next) = self { Some(next) } else { None }
    }
}

/// A node read as an `Option`.
pub enum Presence<N> {
    None,
    Some(N),
}

/// A key as the file has it.
#[derive(Clone, Copy)]
pub enum Name<'de, 's> {
    /// Plain text in the input.
    Lent(&'de str),
    /// Plain text that does not outlive the call.
    Local(&'s str),
    /// Text that may hold an escape.
    Escaped(&'s str),
    Unsigned(u32),
    Signed(i32),
    Value(&'s Value),
}

impl<'de: 's, 's> Name<'de, 's> {
    #[inline]
    pub(crate) fn of_input(text: &'de str) -> Self {
        if name::is_plain(text) { Name::Lent(text) } else { Name::Escaped(text) }
    }
}

/// What a type needs to read a node later by itself: the input, and state in the format's own terms.
pub struct Handle<'de> {
    pub(crate) input: &'de [u8],
    pub(crate) state: [u64; Handle::WORDS],
}

impl Handle<'_> {
    pub(crate) const WORDS: usize = 8;
}

/// A format's half of a deserializer.
///
/// Nodes may be read in any order or not at all, though file order is what a format optimises.
/// `next_item` and `next_entry` keep giving `None` at the end.
pub trait Source<'de> {
    type Node: Copy;
    type Key: Copy;
    type Seq;
    type Map;

    const NAMES: NameRule;
    /// Whether `next_entry` can give one key twice, so that the caller has to watch for it.
    const KEYS_MAY_REPEAT: bool;

    fn read(&mut self, node: Self::Node, want: Want) -> Result<Item<'de, Self>>;
    fn presence(&mut self, node: Self::Node) -> Result<Presence<Self::Node>>;

    /// A shortcut past `read` for a sequence or a tuple. `None` leaves the answer to `read`. Like
    /// the other shortcuts it makes no `Item` and no `Error`, so its result stays in registers.
    #[inline(always)]
    fn usual_seq(&mut self, _node: Self::Node) -> Option<Listing<'de, Self::Seq>> {
        None
    }

    /// A shortcut past `read` for a struct. `None` leaves the answer to `read`.
    #[inline(always)]
    fn usual_struct(&mut self, _node: Self::Node, _fields: &[&str]) -> Option<Self::Map> {
        None
    }

    /// A shortcut past `next_item`.
    #[inline(always)]
    fn usual_item(&mut self, _seq: &mut Self::Seq) -> Usual<Self::Node> {
        Usual::Other
    }

    /// A shortcut past `next_entry`.
    #[inline(always)]
    fn usual_entry(&mut self, _map: &mut Self::Map) -> Usual<(Self::Key, Self::Node)> {
        Usual::Other
    }

    /// A shortcut past `read` for a plain scalar. `None` leaves the answer to `read`.
    #[inline(always)]
    fn scalar(&mut self, _node: Self::Node, _wanted: Primitive) -> Option<Scalar> {
        None
    }

    /// A shortcut past `read` for plain text. `None` leaves the answer to `read`.
    #[inline(always)]
    fn text(&mut self, _node: Self::Node) -> Option<Cow<'de, str>> {
        None
    }

    /// Passes over a node that nobody wants.
    fn skip(&mut self, _node: Self::Node) -> Result<()> {
        Ok(())
    }

    fn next_item(&mut self, seq: &mut Self::Seq) -> Result<Option<Self::Node>>;

    /// No more than the rest of the input could hold.
    fn items_left(&self, _seq: &Self::Seq) -> Option<usize> {
        None
    }

    fn next_entry(&mut self, map: &mut Self::Map) -> Result<Option<(Self::Key, Self::Node)>>;

    fn name(&mut self, key: Self::Key) -> Result<Name<'de, '_>>;

    /// A shortcut past `name` for text with no escape: the text, and the same again if it is lent.
    #[inline(always)]
    fn plain_name<'s>(&'s mut self, key: Self::Key) -> Option<(&'s str, Option<&'de str>)>
    where
        'de: 's,
    {
        match self.name(key) {
            Ok(Name::Lent(text)) => Some((text, Some(text))),
            Ok(Name::Local(text)) => Some((text, None)),
            _ => None,
        }
    }

    /// Whether this source is one key of a map. `flatten` asks for those as identifiers, and needs them to
    /// keep their kind.
    fn is_key(&self) -> bool {
        false
    }

    /// Gives an error the position of a node, unless it has one.
    fn locate(&self, node: Self::Node, error: Error) -> Error;

    /// The node to read in place of one that carries a mark.
    fn marked(&mut self, node: Self::Node, _mark: &'static str) -> Self::Node {
        node
    }

    /// The answer to a mark that asks for the node itself.
    fn handle(&mut self, _node: Self::Node, _mark: &'static str) -> Option<Result<Handle<'de>>> {
        None
    }

    /// Checks that nothing follows the document.
    fn end(&mut self) -> Result<()> {
        Ok(())
    }
}
