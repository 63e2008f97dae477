//! Whether two values are the same, and which entries of two maps belong together.
//!
//! Diffs, merges, `test` operations and the check of a patched file all use [`same`], each with its
//! own [`Likeness`]. The order of a map never counts, so [`Pairs`] matches entries by key.
//! [`StoredType`] is here because the strictest comparison goes by it.

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;
use core::iter::once;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::cursor::{Content, Leaf, Variety};
use super::data::{Children, Data, TypedArray};
use super::key::Key;
use super::walk::inside;
use crate::error::Result;
use crate::limits::Depth;
use crate::packed::Numbers;
use crate::value::Number;

/// How alike two values must be to count as the same. Each is looser than the one before.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Likeness {
    /// As `Data`, and in the same stored types.
    Types,
    /// As `==` on `Value`.
    Data,
    /// Also bytes and a list of those numbers, which Dendros stores alike.
    Stored,
    /// Also keys that print alike, and an old float and a new integer that is equal to it. These
    /// are the changes that data undergoes on its way through JSON.
    Respelled,
    /// Also any integer and float that are equal.
    Loose,
}

/// Whether two values are the same. The order of the arguments matters for [`Likeness::Respelled`].
pub(super) fn same(old: Data<'_>, new: Data<'_>, likeness: Likeness, depth: Depth) -> Result<bool> {
    if let Some(array) = old.typed_array()
        && let Some(numbers) = new.content()?.numbers()
        && likeness == Likeness::Stored
        && holds(array, numbers)
    {
        return Ok(true);
    }
    let contents = (old.content()?, new.content()?);
    if !are_comparable((old, &contents.0), (new, &contents.1), likeness) {
        return Ok(false);
    }
    match contents {
        (Content::Leaf(Leaf::Opaque(a)), Content::Leaf(Leaf::Opaque(b))) => {
            Ok(a == b && refer_to_the_same(old, new)?)
        }
        (Content::Leaf(old), Content::Leaf(new)) => Ok(same_leaf(&old, &new, likeness)),
        (Content::Map(old), Content::Map(new)) => same_entries(old, new, likeness, depth),
        (old, new) if old.numbers().is_some() && old.numbers() == new.numbers() => Ok(true),
        (old, new) => same_items(Children::of(old), Children::of(new), likeness, inside(depth)?),
    }
}

/// The data behind two opaque values has no known length, so it is compared as far as both reach.
fn refer_to_the_same(old: Data<'_>, new: Data<'_>) -> Result<bool> {
    let (Data::Stored(old, old_place), Data::Stored(new, new_place)) = (old, new) else {
        return Ok(true);
    };
    let (old, new) = (old.referred_data(old_place)?, new.referred_data(new_place)?);
    Ok(old.starts_with(new) || new.starts_with(old))
}

