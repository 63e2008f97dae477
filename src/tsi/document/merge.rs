//! Merging new elements into a person's.
//!
//! The merge has three sides: the person's elements (`old`), what we would write for the value that
//! they read as (`base`), and what we would write for the new value (`new`). Only what differs
//! between `base` and `new` is touched, which is how unknown keys, absent defaults and spellings
//! survive.

use alloc::collections::VecDeque;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::Element;
use crate::error::Result;
use crate::shared::name::{RESERVED, parse_digits};
use crate::tsi::Separators;
use crate::tsi::mapping::NAMES;
use crate::tsi::marks::{Content, Marks, Naming};
use crate::tsi::restyle::{Item, Meaning, collapse};
use crate::tsi::wire::Kind;
use crate::value::Number;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Care {
    /// Changed values take the style of the old ones.
    Styled,
    /// Changed values are written as we would, with every hint.
    Plain,
}

/// What to do with a person's elements that the type does not write.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extras {
    Keep,
    /// One may be a field under another name, and then takes that field's change.
    MayBeAliases,
    Remove,
}

/// Whether the order of a list's items counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Kept,
    Ignored,
}

pub(super) struct Merger {
    care: Care,
    extras: Extras,
    separators: Option<Separators>,
    hasher: RandomState,
}

/// What tells an entry from its siblings: its name as we would spell it, and the kind of key that
/// it is.
type Key = (String, Naming);

type ByKey<'a> = HashMap<Key, &'a Element, RandomState>;

fn key_of(element: &Element) -> Key {
    let name = match element.name.starts_with(RESERVED) {
        true => element.name.clone(),
        false => NAMES.escape(&NAMES.unescape(&element.name)).into_owned(),
    };
    (name, element.marks().naming.unwrap_or(Naming::Text))
}

/// The key under which `map` has a person's element. Their `80` or `080` answers to the integer key
/// too, unless the text key is also there.
fn find(map: &ByKey<'_>, element: &Element) -> Option<Key> {
    let (name, naming) = key_of(element);
    let other = if naming == Naming::Text { Naming::Typed } else { Naming::Text };
    let number = Number::parse_integer(&name).map(|number| (number.to_string(), Naming::Typed));
    [(name.clone(), naming), (name, other)]
        .into_iter()
        .chain(number)
        .find(|key| map.contains_key(key))
}

fn by_key(node: &Element) -> ByKey<'_> {
    node.children.iter().map(|child| (key_of(child), child)).collect()
}

/// Whether two of our own elements hold the same, whatever the order of their maps.
fn is_same(a: &Element, b: &Element) -> bool {
    if (&a.value, a.marks().content, a.children.len())
        != (&b.value, b.marks().content, b.children.len())
    {
        return false;
    }
    let theirs = by_key(b);
    a.children.iter().all(|child| {
        theirs
            .get(&key_of(child))
            .is_some_and(|other| child.marks() == other.marks() && is_same(child, other))
    })
}

/// Whether one of our own nodes is a list.
fn is_list(node: &Element) -> bool {
    let starts_at_zero = node
        .children
        .first()
        .is_some_and(|first| first.name == "0" && first.marks().naming.is_none());
    starts_at_zero || node.marks().content == Some(Content::List)
}

impl Merger {
    pub(super) fn new(care: Care, extras: Extras, separators: Option<Separators>) -> Self {
        Merger { care, extras, separators, hasher: RandomState::default() }
    }

    pub(super) fn merge(
        &self,
        old: &mut Element,
        base: Option<&Element>,
        new: &Element,
    ) -> Result<()> {
        if base.is_some_and(|base| is_same(base, new)) {
            return Ok(());
        }
        let mut content = new.marks().content;
        match (old.value.clone(), &new.value) {
            (Some(was), Some(text)) => {
                let spelled = self.spell(&was, base, new);
                // A hint that the old value did without is not needed by the new one either.
                let is_typed = old.marks().content.is_none()
                    && base.is_some_and(|base| base.marks().content == content);
                if self.care == Care::Styled
                    && is_typed
                    && matches!(content, Some(Content::Text | Content::Bytes))
                {
                    content = None;
                }
                old.set_value(spelled.as_deref().unwrap_or(text))?;
            }
            (Some(was), None) => {
                let base = base.filter(|base| {
                    self.care == Care::Styled
                        && base.value.is_none()
                        && content != Some(Content::Bytes)
                });
                match base
                    .and_then(|base| collapse(&was, &items(base)?, &items(new)?, self.separators))
                {
                    Some(text) => {
                        content = None;
                        old.set_value(&text)?;
                    }
                    None => replace(old, new),
                }
            }
            (None, Some(_)) => replace(old, new),
            (None, None) => {
                let base = base.filter(|base| base.value.is_none());
                let has_positions =
                    old.children.iter().all(|child| parse_digits(&child.name).is_some());
                match (is_list(new), base.map(is_list)) {
                    (true, Some(true) | None) if has_positions => {
                        self.merge_items(old, base, new)?
                    }
                    (false, Some(false) | None) => self.merge_entries(old, base, new)?,
                    _ => replace(old, new),
                }
            }
        }
        old.set_marks(Marks { content, ..old.marks() });
        Ok(())
    }

