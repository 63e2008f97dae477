//! The six operations of a patch, on nodes.
//!
//! The library decides what they mean for data. It fits a new value to the types of the old one,
//! runs a `test`, and words the error of an operation that fails.

use std::collections::{HashMap, HashSet, VecDeque};

use xylon::tree::Operation;
use xylon::value::Number;
use xylon::{ErrorKind, Patch, Pointer, Value};

use super::node::{Bytes, Container, Entry, Kind, Node, Spacing};
use super::syntax::Syntax;
use crate::flags::Loss;
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::transcode::{Feed, label};

/// The step that stands for the end of a list.
const END: &str = "-";

/// The line break and indentation before a value, if it is on a line of its own.
type Line = Option<Vec<u8>>;

enum Refusal {
    /// The operation does not apply to this data. The library can say why.
    Inapplicable,
    Other(Problem),
}

impl From<Problem> for Refusal {
    fn from(problem: Problem) -> Self {
        Refusal::Other(problem)
    }
}

impl From<xylon::Error> for Refusal {
    fn from(error: xylon::Error) -> Self {
        Refusal::Other(error.into())
    }
}

type Attempt<T = ()> = Result<T, Refusal>;

/// What is put in a place.
enum New<'v> {
    Value(&'v Value),
    /// Bytes from elsewhere in the file, and how they were indented there.
    Moved(Vec<u8>, Line),
}

struct Editor<'f> {
    syntax: Syntax<'f>,
    spacing: Spacing,
    root_line: Line,
    /// Whether the operation that is being applied is [exact](Patch::exact).
    is_exact: bool,
}

/// Applies a patch to valid input. Text must be UTF-8, with no byte order mark.
pub fn apply(input: Input<'_>, patch: &Patch) -> Result<Vec<u8>, Problem> {
    let Input { bytes, form, flags } = input;
    let is_text = matches!(form, Form::Json | Form::Jsonl);
    let syntax = Syntax { form: if is_text { Form::Json } else { form }, flags };
    let spacing = if is_text { Spacing::of_json(bytes) } else { Spacing::default() };
    let body = if form == Form::Json { bytes.trim_ascii() } else { bytes };
    let start = if form == Form::Json { bytes.len() - bytes.trim_ascii_start().len() } else { 0 };
    let root_line = (form == Form::Json && body.contains(&b'\n')).then(|| spacing.newline.into());
    let mut editor = Editor { syntax, spacing, root_line, is_exact: false };
    let mut root = match form {
        Form::Jsonl => Node::Open(syntax.open_lines(body)?.into()),
        _ => Node::Whole(body.into()),
    };
    // Copies are charged to the work limit, since each copy of the root into itself doubles it.
    let mut work = flags.bounds.work(bytes.len());
    let mut is_vetted = false;
    for (position, operation) in patch.operations().enumerate() {
        editor.is_exact = patch.is_exact(position);
        let mut done = editor.apply(&mut root, operation, &mut work);
        if let Err(Refusal::Inapplicable) = done {
            // Run the whole patch on a `Value`, once, so that the library gives its error.
            if !std::mem::replace(&mut is_vetted, true) {
                editor.on_value(patch, &mut Feed::File(input).to_value(Loss::Allowed)?)?;
            }
            // The library has no objection, so a `replace` comes from `Patch::set`, which may add a
            // key.
            if let Operation::Replace { path, value } = operation {
                done = editor.add(&mut root, path, New::Value(value));
            }
        }
        done.map_err(|refusal| match refusal {
            Refusal::Other(problem) => problem,
            Refusal::Inapplicable => Problem::unrepresentable(format!(
                "`{}` is inside a value that can only be replaced whole",
                operation.path()
            )),
        })?;
    }
    let mut out = bytes[..start].to_vec();
    syntax.print(&root, &mut out)?;
    out.extend(&bytes[start + body.len()..]);
    Ok(out)
}

/// The position in a list that a step spells.
fn index(step: &str) -> Option<usize> {
    step.parse().ok().filter(|index: &usize| index.to_string() == step)
}

/// Where the entry is that a step names. A text key wins over another that prints the same.
fn position(container: &Container<'_>, step: &str) -> Option<usize> {
    let entries = || container.entries.iter();
    match container.kind {
        Kind::Map => (entries().position(|entry| entry.key == step)).or_else(|| {
            entries().position(|it| it.key.as_str().is_none() && label(&it.key) == step)
        }),
        _ => index(step).filter(|&index| index < container.entries.len()),
    }
}

