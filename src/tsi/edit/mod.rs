//! TreeStructInfo's half of a patch: writing the tree layer's draft as a file.
//!
//! [`Editor`] walks the draft. It decides each element's name, directives and value, and which old
//! element it was. `text` or `binary` then writes it, with the old one's comments. A new value is
//! spelled by the serializer, so the mapping is not repeated here.

mod binary;
mod element;
mod text;

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use element::{FormWriter, Holds, Old, PatchedElement};

use super::de::Decoder;
use super::directives::{ContentKind, Directives, Naming};
use super::mapping::{NAMES, ROOT_VALUE};
use super::restyle::Meaning;
use super::wire::{Entry, IndexedTree, Input, Kind};
use crate::error::Result;
use crate::limits::Depth;
use crate::shared::cursor::utf8;
use crate::shared::name::parse_digits;
use crate::tree::Key;
use crate::tree::cursor::{Content, Cursor, Place};
use crate::tree::data::{Children, Data};
use crate::tree::file::{Editable, File};
use crate::tree::serialize::Walker;
use crate::value::Value;

impl<'a> Editable<'a> for Decoder<'a> {
    fn edit(file: &File<'a, Self>, root: Data<'_>) -> Result<Vec<u8>> {
        let (input, storage) = Input::decode(file.input, file.options.encoding)?;
        let (tree, first, trailer) = file.with(file.root(), |Decoder { tree, .. }, _| {
            let first = tree.children(0).next().map(|first| tree.entry(first));
            Ok((tree.entry(0), first, tree.trailer))
        })?;
        let write =
            |out: &mut dyn FormWriter| Editor { file, input: input.bytes(), out }.root(root);
        match &input {
            Input::Text(old) => {
                let mut out = text::TextWriter::new(old, tree, first);
                write(&mut out)?;
                storage.encode(out.finish(trailer)?)
            }
            Input::Binary(old) => {
                let mut out = binary::BinaryWriter::new(old, tree)?;
                write(&mut out)?;
                storage.encode_binary(out.finish()?)
            }
        }
    }
}

struct Editor<'e, 'a> {
    file: &'e File<'a, Decoder<'a>>,
    /// The decoded file, which the spans of entries point into.
    input: &'e [u8],
    out: &'e mut dyn FormWriter,
}

/// An element's name, and the directive that the name needs.
struct Label<'k> {
    name: Cow<'k, str>,
    naming: Option<Naming>,
}

/// The number in the index of the element at a place. The tree itself is 0.
fn id_of(place: Place) -> u32 {
    place.0[0] as u32
}

impl<'e, 'a> Editor<'e, 'a> {
    /// Calls `read` with the index of the old file.
    fn index<T>(&self, read: impl FnOnce(&IndexedTree<'a>) -> T) -> Result<T> {
        self.file.with(self.file.root(), |decoder, _| Ok(read(&decoder.tree)))
    }

    fn old(&self, id: u32, stays: bool) -> Result<Old> {
        self.index(|tree| Old { entry: tree.entry(id), body: tree.body(id), stays })
    }

    fn name_of(&self, entry: &Entry) -> Result<&'e str> {
        utf8(&self.input[entry.name.range()], entry.name.start as usize)
    }

    /// The directives of an old element. One with an unknown escape counts as having none.
    fn directives_of(&self, id: u32) -> Directives {
        self.file.with(self.file.root(), |decoder, _| decoder.directives(id)).unwrap_or_default()
    }

    /// The ids of an old node's children. They are in rising order, so they can be binary searched.
    fn children_of(&self, id: Option<u32>) -> Result<Vec<u32>> {
        self.index(|tree| id.into_iter().flat_map(|id| tree.children(id)).collect())
    }

    fn root(&mut self, root: Data<'_>) -> Result<()> {
        match root.content()? {
            Content::Map(entries) => self.entries(root, entries),
            Content::List(items) if root.children()?.next().is_some() => self.items(root, items),
            _ => {
                let label = Label { name: ROOT_VALUE.into(), naming: None };
                self.element(label, root, &self.children_of(Some(0))?)
            }
        }
    }

