//! Drawing a file's bytes beside their meanings.

use std::io::{self, Write};
use std::ops::Range;

use anstyle::Style;
use xylon::Position;

use crate::form::Form;
use crate::input::Input;
use crate::layout::{Field, Role};
use crate::problem::Problem;
use crate::terminal::{BAD, DATA, FAINT, NAME, TYPE, paint};
use crate::text::count;

/// The bytes in a row.
const ROW: usize = 8;
/// The rows of one field that are shown.
const ROWS: usize = 4;
/// The deepest nesting that is shown by indenting.
const INDENT: usize = 16;

struct Dump<'a> {
    bytes: &'a [u8],
    all: bool,
    is_damaged: bool,
    out: &'a mut dyn Write,
}

pub fn draw(
    input: Input<'_>,
    fields: &[Field],
    damage: Option<&Problem>,
    all: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let size = input.bytes.len();
    let damage = damage.map(|problem| match problem.position() {
        Some(Position::Byte(offset)) => usize::try_from(offset).unwrap_or(size),
        // Text has a field for each line.
        Some(Position::Text { line, .. }) => {
            fields.get((line as usize).saturating_sub(1)).map_or(size, |field| field.range.start)
        }
        _ => fields.last().map_or(0, |field| field.range.end),
    });
    // DATO is not read from front to back, so what lies after its damage may have been read first.
    let is_in_order = input.form != Form::Dato;
    let mut dump = Dump { bytes: input.bytes, all, is_damaged: damage.is_some(), out };
    let (mut at, mut pending) = (0, damage.map(|offset| offset.min(size)));
    for field in fields {
        if let Some(offset) = pending.take_if(|offset| *offset < field.range.end) {
            let start = if is_in_order { offset.min(field.range.start) } else { offset };
            dump.gap(at..start)?;
            at = dump.damage(start)?.min(field.range.start).max(at);
            if is_in_order {
                return Ok(());
            }
        }
        dump.gap(at..field.range.start)?;
        let style = match field.role {
            Role::Data => DATA,
            Role::Name => NAME,
            Role::Structure => TYPE,
            Role::Comment | Role::Padding => FAINT,
        };
        let indent = "  ".repeat(field.depth.min(INDENT));
        dump.rows(field.range.clone(), style, &format!("{indent}{}", field.meaning))?;
        at = at.max(field.range.end);
    }
    dump.gap(at..pending.unwrap_or(size))?;
    pending.map_or(Ok(()), |offset| dump.damage(offset).map(drop))
}

impl Dump<'_> {
    /// Bytes that no field has.
    fn gap(&mut self, range: Range<usize>) -> io::Result<()> {
        let meaning = match self.bytes.get(range.clone()) {
            None | Some([]) => return Ok(()),
            Some(bytes) if bytes.iter().all(|&byte| byte == 0) => "padding",
            Some(_) if self.is_damaged => "not read",
            Some(_) => "unused, or an application's own",
        };
        self.rows(range, FAINT, meaning)
    }

    /// Shows the first bytes at the damage, and returns where they end.
    fn damage(&mut self, offset: usize) -> io::Result<usize> {
        let end = self.bytes.len().min(offset + 2 * ROW);
        match offset < end {
            true => self.rows(offset..end, BAD, "◀ the damage is here")?,
            false => self.row(offset, &[], BAD, "◀ the file ends here")?,
        }
        Ok(end)
    }

    fn rows(&mut self, range: Range<usize>, style: Style, meaning: &str) -> io::Result<()> {
        let bytes = self.bytes.get(range.clone()).unwrap_or_default();
        let shown =
            if self.all || bytes.len() <= ROW * ROWS { bytes.len() } else { ROW * (ROWS - 1) };
        for (index, row) in bytes[..shown].chunks(ROW).enumerate() {
            self.row(range.start + index * ROW, row, style, if index == 0 { meaning } else { "" })?;
        }
        if shown < bytes.len() {
            let more = format!("{:10}… {} more", "", count(bytes.len() - shown, "byte"));
            writeln!(self.out, "{}", paint(FAINT, more))?;
        }
        Ok(())
    }

    fn row(&mut self, offset: usize, bytes: &[u8], style: Style, meaning: &str) -> io::Result<()> {
        let hex: String = bytes.iter().map(|byte| format!("{byte:02x} ")).collect();
        let line = format!("{hex:0$} {meaning}", 3 * ROW);
        writeln!(
            self.out,
            "{}  {}",
            paint(FAINT, format_args!("{offset:08x}")),
            paint(style, line.trim_end())
        )
    }
}
