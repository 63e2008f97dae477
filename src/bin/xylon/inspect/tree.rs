//! Drawing a file's tree, with types or with sizes.

use std::cmp::Reverse;
use std::io::{self, Write};

use crate::layout::{Layout, Node, Role};
use crate::terminal::{DATA, FAINT, NAME, TYPE, paint};
use crate::text::{clean, count};

/// The characters in a full bar.
const BAR: usize = 20;

/// A node's lines are drawn by `line`, which is given the branches to its left.
struct Tree<'a> {
    nodes: &'a [Node],
    largest_first: bool,
    line: &'a mut dyn FnMut(&str, &Node, &Node) -> io::Result<()>,
}

impl<'a> Tree<'a> {
    /// The node that has this one's content: an untyped node with one value is shown as that value.
    fn content(&self, node: &'a Node) -> &'a Node {
        let only = match node.children[..] {
            [only] if node.kind.is_empty() => &self.nodes[only],
            _ => return node,
        };
        if only.name == "[0]" && only.folded == 0 { only } else { node }
    }

    fn children(&mut self, parent: &Node, indent: &str) -> io::Result<()> {
        let mut children: Vec<_> =
            parent.children.iter().map(|&child| &self.nodes[child]).collect();
        if self.largest_first {
            children.sort_by_key(|child| (child.folded > 0, Reverse(child.size)));
        }
        for (index, &child) in children.iter().enumerate() {
            let (branch, trunk) =
                if index + 1 == children.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            let content = self.content(child);
            (self.line)(&paint(FAINT, format_args!("{indent}{branch}")), child, content)?;
            self.children(content, &format!("{indent}{trunk}"))?;
        }
        Ok(())
    }
}

fn name(node: &Node) -> String {
    match node.folded {
        0 => paint(NAME, &node.name),
        folded => paint(FAINT, format_args!("… {folded} more")),
    }
}

fn description(node: &Node) -> String {
    let parts = [(TYPE, &node.kind), (DATA, &node.preview)].into_iter();
    parts
        .filter(|(_, text)| !text.is_empty())
        .map(|(style, text)| format!("  {}", paint(style, text)))
        .collect()
}

fn title(layout: &Layout, file: &str, size: usize, out: &mut dyn Write) -> io::Result<()> {
    let (file, root) = (paint(NAME, clean(file)), description(&layout.nodes[0]));
    writeln!(out, "{file}{root}  {}", count(size, "byte"))
}

pub fn draw(layout: &Layout, file: &str, size: usize, out: &mut dyn Write) -> io::Result<()> {
    title(layout, file, size, out)?;
    let line = &mut |branches: &str, node: &Node, content: &Node| {
        writeln!(out, "{branches}{}{}", name(node), description(content))
    };
    Tree { nodes: &layout.nodes, largest_first: false, line }.children(&layout.nodes[0], "")
}

pub fn draw_sizes(layout: &Layout, file: &str, size: usize, out: &mut dyn Write) -> io::Result<()> {
    let digits = size.to_string().len();
    let measure = |part: usize| {
        let share = (part as f64 / size.max(1) as f64).min(1.0);
        format!("{part:>digits$} {:>5.1}% {}", 100.0 * share, paint(TYPE, bar(share)))
    };
    title(layout, file, size, out)?;
    writeln!(out)?;
    let mut totals = layout.totals;
    totals[Role::Padding as usize] += size.saturating_sub(layout.totals.iter().sum());
    for (role, total) in Role::ALL.into_iter().zip(totals).filter(|(_, total)| *total > 0) {
        let role = match role {
            Role::Data => "data",
            Role::Name => "names",
            Role::Comment => "comments",
            Role::Structure => "structure",
            Role::Padding => "padding and unused",
        };
        writeln!(out, "{} {role}", measure(total))?;
    }
    writeln!(out)?;
    let line = &mut |branches: &str, node: &Node, _: &Node| {
        writeln!(out, "{} {branches}{}", measure(node.size), name(node))
    };
    Tree { nodes: &layout.nodes, largest_first: true, line }.children(&layout.nodes[0], "")
}

fn bar(share: f64) -> String {
    let eighths = (share * (8 * BAR) as f64).ceil() as usize;
    let tip = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    format!("{:BAR$}", "█".repeat(eighths / 8) + tip)
}
