//! BNL's half of a patch.
//!
//! The new tree is walked once, to make a [`Plan`] of its nodes. A node that the patch has not
//! touched is written as it was, in the order that it had. One that has only moved, as the items
//! after a removed one do, gets a new key or index and keeps its type, content and hints.
//!
//! A value *stays* if it is still in the container that it was in, in the same order. Its nodes
//! then keep their places in the file. Any other node follows the one that was planned before it.

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use super::de::Decoder;
use super::hints::Hint;
use super::kept::{Old, keep};
use super::mapping::{MAX_ROW, NAMES, has_top_bit, type_hint};
use super::plan::{Link, NodeId, Parts, Plan};
use super::wire::Type;
use crate::error::{Error, Result};
use crate::packed::{Numbers, Primitive};
use crate::shared::name::{INT, SOME, parse_digits};
use crate::shared::outlet::{InMemory, Outlet};
#[cfg(feature = "std")]
use crate::shared::outlet::{Seekable, Stream};
use crate::shared::scalar::Scalar;
use crate::tree::Key;
use crate::tree::cursor::{Content, Cursor, Leaf, Place};
use crate::tree::data::{Children, Data};
use crate::tree::file::{Editable, File};
use crate::value::Value;

impl<'a> Editable<'a> for Decoder<'a> {
    fn edit(file: &File<'a, Self>, root: Data<'_>) -> Result<Vec<u8>> {
        edit(file, root, InMemory)
    }

    #[cfg(feature = "std")]
    fn stream(file: &File<'a, Self>, root: Data<'_>, writer: &mut dyn Seekable) -> Result<()> {
        edit(file, root, Stream::new(writer)).map(drop)
    }
}

fn edit<'a, O: Outlet>(file: &File<'a, Decoder<'a>>, root: Data<'_>, outlet: O) -> Result<Vec<u8>> {
    let nodes = file.with(file.root(), |source, _| Ok(source.index.file))?;
    let mut editor = Editor { file, plan: Plan::new(nodes, file.settings.limits) };
    editor.value(root, &Link::Root, root.was() == Some(file.root()))?;
    editor.plan.write(outlet)
}

struct Editor<'f, 'a, 't> {
    file: &'f File<'a, Decoder<'a>>,
    plan: Plan<'t>,
}

