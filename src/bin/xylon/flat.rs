//! The form `flat`: a line of `pointer = value` for each leaf. It is only written.
//!
//! It is for `grep` and other tools that work on lines. The lines are sent in batches as the tree
//! is walked, so the output is never in memory whole.

use std::fmt::Write;

use xylon::Pointer;
use xylon::tree::{Kind, Node};

use crate::failure::Outcome;
use crate::flags::Loss;
use crate::form::{Form, Look};
use crate::input::Input;
use crate::output::Output;
use crate::show::one_line;
use crate::terminal::warn;
use crate::text::clean;
use crate::transcode::Feed;

/// The bytes of text that are collected before they are sent.
const BATCH: usize = 64 << 10;

/// Writes any valid file. What another program's form holds beyond a tree, such as a key twice or
/// a CBOR tag, is left out with a warning.
pub fn write(input: Input<'_>, name: &str, output: &mut Output) -> Outcome {
    input.with_tree(Loss::Allowed, |tree| {
        tree.validate()?;
        let mut flat = Flat { pointer: Pointer::default(), lines: String::new(), output };
        flat.walk(&tree.root()?)?;
        flat.send()
    })?;
    let is_own_tree = input.form.main_form().is_ours() || input.form == Form::Xml;
    if !is_own_tree && let Err(loss) = Feed::File(input).read_through(Loss::Forbidden) {
        warn(name, format_args!("not all is shown: {loss}"));
    }
    Ok(())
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
