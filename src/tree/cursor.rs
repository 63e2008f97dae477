//! An open file of any format, behind one object-safe trait.
//!
//! Looking up, comparing, patching and converting are written once, against [`Cursor`]. A value is
//! named by a [`Place`], which only its format can interpret, and is read one level at a time as a
//! [`Content`]. The one implementation of the trait is in `file.rs`.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::string::String;
use core::ops::Range;

use super::key::Key;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::shared::scalar::Scalar;
use crate::value::{Number, Value};

/// One value in a file: the format's own node, packed so that its type need not be known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place(pub(crate) [u64; 3]);

/// A value that has no children.
#[derive(Clone, Debug)]
pub(crate) enum Leaf<'t> {
    /// Null inside this many `Some`s.
    Null(u32),
    Bool(bool),
    Number(Number),
    Text(Cow<'t, str>),
    Opaque(Box<Opaque<'t>>),
}

/// A value that is valid in its file, but that serde has no reading for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Opaque<'t> {
    /// The kind and the message of the error that reading it gives.
    pub(crate) kind: ErrorKind,
    pub(crate) why: String,
    /// Two opaque values are the same if these bytes are.
    pub(crate) bytes: Cow<'t, [u8]>,
}

impl Opaque<'_> {
    pub(crate) fn error(&self) -> Error {
        Error::new(self.kind, &self.why)
    }
}

impl Leaf<'_> {
    /// The leaf as a scalar, if it is a bool or a number of up to 64 bits.
    pub(crate) fn scalar(&self) -> Option<Scalar> {
        match *self {
            Leaf::Bool(value) => Some(value.into()),
            Leaf::Number(number) => Scalar::from_number(number),
            _ => None,
        }
    }

    pub(crate) fn to_value(&self) -> Result<Value> {
        Ok(match self {
            Leaf::Null(somes) => (*somes).try_into().map_or(Value::Null, Value::SomeNull),
            Leaf::Bool(value) => (*value).into(),
            Leaf::Number(number) => (*number).into(),
            Leaf::Text(text) => text.clone().into(),
            Leaf::Opaque(opaque) => return Err(opaque.error()),
        })
    }
}

/// What a value holds. `C` walks over the children of a list or a map.
#[derive(Clone, Debug)]
pub(crate) enum Content<'t, C> {
    Leaf(Leaf<'t>),
    Bytes(Cow<'t, [u8]>),
    /// A typed array.
    Run(Numbers<'t>),
    List(C),
    Map(C),
}

impl<'t, C> Content<'t, C> {
    pub(crate) fn map_children<D>(self, convert: impl FnOnce(C) -> D) -> Content<'t, D> {
        match self {
            Content::Leaf(leaf) => Content::Leaf(leaf),
            Content::Bytes(bytes) => Content::Bytes(bytes),
            Content::Run(numbers) => Content::Run(numbers),
            Content::List(children) => Content::List(convert(children)),
            Content::Map(children) => Content::Map(convert(children)),
        }
    }

    /// The content of a value. `children` is called if it is an array or a map.
    pub(crate) fn of_value(value: &'t Value, children: impl FnOnce() -> C) -> Self {
        Content::Leaf(match value {
            Value::Null => Leaf::Null(0),
            Value::SomeNull(somes) => Leaf::Null(somes.get()),
            Value::Bool(value) => Leaf::Bool(*value),
            Value::Number(number) => Leaf::Number(*number),
            Value::String(text) => Leaf::Text(text.as_str().into()),
            Value::Bytes(bytes) => return Content::Bytes(bytes.as_slice().into()),
            Value::Array(_) => return Content::List(children()),
            Value::Map(_) => return Content::Map(children()),
        })
    }

    /// The data of bytes or of a typed array.
    pub(crate) fn numbers(&self) -> Option<Numbers<'_>> {
        match self {
            Content::Bytes(bytes) => Some(Numbers::flat(crate::packed::Primitive::U8, bytes)),
            Content::Run(numbers) => Some(*numbers),
            _ => None,
        }
    }
}

/// How a value is stored, where its [`Content`] does not tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Variety {
    #[default]
    Plain,
    /// A typed array that is one row, as a tuple is written.
    Vector,
    /// A list that is stored as the values of one Dendros element. Each has a type of its own, so
    /// they are no typed array, but numbers or rows of one type become one in another format.
    Values,
    /// A number whose format does not record a width.
    Unsized,
    /// A list that is stored as siblings of one name.
    Siblings,
    /// Text that DATO stores in 16-bit units.
    Utf16,
    /// Text that DATO stores in 32-bit units.
    Utf32,
}

/// How much work the next reads may cause. Shared references and reused names can make a small file
/// stand for any amount of data, so each public call sets a fresh budget.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Allowance {
    /// As much as reading the whole file so many times.
    Passes(u32),
    /// For data that has just been walked within the limits.
    Unbounded,
}

impl Allowance {
    /// Enough for a step that reads each value a few times: to count, to copy and to pass over it.
    pub(crate) const WHOLE_FILE: Allowance = Allowance::Passes(4);
}

/// What a format finds when it looks for a child in its own way.
pub(crate) enum Found<'t, N> {
    Child(Key<'t>, N),
    Absent,
    /// The format has no fast look-up here, so the caller has to walk over the children.
    Unknown,
}

/// The children of a list or a map, each with its key.
pub(crate) type Places<'t> = Box<dyn Iterator<Item = Result<(Key<'t>, Place)>> + 't>;

/// An open file.
pub(crate) trait Cursor {
    fn input(&self) -> &[u8];
    fn limits(&self) -> Limits;
    fn root(&self) -> Place;
    /// Replaces what is left of the work budget.
    fn allow(&self, allowance: Allowance);
    /// Reads one level of a value. Its children are read as they are iterated.
    fn content(&self, place: Place) -> Result<Content<'_, Places<'_>>>;
    fn variety(&self, place: Place) -> Variety;
    /// The child that a step names, if the format can find it without walking over the others.
    fn find(&self, place: Place, step: &str) -> Result<Found<'_, Place>>;
    /// The bytes of the input that hold a value.
    fn span(&self, place: Place) -> Result<Range<usize>>;
    /// Gives an error the position of a value, unless it has one.
    fn locate(&self, place: Place, error: Error) -> Error;
    /// The new leaf as text in the old value's spelling, such as `No` for `false` over `Yes`.
    /// `None` if there is no spelling to keep.
    fn respell(&self, place: Place, new: &Leaf<'_>) -> Option<Value>;
    /// The bytes that an opaque value may refer to. Their length is not stored, so other data may
    /// follow them in the slice.
    fn referred_data(&self, place: Place) -> Result<&[u8]>;
    /// Checks the end of a file that was opened lazily. Any other was checked when it was opened.
    fn check_end(&self) -> Result<()>;
}