impl<'a: 't, 't> Editor<'_, 'a, 't> {
    fn old(&self, place: Option<Place>) -> Result<Option<Old<'a>>> {
        place
            .map(|place| self.file.with(place, |source, node| Ok(Old::of(source, node))))
            .transpose()
    }

    /// Plans a value, and says whether it is a single node. The methods below return the same.
    ///
    /// `was` is the old value that this one is a changed form of, and `model` is the old value
    /// whose stored types it takes.
    fn value(&mut self, data: Data<'t>, link: &Link<'_>, stays: bool) -> Result<bool> {
        if let Some(place) = data.kept() {
            let plan = &mut self.plan;
            return self.file.with(place, |source, node| keep(plan, source, node, link, stays));
        }
        let (was, model) = (self.old(data.was())?, self.old(data.model())?);
        if let Some(was) = was.as_ref().filter(|_| stays) {
            self.plan.anchor = was.start;
        }
        let model = model.as_ref();
        if let Some(array) = data.typed_array() {
            let parts = array.pieces.iter().map(|piece| Cow::Borrowed(&**piece)).collect();
            return match array.is_bytes {
                true => self.bytes(link, parts, model),
                false => self.run(link, array.primitive, array.width, parts, model),
            };
        }
        let parent = was.as_ref().filter(|_| stays);
        match data.content()? {
            Content::Leaf(leaf) => self.leaf(link, leaf, model),
            Content::Bytes(bytes) => self.bytes(link, [bytes].into(), model),
            Content::Run(run) => {
                self.run(link, run.primitive, run.width(), [run.bytes.into()].into(), model)
            }
            Content::List(items) => self.list(link, items, parent),
            Content::Map(entries) => {
                let entries = entries.collect::<Result<Vec<_>>>()?;
                self.map(link, &entries, was.as_ref(), model, stays)
            }
        }
    }

    fn node(
        &mut self,
        link: &Link<'_>,
        kind: Type,
        content: Parts<'t>,
        hints: &[Option<Hint>],
    ) -> Result<bool> {
        let id = self.plan.next();
        hints.iter().flatten().for_each(|&hint| self.plan.hint(id, hint));
        self.plan.new_node(link, kind, content).map(|()| true)
    }

    fn leaf(&mut self, link: &Link<'_>, leaf: Leaf<'_>, model: Option<&Old<'a>>) -> Result<bool> {
        if let Some(scalar) = leaf.scalar() {
            let bytes = scalar.bits.to_le_bytes()[..scalar.primitive.size()].to_vec();
            return self.numbers(
                link,
                scalar.primitive,
                1,
                [bytes.into()].into(),
                model,
                [None; 2],
            );
        }
        let (escape, inner) = match leaf {
            Leaf::Text(text) => {
                return self.node(
                    link,
                    Type::STRING,
                    [text.into_owned().into_bytes().into()].into(),
                    &[],
                );
            }
            Leaf::Null(somes @ 1..) => (SOME, Leaf::Null(somes - 1)),
            Leaf::Number(wide) => (INT, Leaf::Text(wide.to_string().into())),
            Leaf::Opaque(opaque) => return Err(opaque.error()),
            _ => return self.node(link, Type::ANY, Parts::new(), &[]),
        };
        let outer = self.plan.enter(link);
        self.leaf(&Link::Step(escape.into()), inner, None)?;
        self.plan.leave(outer);
        Ok(false)
    }

    /// Plans bytes. If they replace a node whose type the specification lacks, they keep that type.
    fn bytes(
        &mut self,
        link: &Link<'_>,
        parts: Parts<'t>,
        model: Option<&Old<'a>>,
    ) -> Result<bool> {
        let own_type = model
            .and_then(|model| model.node)
            .map(|node| node.kind)
            .filter(|kind| !kind.is_known());
        let is_blank = own_type.is_none() && parts.iter().all(|part| part.is_empty());
        self.node(link, own_type.unwrap_or(Type::ANY), parts, &[is_blank.then_some(Hint::Bytes)])
    }

    fn run(
        &mut self,
        link: &Link<'_>,
        primitive: Primitive,
        width: usize,
        parts: Parts<'t>,
        model: Option<&Old<'a>>,
    ) -> Result<bool> {
        let count = parts.iter().map(|part| part.len()).sum::<usize>() / primitive.size();
        // A node of one row reads as a flat list of numbers.
        let is_row = width == 1 && (2..=MAX_ROW).contains(&count) && primitive != Primitive::Bool;
        if is_row && model.is_some_and(Old::is_one_row) {
            return self.numbers(link, primitive, count, parts, model, [None; 2]);
        }
        let rows = (width > MAX_ROW).then_some(Hint::Rows { width: width as u32 });
        let shape = [rows, (count == width).then_some(Hint::List)];
        self.numbers(link, primitive, if rows.is_some() { 1 } else { width }, parts, model, shape)
    }

    fn numbers(
        &mut self,
        link: &Link<'_>,
        primitive: Primitive,
        width: usize,
        parts: Parts<'t>,
        model: Option<&Old<'a>>,
        [rows, list]: [Option<Hint>; 2],
    ) -> Result<bool> {
        let (primitive, parts) = model
            .and_then(Old::unhinted_type)
            .and_then(|stored| in_other_sign(stored, primitive, &parts))
            .unwrap_or((primitive, parts));
        let kind = Type::vector(primitive, width)
            .ok_or_else(|| Error::unrepresentable("a row is too wide"))?;
        // Another program's integers may be read as signed or as unsigned, and a hint would end
        // that.
        let needs_sign = primitive.is_integer()
            && !model.is_some_and(|model| model.leaves_sign_open(primitive))
            && parts.iter().any(|part| has_top_bit(Numbers::flat(primitive, part)));
        self.node(link, kind, parts, &[type_hint(primitive, needs_sign), rows, list])
    }

    /// `parent` is the old list, if this one stays.
    fn list(
        &mut self,
        link: &Link<'_>,
        items: Children<'t>,
        parent: Option<&Old<'a>>,
    ) -> Result<bool> {
        let mut items = items.peekable();
        if items.peek().is_none() {
            return self.numbers(link, Primitive::I32, 1, Parts::new(), None, [None; 2]);
        }
        let (outer, first) = (self.plan.enter(link), self.plan.next());
        let (mut last_to_stay, mut is_lone_node) = (None, false);
        for (position, item) in items.enumerate() {
            let (key, item) = item?;
            let index = i32::try_from(position)
                .map_err(|_| Error::unrepresentable("a BNL list has at most 2^31 items"))?;
            let was = self.old(item.was())?.filter(|was| was.is_child_of(parent));
            let number = was.as_ref().and_then(Old::number);
            let stays = number > last_to_stay;
            last_to_stay = last_to_stay.max(number);
            // Another program may spell the position of a node as the last step of its key.
            let link = match self.old(item.model())?.is_some_and(|model| model.is_numbered_by_key())
            {
                true => Link::Step(index.to_string().into()),
                false => Link::Index(index),
            };
            let is_node = self.value(item, &link, stays).map_err(|error| key.around(error))?;
            is_lone_node = is_node && link == Link::Index(0);
        }
        if is_lone_node {
            self.plan.hint(first, Hint::Item);
        }
        self.plan.leave(outer);
        Ok(false)
    }

    fn map(
        &mut self,
        link: &Link<'_>,
        entries: &[(Key<'t>, Data<'t>)],
        was: Option<&Old<'a>>,
        model: Option<&Old<'a>>,
        stays: bool,
    ) -> Result<bool> {
        if entries.is_empty() {
            return self.node(link, Type::ANY, Parts::new(), &[Some(Hint::EmptyMap)]);
        }
        let has_indices =
            self.file.options.integer_keys || model.is_some_and(|model| model.has_indices);
        // Beside text keys of digits, a step of digits cannot stand for an integer key.
        let has_digits =
            entries.iter().any(|(key, _)| key.as_str().and_then(parse_digits).is_some());
        let (outer, first) = (self.plan.enter(link), self.plan.next());
        let mut links = Links::default();
        for (key, value) in entries {
            let old =
                self.old(value.was())?.filter(|old| old.is_child_of(was) && old.is_named(key));
            let is_untouched = value.kept().is_some() && old.is_some();
            let link = match (integer(key), &old) {
                (_, Some(Old { link: Link::Step(step), .. }))
                    if integer(key).is_none() || step.starts_with('$') =>
                {
                    Link::Step(step.clone())
                }
                (Some(_), _) if has_digits && !is_untouched && !is_one_node(*value)? => {
                    Link::Step(key.spelled(NAMES)?)
                }
                (Some(index), _) if has_indices || old.is_some() => Link::Index(index),
                (None, Some(_)) if can_be_nameless(*value, entries)? => Link::Root,
                _ => Link::Step(key.spelled(NAMES)?),
            };
            let node = self.plan.next();
            let is_node = self.value(*value, &link, stays && old.is_some());
            links.add(&link, is_node.map_err(|error| key.around(error))?, node);
        }
        links.hint(&mut self.plan, first, was);
        self.plan.leave(outer);
        Ok(false)
    }
}

