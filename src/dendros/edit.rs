//! Dendros's half of a patch.
//!
//! An element stores no size or offset, so what has not changed is copied byte for byte, wherever
//! it goes. A new leaf or typed array is written by the serializer. That leaves the lists and maps
//! on the way to a change, whose children must keep their names and their order in the file.

use alloc::vec::Vec;
use core::ops::Range;

use super::de::{Decoder, Node};
use super::mapping::{EMPTY_LIST, EMPTY_MAP, ITEM, ListHint, NAMES};
use super::wire::{self, HEADER_SIZE, Type, Utf16, content_end, pass_component, read_value};
use crate::error::Result;
use crate::limits::Depth;
use crate::shared::cursor::Cursor;
use crate::tree::Key;
use crate::tree::cursor::{Content, Leaf, Place, Variety};
use crate::tree::data::{Children, Data};
use crate::tree::file::{Editable, File, Stored};
use crate::tree::serialize::Walker;

impl<'a> Editable<'a> for Decoder<'a> {
    fn edit(file: &File<'a, Self>, root: Data<'_>) -> Result<Vec<u8>> {
        // A little extra room, so that a small addition does not reallocate the whole file.
        let mut out = Vec::with_capacity(file.input.len() + file.input.len() / 64);
        out.extend_from_slice(&file.input[..root_content(file.input)?]);
        let mut editor = Editor { file, out, utf16: Utf16::default() };
        editor.content(root)?;
        wire::close(&mut editor.out);
        Ok(editor.out)
    }
}

/// Where the root element's content starts.
fn root_content(file: &[u8]) -> Result<usize> {
    let mut cursor = Cursor::new(file, HEADER_SIZE);
    pass_component(&mut cursor).map(|_| cursor.at)
}

struct Editor<'f, 'a> {
    file: &'f File<'a, Decoder<'a>>,
    out: Vec<u8>,
    utf16: Utf16,
}

/// A child element in the old file: the offsets of its open marker and of its content.
#[derive(Clone, Copy)]
struct OldChild {
    start: usize,
    content: usize,
}

/// The children of one element while they are written.
///
/// They arrive in the order of the data, in which siblings of one name are together. In the file
/// those may be mixed with others. So each child gets an *anchor*: the index in `old` of the child
/// that it is or that it follows. `Editor::finish` sorts them by that.
struct ChildOrder {
    old: Vec<OldChild>,
    /// Where the first child starts in the output.
    start: usize,
    /// Each child's anchor, and its bytes in the output. `None` sorts before every old child.
    written: Vec<(Option<usize>, Range<usize>)>,
    /// The length of `written` after the last child that the old file also had.
    until_last_old: usize,
}

