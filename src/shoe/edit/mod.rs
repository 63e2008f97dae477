//! SHOE's half of a patch.
//!
//! The file is written again in one pass. This module decides which property or object each value
//! becomes, `copy` carries over what is kept, and `block` spells new numbers and text.

mod block;
mod copy;

use alloc::string::ToString;
use alloc::vec::Vec;

use block::NewBlock;
use copy::{IdRule, Output};
use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::de::{Decoder, ObjectLocation, WirePart};
use super::family::{DATA_DESK_PROPERTIES, DATA_DESK_TYPES};
use super::mapping::{BLOCK_KEYS, ID_KEY, NAMES, REF_KEY, TYPE_KEY, WIDE_ELSZ, format, object};
use super::wire::{
    BYTE_ELSZ, END_OF_FILE, END_OF_LIST, END_OF_REFS, Header, Int, RawBlock, Scanner, Seen, Walk,
    end_of_object, flags, write,
};
use super::{Family, Integer};
use crate::error::{Error, Result};
use crate::limits::Depth;
use crate::packed::Numbers;
use crate::shared::cursor::offset_in;
use crate::shared::scalar::Scalar;
use crate::tree::Key;
use crate::tree::cursor::{Content, Leaf, Place};
use crate::tree::data::{Children, Data};
use crate::tree::file::{Editable, File};
use crate::tree::walk::{child, to_value};
use crate::value::Number;

impl<'a> Editable<'a> for Decoder<'a> {
    fn edit(file: &File<'a, Self>, root: Data<'_>) -> Result<Vec<u8>> {
        let (header, body) = Header::read(file.input)?;
        let out = Output::new(file.input, file.settings.limits);
        let mut editor = Editor { file, family: header.family.clone(), body, out, unusual: None };
        editor.out.bytes.extend_from_slice(&file.input[..body]);
        editor.root(root)?;
        editor.out.bytes.push(END_OF_FILE);
        if header.has_crc32() {
            Integer::from(crc32fast::hash(&editor.out.bytes[body..])).write(&mut editor.out.bytes);
        } else if header.has_checksum {
            let end = editor.walk(|_| ())?;
            editor.out.bytes.extend_from_slice(&file.input[end..]);
        }
        Ok(editor.out.bytes)
    }
}

struct Editor<'f, 'a> {
    file: &'f File<'a, Decoder<'a>>,
    family: Family,
    /// Where the old file's first object is.
    body: usize,
    out: Output<'a>,
    /// The old blocks that are padded, or whose format or element size is too large for a node, by
    /// the offset of their data. A node does not record those things, so the file is walked for
    /// them the first time that a block may be one.
    unusual: Option<HashMap<usize, OldBlock<'a>, RandomState>>,
}

#[derive(Clone, Copy)]
struct OldBlock<'a> {
    block: RawBlock<'a>,
    is_padded: bool,
}

/// Where the objects of a list stand. A nesting of 0 does not prove the top level, since nestings
/// wrap around.
#[derive(Clone, Copy, PartialEq)]
enum ListPlacement {
    Top,
    Inside(u8),
}

/// The error for a value that another family cannot hold.
fn foreign(rule: &str) -> Error {
    Error::unrepresentable(format_args!("in a file of another SHOE family, {rule}"))
}

