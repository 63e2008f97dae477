//! The file itself, with nothing interpreted.
//!
//! `Document` and the types inside it mirror level 1, so they hold a file of any family. `bytes`
//! reads and writes them, and `warning` finds what is tolerated but suspect.

mod bytes;
mod warning;

use alloc::boxed::Box;
use alloc::vec::Vec;

pub(super) use bytes::Parser;
use foldhash::fast::RandomState;
use hashbrown::HashMap;
pub use warning::Warning;

use super::mapping::{self, block_type, primitive_of};
use super::{Family, Integer, Variation};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::packed::{self, Numbers};
use crate::reason::Reason;

/// All of level 1 of a file, in any family.
///
/// ```
/// use xylon::shoe::{Block, Content, Document, Family, Object};
///
/// let mut tree = Object::new(2).with(8, Block::numbers(b"Oak")).with(11, Content::Ref(7.into()));
/// tree.id = Some(7.into());
/// let bytes = Document::new(Family::DATA_DESK, [tree]).to_bytes()?;
///
/// let document = Document::from_bytes(&bytes)?;
/// let Some(Content::Ref(id)) = document.objects[0].get(11) else { panic!() };
/// assert_eq!(document.dictionary().get(id), Some(&document.objects[0]));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, Eq)]
#[non_exhaustive]
pub struct Document {
    /// What the numbers in the file mean.
    pub family: Family,
    /// The declared variations.
    pub variations: Vec<Variation>,
    /// The top-level objects. The records of a log are here as ordinary objects that stand alone,
    /// and [`Variation::LOG`] has them written as a log again.
    pub objects: Vec<Object>,
    /// The checksum value. Our CRC-32 is verified on reading and computed anew on writing; any
    /// other is kept as it is.
    ///
    /// [`set_checksum`](Self::set_checksum) asks for ours.
    pub checksum: Option<Integer>,
    limits: Limits,
}

/// Compares all but the limits.
impl PartialEq for Document {
    fn eq(&self, other: &Document) -> bool {
        (&self.family, &self.variations, &self.checksum, &self.objects)
            == (&other.family, &other.variations, &other.checksum, &other.objects)
    }
}

/// A typed list of properties.
///
/// ```
/// use xylon::shoe::{Block, Object};
///
/// let object = Object::new(2).with(8, Block::numbers(b"Oak"));
/// assert_eq!(object.get(8), Some(&Block::numbers(b"Oak").into()));
/// assert_eq!(object.get(9), None);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Object {
    /// The object's type.
    pub kind: Integer,
    /// The dictionary id by which references find it.
    pub id: Option<Integer>,
    /// In the file's order.
    pub properties: Vec<Property>,
}

/// A numbered part of an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    /// Unique in its object.
    pub id: Integer,
    /// What it holds.
    pub content: Content,
}

/// The five kinds of property.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// Data.
    Block(Block),
    /// One object, which readers treat like a list of one.
    Object(Box<Object>),
    /// A list of objects.
    Objects(Vec<Object>),
    /// One dictionary id.
    Ref(Integer),
    /// A list of dictionary ids.
    Refs(Vec<Integer>),
}

/// The data of a property: any number of elements of one size.
///
/// ```
/// use xylon::shoe::Block;
///
/// let block = Block::numbers(&[1u16, 2]);
/// assert_eq!((block.elsz, block.count), (4, 2));
/// assert_eq!(block.data, [1, 0, 2, 0]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// What the elements are, as the family defines it.
    pub format: Integer,
    /// An element has `2^elsz` bits: 3 is a byte.
    pub elsz: u64,
    /// The number of elements.
    pub count: u64,
    /// The number of zero bytes before the data.
    pub padding: usize,
    /// The elements. Those below a byte fill it from the lowest bit.
    pub data: Vec<u8>,
}

impl Block {
    /// Numbers in format 0, 1 or 2: unsigned, signed or float.
    pub fn numbers<T: packed::Element>(numbers: &[T]) -> Self {
        Numbers::flat(T::PRIMITIVE, &packed::encode(numbers)).into()
    }

    /// The elements, if they are numbers of 8 to 64 bits in format 0, 1 or 2.
    pub fn as_numbers(&self) -> Option<Numbers<'_>> {
        let format = u32::try_from(self.format.as_i64()?)
            .ok()
            .filter(|&format| format <= mapping::format::FLOAT)?;
        Numbers::from_le_bytes(primitive_of(format, self.elsz.try_into().ok()?)?, 1, &self.data)
    }
}

