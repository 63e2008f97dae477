//! Drawing a file's bytes beside their meanings.
//!
//! Where a walk meets the fields in the order of the file, each is printed as it comes. Otherwise
//! the file is walked once for each of a few windows, whose fields are sorted, since all the
//! meanings together would take many times the file's size.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use anstyle::Style;
use xylon::layout::{Event, Role};

use super::Survey;
use crate::input::Input;
use crate::terminal::{BAD, DATA, FAINT, NAME, TYPE};
use crate::text::{clean, count};

const BYTES_PER_ROW: usize = 8;
/// The rows of one field that are shown.
const MAX_ROWS: usize = 4;
/// The deepest nesting that is shown by indenting.
const MAX_INDENT: usize = 16;
/// Each window costs a walk over the whole file, so there are few, and none is small.
const MAX_WINDOWS: usize = 16;
const MIN_WINDOW_SIZE: usize = 1 << 18;

/// The width of a row's bytes: two digits and a space for each, and one more space.
const HEX_WIDTH: usize = 3 * BYTES_PER_ROW + 1;

struct Field {
    range: Range<usize>,
    role: Role,
    meaning: Box<str>,
}

pub fn draw(input: Input<'_>, survey: &Survey, all: bool, out: &mut dyn Write) -> io::Result<()> {
    let (bytes, damage) = (input.bytes, survey.damage_offset());
    let mut dump = Dump { bytes, all, at: 0, damage, is_damaged: damage.is_some(), out };
    if survey.is_in_order {
        fields(input, 0..bytes.len(), |field| dump.field(field))?;
    } else {
        let size = bytes.len().div_ceil(MAX_WINDOWS).max(MIN_WINDOW_SIZE);
        for start in (0..bytes.len()).step_by(size) {
            let mut window = Vec::new();
            fields(input, start..start + size, |field| {
                window.push(field);
                Ok(())
            })?;
            window.sort_by_key(|field| field.range.start);
            window.into_iter().try_for_each(|field| dump.field(field))?;
        }
    }
    match dump.damage {
        Some(offset) => dump.mark_damage(offset, bytes.len()),
        None if dump.is_damaged => Ok(()),
        None => dump.gap(bytes.len()),
    }
}

/// Walks the file, and gives the fields that start in a window.
fn fields(
    input: Input<'_>,
    window: Range<usize>,
    mut take: impl FnMut(Field) -> io::Result<()>,
) -> io::Result<()> {
    let mut depth = 0;
    super::redraw(input, |event| {
        match event {
            Event::Enter(_) => depth += 1,
            Event::Leave => depth -= 1,
            Event::Field { range, role, meaning } if window.contains(&range.start) => {
                let meaning = clean(&format!("{:1$}{meaning}", "", 2 * MAX_INDENT.min(depth)));
                take(Field { range: range.clone(), role: *role, meaning: meaning.into() })?;
            }
            _ => {}
        }
        Ok(())
    })
}

/// Prints fields in the order of the file, with the gaps between them and the damage.
struct Dump<'a> {
    bytes: &'a [u8],
    all: bool,
    /// Where the bytes that have been shown end.
    at: usize,
    /// The offset of the damage, until it has been marked.
    damage: Option<usize>,
    is_damaged: bool,
    out: &'a mut dyn Write,
}

impl Dump<'_> {
    fn field(&mut self, Field { range, role, meaning }: Field) -> io::Result<()> {
        if let Some(offset) = self.damage.take_if(|offset| *offset < range.start) {
            self.mark_damage(offset, range.start)?;
        }
        self.gap(range.start)?;
        let style = match role {
            Role::Line if meaning.trim_start().starts_with("::") => FAINT,
            Role::Data | Role::Line => DATA,
            Role::Name => NAME,
            Role::Structure => TYPE,
            _ => FAINT,
        };
        self.rows(range, style, &meaning)
    }

    /// Shows the bytes up to `end`, which no field has.
    fn gap(&mut self, end: usize) -> io::Result<()> {
        let meaning = match self.bytes.get(self.at..end) {
            None | Some([]) => return Ok(()),
            Some(bytes) if bytes.iter().all(|&byte| byte == 0) => "padding",
            Some(_) if self.is_damaged => "not read",
            Some(_) => "unused, or an application's own",
        };
        self.rows(self.at..end, FAINT, meaning)
    }

    /// Shows the first bytes at the damage, but none from `end` on.
    fn mark_damage(&mut self, offset: usize, end: usize) -> io::Result<()> {
        let offset = offset.min(end);
        self.gap(offset)?;
        match offset < end {
            true => {
                self.rows(offset..end.min(offset + 2 * BYTES_PER_ROW), BAD, "◀ the damage is here")
            }
            false => self.row(offset, &[], BAD, "◀ the file ends here"),
        }
    }

    fn rows(&mut self, range: Range<usize>, style: Style, meaning: &str) -> io::Result<()> {
        self.at = self.at.max(range.end);
        let bytes = self.bytes.get(range.clone()).unwrap_or_default();
        let shown = if self.all || bytes.len() <= BYTES_PER_ROW * MAX_ROWS {
            bytes.len()
        } else {
            BYTES_PER_ROW * (MAX_ROWS - 1)
        };
        for (index, row) in bytes[..shown].chunks(BYTES_PER_ROW).enumerate() {
            self.row(
                range.start + index * BYTES_PER_ROW,
                row,
                style,
                if index == 0 { meaning } else { "" },
            )?;
        }
        if shown < bytes.len() {
            let more = count(bytes.len() - shown, "byte");
            writeln!(self.out, "{FAINT}{:10}… {more} more{FAINT:#}", "")?;
        }
        Ok(())
    }

    fn row(&mut self, offset: usize, bytes: &[u8], style: Style, meaning: &str) -> io::Result<()> {
        let mut line = String::with_capacity(HEX_WIDTH + meaning.len());
        bytes.iter().for_each(|byte| _ = write!(line, "{byte:02x} "));
        line.extend(std::iter::repeat_n(' ', HEX_WIDTH - line.len()));
        line += meaning;
        writeln!(self.out, "{FAINT}{offset:08x}{FAINT:#}  {style}{}{style:#}", line.trim_end())
    }
}
