//! Colour, and messages on standard error.
//!
//! Text is always styled. `anstream` strips the styles on the way out where colour is not wanted.

use std::fmt::Display;
use std::io::{self, Write};

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

use crate::text::{clean, string_end};

pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const NAME: Style = AnsiColor::Blue.on_default().bold();
pub const TYPE: Style = AnsiColor::Cyan.on_default();
pub const DATA: Style = AnsiColor::Green.on_default();
pub const REMOVED: Style = AnsiColor::Red.on_default();
pub const ADDED: Style = AnsiColor::Green.on_default();
pub const CHANGED: Style = AnsiColor::Yellow.on_default();
pub const FAINT: Style = Style::new().dimmed();

/// Text in a style.
pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub fn has_colour() -> bool {
    AutoStream::choice(&io::stdout()) != ColorChoice::Never
}

/// Writes a line to standard error. There is nowhere to report a failure of that.
pub fn tell(line: impl Display) {
    let _ = writeln!(anstream::stderr(), "{line}");
}

/// Warns about the file that has this name.
pub fn warn(name: &str, message: impl Display) {
    tell(format_args!("{} {}: {message}", paint(DOUBTFUL, "warning:"), clean(name)));
}

/// Colours the keys and strings of valid JSON.
pub fn highlight_json(mut json: &str, out: &mut dyn Write) -> io::Result<()> {
    while let Some(start) = json.find('"') {
        let Some(length) = string_end(&json[start + 1..]) else { break };
        let (string, rest) = json[start..].split_at(length + 2);
        let style = if rest.starts_with(':') { NAME } else { DATA };
        write!(out, "{}{}", &json[..start], paint(style, string))?;
        json = rest;
    }
    out.write_all(json.as_bytes())
}
