//! Recovering the intact objects of a damaged file.
//!
//! A file that is intact comes back as it is, and a log is salvaged by its checksums (`log`). In
//! any other, `spans` finds every offset at which an object parses, and the search here chooses
//! which of them to believe.
//!
//! In our family the search has more to go on. `spelling` knows what our objects look like, and
//! `quotes` finds other SHOE files that are stored as data, whose objects must not be taken.

mod log;
mod quotes;
mod spans;
mod spelling;

use alloc::vec::Vec;
use core::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashSet};
use quotes::Quotes;
use spans::Spans;
use spelling::{EMPTY_ITEM, FIRST_DEFINITION, definition, is_map, is_ours};

use super::document::{Parser, descendants};
use super::log::frame::FrameHead;
use super::mapping::object;
use super::wire::{
    END_OF_FILE, Fault, Header, LOG_HEADER, RawBlock, SIGNATURE, Scanner, Skim, end_of_object,
};
use super::{Content, Document, Family, Object, Options, Property, Variation};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};

/// The longest head of an object that we write outside a log: the first byte and the type.
const MAX_OWN_HEAD: usize = 2;

/// What [`salvage`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Salvage {
    /// The intact top-level objects, under the file's header. If the header is lost, the family is
    /// ours when the objects look like it, and otherwise 0. It has no checksum unless the file's
    /// own was found to hold; a log stays a log, since each of its records has been verified.
    pub document: Document,
    /// The intact objects from inside damaged ones. In our family each is given the names that it
    /// uses, as far as they survive. A few may be data that merely looks like an object. A log
    /// gives none, since they cannot be verified.
    pub fragments: Vec<Object>,
    /// The bytes that belong to nothing recovered. A missing end is an empty range.
    pub lost: Vec<Range<usize>>,
    /// Whether the structure is whole but our checksum does not match, so that some data is wrong.
    pub checksum_failed: bool,
}

/// Recovers every intact object of a damaged or cut file, by trying to read one at each offset.
///
/// It takes linear time, and 15 bytes of memory for each byte of input. An intact file comes back
/// as it is. Of a log, exactly the records whose checksums hold are kept. In any other file, damage
/// that leaves the structure valid, such as a changed digit, cannot be located.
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
/// If the input is a damaged file of 4 GiB or more that is no log, or a log that passes a limit.
pub fn salvage(input: &[u8]) -> Result<Salvage> {
    Options::new().salvage(input)
}

/// The search for intact objects in a damaged file that is not a log.
struct ObjectSearch<'a> {
    input: &'a [u8],
    spans: Spans<'a>,
    quotes: Quotes,
    limits: Limits,
    /// If the file's only fault is that it is cut short, the end of its last whole object.
    /// Otherwise 0.
    sound_until: usize,
    /// The objects that are beyond reasonable doubt top-level objects of our family.
    records: Vec<Range<usize>>,
    /// The names defined so far in the damaged object at hand.
    names: HashMap<i64, RawBlock<'a>, RandomState>,
    work: Work,
}

impl Options {
    /// [`salvage`](super::salvage) with these options.
    ///
    /// # Errors
    ///
    /// As [`salvage`](super::salvage).
    pub fn salvage(&self, input: &[u8]) -> Result<Salvage> {
        Salvage::of(input, self.settings.limits)
    }
}

impl Salvage {
    fn new(mut document: Document, limits: Limits) -> Salvage {
        document.set_limits(limits);
        Salvage { document, fragments: Vec::new(), lost: Vec::new(), checksum_failed: false }
    }

    pub(super) fn of(input: &[u8], limits: Limits) -> Result<Salvage> {
        let header = Header::read(input).ok();
        if header.as_ref().is_some_and(|(header, _)| header.is_log()) || has_first_record(input) {
            return log::Records::find(input, limits)?.salvage();
        }
        if let Ok(document) = Document::parse(input, limits) {
            return Ok(Salvage::new(document, limits));
        }
        // A log may have lost its whole start. One wrong byte still counts as a signature.
        let has_no_signature = input.iter().zip(SIGNATURE).filter(|(a, b)| a != b).count() > 1;
        match log::Records::find(input, limits) {
            Ok(records)
                if records.any_in_place()
                    || (has_no_signature && records.fill_most_of_the_input()) =>
            {
                records.salvage()
            }
            _ => Salvage::by_structure(input, header, limits),
        }
    }

