//! The tree that a file's keys spell, as a flat index. Nodes may come in any order, so nothing can
//! be read before all have been seen. A small file's index needs no allocation.

use alloc::collections::BTreeMap;
use alloc::string::String;
use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::hints::{self, Hint, HintReader, shared_length};
use super::wire::{File, RawNode};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};
use crate::packed::{Numbers, Primitive};
use crate::shared::cursor::{find_byte, offset_in, utf8};
use crate::shared::lookup::Rising;
use crate::shared::name::parse_digits;

/// What a child is found by. A step of digits and a node's index are the same thing.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Label<'a> {
    Text(&'a [u8]),
    Number(i32),
}

impl<'a> Label<'a> {
    #[inline(always)]
    fn of(step: &'a [u8]) -> Self {
        let number = parse_digits(step).and_then(|number| number.try_into().ok());
        number.map_or(Label::Text(step), Label::Number)
    }

    /// One bit of 64, which tells most new children from their siblings at once.
    #[inline(always)]
    fn bit(self) -> u64 {
        let mixed = match self {
            Label::Text(text @ [first, .., last]) => {
                u32::from_le_bytes([*first, *last, text[text.len() / 2], text.len() as u8])
            }
            Label::Text(text) => text.first().map_or(0, |&only| only.into()),
            Label::Number(number) => number as u32,
        };
        1 << (mixed.wrapping_mul(0x9E37_79B1) >> 26)
    }
}

/// How the children of an entry are labelled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Order {
    /// With rising numbers.
    #[default]
    Rising,
    Numbers,
    Mixed,
}

/// How a child of an entry is found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Search {
    #[default]
    OneByOne,
    /// They are many, but their steps have risen, and none has been asked for again.
    Beyond(Rising),
    ByHash,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry<'a> {
    /// The step of the key; `None` for a node's index.
    pub(super) step: Option<&'a str>,
    pub(super) number: Option<i32>,
    /// The offset of the node that has exactly this path, or 0.
    pub(super) node: usize,
    bits: u64,
    pub(super) parent: u32,
    /// The root is nobody's child, so 0 is none.
    pub(super) first: u32,
    pub(super) last: u32,
    pub(super) next: u32,
    /// The children that are not hidden.
    pub(super) count: u32,
    pub(super) order: Order,
    pub(super) has_indices: bool,
    search: Search,
    /// Whether all that was here has been moved elsewhere.
    pub(super) is_hidden: bool,
    /// The hints about the node, as bits by their codes.
    hints: u8,
    pub(super) is_map: bool,
    /// Whether a step of digits below it is an integer key.
    pub(super) has_integer_keys: bool,
}

impl<'a> Entry<'a> {
    #[inline(always)]
    fn label(&self) -> Label<'a> {
        self.number.map_or(Label::Text(self.step.unwrap_or("").as_bytes()), Label::Number)
    }

    #[inline(always)]
    pub(super) fn has_hints(&self) -> bool {
        self.hints != 0
    }

    #[inline(always)]
    pub(super) fn has(&self, hint: Hint) -> bool {
        self.hints & hint.bit() != 0
    }
}

/// Up to this many children are searched one by one.
const FEW: u32 = 48;

pub(super) struct Index<'a> {
    pub(super) file: File<'a>,
    pub(super) entries: SmallVec<[Entry<'a>; 32]>,
    /// The children of large entries that have needed a search.
    table: HashTable<u32>,
    hasher: RandomState,
    /// The widths that `Hint::Rows` gives, by the offsets of their nodes.
    widths: BTreeMap<usize, u32>,
}

/// The entries on the way to the last key, each with the end of its step.
type Trail = SmallVec<[(u32, usize); 16]>;

/// The error for two nodes that stand for the same place in the data.
#[cold]
fn collision(first: RawNode<'_>, second: RawNode<'_>) -> Error {
    let [first_key, second_key] = [first, second].map(|node| String::from_utf8_lossy(node.key));
    if (first.key, first.index) == (second.key, second.index) {
        return Error::duplicate(format_args!("{first_key}` with index `{}", first.index));
    }
    let message = format_args!(
        "the nodes `{first_key}` with index {} and `{second_key}` with index {} are the same item, \
         since a step of digits counts as an index",
        first.index, second.index
    );
    Error::new(ErrorKind::DuplicateKey, message)
}

