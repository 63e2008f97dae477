//! Adding up where a file's bytes go, by purpose and by place, and drawing that.
//!
//! The totals are gathered during the first walk. Only the largest children of a place are kept,
//! and the others are folded into a count, so memory stays small for a large file.

use std::cmp::Reverse;
use std::io::{self, Write};

use xylon::layout::{Event, Role};

use super::outline::{Outline, Scope, Visibility, branch, label};
use crate::terminal::{FAINT, NAME, TYPE, paint};

/// The characters in a full bar.
const BAR_WIDTH: usize = 20;
const PURPOSES: [&str; 5] = ["data", "names", "comments", "structure", "padding and unused"];

/// A role's position in [`PURPOSES`]. A line of text counts as structure, until an `Event::Share`
/// moves some of its bytes to another purpose.
fn purpose(role: Role) -> usize {
    match role {
        Role::Data => 0,
        Role::Name => 1,
        Role::Comment => 2,
        Role::Padding => 4,
        _ => 3,
    }
}

pub struct Sizes {
    outline: Outline,
    /// The children of one place that are listed.
    largest: usize,
    totals: [usize; PURPOSES.len()],
    /// The place that the walk is in, and those around it.
    place: Tally,
    outer: Vec<Tally>,
}

/// The bytes of one place of the file.
#[derive(Default)]
struct Tally {
    name: String,
    has_type: bool,
    /// Its own bytes and those of all below it.
    size: usize,
    children: Vec<Tally>,
    /// The children that are not listed, and their bytes.
    folded: usize,
    folded_size: usize,
}

impl Tally {
    /// Sorts the children, and folds all but the largest.
    fn keep(&mut self, largest: usize) {
        self.children.sort_by_key(|child| Reverse(child.size));
        for child in self.children.drain(largest.min(self.children.len())..) {
            self.folded += 1;
            self.folded_size += child.size;
        }
    }
}

impl Sizes {
    pub fn new(scope: Scope, largest: usize) -> Self {
        let (outline, place) = (Outline::new(scope), Tally::default());
        Sizes { outline, largest, totals: [0; _], place, outer: Vec::new() }
    }

    pub fn see(&mut self, event: &Event<'_>) {
        match (event, self.outline.follow(event)) {
            (Event::Enter(name), Visibility::Shown) => {
                let child = Tally { name: label(*name), ..Tally::default() };
                self.outer.push(std::mem::replace(&mut self.place, child));
            }
            (Event::Enter(_), Visibility::Folded) => self.place.folded += 1,
            (Event::Leave, Visibility::Shown) => self.leave(),
            (Event::Value { .. }, Visibility::Shown) => self.place.has_type = true,
            (Event::Field { range, role, .. }, visibility) => {
                self.add(range.len(), *role, visibility)
            }
            (&Event::Share { size, role }, visibility) => {
                let lines = &mut self.totals[purpose(Role::Line)];
                *lines = lines.saturating_sub(size);
                self.add(size, role, visibility);
            }
            _ => {}
        }
    }

    fn add(&mut self, size: usize, role: Role, visibility: Visibility) {
        self.totals[purpose(role)] += size;
        self.place.size += size;
        if visibility != Visibility::Shown {
            self.place.folded_size += size;
        }
    }

    fn leave(&mut self) {
        let mut child = std::mem::replace(&mut self.place, self.outer.pop().unwrap_or_default());
        child.keep(self.largest);
        // A place that has no type and only one value is shown as that value.
        if matches!(&child.children[..], [only] if only.name == "[0]" && !child.has_type) {
            child.children = Vec::new();
        }
        self.place.size += child.size;
        self.place.children.push(child);
        // Folding only at twice the limit avoids a sort for each child.
        if self.place.children.len() / 2 > self.largest {
            self.place.keep(self.largest);
        }
    }

    pub fn draw(mut self, file_size: usize, out: &mut dyn Write) -> io::Result<()> {
        self.totals[purpose(Role::Padding)] += file_size.saturating_sub(self.totals.iter().sum());
        writeln!(out)?;
        for (purpose, total) in PURPOSES.iter().zip(self.totals).filter(|(_, total)| *total > 0) {
            writeln!(out, "{} {purpose}", measure(total, file_size))?;
        }
        writeln!(out)?;
        self.place.keep(self.largest);
        draw_children(&self.place, "", file_size, out)
    }
}

fn draw_children(
    parent: &Tally,
    indent: &str,
    whole: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let start = |size, branch| format!("{} {FAINT}{indent}{branch}{FAINT:#}", measure(size, whole));
    for (index, child) in parent.children.iter().enumerate() {
        let (branch, trunk) = branch(index + 1 == parent.children.len() && parent.folded == 0);
        writeln!(out, "{}{}", start(child.size, branch), paint(NAME, &child.name))?;
        draw_children(child, &format!("{indent}{trunk}"), whole, out)?;
    }
    if parent.folded > 0 {
        let start = start(parent.folded_size, branch(true).0);
        writeln!(out, "{start}{FAINT}… {} more{FAINT:#}", parent.folded)?;
    }
    Ok(())
}

/// A number of bytes, its share of the whole, and a bar.
fn measure(part: usize, whole: usize) -> String {
    let (digits, share) = (whole.to_string().len(), (part as f64 / whole.max(1) as f64).min(1.0));
    let eighths = (share * (8 * BAR_WIDTH) as f64).ceil() as usize;
    let bar = "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    format!("{part:>digits$} {:>5.1}% {TYPE}{bar:BAR_WIDTH$}{TYPE:#}", 100.0 * share)
}
