//! Walking items: where the walk is, how deep, and why it stopped.
//!
//! Every writer reads containers through the [`Trail`], which keeps the path, enforces the depth
//! limit and finds repeated keys. It also records the first failure, since the errors that follow
//! it, as reader and writer unwind through each other, say nothing useful.

use std::cell::{Cell, RefCell};
use std::fmt::Write;

use xylon::value::Map;
use xylon::{ErrorKind, Value};

use super::item::{Children, Flow, Item, Leaf, Stop, Take, label};
use crate::flags::{Bounds, Loss};
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;

/// Who failed first. Whatever fails after that is only unwinding.
enum Culprit {
    Reader,
    Writer,
    Known(Problem),
}

/// One part of the path from the root to the current item.
enum Segment {
    Index(usize),
    Key(Value),
}

/// The stand-in error that a reader returns after a [`Stop`]. [`Trail::explain`] replaces it with
/// the real cause, and keeps its position.
pub fn stopped() -> Problem {
    Problem::malformed("the input holds no value")
}

/// The state of one walk. Reader and writer share it, so it changes through cells.
pub struct Trail {
    pub bounds: Bounds,
    pub loss: Loss,
    /// The input's form, if the data comes from a file.
    pub from: Option<Form>,
    /// The bytes of the input, on which the work that it may cause depends.
    size: usize,
    /// The path of the value at which the walk starts.
    start: String,
    /// A failure skips the pops, so this then still leads to where it happened.
    path: RefCell<Vec<Segment>>,
    depth: Cell<u32>,
    culprit: RefCell<Option<Culprit>>,
}

impl Trail {
    pub fn new(bounds: Bounds, loss: Loss) -> Self {
        let (start, path, depth, culprit) = Default::default();
        Trail { bounds, loss, from: None, size: 0, start, path, depth, culprit }
    }

    pub fn of_file(input: Input<'_>, loss: Loss) -> Self {
        let size = input.bytes.len();
        Trail { from: Some(input.form), size, ..Trail::new(input.flags.bounds, loss) }
    }

    pub fn starting_at(self, path: &str) -> Self {
        Trail { start: path.into(), ..self }
    }

    pub fn output_limits(&self) -> xylon::Limits {
        self.bounds.for_output(self.size)
    }

    /// Refuses `cost` bytes of work, caused by `what`, if that is past the limit.
    pub fn afford(&self, cost: usize, what: &str) -> Result<(), Problem> {
        if cost <= self.bounds.work(self.size) { Ok(()) } else { Err(Problem::too_much(what)) }
    }

    fn blame(&self, culprit: Culprit) -> Stop {
        self.culprit.borrow_mut().get_or_insert(culprit);
        Stop
    }

    pub fn fail(&self, problem: Problem) -> Stop {
        self.blame(Culprit::Known(problem))
    }

    pub fn reader_failed(&self) -> Stop {
        self.blame(Culprit::Reader)
    }

    pub fn writer_failed(&self) -> Stop {
        self.blame(Culprit::Writer)
    }

    /// Records the error that a writer has finally returned, unless something else had failed
    /// first.
    pub fn writer_returned(&self, problem: Problem) -> Stop {
        self.culprit.borrow_mut().take_if(|culprit| matches!(culprit, Culprit::Writer));
        self.fail(problem)
    }

    /// Allows a loss only under `--lossy`. The message says what is lost, and what would be done.
    pub fn lose(&self, kind: ErrorKind, what: impl FnOnce() -> String, remedy: &str) -> Flow {
        let message = match self.loss {
            Loss::Allowed => return Ok(()),
            Loss::Refused => format!("{}; --lossy {remedy}", what()),
            Loss::Forbidden => what(),
        };
        Err(self.fail(Problem::new(kind, message)))
    }

    /// The first failure, given the error that the reader has returned in the end.
    pub fn explain(&self, from_reader: Problem) -> Problem {
        let problem = match self.culprit.take() {
            Some(Culprit::Known(problem)) => problem.placed_like(from_reader),
            _ => from_reader,
        };
        problem.under(self.place())
    }

