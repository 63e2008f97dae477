use alloc::vec::Vec;
use core::fmt;

use serde::Serialize;

use crate::dato::Options;
use crate::dato::ser::Encoder;
use crate::dato::wire::{Output, Stored, Type, code};
use crate::error::{Error, Result};
use crate::packed::{self, Element, Numbers, Primitive};
use crate::shared::scalar::Scalar;
use crate::shared::ser::Writer;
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
/// let root = builder.string_map([("name", name), ("alias", name), ("colour", colour), ("sizes", sizes)])?;
/// let bytes = builder.finish(root)?;
///
/// let alias = View::from_bytes(&bytes)?.get("alias")?.unwrap();
/// assert_eq!((alias.stored_type(), &*alias.to_text()?), (Type::String16, "brick"));
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// Every method that returns a `Result` fails if a size does not fit the configuration.
pub struct Builder {
    writer: Writer<Encoder>,
}

/// A value that a [`Builder`] has written. It can be used any number of times, with that builder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ref {
    stored: Stored,
    /// Whether the word of an application's type is its value, not an offset.
    is_raw: bool,
}

impl Ref {
    /// Null.
    pub const NULL: Ref = Ref::new(Stored { code: code::NULL, word: 0 });

    pub(super) const fn new(stored: Stored) -> Ref {
        Ref { stored, is_raw: false }
    }

    pub(super) const fn raw(code: u8, word: u32) -> Ref {
        Ref { stored: Stored { code, word }, is_raw: true }
    }
}

fn application_code(code: u8) -> Result<u8> {
    if let Type::Application(code) = Type::from_code(code) {
        Ok(code)
    } else {
        Err(Error::unrepresentable("an application's type is 128 or more"))
    }
}

#[allow(clippy::missing_errors_doc)]
impl Builder {
    /// A builder with the default options. [`Options::builder`] takes others.
    pub fn new() -> Self {
        Options::new().builder()
    }

    pub(in crate::dato) fn with_options(options: &Options) -> Self {
        Builder { writer: Writer::new(options.sink(), options.settings) }
    }

    pub(super) fn output(&mut self) -> &mut Output {
        &mut self.writer.sink.output
    }

    /// A bool.
    pub fn bool(&mut self, value: bool) -> Ref {
        Ref::new(self.output().scalar(value.into()))
    }

    /// A number in its own type; narrower integers take 32 bits. Fails past 64 bits.
    pub fn number(&mut self, number: impl Into<Number>) -> Result<Ref> {
        let scalar = Scalar::from_number(number.into());
        let scalar =
            scalar.ok_or_else(|| Error::unrepresentable("DATO's integers have 64 bits at most"))?;
        Ok(Ref::new(self.output().scalar(scalar)))
    }

    /// An 8-bit string.
    pub fn string8(&mut self, text: &str) -> Result<Ref> {
        self.string(text.as_bytes())
    }

    /// A 16-bit string.
    pub fn string16(&mut self, text: &str) -> Result<Ref> {
        self.string(&text.encode_utf16().collect::<Vec<_>>())
    }

    /// A 32-bit string.
    pub fn string32(&mut self, text: &str) -> Result<Ref> {
        self.string(&text.chars().map(u32::from).collect::<Vec<_>>())
    }

    fn string<T: Element>(&mut self, units: &[T]) -> Result<Ref> {
        self.output().string(Numbers::flat(T::PRIMITIVE, &packed::encode(units))).map(Ref::new)
    }

    /// A byte array whose data starts at a multiple of `alignment`; 1 asks for none.
    pub fn bytes(&mut self, data: &[u8], alignment: u16) -> Result<Ref> {
        self.output().byte_array(data, alignment.into()).map(Ref::new)
    }

    /// A vector. Fails unless it has 1 to 255 numbers.
    pub fn vector<T: Element>(&mut self, numbers: &[T]) -> Result<Ref> {
        self.output().vector(Numbers::flat(T::PRIMITIVE, &packed::encode(numbers))).map(Ref::new)
    }

