//! JSON Pointers (RFC 6901). Every path that the crate parses or prints goes through this file.
//!
//! A [`Pointer`] owns its text with the escapes in place, and is valid by construction. The free
//! functions take a `&str` apart without building one, for the look-ups of `Value` and
//! `dato::View`.

use alloc::borrow::Cow;
use alloc::string::{String, ToString};
use core::fmt;
use core::ops::Deref;
use core::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A place in a tree, written as a JSON Pointer (RFC 6901): `/servers/2/port`.
///
/// Each step is a map's key or a list's position, with `~1` for `/` and `~0` for `~`. The empty
/// pointer is the root. A step that matches no text key is tried against the other keys as they
/// print, so `/80` finds the integer key 80.
///
/// A pointer dereferences to its text, so it can be passed wherever a pointer is taken as a `&str`.
///
/// ```
/// use xylon::{Pointer, value};
///
/// let pointer = "/paths".parse::<Pointer>()?.join("a/b").join(0);
/// assert_eq!(pointer.as_str(), "/paths/a~1b/0");
/// assert_eq!(pointer.steps().collect::<Vec<_>>(), ["paths", "a/b", "0"]);
/// assert_eq!(value!({ "paths": { "a/b": [7] } }).pointer(&pointer), Some(&value!(7)));
/// # Ok::<(), xylon::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pointer(String);

/// Why some text is not a [`Pointer`]. It converts into an [`Error`](crate::Error).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum PointerError {
    /// The text is not empty, and does not start with `/`.
    #[error("a JSON Pointer is empty or starts with `/`, as in /servers/0/port")]
    NoLeadingSlash,
    /// A `~` is followed by neither `0` nor `1`.
    #[error("in a JSON Pointer, `~` is written `~0` and `/` is written `~1`")]
    BadEscape,
}

impl Pointer {
    /// The pointer to the whole tree.
    pub const fn root() -> Self {
        Pointer(String::new())
    }

    /// Whether this is the pointer to the whole tree.
    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    /// The text, with its escapes.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The keys and positions from the root down, without their escapes.
    pub fn steps(&self) -> impl DoubleEndedIterator<Item = Cow<'_, str>> {
        self.0.strip_prefix('/').into_iter().flat_map(|rest| rest.split('/')).map(unescape)
    }

    /// Adds a key or a position at the end, and escapes it.
    pub fn push(&mut self, step: impl fmt::Display) {
        self.0.push('/');
        for character in step.to_string().chars() {
            match character {
                '~' => self.0.push_str("~0"),
                '/' => self.0.push_str("~1"),
                other => self.0.push(other),
            }
        }
    }

    /// Removes the last step and gives it, unless this is the root.
    ///
    /// ```
    /// let mut pointer = xylon::Pointer::root().join("a/b");
    /// assert_eq!(pointer.pop().as_deref(), Some("a/b"));
    /// assert_eq!(pointer.pop(), None);
    /// ```
    pub fn pop(&mut self) -> Option<String> {
        let slash = self.0.rfind('/')?;
        let step = unescape(&self.0[slash + 1..]).into_owned();
        self.0.truncate(slash);
        Some(step)
    }

    /// The pointer to a child of this place.
    #[must_use]
    pub fn join(&self, step: impl fmt::Display) -> Pointer {
        let mut child = self.clone();
        child.push(step);
        child
    }

    /// Whether this place is `other` or lies inside it.
    ///
    /// ```
    /// use xylon::Pointer;
    ///
    /// let net: Pointer = "/net".parse()?;
    /// assert!(net.join("port").is_within(&net));
    /// assert!(!"/network".parse::<Pointer>()?.is_within(&net));
    /// # Ok::<(), xylon::Error>(())
    /// ```
    pub fn is_within(&self, other: &Pointer) -> bool {
        self.0.strip_prefix(&other.0).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    }
}

/// The steps of a pointer, without their escapes. A stray `~` stands for itself, as the look-ups
/// of `Value` and `dato::View` allow.
#[inline]
pub(crate) fn lenient_steps(
    text: &str,
) -> Result<impl Iterator<Item = Cow<'_, str>>, PointerError> {
    Ok(escaped_steps(text)?.map(unescape))
}

/// The steps of a pointer as it spells them.
#[inline]
pub(crate) fn escaped_steps(text: &str) -> Result<impl Iterator<Item = &str>, PointerError> {
    // An array of one character is searched in a plain loop, which suits steps of a few bytes.
    let mut steps = text.split(['/']);
    if steps.next() == Some("") { Ok(steps) } else { Err(PointerError::NoLeadingSlash) }
}

/// The bytes of a step without its escapes, for a look-up that must not allocate.
#[cfg(feature = "dato")]
pub(crate) fn unescaped_bytes(step: &str) -> impl Iterator<Item = u8> {
    let mut bytes = step.bytes().peekable();
    core::iter::from_fn(move || match bytes.next()? {
        b'~' if bytes.next_if_eq(&b'1').is_some() => Some(b'/'),
        b'~' if bytes.next_if_eq(&b'0').is_some() => Some(b'~'),
        byte => Some(byte),
    })
}

/// The position in a list that a step spells: digits alone, with no leading zero.
#[inline]
pub(crate) fn position(step: &str) -> Option<usize> {
    let is_plain = step == "0" || !step.starts_with(['0', '+']);
    step.parse().ok().filter(|_| is_plain)
}

#[inline]
fn unescape(step: &str) -> Cow<'_, str> {
    match step.bytes().any(|byte| byte == b'~') {
        // `~1` goes first, or `~01` would become `/` and not `~1`.
        true => step.replace("~1", "/").replace("~0", "~").into(),
        false => step.into(),
    }
}

impl FromStr for Pointer {
    type Err = PointerError;

    fn from_str(text: &str) -> Result<Self, PointerError> {
        drop(lenient_steps(text)?);
        match text.split('~').skip(1).all(|rest| rest.starts_with(['0', '1'])) {
            true => Ok(Pointer(text.into())),
            false => Err(PointerError::BadEscape),
        }
    }
}

/// Collects keys and positions, from the root down.
impl<T: fmt::Display> FromIterator<T> for Pointer {
    fn from_iter<I: IntoIterator<Item = T>>(steps: I) -> Self {
        let mut pointer = Pointer::root();
        steps.into_iter().for_each(|step| pointer.push(step));
        pointer
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl Deref for Pointer {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl AsRef<str> for Pointer {
    fn as_ref(&self) -> &str {
        &self.0
    }
}

impl PartialEq<str> for Pointer {
    fn eq(&self, text: &str) -> bool {
        self.0 == text
    }
}

impl PartialEq<&str> for Pointer {
    fn eq(&self, text: &&str) -> bool {
        self.0 == *text
    }
}

impl Serialize for Pointer {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Pointer {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
