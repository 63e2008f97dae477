//! One way to read a value, whether it lies in a file, in a `Value` or in the draft of a patch.
//!
//! A [`Draft`] is the tree that a patch is making. It points into the old file for everything that
//! has not changed, so its size is that of the changes. A format's `edit.rs` is given the root as
//! [`Data`], and asks each value whether it is [kept](Data::kept) or has a [model](Data::model).

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use super::cursor::{Content, Cursor, Leaf, Place, Places, Variety};
use super::key::Key;
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::value::Value;

/// A value, wherever it lies.
#[derive(Clone, Copy)]
pub(crate) enum Data<'t> {
    Stored(&'t dyn Cursor, Place),
    Value(&'t Value),
    /// One row of a typed array.
    Row(Numbers<'t>),
    /// One number of a typed array, or one byte.
    Cell(Numbers<'t>),
    Draft(&'t Draft<'t>),
}

/// A value that a patch has touched, or has passed through.
#[derive(Clone)]
pub(crate) struct Draft<'t> {
    pub(super) model: Model<'t>,
    pub(super) body: Body<'t>,
}

/// The old value whose stored form a changed or new one follows.
#[derive(Clone, Copy)]
pub(super) enum Model<'t> {
    None,
    /// The value that it was before the change. Its comments and its name stay.
    Was(Data<'t>),
    /// A value that only lends its types, such as a neighbour in a list.
    Like(Data<'t>),
}

/// What a draft holds.
#[derive(Clone)]
pub(super) enum Body<'t> {
    /// A value as it is, whether it comes from the file or from the patch.
    Same(Data<'t>),
    /// A number in another type than it was given in, or text in the old value's spelling.
    Fitted(Value),
    List(Box<Container<'t>>),
    Map(Box<Container<'t>>),
    /// What a list of numbers becomes once all operations are done.
    Array(TypedArray<'t>),
    /// A long new list of numbers, which has no draft for each item.
    Bulk(Box<Bulk<'t>>),
}

/// A long new list that `fit/bulk.rs` has made a typed array in one go. It keeps the new value and
/// the model, in case a later operation changes an item.
#[derive(Clone)]
pub(super) struct Bulk<'t> {
    pub(super) array: TypedArray<'t>,
    pub(super) new: Data<'t>,
    pub(super) like: Option<Data<'t>>,
}

/// The children of a list or a map in a draft.
#[derive(Clone, Default)]
pub(super) struct Container<'t> {
    /// The value whose children `Piece::Old` counts.
    pub(super) base: Option<Data<'t>>,
    pub(super) pieces: Vec<Piece<'t>>,
    pub(super) search: Search<'t>,
}

/// A stretch of a container's children.
#[derive(Clone)]
pub(super) enum Piece<'t> {
    /// Untouched children of the base. The ranges are in ascending order.
    Old(Range<usize>),
    /// A child that is new, or that an operation has reached.
    One(Box<Entry<'t>>),
    /// A removed entry of a map. It keeps its position, so that those of the others stay valid.
    Gone,
}

/// A child that has a draft of its own.
#[derive(Clone)]
pub(super) struct Entry<'t> {
    /// In a list this goes stale and is ignored, since positions shift.
    pub(super) key: Key<'t>,
    pub(super) draft: Draft<'t>,
    /// Which child of the base this is, unless another value has been put in its place.
    pub(super) old: Option<usize>,
}

/// A container's lengths and caches. They keep a patch of many operations from walking over the
/// whole container for each.
#[derive(Clone, Default)]
pub(super) struct Search<'t> {
    /// The number of the base's children.
    pub(super) old_length: usize,
    /// The number of positions now, with those of a map's removed entries.
    pub(super) length: usize,
    /// The index of the piece that was used last, and the position at which it starts.
    pub(super) finger: (usize, usize),
    /// How often the base has been walked.
    pub(super) walks: u8,
    /// The base's children, once it has been walked often. Empty until then.
    pub(super) old: Vec<(Key<'t>, Data<'t>)>,
    /// An index of a map's keys, once it has been searched often.
    pub(super) keys: Option<KeyPositions>,
}

/// The positions of each key of a map. A key is known by whether it is text and by how it prints,
/// which tells `"7"` from `7`.
pub(super) type KeyPositions =
    hashbrown::HashMap<(bool, alloc::string::String), Vec<usize>, foldhash::fast::RandomState>;

/// A changed or new typed array. What has not changed is borrowed from the old file.
#[derive(Clone, Debug)]
pub(crate) struct TypedArray<'t> {
    pub(crate) primitive: Primitive,
    /// The numbers in a row, or 1 for a flat array.
    pub(crate) width: usize,
    /// Whether this is a byte string and not an array of `u8`.
    pub(crate) is_bytes: bool,
    /// Little-endian data. Each piece is a whole number of rows.
    pub(crate) pieces: Vec<Cow<'t, [u8]>>,
}

impl TypedArray<'_> {
    /// The widest rows that every format with rows can hold.
    pub(super) const MAX_ROW: usize = 255;

    fn items(&self) -> Children<'_> {
        let rows = self.parts().flat_map(|numbers| Children::Run(numbers, 0));
        numbered(rows.map(|row| Ok(row?.1)))
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = Numbers<'_>> {
        let (primitive, width) = (self.primitive, self.width as u32);
        self.pieces.iter().map(move |bytes| Numbers { primitive, width, bytes })
    }

    /// All of the data in one piece.
    pub(crate) fn joined(&self) -> Cow<'_, [u8]> {
        match &self.pieces[..] {
            [only] => Cow::Borrowed(only),
            pieces => pieces.concat().into(),
        }
    }
}

