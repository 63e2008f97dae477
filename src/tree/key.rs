//! [`Key`], by which a child is found in its parent.
//!
//! It converts between a key's three forms: the name that a file stores, the value that serde sees,
//! and the step of a pointer.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use core::fmt;

use crate::error::{Error, ErrorKind, Result};
use crate::limits::Depth;
use crate::shared::de::Name;
use crate::shared::key;
use crate::shared::name::{NameRule, RESERVED};
use crate::value::Value;

/// A list's position or a map's key. It prints as the step of a pointer that leads to it, before
/// escaping.
///
/// ```
/// use xylon::tree::Key;
/// use xylon::{Tree, dato, value};
///
/// let bytes = dato::to_bytes(&value!({ "tags": ["dark"] }))?;
/// let tree = Tree::from_bytes(&bytes)?;
/// assert_eq!(tree.require("/tags")?.key(), Some(&Key::Text("tags".into())));
/// assert_eq!(tree.require("/tags/0")?.key(), Some(&Key::Index(0)));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Key<'t> {
    /// A position in a list.
    Index(usize),
    /// A key that is text, with the format's escapes undone.
    Text(Cow<'t, str>),
    /// A key that is not text, such as an integer.
    Other(Value),
    /// A name that serde cannot read, as the file has it: it is not UTF-8, or is an unknown escape.
    Raw(Cow<'t, [u8]>),
}

impl<'t> Key<'t> {
    /// The key that a name in a file stands for.
    pub(crate) fn of_name(name: Name<'t, '_>, rule: NameRule, depth: Depth) -> Result<Self> {
        Ok(match name {
            Name::Lent(text) => Key::Text(text.into()),
            Name::Local(text) => Key::Text(String::from(text).into()),
            Name::Escaped(text) if text.starts_with(RESERVED) => match key::parse(text, depth) {
                Ok(key) => Key::Other(key),
                Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
                Err(_) => Key::Raw(text.as_bytes().to_vec().into()),
            },
            Name::Escaped(text) => Key::Text(rule.unescape(text).into_owned().into()),
            Name::Unsigned(number) => Key::Other(number.into()),
            Name::Signed(number) => Key::Other(number.into()),
            Name::Value(key) => Key::of_value(key).into_owned(),
        })
    }

    pub(crate) fn of_value(key: &'t Value) -> Self {
        key.as_str().map_or_else(|| Key::Other(key.clone()), |text| Key::Text(text.into()))
    }

    /// The text, if the key is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Key::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn into_owned(self) -> Key<'static> {
        match self {
            Key::Index(index) => Key::Index(index),
            Key::Text(text) => Key::Text(text.into_owned().into()),
            Key::Other(key) => Key::Other(key),
            Key::Raw(bytes) => Key::Raw(bytes.into_owned().into()),
        }
    }

    /// The same key, without a copy of its text.
    pub(crate) fn borrowed(&self) -> Key<'_> {
        match self {
            Key::Text(text) => Key::Text(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }

    /// The step of a pointer that names this key.
    pub(crate) fn step(&self) -> Cow<'_, str> {
        self.as_str().map_or_else(|| self.to_string().into(), Cow::Borrowed)
    }

    /// Whether a key that is not text may print as this step. If not, only text can match it.
    pub(crate) fn may_print_as(step: &str) -> bool {
        step.starts_with(|first: char| first.is_ascii_digit() || "-[{<$".contains(first))
            || step.starts_with("Some(")
            || step.contains('\\')
            || matches!(step, "true" | "false" | "null" | "NaN" | "inf")
    }

    /// The key as serde sees it.
    pub(crate) fn to_value(&self) -> Result<Value> {
        match self {
            Key::Index(index) => Ok((*index).into()),
            Key::Text(text) => Ok(text.clone().into()),
            Key::Other(key) => Ok(key.clone()),
            Key::Raw(bytes) => Err(match core::str::from_utf8(bytes) {
                Ok(name) => key::unknown_escape(name),
                Err(_) => Error::new(ErrorKind::Encoding, "invalid key: expected UTF-8"),
            }),
        }
    }

    /// The key as a format with this rule spells it in a file, unless it is not UTF-8.
    pub(crate) fn spelled(&self, rule: NameRule) -> Result<Cow<'_, str>> {
        if let Key::Raw(bytes) = self
            && let Ok(name) = core::str::from_utf8(bytes)
        {
            return Ok(name.into());
        }
        if let Key::Text(text) = self {
            return Ok(rule.escape(text));
        }
        let mut name = String::new();
        key::spell(&self.to_value()?, &mut name);
        Ok(name.into())
    }

    /// Adds this step to the path of an error that happened inside the child.
    #[cold]
    pub(crate) fn around(&self, error: Error) -> Error {
        match self {
            Key::Index(index) => error.in_item(*index),
            key => error.in_key(key),
        }
    }
}

impl fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Key::Index(index) => index.fmt(f),
            Key::Text(text) => f.pad(text),
            Key::Other(key) => key.fmt(f),
            Key::Raw(bytes) => bytes.escape_ascii().fmt(f),
        }
    }
}
