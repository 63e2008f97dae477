//! Reading YAML 1.2 from its parser's events.
//!
//! The events are first stored as a flat list of nodes, in which an alias is an index. That gives
//! the size of the expanded data before any of it is expanded.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashMap;

use base64::Engine;
use serde_saphyr::granit_parser::{self as parser, Event, Parser, Tag};
use xylon::value::{Map, Number};
use xylon::{ErrorKind, Value};

use super::item::{Flow, Item, Leaf, Stop, Take, children};
use super::trail::{Trail, stopped};
use crate::problem::Problem;
use crate::progress;

/// The work that one node of an alias's expansion costs, beside the bytes of its text.
const NODE_COST: usize = 16;

/// A node in the flat list. Its descendants follow it directly.
struct Node<'a> {
    kind: Kind<'a>,
    offset: usize,
    /// The index after its last descendant.
    end: usize,
}

enum Kind<'a> {
    Scalar(Cow<'a, str>, Type),
    Seq,
    Map,
    Alias(usize),
}

/// What a scalar's tag or quotes say that it is.
#[derive(Clone, Copy, PartialEq)]
enum Type {
    /// Whatever it looks like.
    Any,
    Text,
    Null,
    Bool,
    Integer,
    Float,
    Binary,
}

impl Type {
    fn of(tag: Option<&Tag>, is_plain: bool) -> Type {
        match tag.and_then(|tag| tag.suffix_in_namespace("tag:yaml.org,2002:")).as_deref() {
            Some("str" | "timestamp") => Type::Text,
            Some("null") => Type::Null,
            Some("bool") => Type::Bool,
            Some("int") => Type::Integer,
            Some("float") => Type::Float,
            Some("binary") => Type::Binary,
            _ if !is_plain || tag.is_some_and(|tag| tag.original() == "!") => Type::Text,
            _ => Type::Any,
        }
    }
}

pub fn read(source: &str, trail: &Trail, take: Take<'_>) -> Result<(), Problem> {
    let document = Document { nodes: parse(source, trail)?, trail, offset: Cell::new(0) };
    let taken = match document.nodes.is_empty() {
        true => take(Item::Leaf(Leaf::Null)),
        false => document.item(0, take),
    };
    taken.map_err(|Stop| stopped().in_text(source, document.offset.get()))
}

fn parse<'a>(source: &'a str, trail: &Trail) -> Result<Vec<Node<'a>>, Problem> {
    let max_depth = trail.bounds.max_depth;
    let mut options = parser::Options::default();
    options.set_emit_comments(false);
    options.flow_nesting_limit = max_depth as usize + 1;
    options.block_nesting_limit = max_depth as usize + 1;

    let mut nodes: Vec<Node<'a>> = Vec::new();
    // The cost of all nodes so far with their aliases expanded, and the aliases' share of it.
    let (mut total, mut expanded) = (0usize, 0usize);
    // Each open node's index and anchor, and the total before it.
    let mut open = Vec::new();
    // Each finished anchor's node and cost.
    let mut anchors = HashMap::new();
    for event in Parser::new_from_str_with_options(source, options) {
        let (event, span) = event.map_err(|error| {
            let problem = match error.kind() {
                parser::ErrorKind::RecursionLimitExceeded => Problem::too_deep(max_depth),
                _ => Problem::malformed(error.info()),
            };
            problem.in_text(source, error.marker().byte_offset().unwrap_or(0))
        })?;
        let offset = span.start.byte_offset().unwrap_or(0);
        let fail = |problem: Problem| problem.in_text(source, offset);
        progress::reach(offset);
        let anchor = event.anchor_id();
        let started = match event {
            Event::DocumentStart { .. } if !nodes.is_empty() => {
                return Err(fail(Problem::malformed("a second YAML document: expected only one")));
            }
            Event::Scalar { value, style, tag, .. } => {
                let cost = value.len();
                Some((Kind::Scalar(value, Type::of(tag.as_deref(), style.is_plain())), cost))
            }
            Event::SequenceStart { .. } => Some((Kind::Seq, 0)),
            Event::MappingStart { .. } => Some((Kind::Map, 0)),
            Event::Alias { anchor_id, .. } => {
                let inside = || fail(Problem::malformed("an alias is inside its own anchor"));
                let &(target, cost) = anchors.get(&anchor_id).ok_or_else(inside)?;
                expanded = expanded.saturating_add(cost);
                trail.afford(expanded, "aliases expand").map_err(fail)?;
                Some((Kind::Alias(target), cost))
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => None,
            _ => continue,
        };
        if let Some((kind, cost)) = started {
            let is_container = matches!(kind, Kind::Seq | Kind::Map);
            open.push((nodes.len(), anchor, total));
            nodes.push(Node { kind, offset, end: 0 });
            total = total.saturating_add(cost).saturating_add(NODE_COST);
            if is_container {
                continue;
            }
        }
        if let Some((index, anchor, before)) = open.pop() {
            nodes[index].end = nodes.len();
            anchors.extend(anchor.map(|anchor| (anchor, (index, total - before))));
        }
    }
    Ok(nodes)
}

