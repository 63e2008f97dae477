//! Changing the children of a list or a map in a draft.
//!
//! A container starts as one range of old children, and each change splits a range. So a change in
//! a list of millions takes three pieces, and no memory for the other items.

use alloc::boxed::Box;
use alloc::vec;

use super::cursor::Content;
use super::data::{
    Body, Children, Container, Data, Draft, Entry, KeyPositions, Model, Piece, Search,
};
use super::key::Key;
use super::walk::best_match;
use crate::error::{Error, ErrorKind, Result};
use crate::pointer;

/// After this many walks over a container's old children, they are listed for direct access.
const WALKS_BEFORE_LISTING: u8 = 4;

impl<'t> Draft<'t> {
    /// Makes the children of a list, a map, a typed array or bytes changeable.
    pub(super) fn open(&mut self) -> Result<()> {
        if let Body::Bulk(bulk) = &self.body {
            self.body = bulk.to_list()?;
        }
        let Body::Same(base) = self.body else { return Ok(()) };
        let content = base.content()?;
        let wrap = match content {
            Content::Leaf(_) => return Ok(()),
            Content::Map(_) => Body::Map,
            _ => Body::List,
        };
        let length = Children::of(content).total()?;
        let search = Search { old_length: length, length, ..Search::default() };
        let pieces = if length == 0 { vec![] } else { vec![Piece::Old(0..length)] };
        self.body = wrap(Box::new(Container { base: Some(base), pieces, search }));
        if let Model::None = self.model {
            self.model = Model::Was(base);
        }
        Ok(())
    }

    /// The position of the child that a step names. The draft must be open.
    pub(super) fn position(&mut self, step: &str) -> Result<Option<usize>> {
        match &mut self.body {
            Body::List(items) => Ok(pointer::position(step).filter(|&at| at < items.len())),
            Body::Map(entries) => entries.find(step),
            _ => Ok(None),
        }
    }

    /// The children of a list or a map. The draft must be open.
    pub(super) fn container(&mut self) -> Result<&mut Container<'t>> {
        match &mut self.body {
            Body::List(container) | Body::Map(container) => Ok(container),
            _ => Err(lost()),
        }
    }

    /// Takes a child out. A list closes the gap, and a map leaves a [`Piece::Gone`].
    pub(super) fn remove(&mut self, position: usize) -> Result<Draft<'t>> {
        let is_map = matches!(self.body, Body::Map(_));
        let container = self.container()?;
        let index = container.isolate(position)?;
        let Piece::One(entry) = core::mem::replace(&mut container.pieces[index], Piece::Gone)
        else {
            return Err(lost());
        };
        if !is_map {
            container.pieces.remove(index);
            container.search.length -= 1;
        } else if let Some(keys) = &mut container.search.keys {
            keys.entry(identity(&entry.key)).or_default().retain(|&other| other != position);
        }
        Ok(entry.draft)
    }
}

/// What [`KeyPositions`] knows a key by.
fn identity(key: &Key<'_>) -> (bool, alloc::string::String) {
    (key.as_str().is_some(), key.step().into_owned())
}

/// The error for a child that was found and is then not there. A second walk can give fewer
/// children only if the file is memory-mapped and has been changed meanwhile.
#[cold]
fn lost() -> Error {
    Error::new(ErrorKind::NotFound, "a value that was there a moment ago is gone")
}

impl Piece<'_> {
    fn len(&self) -> usize {
        if let Piece::Old(range) = self { range.len() } else { 1 }
    }
}

impl<'t> Container<'t> {
    /// The number of positions, with those of a map's removed entries.
    pub(super) fn len(&self) -> usize {
        self.search.length
    }

