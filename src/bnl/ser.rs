//! Writing BNL: the format's [`Sink`]. Nesting becomes the path in a node's key, and the items of a
//! list share a key and differ in their index.
//!
//! Only leaves are written, each as a node that spells its whole path. What BNL's types cannot say,
//! such as that a byte is a bool, goes into hints, which are the file's last node.

mod indices;

use alloc::vec::Vec;

use indices::MapKeys;

use super::hints::{self, Hint, HintWriter};
use super::mapping::{MAX_ROW, NAMES, SEPARATOR, has_top_bit, index_step, type_hint};
use super::wire::{Key, Output, Padding, RawNode, SHORT_KEY, Type, VERSION};
use crate::error::{Error, Result};
use crate::limits::{Copies, Limits};
use crate::packed::{Numbers, Primitive};
use crate::shared::append::{has_room, put};
use crate::shared::name::NameRule;
use crate::shared::outlet::{InMemory, Outlet};
use crate::shared::scalar::Scalar;
use crate::shared::ser::{KeyKind, MapKind, NameId, Names, Origin, Shortcuts, Sink};

/// Where a value goes: under the first `length` bytes of the path, and at a position if it is an
/// item.
#[derive(Clone, Copy, Debug, Default)]
struct Place {
    length: usize,
    depth: u32,
    item: Option<i32>,
}

/// An open sequence or map.
#[derive(Debug)]
struct Frame {
    /// `outer` is the container's own place, and `inner` is the path that its children extend. They
    /// differ if the container is an item, whose position then becomes a step.
    outer: Place,
    inner: Place,
    /// How many nodes were written before it.
    nodes: usize,
    items: usize,
    /// Whether an item has been a container with nodes of its own.
    has_branch: bool,
    /// Its first key in `Encoder::keys`.
    keys: usize,
    /// Whether one of its fields has a name that is a path, such as `a/b`.
    has_path: bool,
}

#[derive(Debug)]
pub struct Encoder<O = InMemory> {
    output: Output<O>,
    limits: Limits,
    copies: Copies,
    /// The key of the next node, up to `place.length`. It has room to spare after that, so that it
    /// can be written and copied in pieces of a fixed size.
    path: Vec<u8>,
    place: Place,
    frames: Vec<Frame>,
    /// The keys of the open maps.
    keys: Vec<NameId>,
    hints: HintWriter,
    /// Hints about the open containers. A container has no node, so they wait for the next one.
    waiting: Vec<Hint>,
    /// How many of those were waiting before the last key, so that `retract` can drop the rest.
    waiting_before: usize,
    /// With `Options::integer_keys`, the open maps that have had a key.
    maps: Option<Vec<MapKeys>>,
}

impl<O: Outlet> Encoder<O> {
    pub(super) fn new(padding: Padding, limits: Limits, integer_keys: bool, outlet: O) -> Self {
        Encoder {
            output: Output::new(padding, VERSION, 0, outlet),
            limits,
            copies: Copies::new(limits),
            path: alloc::vec![0; 2 * SHORT_KEY],
            place: Place::default(),
            frames: Vec::with_capacity(8),
            keys: Vec::with_capacity(32),
            hints: HintWriter::default(),
            waiting: Vec::new(),
            waiting_before: 0,
            maps: integer_keys.then(Vec::new),
        }
    }

    /// Puts the value under `key`, or at a position of the list there.
    pub(super) fn start_at(&mut self, key: &str, depth: u32, item: Option<i32>, hints: Vec<Hint>) {
        self.path = key.into();
        self.place = Place { length: key.len(), depth, item };
        self.waiting = hints;
    }

    /// Adds a hint about the node at the current place.
    #[inline(never)]
    fn hint(&mut self, hint: Hint) {
        self.hints.push(hint, &self.path[..self.place.length], self.place.item.unwrap_or(0));
    }

    #[cold]
    fn give_waiting_hints(&mut self) {
        while let Some(hint) = self.waiting.pop() {
            self.hint(hint);
        }
    }

    /// Charges the work limit for the container's path, which each node repeats, as far as it is
    /// longer than the node's content.
    #[cold]
    fn charge_for_path(&mut self, content_size: usize) -> Result<()> {
        let repeated = self.frames.last().map_or(0, |frame| frame.inner.length);
        self.copies.charge(repeated.saturating_sub(content_size), Copies::VALUE)
    }

