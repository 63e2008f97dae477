//! What a format must provide to be read: the [`Source`] trait and the types that it speaks in.
//!
//! A source shows its file as a tree of *nodes*, which are cheap handles to values that have not
//! been read. The deserializer calls [`Source::read`] with a node and a [`Want`], and gets an
//! [`Item`]: a value, or a position in a sequence or a map from which it takes further nodes.

use alloc::borrow::Cow;
use alloc::boxed::Box;

use serde::Deserialize;

use super::Run;
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::Settings;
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

    /// Whether this is a struct with no field whose name starts with a digit. A format that stores
    /// a list as children named `0`, `1` and so on gives it such a list as a sequence. Read as a
    /// map, every item would be skipped as an unknown field.
    pub(crate) fn is_struct_of_names(self) -> bool {
        let is_number = |field: &&str| field.starts_with(|first: char| first.is_ascii_digit());
        matches!(self, Want::Struct(fields) if !fields.iter().any(is_number))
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
    /// An integer past 64 bits.
    Other(Box<Value>),
}

impl<'de, S: Source<'de>> Item<'de, S> {
    pub(crate) fn number(number: Number) -> Self {
        Scalar::from_number(number)
            .map_or_else(|| Item::Other(Box::new(number.into())), Item::Scalar)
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

/// What a type such as `dato::View` needs to read a node later by itself: the input, and some words
/// of state whose meaning is up to the format.
pub struct Handle<'de> {
    pub(crate) input: &'de [u8],
    pub(crate) state: [u64; Handle::WORDS],
}

impl Handle<'_> {
    pub(crate) const WORDS: usize = 8;
}

/// A format's half of a deserializer: a cursor over the tree that a file holds.
///
/// Nodes may be read in any order, more than once or not at all, and any number of sequences and
/// maps may be open at once. File order is the fastest.
pub trait Source<'de> {
    /// A value that has not been read yet.
    type Node: Copy;
    /// A map's key that has not been read yet.
    type Key: Copy;
    /// A position in a sequence.
    type Seq;
    /// A position in a map.
    type Map;

    /// Which names the format has to escape.
    const NAMES: NameRule;
    /// Whether `next_entry` can give one key twice, so that the caller has to watch for it.
    const KEYS_MAY_REPEAT: bool;

    /// What a node holds. Where the data has several readings, `want` picks one.
    fn read(&mut self, node: Self::Node, want: Want) -> Result<Item<'de, Self>>;

    /// Reads a node as an `Option`.
    fn presence(&mut self, node: Self::Node) -> Result<Presence<Self::Node>>;

    /// The next item. At the end it keeps giving `None`.
    fn next_item(&mut self, seq: &mut Self::Seq) -> Result<Option<Self::Node>>;

    /// The next entry. At the end it keeps giving `None`.
    fn next_entry(&mut self, map: &mut Self::Map) -> Result<Option<(Self::Key, Self::Node)>>;

    /// A key as the file spells it.
    fn name(&mut self, key: Self::Key) -> Result<Name<'de, '_>>;

    /// Checks the structure of a node that will not be read.
    fn skip(&mut self, _node: Self::Node) -> Result<()> {
        Ok(())
    }

    /// Gives an error the position of a node, unless it has one.
    fn locate(&self, node: Self::Node, error: Error) -> Error;

    /// Checks that nothing follows the document.
    fn end(&mut self) -> Result<()> {
        Ok(())
    }

    /// Is given the outcome of reading `root` as a `T`, and may replace it by reading again.
    /// TreeStructInfo does so when serde has buffered a value without saying which type it needs.
    #[inline]
    fn reconsider<T: Deserialize<'de>>(
        &mut self,
        _root: Self::Node,
        _settings: Settings,
        outcome: Result<T>,
    ) -> Result<T> {
        outcome
    }

    /// Whether this source is one key of a map. `flatten` asks for those as identifiers, and needs
    /// them to keep their kind.
    fn is_key(&self) -> bool {
        false
    }

    /// The node to read in place of one whose type carries a [mark](crate::shared::mark).
    fn marked(&mut self, node: Self::Node, _mark: &'static str) -> Self::Node {
        node
    }

    /// The answer to a mark that asks for the node itself, as `dato::View` does.
    fn handle(&mut self, _node: Self::Node, _mark: &'static str) -> Option<Result<Handle<'de>>> {
        None
    }
}
