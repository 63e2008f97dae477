//! The layout of DATO. A value that several refer to is walked once.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use xylon::ErrorKind;
use xylon::dato::{Key, Type, View};

use super::{Id, Layout, ROOT, Role, preview};
use crate::flags::Bounds;
use crate::input::Input;
use crate::problem::Problem;
use crate::text::count;

/// The work charged for one entry.
const ENTRY: usize = 16;
/// The size of a slot, of a reference to a key, and of a key's length.
const WORD: usize = 4;

pub fn scan(input: Input<'_>, layout: &mut Layout) -> Result<(), Problem> {
    let (root, _) = input.dato()?;
    let either = |is, word: &str| if is { word.into() } else { format!("un{word}") };
    let flags =
        format!("{}, {}", either(root.is_aligned(), "aligned"), either(root.is_sorted(), "sorted"));
    let config = format!("configuration {}", root.config().byte());
    layout.describe(ROOT, format_args!("DATO, {config}, {flags}"), String::new);

    let id = layout.add(ROOT, "root");
    let prefix = input.flags.input_prefix.as_deref().unwrap_or("DATO").len();
    let slot = (prefix + 3).next_multiple_of(if root.is_aligned() { WORD } else { 1 });
    layout.field(ROOT, 0..prefix, Role::Structure, || "prefix".into());
    layout.field(ROOT, prefix..prefix + 1, Role::Structure, || config);
    layout.field(ROOT, prefix + 1..prefix + 2, Role::Structure, || flags);
    layout.field(ROOT, prefix + 2..prefix + 3, Role::Structure, || {
        format!("the root is {}", name(root))
    });

    let bounds = input.flags.bounds;
    let mut scanner = Scanner {
        bytes: input.bytes,
        layout,
        bounds,
        work: bounds.work(input.bytes.len()),
        is_open: HashMap::new(),
        keys: HashSet::new(),
    };
    scanner.slot(root, id, slot, &|| "root".into())
}

struct Scanner<'a> {
    bytes: &'a [u8],
    layout: &'a mut Layout,
    bounds: Bounds,
    /// The work that is left. Values may overlap, so walking each once does not bound it.
    work: usize,
    /// The values that were met, and whether the walk is still inside each.
    is_open: HashMap<(usize, Type), bool>,
    keys: HashSet<usize>,
}

fn name(view: View<'_>) -> String {
    match view.stored_type() {
        Type::StringMap => "string map".into(),
        Type::IntMap => "int map".into(),
        Type::Bytes => "byte array".into(),
        Type::VectorArray => "vector array".into(),
        Type::Reserved(code) => format!("reserved type {code}"),
        Type::Application(code) => format!("application type {code}"),
        other => format!("{other:?}").to_lowercase(),
    }
}

