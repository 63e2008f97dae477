//! Building the index in one pass over the nodes, and applying their hints.
//!
//! A key usually starts as the one before it did, so only its new steps are looked at.
//!
//! Each step must be found among its parent's children or else added, and that search can nearly
//! always be skipped. A name can be there only if it has been used since the parent was added. A
//! number that is greater than a list's rising numbers is not there either.

use alloc::string::String;

use smallvec::SmallVec;

use super::search::Label;
use super::{Entry, INLINE, Index, Name, Order, Spelling};
use crate::bnl::hints::{self, Hint, HintReader, shared_length};
use crate::bnl::mapping::SEPARATOR;
use crate::bnl::wire::RawNode;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Limits, Work};
use crate::shared::cursor::{find_byte, offset_in, utf8};
use crate::shared::de::{Numbering, next_capacity};

const SEPARATOR_BYTE: u8 = SEPARATOR as u8;

struct Builder<'i, 'a> {
    index: &'i mut Index<'a>,
    limits: Limits,
    numbering: Numbering,
    /// The entries on the path of the last key, each with the offset in that key at which its step
    /// ends.
    trail: SmallVec<[(u32, usize); 16]>,
    /// The entries that [`Hint::Joined`] moves up, each with the number of steps.
    joins: SmallVec<[(u32, u8); 4]>,
}

impl Index<'_> {
    pub(in crate::bnl) fn build(&mut self, limits: Limits) -> Result<()> {
        self.entries.push(Entry::default());
        let (numbering, trail, joins) = (Numbering::default(), SmallVec::new(), SmallVec::new());
        Builder { index: self, limits, numbering, trail, joins }.run()
    }
}

