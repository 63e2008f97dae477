//! The walk behind `inspect` and `check`: it tells a [`Recorder`] what each byte of a file means.
//!
//! Text needs no explaining, so each line is reported as one field. The tree of its elements comes
//! from the index, which has each `ref` tied to its definition. The binary form is scanned again
//! from front to back, so that a damaged file is explained as far as it goes.

use alloc::vec::Vec;

use super::binary::{SIGNATURE, Scanner, VERSION, WORD};
use super::{
    Encoding, Entry, IndexedTree, Input, Kind, Span, Storage, Warning, is_binary, split_lines,
};
use crate::error::{Position, Result};
use crate::layout::{Content, Count, Name, Recorder, Role};
use crate::limits::Limits;
use crate::shared::cursor::utf8;

/// The characters of a line that are shown.
const SHOWN_LINE: usize = 80;

/// Reports the layout of a file of either form, and gives its warnings. If a text file does not
/// parse, the lines above the error are still reported.
pub(crate) fn walk(
    input: &[u8],
    encoding: Encoding,
    limits: Limits,
    out: &mut Recorder<'_>,
) -> Result<Vec<Warning>> {
    let read = IndexedTree::read(input, encoding, limits);
    if is_binary(input) {
        let is_legacy = read.as_ref().is_ok_and(|(_, storage)| storage.is_legacy_binary);
        let storage = Storage::new(if is_legacy { encoding } else { Encoding::Utf8 });
        let expects_utf8 = read.is_ok() && !is_legacy;
        let warnings = read.and_then(|(tree, _)| tree.warnings());
        BinaryWalk { scanner: Scanner::new(input)?, storage, expects_utf8, limits }.tree(out)?;
        return warnings;
    }
    let (storage, body) = Storage::sniff(input, encoding);
    let text = TextWalk { input, bom_length: input.len() - body.len(), encoding: storage.encoding };
    let (tree, _) = read.inspect_err(|error| {
        if let Some(Position::Text { line, .. }) = error.position() {
            text.lines(&storage.decode_lossy(body), line as usize - 1, out);
        }
    })?;
    if let Input::Text(decoded) = &tree.input {
        text.lines(decoded, usize::MAX, out);
    }
    tree_name(tree.bytes(tree.entry(0).name), out);
    text.element(&tree, 0, out)?;
    tree.warnings()
}

fn tree_name(name: &[u8], out: &mut Recorder<'_>) {
    out.value(format_args!(""), if name.is_empty() { Content::None } else { Content::Text(name) });
}

fn element_type(entry: &Entry, value: &str, out: &mut Recorder<'_>) {
    let prefix = if entry.is_ref { "ref " } else { "" };
    match entry.kind {
        Kind::Attr => out.value(format_args!("{prefix}attr"), Content::Text(value.as_bytes())),
        Kind::Node => out.value(format_args!("{prefix}node"), Content::None),
    }
}

struct TextWalk<'a> {
    input: &'a [u8],
    /// The size of the byte order mark.
    bom_length: usize,
    encoding: Encoding,
}

impl TextWalk<'_> {
    /// The bytes that decoded text took in the file.
    fn size(&self, text: &str) -> usize {
        match self.encoding {
            Encoding::Utf8 => text.len(),
            Encoding::Utf16Le | Encoding::Utf16Be => 2 * text.encode_utf16().count(),
            _ => text.chars().count(),
        }
    }

    /// Reports the first `count` lines.
    fn lines(&self, text: &str, count: usize, out: &mut Recorder<'_>) {
        out.structure(0..self.bom_length, format_args!("byte order mark"));
        let mut start = self.bom_length;
        for line in split_lines(text).take(count) {
            let (end, line) = (self.input.len().min(start + self.size(line)), line.trim_end());
            let is_long = line.len() > SHOWN_LINE && line.chars().nth(SHOWN_LINE).is_some();
            let cut = if is_long { "…" } else { "" };
            out.field(start..end, Role::Line, format_args!("{line:.SHOWN_LINE$}{cut}"));
            start = end;
        }
    }

    /// Reports an element and all inside it. The bytes that count as its own are those of its name,
    /// its value and its comments, and not its keywords.
    fn element(&self, tree: &IndexedTree<'_>, id: u32, out: &mut Recorder<'_>) -> Result<()> {
        let (entry, value) = (tree.entry(id), tree.value(&tree.body(id))?);
        if id != 0 {
            element_type(&entry, &value, out);
        }
        out.share(self.size(tree.text(entry.name)?), Role::Name);
        out.share(self.size(&value), Role::Data);
        if tree.may_have_comment(id) {
            out.share(tree.comments(id)?.iter().map(|text| self.size(text)).sum(), Role::Comment);
        }
        tree.children(id).try_for_each(|child| {
            let name = Name::Key(tree.text(tree.entry(child).name)?);
            out.child(name, |out| self.element(tree, child, out))
        })
    }
}