struct Document<'a> {
    nodes: Vec<Node<'a>>,
    trail: &'a Trail,
    /// Where the node that was looked at last starts.
    offset: Cell<usize>,
}

impl Document<'_> {
    /// The node that an alias stands for, or else the node itself.
    fn follow(&self, index: usize) -> usize {
        self.offset.set(self.nodes[index].offset);
        if let Kind::Alias(target) = self.nodes[index].kind { target } else { index }
    }

    fn children_of(&self, parent: usize) -> impl Iterator<Item = usize> {
        let inside = move |index: usize| (index < self.nodes[parent].end).then_some(index);
        std::iter::successors(inside(parent + 1), move |&child| inside(self.nodes[child].end))
    }

    fn item(&self, index: usize, take: Take<'_>) -> Flow {
        let index = self.follow(index);
        let hand_over = |child, take: Take<'_>| self.item(child, take);
        match &self.nodes[index].kind {
            Kind::Scalar(text, Type::Binary) => {
                let digits = text.replace(|c: char| c.is_ascii_whitespace(), "");
                let bytes = base64::engine::general_purpose::STANDARD.decode(digits);
                take(Item::Leaf(Leaf::Bytes(&bytes.map_err(|_| self.fail("expected base64"))?)))
            }
            Kind::Scalar(text, kind) => take(Item::Leaf(self.scalar(text, *kind)?)),
            Kind::Map => {
                let mut entries = Vec::new();
                self.gather(index, &mut None, &mut entries)?;
                take(Item::Map(&mut children(entries.into_iter().flatten(), hand_over)))
            }
            _ => take(Item::Seq(&mut children(self.children_of(index), hand_over))),
        }
    }

    /// Adds a map's own entries, and then those that it merges with `<<`. Once merging has begun,
    /// `taken` has the keys so far, and an entry with one of them is passed over.
    fn gather(&self, map: usize, taken: &mut Option<Map>, entries: &mut Vec<[usize; 2]>) -> Flow {
        let (mut children, mut merges) = (self.children_of(map), Vec::new());
        let first = entries.len();
        while let (Some(key), Some(value)) = (children.next(), children.next()) {
            match (&self.nodes[key].kind, &taken) {
                (Kind::Scalar(text, Type::Any), _) if text == "<<" => merges.push(value),
                (_, Some(taken))
                    if self.value(key)?.is_some_and(|key| taken.contains_key(&key)) => {}
                _ => entries.push([key, value]),
            }
        }
        if taken.is_some() || !merges.is_empty() {
            for &[key, _] in &entries[first..] {
                taken
                    .get_or_insert_default()
                    .extend(self.value(key)?.map(|key| (key, Value::Null)));
            }
        }
        merges.into_iter().try_for_each(|merged| self.merge(merged, taken, entries))
    }

    fn merge(&self, index: usize, taken: &mut Option<Map>, entries: &mut Vec<[usize; 2]>) -> Flow {
        let index = self.follow(index);
        taken.get_or_insert_default();
        match self.nodes[index].kind {
            Kind::Map => self.gather(index, taken, entries),
            Kind::Seq => self.children_of(index).try_for_each(|it| self.merge(it, taken, entries)),
            _ if self.value(index)? == Some(Value::Null) => Ok(()),
            _ => Err(self.fail("`<<` merges a map, or a list of maps")),
        }
    }

    /// A scalar's value, for comparing keys. A container gives `None`, and so overrides nothing as
    /// a key: reading it here as well would double the work at each level of keys inside keys.
    fn value(&self, index: usize) -> Flow<Option<Value>> {
        let mut value = None;
        if let Kind::Scalar(..) = self.nodes[self.follow(index)].kind {
            self.item(index, &mut |item| self.trail.value(item).map(|read| value = Some(read)))?;
        }
        Ok(value)
    }

    fn fail(&self, message: &str) -> Stop {
        self.trail.fail(Problem::new(ErrorKind::InvalidValue, message))
    }

    /// Resolves a scalar by YAML 1.2's core schema.
    fn scalar<'t>(&self, text: &'t str, kind: Type) -> Flow<Leaf<'t>> {
        let may_be = |wanted| kind == wanted || kind == Type::Any;
        let word = text.trim_ascii();
        let number = match word {
            _ if kind == Type::Text => return Ok(Leaf::Text(text)),
            "" | "~" | "null" | "Null" | "NULL" if may_be(Type::Null) => return Ok(Leaf::Null),
            "true" | "True" | "TRUE" if may_be(Type::Bool) => return Ok(Leaf::Bool(true)),
            "false" | "False" | "FALSE" if may_be(Type::Bool) => return Ok(Leaf::Bool(false)),
            _ => match kind {
                Type::Any => integer(word).or_else(|| float(word)),
                Type::Integer => integer(word),
                Type::Float => float(word)
                    .or_else(|| Some(integer(word)?.map(|integer| Number::F64(integer.to_f64())))),
                _ => None,
            },
        };
        match number {
            Some(Ok(number)) => Ok(Leaf::Number(number)),
            Some(Err(OutOfRange)) => {
                Err(self
                    .fail("this reads as a number that is out of range; quote it if it is text"))
            }
            None if kind == Type::Any => Ok(Leaf::Text(text)),
            None => Err(self.fail("the value is not of its tag's type")),
        }
    }
}

