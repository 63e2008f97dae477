//! DATO's half of a patch. The new file is written as a stream, in the first of three ways that
//! applies:
//!
//! 1. If every change fits the bytes of what it replaces, those are
//!    [overwritten](super::overwrite).
//! 2. If the result has a slot of an application's type that could be a reference, nothing may
//!    move, since only the application knows what its data refers to. The old file is kept whole,
//!    and the changed values and the tables above them are appended.
//! 3. Otherwise what is kept is copied item by item, which leaves out what is no longer used.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashSet;

use super::de::Decoder;
use super::document::{Assembler, Copier, Ready, Ref, may_refer, needs_its_table};
use super::mapping::{MAX_ROW, NAMES};
use super::overwrite::Overwrites;
use super::wire::{Slot, Stored, Walk, code};
use super::{Options, View};
use crate::error::{Error, Result};
use crate::limits::Work;
use crate::packed::{Numbers, Primitive};
use crate::shared::outlet::{InMemory, Outlet};
#[cfg(feature = "std")]
use crate::shared::outlet::{Seekable, Stream};
use crate::tree::Key;
use crate::tree::cursor::{Content, Leaf, Place, Variety};
use crate::tree::data::{Children, Data};
use crate::tree::file::{Editable, File};
use crate::value::{Number, Value};

/// The most bytes that are repeated so that a changed table can keep an application's slots.
const MAX_LEAD_IN: usize = 16 << 20;
/// The alignment of a new vector array whose rows could be SIMD types.
const SIMD_ALIGNMENT: usize = 16;

impl<'a> Editable<'a> for Decoder<'a> {
    fn edit(file: &File<'a, Self>, root: Data<'_>) -> Result<Vec<u8>> {
        edit(file, root, InMemory)
    }

    #[cfg(feature = "std")]
    fn stream(file: &File<'a, Self>, root: Data<'_>, writer: &mut dyn Seekable) -> Result<()> {
        edit(file, root, Stream::new(writer)).map(drop)
    }
}

fn edit<'a, O: Outlet>(file: &File<'a, Decoder<'a>>, root: Data<'_>, outlet: O) -> Result<Vec<u8>> {
    let old = file.options.view(file.input)?;
    let options = Options { layout: old.file.layout, ..file.options.clone() };
    let mut out = Assembler::new(&options, outlet);
    out.output().expect(file.input.len());
    if let Some(overwrites) = Overwrites::find(file, old, root)? {
        out.output().resume(file.input, &overwrites)?;
        return out.output().finish(Stored { code: old.slot.code, word: old.slot.word });
    }
    let mut editor = Editor { file, old, options, out, copier: None };
    if editor.may_refer_below(root, &mut Work::new(file.settings.limits, file.input.len()))? {
        editor.out.output().resume(file.input, &[])?;
    } else {
        editor.copier = Some(Copier::new(old));
    }
    if let Some(root) = editor.view(root.kept())?.filter(|&root| may_refer(root)) {
        return Err(needs_its_table(root));
    }
    let root = editor.value(root)?;
    editor.out.output().finish(root.stored)
}

struct Editor<'f, 'a, O: Outlet> {
    file: &'f File<'a, Decoder<'a>>,
    /// The root of the old file.
    old: View<'a>,
    options: Options,
    out: Assembler<O>,
    /// Copies what is kept. There is none if the old file is kept whole.
    copier: Option<Copier<'a>>,
}

