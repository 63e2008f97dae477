//! Where the bytes of a DATO or BNL file go as they are made.
//!
//! Both formats only append, apart from a header that is complete last. So a format writes to a
//! buffer of its own, and an [`Outlet`] decides what becomes of that buffer: [`InMemory`] lets it
//! grow into the whole file, and `Stream` empties it into a writer from time to time.

use alloc::vec::Vec;

use crate::error::Result;

/// What becomes of a format's buffer. Every method is given the same buffer.
pub trait Outlet {
    /// Starts a file whose header is all that the buffer holds.
    fn begin(&mut self, buffer: &mut Vec<u8>);

    /// Says about how long the file will be.
    fn expect(&mut self, buffer: &mut Vec<u8>, size: usize);

    /// How many bytes of the file come before those in the buffer.
    fn sent(&self) -> u64;

    /// Offers data that comes next in the file. If the answer is `false`, the caller appends it to
    /// the buffer. A failure to write is reported by the next `drain`.
    fn bypass(&mut self, buffer: &mut Vec<u8>, data: &[u8]) -> bool;

    /// Lets the outlet take what the buffer holds. The caller must not change those bytes
    /// afterwards, apart from the header.
    fn drain(&mut self, buffer: &mut Vec<u8>) -> Result<()>;

    /// The header, for the caller to complete.
    fn header<'a>(&'a mut self, buffer: &'a mut [u8]) -> &'a mut [u8];

    /// Completes the file, and gives it if it is in memory.
    fn finish(&mut self, buffer: &mut Vec<u8>) -> Result<Vec<u8>>;
}

/// Keeps the whole file in the buffer. Writing pays nothing for it.
#[derive(Clone, Copy, Debug, Default)]
pub struct InMemory;

impl Outlet for InMemory {
    #[inline]
    fn begin(&mut self, _: &mut Vec<u8>) {}

    fn expect(&mut self, buffer: &mut Vec<u8>, size: usize) {
        // With a little to spare, a file that grows slightly is not moved.
        buffer.reserve(size + size / 64);
    }

    #[inline]
    fn sent(&self) -> u64 {
        0
    }

    #[inline]
    fn bypass(&mut self, _: &mut Vec<u8>, _: &[u8]) -> bool {
        false
    }

    #[inline]
    fn drain(&mut self, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    #[inline]
    fn header<'a>(&'a mut self, buffer: &'a mut [u8]) -> &'a mut [u8] {
        buffer
    }

    #[inline]
    fn finish(&mut self, buffer: &mut Vec<u8>) -> Result<Vec<u8>> {
        Ok(core::mem::take(buffer))
    }
}

/// Defines a format's `to_seekable`. Its `Options` supply `sink_into(outlet)`.
macro_rules! seekable_api {
    (name: $name:literal, module: $module:literal) => {
        #[doc = concat!("Writes a value as ", $name, " while it is serialized, and flushes the writer.")]
        ///
        /// The bytes are those of [`to_bytes`], but the file is never held in memory. Strings,
        /// bytes and [`packed`](crate::packed) slices go straight to the writer; any other sequence
        /// of numbers is held until it ends. The writer needs no buffering.
        ///
        /// The file starts at the writer's position, and the writer is left at its end. The header
        /// is written last, which is why the writer must seek.
        ///
        /// ```
        /// let pack = vec![("floor", vec![0.5f32; 100_000])];
        /// let mut file = std::io::Cursor::new(Vec::new());
        #[doc = concat!("xylon::", $module, "::to_seekable(&mut file, &pack)?;")]
        #[doc = concat!("assert_eq!(file.into_inner(), xylon::", $module, "::to_bytes(&pack)?);")]
        /// # Ok::<(), xylon::Error>(())
        /// ```
        ///
        /// # Errors
        ///
        /// As `to_bytes`; or if the writer fails, cannot seek or only appends. What has been
        /// written by then has no header, so it does not read as a file.
        #[cfg(feature = "std")]
        pub fn to_seekable<W, T>(writer: W, value: &T) -> $crate::Result<()>
        where
            W: std::io::Write + std::io::Seek,
            T: serde::Serialize + ?Sized,
        {
            Options::new().to_seekable(writer, value)
        }

        #[cfg(feature = "std")]
        impl Options {
            /// [`to_seekable`] with these options.
            pub fn to_seekable<W, T>(&self, writer: W, value: &T) -> $crate::Result<()>
            where
                W: std::io::Write + std::io::Seek,
                T: serde::Serialize + ?Sized,
            {
                let sink = self.sink_into($crate::shared::outlet::Stream::new(writer));
                let mut writer = $crate::shared::ser::Writer::new(sink, self.settings);
                writer.write_root(|root| value.serialize(root))?;
                writer.finish_last().map(drop)
            }
        }
    };
}

pub(crate) use seekable_api;
#[cfg(feature = "std")]
pub(crate) use stream::{Seekable, Stream};

#[cfg(feature = "std")]
mod stream {
    use alloc::vec::Vec;
    use std::io::{self, Seek, SeekFrom, Write};

