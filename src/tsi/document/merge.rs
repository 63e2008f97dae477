//! Merging a new value into a person's elements.
//!
//! The merge has three sides: the person's elements (`old`), the value that they read as (`base`)
//! and the new value (`new`). The last two are as the serializer writes them. Only what differs
//! between `base` and `new` is touched, which is how unknown keys, absent defaults and spellings
//! survive. With no `base`, everything in `new` is written.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::element::{Element, Origin};
use super::likeness::{Branch, InPlace, align, by_position};
use super::written::{EntriesByKey, Part};
use crate::error::Result;
use crate::shared::name::parse_digits;
use crate::tsi::Separators;
use crate::tsi::directives::{ContentKind, Directives};
use crate::tsi::restyle::collapse;
use crate::tsi::wire::Kind;

/// How a changed value is spelled.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Styling {
    /// Changed values take the style of the old ones.
    Styled,
    /// Changed values are spelled as the serializer does, with every hint.
    Plain,
}

/// What to do with a person's elements that the type does not write.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extras {
    Keep,
    /// They are kept, but one may be a field under another name, and then takes that field's
    /// change.
    MayBeAliases,
    Remove,
}

/// How much is written and removed, from least to most. A smaller reach changes less of the file,
/// but the result may not read back.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Reach {
    /// A node that was absent gets only what has changed. One that is no longer written stays for
    /// the sake of its unknown keys.
    Least,
    /// As `Least`, but a node that is no longer written is removed.
    Firm,
    /// As `Firm`, and a node that was absent is written whole.
    Whole,
    /// As `Whole`, and every absent field is written, changed or not.
    Everything,
}

/// The settings of one merge.
#[derive(Clone, Copy)]
pub(super) struct Merger {
    pub(super) styling: Styling,
    pub(super) extras: Extras,
    pub(super) reach: Reach,
    pub(super) separators: Option<Separators>,
}

/// Sorts an old child after the attributes (0) and the nodes (1) that are added at its position.
const OLD_CHILD: u8 = 2;

/// One of a person's children, as an entry of `base` and of `new`.
type Sides<'a> = (Option<Part<'a>>, Option<Part<'a>>);

impl<'a> Branch<'a> for &'a Element {
    fn name(self) -> &'a str {
        &self.name
    }

    fn value(self) -> Option<Cow<'a, str>> {
        self.value.as_deref().map(Cow::Borrowed)
    }

    fn children(self) -> impl Iterator<Item = Self> {
        self.children.iter()
    }
}

impl Merger {
    /// Changes `old`, which was read as `base`, so that it holds `new`.
    pub(super) fn merge(&self, old: &mut Element, base: Option<Part>, new: Part) -> Result<()> {
        let may_lack_fields = self.reach == Reach::Everything && old.kind() == Kind::Node;
        if base.is_some_and(|base| base.is_same(new)) && !(may_lack_fields && has_fields(new)) {
            return Ok(());
        }
        let mut content = new.directives().content;
        match (old.value.as_deref(), new.value()) {
            (Some(was), Some(text)) => {
                let spelled = self.spell(was, base, new);
                // A hint that the old value did without is not needed by the new one either.
                let is_typed = old.directives().content.is_none()
                    && base.is_some_and(|base| base.directives().content == content);
                if self.styling == Styling::Styled
                    && is_typed
                    && matches!(content, Some(ContentKind::Text | ContentKind::Bytes))
                {
                    content = None;
                }
                old.set_value(spelled.as_deref().unwrap_or(&text))?;
            }
            (Some(was), None) => match self.spell(was, base, new) {
                Some(text) => {
                    content = None;
                    old.set_value(&text)?;
                }
                None => replace(old, new),
            },
            (None, Some(_)) => replace(old, new),
            (None, None) => {
                let base = base.filter(|base| base.is_node());
                let has_positions =
                    || old.children.iter().all(|it| parse_digits(&*it.name).is_some());
                match (new.is_list(), base.map(Part::is_list)) {
                    (true, Some(true) | None) if has_positions() => {
                        self.merge_items(old, base, new)?
                    }
                    (false, Some(false)) if base.is_some_and(|base| is_row_of(old, base, new)) => {
                        self.merge_members(old, base, new)?
                    }
                    (false, Some(false) | None) => self.merge_entries(old, base, new)?,
                    _ => replace(old, new),
                }
            }
        }
        if base.is_none_or(|base| !base.is_same(new)) {
            old.set_directives(Directives { content, ..old.directives() });
        }
        Ok(())
    }

