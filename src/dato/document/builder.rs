//! Writing a file value by value, into memory or to a writer. The two builders have the same
//! methods, which `value_methods!` defines once.

use alloc::vec::Vec;
use core::fmt;
#[cfg(feature = "std")]
use std::io::{Seek, Write};

use serde::Serialize;

use super::View;
use super::assemble::{Assembler, Ready, Ref};
use super::copy::Copier;
use crate::dato::Options;
use crate::dato::wire::{Type, code};
use crate::error::{Error, Result};
use crate::packed::{self, Element, Numbers};
use crate::shared::outlet::InMemory;
#[cfg(feature = "std")]
use crate::shared::outlet::Stream;
use crate::shared::scalar::Scalar;
use crate::value::Number;

/// Writes a DATO file value by value, with exact types. Children come before their container.
///
/// ```
/// use xylon::dato::{Builder, Type, View};
///
/// let mut builder = Builder::new();
/// let name = builder.string16("brick")?;
/// let colour = builder.vector(&[200u8, 100, 50])?;
/// let sizes = builder.serialize(&vec![1u32, 2])?;
/// let entries = [("name", name), ("alias", name), ("colour", colour), ("sizes", sizes)];
/// let root = builder.string_map(entries)?;
/// let bytes = builder.finish(root)?;
///
/// let alias = View::from_bytes(&bytes)?.get("alias")?.unwrap();
/// assert_eq!((alias.stored_type(), &*alias.to_text()?), (Type::String16, "brick"));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// Every method that returns a `Result` fails if a size does not fit the configuration.
pub struct Builder(Assembler<InMemory>);

/// A [`Builder`] that passes each value on to a writer, so that the file is never held in memory.
/// The same calls give the same bytes. [`to_seekable`](crate::dato::to_seekable) says how the
/// writer is used.
///
/// ```
/// use xylon::dato::{StreamBuilder, View};
///
/// let mut builder = StreamBuilder::new(std::io::Cursor::new(Vec::new()));
/// let mut meshes = Vec::new();
/// for height in [0.0f32, 3.0] {
///     meshes.push(builder.vector_array(&vec![[0.0, height, 0.0]; 10_000])?);
/// }
/// let root = builder.array(meshes)?;
/// let bytes = builder.finish(root)?.into_inner();
///
/// let y = View::from_bytes(&bytes)?.pointer("/1/9999/1")?.unwrap();
/// assert_eq!(y.deserialize::<f32>()?, 3.0);
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// Every method that returns a `Result` fails if a size does not fit the configuration, or once the
/// writer has failed.
#[cfg(feature = "std")]
pub struct StreamBuilder<W: Write + Seek>(Assembler<Stream<W>>);

fn application_code(code: u8) -> Result<u8> {
    if let Type::Application(code) = Type::from_code(code) {
        Ok(code)
    } else {
        Err(Error::unrepresentable("an application's type is 128 or more"))
    }
}