    use super::Outlet;
    use crate::error::Result;
    use crate::shared::io::CHUNK;

    /// A writer that can seek, as one trait object.
    pub(crate) trait Seekable: Write + Seek {}

    impl<W: Write + Seek> Seekable for W {}

    /// Sends the file to a writer, from wherever that stands.
    ///
    /// Zeros stand in for the header until the end, so that a file which was left unfinished is
    /// never taken for a whole one.
    #[derive(Debug)]
    pub struct Stream<W> {
        pub(crate) writer: W,
        header: Vec<u8>,
        /// The writer's position at the start of the file, known from the first write on.
        start: u64,
        sent: u64,
        /// The first failure. Nothing is written after it.
        failure: Option<io::Error>,
    }

    impl<W: Write + Seek> Stream<W> {
        pub(crate) fn new(writer: W) -> Self {
            Stream { writer, header: Vec::new(), start: 0, sent: 0, failure: None }
        }

        fn send(&mut self, bytes: &[u8]) {
            if self.failure.is_none() {
                self.failure = self.write(bytes).err();
            }
            self.sent += bytes.len() as u64;
        }

        fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
            if self.sent == 0 {
                self.start = self.writer.stream_position()?;
            }
            self.writer.write_all(bytes)
        }

        fn send_buffer(&mut self, buffer: &mut Vec<u8>) {
            self.send(buffer);
            buffer.clear();
        }

        /// Gives the writer's own error the first time, and one like it after that.
        fn check(&mut self) -> Result<()> {
            let Some(failure) = &mut self.failure else { return Ok(()) };
            let echo = io::Error::new(failure.kind(), "an earlier write to this file failed");
            Err(core::mem::replace(failure, echo).into())
        }

        fn write_header(&mut self) -> io::Result<()> {
            self.writer.seek(SeekFrom::Start(self.start))?;
            self.writer.write_all(&self.header)?;
            self.writer.flush()?;
            // A file that was opened for appending seeks without complaint, but writes at its end.
            if self.writer.stream_position()? != self.start + self.header.len() as u64 {
                let message = "the header cannot be written: is the file open for appending?";
                return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
            }
            self.writer.seek(SeekFrom::Start(self.start + self.sent)).map(drop)
        }
    }

    impl<W: Write + Seek> Outlet for Stream<W> {
        fn begin(&mut self, buffer: &mut Vec<u8>) {
            self.header.clone_from(buffer);
            buffer.fill(0);
            self.sent = 0;
        }

        fn expect(&mut self, _: &mut Vec<u8>, _: usize) {}

        #[inline]
        fn sent(&self) -> u64 {
            self.sent
        }

        #[inline]
        fn bypass(&mut self, buffer: &mut Vec<u8>, data: &[u8]) -> bool {
            let is_large = data.len() >= CHUNK;
            if is_large {
                self.send_buffer(buffer);
                self.send(data);
            }
            is_large
        }

        #[inline]
        fn drain(&mut self, buffer: &mut Vec<u8>) -> Result<()> {
            if buffer.len() >= CHUNK {
                self.send_buffer(buffer);
            }
            self.check()
        }

        fn header<'a>(&'a mut self, _: &'a mut [u8]) -> &'a mut [u8] {
            &mut self.header
        }

        fn finish(&mut self, buffer: &mut Vec<u8>) -> Result<Vec<u8>> {
            self.send_buffer(buffer);
            self.check()?;
            self.write_header()?;
            Ok(Vec::new())
        }
    }
}
