//! Putting a new value into a draft, in the stored types of what it replaces.
//!
//! A value that replaces another is merged into it: whatever is the same in both stays as the file
//! has it, so only the real differences reach the format.

mod bulk;

use alloc::boxed::Box;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::align::{Difference, align, differences};
use super::compare::{Likeness, Pair, Pairs, are_comparable, same};
use super::cursor::{Content, Leaf, Variety};
use super::data::{Body, Children, Container, Data, Draft, Model};
use super::key::Key;
use super::walk::inside;
use crate::error::Result;
use crate::limits::Depth;
use crate::packed::{Numbers, Primitive};
use crate::shared::scalar::Scalar;
use crate::value::{Number, Value};

/// How far a new value may be changed to take a stored type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Fit {
    /// As far as a person would expect: `2` becomes a float, `0.1` an `f32`, a list bytes, the key
    /// `"7"` an integer, and `false` over `"Yes"` becomes `"No"`.
    #[default]
    Natural,
    /// Only so far that it stays equal as a `Value`.
    Exact,
}

/// The integer types to try, in order, for a number that does not fit the stored one. Those of its
/// own signedness come first.
pub(super) fn wider_types(stored: Primitive) -> impl Iterator<Item = Primitive> {
    use Primitive::*;
    let types: &[Primitive] = match stored {
        _ if !stored.is_integer() => &[],
        _ if stored.is_signed() => &[I16, I32, I64, U64],
        _ => &[U16, U32, U64, I16, I32, I64],
    };
    types.iter().copied().filter(move |wider| wider.size() >= stored.size())
}