struct OutOfRange;

/// `None` if the text is not an integer. As in YAML 1.1, `0b` and `_` between digits are allowed.
fn integer(text: &str) -> Option<Result<Number, OutOfRange>> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (16, digits),
        Some(("0o" | "0O", digits)) => (8, digits),
        Some(("0b" | "0B", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    let is_digits = |group: &str| !group.is_empty() && group.chars().all(|c| c.is_digit(radix));
    if !digits.split('_').all(is_digits) {
        return None;
    }
    let magnitude = u128::from_str_radix(&digits.replace('_', ""), radix).ok();
    let number = magnitude.and_then(|magnitude| match text.starts_with('-') {
        true => 0i128.checked_sub_unsigned(magnitude).map(Number::I128),
        false => Some(Number::U128(magnitude)),
    });
    let narrow = |wide: Number| wide.as_u64().map(Number::U64).or(wide.as_i64().map(Number::I64));
    Some(number.map(|wide| narrow(wide).unwrap_or(wide)).ok_or(OutOfRange))
}

/// `None` if the text is not a float.
fn float(text: &str) -> Option<Result<Number, OutOfRange>> {
    let float = match text.strip_prefix(['+', '-']).unwrap_or(text) {
        ".inf" | ".Inf" | ".INF" if text.starts_with('-') => f64::NEG_INFINITY,
        ".inf" | ".Inf" | ".INF" => f64::INFINITY,
        ".nan" | ".NaN" | ".NAN" if text.starts_with('.') => f64::NAN,
        unsigned if unsigned.starts_with(|c: char| c == '.' || c.is_ascii_digit()) => {
            let float: f64 = text.parse().ok()?;
            let is_zero = !text.split(['e', 'E']).next()?.contains(|c| matches!(c, '1'..='9'));
            if float.is_infinite() || (float == 0.0 && !is_zero) {
                return Some(Err(OutOfRange));
            }
            float
        }
        _ => return None,
    };
    Some(Ok(Number::F64(float)))
}
