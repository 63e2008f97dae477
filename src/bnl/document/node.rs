//! [`Node`]: one named, typed array of a document, and its conversions from and to Rust values.

use alloc::borrow::Cow;

use bytemuck::Pod;

use crate::bnl::mapping::MAX_ROW;
use crate::bnl::wire::Type;
use crate::error::{Error, ErrorKind, Result};
use crate::packed::{self, Element, Numbers};

/// A named, typed array.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node<'a> {
    /// The name.
    pub key: Cow<'a, str>,
    /// Tells nodes of one key apart.
    pub index: i32,
    /// What the content is.
    pub kind: Type,
    /// Little-endian, without padding.
    pub content: Cow<'a, [u8]>,
}

impl<'a> Node<'a> {
    /// A `STRING` node.
    pub fn text(key: impl Into<Cow<'a, str>>, index: i32, text: impl Into<Cow<'a, str>>) -> Self {
        let content = match text.into() {
            Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
            Cow::Owned(text) => Cow::Owned(text.into_bytes()),
        };
        Node { key: key.into(), index, kind: Type::STRING, content }
    }

    /// An `ANY` node.
    pub fn bytes(
        key: impl Into<Cow<'a, str>>,
        index: i32,
        bytes: impl Into<Cow<'a, [u8]>>,
    ) -> Self {
        Node { key: key.into(), index, kind: Type::ANY, content: bytes.into() }
    }

    /// A `VEC` node, of rows (`[f32; 3]`) or of single numbers.
    ///
    /// # Errors
    ///
    /// If a row has more than four numbers.
    pub fn numbers<T: Element>(
        key: impl Into<Cow<'a, str>>,
        index: i32,
        rows: &'a [T],
    ) -> Result<Self> {
        let kind = Type::vector(T::PRIMITIVE, T::WIDTH)
            .ok_or_else(|| Error::unrepresentable("a BNL row has 1 to 4 numbers"))?;
        Ok(Node { key: key.into(), index, kind, content: packed::encode(rows) })
    }

    /// The text, if this is a `STRING` node that holds UTF-8.
    pub fn as_str(&self) -> Option<&str> {
        core::str::from_utf8(&self.content).ok().filter(|_| self.kind == Type::STRING)
    }

    /// The numbers in their stored type, if this is a `VEC` node of whole rows.
    pub fn as_numbers(&self) -> Option<Numbers<'_>> {
        let (primitive, width) = self.kind.as_vector()?;
        Numbers::from_le_bytes(primitive, width, &self.content)
    }

    /// The numbers or rows, in place if they are aligned in memory. An integer may be asked for as
    /// signed or as unsigned, and keeps its bits.
    ///
    /// # Errors
    ///
    /// If the node does not hold items or rows of that size and class.
    pub fn to_cow<T: Element>(&self) -> Result<Cow<'_, [T]>> {
        self.to_cow_as::<T, T>()
    }

    /// As [`to_cow`](Self::to_cow), for values of your own type that [`As::<Row>`](packed::As) has
    /// stored. Rows of more than four numbers are taken from a `VEC1` node.
    ///
    /// ```
    /// let node = xylon::bnl::Node::numbers("normals", 0, &[[0.0f32, 1.0, 0.0]])?;
    /// assert_eq!(*node.to_cow_as::<[f32; 3], glam::Vec3>()?, [glam::Vec3::Y]);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As `to_cow`, or if the content is not a whole number of values.
    pub fn to_cow_as<Row: Element, T: Pod>(&self) -> Result<Cow<'_, [T]>> {
        let Some(numbers) = self.as_numbers() else {
            let message = format_args!(
                "invalid type: {} of {} bytes, expected numbers",
                self.kind,
                self.content.len()
            );
            return Err(Error::new(ErrorKind::InvalidType, message).in_key(&self.key));
        };
        let is_alike = Type::vector(Row::PRIMITIVE, numbers.width()) == Some(self.kind);
        let numbers =
            if is_alike { Numbers { primitive: Row::PRIMITIVE, ..numbers } } else { numbers };
        let is_wide = Row::WIDTH > MAX_ROW && numbers.width() == 1;
        let wide = Numbers::from_le_bytes(numbers.primitive, Row::WIDTH, numbers.bytes);
        wide.filter(|_| is_wide)
            .unwrap_or(numbers)
            .to_cow_as::<Row, T>()
            .map_err(|error| error.in_key(&self.key))
    }

    /// The same node, owning its key and content.
    pub fn into_owned(self) -> Node<'static> {
        let Node { key, index, kind, content } = self;
        Node { key: key.into_owned().into(), index, kind, content: content.into_owned().into() }
    }

    pub(super) fn id(&self) -> (&str, i32) {
        (&self.key, self.index)
    }
}
