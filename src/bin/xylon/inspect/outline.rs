//! Choosing the places that get a line, so that a long array or a deep tree stays readable.
//!
//! An [`Outline`] follows the events of a walk, and says of each whether its place is shown. The
//! tree and the sizes both use one.

use xylon::layout::{Event, Name};

use crate::text::abridge;

/// The characters of a name that are shown.
const SHOWN_CHARACTERS: usize = 60;

/// How much of a tree is shown.
#[derive(Clone, Copy)]
pub struct Scope {
    /// The items of one array that get a line each.
    pub items: usize,
    /// The levels that get lines.
    pub depth: usize,
}

/// What becomes of the place that an event is about.
#[derive(Clone, Copy, PartialEq)]
pub enum Visibility {
    Shown,
    /// It has just been entered, and counts towards its parent's `… 5 more`.
    Folded,
    /// It is folded, or inside a place that is.
    Hidden,
}

/// Follows a walk, and folds what is out of scope.
pub struct Outline {
    scope: Scope,
    /// For each open place that is shown, the series that its latest child belongs to.
    open: Vec<Series>,
    /// The number of open places that are not shown.
    hidden: usize,
}

/// Neighbours that make an array: they have one name, or they are all numbered.
#[derive(Default)]
struct Series {
    name: Option<String>,
    length: usize,
}

impl Outline {
    pub fn new(scope: Scope) -> Self {
        Outline { scope, open: vec![Series::default()], hidden: 0 }
    }

    pub fn follow(&mut self, event: &Event<'_>) -> Visibility {
        let is_hidden = self.hidden > 0;
        match event {
            Event::Enter(_) if is_hidden => self.hidden += 1,
            Event::Leave if is_hidden => self.hidden -= 1,
            Event::Enter(name) => return self.enter(*name),
            Event::Leave => _ = self.open.pop(),
            _ => {}
        }
        if is_hidden { Visibility::Hidden } else { Visibility::Shown }
    }

    fn enter(&mut self, name: Name<'_>) -> Visibility {
        let name = match name {
            Name::Key(key) if key.parse::<i64>().is_err() => Some(key),
            _ => None,
        };
        let depth = self.open.len();
        let series = &mut self.open[depth - 1];
        if series.name.as_deref() != name {
            *series = Series { name: name.map(String::from), length: 0 };
        }
        series.length += 1;
        if series.length > self.scope.items || depth > self.scope.depth {
            self.hidden = 1;
            return Visibility::Folded;
        }
        self.open.push(Series::default());
        Visibility::Shown
    }
}

/// A name as it is drawn.
pub fn label(name: Name<'_>) -> String {
    match name {
        Name::Index(index) => format!("[{index}]"),
        Name::Key(key) if !key.is_empty() => abridge(key, SHOWN_CHARACTERS),
        _ => "\"\"".into(),
    }
}

/// What is drawn to the left of a child's name, and to the left of its own children.
pub fn branch(is_last: bool) -> (&'static str, &'static str) {
    if is_last { ("└─ ", "   ") } else { ("├─ ", "│  ") }
}