    fn by_structure(
        input: &[u8],
        header: Option<(Header, usize)>,
        limits: Limits,
    ) -> Result<Salvage> {
        if u32::try_from(input.len()).is_err() {
            return Err(Error::new(
                ErrorKind::Limit,
                "a file of 4 GiB or more cannot be salvaged in one piece",
            ));
        }
        let spans = Spans::new(input);
        let mut search = ObjectSearch {
            input,
            quotes: Quotes::find(input, &spans),
            spans,
            limits,
            sound_until: 0,
            records: Vec::new(),
            names: HashMap::default(),
            work: Work::new(limits, input.len()),
        };
        search.records = (0..input.len()).filter_map(|at| search.record(at)).collect();
        search.sound_until =
            header.as_ref().and_then(|(_, body)| search.cut_after(*body)).unwrap_or(0);

        let named = search.records.iter().filter(|record| search.starts_with_name(record.start));
        let looks_ours = named.map(Range::len).fold(0, usize::saturating_add) > input.len() / 2;
        let family = match &header {
            // One stray byte can change the family, but not make most of the file look like ours.
            _ if looks_ours => Family::XYLON,
            Some((header, _)) => header.family.clone(),
            None => Family::GENERIC,
        };
        if family != Family::XYLON {
            search.records.clear();
        }
        let mut found = Salvage::new(Document::new(family, []), limits);
        search.run(header, &mut found);
        Ok(found)
    }
}

/// Whether a log's record follows where a log's header ends, whatever the header says now.
fn has_first_record(input: &[u8]) -> bool {
    let body = LOG_HEADER.len();
    input.get(body..).is_some_and(|rest| FrameHead::verify(rest, body as u64).is_ok())
}

impl<'a> ObjectSearch<'a> {
    /// The end of the last whole object, if the only fault of the file is that it stops too soon.
    fn cut_after(&self, mut at: usize) -> Option<usize> {
        while let Some((span, _)) = self.spans.object(at).filter(|_| self.spans.nesting(at) == 0) {
            at = span.end();
        }
        let is_cut = match &self.input[at..] {
            rest @ [END_OF_FILE, ..] => matches!(Scanner::new(rest, 1).int(), Err(Fault::Short(_))),
            rest => matches!(Skim::default().object(rest, self.limits), Ok(None)),
        };
        is_cut.then_some(at)
    }

    /// Whether the object at `at` begins by defining the first name, as our top-level maps do.
    fn starts_with_name(&self, at: usize) -> bool {
        self.spans
            .object(at)
            .and_then(|(_, first)| definition(self.input, first))
            .is_some_and(|(id, _)| id == FIRST_DEFINITION)
    }

    /// The bytes of the object at `at`, if it is surely a top-level object of our family.
    fn record(&self, at: usize) -> Option<Range<usize>> {
        let (span, first) = self.spans.object(at).filter(|_| self.spans.nesting(at) == 0)?;
        if self.quotes.contain(at) {
            return None;
        }
        // We write no id and the shortest type. A longer head could be data that ends in a real
        // one.
        let head = Scanner::new(self.input, at)
            .object(0)
            .ok()
            .filter(|head| head.id.is_none() && first <= at + MAX_OWN_HEAD)?;
        let is_record = match head.kind.small()?.try_into().ok()? {
            object::MAP | object::MAP_ITEM if self.starts_with_name(at) => true,
            _ => self.input[..at].ends_with(&[end_of_object(0)]) && self.is_bare_item(at),
        };
        is_record.then_some(at..span.end())
    }

    /// Whether an empty map or a wrapped value starts here, and is followed as a record would be.
    /// Such items need not start with a name by which to know them.
    fn is_bare_item(&self, at: usize) -> bool {
        let rest = &self.input[at..];
        (rest.starts_with(&EMPTY_ITEM) || rest.starts_with(&[EMPTY_ITEM[0], object::ITEM]))
            && self.spans.object(at).is_some_and(|(span, _)| self.is_followed_well(span.end()))
    }

    /// Whether a top-level object of our family has lost its own end, and taken that of the next.
    fn has_run_on(&self, object: &Object, bytes: Range<usize>) -> bool {
        let reaches_the_end = |inner: usize| {
            (self.is_bare_item(inner) || self.record(inner).is_some())
                && self.spans.object(inner).is_some_and(|(span, _)| span.end() >= bytes.end)
        };
        bytes.end > self.sound_until
            && bytes.clone().skip(1).any(reaches_the_end)
            && !is_ours(object)
    }

    /// Whether what comes at `end` could follow a top-level object: nothing, the terminator or
    /// another object.
    fn is_followed_well(&self, end: usize) -> bool {
        self.input.get(end).is_none_or(|&next| next == END_OF_FILE)
            || self.spans.object(end).is_some()
    }

