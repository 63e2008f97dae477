//! Turning a log's records into ordinary top-level objects that stand alone, and back.
//!
//! `Document`, salvage and patches work on ordinary objects, and so need know nothing of logs.
//! Either direction is one copy of the object in which only its names and texts are spelled anew.

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::frame::{ALIGNMENT, FrameHead};
use super::page::{Page, TextUse};
use super::shared::{BlockRole, Lender, NameNumber, SHARED_TEXT, defining_format, undefined};
use crate::error::{Error, Result};
use crate::limits::{Limits, Work};
use crate::shared::cursor::{offset_in, utf8};
use crate::shoe::Integer;
use crate::shoe::mapping::{format, object};
use crate::shoe::wire::{
    BYTE_ELSZ, Body, END_OF_LIST, END_OF_REFS, Int, RawBlock, Scanner, Seen, Walk, end_of_object,
    flags, write,
};

/// Appends the record at `at` of `input` as an ordinary object.
pub(crate) fn unframe<'a>(
    input: &'a [u8],
    at: usize,
    shared: &Lender<'a>,
    (limits, work): (Limits, &mut Work),
    out: &mut Vec<u8>,
) -> Result<()> {
    let kind = FrameHead::read(&input[at..]).map_err(|flaw| flaw.at(at as u64))?.kind();
    let direction = Direction::FromLog { shared, ids: HashMap::default(), work };
    Rewrite::new(input, at, direction, limits, out)?.object(0, Some(kind))
}

/// Appends the ordinary object at `at` of `input` as a record that `page` has begun, and gives the
/// offset after the object. Offsets in `out` must equal those in the log modulo [`ALIGNMENT`].
pub(crate) fn frame(
    input: &[u8],
    at: usize,
    page: &mut Page,
    limits: Limits,
    out: &mut Vec<u8>,
) -> Result<usize> {
    let head = Scanner::new(input, at).object(0)?;
    let kind = match head.kind.small().and_then(|kind| u8::try_from(kind).ok()) {
        Some(object::MAP | object::MAP_ITEM) if head.id.is_none() => object::MAP_ITEM,
        Some(object::ITEM | object::ROOT) if head.id.is_none() => object::ITEM,
        _ => {
            let rule = "a log's record is an object of type 0 to 3, with no dictionary id";
            return Err(Error::unrepresentable(rule));
        }
    };
    let start = out.len();
    FrameHead::leave_room(out);
    let mut rewrite = Rewrite::new(input, at, Direction::ToLog(page), limits, out)?;
    rewrite.object(0, Some(kind))?;
    let end = rewrite.scanner.at;
    page.seal(out, start);
    Ok(end)
}

/// Which way an object is rewritten, with the state that this needs.
enum Direction<'a, 'r> {
    FromLog {
        shared: &'r Lender<'a>,
        /// The ids of the names that the new object has defined.
        ids: HashMap<Cow<'a, str>, u64, RandomState>,
        work: &'r mut Work,
    },
    ToLog(&'r mut Page),
}

/// The copy of one top-level object.
struct Rewrite<'a, 'r> {
    scanner: Scanner<'a>,
    /// The offset of the old object.
    start: usize,
    /// The names that the old object defines, by the ids that use them.
    names: HashMap<i64, &'a str, RandomState>,
    direction: Direction<'a, 'r>,
    out: &'r mut Vec<u8>,
}

impl<'a, 'r> Rewrite<'a, 'r> {
    /// Finds the names, which may be defined after their use. This also checks the structure and
    /// the depth, which bounds the recursion of the copy.
    fn new(
        input: &'a [u8],
        at: usize,
        direction: Direction<'a, 'r>,
        limits: Limits,
        out: &'r mut Vec<u8>,
    ) -> Result<Self> {
        let (scanner, mut names) = (Scanner::new(input, at), HashMap::default());
        let mut walk = Walk::new(scanner, limits, |seen| {
            if let Seen::Block(id, block) = seen
                && let (BlockRole::Name(_), Some(id)) = (BlockRole::of(id, block), id.small())
            {
                names.entry(id - 1).or_insert(utf8(block.data, offset_in(input, block.data))?);
            }
            Ok(())
        });
        walk.object(0)?;
        Ok(Rewrite { scanner, start: at, names, direction, out })
    }

    /// Copies an object, under the type `new_kind` if that is given.
    fn object(&mut self, nesting: u8, new_kind: Option<u8>) -> Result<()> {
        let head = self.scanner.object(nesting)?;
        let kind = new_kind.map_or(head.kind, |kind| Int::of(kind.into()));
        write::object(self.out, nesting, &kind.into(), head.id.map(Integer::from).as_ref());
        let is_wrapper = [object::ITEM, object::ROOT, object::SOME]
            .iter()
            .any(|&wrapper| kind == Int::of(wrapper.into()));
        loop {
            let at = self.scanner.at;
            let Some((id, body)) = self.scanner.checked_property(nesting)? else { break };
            let role = if let Body::Block(block) = body {
                BlockRole::of(id, block)
            } else {
                BlockRole::Other
            };
            if !matches!(role, BlockRole::Name(_)) {
                let id = if is_wrapper { id.into() } else { self.name(id, at)?.into() };
                self.property(&id, body, role, at, nesting.wrapping_add(1))?;
            }
        }
        self.out.push(end_of_object(nesting));
        Ok(())
    }

