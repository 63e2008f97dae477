//! Recovering the intact objects of a damaged file.

mod spans;

use alloc::vec::Vec;
use core::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashSet};
use spans::Spans;

use super::document::{Parser, descendants};
use super::mapping::{format, object};
use super::wire::{Body, END_OF_FILE, Header, Int, RawBlock, Scanner, end_of_object};
use super::{Content, Document, Family, Object, Options, Property};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};

/// What [`salvage`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvage {
    /// The intact top-level objects, under the file's header. If the header is lost, the family is
    /// ours when the objects look like it, and otherwise 0.
    pub document: Document,
    /// The intact objects from inside damaged ones. In our family each is given the names that it
    /// uses, as far as they survive. A few may be data that merely looks like an object.
    pub fragments: Vec<Object>,
    /// The bytes that belong to nothing recovered. A missing end is an empty range.
    pub lost: Vec<Range<usize>>,
    /// Whether the structure is whole but our checksum does not match, so that some data is wrong.
    pub checksum_failed: bool,
}

/// Recovers every intact object of a damaged or cut file, by trying to read one at each offset.
///
/// It takes linear time, and 15 bytes of memory for each byte of input. Damage that leaves the
/// structure valid, such as a changed digit, cannot be seen.
///
/// ```
/// let mut writer = xylon::shoe::Writer::new(Vec::new());
/// for word in ["one", "two", "three"] {
///     writer.serialize(&xylon::value!({ "word": word }))?;
/// }
/// let bytes = writer.finish()?;
///
/// let found = xylon::shoe::salvage(&bytes[..bytes.len() - 4])?;
/// let words: xylon::Value = xylon::shoe::from_bytes(&found.document.to_bytes()?)?;
/// assert_eq!(words, xylon::value!([{ "word": "one" }, { "word": "two" }]));
/// assert_eq!(found.lost.len(), 1);
/// # Ok::<(), xylon::Error>(())
/// ```
///
/// # Errors
///
/// If the input is 4 GiB or more.
pub fn salvage(input: &[u8]) -> Result<Salvage> {
    Options::new().salvage(input)
}

struct Search<'a> {
    input: &'a [u8],
    spans: Spans<'a>,
    limits: Limits,
    /// The objects that are beyond reasonable doubt top-level objects of our family.
    records: Vec<Range<usize>>,
    /// The names defined so far in the damaged object at hand.
    names: HashMap<i64, RawBlock<'a>, RandomState>,
    work: Work,
}

/// The id and the text of the definition of one of our names, if one starts here.
fn definition(input: &[u8], at: usize) -> Option<(i64, RawBlock<'_>)> {
    let (id, Body::Block(block)) = Scanner::new(input, at).property().ok()? else { return None };
    let is_text =
        block.format == Int::of(format::TEXT.into()) && block.elsz == 3 && block.padding.is_empty();
    id.small().filter(|id| id % 2 == 1 && is_text).map(|id| (id, block))
}

impl Salvage {
    pub(super) fn of(input: &[u8], limits: Limits) -> Result<Salvage> {
        if u32::try_from(input.len()).is_err() {
            return Err(Error::new(
                ErrorKind::Limit,
                "a file of 4 GiB or more cannot be salvaged in one piece",
            ));
        }
        let (spans, work) = (Spans::new(input), Work::new(limits, input.len()));
        let mut search =
            Search { input, spans, limits, records: Vec::new(), names: HashMap::default(), work };
        search.records = (0..input.len()).filter_map(|at| search.record(at)).collect();

        let header = Header::read(input).ok();
        let named = search.records.iter().filter(|record| search.starts_with_name(record.start));
        let looks_ours = named.map(Range::len).fold(0, usize::saturating_add) > input.len() / 2;
        let family = match &header {
            // One stray byte can change the family, but not make most of the file look like ours.
            _ if looks_ours && (header.is_none() || Document::parse(input, limits).is_err()) => {
                Family::XYLON
            }
            Some((header, _)) => header.family.clone(),
            None => Family::GENERIC,
        };
        if family != Family::XYLON {
            search.records.clear();
        }
        let mut found = Salvage {
            document: Document::new(family, []),
            fragments: Vec::new(),
            lost: Vec::new(),
            checksum_failed: false,
        };
        found.document.set_limits(limits);
        search.run(header, &mut found);
        Ok(found)
    }
}

impl<'a> Search<'a> {
    fn starts_with_name(&self, at: usize) -> bool {
        self.spans
            .object(at)
            .and_then(|(_, first)| definition(self.input, first))
            .is_some_and(|(id, _)| id == 1)
    }

    fn record(&self, at: usize) -> Option<Range<usize>> {
        let (span, first) = self.spans.object(at).filter(|_| self.spans.nesting(at) == 0)?;
        // We write no id and the shortest type. A longer head could be data that ends in a real one.
        let head = Scanner::new(self.input, at)
            .object(0)
            .ok()
            .filter(|head| head.id.is_none() && first <= at + 2)?;
        let is_record = match head.kind.small()?.try_into().ok()? {
            object::MAP | object::MAP_ITEM => self.starts_with_name(at),
            object::ITEM => {
                self.input[..at].ends_with(&[end_of_object(0)]) && self.is_followed_well(span.end())
            }
            _ => false,
        };
        is_record.then_some(at..span.end())
    }

