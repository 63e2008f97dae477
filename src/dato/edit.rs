//! DATO's half of a patch.

use alloc::vec::Vec;

use super::de::Decoder;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::data::Data;
use crate::tree::file::{Editable, File};

impl<'a> Editable<'a> for Decoder<'a> {
    fn edit(_: &File<'a, Self>, _: Data<'_>) -> Result<Vec<u8>> {
        Err(Error::new(ErrorKind::Unsupported, "DATO cannot be patched yet"))
    }
}
