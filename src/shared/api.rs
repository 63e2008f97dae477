//! The public names that are the same in every format.
//!
//! They are written once, as a macro, so that each format's module has functions and types of its
//! own, with its own name in their documentation.

/// Defines a format's four functions, its `Serializer` and `Deserializer`, and the methods that
/// every `Options` has.
///
/// The calling module supplies `Options`, with a field `settings`, a `const fn new`, and the
/// methods `sink(&self) -> $sink` and `source(&self, input) -> Result<($source, root)>`.
macro_rules! format_api {
    (name: $name:literal, module: $module:literal, sink: $sink:ty, source: $source:ty) => {
        #[doc = concat!("Serializes a value as ", $name, ".")]
        ///
        /// ```
        #[doc = concat!("use xylon::", $module, "::{from_bytes, to_bytes};")]
        ///
        /// let bytes = to_bytes(&("edge", [80, 443]))?;
        /// assert_eq!(from_bytes::<(String, Vec<u16>)>(&bytes)?, ("edge".into(), vec![80, 443]));
        /// # Ok::<(), xylon::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// If the value fails to serialize, repeats a key, nests too deep or is too large for the
        /// format.
        pub fn to_bytes<T>(value: &T) -> $crate::Result<alloc::vec::Vec<u8>>
        where
            T: serde::Serialize + ?Sized,
        {
            Options::new().to_bytes(value)
        }

        #[doc = concat!("Deserializes one whole ", $name, " document, borrowing where it can.")]
        ///
        /// # Errors
        ///
        /// If the input is not one valid document, does not fit the type or passes a limit.
        pub fn from_bytes<'de, T: serde::Deserialize<'de>>(input: &'de [u8]) -> $crate::Result<T> {
            Options::new().from_bytes(input)
        }

        #[doc = concat!("Writes a value as ", $name, " in one piece, and flushes the writer.")]
        ///
        /// # Errors
        ///
        /// As [`to_bytes`], in which case nothing is written; or if the writer fails.
        #[cfg(feature = "std")]
        pub fn to_writer<W, T>(writer: W, value: &T) -> $crate::Result<()>
        where
            W: std::io::Write,
            T: serde::Serialize + ?Sized,
        {
            Options::new().to_writer(writer, value)
        }

        #[doc = concat!("Reads to the end, and deserializes that as one ", $name, " document.")]
        /// The reader needs no buffering.
        ///
        /// # Errors
        ///
        /// As [`from_bytes`], or if the reader fails.
        #[cfg(feature = "std")]
        pub fn from_reader<T: serde::de::DeserializeOwned>(
            reader: impl std::io::Read,
        ) -> $crate::Result<T> {
            Options::new().from_reader(reader)
        }

        impl Default for Options {
            fn default() -> Self {
                Options::new()
            }
        }

        impl Options {
            /// Sets the limits on nesting, size and work.
            #[must_use]
            pub const fn limits(mut self, limits: $crate::Limits) -> Self {
                self.settings.limits = limits;
                self
            }

            /// Sets what `is_human_readable` answers. The default is `true`. With `false`, types
            /// such as `IpAddr` take less room, but cannot be read inside `flatten` or an untagged
            /// enum, where serde always answers `true`.
            #[must_use]
            pub const fn human_readable(mut self, human_readable: bool) -> Self {
                self.settings.human_readable = human_readable;
                self
            }

            /// Leaves out struct fields that are `None`. The default is `false`, since a field
            /// whose default is `Some` then comes back as that default.
            #[must_use]
            pub const fn omit_none(mut self, omit: bool) -> Self {
                self.settings.omit_none = omit;
                self
            }

            /// A [`Serializer`] with these options.
            pub fn serializer(&self) -> Serializer {
                Serializer($crate::shared::ser::Writer::new(self.sink(), self.settings))
            }

            /// A [`Deserializer`] with these options.
            ///
            /// # Errors
            ///
            /// As [`Deserializer::from_bytes`].
            #[inline]
            pub fn deserializer<'de>(&self, input: &'de [u8]) -> $crate::Result<Deserializer<'de>> {
                let (source, root) = self.source(input)?;
                Ok(Deserializer($crate::shared::de::Reader::new(source, root, self.settings)))
            }

            /// [`to_bytes`] with these options.
            pub fn to_bytes<T>(&self, value: &T) -> $crate::Result<alloc::vec::Vec<u8>>
            where
                T: serde::Serialize + ?Sized,
            {
                self.write_with(&|root| value.serialize(root))
            }

            /// All of `to_bytes` that does not depend on the value's type, so that it is compiled
            /// once.
            #[inline(never)]
            fn write_with(
                &self,
                write: &dyn Fn($crate::shared::ser::Emit<'_, $sink>) -> $crate::Result<()>,
            ) -> $crate::Result<alloc::vec::Vec<u8>> {
                let mut writer = $crate::shared::ser::Writer::new(self.sink(), self.settings);
                writer.write_root(write)?;
                writer.finish_last()
            }

            /// Writes a node of any tree as a whole file of this format, with these options and
            /// with every stored type that the format has a form for. See
            /// [`Tree::convert`](crate::Tree::convert).
            ///
            /// ```
            #[doc = concat!("use xylon::", $module, "::{Options, from_bytes, to_bytes};")]
            ///
            /// let world = to_bytes(&xylon::value!({ "caves": [[1, 2], [3]] }))?;
            /// let cave = Options::new().convert(&xylon::Tree::from_bytes(&world)?.require("/caves/0")?)?;
            /// assert_eq!(from_bytes::<Vec<u8>>(&cave)?, [1, 2]);
            /// # Ok::<(), xylon::Error>(())
            /// ```
            ///
            /// # Errors
            ///
            /// If the node is damaged or is not plain data, or if the format cannot hold it.
            pub fn convert(
                &self,
                node: &$crate::tree::Node<'_, '_>,
            ) -> $crate::Result<alloc::vec::Vec<u8>> {
                self.copy(node.data_to_copy()?)
            }

            /// Writes a value of a tree as a whole document, in its stored types.
            pub(crate) fn copy(
                &self,
                data: $crate::tree::data::Data<'_>,
            ) -> $crate::Result<alloc::vec::Vec<u8>> {
                let mut serializer = self.serializer();
                serializer.0.write_root(|root| $crate::tree::copy::copy(data, root))?;
                serializer.0.finish_last()
            }

            /// [`from_bytes`] with these options.
            #[allow(clippy::wrong_self_convention)]
            pub fn from_bytes<'de, T>(&self, input: &'de [u8]) -> $crate::Result<T>
            where
                T: serde::Deserialize<'de>,
            {
                // Unlike a seed, a type can be read twice, as `Source::reconsider` may need.
                let mut deserializer = self.deserializer(input)?;
                let value = deserializer.0.read()?;
                deserializer.end()?;
                Ok(value)
            }

            /// [`from_bytes`] with these options, for a `DeserializeSeed`: a type that needs some
            /// state to read, such as an arena, a registry or a buffer to fill.
            ///
            /// ```
            /// use serde::de::{Deserialize, DeserializeSeed, Deserializer};
            #[doc = concat!("use xylon::", $module, "::{Options, to_bytes};")]
            ///
            /// /// Reads a position, and gives the name that it stands for.
            /// struct OneOf<'a>(&'a [&'a str]);
            ///
            /// impl<'a, 'de> DeserializeSeed<'de> for OneOf<'a> {
            ///     type Value = Option<&'a str>;
            ///
            ///     fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Self::Value, D::Error> {
            ///         Ok(self.0.get(usize::deserialize(from)?).copied())
            ///     }
            /// }
            ///
            /// let name = Options::new().from_bytes_seed(&to_bytes(&1)?, OneOf(&["oak", "ash"]))?;
            /// assert_eq!(name, Some("ash"));
            /// # Ok::<(), xylon::Error>(())
            /// ```
            ///
            /// # Errors
            ///
            /// As [`from_bytes`].
            #[allow(clippy::wrong_self_convention)]
            pub fn from_bytes_seed<'de, S>(
                &self,
                input: &'de [u8],
                seed: S,
            ) -> $crate::Result<S::Value>
            where
                S: serde::de::DeserializeSeed<'de>,
            {
                let mut deserializer = self.deserializer(input)?;
                let value = deserializer.0.with_root(|root| seed.deserialize(root))?;
                deserializer.end()?;
                Ok(value)
            }

            /// `from_bytes_seed` with every fast path turned off, for tests and fuzzing to compare
            /// with. It is not part of the public API.
            #[doc(hidden)]
            #[allow(clippy::wrong_self_convention)]
            pub fn from_bytes_without_shortcuts<'de, S>(
                &self,
                input: &'de [u8],
                seed: S,
            ) -> $crate::Result<S::Value>
            where
                S: serde::de::DeserializeSeed<'de>,
            {
                use $crate::shared::de::{Reader, Source, WithoutShortcuts};
                let (source, root) = self.source(input)?;
                let mut reader = Reader::new(WithoutShortcuts(source), root, self.settings);
                let value = reader.with_root(|root| seed.deserialize(root))?;
                reader.source.end()?;
                Ok(value)
            }

            /// [`to_writer`] with these options.
            #[cfg(feature = "std")]
            pub fn to_writer<W, T>(&self, writer: W, value: &T) -> $crate::Result<()>
            where
                W: std::io::Write,
                T: serde::Serialize + ?Sized,
            {
                $crate::shared::io::write_all(writer, &self.to_bytes(value)?)
            }

            /// [`from_reader`] with these options.
            #[cfg(feature = "std")]
            #[allow(clippy::wrong_self_convention)]
            pub fn from_reader<T>(&self, reader: impl std::io::Read) -> $crate::Result<T>
            where
                T: serde::de::DeserializeOwned,
            {
                self.from_bytes(&$crate::shared::io::read_all(reader, self.settings.limits)?)
            }

            /// [`from_reader`] with these options, for a `DeserializeSeed` whose value borrows
            /// nothing. [`from_bytes_seed`](Self::from_bytes_seed) has an example.
            ///
            /// # Errors
            ///
            /// As [`from_reader`].
            #[cfg(feature = "std")]
            #[allow(clippy::wrong_self_convention)]
            pub fn from_reader_seed<S, T>(
                &self,
                reader: impl std::io::Read,
                seed: S,
            ) -> $crate::Result<T>
            where
                S: for<'de> serde::de::DeserializeSeed<'de, Value = T>,
            {
                self.from_bytes_seed(
                    &$crate::shared::io::read_all(reader, self.settings.limits)?,
                    seed,
                )
            }
        }

        #[doc = concat!("Writes one ", $name, " document at a time: `&mut Serializer` is a")]
        /// `serde::Serializer`.
        ///
        /// ```
        #[doc = concat!("use xylon::", $module, "::{Serializer, from_bytes};")]
        ///
        /// let mut serializer = Serializer::new();
        /// let mut json = serde_json::Deserializer::from_str(r#"{"port": 80}"#);
        /// serde_transcode::transcode(&mut json, &mut serializer)?;
        /// assert_eq!(from_bytes::<xylon::Value>(&serializer.finish()?)?["port"], 80);
        /// # Ok::<(), xylon::Error>(())
        /// ```
        pub struct Serializer($crate::shared::ser::Writer<$sink>);

        impl Serializer {
            /// A serializer with the default options.
            pub fn new() -> Self {
                Options::new().serializer()
            }

            /// Takes the document. The serializer is then ready for another, and writes it faster
            /// for the names that it has already seen.
            ///
            /// # Errors
            ///
            /// Unless exactly one value was serialized, without an error.
            pub fn finish(&mut self) -> $crate::Result<alloc::vec::Vec<u8>> {
                self.0.finish()
            }

            fn emit(&mut self) -> $crate::Result<$crate::shared::ser::Emit<'_, $sink>> {
                self.0.root()
            }

            fn whole(
                &mut self,
                write: impl FnOnce($crate::shared::ser::Emit<'_, $sink>) -> $crate::Result<()>,
            ) -> $crate::Result<()> {
                self.0.write_root(write)
            }

            fn scalar(&mut self, scalar: $crate::shared::scalar::Scalar) -> $crate::Result<()> {
                self.whole(|root| root.scalar(scalar))
            }
        }

        impl Default for Serializer {
            fn default() -> Self {
                Serializer::new()
            }
        }

        impl core::fmt::Debug for Serializer {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct("Serializer").finish_non_exhaustive()
            }
        }

        impl<'a> serde::Serializer for &'a mut Serializer {
            $crate::shared::ser::forward_serializer!($sink);

            fn is_human_readable(&self) -> bool {
                self.0.is_human_readable()
            }
        }

        #[doc = concat!("Reads one ", $name, " document: `&mut Deserializer` is a")]
        /// `serde::Deserializer`.
        pub struct Deserializer<'de>($crate::shared::de::Reader<'de, $source>);

        impl<'de> Deserializer<'de> {
            /// A deserializer with the default options.
            ///
            /// # Errors
            ///
            /// If the input is of another format, or is damaged in a part that is read up front.
            pub fn from_bytes(input: &'de [u8]) -> $crate::Result<Self> {
                Options::new().deserializer(input)
            }

            /// Checks that the input ends with the document. Call it after deserializing.
            ///
            /// # Errors
            ///
            /// If the document's end is missing or damaged, or more follows.
            pub fn end(&mut self) -> $crate::Result<()> {
                $crate::shared::de::Source::end(&mut self.0.source)
            }
        }

        impl core::fmt::Debug for Deserializer<'_> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct("Deserializer").finish_non_exhaustive()
            }
        }

        impl<'de> serde::Deserializer<'de> for &mut Deserializer<'de> {
            $crate::shared::de::forward_deserializer!(|deserializer| deserializer.0);

            fn is_human_readable(&self) -> bool {
                self.0.is_human_readable()
            }
        }
    };
}

pub(crate) use format_api;
