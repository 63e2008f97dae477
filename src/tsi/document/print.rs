//! Writing a document in either form.
//!
//! In text, an element that still has its lines is copied as it is, so a file that was not changed
//! comes back byte for byte. Any other element is laid out with the indentation of its siblings.
//! The binary form is always written anew.

use alloc::string::String;
use alloc::vec::Vec;

use foldhash::fast::RandomState;
use hashbrown::HashMap;

use super::Document;
use super::element::Element;
use super::place::{Lines, Site, check_text};
use crate::error::Result;
use crate::limits::{Copies, Limits};
use crate::tsi::wire::{
    BinaryOutput, Head, TextOutput, check_name, check_tree_name, comment_text, indent_of,
};

impl Document {
    /// The text form. What came from text keeps its layout; the rest is laid out like its
    /// neighbours, or else as the author's library would.
    ///
    /// # Errors
    ///
    /// If a name, or CR in a value or a comment, cannot be written as text, or the nesting or the
    /// indentation of multiline values passes a limit.
    pub fn to_text(&self) -> Result<String> {
        self.check_given_name()?;
        let lines = self.root.declaration.lines.as_ref();
        let sample = lines
            .map_or("", |lines| if lines.head().is_empty() { lines.tail() } else { lines.head() });
        let unit = self.root.children.iter().find_map(indent_in_text).unwrap_or("  ");
        let out = TextOutput::like(sample);
        let limits = self.options.settings.limits;
        let mut printer = Printer { out, unit, limits, copies: Copies::new(limits) };
        printer.tree(&self.root)?;
        printer.raw(&self.trailer);
        Ok(printer.out.text)
    }

    /// The binary form, which has a node's attributes before its nodes and no place for a comment
    /// above no element. Such a comment goes to the next element, or to the tree if none follows.
    ///
    /// # Errors
    ///
    /// If the nesting passes the limit, or the file would be 4 GiB or more.
    pub fn to_binary(&self) -> Result<Vec<u8>> {
        self.check_given_name()?;
        let limits = self.options.settings.limits;
        let write = |comment: &str| {
            let (mut out, mut stray) = (BinaryOutput::new(&self.root.name, comment), String::new());
            write_children(&self.root, &mut out, &mut stray, 1, limits)?;
            Ok((out.finish()?, join(&stray, &comment_text(&self.trailer))))
        };
        let (bytes, left): (_, String) = write(self.root.comment())?;
        // Comments that no element follows go to the tree. Its comment comes first in the file, so
        // the file is then written a second time.
        if left.is_empty() {
            Ok(bytes)
        } else {
            write(&join(self.root.comment(), &left)).map(|(bytes, _)| bytes)
        }
    }

    /// The options cannot refuse a tree's name when they are given it, so that is done here. A name
    /// that came from a file is written back as it is.
    fn check_given_name(&self) -> Result<()> {
        let name = &self.options.tree_name;
        if *self.root.name == **name { check_tree_name(name) } else { Ok(()) }
    }
}

/// Joins two comments with a line break, unless one is empty.
fn join(first: &str, second: &str) -> String {
    [first, if first.is_empty() || second.is_empty() { "" } else { "\n" }, second].concat()
}

/// Writes a node's children in the binary form. `stray` carries the comments above an `end` line on
/// to the next element.
fn write_children(
    node: &Element,
    out: &mut BinaryOutput,
    stray: &mut String,
    depth: usize,
    limits: Limits,
) -> Result<()> {
    limits.check_wire_depth(depth)?;
    for child in node.children.iter() {
        let comment = join(&core::mem::take(stray), child.comment());
        let head = Head {
            is_ref: child.is_ref,
            name: &child.name,
            comments: [&comment, child.definition_comment()],
        };
        if let Some(value) = &child.value {
            out.attr(head, value);
        } else {
            out.open(head);
            write_children(child, out, stray, depth + 1, limits)?;
            out.close();
        }
    }
    for lines in
        [Site::Declaration, Site::Definition].into_iter().filter_map(|site| node.lines(site))
    {
        *stray = join(stray, &comment_text(lines.tail()));
    }
    Ok(())
}

fn indent_in_text(element: &Element) -> Option<&str> {
    Some(indent_of(element.declaration.lines.as_ref()?.head()))
}

struct Printer<'a> {
    out: TextOutput,
    /// One level of indentation.
    unit: &'a str,
    limits: Limits,
    copies: Copies,
}

