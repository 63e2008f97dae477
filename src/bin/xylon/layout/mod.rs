//! A file as it is stored: a tree with the format's own types, and what each byte means.
//!
//! Each format has a scanner that fills a [`Layout`] and stops where the file makes no more sense,
//! so that all before the damage can be shown.

mod bnl;
mod dato;
mod dendros;
mod preview;
mod shoe;
mod tsi;
mod value;

use std::fmt::Display;
use std::ops::Range;

use crate::flags::Loss;
use crate::form::Form;
use crate::input::Input;
use crate::problem::Problem;
use crate::progress;
use crate::text::abridge;
use crate::transcode::Source;

/// The characters of a name that are shown.
const NAME: usize = 60;

/// What some bytes are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Data,
    Name,
    Comment,
    Structure,
    Padding,
}

impl Role {
    pub const ALL: [Role; 5] =
        [Role::Data, Role::Name, Role::Comment, Role::Structure, Role::Padding];
}

/// How much of a file is recorded.
#[derive(Clone, Copy)]
pub struct Scope {
    /// The items of one array that get a node each.
    pub items: usize,
    /// The levels that get nodes.
    pub depth: usize,
    pub fields: bool,
}

impl Scope {
    pub const NOTHING: Scope = Scope { items: 0, depth: 0, fields: false };
}

/// A line of the tree. Its text is safe for a terminal.
#[derive(Default)]
pub struct Node {
    pub name: String,
    pub kind: String,
    pub preview: String,
    pub children: Vec<usize>,
    /// The bytes of this node and of all below it.
    pub size: usize,
    /// If not 0, this node stands for so many that are out of scope.
    pub folded: usize,
    parent: usize,
    /// How many of the last children are items of one array.
    run: usize,
}

/// Bytes with one meaning.
pub struct Field {
    pub range: Range<usize>,
    pub role: Role,
    pub depth: usize,
    pub meaning: String,
}

/// A place in the tree, whether or not it has a node of its own.
#[derive(Clone, Copy)]
struct Id {
    node: usize,
    depth: usize,
    is_folded: bool,
}

const ROOT: Id = Id { node: 0, depth: 0, is_folded: false };

pub struct Layout {
    scope: Scope,
    /// The first is the file itself. A parent comes before its children.
    pub nodes: Vec<Node>,
    /// In the order of their offsets.
    pub fields: Vec<Field>,
    /// The bytes in each of [`Role::ALL`].
    pub totals: [usize; 5],
    /// What only the scanner sees, and the library tolerates.
    pub warnings: Vec<String>,
    /// Why the scanner stopped early.
    pub damage: Option<Problem>,
}

impl Layout {
    fn new(scope: Scope) -> Layout {
        Layout {
            scope,
            nodes: vec![Node::default()],
            fields: Vec::new(),
            totals: [0; 5],
            warnings: Vec::new(),
            damage: None,
        }
    }

    pub fn of(input: Input<'_>, scope: Scope) -> Layout {
        let mut layout = Layout::new(scope);
        layout.describe(ROOT, input.form, String::new);
        progress::restart();
        layout.damage = layout.scan(input).err();
        layout.fields.sort_by_key(|field| field.range.start);
        for child in (1..layout.nodes.len()).rev() {
            let Node { parent, size, .. } = layout.nodes[child];
            layout.nodes[parent].size += size;
        }
        layout
    }

    fn scan(&mut self, input: Input<'_>) -> Result<(), Problem> {
        match input.form {
            Form::Dato => dato::scan(input, self),
            Form::Dendros => dendros::scan(input, self),
            Form::DendrosXml => {
                dendros::scan(Input { bytes: &input.dendros_bytes()?, ..input }, self)
            }
            Form::Shoe => shoe::scan(input, self),
            Form::Bnl => bnl::scan(input, self),
            Form::Tsi => tsi::scan_text(input, self),
            Form::TsiBinary => tsi::scan_binary(input, self),
            Form::Json | Form::Yaml | Form::Toml | Form::Cbor | Form::Msgpack => {
                Source::File(input).to_value(Loss::Forbidden).map(|data| value::scan(&data, self))
            }
        }
    }

