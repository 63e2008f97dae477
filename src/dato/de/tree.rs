//! DATO's half of the tree layer: where a value's bytes lie, which stored form it has, and finding
//! a child without reading its siblings.

use alloc::borrow::Cow;
use core::ops::Range;

use super::Decoder;
use crate::dato::document::{item_starts, may_refer, referred_data};
use crate::dato::mapping::NAMES;
use crate::dato::wire::{Slot, WORD, code};
use crate::dato::{Options, View};
use crate::error::Result;
use crate::limits::Work;
use crate::pointer;
use crate::shared::de::Source;
use crate::tree::Key;
use crate::tree::cursor::{Found, Place, Variety};
use crate::tree::file::{File, Stored};

impl Options {
    pub(crate) fn file<'a>(&self, input: &'a [u8]) -> Result<File<'a, Decoder<'a>>> {
        File::new(input, self.source(input)?, self.clone(), self.settings)
    }
}

impl<'a> Decoder<'a> {
    fn view(&self, slot: Slot) -> View<'a> {
        View::new(self.file, slot, self.settings)
    }
}

impl<'a> Stored<'a> for Decoder<'a> {
    type Options = Options;

    const IS_LAZY: bool = true;

    fn pack(Slot { code, word, at }: Slot) -> Place {
        Place([code.into(), word.into(), at as u64])
    }

    fn unpack(Place([code, word, at]): Place) -> Slot {
        Slot { code: code as u8, word: word as u32, at: at as usize }
    }

    fn span(file: &File<'a, Self>, place: Place) -> Result<Range<usize>> {
        file.with(place, |decoder, slot| decoder.view(slot).span())
    }

    fn set_work(&mut self, work: Work) {
        self.work = work;
    }

    fn variety(&mut self, slot: Slot) -> Variety {
        match slot.code {
            code::VECTOR => Variety::Vector,
            code::STRING16 => Variety::Utf16,
            code::STRING32 => Variety::Utf32,
            _ => Variety::Plain,
        }
    }

    /// Goes straight to an item, and searches a sorted map by halves.
    fn find(&mut self, slot: Slot, step: &str) -> Result<Found<'a, Slot>> {
        let (view, number) = (self.view(slot), pointer::position(step));
        let found = match (slot.code, number, number.and_then(|number| number.try_into().ok())) {
            (code::ARRAY, Some(index), _) => view.at(index)?.map(|item| (Key::Index(index), item)),
            (code::INT_MAP, _, Some(key)) => {
                view.get_int(key)?.map(|v| (Key::Other(key.into()), v))
            }
            (code::ARRAY | code::INT_MAP, ..) => None,
            (code::STRING_MAP, ..) => match view.get(&*NAMES.escape(step))? {
                Some(value) => Some((Key::Text(Cow::Owned(step.into())), value)),
                None if Key::may_print_as(step) => return Ok(Found::Unknown),
                None => None,
            },
            _ => return Ok(Found::Unknown),
        };
        Ok(found.map_or(Found::Absent, |(key, child)| Found::Child(key, child.slot())))
    }

    fn raw_key(&mut self, key: <Self as Source<'a>>::Key) -> Option<Cow<'a, [u8]>> {
        let super::Key::Offset(offset) = key else { return None };
        let bytes = self.file.key(offset).ok()?;
        core::str::from_utf8(bytes).is_err().then_some(bytes.into())
    }

    /// The bytes by which values that serde cannot read are compared. The length of an
    /// application's data is not known, so its slot stands for it.
    fn opaque_bytes(file: &File<'a, Self>, place: Place) -> Result<Cow<'a, [u8]>> {
        file.with(place, |decoder, slot| match slot.code {
            code::STRING8..=code::STRING32 => Ok(decoder.file.units(slot)?.bytes.into()),
            _ => Ok(decoder.view(slot).raw_slot().to_le_bytes().to_vec().into()),
        })
    }

    fn referred_data(file: &File<'a, Self>, place: Place) -> Result<&'a [u8]> {
        file.with(place, |decoder, slot| {
            let view = decoder.view(slot);
            // The header is no application's data, and changes with every patch.
            if !may_refer(view) || view.offset() < decoder.root.at + WORD {
                return Ok(&[][..]);
            }
            if file.item_starts.get().is_none() {
                let starts = item_starts(decoder.view(decoder.root))?;
                file.item_starts.get_or_init(|| starts);
            }
            let starts = file.item_starts.get().map_or(&[][..], |starts| starts);
            Ok(&file.input[referred_data(view, starts)])
        })
    }
}