    fn items(&mut self, list: Data<'_>, items: Children<'_>) -> Result<()> {
        let siblings = self.children_of(list.was().map(id_of))?;
        let write = |this: &mut Self, (key, item): (Key<'_>, Data<'_>)| {
            let label = Label { name: key.to_string().into(), naming: None };
            this.element(label, item, &siblings).map_err(|error| key.around(error))
        };
        if !self.is_shuffled(&siblings)? {
            return items.into_iter().try_for_each(|item| write(self, item?));
        }
        // The old file has the items out of order. Only their numbers count, so the lines can stay
        // where they are, and new items go last.
        let mut items = items.collect::<Result<Vec<_>>>()?;
        items.sort_by_key(|(_, item)| item.was().map_or(u32::MAX, id_of));
        items.into_iter().try_for_each(|item| write(self, item))
    }

    /// Whether these children of a text file are all numbered, but not in order.
    fn is_shuffled(&self, children: &[u32]) -> Result<bool> {
        self.index(|tree| {
            let numbers = children.iter().map(|&id| parse_digits(tree.bytes(tree.entry(id).name)));
            matches!(tree.input, Input::Text(_))
                && !numbers.clone().is_sorted()
                && numbers.clone().all(|n| n.is_some())
        })
    }

    fn entries(&mut self, map: Data<'_>, entries: Children<'_>) -> Result<()> {
        let siblings = self.children_of(map.was().map(id_of))?;
        let is_like_list = looks_like_list(map)?;
        for entry in entries {
            let (key, value) = entry?;
            let written = self
                .label(&key, value, is_like_list)
                .and_then(|label| self.element(label, value, &siblings));
            written.map_err(|error| key.around(error))?;
        }
        Ok(())
    }