impl<'t> Draft<'t> {
    pub(super) fn same(data: Data<'t>) -> Self {
        Draft { model: Model::None, body: Body::Same(data) }
    }

    pub(super) fn data(&self) -> Data<'_> {
        match (self.model, &self.body) {
            (Model::None, Body::Same(data)) => *data,
            _ => Data::Draft(self),
        }
    }

    fn content(&self) -> Result<Content<'_, Children<'_>>> {
        Ok(match &self.body {
            Body::Same(data) => data.content()?,
            Body::Fitted(value) => Data::Value(value).content()?,
            Body::List(items) => Content::List(numbered(items.children()?.map(|item| Ok(item?.1)))),
            Body::Map(entries) => Content::Map(Children::Other(Box::new(entries.children()?))),
            Body::Array(array) if array.is_bytes => Content::Bytes(array.joined()),
            Body::Array(array) => Content::List(array.items()),
            Body::Bulk(bulk) => Content::List(bulk.array.items()),
        })
    }
}

impl<'t> Model<'t> {
    pub(super) fn data(self) -> Option<Data<'t>> {
        match self {
            Model::None => None,
            Model::Was(data) | Model::Like(data) => Some(data),
        }
    }
}

impl Container<'_> {
    /// The children as they are now. It walks the base once, and puts the changes in as it goes.
    pub(super) fn children(&self) -> Result<impl Iterator<Item = Child<'_>>> {
        let mut base = match self.base {
            Some(base) => base.children()?,
            None => Children::none(),
        };
        let (mut pieces, mut old, mut passed) = (self.pieces.iter(), 0..0, 0);
        Ok(core::iter::from_fn(move || {
            loop {
                if let Some(index) = old.next() {
                    let skipped = index - core::mem::replace(&mut passed, index + 1);
                    return base.nth(skipped);
                }
                match pieces.next()? {
                    Piece::Old(range) => old = range.clone(),
                    Piece::One(entry) => {
                        return Some(Ok((entry.key.borrowed(), entry.draft.data())));
                    }
                    Piece::Gone => {}
                }
            }
        }))
    }
}

impl<'t> Data<'t> {
    pub(crate) fn content(self) -> Result<Content<'t, Children<'t>>> {
        Ok(match self {
            Data::Stored(cursor, place) => {
                cursor.content(place)?.map_children(|places| Children::Stored(cursor, places))
            }
            Data::Value(value) => Content::of_value(value, || Children::of_value(value)),
            Data::Row(row) => Content::Run(row),
            Data::Cell(cell) => Content::Leaf(match cell.first() {
                Some(scalar) if scalar.primitive == Primitive::Bool => Leaf::Bool(scalar.bits != 0),
                scalar => scalar.map_or(Leaf::Null(0), |scalar| Leaf::Number(scalar.number())),
            }),
            Data::Draft(draft) => draft.content()?,
        })
    }

    /// The children of a list, a map, a typed array or bytes. A leaf has none.
    pub(crate) fn children(self) -> Result<Children<'t>> {
        self.content().map(Children::of)
    }

    /// The place in the file, if this is a value of the file that has not changed. It may have been
    /// moved or copied, and so have another key and another depth than it had.
    pub(crate) fn kept(self) -> Option<Place> {
        match self {
            Data::Stored(_, place) => Some(place),
            _ => None,
        }
    }

    /// The value of the file that this one is, or was before it changed.
    pub(crate) fn was(self) -> Option<Place> {
        match self {
            Data::Draft(Draft { model: Model::Was(old), .. }) => old.kept(),
            _ => self.kept(),
        }
    }

    /// As [`was`](Self::was), or else the value of the file whose stored types a new one takes.
    /// It need not be of the same kind as this one.
    pub(crate) fn model(self) -> Option<Place> {
        match self {
            Data::Draft(draft) => draft.model.data()?.kept(),
            _ => self.kept(),
        }
    }

    /// The data of a changed or new list that is to be a typed array, or of changed bytes.
    /// [`content`](Self::content) gives the same an item at a time.
    pub(crate) fn typed_array(self) -> Option<&'t TypedArray<'t>> {
        match self {
            Data::Draft(Draft { body: Body::Array(array), .. }) => Some(array),
            Data::Draft(Draft { body: Body::Bulk(bulk), .. }) => Some(&bulk.array),
            _ => None,
        }
    }

    /// How the value is stored. A changed one goes by its model.
    pub(crate) fn variety(self) -> Variety {
        match self {
            Data::Stored(cursor, place) => cursor.variety(place),
            Data::Row(_) => Variety::Vector,
            Data::Draft(draft) => draft.model.data().map_or(Variety::Plain, Data::variety),
            Data::Value(_) | Data::Cell(_) => Variety::Plain,
        }
    }

    /// Gives an error the position of this value, if it has one and the error has none.
    #[cold]
    pub(crate) fn locate(self, error: Error) -> Error {
        match self {
            Data::Stored(cursor, place) => cursor.locate(place, error),
            _ => error,
        }
    }
}

