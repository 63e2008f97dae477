//! Writing a patched file as text, out of the old file's own lines wherever it has them.
//!
//! An old element keeps the lines above it, its indentation and any remark. One that has moved to
//! another node is indented like its new siblings, and all inside it shift along. The definition of
//! a reference is written apart, and all are put after `end tree` at the end.

use alloc::string::String;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashSet;

use super::element::{FormWriter, Holds, Old, PatchedElement, directive_lines, is_directive};
use crate::error::Result;
use crate::tsi::wire::{Entry, Kind, Span, TextOutput, indent_of, quoted, split_lines};

/// The output starts with room for the old file and one part in this many more, so that a small
/// addition needs no reallocation.
const SPARE_ROOM_DIVISOR: usize = 64;

/// A change of indentation: lines that start with `from` get `to` in its place.
#[derive(Clone, Default)]
struct Shift<'i> {
    from: &'i str,
    to: String,
}

impl Shift<'_> {
    /// Whether lines stay as they are. Nearly always both parts are empty. Those are not compared,
    /// since glibc's `memcmp` can be very slow on the dangling pointer of an empty string.
    fn is_none(&self) -> bool {
        (self.from.is_empty() && self.to.is_empty()) || self.from == self.to
    }
}

/// An open node.
struct Frame<'i> {
    /// The indentation for a child that has none of its own.
    indent: String,
    shift: Shift<'i>,
    end: End,
    /// If the node is a definition: its position in `definitions`, and the output to go back to
    /// when it ends.
    definition: Option<(usize, TextOutput)>,
}

/// The line that ends an open node.
enum End {
    /// The old last line, with the lines above it.
    Old(Span),
    New(String),
}

/// The text of a definition, which waits until the tree has ended.
struct PendingDefinition {
    /// Where it was in the old file.
    old_start: u32,
    /// The kind and the name, by which a reader finds the definition.
    identity: (Kind, String),
    text: String,
}

pub(super) struct TextWriter<'i> {
    input: &'i str,
    out: TextOutput,
    frames: Vec<Frame<'i>>,
    /// One level of indentation.
    unit: &'i str,
    /// The definitions so far, in the specification's order: depth first.
    definitions: Vec<PendingDefinition>,
}

/// The start of a line, and what ends a node, by kind and by whether it is a reference.
fn keywords(kind: Kind, is_ref: bool) -> (&'static str, &'static str) {
    match (kind, is_ref) {
        (Kind::Attr, false) => ("attr ", ""),
        (Kind::Attr, true) => ("ref attr ", ""),
        (Kind::Node, false) => ("node ", "end node"),
        (Kind::Node, true) => ("ref node ", "end ref node"),
    }
}

impl<'i> TextWriter<'i> {
    /// `first` is the tree's first element, if it has one.
    pub(super) fn new(input: &'i str, tree: Entry, first: Option<Entry>) -> Self {
        let unit = first.map_or("  ", |first| indent_of(&input[first.lead.end as usize..]));
        let mut out = TextOutput::like(input);
        out.text.reserve(input.len() + input.len() / SPARE_ROOM_DIVISOR);
        out.text.push_str(&input[..tree.head_end as usize]);
        let (indent, shift, end) = (unit.into(), Shift::default(), End::Old(tree.tail));
        let frames = alloc::vec![Frame { indent, shift, end, definition: None }];
        TextWriter { input, out, frames, unit, definitions: Vec::new() }
    }

    pub(super) fn finish(mut self, trailer: Span) -> Result<String> {
        self.close()?;
        // Definitions stay in their old order, unless a repeated name makes the order matter.
        let mut seen = HashSet::<_, RandomState>::default();
        if self.definitions.iter().all(|definition| seen.insert(definition.identity.clone())) {
            self.definitions.sort_by_key(|definition| definition.old_start);
        }
        for definition in core::mem::take(&mut self.definitions) {
            self.push(&definition.text);
        }
        self.push(self.slice(trailer));
        Ok(self.out.text)
    }

