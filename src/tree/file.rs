//! What a format implements to join the tree layer, and the adapter that makes a [`Cursor`] of it.
//!
//! A format's `Source` can already read any node, so [`Stored`] adds only spans, stored forms and
//! fast look-ups, and [`Editable`] adds writing a patched file. [`File`] wraps such a source and
//! hides its type.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::{OnceCell, RefCell};
use core::ops::Range;

use super::cursor::{Allowance, Content, Cursor, Found, Leaf, Opaque, Place, Places, Variety};
use super::data::Data;
use super::key::Key;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Depth, Limits, Work};
use crate::packed::Primitive;
use crate::shared::Settings;
use crate::shared::de::{Item, Reader, Shortcuts, Want};
#[cfg(feature = "std")]
use crate::shared::outlet::Seekable;
use crate::value::Value;

/// What the tree layer needs of a format beyond reading it.
pub(crate) trait Stored<'a>: Shortcuts<'a> + Sized {
    type Options;

    /// Whether opening a file must not read all of it. `Source::end` then waits until
    /// [`Cursor::check_end`].
    const IS_LAZY: bool = false;

    /// Packs a node into a [`Place`], from which `unpack` must give it back.
    fn pack(node: Self::Node) -> Place;

    fn unpack(place: Place) -> Self::Node;

    /// The bytes of the input that hold a value.
    fn span(file: &File<'a, Self>, place: Place) -> Result<Range<usize>>;

    /// Replaces what is left of the work that reading may cause, if the format counts it.
    fn set_work(&mut self, _work: Work) {}

    /// Undoes what deserializing a type has changed in the source, such as the entries of BNL's
    /// index that were moved, so that places mean what they did before.
    fn restore(&mut self, _limits: Limits) -> Result<()> {
        Ok(())
    }

    /// See [`Cursor::variety`].
    fn variety(&mut self, _node: Self::Node) -> Variety {
        Variety::Plain
    }

    /// See [`Cursor::find`].
    fn find(&mut self, _node: Self::Node, _step: &str) -> Result<Found<'a, Self::Node>> {
        Ok(Found::Unknown)
    }

