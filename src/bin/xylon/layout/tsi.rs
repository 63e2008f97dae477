//! The layout of TreeStructInfo, in text and in binary.

use xylon::tsi::{Element, Encoding};

use super::{Id, Layout, ROOT, Role, Tape, preview};
use crate::encoding::ByteOrder;
use crate::input::Input;
use crate::problem::Problem;
use crate::text::{abridge, count};

fn describe(layout: &mut Layout, id: Id, is_ref: bool, value: Option<&[u8]>) {
    let (prefix, kind) =
        (if is_ref { "ref " } else { "" }, if value.is_some() { "attr" } else { "node" });
    layout.describe(id, format_args!("{prefix}{kind}"), || {
        value.map(preview::utf8).unwrap_or_default()
    });
}

fn describe_tree(input: Input<'_>, layout: &mut Layout, name: &[u8]) {
    layout.describe(ROOT, input.form, || {
        if name.is_empty() { String::new() } else { preview::utf8(name) }
    });
}

pub fn scan_text(input: Input<'_>, layout: &mut Layout) -> Result<(), Problem> {
    let document = input.flags.tsi().document(input.bytes);
    if layout.scope.fields {
        lines(input.bytes, layout);
        return Ok(document.map(drop)?);
    }
    let document = document?;
    describe_tree(input, layout, document.root().name().as_bytes());
    element(document.root(), ROOT, document.encoding(), layout);
    let counted: usize = layout.totals.iter().sum();
    layout.weigh(ROOT, Role::Structure, input.bytes.len().saturating_sub(counted));
    Ok(())
}

/// Text means what it says, so each line is a field.
fn lines(bytes: &[u8], layout: &mut Layout) {
    let (line_feed, unit): (&[u8], ByteOrder) = match bytes {
        [0xFF, 0xFE, ..] => (b"\n\0", u16::from_le_bytes),
        [0xFE, 0xFF, ..] => (b"\0\n", u16::from_be_bytes),
        _ => (b"\n", u16::from_le_bytes),
    };
    let mut start = 0;
    while start < bytes.len() {
        let length = bytes[start..].chunks(line_feed.len()).position(|unit| unit == line_feed);
        let end = length.map_or(bytes.len(), |length| start + (length + 1) * line_feed.len());
        let text = match (line_feed.len(), &bytes[start..end]) {
            (1, line) => String::from_utf8_lossy(line).into_owned(),
            (_, line) => String::from_utf16_lossy(
                &line.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>(),
            ),
        };
        let role = if text.trim_start().starts_with("::") { Role::Comment } else { Role::Data };
        layout.field(ROOT, start..end, role, || abridge(text.trim_end(), 80));
        start = end;
    }
}

/// An element is charged for its name, value and comments. Keywords and layout go to the tree.
fn element(this: &Element, id: Id, encoding: Encoding, layout: &mut Layout) {
    let size = |text: &str| match encoding {
        Encoding::Utf8 => text.len(),
        Encoding::Utf16Le | Encoding::Utf16Be => 2 * text.encode_utf16().count(),
        _ => text.chars().count(),
    };
    layout.weigh(id, Role::Name, size(this.name()));
    layout.weigh(id, Role::Data, this.value().map_or(0, size));
    layout.weigh(id, Role::Comment, size(this.comment()) + size(this.definition_comment()));
    for child in this.children() {
        let child_id = layout.add(id, child.name());
        describe(layout, child_id, child.is_ref(), child.value().map(str::as_bytes));
        element(child, child_id, encoding, layout);
    }
}

pub fn scan_binary(input: Input<'_>, layout: &mut Layout) -> Result<(), Problem> {
    let mut tape = Tape::new(input.bytes, layout);
    tape.signature(b"TREESTRUCTINFO")?;
    let [major, minor] = tape.array()?;
    tape.mark(ROOT, Role::Structure, || format!("version {major}.{minor}"));
    let name = string(&mut tape, ROOT, Role::Name, "tree name")?;
    describe_tree(input, tape.layout, name);
    string(&mut tape, ROOT, Role::Comment, "tree comment")?;
    children(&mut tape, ROOT, input.flags.bounds.stored_depth())
}

fn string<'a>(
    tape: &mut Tape<'a, '_>,
    id: Id,
    role: Role,
    what: &str,
) -> Result<&'a [u8], Problem> {
    let length = tape.u32()? as usize;
    tape.mark(id, Role::Structure, || format!("{what}, {}", count(length, "byte")));
    let text = tape.take(length)?;
    tape.mark(id, role, || preview::utf8(text));
    Ok(text)
}

fn children(tape: &mut Tape<'_, '_>, parent: Id, max_depth: usize) -> Result<(), Problem> {
    if parent.depth > max_depth {
        return Err(tape.broken("the nesting is too deep"));
    }
    for (has_value, noun) in [(true, "attribute"), (false, "node")] {
        let number = tape.u32()? as usize;
        tape.mark(parent, Role::Structure, || count(number, noun));
        for _ in 0..number {
            let is_ref = tape.byte()? != 0;
            let length = tape.u32()? as usize;
            let name = tape.bytes[tape.at..].get(..length).unwrap_or_default();
            let id = tape.layout.add(parent, &String::from_utf8_lossy(name));
            let prefix = if is_ref { "referenced " } else { "" };
            tape.mark(id, Role::Structure, || {
                format!("{prefix}{noun}; name, {}", count(length, "byte"))
            });
            tape.take(length)?;
            tape.mark(id, Role::Name, || preview::utf8(name));
            let value = has_value.then(|| string(tape, id, Role::Data, "value")).transpose()?;
            describe(tape.layout, id, is_ref, value);
            string(tape, id, Role::Comment, "comment")?;
            string(tape, id, Role::Comment, "definition comment")?;
            if !has_value {
                children(tape, id, max_depth)?;
            }
        }
    }
    Ok(())
}