    /// `new` in the style of `was`, which has been read as `base`.
    fn spell(&self, was: &str, base: Option<&Element>, new: &Element) -> Option<String> {
        let new = meaning(new, self.separators);
        let is_alike = base.is_none_or(|base| meaning(base, self.separators).is_like(&new));
        new.spell_like(was, self.separators).filter(|_| self.care == Care::Styled && is_alike)
    }

    /// A copy of `new` that is spelled and placed like its neighbour.
    fn matching(&self, new: &Element, neighbour: Option<(&Element, Option<&Element>)>) -> Element {
        let mut element = new.clone();
        if let Some((neighbour, Some(base))) = neighbour
            && let Some(text) = neighbour.value().and_then(|was| self.spell(was, Some(base), new))
        {
            element.value = Some(text);
        }
        element
    }

    fn merge_entries(
        &self,
        old: &mut Element,
        base: Option<&Element>,
        new: &Element,
    ) -> Result<()> {
        let (known, wanted) = (base.map(by_key).unwrap_or_default(), by_key(new));
        old.children.retain(|child| match find(&known, child) {
            Some(key) => wanted.contains_key(&key),
            None => self.extras != Extras::Remove || find(&wanted, child).is_some(),
        });
        let mut places = HashMap::<_, usize, RandomState>::default();
        let mut unknown = Vec::new();
        for (at, child) in old.children.iter().enumerate() {
            match find(&known, child).or_else(|| find(&wanted, child)) {
                Some(key) => _ = places.entry(key).or_insert(at),
                None => unknown.push(at),
            }
        }
        // Each new element goes after the one that the value has before it, among its own kind.
        let mut after = [
            old.children.iter().rposition(|child| child.value.is_some()),
            old.children.len().checked_sub(1),
        ];
        let mut added = Vec::new();
        for child in &new.children {
            let (key, side) = (key_of(child), usize::from(child.kind() == Kind::Node));
            let base = known.get(&key).copied();
            let alias = || {
                let base = base.filter(|_| self.extras == Extras::MayBeAliases)?;
                let found =
                    unknown.iter().position(|&at| self.could_be(&old.children[at], base))?;
                Some(unknown.remove(found))
            };
            let place = places.get(&key).copied();
            match place.or_else(alias) {
                Some(at) => {
                    self.merge(&mut old.children[at], base, child)
                        .map_err(|error| error.in_key(&child.name))?;
                    if base.is_none() {
                        let marks =
                            Marks { naming: child.marks().naming, ..old.children[at].marks() };
                        old.children[at].set_marks(marks);
                    }
                    after[usize::from(old.children[at].kind() == Kind::Node)] = Some(at);
                }
                None if base.is_some_and(|base| is_same(base, child)) => {}
                None => {
                    let neighbour = after[side].map(|at| &old.children[at]);
                    let neighbour = neighbour.map(|neighbour| {
                        (neighbour, find(&known, neighbour).map(|key| known[&key]))
                    });
                    added.push((
                        after[side].map_or(0, |at| at + 1),
                        side,
                        self.matching(child, neighbour),
                    ));
                }
            }
        }
        added.sort_by_key(|&(place, side, _)| (place, side));
        let mut added = added.into_iter().peekable();
        for (at, child) in core::mem::take(&mut old.children).into_iter().enumerate() {
            old.children.extend(
                core::iter::from_fn(|| added.next_if(|next| next.0 == at)).map(|next| next.2),
            );
            old.children.push(child);
        }
        old.children.extend(added.map(|next| next.2));
        Ok(())
    }

