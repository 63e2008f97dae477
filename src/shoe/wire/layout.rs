//! Which bytes of a SHOE file mean what, for `inspect` and `check`.
//!
//! The walk follows level 1, so it works on any family. Each property is reported as a child of its
//! object, and each object of a list as a child of that list. The family only supplies the names of
//! types, properties and block formats. The walk also collects the file's warnings.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Display};

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::ids::IdSet;
use super::{
    BYTE_ELSZ, Body, END_OF_FILE, END_OF_LIST, END_OF_REFS, Header, Int, Integer, RawBlock,
    SIGNATURE, Scanner, Variation,
};
use crate::error::Result;
use crate::layout::{Content, Count, Name, Recorder, Role};
use crate::limits::Limits;
use crate::packed::Numbers;
use crate::shared::cursor::{offset_in, utf8};
use crate::shoe::log::frame::FrameHead;
use crate::shoe::log::shared::{self, NameNumber, PAGE, Shared};
use crate::shoe::mapping::{format, object, primitive_of};
use crate::shoe::{Family, Warning, log};

/// How many references of a list are shown, unless the alternate format (`{:#}`) asks for all.
const SHOWN_REFS: usize = 8;
/// The bytes of a name that are shown. A name is stored once, but shown for every use.
const SHOWN_NAME: usize = 256;
/// The bytes of the largest integer that is shown in digits.
const SHOWN_INTEGER: usize = 32;

pub(crate) fn walk(input: &[u8], limits: Limits, out: &mut Recorder<'_>) -> Result<Vec<Warning>> {
    let mut ends = Vec::new();
    let (header, body) = Header::read_in_parts(input, |end| ends.push(end))?;
    report_header(&header, &ends, body, out);
    let mut walker = Walker {
        scanner: Scanner::new(input, body),
        family: &header.family,
        limits,
        depth: 0,
        names: DefinedNames::default(),
        page: header.is_log().then(|| (0, Shared::default())),
        labels: IdSet::default(),
        forward_refs: Vec::new(),
        awaited: IdSet::default(),
        warnings: Warning::of_header(&header),
    };
    walker.objects(END_OF_FILE, "objects", out)?;
    let end = walker.scanner.at;
    if let Some(sum) = header.read_trailer(walker.scanner, || crc32fast::hash(&input[body..end]))? {
        out.structure(end..input.len(), format_args!("checksum {}", Brief(&sum)));
    }
    let dangling = walker.forward_refs.into_iter().filter(|&id| !walker.labels.contains(id));
    walker.warnings.extend(dangling.map(|id| Warning::DanglingReference(id.into())));
    Ok(walker.warnings)
}

/// `ends` has the end of the header's fixed part, and then that of each variation.
fn report_header(header: &Header, ends: &[usize], body: usize, out: &mut Recorder<'_>) {
    let checksum = if header.has_checksum { ", checksum" } else { "" };
    let log = if header.is_log() { ", log" } else { "" };
    let summary = format_args!("family {}{checksum}{log}", Brief(&header.family.0));
    out.value(summary, Content::None);
    out.structure(0..SIGNATURE.len(), format_args!("signature"));
    let (&[first, ..], &[.., last]) = (ends, ends) else { return };
    out.structure(SIGNATURE.len()..first, format_args!("version 0, {summary}"));
    for (variation, range) in header.variations.iter().zip(ends.windows(2)) {
        let (id, value) = (Brief(&variation.id), Brief(&variation.value));
        let name = match header.family == Family::XYLON {
            true if *variation == Variation::CRC32 => " (CRC-32)",
            true if *variation == Variation::LOG => " (log)",
            _ => "",
        };
        out.structure(range[0]..range[1], format_args!("variation {id} is {value}{name}"));
    }
    out.structure(last..body, format_args!("end of variations"));
}

/// An integer in few characters, however large it is.
struct Brief<T>(T);

impl<T: Copy + Into<Integer>> Display for Brief<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let integer: Integer = self.0.into();
        match integer.to_le_bytes().map(|bytes| bytes.len()) {
            Some(size) if size > SHOWN_INTEGER => write!(f, "an integer of {size} bytes"),
            _ => integer.fmt(f),
        }
    }
}

/// Shows a value between two strings, if there is one.
struct Optional<T>(&'static str, Option<T>, &'static str);

