//! Salvaging a log, which keeps exactly the records whose checksums hold.
//!
//! A record's checksum includes its offset, so one that lies where it was written is beyond doubt.
//! If bytes have been cut out of the file or put into it, the later records have all moved by the
//! same distance. Those are believed when two in a row agree on it, unless they lie inside a
//! damaged record: then they are a piece of another log that it held.

use alloc::vec::Vec;
use core::ops::Range;

use super::Salvage;
use crate::error::{ErrorKind, Result};
use crate::limits::{Limits, Work};
use crate::shoe::document::Parser;
use crate::shoe::log::frame::{FIRST_BYTE, FrameHead, LONG_HEAD, SHORT_HEAD};
use crate::shoe::log::shared::{Lender, OwnedShared, PAGE};
use crate::shoe::log::{check_structure, rewrite};
use crate::shoe::wire::{END_OF_FILE, Header, Scanner, Skim};
use crate::shoe::{Document, Family, Object};

/// Bytes with a valid head and the length that it gives.
#[derive(Clone, Debug)]
struct RecordCandidate {
    bytes: Range<usize>,
    /// The offset at which its checksum holds. For damaged bytes this is as good as random.
    written_at: u32,
    shares: bool,
}

impl RecordCandidate {
    /// How far it lies before the offset at which it was written, modulo 2^32. It is 0 for a record
    /// that is in its place.
    fn shift(&self) -> u32 {
        self.written_at.wrapping_sub(self.bytes.start as u32)
    }
}

/// The records of a log that are believed, in order.
pub(super) struct Records<'a> {
    input: &'a [u8],
    limits: Limits,
    /// They do not overlap.
    believed: Vec<RecordCandidate>,
}

impl<'a> Records<'a> {
    /// Finds the candidates, and chooses which to believe by the rules at the top of this file.
    pub(super) fn find(input: &'a [u8], limits: Limits) -> Result<Self> {
        let mut work = Work::new(limits, input.len());
        let candidates = candidates(input, &mut work)?;
        let mut records = Records { input, limits, believed: Vec::new() };
        let last_in_place = candidates.iter().rposition(|candidate| candidate.shift() == 0);
        // The end and the shift of the last record that was believed.
        let (mut end, mut shift) = (Header::read(input).map_or(0, |(_, body)| body), 0);
        // Where the damaged record that starts at `end` ends, once that has been asked.
        let mut damage_end = None;
        for (index, candidate) in candidates.iter().enumerate() {
            if candidate.bytes.start < end {
                continue;
            }
            // A new shift is believed only after the last record that is in its place, and only if
            // the next record confirms it.
            let has_moved = || {
                let next =
                    candidates.binary_search_by_key(&candidate.bytes.end, |next| next.bytes.start);
                last_in_place < Some(index)
                    && next.is_ok_and(|next| candidates[next].shift() == candidate.shift())
            };
            if candidate.shift() != 0 && candidate.shift() != shift {
                if !has_moved() {
                    continue;
                }
                let damage_end = *damage_end.get_or_insert_with(|| records.end_of_damaged(end));
                if candidate.bytes.end < damage_end {
                    continue;
                }
            }
            (end, shift, damage_end) = (candidate.bytes.end, candidate.shift(), None);
            records.believed.push(candidate.clone());
        }
        Ok(records)
    }

    /// Where a damaged record ends: by its head or, if that is the damaged part, by its structure.
    fn end_of_damaged(&self, start: usize) -> usize {
        let bytes = &self.input[start..];
        let by_structure = |head: usize| {
            let length = Skim::after_head().object(bytes.get(head..)?, self.limits).ok()??;
            Some(head + length)
        };
        let length = match FrameHead::read(bytes) {
            Ok(frame) => usize::try_from(frame.length).unwrap_or(usize::MAX),
            Err(_) => by_structure(SHORT_HEAD).max(by_structure(LONG_HEAD)).unwrap_or(0),
        };
        start.saturating_add(length)
    }