    /// The bytes of a key that is not UTF-8.
    fn raw_key(&mut self, _key: Self::Key) -> Option<Cow<'a, [u8]>> {
        None
    }

    /// The bytes by which a value that cannot be read is told from another.
    fn opaque_bytes(file: &File<'a, Self>, place: Place) -> Result<Cow<'a, [u8]>> {
        Ok(file.input.get(Self::span(file, place)?).unwrap_or_default().into())
    }

    /// See [`Cursor::referred_data`].
    fn referred_data(_file: &File<'a, Self>, _place: Place) -> Result<&'a [u8]> {
        Ok(&[])
    }

    /// See [`Cursor::respell`].
    fn respell(&mut self, _node: Self::Node, _new: &Leaf<'_>) -> Option<Value> {
        None
    }
}

/// A format's half of a patch.
pub(crate) trait Editable<'a>: Stored<'a> {
    /// Writes the file again with `root` as its data. The caller verifies the result.
    fn edit(file: &File<'a, Self>, root: Data<'_>) -> Result<Vec<u8>>;

    /// As `edit`, to a writer. A format that can do so writes without holding the file in memory.
    #[cfg(feature = "std")]
    fn stream(file: &File<'a, Self>, root: Data<'_>, writer: &mut dyn Seekable) -> Result<()> {
        crate::shared::io::write_all(writer, &Self::edit(file, root)?)
    }
}

/// An open file of one format.
pub(crate) struct File<'a, S: Stored<'a>> {
    pub(crate) input: &'a [u8],
    pub(crate) options: S::Options,
    pub(crate) settings: Settings,
    /// A source reads through `&mut`, but any number of nodes share the file.
    reader: RefCell<Reader<'a, S>>,
    root: Place,
    /// DATO's cache of the offsets at which its items start, for [`Stored::referred_data`].
    pub(crate) item_starts: OnceCell<Vec<usize>>,
}

impl<'a, S: Stored<'a>> File<'a, S> {
    pub(crate) fn new(
        input: &'a [u8],
        (mut source, root): (S, S::Node),
        options: S::Options,
        settings: Settings,
    ) -> Result<Self> {
        if !S::IS_LAZY {
            source.end()?;
        }
        let (place, reader) = (S::pack(root), Reader::new(source, root, settings));
        let (reader, item_starts) = (RefCell::new(reader), OnceCell::new());
        Ok(File { input, options, settings, reader, root: place, item_starts })
    }

    /// Lends the reader. It is in use only if a `Deserialize` implementation calls back into the
    /// tree that it is being read from, which is an error and not a panic.
    fn with_reader<T>(&self, work: impl FnOnce(&mut Reader<'a, S>) -> Result<T>) -> Result<T> {
        let in_use = "a tree cannot be read from inside its own `deserialize`";
        work(
            &mut *self
                .reader
                .try_borrow_mut()
                .map_err(|_| Error::new(ErrorKind::Custom, in_use))?,
        )
    }

    /// Lends the source and its node for a place. `work` must not read any [`Data`] of this file,
    /// since the source is borrowed meanwhile.
    pub(crate) fn with<T>(
        &self,
        place: Place,
        work: impl FnOnce(&mut S, S::Node) -> Result<T>,
    ) -> Result<T> {
        self.with_reader(|reader| work(&mut reader.source, S::unpack(place)))
    }

    /// The value at a place.
    pub(crate) fn data(&self, place: Place) -> Data<'_> {
        Data::Stored(self, place)
    }

    /// Lends a deserializer whose root is the value at a place.
    pub(super) fn deserialize<T>(
        &self,
        place: Place,
        read: impl FnOnce(&mut Reader<'a, S>) -> Result<T>,
    ) -> Result<T> {
        self.with_reader(|reader| {
            reader.start_at(S::unpack(place));
            let value = read(reader);
            // A type may read only the first of SHOE's top-level objects, so check that none is
            // left.
            let is_whole = place == self.root && !S::IS_LAZY;
            let value = value.and_then(|value| match is_whole {
                true => reader.source.end().map(|()| value),
                false => Ok(value),
            });
            reader.source.restore(self.settings.limits).and(value)
        })
    }

    fn read(&self, place: Place) -> Result<Content<'_, Places<'_>>> {
        let item = self.with(place, |source, node| source.read(node, Want::Value))?;
        Ok(Content::Leaf(match item {
            Item::Null => Leaf::Null(0),
            Item::Scalar(scalar) if scalar.primitive == Primitive::Bool => {
                Leaf::Bool(scalar.bits != 0)
            }
            Item::Scalar(scalar) => Leaf::Number(scalar.number()),
            Item::Text(text) => Leaf::Text(text),
            Item::Bytes(bytes) => return Ok(Content::Bytes(bytes)),
            Item::Run(run) => return Ok(Content::Run(run.numbers)),
            Item::Seq(seq) => return Ok(Content::List(self.items(seq))),
            Item::Map(map) => return Ok(Content::Map(self.entries(map))),
            Item::Some(inner) => return self.inside_somes(inner),
            Item::Other(wide) => wide.as_number().map_or(Leaf::Null(0), Leaf::Number),
        }))
    }

    /// Counts the `Some`s around a null. Around anything else they mean nothing.
    fn inside_somes(&self, mut node: S::Node) -> Result<Content<'_, Places<'_>>> {
        for somes in 1..=self.settings.limits.depth {
            let (item, place) = self.with_reader(|Reader { source, .. }| {
                Ok((source.read(node, Want::Value)?, S::pack(node)))
            })?;
            match item {
                Item::Null => return Ok(Content::Leaf(Leaf::Null(somes))),
                Item::Some(inner) => node = inner,
                _ => return self.read(place),
            }
        }
        Err(self.settings.limits.too_deep())
    }

    fn items(&self, mut seq: S::Seq) -> Places<'_> {
        let mut positions = (0..).map(Key::Index);
        until_error(move || {
            self.with_reader(|Reader { source, .. }| {
                Ok(positions.next().zip(source.next_item(&mut seq)?.map(S::pack)))
            })
        })
    }

    fn entries(&self, mut map: S::Map) -> Places<'_> {
        let depth = Depth::new(self.settings.limits);
        until_error(move || {
            self.with_reader(|Reader { source, .. }| {
                let Some((key, node)) = source.next_entry(&mut map)? else { return Ok(None) };
                let key = match source.name(key) {
                    Ok(name) => Key::of_name(name, S::NAMES, depth),
                    Err(error) => source.raw_key(key).map(Key::Raw).ok_or(error),
                };
                let key = key.map_err(|error| source.locate(node, error))?;
                Ok(Some((key, S::pack(node))))
            })
        })
    }
}