impl<T: Display> Display for Optional<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.1.iter().try_for_each(|value| write!(f, "{}{value}{}", self.0, self.2))
    }
}

/// The ids of a list of references that has been checked.
struct Targets<'a>(Scanner<'a>);

impl Display for Targets<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut scanner = self.0;
        f.write_str("→ ids ")?;
        for (index, id) in core::iter::from_fn(|| scanner.id().ok()).enumerate() {
            f.write_str(if index == 0 { "" } else { ", " })?;
            if index == SHOWN_REFS && !f.alternate() {
                return f.write_str("…");
            }
            write!(f, "{}", Brief(id))?;
        }
        Ok(())
    }
}

/// In our family, the name that each even property id has been given so far.
#[derive(Default)]
struct DefinedNames<'a> {
    /// Those of the ids 0, 2, 4 and so on, which a writer usually defines in turn.
    in_turn: Vec<&'a [u8]>,
    others: HashMap<i64, &'a [u8], RandomState>,
}

impl<'a> DefinedNames<'a> {
    fn define(&mut self, id: i64, name: &'a [u8]) {
        let name = &name[..name.len().min(SHOWN_NAME)];
        match id == 2 * self.in_turn.len() as i64 {
            true => self.in_turn.push(name),
            false => _ = self.others.insert(id, name),
        }
    }

    fn get(&self, id: i64) -> Option<&'a [u8]> {
        let place = usize::try_from(id).ok().filter(|id| id % 2 == 0).map(|id| id / 2);
        self.others.get(&id).or_else(|| self.in_turn.get(place?)).copied()
    }
}

/// A property whose head has been read.
#[derive(Clone, Copy)]
struct PropertyHead<'a> {
    start: usize,
    id: Int<'a>,
    body: Body<'a>,
}

struct Walker<'a> {
    scanner: Scanner<'a>,
    family: &'a Family,
    limits: Limits,
    /// The objects that are open.
    depth: usize,
    names: DefinedNames<'a>,
    /// In a log, the number of the current page and what it shares.
    page: Option<(u64, Shared<&'a str>)>,
    /// The dictionary ids so far.
    labels: IdSet,
    /// The ids that a reference named before any object had them, each once and in order.
    forward_refs: Vec<Int<'a>>,
    /// The same ids as a set.
    awaited: IdSet,
    warnings: Vec<Warning>,
}

impl<'a> Walker<'a> {
    fn is_own(&self) -> bool {
        *self.family == Family::XYLON
    }

    fn objects(&mut self, terminator: u8, what: &str, out: &mut Recorder<'_>) -> Result<()> {
        let mut index = 0;
        while self.scanner.peek().ok() != Some(terminator) {
            let frame = if self.depth == 0 { self.enter_top_level()? } else { None };
            self.scanner.peek()?;
            out.child(Name::Index(index), |out| self.object(frame, out))?;
            index += 1;
        }
        self.scanner.at += 1;
        out.structure(self.scanner.at - 1..self.scanner.at, format_args!("end of {what}"));
        Ok(())
    }

    /// Gets ready for a top-level object. In a log this verifies the record, and gives its frame.
    fn enter_top_level(&mut self) -> Result<Option<FrameHead>> {
        self.names = DefinedNames::default();
        let (Some((page, shared)), at) = (&mut self.page, self.scanner.at) else { return Ok(None) };
        let (frame, record) = log::record_at(self.scanner.input, at, self.limits)?;
        if at as u64 / PAGE != *page {
            (*page, *shared) = (at as u64 / PAGE, Shared::default());
        }
        if frame.shares() {
            shared.learn(record, self.limits).map_err(|error| error.shifted(at as u64))?;
        }
        Ok(Some(frame))
    }