/// Converts integers that no longer fit their `stored` type to the type of the same size and the
/// other signedness, if they all fit that. BNL stores the two alike, so the node then keeps its
/// type.
fn in_other_sign<'t>(
    stored: Primitive,
    wider: Primitive,
    parts: &Parts<'_>,
) -> Option<(Primitive, Parts<'t>)> {
    if !stored.is_integer() || !wider.is_integer() || wider.size() <= stored.size() {
        return None;
    }
    let (model, mut bytes) = (Scalar { primitive: stored.other_sign(), bits: 0 }, Vec::new());
    for scalar in parts.iter().flat_map(|part| Numbers::flat(wider, part).scalars()) {
        Scalar::from_number(scalar.number().with_type_of(model.number())?)?.write(&mut bytes);
    }
    Some((model.primitive, [bytes.into()].into()))
}

/// The key as a node's index, if it can be one.
fn integer(key: &Key<'_>) -> Option<i32> {
    let Key::Other(Value::Number(number)) = key else { return None };
    number.as_i64()?.try_into().ok()
}

/// Whether a value is written as a single node, and not as the nodes below a step.
fn is_one_node(value: Data<'_>) -> Result<bool> {
    Ok(value.typed_array().is_some()
        || match value.content()? {
            Content::Leaf(Leaf::Null(somes)) => somes == 0,
            Content::Leaf(leaf @ Leaf::Number(_)) => leaf.scalar().is_some(),
            Content::List(mut children) | Content::Map(mut children) => children.next().is_none(),
            _ => true,
        })
}