impl Scanner<'_> {
    fn charge(&mut self, work: usize, offset: usize) -> Result<(), Problem> {
        self.work = self.work.checked_sub(work).ok_or_else(|| {
            let message =
                "shared keys and values take too much work; `--work-factor` raises the limit";
            Problem::new(ErrorKind::Limit, message).at_byte(offset)
        })?;
        Ok(())
    }

    /// A container's slot at `at`, and the value that it holds or refers to.
    fn slot(
        &mut self,
        view: View<'_>,
        id: Id,
        at: usize,
        label: &dyn Fn() -> String,
    ) -> Result<(), Problem> {
        let (kind, offset, slot) = (view.stored_type(), view.offset(), at..at + WORD);
        let inline = match kind {
            Type::Null => String::new(),
            Type::Bool => view.as_bool()?.to_string(),
            Type::I32 | Type::U32 | Type::F32 => view.as_number()?.to_string(),
            Type::Reserved(_) => {
                self.layout.warn("a value has a type that the specification reserves", at);
                format!("{:#010x}", view.raw_slot())
            }
            Type::Application(_) => {
                self.layout.warn("a value has a type that only its application knows", at);
                format!("{:#010x}", view.raw_slot())
            }
            _ => {
                self.layout
                    .field(id, slot, Role::Structure, || format!("{} → {offset:#x}", label()));
                return self.referred(view, id, label);
            }
        };
        self.layout.field(id, slot, Role::Data, || format!("{}: {} {inline}", label(), name(view)));
        self.layout.describe(id, name(view), || inline);
        Ok(())
    }

    fn referred(
        &mut self,
        view: View<'_>,
        id: Id,
        label: &dyn Fn() -> String,
    ) -> Result<(), Problem> {
        let (kind, offset) = (view.stored_type(), view.offset());
        self.layout.describe(id, name(view), String::new);
        match self.is_open.insert((offset, kind), false) {
            Some(true) => {
                return Err(Problem::malformed("a container holds itself").at_byte(offset));
            }
            Some(false) => {
                self.layout.describe(id, name(view), || format!("shared: the one at {offset:#x}"));
                return Ok(());
            }
            None => {}
        }
        let span = view.span()?;
        self.charge(span.len(), offset)?;
        if let Type::Array | Type::StringMap | Type::IntMap = kind {
            self.is_open.insert((offset, kind), true);
            self.table(view, id, span, label)?;
            self.is_open.insert((offset, kind), false);
            return Ok(());
        }
        let (detail, shown, data, unit) = if let Type::I64 | Type::U64 | Type::F64 = kind {
            (String::new(), view.as_number()?.to_string(), span.clone(), 8)
        } else {
            let numbers = view.as_numbers()?;
            let (data, unit) = (self.range_of(numbers.as_bytes()), numbers.primitive().size());
            match kind {
                Type::Bytes => (String::new(), preview::bytes(numbers.as_bytes()), data, unit),
                Type::Vector | Type::VectorArray => {
                    (format!(" {}", preview::shape(numbers)), preview::numbers(numbers), data, unit)
                }
                _ => (String::new(), preview::text(&view.to_text()?), data, unit),
            }
        };
        if !data.is_empty() {
            self.expect_aligned(view, data.start, unit);
        }
        let kind = name(view) + &detail;
        self.layout
            .field(id, span.start..data.start, Role::Structure, || format!("{}: {kind}", label()));
        self.layout.field(id, data.clone(), Role::Data, || shown.clone());
        self.terminator(id, data.end..span.end);
        self.layout.describe(id, kind, || shown);
        Ok(())
    }

    fn table(
        &mut self,
        view: View<'_>,
        id: Id,
        span: Range<usize>,
        label: &dyn Fn() -> String,
    ) -> Result<(), Problem> {
        if id.depth > self.bounds.stored_depth() {
            return Err(Problem::too_deep(self.bounds.max_depth).at_byte(span.start));
        }
        let entries = view.entries()?;
        let (length, is_array) = (entries.len(), view.stored_type() == Type::Array);
        let types = span.end - length;
        let slots = types - WORD * length;
        let keys = if is_array { slots } else { slots - WORD * length };
        self.expect_aligned(view, keys, WORD);
        let kind =
            format!("{}, {}", name(view), count(length, if is_array { "item" } else { "entry" }));
        self.layout.field(id, span.start..keys, Role::Structure, || format!("{}: {kind}", label()));
        self.layout.field(id, types..span.end, Role::Structure, || "the type of each value".into());
        self.layout.describe(id, kind, String::new);

        let mut previous = None;
        for (index, entry) in entries.enumerate() {
            let (key, child) = entry?;
            let (number, text) = match key {
                Key::Text(text) => (0, text.as_bytes()),
                Key::Bytes(bytes) => (0, bytes),
                Key::Int(number) => (number, &[][..]),
                _ => (0, &[][..]),
            };
            self.charge(ENTRY + text.len(), span.start)?;
            if view.is_sorted() && previous.replace((number, text)) > Some((number, text)) {
                self.layout.warn("the file claims sorted keys, but a map's are not", span.start);
            }
            let label = || match key {
                Key::Index(index) => format!("[{index}]"),
                Key::Int(number) => number.to_string(),
                _ => preview::utf8(text),
            };
            let at = keys + WORD * index;
            let child_id = match key {
                Key::Index(index) => self.layout.add_item(id, index),
                Key::Int(number) => {
                    let child_id = self.layout.add(id, &number.to_string());
                    self.layout
                        .field(child_id, at..at + WORD, Role::Name, || format!("key {number}"));
                    child_id
                }
                _ => self.key(id, text, at),
            };
            self.slot(child, child_id, slots + WORD * index, &label)?;
        }
        Ok(())
    }

    /// Adds a string map's entry, whose reference to its key is at `at`.
    fn key(&mut self, map: Id, text: &[u8], at: usize) -> Id {
        let (id, data) =
            (self.layout.add(map, &String::from_utf8_lossy(text)), self.range_of(text));
        let start = data.start.saturating_sub(WORD);
        let meaning = || format!("key {}", preview::utf8(text));
        self.layout
            .field(id, at..at + WORD, Role::Structure, || format!("{} → {start:#x}", meaning()));
        if self.keys.insert(start) {
            self.layout.field(id, start..data.end, Role::Name, meaning);
            self.terminator(id, data.end..data.end + 1);
        }
        id
    }

    fn terminator(&mut self, id: Id, range: Range<usize>) {
        if self.bytes.get(range.clone()).is_some_and(|end| end.iter().any(|&byte| byte != 0)) {
            self.layout.warn("a string or key does not end with zero", range.start);
        }
        self.layout.field(id, range, Role::Structure, || "terminator".into());
    }

    fn expect_aligned(&mut self, view: View<'_>, offset: usize, unit: usize) {
        if view.is_aligned() && !offset.is_multiple_of(unit) {
            self.layout.warn("the file claims alignment, but a value lacks it", offset);
        }
    }

    /// Where a part of the input lies in it.
    fn range_of(&self, part: &[u8]) -> Range<usize> {
        let start = part.as_ptr().addr().saturating_sub(self.bytes.as_ptr().addr());
        start..start + part.len()
    }
}