impl Printer<'_> {
    /// Ends the current line if it is still open, as the last line of the old file may be.
    fn start_line(&mut self) {
        if !self.out.text.is_empty() && !self.out.text.ends_with(['\r', '\n']) {
            self.out.line(&[]);
        }
    }

    /// Copies lines from the old file.
    fn raw(&mut self, lines: &str) {
        if !lines.is_empty() {
            self.start_line();
            self.out.text.push_str(lines);
        }
    }

    fn comment(&mut self, indent: &str, comment: &str) -> Result<()> {
        self.start_line();
        check_text(comment).map(|()| self.out.comment(indent, comment))
    }

    fn tree(&mut self, root: &Element) -> Result<()> {
        let definitions = self.definitions(root)?;
        let lines = root.declaration.lines.as_ref();
        match lines {
            Some(lines) => self.raw(lines.lead()),
            None if root.comment().is_empty() => {}
            None => self.comment("", root.comment()).map(|()| self.out.line(&[]))?,
        }
        match lines.filter(|lines| !lines.head().is_empty()) {
            Some(lines) => self.raw(lines.head()),
            None => self.out.header(&root.name)?,
        }
        self.body(root, lines, "", "end tree")?;

        // A new definition gets a blank line above it, unless both it and the one before it are
        // attributes of one line with no comment.
        let is_brief = |element: &Element| {
            element.value.as_ref().is_some_and(|value| !value.contains('\n'))
                && element.definition_comment().is_empty()
        };
        let mut after_brief = false;
        for element in definitions {
            if element.lines(Site::Definition).is_none() && !(after_brief && is_brief(element)) {
                self.start_line();
                self.out.line(&[]);
            }
            self.place(element, Site::Definition, "")
                .map_err(|error| error.in_key(&element.name))?;
            after_brief = is_brief(element);
        }
        Ok(())
    }

    /// The referenced elements, in the order in which to write their definitions. Old ones keep the
    /// order that the text had, and a new one follows the reference before it in the tree. If that
    /// would swap two of one name, all are in the specification's order: depth first.
    fn definitions<'e>(&self, root: &'e Element) -> Result<Vec<&'e Element>> {
        let (mut found, mut rank) = (Vec::new(), 0);
        let mut levels = alloc::vec![root.children.iter()];
        while let Some(level) = levels.last_mut() {
            let Some(element) = level.next() else {
                levels.pop();
                continue;
            };
            if element.is_ref {
                rank = element.definition.as_ref().and_then(|it| it.rank).unwrap_or(rank);
                found.push((rank, element));
            }
            if element.value.is_none() {
                levels.push(element.children.iter());
                self.limits.check_wire_depth(levels.len())?;
            }
        }
        let mut last = HashMap::<_, u32, RandomState>::default();
        if found.iter().all(|&(rank, element)| {
            last.insert((element.kind(), &element.name), rank) <= Some(rank)
        }) {
            found.sort_by_key(|&(rank, _)| rank);
        }
        Ok(found.into_iter().map(|(_, element)| element).collect())
    }

    /// Writes an element's declaration or its definition, with its children if they belong there.
    fn place(&mut self, element: &Element, site: Site, indent: &str) -> Result<()> {
        let (lines, has_body) = (element.lines(site), site == element.body_site());
        let prefix = if element.is_ref { "ref " } else { "" };
        if let Some(lines) = lines {
            self.raw(lines.lead());
        } else {
            self.comment(indent, element.place(site).map_or("", |place| &place.comment))?;
        }
        if !element.is_ref {
            self.comment(indent, element.definition_comment())?;
        }
        match (lines, &element.value) {
            (Some(lines), _) => self.raw(lines.head()),
            (None, value) => {
                check_name(&element.name)?;
                let keyword = if value.is_some() { "attr " } else { "node " };
                match value.as_deref().filter(|_| has_body) {
                    Some(value) => {
                        let before = [indent, prefix, keyword, &element.name, " "];
                        check_text(value)?;
                        TextOutput::charge_for(&before, value, &mut self.copies)?;
                        self.out.value(&before, value);
                    }
                    None => self.out.line(&[indent, prefix, keyword, &element.name]),
                }
            }
        }
        if has_body && element.value.is_none() {
            self.body(
                element,
                lines,
                indent,
                if element.is_ref { "end ref node" } else { "end node" },
            )?;
        }
        Ok(())
    }

    /// Writes a node's children and its `end` line.
    fn body(
        &mut self,
        node: &Element,
        lines: Option<&Lines>,
        indent: &str,
        closer: &str,
    ) -> Result<()> {
        let deeper = [indent, self.unit].concat();
        let mut inner = node.children.iter().find_map(indent_in_text).unwrap_or(&deeper);
        for child in node.children.iter() {
            inner = indent_in_text(child).unwrap_or(inner);
            self.place(child, Site::Declaration, inner)
                .map_err(|error| error.in_key(&child.name))?;
        }
        match lines {
            Some(lines) => self.raw(lines.tail()),
            None => self.out.line(&[indent, closer]),
        }
        Ok(())
    }
}