    /// Writes a node, with `write`, at the place of the next value.
    #[inline]
    fn at_place(
        &mut self,
        content_size: usize,
        write: impl FnOnce(&mut Output<O>, i32, Key<'_>) -> Result<()>,
    ) -> Result<()> {
        if !self.waiting.is_empty() {
            self.give_waiting_hints();
        }
        if self.place.length >= SHORT_KEY {
            self.charge_for_path(content_size)?;
        }
        let key = Key { buffer: &self.path, length: self.place.length };
        write(&mut self.output, self.place.item.unwrap_or(0), key)
    }

    #[inline(never)]
    fn node(&mut self, kind: Type, content: &[u8]) -> Result<()> {
        self.at_place(content.len(), |output, index, key| output.node_at(kind, index, key, content))
    }

    #[inline(never)]
    fn number_node(&mut self, kind: Type, bits: u64, size: usize) -> Result<()> {
        self.at_place(size, |output, index, key| output.number_at(kind, index, key, bits, size))
    }

    /// The place one step below `parent`.
    #[inline(never)]
    fn step(&mut self, parent: Place, name: &[u8]) -> Place {
        let start = parent.length + usize::from(parent.length > 0);
        if self.path.len() <= start + name.len() {
            self.path.resize(start + name.len() + SHORT_KEY, 0);
        }
        self.path[parent.length] = SEPARATOR as u8;
        self.path[start..][..name.len()].copy_from_slice(name);
        Place { length: start + name.len(), depth: parent.depth + 1, item: None }
    }

    /// As `any_key`, for a short name that needs no hint. Otherwise it does nothing.
    #[inline]
    fn try_key(&mut self, names: &Names<()>, name: NameId) -> Option<()> {
        let (&Frame { inner, has_path, .. }, (padded, length)) =
            (self.frames.last()?, names.padded(name)?);
        let is_odd = has_path || names.is_path(name) || padded[0] == b'0' || self.maps.is_some();
        let depth = inner.depth + 1;
        if is_odd || !has_room(&self.keys, 1) || !self.limits.allows_wire_depth(depth as usize + 1)
        {
            return None;
        }
        // Room for a separator and the 16 bytes of a padded name, which are copied in one piece.
        let room = self.path.get_mut(inner.length..)?.first_chunk_mut::<17>()?;
        let separator = usize::from(inner.length > 0);
        room[0] = SEPARATOR as u8;
        put(room, separator, *padded);
        self.place = Place { length: inner.length + separator + length, depth, item: None };
        self.waiting_before = self.waiting.len();
        self.keys.push(name);
        Some(())
    }

    /// Moves the place to the value under a key of the innermost map.
    #[inline(never)]
    fn any_key(&mut self, names: &Names<()>, name: NameId) -> Result<()> {
        let Some(&Frame { inner, has_path, .. }) = self.frames.last() else { return Ok(()) };
        if self.maps.is_some() && self.index_key(inner, names.text(name))? {
            return Ok(());
        }
        self.waiting_before = self.waiting.len();
        self.place = self.step(inner, names.bytes(name));
        if has_path || names.is_path(name) || names.bytes(name) == b"0" {
            self.odd_key(names, name)?;
        }
        self.keys.push(name);
        self.limits.check_wire_depth(self.place.depth as usize + 1)
    }

    /// Opens a container at the current place.
    #[inline(never)]
    fn begin(&mut self) -> Result<()> {
        let outer = self.place;
        let inner = match outer.item {
            Some(index) if self.maps.is_some() => self.index_step(outer, index),
            Some(item) => self.step(outer, itoa::Buffer::new().format(item).as_bytes()),
            None => outer,
        };
        let (nodes, keys) = (self.output.count, self.keys.len());
        self.frames.push(Frame {
            outer,
            inner,
            nodes,
            items: 0,
            has_branch: false,
            keys,
            has_path: false,
        });
        Ok(())
    }

    /// The keys so far of the innermost container, if it is a map whose keys may be indices.
    fn open_map(&mut self) -> Option<&mut MapKeys> {
        self.maps.as_mut()?.last_mut().filter(|map| map.level == self.frames.len())
    }

    /// The place inside a container that is an item, or is under an integer key.
    #[cold]
    fn index_step(&mut self, outer: Place, index: i32) -> Place {
        let hint = self.open_map().and_then(MapKeys::hint_for_container);
        self.waiting.extend(hint);
        self.step(outer, index_step(index).as_bytes())
    }

    /// Makes a key of the map at `inner` the next node's index if it can be, and says whether it
    /// is.
    #[cold]
    fn index_key(&mut self, inner: Place, name: &str) -> Result<bool> {
        if let (None, level) = (self.open_map().copied(), self.frames.len()) {
            self.maps.iter_mut().for_each(|maps| maps.push(MapKeys::new(level, inner.depth)));
        }
        let Some(map) = self.open_map() else { return Ok(false) };
        let (item, hint) = (map.add(name)?, map.hint_for_key());
        self.waiting.extend(hint);
        self.place = Place { item, ..inner };
        Ok(item.is_some())
    }

    #[cold]
    fn end_index_keys(&mut self) {
        let Some(map) = self.open_map().copied() else { return };
        self.maps.as_mut().and_then(Vec::pop);
        let has_branch = self.frames.last().is_some_and(|frame| frame.has_branch);
        map.last_hints(has_branch).for_each(|hint| self.hint(hint));
    }

    /// Closes a container, and says whether it was empty and so has still to be written.
    #[inline]
    fn end(&mut self) -> bool {
        let Some(frame) = self.frames.pop() else { return false };
        if frame.items == 1 && !frame.has_branch {
            self.hint(Hint::Item);
        }
        self.keys.truncate(frame.keys);
        self.place = frame.outer;
        let is_empty = frame.nodes == self.output.count;
        if let Some(parent) = self.frames.last_mut() {
            parent.has_branch |= !is_empty;
        }
        is_empty
    }

    /// Queues the hints for a key that could be misread as a position, or as several steps.
    #[cold]
    fn odd_key(&mut self, names: &Names<()>, name: NameId) -> Result<()> {
        let (Some(frame), text) = (self.frames.last_mut(), names.text(name)) else { return Ok(()) };
        frame.has_path |= names.is_path(name);
        let Frame { inner, keys, has_path, .. } = *frame;
        if text == "0" || (has_path && text.starts_with("0/")) {
            self.waiting.push(Hint::Map { depth: inner.depth });
        }
        if has_path { self.check_paths(names, keys, text) } else { Ok(()) }
    }

    /// A field named `a/b` is written as that path, so `a` cannot be a field beside it.
    fn check_paths(&mut self, names: &Names<()>, first_key: usize, name: &str) -> Result<()> {
        let leads_to = |short: &str, long: &str| {
            long.strip_prefix(short).is_some_and(|rest| rest.starts_with(SEPARATOR))
        };
        let mut others = self.keys[first_key..].iter().map(|&other| names.text(other));
        if let Some(other) = others.find(|other| leads_to(other, name) || leads_to(name, other)) {
            let message =
                format_args!("the fields `{other}` and `{name}` would share a path in BNL");
            return Err(Error::unrepresentable(message));
        }
        let steps = name.matches(SEPARATOR).count();
        if steps > 0 {
            let steps = u8::try_from(steps).map_err(|_| self.limits.too_deep())?;
            self.place.depth += u32::from(steps);
            self.waiting.push(Hint::Joined { depth: self.place.depth, steps });
        }
        Ok(())
    }

    /// Adds a hint if the numbers just written would be misread from their node's type alone.
    #[inline]
    fn hint_type(&mut self, primitive: Primitive, has_top_bit: bool) {
        if let Some(hint) = type_hint(primitive, has_top_bit) {
            self.hint(hint);
        }
    }
}

#[inline]
fn vector_type(primitive: Primitive, width: usize) -> Result<Type> {
    Type::vector(primitive, width).ok_or_else(|| Error::unrepresentable("a row is too wide"))
}

impl<O: Outlet> Sink for Encoder<O> {
    type Note = ();

