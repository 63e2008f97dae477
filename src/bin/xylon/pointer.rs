//! JSON Pointers, and the places in data that they stand for.

use std::fmt::Write;
use std::str::FromStr;

use xylon::{ErrorKind, Value};

use crate::problem::Problem;
use crate::text::{abridge, count};

/// A JSON Pointer (RFC 6901), as its unescaped tokens.
#[derive(Clone, Debug)]
pub struct Pointer(pub Vec<String>);

impl FromStr for Pointer {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if !text.is_empty() && !text.starts_with('/') {
            return Err(
                "a JSON Pointer starts with `/`, as in /servers/0/port; '' is the whole file",
            );
        }
        if text.split('~').skip(1).any(|rest| !rest.starts_with(['0', '1'])) {
            return Err("in a JSON Pointer, `~` is written `~0` and `/` is written `~1`");
        }
        let unescape = |token: &str| token.replace("~1", "/").replace("~0", "~");
        Ok(Pointer(text.split('/').skip(1).map(unescape).collect()))
    }
}

/// Escapes one token of a pointer.
pub fn escape(token: &str) -> String {
    token.replace('~', "~0").replace('/', "~1")
}

/// The integer that a token spells in its plainest way.
fn integer(token: &str) -> Option<i128> {
    token.parse().ok().filter(|number: &i128| number.to_string() == token)
}

pub fn index(token: &str) -> Option<usize> {
    integer(token)?.try_into().ok()
}

/// The keys that a token can stand for, in the order in which they are tried.
pub fn keys(token: &str) -> impl Iterator<Item = Value> {
    let bool = token.parse::<bool>().ok().map(Value::from);
    [Some(token.into()), integer(token).map(Value::from), bool].into_iter().flatten()
}

/// A key as a person would type it.
pub fn label(key: &Value) -> String {
    key.as_str().map_or_else(|| key.to_string(), str::to_owned)
}

/// One step down into data.
#[derive(Clone, Debug)]
pub enum Step {
    Index(usize),
    Key(Value),
}

impl Step {
    pub fn of<'a>(&self, parent: &'a Value) -> Option<&'a Value> {
        match self {
            Step::Index(index) => parent.as_array()?.get(*index),
            Step::Key(key) => parent.as_map()?.get(key),
        }
    }

    pub fn of_mut<'a>(&self, parent: &'a mut Value) -> Option<&'a mut Value> {
        match self {
            Step::Index(index) => parent.as_array_mut()?.get_mut(*index),
            Step::Key(key) => parent.as_map_mut()?.get_mut(key),
        }
    }
}

/// A path as the library's errors show it: `servers[2].port`.
pub fn spell(steps: &[Step]) -> String {
    let mut path = String::new();
    for step in steps {
        let dot = if path.is_empty() { "" } else { "." };
        let is_word = |text: &str| {
            !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-$".contains(c))
        };
        let _ = match step {
            Step::Index(index) => write!(path, "[{index}]"),
            Step::Key(Value::String(text)) if is_word(text) => write!(path, "{dot}{text}"),
            Step::Key(key) => write!(path, "[{key}]"),
        };
    }
    path
}

/// What a pointer found in place of the child that it asked for.
pub enum Found {
    Items(usize),
    /// The number of keys, and the first few.
    Keys(usize, Vec<String>),
    Leaf,
}

impl Found {
    pub fn keys(length: usize, keys: impl Iterator<Item = String>) -> Found {
        Found::Keys(length, keys.take(8).map(|key| abridge(&key, 24)).collect())
    }
}

impl Pointer {
    pub const ROOT: Pointer = Pointer(Vec::new());

    /// The problem that the token at `depth` leads nowhere.
    pub fn missing(&self, depth: usize, found: Found) -> Problem {
        let prefix = |end| self.0[..end].iter().flat_map(|token| ["/".into(), escape(token)]);
        let parent = match depth {
            0 => "the root".into(),
            _ => format!("`{}`", prefix(depth).collect::<String>()),
        };
        let reason = match found {
            Found::Items(length) => format!("has {}, counted from 0", count(length, "item")),
            Found::Keys(0, _) => "is an empty map".into(),
            Found::Keys(length, keys) if length > keys.len() => {
                format!("has {} and {} more", keys.join(", "), length - keys.len())
            }
            Found::Keys(_, keys) => format!("has {}", keys.join(", ")),
            Found::Leaf => "is neither an array nor a map".into(),
        };
        let path: String = prefix(depth + 1).collect();
        Problem::new(ErrorKind::NotFound, format!("nothing at `{path}`: {parent} {reason}"))
    }

    /// The step that the token at `depth` takes from `parent`, and what it leads to. Bytes are
    /// first made an array, so that one of them can be reached.
    pub fn step<'a>(
        &self,
        depth: usize,
        parent: &'a mut Value,
    ) -> Result<(Step, &'a mut Value), Problem> {
        if let Value::Bytes(bytes) = parent {
            *parent = bytes.iter().copied().collect();
        }
        let token = &self.0[depth];
        let (child, found) = match parent {
            Value::Array(items) => {
                let found = Found::Items(items.len());
                (index(token).and_then(|at| Some((Step::Index(at), items.get_mut(at)?))), found)
            }
            Value::Map(map) => {
                let found = Found::keys(map.len(), map.keys().map(label));
                let key = keys(token).find(|key| map.contains_key(key));
                (key.and_then(|key| Some((Step::Key(key.clone()), map.get_mut(&key)?))), found)
            }
            _ => (None, Found::Leaf),
        };
        child.ok_or_else(|| self.missing(depth, found))
    }
}
