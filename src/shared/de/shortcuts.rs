//! The fast paths of a [`Source`], and a wrapper that turns them off.
//!
//! A shortcut answers the common form of one question without building an [`Item`] or an error, so
//! its result stays in registers. It may always decline, and must then leave the source as it was:
//! the deserializer asks [`Source`] instead, which gives the same result or the error. Each method
//! of [`Shortcuts`] names the methods of `Source` that it stands in for.

use alloc::borrow::Cow;

use serde::Deserialize;

use super::{Handle, Item, Name, Presence, Run, Source, Want};
use crate::error::{Error, Result};
use crate::packed::Primitive;
use crate::shared::Settings;
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;

/// A node read as a sequence.
pub enum Listing<'de, Seq> {
    Run(Run<'de>),
    Items(Seq),
}

/// What a shortcut finds next in a sequence or a map.
#[repr(u8)] // A tag of its own lets the compiler join the shortcut to what follows it.
pub enum Usual<T> {
    Next(T),
    End,
    /// The shortcut declines.
    Other,
}

/// A name that has no escape.
#[derive(Clone, Copy)]
pub enum Text<'de, 's> {
    /// Part of the input, which a type may keep.
    Borrowed(&'de str),
    /// Gone after the next call to the source.
    Transient(&'s str),
}

impl<'de: 's, 's> Text<'de, 's> {
    #[inline]
    pub(super) fn as_str(self) -> &'s str {
        let (Text::Borrowed(text) | Text::Transient(text)) = self;
        text
    }
}

/// Tells the compiler that the branch which calls this is seldom taken, so that it lays out the
/// others in a straight line and gives them the registers.
#[cold]
#[inline]
pub(crate) fn seldom() {}

/// Faster answers for the data that most files are made of. Every method declines by default.
pub trait Shortcuts<'de>: Source<'de> {
    /// Whether [`rows`](Self::rows) ever accepts, so that other formats need not compile its use.
    const HAS_ROWS: bool = false;

    /// Stands in for `read` and `next_item` on an empty sequence. If the node is one, this moves
    /// past it and gives `true`. It is inlined into the code of each sequence type, so it must be
    /// small.
    #[inline]
    fn pass_empty_seq(&mut self, _node: Self::Node) -> bool {
        false
    }

    /// Stands in for `read` when a sequence or a tuple is wanted.
    #[inline]
    fn usual_seq(&mut self, _node: Self::Node) -> Option<Listing<'de, Self::Seq>> {
        None
    }

    /// Stands in for every `next_item` of a sequence whose items are all runs of one type and
    /// length. It gives the first item as a run of one row, and the bytes of every item, the first
    /// included.
    #[inline]
    fn rows(
        &self,
        _seq: &Self::Seq,
    ) -> Option<(Run<'de>, impl ExactSizeIterator<Item = &'de [u8]>)> {
        None::<(_, core::iter::Empty<_>)>
    }

    /// Stands in for `read` when the node is a map, and a struct, a map, an enum or any value is
    /// wanted.
    #[inline]
    fn usual_map(&mut self, _node: Self::Node, _want: Want) -> Option<Self::Map> {
        None
    }

    /// Stands in for `next_item`.
    #[inline]
    fn usual_item(&mut self, _seq: &mut Self::Seq) -> Usual<Self::Node> {
        Usual::Other
    }

    /// Stands in for `next_entry`.
    #[inline]
    fn usual_entry(&mut self, _map: &mut Self::Map) -> Usual<(Self::Key, Self::Node)> {
        Usual::Other
    }

    /// Stands in for `next_entry` when the name is met for the first time, as every name of a small
    /// document is. It is tried after `usual_entry` has declined. Keeping the two apart lets
    /// `usual_entry` call no other function.
    #[inline]
    fn new_entry(&mut self, _map: &mut Self::Map) -> Option<(Self::Key, Self::Node)> {
        None
    }

    /// Stands in for `read` when a bool or a number is wanted.
    #[inline]
    fn scalar(&mut self, _node: Self::Node, _wanted: Primitive) -> Option<Scalar> {
        None
    }

    /// Stands in for `read` when the node is text, and text or an enum is wanted.
    #[inline]
    fn text(&mut self, _node: Self::Node) -> Option<Cow<'de, str>> {
        None
    }

    /// Stands in for `name` when the name has no escape. Each struct's own code calls this, so only
    /// a very small implementation should be `#[inline]`.
    #[inline]
    fn plain_name(&self, _key: &Self::Key) -> Option<Text<'de, '_>> {
        None
    }

    /// How many items a sequence has left, so that a `Vec` can reserve room. It is never more than
    /// the rest of the input could hold.
    #[inline]
    fn items_left(&self, _seq: &Self::Seq) -> Option<usize> {
        None
    }
}

/// A source that declines every shortcut. Tests and fuzzing compare its results with the usual
/// ones.
pub struct WithoutShortcuts<S>(pub(crate) S);

impl<'de, S: Source<'de>> Shortcuts<'de> for WithoutShortcuts<S> {}

impl<'de, S: Source<'de>> Source<'de> for WithoutShortcuts<S> {
    type Node = S::Node;
    type Key = S::Key;
    type Seq = S::Seq;
    type Map = S::Map;

    const NAMES: NameRule = S::NAMES;
    const KEYS_MAY_REPEAT: bool = S::KEYS_MAY_REPEAT;

    fn read(&mut self, node: S::Node, want: Want) -> Result<Item<'de, Self>> {
        Ok(match self.0.read(node, want)? {
            Item::Null => Item::Null,
            Item::Scalar(scalar) => Item::Scalar(scalar),
            Item::Text(text) => Item::Text(text),
            Item::Bytes(bytes) => Item::Bytes(bytes),
            Item::Run(run) => Item::Run(run),
            Item::Seq(seq) => Item::Seq(seq),
            Item::Map(map) => Item::Map(map),
            Item::Some(node) => Item::Some(node),
            Item::Other(value) => Item::Other(value),
        })
    }

    fn presence(&mut self, node: S::Node) -> Result<Presence<S::Node>> {
        self.0.presence(node)
    }

    fn next_item(&mut self, seq: &mut S::Seq) -> Result<Option<S::Node>> {
        self.0.next_item(seq)
    }

    fn next_entry(&mut self, map: &mut S::Map) -> Result<Option<(S::Key, S::Node)>> {
        self.0.next_entry(map)
    }

    fn name(&mut self, key: S::Key) -> Result<Name<'de, '_>> {
        self.0.name(key)
    }

    fn skip(&mut self, node: S::Node) -> Result<()> {
        self.0.skip(node)
    }

    fn locate(&self, node: S::Node, error: Error) -> Error {
        self.0.locate(node, error)
    }

    fn end(&mut self) -> Result<()> {
        self.0.end()
    }

    fn reconsider<T: Deserialize<'de>>(
        &mut self,
        root: S::Node,
        settings: Settings,
        outcome: Result<T>,
    ) -> Result<T> {
        self.0.reconsider(root, settings, outcome)
    }

    fn is_key(&self) -> bool {
        self.0.is_key()
    }

    fn marked(&mut self, node: S::Node, mark: &'static str) -> S::Node {
        self.0.marked(node, mark)
    }

    fn handle(&mut self, node: S::Node, mark: &'static str) -> Option<Result<Handle<'de>>> {
        self.0.handle(node, mark)
    }
}
