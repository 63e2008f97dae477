//! Printing, in a notation that is JSON wherever JSON can say it.
//!
//! It works from a stack of tasks and does not recurse, so any depth can be printed.

use alloc::vec;
use core::fmt::{self, Formatter, Write};

use super::Value;

/// The deepest level that is indented further, so that the output stays linear in the value's size.
const MAX_INDENTED_DEPTH: usize = 128;
/// The spaces of one level.
const INDENT: usize = 2;

/// Something that is still to be printed.
enum Task<'a> {
    Value(&'a Value),
    /// The children of an array or map from this one on, and its closing bracket.
    Rest(&'a Value, usize),
    Colon,
}

/// JSON, extended by keys of any kind, `NaN`, `inf`, `Some(null)` and bytes as `<00ff>`. `{:#}`
/// prints one element a line.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut tasks = vec![Task::Value(self)];
        let mut depth = 0;
        while let Some(task) = tasks.pop() {
            match task {
                Task::Colon => f.write_str(if f.alternate() { ": " } else { ":" })?,
                Task::Value(value) => {
                    write_start(value, f)?;
                    if let Value::Array(_) | Value::Map(_) = value {
                        tasks.push(Task::Rest(value, 0));
                        depth += 1;
                    }
                }
                Task::Rest(parent, index) => {
                    let (child, bracket) = match parent {
                        Value::Map(map) => (map.entry_at(index).map(|(k, v)| (Some(k), v)), '}'),
                        _ => (parent.get(index).map(|item| (None, item)), ']'),
                    };
                    let Some((key, child)) = child else {
                        depth -= 1;
                        if index > 0 {
                            break_line(depth, f)?;
                        }
                        f.write_char(bracket)?;
                        continue;
                    };
                    if index > 0 {
                        f.write_char(',')?;
                    }
                    break_line(depth, f)?;
                    tasks.extend([Task::Rest(parent, index + 1), Task::Value(child)]);
                    tasks.extend(key.into_iter().flat_map(|key| [Task::Colon, Task::Value(key)]));
                }
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn break_line(depth: usize, f: &mut Formatter<'_>) -> fmt::Result {
    if f.alternate() {
        write!(f, "\n{:1$}", "", depth.min(MAX_INDENTED_DEPTH) * INDENT)
    } else {
        Ok(())
    }
}

/// Writes a leaf, or a container's opening bracket.
fn write_start(value: &Value, f: &mut Formatter<'_>) -> fmt::Result {
    match value {
        Value::Null => f.write_str("null"),
        Value::Bool(value) => write!(f, "{value}"),
        Value::Number(number) => write!(f, "{number}"),
        Value::String(text) => write_quoted(text, f),
        Value::Bytes(bytes) => {
            f.write_char('<')?;
            bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))?;
            f.write_char('>')
        }
        Value::Array(_) => f.write_char('['),
        Value::Map(_) => f.write_char('{'),
        Value::SomeNull(depth) => {
            (0..depth.get()).try_for_each(|_| f.write_str("Some("))?;
            f.write_str("null")?;
            (0..depth.get()).try_for_each(|_| f.write_char(')'))
        }
    }
}

fn write_quoted(text: &str, f: &mut Formatter<'_>) -> fmt::Result {
    f.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => write!(f, "{}", c.escape_default())?,
            c if c.is_control() => write!(f, "\\u{:04x}", u32::from(c))?,
            c => f.write_char(c)?,
        }
    }
    f.write_char('"')
}

impl Value {
    /// A key as error messages show it: text without quotes.
    pub(crate) fn as_label(&self) -> &dyn fmt::Display {
        match self {
            Value::String(text) => text,
            other => other,
        }
    }
}