/// A change to a child of a list or a map. All of a container's are found before the first is made.
enum Edit<'t> {
    Merge(usize, Data<'t>),
    Remove(usize),
    /// A new item of a list.
    Insert(usize, Data<'t>),
    /// A new entry of a map.
    Add(Key<'t>, Data<'t>),
}

impl Fit {
    fn likeness(self) -> Likeness {
        if self == Fit::Natural { Likeness::Respelled } else { Likeness::Data }
    }

    /// Makes a draft hold `new`, and leaves alone all of it that is the same already.
    pub(super) fn merge<'t>(
        self,
        draft: &mut Draft<'t>,
        new: Data<'t>,
        depth: Depth,
    ) -> Result<()> {
        if same(draft.data(), new, self.likeness(), depth)? {
            return Ok(());
        }
        if let (Model::None, &Body::Same(old)) = (draft.model, &draft.body)
            && let Some(bulk) = self.bulk(new, Some(old))?
        {
            if !bulk.is_unchanged()? {
                *draft = Draft { model: Model::Was(old), body: Body::Bulk(bulk) };
            }
            return Ok(());
        }
        let Some(edits) = self.edits(draft.data(), new, depth)? else {
            return self.replace(draft, new, depth);
        };
        draft.open()?;
        let is_map = matches!(draft.body, Body::Map(_));
        // An edit counts a map's present entries, but its positions include the removed ones.
        let positions: Vec<_> = draft.container()?.positions().take_while(|_| is_map).collect();
        let position = |at: usize| positions.get(at).copied().unwrap_or(at);
        let depth = inside(depth)?;
        for edit in edits {
            match edit {
                Edit::Merge(at, new) => {
                    let entry = draft.container()?.entry(position(at))?;
                    self.merge(&mut entry.draft, new, depth)?;
                }
                Edit::Remove(at) => drop(draft.remove(position(at))?),
                Edit::Insert(at, new) => {
                    let item = self.conform(new, draft.neighbour(at)?, depth)?;
                    draft.container()?.insert(at, Key::Index(at), item);
                }
                Edit::Add(key, new) => {
                    let key = self.key(key, draft.first_key()?.as_ref());
                    let entries = draft.container()?;
                    entries.insert(entries.len(), key, self.conform(new, None, depth)?);
                }
            }
        }
        Ok(())
    }

    /// The edits that turn one list or map into another. `None` if the new value can only
    /// replace the old one whole.
    fn edits<'t>(
        self,
        old: Data<'_>,
        new: Data<'t>,
        depth: Depth,
    ) -> Result<Option<Vec<Edit<'t>>>> {
        let contents = (old.content()?, new.content()?);
        if !are_comparable((old, &contents.0), (new, &contents.1), self.likeness()) {
            return Ok(None);
        }
        let is_same = |old, new| same(old, new, self.likeness(), inside(depth)?);
        let mut edits = Vec::new();
        match contents {
            (Content::Leaf(_), _) | (Content::Bytes(_), Content::Bytes(_)) => return Ok(None),
            (Content::Map(old), Content::Map(new)) => {
                for pair in Pairs::new(old, new, self.likeness()) {
                    edits.push(match pair? {
                        Pair::Both(old, new) if is_same(old.data, new.data)? => continue,
                        Pair::Both(old, new) => Edit::Merge(old.position, new.data),
                        Pair::Old(old) => Edit::Remove(old.position),
                        Pair::New(new) => Edit::Add(new.key, new.data),
                    });
                }
            }
            _ => {
                let found = differences((old, new), &align(old, new, inside(depth)?)?, is_same)?;
                edits.extend(found.into_iter().map(|difference| match difference {
                    Difference::Changed(at, _, new) => Edit::Merge(at, new),
                    Difference::Removed(at, _) => Edit::Remove(at),
                    Difference::Inserted(at, new) => Edit::Insert(at, new),
                }));
            }
        }
        Ok(Some(edits))
    }

    /// Puts `new` in place of a draft's whole value, in its types where it fits them.
    fn replace<'t>(self, draft: &mut Draft<'t>, new: Data<'t>, depth: Depth) -> Result<()> {
        let model = match (draft.model, &draft.body) {
            (Model::None, Body::Same(old)) => Model::Was(*old),
            (model, _) => model,
        };
        let fitted = Draft { model, ..self.conform(new, draft.example(), depth)? };
        // Rounding, or the old spelling, may have made it the value that is there.
        if !same(draft.data(), fitted.data(), Likeness::Data, depth)? {
            *draft = fitted;
        }
        Ok(())
    }

    /// A draft of a new value, in the types of `like` where it fits them.
    pub(super) fn conform<'t>(
        self,
        new: Data<'t>,
        like: Option<Data<'t>>,
        depth: Depth,
    ) -> Result<Draft<'t>> {
        let example = like.map(Data::content).transpose()?;
        let body = match (new.content()?, example) {
            (Content::Leaf(leaf), Some(Content::Leaf(old))) => {
                self.leaf(&leaf, &old, like).map_or(Body::Same(new), Body::Fitted)
            }
            (Content::Leaf(_) | Content::Bytes(_), _) => Body::Same(new),
            (Content::Map(entries), Some(Content::Map(old))) => {
                self.conform_map(entries, old, inside(depth)?)?
            }
            (Content::Map(entries), _) => {
                self.conform_map(entries, Children::none(), inside(depth)?)?
            }
            // A list that took the type of bytes would no longer be equal to itself as a `Value`.
            (_, Some(Content::Bytes(_))) if self == Fit::Exact => {
                self.bulk(new, None)?.map_or(Body::Same(new), Body::Bulk)
            }
            (items, _) => match self.bulk(new, like)? {
                Some(bulk) => Body::Bulk(bulk),
                None => self.conform_list(Children::of(items), like, inside(depth)?)?,
            },
        };
        Ok(Draft { model: like.map_or(Model::None, Model::Like), body })
    }

    /// Each item follows the item of `like` at its position, or the last one if that list is
    /// shorter.
    fn conform_list<'t>(
        self,
        items: Children<'t>,
        like: Option<Data<'t>>,
        depth: Depth,
    ) -> Result<Body<'t>> {
        let (mut examples, mut example) = match like.map(Data::content).transpose()? {
            None | Some(Content::Map(_)) => (Children::none(), None),
            // A lone `u8` lends no type to a list, since Dendros would store that list as bytes.
            Some(Content::Leaf(Leaf::Number(Number::U8(_)))) => (Children::none(), None),
            Some(Content::Leaf(_)) => (Children::none(), like.filter(|_| self == Fit::Natural)),
            Some(list) => (Children::of(list), like.map(zero_of).transpose()?.flatten()),
        };
        let mut list = Container::default();
        for item in items {
            let (key, item) = item?;
            example = examples.next().transpose()?.map(|(_, next)| next).or(example);
            let item = self.conform(item, example, depth).map_err(|error| key.around(error))?;
            list.insert(list.len(), key, item);
        }
        Ok(Body::List(Box::new(list)))
    }

    /// Each entry follows the entry of `old` whose key prints the same, if there is one.
    fn conform_map<'t>(
        self,
        entries: Children<'t>,
        old: Children<'t>,
        depth: Depth,
    ) -> Result<Body<'t>> {
        let (mut examples, mut first_key) = (HashMap::<_, _, RandomState>::default(), None);
        for entry in old {
            let (key, example) = entry?;
            examples.entry(key.step().into_owned()).or_insert(example);
            first_key.get_or_insert(key);
        }
        let mut map = Container::default();
        for entry in entries {
            let (key, value) = entry?;
            let like = examples.get(&*key.step()).copied();
            let value = self.conform(value, like, depth).map_err(|error| key.around(error))?;
            map.insert(map.len(), self.key(key, first_key.as_ref()), value);
        }
        Ok(Body::Map(Box::new(map)))
    }

    /// What to store in place of a new leaf, if that is not the leaf itself.
    fn leaf(self, new: &Leaf<'_>, old: &Leaf<'_>, like: Option<Data<'_>>) -> Option<Value> {
        match (new, old, like?) {
            (Leaf::Number(new), Leaf::Number(old), like) => {
                // If the format stores no width, the old float may just happen to read as an `f32`.
                // That is no reason to round the new one.
                let is_wide = old.is_float() && like.variety() == Variety::Unsized;
                self.number(*new, if is_wide { Number::F64(0.0) } else { *old }).map(Value::from)
            }
            (_, Leaf::Text(_), Data::Stored(cursor, place)) if self == Fit::Natural => {
                cursor.respell(place, new)
            }
            _ => None,
        }
    }

    /// A number in another's type. An integer that does not fit takes the next type that holds it.
    fn number(self, new: Number, old: Number) -> Option<Number> {
        let wider = Scalar::from_number(old).into_iter().flat_map(|old| wider_types(old.primitive));
        let wider = wider.map(|primitive| Scalar { primitive, bits: 0 }.number());
        let mut types = [old].into_iter().chain(wider);
        let fitted = types.find_map(|model| new.with_type_of(model))?;
        let fitted = match (new, fitted) {
            // The `f64` with the same digits, which is what whoever wrote `0.1f32` meant.
            (Number::F32(narrow), Number::F64(_)) => {
                zmij::Buffer::new().format(narrow).parse().map_or(fitted, Number::F64)
            }
            _ => fitted,
        };
        Some(fitted).filter(|fitted| self == Fit::Natural || *fitted == new)
    }

    /// A new key in the type of a map's other keys.
    fn key<'t>(self, new: Key<'t>, other: Option<&Key<'_>>) -> Key<'t> {
        match (&new, self) {
            (Key::Text(step), Fit::Natural) => key_like(step, other).unwrap_or(new),
            (Key::Other(Value::Number(_)), _) => key_like(&new.step(), other).unwrap_or(new),
            _ => new,
        }
    }
}

