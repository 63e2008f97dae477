//! Carrying out a patch's operations on a draft.
//!
//! Each operation opens the containers on the way to its target and changes the last one. No format
//! writes anything until all have succeeded, so a patch applies whole or not at all.

use alloc::string::String;

use super::compare::{Likeness, same};
use super::cursor::Allowance;
use super::data::{Body, Data, Draft};
use super::fit::{Fit, key_like};
use super::key::Key;
use super::patch::{IfAbsent, Instruction, Operation, Patch};
use super::walk::{inside, measure, missing, to_value};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::{Depth, Limits, Work};
use crate::pointer::{self, Pointer};
use crate::value::Value;

/// The step that stands for the end of a list.
const END: &str = "-";

/// A tree while a patch is applied to it.
pub(super) struct Editor<'t> {
    root: Draft<'t>,
    old: Data<'t>,
    limits: Limits,
    /// How much `copy` and `move` may still add. A few copies of a tree into itself would otherwise
    /// fill memory.
    work: Work,
}

/// The list or map in which an operation's pointer ends.
struct Parent<'d, 't> {
    draft: &'d mut Draft<'t>,
    /// The pointer to this parent.
    path: Pointer,
    /// The pointer's last step, which names the child.
    step: String,
    /// The depth that is left for a child.
    depth: Depth,
}

/// Where an added value goes.
enum Target<'t> {
    /// In place of the entry at this position.
    Existing(usize),
    /// At this position, under a new key.
    New(usize, Key<'t>),
}

impl<'t> Parent<'_, 't> {
    fn missing(&self) -> Error {
        missing(self.draft.data(), &self.path, &self.step)
    }

    fn existing(&mut self) -> Result<usize> {
        self.draft.position(&self.step)?.ok_or_else(|| self.missing())
    }

    fn target(&mut self) -> Result<Target<'t>> {
        let position = match &self.draft.body {
            Body::List(items) if self.step == END => Some(items.len()),
            Body::List(items) => pointer::position(&self.step).filter(|&at| at <= items.len()),
            Body::Map(entries) => {
                let end = entries.len();
                return Ok(match self.draft.position(&self.step)? {
                    Some(position) => Target::Existing(position),
                    None => Target::New(end, new_key(&self.step, self.draft.first_key()?.as_ref())),
                });
            }
            _ => None,
        };
        position.map(|at| Target::New(at, Key::Index(at))).ok_or_else(|| self.missing())
    }

    /// The item whose types a new one takes. A new entry of a map has none.
    fn neighbour(&mut self, position: usize) -> Result<Option<Data<'t>>> {
        if let Body::List(_) = self.draft.body { self.draft.neighbour(position) } else { Ok(None) }
    }
}

/// The key that a step makes in a map whose first key is `first`.
pub(super) fn new_key<'t>(step: &str, first: Option<&Key<'_>>) -> Key<'t> {
    key_like(step, first).unwrap_or_else(|| Key::Text(String::from(step).into()))
}

impl<'t> Editor<'t> {
    pub(super) fn new(old: Data<'t>, limits: Limits, size: usize) -> Self {
        Editor { root: Draft::same(old), old, limits, work: Work::new(limits, size) }
    }