impl<'a> Builder<'_, 'a> {
    fn run(&mut self) -> Result<()> {
        let file = self.index.file;
        let is_hints = |node: &RawNode<'_>| node.key == hints::KEY.as_bytes();
        let mut hints =
            HintReader::new(file.node(file.last).filter(is_hints).map_or(&[], |node| node.content));
        let (mut moved_hints, mut previous) = (None, &[][..]);
        for (at, node) in file.nodes() {
            if is_hints(&node) {
                moved_hints = Some(node.content).filter(|_| at != file.last);
                continue;
            }
            let id = self.insert(previous, node, at).map_err(|error| error.at(at))?;
            let earlier = core::mem::replace(&mut self.index.entries[id as usize].node, at);
            if earlier != 0 {
                return Err(collision(file.node(earlier).unwrap_or(node), node).at(at));
            }
            while let Some(hint) =
                hints.hint.filter(|_| hints.index == node.index && *hints.key == *node.key)
            {
                self.apply(hint, id);
                hints.advance();
            }
            previous = node.key;
        }
        if hints.hint.is_some() || moved_hints.is_some() {
            self.apply_stray([hints, HintReader::new(moved_hints.unwrap_or_default())])?;
        }
        self.joins.sort_unstable();
        self.joins.iter().for_each(|&(id, steps)| self.index.hoist(id, steps.into()));
        Ok(())
    }

    /// Finds or adds the entry for the node at the offset `at`, and every entry above it.
    /// `previous` is the key of the node before.
    #[inline]
    fn insert(&mut self, previous: &[u8], node: RawNode<'a>, at: usize) -> Result<u32> {
        let (key, input) = (node.key, self.index.file.input);
        let shared = shared_length(previous, key);
        // The deepest entry of the trail whose whole path this key shares.
        let kept = self.trail.iter().rposition(|&(_, end)| {
            end <= shared && key.get(end).map_or(!key.is_empty(), |&next| next == SEPARATOR_BYTE)
        });
        let (mut id, mut start) =
            kept.map_or((0, 0), |kept| (self.trail[kept].0, self.trail[kept].1 + 1));
        self.trail.truncate(kept.map_or(0, |kept| kept + 1));
        while start <= key.len() && !key.is_empty() {
            let rest = &input[offset_in(input, key) + start..];
            let step = &rest[..find_byte(rest, key.len() - start, SEPARATOR_BYTE)];
            id = match Label::of(step) {
                Label::Text(_) => self.named_child(id, step, at)?,
                Label::Number(number) => self.numbered_child(id, number, Spelling::Digits, at)?,
            };
            self.trail.push((id, start + step.len()));
            self.limits.check_wire_depth(self.trail.len())?;
            start += step.len() + 1;
        }
        if node.index == 0 {
            return Ok(id);
        }
        self.index.entries[id as usize].has_indices = true;
        self.numbered_child(id, node.index, Spelling::Index, at)
    }

    #[inline]
    fn named_child(&mut self, parent: u32, step: &'a [u8], at: usize) -> Result<u32> {
        let names = &self.index.names[..];
        let known = move |label: u32| names[label as usize].text.as_bytes();
        let count = names.len() as u32;
        let label = match self.numbering.find_or_expect(step, count, known) {
            Some(label) => label,
            None => self.add_name(step).map(|()| count)?,
        };
        let Name { spelling, last_use, .. } = self.index.names[label as usize];
        // Children come after their parent, so a name that was last used before it is not among
        // them.
        if last_use > parent
            && let Some(id) = self.index.find(parent, Label::Text(step))
        {
            return Ok(id);
        }
        self.make_room(at)?;
        let id = self.index.append(Entry { label, spelling, parent, ..Entry::default() });
        self.index.names[label as usize].last_use = id;
        Ok(id)
    }

    #[inline(never)]
    fn add_name(&mut self, step: &'a [u8]) -> Result<()> {
        let text = utf8(step, offset_in(self.index.file.input, step))?;
        self.index.names.push(Name::new(text));
        Ok(())
    }

    fn numbered_child(
        &mut self,
        parent: u32,
        number: i32,
        spelling: Spelling,
        at: usize,
    ) -> Result<u32> {
        let Entry { order, last, .. } = *self.index.entry(parent);
        let rises =
            last == 0 || (order == Order::Rising && self.index.entry(last).number() < Some(number));
        if !rises && let Some(id) = self.index.find(parent, Label::Number(number)) {
            return Ok(id);
        }
        self.make_room(at)?;
        Ok(self.index.append(Entry { label: number as u32, spelling, parent, ..Entry::default() }))
    }

    /// Makes room for one more entry. The offset `at` tells how much of the file has been seen.
    #[inline]
    fn make_room(&mut self, at: usize) -> Result<()> {
        let entries = &self.index.entries;
        if entries.len() == entries.capacity() { self.grow(at) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, at: usize) -> Result<()> {
        let Index { entries, file, .. } = &mut *self.index;
        let capacity = next_capacity(entries.len().max(INLINE), at, file.input.len())
            .ok_or_else(|| Error::unrepresentable("the keys have too many steps"))?;
        entries.grow(capacity);
        Ok(())
    }

    /// Applies the hints that are not in the order of their nodes, as when another program has
    /// changed the file.
    #[cold]
    fn apply_stray(&mut self, lists: [HintReader<'_>; 2]) -> Result<()> {
        let file = self.index.file;
        let mut work = Work::new(self.limits, file.input.len());
        for mut hints in lists {
            while let Some(hint) = hints.hint {
                work.charge(hints.key.len() as u64 * Work::NUMBER)
                    .map_err(|error| error.at(file.last))?;
                if let Some(id) = self.search(&hints.key, hints.index) {
                    self.apply(hint, id);
                }
                hints.advance();
            }
        }
        Ok(())
    }

    /// The entry for a key and an index, if there is one. The way to it is left in the trail.
    fn search(&mut self, key: &[u8], index: i32) -> Option<u32> {
        self.trail.clear();
        let mut id = 0;
        for step in key.split(|&byte| byte == SEPARATOR_BYTE).filter(|_| !key.is_empty()) {
            id = self.index.find(id, Label::of(step))?;
            self.trail.push((id, 0));
        }
        if index == 0 { Some(id) } else { self.index.find(id, Label::Number(index)) }
    }

    /// Applies a hint about the node of the entry `id`, to which the trail leads.
    fn apply(&mut self, hint: Hint, id: u32) {
        let (Index { entries, widths, .. }, trail) = (&mut *self.index, &self.trail);
        let at_depth = |depth: u32| {
            depth.checked_sub(1).map_or(Some(0), |last| Some(trail.get(last as usize)?.0))
        };
        match hint {
            Hint::Map { depth } | Hint::IntegerKeys { depth } => {
                let Some(map) = at_depth(depth).map(|id| &mut entries[id as usize]) else { return };
                map.is_map = true;
                map.has_integer_keys |= hint != Hint::Map { depth };
            }
            Hint::Rows { width } => {
                entries[id as usize].hints |= hint.bit();
                widths.insert(entries[id as usize].node, width);
            }
            Hint::Joined { depth, steps } => {
                self.joins.extend(at_depth(depth).map(|id| (id, steps)));
            }
            simple => entries[id as usize].hints |= simple.bit(),
        }
    }
}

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
