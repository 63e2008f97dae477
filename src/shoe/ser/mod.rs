//! From serde's data model to SHOE's.
//!
//! `Encoder` is the format's `Sink`. It writes the header and the trailer, and passes each value to
//! `own` for our family or to `foreign` for any other. A stream's writer reuses one encoder for all
//! its records.

mod foreign;
mod own;

use alloc::boxed::Box;
use alloc::vec::Vec;

use foreign::Foreign;
use own::{Definition, Own};

use super::log::page::Page;
use super::mapping::{MAX_ROW, NAMES, object};
use super::wire::{END_OF_FILE, Header};
use super::{Family, Integer};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::reason::Reason;
use crate::shared::name::NameRule;
use crate::shared::scalar::Scalar;
use crate::shared::ser::{KeyKind, MapKind, NameId, Names, Origin, Shortcuts, Sink};
use crate::value::Number;

/// The capacity that the output starts with.
const FIRST_CAPACITY: usize = 512;

#[derive(Debug)]
pub struct Encoder {
    header: Header,
    /// Writes our family. It owns the output buffer, which another family's objects go into as
    /// well.
    own: Own,
    /// Present while a value of another family is being built.
    foreign: Option<Box<Foreign>>,
    limits: Limits,
    /// Where the objects start in the output.
    body: usize,
}

impl Encoder {
    pub(super) fn new(header: Header, limits: Limits) -> Self {
        let mut encoder = Encoder { header, own: Own::default(), foreign: None, limits, body: 0 };
        encoder.start_file();
        encoder
    }

    /// The output so far, which starts with the header.
    #[inline]
    pub(super) fn out(&mut self) -> &mut Vec<u8> {
        &mut self.own.out
    }

    fn start_file(&mut self) {
        self.own.out = Vec::with_capacity(FIRST_CAPACITY);
        self.header.write(&mut self.own.out);
        self.body = self.own.out.len();
        self.start(object::ROOT);
    }

    /// Starts a top-level object that is one record of many, at this offset of the file.
    #[inline]
    pub(super) fn start_record(&mut self, offset: u64) {
        self.start(object::ITEM);
        self.own.place_in_log(offset);
    }

    /// Makes the following records those of a log, and has them share names and texts through
    /// `page`.
    pub(super) fn share_in(&mut self, page: Page) {
        self.own.page = Some(Box::new(page));
    }

    /// The log's current page, with the output.
    #[inline]
    pub(super) fn page(&mut self) -> Option<(&mut Page, &mut Vec<u8>)> {
        Some((self.own.page.as_mut()?, &mut self.own.out))
    }

    #[inline]
    fn start(&mut self, wrapper: u8) {
        self.own.start(wrapper);
        if self.header.family != Family::XYLON {
            self.start_foreign();
        }
    }

    #[cold]
    fn start_foreign(&mut self) {
        self.foreign = Some(Box::new(Foreign::new(self.header.family.clone())));
    }

    /// Completes the output of the value just given.
    #[inline]
    pub(super) fn end_objects(&mut self) -> Result<()> {
        self.foreign.take().map_or(Ok(()), |foreign| self.end_foreign(*foreign))
    }

    #[inline(never)]
    fn end_foreign(&mut self, foreign: Foreign) -> Result<()> {
        if self.header.has_checksum {
            return Err(Error::because(ErrorKind::Unrepresentable, Reason::ShoeChecksumUndefined));
        }
        foreign
            .finish()?
            .iter()
            .try_for_each(|object| object.write(&mut self.own.out, 0, self.limits))
    }
}

/// Defines methods that call the one of the same name in the family's encoder. Arguments in
/// brackets are not passed on.
macro_rules! by_family {
    ($(#[$inline:meta] $method:ident($([$unused:ty])? $($argument:ident: $kind:ty),*))*) => {$(
        #[$inline]
        fn $method(&mut self, $(_: $unused,)? $($argument: $kind),*) -> Result<()> {
            match &mut self.foreign {
                None => self.own.$method($($argument),*),
                Some(foreign) => foreign.$method($($argument),*),
            }
        }
    )*};
}

impl Encoder {
    /// Writes a key whose name has no valid id yet. The rare cases are in a second function, so
    /// that this one needs no stack frame for them.
    #[inline(never)]
    fn new_key(&mut self, names: &mut Names<Definition>, name: NameId) -> Result<()> {
        let is_defined = self.foreign.is_none() && self.own.try_define(names, name);
        if is_defined { Ok(()) } else { self.any_new_key(names, name) }
    }

    #[inline(never)]
    fn any_new_key(&mut self, names: &mut Names<Definition>, name: NameId) -> Result<()> {
        match &mut self.foreign {
            None => self.own.define(names, name),
            Some(foreign) => foreign.key(names, name),
        }
    }
}

impl Sink for Encoder {
    type Note = Definition;

    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = MAX_ROW;
    const BOOL_RUNS: bool = true;

    by_family! {
        #[inline] null()
        #[inline(never)] scalar(scalar: Scalar)
        #[inline(never)] text(text: &str)
        #[inline] bytes(bytes: &[u8])
        #[inline(never)] run(run: Numbers<'_>, origin: Origin)
        #[inline(never)] begin_seq()
        #[inline] end_seq()
        #[inline] begin_map([MapKind])
        #[inline] end_map([&mut Names<Definition>])
        #[cold] some_null([&mut Names<Definition>] depth: u32)
        #[cold] wide([&mut Names<Definition>] number: Number)
    }

    fn exact_scalar(&mut self, scalar: Scalar) -> Result<()> {
        match &mut self.foreign {
            None => self.own.exact_scalar(scalar),
            Some(foreign) => foreign.scalar(scalar),
        }
    }

    fn pod_run(&mut self, run: Numbers<'_>, alignment: usize) -> Result<()> {
        match self.foreign.is_none() && run.width() <= MAX_ROW {
            true => self.own.aligned_run(run, alignment.max(run.primitive.size())),
            false => crate::shared::ser::write_run(self, run, Origin::Packed),
        }
    }

    #[inline]
    fn item(&mut self) -> Result<()> {
        self.own.item();
        Ok(())
    }

    #[inline]
    fn key(&mut self, names: &mut Names<Definition>, name: NameId, _: KeyKind) -> Result<()> {
        if self.own.use_name(*names.note(name)) { Ok(()) } else { self.new_key(names, name) }
    }

    fn retract(&mut self, names: &mut Names<Definition>, name: NameId) {
        self.own.retract(names.note(name));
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

    fn reset(&mut self, _: &mut Names<Definition>) {
        self.start_file();
    }
}

// These do not test the family. While another one is written, `Own` is given no values, so it has
// no name defined and still waits for a top-level object. Its own checks then decline every `try_`
// shortcut.
impl Shortcuts for Encoder {
    // Here and in `try_tuple`, the type has to reach `Own` as a constant.
    #[inline(always)]
    fn try_scalar(&mut self, scalar: Scalar) -> bool {
        self.own.try_scalar(scalar)
    }

    #[inline(always)]
    fn try_tuple(&mut self, numbers: Numbers<'_>) -> bool {
        self.own.try_tuple(numbers)
    }

    #[inline]
    fn try_begin_struct(&mut self, is_item: bool) -> bool {
        self.own.try_begin_map(is_item)
    }

    #[inline]
    fn try_text_key(&mut self, names: &mut Names<Definition>, name: NameId) -> bool {
        self.try_field(names, name)
    }

    #[inline]
    fn try_field(&mut self, names: &mut Names<Definition>, name: NameId) -> bool {
        self.own.use_name(*names.note(name))
    }

    by_family! { #[inline] empty_seq() }
}
