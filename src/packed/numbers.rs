//! [`Numbers`]: a typed array that is borrowed from a file, with its type known only at run time.
//!
//! It is public for `dato::View` and the documents. Inside the crate it is also how a run travels
//! between the serde layer and a format.

use alloc::borrow::Cow;

use bytemuck::Pod;

use super::{Element, Primitive};
use crate::error::{Error, ErrorKind, Result};
use crate::shared::scalar::Scalar;
use crate::value::Value;

/// A typed array as it lies in a file: rows of little-endian items of one type.
///
/// ```
/// use xylon::packed::{Numbers, Primitive};
///
/// let numbers = Numbers::from_le_bytes(Primitive::U16, 2, &[1, 0, 2, 0, 3, 0, 4, 0]).unwrap();
/// assert_eq!(*numbers.to_cow::<[u16; 2]>()?, [[1, 2], [3, 4]]);
/// assert_eq!(*numbers.to_cow::<u16>()?, [1, 2, 3, 4]);
/// assert!(numbers.to_cow::<f32>().is_err());
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numbers<'a> {
    pub(crate) primitive: Primitive,
    pub(crate) width: u32,
    pub(crate) bytes: &'a [u8],
}

impl<'a> Numbers<'a> {
    /// Reads `bytes` as rows of `width` items, if they are a whole number of such rows.
    #[inline]
    pub fn from_le_bytes(primitive: Primitive, width: usize, bytes: &'a [u8]) -> Option<Self> {
        let row = width.checked_mul(primitive.size()).filter(|&row| row > 0)?;
        let width = width.try_into().ok()?;
        bytes.len().is_multiple_of(row).then_some(Numbers { primitive, width, bytes })
    }

    /// A plain array with no rows. The caller must know that `bytes` is a whole number of items.
    #[inline]
    pub(crate) fn flat(primitive: Primitive, bytes: &'a [u8]) -> Self {
        Numbers { primitive, width: 1, bytes }
    }

    /// The type of the items.
    pub fn primitive(&self) -> Primitive {
        self.primitive
    }

    /// The items in a row: 1 for a plain array.
    #[inline]
    pub fn width(&self) -> usize {
        self.width as usize
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        if self.width == 1 { self.count() } else { self.count() / self.width() }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The little-endian bytes.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The data in place, as items (`f32`) or as rows (`[f32; 3]`). `None` if `T` is not the stored
    /// type, the data is not aligned in memory or the target is big-endian.
    pub fn as_slice<T: Element>(&self) -> Option<&'a [T]> {
        self.holds::<T>().then(|| super::element::borrow(self.bytes))?
    }

    /// The data in place if [`as_slice`](Self::as_slice) allows it, else a copy.
    ///
    /// # Errors
    ///
    /// If `T` is neither the stored item nor the stored row.
    pub fn to_cow<T: Element>(&self) -> Result<Cow<'a, [T]>> {
        self.to_cow_as::<T, T>()
    }

    /// As [`to_cow`](Self::to_cow), for values of your own type that [`As::<Row>`](super::As) has
    /// stored. It does not compile unless a `T` is a whole number of rows.
    ///
    /// ```
    /// use xylon::dato;
    ///
    /// let bytes = dato::to_bytes(&vec![[1.0f32, 2.0, 3.0], [4.0, 5.0, 6.0]])?;
    /// let numbers = dato::View::from_bytes(&bytes)?.as_numbers()?;
    /// let points = numbers.to_cow_as::<[f32; 3], glam::Vec3>()?;
    /// assert_eq!(points[1], glam::vec3(4.0, 5.0, 6.0));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `Row` is neither the stored item nor the stored row, or the data is not a whole number of
    /// values.
    pub fn to_cow_as<Row: Element, T: Pod>(&self) -> Result<Cow<'a, [T]>> {
        super::element::assert_whole_rows::<Row, T>();
        if !self.holds::<Row>() {
            let wanted =
                Numbers { primitive: Row::PRIMITIVE, width: Row::WIDTH as u32, bytes: &[] };
            let (found, wanted) = (self.row_type(), wanted.row_type());
            let message = format_args!("invalid type: array of {found}, expected {wanted}");
            return Err(Error::new(ErrorKind::InvalidType, message));
        }
        if !self.bytes.len().is_multiple_of(size_of::<T>()) {
            let (found, each) = (self.count(), size_of::<T>() / self.primitive.size());
            let message =
                format_args!("invalid length {found}, expected a multiple of {each} numbers");
            return Err(Error::new(ErrorKind::InvalidLength, message));
        }
        Ok(super::element::decode::<Row, T>(self.bytes))
    }

    /// Every item, row after row.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Value> + use<'a> {
        self.scalars().map(Scalar::to_value)
    }

    /// Whether `T` is the stored item or the stored row.
    fn holds<T: Element>(&self) -> bool {
        T::PRIMITIVE == self.primitive && (T::WIDTH == 1 || T::WIDTH == self.width())
    }

    fn row_type(&self) -> alloc::string::String {
        match self.width {
            1 => alloc::format!("{}", self.primitive),
            width => alloc::format!("[{}; {width}]", self.primitive),
        }
    }

    /// The number of items in all rows together.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.bytes.len() >> self.primitive.size_log2()
    }

    /// The bytes in one row.
    #[inline]
    pub(crate) fn row_size(&self) -> usize {
        self.width() << self.primitive.size_log2()
    }

    /// The same items as a plain array.
    #[inline]
    pub(crate) fn flattened(self) -> Self {
        Numbers { width: 1, ..self }
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Scalar> {
        Some(Scalar::split(self.primitive, self.bytes)?.0)
    }

    pub(crate) fn scalars(&self) -> impl ExactSizeIterator<Item = Scalar> + use<'a> {
        let primitive = self.primitive;
        let zero = Scalar { primitive, bits: 0 };
        let items = self.bytes.chunks_exact(primitive.size());
        items.map(move |item| Numbers::flat(primitive, item).first().unwrap_or(zero))
    }

    #[inline]
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = Numbers<'a>> + use<'a> {
        let primitive = self.primitive;
        self.bytes.chunks_exact(self.row_size()).map(move |row| Numbers::flat(primitive, row))
    }

    pub(crate) fn to_value(self) -> Value {
        match self.width {
            1 => self.values().collect(),
            _ => self.rows().map(Numbers::to_value).collect(),
        }
    }
}
