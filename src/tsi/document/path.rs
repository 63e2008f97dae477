//! Following a path through elements. It is either the format's own, `Window\Size`, or a JSON
//! Pointer, `/Window/Size`.
//!
//! A name may start with `/`, so text could be both. It is a pointer only where the format's own
//! reading finds nothing and the pointer's first step finds something.

use alloc::borrow::Cow;
use alloc::string::ToString;
use alloc::vec::Vec;

use super::element::Element;
use crate::error::{Error, ErrorKind};
use crate::limits::{Depth, Limits};
use crate::pointer;
use crate::shared::key;
use crate::shared::name::RESERVED;
use crate::tsi::mapping::{NAMES, ROOT_VALUE};
use crate::tsi::wire::Kind;

/// How far a path leads through the existing elements, and what is left of it.
#[derive(Default)]
pub(super) struct Route<'a> {
    /// The positions of the elements on the way, each among its siblings.
    pub(super) found: Vec<usize>,
    /// The names of the further elements that the path asks for.
    pub(super) missing: Vec<Cow<'a, str>>,
    pub(super) is_pointer: bool,
}

pub(super) fn not_found(path: &str) -> Error {
    Error::new(ErrorKind::NotFound, format_args!("no element has the path `{path}`"))
}

/// The step of a pointer that stands for an element's name.
pub(super) fn step_for(name: &str) -> Cow<'_, str> {
    let typed = name.starts_with(RESERVED).then(|| key::parse(name, Depth::new(Limits::new())));
    match typed {
        Some(Ok(key)) => key.as_label().to_string().into(),
        _ => NAMES.unescape(name),
    }
}

impl Element {
    /// The element at a path from this node. A pointer to one line of an attribute, or to one
    /// coordinate, gives the attribute.
    pub fn get(&self, path: &str) -> Option<&Element> {
        Some(self.at(&self.holder(path)?))
    }

    /// As [`get`](Self::get), to change.
    pub fn get_mut(&mut self, path: &str) -> Option<&mut Element> {
        Some(self.at_mut(&self.holder(path)?))
    }

    /// The positions that lead to the element at a path, or to the attribute that a pointer's last
    /// step leads into.
    fn holder(&self, path: &str) -> Option<Vec<usize>> {
        let route = self.route(path, None);
        let is_inside = match (&route.missing[..], self.at(&route.found).value()) {
            ([step], Some(text)) if route.is_pointer => match pointer::position(step) {
                Some(position) => position < text.split(['\n', ',']).count(),
                None => text.contains(','),
            },
            (missing, _) => missing.is_empty(),
        };
        is_inside.then_some(route.found)
    }

    /// The positions that lead to the element at a path.
    pub(super) fn locate(&self, path: &str, kind: Option<Kind>) -> Option<Vec<usize>> {
        Some(self.route(path, kind)).filter(|route| route.missing.is_empty()).map(|it| it.found)
    }

    pub(super) fn at(&self, positions: &[usize]) -> &Element {
        positions.iter().fold(self, |parent, &at| &parent.children[at])
    }

    pub(super) fn at_mut(&mut self, positions: &[usize]) -> &mut Element {
        positions.iter().fold(self, |parent, &at| parent.children.lend(at))
    }

    /// Follows a path of either sort. If it is the format's own, its last element must be of
    /// `kind`.
    pub(super) fn route<'a>(&self, path: &'a str, kind: Option<Kind>) -> Route<'a> {
        let own = self.follow_own(path, kind);
        if !own.found.is_empty() || !path.starts_with('/') {
            return own;
        }
        Some(self.follow_pointer(path)).filter(|route| !route.found.is_empty()).unwrap_or(own)
    }

    fn follow_own<'a>(&self, path: &'a str, last: Option<Kind>) -> Route<'a> {
        let (mut route, mut element, mut names) =
            (Route::default(), self, path.split('\\').peekable());
        while let Some(name) = names.next() {
            if matches!(name, "" | "~") {
                continue;
            }
            let kind = names.peek().map(|_| Kind::Node).or(last);
            let is_of_kind = |child: &Element| kind.is_none_or(|kind| kind == child.kind());
            match element.children.find(name, is_of_kind).filter(|_| route.missing.is_empty()) {
                Some(at) => {
                    route.found.push(at);
                    element = &element.children[at];
                }
                None => route.missing.push(name.into()),
            }
        }
        route
    }

    pub(super) fn follow_pointer<'a>(&self, text: &'a str) -> Route<'a> {
        let (mut route, mut element) = (Route { is_pointer: true, ..Route::default() }, self);
        // A pointer has no step for the element that wraps the root value.
        if let [only] = &self.children[..]
            && only.name() == ROOT_VALUE
            && !text.is_empty()
        {
            route.found.push(0);
            element = only;
        }
        for step in pointer::lenient_steps(text).into_iter().flatten() {
            match element.child_for(&step).filter(|_| route.missing.is_empty()) {
                Some(at) => {
                    route.found.push(at);
                    element = &element.children[at];
                }
                None => route.missing.push(NAMES.escape(&step).into_owned().into()),
            }
        }
        route
    }

    /// The position of the child that a step of a pointer names.
    fn child_for(&self, step: &str) -> Option<usize> {
        let spellings = [NAMES.escape(step), step.into(), [RESERVED, step].concat().into()];
        let named = spellings.iter().find_map(|name| self.children.find(name, |_| true));
        // An escaped key may be spelled differently in its name and in a pointer. Finding it takes
        // a scan of all children, which a step that is a plain word never needs.
        let is_it =
            |child: &Element| child.name().starts_with(RESERVED) && step_for(child.name()) == step;
        let is_word = step.chars().all(|c| c.is_alphanumeric() || c == '_');
        named.or_else(|| self.children.iter().take_while(|_| !is_word).position(is_it))
    }
}
