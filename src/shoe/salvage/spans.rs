//! Which offsets start an intact object, all found in one pass.
//!
//! Trying each offset in turn would be quadratic. But where a list ends depends only on where it
//! starts, so the answers are filled in from the last byte to the first, each from later ones.

use alloc::vec;
use alloc::vec::Vec;

use crate::shoe::wire::{Body, END_OF_LIST, END_OF_REFS, Scanner, end_of_object};

/// Where a list or an object ends (0 if it is broken), and how many levels of objects it has. It is
/// packed because there are three for each byte of input.
#[derive(Clone, Copy, Default)]
#[repr(C, packed)]
pub(super) struct Span {
    end: u32,
    levels: u8,
}

impl Span {
    pub(super) fn end(self) -> usize {
        self.end as usize
    }

    /// The number of levels, or 255 if there are more.
    pub(super) fn levels(self) -> usize {
        self.levels.into()
    }

    /// The span of a list whose terminator is at `at`.
    fn empty(at: usize) -> Option<Span> {
        Some(Span { end: at as u32 + 1, levels: 0 })
    }

    /// The span of this part of a list followed by the `rest` of it.
    fn then(self, rest: Span) -> Span {
        Span { end: rest.end, levels: self.levels.max(rest.levels) }
    }
}

/// For each offset, the span of the list of properties, of objects and of references that would
/// start there.
pub(super) struct Spans<'a> {
    input: &'a [u8],
    properties: Vec<Span>,
    objects: Vec<Span>,
    refs: Vec<Span>,
}

fn get(spans: &[Span], at: usize) -> Option<Span> {
    spans.get(at).copied().filter(|span| span.end != 0)
}

/// Only this much of a block's padding is checked, to keep each step constant.
const CHECKED_PADDING: usize = 16;

impl<'a> Spans<'a> {
    /// The input is shorter than 4 GiB.
    pub(super) fn new(input: &'a [u8]) -> Self {
        let blank = || vec![Span::default(); input.len()];
        let mut spans = Spans { input, properties: blank(), objects: blank(), refs: blank() };
        for at in (0..input.len()).rev() {
            spans.refs[at] = spans.find_refs(at).unwrap_or_default();
            spans.objects[at] = spans.find_objects(at).unwrap_or_default();
            spans.properties[at] = spans.find_properties(at).unwrap_or_default();
        }
        spans
    }

    /// The nesting, modulo 16, of the object whose first or last byte is at `at`.
    pub(super) fn nesting(&self, at: usize) -> u8 {
        self.input.get(at).map_or(0, |byte| byte >> 4)
    }

    /// The intact object that starts here, and the offset of its first property.
    pub(super) fn object(&self, at: usize) -> Option<(Span, usize)> {
        let (mut scanner, nesting) = (Scanner::new(self.input, at), self.nesting(at));
        scanner.object(nesting).ok()?;
        let span = get(&self.properties, scanner.at)
            .filter(|span| self.nesting(span.end() - 1) == nesting)?;
        Some((Span { end: span.end, levels: span.levels.saturating_add(1) }, scanner.at))
    }

    fn find_refs(&self, at: usize) -> Option<Span> {
        let mut scanner = Scanner::new(self.input, at);
        match self.input[at] {
            END_OF_REFS => Span::empty(at),
            _ => scanner.id().ok().and_then(|_| get(&self.refs, scanner.at)),
        }
    }

    /// Whether the list of objects that starts here is empty or has this nesting.
    fn is_at_nesting(&self, at: usize, nesting: u8) -> bool {
        self.input.get(at) == Some(&END_OF_LIST) || self.nesting(at) == nesting % 16
    }

    fn find_objects(&self, at: usize) -> Option<Span> {
        if self.input[at] == END_OF_LIST {
            return Span::empty(at);
        }
        let (first, _) = self.object(at)?;
        let rest = get(&self.objects, first.end())
            .filter(|_| self.is_at_nesting(first.end(), self.nesting(at)))?;
        Some(first.then(rest))
    }

    fn find_properties(&self, at: usize) -> Option<Span> {
        if self.input[at] == end_of_object(self.nesting(at)) {
            return Span::empty(at);
        }
        let mut scanner = Scanner::new(self.input, at);
        let (body, inside) = (scanner.property().ok()?.1, scanner.at);
        let first = match body {
            Body::Block(block)
                if block.padding.iter().take(CHECKED_PADDING).any(|&byte| byte != 0) =>
            {
                return None;
            }
            Body::Block(_) | Body::Ref(_) => Span { end: inside as u32, levels: 0 },
            Body::Object => self.object(inside)?.0,
            Body::Objects => get(&self.objects, inside)?,
            Body::Refs => get(&self.refs, inside)?,
        };
        let rest = get(&self.properties, first.end())?;
        let nests =
            first.levels == 0 || self.is_at_nesting(inside, self.nesting(rest.end() - 1) + 1);
        nests.then(|| first.then(rest))
    }
}