    /// The new id of the property at `at`. Its name is defined first, if it needs that.
    fn name(&mut self, id: Int<'a>, at: usize) -> Result<u64> {
        let own = id.small().and_then(|id| self.names.get(&id).copied());
        let (name, new_id, define) = match &mut self.direction {
            Direction::FromLog { shared, ids, work } => {
                let even =
                    id.small().and_then(|id| usize::try_from(id).ok()).filter(|id| id % 2 == 0);
                let name = match even.map(NameNumber::of) {
                    Some(NameNumber::Shared(number)) => {
                        shared.name(self.start, number).map(|(name, _)| name)
                    }
                    _ => own,
                };
                let name = Cow::Borrowed(name.ok_or_else(|| undefined(at))?);
                work.charge(name.len() as u64)?;
                let next = 2 * ids.len() as u64;
                let new_id = *ids.entry(name.clone()).or_insert(next);
                (name, new_id, new_id == next)
            }
            Direction::ToLog(page) => {
                // A property with no name reads as its number, so that becomes its name.
                let name = own.map_or_else(|| Integer::from(id).to_string().into(), Cow::Borrowed);
                let spelling = page.name(name.as_bytes());
                (name, spelling.id, spelling.define)
            }
        };
        if define {
            self.bytes(&(new_id + 1).into(), format::TEXT, name.as_bytes());
        }
        Ok(new_id)
    }

    fn property(
        &mut self,
        id: &Integer,
        body: Body<'a>,
        role: BlockRole,
        at: usize,
        inner: u8,
    ) -> Result<()> {
        match body {
            Body::Block(block) => self.block(id, block, role, at)?,
            Body::Object => {
                write::property(self.out, flags::OBJECT, id);
                self.object(inner, None)?;
            }
            Body::Objects => {
                write::property(self.out, flags::OBJECTS, id);
                while !self.scanner.ends(END_OF_LIST)? {
                    self.object(inner, None)?;
                }
                self.out.push(END_OF_LIST);
            }
            Body::Ref(target) => {
                write::property(self.out, flags::REF, id);
                Integer::from(target).write(self.out);
            }
            Body::Refs => {
                write::property(self.out, flags::REFS, id);
                while !self.scanner.ends(END_OF_REFS)? {
                    Integer::from(self.scanner.id()?).write(self.out);
                }
                self.out.push(END_OF_REFS);
            }
        }
        Ok(())
    }

    fn block(
        &mut self,
        id: &Integer,
        block: RawBlock<'a>,
        role: BlockRole,
        at: usize,
    ) -> Result<()> {
        match (&mut self.direction, role) {
            (Direction::FromLog { .. }, BlockRole::Text(_)) => {
                self.bytes(id, format::TEXT, block.data)
            }
            (Direction::FromLog { shared, work, .. }, BlockRole::SharedText(number)) => {
                let text = shared.text(at, number).ok_or_else(|| undefined(at))?;
                work.charge(text.len() as u64)?;
                self.bytes(id, format::TEXT, text.as_bytes());
            }
            (Direction::ToLog(page), BlockRole::Text(None)) => {
                // Only valid text may be defined, or the damage would spread to the whole page.
                let is_valid = core::str::from_utf8(block.data).is_ok();
                match if is_valid { page.text(block.data) } else { TextUse::Plain } {
                    TextUse::Plain => self.bytes(id, format::TEXT, block.data),
                    TextUse::Define(number) => self.bytes(id, defining_format(number), block.data),
                    TextUse::Shared(number) => self.bytes(id, SHARED_TEXT, &[number]),
                }
            }
            (Direction::ToLog(_), BlockRole::Text(Some(_)) | BlockRole::SharedText(_)) => {
                let format = Integer::from(block.format);
                let rule = format_args!("block format {format} has a meaning of its own in a log");
                return Err(Error::unrepresentable(rule));
            }
            _ => self.other_block(id, block, self.scanner.input[at] & flags::PADDING != 0),
        }
        Ok(())
    }

    fn bytes(&mut self, id: &Integer, format: u32, data: &[u8]) {
        write::block(self.out, id, &format.into(), BYTE_ELSZ.into(), data.len() as u64, false);
        self.out.extend_from_slice(data);
    }

    /// Copies a block. One that was padded is aligned in its new place.
    fn other_block(&mut self, id: &Integer, block: RawBlock<'a>, is_padded: bool) {
        write::block(self.out, id, &block.format.into(), block.elsz, block.count, is_padded);
        if is_padded {
            let padding = (self.out.len() + 1).wrapping_neg() % ALIGNMENT;
            // A `Block` cannot tell padding of no bytes from none, and would lose the alignment.
            let needs_padding = padding == 0 && matches!(self.direction, Direction::FromLog { .. });
            write::padding(self.out, if needs_padding { ALIGNMENT } else { padding });
        }
        self.out.extend_from_slice(block.data);
    }
}