/// Rows are flattened, and bools become unsigned bytes.
impl From<Numbers<'_>> for Block {
    fn from(numbers: Numbers<'_>) -> Self {
        let (format, elsz) = block_type(numbers.primitive);
        let format =
            if format == mapping::format::BOOL { mapping::format::UNSIGNED } else { format };
        let (count, data) = (numbers.count() as u64, numbers.bytes.into());
        Block { format: format.into(), elsz: elsz.into(), count, padding: 0, data }
    }
}

impl From<Block> for Content {
    fn from(block: Block) -> Self {
        Content::Block(block)
    }
}

impl From<Object> for Content {
    fn from(object: Object) -> Self {
        Content::Object(Box::new(object))
    }
}

impl Content {
    /// The objects held, one or a list.
    pub fn objects(&self) -> &[Object] {
        match self {
            Content::Object(object) => core::slice::from_ref(object),
            Content::Objects(objects) => objects,
            _ => &[],
        }
    }

    /// The objects held, to change.
    pub fn objects_mut(&mut self) -> &mut [Object] {
        match self {
            Content::Object(object) => core::slice::from_mut(object),
            Content::Objects(objects) => objects,
            _ => &mut [],
        }
    }

    /// The dictionary ids referred to, one or a list.
    pub fn refs(&self) -> &[Integer] {
        match self {
            Content::Ref(id) => core::slice::from_ref(id),
            Content::Refs(ids) => ids,
            _ => &[],
        }
    }
}

impl Object {
    /// An object of this type, with no id and no properties.
    pub fn new(kind: impl Into<Integer>) -> Self {
        Object { kind: kind.into(), ..Object::default() }
    }

    /// Adds a property.
    #[must_use]
    pub fn with(mut self, id: impl Into<Integer>, content: impl Into<Content>) -> Self {
        self.properties.push(Property { id: id.into(), content: content.into() });
        self
    }

    /// The content of the first property with this id.
    pub fn get(&self, id: impl Into<Integer>) -> Option<&Content> {
        let id = id.into();
        self.properties.iter().find(|property| property.id == id).map(|property| &property.content)
    }
}

/// These objects and all inside them, in the file's order.
pub(super) fn descendants(objects: &[Object]) -> impl Iterator<Item = &Object> {
    let mut pending: Vec<&Object> = objects.iter().rev().collect();
    core::iter::from_fn(move || {
        let object = pending.pop()?;
        pending
            .extend(object.properties.iter().flat_map(|property| property.content.objects()).rev());
        Some(object)
    })
}

/// A document's objects by their ids, wherever they are. Of two with one id, it has the first.
#[derive(Clone, Debug)]
pub struct Dictionary<'a>(HashMap<&'a Integer, &'a Object, RandomState>);

impl<'a> Dictionary<'a> {
    /// The object that a reference points to.
    pub fn get(&self, id: &Integer) -> Option<&'a Object> {
        self.0.get(id).copied()
    }
}

impl Document {
    /// A document with no variations and no checksum.
    pub fn new(family: Family, objects: impl IntoIterator<Item = Object>) -> Self {
        Document {
            family,
            variations: Vec::new(),
            objects: objects.into_iter().collect(),
            checksum: None,
            limits: Limits::new(),
        }
    }

    /// Changes the limits that writing keeps to. They start as those that the document was read
    /// with, or the default ones.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Indexes the objects that have an id, to resolve references in any direction.
    pub fn dictionary(&self) -> Dictionary<'_> {
        let mut objects = HashMap::default();
        for (id, object) in
            descendants(&self.objects).filter_map(|object| Some((object.id.as_ref()?, object)))
        {
            objects.entry(id).or_insert(object);
        }
        Dictionary(objects)
    }

    /// Sets whether the file is written with our CRC-32 or with no checksum at all. A log is left
    /// as it is, since each of its records has one.
    ///
    /// ```
    /// use xylon::shoe::{self, Document, Options};
    ///
    /// let mut document = Document::from_bytes(&shoe::to_bytes("text")?)?;
    /// document.set_checksum(true)?;
    /// assert_eq!(document.to_bytes()?, Options::new().checksum(true).to_bytes("text")?);
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a checksum is asked for in another family than [`Family::XYLON`].
    pub fn set_checksum(&mut self, has_checksum: bool) -> Result<()> {
        if self.header().is_log() {
            return Ok(());
        }
        if self.family == Family::XYLON {
            self.variations.retain(|variation| *variation != Variation::CRC32);
            self.variations.extend(has_checksum.then_some(Variation::CRC32));
        } else if has_checksum {
            return Err(Error::because(ErrorKind::Unrepresentable, Reason::ShoeChecksumUndefined));
        }
        self.checksum = has_checksum.then(Integer::default);
        Ok(())
    }
}