    const NAMES: NameRule = NAMES;
    const MAX_ROW: usize = MAX_ROW;
    const BOOL_RUNS: bool = true;
    const PATH_SEPARATOR: Option<char> = Some(SEPARATOR);

    fn null(&mut self) -> Result<()> {
        self.node(Type::ANY, &[])
    }

    // Inlined so that the scalar's type, and with it the node's type and size, are constants.
    #[inline(always)]
    fn scalar(&mut self, Scalar { primitive, bits }: Scalar) -> Result<()> {
        let size = primitive.size();
        let bits = bits & u64::MAX >> (64 - 8 * size);
        self.number_node(vector_type(primitive, 1)?, bits, size)?;
        self.hint_type(primitive, bits >> (8 * size - 1) != 0);
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        self.node(Type::STRING, text.as_bytes())
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.node(Type::ANY, bytes)?;
        if bytes.is_empty() {
            self.hint(Hint::Bytes);
        }
        Ok(())
    }

    #[inline(never)]
    fn run(&mut self, run: Numbers<'_>, origin: Origin) -> Result<()> {
        let is_row =
            origin == Origin::Tuple && run.width() == 1 && (2..=MAX_ROW).contains(&run.count());
        let width =
            if is_row && run.primitive != Primitive::Bool { run.count() } else { run.width() };
        self.node(vector_type(run.primitive, width)?, run.bytes)?;
        self.hint_type(run.primitive, run.primitive.is_integer() && has_top_bit(run));
        if run.bytes.len() == run.row_size() {
            self.hint(Hint::List);
        }
        Ok(())
    }