impl<'a> Index<'a> {
    pub(super) fn new(file: File<'a>) -> Self {
        Index {
            file,
            entries: SmallVec::new(),
            table: HashTable::new(),
            hasher: RandomState::default(),
            widths: BTreeMap::new(),
        }
    }

    pub(super) fn build(&mut self, limits: Limits) -> Result<()> {
        let file = self.file;
        let is_hints = |node: &RawNode<'_>| node.key == hints::KEY.as_bytes();
        let mut hints =
            HintReader::new(file.node(file.last).filter(is_hints).map_or(&[], |node| node.content));
        let mut moved_hints = None;
        let mut joins = SmallVec::<[(u32, u8); 4]>::new();
        let (mut trail, mut previous) = (Trail::new(), &[][..]);
        self.entries.reserve(file.count as usize + file.count as usize / 4);
        self.entries.push(Entry::default());
        for (at, node) in file.nodes() {
            if is_hints(&node) {
                moved_hints = Some(node.content).filter(|_| at != file.last);
                continue;
            }
            let id =
                self.insert(&mut trail, previous, node, limits).map_err(|error| error.at(at))?;
            let earlier = core::mem::replace(&mut self.entries[id as usize].node, at);
            if earlier != 0 {
                return Err(collision(file.node(earlier).unwrap_or(node), node).at(at));
            }
            while let Some(hint) =
                hints.hint.filter(|_| hints.index == node.index && *hints.key == *node.key)
            {
                self.apply(hint, id, &trail, &mut joins);
                hints.advance();
            }
            previous = node.key;
        }
        // Hints come in the order of their nodes, unless another program has changed the file.
        let mut work = Work::new(limits, file.input.len());
        for mut hints in [hints, HintReader::new(moved_hints.unwrap_or_default())] {
            while let Some(hint) = hints.hint {
                work.charge(hints.key.len() as u64 * Work::NUMBER)
                    .map_err(|error| error.at(file.last))?;
                if let Some(id) = self.search(&mut trail, &hints.key, hints.index) {
                    self.apply(hint, id, &trail, &mut joins);
                }
                hints.advance();
            }
        }
        joins.sort_unstable();
        joins.into_iter().for_each(|(id, steps)| self.hoist(id, steps.into()));
        Ok(())
    }

    #[inline(always)]
    fn insert(
        &mut self,
        trail: &mut Trail,
        previous: &[u8],
        node: RawNode<'a>,
        limits: Limits,
    ) -> Result<u32> {
        let key = node.key;
        let shared = shared_length(previous, key);
        let kept = trail.iter().rposition(|&(_, end)| {
            end <= shared && key.get(end).map_or(!key.is_empty(), |&next| next == b'/')
        });
        let (mut id, mut start) = kept.map_or((0, 0), |kept| (trail[kept].0, trail[kept].1 + 1));
        trail.truncate(kept.map_or(0, |kept| kept + 1));
        if start <= key.len() && !key.is_empty() {
            let (input, at) = (self.file.input, offset_in(self.file.input, key));
            let mut rest = utf8(&key[start..], at + start)?;
            loop {
                let length = find_byte(&input[at + start..], rest.len(), b'/');
                id =
                    self.child(id, Label::of(&rest.as_bytes()[..length]), Some(&rest[..length]))?;
                trail.push((id, start + length));
                limits.check_wire_depth(trail.len())?;
                let Some(after) = rest.get(length + 1..) else { break };
                (rest, start) = (after, start + length + 1);
            }
        }
        if node.index == 0 {
            return Ok(id);
        }
        self.entries[id as usize].has_indices = true;
        self.child(id, Label::Number(node.index), None)
    }

    /// The entry for a key and an index, if there is one, and the way to it.
    fn search(&mut self, trail: &mut Trail, key: &[u8], index: i32) -> Option<u32> {
        trail.clear();
        let mut id = 0;
        for step in key.split(|&byte| byte == b'/').filter(|_| !key.is_empty()) {
            id = self.find(id, Label::of(step))?;
            trail.push((id, 0));
        }
        if index == 0 { Some(id) } else { self.find(id, Label::Number(index)) }
    }

