//! A value as its bytes, or as its children and the bytes around them.
//!
//! A container keeps all its whitespace, so printing it gives the bytes that it was cut from.
//! Inserting and removing entries adjusts that whitespace to match the neighbours.

use std::borrow::Cow;

use xylon::Value;

pub type Bytes<'a> = Cow<'a, [u8]>;

pub enum Node<'a> {
    Whole(Bytes<'a>),
    Open(Box<Container<'a>>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    List,
    Map,
    /// The root of JSON Lines, a list with no brackets and no commas.
    Lines,
    /// A byte string, as a list of its numbers.
    Bytes,
}

pub struct Container<'a> {
    pub kind: Kind,
    /// What stands before the entries: a bracket, or tags and a header with the count.
    pub head: Bytes<'a>,
    /// The number of entries when `head` was read.
    pub stored_count: usize,
    pub entries: Vec<Entry<'a>>,
    /// The whitespace after the last entry.
    pub gap: Bytes<'a>,
    /// A bracket, CBOR's break, or nothing.
    pub end: Bytes<'a>,
    /// The line break and indentation before the container, if it is on a line of its own.
    pub line: Option<Vec<u8>>,
}

/// An item or a map's entry. Its parts are in the order of the file.
pub struct Entry<'a> {
    /// Whitespace.
    pub before: Bytes<'a>,
    /// Null in a list.
    pub key: Value,
    pub key_bytes: Bytes<'a>,
    /// With the whitespace on both its sides.
    pub colon: Bytes<'a>,
    pub value: Node<'a>,
    /// The whitespace before the comma.
    pub after: Bytes<'a>,
}

impl<'a> Entry<'a> {
    pub fn of(value: Node<'a>) -> Self {
        let (before, key, key_bytes, colon, after) = Default::default();
        Entry { before, key, key_bytes, colon, value, after }
    }
}

/// The last line break in some whitespace, with the indentation after it.
pub fn last_line(space: &[u8]) -> Option<&[u8]> {
    let at = space.iter().rposition(|&byte| byte == b'\n')?;
    Some(&space[at - usize::from(space[..at].ends_with(b"\r"))..])
}

/// How a JSON file is laid out, for the places where no neighbour shows it. A binary file has no
/// whitespace, so all is empty.
#[derive(Default)]
pub struct Spacing {
    /// One level of indentation.
    pub indent: Vec<u8>,
    /// What follows a colon, and a comma that does not end its line.
    pub space: &'static [u8],
    pub colon: &'static [u8],
    pub newline: &'static [u8],
}

impl Spacing {
    pub fn of_json(text: &[u8]) -> Spacing {
        let mut lines = text.trim_ascii().split(|&byte| byte == b'\n').skip(1);
        let second = lines.find(|line| !line.trim_ascii().is_empty()).unwrap_or_default();
        let indent = second[..second.len() - second.trim_ascii_start().len()].to_vec();
        let is_spaced = match text.windows(3).find(|three| three.starts_with(b"\":")) {
            Some(three) => three[2] == b' ',
            None => !indent.is_empty() || text.windows(2).any(|two| two == b", "),
        };
        let is_crlf =
            text.split_inclusive(|&b| b == b'\n').next().is_some_and(|l| l.ends_with(b"\r\n"));
        Spacing {
            indent,
            space: if is_spaced { b" " } else { b"" },
            colon: if is_spaced { b": " } else { b":" },
            newline: if is_crlf { b"\r\n" } else { b"\n" },
        }
    }
}

impl<'a> Container<'a> {
    /// The line break and indentation of the entry at `index`, if it starts a line.
    pub fn line_of(&self, index: usize) -> Option<Vec<u8>> {
        let entry = self.entries.get(index).filter(|_| self.kind != Kind::Lines)?;
        last_line(&entry.before).map(Vec::from)
    }

    /// Adds an entry, spaced like the others.
    pub fn insert(&mut self, index: usize, mut entry: Entry<'a>, spacing: &Spacing) {
        // The first entry follows a bracket, so only a later one shows what follows a comma.
        let model = self.entries.last().map(|last| (last, self.entries.len() > 1));
        entry.before = match (model, self.kind, &self.line) {
            (None, Kind::Lines, _) => {
                self.gap = spacing.newline.into();
                Bytes::default()
            }
            (Some(_), Kind::Lines, _) => spacing.newline.into(),
            (None, _, Some(line)) => {
                self.gap = line.clone().into();
                [line, &spacing.indent[..]].concat().into()
            }
            (None, ..) => {
                self.gap = Bytes::default();
                Bytes::default()
            }
            (Some((last, is_later)), ..) => match last_line(&last.before) {
                Some(line) => line.to_vec().into(),
                None if is_later => last.before.clone(),
                None => spacing.space.into(),
            },
        };
        if self.kind == Kind::Map {
            entry.colon = model.map_or(spacing.colon.into(), |(last, _)| last.colon.clone());
        }
        // A new first entry takes over the whitespace after the bracket.
        if let (0, Some(first)) = (index, self.entries.first_mut()) {
            std::mem::swap(&mut first.before, &mut entry.before);
        }
        self.entries.insert(index, entry);
    }

    pub fn remove(&mut self, index: usize) -> Node<'a> {
        let removed = self.entries.remove(index);
        match self.entries.first_mut() {
            Some(first) if index == 0 => first.before = removed.before,
            Some(_) => {}
            None => self.gap = Bytes::default(),
        }
        removed.value
    }
}
