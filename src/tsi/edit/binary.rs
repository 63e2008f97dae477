//! Writing a patched file in the binary form.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::element::{Element, Holds, Output, is_mark, mark_lines};
use crate::error::Result;
use crate::shared::cursor::utf8;
use crate::tsi::wire::{BinaryOutput, Entry, Head, Span};

pub(super) struct Binary<'i> {
    input: &'i [u8],
    out: BinaryOutput,
}

fn text(input: &[u8], span: Span) -> Result<&str> {
    utf8(&input[span.range()], span.start as usize)
}

impl<'i> Binary<'i> {
    pub(super) fn new(input: &'i [u8], tree: Entry) -> Result<Self> {
        Ok(Binary {
            input,
            out: BinaryOutput::new(text(input, tree.name)?, text(input, tree.lead)?),
        })
    }

    pub(super) fn finish(mut self) -> Result<Vec<u8>> {
        self.out.finish()
    }
}

impl Output for Binary<'_> {
    fn element(&mut self, Element { old, name, marks, holds }: Element<'_>) -> Result<()> {
        let input = self.input;
        let entry = old.map(|old| old.entry).unwrap_or_default();
        let mut comments = [text(input, entry.lead)?, text(input, entry.tail)?].map(Cow::Borrowed);
        if let Some(marks) = marks {
            let (old_name, added) = (text(input, entry.name)?, mark_lines(marks, name));
            for (comment, added) in comments.iter_mut().zip([&*added, ""]) {
                let kept = comment
                    .split('\n')
                    .filter(|line| !comment.is_empty() && !is_mark(line, old_name));
                *comment = kept.chain(added.lines()).collect::<Vec<_>>().join("\n").into();
            }
        }
        let head = Head { is_ref: entry.is_ref, name, comments: [&comments[0], &comments[1]] };
        match holds {
            Holds::OldValue => self.out.attr(head, text(input, entry.value)?),
            Holds::Value(value) => self.out.attr(head, value),
            Holds::Children => self.out.open(head),
        }
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        self.out.close();
        Ok(())
    }
}
