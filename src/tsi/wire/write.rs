//! Writing both forms, and checking that a name can be written.
//!
//! [`TextOutput`] lays out single lines as the author's library does, and its callers keep track of
//! the nesting. [`BinaryOutput`] takes elements in any order. It fills in a node's counts when the
//! node is closed, and moves its attributes before its nodes, as the form requires.

use alloc::string::String;
use alloc::vec::Vec;

use super::binary::{SIGNATURE, VERSION, WORD};
use super::lines::line_end_of;
use crate::error::{Error, Result};
use crate::limits::Copies;
use crate::shared::cursor::push_short;

pub(crate) fn is_forbidden_in_name(character: char) -> bool {
    matches!(character, '\0'..='\x1F' | '\x7F' | '\\' | '"' | '~')
}

/// Checks that the text form can hold a name, so that it reads back the same.
pub(crate) fn check_name(name: &str) -> Result<()> {
    if name.is_empty()
        || name.trim_matches(' ') != name
        || name.contains(|c| c != '~' && is_forbidden_in_name(c))
    {
        let rule =
            "is empty, starts or ends with a space, or holds `\\`, `\"` or a control character";
        return Err(Error::unrepresentable(format_args!("the name {name:?} {rule}")));
    }
    Ok(())
}

/// Checks a name that a program makes up. `~` is only let through in one that a file has already.
pub(crate) fn check_new_name(name: &str) -> Result<()> {
    check_name(name).and_then(|()| check_tree_name(name))
}

/// Checks that a name has no character that the specification forbids. A tree's may be empty.
pub(crate) fn check_tree_name(name: &str) -> Result<()> {
    match name.chars().find(|&character| is_forbidden_in_name(character)) {
        Some(forbidden) => {
            Err(Error::unrepresentable(format_args!("the name {name:?} cannot hold {forbidden:?}")))
        }
        None => Ok(()),
    }
}

/// Lines of text that are being written, and the line end that they get.
#[derive(Debug, Default)]
pub(crate) struct TextOutput {
    pub(crate) text: String,
    pub(crate) line_end: &'static str,
}

impl TextOutput {
    /// An empty output whose lines end as the first line of `sample` does, or else with LF.
    pub(crate) fn like(sample: &str) -> Self {
        let known = ["\r\n", "\r"].into_iter().find(|&end| end == line_end_of(sample));
        TextOutput { text: String::new(), line_end: known.unwrap_or("\n") }
    }

    #[inline]
    pub(crate) fn line(&mut self, parts: &[&str]) {
        parts.iter().for_each(|part| self.text.push_str(part));
        if self.line_end == "\n" { self.text.push('\n') } else { self.text.push_str(self.line_end) }
    }

    pub(crate) fn header(&mut self, name: &str) -> Result<()> {
        match name {
            "" => self.line(&["treestructinfo \"2.0\""]),
            _ if name.contains(char::is_control) => {
                return Err(Error::unrepresentable("the tree's name holds a control character"));
            }
            _ => self.line(&["treestructinfo \"2.0\" name \"", name, "\""]),
        }
        Ok(())
    }

    /// Writes a comment as `::` lines. A comment of one TAB is written as a lone `::`.
    #[inline]
    pub(crate) fn comment(&mut self, indent: &str, comment: &str) {
        if comment.is_empty() {
            return;
        }
        for line in comment.split('\n') {
            match line {
                _ if line.is_empty() || comment == "\t" => self.line(&[indent, "::"]),
                _ => self.line(&[indent, ":: ", line]),
            }
        }
    }

    /// Charges for the indentation that [`value`](Self::value) would give the further lines. Each
    /// is indented past the name, so a long name with many short lines would make the output far
    /// larger than the input.
    pub(crate) fn charge_for(before: &[&str], value: &str, copies: &mut Copies) -> Result<()> {
        let width: usize = before.iter().map(|part| part.chars().count()).sum();
        let mut further_lines = value.split('\n').skip(1);
        further_lines
            .try_for_each(|line| copies.charge(width.saturating_sub(line.len()), Copies::LINE))
    }

    /// Writes a value after `before`, which ends just short of the opening quote. Further lines put
    /// their quote under it.
    #[inline]
    pub(crate) fn value(&mut self, before: &[&str], value: &str) {
        before.iter().for_each(|part| self.text.push_str(part));
        let mut rest = value;
        while let Some(end) = memchr::memchr(b'\n', rest.as_bytes()) {
            self.line(&["\"", &rest[..end], "\""]);
            self.text.extend(
                before
                    .iter()
                    .flat_map(|part| part.chars())
                    .map(|c| if c == '\t' { c } else { ' ' }),
            );
            rest = &rest[end + 1..];
        }
        self.text.push('"');
        self.text.push_str(rest);
        self.text.push('"');
        self.line(&[]);
    }
}

/// The most bytes in a name that are copied as one piece.
const SHORT_NAME: usize = 16;

/// The name of the next element to write, in UTF-8. A short name is kept in an array, so that it
/// can be copied at a fixed size.
#[derive(Debug, Default)]
pub(crate) struct NameBuffer {
    length: usize,
    short: [u8; SHORT_NAME],
    /// Holds the name if `short` cannot.
    long: Vec<u8>,
}

impl NameBuffer {
    pub(crate) fn set(&mut self, name: &str) {
        self.length = name.len();
        match self.short.get_mut(..name.len()) {
            Some(short) => short.copy_from_slice(name.as_bytes()),
            None => {
                self.long.clear();
                self.long.extend_from_slice(name.as_bytes());
            }
        }
    }

    /// Sets the name to the first `length` bytes of `padded`.
    #[inline]
    pub(crate) fn set_short(&mut self, padded: &[u8; SHORT_NAME], length: usize) {
        (self.short, self.length) = (*padded, length);
    }

