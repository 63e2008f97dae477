//! [`Content`], the data that a layout event carries, and how it is printed.
//!
//! By default only the start of long text, bytes or numbers is shown, so that a line of `xylon
//! inspect` stays short and takes the same time for data of any size.

use alloc::string::String;
use core::fmt::{self, Display, Formatter};

use crate::packed::Numbers;

/// How much of each kind of data is shown, unless all of it is asked for.
const SHOWN_CHARACTERS: usize = 48;
const SHOWN_NUMBERS: usize = 8;
const SHOWN_BYTES: usize = 12;

/// The data that a place holds.
///
/// `{}` shows its start, and takes no longer for more data. `{:#}` shows all of it.
///
/// ```
/// use xylon::layout::Content;
///
/// let bytes = Content::Bytes(&[0xAB; 13]);
/// assert!(bytes.to_string().ends_with("ab … 13 bytes"));
/// assert_eq!(format!("{bytes:#}"), ["ab"; 13].join(" "));
/// ```
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Content<'a> {
    /// The place has no data of its own, though it may have children.
    None,
    /// Text. It is UTF-8 unless the file is damaged or older than Unicode.
    Text(&'a [u8]),
    /// Bytes of no known meaning.
    Bytes(&'a [u8]),
    /// Numbers or bools, or rows of them.
    Numbers(Numbers<'a>),
    /// The place's children are the items of a list that does not store their number.
    Items,
    /// The place's children are the entries of a map that does not store their number.
    Entries,
    /// Anything else, such as the target of a reference.
    Other(&'a dyn Display),
}

impl Display for Content<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_whole = f.alternate();
        let most = |usual| if is_whole { usize::MAX } else { usual };
        match *self {
            Content::None | Content::Items | Content::Entries => Ok(()),
            Content::Text(text) => write_text(text, most(SHOWN_CHARACTERS), f),
            Content::Bytes(bytes) => write_bytes(bytes, most(SHOWN_BYTES), f),
            Content::Numbers(numbers) => write_rows(numbers, most(SHOWN_NUMBERS), f),
            Content::Other(other) => other.fmt(f),
        }
    }
}

impl fmt::Debug for Content<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Content").field(&format_args!("{self}")).finish()
    }
}

fn write_text(text: &[u8], most: usize, f: &mut Formatter<'_>) -> fmt::Result {
    // Decode no more than is needed to fill the line and to tell whether more follows.
    let enough = most.saturating_add(1).saturating_mul(size_of::<char>());
    let start = String::from_utf8_lossy(&text[..text.len().min(enough)]);
    match start.char_indices().nth(most) {
        Some((cut, _)) => write!(f, "\"{}…\"", &start[..cut]),
        None => write!(f, "\"{start}\""),
    }
}

fn write_bytes(bytes: &[u8], most: usize, f: &mut Formatter<'_>) -> fmt::Result {
    for (index, byte) in bytes.iter().take(most).enumerate() {
        write!(f, "{}{byte:02x}", if index == 0 { "" } else { " " })?;
    }
    if bytes.len() > most { write!(f, " … {}", Count(bytes.len(), "byte")) } else { Ok(()) }
}

/// Shows as many whole rows as `most` numbers make, or the start of a first row that is longer.
fn write_rows(numbers: Numbers<'_>, most: usize, f: &mut Formatter<'_>) -> fmt::Result {
    let width = numbers.width();
    let shown = (most / width).max(1);
    let (open, close) = match width {
        1 => ("", ""),
        _ if width > most => ("(", ", …)"),
        _ => ("(", ")"),
    };
    let comma = |index| if index == 0 { "" } else { ", " };
    for (index, row) in numbers.rows().take(shown).enumerate() {
        write!(f, "{}{open}", comma(index))?;
        for (index, value) in row.values().take(most).enumerate() {
            write!(f, "{}{value}", comma(index))?;
        }
        f.write_str(close)?;
    }
    match numbers.len().saturating_sub(shown) {
        0 => Ok(()),
        more => write!(f, ", … {more} more"),
    }
}

impl Numbers<'_> {
    /// The type in short, such as `f32`, `f32[10]` or `f32×3[10]`.
    pub(crate) fn brief_type(&self) -> impl Display + use<> {
        BriefType { item: self.primitive, width: self.width(), rows: self.len() }
    }
}

struct BriefType {
    item: crate::packed::Primitive,
    width: usize,
    rows: usize,
}

impl Display for BriefType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            BriefType { item, width: 1, rows: 1 } => write!(f, "{item}"),
            BriefType { item, width: 1, rows } => write!(f, "{item}[{rows}]"),
            BriefType { item, width, rows } => write!(f, "{item}×{width}[{rows}]"),
        }
    }
}

/// A number with its noun: `1 byte`, `2 bytes`, `2 entries`.
#[derive(Clone, Copy)]
pub(crate) struct Count(pub(crate) usize, pub(crate) &'static str);

impl Display for Count {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.0, self.1.strip_suffix("ry")) {
            (1, _) => write!(f, "1 {}", self.1),
            (number, Some(stem)) => write!(f, "{number} {stem}ries"),
            (number, None) => write!(f, "{number} {}s", self.1),
        }
    }
}
