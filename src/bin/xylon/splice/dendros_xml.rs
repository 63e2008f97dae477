//! Changing a Dendros XML file, with its comments, DOCTYPE and layout.
//!
//! The old and the new document are both written in the usual spelling, and their tags are
//! compared. Those that differ are replaced in the file's own text.

use std::ops::Range;

use quick_xml::events::Event;
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices};
use xylon::dendros::{Document, xml};

use crate::encoding::BYTE_ORDER_MARK;
use crate::input::Input;
use crate::problem::Problem;

/// An XML text, as its declaration and its tags. A whole `<value>` counts as one tag.
struct Tags<'a> {
    text: &'a str,
    declaration: Range<usize>,
    spans: Vec<Range<usize>>,
    /// The values that have a comment inside.
    commented: Vec<usize>,
}

impl<'a> Tags<'a> {
    fn of(text: &'a str) -> Self {
        let mut tags = Tags { text, declaration: 0..0, spans: Vec::new(), commented: Vec::new() };
        let (mut reader, mut value_start) = (quick_xml::Reader::from_str(text), None);
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event();
            let end = reader.buffer_position() as usize;
            match event {
                Ok(Event::Decl(_)) => tags.declaration = start..end,
                Ok(Event::Start(tag)) if tag.name().0 == "value" => value_start = Some(start),
                // An empty element's end tag takes no room.
                Ok(Event::Empty(tag)) if tag.name().0 != "value" => {
                    tags.spans.extend([start..end, end..end])
                }
                Ok(Event::Start(_) | Event::Empty(_) | Event::End(_)) => {
                    tags.spans.push(value_start.take().unwrap_or(start)..end);
                }
                Ok(Event::Comment(_) | Event::PI(_)) if value_start.is_some() => {
                    tags.commented.push(tags.spans.len());
                }
                Ok(Event::Eof) | Err(_) => return tags,
                Ok(_) => {}
            }
        }
    }

    fn tag(&self, index: usize) -> &'a str {
        &self.text[self.spans[index].clone()]
    }

    fn all(&self) -> Vec<&'a str> {
        (0..self.spans.len()).map(|index| self.tag(index)).collect()
    }

    /// What stands between a tag and the one before it.
    fn gap(&self, index: usize) -> &'a str {
        let start = index.checked_sub(1).map_or(self.declaration.end, |it| self.spans[it].end);
        let end = self.spans.get(index).map_or(self.text.len(), |span| span.start);
        self.text.get(start..end).unwrap_or("")
    }
}

/// The input, changed to hold `new`.
pub fn rewrite(input: Input<'_>, new: &Document) -> Result<Vec<u8>, Problem> {
    let (text, before, after) =
        (xml::decode(input.bytes)?, input.dendros()?.to_xml()?, new.to_xml()?);
    let (file, before, after) = (Tags::of(&text), Tags::of(&before), Tags::of(&after));
    let refusal = |what| {
        Problem::unrepresentable(format!("this change would lose {what}, so it is not made"))
    };

    let mut out = String::from(if input.bytes.starts_with(BYTE_ORDER_MARK.as_bytes()) {
        BYTE_ORDER_MARK
    } else {
        ""
    });
    // The result is UTF-8, so the declaration of another encoding cannot stay. To find out what it
    // declares, see whether a UTF-8 `é` after it decodes as itself.
    let declaration = &text[..file.declaration.end];
    let probe = format!("{declaration}é");
    let is_utf8 = input.bytes.ends_with(text.as_bytes())
        && xml::decode(probe.as_bytes()).is_ok_and(|decoded| decoded == probe);
    out += if is_utf8 { declaration } else { &after.text[after.declaration.clone()] };
    let changes = capture_diff_slices(Algorithm::Myers, &before.all(), &after.all());
    for (tag, old, mut new) in changes.iter().map(DiffOp::as_tag_tuple) {
        for index in old.clone() {
            if tag != DiffTag::Equal && file.commented.contains(&index) {
                return Err(refusal("a comment inside a value"));
            }
            // `<element/>` is two tags in one, and stays only if both do and nothing comes between.
            let is_end = |index| file.spans.get(index).is_some_and(Range::is_empty);
            let is_split = (index == old.start && is_end(index))
                || (index + 1 == old.end && is_end(index + 1));
            match (new.next(), file.gap(index)) {
                (Some(_), gap) if tag == DiffTag::Equal && !is_split => {
                    out.extend([gap, file.tag(index)])
                }
                (Some(new), gap) => out.extend([gap, after.tag(new)]),
                (None, gap) => out.push_str(gap.trim_ascii_end()),
            }
        }
        out.extend(new.flat_map(|index| [after.gap(index), after.tag(index)]));
    }
    out.push_str(file.gap(file.spans.len()));
    match input.flags.dendros().xml_document(&out) {
        Ok(read) if read == *new => Ok(out.into()),
        _ => Err(refusal("the file's layout")),
    }
}
