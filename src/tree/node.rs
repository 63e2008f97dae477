//! [`Node`], one value of a tree as users see it, and the iterator over its children.
//!
//! A node is a [`Data`] together with the keys that lead to it, from which its pointer and the
//! paths of its errors are built. Its own level is read when it is made, so the accessors cannot
//! fail.

use alloc::borrow::Cow;
use alloc::rc::Rc;
use core::fmt;
use core::marker::PhantomData;
use core::ops::Range;

use bytemuck::Pod;
use serde::de::{Deserialize, DeserializeSeed, Deserializer};
use serde::ser::{Serialize, Serializer};

use super::compare::StoredType;
use super::cursor::{Allowance, Content, Leaf, Place};
use super::data::{self, Data};
use super::formats::AnyFile;
use super::key::Key;
use super::serialize::Walker;
use super::walk::{self, inside, to_value};
use crate::error::{Error, ErrorKind, Position, Result};
use crate::limits::Depth;
use crate::packed::{As, Element, Numbers};
use crate::pointer::Pointer;
use crate::shared::cursor::offset_in;
use crate::value::Number;

/// What a [`Node`] is.
///
/// ```
/// use xylon::tree::Kind;
/// use xylon::{Tree, dato, value};
///
/// let bytes = dato::to_bytes(&value!({ "tags": ["dark"] }))?;
/// let tree = Tree::from_bytes(&bytes)?;
/// assert_eq!(tree.require("/tags")?.kind(), Kind::List);
/// assert_eq!(tree.require("/tags/0")?.kind(), Kind::Text);
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Null, perhaps inside `Some`.
    Null,
    /// A bool.
    Bool,
    /// An integer or a float.
    Number,
    /// Text.
    Text,
    /// Bytes. Each is a child too.
    Bytes,
    /// A list, or a typed array.
    List,
    /// A map or a struct.
    Map,
    /// A value that serde has no reading for, such as one of an application's DATO type.
    Opaque,
}

/// One value of a [`Tree`](crate::Tree), with its place there. `'t` is the tree's lifetime and `'a`
/// the input's.
///
/// Kinds and children are those of reading without a type, as into a [`Value`](crate::Value).
/// [`deserialize`](Self::deserialize) has all the readings that a type can ask for.
///
/// ```
/// use xylon::{Position, Tree};
///
/// let text = "treestructinfo \"2.0\"\n  node net\n    attr port \"0\"\n  end node\nend tree\n";
/// let tree = Tree::from_bytes(text.as_bytes())?;
/// let port = tree.require("/net/port")?;
/// assert_eq!(port.deserialize::<u16>()?, 0);
///
/// let error = port.error("must not be 0");
/// assert_eq!(error.pointer(), "/net/port");
/// assert_eq!(error.position(), Some(Position::Text { line: 3, column: 16 }));
/// assert!(format!("{error:#}").contains("3 |     attr port \"0\""));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone)]
pub struct Node<'t, 'a> {
    file: &'t AnyFile<'a>,
    pub(super) data: Data<'t>,
    content: Content<'t, ()>,
    /// This value's place or, for part of a typed array, that of the array.
    anchor: Place,
    /// The way here. The root has none.
    link: Option<PathLink<'t>>,
    /// How many more levels may be entered from here.
    pub(super) depth: Depth,
}

/// The last key of a node's path, in a linked list whose earlier links siblings share.
#[derive(Clone)]
struct PathLink<'t> {
    key: Key<'t>,
    before: Option<Rc<PathLink<'t>>>,
}

impl<'t, 'a> Node<'t, 'a> {
    pub(super) fn root(file: &'t AnyFile<'a>) -> Result<Self> {
        let cursor = file.cursor();
        cursor.allow(Allowance::WHOLE_FILE);
        let data = Data::Stored(cursor, cursor.root());
        let (content, depth) = (data.content()?.map_children(drop), Depth::new(cursor.limits()));
        Ok(Node { file, data, content, anchor: cursor.root(), link: None, depth })
    }