    /// `new` as an attribute in the style of `was`, which has been read as `base`.
    fn spell(&self, was: &str, base: Option<Part>, new: Part) -> Option<String> {
        if self.styling == Styling::Plain {
            return None;
        }
        if new.is_node() {
            let items =
                new.attrs().filter(|_| new.directives().content != Some(ContentKind::Bytes))?;
            let base = base.filter(|base| base.is_list() == new.is_list())?;
            return collapse(was, &base.attrs()?, &items, self.separators);
        }
        let meaning = new.meaning();
        let is_alike = base.is_none_or(|base| base.meaning().is_like(&meaning));
        meaning.spell_like(was, self.separators).filter(|_| is_alike)
    }

    /// A new element for `new`, spelled like a neighbour if that is possible. `neighbour` is that
    /// attribute's text, and what it was read as.
    fn like_neighbour(&self, new: Part, neighbour: Option<(&str, Part)>) -> Element {
        let Some(text) = neighbour.and_then(|(was, base)| self.spell(was, Some(base), new)) else {
            return new.to_element();
        };
        let mut element = new.to_shell();
        element.value = Some(text.into());
        element
    }

    /// Merges a struct or a map: decides which old children stay, merges into those, and adds the
    /// rest.
    fn merge_entries(&self, old: &mut Element, base: Option<Part>, new: Part) -> Result<()> {
        let (known, wanted) = (base.map(Part::entries), new.entries());
        let aliases = base.map(|base| self.aliases(old, base, &wanted)).unwrap_or_default();
        // The children that stay, and where each entry of `new` is among them.
        let (mut kept, mut places) = (Vec::new(), HashMap::<u32, u32, RandomState>::default());
        for (at, child) in old.children.edit().iter_mut().enumerate() {
            let base = aliases.get(&at).copied().or_else(|| known.as_ref()?.of(child));
            let sides: Sides =
                (base, base.map_or_else(|| wanted.of(child), |base| wanted.like(base)));
            let stays = match sides {
                (_, Some(entry)) => {
                    places.entry(entry.id).or_insert(at as u32);
                    if matches!(child.origin, Origin::Remnant | Origin::Zeroed) {
                        child.origin = Origin::Given;
                    }
                    true
                }
                (Some(base), None) => self.reach == Reach::Least && keep_unknown(child, base),
                (None, None) => self.extras != Extras::Remove,
            };
            kept.extend(stays.then_some(at));
        }
        // Each new element goes after the one that the value has before it, among its own kind.
        // `after` holds that position for attributes and for nodes.
        let is_attr = |at: &&usize| old.children[**at].kind() == Kind::Attr;
        let mut after = [kept.iter().rfind(is_attr).copied(), kept.last().copied()];
        let mut added = Vec::new();
        for entry in new.children() {
            let base = known.as_ref().and_then(|known| known.like(entry));
            if let Some(at) = places.get(&entry.id).map(|&at| at as usize) {
                let child = &mut old.children.edit()[at];
                self.merge(child, base, entry).map_err(|error| error.in_key(entry.name()))?;
                if base.is_none() {
                    child.set_directives(Directives {
                        naming: entry.directives().naming,
                        ..child.directives()
                    });
                }
                after[usize::from(child.kind() == Kind::Node)] = Some(at);
            } else if self.reach == Reach::Everything || base.is_none_or(|it| !it.is_same(entry)) {
                let previous = after[usize::from(entry.is_node())];
                let neighbour = previous.map(|at| &old.children[at]).filter(|_| !entry.is_node());
                let neighbour =
                    neighbour.and_then(|it| it.value.as_deref().zip(known.as_ref()?.of(it)));
                let element = self.absent_entry(base, entry, neighbour)?;
                added.push((previous.map_or(0, |at| at + 1), element));
            }
        }
        if !added.is_empty() || kept.len() < old.children.len() {
            // An added element sorts before the old one at its place, and attributes before nodes.
            let mut order: Vec<_> = kept.into_iter().map(|at| (at, OLD_CHILD, at)).collect();
            old.children.edit().reserve_exact(added.len());
            for (place, element) in added {
                order.push((place, u8::from(element.kind() == Kind::Node), old.children.len()));
                old.children.edit().push(element);
            }
            order.sort_unstable();
            old.children.arrange(&order.into_iter().map(|(.., at)| at).collect::<Vec<_>>());
        }
        Ok(())
    }