/// An iterator that calls `step` for each child, and ends after the first error.
fn until_error<'t>(mut step: impl FnMut() -> Result<Option<(Key<'t>, Place)>> + 't) -> Places<'t> {
    let mut has_failed = false;
    Box::new(core::iter::from_fn(move || {
        let child = if has_failed { None } else { step().transpose() }?;
        has_failed = child.is_err();
        Some(child)
    }))
}

impl<'a, S: Stored<'a>> Cursor for File<'a, S> {
    fn input(&self) -> &[u8] {
        self.input
    }

    fn limits(&self) -> Limits {
        self.settings.limits
    }

    fn root(&self) -> Place {
        self.root
    }

    fn allow(&self, allowance: Allowance) {
        let passes = match allowance {
            Allowance::Passes(passes) => passes.into(),
            Allowance::Unbounded => u64::MAX,
        };
        if let Ok(mut reader) = self.reader.try_borrow_mut() {
            reader.source.set_work(Work::new(self.settings.limits, self.input.len()).times(passes));
        }
    }

    fn content(&self, place: Place) -> Result<Content<'_, Places<'_>>> {
        // These two kinds mean that serde has no reading for the value, not that the file is
        // damaged.
        self.read(place).or_else(|error| match error.kind() {
            kind @ (ErrorKind::Unsupported | ErrorKind::Encoding) => {
                let (why, bytes) = (error.message().into(), S::opaque_bytes(self, place)?);
                Ok(Content::Leaf(Leaf::Opaque(Box::new(Opaque { kind, why, bytes }))))
            }
            _ => Err(self.locate(place, error)),
        })
    }

    fn variety(&self, place: Place) -> Variety {
        self.with(place, |source, node| Ok(source.variety(node))).unwrap_or_default()
    }

    fn find(&self, place: Place, step: &str) -> Result<Found<'_, Place>> {
        self.with(place, |source, node| {
            Ok(match source.find(node, step)? {
                Found::Child(key, child) => Found::Child(key, S::pack(child)),
                Found::Absent => Found::Absent,
                Found::Unknown => Found::Unknown,
            })
        })
    }

    fn span(&self, place: Place) -> Result<Range<usize>> {
        S::span(self, place)
    }

    fn locate(&self, place: Place, error: Error) -> Error {
        let Ok(reader) = self.reader.try_borrow() else { return error };
        reader.source.locate(S::unpack(place), error)
    }

    fn respell(&self, place: Place, new: &Leaf<'_>) -> Option<Value> {
        self.with(place, |source, node| Ok(source.respell(node, new))).ok()?
    }

    fn referred_data(&self, place: Place) -> Result<&[u8]> {
        S::referred_data(self, place)
    }

    fn check_end(&self) -> Result<()> {
        if S::IS_LAZY { self.with(self.root, |source, _| source.end()) } else { Ok(()) }
    }
}