    pub(super) fn child(&self, key: Key<'t>, data: Data<'t>) -> Result<Self> {
        self.child_after(self.link.clone().map(Rc::new), key, data)
    }

    fn child_after(
        &self,
        before: Option<Rc<PathLink<'t>>>,
        key: Key<'t>,
        data: Data<'t>,
    ) -> Result<Self> {
        let depth = inside(self.depth).map_err(|error| self.blame(error))?;
        let content = data.content().map_err(|error| self.blame(key.around(error)))?;
        let anchor = if let Data::Stored(_, place) = data { place } else { self.anchor };
        let (content, link) = (content.map_children(drop), Some(PathLink { key, before }));
        Ok(Node { file: self.file, data, content, anchor, link, depth })
    }

    /// Gives the current call a fresh work budget.
    fn renew_work(&self) {
        self.file.cursor().allow(Allowance::WHOLE_FILE);
    }

    /// The keys on the way here, last first.
    fn keys(&self) -> impl Iterator<Item = &Key<'t>> {
        core::iter::successors(self.link.as_ref(), |link| link.before.as_deref())
            .map(|link| &link.key)
    }

    /// Gives this node's position and path to an error that happened in it or below it.
    #[cold]
    pub(super) fn blame(&self, error: Error) -> Error {
        let error = match self.part_of_input() {
            Some(range) => error.at(range.start),
            None => self.file.cursor().locate(self.anchor, error),
        };
        self.keys().fold(error, |error, key| key.around(error))
    }

    /// Where a row or a number of a typed array lies, if it lies in the input.
    fn part_of_input(&self) -> Option<Range<usize>> {
        let (Data::Row(part) | Data::Cell(part)) = self.data else { return None };
        self.range_of(part.bytes)
    }

    /// Where a slice lies in the input, if it is a part of it.
    fn range_of(&self, bytes: &[u8]) -> Option<Range<usize>> {
        let start = offset_in(self.file.input(), bytes);
        Some(start..start.checked_add(bytes.len())?)
            .filter(|range| range.end <= self.file.input().len())
    }

    /// What this node is.
    pub fn kind(&self) -> Kind {
        match self.content {
            Content::Leaf(Leaf::Null(_)) => Kind::Null,
            Content::Leaf(Leaf::Bool(_)) => Kind::Bool,
            Content::Leaf(Leaf::Number(_)) => Kind::Number,
            Content::Leaf(Leaf::Text(_)) => Kind::Text,
            Content::Leaf(Leaf::Opaque(_)) => Kind::Opaque,
            Content::Bytes(_) => Kind::Bytes,
            Content::Run(_) | Content::List(()) => Kind::List,
            Content::Map(()) => Kind::Map,
        }
    }

    /// The type that the file stores this value as.
    pub fn stored_type(&self) -> StoredType {
        StoredType::of(self.data, &self.content)
    }

    /// The position or the key that this node has in its parent. The root has none.
    pub fn key(&self) -> Option<&Key<'t>> {
        self.keys().next()
    }

    /// The way to this node from the root.
    pub fn pointer(&self) -> Pointer {
        self.keys().collect::<alloc::vec::Vec<_>>().into_iter().rev().collect()
    }

    /// The bool, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Content::Leaf(Leaf::Bool(value)) = self.content { Some(value) } else { None }
    }

    /// The number in its stored type, if this is one.
    pub fn as_number(&self) -> Option<Number> {
        if let Content::Leaf(Leaf::Number(number)) = self.content { Some(number) } else { None }
    }

    /// The text, if this is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Content::Leaf(Leaf::Text(text)) = &self.content { Some(text) } else { None }
    }

    /// The data, if this is bytes.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Content::Bytes(bytes) = &self.content { Some(bytes) } else { None }
    }

    /// The numbers of a typed array or of bytes, where they lie in the input. TreeStructInfo has
    /// no such arrays, and Dendros stores each row of one apart.
    pub fn as_numbers(&self) -> Option<Numbers<'a>> {
        let Numbers { primitive, width, bytes } = self.content.numbers()?;
        let bytes =
            if bytes.is_empty() { &[] } else { &self.file.input()[self.range_of(bytes)?] };
        Some(Numbers { primitive, width, bytes })
    }

    /// A list as values of your own type, as a field with [`As::<Row>`](As) would read it. They
    /// are borrowed from the input if it stores such rows and they are aligned in memory.
    ///
    /// ```
    /// use xylon::{Tree, bnl};
    ///
    /// let bytes = bnl::to_bytes(&vec![[0u32, 1, 2], [2, 1, 3]])?;
    /// let tree = Tree::from_bytes(&bytes)?;
    /// let faces = tree.root()?.to_cow_as::<[u32; 3], glam::UVec3>()?;
    /// assert_eq!(faces[1], glam::uvec3(2, 1, 3));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If this is not a list of such rows, or they do not make a whole number of values.
    pub fn to_cow_as<Row: Element, T: Pod>(&self) -> Result<Cow<'a, [T]>> {
        struct Rows<Row, T>(PhantomData<(Row, T)>);

        impl<'a, Row: Element, T: Pod> DeserializeSeed<'a> for Rows<Row, T> {
            type Value = Cow<'a, [T]>;

            fn deserialize<D: Deserializer<'a>>(self, rows: D) -> Result<Self::Value, D::Error> {
                As::<Row>::deserialize(rows)
            }
        }

        match self.as_numbers().map(|numbers| numbers.to_cow_as::<Row, T>()) {
            Some(Ok(values)) => Ok(values),
            _ => self.deserialize_seed(Rows::<Row, T>(PhantomData)),
        }
    }

    /// The bytes that identify a node of the kind [`Kind::Opaque`].
    pub fn as_opaque(&self) -> Option<&[u8]> {
        if let Content::Leaf(Leaf::Opaque(opaque)) = &self.content {
            Some(&opaque.bytes)
        } else {
            None
        }
    }

    /// The items of a list or of bytes, or the entries of a map, in the file's order. Each has its
    /// [`key`](Self::key). A key that the file repeats comes each time. Other nodes have no
    /// children.
    ///
    /// ```
    /// use xylon::{Tree, shoe, value};
    ///
    /// let bytes = shoe::to_bytes(&value!({ "host": "example.org", "port": 80 }))?;
    /// let tree = Tree::from_bytes(&bytes)?;
    /// let mut pointers = Vec::new();
    /// for child in tree.root()?.children() {
    ///     pointers.push(child?.pointer());
    /// }
    /// assert_eq!(pointers, ["/host", "/port"]);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn children(&self) -> Children<'t, 'a> {
        self.renew_work();
        let (rest, error) = match self.data.children() {
            Ok(rest) => (rest, None),
            Err(error) => (data::Children::none(), Some(error)),
        };
        Children { parent: self.clone(), before: self.link.clone().map(Rc::new), rest, error }
    }

    /// The node at a pointer that starts here.
    ///
    /// # Errors
    ///
    /// If the text is no pointer, or something on the way is damaged.
    pub fn get(&self, pointer: impl AsRef<str>) -> Result<Option<Self>> {
        Ok(self.descend(pointer.as_ref())?.ok())
    }

    /// As [`get`](Self::get), for a node that must be there.
    ///
    /// # Errors
    ///
    /// As `get`, or if there is no such node. That error has the kind [`ErrorKind::NotFound`], and
    /// says what the parent has instead.
    pub fn require(&self, pointer: impl AsRef<str>) -> Result<Self> {
        let found = self.descend(pointer.as_ref())?;
        found.map_err(|(parent, step)| walk::missing(parent.data, &parent.pointer(), &step))
    }

    /// The node at a pointer, or else the last one on the way and the step that it lacks.
    fn descend(&self, pointer: &str) -> Result<Result<Self, (Self, alloc::string::String)>> {
        self.renew_work();
        let mut node = self.clone();
        for step in pointer.parse::<Pointer>()?.steps() {
            match walk::child(node.data, &step).map_err(|error| node.blame(error))? {
                Some((key, data)) => node = node.child(key, data)?,
                None => return Ok(Err((node, step.into()))),
            }
        }
        Ok(Ok(node))
    }

    /// The bytes of the input that hold this value. In DATO and BNL, where children lie apart, a
    /// list or a map has its table, or the stretch from its first node to its last.
    ///
    /// # Errors
    ///
    /// If the value is damaged.
    pub fn span(&self) -> Result<Range<usize>> {
        self.renew_work();
        self.part_of_input().map_or_else(|| self.file.cursor().span(self.anchor), Ok)
    }

    /// Where the value is: a line and a column in text, and else an offset.
    pub fn position(&self) -> Option<Position> {
        self.error("").position()
    }

    /// An error about this value, for a caller's own checks. It has the node's pointer and position
    /// and, in TreeStructInfo text, the line and the caret that `{:#}` shows.
    pub fn error(&self, message: impl fmt::Display) -> Error {
        self.blame(Error::new(ErrorKind::Custom, message))
    }

    /// Reads this value, and no more of the file than that takes, as a serde type.
    ///
    /// ```
    /// use xylon::{Tree, dato, value};
    ///
    /// let bytes = dato::to_bytes(&value!({ "tags": ["dark", "wet"] }))?;
    /// let tree = Tree::from_bytes(&bytes)?;
    /// let tags: Vec<&str> = tree.require("/tags")?.deserialize()?;
    /// assert_eq!(tags, ["dark", "wet"]);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the value does not fit the type, is damaged or passes a limit. The error's pointer starts
    /// at the root of the tree.
    pub fn deserialize<T: Deserialize<'a>>(&self) -> Result<T> {
        let Some(place) = self.data.kept() else { return self.deserialize_seed(PhantomData) };
        self.file.cursor().allow(Allowance::Passes(1));
        self.file.deserialize(place).map_err(|error| self.blame(error))
    }

    /// The value, with enough work allowed to copy all of it.
    pub(crate) fn data_to_copy(&self) -> Result<Data<'t>> {
        let cursor = self.file.cursor();
        cursor.check_end()?;
        cursor.allow(Allowance::WHOLE_FILE);
        Ok(self.data)
    }

    /// [`deserialize`](Self::deserialize) with a seed.
    ///
    /// # Errors
    ///
    /// As [`deserialize`](Self::deserialize).
    pub fn deserialize_seed<T: DeserializeSeed<'a>>(&self, seed: T) -> Result<T::Value> {
        self.file.cursor().allow(Allowance::Passes(1));
        let value = match self.data.kept() {
            Some(place) => self.file.deserialize_seed(place, seed),
            // A row or a number of a typed array is no node of the format, so it goes through a
            // `Value`.
            None => to_value(self.data, self.depth).and_then(|value| seed.deserialize(value)),
        };
        value.map_err(|error| self.blame(error))
    }
}

/// Writes the data straight from the file, in any serde format.
impl Serialize for Node<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.renew_work();
        Walker { data: self.data, depth: self.depth }.serialize(serializer)
    }
}

impl fmt::Debug for Node<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("pointer", &self.pointer())
            .field("kind", &self.kind())
            .finish()
    }
}

/// The iterator that [`Node::children`] gives. An error means that the file is damaged or passes a
/// limit, and is the last item.
pub struct Children<'t, 'a> {
    parent: Node<'t, 'a>,
    before: Option<Rc<PathLink<'t>>>,
    rest: data::Children<'t>,
    error: Option<Error>,
}

impl<'t, 'a> Iterator for Children<'t, 'a> {
    type Item = Result<Node<'t, 'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        self.parent.renew_work();
        let child = match self.error.take().map(Err).or_else(|| self.rest.nth(skipped))? {
            Ok((key, data)) => self.parent.child_after(self.before.clone(), key, data),
            Err(error) => Err(self.parent.blame(error)),
        };
        if child.is_err() {
            self.rest = data::Children::none();
        }
        Some(child)
    }
}

impl fmt::Debug for Children<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Children").field("of", &self.parent).finish_non_exhaustive()
    }
}