    /// The name for a map's key. An integer or a bool gets its plain spelling, with a `!key`
    /// escape. An old name stays as it is spelled, even where the serializer would have escaped it.
    fn label<'k>(&self, key: &'k Key<'_>, value: Data<'_>, is_like_list: bool) -> Result<Label<'k>>
    where
        'e: 'k,
    {
        let old = value.was().map(id_of).filter(|&id| id != 0);
        let old_name = old.map(|id| self.name_of(&self.old(id, true)?.entry)).transpose()?;
        Ok(match key {
            Key::Other(simple @ Value::Bool(_)) => {
                Label { name: simple.to_string().into(), naming: Some(Naming::Typed) }
            }
            Key::Other(Value::Number(number)) if !number.is_float() => {
                Label { name: number.to_string().into(), naming: Some(Naming::Typed) }
            }
            Key::Text(text) if is_like_list && text == "0" => {
                Label { name: "0".into(), naming: Some(Naming::Text) }
            }
            _ => match old
                .zip(old_name)
                .filter(|(_, name)| key.as_str() == Some(&NAMES.unescape(name)))
            {
                Some((id, name)) if !name.starts_with(crate::shared::name::RESERVED) => {
                    let naming =
                        self.directives_of(id).naming.filter(|&naming| naming == Naming::Text);
                    Label { name: name.into(), naming }
                }
                _ => Label { name: key.spelled(NAMES)?, naming: None },
            },
        })
    }

    /// Writes one element with all that it holds. `siblings` are the old children of its parent,
    /// which tell whether it has moved.
    fn element(&mut self, label: Label<'_>, data: Data<'_>, siblings: &[u32]) -> Result<()> {
        let id = data.was().map(id_of).filter(|&id| id != 0);
        let old = id.map(|id| self.old(id, siblings.binary_search(&id).is_ok())).transpose()?;
        let old_directives = id.map(|id| self.directives_of(id)).unwrap_or_default();
        let is_renamed = old.map(|old| self.name_of(&old.entry)).transpose()? != Some(&*label.name);
        let element = |content, holds| {
            let directives = Directives { content, naming: label.naming };
            let are_new =
                directives != old_directives || (is_renamed && directives != Directives::default());
            PatchedElement {
                old,
                name: &label.name,
                directives: are_new.then_some(directives),
                holds,
            }
        };
        if let (Some(id), Some(old), Some(_)) = (id, old, data.kept()) {
            self.out.element(element(old_directives.content, holds_as_before(&old)))?;
            return self.keep_children(id, old.body.kind);
        }
        match data.content()? {
            Content::Map(entries) => {
                self.out.element(element(None, Holds::Children))?;
                self.entries(data, entries)?;
            }
            Content::Leaf(_) | Content::Bytes(_) => {
                let Spelled { content, value, pieces } = self.spell(data, id)?;
                self.out.element(element(
                    content,
                    value.as_deref().map_or(Holds::Children, Holds::Value),
                ))?;
                for (name, piece) in pieces.iter().enumerate() {
                    let (name, holds) = (&name.to_string(), Holds::Value(piece));
                    self.out.element(PatchedElement {
                        old: None,
                        name,
                        directives: None,
                        holds,
                    })?;
                }
                if value.is_some() {
                    return Ok(());
                }
            }
            list => {
                let is_empty = data.children()?.next().is_none();
                self.out
                    .element(element(is_empty.then_some(ContentKind::List), Holds::Children))?;
                self.items(data, Children::of(list))?;
            }
        }
        self.out.close()
    }

    /// Writes all that an old node holds as it is, and closes the node.
    fn keep_children(&mut self, id: u32, kind: Kind) -> Result<()> {
        if kind == Kind::Attr {
            return Ok(());
        }
        let mut child = self.index(|tree| tree.children(id).next())?;
        while let Some(id) = child {
            let old = self.old(id, true)?;
            let (name, holds) = (self.name_of(&old.entry)?, holds_as_before(&old));
            self.out.element(PatchedElement { old: Some(old), name, directives: None, holds })?;
            self.keep_children(id, old.body.kind)?;
            child = Some(old.entry.next).filter(|&next| next != 0);
        }
        self.out.close()
    }

    /// Has the serializer write a leaf or bytes as a file, and takes that file's only element.
    fn spell(&self, data: Data<'_>, old: Option<u32>) -> Result<Spelled> {
        let options = &self.file.options;
        let file =
            options.to_binary(&Walker { data, depth: Depth::new(options.settings.limits) })?;
        let (decoder, _) = options.decoder(Input::Binary(file.as_slice().into()))?;
        let (tree, id) = (&decoder.tree, decoder.tree.children(0).next().unwrap_or(0));
        let value_of = |id| tree.value(&tree.body(id)).map(Cow::into_owned);
        let mut value = (tree.body(id).kind == Kind::Attr).then(|| value_of(id)).transpose()?;
        if let (Content::Bytes(bytes), Some(old), Some(value)) = (data.content()?, old, &mut value)
        {
            let old = self.index(|tree| tree.value(&tree.body(old)).map(Cow::into_owned))??;
            let restyled = Meaning::Bytes(bytes.into()).spell_like(&old, options.separators);
            restyled.into_iter().for_each(|restyled| *value = restyled);
        }
        let pieces = tree.children(id).map(value_of).collect::<Result<_>>()?;
        Ok(Spelled { content: decoder.directives(id)?.content, value, pieces })
    }
}

/// A leaf or bytes as the serializer writes them: an attribute's value, or for many bytes a node of
/// such values.
struct Spelled {
    content: Option<ContentKind>,
    value: Option<String>,
    pieces: Vec<String>,
}

fn holds_as_before(old: &Old) -> Holds<'static> {
    if old.body.kind == Kind::Node { Holds::Children } else { Holds::OldValue }
}

/// Whether a map's keys are the texts `0`, `1` and so on with no gap, so that it would read as a list.
fn looks_like_list(map: Data<'_>) -> Result<bool> {
    let (mut count, mut highest) = (0, 0);
    for entry in map.children()? {
        let Some(number) = entry?.0.as_str().and_then(parse_digits) else { return Ok(false) };
        (count, highest) = (count + 1, number.max(highest));
    }
    Ok(highest < count)
}