pub(crate) type Child<'t> = Result<(Key<'t>, Data<'t>)>;

/// The children of any value, in order.
pub(crate) enum Children<'t> {
    Stored(&'t dyn Cursor, Places<'t>),
    /// A typed array or borrowed bytes, and the position of the next child.
    Run(Numbers<'t>, usize),
    /// Owned bytes, and the position of the next child.
    Bytes(Cow<'t, [u8]>, usize),
    Other(Box<dyn Iterator<Item = Child<'t>> + 't>),
}

/// The bytes 0 to 255. A [`Data::Cell`] must outlive the iterator that gives it, so a cell of owned
/// bytes points in here.
static EVERY_BYTE: [u8; 256] = {
    let (mut bytes, mut byte) = ([0; 256], 0);
    while byte < bytes.len() {
        bytes[byte] = byte as u8;
        byte += 1;
    }
    bytes
};

/// The items of a list, each with its position as its key.
fn numbered<'t>(items: impl Iterator<Item = Result<Data<'t>>> + 't) -> Children<'t> {
    Children::Other(Box::new(items.enumerate().map(|(index, item)| Ok((Key::Index(index), item?)))))
}

impl<'t> Children<'t> {
    pub(super) fn none() -> Self {
        Children::Bytes(Cow::Borrowed(&[]), 0)
    }

    pub(crate) fn of(content: Content<'t, Self>) -> Self {
        match content {
            Content::Leaf(_) => Children::none(),
            Content::Bytes(Cow::Borrowed(bytes)) => {
                Children::Run(Numbers::flat(Primitive::U8, bytes), 0)
            }
            Content::Bytes(bytes) => Children::Bytes(bytes, 0),
            Content::Run(numbers) => Children::Run(numbers, 0),
            Content::List(children) | Content::Map(children) => children,
        }
    }

    fn of_value(value: &'t Value) -> Self {
        match value {
            Value::Array(items) => numbered(items.iter().map(|item| Ok(Data::Value(item)))),
            Value::Map(map) => Children::Other(Box::new(
                map.iter().map(|(key, value)| Ok((Key::of_value(key), Data::Value(value)))),
            )),
            _ => Children::none(),
        }
    }

    /// The number of children that are left.
    pub(crate) fn total(mut self) -> Result<usize> {
        match &self {
            Children::Run(numbers, next) => Ok(numbers.len().saturating_sub(*next)),
            _ => self.try_fold(0, |count, child| child.map(|_| count + 1)),
        }
    }
}

impl<'t> Iterator for Children<'t> {
    type Item = Child<'t>;

    #[inline]
    fn next(&mut self) -> Option<Child<'t>> {
        let (index, data) = match self {
            Children::Stored(cursor, places) => {
                return Some(
                    places.next()?.map(|(key, place)| (key, Data::Stored(*cursor, place))),
                );
            }
            Children::Other(children) => return children.next(),
            Children::Run(numbers, next) => {
                let row = numbers.bytes.chunks_exact(numbers.row_size()).nth(*next)?;
                let row = Numbers::flat(numbers.primitive, row);
                (next, if numbers.width() > 1 { Data::Row(row) } else { Data::Cell(row) })
            }
            Children::Bytes(bytes, next) => {
                let byte = usize::from(*bytes.get(*next)?);
                (next, Data::Cell(Numbers::flat(Primitive::U8, &EVERY_BYTE[byte..=byte])))
            }
        };
        *index += 1;
        Some(Ok((Key::Index(*index - 1), data)))
    }

    /// Takes constant time in a typed array, and does not pass over an error.
    fn nth(&mut self, skipped: usize) -> Option<Child<'t>> {
        if let Children::Run(_, next) | Children::Bytes(_, next) = self {
            *next = next.checked_add(skipped)?;
            return self.next();
        }
        for _ in 0..skipped {
            if let Err(error) = self.next()? {
                return Some(Err(error));
            }
        }
        self.next()
    }
}