    fn object(&mut self, frame: Option<FrameHead>, out: &mut Recorder<'_>) -> Result<()> {
        let (start, nesting) = (self.scanner.at, self.depth as u8);
        self.depth += 1;
        self.limits.check_wire_depth(self.depth).map_err(|error| error.at(start))?;
        let head = self.scanner.object(nesting)?;
        let kind = frame.map_or(head.kind, |frame| Int::of(frame.kind().into()));
        let own_type = kind.small().filter(|_| self.is_own());
        let own_type = own_type.and_then(|kind| u8::try_from(kind).ok());
        let name = match own_type {
            Some(kind) => object::name(kind),
            None => self.family.type_name(&kind.into()),
        };
        let (name, label) = (Optional(" (", name, ")"), Optional(", id ", head.id.map(Brief), ""));
        let summary = format_args!("object {}{name}{label}", Brief(kind));
        out.value(summary, Content::None);
        let length = frame.map(|frame| frame.length);
        let record = Optional(", a record of ", length, " bytes with its CRC-32");
        out.structure(start..self.scanner.at, format_args!("{summary}{record}"));
        if let Some(id) = head.id.filter(|&id| !self.labels.insert(id)) {
            self.warnings.push(Warning::RepeatedId(id.into()));
        }
        self.properties(nesting, matches!(own_type, Some(object::ITEM | object::ROOT)), out)?;
        self.depth -= 1;
        Ok(())
    }

    /// Reports an object's properties. `wraps` says that the object only wraps an item or the root.
    /// Its property 0 is then reported as the object's own value, and not as a child.
    fn properties(&mut self, nesting: u8, mut wraps: bool, out: &mut Recorder<'_>) -> Result<()> {
        let mut ids = IdSet::default();
        loop {
            let start = self.scanner.at;
            let Some((id, body)) = self.scanner.checked_property(nesting)? else {
                out.structure(start..self.scanner.at, format_args!("end of object"));
                return Ok(());
            };
            if !ids.insert(id) {
                self.warnings.push(Warning::RepeatedProperty(id.into()));
            }
            let (property, own_id) = (PropertyHead { start, id, body }, id.small());
            match (own_id.filter(|_| self.is_own()), body) {
                (Some(odd @ 1..), Body::Block(block)) if odd % 2 == 1 => {
                    self.definition(start, odd, block, out);
                    continue;
                }
                (Some(0), _) if wraps => self.content(property, &"property 0", out)?,
                _ => self.named(property, out)?,
            }
            wraps = false;
        }
    }

    /// Reports a block with an odd id in our family. It holds the name of the id one below its own.
    fn definition(&mut self, start: usize, id: i64, block: RawBlock<'a>, out: &mut Recorder<'_>) {
        let (kind, content) = self.block_type(Int::of(id), block, out);
        let label = format_args!("property {id}, the name of {}: {kind}", id - 1);
        let data = self.block_head(start, block, label, out);
        out.field(data..self.scanner.at, Role::Name, format_args!("{content}"));
        self.names.define(id - 1, block.data);
    }