    /// The tree after all of a patch.
    pub(super) fn run(mut self, patch: &'t Patch) -> Result<Draft<'t>> {
        patch.0.iter().try_for_each(|instruction| self.apply(instruction))?;
        self.allow(Allowance::WHOLE_FILE);
        self.root.settle()?;
        Ok(self.root)
    }

    fn allow(&self, allowance: Allowance) {
        if let Data::Stored(cursor, _) = self.old {
            cursor.allow(allowance);
        }
    }

    pub(super) fn apply(&mut self, instruction: &'t Instruction) -> Result<()> {
        self.allow(Allowance::WHOLE_FILE);
        let (fit, path) = (instruction.fit, instruction.operation.path());
        match &instruction.operation {
            Operation::Add { value, .. } => self.add(path, value, fit),
            Operation::Replace { value, .. } if instruction.if_absent == IfAbsent::Add => {
                let parent = self.parent(path)?;
                match parent.is_some_and(|parent| matches!(parent.draft.body, Body::Map(_))) {
                    true => self.add(path, value, fit),
                    false => self.replace(path, value, fit),
                }
            }
            Operation::Replace { value, .. } => self.replace(path, value, fit),
            Operation::Remove { .. } => self.remove(path).map(drop),
            Operation::Move { from, .. } => self.relocate(from, path),
            Operation::Copy { from, .. } => {
                let copy = self.find(from)?.0.clone();
                self.put(path, copy, Cost::Charged)
            }
            Operation::Test { value, .. } => self.test(path, value),
        }
    }

    /// Opens everything on the way to a value, and gives the value with the depth left for it.
    fn find(&mut self, path: &Pointer) -> Result<(&mut Draft<'t>, Depth)> {
        let (mut draft, mut depth) = (&mut self.root, Depth::new(self.limits));
        for (passed, step) in path.steps().enumerate() {
            draft.open()?;
            let Some(position) = draft.position(&step)? else {
                return Err(missing(draft.data(), &path.steps().take(passed).collect(), &step));
            };
            (draft, depth) = (&mut draft.container()?.entry(position)?.draft, inside(depth)?);
        }
        Ok((draft, depth))
    }

    /// Opens the parent of a value. `None` for the root, which has none.
    fn parent(&mut self, path: &Pointer) -> Result<Option<Parent<'_, 't>>> {
        let mut path = path.clone();
        let Some(step) = path.pop() else { return Ok(None) };
        let (draft, depth) = self.find(&path)?;
        draft.open()?;
        Ok(Some(Parent { draft, path, step, depth: inside(depth)? }))
    }

    fn replace(&mut self, path: &Pointer, value: &'t Value, fit: Fit) -> Result<()> {
        let (old, (draft, depth)) = (self.old, self.find(path)?);
        let merged = measure(Data::Value(value), depth).and_then(|_| {
            // Merging reads a value again at each level, which would use up the work budget. So the
            // limits are checked once ahead of it, and the work is then not counted.
            if let (Data::Stored(cursor, _), Value::Array(_) | Value::Map(_)) = (old, value) {
                measure(draft.data(), depth)?;
                cursor.allow(Allowance::Unbounded);
            }
            fit.merge(draft, Data::Value(value), depth)
        });
        merged.map_err(|error| error.under(path))
    }

    fn add(&mut self, path: &Pointer, value: &'t Value, fit: Fit) -> Result<()> {
        let Some(mut parent) = self.parent(path)? else { return self.replace(path, value, fit) };
        let Target::New(position, key) = parent.target()? else {
            return self.replace(path, value, fit);
        };
        let new = fit.conform(Data::Value(value), parent.neighbour(position)?, parent.depth);
        parent.draft.container()?.insert(position, key, new.map_err(|error| error.under(path))?);
        Ok(())
    }

    fn remove(&mut self, path: &Pointer) -> Result<Draft<'t>> {
        let no_root = || Error::new(ErrorKind::InvalidValue, "the root cannot be removed");
        let mut parent = self.parent(path)?.ok_or_else(no_root)?;
        let position = parent.existing()?;
        parent.draft.remove(position)
    }

    fn relocate(&mut self, from: &Pointer, to: &Pointer) -> Result<()> {
        if from == to {
            return self.find(from).map(drop);
        }
        if to.is_within(from) {
            let message = format_args!("`{from}` cannot be moved into itself, to `{to}`");
            return Err(Error::new(ErrorKind::InvalidValue, message));
        }
        if self.rename(from, to)? {
            return Ok(());
        }
        let moved = self.remove(from)?;
        // Only a move to a deeper place can pass the depth limit, so only then is the value
        // measured.
        let is_deeper = to.steps().count() > from.steps().count();
        self.put(to, moved, if is_deeper { Cost::Charged } else { Cost::Free })
    }

    /// Gives an entry a new key where it stands, if that is all that a move does.
    fn rename(&mut self, from: &Pointer, to: &Pointer) -> Result<bool> {
        let mut home = to.clone();
        let (Some(name), Some(mut parent)) = (home.pop(), self.parent(from)?) else {
            return Ok(false);
        };
        let is_one_map = home == parent.path && matches!(parent.draft.body, Body::Map(_));
        if !is_one_map || parent.draft.position(&name)?.is_some() {
            return Ok(false);
        }
        let (position, key) =
            (parent.existing()?, new_key(&name, parent.draft.first_key()?.as_ref()));
        parent.draft.container()?.rename(position, key).map(|()| true)
    }

