//! Which bytes of the file an element takes, for the spans of the tree layer.
//!
//! The index has offsets into the decoded input. These differ from offsets in the file if that has
//! a byte order mark or is not UTF-8, so they are converted back here.

use super::{Encoding, IndexedTree, Input, Kind, Span, Storage};
use crate::error::Result;

const WORD: u32 = super::binary::WORD as u32;
/// The size of the `is_ref` byte, with which a binary element starts.
const REF_FLAG: u32 = 1;

impl IndexedTree<'_> {
    /// An attribute's value, or a node with all that it holds. For a reference that is in its
    /// definition, and for the tree it is the whole file.
    pub(crate) fn extent(&self, id: u32) -> Span {
        let body = self.body(id);
        match (&self.input, body.kind) {
            _ if id == 0 => Span::new(0, self.input.bytes().len()),
            (_, Kind::Attr) if !body.is_split => body.value,
            (_, Kind::Attr) => {
                let last = self.value_lines(&body).ok().and_then(|lines| lines.last().copied());
                Span { end: last.unwrap_or(body.value).end, ..body.value }
            }
            (Input::Text(_), Kind::Node) => Span { start: body.lead.end, end: body.tail.end },
            (Input::Binary(_), Kind::Node) => {
                Span { start: body.name.start - WORD - REF_FLAG, end: self.binary_end(id) }
            }
        }
    }

    /// Where a binary node ends. That is at the end of its last child node. If it has none, its
    /// count of nodes is still to come, and with no attributes either, so is their count.
    fn binary_end(&self, id: u32) -> u32 {
        match self.children(id).last().map(|last| (last, self.entry(last))) {
            None => self.entry(id).tail.end + 2 * WORD,
            Some((_, last)) if last.kind == Kind::Attr => last.tail.end + WORD,
            Some((last, _)) => self.binary_end(last),
        }
    }

    /// Turns an offset in the decoded input into one in the file that it was decoded from.
    pub(crate) fn offset_in_file(
        &self,
        offset: u32,
        file: &[u8],
        fallback: Encoding,
    ) -> Result<usize> {
        let Input::Text(text) = &self.input else { return Ok(self.binary_offset(offset)) };
        let (storage, undecoded) = Storage::sniff(file, fallback);
        Ok(match storage.encoding {
            Encoding::Utf8 => file.len() - undecoded.len() + offset as usize,
            _ => storage.encode(text[..offset as usize].into())?.len(),
        })
    }
}
