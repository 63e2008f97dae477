//! Parsing the text form into the index, a line at a time.
//!
//! A line is blank, a `::` comment or a *statement*: the header, an element, an `end`, or a quoted
//! line that continues a value. Blank and comment lines belong to the statement below them. The
//! parser copies no text, and keeps a stack of the open nodes in place of recursion.
//!
//! People edit these files, so slips whose meaning is clear are accepted and noted as warnings.

use alloc::format;
use alloc::vec::Vec;
use core::fmt::Display;

use super::lines::{indent_of, quoted, split_lines, trim, trim_start};
use super::{
    Encoding, Entries, Entry, Form, Kind, Open, Span, Storage, WarningKind, is_binary,
    is_forbidden_in_name, references,
};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;

const HEADER: &str = "treestructinfo";
/// How many bytes of a file are looked at to guess whether it is in the text form.
const SNIFFED_BYTES: usize = 1 << 16;
/// The bit that an ASCII letter has in lower case and lacks in upper case.
const LOWER_CASE_BIT: u8 = 0x20;

/// The first line that is neither blank nor a comment.
fn first_statement(text: &str) -> &str {
    split_lines(text)
        .map(trim)
        .find(|line| !line.is_empty() && !line.starts_with("::"))
        .unwrap_or(&text[text.len()..])
}

fn is_header(line: &str) -> bool {
    line.get(..HEADER.len()).is_some_and(|word| word.eq_ignore_ascii_case(HEADER))
}

/// Whether a file looks like the text form: its first statement is the header, or the part that is
/// looked at has only comments.
pub(crate) fn is_text(input: &[u8]) -> bool {
    let (storage, text) = Storage::sniff(input, Encoding::Utf8);
    let start = storage.decode_lossy(&text[..text.len().min(SNIFFED_BYTES)]);
    let statement = first_statement(&start);
    !is_binary(input) && (is_header(statement) || (statement.is_empty() && start.contains("::")))
}

/// Checks that the first statement starts with the header's keyword. One that is only the beginning
/// of that word counts as truncated.
pub(super) fn check_start(text: &str) -> Result<()> {
    let statement = first_statement(text);
    if is_header(statement) {
        return Ok(());
    }
    let kind = if HEADER.starts_with(&statement.to_ascii_lowercase()) {
        ErrorKind::Truncated
    } else {
        ErrorKind::WrongFormat
    };
    let error = Error::new(kind, "not a TreeStructInfo file: expected `treestructinfo \"2.0\"`");
    Err(error.in_text(text, Span::of(text.as_bytes(), statement.as_bytes()).start as usize))
}

/// The statement that ends an open node.
#[derive(Clone, Copy, PartialEq)]
enum Closer {
    Tree,
    Node,
    RefNode,
}

impl Closer {
    fn phrase(self) -> &'static str {
        match self {
            Closer::Tree => "end tree",
            Closer::Node => "end node",
            Closer::RefNode => "end ref node",
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    limits: Limits,
    entries: Entries,
    /// The nodes that have not ended, from the outermost. It is empty between definitions.
    open: Vec<(Open, Closer)>,
    /// The ids of the definitions, in the file's order.
    definitions: Vec<u32>,
    has_refs: bool,
    tolerated: Vec<(usize, WarningKind)>,
    /// The current line.
    line: Span,
    /// The blank and comment lines above it.
    lead: Span,
    /// The first comment line in `lead`.
    comment: Option<&'a str>,
    /// Whether the last statement was a value, which a quoted line may continue.
    in_value: bool,
}

/// The parts of an [`IndexedTree`](super::IndexedTree) that are found in its input.
#[derive(Default)]
pub(super) struct Parsed {
    pub(super) entries: Entries,
    pub(super) trailer: Span,
    pub(super) tolerated: Vec<(usize, WarningKind)>,
}

pub(super) fn parse(text: &str, limits: Limits) -> Result<Parsed> {
    check_start(text)?;
    let mut parser = Parser {
        text,
        limits,
        entries: Entries::new(Form::Text, text.len()),
        open: Vec::new(),
        definitions: Vec::new(),
        has_refs: false,
        tolerated: Vec::new(),
        line: Span::default(),
        lead: Span::default(),
        comment: None,
        in_value: false,
    };
    for line in split_lines(text) {
        parser.line = parser.span(line);
        match trim(line) {
            "" => {}
            comment if comment.starts_with("::") => {
                parser.comment = parser.comment.or(Some(comment))
            }
            statement => {
                parser.lead.end = parser.line.start;
                parser.statement(statement)?;
                (parser.lead.start, parser.comment) = (parser.line.end, None);
            }
        }
    }
    parser.finish()
}

impl<'a> Parser<'a> {
    #[inline]
    fn span(&self, part: &str) -> Span {
        Span::of(self.text.as_bytes(), part.as_bytes())
    }