    fn is_followed_well(&self, end: usize) -> bool {
        self.input.get(end).is_none_or(|&next| next == END_OF_FILE)
            || self.spans.object(end).is_some()
    }

    /// The end of the object at `at`, if it is to be believed. `expected` says that one is due.
    fn accept(&self, at: usize, expected: bool) -> Option<usize> {
        let (span, first) = self.spans.object(at)?;
        self.limits.check_wire_depth(span.levels()).ok()?;
        let (end, is_top) = (span.end(), self.spans.nesting(at) == 0);
        let is_record = self.records.binary_search_by_key(&at, |record| record.start).is_ok();
        let believed = (expected && is_top) || is_record;
        // A damaged size can make an object swallow good ones, and end where one of them does.
        let last_inside =
            self.records[..self.records.partition_point(|record| record.start < end)].last();
        let swallows =
            last_inside.is_some_and(|record| record.start > at && (record.end >= end || !believed));
        let has_substance =
            first + 1 < end && (!is_top || self.records.is_empty() || self.is_followed_well(end));
        (!swallows && (believed || has_substance)).then_some(end)
    }

    fn run(&mut self, header: Option<(Header, usize)>, found: &mut Salvage) {
        let (input, body) = (self.input, header.as_ref().map_or(0, |header| header.1));
        // A damaged header may have taken the start of the first object for its own.
        let body = self.records.first().map_or(body, |first| first.start.min(body));
        let (mut at, mut recovered) = (body, body);
        let mut trailer = None;
        while at < input.len() {
            if let (Some((header, _)), END_OF_FILE) = (&header, input[at]) {
                trailer = self.trailer(header, body, at, found);
                if trailer.is_some() {
                    break;
                }
            }
            let Some((object, end)) = self.object(at, at == recovered && header.is_some()) else {
                self.note_name(at);
                at += 1;
                continue;
            };
            found.lost.extend((recovered < at).then_some(recovered..at));
            if self.spans.nesting(at) == 0 {
                self.names = HashMap::default();
                found.document.objects.push(object);
            } else {
                (at..end).for_each(|inside| self.note_name(inside));
                let is_ours = found.document.family == Family::XYLON;
                found.fragments.push(if is_ours { self.with_names(object) } else { object });
            }
            (at, recovered) = (end, end);
        }
        found.lost.extend((recovered < at || trailer.is_none()).then_some(recovered..at));
        found.checksum_failed &= found.lost.is_empty();
        if let Some((header, _)) =
            header.filter(|(header, _)| header.family == found.document.family)
        {
            found.document.checksum =
                trailer.flatten().or_else(|| header.has_crc32().then(|| 0.into()));
            found.document.variations = header.variations;
        }
    }

    /// The checksum, if the file ends properly with the terminator at `at`.
    fn trailer(
        &self,
        header: &Header,
        body: usize,
        at: usize,
        found: &mut Salvage,
    ) -> Option<Option<super::Integer>> {
        let mut scanner = Scanner::new(self.input, at + 1);
        let checksum = if header.has_checksum { Some(scanner.int().ok()?) } else { None };
        let checksum =
            (scanner.at == self.input.len()).then(|| checksum.map(super::Integer::from))?;
        found.checksum_failed =
            header.has_crc32() && checksum != Some(crc32fast::hash(&self.input[body..=at]).into());
        Some(checksum)
    }

    fn object(&mut self, at: usize, expected: bool) -> Option<(Object, usize)> {
        let end = self.accept(at, expected)?;
        // Long padding can still be found wanting here; the budget bounds how often.
        self.work.charge((end - at) as u64).ok()?;
        Some((
            Parser::new(Scanner::new(self.input, at), self.limits)
                .object(self.spans.nesting(at))
                .ok()?,
            end,
        ))
    }

    fn note_name(&mut self, at: usize) {
        if let Some((id, text)) = definition(self.input, at) {
            if id == 1 {
                self.names = HashMap::default();
            }
            self.names.entry(id).or_insert(text);
        }
    }

    /// Defines the names that a fragment uses and that the object around it defined.
    fn with_names(&mut self, mut fragment: Object) -> Object {
        let objects = || descendants(core::slice::from_ref(&fragment));
        let is_map = |object: &&Object| {
            object.kind.as_i64().is_some_and(|kind| kind <= object::MAP_ITEM.into())
        };
        let ids = || {
            objects()
                .filter(is_map)
                .flat_map(|object| &object.properties)
                .filter_map(|property| property.id.as_i64())
        };
        let mut defined: HashSet<i64, RandomState> = ids().collect();
        let mut definitions = Vec::new();
        for id in ids().filter(|id| id % 2 == 0).map(|id| id + 1) {
            if let Some(&text) = self.names.get(&id).filter(|_| defined.insert(id))
                && self.work.charge(Work::NUMBER * text.data.len() as u64).is_ok()
            {
                definitions.push(Property { id: id.into(), content: Content::Block(text.into()) });
            }
        }
        // An object that only wraps a value has no place for names; the first map inside it has.
        let mut home = &mut fragment;
        while !is_map(&&*home)
            && home.properties.first().is_some_and(|first| !first.content.objects().is_empty())
        {
            home = &mut home.properties[0].content.objects_mut()[0];
        }
        if is_map(&&*home) {
            home.properties.splice(..0, definitions);
        }
        fragment
    }
}