/// Whether the entry with the empty name can stay the node at the map's own path. That is read as
/// item 0 unless the other entries rule it out.
fn can_be_nameless(value: Data<'_>, entries: &[(Key<'_>, Data<'_>)]) -> Result<bool> {
    let mut keys = entries.iter().map(|entry| &entry.0);
    let is_name = |text: &str| !text.is_empty() && parse_digits(text).is_none();
    let has_name = keys.clone().any(|key| key.as_str().is_some_and(is_name));
    let has_zero = keys.clone().any(|key| key.as_str() == Some("0"));
    Ok(is_one_node(value)? && (has_zero || (has_name && !keys.any(|key| integer(key).is_some()))))
}

/// A summary of the links of a map's entries, from which `hint` decides which hints the map needs.
#[derive(Default)]
struct Links {
    count: i64,
    /// The highest number, if all links so far are numbers from 0 up.
    highest: i64,
    has_names: bool,
    has_negative: bool,
    /// The first node under the number 0, and whether that is the node at the map's own path.
    zero: Option<(NodeId, bool)>,
    /// Whether there is a node with an index other than 0, and a container under an integer key.
    has_index: bool,
    has_integer_step: bool,
}

impl Links {
    fn add(&mut self, link: &Link<'_>, is_node: bool, first: NodeId) {
        let number = match *link {
            Link::Step(ref step) => parse_digits(&**step).and_then(|n| i32::try_from(n).ok()),
            Link::Index(index) => Some(index).filter(|&index| is_node || index >= 0),
            Link::Root => None,
        };
        self.count += 1;
        let Some(number) = number else { return self.has_names = true };
        let is_integer = matches!(link, Link::Index(_));
        self.highest = self.highest.max(number.into());
        self.has_negative |= number < 0;
        self.has_index |= is_integer && is_node && number != 0;
        self.has_integer_step |= is_integer && !is_node;
        if number == 0 {
            self.zero = Some((first, is_integer && is_node));
        }
    }

    /// Adds the hints for the map. One that another program wrote gets a hint only if it would be
    /// misread without it.
    fn hint(&self, plan: &mut Plan<'_>, first: NodeId, was: Option<&Old<'_>>) {
        let (depth, has_own_node) = (plan.depth, matches!(self.zero, Some((_, true))));
        let is_like_list = !self.has_names && !self.has_negative && self.highest == self.count - 1;
        if self.has_integer_step || (has_own_node && self.has_names && !self.has_index) {
            plan.hint(first, Hint::IntegerKeys { depth });
        } else if let Some((zero, _)) = self.zero
            && (is_like_list || was.is_none_or(|was| was.is_hinted_map))
        {
            plan.hint(zero, Hint::Map { depth });
        }
        if has_own_node && self.count == 1 {
            plan.hint(first, Hint::Item);
        }
    }
}
