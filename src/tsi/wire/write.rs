//! Writing both forms, laid out as the author's library does.

use alloc::string::String;
use alloc::vec::Vec;

use super::binary::{SIGNATURE, VERSION};
use super::lines::line_end_of;
use crate::error::{Error, Result};
use crate::limits::Copies;
use crate::shared::cursor::push_short;

pub(crate) fn is_forbidden_in_name(character: char) -> bool {
    matches!(character, '\0'..='\x1F' | '\x7F' | '\\' | '"' | '~')
}

/// Checks that text can hold a name and give it back.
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

#[derive(Debug, Default)]
pub(crate) struct TextOutput {
    pub(crate) text: String,
    pub(crate) line_end: &'static str,
}

impl TextOutput {
    /// Empty, and ending its lines as `sample` ends its first.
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

    /// One TAB stands for a lone `::`.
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

    /// Charges for the indentation that [`value`](Self::value) would give the further lines.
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

/// The name of an element, in UTF-8.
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

    /// The name with whatever follows it, and its length, if it is short.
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
    pub(crate) comments: [&'a str; 2],
}

#[derive(Debug)]
struct Level {
    /// Where the number of attributes is.
    start: usize,
    /// Where the number of nodes is, once there is one.
    nodes_at: Option<usize>,
    counts: [u32; 2],
    /// Attributes that came after a node, and have to be moved before it.
    late: Vec<u8>,
}

#[derive(Debug, Default)]
pub(crate) struct BinaryOutput {
    bytes: Vec<u8>,
    levels: Vec<Level>,
}

/// A length past 32 bits is cut here; `finish` is where that is caught.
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
const NO_COMMENTS: [u8; 8] = [0; 8];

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
            counts: [0; 2],
            late: Vec::new(),
        });
        self.bytes.extend([0; 4]);
    }

    /// Counts an attribute, and gives the buffer that it goes in.
    #[inline]
    fn begin_attr(&mut self) -> &mut Vec<u8> {
        let Some(level) = self.levels.last_mut() else { return &mut self.bytes };
        level.counts[0] = level.counts[0].wrapping_add(1);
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

    fn count_node(&mut self) {
        let Some(level) = self.levels.last_mut() else { return };
        if level.nodes_at.is_none() {
            level.nodes_at = Some(self.bytes.len());
            self.bytes.extend([0; 4]);
        }
        level.counts[1] = level.counts[1].wrapping_add(1);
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

    pub(crate) fn close(&mut self) {
        let Some(Level { start, nodes_at, counts, late }) = self.levels.pop() else { return };
        self.bytes[start..][..4].copy_from_slice(&counts[0].to_le_bytes());
        let Some(at) = nodes_at else { return self.bytes.extend([0; 4]) };
        self.bytes[at..][..4].copy_from_slice(&counts[1].to_le_bytes());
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