impl<'a, O: Outlet> Editor<'_, 'a, O> {
    fn view(&self, place: Option<Place>) -> Result<Option<View<'a>>> {
        let view = |place| self.file.with(place, |_, slot| Ok(View { slot, ..self.old }));
        place.map(view).transpose()
    }

    /// Whether a value has a slot of an application's type that could be a reference.
    fn may_refer_below(&self, data: Data<'_>, work: &mut Work) -> Result<bool> {
        let mut any = false;
        if let Some(View { file, slot, settings, .. }) = self.view(data.kept())? {
            let found = |slot: Option<Slot>, _| {
                any |= slot.is_some_and(|slot| may_refer(View { slot, ..self.old }));
            };
            Walk { file, limits: settings.limits, work, found }.visit(slot, 0)?;
        } else if data.typed_array().is_none()
            && let Content::List(children) | Content::Map(children) = data.content()?
        {
            for child in children {
                any = any || self.may_refer_below(child?.1, work)?;
            }
        }
        Ok(any)
    }

    fn value(&mut self, data: Data<'_>) -> Result<Ref> {
        if let Some(kept) = self.view(data.kept())? {
            return self.kept(kept);
        }
        let model = self.view(data.model())?;
        if let Some(array) = data.typed_array().filter(|array| array.primitive != Primitive::Bool) {
            let parts: Vec<&[u8]> = array.pieces.iter().map(|piece| &**piece).collect();
            let row = Numbers { primitive: array.primitive, width: array.width as u32, bytes: &[] };
            return match array.is_bytes {
                true => self.bytes(&parts, model),
                false => self.numbers(row, &parts, data.variety(), model),
            };
        }
        match data.content()? {
            Content::Leaf(Leaf::Text(text)) => {
                self.out.output().text(&text, string_code(data.variety())).map(Ref::new)
            }
            // The options may narrow an integer, but one that follows a model has its type already.
            Content::Leaf(leaf) => match (leaf.scalar(), model) {
                (Some(scalar), Some(_)) => Ok(Ref::new(self.out.output().scalar(scalar))),
                _ => self.out.serialize(&leaf.to_value()?),
            },
            Content::Bytes(bytes) => self.bytes(&[&bytes], model),
            Content::Run(run) => self.numbers(run, &[run.bytes], data.variety(), model),
            Content::List(items) => self.array(items, data),
            Content::Map(entries) => self.map(entries, data, model),
        }
    }

    /// A value that the patch has not changed. It is copied, unless the old file is kept whole.
    fn kept(&mut self, view: View<'a>) -> Result<Ref> {
        let Slot { code, word, .. } = view.slot;
        match &mut self.copier {
            _ if code > code::VECTOR_ARRAY => Ok(Ref::raw(code, view.raw_slot())),
            Some(copier) => copier.value(&mut self.out, view, 0),
            None => Ok(Ref::new(Stored { code, word })),
        }
    }

    fn bytes(&mut self, parts: &[&[u8]], model: Option<View<'a>>) -> Result<Ref> {
        let alignment = match model.filter(|model| model.slot.code == code::BYTES) {
            Some(model) => model.alignment_to_keep()?,
            None => self.options.bytes_alignment.into(),
        };
        self.out.output().byte_array_of(parts, alignment).map(Ref::new)
    }

    /// A vector or a vector array, whose numbers are `parts` and have the type and width of `row`.
    fn numbers(
        &mut self,
        row: Numbers<'_>,
        parts: &[&[u8]],
        variety: Variety,
        model: Option<View<'a>>,
    ) -> Result<Ref> {
        let count = parts.iter().map(|part| part.len()).sum::<usize>() / row.primitive.size();
        if variety == Variety::Vector && row.width() == 1 && (1..=MAX_ROW).contains(&count) {
            let bytes = parts.concat();
            return self.out.output().vector(Numbers::flat(row.primitive, &bytes)).map(Ref::new);
        }
        let model = model.filter(|model| model.slot.code == code::VECTOR_ARRAY);
        // A patch does not know the type of new rows, which may be one for SIMD, such as a matrix.
        let new = if row.row_size().is_multiple_of(SIMD_ALIGNMENT) { SIMD_ALIGNMENT } else { 1 };
        let alignment = model.map_or(Ok(new), |model| model.alignment_to_keep())?;
        self.out.output().vector_array_of(row, parts, alignment).map(Ref::new)
    }

    fn array(&mut self, items: Children<'_>, array: Data<'_>) -> Result<Ref> {
        let (mut refs, mut references) = (Vec::new(), Vec::new());
        for item in items {
            let (key, item) = item?;
            references.extend(self.view(item.kept())?.filter(|&item| may_refer(item)));
            refs.push((0, self.value(item).map_err(|error| key.around(error))?));
        }
        self.table(Ready { code: code::ARRAY, entries: refs }, &references, array)
    }

    fn map(
        &mut self,
        entries: Children<'_>,
        map: Data<'_>,
        model: Option<View<'a>>,
    ) -> Result<Ref> {
        // The values are written in the order in which they lie in the old file, and new ones last.
        let (mut keys, mut values, mut references) = (Vec::new(), Vec::new(), Vec::new());
        for entry in entries {
            let (key, value) = entry?;
            let was = self.view(value.was())?;
            references.extend(was.filter(|&was| value.kept().is_some() && may_refer(was)));
            values.push((was.map_or(u32::MAX, |was| was.slot.word), keys.len() as u32, value));
            keys.push((key, Ref::NULL));
        }
        values.sort_unstable_by_key(|&(offset, position, _)| (offset, position));
        for (_, position, value) in values {
            let (key, written) = &mut keys[position as usize];
            *written = self.value(value).map_err(|error| key.around(error))?;
        }
        let ready = match self.int_keys(&keys, model) {
            Some(entries) => self.out.int_map(&entries)?,
            None => {
                let names = keys.iter().map(|(key, _)| spelled(key)).collect::<Result<Vec<_>>>()?;
                if let (Some(was), Some(copier)) = (self.view(map.was())?, &mut self.copier) {
                    let used: HashSet<&[u8], RandomState> = names.iter().map(|n| &**n).collect();
                    copier.store_new_keys(&mut self.out, was, |name| used.contains(name))?;
                }
                let entries = names.iter().zip(&keys).map(|(name, entry)| (&**name, entry.1));
                self.out.string_map(&Vec::from_iter(entries))?
            }
        };
        self.table(ready, &references, map)
    }

    /// The entries of an int map, if these keys make one. A map stays of the kind that it was for
    /// as long as its keys allow, and a new one goes by the mapping.
    fn int_keys(
        &self,
        entries: &[(Key<'_>, Ref)],
        model: Option<View<'a>>,
    ) -> Option<Vec<(u32, Ref)>> {
        let any_width = match model.map(|model| model.slot.code) {
            Some(code::INT_MAP) => true,
            Some(code::STRING_MAP) => return None,
            _ if entries.is_empty() => return None,
            _ => self.options.integer_keys,
        };
        let number = |key: &Key<'_>| {
            let Key::Other(Value::Number(number)) = key else { return None };
            let is_narrow = matches!(number, Number::U8(_) | Number::U16(_) | Number::U32(_));
            u32::try_from(number.as_u64().filter(|_| any_width || is_narrow)?).ok()
        };
        entries.iter().map(|(key, value)| Some((number(key)?, *value))).collect()
    }

    /// Writes a changed table. `references` are its slots of an application's type that could be
    /// references. They keep their bits, so all that lay between their targets and the old table is
    /// written again before the new one.
    fn table(&mut self, ready: Ready, references: &[View<'a>], data: Data<'_>) -> Result<Ref> {
        if let Some(farthest) = references.iter().min_by_key(|view| view.offset()) {
            let was = self.view(data.was())?.ok_or_else(|| needs_its_table(*farthest))?;
            let (start, span) = (farthest.offset(), was.span()?);
            if let Some(stray) = references.iter().find(|view| !span.contains(&view.slot.at)) {
                return Err(needs_its_table(*stray));
            }
            if span.start.saturating_sub(start) > MAX_LEAD_IN {
                return Err(too_far(*farthest));
            }
            let (origin, count) = (was.file.table(was.slot)?.origin, ready.entries.len());
            let lead_in = Some(start..span.start).filter(|bytes| !bytes.is_empty());
            self.out.output().lead_in(
                was.file.input,
                lead_in.as_slice(),
                origin,
                ready.code,
                count,
            )?;
        }
        self.out.table(ready)
    }
}

fn string_code(variety: Variety) -> u8 {
    match variety {
        Variety::Utf16 => code::STRING16,
        Variety::Utf32 => code::STRING32,
        _ => code::STRING8,
    }
}

/// A key as a string map holds it.
fn spelled<'k>(key: &'k Key<'_>) -> Result<Cow<'k, [u8]>> {
    if let Key::Raw(bytes) = key {
        return Ok(Cow::Borrowed(bytes));
    }
    Ok(match key.spelled(NAMES)? {
        Cow::Borrowed(name) => name.as_bytes().into(),
        Cow::Owned(name) => name.into_bytes().into(),
    })
}

#[cold]
fn too_far(view: View<'_>) -> Error {
    let message = format_args!(
        "the slot of type {} may refer to data more than {} MiB away, so its array or map cannot be written again",
        view.slot.code,
        MAX_LEAD_IN >> 20
    );
    Error::unrepresentable(message).at(view.slot.at)
}