struct BinaryWalk<'a> {
    scanner: Scanner<'a>,
    storage: Storage,
    /// Whether a string that is not UTF-8 is an error. In a damaged file it may be a legacy one.
    expects_utf8: bool,
    limits: Limits,
}

impl<'a> BinaryWalk<'a> {
    fn tree(&mut self, out: &mut Recorder<'_>) -> Result<()> {
        let [major, minor] = VERSION;
        out.structure(0..SIGNATURE.len(), format_args!("signature"));
        out.structure(
            SIGNATURE.len()..self.scanner.cursor.at,
            format_args!("version {major}.{minor}"),
        );
        let tree = self.scanner.tree()?;
        tree_name(self.text(tree.name).as_bytes(), out);
        self.string(tree.name, Role::Name, "tree name", out);
        self.string(tree.lead, Role::Comment, "tree comment", out);
        self.children(1, out)
    }

    fn children(&mut self, depth: usize, out: &mut Recorder<'_>) -> Result<()> {
        self.limits.check_wire_depth(depth).map_err(|error| error.at(self.scanner.cursor.at))?;
        for (kind, noun) in [(Kind::Attr, "attribute"), (Kind::Node, "node")] {
            let (start, count) = (self.scanner.cursor.at, self.scanner.count(kind)?);
            out.structure(start..start + WORD, format_args!("{}", Count(count as usize, noun)));
            for _ in 0..count {
                let (start, entry) = (self.scanner.cursor.at, self.scanner.element(kind)?);
                out.child(Name::Key(&self.text(entry.name)), |out| {
                    let prefix = if entry.is_ref { "referenced " } else { "" };
                    let (name, size) =
                        (entry.name.range().start, Count(entry.name.range().len(), "byte"));
                    out.structure(start..name, format_args!("{prefix}{noun}; name, {size}"));
                    self.characters(entry.name, Role::Name, out);
                    element_type(&entry, &self.text(entry.value), out);
                    if kind == Kind::Attr {
                        self.string(entry.value, Role::Data, "value", out);
                    }
                    self.string(entry.lead, Role::Comment, "comment", out);
                    self.string(entry.tail, Role::Comment, "definition comment", out);
                    if kind == Kind::Node { self.children(depth + 1, out) } else { Ok(()) }
                })?;
            }
        }
        Ok(())
    }

    fn text(&self, span: Span) -> alloc::borrow::Cow<'a, str> {
        self.storage.decode_lossy(&self.scanner.cursor.input[span.range()])
    }

    /// A string, and the length before it.
    fn string(&self, span: Span, role: Role, what: &str, out: &mut Recorder<'_>) {
        let range = span.range();
        let size = Count(range.len(), "byte");
        out.structure(range.start - WORD..range.start, format_args!("{what}, {size}"));
        self.characters(span, role, out);
    }

    fn characters(&self, span: Span, role: Role, out: &mut Recorder<'_>) {
        let range = span.range();
        if range.is_empty() {
            return;
        }
        if self.expects_utf8 {
            out.defer(utf8(&self.scanner.cursor.input[range.clone()], range.start));
        }
        out.field(range, role, format_args!("{}", Content::Text(self.text(span).as_bytes())));
    }
}