    /// Merges a struct into the list of numbers that it was read from, field by field.
    fn merge_members(&self, old: &mut Element, base: Option<Part>, new: Part) -> Result<()> {
        let members =
            in_numbered_order(old).into_iter().zip(base.into_iter().flat_map(Part::children));
        members.zip(new.children()).try_for_each(|((at, base), new)| {
            self.merge(&mut old.children.edit()[at], Some(base), new)
        })
    }

    /// The element for an entry that the file leaves to its default, `base`, or does not have.
    fn absent_entry(
        &self,
        base: Option<Part>,
        new: Part,
        neighbour: Option<(&str, Part)>,
    ) -> Result<Element> {
        if self.reach >= Reach::Whole || !new.is_map() || !base.is_some_and(Part::is_map) {
            return Ok(self.like_neighbour(new, neighbour));
        }
        let mut node = new.to_shell();
        self.merge_entries(&mut node, base, new).map(|()| node)
    }

    /// The children that seem to be aliases of changed fields, by position. Each is paired with a
    /// field of `base` that the file does not have under its own name, and that it could have been
    /// read as.
    fn aliases<'a>(
        &self,
        old: &Element,
        base: Part<'a>,
        wanted: &EntriesByKey,
    ) -> HashMap<usize, Part<'a>, RandomState> {
        if self.extras != Extras::MayBeAliases {
            return HashMap::default();
        }
        let (known, mut present, mut extras) = (base.entries(), Vec::new(), Vec::new());
        for (at, child) in old.children.iter().enumerate() {
            match known.of(child) {
                Some(entry) => present.push(entry.id),
                None if child.origin == Origin::Unknown || wanted.of(child).is_some() => {}
                None => extras.push(at),
            }
        }
        present.sort_unstable();
        let is_changed = |entry: &Part| wanted.like(*entry).is_none_or(|new| !new.is_same(*entry));
        let absent = base.children().filter(|entry| present.binary_search(&entry.id).is_err());
        let absent = absent.filter(|entry| self.reach == Reach::Everything || is_changed(entry));
        let paired = absent.filter_map(|entry| {
            let found = extras.iter().position(|&at| self.could_be(&old.children[at], entry))?;
            Some((extras.remove(found), entry))
        });
        paired.collect()
    }

    /// Whether a person's element could have been read as `base`.
    fn could_be(&self, old: &Element, base: Part) -> bool {
        match (old.value.as_deref(), base.value()) {
            (Some(was), Some(text)) => {
                was == text
                    || base.meaning().spell_like(was, self.separators).as_deref() == Some(was)
            }
            (None, Some(_)) => false,
            (None, None) if base.is_map() => {
                let known = base.entries();
                let fits = |child| known.of(child).is_none_or(|it| self.could_be(child, it));
                old.children.iter().all(fits)
            }
            (_, None) => true,
        }
    }

    /// Merges a list. Items keep their comments and unknown keys wherever they move, and are
    /// numbered anew. An added item is spelled like the last old one.
    fn merge_items(&self, old: &mut Element, base: Option<Part>, new: Part) -> Result<()> {
        let numbered = in_numbered_order(old);
        let theirs: Vec<&Element> = numbered.iter().map(|&at| &old.children[at]).collect();
        let items = continuations(&theirs, base, new);
        let model = theirs.last().map(|last| (last.value.clone(), last.is_ref)).unwrap_or_default();
        let model_base = base.and_then(|base| base.children().last());

        let is_in_place = items.len() == numbered.len()
            && items.iter().enumerate().all(|(index, item)| item.source == Some(index));
        let mut order = Vec::with_capacity(items.len());
        old.children.edit().reserve_exact(items.iter().filter(|it| it.source.is_none()).count());
        for (index, Continuation { source, base, new }) in items.into_iter().enumerate() {
            let children = old.children.edit();
            let at = source.map_or(children.len(), |source| numbered[source]);
            match source {
                Some(_) => {
                    self.merge(&mut children[at], base, new).map_err(|it| it.in_item(index))?
                }
                None => {
                    children.push(self.like_neighbour(new, model.0.as_deref().zip(model_base)));
                    children[at].is_ref = model.1;
                }
            }
            if !is_in_place && parse_digits(&*children[at].name) != Some(index as u64) {
                children[at].set_name(&index.to_string())?;
            }
            order.push(at);
        }
        if !is_in_place {
            old.children.arrange(&order);
        }
        Ok(())
    }
}

