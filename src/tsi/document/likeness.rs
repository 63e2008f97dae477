//! Which old item of a list each new item continues, so that it keeps that item's comments and
//! unknown keys.
//!
//! Items are compared by their *leaves*: the attributes inside them, each with its path and text.
//! Each rule takes the items that the rules before it have left:
//!
//! 1. An equal item.
//! 2. The item with the same name, if no other has it. A name is a field such as `id`, `name` or
//!    `host`; failing that, the first text; failing that, the first value.
//! 3. The item that shares at least half of the values that set it apart from the others.
//! 4. The item in the same place between its neighbours, if it has changed little.
//!
//! An item that is left over is new. To pass one server's `verify "No"` on to another is worse than
//! to lose a comment, so a shared port number alone is not enough.

use alloc::borrow::Cow;
use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::{HashMap, HashSet};

use crate::shared::name::parse_digits;

/// Fields that say which item this is, the surest first.
const NAMING_FIELDS: [&str; 12] = [
    "id", "uuid", "key", "name", "title", "label", "host", "hostname", "address", "url", "path",
    "file",
];
/// Fields that say what sort of item this is, as the tag of an enum does.
const TAG_FIELDS: [&str; 4] = ["type", "kind", "tag", "t"];

/// An element of either a document or a serialized value, so that the two can be compared.
pub(super) trait Branch<'a>: Copy {
    fn name(self) -> &'a str;
    /// `None` for a node.
    fn value(self) -> Option<Cow<'a, str>>;
    fn children(self) -> impl Iterator<Item = Self>;
}

/// What the last rule asks of two items in the same place, before it pairs them.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum InPlace {
    /// That few of their leaves differ.
    FewChanges,
    /// That the new item, if it is a node, has no other name than the old one. The old items were
    /// spelled by a person, so their other values cannot be compared.
    SameName,
    /// Nothing, since the new items are what the old ones were read as.
    Anything,
}

/// How well a leaf identifies the item that it is in. The surest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// A naming field, with its position in [`NAMING_FIELDS`].
    Name(u8),
    Text,
    Number,
    /// A bool, an empty value or a tag, which many items share by chance.
    None,
}

impl Evidence {
    fn of(field: &str, text: &str) -> Evidence {
        let is_field = |known: &&str| known.eq_ignore_ascii_case(field);
        if matches!(text, "" | "True" | "False") || TAG_FIELDS.iter().any(is_field) {
            return Evidence::None;
        }
        match NAMING_FIELDS.iter().position(is_field) {
            Some(rank) => Evidence::Name(rank as u8),
            None if text.parse::<f64>().is_ok() => Evidence::Number,
            None => Evidence::Text,
        }
    }

    /// How much a shared leaf counts in the third rule.
    fn weight(self) -> usize {
        match self {
            Evidence::Name(_) | Evidence::Text => 2,
            Evidence::Number => 1,
            Evidence::None => 0,
        }
    }
}

#[derive(Clone, Copy)]
struct Leaf {
    /// The hash of the leaf's path and text.
    hash: u64,
    /// The hash of its path alone.
    path: u64,
    evidence: Evidence,
}

/// Where an element is in its item.
#[derive(Clone, Copy)]
struct Inside<'a> {
    /// The hash of its path, in which an inner list's items are not told apart.
    path: u64,
    field: &'a str,
    /// Whether it is inside an inner list, whose items' fields do not name the outer item.
    is_in_list: bool,
}

impl Inside<'_> {
    const ITEM: Self = Inside { path: 0, field: "", is_in_list: false };
}

/// The leaves that name an item, the surest first.
fn names(leaves: &[Leaf]) -> Vec<Leaf> {
    let is_name = |leaf: &&Leaf| matches!(leaf.evidence, Evidence::Name(_));
    let mut names: Vec<Leaf> = leaves.iter().filter(is_name).copied().collect();
    names.sort_by_key(|leaf| leaf.evidence);
    let telling = leaves.iter().filter(|leaf| leaf.evidence != Evidence::None);
    let first = telling.min_by_key(|leaf| leaf.evidence).filter(|_| names.is_empty());
    names.extend(first);
    names
}