    /// Adds a value that comes from elsewhere in the tree, as it is.
    fn put(&mut self, path: &Pointer, draft: Draft<'t>, cost: Cost) -> Result<()> {
        if cost == Cost::Charged {
            let depth = self.parent(path)?.map(|parent| parent.depth);
            let size = measure(draft.data(), depth.unwrap_or(Depth::new(self.limits)));
            size.and_then(|size| self.work.charge(size)).map_err(|error| error.under(path))?;
        }
        let Some(mut parent) = self.parent(path)? else {
            self.root = draft;
            return Ok(());
        };
        match parent.target()? {
            Target::New(position, key) => parent.draft.container()?.insert(position, key, draft),
            Target::Existing(position) => {
                let entry = parent.draft.container()?.entry(position)?;
                (entry.draft, entry.old) = (draft, None);
            }
        }
        Ok(())
    }

    fn test(&mut self, path: &Pointer, expected: &Value) -> Result<()> {
        let (found, depth) = self.find(path)?;
        if same(found.data(), Data::Value(expected), Likeness::Loose, depth)? {
            return Ok(());
        }
        let message = match found.data().children()?.next() {
            None => alloc::format!("expected {expected}, found {}", to_value(found.data(), depth)?),
            Some(_) => alloc::format!("expected {expected}"),
        };
        let error = Error::new(ErrorKind::InvalidValue, format_args!("a test failed: {message}"));
        Err(found.data().locate(error).under(path))
    }

    /// Whether [`Fit::Natural`] would make an operation store something that is not equal to its
    /// value, for example by rounding it. The operation is not applied.
    pub(super) fn would_alter(&mut self, operation: &'t Operation) -> Result<bool> {
        let (mut trial, value, depth) = match operation {
            Operation::Replace { path, value } => {
                let (old, depth) = self.find(path)?;
                let mut trial = old.clone();
                Fit::Natural.merge(&mut trial, Data::Value(value), depth)?;
                (trial, value, depth)
            }
            Operation::Add { path, value } => {
                let Some(mut parent) = self.parent(path)? else { return Ok(true) };
                let Target::New(position, _) = parent.target()? else { return Ok(true) };
                let like = parent.neighbour(position)?;
                (Fit::Natural.conform(Data::Value(value), like, parent.depth)?, value, parent.depth)
            }
            _ => return Ok(false),
        };
        trial.settle()?;
        Ok(!same(trial.data(), Data::Value(value), Likeness::Data, depth)?)
    }
}

/// Whether putting a value somewhere can make the tree larger or deeper.
#[derive(Clone, Copy, PartialEq)]
enum Cost {
    Free,
    Charged,
}

impl Patch {
    /// Applies the patch to a value, by the rules of [`Tree::patch`](crate::Tree::patch).
    ///
    /// ```
    /// let mut config = xylon::value!({ "ports": [80] });
    /// xylon::Patch::new().insert("/ports/-", 443)?.apply(&mut config)?;
    /// assert_eq!(config, xylon::value!({ "ports": [80, 443] }));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a pointer leads nowhere, a test fails, or the result passes the default [`Limits`]. The
    /// value is then as it was.
    pub fn apply(&self, value: &mut Value) -> Result<()> {
        self.apply_within(value, Limits::new())
    }

    /// [`apply`](Self::apply) with other limits.
    ///
    /// # Errors
    ///
    /// As [`apply`](Self::apply), with these limits in place of the default ones.
    pub fn apply_within(&self, value: &mut Value, limits: Limits) -> Result<()> {
        let (old, depth) = (Data::Value(value), Depth::new(limits));
        // A `Value` has no file whose size would set the work budget, so a size is estimated.
        let size = usize::try_from(measure(old, depth)? / Work::NUMBER).unwrap_or(usize::MAX);
        let new = to_value(Editor::new(old, limits, size).run(self)?.data(), depth)?;
        *value = new;
        Ok(())
    }
}