    fn name(&self, id: i64) -> Option<&'a [u8]> {
        match (&self.page, usize::try_from(id).ok().filter(|id| id % 2 == 0).map(NameNumber::of)) {
            (Some((_, shared)), Some(NameNumber::Shared(number))) => {
                let name = shared.name(number)?.0.as_bytes();
                Some(&name[..name.len().min(SHOWN_NAME)])
            }
            _ => self.names.get(id),
        }
    }

    /// Reports a property as a child under its name, or under `#` and its id if it has none.
    fn named(&mut self, property: PropertyHead<'a>, out: &mut Recorder<'_>) -> Result<()> {
        let id = Brief(property.id);
        let defined = property.id.small().and_then(|id| self.name(id));
        let name = defined.or_else(|| self.family.property_name(&id.0.into()).map(str::as_bytes));
        let label = format_args!("property {id}{}", Optional(" ", name.map(Content::Text), ""));
        let name = name.map_or_else(|| format!("#{id}").into(), String::from_utf8_lossy);
        out.child(Name::Key(&name), |out| self.content(property, &label, out))
    }

    fn content(
        &mut self,
        PropertyHead { start, id, body }: PropertyHead<'a>,
        label: &dyn Display,
        out: &mut Recorder<'_>,
    ) -> Result<()> {
        let head = start..self.scanner.at;
        match body {
            Body::Block(block) => {
                let (kind, content) = self.block_type(id, block, out);
                let data = self.block_head(start, block, format_args!("{label}: {kind}"), out);
                out.data(data..head.end, format_args!("{kind}"), content);
            }
            Body::Object => {
                out.structure(head, format_args!("{label}: one object"));
                self.object(None, out)?;
            }
            Body::Objects => {
                out.structure(head, format_args!("{label}: a list of objects"));
                out.value(format_args!("list"), Content::Items);
                self.objects(END_OF_LIST, "list", out)?;
            }
            Body::Ref(target) => {
                self.reference(target);
                let target = Brief(target);
                let target = format_args!("→ id {target}");
                out.field(head, Role::Data, format_args!("{label}: reference {target}"));
                out.value(format_args!("reference"), Content::Other(&target));
            }
            Body::Refs => {
                let (targets, mut kind) = (Targets(self.scanner), Count(0, "reference"));
                while !self.scanner.ends(END_OF_REFS)? {
                    let target = self.scanner.id()?;
                    self.reference(target);
                    kind.0 += 1;
                }
                let meaning = format_args!("{label}: {kind} {targets}");
                out.field(start..self.scanner.at, Role::Data, meaning);
                out.value(format_args!("{kind}"), Content::Other(&targets));
            }
        }
        Ok(())
    }

    fn reference(&mut self, target: Int<'a>) {
        if !self.labels.contains(target) && self.awaited.insert(target) {
            self.forward_refs.push(target);
        }
    }

    /// Reports what comes before a block's data, and gives the offset of that data.
    fn block_head(
        &self,
        start: usize,
        block: RawBlock<'a>,
        meaning: fmt::Arguments<'_>,
        out: &mut Recorder<'_>,
    ) -> usize {
        let data = offset_in(self.scanner.input, block.data);
        out.structure(start..data - block.padding.len(), meaning);
        out.padding(data - block.padding.len()..data);
        data
    }

    /// What the family says of the block in property `id`.
    fn block_type(
        &self,
        id: Int<'a>,
        block: RawBlock<'a>,
        out: &mut Recorder<'_>,
    ) -> (BlockType<'a>, Content<'a>) {
        let RawBlock { data, elsz, .. } = block;
        let code = block.format.small().and_then(|code| u32::try_from(code).ok());
        let code = code.filter(|&code| self.is_own() || code <= format::FLOAT);
        let numbers = code.and_then(|code| {
            let primitive = primitive_of(code % format::ROW, elsz.try_into().ok()?)?;
            Numbers::from_le_bytes(primitive, (code / format::ROW).max(1) as usize, data)
        });
        let is_bytes = elsz == u64::from(BYTE_ELSZ);
        let is_name = *self.family == Family::DATA_DESK
            && self.family.property_name(&id.into()) == Some("Name");
        match (&self.page, shared::BlockRole::of(id, block)) {
            (Some((_, page)), shared::BlockRole::SharedText(number)) => {
                let text = page.text(number).map(|text| text.as_bytes());
                out.defer(
                    text.ok_or_else(|| shared::undefined(offset_in(self.scanner.input, data))),
                );
                return (BlockType::Shared("", number), Content::Text(text.unwrap_or_default()));
            }
            (Some(_), shared::BlockRole::Text(Some(number))) => {
                return (BlockType::Shared("text, defines ", number), Content::Text(data));
            }
            _ => {}
        }
        match (code, numbers) {
            (_, Some(numbers)) if is_name && is_bytes => {
                (BlockType::Numbers(numbers), Content::Text(data))
            }
            (_, Some(numbers)) => (BlockType::Numbers(numbers), Content::Numbers(numbers)),
            (Some(format::TEXT), _) if is_bytes => {
                out.defer(utf8(data, offset_in(self.scanner.input, data)));
                (BlockType::Named("text"), Content::Text(data))
            }
            (Some(format::NULL), _) if is_bytes => (BlockType::Named("null"), Content::Bytes(data)),
            (Some(format::BYTES), _) if is_bytes => {
                (BlockType::Named("bytes"), Content::Bytes(data))
            }
            _ => (BlockType::Unknown(block), Content::Bytes(data)),
        }
    }
}

enum BlockType<'a> {
    Numbers(Numbers<'a>),
    Named(&'static str),
    /// In a log, a shared text with this number, after words that say what the block does with it.
    Shared(&'static str, u8),
    Unknown(RawBlock<'a>),
}

impl Display for BlockType<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            BlockType::Numbers(numbers) => numbers.brief_type().fmt(f),
            BlockType::Named(name) => f.write_str(name),
            BlockType::Shared(words, number) => write!(f, "{words}shared text {number}"),
            BlockType::Unknown(RawBlock { format, elsz, count, .. }) => {
                write!(f, "format {}, 2^{elsz} bits[{count}]", Brief(format))
            }
        }
    }
}
