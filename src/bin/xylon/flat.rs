//! The form `flat`: a line of `pointer = value` for each leaf. It is only written.
//!
//! It is for `grep` and other tools that work on lines. The lines are sent in batches as the tree
//! is walked, so the output is never in memory whole.

use std::fmt::Write;

use xylon::Pointer;
use xylon::tree::{Kind, Node};

use crate::failure::Outcome;
use crate::flags::Loss;
use crate::form::Look;
use crate::input::Input;
use crate::output::Output;
use crate::show::one_line;
use crate::text::clean;

/// The bytes of text that are collected before they are sent.
const BATCH: usize = 64 << 10;

pub fn write(input: Input<'_>, output: &mut Output) -> Outcome {
    input.with_tree(Loss::Allowed, |tree| {
        tree.validate()?;
        let mut flat = Flat { pointer: Pointer::default(), lines: String::new(), output };
        flat.walk(&tree.root()?)?;
        flat.send()
    })
}

struct Flat<'o> {
    pointer: Pointer,
    lines: String,
    output: &'o mut Output,
}

impl Flat<'_> {
    /// An empty list or map counts as a leaf, and so do bytes.
    fn walk(&mut self, node: &Node<'_, '_>) -> Outcome {
        let mut is_leaf = true;
        if let Kind::List | Kind::Map = node.kind() {
            for child in node.children() {
                let child = child?;
                child.key().into_iter().for_each(|key| self.pointer.push(key));
                self.walk(&child)?;
                self.pointer.pop();
                is_leaf = false;
            }
        }
        if is_leaf {
            let _ = writeln!(self.lines, "{} = {}", clean(&self.pointer), one_line(node)?);
        }
        if self.lines.len() < BATCH { Ok(()) } else { self.send() }
    }

    fn send(&mut self) -> Outcome {
        self.output.send(std::mem::take(&mut self.lines).as_bytes(), Look::Text)
    }
}