    /// The hints about what an entry's node holds.
    pub(super) fn content_hints(&self, entry: &Entry<'_>) -> impl Iterator<Item = Hint> {
        let rows = self.widths.get(&entry.node).map(|&width| Hint::Rows { width });
        let (of_type, others) = Hint::SIMPLE.split_at(Hint::OF_TYPE);
        let all = of_type.iter().copied().chain(rows).chain(others.iter().copied());
        all.filter(|&hint| hint.is_about_content() && entry.has(hint))
    }

    /// The type of a node's numbers and how many make a row, by its type and its hint.
    pub(super) fn row_type(
        &self,
        entry: &Entry<'_>,
        node: RawNode<'_>,
    ) -> Option<(Primitive, usize)> {
        let (primitive, stored) = node.kind.as_vector()?;
        let hinted = self.widths.get(&entry.node).map(|&width| width as usize).filter(|&width| {
            stored == 1 && Numbers::from_le_bytes(primitive, width, node.content).is_some()
        });
        Some((primitive, hinted.unwrap_or(stored)))
    }

    /// The entry that a path leads to from `parent`.
    pub(super) fn descend(&mut self, parent: u32, path: &str) -> Option<u32> {
        path.split('/').try_fold(parent, |id, step| self.find(id, Label::of(step.as_bytes())))
    }

    fn apply(&mut self, hint: Hint, id: u32, trail: &Trail, joins: &mut SmallVec<[(u32, u8); 4]>) {
        let at_depth = |depth: u32| {
            depth.checked_sub(1).map_or(Some(0), |last| Some(trail.get(last as usize)?.0))
        };
        match hint {
            Hint::Map { depth } | Hint::IntegerKeys { depth } => {
                let Some(map) = at_depth(depth).map(|id| &mut self.entries[id as usize]) else {
                    return;
                };
                map.is_map = true;
                map.has_integer_keys |= hint != Hint::Map { depth };
            }
            Hint::Rows { width } => {
                self.entries[id as usize].hints |= hint.bit();
                self.widths.insert(self.entries[id as usize].node, width);
            }
            Hint::Joined { depth, steps } => joins.extend(at_depth(depth).map(|id| (id, steps))),
            simple => self.entries[id as usize].hints |= simple.bit(),
        }
    }

    #[inline(always)]
    fn find(&mut self, parent: u32, label: Label<'_>) -> Option<u32> {
        let entry = &self.entries[parent as usize];
        let is_beyond = matches!(label, Label::Number(number)
            if entry.order == Order::Rising && self.entries[entry.last as usize].number < Some(number));
        if entry.bits & label.bit() == 0 || is_beyond {
            return None;
        }
        if entry.count > FEW || entry.search != Search::OneByOne {
            return self.find_among_many(parent, label);
        }
        let (entries, mut id) = (&self.entries[..], entry.first);
        while id != 0 && entries[id as usize].label() != label {
            id = entries[id as usize].next;
        }
        Some(id).filter(|&id| id != 0)
    }

    #[inline(never)]
    fn find_among_many(&mut self, parent: u32, label: Label<'_>) -> Option<u32> {
        let Entry { first, last, search, .. } = self.entries[parent as usize];
        let rising = match search {
            Search::OneByOne => self.rising_from(first),
            Search::Beyond(rising) => Some(rising),
            Search::ByHash => None,
        };
        if let (Some(rising), Some(last), Label::Text(next)) =
            (rising, self.entries[last as usize].step, label)
            && rising.then(last.as_bytes(), next).is_some()
        {
            self.entries[parent as usize].search = Search::Beyond(rising);
            return None;
        }
        self.hash_children(parent);
        let is_it = |&id: &u32| {
            self.entries[id as usize].parent == parent && self.entries[id as usize].label() == label
        };
        self.table.find(self.hasher.hash_one((parent, label)), is_it).copied()
    }

    /// How the steps rise from this child to the last, if they do.
    fn rising_from(&self, mut id: u32) -> Option<Rising> {
        let mut rising = Rising::START;
        while let next @ 1.. = self.entries[id as usize].next {
            (rising, id) = (self.rise(rising, id, next)?, next);
        }
        Some(rising)
    }