fn same_entries(
    mut old: Children<'_>,
    mut new: Children<'_>,
    likeness: Likeness,
    depth: Depth,
) -> Result<bool> {
    let same_values = |key: &Key<'_>, old: Data<'_>, new: Data<'_>| {
        same(old, new, likeness, inside(depth)?).map_err(|error| key.around(error))
    };
    // Checking a patched file compares every map with one in the same order. So keys are paired
    // only from the first place where they differ.
    let (old_next, new_next) = loop {
        match (old.next(), new.next()) {
            (None, None) => return Ok(true),
            (Some(Ok((ref key, old))), Some(Ok((ref new_key, new)))) if key == new_key => {
                if !same_values(key, old, new)? {
                    return Ok(false);
                }
            }
            (Some(old), Some(new)) => break (old?, new?),
            (Some(only), None) => return only.map(|_| false),
            (None, Some(only)) => return only.map(|_| false),
        }
    };
    let old = Children::Other(Box::new(once(Ok(old_next)).chain(old)));
    let new = Children::Other(Box::new(once(Ok(new_next)).chain(new)));
    for pair in Pairs::new(old, new, likeness) {
        let Pair::Both(old, new) = pair? else { return Ok(false) };
        if !same_values(&old.key, old.data, new.data)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn same_items(
    mut old: Children<'_>,
    mut new: Children<'_>,
    likeness: Likeness,
    depth: Depth,
) -> Result<bool> {
    loop {
        match (old.next().transpose()?, new.next().transpose()?) {
            (Some((key, old)), Some((_, new))) => {
                if !same(old, new, likeness, depth).map_err(|error| key.around(error))? {
                    return Ok(false);
                }
            }
            (old, new) => return Ok(old.is_none() && new.is_none()),
        }
    }
}

/// Whether a changed array has exactly these bytes. This saves comparing a large one a number at a
/// time.
fn holds(array: &TypedArray<'_>, numbers: Numbers<'_>) -> bool {
    let rest =
        array.pieces.iter().try_fold(numbers.bytes, |rest, piece| rest.strip_prefix(&**piece));
    (array.primitive, array.width, rest) == (numbers.primitive, numbers.width(), Some(&[]))
}

/// Whether two values are of matching kinds, so that what they hold decides whether they are the
/// same.
pub(super) fn are_comparable<O, N>(
    (old_data, old): (Data<'_>, &Content<'_, O>),
    (new_data, new): (Data<'_>, &Content<'_, N>),
    likeness: Likeness,
) -> bool {
    if likeness == Likeness::Types {
        return StoredType::of(old_data, old) == StoredType::of(new_data, new);
    }
    match (old, new) {
        (Content::Run(_) | Content::List(_), Content::Run(_) | Content::List(_)) => true,
        (Content::Bytes(_), Content::Run(_) | Content::List(_))
        | (Content::Run(_) | Content::List(_), Content::Bytes(_)) => likeness >= Likeness::Stored,
        (Content::Leaf(_), Content::Leaf(_))
        | (Content::Bytes(_), Content::Bytes(_))
        | (Content::Map(_), Content::Map(_)) => true,
        _ => false,
    }
}

fn same_leaf(old: &Leaf<'_>, new: &Leaf<'_>, likeness: Likeness) -> bool {
    let becomes = |integer: Number, float: Number| {
        !integer.is_float() && float.is_float() && integer.with_type_of(float) == Some(float)
    };
    match (old, new) {
        (Leaf::Null(old), Leaf::Null(new)) => old == new,
        (Leaf::Bool(old), Leaf::Bool(new)) => old == new,
        (Leaf::Text(old), Leaf::Text(new)) => old == new,
        (&Leaf::Number(old), &Leaf::Number(new)) => {
            old == new
                || (likeness >= Likeness::Respelled && becomes(new, old))
                || (likeness == Likeness::Loose && becomes(old, new))
        }
        _ => false,
    }
}

/// The type that a value is stored as, in terms that all formats share.
///
/// It prints as `u16`, `text`, `list`, `f32 vector` or `[f32; 3] array`, for example. An integer in
/// TreeStructInfo, which records no widths, is a `u64` or an `i64`, and a float there is an `f64`.
///
/// ```
/// use xylon::{Tree, dato};
///
/// let bytes = dato::to_bytes(&vec![[0.0f32, 1.0, 2.0], [3.0, 4.0, 5.0]])?;
/// let tree = Tree::from_bytes(&bytes)?;
/// assert_eq!(tree.root()?.stored_type().to_string(), "[f32; 3] array");
/// assert!(tree.require("/1")?.stored_type().is_vector());
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StoredType {
    /// The type of a leaf or of a typed array's numbers, or else the kind of container.
    name: &'static str,
    /// The numbers in a row of a typed array.
    width: Option<usize>,
    variety: Variety,
}

impl StoredType {
    /// Whether this is a typed array of one row, which is how a tuple of numbers is written.
    pub fn is_vector(self) -> bool {
        self.variety == Variety::Vector
    }

    /// Whether this is a list that Dendros stores as sibling elements of one name.
    pub fn is_siblings(self) -> bool {
        self.variety == Variety::Siblings
    }

    pub(super) fn of<C>(data: Data<'_>, content: &Content<'_, C>) -> Self {
        let (name, width) = match content {
            Content::Leaf(Leaf::Null(_)) => ("null", None),
            Content::Leaf(Leaf::Bool(_)) => ("bool", None),
            Content::Leaf(Leaf::Number(number)) => (number_type(*number), None),
            Content::Leaf(Leaf::Text(_)) => ("text", None),
            Content::Leaf(Leaf::Opaque(_)) => ("opaque", None),
            Content::Bytes(_) => ("bytes", None),
            Content::Run(numbers) => (numbers.primitive.name(), Some(numbers.width())),
            Content::List(_) => ("list", None),
            Content::Map(_) => ("map", None),
        };
        let variety = match data.variety() {
            Variety::Values | Variety::Unsized => Variety::Plain,
            variety => variety,
        };
        StoredType { name, width, variety }
    }
}

impl core::fmt::Display for StoredType {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let name = self.name;
        match (self.variety, self.width) {
            (Variety::Vector, _) => write!(f, "{name} vector"),
            (Variety::Siblings, _) => f.write_str("repeated siblings"),
            (Variety::Utf16, _) => write!(f, "16-bit {name}"),
            (Variety::Utf32, _) => write!(f, "32-bit {name}"),
            (_, None) => f.write_str(name),
            (_, Some(1)) => write!(f, "{name} array"),
            (_, Some(width)) => write!(f, "[{name}; {width}] array"),
        }
    }
}

fn number_type(number: Number) -> &'static str {
    match (crate::shared::scalar::Scalar::from_number(number), number) {
        (Some(scalar), _) => scalar.primitive.name(),
        (None, Number::U128(_)) => "u128",
        (None, _) => "i128",
    }
}