    /// Adds a child, or counts it in a folded node if it is out of scope.
    fn add(&mut self, parent: Id, name: &str) -> Id {
        let depth = parent.depth + 1;
        if parent.is_folded {
            return Id { depth, ..parent };
        }
        let name = if name.is_empty() { "\"\"".into() } else { abridge(name, NAME) };
        let last = self.nodes[parent.node].children.last().copied();
        let is_position = |name: &str| name.trim_matches(['[', ']']).parse::<i64>().is_ok();
        let follows = |other: &str| other == name || (is_position(other) && is_position(&name));
        let continues = last.is_some_and(|last| follows(&self.nodes[last].name));
        let run = if continues { self.nodes[parent.node].run + 1 } else { 1 };
        self.nodes[parent.node].run = run;

        let is_folded = run > self.scope.items || depth > self.scope.depth;
        let node =
            last.filter(|&last| is_folded && self.nodes[last].folded > 0).unwrap_or_else(|| {
                let node = self.nodes.len();
                self.nodes.push(Node { name, parent: parent.node, ..Node::default() });
                self.nodes[parent.node].children.push(node);
                node
            });
        self.nodes[node].folded += usize::from(is_folded);
        Id { node, depth, is_folded }
    }

    fn add_item(&mut self, parent: Id, index: impl Display) -> Id {
        if parent.is_folded {
            self.add(parent, "")
        } else {
            self.add(parent, &format!("[{index}]"))
        }
    }

    fn describe(&mut self, id: Id, kind: impl Display, preview: impl FnOnce() -> String) {
        if !id.is_folded {
            let node = &mut self.nodes[id.node];
            (node.kind, node.preview) = (kind.to_string(), preview());
        }
    }

    /// Counts bytes that have no known place in the file.
    fn weigh(&mut self, id: Id, role: Role, size: usize) {
        self.nodes[id.node].size += size;
        self.totals[role as usize] += size;
    }

    fn field(&mut self, id: Id, range: Range<usize>, role: Role, meaning: impl FnOnce() -> String) {
        self.weigh(id, role, range.len());
        progress::reach(range.end);
        if self.scope.fields && !range.is_empty() {
            self.fields.push(Field { range, role, depth: id.depth, meaning: meaning() });
        }
    }

    fn warn(&mut self, warning: &str, offset: usize) {
        if !self.warnings.iter().any(|known| known.starts_with(warning)) {
            self.warnings.push(format!("{warning}, first at byte {offset}"));
        }
    }
}

/// Reads a file from front to back, and records each field as it is passed.
struct Tape<'a, 'l> {
    bytes: &'a [u8],
    layout: &'l mut Layout,
    at: usize,
    /// Where the field that is being read starts.
    start: usize,
}

impl<'a, 'l> Tape<'a, 'l> {
    fn new(bytes: &'a [u8], layout: &'l mut Layout) -> Self {
        Tape { bytes, layout, at: 0, start: 0 }
    }

    fn broken(&self, message: &str) -> Problem {
        Problem::malformed(message).at_byte(self.start)
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], Problem> {
        let taken = self.bytes[self.at..].get(..length);
        self.at += taken.map_or(0, <[u8]>::len);
        taken.ok_or_else(|| self.broken("the input ends too early"))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], Problem> {
        self.take(N).map(|bytes| std::array::from_fn(|at| bytes[at]))
    }

    fn byte(&mut self) -> Result<u8, Problem> {
        self.array().map(|[byte]| byte)
    }

    fn u32(&mut self) -> Result<u32, Problem> {
        self.array().map(u32::from_le_bytes)
    }

    fn signature(&mut self, signature: &[u8]) -> Result<(), Problem> {
        if self.take(signature.len())? != signature {
            return Err(self.broken("wrong signature"));
        }
        self.mark(ROOT, Role::Structure, || "signature".into());
        Ok(())
    }

    /// Makes a field of all that was read since the last one.
    fn mark(&mut self, id: Id, role: Role, meaning: impl FnOnce() -> String) {
        self.layout.field(id, self.start..self.at, role, meaning);
        self.start = self.at;
    }
}