    /// Where the walk is, as the library's errors show it: `servers[2].port`.
    fn place(&self) -> String {
        let is_word = |text: &str| {
            !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-$".contains(c))
        };
        let mut path = self.start.clone();
        for segment in self.path.borrow().iter() {
            let dot = if path.is_empty() { "" } else { "." };
            let _ = match segment {
                Segment::Index(index) => write!(path, "[{index}]"),
                Segment::Key(Value::String(text)) if is_word(text) => write!(path, "{dot}{text}"),
                Segment::Key(key) => write!(path, "[{key}]"),
            };
        }
        path
    }

    fn nested(&self, walk: impl FnOnce() -> Flow) -> Flow {
        let depth = self.depth.get();
        if depth >= self.bounds.max_depth {
            return Err(self.fail(Problem::too_deep(self.bounds.max_depth)));
        }
        self.depth.set(depth + 1);
        walk().map(|()| self.depth.set(depth))
    }

    /// Walks a list, and gives each item to `take`.
    pub fn items(&self, children: &mut dyn Children, take: Take<'_>) -> Flow {
        self.nested(|| {
            for index in 0.. {
                self.path.borrow_mut().push(Segment::Index(index));
                let found = children.next(take)?;
                self.path.borrow_mut().pop();
                if !found {
                    break;
                }
            }
            Ok(())
        })
    }

    /// Walks a map, whose keys must still differ after `rekey` has fitted them to the target.
    pub fn entries(
        &self,
        children: &mut dyn Children,
        rekey: &dyn Fn(Value) -> Flow<Value>,
        take: &mut dyn FnMut(&Value, Item<'_>) -> Flow,
    ) -> Flow {
        self.nested(|| {
            let (mut seen, mut next) = (Map::new(), Value::Null);
            while children.next(&mut |item| self.value(item).map(|key| next = key))? {
                let key = rekey(next.take())?;
                let is_repeated = seen.insert(key.clone(), Value::Null).is_some();
                if is_repeated {
                    let what = || format!("duplicate key `{}`", label(&key));
                    self.lose(ErrorKind::DuplicateKey, what, "keeps the first")?;
                }
                self.path.borrow_mut().push(Segment::Key(key.clone()));
                children.next(&mut |item| {
                    if is_repeated { self.skip(item) } else { take(&key, item) }
                })?;
                self.path.borrow_mut().pop();
            }
            Ok(())
        })
    }

    pub fn skip(&self, item: Item<'_>) -> Flow {
        match item {
            Item::Leaf(_) => Ok(()),
            Item::Seq(children) => self.items(children, &mut |item| self.skip(item)),
            Item::Map(children) => self.entries(children, &Ok, &mut |_, item| self.skip(item)),
        }
    }

    pub fn value(&self, item: Item<'_>) -> Flow<Value> {
        Ok(match item {
            Item::Leaf(Leaf::Null) => Value::Null,
            Item::Leaf(Leaf::SomeNull(depth)) => Value::SomeNull(depth),
            Item::Leaf(Leaf::Bool(value)) => Value::Bool(value),
            Item::Leaf(Leaf::Number(number)) => Value::Number(number),
            Item::Leaf(Leaf::Text(text)) => Value::String(text.into()),
            Item::Leaf(Leaf::Bytes(bytes)) => Value::Bytes(bytes.into()),
            Item::Seq(children) => {
                let mut items = Vec::new();
                self.items(children, &mut |item| self.value(item).map(|item| items.push(item)))?;
                Value::Array(items.into())
            }
            Item::Map(children) => {
                let mut map = Map::new();
                self.entries(children, &Ok, &mut |key, item| {
                    self.value(item).map(|value| drop(map.insert(key.clone(), value)))
                })?;
                Value::Map(map)
            }
        })
    }
}