impl Editor<'_> {
    fn apply(&self, root: &mut Node<'_>, operation: &Operation, work: &mut usize) -> Attempt {
        match operation {
            Operation::Add { path, value } => self.add(root, path, New::Value(value)),
            Operation::Remove { path } => self.remove(root, path).map(drop),
            Operation::Replace { path, value } => {
                let (node, line) = self.find(root, path)?;
                self.put(node, line, New::Value(value))
            }
            Operation::Move { from, path } if from == path => self.find(root, from).map(drop),
            Operation::Move { from, path } if path.is_within(from) => Err(Refusal::Inapplicable),
            Operation::Move { from, path } if self.rename(root, from, path)? => Ok(()),
            Operation::Move { from, path } => {
                let moved = self.remove(root, from)?;
                self.add(root, path, moved)
            }
            Operation::Copy { from, path } => {
                let (node, line) = self.find(root, from)?;
                let bytes = self.bytes(node)?;
                *work = work
                    .checked_sub(bytes.len())
                    .ok_or_else(|| Problem::too_much("copies grow"))?;
                self.add(root, path, New::Moved(bytes, line))
            }
            Operation::Test { path, value } => {
                let mut found = self.value(self.find(root, path)?.0)?;
                let tested = self.on_value(Patch::new().test("", value)?, &mut found);
                tested.map_err(|_| Refusal::Inapplicable)
            }
            _ => Err(Problem::new(ErrorKind::Unsupported, "an unknown operation").into()),
        }
    }

    fn on_value(&self, patch: &Patch, value: &mut Value) -> xylon::Result<()> {
        patch.apply_within(value, self.syntax.flags.bounds.limits())
    }

    /// Lets the library give a new value the types of an old one, by a patch of one operation.
    fn fit(&self, patch: &mut Patch, old: &mut Value) -> xylon::Result<()> {
        self.on_value(if self.is_exact { patch.exact() } else { patch }, old)
    }

    /// A node's bytes as one value, which for JSON Lines is an array.
    fn bytes(&self, node: &Node<'_>) -> Result<Vec<u8>, Problem> {
        let mut bytes = Vec::new();
        match node {
            Node::Open(lines) if lines.kind == Kind::Lines => {
                let items = lines.entries.iter().map(|entry| self.bytes(&entry.value));
                let items = items.collect::<Result<Vec<_>, _>>()?.join(&b',');
                bytes = [b"[", &items[..], b"]"].concat();
            }
            _ => self.syntax.print(node, &mut bytes)?,
        }
        Ok(bytes)
    }

    /// A node's data, as `get --lossy` would show it.
    fn value(&self, node: &Node<'_>) -> Result<Value, Problem> {
        self.syntax.decode(&self.bytes(node)?, Loss::Allowed)
    }

    fn open<'n, 'a>(&self, node: &'n mut Node<'a>, line: Line) -> Attempt<&'n mut Container<'a>> {
        if let Node::Whole(bytes) = node
            && let Some(container) = self.syntax.open(bytes)?
        {
            // With a key twice, it is not known which entry a program will read.
            let mut seen = xylon::value::Map::new();
            let mut keys = container.entries.iter().filter(|_| container.kind == Kind::Map);
            if let Some(twice) = keys.find(|it| seen.insert(it.key.clone(), Value::Null).is_some())
            {
                let message = format!("duplicate key `{}`", label(&twice.key));
                return Err(Problem::new(ErrorKind::DuplicateKey, message).into());
            }
            *node = Node::Open(Box::new(Container { line, ..container }));
        }
        if let Node::Open(container) = node { Ok(container) } else { Err(Refusal::Inapplicable) }
    }

    fn find<'n, 'a>(
        &self,
        root: &'n mut Node<'a>,
        path: &Pointer,
    ) -> Attempt<(&'n mut Node<'a>, Line)> {
        let max_depth = self.syntax.flags.bounds.max_depth;
        let (mut node, mut line) = (root, self.root_line.clone());
        for (depth, step) in path.steps().enumerate() {
            if depth >= max_depth as usize {
                return Err(Problem::too_deep(max_depth).into());
            }
            let container = self.open(node, line)?;
            let position = position(container, &step).ok_or(Refusal::Inapplicable)?;
            line = container.line_of(position);
            node = &mut container.entries[position].value;
        }
        Ok((node, line))
    }

    /// The container that a path's last step goes into, and that step.
    fn parent<'n, 'a>(
        &self,
        root: &'n mut Node<'a>,
        path: &Pointer,
    ) -> Attempt<(&'n mut Container<'a>, String)> {
        let mut path = path.clone();
        let step = path.pop().ok_or(Refusal::Inapplicable)?;
        let (node, line) = self.find(root, &path)?;
        Ok((self.open(node, line)?, step))
    }

    fn remove(&self, root: &mut Node<'_>, path: &Pointer) -> Attempt<New<'static>> {
        let (parent, step) = self.parent(root, path)?;
        let position = position(parent, &step).ok_or(Refusal::Inapplicable)?;
        let line = parent.line_of(position);
        Ok(New::Moved(self.bytes(&parent.remove(position))?, line))
    }

    /// Gives an entry a new key where it stands, if that is all that a move does.
    fn rename(&self, root: &mut Node<'_>, from: &Pointer, to: &Pointer) -> Attempt<bool> {
        let (mut home, (parent, old)) = (to.clone(), self.parent(root, from)?);
        let new = home.pop().filter(|_| parent.kind == Kind::Map && home.join(&old) == *from);
        let Some(new) = new.filter(|new| position(parent, new).is_none()) else { return Ok(false) };
        let (key, position) = (new_key(parent, &new), position(parent, &old));
        let entry = &mut parent.entries[position.ok_or(Refusal::Inapplicable)?];
        (entry.key_bytes, entry.key) = (self.syntax.encode(&key)?.into(), key);
        Ok(true)
    }

    fn add(&self, root: &mut Node<'_>, path: &Pointer, new: New<'_>) -> Attempt {
        if path.is_root() {
            return self.put(root, self.root_line.clone(), new);
        }
        let (parent, step) = self.parent(root, path)?;
        let end = parent.entries.len();
        let (at, key) = match (parent.kind, position(parent, &step)) {
            (Kind::Map, Some(at)) => {
                let line = parent.line_of(at);
                return self.put(&mut parent.entries[at].value, line, new);
            }
            (Kind::Map, None) => (end, new_key(parent, &step)),
            _ if step == END => (end, Value::Null),
            _ => (index(&step).filter(|&at| at <= end).ok_or(Refusal::Inapplicable)?, Value::Null),
        };
        // A new item takes the types of its neighbour, as if it replaced a copy of it.
        let neighbour =
            parent.entries.get(at.saturating_sub(1)).filter(|_| parent.kind != Kind::Map);
        let fitted = match (&new, neighbour) {
            (New::Value(value), Some(neighbour)) => {
                let mut list = Value::from_iter([self.value(&neighbour.value)?]);
                self.fit(Patch::new().insert("/-", value)?, &mut list)?;
                list.get_mut(1).map(Value::take)
            }
            _ => None,
        };
        self.insert(parent, at, key, fitted.as_ref().map_or(new, New::Value))
    }

    fn insert(&self, parent: &mut Container<'_>, at: usize, key: Value, new: New<'_>) -> Attempt {
        let mut entry = Entry::of(Node::Whole(Bytes::default()));
        if parent.kind == Kind::Map {
            let key = if self.syntax.form == Form::Json { label(&key).into() } else { key };
            (entry.key_bytes, entry.key) = (self.syntax.encode(&key)?.into(), key);
        }
        parent.insert(at, entry, &self.spacing);
        parent.entries[at].value = self.node(new, parent.line_of(at))?;
        Ok(())
    }

    /// Builds the node for something new, spaced to stand on `line`.
    fn node<'a>(&self, new: New<'_>, line: Line) -> Attempt<Node<'a>> {
        let (kind, entries): (_, Vec<_>) = match new {
            New::Moved(bytes, Some(old)) if self.syntax.form == Form::Json => {
                // A JSON string cannot hold a line break, so each one here is between values.
                let lines = [old, line.unwrap_or(self.spacing.newline.into())];
                let [old, new] = lines.each_ref().map(|line| String::from_utf8_lossy(line));
                let text = String::from_utf8_lossy(&bytes).replace(&*old, &new);
                return Ok(Node::Whole(text.into_bytes().into()));
            }
            New::Moved(bytes, _) => return Ok(Node::Whole(bytes.into())),
            New::Value(Value::Map(map)) => {
                (Kind::Map, map.iter().map(|(k, v)| (k.clone(), v)).collect())
            }
            New::Value(Value::Array(items)) => {
                (Kind::List, items.iter().map(|v| (Value::Null, v)).collect())
            }
            New::Value(leaf) => return Ok(Node::Whole(self.syntax.encode(leaf)?.into())),
        };
        let mut node = Node::Whole(self.syntax.empty(kind).into());
        let container = self.open(&mut node, line)?;
        for (at, (key, value)) in entries.into_iter().enumerate() {
            self.insert(container, at, key, New::Value(value))?;
        }
        Ok(node)
    }

    /// Puts something in place of a node.
    fn put(&self, node: &mut Node<'_>, line: Line, new: New<'_>) -> Attempt {
        let is_lines = matches!(node, Node::Open(root) if root.kind == Kind::Lines);
        let not_lines = || Problem::unrepresentable("JSON Lines can only hold a list").into();
        match new {
            New::Value(value) if is_lines && value.as_array().is_none() => Err(not_lines()),
            New::Value(value) => {
                let old = self.value(node)?;
                let mut fitted = old.clone();
                self.fit(Patch::new().replace("", value)?, &mut fitted)?;
                // Always rewrite a number that was given differently. `20` over
                // 19.999999999999999999 is equal once both are floats, but the file's digits must
                // still change.
                if self.syntax.form == Form::Json && value.as_number().is_some() && *value != old {
                    return self.node(New::Value(&fitted), line).map(|number| *node = number);
                }
                self.assign(node, line, &old, &fitted)
            }
            New::Moved(bytes, _) if is_lines => {
                let list = self.syntax.open(&bytes.into())?.filter(|it| it.kind == Kind::List);
                let mut lines = self.syntax.open_lines(b"")?;
                for (at, item) in list.ok_or_else(not_lines)?.entries.into_iter().enumerate() {
                    lines.insert(at, Entry::of(item.value), &self.spacing);
                }
                *node = Node::Open(lines.into());
                Ok(())
            }
            moved => self.node(moved, line).map(|moved| *node = moved),
        }
    }

    /// Makes a node that holds `old` hold `new`, and keeps the bytes of all that is in both.
    fn assign(&self, node: &mut Node<'_>, line: Line, old: &Value, new: &Value) -> Attempt {
        // CBOR's `undefined` reads as null here, but setting it to null must still change it.
        let is_plain =
            || Ok::<_, Problem>(self.syntax.decode(&self.bytes(node)?, Loss::Forbidden).is_ok());
        if old == new && (!new.is_null() || is_plain()?) {
            return Ok(());
        }
        match (old, new, node) {
            (Value::Map(old), Value::Map(new), node) => {
                let map = self.open(node, line)?;
                for (key, value) in new.iter().filter(|(key, _)| !old.contains_key(*key)) {
                    self.insert(map, map.entries.len(), key.clone(), New::Value(value))?;
                }
                for at in (0..old.len()).rev() {
                    let (line, entry) = (map.line_of(at), &mut map.entries[at]);
                    match old.get(&entry.key).zip(new.get(&entry.key)) {
                        Some((old, new)) => self.assign(&mut entry.value, line, old, new)?,
                        None => drop(map.remove(at)),
                    }
                }
                Ok(())
            }
            (Value::Array(old), Value::Array(new), node) if self.syntax.is_list(node) => {
                self.assign_items(self.open(node, line)?, old, new)
            }
            (.., node) => {
                let mut bytes = self.syntax.kept_tags(&self.bytes(node)?, old, new).to_vec();
                self.syntax.print(&self.node(New::Value(new), line)?, &mut bytes)?;
                *node = Node::Whole(bytes.into());
                Ok(())
            }
        }
    }

    /// An old item goes to the place of an equal new one, wherever that is. The other old items are
    /// changed into the other new ones, in order.
    fn assign_items(&self, list: &mut Container<'_>, old: &[Value], new: &[Value]) -> Attempt {
        let stays = |at: usize| old.get(at).is_some_and(|item| new.get(at) == Some(item));
        let mut alike = HashMap::<_, VecDeque<_>>::new();
        for at in (0..old.len()).filter(|&at| !stays(at)) {
            alike.entry(old[at].to_string()).or_default().push_back(at);
        }
        let source = |at| match stays(at) {
            true => Some(at),
            false => alike.get_mut(&new[at].to_string())?.pop_front(),
        };
        let sources: Vec<_> = (0..new.len()).map(source).collect();
        let used: HashSet<_> = sources.iter().flatten().copied().collect();
        let mut unused = (0..old.len()).filter(|at| !used.contains(at));

        let empty = || Node::Whole(Bytes::default());
        let taken = list.entries.iter_mut().map(|it| std::mem::replace(&mut it.value, empty()));
        let mut nodes: Vec<_> = taken.map(Some).collect();
        (old.len()..new.len()).for_each(|at| list.insert(at, Entry::of(empty()), &self.spacing));
        (new.len()..old.len()).rev().for_each(|at| drop(list.remove(at)));
        for (at, source) in sources.into_iter().enumerate() {
            let (line, source) = (list.line_of(at), source.or_else(|| unused.next()));
            let slot = &mut list.entries[at].value;
            match source.and_then(|from| Some((nodes[from].take()?, &old[from]))) {
                Some((node, old)) => {
                    *slot = node;
                    self.assign(slot, line, old, &new[at])?;
                }
                None => *slot = self.node(New::Value(&new[at]), line)?,
            }
        }
        Ok(())
    }
}

/// The key that a step makes: an integer in a map whose keys are integers, else text.
fn new_key(map: &Container<'_>, step: &str) -> Value {
    let model = map.entries.first().and_then(|first| first.key.as_number());
    let integer = step.parse::<i128>().ok().filter(|integer| integer.to_string() == step);
    match integer.filter(|_| model.is_some_and(|model| !model.is_float())) {
        Some(integer) => Value::Number(Number::I128(integer)),
        None => step.into(),
    }
}