    /// The end of the object at `at`, if it is to be believed. `expected` says that it comes right
    /// after the header or the last recovered object.
    fn accept(&self, at: usize, expected: bool) -> Option<usize> {
        let (span, first) = self.spans.object(at)?;
        self.limits.check_wire_depth(span.levels()).ok()?;
        let (end, is_top) = (span.end(), self.spans.nesting(at) == 0);
        if expected && end <= self.sound_until {
            return Some(end);
        }
        if !expected && self.quotes.contain(at) {
            return None;
        }
        let is_record = self.records.binary_search_by_key(&at, |record| record.start).is_ok();
        let believed = (expected && is_top) || is_record;
        // A damaged size can make an object swallow good ones, and end where one of them does.
        let last_inside =
            self.records[..self.records.partition_point(|record| record.start < end)].last();
        let swallows =
            last_inside.is_some_and(|record| record.start > at && (record.end >= end || !believed));
        // Two bytes are too easily an empty object by chance, but an empty map of a stream has
        // three.
        let is_empty_item = self.input[at..end] == EMPTY_ITEM && self.is_bare_item(at);
        let has_substance =
            first + 1 < end && (!is_top || self.records.is_empty() || self.is_followed_well(end));
        (!swallows && (believed || has_substance || is_empty_item)).then_some(end)
    }

    /// Goes through the input once. It takes each object that is believed and goes on after it, and
    /// otherwise moves on by one byte.
    fn run(&mut self, header: Option<(Header, usize)>, found: &mut Salvage) {
        let (input, body) = (self.input, header.as_ref().map_or(0, |header| header.1));
        // A damaged header may have taken the start of the first object for its own.
        let body = self.records.first().map_or(body, |first| first.start.min(body));
        let is_our_family = found.document.family == Family::XYLON;
        let (mut at, mut recovered) = (body, body);
        while at < input.len()
            && !header.as_ref().is_some_and(|(header, _)| self.ends_at(header, at))
        {
            let object =
                self.object(at, at == recovered && header.is_some()).filter(|(object, end)| {
                    !(is_our_family
                        && self.spans.nesting(at) == 0
                        && self.has_run_on(object, at..*end))
                });
            let Some((object, end)) = object else {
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
                found.fragments.push(if is_our_family { self.with_names(object) } else { object });
            }
            (at, recovered) = (end, end);
        }
        found.lost.extend((recovered < at || at == input.len()).then_some(recovered..at));
        found.checksum_failed = found.lost.is_empty()
            && header.as_ref().is_some_and(|(header, _)| {
                let crc32 = || crc32fast::hash(&input[body..=at]);
                header.read_trailer(Scanner::new(input, at + 1), crc32).is_err()
            });
        if let Some((header, _)) =
            header.filter(|(header, _)| header.family == found.document.family)
        {
            // The file is not intact, so a checksum would vouch for what has not been verified.
            found.document.variations = header.variations;
            found
                .document
                .variations
                .retain(|variation| !is_our_family || *variation != Variation::CRC32);
        }
    }

    /// Whether the file ends properly with the terminator at `at`.
    fn ends_at(&self, header: &Header, at: usize) -> bool {
        let mut scanner = Scanner::new(self.input, at + 1);
        self.input[at] == END_OF_FILE
            && scanner.int_if(header.has_checksum, 0).is_ok()
            && scanner.at == self.input.len()
    }

    fn object(&mut self, at: usize, expected: bool) -> Option<(Object, usize)> {
        let end = self.accept(at, expected)?;
        // `Spans` checks only the start of a block's padding, so parsing can still fail. The work
        // budget bounds the time that such failures take.
        self.work.charge((end - at) as u64).ok()?;
        Some((
            Parser::new(Scanner::new(self.input, at), self.limits)
                .object(self.spans.nesting(at))
                .ok()?,
            end,
        ))
    }

    /// Notes the definition of a name, if one starts at `at`. That of the first name means that a
    /// new top-level object has begun, so the earlier names are forgotten.
    fn note_name(&mut self, at: usize) {
        if let Some((id, text)) = definition(self.input, at) {
            if id == FIRST_DEFINITION {
                self.names = HashMap::default();
            }
            self.names.entry(id).or_insert(text);
        }
    }

    /// Defines the names that a fragment uses and that the object around it defined.
    fn with_names(&mut self, mut fragment: Object) -> Object {
        let objects = || descendants(core::slice::from_ref(&fragment));
        let ids = || {
            objects()
                .filter(|object| is_map(object))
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
        while !is_map(home)
            && home.properties.first().is_some_and(|first| !first.content.objects().is_empty())
        {
            home = &mut home.properties[0].content.objects_mut()[0];
        }
        if is_map(home) {
            home.properties.splice(..0, definitions);
        }
        fragment
    }
}
