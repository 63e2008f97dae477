//! The decoder as a `Source`: what each kind of node reads as, given what the type wants.

use alloc::string::ToString;

use super::container::{List, Map, tag};
use super::search::Collect;
use super::{Decoder, Dialect, Key, Kind, Node};

use crate::error::{Error, ErrorKind, Result};
use crate::shared::de::{Item, Name, Presence, Source, Want};
use crate::shared::name::NameRule;
use crate::shoe::Integer;
use crate::shoe::mapping::{NAMES, REF_KEY, format, object};
use crate::shoe::wire::{END_OF_FILE, END_OF_LIST, END_OF_REFS};

impl<'de> Decoder<'de> {
    fn top_level_objects(&self) -> List {
        List::objects(self.root(), END_OF_FILE)
    }

    /// Takes the first top-level object, or the value that it wraps, as the root. `end` checks that
    /// there is no second one.
    pub(super) fn only_object(&mut self) -> Result<Node> {
        let node = self.next_in_list(&mut self.top_level_objects())?;
        let node = node.ok_or_else(|| {
            Error::new(ErrorKind::InvalidLength, "the file has no object: expected one")
        })?;
        self.root_is_object = true;
        Ok(node)
    }

    /// Whether the list that starts at `at` has exactly one object.
    fn has_one(&mut self, at: usize, nesting: u8, terminator: u8) -> Result<bool> {
        if self.scanner(at).ends(terminator)? {
            return Ok(false);
        }
        let end = self.pass(Node::new(Kind::Object, at, nesting), Collect::Nothing)?;
        Ok(self.scanner(end).ends(terminator)?)
    }

    #[inline(never)]
    fn read_any(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let as_list = want.is_seq() || want.is_untyped() || want == Want::Bytes;
        let node = if want.is_seq() { node } else { self.without_needless_list(node)? };
        match node.kind {
            Kind::Root => self.read_root(want),
            Kind::Block | Kind::Characters => self.read_block(node, want),
            Kind::Element => Ok(self.read_element(node, want)),
            Kind::OpaqueNumber | Kind::OpaqueData => Ok(self.read_opaque_part(node)),
            Kind::Type | Kind::Id => self.read_integer(node, want),
            Kind::Object | Kind::Item => self.read_object(node, want),
            Kind::Objects
                if !as_list
                    && self.dialect != Dialect::Own
                    && self.has_one(node.at, node.nesting, END_OF_LIST)? =>
            {
                self.read_object(Node { kind: Kind::Item, ..node }, want)
            }
            Kind::Objects => Ok(Item::Seq(List::objects(node, END_OF_LIST))),
            Kind::Refs => {
                let mut scanner = self.scanner(node.at);
                match !as_list && scanner.id().is_ok() && scanner.ends(END_OF_REFS)? {
                    true => self.read_any(Node { kind: Kind::Ref, ..node }, want),
                    false => Ok(Item::Seq(List::Refs(node.at))),
                }
            }
            Kind::Ref if want.is_seq() => Ok(Item::Seq(List::One(Some(node)))),
            Kind::Ref if want.is_untyped() || want == Want::Struct(&[REF_KEY]) => {
                Ok(Item::Map(Map::reference(node.at)))
            }
            Kind::Ref => {
                let target = self.follow(node.at)?;
                self.read_object(target, want)
            }
        }
    }

    /// Reads the file either as the sequence of its top-level objects or as the only one of them.
    fn read_root(&mut self, want: Want) -> Result<Item<'de, Self>> {
        let is_list = match self.own_type(self.body, 0) {
            _ if self.scanner(self.body).ends(END_OF_FILE)? => true,
            // A whole document is its content. It is an item only when a sequence is wanted, the
            // content cannot be one, and more objects follow.
            Some(object::ROOT) if !want.is_untyped() => {
                let content = self.unwrap(self.root())?.0;
                want.is_seq()
                    && !self.is_list(content)
                    && !self.has_one(self.body, 0, END_OF_FILE)?
            }
            Some(object::MAP_ITEM | object::ITEM) if want.is_untyped() => true,
            _ if want.is_untyped() => !self.has_one(self.body, 0, END_OF_FILE)?,
            _ => want.is_seq(),
        };
        if is_list {
            return Ok(Item::Seq(self.top_level_objects()));
        }
        let node = self.only_object()?;
        self.read(node, want)
    }

    /// Whether a node may read as a sequence. Only text and a lone number or bool are ruled out.
    fn is_list(&self, node: Node) -> bool {
        node.kind != Kind::Block
            || (node.format != format::TEXT && (node.count != 1 || node.format > format::BOOL))
    }

    /// In our family, a list of one object that is no item is just that object.
    #[inline]
    fn without_needless_list(&mut self, node: Node) -> Result<Node> {
        let is_object = node.kind == Kind::Objects
            && matches!(self.own_type(node.at, node.nesting), Some(object::MAP | object::SOME))
            && self.has_one(node.at, node.nesting, END_OF_LIST)?;
        Ok(if is_object { Node { kind: Kind::Object, ..node } } else { node })
    }

    fn read_object(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let may_be_list = node.kind == Kind::Object;
        match self.own_type(node.at, node.nesting) {
            Some(object::MAP_ITEM) if may_be_list && (want.is_seq() || want.is_untyped()) => {
                Ok(Item::Seq(List::One(Some(Node { kind: Kind::Item, ..node }))))
            }
            Some(object::ITEM | object::ROOT) => {
                Ok(Item::Seq(List::One(Some(self.unwrap(node)?.0))))
            }
            Some(object::SOME) => Ok(Item::Some(self.unwrap(node)?.0)),
            Some(object::MAP | object::MAP_ITEM) => self.open_map(node, want).map(Item::Map),
            _ if self.dialect == Dialect::Own => {
                let kind = Integer::from(self.scanner(node.at).object(node.nesting)?.kind);
                Err(crate::shared::key::unknown_escape(&alloc::format!("object type {kind}")))
            }
            _ if may_be_list && want.is_seq() => {
                Ok(Item::Seq(List::One(Some(Node { kind: Kind::Item, ..node }))))
            }
            _ => self.open_map(node, want).map(Item::Map),
        }
    }

    /// Reads an object's type or a dictionary id. A type reads as its Data Desk name if text is
    /// wanted, or an enum that has such a variant.
    fn read_integer(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        let integer = Integer::from(self.scanner(node.at).int_if(node.count == 1, 0)?);
        let name = self.header.family.type_name(&integer).filter(|_| node.kind == Kind::Type);
        Ok(match (name, want, integer.to_number()) {
            (Some(name), Want::Enum(variants), _) if variants.contains(&name) => {
                Item::Text(name.into())
            }
            (Some(name), Want::Text, _) => Item::Text(name.into()),
            (_, _, Some(number)) if want != Want::Text => Item::number(number),
            _ => Item::Text(integer.to_string().into()),
        })
    }
}