    /// If the name is short, the whole array that it starts, and its length.
    #[inline]
    pub(crate) fn short(&self) -> Option<([u8; SHORT_NAME], usize)> {
        (self.length <= SHORT_NAME).then_some((self.short, self.length))
    }

    pub(crate) fn text(&self) -> &str {
        str::from_utf8(self.short.get(..self.length).unwrap_or(&self.long)).unwrap_or_default()
    }

    #[inline]
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        match self.length {
            length @ ..=SHORT_NAME => push_short(out, self.short, length),
            _ => out.extend_from_slice(&self.long),
        }
    }
}

/// What an attribute and a node both start with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Head<'a> {
    pub(crate) is_ref: bool,
    pub(crate) name: &'a str,
    /// The comments of the declaration and of the definition.
    pub(crate) comments: [&'a str; 2],
}

/// A node of the binary form that has not been closed.
#[derive(Debug)]
struct Level {
    /// Where the number of attributes is.
    start: usize,
    /// Where the number of nodes is, once there is one.
    nodes_at: Option<usize>,
    attr_count: u32,
    node_count: u32,
    /// Attributes that came after a node, and have to be moved before it.
    late: Vec<u8>,
}

/// A file in the binary form, while it is written.
#[derive(Debug, Default)]
pub(crate) struct BinaryOutput {
    bytes: Vec<u8>,
    levels: Vec<Level>,
}

/// Appends each string after its length. A length past 32 bits is cut short here, but the file is
/// then too large, and `finish` refuses it.
#[inline]
fn strings<'a>(out: &mut Vec<u8>, strings: impl IntoIterator<Item = &'a str>) {
    for text in strings {
        out.extend_from_slice(&(text.len() as u32).to_le_bytes());
        if !text.is_empty() {
            out.extend_from_slice(text.as_bytes());
        }
    }
}

/// The lengths of two empty comments.
const NO_COMMENTS: [u8; 2 * WORD] = [0; 2 * WORD];

/// The start of an element that is not a reference, as far as its name.
#[inline]
fn plain_head(out: &mut Vec<u8>, name: &NameBuffer) {
    let [a, b, c, d] = (name.length as u32).to_le_bytes();
    out.extend_from_slice(&[false.into(), a, b, c, d]);
    name.write(out);
}

impl BinaryOutput {
    pub(crate) fn new(name: &str, comment: &str) -> Self {
        let mut output = BinaryOutput { bytes: [SIGNATURE, &VERSION].concat(), levels: Vec::new() };
        strings(&mut output.bytes, [name, comment]);
        output.begin_children();
        output
    }

    fn begin_children(&mut self) {
        self.levels.push(Level {
            start: self.bytes.len(),
            nodes_at: None,
            attr_count: 0,
            node_count: 0,
            late: Vec::new(),
        });
        self.bytes.extend([0; WORD]);
    }

    /// Counts an attribute, and gives the buffer that it goes in.
    #[inline]
    fn begin_attr(&mut self) -> &mut Vec<u8> {
        let Some(level) = self.levels.last_mut() else { return &mut self.bytes };
        level.attr_count = level.attr_count.wrapping_add(1);
        if level.nodes_at.is_some() { &mut level.late } else { &mut self.bytes }
    }

    pub(crate) fn attr(&mut self, head: Head<'_>, value: &str) {
        let out = self.begin_attr();
        out.push(head.is_ref.into());
        strings(out, [head.name, value, head.comments[0], head.comments[1]]);
    }

    /// As `attr`, with no comments and not as a reference.
    #[inline]
    pub(crate) fn plain_attr(&mut self, name: &NameBuffer, value: &str) {
        let out = self.begin_attr();
        plain_head(out, name);
        strings(out, [value]);
        out.extend_from_slice(&NO_COMMENTS);
    }

    /// Counts a child node. The first one also makes room for the count.
    fn count_node(&mut self) {
        let Some(level) = self.levels.last_mut() else { return };
        if level.nodes_at.is_none() {
            level.nodes_at = Some(self.bytes.len());
            self.bytes.extend([0; WORD]);
        }
        level.node_count = level.node_count.wrapping_add(1);
    }

    pub(crate) fn open(&mut self, head: Head<'_>) {
        self.count_node();
        self.bytes.push(head.is_ref.into());
        strings(&mut self.bytes, [head.name, head.comments[0], head.comments[1]]);
        self.begin_children();
    }

    /// As `open`, with no comments and not as a reference.
    pub(crate) fn plain_open(&mut self, name: &NameBuffer) {
        self.count_node();
        plain_head(&mut self.bytes, name);
        self.bytes.extend_from_slice(&NO_COMMENTS);
        self.begin_children();
    }

    /// Ends the innermost node: fills in its counts, and moves its late attributes into place.
    pub(crate) fn close(&mut self) {
        let Some(Level { start, nodes_at, attr_count, node_count, late }) = self.levels.pop()
        else {
            return;
        };
        self.bytes[start..][..WORD].copy_from_slice(&attr_count.to_le_bytes());
        let Some(at) = nodes_at else { return self.bytes.extend([0; WORD]) };
        self.bytes[at..][..WORD].copy_from_slice(&node_count.to_le_bytes());
        if !late.is_empty() {
            self.bytes.extend_from_slice(&late);
            self.bytes[at..].rotate_right(late.len());
        }
    }

    pub(crate) fn finish(&mut self) -> Result<Vec<u8>> {
        self.close();
        match u32::try_from(self.bytes.len()) {
            Ok(_) => Ok(core::mem::take(&mut self.bytes)),
            Err(_) => Err(Error::unrepresentable("a TreeStructInfo file cannot be 4 GiB or more")),
        }
    }
}