/// An entry of a map, with its position there.
pub(super) struct MapEntry<'t> {
    pub(super) position: usize,
    pub(super) key: Key<'t>,
    pub(super) data: Data<'t>,
}

/// The entries that have one key: in both maps, or in only one.
pub(super) enum Pair<'o, 'n> {
    Both(MapEntry<'o>, MapEntry<'n>),
    Old(MapEntry<'o>),
    New(MapEntry<'n>),
}

/// One of the two maps that are being paired.
struct Side<'t> {
    entries: core::iter::Fuse<core::iter::Enumerate<Children<'t>>>,
    /// Entries whose partners have not come yet. A repeated key has several.
    waiting: HashMap<(bool, String), VecDeque<MapEntry<'t>>, RandomState>,
    /// Those that are left at the end, last first.
    unpaired: Vec<MapEntry<'t>>,
}

impl<'t> Side<'t> {
    fn new(entries: Children<'t>) -> Self {
        Side {
            entries: entries.enumerate().fuse(),
            waiting: HashMap::default(),
            unpaired: Vec::new(),
        }
    }

    fn next(&mut self) -> Result<Option<MapEntry<'t>>> {
        let Some((position, entry)) = self.entries.next() else { return Ok(None) };
        entry.map(|(key, data)| Some(MapEntry { position, key, data }))
    }

    /// Removes the first waiting entry that has this key.
    fn take(&mut self, identity: &(bool, String)) -> Option<MapEntry<'t>> {
        let queue = self.waiting.get_mut(identity)?;
        let entry = queue.pop_front();
        if queue.is_empty() {
            self.waiting.remove(identity);
        }
        entry
    }

    /// The next entry that never found a partner. Call it only once both maps have been read.
    fn next_unpaired(&mut self) -> Option<MapEntry<'t>> {
        if !self.waiting.is_empty() {
            self.unpaired = self.waiting.drain().flat_map(|(_, queue)| queue).collect();
            self.unpaired.sort_unstable_by_key(|entry| core::cmp::Reverse(entry.position));
        }
        self.unpaired.pop()
    }
}

/// The entries of two maps, paired by key. Those with no partner come last, the old ones first.
///
/// Both maps are walked at once, so two that are in nearly the same order need nearly no memory.
pub(super) struct Pairs<'o, 'n> {
    old: Side<'o>,
    new: Side<'n>,
    likeness: Likeness,
    /// Reading one entry from each map can complete two pairs. This holds the second.
    ready: Option<Pair<'o, 'n>>,
}

impl<'o, 'n> Pairs<'o, 'n> {
    pub(super) fn new(old: Children<'o>, new: Children<'n>, likeness: Likeness) -> Self {
        Pairs { old: Side::new(old), new: Side::new(new), likeness, ready: None }
    }

    /// What keys are matched by. From [`Likeness::Respelled`] on, `7` matches `"7"`.
    fn identity(&self, key: &Key<'_>) -> (bool, String) {
        (key.as_str().is_some() || self.likeness >= Likeness::Respelled, key.step().into_owned())
    }

    fn next_pair(&mut self) -> Result<Option<Pair<'o, 'n>>> {
        while self.ready.is_none() {
            let is_in_step = self.old.waiting.is_empty() && self.new.waiting.is_empty();
            let (old, new) = match (self.old.next()?, self.new.next()?) {
                (Some(old), Some(new)) if is_in_step && old.key == new.key => {
                    return Ok(Some(Pair::Both(old, new)));
                }
                (None, None) => {
                    let old = self.old.next_unpaired().map(Pair::Old);
                    return Ok(old.or_else(|| self.new.next_unpaired().map(Pair::New)));
                }
                entries => entries,
            };
            let first = old.and_then(|old| self.offer_old(old));
            self.ready = new.and_then(|new| self.offer_new(new));
            if first.is_some() {
                return Ok(first);
            }
        }
        Ok(self.ready.take())
    }

    fn offer_old(&mut self, old: MapEntry<'o>) -> Option<Pair<'o, 'n>> {
        let identity = self.identity(&old.key);
        if let Some(new) = self.new.take(&identity) {
            return Some(Pair::Both(old, new));
        }
        self.old.waiting.entry(identity).or_default().push_back(old);
        None
    }

    fn offer_new(&mut self, new: MapEntry<'n>) -> Option<Pair<'o, 'n>> {
        let identity = self.identity(&new.key);
        if let Some(old) = self.old.take(&identity) {
            return Some(Pair::Both(old, new));
        }
        self.new.waiting.entry(identity).or_default().push_back(new);
        None
    }
}

impl<'o, 'n> Iterator for Pairs<'o, 'n> {
    type Item = Result<Pair<'o, 'n>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_pair().transpose()
    }
}