impl<'de> Source<'de> for Decoder<'de> {
    type Node = Node;
    type Key = Key<'de>;
    type Seq = List;
    type Map = Map;

    const NAMES: NameRule = NAMES;
    const KEYS_MAY_REPEAT: bool = true;

    #[inline]
    fn read(&mut self, node: Node, want: Want) -> Result<Item<'de, Self>> {
        if node.kind == Kind::Block {
            self.read_block(node, want)
        } else {
            self.read_any(node, want)
        }
    }

    #[inline]
    fn presence(&mut self, node: Node) -> Result<Presence<Node>> {
        match node.kind {
            Kind::Block if node.format == format::NULL && self.dialect == Dialect::Own => {
                Ok(Presence::None)
            }
            Kind::Block => Ok(Presence::Some(node)),
            _ => self.presence_of_object(node),
        }
    }

    fn next_item(&mut self, list: &mut List) -> Result<Option<Node>> {
        self.next_in_list(list)
    }

    fn next_entry(&mut self, map: &mut Map) -> Result<Option<(Key<'de>, Node)>> {
        self.next_in_map(map)
    }

    fn name(&mut self, key: Key<'de>) -> Result<Name<'de, '_>> {
        match key {
            Key::Plain(text) => Ok(Name::Lent(text)),
            Key::Escaped(text) => Ok(Name::Escaped(text)),
            Key::Number(at) => self.number_name(at),
        }
    }

    fn locate(&self, node: Node, error: Error) -> Error {
        error.at(node.at)
    }

    /// Finds the end of the top-level objects, and checks what follows it.
    fn end(&mut self) -> Result<()> {
        let end = match self.closed {
            (closed, end)
                if closed == tag(Kind::Object, self.body)
                    && self.input.get(end) == Some(&END_OF_FILE) =>
            {
                end + 1
            }
            _ if self.root_is_object => self.end_of_only_object()?,
            _ => self.end_of(self.root())?,
        };
        // Our checksum was verified at the start.
        if self.header.has_crc32() {
            Ok(())
        } else {
            self.header.read_trailer(self.scanner(end), || 0).map(drop)
        }
    }
}

impl<'de> Decoder<'de> {
    /// The offset after the top-level objects, of which there must be no second.
    fn end_of_only_object(&mut self) -> Result<usize> {
        let mut objects = self.top_level_objects();
        self.next_in_list(&mut objects)?;
        let Some(second) = self.next_in_list(&mut objects)? else { return Ok(self.closed.1) };
        let message = "the file has several top-level objects: expected one; read it as a sequence";
        Err(Error::new(ErrorKind::TrailingBytes, message).at(second.at))
    }

    #[inline(never)]
    fn presence_of_object(&mut self, node: Node) -> Result<Presence<Node>> {
        let node = self.without_needless_list(node)?;
        match (node.kind, self.own_type(node.at, node.nesting)) {
            (Kind::Root, Some(object::ROOT)) => {
                let content = self.only_object()?;
                self.presence(content)
            }
            (Kind::Object | Kind::Item, Some(object::SOME)) => {
                Ok(Presence::Some(self.unwrap(node)?.0))
            }
            _ => Ok(Presence::Some(node)),
        }
    }

    #[inline(never)]
    fn number_name(&mut self, at: usize) -> Result<Name<'de, '_>> {
        self.digits = Integer::from(self.scanner(at).property()?.0).to_string();
        self.work.charge(self.digits.len() as u64)?;
        Ok(Name::Local(&self.digits))
    }
}