    /// A vector array, of rows (`[f32; 3]`) or of single numbers.
    pub fn vector_array<T: Element>(&mut self, rows: &[T]) -> Result<Ref> {
        let (primitive, width): (Primitive, _) = (T::PRIMITIVE, T::WIDTH as u32);
        self.output()
            .vector_array(Numbers { primitive, width, bytes: &packed::encode(rows) })
            .map(Ref::new)
    }

    /// A vector array whose type is known only at run time.
    pub fn vector_array_from(&mut self, rows: Numbers<'_>) -> Result<Ref> {
        self.output().vector_array(rows).map(Ref::new)
    }

    /// A value of an application's type (128 or more) that refers to `data`.
    pub fn application(&mut self, code: u8, data: &[u8], alignment: u16) -> Result<Ref> {
        self.output().raw(application_code(code)?, data, alignment.into()).map(Ref::new)
    }

    /// A value of an application's type (128 or more) that is held in its slot.
    pub fn application_inline(&mut self, code: u8, slot: u32) -> Result<Ref> {
        Ok(Ref::raw(application_code(code)?, slot))
    }

    /// An array.
    pub fn array(&mut self, items: impl IntoIterator<Item = Ref>) -> Result<Ref> {
        self.table(code::ARRAY, &items.into_iter().map(|item| (0, item)).collect::<Vec<_>>())
    }

    /// A string map, with its keys exactly as given. Fails if one occurs twice.
    pub fn string_map<K: AsRef<[u8]>>(
        &mut self,
        entries: impl IntoIterator<Item = (K, Ref)>,
    ) -> Result<Ref> {
        let entries: Vec<_> = entries.into_iter().collect();
        let keys: Vec<_> = entries.iter().map(|(key, value)| (key.as_ref(), *value)).collect();
        let mut table = Vec::with_capacity(keys.len());
        for (key, value) in self.in_order(keys, |key| Error::duplicate(key.escape_ascii()))? {
            let Writer { sink, names, .. } = &mut self.writer;
            let offset = match core::str::from_utf8(key) {
                Ok(text) => names.intern(text).and_then(|name| sink.key_offset(names, name)),
                Err(_) => sink.output.key(key),
            };
            table.push((offset?, value));
        }
        self.table(code::STRING_MAP, &table)
    }

    /// An int map. Fails if a key occurs twice.
    pub fn int_map(&mut self, entries: impl IntoIterator<Item = (u32, Ref)>) -> Result<Ref> {
        let entries = self.in_order(entries.into_iter().collect(), Error::duplicate)?;
        self.table(code::INT_MAP, &entries)
    }

    fn in_order<K: Ord + Copy>(
        &mut self,
        entries: Vec<(K, Ref)>,
        duplicate: impl Fn(K) -> Error,
    ) -> Result<Vec<(K, Ref)>> {
        let mut sorted = entries.clone();
        sorted.sort_unstable_by_key(|entry| entry.0);
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(duplicate(pair[0].0));
        }
        Ok(if self.output().layout.sorted { sorted } else { entries })
    }

    fn table(&mut self, code: u8, entries: &[(u32, Ref)]) -> Result<Ref> {
        let stored = entries.iter().map(|&(key, value)| (key, value.stored));
        self.output().table(code, stored, |index| entries[index].1.is_raw).map(Ref::new)
    }

    /// Any serde value, as [`to_bytes`](crate::dato::to_bytes) would write it.
    pub fn serialize<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<Ref> {
        let written = self.writer.write_root(|root| value.serialize(root));
        let (ended, root) = (self.writer.end_value(), self.writer.sink.take_root());
        written.and(ended).map(|()| Ref::new(root))
    }

    /// Completes the file. Fails past 4 GiB.
    pub fn finish(mut self, root: Ref) -> Result<Vec<u8>> {
        self.output().finish(root.stored)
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
