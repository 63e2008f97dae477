//! Making text from a file safe to show, and finding places in it.
//!
//! A file's keys and values may hold escape sequences that would drive a terminal, so whatever a
//! message or a report quotes goes through [`clean`] or [`abridge`].

use std::fmt::Write;

use xylon::Position;

/// The characters of a line that are shown on each side of the caret.
const CONTEXT: usize = 40;

/// Whether a character can drive a terminal, or reorder the text around it.
pub fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn push_escaped(out: &mut String, character: char) {
    match character {
        '\n' => out.push_str("\\n"),
        '\r' => out.push_str("\\r"),
        '\t' => out.push_str("\\t"),
        _ if is_unsafe(character) => write!(out, "\\u{:04x}", u32::from(character)).unwrap_or(()),
        _ => out.push(character),
    }
}

/// One line, with every unsafe character escaped as JSON would.
pub fn clean(text: &str) -> String {
    abridge(text, usize::MAX)
}

/// As [`clean`], and cut after `limit` characters.
pub fn abridge(text: &str, limit: usize) -> String {
    let (mut out, mut characters) = (String::new(), text.chars());
    characters.by_ref().take(limit).for_each(|character| push_escaped(&mut out, character));
    out.extend(characters.next().map(|_| '…'));
    out
}

/// As [`clean`], but line ends and tabs stay.
pub fn clean_lines(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for line in text.lines() {
        line.chars().for_each(|c| if c == '\t' { out.push(c) } else { push_escaped(&mut out, c) });
        out.push('\n');
    }
    out
}

/// A number with its noun: `1 byte`, `2 bytes`, `2 entries`.
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix("ry").or(noun.strip_suffix("ty"))) {
        (1, _) => format!("1 {noun}"),
        (_, Some(_)) => format!("{number} {}ies", noun.trim_end_matches('y')),
        (_, None) => format!("{number} {noun}s"),
    }
}

/// The line that has this number, counted from 1, and its offset.
pub fn line(text: &str, number: usize) -> (usize, &str) {
    let start = text.split_inclusive('\n').take(number.saturating_sub(1)).map(str::len).sum();
    (start, text[start..].lines().next().unwrap_or(""))
}

/// The line and column of an offset, and that line with a caret below it.
pub fn locate(text: &str, first_line: usize, offset: usize) -> (Position, String) {
    let boundary = (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at));
    let (before, after) = text.split_at(boundary.unwrap_or(0));
    let line = before.matches('\n').count() + first_line;
    let before = before.rsplit('\n').next().unwrap_or("");
    let after = after.lines().next().unwrap_or("");
    let (column, rest) = (before.chars().count(), after.chars().count());

    let visible = |character| if is_unsafe(character) { ' ' } else { character };
    let left = (column > CONTEXT).then_some('…').into_iter();
    let left: String =
        left.chain(before.chars().skip(column.saturating_sub(CONTEXT)).map(visible)).collect();
    let right = after.chars().take(CONTEXT).map(visible);
    let right: String = right.chain((rest > CONTEXT).then_some('…')).collect();
    let (margin, indent) = (line.to_string().len(), left.chars().count());
    let excerpt = format!("{line} | {left}{right}\n{:margin$} | {:indent$}^", "", "");
    (Position::Text { line: line as u64, column: column as u64 + 1 }, excerpt)
}

/// Names the first character outside quotes that looks like a space, a quote or nothing, and is
/// none of them. Such characters come with text that was copied from a web page or a document.
pub fn look_alike(mut line: &str) -> Option<String> {
    while let Some(character) = line.chars().next() {
        line = &line[character.len_utf8()..];
        let name = match character {
            '"' => {
                line = string_end(line).map_or(line, |end| &line[end + 1..]);
                continue;
            }
            '\u{A0}' | '\u{2007}' | '\u{202F}' => "a no-break space",
            '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => {
                "an invisible character"
            }
            '\u{2018}'..='\u{201F}' => "a typographic quote",
            '\u{2013}' | '\u{2212}' => "a typographic dash",
            _ if character.is_whitespace() && !character.is_ascii() => "a typographic space",
            _ => continue,
        };
        return Some(format!("{name} (U+{:04X})", u32::from(character)));
    }
    None
}

/// The offset of the closing quote in what follows a JSON string's opening one.
pub fn string_end(text: &str) -> Option<usize> {
    let mut escaped = false;
    text.bytes().position(|byte| {
        let is_end = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        is_end
    })
}