    fn slice(&self, span: Span) -> &'i str {
        &self.input[span.range()]
    }

    /// Adds whole lines. The old file's last line may have had no end.
    fn push(&mut self, lines: &str) {
        if !lines.is_empty() && !self.out.text.is_empty() && !self.out.text.ends_with(['\n', '\r'])
        {
            self.out.line(&[]);
        }
        self.out.text.push_str(lines);
    }

    fn push_shifted(&mut self, lines: &str, shift: &Shift<'_>) {
        if shift.is_none() {
            return self.push(lines);
        }
        for line in split_lines(lines) {
            match line.strip_prefix(shift.from).filter(|rest| !rest.trim_ascii().is_empty()) {
                Some(rest) => self.push(&[&shift.to, rest].concat()),
                None => self.push(line),
            }
        }
    }

    /// Writes the lines above an old element, but for its directives if `element` has new ones.
    fn lead(&mut self, old: &Entry, element: &PatchedElement<'_>, shift: &Shift<'_>) {
        let (lead, name) = (self.slice(old.lead), self.slice(old.name));
        if element.directives.is_none() {
            return self.push_shifted(lead, shift);
        }
        for line in split_lines(lead) {
            if !line
                .trim_ascii()
                .strip_prefix("::")
                .is_some_and(|comment| is_directive(comment, name))
            {
                self.push_shifted(line, shift);
            }
        }
    }

    /// Writes an element's first line, or all the lines of its value, from those of `old`.
    fn head(&mut self, old: &Entry, name: &str, holds: Holds<'_>, shift: &Shift<'_>) {
        let (start, end) = (old.lead.end as usize, old.head_end as usize);
        let (before, after) = (&self.input[start..old.name.start as usize], old.name.end as usize);
        let Holds::Value(value) = holds else {
            return match name == self.slice(old.name) {
                true => self.push_shifted(&self.input[start..end], shift),
                false => {
                    self.push_shifted(&[before, name, &self.input[after..end]].concat(), shift)
                }
            };
        };
        let first_line = split_lines(&self.input[start..end]).next().unwrap_or("");
        let value_end = quoted(first_line).map_or(0, str::len) + old.value.start as usize;
        let remark = &self.input[value_end + 1..start + first_line.len()];
        let mut lines = TextOutput::like(self.input);
        lines.value(&[before, name, &self.input[after..old.value.start as usize - 1]], value);
        lines.text.truncate(lines.text.len() - lines.line_end.len());
        // A remark follows the value's last line, and brings the old line's own end with it.
        self.push_shifted(&(lines.text + remark), shift);
    }

    /// Writes the same for an element that has no old lines to follow.
    fn new_head(&mut self, indent: &str, keyword: &str, name: &str, holds: Holds<'_>) {
        let mut lines = TextOutput::like(self.input);
        match holds {
            Holds::Value(value) => lines.value(&[indent, keyword, name, " "], value),
            _ => lines.line(&[indent, keyword, name]),
        }
        self.push(&lines.text);
    }

    /// The indentation of the next element, and the shift that takes its old lines there. An
    /// element that stays in its node also sets the indentation for new siblings after it.
    fn place(&mut self, old: Option<Old>) -> (String, Shift<'i>) {
        let own = old.map(|old| (old.stays, indent_of(&self.input[old.entry.lead.end as usize..])));
        let Some(frame) = self.frames.last_mut() else { return Default::default() };
        let shift = match own {
            Some((true, own)) => {
                frame.indent.clear();
                let shift = Some(&frame.shift).filter(|shift| !shift.is_none());
                let shifted = shift.and_then(|it| Some([&*it.to, own.strip_prefix(it.from)?]));
                frame.indent.extend(shifted.unwrap_or([own, ""]));
                frame.shift.clone()
            }
            Some((false, own)) => Shift { from: own, to: frame.indent.clone() },
            None => Shift::default(),
        };
        (frame.indent.clone(), shift)
    }

    fn end_definition(&mut self, (number, outer): (usize, TextOutput)) {
        self.definitions[number].text = core::mem::replace(&mut self.out, outer).text;
    }
}

impl FormWriter for TextWriter<'_> {
    fn element(&mut self, element: PatchedElement<'_>) -> Result<()> {
        let PatchedElement { old, name, directives, holds } = element;
        let kind = if let Holds::Children = holds { Kind::Node } else { Kind::Attr };
        let (is_ref, same_kind) =
            (old.is_some_and(|old| old.entry.is_ref), old.filter(|old| old.body.kind == kind));
        let (keyword, closer) = keywords(kind, is_ref);
        let (mut indent, mut shift) = self.place(old);

        old.iter().for_each(|old| self.lead(&old.entry, &element, &shift));
        if let Some(directives) = directives {
            let mut lines = TextOutput::like(self.input);
            lines.comment(&indent, &directive_lines(directives, name));
            self.push(&lines.text);
        }
        let mut definition = None;
        // A reference has only its name in the tree. The rest goes to an output of its own.
        if let Some(Old { entry, body, .. }) = old.filter(|_| is_ref) {
            match same_kind {
                Some(_) => self.head(&entry, name, Holds::Children, &shift),
                None => self.new_head(&indent, keyword, name, Holds::Children),
            }
            let outer = core::mem::replace(&mut self.out, TextOutput::like(self.input));
            definition = Some((self.definitions.len(), outer));
            let (old_start, identity) = (body.lead.end, (kind, name.into()));
            self.definitions.push(PendingDefinition { old_start, identity, text: String::new() });
            (indent, shift) =
                (indent_of(&self.input[body.lead.end as usize..]).into(), Shift::default());
            self.lead(&body, &element, &shift);
        }
        match same_kind {
            Some(old) => self.head(&old.body, name, holds, &shift),
            None => self.new_head(&indent, keyword, name, holds),
        }
        if kind == Kind::Attr {
            definition.into_iter().for_each(|definition| self.end_definition(definition));
            return Ok(());
        }
        let end = same_kind
            .map_or_else(|| End::New([&indent, closer].concat()), |old| End::Old(old.body.tail));
        self.frames.push(Frame { indent: indent + self.unit, shift, end, definition });
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        let Some(Frame { shift, end, definition, .. }) = self.frames.pop() else { return Ok(()) };
        match end {
            End::Old(tail) => self.push_shifted(self.slice(tail), &shift),
            End::New(line) => self.push(&(line + self.out.line_end)),
        }
        definition.into_iter().for_each(|definition| self.end_definition(definition));
        Ok(())
    }
}