/// The integer or bool that a step spells, if `other` is a key of that kind.
pub(super) fn key_like<'t>(step: &str, other: Option<&Key<'_>>) -> Option<Key<'t>> {
    let key = Key::Other(match other? {
        Key::Other(Value::Bool(_)) => step.parse::<bool>().ok()?.into(),
        Key::Other(Value::Number(model)) if !model.is_float() => {
            let number = Number::parse_integer(step)?;
            number.with_type_of(*model).unwrap_or(number).into()
        }
        _ => return None,
    });
    (key.step() == step).then_some(key)
}

/// A number in the type of a typed array, to stand for the items that an empty one lacks.
fn zero_of(array: Data<'_>) -> Result<Option<Data<'static>>> {
    const ZERO: &[u8] = &0u64.to_le_bytes();
    let primitive = array.content()?.numbers().map(|numbers| numbers.primitive);
    Ok(primitive.map(|primitive| Data::Cell(Numbers::flat(primitive, &ZERO[..primitive.size()]))))
}

impl<'t> Draft<'t> {
    /// A value with the types that this one has, for a new value to follow.
    fn example(&self) -> Option<Data<'t>> {
        match self.body {
            Body::Same(data) => Some(data),
            _ => self.model.data(),
        }
    }

    /// The item whose types a new one at a position takes: the one before it, else the one after.
    pub(super) fn neighbour(&mut self, position: usize) -> Result<Option<Data<'t>>> {
        let (list, items) = (self.example(), self.container()?);
        if items.len() > 0 {
            return Ok(items.entry(position.saturating_sub(1))?.draft.example());
        }
        let Some(list) = list else { return Ok(None) };
        match list.content()? {
            Content::List(mut old) => Ok(old.next().transpose()?.map(|(_, first)| first)),
            _ => zero_of(list),
        }
    }

    /// The key whose type a new key takes: the first that the map had before it was changed.
    pub(super) fn first_key(&self) -> Result<Option<Key<'static>>> {
        let map = match &self.body {
            Body::Map(entries) => entries.base.unwrap_or(self.data()),
            _ => self.data(),
        };
        Ok(map.children()?.next().transpose()?.map(|(key, _)| key.into_owned()))
    }
}