    /// Every node is aligned to 16. Rows that are too wide for a type are stored flat, with a hint.
    fn pod_run(&mut self, run: Numbers<'_>, _: usize) -> Result<()> {
        if run.width() <= MAX_ROW {
            return self.run(run, Origin::Packed);
        }
        self.run(run.flattened(), Origin::Packed)?;
        self.hint(Hint::Rows { width: run.width });
        if run.len() == 1 {
            self.hint(Hint::List);
        }
        Ok(())
    }

    fn begin_seq(&mut self) -> Result<()> {
        self.begin()
    }

    #[inline]
    fn item(&mut self) -> Result<()> {
        let Some(frame) = self.frames.last_mut() else { return Ok(()) };
        let item = frame
            .items
            .try_into()
            .map_err(|_| Error::unrepresentable("a BNL list has at most 2^31 items"))?;
        self.place = Place { item: Some(item), ..frame.inner };
        frame.items += 1;
        Ok(())
    }

    fn end_seq(&mut self) -> Result<()> {
        if self.end() { self.empty_seq() } else { Ok(()) }
    }

    #[inline]
    fn begin_map(&mut self, _: MapKind) -> Result<()> {
        self.begin()
    }

    #[inline(never)]
    fn key(&mut self, names: &mut Names<()>, name: NameId, _: KeyKind) -> Result<()> {
        if self.try_key(names, name).is_some() { Ok(()) } else { self.any_key(names, name) }
    }

    fn retract(&mut self, _: &mut Names<()>, _: NameId) {
        self.waiting.truncate(self.waiting_before);
        self.keys.pop();
    }

    #[inline]
    fn end_map(&mut self, _: &mut Names<()>) -> Result<()> {
        if self.maps.is_some() {
            self.end_index_keys();
        }
        if self.end() {
            self.node(Type::ANY, &[])?;
            self.hint(Hint::EmptyMap);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<Vec<u8>> {
        if !self.hints.bytes.is_empty() {
            self.output.node(RawNode {
                kind: Type::ANY,
                index: 0,
                key: hints::KEY.as_bytes(),
                content: &self.hints.bytes,
            })?;
        }
        self.output.finish()
    }

    fn reset(&mut self, _: &mut Names<()>) {
        self.output.restart(VERSION, 0);
        self.copies = Copies::new(self.limits);
        (self.place, self.hints) = (Place::default(), HintWriter::default());
        self.frames.clear();
        self.keys.clear();
        self.waiting.clear();
        self.maps.iter_mut().for_each(Vec::clear);
    }
}

impl<O: Outlet> Shortcuts for Encoder<O> {
    #[inline]
    fn empty_seq(&mut self) -> Result<()> {
        self.node(vector_type(Primitive::I32, 1)?, &[])
    }
}