/// Which items of one list have a certain leaf.
#[derive(Clone, Copy, Default, PartialEq)]
enum Holders {
    #[default]
    None,
    One(u32),
    Many,
}

impl Holders {
    fn add(&mut self, item: usize) {
        let one = Holders::One(item as u32);
        *self = if *self == Holders::None || *self == one { one } else { Holders::Many };
    }
}

struct Matcher<'m, A, B> {
    old: &'m [A],
    new: &'m [B],
    hasher: RandomState,
    /// For each new item, the old one that it continues.
    sources: Vec<Option<usize>>,
    is_taken: Vec<bool>,
    /// The hashes of the leaves that only one old item has, for the items that the first rule left.
    telling: HashSet<u64, RandomState>,
}

/// As [`align`], for the items of a tuple, which continue those at their own positions.
pub(super) fn by_position(old: usize, new: usize) -> Vec<Option<usize>> {
    (0..new).map(|at| (at < old).then_some(at)).collect()
}

/// For each new item, the position of the old one that it continues.
pub(super) fn align<'a, 'b, A: Branch<'a>, B: Branch<'b>>(
    old: &[A],
    new: &[B],
    in_place: InPlace,
) -> Vec<Option<usize>> {
    let (sources, is_taken) = (vec![None; new.len()], vec![false; old.len()]);
    let (hasher, telling) = Default::default();
    let mut matcher = Matcher { old, new, hasher, sources, is_taken, telling };
    matcher.pair_equals();
    if matcher.is_taken.contains(&false) && matcher.sources.contains(&None) {
        matcher.pair_by_leaves();
        matcher.pair_in_place(in_place);
    }
    matcher.sources
}

