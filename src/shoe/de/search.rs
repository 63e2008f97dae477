//! The walks that fill the decoder's tables.
//!
//! A name may be defined after its first use, so one that is missing starts a search of the whole
//! top-level object, once. The dictionary is built when the first reference is followed.

use alloc::boxed::Box;

use hashbrown::HashMap;

use super::tables::Tables;
use super::{Decoder, Dialect, Key, Kind, Node};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Work;
use crate::shared::name::is_plain;
use crate::shoe::Integer;
use crate::shoe::log::shared::undefined;
use crate::shoe::wire::{END_OF_FILE, END_OF_LIST, Int, Seen, Walk};

/// The work that following one reference is charged.
const FOLLOW_WORK: u64 = 4 * Work::NODE;

/// What to take note of while passing a container.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Collect {
    Nothing,
    Names,
}

impl<'de> Decoder<'de> {
    /// Walks over a container, and gives the offset after it.
    #[inline(never)]
    pub(super) fn pass(&mut self, node: Node, collect: Collect) -> Result<usize> {
        let collects_names =
            collect == Collect::Names && self.dialect == Dialect::Own && node.kind != Kind::Root;
        if collects_names && node.kind != Kind::Refs {
            self.tables.enter_top_level(node.top_level());
        }
        let (input, scanner, tables) = (self.input, self.scanner(node.at), &mut self.tables);
        let mut walk = Walk::new(scanner, self.limits, |seen| match seen {
            Seen::Block(id, block) if collects_names => tables.define(input, id, block).map(drop),
            _ => Ok(()),
        });
        match node.kind {
            Kind::Root => walk.objects(0, END_OF_FILE),
            Kind::Objects => walk.objects(node.nesting, END_OF_LIST),
            Kind::Refs => walk.refs(),
            _ => walk.object(node.nesting),
        }?;
        let end = walk.scanner.at;
        self.work.charge((end - node.at) as u64).map_err(|error| error.at(node.at))?;
        Ok(end)
    }

    /// The name of a property of our family, looking ahead for it if need be.
    pub(super) fn own_key(&mut self, id: Int<'de>) -> Result<Option<Key<'de>>> {
        // A property with no name goes by its id. In a log it can only have lost its name.
        let nameless = |tables: &Tables<'_>| match tables.log {
            Some(_) => Err(undefined(tables.top_level)),
            None => Ok(None),
        };
        let Some(id) = id.small().and_then(|id| u64::try_from(id).ok()) else {
            return nameless(&self.tables);
        };
        if self.tables.name(id).is_none() && !core::mem::replace(&mut self.tables.searched, true) {
            let at = self.tables.top_level;
            self.pass(Node::container(Kind::Object, at, 0, at), Collect::Names)?;
        }
        let Some(name) = self.tables.name(id) else { return nameless(&self.tables) };
        self.work.charge(name.len() as u64)?;
        Ok(Some(if is_plain(name) { Key::Plain(name) } else { Key::Escaped(name) }))
    }

    /// The object that the dictionary id at `at` stands for.
    pub(super) fn follow(&mut self, at: usize) -> Result<Node> {
        self.work.charge(FOLLOW_WORK)?;
        if self.tables.dictionary.is_none() {
            let mut dictionary = HashMap::default();
            let mut walk = Walk::new(self.scanner(self.body), self.limits, |seen| {
                if let Seen::Labelled(id, at, nesting) = seen {
                    dictionary.entry(Integer::from(id)).or_insert((at, nesting));
                }
                Ok(())
            });
            // A record of a stream has no terminator after it.
            while walk.scanner.peek().is_ok_and(|next| next != END_OF_FILE) {
                walk.object(0)?;
            }
            self.tables.dictionary = Some(Box::new(dictionary));
        }
        let mut scanner = self.scanner(at);
        let id = Integer::from(scanner.id()?);
        self.work.charge((scanner.at - at) as u64)?;
        match self.tables.dictionary.as_ref().and_then(|dictionary| dictionary.get(&id)) {
            Some(&(at, nesting)) => {
                Ok(Node::container(Kind::Item, at, nesting, self.tables.top_level))
            }
            None => Err(Error::new(
                ErrorKind::NotFound,
                format_args!("a reference names the id {id}, which no object has"),
            )),
        }
    }
}
