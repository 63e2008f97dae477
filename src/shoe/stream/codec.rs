//! A log over tokio's framed streams.
//!
//! The codec is a thin adapter. It feeds received bytes to a `StreamDecoder`, and sends through a
//! log's `Writer` whose output is a `Vec`.

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio_util::bytes::BytesMut;
use tokio_util::codec::{Decoder, Encoder};

use super::{StreamDecoder, Writer};
use crate::error::{Error, Result};
use crate::shoe::Options;

/// A tokio-util codec that sends any values as the records of a log, and receives records as `T`.
/// It needs the feature `tokio`.
///
/// It also receives an ordinary SHOE stream. A log may end after any whole record, since a codec
/// never learns that it is to close one. Each connection needs a codec of its own.
///
/// ```
/// use tokio_util::bytes::BytesMut;
/// use tokio_util::codec::{Decoder, Encoder};
/// use xylon::shoe::Codec;
///
/// // `Framed::new(socket, Codec::<T>::new())` makes these calls for you.
/// let (mut codec, mut wire) = (Codec::<(String, u16)>::new(), BytesMut::new());
/// codec.encode(("edge", 443), &mut wire)?;
/// assert_eq!(codec.decode(&mut wire)?, Some(("edge".into(), 443)));
/// assert_eq!(codec.decode_eof(&mut wire)?, None);
/// # Ok::<(), xylon::Error>(())
/// ```
pub struct Codec<T> {
    decoder: StreamDecoder,
    writer: Writer<Vec<u8>>,
    received: PhantomData<fn() -> T>,
}

impl Options {
    /// A [`Codec`] with these options. For a peer that is not trusted, lower
    /// [`Limits::max_input`](crate::Limits::max_input), which bounds a record.
    pub fn codec<T>(&self) -> Codec<T> {
        let (decoder, writer) = (self.stream_decoder(), self.log_writer(Vec::new()));
        Codec { decoder, writer, received: PhantomData }
    }
}

impl<T> Codec<T> {
    /// A codec with the default options.
    pub fn new() -> Self {
        Options::new().codec()
    }
}

impl<T> Default for Codec<T> {
    fn default() -> Self {
        Codec::new()
    }
}

impl<T: DeserializeOwned> Decoder for Codec<T> {
    type Item = T;
    type Error = Error;

    fn decode(&mut self, bytes: &mut BytesMut) -> Result<Option<T>> {
        if !bytes.is_empty() {
            self.decoder.push(bytes);
            bytes.clear();
        }
        self.decoder.deserialize()
    }

    fn decode_eof(&mut self, bytes: &mut BytesMut) -> Result<Option<T>> {
        self.decoder.try_header_again();
        let record = self.decode(bytes)?;
        let decoder = &self.decoder;
        let may_end_unclosed = decoder.header().is_log() || decoder.offset() == 0;
        let is_whole =
            decoder.is_closed() || (may_end_unclosed && decoder.buffer.unread().is_empty());
        if record.is_some() || is_whole { Ok(record) } else { Err(decoder.truncated()) }
    }
}

impl<T, V: Serialize> Encoder<V> for Codec<T> {
    type Error = Error;

    fn encode(&mut self, value: V, bytes: &mut BytesMut) -> Result<()> {
        self.writer.serialize(&value)?;
        self.writer.flush()?;
        bytes.extend_from_slice(self.writer.get_mut());
        self.writer.get_mut().clear();
        Ok(())
    }
}

impl<T> fmt::Debug for Codec<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec").finish_non_exhaustive()
    }
}