    fn rise(&self, rising: Rising, from: u32, to: u32) -> Option<Rising> {
        let step = |id: u32| self.entries[id as usize].step.map(str::as_bytes);
        rising.then(step(from)?, step(to)?)
    }

    fn hash_children(&mut self, parent: u32) {
        let entry = &mut self.entries[parent as usize];
        if core::mem::replace(&mut entry.search, Search::ByHash) != Search::ByHash {
            let mut id = entry.first;
            while id != 0 {
                self.add_to_table(id);
                id = self.entries[id as usize].next;
            }
        }
    }

    /// Keeps the search true for a child that has just been added after `previous`.
    #[inline(never)]
    fn add_to_many(&mut self, parent: u32, previous: u32, id: u32) {
        let Search::Beyond(rising) = self.entries[parent as usize].search else {
            return self.add_to_table(id);
        };
        match self.rise(rising, previous, id) {
            Some(rising) => self.entries[parent as usize].search = Search::Beyond(rising),
            None => self.hash_children(parent),
        }
    }

    fn add_to_table(&mut self, id: u32) {
        let hash = |&id: &u32| {
            self.hasher
                .hash_one((self.entries[id as usize].parent, self.entries[id as usize].label()))
        };
        self.table.insert_unique(hash(&id), id, hash);
    }

    #[inline(always)]
    fn child(&mut self, parent: u32, label: Label<'a>, step: Option<&'a str>) -> Result<u32> {
        if let Some(id) = self.find(parent, label) {
            return Ok(id);
        }
        let number = if let Label::Number(number) = label { Some(number) } else { None };
        self.append(Entry { step, number, parent, ..Entry::default() })
            .ok_or_else(|| Error::unrepresentable("the keys have too many steps"))
    }

    #[inline(always)]
    fn append(&mut self, child: Entry<'a>) -> Option<u32> {
        let id = self.entries.len().try_into().ok()?;
        self.entries.push(child);
        let entries = &mut self.entries[..];
        let last = entries[child.parent as usize].last as usize;
        let before = entries[last].number;
        if last != 0 {
            entries[last].next = id;
        }
        let parent = &mut entries[child.parent as usize];
        parent.order = match (parent.order, child.number) {
            (Order::Mixed, _) | (_, None) => Order::Mixed,
            (Order::Rising, number) if before < number => Order::Rising,
            _ => Order::Numbers,
        };
        parent.first = if last == 0 { id } else { parent.first };
        (parent.last, parent.count, parent.bits) =
            (id, parent.count + 1, parent.bits | child.label().bit());
        if parent.search != Search::OneByOne {
            self.add_to_many(child.parent, last as u32, id);
        }
        Some(id)
    }

    /// Moves an entry `steps` levels up, under a name that spells the way down to it.
    pub(super) fn hoist(&mut self, id: u32, steps: usize) {
        let entry = self.entries[id as usize];
        let Some(step) = entry.step.filter(|_| !entry.is_hidden && steps > 0) else { return };
        let end = offset_in(self.file.input, step.as_bytes()) + step.len();
        let (mut branch, mut length) = (id, step.len());
        for _ in 0..steps {
            branch = self.entries[branch as usize].parent;
            let Some(step) = self.entries[branch as usize].step else { return };
            length += step.len() + 1;
        }
        let name = end
            .checked_sub(length)
            .and_then(|start| core::str::from_utf8(&self.file.input[start..end]).ok());
        let home = self.entries[branch as usize].parent;
        let Some(name) =
            name.filter(|name| self.find(home, Label::Text(name.as_bytes())).is_none())
        else {
            return;
        };
        let copy = Entry {
            step: Some(name),
            number: None,
            parent: home,
            next: 0,
            search: Search::OneByOne,
            ..entry
        };
        let Some(copy) = self.append(copy) else { return };
        let mut child = entry.first;
        while child != 0 {
            self.entries[child as usize].parent = copy;
            child = self.entries[child as usize].next;
        }
        let mut emptied = id;
        while emptied != home {
            self.entries[emptied as usize].is_hidden = true;
            emptied = self.entries[emptied as usize].parent;
            let parent = &mut self.entries[emptied as usize];
            (parent.count, parent.order) = (parent.count.saturating_sub(1), Order::Mixed);
            if parent.count > 0 || parent.node != 0 {
                break;
            }
        }
    }
}