impl Editor<'_, '_> {
    fn cursor(&self, at: usize) -> Cursor<'_> {
        Cursor::new(self.file.input, at)
    }

    fn copy(&mut self, range: Range<usize>) {
        self.out.extend_from_slice(&self.file.input[range]);
    }

    /// Writes what lies between an element's name and its close marker.
    fn content(&mut self, data: Data<'_>) -> Result<()> {
        if let Some(place) = data.kept().filter(|_| data.variety() != Variety::Siblings) {
            let extent = self.file.with(place, |decoder, node| decoder.extent(node))?;
            self.copy(extent);
            return Ok(());
        }
        match data.typed_array().is_none().then(|| data.content()).transpose()? {
            Some(Content::Map(entries)) => self.map(data, entries),
            Some(Content::List(_)) if self.values(data)? => Ok(()),
            Some(Content::List(items)) => self.items(data, items),
            _ => self.serialize(data),
        }
    }

    /// Serializes a value as a document of its own, and takes the content of that document's root.
    fn serialize(&mut self, data: Data<'_>) -> Result<()> {
        let depth = Depth::new(self.file.settings.limits);
        let whole = self.file.options.to_bytes(&Walker { data, depth })?;
        self.out.extend_from_slice(&whole[root_content(&whole)?..whole.len() - 1]);
        Ok(())
    }

    /// Writes a list as values of one element, if it was that or is a new list of text, and if each
    /// item can be a value. Otherwise it writes nothing, and says so.
    fn values(&mut self, list: Data<'_>) -> Result<bool> {
        let was_values = list.variety() == Variety::Values;
        let old = list.model().map(|old| self.file.data(old).content()).transpose()?;
        if !was_values && matches!(old, Some(Content::List(_))) && list.children()?.next().is_some()
        {
            return Ok(false);
        }
        let (start, mut count, mut first) = (self.out.len(), 0usize, None);
        let mut last = (EMPTY_LIST, 0);
        for item in list.children()? {
            let Some(value) = self.one_value(item?.1, was_values)? else {
                self.out.truncate(start);
                return Ok(false);
            };
            (count, last) = (count + 1, value);
            first.get_or_insert(value.0);
        }
        let hint = match (first, count, last) {
            (None, ..) => Some(EMPTY_LIST),
            (_, 1, (Type::Text, _)) => Some(ListHint::OneItem.after(Type::Text)),
            (_, 1, (kind, size)) if size == kind.item_size() => Some(ListHint::OneItem.after(kind)),
            (_, 1, (kind, 1..)) => Some(ListHint::OneRow.after(kind)),
            // Alone it would be the empty list, and after others it would be their hint.
            (Some(first), _, (kind, 0)) if count == 1 || ListHint::of(kind, first).is_some() => {
                self.out.truncate(start);
                return Ok(false);
            }
            _ => None,
        };
        hint.into_iter().for_each(|kind| wire::value(&mut self.out, kind, &[]));
        Ok(true)
    }

    /// Writes an item, and gives its type and size if that has made exactly one value. Otherwise
    /// the caller must cut off whatever was written.
    fn one_value(&mut self, item: Data<'_>, takes_numbers: bool) -> Result<Option<(Type, usize)>> {
        let is_value =
            item.kept().is_some_and(|place| matches!(Decoder::unpack(place), Node::Value(_)));
        let may_be_value = (takes_numbers && (is_value || item.typed_array().is_some()))
            || match item.content()? {
                Content::Leaf(Leaf::Text(_)) => true,
                Content::List(_) | Content::Map(_) => false,
                _ => takes_numbers,
            };
        if !may_be_value {
            return Ok(None);
        }
        let start = self.out.len();
        self.content(item)?;
        let mut cursor = Cursor::new(&self.out, start);
        let value = read_value(&mut cursor).ok().filter(|_| cursor.rest().is_empty());
        Ok(value.map(|(kind, data)| (kind, data.len())))
    }

    fn items(&mut self, list: Data<'_>, items: Children<'_>) -> Result<()> {
        let mut order = self.child_order(list)?;
        let mut anchor = None;
        for item in items {
            let (key, item) = item?;
            self.child(&mut order, ITEM, item, &mut anchor).map_err(|error| key.around(error))?;
        }
        self.finish(order, list)
    }

    fn map(&mut self, map: Data<'_>, entries: Children<'_>) -> Result<()> {
        let (mut order, mut anchor) = (self.child_order(map)?, None);
        for entry in entries {
            let (key, value) = entry?;
            self.entry(&mut order, &key, value, &mut anchor).map_err(|error| key.around(error))?;
        }
        // New entries at the end go after all siblings, not after the first of the last group.
        let added = &mut order.written[order.until_last_old..];
        added.iter_mut().for_each(|(anchor, _)| *anchor = Some(usize::MAX));
        let is_empty = order.written.is_empty();
        self.finish(order, map)?;
        if is_empty {
            wire::open(&mut self.out, self.utf16.encode(EMPTY_MAP));
            wire::close(&mut self.out);
        }
        Ok(())
    }

    /// Writes one entry of a map. A list that was stored as repeated siblings stays so if it still
    /// has two or more items. One sibling alone would not read as a list.
    fn entry(
        &mut self,
        order: &mut ChildOrder,
        key: &Key<'_>,
        value: Data<'_>,
        anchor: &mut Option<usize>,
    ) -> Result<()> {
        let name = key.spelled(NAMES)?;
        let siblings = match (value.variety() == Variety::Siblings).then(|| value.content()) {
            Some(Ok(Content::List(items))) if value.children()?.nth(1).is_some() => items,
            _ => return self.child(order, &name, value, anchor),
        };
        let (mut sibling_anchor, mut first) = (*anchor, None);
        for sibling in siblings {
            let (key, sibling) = sibling?;
            self.child(order, &name, sibling, &mut sibling_anchor).map_err(|e| key.around(e))?;
            first.get_or_insert(sibling_anchor);
        }
        *anchor = first.flatten();
        Ok(())
    }

    /// Starts on the children of a changed list or map, by finding those that it had. A list of
    /// repeated siblings has no element of its own, and so had none.
    fn child_order(&self, parent: Data<'_>) -> Result<ChildOrder> {
        let mut old = Vec::new();
        if let Some(place) = parent.was().filter(|_| parent.variety() != Variety::Siblings) {
            let mut cursor = self.cursor(self.start_of(place)?);
            while cursor.peek("an element")? == wire::OPEN {
                let start = cursor.at;
                pass_component(&mut cursor)?;
                old.push(OldChild { start, content: cursor.at });
                cursor.at = content_end(cursor)? + 1;
            }
        }
        Ok(ChildOrder { old, start: self.out.len(), written: Vec::new(), until_last_old: 0 })
    }

    fn start_of(&self, place: Place) -> Result<usize> {
        self.file.with(place, |decoder, node| Ok(decoder.start_of(node)))
    }

    /// Writes one element. `anchor` is the last old child so far that is still in its order.
    fn child(
        &mut self,
        order: &mut ChildOrder,
        name: &str,
        data: Data<'_>,
        anchor: &mut Option<usize>,
    ) -> Result<()> {
        let content = data.was().map(|place| self.start_of(place)).transpose()?;
        let old = content
            .and_then(|at| order.old.binary_search_by_key(&at, |old| old.content).ok())
            .filter(|&index| Some(index) > *anchor);
        let (start, name) = (self.out.len(), self.utf16.encode(name));
        let head =
            old.map(|index| &self.file.input[order.old[index].start..order.old[index].content]);
        // The old start of the element may spell its size with more bytes than we would.
        match head.filter(|head| wire::name_in(head) == Some(name)) {
            Some(head) => self.out.extend_from_slice(head),
            None => wire::open(&mut self.out, name),
        }
        if old.is_some() {
            (*anchor, order.until_last_old) = (old, order.written.len() + 1);
        }
        self.content(data)?;
        wire::close(&mut self.out);
        order.written.push((*anchor, start..self.out.len()));
        Ok(())
    }

    /// Copies the old children that reading skips because they are of a later version, and then
    /// sorts all children by their anchors.
    fn finish(&mut self, mut order: ChildOrder, parent: Data<'_>) -> Result<()> {
        for index in self.later_children(&order, parent)? {
            let (OldChild { start, content }, at) = (order.old[index], self.out.len());
            self.copy(start..content_end(self.cursor(content))? + 1);
            order.written.push((Some(index), at..self.out.len()));
        }
        if !order.written.is_sorted_by_key(|(anchor, _)| *anchor) {
            order.written.sort_by_key(|(anchor, _)| *anchor);
            let children = self.out.split_off(order.start);
            for (_, Range { start, end }) in order.written {
                self.out.extend_from_slice(&children[start - order.start..end - order.start]);
            }
        }
        Ok(())
    }

    /// The indices of the old children that reading skips, as they are of a later version.
    fn later_children(&self, order: &ChildOrder, parent: Data<'_>) -> Result<Vec<usize>> {
        let Some(place) = parent.was().filter(|_| wire::minor_version(self.file.input) > 0) else {
            return Ok(Vec::new());
        };
        let known = self.file.with(place, |decoder, node| Ok(decoder.children_of(node)))?;
        let is_later = |&index: &usize| known.binary_search(&order.old[index].content).is_err();
        Ok((0..order.old.len()).filter(is_later).collect())
    }
}