macro_rules! value_methods {
    () => {
        /// A bool.
        pub fn bool(&mut self, value: bool) -> Ref {
            Ref::new(self.0.output().scalar(value.into()))
        }

        /// A number in its own type; narrower integers take 32 bits. Fails past 64 bits.
        pub fn number(&mut self, number: impl Into<Number>) -> Result<Ref> {
            let scalar = Scalar::from_number(number.into())
                .ok_or_else(|| Error::unrepresentable("DATO's integers have 64 bits at most"))?;
            Ok(Ref::new(self.0.output().scalar(scalar)))
        }

        /// An 8-bit string.
        pub fn string8(&mut self, text: &str) -> Result<Ref> {
            self.0.output().text(text, code::STRING8).map(Ref::new)
        }

        /// A 16-bit string.
        pub fn string16(&mut self, text: &str) -> Result<Ref> {
            self.0.output().text(text, code::STRING16).map(Ref::new)
        }

        /// A 32-bit string.
        pub fn string32(&mut self, text: &str) -> Result<Ref> {
            self.0.output().text(text, code::STRING32).map(Ref::new)
        }

        /// A byte array whose data starts at a multiple of `alignment`; 1 asks for none.
        pub fn bytes(&mut self, data: &[u8], alignment: u16) -> Result<Ref> {
            self.0.output().byte_array(data, alignment.into()).map(Ref::new)
        }

        /// A vector. Fails unless it has 1 to 255 numbers.
        pub fn vector<T: Element>(&mut self, numbers: &[T]) -> Result<Ref> {
            let bytes = packed::encode(numbers);
            self.0.output().vector(Numbers::flat(T::PRIMITIVE, &bytes)).map(Ref::new)
        }

        /// A vector array, of rows (`[f32; 3]`) or of single numbers.
        pub fn vector_array<T: Element>(&mut self, rows: &[T]) -> Result<Ref> {
            let (width, bytes) = (T::WIDTH as u32, &*packed::encode(rows));
            self.vector_array_from(Numbers { primitive: T::PRIMITIVE, width, bytes })
        }

        /// A vector array whose type is known only at run time.
        pub fn vector_array_from(&mut self, rows: Numbers<'_>) -> Result<Ref> {
            self.0.output().vector_array(rows).map(Ref::new)
        }

        /// A value of an application's type (128 or more) that refers to `data`.
        pub fn application(&mut self, code: u8, data: &[u8], alignment: u16) -> Result<Ref> {
            self.0.output().raw(application_code(code)?, data, alignment.into()).map(Ref::new)
        }

        /// A value of an application's type (128 or more) that is held in its slot.
        pub fn application_inline(&mut self, code: u8, slot: u32) -> Result<Ref> {
            Ok(Ref::raw(application_code(code)?, slot))
        }

        /// An array.
        pub fn array(&mut self, items: impl IntoIterator<Item = Ref>) -> Result<Ref> {
            self.0.table(Ready::array(items))
        }

        /// A string map, with its keys exactly as given. Fails if one occurs twice.
        pub fn string_map<K: AsRef<[u8]>>(
            &mut self,
            entries: impl IntoIterator<Item = (K, Ref)>,
        ) -> Result<Ref> {
            let owned: Vec<_> = entries.into_iter().collect();
            let entries: Vec<_> = owned.iter().map(|(key, value)| (key.as_ref(), *value)).collect();
            self.0.string_map(&entries).and_then(|map| self.0.table(map))
        }

        /// An int map. Fails if a key occurs twice.
        pub fn int_map(&mut self, entries: impl IntoIterator<Item = (u32, Ref)>) -> Result<Ref> {
            self.0.int_map(&Vec::from_iter(entries)).and_then(|map| self.0.table(map))
        }

        /// Any serde value, as [`to_bytes`](crate::dato::to_bytes) would write it.
        pub fn serialize<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<Ref> {
            self.0.serialize(value)
        }

        /// Copies a value with its exact types, keys and shared references. Byte arrays keep the
        /// alignment that they had, and vector arrays as much of it as borrowing them can need.
        ///
        /// A file does not say whether the slot of an application's type is a value or a reference.
        /// The copy is right either way: the slot keeps its bits, and the bytes that it would refer
        /// to, up to the next item, keep their distance from the array or map.
        ///
        /// # Errors
        ///
        /// If the value is damaged, passes a limit or does not fit this builder's configuration; or
        /// if an application's type cannot be kept both ways, as when it is copied without its
        /// array or map. Write such a value with [`application`](Self::application) or
        /// [`application_inline`](Self::application_inline).
        pub fn copy(&mut self, view: View<'_>) -> Result<Ref> {
            Copier::new(view).value(&mut self.0, view, 0)
        }

        /// As [`copy`](Self::copy), with `replacement` at a JSON Pointer. The last step may name a
        /// new key of a map. Other users of a shared container on the way keep the old content.
        ///
        /// ```
        /// use xylon::dato::{self, Builder, View};
        /// use xylon::{Value, value};
        ///
        /// let old = dato::to_bytes(&value!({ "mesh": { "name": "cube", "sides": 6 } }))?;
        /// let mut builder = Builder::new();
        /// let name = builder.string8("box")?;
        /// let root = builder.copy_with(View::from_bytes(&old)?, "/mesh/name", name)?;
        /// let new: Value = dato::from_bytes(&builder.finish(root)?)?;
        /// assert_eq!(new, value!({ "mesh": { "name": "box", "sides": 6 } }));
        /// # Ok::<(), xylon::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// As `copy`, or unless the pointer leads through arrays and maps.
        pub fn copy_with(
            &mut self,
            view: View<'_>,
            pointer: &str,
            replacement: Ref,
        ) -> Result<Ref> {
            let steps: Vec<_> = crate::pointer::lenient_steps(pointer)?.collect();
            Copier::new(view).replace(&mut self.0, view, &steps, replacement, 0)
        }
    };
}

impl Options {
    /// A [`Builder`] with these options.
    pub fn builder(&self) -> Builder {
        Builder(Assembler::new(self, InMemory))
    }

    /// A [`StreamBuilder`] with these options.
    #[cfg(feature = "std")]
    pub fn stream_builder<W: Write + Seek>(&self, writer: W) -> StreamBuilder<W> {
        StreamBuilder(Assembler::new(self, Stream::new(writer)))
    }
}

impl Builder {
    /// A builder with the default options. [`Options::builder`] takes others.
    pub fn new() -> Self {
        Options::new().builder()
    }

    value_methods!();

    /// Completes the file. Fails past 4 GiB.
    pub fn finish(mut self, root: Ref) -> Result<Vec<u8>> {
        self.0.output().finish(root.stored)
    }
}

#[cfg(feature = "std")]
impl<W: Write + Seek> StreamBuilder<W> {
    /// A builder with the default options. [`Options::stream_builder`] takes others.
    pub fn new(writer: W) -> Self {
        Options::new().stream_builder(writer)
    }

    value_methods!();

    /// Completes the file, flushes the writer and gives it back. Without this call the file has no
    /// header. Fails past 4 GiB.
    pub fn finish(mut self, root: Ref) -> Result<W> {
        self.0.output().finish(root.stored)?;
        Ok(self.0.writer.sink.output.outlet.writer)
    }
}

impl Default for Builder {
    fn default() -> Self {
        Builder::new()
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").finish_non_exhaustive()
    }
}

#[cfg(feature = "std")]
impl<W: Write + Seek> fmt::Debug for StreamBuilder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StreamBuilder").finish_non_exhaustive()
    }
}
