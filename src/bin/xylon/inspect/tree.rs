//! Drawing a file's tree with its types.
//!
//! A line is printed as the walk passes its place, so nothing of the tree is kept. What a line must
//! know beforehand, such as whether it is its parent's last, follows from the number of children of
//! each place, which an earlier walk has counted.

use std::io::{self, Write};

use xylon::layout::{Content, Event, Name};

use super::outline::{Outline, Scope, Visibility, branch, label};
use crate::terminal::{DATA, FAINT, NAME, TYPE, paint};
use crate::text::{clean, count};

/// Counts the children of the file and of each place that is shown, in the order of their lines.
pub struct Census {
    outline: Outline,
    children: Vec<u32>,
    /// The positions in `children` of the open places.
    open: Vec<usize>,
}

impl Census {
    pub fn new(scope: Scope) -> Self {
        Census { outline: Outline::new(scope), children: vec![0], open: vec![0] }
    }

    pub fn see(&mut self, event: &Event<'_>) {
        match (event, self.outline.follow(event)) {
            (Event::Enter(_), visibility @ (Visibility::Shown | Visibility::Folded)) => {
                let parent = &mut self.children[self.open[self.open.len() - 1]];
                *parent = parent.saturating_add(1);
                if visibility == Visibility::Shown {
                    self.open.push(self.children.len());
                    self.children.push(0);
                }
            }
            (Event::Leave, Visibility::Shown) => _ = self.open.pop(),
            _ => {}
        }
    }
}

/// Prints a line for each place that is shown, during the second walk.
pub struct Drawing<'a> {
    outline: Outline,
    children: std::vec::IntoIter<u32>,
    /// Whether data is shown whole.
    all: bool,
    /// The place that the walk is in, and those around it.
    place: Branch,
    outer: Vec<Branch>,
    /// The start of a line and its type so far, while more may still be learned about its place.
    unfinished: Option<(String, String)>,
    out: &'a mut dyn Write,
}

/// A place that the walk has entered and not yet left.
#[derive(Default)]
struct Branch {
    /// What is drawn to the left of its children's branches.
    indent: String,
    /// The number of its children, and of those that the walk has reached.
    children: u32,
    passed: u32,
    /// Its last children, which were folded and have no line yet.
    folded: usize,
}

impl<'a> Drawing<'a> {
    pub fn new(census: Census, scope: Scope, all: bool, out: &'a mut dyn Write) -> Self {
        let mut children = census.children.into_iter();
        let place = Branch { children: children.next().unwrap_or(0), ..Branch::default() };
        let outline = Outline::new(scope);
        Drawing { outline, children, all, place, outer: Vec::new(), unfinished: None, out }
    }

    pub fn see(&mut self, event: &Event<'_>) -> io::Result<()> {
        match (event, self.outline.follow(event)) {
            (Event::Enter(name), Visibility::Shown) => self.enter(*name)?,
            (Event::Enter(_), Visibility::Folded) => {
                self.finish_line(Content::None)?;
                self.place.passed += 1;
                self.place.folded += 1;
            }
            (Event::Value { kind, content }, Visibility::Shown) => {
                let Some((_, known)) = &mut self.unfinished else { return Ok(()) };
                let children = |noun| count(self.place.children as usize, noun);
                *known = match content {
                    Content::Items => format!("{kind}, {}", children("item")),
                    Content::Entries => format!("{kind}, {}", children("entry")),
                    _ => kind.to_string(),
                };
                if !matches!(content, Content::None) {
                    self.finish_line(*content)?;
                }
            }
            (Event::Leave, Visibility::Shown) => self.leave()?,
            _ => {}
        }
        Ok(())
    }

    /// Ends the current place. After the walk, that is the file itself.
    pub fn leave(&mut self) -> io::Result<()> {
        self.finish_line(Content::None)?;
        self.folded_line()?;
        self.place = self.outer.pop().unwrap_or_default();
        Ok(())
    }

    fn enter(&mut self, name: Name<'_>) -> io::Result<()> {
        // A place that has no type and only one value is shown as that value.
        let is_untyped = self.unfinished.as_ref().is_some_and(|(_, kind)| kind.is_empty());
        let mut indent = self.place.indent.clone();
        if !(is_untyped && self.place.children == 1 && name == Name::Index(0)) {
            self.finish_line(Content::None)?;
            self.folded_line()?;
            self.place.passed += 1;
            self.unfinished = Some((self.branches() + &paint(NAME, label(name)), String::new()));
            indent += branch(self.place.passed == self.place.children).1;
        }
        let children = self.children.next().unwrap_or(0);
        let child = Branch { indent, children, ..Branch::default() };
        self.outer.push(std::mem::replace(&mut self.place, child));
        Ok(())
    }

    /// What is drawn to the left of the child that was passed last.
    fn branches(&self) -> String {
        let Branch { indent, children, passed, .. } = &self.place;
        paint(FAINT, format_args!("{indent}{}", branch(passed == children).0))
    }

    fn folded_line(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.place.folded) {
            0 => Ok(()),
            folded => writeln!(self.out, "{}{FAINT}… {folded} more{FAINT:#}", self.branches()),
        }
    }

    fn finish_line(&mut self, content: Content<'_>) -> io::Result<()> {
        let Some((start, kind)) = self.unfinished.take() else { return Ok(()) };
        let data = match content {
            // These may be as large as the file, and hold nothing that needs cleaning.
            Content::Numbers(_) | Content::Bytes(_)
                if self.all && !content.to_string().is_empty() =>
            {
                let kind = paint(TYPE, kind);
                return writeln!(self.out, "{start}  {kind}  {DATA}{content:#}{DATA:#}");
            }
            _ if self.all => format!("{content:#}"),
            _ => content.to_string(),
        };
        writeln!(self.out, "{start}{}", description(&kind, &data))
    }
}

/// What follows a name on its line.
pub fn description(kind: &str, data: &str) -> String {
    let parts = [(TYPE, kind), (DATA, data)].into_iter().filter(|(_, text)| !text.is_empty());
    parts.map(|(style, text)| format!("  {}", paint(style, clean(text)))).collect()
}
