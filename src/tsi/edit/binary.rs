//! Writing a patched file in the binary form.
//!
//! This form has no layout to keep, so every element is written anew. An old one keeps its `ref`
//! flag and its comments. If its directives have changed, the old ones are taken out of both
//! comments, and the new ones are added to the first.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::element::{FormWriter, Holds, PatchedElement, directive_lines, is_directive};
use crate::error::Result;
use crate::shared::cursor::utf8;
use crate::tsi::wire::{BinaryOutput, Entry, Head, Span};

pub(super) struct BinaryWriter<'i> {
    input: &'i [u8],
    out: BinaryOutput,
}

fn text(input: &[u8], span: Span) -> Result<&str> {
    utf8(&input[span.range()], span.start as usize)
}

impl<'i> BinaryWriter<'i> {
    pub(super) fn new(input: &'i [u8], tree: Entry) -> Result<Self> {
        Ok(BinaryWriter {
            input,
            out: BinaryOutput::new(text(input, tree.name)?, text(input, tree.lead)?),
        })
    }

    pub(super) fn finish(mut self) -> Result<Vec<u8>> {
        self.out.finish()
    }
}

impl FormWriter for BinaryWriter<'_> {
    fn element(
        &mut self,
        PatchedElement { old, name, directives, holds }: PatchedElement<'_>,
    ) -> Result<()> {
        let input = self.input;
        let entry = old.map(|old| old.entry).unwrap_or_default();
        let mut comments = [text(input, entry.lead)?, text(input, entry.tail)?].map(Cow::Borrowed);
        if let Some(directives) = directives {
            let (old_name, added) = (text(input, entry.name)?, directive_lines(directives, name));
            for (comment, added) in comments.iter_mut().zip([&*added, ""]) {
                let kept = comment
                    .split('\n')
                    .filter(|line| !comment.is_empty() && !is_directive(line, old_name));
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