    /// Whether any record lies where it was written, which no file but a log has.
    pub(super) fn any_in_place(&self) -> bool {
        self.believed.iter().any(|record| record.shift() == 0)
    }

    pub(super) fn fill_most_of_the_input(&self) -> bool {
        self.believed.iter().map(|record| record.bytes.len()).sum::<usize>() > self.input.len() / 2
    }

    /// Gives each record the names and texts of its page, from whichever records still have them.
    pub(super) fn salvage(self) -> Result<Salvage> {
        let Records { input, limits, believed } = self;
        let header = Header::read(input).ok().filter(|(header, _)| header.is_log());
        let (header, mut end) = header.unwrap_or((Header::log(), 0));
        let mut found = Salvage::new(Document::new(Family::XYLON, []), limits);
        found.document.variations = header.variations;

        let mut work = Work::new(limits, input.len());
        let page_of = |record: &RecordCandidate| u64::from(record.written_at) / PAGE;
        let in_one_page = |a: &RecordCandidate, b: &RecordCandidate| {
            page_of(a) == page_of(b) && a.written_at < b.written_at
        };
        let mut pages: Vec<&[RecordCandidate]> = Vec::new();
        for page in believed.chunk_by(in_one_page) {
            match shared_by(page, input, limits) {
                (_, true) => pages.push(page),
                // Records that disagree are pieces of different logs, which have moved differently.
                (_, false) => pages.extend(page.chunk_by(|a, b| a.shift() == b.shift())),
            }
        }
        for page in pages {
            let (shared, _) = shared_by(page, input, limits);
            for RecordCandidate { bytes, .. } in page {
                match standalone(&input[bytes.clone()], &shared, limits, &mut work) {
                    Ok(object) => found.document.objects.push(object),
                    Err(error) if error.kind() == ErrorKind::Limit => {
                        return Err(error.at(0).shifted(bytes.start as u64));
                    }
                    Err(_) => continue,
                }
                found.lost.extend((end < bytes.start).then_some(end..bytes.start));
                end = bytes.end;
            }
        }
        match &input[end..] {
            [END_OF_FILE] => {}
            [.., END_OF_FILE] => found.lost.push(end..input.len() - 1),
            _ => found.lost.push(end..input.len()),
        }
        Ok(found)
    }
}

/// What the records of a page share, and whether all their definitions are valid and agree.
fn shared_by(page: &[RecordCandidate], input: &[u8], limits: Limits) -> (OwnedShared, bool) {
    let (mut shared, mut agree) = (OwnedShared::default(), true);
    for record in page.iter().filter(|record| record.shares) {
        agree &= shared.learn(&input[record.bytes.clone()], limits).is_ok();
    }
    (shared, agree)
}

/// A record as an ordinary object, with the shared names and texts that it uses spelled out.
fn standalone(
    record: &[u8],
    shared: &OwnedShared,
    limits: Limits,
    work: &mut Work,
) -> Result<Object> {
    let mut plain = Vec::new();
    check_structure(record, limits)?;
    rewrite::unframe(record, 0, &Lender::Stream(shared), (limits, work), &mut plain)?;
    Parser::new(Scanner::new(&plain, 0), limits).object(0)
}

/// Every candidate, but for those inside a record that lies in its place.
fn candidates(input: &[u8], work: &mut Work) -> Result<Vec<RecordCandidate>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(skipped) = input[at..].iter().position(|&byte| byte == FIRST_BYTE) {
        let start = at + skipped;
        at = start + 1;
        let Ok(frame) = FrameHead::read(&input[start..]) else { continue };
        let Some(record) = frame.record(&input[start..]) else { continue };
        work.charge(frame.length).map_err(|error| error.at(start))?;
        let (bytes, written_at) = (start..start + record.len(), frame.written_at(record));
        if written_at == start as u32 {
            at = bytes.end;
        }
        found.push(RecordCandidate { bytes, written_at, shares: frame.shares() });
    }
    Ok(found)
}
