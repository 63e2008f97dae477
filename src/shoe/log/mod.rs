//! Logs: files whose records each have a checksum, and share their names.
//!
//! A log is a file of our family that declares [`Variation::LOG`](super::Variation::LOG).
//! `docs/shoe.md` gives its bytes exactly.
//!
//! - `frame` is a record's head, with its length and checksum.
//! - `shared` is how records share names and texts, and what a reader keeps of them.
//! - `page` is a writer's choice of what to share.
//! - `rewrite` turns a record into an ordinary object, and back.
//!
//! This file applies those to a whole log in memory. `stream` does so a record at a time.

pub(super) mod frame;
pub(super) mod page;
pub(super) mod rewrite;
pub(super) mod shared;

use alloc::vec::Vec;

use frame::{Flaw, FrameHead, is_torn};
use page::Page;
use shared::{FilePage, Lender, PAGE};

use super::wire::{END_OF_FILE, Header, Scanner, Skim};
use crate::error::{Error, Result};
use crate::limits::{Limits, Work};

/// Checks every record of a closed log whose first one is at `body`, and gives what they share.
pub(super) fn verify(input: &[u8], body: usize, limits: Limits) -> Result<Lender<'_>> {
    let (mut at, mut pages) = (body, Vec::new());
    while input.get(at) != Some(&END_OF_FILE) {
        let (frame, record) = record_at(input, at, limits)?;
        let (page, end) = (at / PAGE as usize, at + record.len());
        pages.resize_with(page + 1, FilePage::default);
        if frame.shares() {
            pages[page].shared.learn(record, limits).map_err(|error| error.shifted(at as u64))?;
        }
        // Each later page that this record reaches into notes it, since the record's texts are
        // those of the page in which it starts.
        let reached = || FilePage { overhang: at..end, ..FilePage::default() };
        pages.resize_with(end.div_ceil(PAGE as usize), reached);
        at = end;
    }
    match at + 1 == input.len() {
        true => Ok(Lender::File(pages)),
        false => Err(Error::trailing(at + 1)),
    }
}

/// Checks the head, the checksum and the structure of the record at `at` of a whole log.
pub(super) fn record_at(input: &[u8], at: usize, limits: Limits) -> Result<(FrameHead, &[u8])> {
    let (frame, record) = FrameHead::verify(&input[at..], at as u64)
        .map_err(|flaw| if is_torn(&input[at..]) { Flaw::Short } else { flaw }.at(at as u64))?;
    check_structure(record, limits).map_err(|error| error.shifted(at as u64))?;
    Ok((frame, record))
}

/// Checks that a record is exactly one object.
pub(super) fn check_structure(record: &[u8], limits: Limits) -> Result<()> {
    match Skim::default().object(record, limits)? == Some(record.len()) {
        true => Ok(()),
        false => Err(wrong_length()),
    }
}

#[cold]
pub(super) fn wrong_length() -> Error {
    Error::malformed(0, "a record's object does not have the length that its head gives")
}

/// A closed log as an ordinary file, with a top-level object that stands alone for each record.
pub(super) fn to_plain(input: &[u8], limits: Limits) -> Result<Vec<u8>> {
    let mut at = Header::read(input)?.1;
    let (shared, mut work) = (verify(input, at, limits)?, Work::new(limits, input.len()));
    let mut out = Vec::new();
    Header::plain().write(&mut out);
    while let Ok(frame) = FrameHead::read(&input[at..]) {
        rewrite::unframe(input, at, &shared, (limits, &mut work), &mut out)
            .map_err(|error| error.at(at))?;
        at += frame.length as usize;
    }
    out.push(END_OF_FILE);
    Ok(out)
}

/// The top-level objects of an ordinary file as a closed log, under `header`.
pub(super) fn from_plain(input: &[u8], header: &Header, limits: Limits) -> Result<Vec<u8>> {
    let (mut scanner, mut page) = (Scanner::new(input, Header::read(input)?.1), Page::new());
    let mut out = Vec::new();
    header.write(&mut out);
    for index in 0.. {
        if scanner.ends(END_OF_FILE)? {
            break;
        }
        page.begin(out.len() as u64);
        scanner.at = rewrite::frame(input, scanner.at, &mut page, limits, &mut out)
            .map_err(|error| error.without_position().in_item(index))?;
    }
    out.push(END_OF_FILE);
    Ok(out)
}
