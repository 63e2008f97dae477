//! Which bytes of a DATO file mean what.
//!
//! The walk follows references from the root. A value or a key that several slots refer to is
//! reported once, where it is first used.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt::{self, Display};
use core::ops::Range;

use super::{File, Slot, Table, Type, Warning, WarningKind, code, is_reference};
use crate::error::{Error, Result};
use crate::layout::{Content, Count, Name, Recorder, Role};
use crate::limits::{Limits, Work};
use crate::shared::cursor::{Cursor, offset_in};

/// The size of a slot, and of a key in a table.
const WORD: usize = 4;
/// The work that is charged for one entry of a table.
const ENTRY_COST: u64 = 16;

/// The parts of a byte of [`Walker::visits`]: the code of the value that was met at this offset,
/// whether the walk is still inside that value, and whether a key was met here.
const CODE: u8 = 0x3F;
const IS_OPEN: u8 = 0x40;
const IS_KEY: u8 = 0x80;

/// Reports a file that starts with a prefix of this length.
pub(crate) fn walk(
    file: File<'_>,
    root: Slot,
    prefix: usize,
    limits: Limits,
    out: &mut Recorder<'_>,
) -> Result<Vec<Warning>> {
    let negation = |is: bool| if is { "" } else { "un" };
    let (aligned, sorted) = (negation(file.layout.aligned), negation(file.layout.sorted));
    let flags = format_args!("{aligned}aligned, {sorted}sorted");
    let byte = file.layout.config.byte();
    let config = format_args!("configuration {byte}");
    out.value(format_args!("{config}, {flags}"), Content::None);
    out.structure(0..prefix, format_args!("prefix"));
    out.structure(prefix..prefix + 1, config);
    out.structure(prefix + 1..prefix + 2, flags);
    out.structure(prefix + 2..prefix + 3, format_args!("the root is {}", TypeName(root.code)));

    let length = file.input.len();
    let mut walker = Walker {
        file,
        limits,
        work: Work::new(limits, length),
        visits: vec![0; length],
        depth: 0,
        end: root.at + WORD,
        warnings: Vec::new(),
    };
    out.root(Name::Key("root"), |out| walker.slot(root, &"root", out))?;
    Cursor::new(file.input, walker.end).finish()?;
    Ok(walker.warnings)
}

struct Walker<'a> {
    file: File<'a>,
    limits: Limits,
    /// Values may overlap, so visiting each once does not bound the work.
    work: Work,
    /// What has been met at each offset. A hash set would take several times the file's size.
    visits: Vec<u8>,
    depth: usize,
    /// The furthest end of any value or key so far.
    end: usize,
    warnings: Vec<Warning>,
}

struct TypeName(u8);

impl Display for TypeName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match Type::from_code(self.0) {
            Type::Null => "null",
            Type::Bool => "bool",
            Type::I32 => "i32",
            Type::U32 => "u32",
            Type::F32 => "f32",
            Type::I64 => "i64",
            Type::U64 => "u64",
            Type::F64 => "f64",
            Type::Array => "array",
            Type::StringMap => "string map",
            Type::IntMap => "int map",
            Type::String8 => "string8",
            Type::String16 => "string16",
            Type::String32 => "string32",
            Type::Bytes => "byte array",
            Type::Vector => "vector",
            Type::VectorArray => "vector array",
            Type::Reserved(code) => return write!(f, "reserved type {code}"),
            Type::Application(code) => return write!(f, "application type {code}"),
        })
    }
}