impl<'a> Editor<'_, 'a> {
    fn is_own(&self) -> bool {
        self.family == Family::XYLON
    }

    fn ids(&self, location: ObjectLocation) -> IdRule {
        if self.is_own() { IdRule::Renamed(location.top_level) } else { IdRule::Kept }
    }

    fn part(&self, place: Option<Place>) -> Result<WirePart> {
        place.map_or(Ok(WirePart::Other), |place| {
            self.file.with(place, |decoder, node| decoder.part(node))
        })
    }

    fn scanner(&self, at: usize) -> Scanner<'a> {
        Scanner::new(self.file.input, at)
    }

    /// Walks over all of the old file's objects, and gives the offset after them.
    fn walk(&self, mut see: impl FnMut(Seen<'a>)) -> Result<usize> {
        let mut walk = Walk::new(self.scanner(self.body), self.file.settings.limits, |seen| {
            see(seen);
            Ok(())
        });
        walk.objects(0, END_OF_FILE).map(|()| walk.scanner.at)
    }

    /// The block at a place of the old file, if that is a block.
    fn old_block(&mut self, place: Option<Place>) -> Result<Option<OldBlock<'a>>> {
        let WirePart::Block { at, format, elsz, count, size } = self.part(place)? else {
            return Ok(None);
        };
        let input = self.file.input;
        let (format, elsz, data) = (Int::of(format.into()), elsz.into(), &input[at..at + size]);
        let usual = OldBlock {
            block: RawBlock { format, elsz, count, padding: &[], data },
            is_padded: false,
        };
        let is_saturated = format == Int::of(u32::MAX.into()) || elsz == u64::from(u8::MAX);
        // The byte before padded data is zero: it is padding, or a padding size of 0. The head of a
        // block that has elements and no padding seldom ends in a zero, so this saves the walk for
        // most files.
        if !is_saturated && (input[at - 1] != 0 || count == 0) {
            return Ok(Some(usual));
        }
        if self.unusual.is_none() {
            let mut unusual = HashMap::default();
            self.walk(|seen| {
                let Seen::Block(_, block) = seen else { return };
                let at = offset_in(input, block.data);
                let is_padded =
                    !block.padding.is_empty() || (block.count > 1 && input[at - 1] == 0);
                let is_small = block
                    .format
                    .small()
                    .is_some_and(|format| (0..u32::MAX.into()).contains(&format));
                if is_padded || !is_small || block.elsz >= u8::MAX.into() {
                    unusual.insert(at, OldBlock { block, is_padded });
                }
            })?;
            self.unusual = Some(unusual);
        }
        Ok(Some(
            self.unusual.as_ref().and_then(|unusual| unusual.get(&at)).copied().unwrap_or(usual),
        ))
    }

    /// Writes the top-level objects. A file that was a stream of records stays one if the new root
    /// is still a list.
    fn root(&mut self, root: Data<'_>) -> Result<()> {
        let is_stream = matches!(self.part(root.was())?, WirePart::TopLevel) || !self.is_own();
        match root.content()? {
            Content::List(items) if is_stream => self.items(root, items, ListPlacement::Top),
            Content::Map(_) => self.map(root, 0, object::MAP),
            _ if self.is_own() => self.wrapper(root, 0, object::ROOT),
            _ => Err(foreign("the root is a map or a list of maps")),
        }
    }

    fn items(
        &mut self,
        list: Data<'_>,
        items: Children<'_>,
        placement: ListPlacement,
    ) -> Result<()> {
        // In our family a lone object of the type of a map would read as that map, not as a list.
        let is_alone = list.children()?.nth(1).is_none();
        for item in items {
            let (key, item) = item?;
            if placement == ListPlacement::Top {
                self.out.start_record();
            }
            self.item(item, placement, is_alone).map_err(|error| key.around(error))?;
        }
        Ok(())
    }

    /// Writes one object of a list. `is_alone` says that the list has no other.
    fn item(&mut self, item: Data<'_>, placement: ListPlacement, is_alone: bool) -> Result<()> {
        let nesting = if let ListPlacement::Inside(nesting) = placement { nesting } else { 0 };
        // A map that was stored with the type `MAP` keeps it, unless it is alone.
        let kind = match self.part(item.was())? {
            WirePart::Item(old) if self.is_own() && !is_alone => self.type_of(old)?,
            _ => None,
        };
        let kind = kind.filter(|&kind| kind == object::MAP).unwrap_or(object::MAP_ITEM);
        match (self.part(item.kept())?, self.is_own()) {
            (WirePart::Item(old), is_own) if !is_own || self.is_map(old)? => {
                // A whole record stands alone, so its names can stay as they are.
                let is_record = placement == ListPlacement::Top && old.at == old.top_level;
                let ids = if is_record { IdRule::Kept } else { self.ids(old) };
                self.out.object(old, nesting, is_own.then_some(kind), ids)
            }
            _ if matches!(item.content()?, Content::Map(_)) => self.map(item, nesting, kind),
            (_, true) => self.wrapper(item, nesting, object::ITEM),
            (_, false) => Err(foreign("a list holds numbers of one type, maps or references")),
        }
    }

    fn type_of(&self, object: ObjectLocation) -> Result<Option<u8>> {
        let kind = self.scanner(object.at).object(object.nesting)?.kind;
        Ok(kind.small().and_then(|kind| kind.try_into().ok()))
    }

    fn is_map(&self, old: ObjectLocation) -> Result<bool> {
        Ok(matches!(self.type_of(old)?, Some(object::MAP | object::MAP_ITEM)))
    }

    /// Writes an object of our family that only holds a value.
    fn wrapper(&mut self, value: Data<'_>, nesting: u8, kind: u8) -> Result<()> {
        write::object(&mut self.out.bytes, nesting, &kind.into(), None);
        self.property(&Integer::new(0), value, nesting)?;
        self.out.bytes.push(end_of_object(nesting));
        Ok(())
    }

    /// Writes a map as an object. `kind` is its type in our family.
    fn map(&mut self, map: Data<'_>, nesting: u8, kind: u8) -> Result<()> {
        if let WirePart::Item(old) | WirePart::Object(old) = self.part(map.kept())? {
            return self.out.object(old, nesting, self.is_own().then_some(kind), self.ids(old));
        }
        let old = match self.part(map.was())? {
            WirePart::Item(old) | WirePart::Object(old) => Some(old),
            _ => None,
        };
        let (kind, id) = match self.is_own() {
            true => {
                let head = old.map(|old| self.scanner(old.at).object(old.nesting)).transpose()?;
                (kind.into(), head.and_then(|head| head.id).map(Integer::from))
            }
            false => (self.integer(map, TYPE_KEY)?.unwrap_or_default(), self.integer(map, ID_KEY)?),
        };
        write::object(&mut self.out.bytes, nesting, &kind, id.as_ref());
        for entry in map.children()? {
            let (key, value) = entry?;
            let id = match key.as_str() {
                _ if self.is_own() => Ok(self.out.name(&key.spelled(NAMES)?).into()),
                Some(TYPE_KEY | ID_KEY) => continue,
                _ => self.foreign_id(&key, old),
            };
            id.and_then(|id| self.property(&id, value, nesting))
                .map_err(|error| key.around(error))?;
        }
        self.out.bytes.push(end_of_object(nesting));
        Ok(())
    }

    /// The property id that a key stands for in another family. An id past 128 bits cannot be
    /// parsed, so it is looked for among the properties of the old object.
    fn foreign_id(&self, key: &Key<'_>, old: Option<ObjectLocation>) -> Result<Integer> {
        let name = key.step();
        let mut id = self.family.number_of(&DATA_DESK_PROPERTIES, &name);
        if let Some(old) = old.filter(|_| id.is_none()) {
            let mut walk = Walk::new(self.scanner(old.at), self.file.settings.limits, |_| Ok(()));
            walk.scanner.object(old.nesting)?;
            while let Some((other, body)) = walk.scanner.checked_property(old.nesting)? {
                id = id.or(Some(Integer::from(other)).filter(|other| other.to_string() == name));
                walk.property(other, body, old.nesting)?;
            }
        }
        id.ok_or_else(|| foreign("a key is a property's number, or in family 1 its Data Desk name"))
    }

    /// The integer that a map has under `key`, which is `$type`, `$id` or `$ref`.
    fn integer(&self, map: Data<'_>, key: &str) -> Result<Option<Integer>> {
        let Some((_, value)) = child(map, key)? else { return Ok(None) };
        let integer = match (self.part(value.kept())?, value.content()?) {
            (WirePart::Integer(at), _) => Some(self.scanner(at).int()?.into()),
            (_, Content::Leaf(Leaf::Number(number))) => {
                number.as_i128().map(Integer::from).or(number.as_u128().map(Integer::from))
            }
            (_, Content::Leaf(Leaf::Text(name))) => self.family.number_of(&DATA_DESK_TYPES, &name),
            _ => None,
        };
        integer.map(Some).ok_or_else(|| foreign("`$type`, `$id` and `$ref` are integers"))
    }

    /// The id that a value refers to, if it is a map of only `$ref`. In our family such a map is
    /// ordinary data, unless the old file had a reference there.
    fn reference(&self, value: Data<'_>) -> Result<Option<Integer>> {
        let may_be_one = !self.is_own() || matches!(self.part(value.was())?, WirePart::Ref);
        match value.content()? {
            Content::Map(mut entries) if may_be_one => match entries.nth(1) {
                None => self.integer(value, REF_KEY),
                Some(_) => Ok(None),
            },
            _ => Ok(None),
        }
    }

    /// Writes a property of an object at `nesting`.
    fn property(&mut self, id: &Integer, value: Data<'_>, nesting: u8) -> Result<()> {
        let inner = nesting.wrapping_add(1);
        match self.part(value.kept())? {
            WirePart::Object(old) => {
                write::property(&mut self.out.bytes, flags::OBJECT, id);
                return self.out.object(old, inner, None, self.ids(old));
            }
            WirePart::Objects(old) => {
                write::property(&mut self.out.bytes, flags::OBJECTS, id);
                return self.out.objects(old, inner, self.ids(old));
            }
            WirePart::Refs(at) => {
                write::property(&mut self.out.bytes, flags::REFS, id);
                return self.out.refs(&mut self.scanner(at));
            }
            _ => {}
        }
        let old = self.old_block(value.model())?;
        if let Some(OldBlock { block, .. }) = old.filter(|_| value.kept().is_some()) {
            self.block(id, block, old);
            return Ok(());
        }
        if let Some(array) = value.typed_array().filter(|array| !array.is_bytes) {
            let (primitive, width) = (array.primitive, array.width as u32);
            let data = array.joined();
            self.block(id, self.run(Numbers { primitive, width, bytes: &data }).raw(), old);
            return Ok(());
        }
        let block = match value.content()? {
            Content::Leaf(Leaf::Null(somes @ 1..)) if self.is_own() => {
                return self.somes(id, somes, nesting);
            }
            Content::Leaf(leaf) => return self.leaf(id, &leaf, value, old),
            Content::Bytes(bytes) if self.is_own() => NewBlock::of_bytes(format::BYTES, bytes),
            Content::Bytes(bytes) => NewBlock::of_bytes(format::UNSIGNED, bytes),
            Content::Run(run) => self.run(run),
            Content::List(items) => match refill(value, old)? {
                Some(block) => block,
                None => return self.list(id, value, items, nesting),
            },
            Content::Map(_) if !self.is_own() && child(value, BLOCK_KEYS[0])?.is_some() => {
                NewBlock::from_parts(&to_value(value, Depth::new(self.file.settings.limits))?)?
            }
            Content::Map(_) => return self.map_property(id, value, nesting),
        };
        self.block(id, block.raw(), old);
        Ok(())
    }

    fn block(&mut self, id: &Integer, block: RawBlock<'_>, old: Option<OldBlock<'a>>) {
        match old.filter(|old| old.is_padded) {
            Some(old) => self.out.padded(id, block, old.block),
            None => self.out.block(id, block),
        }
    }

    fn run<'d>(&self, run: Numbers<'d>) -> NewBlock<'d> {
        if self.is_own() { NewBlock::own_run(run) } else { NewBlock::flat(run) }
    }

    fn map_property(&mut self, id: &Integer, map: Data<'_>, nesting: u8) -> Result<()> {
        if let Some(target) = self.reference(map)? {
            write::property(&mut self.out.bytes, flags::REF, id);
            target.write(&mut self.out.bytes);
            return Ok(());
        }
        write::property(&mut self.out.bytes, flags::OBJECT, id);
        self.map(map, nesting.wrapping_add(1), object::MAP)
    }

    fn list(
        &mut self,
        id: &Integer,
        list: Data<'_>,
        items: Children<'_>,
        nesting: u8,
    ) -> Result<()> {
        let first = list.children()?.next().transpose()?;
        let has_refs = match first {
            Some((_, first)) => self.reference(first)?.is_some(),
            None => matches!(self.part(list.model())?, WirePart::Refs(_)),
        };
        if !has_refs {
            write::property(&mut self.out.bytes, flags::OBJECTS, id);
            self.items(list, items, ListPlacement::Inside(nesting.wrapping_add(1)))?;
            self.out.bytes.push(END_OF_LIST);
            return Ok(());
        }
        write::property(&mut self.out.bytes, flags::REFS, id);
        for item in items {
            let (key, item) = item?;
            let mixed =
                || key.around(Error::unrepresentable("a list of references holds nothing else"));
            self.reference(item)?.ok_or_else(mixed)?.write(&mut self.out.bytes);
        }
        self.out.bytes.push(END_OF_REFS);
        Ok(())
    }

    /// Writes null inside this many objects of the type `SOME`.
    fn somes(&mut self, id: &Integer, somes: u32, nesting: u8) -> Result<()> {
        if somes == 0 {
            self.out.block(id, NewBlock::of_bytes(format::NULL, Vec::new().into()).raw());
            return Ok(());
        }
        let inner = nesting.wrapping_add(1);
        write::property(&mut self.out.bytes, flags::OBJECT, id);
        write::object(&mut self.out.bytes, inner, &object::SOME.into(), None);
        self.somes(&Integer::new(0), somes - 1, inner)?;
        self.out.bytes.push(end_of_object(inner));
        Ok(())
    }

    fn leaf(
        &mut self,
        id: &Integer,
        leaf: &Leaf<'_>,
        value: Data<'_>,
        old: Option<OldBlock<'a>>,
    ) -> Result<()> {
        let block = match (leaf, self.is_own()) {
            (Leaf::Opaque(opaque), _) => return Err(opaque.error()),
            (Leaf::Null(_), true) => return self.somes(id, 0, 0),
            (Leaf::Bool(value), true) => NewBlock::scalar((*value).into()),
            (Leaf::Null(_) | Leaf::Bool(_), false) => {
                return Err(foreign("there is no null and no bool"));
            }
            (Leaf::Text(text), true) => NewBlock::of_bytes(format::TEXT, text.as_bytes().into()),
            (Leaf::Text(text), false) => NewBlock::characters(text, old.map(|old| old.block)),
            (Leaf::Number(number), _) => self.number(*number, value, old.map(|old| old.block))?,
        };
        self.block(id, block.raw(), old);
        Ok(())
    }

    /// The block for a number. An integer keeps the old block's type if it fits. Otherwise a lone
    /// integer of our family takes the fewest bytes, and any other number has its own type.
    fn number(
        &self,
        number: Number,
        value: Data<'_>,
        old: Option<RawBlock<'_>>,
    ) -> Result<NewBlock<'static>> {
        let like_old = old.and_then(|old| {
            NewBlock::integers(
                old.format.small()?.try_into().ok()?,
                old.elsz.try_into().ok()?,
                [number],
            )
        });
        let keeps_type = number.is_float() || !self.is_own() || matches!(value, Data::Cell(_));
        let typed = || Scalar::from_number(number).filter(|_| keeps_type).map(NewBlock::scalar);
        let block = like_old.or_else(typed).or_else(|| NewBlock::shortest(number));
        block.ok_or_else(|| Error::unrepresentable("a number fits no block"))
    }
}

/// A block whose elements are below a byte or of 128 bits reads as a plain list. This packs such a
/// list again, if its items still fit.
fn refill(list: Data<'_>, old: Option<OldBlock<'_>>) -> Result<Option<NewBlock<'static>>> {
    let Some(OldBlock { block, .. }) = old else { return Ok(None) };
    let (Some(Ok(format)), Ok(elsz @ (..BYTE_ELSZ | WIDE_ELSZ))) =
        (block.format.small().map(u32::try_from), u8::try_from(block.elsz))
    else {
        return Ok(None);
    };
    let mut integers = Vec::new();
    for item in list.children()? {
        let Content::Leaf(Leaf::Number(number)) = item?.1.content()? else { return Ok(None) };
        integers.push(number);
    }
    let in_size = |elsz| NewBlock::integers(format, elsz, integers.iter().copied());
    Ok((elsz..=WIDE_ELSZ).find_map(in_size))
}
