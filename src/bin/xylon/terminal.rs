//! Colour, and making text from a file safe to show.

use std::fmt::{Display, Write as _};
use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

use crate::failure::{Failure, Outcome};

pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const NAME: Style = AnsiColor::Blue.on_default().bold();
pub const TYPE: Style = AnsiColor::Cyan.on_default();
pub const DATA: Style = AnsiColor::Green.on_default();
pub const FAINT: Style = Style::new().dimmed();

/// Text in a style. [`print`] and [`tell`] drop the style where colour is not wanted.
pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub fn has_colour() -> bool {
    AutoStream::choice(&io::stdout()) != ColorChoice::Never
}

/// Writes a report to standard output.
pub fn print(report: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    let mut out = BufWriter::new(anstream::stdout().lock());
    report(&mut out).and_then(|()| out.flush()).map_err(Failure::of_output)
}

/// Writes a line to standard error. There is nowhere to report a failure of that.
pub fn tell(line: impl Display) {
    let _ = writeln!(anstream::stderr(), "{line}");
}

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

/// Colours the keys and strings of valid JSON.
pub fn highlight_json(mut json: &str, out: &mut dyn Write) -> io::Result<()> {
    while let Some(start) = json.find('"') {
        let Some(length) = crate::text::string_end(&json[start + 1..]) else { break };
        let (string, rest) = json[start..].split_at(length + 2);
        let style = if rest.starts_with(':') { NAME } else { DATA };
        write!(out, "{}{}", &json[..start], paint(style, string))?;
        json = rest;
    }
    out.write_all(json.as_bytes())
}

/// A number with its noun: `1 byte`, `2 bytes`, `2 entries`.
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix("ry").or(noun.strip_suffix("ty"))) {
        (1, _) => format!("1 {noun}"),
        (_, Some(_)) => format!("{number} {}ies", noun.trim_end_matches('y')),
        (_, None) => format!("{number} {noun}s"),
    }
}