impl<'a> Walker<'a> {
    /// A slot, and the value that it holds or refers to. `label` names it in its container.
    fn slot(&mut self, slot: Slot, label: &dyn Display, out: &mut Recorder<'_>) -> Result<()> {
        let (kind, range) = (TypeName(slot.code), slot.at..slot.at + WORD);
        let mut inline = |value: &dyn Display| {
            out.field(range.clone(), Role::Data, format_args!("{label}: {kind} {value}"));
            out.value(format_args!("{kind}"), Content::Other(value));
        };
        match Type::from_code(slot.code) {
            Type::Null => inline(&""),
            Type::Reserved(_) | Type::Application(_) => {
                let word = Cursor::new(self.file.input, slot.at).u32("a slot")?;
                inline(&format_args!("{word:#010x}"));
                let warning = match Type::from_code(slot.code) {
                    Type::Reserved(_) => WarningKind::ReservedType,
                    _ => WarningKind::ApplicationType,
                };
                self.warn(warning, slot.at);
                self.end = self.end.max(self.file.end(slot)?);
            }
            _ if !is_reference(slot.code) => inline(&self.file.scalar(slot)?.to_value()),
            _ => {
                out.structure(range, format_args!("{label} → {:#x}", slot.position()));
                self.referred(slot, label, out)?;
            }
        }
        Ok(())
    }

    fn referred(&mut self, slot: Slot, label: &dyn Display, out: &mut Recorder<'_>) -> Result<()> {
        let (kind, start) = (TypeName(slot.code), slot.position());
        let end = self.file.end(slot);
        let end = end.inspect_err(|_| out.value(format_args!("{kind}"), Content::None))?;
        let visit = self.visits[start];
        if visit & CODE == slot.code {
            let shared = format_args!("shared: the one at {start:#x}");
            out.value(format_args!("{kind}"), Content::Other(&shared));
            return match visit & IS_OPEN {
                0 => Ok(()),
                _ => Err(Error::malformed(start, "a container holds itself")),
            };
        }
        self.visits[start] = visit & IS_KEY | IS_OPEN | slot.code;
        self.end = self.end.max(end);
        self.charge((end - start) as u64, start)?;
        match slot.code {
            code::ARRAY..=code::INT_MAP => self.table(slot, label, out),
            _ => self.leaf(slot, end, label, out),
        }?;
        self.visits[start] &= !IS_OPEN;
        Ok(())
    }

    /// A 64-bit number, a string or a typed array, which ends at `end`.
    fn leaf(
        &mut self,
        slot: Slot,
        end: usize,
        label: &dyn Display,
        out: &mut Recorder<'_>,
    ) -> Result<()> {
        let (file, name, start) = (self.file, TypeName(slot.code), slot.position());
        let (numbers, text) = match slot.code {
            code::I64..=code::F64 => {
                let primitive = file.scalar(slot)?.primitive;
                (crate::packed::Numbers::flat(primitive, &file.input[start..end]), None)
            }
            code::STRING8..=code::STRING32 => {
                let units = file.units(slot)?;
                (units, out.defer(file.text(units)))
            }
            _ => (file.numbers(slot)?, None),
        };
        let content = match (slot.code, &text) {
            (_, Some(text)) => Content::Text(text.as_bytes()),
            (code::STRING8, None) => Content::Text(numbers.bytes),
            (code::BYTES, None) => Content::Bytes(numbers.bytes),
            _ => Content::Numbers(numbers),
        };
        let detailed = format_args!("{name} {}", numbers.brief_type());
        let kind: &dyn Display = if slot.code >= code::VECTOR { &detailed } else { &name };
        let data = self.range_of(numbers.bytes);
        if !data.is_empty() {
            self.expect_aligned(data.start, numbers.primitive.size());
        }
        out.structure(start..data.start, format_args!("{label}: {kind}"));
        out.data(data.clone(), format_args!("{kind}"), content);
        self.terminator(data.end..end, out);
        Ok(())
    }

    fn table(&mut self, slot: Slot, label: &dyn Display, out: &mut Recorder<'_>) -> Result<()> {
        let (table, start) = (self.file.table(slot)?, slot.position());
        self.depth += 1;
        self.limits.check_wire_depth(self.depth).map_err(|error| error.at(start))?;
        self.charge(table.len() as u64 * ENTRY_COST, start)?;
        let (keys, end) = (self.range_of(table.keys.as_flattened()), self.file.table_end(&table));
        self.expect_aligned(keys.start, WORD);
        let noun = if slot.code == code::ARRAY { "item" } else { "entry" };
        let kind = format_args!("{}, {}", TypeName(slot.code), Count(table.len(), noun));
        out.value(kind, Content::None);
        out.structure(start..keys.start, format_args!("{label}: {kind}"));
        out.structure(end - table.len()..end, format_args!("the type of each value"));
        let is_sorted = match slot.code {
            code::ARRAY => self.items(table, out).map(|()| true),
            code::INT_MAP => self.int_entries(table, keys.start, out),
            _ => self.string_entries(table, keys.start, out),
        }?;
        if self.file.layout.sorted && !is_sorted {
            self.warn(WarningKind::Unsorted, start);
        }
        self.depth -= 1;
        Ok(())
    }