    pub(super) fn entry(&mut self, position: usize) -> Result<&mut Entry<'t>> {
        let index = self.isolate(position)?;
        match &mut self.pieces[index] {
            Piece::One(entry) => Ok(entry),
            _ => Err(lost()),
        }
    }

    /// Adds an item to a list, or an entry at the end of a map.
    pub(super) fn insert(&mut self, position: usize, key: Key<'t>, draft: Draft<'t>) {
        if let Some(keys) = &mut self.search.keys {
            keys.entry(identity(&key)).or_default().push(position);
        }
        let index = self.split(position);
        self.pieces.insert(index, Piece::One(Box::new(Entry { key, draft, old: None })));
        self.search.length += 1;
    }

    /// Gives an entry of a map a key that the map does not have.
    pub(super) fn rename(&mut self, position: usize, key: Key<'t>) -> Result<()> {
        let (new, entry) = (identity(&key), self.entry(position)?);
        let old = identity(&core::mem::replace(&mut entry.key, key));
        entry.old = None;
        if let Some(keys) = &mut self.search.keys {
            keys.entry(old).or_default().retain(|&other| other != position);
            keys.entry(new).or_default().push(position);
        }
        Ok(())
    }

    /// The positions that hold a child, in order.
    pub(super) fn positions(&self) -> impl Iterator<Item = usize> {
        let is_there =
            |piece: &Piece<'_>| core::iter::repeat_n(!matches!(piece, Piece::Gone), piece.len());
        let positions = self.pieces.iter().flat_map(is_there).enumerate();
        positions.filter_map(|(position, is_there)| is_there.then_some(position))
    }

    /// The position of the key that a step names. The first few searches walk over the map, and
    /// then an index is built.
    fn find(&mut self, step: &str) -> Result<Option<usize>> {
        let wants_index = self.search.keys.is_none() && self.is_walked_often();
        let entries = || {
            let entries = self.children()?.zip(self.positions());
            Ok::<_, Error>(entries.map(|(entry, position)| Ok((entry?.0, position))))
        };
        if wants_index {
            let mut keys = KeyPositions::default();
            for entry in entries()? {
                let (key, position) = entry?;
                keys.entry(identity(&key)).or_default().push(position);
            }
            self.search.keys = Some(keys);
        } else if self.search.keys.is_none() {
            return Ok(best_match(entries()?, step)?.map(|(_, position)| position));
        }
        let first = |is_text| self.search.keys.as_ref()?.get(&(is_text, step.into()))?.first();
        Ok(first(true).or_else(|| first(false)).copied())
    }

    /// Counts a walk, and says whether there have been enough to make a cache worth building.
    fn is_walked_often(&mut self) -> bool {
        self.search.walks = self.search.walks.saturating_add(1);
        self.search.walks > WALKS_BEFORE_LISTING
    }

    /// Makes a piece start at a position, and gives that piece's index. The search starts where the
    /// last one ended, since the operations of a patch tend to come in order.
    fn split(&mut self, position: usize) -> usize {
        let (mut index, mut start) = self.search.finger;
        while start > position {
            index -= 1;
            start -= self.pieces[index].len();
        }
        while let Some(piece) = self.pieces.get(index).filter(|p| start + p.len() <= position) {
            (index, start) = (index + 1, start + piece.len());
        }
        if let Some(Piece::Old(range)) = self.pieces.get_mut(index).filter(|_| start < position) {
            let rest = range.start + (position - start)..range.end;
            range.end = rest.start;
            index += 1;
            self.pieces.insert(index, Piece::Old(rest));
        }
        self.search.finger = (index, position);
        index
    }

    /// Gives the child at a position a piece of its own, and gives that piece's index.
    fn isolate(&mut self, position: usize) -> Result<usize> {
        self.split(position + 1);
        let index = self.split(position);
        if let Piece::Old(range) = self.pieces.get(index).ok_or_else(lost)? {
            let old = range.start;
            let (key, data) = self.old_child(old)?;
            let entry = Entry { key, draft: Draft::same(data), old: Some(old) };
            self.pieces[index] = Piece::One(Box::new(entry));
        }
        Ok(index)
    }

    /// A child of the base. A typed array has direct access, so it is never listed.
    fn old_child(&mut self, index: usize) -> Result<(Key<'t>, Data<'t>)> {
        if self.search.old.is_empty() {
            let mut children = self.base.ok_or_else(lost)?.children()?;
            if matches!(children, Children::Run(..)) || !self.is_walked_often() {
                return children.nth(index).ok_or_else(lost)?;
            }
            self.search.old = children.collect::<Result<_>>()?;
        }
        self.search.old.get(index).cloned().ok_or_else(lost)
    }
}
