//! Splitting text into lines, and finding the parts of a line: its indent, value, comment and end.
//!
//! The parser and the editors share these functions. A result that is a `&str` is a slice of the
//! argument, so callers can work out its offset from its address.

use alloc::string::String;

/// Lines with their ends, which may be LF, CRLF or CR.
#[inline]
pub(crate) fn split_lines(mut text: &str) -> impl Iterator<Item = &str> {
    core::iter::from_fn(move || {
        let bytes = text.as_bytes();
        let end = memchr::memchr2(b'\n', b'\r', bytes)
            .map_or(bytes.len(), |at| at + 1 + usize::from(bytes[at..].starts_with(b"\r\n")));
        let line;
        (line, text) = text.split_at(end);
        Some(line).filter(|line| !line.is_empty())
    })
}

#[inline]
pub(super) fn trim_start(text: &str) -> &str {
    &text[text.bytes().position(|byte| byte > b' ').unwrap_or(text.len())..]
}

/// Takes spaces and control characters off both ends.
#[inline]
pub(super) fn trim(text: &str) -> &str {
    let text = trim_start(text);
    &text[..text.bytes().rposition(|byte| byte > b' ').map_or(0, |last| last + 1)]
}

pub(crate) fn indent_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// The end of the first line; empty if the text has none.
pub(super) fn line_end_of(text: &str) -> &str {
    split_lines(text).next().map_or("", |line| &line[line.trim_end_matches(['\r', '\n']).len()..])
}

/// What lies between a line's first quote and its last.
#[inline]
pub(crate) fn quoted(line: &str) -> Option<&str> {
    let rest = &line[line.bytes().position(|byte| byte == b'"')? + 1..];
    Some(&rest[..rest.bytes().rposition(|byte| byte == b'"')?])
}

/// The text of the `::` lines among `lines`, joined by LF. A lone `::` gives one TAB, as in the
/// author's library, because an empty comment means that there is none.
pub(crate) fn comment_text(lines: &str) -> String {
    let (mut text, mut count) = (String::new(), 0);
    for line in split_lines(lines).filter_map(|line| trim(line).strip_prefix("::")) {
        text.push_str(if count == 0 { "" } else { "\n" });
        text.push_str(line.strip_prefix([' ', '\t']).unwrap_or(line));
        count += 1;
    }
    if count == 1 && text.is_empty() { "\t".into() } else { text }
}