    /// Whether a person's element could have been read as `base`.
    fn could_be(&self, old: &Element, base: &Element) -> bool {
        match (old.value(), base.value()) {
            (Some(was), Some(text)) => {
                was == text
                    || meaning(base, self.separators).spell_like(was, self.separators).as_deref()
                        == Some(was)
            }
            (None, Some(_)) => false,
            (_, None) => true,
        }
    }

    /// Items that are still there keep their comments, wherever they have moved to.
    fn merge_items(&self, old: &mut Element, base: Option<&Element>, new: &Element) -> Result<()> {
        let mut order: Vec<usize> = (0..old.children.len()).collect();
        order.sort_by_key(|&at| parse_digits(&old.children[at].name));
        let known = base.map_or(&[][..], |base| &base.children[..]);
        let known = if known.len() == order.len() { known } else { &[] };
        let sources = self.align(known, order.len(), &new.children);
        if sources.len() == order.len()
            && sources.iter().enumerate().all(|(at, source)| *source == Some(at))
        {
            return order.iter().zip(&new.children).enumerate().try_for_each(
                |(index, (&at, item))| {
                    self.merge(&mut old.children[at], known.get(index), item)
                        .map_err(|error| error.in_item(index))
                },
            );
        }
        let model = order.last().map(|&at| old.children[at].clone());
        let mut items: Vec<Option<Element>> =
            core::mem::take(&mut old.children).into_iter().map(Some).collect();
        for (index, (item, source)) in new.children.iter().zip(sources).enumerate() {
            let element = match source
                .and_then(|source| Some((items[order[source]].take()?, known.get(source))))
            {
                Some((mut element, base)) => {
                    element.set_name(&index.to_string())?;
                    self.merge(&mut element, base, item).map_err(|error| error.in_item(index))?;
                    element
                }
                None => {
                    let is_ref = model.as_ref().is_some_and(Element::is_ref);
                    Element {
                        is_ref,
                        ..self.matching(item, model.as_ref().map(|model| (model, known.last())))
                    }
                }
            };
            old.children.push(element);
        }
        Ok(())
    }

    /// For each new item, the old one that it continues: the same one in its place, else an equal
    /// one elsewhere, else the unclaimed one that follows its predecessor's.
    fn align(&self, known: &[Element], count: usize, new: &[Element]) -> Vec<Option<usize>> {
        let stays = |at: usize| {
            known.get(at).zip(new.get(at)).is_some_and(|(was, item)| is_same(was, item))
        };
        let mut sources: Vec<_> = (0..new.len()).map(|at| stays(at).then_some(at)).collect();
        let mut claimed: Vec<bool> = (0..count).map(stays).collect();
        let mut equals = HashMap::<u64, VecDeque<usize>, RandomState>::default();
        for (at, item) in known.iter().enumerate().filter(|&(at, _)| !claimed[at]) {
            equals.entry(self.fingerprint(item, Order::Kept)).or_default().push_back(at);
        }
        for (source, item) in sources.iter_mut().zip(new).filter(|(source, _)| source.is_none()) {
            *source = equals
                .get_mut(&self.fingerprint(item, Order::Kept))
                .and_then(VecDeque::pop_front)
                .inspect(|&at| claimed[at] = true);
        }
        let mut next = 0;
        for source in &mut sources {
            if source.is_none() && claimed.get(next) == Some(&false) {
                (*source, claimed[next]) = (Some(next), true);
            }
            next = source.map_or(next, |at| at + 1);
        }
        sources
    }

    /// Equal for elements that [`is_same`] takes to be the same.
    pub(super) fn fingerprint(&self, element: &Element, order: Order) -> u64 {
        let has_names = order == Order::Kept || !is_list(element);
        let entries = element.children.iter().map(|child| {
            self.hasher.hash_one((has_names.then(|| key_of(child)), self.fingerprint(child, order)))
        });
        self.hasher.hash_one((
            &element.value,
            element.marks().content,
            entries.fold(0, u64::wrapping_add),
        ))
    }
}

/// Gives `old` other content, and keeps its comments and its place.
fn replace(old: &mut Element, new: &Element) {
    if old.kind() != new.kind() {
        old.forget_layout();
    }
    (old.value, old.children) = (new.value.clone(), new.children.clone());
}

fn meaning(element: &Element, separators: Option<Separators>) -> Meaning {
    let of = |text| Meaning::of(text, element.marks().content, separators);
    element.value().map_or(Meaning::Other, of)
}

fn items(node: &Element) -> Option<Vec<Item<'_>>> {
    node.children.iter().map(|it| Some((it.value()?.into(), it.marks().content))).collect()
}
