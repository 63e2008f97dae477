//! A view as the input of serde, and as a field of a serde type.
//!
//! A field of the type `View` asks for the mark `View::MARK`. DATO's deserializer answers with a
//! [`Handle`]: the input, and the slot and settings packed into words, since serde can pass nothing
//! but its own types.

use core::fmt;

use serde::de::{self, Deserialize, Deserializer, SeqAccess, Visitor};
use serde::ser::{self, Serialize, Serializer};

use super::view::{Part, View};
use crate::dato::de::{Decoder, Piece};
use crate::dato::wire::{File, Layout, Slot};
use crate::error::Result;
use crate::limits::Limits;
use crate::shared::de::{Handle, Reader, forward_deserializer};
use crate::shared::{Settings, mark};
use crate::value::Value;

impl<'a> View<'a> {
    pub(in crate::dato) const MARK: &'static str = "$$xylon::dato::View";

    /// Reads this value, and nothing else of the file, as a serde type. A view is also a
    /// `Deserializer`, for seeds and transcoding.
    ///
    /// # Errors
    ///
    /// If the value does not fit the type, is damaged or passes a limit.
    pub fn deserialize<T: Deserialize<'a>>(&self) -> Result<T> {
        self.reader().read()
    }

    fn reader(&self) -> Reader<'a, Decoder<'a>> {
        let mut decoder = Decoder::new(self.file, self.slot, self.settings);
        let root = match self.part {
            Part::Whole => self.slot,
            Part::Row(row) => decoder.stand_in(self.offset(), Piece::Row(row)),
            Part::Number(number) => decoder.stand_in(self.offset(), Piece::Number(number)),
        };
        Reader::new(decoder, root, self.settings)
    }

    pub(in crate::dato) fn to_handle(self) -> Handle<'a> {
        let (Slot { code, word, at }, limits) = (self.slot, self.settings.limits);
        let state = [
            self.file.layout.to_word(),
            u64::from(code) << 32 | u64::from(word),
            at as u64,
            limits.depth.into(),
            limits.input,
            limits.work_factor.into(),
            limits.min_work,
            self.settings.human_readable.into(),
        ];
        Handle { input: self.file.input, state }
    }

    fn from_handle(Handle { input, state }: Handle<'a>) -> Self {
        let [layout, slot, at, depth, max_input, work_factor, min_work, human_readable] = state;
        let limits = Limits {
            depth: depth as u32,
            input: max_input,
            work_factor: work_factor as u32,
            min_work,
        };
        View::new(
            File { input, layout: Layout::from_word(layout) },
            Slot { code: (slot >> 32) as u8, word: slot as u32, at: at as usize },
            Settings { limits, human_readable: human_readable != 0, ..Settings::new() },
        )
    }
}

impl<'de> Deserializer<'de> for View<'de> {
    forward_deserializer!(|view| view.reader());

    fn is_human_readable(&self) -> bool {
        self.settings.human_readable
    }
}

/// A field of this type keeps its part of the file to be decoded later. It works only in DATO, and
/// not inside `flatten` or an untagged or internally tagged enum.
impl<'de: 'a, 'a> Deserialize<'de> for View<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match mark::is_ours::<D::Error>() {
            true => deserializer.deserialize_newtype_struct(View::MARK, HandleVisitor),
            false => Err(de::Error::invalid_type(
                de::Unexpected::Other("another format"),
                &HandleVisitor,
            )),
        }
    }
}

struct HandleVisitor;

impl<'de> Visitor<'de> for HandleVisitor {
    type Value = View<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a DATO value that serde has not buffered, for a `dato::View`")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut parts: A) -> Result<View<'de>, A::Error> {
        let short = || de::Error::invalid_length(0, &HandleVisitor);
        let mut handle =
            Handle { input: parts.next_element()?.ok_or_else(short)?, state: [0; Handle::WORDS] };
        for word in &mut handle.state {
            *word = parts.next_element()?.ok_or_else(short)?;
        }
        Ok(View::from_handle(handle))
    }
}

/// Writes the data that the view stands for, in any format. [`Builder::copy`](super::Builder::copy)
/// keeps the exact types too.
impl Serialize for View<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.deserialize::<Value>().map_err(ser::Error::custom)?.serialize(serializer)
    }
}
