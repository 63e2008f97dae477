//! Finding *quotes*: other SHOE files that a damaged one holds as data.
//!
//! Their objects look just like the file's own. A quote is recognised by its header, which lies at
//! the start of a block's data.

use alloc::vec::Vec;
use core::ops::Range;

use super::spans::Spans;
use crate::shoe::wire::{Header, SIGNATURE, Scanner, flags};

/// The longest head of a block that is looked for, and the longest header.
const MAX_HEAD: usize = 16;
const MAX_HEADER: usize = 64;

/// The stretches of the input, in order, in which the objects that start are another file's.
pub(super) struct Quotes(Vec<Range<usize>>);

impl Quotes {
    pub(super) fn find(input: &[u8], spans: &Spans<'_>) -> Self {
        let (mut quotes, mut at) = (Vec::new(), 1);
        while at < input.len() {
            let quote =
                input[at..].starts_with(SIGNATURE).then(|| quote_at(input, spans, at)).flatten();
            at = quote.as_ref().map_or(at, |quote| quote.end).max(at + 1);
            quotes.extend(quote);
        }
        Quotes(quotes)
    }

    pub(super) fn contain(&self, at: usize) -> bool {
        self.0
            .get(self.0.partition_point(|quote| quote.end <= at))
            .is_some_and(|quote| quote.start <= at)
    }
}

/// The quoted file whose signature is at `start`. The block's size may be what is damaged, so the
/// quote also ends where its own objects do.
fn quote_at(input: &[u8], spans: &Spans<'_>, start: usize) -> Option<Range<usize>> {
    let size = (start.saturating_sub(MAX_HEAD)..start)
        .find_map(|head| size_of_block(input, head, start))?;
    let data_end = start.saturating_add(size).min(input.len());
    let header = &input[start..data_end.min(start + MAX_HEADER)];
    let mut next = start + Header::read(header).ok()?.1;
    while let Some((span, _)) = spans.object(next).filter(|_| next < data_end) {
        next = span.end();
    }
    Some(start..data_end.min(next + 1))
}

/// The size of the block of bytes whose head is at `head`, if its data starts at `data`.
fn size_of_block(input: &[u8], head: usize, data: usize) -> Option<usize> {
    let mut scanner = Scanner::new(&input[..data], head);
    let first =
        scanner.byte().ok().filter(|first| first & !(flags::ID | flags::FORMAT) == flags::COUNT)?;
    scanner.int_if(first & flags::ID != 0, 0).ok()?;
    scanner.int_if(first & flags::FORMAT != 0, 0).ok()?;
    let size = scanner.int().ok().filter(|_| scanner.at == data)?;
    size.small()?.try_into().ok()
}