impl<'a, 'b, A: Branch<'a>, B: Branch<'b>> Matcher<'_, A, B> {
    /// Pairs two items, unless either is paired already.
    fn pair(&mut self, old: usize, new: usize) {
        if !self.is_taken[old] && self.sources[new].is_none() {
            (self.is_taken[old], self.sources[new]) = (true, Some(old));
        }
    }

    /// A hash of all that an element holds, whatever the order of its children.
    fn digest<'c>(&self, element: impl Branch<'c>) -> u64 {
        let entries =
            element.children().map(|it| self.hasher.hash_one((it.name(), self.digest(it))));
        self.hasher.hash_one((element.value(), entries.fold(0, u64::wrapping_add)))
    }

    fn leaves<'c>(&self, item: impl Branch<'c>) -> Vec<Leaf> {
        let mut leaves = Vec::new();
        self.visit(item, Inside::ITEM, &mut |leaf, _| leaves.push(leaf));
        leaves
    }

    /// Calls `found` with each leaf and its text.
    fn visit<'c>(
        &self,
        element: impl Branch<'c>,
        inside: Inside,
        found: &mut impl FnMut(Leaf, &str),
    ) {
        if let Some(text) = element.value() {
            let evidence = Evidence::of(if inside.is_in_list { "" } else { inside.field }, &text);
            let (hash, path) = (self.hasher.hash_one((inside.path, &text)), inside.path);
            return found(Leaf { hash, path, evidence }, &text);
        }
        for child in element.children() {
            let is_item = parse_digits(child.name()).is_some();
            let field = if is_item { "" } else { child.name() };
            let path = self.hasher.hash_one((inside.path, field));
            self.visit(
                child,
                Inside { path, field, is_in_list: inside.is_in_list || is_item },
                found,
            );
        }
    }

    /// The first rule. Where several items are equal, it matters which is paired with which, since
    /// their comments differ. So the common start and end of the lists are paired first.
    fn pair_equals(&mut self) {
        let old: Vec<u64> = self.old.iter().map(|&item| self.digest(item)).collect();
        let new: Vec<u64> = self.new.iter().map(|&item| self.digest(item)).collect();
        let is_equal = |&(a, b): &(usize, usize)| old[a] == new[b];
        let head = (0..old.len()).zip(0..new.len()).take_while(is_equal);
        let tail = (0..old.len()).rev().zip((0..new.len()).rev()).take_while(is_equal);
        head.chain(tail).for_each(|(a, b)| self.pair(a, b));

        // If the length is the same but an item has lost or gained a copy, a copy that has stayed
        // at its position is paired with itself.
        let mut surplus = HashMap::<u64, isize, RandomState>::default();
        let olds = (0..old.len()).filter(|&at| !self.is_taken[at]).map(|at| (old[at], 1));
        let news = (0..new.len()).filter(|&at| self.sources[at].is_none()).map(|at| (new[at], -1));
        olds.chain(news).for_each(|(digest, count)| *surplus.entry(digest).or_default() += count);
        for at in (0..old.len()).filter(|_| old.len() == new.len()) {
            if old[at] == new[at] && surplus.get(&old[at]) != Some(&0) {
                self.pair(at, at);
            }
        }

        // The other equal items are paired in order.
        let mut waiting = HashMap::<u64, VecDeque<usize>, RandomState>::default();
        for at in (0..new.len()).filter(|&at| self.sources[at].is_none()) {
            waiting.entry(new[at]).or_default().push_back(at);
        }
        for (at, digest) in old.iter().enumerate() {
            let queue = waiting.get_mut(digest).filter(|_| !self.is_taken[at]);
            queue.and_then(VecDeque::pop_front).into_iter().for_each(|next| self.pair(at, next));
        }
    }

    /// The second and third rules. Only a leaf that exactly one old and one new item have can link
    /// them. That new item is the leaf's *heir*.
    fn pair_by_leaves(&mut self) {
        let left = (0..self.old.len()).filter(|&at| !self.is_taken[at]);
        let left: Vec<(usize, Vec<Leaf>)> =
            left.map(|at| (at, self.leaves(self.old[at]))).collect();
        // For each leaf of an unpaired old item, who has it in the old list and in the new.
        let mut holders: HashMap<u64, [Holders; 2], RandomState> = left
            .iter()
            .flat_map(|item| &item.1)
            .map(|leaf| (leaf.hash, Default::default()))
            .collect();
        let olds = self.old.iter().enumerate().map(|(at, &item)| (0, at, self.leaves(item)));
        let news = self.new.iter().enumerate().map(|(at, &item)| (1, at, self.leaves(item)));
        for (side, at, leaves) in olds.chain(news) {
            for leaf in leaves {
                holders.get_mut(&leaf.hash).into_iter().for_each(|it| it[side].add(at));
            }
        }
        let is_rare = |leaf: &&Leaf| holders[&leaf.hash][0] != Holders::Many;
        let only_heir = |leaf: &Leaf| match holders[&leaf.hash] {
            [Holders::One(_), Holders::One(heir)] => Some(heir as usize),
            _ => None,
        };

        let named =
            left.iter().flat_map(|(at, leaves)| names(leaves).into_iter().map(|it| (*at, it)));
        let mut named: Vec<_> =
            named.filter_map(|(at, it)| Some((it.evidence, at, only_heir(&it)?))).collect();
        named.sort_by_key(|&(evidence, ..)| evidence);
        named.into_iter().for_each(|(_, old, new)| self.pair(old, new));

        for (at, leaves) in &left {
            let telling = leaves.iter().filter(is_rare).filter(|leaf| leaf.evidence.weight() > 0);
            self.telling.extend(telling.map(|leaf| leaf.hash));
            // If it has two names of its own and neither has found an heir, the item is gone.
            if names(leaves).iter().filter(is_rare).count() > 1 {
                continue;
            }
            let total: usize = leaves.iter().filter(is_rare).map(|it| it.evidence.weight()).sum();
            let mut shared = HashMap::<usize, usize, RandomState>::default();
            for (heir, leaf) in leaves.iter().filter_map(|leaf| Some((only_heir(leaf)?, leaf))) {
                *shared.entry(heir).or_default() += leaf.evidence.weight();
            }
            let free = shared.into_iter().filter(|&(heir, _)| self.sources[heir].is_none());
            let best = free.max_by_key(|&(heir, weight)| (weight, usize::MAX - heir));
            if let Some((heir, _)) = best.filter(|&(_, weight)| weight > 0 && 2 * weight >= total) {
                self.pair(*at, heir);
            }
        }
    }

    /// The fourth rule. Each stretch of unpaired new items is compared, one by one, with the
    /// unpaired old items that follow the same neighbour.
    fn pair_in_place(&mut self, in_place: InPlace) {
        let mut start = 0;
        while start < self.new.len() {
            let count = self.sources[start..].iter().take_while(|source| source.is_none()).count();
            let first =
                start.checked_sub(1).and_then(|last| self.sources[last]).map_or(0, |at| at + 1);
            let free = self.is_taken[first..].iter().take(count + 1).take_while(|&&it| !it).count();
            for (old, new) in (first..first + free).zip(start..start + count) {
                let is_alike = match in_place {
                    InPlace::FewChanges => self.is_edit(old, new, free == count),
                    InPlace::SameName => !self.is_renamed(old, new),
                    InPlace::Anything => true,
                };
                if is_alike {
                    self.pair(old, new);
                }
            }
            start += count + 1;
        }
    }

    /// Whether both items have the field that names the new one, with different texts.
    fn is_renamed(&self, old: usize, new: usize) -> bool {
        let names = names(&self.leaves(self.new[new]));
        let Some(name) = names.first().filter(|name| name.evidence <= Evidence::Text) else {
            return false;
        };
        let leaves = self.leaves(self.old[old]);
        self.new[new].value().is_none()
            && leaves.iter().any(|leaf| leaf.path == name.path)
            && leaves.iter().all(|leaf| leaf.hash != name.hash)
    }

    /// Whether a new item looks like an edit of the old one in its place. `is_same_gap` says that
    /// the two stretches are equally long.
    ///
    /// It does if it keeps the name and half of the leaves. In an equal stretch, it also does if
    /// only one leaf has changed. If that leaf is the name, the name must be a number or the item's
    /// only field, or the items must share a telling leaf, or one name must contain the other.
    fn is_edit(&self, old: usize, new: usize, is_same_gap: bool) -> bool {
        let (leaves, mut others) = (self.leaves(self.old[old]), self.leaves(self.new[new]));
        others.sort_unstable_by_key(|leaf| leaf.hash);
        let is_kept = |leaf: &Leaf| others.binary_search_by_key(&leaf.hash, |it| it.hash).is_ok();
        let kept: Vec<u64> = leaves.iter().filter(|it| is_kept(it)).map(|it| it.hash).collect();
        let all = leaves.len().max(others.len());
        let is_one_change = is_same_gap && all - kept.len() <= 1;
        match names(&leaves).first().filter(|name| !is_kept(name)) {
            None => is_one_change || (!kept.is_empty() && 2 * kept.len() >= all),
            Some(name) if name.evidence == Evidence::Number => is_one_change,
            Some(_) => {
                let is_only_field = all == 1 && self.old[old].value().is_none();
                let is_told = kept.iter().any(|hash| self.telling.contains(hash));
                is_one_change && (is_only_field || is_told || self.is_respelled(old, new, &kept))
            }
        }
    }

    /// Whether the one text that has changed is part of the old one, or the old one part of it.
    fn is_respelled(&self, old: usize, new: usize, kept: &[u64]) -> bool {
        let kept: HashSet<u64, RandomState> = kept.iter().copied().collect();
        let mut texts = [String::new(), String::new()];
        let mut note = |side: usize, leaf: Leaf, text: &str| {
            if !kept.contains(&leaf.hash) {
                texts[side] = text.to_lowercase();
            }
        };
        self.visit(self.old[old], Inside::ITEM, &mut |leaf, text| note(0, leaf, text));
        self.visit(self.new[new], Inside::ITEM, &mut |leaf, text| note(1, leaf, text));
        let [old, new] = texts;
        old.contains(&new) || new.contains(&old)
    }
}