    fn items(&mut self, table: Table<'a>, out: &mut Recorder<'_>) -> Result<()> {
        for (index, slot) in (0..).zip((0..).map_while(|index| table.slot(index))) {
            out.child(Name::Index(index), |out| self.slot(slot, &format_args!("[{index}]"), out))?;
        }
        Ok(())
    }

    /// Says whether the keys, which start at `keys`, are sorted.
    fn int_entries(
        &mut self,
        table: Table<'a>,
        keys: usize,
        out: &mut Recorder<'_>,
    ) -> Result<bool> {
        for (range, key, slot) in entries(table, keys) {
            out.child(Name::Key(itoa::Buffer::new().format(key)), |out| {
                out.field(range, Role::Name, format_args!("key {key}"));
                self.slot(slot, &key, out)
            })?;
        }
        Ok(entries(table, keys).map(|(_, key, _)| key).is_sorted())
    }

    /// Says whether the keys, whose offsets start at `keys`, are sorted.
    fn string_entries(
        &mut self,
        table: Table<'a>,
        keys: usize,
        out: &mut Recorder<'_>,
    ) -> Result<bool> {
        let (mut previous, mut is_sorted) = (&[][..], true);
        for (range, offset, slot) in entries(table, keys) {
            let (key, start) = (self.file.key(offset)?, offset as usize);
            self.charge(key.len() as u64, range.start)?;
            is_sorted &= core::mem::replace(&mut previous, key) <= key;
            let name = out.defer(self.file.utf8(key));
            let name = name.map_or_else(|| String::from_utf8_lossy(key), Into::into);
            out.child(Name::Key(&name), |out| {
                let (label, end) = (Content::Text(key), self.file.end_of(key));
                out.structure(range, format_args!("key {label} → {start:#x}"));
                if self.visits[start] & IS_KEY == 0 {
                    self.visits[start] |= IS_KEY;
                    self.end = self.end.max(end + 1);
                    out.field(start..end, Role::Name, format_args!("key {label}"));
                    self.terminator(end..end + 1, out);
                }
                self.slot(slot, &label, out)
            })?;
        }
        Ok(is_sorted)
    }

    fn terminator(&mut self, range: Range<usize>, out: &mut Recorder<'_>) {
        if self.file.input[range.clone()].iter().any(|&byte| byte != 0) {
            self.warn(WarningKind::Unterminated, range.start);
        }
        out.structure(range, format_args!("terminator"));
    }

    fn expect_aligned(&mut self, offset: usize, unit: usize) {
        if self.file.layout.aligned && !offset.is_multiple_of(unit) {
            self.warn(WarningKind::Unaligned, offset);
        }
    }

    fn warn(&mut self, kind: WarningKind, offset: usize) {
        if self.warnings.iter().all(|known| known.kind != kind) {
            self.warnings.push(Warning { offset, kind });
        }
    }

    fn charge(&mut self, cost: u64, offset: usize) -> Result<()> {
        self.work.charge(cost).map_err(|error| error.at(offset))
    }

    fn range_of(&self, part: &[u8]) -> Range<usize> {
        offset_in(self.file.input, part)..self.file.end_of(part)
    }
}

/// For each entry of a map whose keys start at `keys`: its key's bytes, that key, and its slot.
fn entries(table: Table<'_>, keys: usize) -> impl Iterator<Item = (Range<usize>, u32, Slot)> {
    (0..).map_while(move |index| {
        let at = keys + WORD * index;
        Some((at..at + WORD, table.key(index)?, table.slot(index)?))
    })
}