/// An item of the new list, with the person's item that it continues and what that was read as.
struct Continuation<'a> {
    source: Option<usize>,
    base: Option<Part<'a>>,
    new: Part<'a>,
}

/// The items of `new`, in the order that the file is to have them.
fn continuations<'a>(
    theirs: &[&Element],
    base: Option<Part<'a>>,
    new: Part<'a>,
) -> Vec<Continuation<'a>> {
    let items: Vec<Part> = new.children().collect();
    let known: Vec<Part> = base.into_iter().flat_map(Part::children).collect();
    if base.is_none_or(Part::is_tuple) {
        let sources = sources_among(theirs, &items, base.unwrap_or(new));
        let base = |source: Option<usize>| known.get(source?).copied();
        let items = sources.into_iter().zip(items);
        return items
            .map(|(source, new)| Continuation { source, base: base(source), new })
            .collect();
    }
    // For each item of `base`, find the person's item that it was read from. The positions may
    // differ, since a set puts its items in an order of its own.
    let mut read_from = align(theirs, &known, InPlace::Anything);
    let mut is_read = alloc::vec![false; theirs.len()];
    read_from.iter().flatten().for_each(|&at| is_read[at] = true);
    let mut unread = (0..theirs.len()).filter(|&at| !is_read[at]);
    read_from.iter_mut().filter(|it| it.is_none()).for_each(|source| *source = unread.next());

    let continued = align(&known, &items, InPlace::FewChanges).into_iter().zip(items);
    let mut items: Vec<_> = continued
        .map(|(at, new)| {
            let (source, base) = (at.and_then(|at| read_from[at]), at.map(|at| known[at]));
            Continuation { source, base, new }
        })
        .collect();
    // A type that has reordered the items does not mind their order, so the person's stays.
    if !read_from.iter().flatten().is_sorted() {
        items.sort_by_key(|item| item.source.unwrap_or(usize::MAX));
    }
    items
}

/// For each of `items`, the position of the person's item that it continues, where their spellings
/// cannot be compared. `list` says whether they are the members of a tuple.
pub(super) fn sources_among(theirs: &[&Element], items: &[Part], list: Part) -> Vec<Option<usize>> {
    match list.is_tuple() {
        true => by_position(theirs.len(), items.len()),
        false => align(theirs, items, InPlace::SameName),
    }
}

/// The positions of a node's children, in the order of the numbers that name them.
pub(super) fn in_numbered_order(list: &Element) -> Vec<usize> {
    let mut numbered: Vec<usize> = (0..list.children.len()).collect();
    numbered.sort_by_key(|&at| parse_digits(&*list.children[at].name));
    numbered
}

/// Whether a node is a list that has filled the struct `base`, whose fields `new` still has.
fn is_row_of(old: &Element, base: Part, new: Part) -> bool {
    let is_numbered = |name: &str| parse_digits(name).is_some();
    !old.children.is_empty()
        && old.children.iter().all(|it| is_numbered(&it.name))
        && old.children.len() == base.children().count()
        && !base.children().any(|field| is_numbered(field.name()))
        && base.children().map(Part::name).eq(new.children().map(Part::name))
}

/// Whether a value has a struct or a map in it, or is one.
fn has_fields(value: Part) -> bool {
    value.is_map() || value.children().any(has_fields)
}

/// Strips a node that is no longer written of all that the type knows, and says whether anything is
/// left.
fn keep_unknown(node: &mut Element, base: Part) -> bool {
    if node.kind() == Kind::Attr || !base.is_map() {
        return false;
    }
    let known = base.entries();
    node.children
        .edit()
        .retain_mut(|child| known.of(child).is_none_or(|it| keep_unknown(child, it)));
    node.origin = Origin::Remnant;
    !node.children.is_empty()
}

/// Gives `old` other content, and keeps its comments and its place.
fn replace(old: &mut Element, new: Part) {
    let new = new.to_element();
    if old.kind() != new.kind() {
        old.forget_layout();
    }
    (old.value, old.children) = (new.value, new.children);
}
