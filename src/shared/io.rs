//! Whole documents through `Read` and `Write`.

use alloc::vec::Vec;
use std::io::{Read, Write};

use crate::error::Result;
use crate::limits::Limits;

pub(crate) fn read_all(reader: impl Read, limits: Limits) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(limits.input.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits.input {
        return Err(limits.too_long().at_stream(limits.input));
    }
    Ok(bytes)
}

/// Flushes too: a `BufWriter` passed by value would otherwise lose its error when dropped.
pub(crate) fn write_all(mut writer: impl Write, bytes: &[u8]) -> Result<()> {
    writer.write_all(bytes)?;
    Ok(writer.flush()?)
}
