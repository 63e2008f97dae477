//! From serde's data model to SHOE's: the frame of the file, and the choice of family.

mod foreign;
mod own;

use alloc::boxed::Box;
use alloc::vec::Vec;

use foreign::Foreign;
use own::Own;

use super::mapping::{MAX_ROW, NAMES, object};
use super::wire::{END_OF_FILE, Header};
use super::{Family, Integer};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::reason::Reason;
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;
use crate::shared::ser::{KeyKind, MapKind, NameId, Names, Origin, ShapeId, Sink};
use crate::value::Number;

#[derive(Debug)]
pub struct Encoder {
    header: Header,
    /// Has the output, whichever family writes.
    own: Own,
    foreign: Option<Box<Foreign>>,
    limits: Limits,
    /// Where the objects start in the output.
    body: usize,
}

impl Encoder {
    pub(super) fn new(header: Header, limits: Limits) -> Self {
        let mut encoder = Encoder { header, own: Own::default(), foreign: None, limits, body: 0 };
        encoder.reset();
        encoder
    }

    /// The output so far, which starts with the header.
    pub(super) fn out(&mut self) -> &mut Vec<u8> {
        &mut self.own.out
    }

    /// Starts a top-level object that is one record of many.
    pub(super) fn start_record(&mut self) {
        self.start(object::ITEM);
    }

    fn start(&mut self, wrapper: u8) {
        self.own.start(wrapper);
        let family = &self.header.family;
        self.foreign = (*family != Family::XYLON).then(|| Box::new(Foreign::new(family.clone())));
    }

    /// Completes the output of the value just given.
    pub(super) fn end_objects(&mut self) -> Result<()> {
        let Some(foreign) = self.foreign.take() else { return Ok(()) };
        if self.header.has_checksum {
            return Err(Error::because(ErrorKind::Unrepresentable, Reason::ShoeChecksumUndefined));
        }
        foreign
            .finish()?
            .iter()
            .try_for_each(|object| object.write(&mut self.own.out, 0, self.limits))
    }
}

macro_rules! by_family {
    ($($method:ident($($argument:ident: $kind:ty),*))*) => {$(
        #[inline(always)]
        fn $method(&mut self, $($argument: $kind),*) -> Result<()> {
            match &mut self.foreign {
                None => self.own.$method($($argument),*),
                Some(foreign) => foreign.$method($($argument),*),
            }
        }
    )*};
}

impl Sink for Encoder {
    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = MAX_ROW;
    const BOOL_RUNS: bool = true;

    by_family! {
        null() scalar(scalar: Scalar) text(text: &str) bytes(bytes: &[u8])
        run(run: Numbers<'_>, origin: Origin)
        begin_seq() item() end_seq() empty_seq()
        begin_map(kind: MapKind) key(names: &Names, name: NameId, kind: KeyKind)
        end_map(names: &Names, shape: Option<ShapeId>)
        some_null(names: &mut Names, depth: u32) wide(names: &mut Names, number: Number)
    }

    fn retract(&mut self, name: NameId) {
        self.own.retract(name);
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        self.end_objects()?;
        let mut out = core::mem::take(&mut self.own.out);
        out.push(END_OF_FILE);
        if self.header.has_checksum {
            Integer::from(crc32fast::hash(&out[self.body..])).write(&mut out);
        }
        Ok(out)
    }

    fn reset(&mut self) {
        self.own.out.clear();
        self.own.out.reserve(256);
        self.header.write(&mut self.own.out);
        self.body = self.own.out.len();
        self.start(object::ROOT);
    }
}