    #[cold]
    fn error(&self, part: &str, message: impl Display) -> Error {
        Error::new(ErrorKind::Malformed, message).in_text(self.text, self.span(part).start as usize)
    }

    /// Notes a warning at `part`, which is a slice of the input.
    #[cold]
    fn tolerate(&mut self, part: &str, kind: WarningKind) {
        self.tolerated.push((self.span(part).start as usize, kind));
    }

    /// What follows `word`, if the text starts with it as a whole word. Another case, or a tab or a
    /// quote in place of the space after it, is accepted with a warning.
    #[inline(always)] // With `word` a constant, comparing it takes no call.
    fn keyword(&mut self, text: &'a str, word: &str) -> Option<&'a str> {
        if text.as_bytes().first()? | LOWER_CASE_BIT != word.as_bytes()[0] {
            return None;
        }
        let (start, rest) = text.split_at_checked(word.len())?;
        let next = rest.bytes().next();
        if start != word || !matches!(next, None | Some(b' ')) {
            if !start.eq_ignore_ascii_case(word)
                || !matches!(next, None | Some(b' ' | b'\t' | b'"'))
            {
                return None;
            }
            self.tolerate(text, WarningKind::KeywordSpelling);
        }
        Some(trim_start(rest))
    }

    #[inline]
    fn statement(&mut self, line: &'a str) -> Result<()> {
        if self.entries.len() == 0 {
            return self.header(line);
        }
        if line.starts_with('"') {
            return self.continuation(line);
        }
        self.in_value = false;
        if let Some(rest) = self.keyword(line, "end") {
            return self.end(line, rest);
        }
        let (is_ref, rest) = self.keyword(line, "ref").map_or((false, line), |rest| (true, rest));
        let (kind, rest) = match self.keyword(rest, "attr") {
            Some(rest) => (Kind::Attr, rest),
            None => match self.keyword(rest, "node") {
                Some(rest) => (Kind::Node, rest),
                None => {
                    return Err(self.error(
                        rest,
                        "expected `attr`, `node`, `ref attr`, `ref node`, `end` or `::`",
                    ));
                }
            },
        };
        let is_definition = self.open.is_empty();
        if is_definition && !is_ref {
            return Err(self.error(
                line,
                "expected only `ref attr` and `ref node` definitions after `end tree`",
            ));
        }
        // A `ref` in the tree is only a name. Its value or its children come with its definition.
        let has_body = is_definition || !is_ref;
        let mut entry =
            Entry { kind, is_ref, lead: self.lead, head_end: self.line.end, ..Entry::default() };
        let mut name = rest;
        if has_body && kind == Kind::Attr {
            let quote = rest.bytes().position(|byte| byte == b'"');
            let quote = quote
                .ok_or_else(|| self.error(&rest[rest.len()..], "expected a value in quotes"))?;
            (name, entry.value, self.in_value) =
                (trim(&rest[..quote]), self.value(&rest[quote..])?, true);
        }
        entry.name = self.name(name)?;
        let child = self.entries.push(self.open.last_mut().map(|open| &mut open.0), entry);
        self.has_refs |= is_ref;
        self.definitions.extend(is_definition.then_some(child.id));
        if has_body && kind == Kind::Node {
            self.open.push((child, if is_ref { Closer::RefNode } else { Closer::Node }));
            let depth = self.limits.check_wire_depth(self.open.len());
            depth.map_err(|error| error.in_text(self.text, self.span(line).start as usize))?;
        }
        Ok(())
    }

    /// Checks an element's name. The specification forbids `~`, but the author's library lets it
    /// through, so it only gets a warning later.
    #[inline]
    fn name(&self, name: &str) -> Result<Span> {
        match name.bytes().position(|byte| byte != b'~' && is_forbidden_in_name(byte.into())) {
            None if name.is_empty() => Err(self.error(name, "expected a name")),
            None => Ok(self.span(name)),
            Some(at) => {
                Err(self.error(&name[at..], "a name cannot hold `\\`, `\"` or a control character"))
            }
        }
    }

    /// The value in `text`, which starts with a quote. It runs to the last quote of the line.
    #[inline]
    fn value(&mut self, text: &'a str) -> Result<Span> {
        let Some(value) = quoted(text) else {
            return Err(self.error(&text[text.len()..], "expected a closing quote"));
        };
        match trim_start(&text[value.len() + 2..]) {
            "" => {}
            remark if remark.starts_with("::") => {
                self.tolerate(remark, WarningKind::RemarkAfterValue)
            }
            other => {
                return Err(self.error(
                    other,
                    "text after the last quote: expected a closing quote or the line's end",
                ));
            }
        }
        Ok(self.span(value))
    }

    /// Adds a quoted line to the value of the attribute before it.
    fn continuation(&mut self, line: &'a str) -> Result<()> {
        if !self.in_value || self.comment.is_some() {
            return Err(self.error(line, "a quoted line must directly follow an attribute's value"));
        }
        self.value(line)?;
        let (attr, end) = (self.entries.len() as u32 - 1, self.line.end);
        self.entries.update(attr, |attr| (attr.is_split, attr.head_end) = (true, end));
        Ok(())
    }

    fn header(&mut self, line: &'a str) -> Result<()> {
        let rest =
            self.keyword(line, HEADER).and_then(|rest| rest.strip_prefix('"')?.split_once('"'));
        let (version, rest) =
            rest.ok_or_else(|| self.error(line, "expected `treestructinfo \"2.0\"`"))?;
        if !matches!(trim(version), "2.0" | "2,0") {
            let error = Error::new(
                ErrorKind::Unsupported,
                format_args!("TreeStructInfo version {version}: expected 2.0"),
            );
            return Err(error.in_text(self.text, self.span(version).start as usize));
        }
        let name = match trim_start(rest) {
            "" => self.span(&line[..0]),
            rest => match self.keyword(rest, "name").filter(|name| name.starts_with('"')) {
                Some(name) => {
                    self.value(name).map(|name| self.span(trim(&self.text[name.range()])))?
                }
                None => return Err(self.error(rest, "expected `name \"…\"` or the line's end")),
            },
        };
        let root = self.entries.push(
            None,
            Entry { name, lead: self.lead, head_end: self.line.end, ..Entry::default() },
        );
        self.open.push((root, Closer::Tree));
        Ok(())
    }

    /// Ends the innermost open node. `rest` is what follows the keyword `end`.
    fn end(&mut self, line: &'a str, rest: &'a str) -> Result<()> {
        let Some((node, closer)) = self.open.pop() else {
            return Err(self.error(line, "nothing is open that this could end"));
        };
        if line != closer.phrase() {
            let mut words = rest.split_ascii_whitespace();
            let is_it = closer
                .phrase()
                .split(' ')
                .skip(1)
                .all(|word| words.next().is_some_and(|found| found.eq_ignore_ascii_case(word)));
            if !is_it || words.next().is_some() {
                return Err(self.unclosed(line, node, closer, ErrorKind::Malformed));
            }
            self.tolerate(line, WarningKind::KeywordSpelling);
        }
        if let Some(comment) = self.comment {
            self.tolerate(comment, WarningKind::StrayComment);
        }
        let tail = Span { start: self.lead.start, end: self.line.end };
        self.entries.update(node.id, |node| node.tail = tail);
        Ok(())
    }

    /// The error for a node that lacks its end. The node that is left open may not be the one at
    /// fault, since that one will have taken its parent's `end`. Indentation is the best clue, so
    /// the error names the first node whose `end` is indented less than its own first line.
    #[cold]
    fn unclosed(&self, place: &str, node: Open, closer: Closer, kind: ErrorKind) -> Error {
        let indent = |at: u32| indent_of(&self.text[at as usize..]).len();
        let end_indent = |entry: &Entry| {
            split_lines(&self.text[entry.tail.range()]).last().map(|line| indent_of(line).len())
        };
        let mut inside = self.entries.iter().skip(node.id as usize);
        let culprit =
            inside.find(|entry| end_indent(entry).is_some_and(|end| end < indent(entry.lead.end)));
        let entry = culprit.filter(|_| closer == Closer::Node).unwrap_or(self.entries.get(node.id));
        let line = split_lines(&self.text[..entry.lead.end as usize]).count() + 1;
        let what = match closer {
            Closer::Tree => "the tree".into(),
            Closer::Node | Closer::RefNode => format!("`{}`", &self.text[entry.name.range()]),
        };
        let message = format!("expected `{}` for {what} (opened on line {line})", closer.phrase());
        Error::new(kind, message).in_text(self.text, self.span(place).start as usize)
    }

    fn finish(mut self) -> Result<Parsed> {
        if let Some(&(node, closer)) = self.open.last() {
            return Err(self.unclosed(
                &self.text[self.text.len()..],
                node,
                closer,
                ErrorKind::Truncated,
            ));
        }
        if let Some(comment) = self.comment {
            self.tolerate(comment, WarningKind::StrayComment);
        }
        if self.has_refs {
            let misplaced =
                references::resolve(self.text, &mut self.entries, &self.definitions, self.limits)?;
            self.tolerated.extend(misplaced.map(|at| (at, WarningKind::DefinitionOrder)));
        }
        let trailer = Span::new(self.lead.start as usize, self.text.len());
        Ok(Parsed { entries: self.entries, trailer, tolerated: self.tolerated })
    }
}
